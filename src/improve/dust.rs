//! Removes the triangles that are no wider than rounding. Their normals are noise, and would pass for sharp edges.

use super::editor::Editor;
use super::edits::{self, Edit};
use super::features::Licence;
use crate::model::TriangleId;

const MOST_SWEEPS: usize = 40;
/// A narrow triangle of better quality than this is small rather than flat; if it is dust, its neighbours show it.
const FLAT_QUALITY: f64 = 0.05;

/// Removes what dust it can, and says whether that was all.
pub fn sweep(editor: &mut Editor) -> bool {
    let is_dust =
        |editor: &Editor, id| editor.mesh.score(id) < FLAT_QUALITY && editor.mesh.width(id) < editor.rules.dust;
    let mut dust: Vec<TriangleId> = editor.mesh.face_ids().collect();
    for _ in 0..MOST_SWEEPS {
        dust.append(&mut editor.changed);
        dust.retain(|&id| is_dust(editor, id));
        // In a stack of flat triangles, only the longest has a sound neighbour to flip into.
        let longest = |id| editor.mesh.length(editor.mesh.edges_by_length(id)[2]);
        dust.sort_by_cached_key(|&id| (std::cmp::Reverse(longest(id).to_bits()), id));
        dust.dedup();
        let before = editor.tally.edits;
        for remove in [collapse_needle, flip_cap] {
            for &id in &dust {
                if is_dust(editor, id) {
                    remove(editor, id);
                }
            }
        }
        if editor.tally.edits == before {
            break;
        }
    }
    dust.is_empty()
}

fn attempt_if_slight(editor: &mut Editor, edit: Option<Edit>) -> bool {
    edit.is_some_and(|edit| edit.shift.max(edit.crease_shift) <= 4.0 * editor.rules.dust && editor.attempt(&edit))
}

fn collapse_needle(editor: &mut Editor, id: TriangleId) -> bool {
    let [mut tail, mut head] = editor.mesh.edges_by_length(id)[0];
    if editor.mesh.length([tail, head]) > 4.0 * editor.rules.dust {
        return false;
    }
    // A vertex of the input is more likely the round one, and has the lesser id.
    (tail, head) = (tail.max(head), tail.min(head));
    [[tail, head], [head, tail]].into_iter().any(|edge| {
        let collapse = edits::collapse(&editor.mesh, &editor.rules, edge, Licence::Dust);
        attempt_if_slight(editor, collapse)
    })
}

fn flip_cap(editor: &mut Editor, id: TriangleId) -> bool {
    let base = editor.mesh.edges_by_length(id)[2];
    let apex = editor.mesh.face(id).apex(base);
    let mesh = &editor.mesh;
    // Among flat triangles, only ever shortening edges is what makes flipping end.
    let flip = edits::flip(mesh, &editor.rules, base, Licence::Dust).filter(|flip| {
        let [left, right] = [flip.new[0].vertices[2], flip.new[0].vertices[1]];
        mesh.length([left, right]) < mesh.length(base)
            || flip.old.iter().any(|&old| mesh.width(old) >= editor.rules.dust)
    });
    attempt_if_slight(editor, flip)
        || base.into_iter().any(|end| {
            let collapse = edits::collapse(&editor.mesh, &editor.rules, [apex, end], Licence::Dust);
            attempt_if_slight(editor, collapse)
        })
        || (editor.mesh.crease(base).is_some() && editor.snap_apex(id, Licence::Dust, |_, _| true))
}
