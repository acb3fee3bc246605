//! Routes edges through vertices that already exist, as at a T-junction or across a flat triangle.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::geometry::{next_corner, previous_corner, sides};
use crate::model::adjacency::{is_collapsed, undirected};
use crate::model::{Model, VertexId, WireEdge};

/// An edge, the lesser vertex first.
pub type Edge = [VertexId; 2];

/// The vertices on one edge.
pub type Route = SmallVec<[VertexId; 4]>;

/// The vertices to be put on each edge, in order from its lesser end.
pub struct EdgeSplits(FxHashMap<Edge, Route>);

impl EdgeSplits {
    pub fn new(model: &Model, mut splits: Vec<(Edge, VertexId)>) -> Self {
        let along = |&([tail, head], vertex): &(Edge, VertexId)| {
            (model.point(vertex) - model.point(tail)).dot(model.point(head) - model.point(tail))
        };
        splits
            .par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| along(a).total_cmp(&along(b))).then(a.1.cmp(&b.1)));
        splits.dedup();
        let groups = splits.chunk_by(|first, second| first.0 == second.0);
        Self(groups.map(|group| (group[0].0, group.iter().map(|split| split.1).collect())).collect())
    }

    /// The vertices strictly between `tail` and `head`, in that order.
    fn between(&self, [tail, head]: [VertexId; 2]) -> Route {
        let mut vertices = self.0.get(&undirected([tail, head])).cloned().unwrap_or_default();
        if tail > head {
            vertices.reverse();
        }
        vertices
    }

    /// The triangles that replace one: it is halved again and again from the corner opposite a split side.
    fn divide(&self, model: &Model, vertices: [VertexId; 3]) -> SmallVec<[[VertexId; 3]; 4]> {
        let inner = sides(vertices).map(|side| self.between(side));
        // A flat triangle whose long side is routed along its other two has no area left.
        let retraces = |side: usize| {
            let (next, last) = (next_corner(side), previous_corner(side));
            inner[side].iter().rev().eq(inner[next].iter().chain([&vertices[last]]).chain(&inner[last]))
        };
        if (0..3).any(retraces) {
            return SmallVec::new();
        }
        let mut pending: SmallVec<[_; 4]> =
            smallvec::smallvec![(vertices, [&inner[0][..], &inner[1][..], &inner[2][..]])];
        let mut parts = SmallVec::new();
        while let Some((mut vertices, mut inner)) = pending.pop() {
            let length = |side: usize| model.point(vertices[side]).distance(model.point(vertices[(side + 1) % 3]));
            let split_sides = (0..3).filter(|&side| !inner[side].is_empty());
            let Some(side) = split_sides.max_by(|&first, &second| length(first).total_cmp(&length(second))) else {
                parts.extend((!is_collapsed(vertices)).then_some(vertices));
                continue;
            };
            vertices.rotate_left(side);
            inner.rotate_left(side);
            let ([tail, head, apex], half) = (vertices, inner[0].len() / 2);
            let middle = inner[0][half];
            pending.push(([tail, middle, apex], [&inner[0][..half], &[], inner[2]]));
            pending.push(([middle, head, apex], [&inner[0][half + 1..], inner[1], &[]]));
        }
        parts
    }

    /// Divides the triangles and wire edges, and returns the corners of those triangles.
    pub fn apply(&self, model: &mut Model) -> Vec<VertexId> {
        if self.0.is_empty() {
            return Vec::new();
        }
        let mut is_end = vec![false; model.points.len()];
        self.0.keys().flatten().for_each(|end| is_end[end.index()] = true);
        let is_split =
            |&side: &Edge| side.iter().all(|end| is_end[end.index()]) && self.0.contains_key(&undirected(side));
        // The model may be huge, so only these are touched: one piece takes the place of each, and the rest go last.
        let (mut corners, mut gone) = (Vec::new(), Vec::new());
        let split = model.triangles_where(|_, vertices| sides(vertices).iter().any(is_split));
        let divided: Vec<_> =
            split.par_iter().with_min_len(256).map(|&id| self.divide(model, model.vertices(id))).collect();
        for (id, mut parts) in split.into_iter().zip(divided) {
            corners.extend(model.vertices(id));
            match parts.pop() {
                Some(part) => model.triangles[id.index()] = part,
                None => gone.push(id),
            }
            parts.into_iter().for_each(|part| _ = model.add_triangle(part, model.triangle_patches[id.index()]));
        }
        if !gone.is_empty() {
            model.remove_triangles(&gone);
        }
        let pieces = |&WireEdge { ends, patch }: &WireEdge| {
            let path = [&ends[..1], &self.between(ends), &ends[1..]].concat();
            (1..path.len()).map(move |step| WireEdge { ends: [path[step - 1], path[step]], patch })
        };
        model.wire_edges = model.wire_edges.iter().flat_map(pieces).collect();
        corners
    }
}
