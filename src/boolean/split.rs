//! Makes a region of each piece into which sheets cut a solid.

use super::expression::Expression;
use crate::model::cells::Cells;
use crate::model::{Model, Patch, RegionId};
use crate::note::Note;
use crate::words::counted;

/// If a valid model is an assembly, splits the regions that sheets cut through. The pieces of `core` are `core_1`,
/// `core_2` and so on.
pub fn split_assembled_regions(model: &mut Model, expression: &Expression) -> Option<Note> {
    let is_embedded = |patch: &Patch| !patch.bounds_volume() && patch.back != RegionId::OUTSIDE;
    if !(model.patches.iter().any(is_embedded) && expression.has_assembly()) {
        return None;
    }
    let cells = Cells::new(model);
    let mut pieces = Vec::new();
    for id in model.triangle_ids().filter(|&id| is_embedded(model.patch_of(id))) {
        let [back, front] = cells.cells(id);
        if back != front {
            pieces.extend([back, front].map(|cell| (model.patch_of(id).back, cell)));
        }
    }
    pieces.sort_unstable();
    pieces.dedup();
    if pieces.is_empty() {
        return None;
    }
    // Each old region stays in the list for any of its cells that no sheet cuts, with its pieces right after it.
    let (mut remains, mut cell_regions) = (vec![RegionId::OUTSIDE], vec![None; cells.cell_count()]);
    let mut later = pieces.iter().peekable();
    for (name, old) in std::mem::take(&mut model.region_names).into_iter().zip(1..) {
        remains.push(model.add_region(name.clone()));
        for (number, (_, cell)) in std::iter::from_fn(|| later.next_if(|piece| piece.0 == RegionId(old))).enumerate() {
            cell_regions[*cell as usize] = Some(model.add_region(format!("{name}_{}", number + 1)));
        }
    }
    cells.relabel(model, |cell, old| cell_regions[cell as usize].unwrap_or(remains[old.index()]));
    model.drop_unused_labels();
    Some(Note::change(
        "regions_split",
        pieces.len(),
        format!("sheets cut the solids into {}", counted(pieces.len(), "region")),
    ))
}
