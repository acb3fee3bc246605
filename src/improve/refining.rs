//! Adds vertices where bad triangles cannot be mended, so that sizes grade away from small features.
//!
//! This is Delaunay refinement by longest-edge paths (Rivara, 1997). It needs only splits of edges, which cost no
//! deviation, and treats creases and junctions like any other edge.

use super::editor::Editor;
use super::features::Licence;
use super::mesh::Mesh;
use super::strips;
use crate::model::{TriangleId, VertexId};

/// Each round about halves the longest bad triangles.
const MOST_ROUNDS: usize = 80;
const LONGEST_PATH: usize = 64;
/// A path goes on only to an edge this much longer, which keeps it from running far into good triangles.
const PATH_GROWTH: f64 = 1.15;
const MOST_SPLITS_PER_TRIANGLE: usize = 12;

/// Refines until no triangle is below the floor, or the mesh has `most_faces`.
pub fn refine(editor: &mut Editor, mut bad: Vec<TriangleId>, most_faces: usize, progress: impl Fn(f64)) {
    record_finest_scales(editor);

    for round in 0..MOST_ROUNDS {
        // Few models take more than a dozen rounds.
        progress(1.0 - 0.8f64.powi(round as i32));
        let longest = |editor: &Editor, id| editor.mesh.length(editor.mesh.edges_by_length(id)[2]);
        bad.sort_by_cached_key(|&id| (std::cmp::Reverse(longest(editor, id).to_bits()), id));
        let faces: Vec<_> = bad.iter().map(|&id| *editor.mesh.face(id)).collect();
        for (id, face) in bad.into_iter().zip(faces) {
            let is_unchanged = |editor: &Editor| editor.is_bad(id) && *editor.mesh.face(id) == face;
            let splits = (0..MOST_SPLITS_PER_TRIANGLE).take_while(|_| {
                is_unchanged(editor) && editor.mesh.face_count() < most_faces && split_towards(editor, id)
            });
            if splits.count() > 0 {
                editor.changed.push(id);
            }
        }
        bad = editor.mend_all(Vec::new(), 0.8 * editor.rules.floor);
        if bad.is_empty() {
            break;
        }
    }
}

/// Notes at each vertex the length below which splitting would only chase a corner or a spike without end.
fn record_finest_scales(editor: &mut Editor) {
    let ids: Vec<TriangleId> = editor.mesh.face_ids().collect();
    editor.mesh.vertex_ids().for_each(|vertex| editor.mesh.vertex_mut(vertex).scale = f64::INFINITY);
    for id in ids {
        let detail = if editor.detail_at(id) > editor.rules.dust { editor.detail_at(id) } else { f64::INFINITY };
        let finest = (0.5 * editor.mesh.width(id).min(detail)).max(editor.rules.dust);
        for vertex in editor.mesh.face(id).vertices {
            let scale = &mut editor.mesh.vertex_mut(vertex).scale;
            *scale = scale.min(finest);
        }
    }
}

/// Splits the edge at the end of the path of ever longer edges that starts at a triangle.
fn split_towards(editor: &mut Editor, id: TriangleId) -> bool {
    let longest = editor.mesh.edges_by_length(id)[2];
    if !is_splittable(editor, longest) {
        return false;
    }
    let edge = end_of_path(&editor.mesh, longest);
    let Some(middle) = is_splittable(editor, edge).then(|| editor.insert(edge, 0.5, false)).flatten() else {
        return false;
    };
    if let Some(edit) = editor.best_move(middle, 1.0, Licence::Keep)
        && edit.worst_after() > edit.worst_before(&editor.mesh).max(0.4 * editor.rules.floor)
        && editor.attempt(&edit)
    {
        editor.flip_outward(edit.new.iter().map(|face| face.after(middle)).collect(), false);
    }
    true
}

/// Goes from an edge to the longest edge of a triangle on it, and so on, for as long as they grow.
pub fn end_of_path(mesh: &Mesh, mut edge: [VertexId; 2]) -> [VertexId; 2] {
    for _ in 0..LONGEST_PATH {
        let (mut next, mut length) = (None, PATH_GROWTH * mesh.length(edge));
        for id in mesh.faces_on(edge) {
            for other in [[edge[0], mesh.face(id).apex(edge)], [edge[1], mesh.face(id).apex(edge)]] {
                if mesh.length(other) > length {
                    (next, length) = (Some(other), mesh.length(other));
                }
            }
        }
        let Some(next) = next else { break };
        edge = next;
    }
    edge
}

pub fn is_splittable(editor: &Editor, edge: [VertexId; 2]) -> bool {
    edge.into_iter().any(|end| editor.mesh.length(edge) > editor.mesh.vertex(end).scale)
        && !editor.mesh.faces_on(edge).into_iter().any(|id| strips::is_set_aside(editor, id))
}
