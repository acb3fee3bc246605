//! Places where a region touches itself without sharing a face.

use smallvec::SmallVec;

use super::adjacency::{EdgeUse, Edges};
use super::stars::plain_vertices;
use super::{DisjointSets, Model, RegionId, TriangleId, VertexId};
use crate::geometry::next_corner;

/// Where a region's boundary touches itself, which is valid but worth telling.
#[derive(Clone, Debug, Default)]
pub struct Pinches {
    pub edges: Vec<[VertexId; 2]>,
    /// Those that are on none of the edges.
    pub vertices: Vec<VertexId>,
}

/// The edges and vertices where solids touch without sharing a face. `edges` are all those of the model.
pub fn pinches(model: &Model, edges: &Edges) -> Pinches {
    pinches_beyond(model, edges, &plain_vertices(model, edges))
}

/// The same, given the plain vertices.
pub(super) fn pinches_beyond(model: &Model, edges: &Edges, is_plain: &[bool]) -> Pinches {
    // A sheet among its triangles may part the fan of a plain vertex.
    if model.patches.iter().any(|patch| !patch.bounds_volume()) {
        return pinches_among(model, &Vec::from_iter(model.triangle_ids()), edges, |_| true);
    }
    let is_wanted = |vertex: VertexId| !is_plain[vertex.index()];
    let triangles = model.triangles_where(|_, vertices| vertices.into_iter().any(is_wanted));
    pinches_among(model, &triangles, &Edges::touching(model, &triangles, is_wanted), is_wanted)
}

/// The pinches at the wanted vertices. `triangles` ascend; they and `edges` include all that have a wanted vertex.
pub fn pinches_among(
    model: &Model,
    triangles: &[TriangleId],
    edges: &Edges,
    is_wanted: impl Fn(VertexId) -> bool,
) -> Pinches {
    let mut found = Pinches::default();
    let mut is_on_edge = vec![false; model.points.len()];
    // Corners at one vertex are in one fan if edges link them. A vertex with two fans is a point of contact.
    let mut fans = DisjointSets::new(3 * triangles.len());
    let mut slots = vec![0; model.triangles.len()];
    triangles.iter().zip(0u32..).for_each(|(id, position)| slots[id.index()] = position);
    let slot = |triangle: TriangleId| 3 * slots[triangle.index()] as usize;
    let solid = triangles.iter().copied().filter(|&id| model.patch_of(id).bounds_volume());
    for uses in edges.iter() {
        let corners = |edge: &EdgeUse| {
            let (start, side) = (slot(edge.triangle), usize::from(edge.side));
            let [tail, head] = [start + side, start + next_corner(side)];
            if edge.forward { [tail, head] } else { [head, tail] }
        };
        let solid = || uses.iter().filter(|edge| model.patch_of(edge.triangle).bounds_volume());
        let (mut others, mut count) = (solid().map(corners), 1);
        let Some(first) = others.next() else { continue };
        for other in others {
            fans.merge(first[0], other[0]);
            fans.merge(first[1], other[1]);
            count += 1;
        }
        if count > 3 && uses[0].ends.iter().any(|&end| is_wanted(end)) {
            let mut regions: SmallVec<[u32; 16]> =
                solid().flat_map(|edge| model.region_labels(edge.triangle)).collect();
            regions.sort_unstable();
            let is_pinched = |same: &[u32]| same.len() > 2 && (same[0] != RegionId::OUTSIDE.0 || same.len() == count);
            if regions.chunk_by(|a, b| a == b).any(is_pinched) {
                found.edges.push(uses[0].ends);
                uses[0].ends.iter().for_each(|end| is_on_edge[end.index()] = true);
            }
        }
    }
    let mut hubs = Vec::new();
    for id in solid {
        for (corner, vertex) in (slot(id)..).zip(model.vertices(id)) {
            if fans.find(corner) == corner && is_wanted(vertex) && !is_on_edge[vertex.index()] {
                hubs.push(vertex);
            }
        }
    }
    hubs.sort_unstable();
    found.vertices = hubs.chunk_by(|a, b| a == b).filter(|same| same.len() > 1).map(|same| same[0]).collect();
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::cuboid;

    #[test]
    fn cubes_touch_along_an_edge_and_at_a_corner() {
        let mut model = cuboid([0, 0, 0], [1, 1, 1]);
        model.append(&cuboid([1, 1, 0], [2, 2, 1]));
        model.append(&cuboid([-1, -1, -1], [0, 0, 0]));
        model.merge_equal_points();
        let found = pinches(&model, &Edges::new(&model));
        assert_eq!((found.edges, found.vertices), (vec![[VertexId(3), VertexId(7)]], vec![VertexId(0)]));
    }
}
