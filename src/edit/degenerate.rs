//! Removes the triangles that are no wider than rounding. Their normals are noise, and would pass for sharp edges.

use super::editor::Editor;
use super::features::Licence;
use super::mesh::Mesh;
use super::operations::{self, Edit};
use super::rules::Rules;
use super::workpiece::{Progress, Workpiece};
use crate::model::TriangleId;

const MOST_SWEEPS: usize = 40;
/// Flips may only pass the flatness on. The work stops after this many sweeps that leave about as many triangles.
const MOST_IDLE_SWEEPS: usize = 3;
/// A narrow triangle of better quality than this is small rather than flat; if it is noise, its neighbours show it.
const FLAT_QUALITY: f64 = 0.05;

fn is_degenerate(mesh: &Mesh, rules: &Rules, id: TriangleId) -> bool {
    mesh.score(id) < FLAT_QUALITY && mesh.width(id) < rules.thinnest(mesh.face(id).zone)
}

/// Removes all the degenerate triangles that it can.
pub fn remove_all(work: &mut Workpiece) {
    work.run(
        "removing slivers",
        |work, id| is_degenerate(&work.mesh, &work.rules, id),
        |editor| {
            remove(editor);
            Progress::Done
        },
    );
}

fn remove(editor: &mut Editor) {
    let mut faces: Vec<TriangleId> = editor.mesh.face_ids().filter(|&id| !editor.mesh.is_settled(id)).collect();
    let is_wanted = |editor: &Editor, id| is_degenerate(&editor.mesh, &editor.rules, id) && editor.is_within_reach(id);
    let (mut fewest, mut idle_sweeps, mut is_stuck) = (usize::MAX, 0, false);
    for _ in 0..MOST_SWEEPS {
        faces.append(&mut editor.changed);
        faces.retain(|&id| is_wanted(editor, id));
        // In a stack of flat triangles, only the longest has a sound neighbour to flip into.
        let longest = |id| editor.mesh.length(editor.mesh.edges_by_length(id)[2]);
        faces.sort_by_cached_key(|&id| (std::cmp::Reverse(longest(id).to_bits()), id));
        faces.dedup();
        idle_sweeps = if faces.len() < fewest - fewest / 50 { 0 } else { idle_sweeps + 1 };
        fewest = fewest.min(faces.len());
        if idle_sweeps > MOST_IDLE_SWEEPS {
            break;
        }
        let before = editor.tally.edits;
        // Where flips only pass the flatness on, a vertex has to go.
        is_stuck |= idle_sweeps > 0;
        let remove_cap = if is_stuck { collapse_cap_first } else { flip_cap_first };
        for remove in [collapse_needle, remove_cap] {
            for &id in &faces {
                if is_wanted(editor, id) {
                    remove(editor, id);
                }
            }
        }
        if editor.tally.edits == before {
            break;
        }
    }
}

fn attempt_if_slight(editor: &mut Editor, edit: Option<Edit>) -> bool {
    edit.is_some_and(|edit| {
        edit.shift.max(edit.crease_shift) <= 4.0 * editor.rules.thinnest(edit.zone(&editor.mesh))
            && editor.attempt(&edit)
    })
}

fn collapse_needle(editor: &mut Editor, id: TriangleId) -> bool {
    let [mut tail, mut head] = editor.mesh.edges_by_length(id)[0];
    if editor.mesh.length([tail, head]) > 4.0 * editor.rules.thinnest(editor.mesh.face(id).zone) {
        return false;
    }
    // A vertex of the input is more likely the round one, and has the lesser id.
    (tail, head) = (tail.max(head), tail.min(head));
    [[tail, head], [head, tail]].into_iter().any(|edge| {
        let collapse = operations::collapse(&editor.mesh, &editor.rules, edge, Licence::Degenerate);
        attempt_if_slight(editor, collapse)
    })
}

fn collapse_apex(editor: &mut Editor, id: TriangleId) -> bool {
    let base = editor.mesh.edges_by_length(id)[2];
    let apex = editor.mesh.face(id).apex(base);
    base.into_iter().any(|end| {
        let collapse = operations::collapse(&editor.mesh, &editor.rules, [apex, end], Licence::Degenerate);
        attempt_if_slight(editor, collapse)
    })
}

fn collapse_cap_first(editor: &mut Editor, id: TriangleId) -> bool {
    collapse_apex(editor, id) || flip_cap(editor, id) || snap_cap(editor, id)
}

fn flip_cap_first(editor: &mut Editor, id: TriangleId) -> bool {
    flip_cap(editor, id) || collapse_apex(editor, id) || snap_cap(editor, id)
}

fn snap_cap(editor: &mut Editor, id: TriangleId) -> bool {
    editor.mesh.crease(editor.mesh.edges_by_length(id)[2]).is_some()
        && editor.snap_apex(id, Licence::Degenerate, |_, _| true)
}

fn flip_cap(editor: &mut Editor, id: TriangleId) -> bool {
    let base = editor.mesh.edges_by_length(id)[2];
    let mesh = &editor.mesh;
    // Among flat triangles, only ever shortening edges is what makes flipping end.
    let flip = operations::flip(mesh, &editor.rules, base, Licence::Degenerate).filter(|flip| {
        let [left, right] = [flip.new[0].vertices[2], flip.new[0].vertices[1]];
        mesh.length([left, right]) < mesh.length(base)
            || flip.old.iter().any(|&old| mesh.width(old) >= editor.rules.thinnest(editor.mesh.face(id).zone))
    });
    attempt_if_slight(editor, flip)
}
