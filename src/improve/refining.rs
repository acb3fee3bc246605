//! Adds vertices where bad triangles cannot be mended, so that sizes grade away from small features.
//!
//! This is Delaunay refinement by longest-edge paths (Rivara, 1997). It needs only splits of edges, which cost no
//! deviation, and treats creases and junctions like any other edge.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::strips;
use crate::edit::editor::Editor;
use crate::edit::features::Licence;
use crate::edit::mesh::Mesh;
use crate::edit::operations::{self, Edit};
use crate::edit::{Progress, Workpiece};
use crate::geometry::triangle;
use crate::model::{TriangleId, VertexId};

/// Each round about halves the longest bad triangles.
const MOST_ROUNDS: usize = 80;
const LONGEST_PATH: usize = 64;
/// A path goes on only to an edge this much longer, which keeps it from running far into good triangles.
const PATH_GROWTH: f64 = 1.5;
const MOST_SPLITS_PER_TRIANGLE: usize = 12;
/// Between rounds, an edit is made if it lifts its triangles to this share of the floor.
const SETTLING_SHARE: f64 = 0.6;
/// A flip can often lift a triangle from this share of the floor.
const FLIPPABLE_SHARE: f64 = 0.25;
/// No edge is split below this share of the model's diagonal. TetGen takes points a tenth as far apart for one.
const RESOLUTION: f64 = 1e-7;

/// Refines until no triangle is below the floor, or the mesh has `most_faces`.
pub fn refine(editor: &mut Editor, mut bad: Vec<TriangleId>, most_faces: usize) -> Progress {
    let mut settle_for = SETTLING_SHARE * editor.rules.floor;
    for _ in 0..MOST_ROUNDS {
        let longest = |editor: &Editor, id| editor.mesh.length(editor.mesh.edges_by_length(id)[2]);
        bad.sort_by_cached_key(|&id| (std::cmp::Reverse(longest(editor, id).to_bits()), id));
        let (faces, before): (Vec<_>, _) =
            (bad.iter().map(|&id| *editor.mesh.face(id)).collect(), editor.mesh.face_count());
        for (id, face) in bad.into_iter().zip(faces) {
            let is_unchanged = |editor: &Editor| editor.is_bad(id) && *editor.mesh.face(id) == face;
            let splits =
                (0..MOST_SPLITS_PER_TRIANGLE).take_while(|_| is_unchanged(editor) && split_towards(editor, id));
            if splits.count() > 0 {
                editor.changed.push(id);
            }
        }
        let added = editor.mesh.face_count() - before;
        bad = editor.mend_all(Vec::new(), settle_for);
        if bad.is_empty() {
            break;
        } else if editor.mesh.face_count() >= most_faces {
            return Progress::Outgrown;
        } else if editor.mesh.face_count() < before + added / 2 {
            // Mending takes back the splits, as it does where everything is just below the floor.
            settle_for = editor.rules.floor;
        }
    }
    Progress::Done
}

/// Refinement adds more vertices than it needs, and stops as soon as its triangles pass. This removes the new vertices
/// that good triangles can do without, and centres the others.
pub fn tidy_vertices_from(editor: &mut Editor, first: VertexId) {
    let floor = editor.rules.floor;
    for vertex in (first.index()..editor.mesh.next_vertex().index()).rev().map(VertexId::new) {
        if editor.mesh.star(vertex).iter().all(|&id| editor.mesh.score(id) >= floor) {
            let _ = remove(editor, vertex, floor) || editor.centre(vertex, floor);
            editor.changed.clear();
        }
    }
}

/// Removes the added vertices that good triangles can do without, if need be with flips afterwards.
pub fn thin_out(editor: &mut Editor) {
    for vertex in editor.mesh.vertex_ids() {
        let around = editor.mesh.vertex(vertex);
        let is_good = |&id: &TriangleId| editor.is_within_reach(id) && !editor.is_bad(id);
        if around.is_added && !around.is_settled && around.star.iter().all(is_good) {
            remove(editor, vertex, FLIPPABLE_SHARE * editor.rules.floor);
            editor.changed.clear();
        }
    }
}

/// Collapses a vertex into a neighbour, if that leaves no triangle below `least`, and flips lift all to the floor.
fn remove(editor: &mut Editor, vertex: VertexId, least: f64) -> bool {
    let (mesh, rules) = (&editor.mesh, &editor.rules);
    let leaves_good_triangles = |&kept: &VertexId| {
        let bases = mesh.star(vertex).iter().map(|&id| mesh.face(id).after(vertex));
        let quality = |base: [VertexId; 2]| triangle::quality([kept, base[0], base[1]].map(|id| mesh.point(id)));
        bases.filter(|base| !base.contains(&kept)).all(|base| quality(base) >= least)
    };
    let edits = mesh.neighbours(vertex).into_iter().filter(leaves_good_triangles);
    let edits = edits.filter_map(|kept| operations::collapse(mesh, rules, [vertex, kept], Licence::Keep));
    let mut edits: SmallVec<[_; 2]> = edits.collect();
    let floor = rules.floor;
    let rank =
        |edit: &Edit| (edit.worst_after() < floor, !editor.is_free(edit), u64::MAX - edit.worst_after().to_bits());
    edits.sort_by_key(rank);
    edits.iter().take(2).any(|edit| {
        if edit.worst_after() >= floor {
            return editor.attempt(edit);
        }
        let trial = editor.begin_trial();
        let keep = editor.attempt(edit) && {
            editor.flip_outward(edit.new.iter().flat_map(|face| face.edges()).collect(), false);
            editor.changed[trial.changed..].iter().all(|&id| editor.mesh.score(id) >= floor)
        };
        editor.end_trial(trial, keep)
    })
}

/// Notes at each vertex the length below which splitting would only chase a corner or a spike without end.
pub fn record_finest_scales(work: &mut Workpiece) {
    let (mesh, rules, least) = (&work.mesh, &work.rules, RESOLUTION * work.setting.model.bounds().diagonal());
    let finest = |id: TriangleId| {
        let (zone, width) = (mesh.face(id).zone, mesh.width(id));
        // Widths are measured only where there is work.
        let detail =
            if work.is_bad(id) { work.setting.detail(mesh.face(id)) } else { work.setting.zone_deviation(zone) };
        let detail = detail.min(work.setting.largest_detail(zone));
        (0.5 * if detail > rules.thinnest(zone) { width.min(detail) } else { width })
            .max(rules.thinnest(zone))
            .max(least)
    };
    let ids = (0..mesh.face_slots()).into_par_iter().with_min_len(1024).map(TriangleId::new);
    let finest: Vec<f64> = ids.map(|id| if mesh.face(id).exists() { finest(id) } else { f64::INFINITY }).collect();
    let scales =
        mesh.map_vertices(|vertex| mesh.star(vertex).iter().map(|id| finest[id.index()]).fold(f64::INFINITY, f64::min));
    work.mesh.set_scales(scales);
}

/// Splits the edge at the end of the path of ever longer edges that starts at a triangle.
fn split_towards(editor: &mut Editor, id: TriangleId) -> bool {
    let longest = editor.mesh.edges_by_length(id)[2];
    if !is_splittable(editor, longest) {
        return false;
    }
    let edge = end_of_path(&editor.mesh, longest);
    if editor.defer_if_frozen(id, edge) {
        return false;
    }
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
