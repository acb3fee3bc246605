//! Parts surfaces that graze within rounding, which meshers take to cross.
//!
//! The ridges of two symmetric parts do that, and so does an edge between two points of a seam on one flat facet.

use rustc_hash::FxHashMap;

use super::wedges;
use crate::edit::editor::Editor;
use crate::edit::features::Licence;
use crate::edit::mesh::Mesh;
use crate::edit::{Progress, Workpiece, operations};
use crate::geometry::Point;
use crate::geometry::triangle::{nearest_on_segment, nearest_shares, point_along};
use crate::model::{TriangleId, VertexId, point_key};
use crate::snap::elements;

/// Edges graze within this share of the diagonal, which is twice what TetGen takes for one point.
const GRAZING: f64 = 2e-8;
/// One of them is bent away by this share of a detail, or of the size of its triangles.
const PARTING_SHARE: f64 = 0.2;
/// An edge is bent at one place in each pass.
const MOST_PASSES: usize = 4;

/// An edge by the coordinates of its ends, which are the same in every cell.
type EdgeKey = [[u64; 3]; 2];

fn key(mesh: &Mesh, edge: [VertexId; 2]) -> EdgeKey {
    let [first, second] = mesh.ends(edge).map(point_key);
    [first.min(second), first.max(second)]
}

/// Returns whether anything changed.
pub fn part_grazing_edges(work: &mut Workpiece) -> bool {
    let before = work.tally.edits;
    let reach = GRAZING * work.setting.model.bounds().diagonal();
    for _ in 0..MOST_PASSES {
        let (places, edits) = (grazed_edges(&work.mesh, reach), work.tally.edits);
        if places.is_empty() {
            break;
        }
        let grazed = |mesh: &Mesh, id: TriangleId| {
            mesh.face(id).edges().into_iter().find_map(|edge| Some((edge, *places.get(&key(mesh, edge))?)))
        };
        work.run(
            "parting edges",
            |work, id| grazed(&work.mesh, id).is_some(),
            |editor| {
                for id in editor.mesh.face_ids().filter(|&id| editor.is_within_reach(id)).collect::<Vec<_>>() {
                    if let Some((edge, place)) = grazed(&editor.mesh, id) {
                        bend_away(editor, id, edge, place, reach);
                    }
                }
                Progress::Done
            },
        );
        if work.tally.edits == edits {
            break;
        }
    }
    work.tally.edits > before
}

/// Lifts a place of a triangle's edge to whichever side the guards allow, which is away from the other surface.
fn bend_away(editor: &mut Editor, id: TriangleId, edge: [VertexId; 2], place: Point, reach: f64) -> bool {
    // Lifting an end adds no vertex, and parts the edges around it too.
    let is_near =
        |editor: &Editor, end: VertexId| editor.mesh.point(end).distance(place) < 0.8 * editor.mesh.length(edge);
    if edge.into_iter().any(|end| is_near(editor, end) && wedges::lift(editor, end, PARTING_SHARE)) {
        return true;
    }
    let normals = editor.mesh.faces_on(edge).into_iter().map(|id| editor.mesh.normal(id).normalize_or_zero());
    // A step longer than the triangles are wide would raise a spike.
    let widths = editor.mesh.faces_on(edge).into_iter().map(|id| editor.mesh.width(id));
    let step = PARTING_SHARE * widths.fold(editor.detail_at(id), f64::min) * normals.sum::<Point>().normalize_or_zero();
    let end = edge.into_iter().find(|&end| editor.mesh.point(end).distance(place) < reach);
    [place + step, place - step].into_iter().any(|place| {
        let edit = match end {
            Some(end) => operations::shift(&editor.mesh, &editor.rules, end, place, Licence::Simplify),
            None => operations::split_at(&editor.mesh, &editor.rules, edge, place),
        };
        edit.is_some_and(|edit| editor.attempt(&edit))
    })
}

/// The plain edges that an edge or a vertex of another patch grazes, each with the place.
fn grazed_edges(mesh: &Mesh, reach: f64) -> FxHashMap<EdgeKey, Point> {
    let ids: Vec<TriangleId> = mesh.face_ids().collect();
    let zones: Vec<u32> = ids.iter().map(|&id| mesh.face(id).zone.0).collect();
    let graze = |own: [VertexId; 2], other: [VertexId; 2]| {
        own.iter().all(|end| !other.contains(end)).then_some(())?;
        let (near, far) = (mesh.ends(own), mesh.ends(other));
        let crossing = nearest_shares(near, far).map(|shares| point_along(far, shares[1]));
        let mut places = far.into_iter().chain(crossing).map(|point| (point, nearest_on_segment(point, near)));
        let (_, place) = places.find(|(point, place)| point.distance(*place) < reach)?;
        let is_plain = |end: &VertexId| mesh.star(*end).iter().all(|&id| mesh.face(id).zone == mesh.zone_at(*end));
        let may_move = own.iter().filter(|&&end| mesh.point(end).distance(place) < reach).all(is_plain);
        (may_move && mesh.faces_on(own).len() == 2).then(|| (key(mesh, own), place))
    };
    let shape = |slot: usize| (mesh.corners(ids[slot]), reach);
    let found = elements::pairs_across(&zones, shape, |first, second| {
        elements::may_be_near(mesh.corners(ids[first]), mesh.corners(ids[second]), reach).then_some(())?;
        let [first, second] = [first, second].map(|slot| mesh.face(ids[slot]).edges());
        first
            .into_iter()
            .find_map(|one| second.into_iter().find_map(|other| graze(one, other).or_else(|| graze(other, one))))
    });
    found.into_iter().collect()
}
