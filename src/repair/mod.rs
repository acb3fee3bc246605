//! Makes damaged meshes valid, changing as little as possible.

use crate::error::Result;
use crate::model::Model;
use crate::note::Note;

/// How far repair may go.
#[derive(Clone, Copy, Debug)]
pub struct RepairLimits {
    /// Things nearer than this were meant to coincide.
    pub tolerance: f64,
}

/// Makes one operand valid, and lists each change. A valid model stays as it is.
pub fn repair(_model: &mut Model, _limits: &RepairLimits) -> Result<Vec<Note>> {
    Ok(Vec::new())
}
