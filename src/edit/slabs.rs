//! The extent of some triangles across and above the longest of them. The boxes of slivers that lie askew rule out little.

use crate::geometry::triangle::scaled_normal;
use crate::geometry::{Bounds, Point, sides};

#[derive(Clone, Copy)]
pub struct Slabs {
    origin: Point,
    /// Each direction, with the least and the greatest reach along it.
    slabs: [(Point, f64, f64); 2],
}

impl Slabs {
    pub fn around(triangles: impl Iterator<Item = [Point; 3]> + Clone) -> Self {
        let edges = triangles.clone().flat_map(|corners| sides(corners).map(|[tail, head]| (head - tail, corners)));
        let (along, corners) = edges.max_by_key(|edge| edge.0.length_squared().to_bits()).unwrap_or_default();
        let normal = scaled_normal(corners).normalize_or_zero();
        let slabs = [normal.cross(along).normalize_or_zero(), normal].map(|direction| (direction, 0.0, 0.0));
        let mut all = Self { origin: corners[0], slabs };
        triangles.for_each(|corners| all.take_in(corners));
        all
    }

    #[inline]
    pub fn take_in(&mut self, corners: [Point; 3]) {
        for (direction, low, high) in &mut self.slabs {
            let heights = Point::from(corners.map(|corner| (corner - self.origin).dot(*direction)));
            (*low, *high) = (low.min(heights.min_element()), high.max(heights.max_element()));
        }
    }

    /// Whether a triangle is farther away than `margin`.
    #[inline]
    pub fn exclude(&self, &[a, b, c]: &[Point; 3], margin: f64) -> bool {
        let (a, b, c) = (a - self.origin, b - self.origin, c - self.origin);
        self.slabs.iter().any(|&(direction, low, high)| {
            let heights = Point::new(a.dot(direction), b.dot(direction), c.dot(direction));
            heights.max_element() < low - margin || heights.min_element() > high + margin
        })
    }

    #[inline]
    pub fn exclude_box(&self, bounds: &Bounds, margin: f64) -> bool {
        let [near, far] = [bounds.low - self.origin, bounds.high - self.origin];
        self.slabs.iter().any(|&(direction, low, high)| {
            let [near, far] = [near * direction, far * direction];
            near.max(far).element_sum() < low - margin || near.min(far).element_sum() > high + margin
        })
    }
}
