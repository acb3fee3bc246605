//! A packed tree over some of a model's triangles.

use super::meter::Meter;
use super::{Model, TriangleId};
use crate::geometry::Bounds;
use crate::geometry::meeting::cross_beyond_shared;
use crate::spatial::{Group, PackedTree};

/// Finds triangles by their boxes.
pub struct TriangleIndex {
    tree: PackedTree,
    triangles: Vec<TriangleId>,
}

impl TriangleIndex {
    pub fn of_all(model: &Model) -> Self {
        Self::new(model, model.triangle_ids().collect(), |_| Group::NONE)
    }

    /// `triangles` ascend. Those of one group are not paired with each other.
    pub fn new(model: &Model, triangles: Vec<TriangleId>, group_of: impl Fn(TriangleId) -> Group + Sync) -> Self {
        let tree = PackedTree::grouped(
            triangles.len(),
            |item| model.triangle_bounds(triangles[item]),
            |item| group_of(triangles[item]),
        );
        Self { tree, triangles }
    }

    pub fn bounds(&self) -> Bounds {
        self.tree.bounds()
    }

    #[inline]
    pub fn for_each_overlap(&self, query: &Bounds, mut visit: impl FnMut(TriangleId)) {
        self.tree.for_each_overlap(query, |item| visit(self.triangles[item]));
    }

    /// The pairs that meet other than in shared vertices and edges. No indexed triangle may be flat.
    pub fn crossing_pairs(&self, model: &Model, meter: &Meter) -> Vec<[TriangleId; 2]> {
        self.metered_pairs(meter, |first, second, found| {
            if model.triangles_cross(first, second) {
                found.push([first, second]);
            }
        })
    }

    /// As [`PackedTree::pairs`], until the meter says to stop.
    pub fn metered_pairs<T: Send>(
        &self,
        meter: &Meter,
        visit: impl Fn(TriangleId, TriangleId, &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let proceed = |steps, total| meter.advance(steps, total);
        self.tree
            .pairs_while(&proceed, |first, second, found| visit(self.triangles[first], self.triangles[second], found))
    }
}

impl Model {
    #[inline]
    pub(crate) fn triangle_bounds(&self, triangle: TriangleId) -> Bounds {
        let [a, b, c] = self.corners(triangle);
        Bounds { low: a.min(b).min(c), high: a.max(b).max(c) }
    }

    /// Whether two triangles, neither flat, meet other than in shared vertices and edges.
    #[inline]
    pub(crate) fn triangles_cross(&self, first: TriangleId, second: TriangleId) -> bool {
        let (one, other) = (self.vertices(first), self.vertices(second));
        cross_beyond_shared(&self.corners(first), &self.corners(second), |own, theirs| one[own] == other[theirs])
    }
}
