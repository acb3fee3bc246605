//! What a soup of triangles encloses and hides: generalised winding numbers and rays, in floating point.
//!
//! These weigh evidence about a damaged surface. The result is made and checked with exact predicates.

use std::f64::consts::PI;
use std::ops::Range;

use crate::geometry::{Bounds, Point, triangle};

const LEAF_SIZE: usize = 6;

/// A cluster counts as one dipole from this many of its radii away (Barill et al. 2018 use 2, with higher terms).
const FAR_RADII: f64 = 2.5;

struct Node {
    bounds: Bounds,
    centre: Point,
    far_squared: f64,
    vector_area: Point,
    triangles: Range<usize>,
    /// The first node that is not below this one.
    skip: usize,
}

/// Oriented triangles in a tree, in depth-first order.
pub struct WindingTree {
    triangles: Vec<[Point; 3]>,
    nodes: Vec<Node>,
}

impl WindingTree {
    pub fn new(triangles: impl IntoIterator<Item = [Point; 3]>) -> Self {
        let mut field = Self { triangles: triangles.into_iter().collect(), nodes: Vec::new() };
        field.add_nodes(0..field.triangles.len());
        field
    }

    fn add_nodes(&mut self, range: Range<usize>) {
        let triangles = &mut self.triangles[range.clone()];
        let bounds = Bounds::around(triangles.as_flattened().iter().copied());
        let (mut area, mut moment, mut vector_area) = (0.0, Point::ZERO, Point::ZERO);
        for &corners in triangles.iter() {
            let normal = 0.5 * triangle::scaled_normal(corners);
            area += normal.length();
            moment += normal.length() * triangle::centroid(corners);
            vector_area += normal;
        }
        let centre = if area > 0.0 { moment / area } else { bounds.centre() };
        let radii = triangles.as_flattened().iter().map(|corner| corner.distance_squared(centre));
        let far_squared = FAR_RADII * FAR_RADII * radii.fold(0.0, f64::max);
        let index = self.nodes.len();
        self.nodes.push(Node { bounds, centre, far_squared, vector_area, triangles: range.clone(), skip: 0 });
        if range.len() > LEAF_SIZE {
            let spread = Bounds::around(triangles.iter().map(|&corners| triangle::centroid(corners)));
            let (axis, half) = ((spread.high - spread.low).max_position(), range.len() / 2);
            let key = |[a, b, c]: &[Point; 3]| a[axis] + b[axis] + c[axis];
            triangles.select_nth_unstable_by(half, |first, second| key(first).total_cmp(&key(second)));
            self.add_nodes(range.start..range.start + half);
            self.add_nodes(range.start + half..range.end);
        }
        self.nodes[index].skip = self.nodes.len();
    }

    pub fn triangles(&self) -> &[[Point; 3]] {
        &self.triangles
    }

    pub fn bounds(&self) -> Bounds {
        self.nodes[0].bounds
    }

    /// About 1 inside a solid and 0 outside; it passes smoothly through 1/2 across a hole.
    pub fn winding(&self, point: Point) -> f64 {
        let (mut angle, mut index) = (0.0, 0);
        while let Some(node) = self.nodes.get(index) {
            let towards = node.centre - point;
            let squared = towards.length_squared();
            if squared > node.far_squared {
                angle += towards.dot(node.vector_area) / (squared * squared.sqrt());
                index = node.skip;
            } else {
                angle += self.leaf(node).iter().map(|&corners| triangle::solid_angle(point, corners)).sum::<f64>();
                index += 1;
            }
        }
        angle / (4.0 * PI)
    }

    /// Whether a ray meets a triangle beyond the distance `start`.
    pub fn blocks(&self, origin: Point, direction: Point, start: f64) -> bool {
        self.any_hit(origin, direction, start, |distance| distance > start)
    }

    /// The distances at which a whole line meets the triangles, in no order.
    pub fn hits(&self, origin: Point, direction: Point) -> Vec<f64> {
        let mut found = Vec::new();
        self.any_hit(origin, direction, f64::NEG_INFINITY, |distance| {
            found.push(distance);
            false
        });
        found
    }

    fn any_hit(&self, origin: Point, direction: Point, start: f64, mut accept: impl FnMut(f64) -> bool) -> bool {
        let (inverse, mut index) = (direction.recip(), 0);
        while let Some(node) = self.nodes.get(index) {
            let [low, high] = [node.bounds.low, node.bounds.high].map(|corner| (corner - origin) * inverse);
            if low.min(high).max_element().max(start) > low.max(high).min_element() + 1e-12 * (low - high).length() {
                index = node.skip;
            } else if self
                .leaf(node)
                .iter()
                .any(|&corners| triangle::ray_hit(corners, origin, direction).is_some_and(&mut accept))
            {
                return true;
            } else {
                index += 1;
            }
        }
        false
    }

    fn leaf(&self, node: &Node) -> &[[Point; 3]] {
        if node.triangles.len() <= LEAF_SIZE { &self.triangles[node.triangles.clone()] } else { &[] }
    }
}

/// The `index`th of an endless sequence of points that spread evenly over the unit cube (Roberts's R3).
pub fn spread(index: usize) -> Point {
    const STEP: Point = Point::new(0.819_172_513_396_164_5, 0.671_043_606_703_789_3, 0.549_700_477_901_970_3);
    (Point::splat(0.37) + STEP * index as f64).fract()
}

/// Points spread over triangles by area, each with its unit normal.
pub fn samples(triangles: impl Iterator<Item = [Point; 3]> + Clone, count: usize) -> Vec<(Point, Point)> {
    let step = triangles.clone().map(triangle::area).sum::<f64>() / count as f64;
    let (mut found, mut covered) = (Vec::with_capacity(count), 0.0);
    for corners @ [a, b, c] in triangles {
        covered += triangle::area(corners);
        while found.len() < count && (found.len() as f64 + 0.5) * step < covered {
            let shares = spread(found.len());
            let point = a.lerp(b.lerp(c, shares.x), shares.y.sqrt());
            found.push((point, triangle::scaled_normal(corners).normalize_or_zero()));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::{ball, cuboid};

    #[test]
    fn winding_counts_the_share_of_the_view_that_is_covered() {
        let cube = cuboid([-1, -1, -1], [1, 1, 1]);
        let open = WindingTree::new(cube.triangle_ids().skip(2).map(|id| cube.corners(id)));
        assert!((open.winding(Point::ZERO) - 5.0 / 6.0).abs() < 1e-12);
        let ball = ball([0, 0, 0], 1.0, 4);
        let field = WindingTree::new(ball.triangle_ids().map(|id| ball.corners(id)));
        assert!((field.winding(Point::X * 0.95) - 1.0).abs() < 0.05);
        assert!(field.winding(Point::X * 1.05).abs() < 0.05);
    }

    #[test]
    fn rays_escape_only_through_the_missing_face() {
        let cube = cuboid([-1, -1, -1], [1, 1, 1]);
        let open = WindingTree::new(cube.triangle_ids().skip(2).map(|id| cube.corners(id)));
        assert!(open.blocks(Point::ZERO, Point::new(0.1, 0.2, 1.0), 0.0));
        assert!(!open.blocks(Point::ZERO, Point::new(0.1, 0.2, -1.0), 0.0));
    }
}
