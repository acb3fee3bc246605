//! Makes damaged meshes valid, changing as little as possible.
//!
//! ```text
//! stitch -> redraw ribbons -> close each region (orient, fill holes) -> untangle -> remove needles and folds -> put sheets back
//! ```
//!
//! Closing weighs evidence in floating point, but whatever it decides is closed. Untangling is exact.

mod changes;
mod close;
mod evidence;
mod holes;
mod junctions;
mod piece;
mod pieces;
mod regions;
mod ribbons;
mod sheets;
mod shells;
mod soup;
mod stitch;
#[cfg(test)]
mod tests;
mod untangle;
mod winding;

use self::changes::Changes;
use self::untangle::{Obstacles, make_meshable, untangle};
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::model::Model;
use crate::model::adjacency::Edges;
use crate::model::validity::{faults_watched, sharp_folds};
use crate::note::Note;
use crate::watch::Watch;
use crate::words;

/// How far repair may go.
#[derive(Clone, Debug, Default)]
pub struct RepairLimits {
    /// Things nearer than this were meant to coincide.
    pub tolerance: f64,
    /// Gives each filled hole a patch of its own, named after this.
    pub caps_of: Option<String>,
    /// Redraws ribbons in a model that meshers accept too, as improving would take minutes over them.
    pub precedes_improving: bool,
    /// Leaves needles to the stages after the boolean. Removing one here may take a vertex on which a sheet ends.
    pub keeps_needles: bool,
}

/// Makes one operand valid, and lists each change. A valid model that a mesher accepts stays as it is, but for
/// [`RepairLimits::precedes_improving`].
///
/// After an error the model is as it was.
pub fn repair(model: &mut Model, limits: &RepairLimits, watch: Watch) -> Result<Vec<Note>> {
    let edges = Edges::new(model);
    let is_valid = faults_watched(model, &edges, watch)?.is_empty();
    let has_obstacles = is_valid && Obstacles::among(model, &edges).call_for_edits(limits.keeps_needles);
    // Below a few units in the last place, distances are only rounding.
    let tolerance = limits.tolerance.max(8.0 * f64::EPSILON * model.bounds().magnitude());
    let mut changes = Changes::default();
    if !is_valid {
        *model = mended(model.clone(), &RepairLimits { tolerance, ..limits.clone() }, &mut changes, watch)?;
    } else if has_obstacles {
        let mut meshable =
            ribbons::redrawn_validly(model, &edges, tolerance, &mut changes).unwrap_or_else(|| model.clone());
        make_meshable(&mut meshable, 0.0, &mut changes, watch)?.warn(&mut changes);
        *model = meshable;
    } else if limits.precedes_improving
        && let Some(redrawn) = ribbons::redrawn_validly(model, &edges, tolerance, &mut changes)
    {
        *model = redrawn;
    }
    Ok(changes.into_notes())
}

fn mended(mut model: Model, limits: &RepairLimits, changes: &mut Changes, watch: Watch) -> Result<Model> {
    let (tolerance, caps_of) = (limits.tolerance, limits.caps_of.as_deref());
    let advance = |share: f64| watch.check().map(|()| watch.report("repair", share));
    let (claimed_volume, centre) = (bounds_volume(&model), model.bounds().centre());
    stitch::stitch(&mut model, tolerance, changes);
    ribbons::redraw_ribbons(&mut model, tolerance, changes);
    advance(0.2)?;
    let sheets = regions::close_regions(&mut model, tolerance, caps_of, changes, watch)?;
    advance(0.4)?;
    let names = model.patches.iter().map(|patch| patch.name.clone()).collect();
    untangle(&mut model, tolerance, changes, watch)?;
    advance(0.7)?;
    if claimed_volume && !bounds_volume(&model) {
        return Err(no_solid(sheets.first().map(sheets::place), centre, tolerance));
    }
    let waits = limits.keeps_needles && sharp_folds(&model).is_empty();
    if !waits {
        make_meshable(&mut model, tolerance, changes, watch)?;
    }
    advance(0.9)?;
    sheets::add_sheets(&mut model, sheets, names, tolerance, changes, watch);
    if !waits {
        Obstacles::of(&model).warn(changes);
    }
    model.drop_unused_labels();
    Ok(model)
}

fn bounds_volume(model: &Model) -> bool {
    model.triangle_ids().any(|id| model.patch_of(id).bounds_volume())
}

fn no_solid(sheet: Option<Point>, centre: Point, tolerance: f64) -> Error {
    match sheet {
        Some(place) => Error::input(
            format!("the surface at {} is an open sheet: it encloses no volume", words::place(place)),
            "if it is meant to be an open surface, declare it with --sheet NAME",
        ),
        None => Error::input(
            format!(
                "the surface around {} encloses no volume thicker than the tolerance, {}",
                words::place(centre),
                words::significant(tolerance, 3)
            ),
            "give a smaller --tolerance, or declare an open surface with --sheet NAME",
        ),
    }
}
