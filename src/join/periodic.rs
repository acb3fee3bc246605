//! Gives opposite sides of a model's box the same triangles: first the same outlines, then copies of what these hold.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use glam::DVec2;
use rustc_hash::{FxHashMap, FxHashSet};

use super::matching::{Matched, Matcher};
use super::outlines::{Outline, Side};
use crate::error::{Error, Result};
use crate::geometry::constrained::Constrained;
use crate::geometry::predicates::{project, turn};
use crate::geometry::{Point, Sign, sides, triangle};
use crate::model::adjacency::{Edges, undirected};
use crate::model::{DisjointSets, Model, PatchId, TriangleId, TriangleIndex, VertexId, point_key};
use crate::note::Note;
use crate::snap::edge_splits::Edge;
use crate::snap::elements::distinct;
use crate::snap::repeats::reversed;
use crate::spatial::Group;
use crate::words;

/// Makes the sides along some axes match. Outlines that turn by more than the feature angle have a corner there.
pub fn match_sides(model: &mut Model, axes: [bool; 3], tolerance: f64, feature_angle: f64) -> Result<Option<Note>> {
    let bounds = model.bounds();
    let axes = || (0..3).filter(move |&axis| axes[axis]);
    for Side { axis, level } in axes().flat_map(|axis| Side::both(bounds, axis)) {
        let near = model.points.iter_mut().filter(|point| (point[axis] - level).abs() <= tolerance);
        near.for_each(|point| point[axis] = level);
    }
    let differ = |axis: usize, place: Point| {
        let name = ["x", "y", "z"][axis];
        Error::no_valid_result(
            format!("--periodic {name}: the sides {name}min and {name}max differ at {}", words::place(place)),
            "whatever reaches one side has to reach the other at the same place; or give a larger --tolerance",
        )
    };
    let mut matcher = Matcher::new(model, tolerance, feature_angle);
    axes().try_for_each(|axis| matcher.match_outlines(Side::both(bounds, axis)).map_err(|at| differ(axis, at)))?;
    let changes = matcher.changes;
    if changes.count > 0 {
        (0..3).flat_map(|axis| Side::both(bounds, axis)).for_each(|side| unfold(model, side));
    }
    axes().try_for_each(|axis| copy_faces(model, Side::both(bounds, axis)).map_err(|at| differ(axis, at)))?;
    model.drop_unused_points();
    Ok(changes.note("sides_matched", |count, distance| {
        format!("made opposite sides match at {}, moving them by at most {distance}", words::counted(count, "place"))
    }))
}

/// Triangulates anew each patch of a side in which moving the outline has turned a triangle over.
fn unfold(model: &mut Model, side: Side) {
    let outline: FxHashSet<Edge> = Outline::new(model, side).edges.into_iter().collect();
    let mut patches: BTreeMap<PatchId, Vec<TriangleId>> = BTreeMap::new();
    side.triangles(model)
        .into_iter()
        .for_each(|id| patches.entry(model.triangle_patches[id.index()]).or_default().push(id));
    let mut replaced = Vec::new();
    for (patch, faces) in patches {
        let seen = |vertex: VertexId| project(model.point(vertex), side.axis);
        let sense = |id: &TriangleId| {
            let [a, b, c] = model.vertices(*id).map(seen);
            turn(a, b, c)
        };
        if faces.iter().all(|id| sense(id) == sense(&faces[0]) && sense(id) != Sign::Zero) {
            continue;
        }
        let vertices = distinct(faces.iter().flat_map(|&id| model.vertices(id)));
        let number = |vertex: VertexId| vertices.partition_point(|&known| known < vertex) as u32;
        let edges = faces.iter().flat_map(|&id| sides(model.vertices(id)));
        let edges = distinct(edges.filter(|&edge| outline.contains(&undirected(edge))).map(|edge| edge.map(number)));
        let border = edges.iter().filter(|[tail, head]| edges.binary_search(&[*head, *tail]).is_err());
        let border: Vec<([u32; 2], i32)> = border.map(|&edge| (edge, 1)).collect();
        let points: Vec<DVec2> = vertices.iter().map(|&vertex| seen(vertex).into()).collect();
        // An outline that crosses itself is left for the check that follows.
        let Some(flat) = Constrained::with_edges(&points, edges.iter().copied()) else { continue };
        let anticlockwise = flat.filling(&border, |winding| winding > 0);
        for corners in flat.filling(&border, |winding| winding < 0).into_iter().map(reversed).chain(anticlockwise) {
            model.add_triangle(corners.map(|corner| vertices[corner as usize]), patch);
        }
        replaced.extend(faces);
    }
    replaced.sort_unstable();
    model.remove_triangles(&replaced);
}

/// Puts copies of the low side's triangles in place of the high side's, each in the patch that it covers there.
fn copy_faces(model: &mut Model, sides @ [low_side, high_side]: [Side; 2]) -> Matched<()> {
    let ([low, high], [low_outline, high_outline]) =
        (sides.map(|side| side.triangles(model)), sides.map(|side| Outline::new(model, side)));
    let mut images: FxHashMap<_, VertexId> =
        high_outline.vertices().into_iter().map(|vertex| (point_key(model.point(vertex)), vertex)).collect();
    let mut places = low_outline.vertices().into_iter().map(|vertex| high_side.image(model.point(vertex)));
    places.find(|&place| !images.contains_key(&point_key(place))).map_or(Ok(()), Err)?;
    let index = TriangleIndex::new(model, high.clone(), |_| Group::NONE);
    let mut sets = DisjointSets::new(model.triangles.len());
    let outline: FxHashSet<Edge> = low_outline.edges.into_iter().collect();
    for uses in Edges::among(model, low.iter().copied(), |ends| !outline.contains(&ends)).iter() {
        uses.iter().for_each(|edge| _ = sets.merge(uses[0].triangle.index(), edge.triangle.index()));
    }
    // The widest triangle of an area speaks for it, since a sliver may lie over the wrong patch.
    let mut by_width = low.clone();
    by_width.sort_by_cached_key(|&id| Reverse(triangle::least_height(model.corners(id)).to_bits()));
    let mut covered: FxHashMap<usize, TriangleId> = FxHashMap::default();
    for id in by_width {
        let centre = triangle::centroid(model.corners(id));
        if let std::collections::hash_map::Entry::Vacant(entry) = covered.entry(sets.find(id.index())) {
            let reach = 0.3 * triangle::least_height(model.corners(id));
            entry.insert(index.closest(model, high_side.image(centre), reach).ok_or(low_side.image(centre))?.0);
        }
    }
    for id in low {
        let old = covered[&sets.find(id.index())];
        let is_alike =
            triangle::scaled_normal(model.corners(id)).dot(triangle::scaled_normal(model.corners(old))) > 0.0;
        let copy = model.corners(id).map(|corner| high_side.image(corner));
        let copy = copy.map(|place| *images.entry(point_key(place)).or_insert_with(|| model.add_point(place)));
        model.add_triangle(if is_alike { copy } else { reversed(copy) }, model.triangle_patches[old.index()]);
    }
    model.remove_triangles(&high);
    Ok(())
}
