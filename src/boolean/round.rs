//! Rounding that stays valid: check what moved, mend it, and where that fails snap it coarser and arrange again.
//!
//! The last resort follows Valque and Lazard (2025), with a grid that starts fine and coarsens only as it must.

use super::arrangement::Trust;
use super::draft::{Draft, History, Outcome};
use super::expression::{Expression, Rules};
use super::{evaluate, remarks};
use crate::error::{Error, Result};
use crate::geometry::{Point, triangle};
use crate::model::adjacency::{Edges, is_collapsed};
use crate::model::pinches::pinches_among;
use crate::model::validity::{self, Fault};
use crate::model::{OperandId, Operands, TriangleId};
use crate::note::Note;
use crate::watch::Watch;
use crate::words::{self, counted, significant};

/// How often the surface may be snapped and arranged again.
const MOST_ROUNDS: usize = 32;

/// How often snapping may start afresh on a coarser grid.
const MOST_RESTARTS: i32 = 5;

/// How many passes of small edits come before each snap.
const MOST_PASSES: usize = 8;

/// Flat triangles abound if there are this many, and one among so many triangles.
const MANY_FLAT: usize = 256;
const TRIANGLES_PER_FLAT_ONE: usize = 16;

/// The number format that the result has to fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Double,
    Single,
}

/// The lengths that mending works at.
struct Scale {
    precision: Precision,
    /// The spacing of the number format at the largest coordinate; a power of two.
    unit: f64,
    diagonal: f64,
}

impl Scale {
    fn new(draft: &Draft, precision: Precision) -> Self {
        let bounds = draft.model.bounds();
        let epsilon = if precision == Precision::Double { f64::EPSILON } else { f32::EPSILON.into() };
        let power_of_two = f64::from_bits(bounds.magnitude().max(1e-200).to_bits() & 0x7ff << 52);
        Self { precision, unit: epsilon * power_of_two, diagonal: bounds.diagonal() }
    }

    /// The grid spacing after so many snaps and fresh starts.
    ///
    /// Slivers as wide as the grid cross in features that are smaller again by their aspect ratio. So a fresh start in
    /// doubles takes a grid near the square root of their spacing, where such features can be rounded.
    fn spacing(&self, snaps: i32, restarts: i32) -> f64 {
        let (wish, most) = match self.precision {
            Precision::Double if restarts == 0 => (12 + 2 * snaps, 1e-6 * self.diagonal),
            Precision::Double => (26 + 2 * restarts + snaps, 1e-6 * self.diagonal),
            Precision::Single => (2 + snaps / 2 + 2 * restarts, 1e-4 * self.diagonal),
        };
        let spacing = |power: i32| self.unit * 2f64.powi(power);
        let least = spacing(1 + snaps / 3 + 2 * restarts);
        (0..=wish)
            .rev()
            .map(spacing)
            .find(|&spacing| spacing <= most * 2f64.powi(restarts))
            .map_or(least, |found| found.max(least))
    }
}

/// What mending has met and done.
#[derive(Default)]
struct Account {
    /// How many faults there were at first, and where one was.
    first: Option<(usize, Point)>,
    /// They are counted as flat triangles instead, which all went.
    has_cleared: bool,
    /// The greatest scale at which anything was moved.
    moved: f64,
}

/// Makes a draft valid in a precision, and proves it so. With `tells_folds` it warns of sharp folds along its seams.
pub fn finish(mut draft: Draft, precision: Precision, tells_folds: bool, watch: Watch) -> Result<Outcome> {
    let scale = Scale::new(&draft, precision);
    let (mut account, mut faults) = (Account::default(), Vec::new());
    let (mut before_snapping, mut snaps, mut restarts) = (None, 0, 0);
    for round in 0..MOST_ROUNDS {
        watch.report("rounding", round as f64 / MOST_ROUNDS as f64);
        if precision == Precision::Single {
            draft.move_points(|point| point.as_vec3().as_dvec3());
        }
        let spacing = scale.spacing(snaps, restarts);
        let least = if round == 0 { spacing.min(16.0 * scale.unit) } else { spacing / 2.0 };
        if round == 0 && precision == Precision::Double {
            clear_flat_triangles(&mut draft, least, &mut account, watch)?;
        }
        // Snapping would move things by half the spacing anyway.
        let reaches = if least < spacing / 2.0 { &[least, spacing / 2.0][..] } else { &[least] };
        faults = mend_locally(&mut draft, reaches, &mut account, watch)?;
        if faults.is_empty() {
            match judge(&mut draft, 8.0 * account.moved.max(scale.unit), tells_folds)? {
                Ok(remarks) => {
                    let notes = account.note(&scale).into_iter().chain(remarks).collect();
                    return Ok(Outcome { model: draft.model, notes });
                }
                Err(inverted) => faults = inverted,
            }
        } else {
            before_snapping.get_or_insert_with(|| draft.clone());
            draft.snap(&faults, spacing);
            account.moved = account.moved.max(spacing);
        }
        draft = arranged_again(draft, watch)?;
        snaps += 1;
        // On too fine a grid each arrangement makes more slivers than the last.
        let has_swollen =
            |old: &&Draft| draft.model.triangles.len() > (2 + restarts as usize) * (old.model.triangles.len() + 500);
        if let Some(old) = before_snapping.as_ref().filter(has_swollen) {
            if restarts == MOST_RESTARTS {
                break;
            }
            (draft, snaps, restarts) = (old.clone(), 0, restarts + 1);
        }
    }
    let place = faults.first().map_or(Point::ZERO, |fault| fault.place);
    let (format, help) = match precision {
        Precision::Double => {
            ("double", "the result has features near the spacing of doubles; leave out --exact, or raise --tolerance")
        }
        Precision::Single => ("single", "write a format that holds doubles, such as OBJ, PLY, VTU or ASCII STL"),
    };
    Err(Error::no_valid_result(
        format!(
            "the surface cannot be rounded to {format} precision without crossing itself near {}",
            words::place(place)
        ),
        help,
    ))
}

/// Where triangles no wider than rounding abound, removes them all without asking which are faulty. Mending only those
/// would spoil their neighbours, pass after pass, and each pass is checked.
fn clear_flat_triangles(draft: &mut Draft, reach: f64, account: &mut Account, watch: Watch) -> Result<()> {
    let mut flat = draft.flat_triangles(reach);
    if flat.len() < MANY_FLAT.max(draft.model.triangles.len() / TRIANGLES_PER_FLAT_ONE) {
        return Ok(());
    }
    let place = triangle::centroid(draft.model.corners(flat[0]));
    (account.first, account.has_cleared, account.moved) = (Some((flat.len(), place)), true, reach);
    for _ in 0..MOST_PASSES {
        watch.check()?;
        let count = flat.len();
        if draft.collapse_short_edges(&flat, reach) {
            draft.model.retain_triangles(|_, vertices| !is_collapsed(vertices));
            flat = draft.flat_triangles(reach);
        }
        if draft.flip_flat_triangles(&flat, reach) {
            flat = draft.flat_triangles(reach);
        }
        // The last few are cheaper to check than to chase.
        if flat.len() >= count || (flat.len() < MANY_FLAT && 2 * flat.len() > count) {
            break;
        }
    }
    draft.compact();
    Ok(())
}

/// Collapses and flips what is faulty, at the first reach that does anything, and returns the faults that remain.
fn mend_locally(draft: &mut Draft, reaches: &[f64], account: &mut Account, watch: Watch) -> Result<Vec<Fault>> {
    let mut faults = Vec::new();
    for pass in 0..=MOST_PASSES {
        watch.check()?;
        let mut moved = draft.triangles_from(History::Moved);
        let films = draft.drop_collapsed(&mut moved);
        faults = draft.crossings(&moved);
        let place = faults.first().map(|fault| fault.place).or(films.first().copied());
        account.first = account.first.or(place.map(|place| (faults.len() + films.len(), place)));
        let faulty: Vec<TriangleId> = faults.iter().flat_map(|fault| &fault.triangles).copied().collect();
        if pass == MOST_PASSES || faulty.is_empty() {
            break;
        }
        let edit =
            |&reach: &f64| draft.collapse_short_edges(&faulty, reach) || draft.flip_flat_triangles(&faulty, reach);
        let Some(reach) = reaches.iter().copied().find(edit) else { break };
        account.moved = account.moved.max(reach);
    }
    Ok(faults)
}

/// Of a draft in which nothing crosses: what the user should know of it, or else its shells that have turned inside out.
fn judge(draft: &mut Draft, reach: f64, tells_folds: bool) -> Result<std::result::Result<Vec<Note>, Vec<Fault>>> {
    let seam = draft.triangles_from(History::Seam);
    let edges = Edges::touching(&draft.model, &seam, |vertex| draft.is_on_seam(vertex));
    if let Some(fault) = validity::unclosed_edges(&draft.model, &edges).first() {
        let message = format!("the result does not close near {}", words::place(fault.place));
        return Err(Error::no_valid_result(message, "an operand is open or crosses itself; leave out --trust-input"));
    }
    // If every vertex is on a seam, its edges are all there are.
    let inside_out = || match draft.histories.contains(&History::Untouched) {
        true => validity::inside_out_shells(&draft.model, &Edges::new(&draft.model)),
        false => validity::inside_out_shells(&draft.model, &edges),
    };
    let (pinches, (inverted, folds)) = rayon::join(
        || pinches_among(&draft.model, &seam, &edges, |vertex| draft.is_on_seam(vertex)),
        || {
            let inverted = if draft.has_thin_parts(&edges, reach) { inside_out() } else { Vec::new() };
            (inverted, tells_folds.then(|| validity::sharp_folds_among(&draft.model, &edges)))
        },
    );
    draft.suspect(&inverted);
    let notes = [remarks::on_pinches(&draft.model, &pinches), folds.and_then(|folds| remarks::on_folds(&folds))];
    Ok(if inverted.is_empty() { Ok(notes.into_iter().flatten().collect()) } else { Err(inverted) })
}

impl Account {
    fn note(&self, scale: &Scale) -> Option<Note> {
        let ((count, place), moved) = (self.first?, self.moved.max(scale.unit));
        let what = if self.has_cleared { "flat triangle" } else { "fault" };
        let message =
            format!("mended {} that rounding made, at a scale of {}", counted(count, what), significant(moved, 2));
        Some(Note::change("rounding_mended", count, message).at(place).by(moved))
    }
}

fn arranged_again(draft: Draft, watch: Watch) -> Result<Draft> {
    let (edges, suspects) = (Edges::new(&draft.model), draft.triangles_from(History::Moved));
    let rules = Rules { non_regular: true, ..Rules::default() };
    let (mut draft, _) = evaluate::draft(
        &Operands::alone(draft.model),
        &Expression::Operand(OperandId(0)),
        &rules,
        (Trust::AllBut(&suspects), Some(edges)),
        Watch { progress: &|_, _| {}, ..watch },
    )?;
    // The seams of the first arrangement have yet to be judged, and are no longer known.
    draft.histories.iter_mut().for_each(|history| *history = History::Seam.max(*history));
    Ok(draft)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::cuboid;

    #[test]
    fn solids_that_touch_are_told_of_after_arranging_again() {
        let mut model = cuboid([0, 0, 0], [1, 1, 1]);
        model.append(&cuboid([1, 1, 0], [2, 2, 1]));
        model.triangle_patches.fill(crate::model::PatchId(0));
        model.merge_equal_points();
        let draft = Draft { histories: vec![History::Seam; model.points.len()], model };
        let draft = arranged_again(draft, Watch::default()).unwrap();
        let notes = finish(draft, Precision::Double, true, Watch::default()).unwrap().notes;
        assert_eq!(Vec::from_iter(notes.iter().map(|note| note.kind)), ["solids_touch"]);
    }
}
