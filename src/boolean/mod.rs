//! Exact booleans: one arrangement of all operands, classified, selected and rounded validly.

mod expression;

pub use expression::{Expression, Overlap};

use crate::error::Result;
use crate::model::{Model, Operands};
use crate::note::Note;

/// How an expression is evaluated.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    pub overlap: Overlap,
    /// Each operand is known to be valid on its own, so only pairs from different operands are tested.
    pub trusted: bool,
    /// Keep the sheets, wires and points that bound no volume.
    pub non_regular: bool,
}

/// A valid model, and what was done to make it.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub model: Model,
    pub notes: Vec<Note>,
}

/// The exact value of an expression, rounded to doubles and checked.
///
/// Untrusted operands may cross themselves and hold flat, repeated or unwelded triangles; an open one is refused.
/// Unnamed patches stay unnamed.
pub fn evaluate(_operands: &Operands, _expression: &Expression, _rules: &Rules) -> Result<Outcome> {
    unimplemented!()
}

/// Makes a model of closed regions valid: cuts it where it crosses itself, and keeps what bounds the space that a
/// region winds around at least once. Regions, sheets, wires and points stay.
pub fn resolve(_model: &Model) -> Result<Outcome> {
    unimplemented!()
}

/// Cuts any soup of triangles where it crosses itself, and keeps every piece with its patch; coincident pieces once.
///
/// New points are rounded to the nearest doubles, so a few pieces may still cross.
pub fn cut_crossings(_model: &Model) -> Result<Model> {
    unimplemented!()
}

/// Rounds a valid model to single precision so that it stays valid.
pub fn round_to_single(_model: &Model) -> Result<Outcome> {
    unimplemented!()
}
