//! A search tree over some of a model's triangles.

use super::meter::Meter;
use super::{Model, TriangleId, VertexId};
use crate::geometry::meeting::cross_beyond_shared;
use crate::geometry::triangle::{nearest_on_triangle, ray_hit};
use crate::geometry::{Bounds, Point};
use crate::spatial::{Element, Group, Hubs, TriangleTree};

/// Finds the triangles near a place or near each other. It may report a near miss.
pub struct TriangleIndex {
    tree: TriangleTree,
    triangles: Vec<TriangleId>,
}

#[inline(always)]
fn element(model: &Model, id: TriangleId, group: Group) -> Element {
    Element { corners: model.corners(id), vertices: bytemuck::cast(model.vertices(id)), margin: 0.0, group }
}

impl TriangleIndex {
    pub fn of_all(model: &Model) -> Self {
        Self::new(model, model.triangle_ids().collect(), |_| Group::NONE)
    }

    /// `triangles` ascend. Those of one group are not paired with each other.
    pub fn new(model: &Model, triangles: Vec<TriangleId>, group_of: impl Fn(TriangleId) -> Group + Sync) -> Self {
        let tree = TriangleTree::new(
            triangles.len(),
            #[inline(always)]
            |item| element(model, triangles[item], group_of(triangles[item])),
        );
        Self { tree, triangles }
    }

    pub fn into_triangles(self) -> Vec<TriangleId> {
        self.triangles
    }

    pub fn bounds(&self) -> Bounds {
        self.tree.bounds()
    }

    #[inline]
    pub fn for_each_overlap(&self, query: &Bounds, mut visit: impl FnMut(TriangleId)) {
        self.tree.for_each_overlap(query, |item| visit(self.triangles[item]));
    }

    /// The first triangle that touches a box and passes a test.
    #[inline]
    pub fn find_overlap(&self, query: &Bounds, test: impl Fn(TriangleId) -> bool) -> Option<TriangleId> {
        let mut found = None;
        self.tree.any_overlap(query, |item| {
            found = Some(self.triangles[item]).filter(|&id| test(id));
            found.is_some()
        });
        found
    }

    /// As [`TriangleTree::for_each_near`].
    pub fn for_each_near(&self, corners: [Point; 3], margin: f64, mut visit: impl FnMut(TriangleId)) {
        self.tree.for_each_near(corners, margin, |item| visit(self.triangles[item]));
    }

    /// Visits the triangles that touch one. It may leave out those that do so only in a shared vertex.
    pub fn for_each_that_may_cross(&self, model: &Model, own: TriangleId, mut visit: impl FnMut(TriangleId)) {
        let hubs = model.vertices(own).map(|vertex| Group(vertex.0));
        self.tree.for_each_near_but_at_hubs(model.corners(own), hubs, 0.0, |item| visit(self.triangles[item]));
    }

    /// Visits the triangles within `margin` of one, but for those that share only a hub with it.
    pub fn for_each_beside(
        &self,
        model: &Model,
        (own, margin): (TriangleId, f64),
        is_hub: impl Fn(VertexId) -> bool,
        mut visit: impl FnMut(TriangleId),
    ) {
        let vertices = model.vertices(own);
        let hubs = vertices.map(|vertex| if is_hub(vertex) { Group(vertex.0) } else { Group::NONE });
        self.tree.for_each_near_but_at_hubs(model.corners(own), hubs, margin, |item| {
            let other = self.triangles[item];
            let mut shared = vertices.into_iter().filter(|vertex| model.vertices(other).contains(vertex));
            if !shared.next().is_some_and(|hub| shared.next().is_none() && is_hub(hub)) {
                visit(other);
            }
        });
    }

    /// The closest point of any triangle, and that triangle, if one is within `limit`, which may be infinite.
    pub fn closest(&self, model: &Model, point: Point, limit: f64) -> Option<(TriangleId, Point)> {
        let on = |item: usize| nearest_on_triangle(point, model.corners(self.triangles[item]));
        let (item, _) = self.tree.nearest(point, limit, |item| on(item).distance_squared(point))?;
        Some((self.triangles[item], on(item)))
    }

    /// The first accepted triangle that a ray hits, beyond its origin and up to `limit`, and the distance to it.
    ///
    /// `direction` is a unit vector. The hits are found in floating point.
    pub fn first_along(
        &self,
        model: &Model,
        origin: Point,
        direction: Point,
        limit: f64,
        accept: impl Fn(TriangleId, f64) -> bool,
    ) -> Option<(TriangleId, f64)> {
        let hit = |item: usize| {
            let id = self.triangles[item];
            ray_hit(model.corners(id), origin, direction).filter(|&distance| distance > 0.0 && accept(id, distance))
        };
        self.tree.first_along(origin, direction, limit, hit).map(|(item, distance)| (self.triangles[item], distance))
    }

    /// As [`TriangleTree::pairs_while`], until the meter says to stop. `is_hub` has one for each vertex.
    pub fn metered_pairs<T: Send>(
        &self,
        model: &Model,
        is_hub: Option<&[bool]>,
        meter: &Meter,
        visit: impl Fn(TriangleId, TriangleId, &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let hubs = is_hub.map(|is_hub| {
            let hub = |vertex: VertexId| if is_hub[vertex.index()] { Group(vertex.0) } else { Group::NONE };
            move |item: usize| model.vertices(self.triangles[item]).map(hub)
        });
        let proceed = |steps, total| meter.advance(steps, total);
        self.tree.pairs_while(
            |item| (model.corners(self.triangles[item]), 0.0),
            hubs.as_ref().map(|hubs| hubs as Hubs),
            &proceed,
            |first, second, found| visit(self.triangles[first], self.triangles[second], found),
        )
    }
}

impl Model {
    #[inline]
    pub(crate) fn triangle_bounds(&self, triangle: TriangleId) -> Bounds {
        Bounds::of_triangle(self.corners(triangle))
    }

    /// Whether two triangles, neither flat, meet other than in shared vertices and edges.
    #[inline]
    pub(crate) fn triangles_cross(&self, first: TriangleId, second: TriangleId) -> bool {
        let (one, other) = (self.vertices(first), self.vertices(second));
        cross_beyond_shared(&self.corners(first), &self.corners(second), |own, theirs| one[own] == other[theirs])
    }
}
