//! Says why each triangle that is still below the floor is no better.

use super::editor::{Editor, Refusal};
use super::features::Licence;
use super::mesh::CreaseKind;
use super::{Shortfall, ShortfallCause, strips};
use crate::geometry::triangle;
use crate::model::TriangleId;

/// The triangles below the floor, the worst first.
pub fn list(editor: &mut Editor, floor: f64) -> Vec<Shortfall> {
    let quality = |editor: &Editor, id| triangle::quality(editor.mesh.corners(id));
    let bad: Vec<TriangleId> = editor.mesh.face_ids().filter(|&id| quality(editor, id) < floor).collect();
    let shortfall = |id| Shortfall {
        place: triangle::centroid(editor.mesh.corners(id)).to_array(),
        quality: quality(editor, id),
        cause: cause(editor, id),
    };
    let mut shortfalls: Vec<Shortfall> = bad.into_iter().map(shortfall).collect();
    shortfalls.sort_by(|first, second| first.quality.total_cmp(&second.quality));
    shortfalls
}

fn cause(editor: &mut Editor, id: TriangleId) -> ShortfallCause {
    if editor.is_cornered(id, CreaseKind::Sharp) {
        return ShortfallCause::AcuteCorner;
    }
    if strips::is_set_aside(editor, id) {
        return ShortfallCause::ThinGap;
    }
    let mut refusals = Vec::new();
    for licence in [Licence::Keep, Licence::Soften, Licence::Simplify] {
        for edit in editor.removals(id, licence) {
            if edit.gain(&editor.mesh, &editor.rules) > 0.0 {
                refusals.extend(editor.judge(&edit).err());
            }
        }
    }
    let is_between_creases = editor.licence_for(id) == Licence::Simplify;
    if refusals.contains(&Refusal::Collision) || (refusals.is_empty() && is_between_creases) {
        ShortfallCause::ThinGap
    } else if refusals.contains(&Refusal::Deviation) {
        ShortfallCause::DeviationBound
    } else {
        ShortfallCause::Stalled
    }
}
