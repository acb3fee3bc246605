//! Thickens a knife edge, or cuts the tip off a blade, where bad triangles are jammed, because any flip or move would cross its other side.

use super::polishing::{MOST_WAVES_IN_A_SHAKE, run_waves};
use crate::edit::editor::Editor;
use crate::edit::features::Licence;
use crate::edit::mesh::Mesh;
use crate::edit::operations;
use crate::geometry::Point;
use crate::model::{TriangleId, VertexId};
use crate::snap::elements::distinct;

/// The two sides of a knife edge enclose less than about 5°.
const KNIFE_COSINE: f64 = -0.996;
/// A vertex is lifted by each of these shares of its shortest edge in turn.
const LIFTS: [f64; 3] = [0.1, 0.3, 0.03];
/// A tip is cut off this far along its shortest edge, which leaves good triangles behind the cut.
const CUT_SHARE: f64 = 0.6;

fn are_knife_sides(mesh: &Mesh, first: TriangleId, second: TriangleId) -> bool {
    mesh.normal(first).normalize_or_zero().dot(mesh.normal(second).normalize_or_zero()) < KNIFE_COSINE
}

pub fn is_at_knife_edge(mesh: &Mesh, id: TriangleId) -> bool {
    let mut around = mesh.face(id).vertices.into_iter().flat_map(|vertex| mesh.star(vertex).iter().take(32));
    around.any(|&other| are_knife_sides(mesh, other, id))
}

/// Tries one opening after another on each such triangle, and keeps it if polishing then gains by it.
pub fn open(editor: &mut Editor) {
    for id in editor.bad_faces() {
        for opening in [None].into_iter().chain(LIFTS.map(Some)) {
            if !editor.is_bad(id) || editor.work >= editor.most_work || !is_at_knife_edge(&editor.mesh, id) {
                break;
            }
            let (trial, penalty) = (editor.begin_trial(), editor.rules.penalty(editor.mesh.score(id)));
            let is_opened = match opening {
                None => cut_tip(editor, editor.mesh.face(id).apex(editor.mesh.edges_by_length(id)[0])),
                Some(share) => lift_around(editor, id, share),
            };
            let keep = is_opened && {
                let changed = [&editor.changed[trial.changed..], &[id]].concat();
                run_waves(editor, changed, Licence::Simplify, MOST_WAVES_IN_A_SHAKE);
                editor.gain_in(&trial) > 0.5 * penalty
            };
            editor.end_trial(trial, keep);
        }
    }
}

/// Cuts a short edge across the tip where two knife edges meet. As long as there is a tip, one of its sides has to
/// halve the angle, or both sides would be one triangle.
fn cut_tip(editor: &mut Editor, tip: VertexId) -> bool {
    let mesh = &editor.mesh;
    let is_knife = |&far: &VertexId| matches!(mesh.faces_on([tip, far])[..], [first, second] if are_knife_sides(mesh, first, second));
    let ends: Vec<VertexId> = mesh.neighbours(tip).into_iter().filter(is_knife).collect();
    let depth = (CUT_SHARE * shortest_edge(mesh, tip)).min(0.5 * editor.deviation_at(mesh.star(tip)[0]));
    let last = VertexId::new(mesh.next_vertex().index() + 1);
    ends.len() == 2
        && ends.into_iter().all(|end| {
            let split = editor.split([tip, end], depth / editor.mesh.length([tip, end]));
            editor.attempt(&split)
        })
        && operations::collapse(&editor.mesh, &editor.rules, [tip, last], Licence::Simplify)
            .is_some_and(|edit| editor.attempt(&edit))
}

fn shortest_edge(mesh: &Mesh, vertex: VertexId) -> f64 {
    mesh.neighbours(vertex).into_iter().map(|far| mesh.length([vertex, far])).fold(f64::INFINITY, f64::min)
}

fn lift_around(editor: &mut Editor, id: TriangleId, share: f64) -> bool {
    let corners = editor.mesh.face(id).vertices;
    let ring = distinct(corners.iter().flat_map(|&corner| editor.mesh.neighbours(corner)));
    ring.into_iter().filter(|&vertex| lift(editor, vertex, share)).count() > 0
}

/// Moves a vertex along its normal by a share of its shortest edge, to whichever side the guards allow.
///
/// A sharp edge holds it, but the gentle ridges between the facets of a blade do not.
pub fn lift(editor: &mut Editor, vertex: VertexId, share: f64) -> bool {
    let mesh = &editor.mesh;
    if editor.range_of(vertex, Licence::Soften).is_none_or(|range| range.is_line) {
        return false;
    }
    let normal = mesh.star(vertex).iter().map(|&id| mesh.normal(id)).sum::<Point>().normalize_or_zero();
    let step = (share * shortest_edge(mesh, vertex)).min(0.3 * editor.deviation_at(mesh.star(vertex)[0])) * normal;
    let start = mesh.point(vertex);
    [start + step, start - step].into_iter().any(|place| {
        operations::shift(&editor.mesh, &editor.rules, vertex, place, Licence::Soften)
            .is_some_and(|edit| editor.attempt(&edit))
    })
}
