//! Rounding that stays valid: check what moved, mend it, and where that fails snap it coarser and arrange again.
//!
//! The last resort follows Valque and Lazard (2025), with a grid that starts fine and coarsens only as it must.

use super::arrangement::Trust;
use super::draft::{Draft, History};
use super::{Expression, Outcome, Rules, evaluate, remarks};
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::model::adjacency::Edges;
use crate::model::cells::Cells;
use crate::model::pinches::pinches_among;
use crate::model::validity::{self, Fault};
use crate::model::{OperandId, Operands};
use crate::note::Note;
use crate::words::{self, counted, significant};

/// How often the surface may be snapped and arranged again.
const MOST_ROUNDS: i32 = 24;

/// How many passes of small edits come before each snap.
const MOST_PASSES: usize = 8;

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

    /// The grid spacing of a round. New points are rounded far more finely than it, so they seldom cross again.
    fn spacing(&self, round: i32) -> f64 {
        let (wish, most) = match self.precision {
            Precision::Double => (12 + 2 * round, 1e-6 * self.diagonal),
            Precision::Single => (2 + round / 2, 1e-4 * self.diagonal),
        };
        let least = 1 + round / 3;
        (least..=wish)
            .rev()
            .map(|power| self.unit * 2f64.powi(power))
            .find(|&spacing| spacing <= most)
            .unwrap_or(self.unit * 2f64.powi(least))
    }
}

/// Makes a draft valid in a precision, and proves it so.
pub fn finish(mut draft: Draft, precision: Precision) -> Result<Outcome> {
    let scale = Scale::new(&draft, precision);
    let (mut first_faults, mut moved, mut faults): (Option<(usize, Point)>, f64, Vec<Fault>) = (None, 0.0, Vec::new());
    for round in 0..MOST_ROUNDS {
        if precision == Precision::Single {
            draft.move_points(|point| point.as_vec3().as_dvec3());
        }
        let spacing = scale.spacing(round);
        let reach = if round == 0 { spacing.min(16.0 * scale.unit) } else { spacing / 2.0 };
        for pass in 0..=MOST_PASSES {
            draft.drop_collapsed();
            faults = draft.crossings();
            let Some(first) = faults.first() else { break };
            first_faults.get_or_insert((faults.len(), first.place));
            if pass == MOST_PASSES
                || !(draft.collapse_short_edges(&faults, reach) || draft.flip_flat_triangles(&faults, reach))
            {
                break;
            }
            moved = moved.max(reach);
        }
        if faults.is_empty() {
            let seam = draft.triangles_from(History::Seam);
            let edges = Edges::touching(&draft.model, &seam, |vertex| draft.is_on_seam(vertex));
            if let Some(fault) = validity::unclosed_edges(&draft.model, &edges).first() {
                let message = format!("the result does not close near {}", words::place(fault.place));
                return Err(Error::no_valid_result(
                    message,
                    "an operand is open or crosses itself; leave out --trust-input",
                ));
            }
            if draft.has_thin_parts(&edges, 8.0 * moved.max(scale.unit)) {
                faults = validity::inside_out_shells(&draft.model, &Cells::new(&draft.model));
                draft.suspect(&faults);
            }
            if faults.is_empty() {
                let pinches = pinches_among(&draft.model, &seam, &edges, |vertex| draft.is_on_seam(vertex));
                let mended = first_faults.map(|(count, place)| {
                    let message = format!(
                        "mended {} that rounding made, at a scale of {}",
                        counted(count, "fault"),
                        significant(moved.max(scale.unit), 2)
                    );
                    Note::change("rounding_mended", count, message).at(place).by(moved.max(scale.unit))
                });
                let notes = mended.into_iter().chain(remarks::on_pinches(&draft.model, &pinches)).collect();
                return Ok(Outcome { model: draft.model, notes });
            }
        } else {
            draft.snap(&faults, spacing);
            moved = moved.max(spacing);
        }
        draft = arranged_again(draft)?;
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

fn arranged_again(draft: Draft) -> Result<Draft> {
    let (edges, suspects) = (Edges::new(&draft.model), draft.triangles_from(History::Moved));
    let rules = Rules { non_regular: true, ..Rules::default() };
    Ok(evaluate::draft(
        &Operands::alone(draft.model),
        &Expression::Operand(OperandId(0)),
        &rules,
        (Trust::AllBut(&suspects), Some(edges)),
    )?
    .0)
}
