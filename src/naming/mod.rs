//! Names faces of a result by where they are or where they came from.

mod select;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::model::{Model, Operands, Patch};
use crate::note::Note;
use crate::selector::Selector;
use crate::words::{counted, significant};

/// What the selectors need to know of a run.
#[derive(Clone, Copy, Debug)]
pub struct NamingLimits {
    /// A face this near to a side of the bounding box lies in it.
    pub tolerance: f64,
    /// A face ends at edges that bend by more than this.
    pub feature_angle_degrees: f64,
}

/// Gives the selected triangles their names; a later rule wins. `operands` are those that the model was made from.
///
/// The model's own names must be complete, and stay on all other triangles.
pub fn name_patches(
    model: &mut Model,
    operands: &Operands,
    rules: &[(String, Selector)],
    limits: &NamingLimits,
) -> Result<Vec<Note>> {
    if rules.is_empty() {
        return Ok(Vec::new());
    }
    let mut notes = Vec::new();
    let mut winners = vec![None; model.triangles.len()];
    for (index, (name, selector)) in rules.iter().enumerate() {
        let rule = format!("--patch {name}={selector}");
        let selection = select::select(model, operands, selector, limits).map_err(|error| error.within(&rule))?;
        notes.extend(selection.doubt.map(|doubt| Note { message: format!("{rule}: {}", doubt.message), ..doubt }));
        selection.triangles.iter().for_each(|triangle| winners[triangle.index()] = Some(index));
    }
    let mut shares = vec![(0, 0.0); rules.len()];
    let mut renamed = FxHashMap::default();
    for (triangle, index) in model.triangle_ids().zip(winners).filter_map(|(id, winner)| Some((id, winner?))) {
        shares[index].0 += 1;
        shares[index].1 += crate::geometry::triangle::area(model.corners(triangle));
        let old = model.triangle_patches[triangle.index()];
        model.triangle_patches[triangle.index()] = *renamed
            .entry((old, index))
            .or_insert_with(|| model.add_patch(Patch { name: rules[index].0.clone(), ..model.patches[old.index()] }));
    }
    model.drop_unused_labels();
    for ((name, selector), (count, area)) in rules.iter().zip(shares) {
        if count > 0 {
            let (triangles, area) = (counted(count, "triangle"), significant(area, 6));
            notes.push(Note::change(
                "patch_named",
                count,
                format!("--patch {name}={selector}: {triangles}, of area {area}"),
            ));
        } else if model.patches.iter().all(|patch| patch.name != *name) {
            let message = format!("--patch {name}={selector}: later ones take all its faces; give it after them");
            notes.push(Note::warning("patch_replaced", 1, message));
        }
    }
    Ok(notes)
}
