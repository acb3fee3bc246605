//! Exact booleans: one arrangement of all operands, classified, selected and rounded validly.

mod arrangement;
mod classify;
mod closure;
mod components;
mod cut;
mod decision;
mod draft;
mod evaluate;
mod expression;
mod inspect;
mod localise;
mod loose;
mod marks;
mod mend;
mod names;
mod planar;
mod prune;
mod remarks;
mod round;
mod section;
mod select;
mod shared_sets;
mod sites;
mod split;
mod strands;
#[cfg(test)]
mod tests;
mod triangulate;

pub use expression::{Expression, Overlap};
pub use remarks::on_pinches;

use self::arrangement::Trust;
use self::draft::{Draft, History};
use self::round::Precision;
use crate::error::{Error, Result};
use crate::model::{Model, OperandId, Operands};
use crate::note::Note;
use crate::words::significant;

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
pub fn evaluate(operands: &Operands, expression: &Expression, rules: &Rules) -> Result<Outcome> {
    let (draft, mut notes) = if rules.trusted {
        evaluate::draft(operands, expression, rules, (Trust::EachOperand, None))?
    } else {
        let (operands, edges) = closure::closed(operands)?;
        evaluate::draft(&operands, expression, rules, (Trust::Nothing, Some(edges)))?
    };
    let Outcome { mut model, notes: rounding_notes } = round::finish(draft, Precision::Double)?;
    notes.extend(rounding_notes);
    if expression.contains(&|node| matches!(node, Expression::Assembly(_))) {
        notes.extend(split::split_regions(&mut model));
    }
    model.drop_unused_labels();
    Ok(Outcome { model, notes })
}

/// Makes a model of closed regions valid: cuts it where it crosses itself, and keeps what bounds the space that a
/// region winds around at least once. Regions, sheets, wires and points stay.
pub fn resolve(model: &Model) -> Result<Outcome> {
    let rules = Rules { non_regular: true, ..Rules::default() };
    let mut outcome = evaluate(&Operands::alone(model.clone()), &Expression::Operand(OperandId(0)), &rules)?;
    outcome.notes.retain(|note| note.kind != "inside_out");
    Ok(outcome)
}

/// Cuts any soup of triangles where it crosses itself, and keeps every piece with its patch; coincident pieces once.
///
/// New points are rounded to the nearest doubles, so a few pieces may still cross.
pub fn cut_crossings(model: &Model) -> Result<Model> {
    let mut draft = evaluate::all_pieces(&Operands::alone(model.clone()))?;
    draft.drop_collapsed();
    Ok(draft.model)
}

/// Rounds a valid model to single precision so that it stays valid.
pub fn round_to_single(model: &Model) -> Result<Outcome> {
    let bounds = model.bounds();
    let spacing = (bounds.magnitude() * f64::from(f32::EPSILON)).max(f32::MIN_POSITIVE.into());
    let help = "write a format that holds doubles, such as OBJ, PLY, VTU or ASCII STL";
    if bounds.magnitude() > f32::MAX.into() {
        return Err(Error::no_valid_result("the coordinates are too large for single precision", help));
    }
    let draft = Draft { model: model.clone(), histories: vec![History::Untouched; model.points.len()] };
    let mut outcome = round::finish(draft, Precision::Single)?;
    outcome.notes.retain(|note| note.kind != "solids_touch");
    outcome.model.drop_unused_labels();
    // A valid surface of another shape would be worse than none.
    if spacing > 1e-3 * bounds.diagonal() && outcome.model.points != model.points {
        let [spacing, size] = [spacing, bounds.diagonal()].map(|length| significant(length, 2));
        let message =
            format!("single precision has steps of {spacing} where the model lies, too coarse for its size of {size}");
        return Err(Error::no_valid_result(message, format!("move the model to the origin, or {help}")));
    }
    let (before, after) = (model.volume(), outcome.model.volume());
    if (after - before).abs() > 1e-3 * before {
        let [before, after] = [before, after].map(|volume| significant(volume, 4));
        let message = format!("parts are too thin for single precision: the volume went from {before} to {after}");
        outcome.notes.push(Note::warning("rounding_changed_volume", 1, message));
    }
    Ok(outcome)
}
