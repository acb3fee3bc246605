//! Finds the nearest point of a set of segments.

use super::packed_tree::PackedTree;
use crate::geometry::triangle::nearest_on_segment;
use crate::geometry::{Bounds, Point};

pub struct SegmentTree {
    segments: Vec<[Point; 2]>,
    tree: PackedTree,
}

impl SegmentTree {
    pub fn new(segments: impl IntoIterator<Item = [Point; 2]>) -> Self {
        let segments: Vec<[Point; 2]> = segments.into_iter().collect();
        Self { tree: PackedTree::new(segments.len(), |index| Bounds::around(segments[index])), segments }
    }

    /// The nearest segment and the nearest point on it, if that is within `limit`, which may be infinite.
    pub fn nearest(&self, point: Point, limit: f64) -> Option<(usize, Point)> {
        let (index, _) = self.tree.nearest(point, limit, |index| self.on(index, point).distance_squared(point))?;
        Some((index, self.on(index, point)))
    }

    /// Along an axis nothing is rounded, so that all copies of an edge of a periodic cell stay alike.
    fn on(&self, index: usize, point: Point) -> Point {
        let [tail, head] = self.segments[index];
        match tail.cmpne(head).bitmask().count_ones() {
            1 => point.clamp(tail.min(head), tail.max(head)),
            _ => nearest_on_segment(point, [tail, head]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_point_along_an_axis_keeps_its_coordinate_and_the_limit_holds() {
        let tree =
            SegmentTree::new([[Point::new(0.1, 0.0, 0.0), Point::new(0.7, 0.0, 0.0)], [Point::Y, 2.0 * Point::Z]]);
        let point = Point::new(0.3, -0.25, 0.0);
        assert_eq!((tree.nearest(point, 1.0), tree.nearest(point, 0.2)), (Some((0, point.with_y(0.0))), None));
        assert_eq!(tree.nearest(3.0 * Point::Y, f64::INFINITY), Some((1, Point::Y)));
    }
}
