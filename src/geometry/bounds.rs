//! Axis-aligned boxes.

use super::Point;

/// A closed axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    pub const EMPTY: Self = Self { low: Point::INFINITY, high: Point::NEG_INFINITY };
    pub const EVERYTHING: Self = Self { low: Point::NEG_INFINITY, high: Point::INFINITY };

    #[inline]
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { low: point, high: point }))
    }

    /// As [`around`](Self::around), with fewer comparisons.
    #[inline]
    pub fn of_triangle([a, b, c]: [Point; 3]) -> Self {
        Self { low: a.min(b).min(c), high: a.max(b).max(c) }
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    #[inline]
    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.low.cmpgt(self.high).any()
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (self.low.cmple(other.high) & other.low.cmple(self.high)).all()
    }

    /// A bit for each side that a point lies in: the low ones along x, y and z, then the high ones.
    #[inline]
    pub fn sides_at(&self, point: Point) -> u32 {
        point.cmpeq(self.low).bitmask() | point.cmpeq(self.high).bitmask() << 3
    }

    #[inline]
    pub fn centre(&self) -> Point {
        0.5 * (self.low + self.high)
    }

    /// The box around each of `count` groups of points, given the group of each point.
    pub fn of_groups(points: &[Point], groups: &[u32], count: usize) -> Vec<Self> {
        let mut boxes = vec![Self::EMPTY; count];
        for (&group, &point) in groups.iter().zip(points) {
            boxes[group as usize] = boxes[group as usize].union(Self::around([point]));
        }
        boxes
    }

    /// The length of the diagonal; 0 for an empty box.
    pub fn diagonal(&self) -> f64 {
        if self.is_empty() { 0.0 } else { self.low.distance(self.high) }
    }

    /// The largest absolute coordinate, which sets the spacing of floating-point numbers in the box.
    pub fn magnitude(&self) -> f64 {
        if self.is_empty() { 0.0 } else { self.low.abs().max(self.high.abs()).max_element() }
    }
}
