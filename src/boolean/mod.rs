//! Exact booleans: one arrangement of all operands, classified, selected and rounded validly.

mod arrangement;
mod carry;
mod classify;
mod closure;
mod components;
mod covers;
mod crowds;
mod cut;
mod cutters;
mod decision;
mod draft;
mod evaluate;
mod expression;
mod extents;
mod hinges;
mod inspect;
mod localise;
mod loose;
mod marks;
mod mend;
mod names;
mod outline;
mod overlaps;
mod planar;
mod prune;
mod remarks;
mod round;
mod section;
mod select;
mod sites;
mod split;
mod strands;
#[cfg(test)]
mod tests;
mod touches;
mod triangulate;
mod view;
mod welder;

pub use cutters::unit_factor;
pub use draft::Outcome;
pub use expression::{Expression, Overlap, Rules};
pub use remarks::{on_folds, on_pinches};
pub use split::split_assembled_regions;

use self::arrangement::Trust;
use self::draft::{Draft, History};
use self::round::Precision;
use crate::error::{Error, Result};
use crate::model::{Model, OperandId, Operands, TriangleId};
use crate::note::Note;
use crate::watch::Watch;
use crate::words::significant;

/// The exact value of an expression, rounded to doubles and checked.
///
/// Untrusted operands may cross themselves and hold flat, repeated or unwelded triangles; an open one is refused.
/// Unnamed patches stay unnamed.
pub fn evaluate(operands: &Operands, expression: &Expression, rules: &Rules) -> Result<Outcome> {
    evaluate_watched(operands, expression, rules, Watch::default())
}

/// As [`evaluate`], but it reports its progress, and stops when told to.
pub fn evaluate_watched(operands: &Operands, expression: &Expression, rules: &Rules, watch: Watch) -> Result<Outcome> {
    let drafted = if rules.trusted {
        evaluate::draft(operands, expression, rules, (Trust::EachOperand, None), watch)?
    } else {
        let (operands, edges) = closure::closed(operands)?;
        evaluate::draft(&operands, expression, rules, (Trust::Nothing, Some(edges)), watch)?
    };
    finish(drafted, expression, rules, watch)
}

/// As [`evaluate_watched`], at about the cost of trusting, for operands that were valid before `suspects` were edited.
///
/// Each operand is still closed, and no two of its other triangles cross. Operands may share vertices. `suspects` ascend.
pub fn evaluate_near(
    operands: &Operands,
    expression: &Expression,
    rules: &Rules,
    suspects: &[TriangleId],
    watch: Watch,
) -> Result<Outcome> {
    debug_assert!(suspects.is_sorted());
    let drafted = evaluate::draft(operands, expression, rules, (Trust::AllBut(suspects), None), watch)?;
    finish(drafted, expression, rules, watch)
}

fn finish(
    (draft, mut notes): (Draft, Vec<Note>),
    expression: &Expression,
    rules: &Rules,
    watch: Watch,
) -> Result<Outcome> {
    let Outcome { mut model, notes: rounding_notes } =
        round::finish(draft, Precision::Double, rules.tells_folds, watch)?;
    notes.extend(rounding_notes);
    if !rules.splits_later {
        notes.extend(split_assembled_regions(&mut model, expression));
    }
    model.drop_unused_labels();
    Ok(Outcome { model, notes })
}

/// Makes a model of closed regions valid: cuts it where it crosses itself, and keeps what bounds the space that a
/// region winds around at least once. Regions, sheets, wires and points stay.
pub fn resolve(model: &Model, watch: Watch) -> Result<Outcome> {
    resolve_by(model, |operands, expression, rules| evaluate_watched(operands, expression, rules, watch))
}

/// As [`resolve`], for a model that was valid before `suspects` were edited; see [`evaluate_near`].
pub fn resolve_near(model: &Model, suspects: &[TriangleId], watch: Watch) -> Result<Outcome> {
    resolve_by(model, |operands, expression, rules| evaluate_near(operands, expression, rules, suspects, watch))
}

fn resolve_by(model: &Model, evaluate: impl Fn(&Operands, &Expression, &Rules) -> Result<Outcome>) -> Result<Outcome> {
    let rules = Rules { non_regular: true, ..Rules::default() };
    let mut outcome = evaluate(&Operands::alone(model.clone()), &Expression::Operand(OperandId(0)), &rules)?;
    outcome.notes.retain(|note| note.kind != "inside_out");
    Ok(outcome)
}

/// Cuts any soup of triangles where it crosses itself, and keeps every piece with its patch; coincident pieces once.
///
/// New points are rounded to the nearest doubles, so a few pieces may still cross.
pub fn cut_crossings(model: &Model, watch: Watch) -> Result<Model> {
    let mut draft = evaluate::all_pieces(&Operands::alone(model.clone()), watch)?;
    draft.drop_collapsed(&mut draft.triangles_from(History::Moved));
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
    let mut outcome = round::finish(draft, Precision::Single, false, Watch::default())?;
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
