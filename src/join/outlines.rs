//! The outlines on the sides of a model's box, and which stretch of one stands for which of the opposite side's.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::{Bounds, Point, triangle};
use crate::model::adjacency::{EdgeUse, Edges, undirected};
use crate::model::{Model, TriangleId, VertexId};
use crate::snap::edge_splits::Edge;
use crate::spatial::PackedTree;

/// One of the six sides of a box.
#[derive(Clone, Copy)]
pub struct Side {
    pub axis: usize,
    pub level: f64,
}

impl Side {
    pub fn both(bounds: Bounds, axis: usize) -> [Self; 2] {
        [bounds.low[axis], bounds.high[axis]].map(|level| Self { axis, level })
    }

    pub fn holds(self, model: &Model, id: TriangleId) -> bool {
        model.corners(id).iter().all(|corner| corner[self.axis] == self.level)
    }

    pub fn triangles(self, model: &Model) -> Vec<TriangleId> {
        model.triangles_where(|id, _| self.holds(model, id))
    }

    /// A point, taken along the axis into this side.
    pub fn image(self, mut point: Point) -> Point {
        point[self.axis] = self.level;
        point
    }
}

/// The edges at which the patches of one side end.
pub struct Outline {
    pub edges: Vec<Edge>,
    neighbours: FxHashMap<VertexId, Vec<VertexId>>,
}

/// Two corners can be partners if as many edges meet there, and these run along the same edges of the box.
type CornerKind = (usize, u32);

impl Outline {
    pub fn new(model: &Model, side: Side) -> Self {
        let edges = Edges::among(model, model.triangle_ids(), |ends| {
            ends.iter().all(|&end| model.point(end)[side.axis] == side.level)
        });
        let patch = |id: TriangleId| side.holds(model, id).then(|| model.patch_of(id));
        let ends_patch = |uses: &&[EdgeUse]| {
            uses.iter().any(|edge| patch(edge.triangle).is_some())
                && (uses.len() != 2 || patch(uses[0].triangle) != patch(uses[1].triangle))
        };
        let edges: Vec<Edge> = edges.iter().filter(ends_patch).map(|uses| uses[0].ends).collect();
        let mut neighbours: FxHashMap<VertexId, Vec<VertexId>> = FxHashMap::default();
        for [near, far] in edges.iter().flat_map(|&[tail, head]| [[tail, head], [head, tail]]) {
            neighbours.entry(near).or_default().push(far);
        }
        Self { edges, neighbours }
    }

    pub fn vertices(&self) -> Vec<VertexId> {
        crate::snap::elements::distinct(self.neighbours.keys().copied())
    }

    /// Where it branches, turns by more than `angle`, or leaves an edge of the box.
    pub fn corners(&self, model: &Model, bounds: Bounds, side: Side, angle: f64) -> Vec<(VertexId, CornerKind)> {
        let walls = |vertex: VertexId| bounds.sides_at(model.point(vertex)) & !(0b001_001 << side.axis);
        let corner = |vertex: VertexId| {
            let around = &self.neighbours[&vertex];
            let along = |far: &VertexId| walls(vertex) & walls(*far);
            let is_plain = matches!(around[..], [before, after] if along(&before) == along(&after) && {
                let [before, point, after] = [before, vertex, after].map(|id| model.point(id));
                triangle::angle_between(point - before, after - point) < angle
            });
            (!is_plain).then(|| (vertex, (around.len(), around.iter().fold(0, |all, far| all | along(far)))))
        };
        self.vertices().into_iter().filter_map(corner).collect()
    }

    /// The vertices from one, by way of a neighbour, to the next stop or branch, or back to itself.
    pub fn stretch(&self, [start, next]: Edge, is_stop: impl Fn(VertexId) -> bool) -> Vec<VertexId> {
        let mut path = vec![start, next];
        while let [.., previous, last] = path[..]
            && let [one, other] = self.neighbours[&last][..]
            && last != start
            && !is_stop(last)
        {
            path.push(if one == previous { other } else { one });
        }
        path
    }

    /// All the stretches that start at a vertex.
    pub fn stretches_from(&self, start: VertexId, is_stop: impl Fn(VertexId) -> bool) -> Vec<Vec<VertexId>> {
        self.neighbours[&start].iter().map(|&next| self.stretch([start, next], &is_stop)).collect()
    }

    /// Each stretch between the stops once, and then each closed curve that has no stop.
    pub fn stretches(&self, stops: &[VertexId]) -> Vec<Vec<VertexId>> {
        let (mut taken, mut found) = (FxHashSet::default(), Vec::new());
        let from_stops = stops.iter().flat_map(|stop| self.neighbours[stop].iter().map(|&next| [*stop, next]));
        for first in from_stops.chain(self.edges.iter().copied()) {
            if !taken.contains(&undirected(first)) {
                let path = self.stretch(first, |vertex| stops.binary_search(&vertex).is_ok());
                taken.extend(path.windows(2).map(|step| undirected([step[0], step[1]])));
                found.push(path);
            }
        }
        found
    }
}

/// The corners of one kind that are each other's nearest, as `[high, low]` and in ascending order.
pub fn pair_corners(model: &Model, low_side: Side, corners: [&[(VertexId, CornerKind)]; 2]) -> Vec<[VertexId; 2]> {
    let place = |side: usize, slot: usize| low_side.image(model.point(corners[side][slot].0));
    let trees = [0, 1].map(|side| PackedTree::new(corners[side].len(), |slot| Bounds::around([place(side, slot)])));
    let nearest = |side: usize, slot: usize| {
        let distance = |other: usize| match corners[1 - side][other].1 == corners[side][slot].1 {
            true => place(1 - side, other).distance_squared(place(side, slot)),
            false => f64::INFINITY,
        };
        trees[1 - side].nearest(place(side, slot), f64::MAX.sqrt(), distance).map(|found| found.0)
    };
    let pair = |high: usize| {
        let low = nearest(1, high).filter(|&low| nearest(0, low) == Some(high))?;
        Some([corners[1][high].0, corners[0][low].0])
    };
    (0..corners[1].len()).filter_map(pair).collect()
}
