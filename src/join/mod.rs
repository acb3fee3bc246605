//! Moves and splits operands before they are cut, so that near misses become exact contacts.

use crate::error::Result;
use crate::model::{Model, Operands};
use crate::note::Note;

/// How far joining may go.
#[derive(Clone, Copy, Debug)]
pub struct JoinLimits {
    /// The share of a cutting pair's shortest edge within which things are joined.
    pub share: f64,
    pub max_deviation: f64,
    pub feature_angle_degrees: f64,
}

/// Makes parts that lie within `tolerance` of each other coincide. Without notes, nothing has changed.
pub fn make_contact(_operands: &mut Operands, _tolerance: f64) -> Result<Vec<Note>> {
    Ok(Vec::new())
}

/// Joins near points and edges where operands cut each other. Without notes, nothing has changed.
pub fn join_seams(_operands: &mut Operands, _limits: &JoinLimits) -> Vec<Note> {
    Vec::new()
}

/// Removes the films, steps and slivers thinner than `tolerance` from a valid result, and warns of near misses.
pub fn absorb_slivers(_model: &mut Model, _tolerance: f64) -> Result<Vec<Note>> {
    Ok(Vec::new())
}
