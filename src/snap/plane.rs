//! Planes, and points confined to several of them.

use smallvec::SmallVec;

use crate::geometry::{Point, triangle};

/// A plane in floating point, for moving things. It decides no topology.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub origin: Point,
    /// Of unit length.
    pub normal: Point,
}

impl Plane {
    pub fn new(origin: Point, direction: Point) -> Option<Self> {
        let normal = direction / direction.length();
        normal.is_finite().then_some(Self { origin, normal })
    }

    /// The plane of a triangle, unless it is flat.
    pub fn of(corners: [Point; 3]) -> Option<Self> {
        Self::new(corners[0], triangle::scaled_normal(corners))
    }

    /// The signed distance of a point.
    #[inline]
    pub fn height(&self, point: Point) -> f64 {
        (point - self.origin).dot(self.normal)
    }

    /// The coordinate that is constant in the plane, if there is one. Only then can a point be put on it exactly.
    pub fn axis(&self) -> Option<usize> {
        (0..3).find(|axis| self.normal[(axis + 1) % 3] == 0.0 && self.normal[(axis + 2) % 3] == 0.0)
    }

    /// The sine of the angle between two planes.
    pub fn sine(&self, other: &Self) -> f64 {
        self.normal.cross(other.normal).length()
    }
}

/// The distance that rounding may put between a point and a plane that it was moved onto.
pub fn rounding_at(points: &[Point]) -> f64 {
    16.0 * f64::EPSILON * points.iter().map(|point| point.abs().max_element()).fold(0.0, f64::max)
}

/// A point that moves onto one plane after another, each time by the shortest way that stays on the earlier ones.
#[derive(Clone, Debug)]
pub struct Confined {
    pub point: Point,
    /// Orthonormal directions in which it may no longer move.
    barred: SmallVec<[Point; 3]>,
    /// Coordinates that a plane has set, and that rounding must not disturb.
    exact: [Option<f64>; 3],
}

impl Confined {
    pub fn new(point: Point) -> Self {
        Self { point, barred: SmallVec::new(), exact: [None; 3] }
    }

    pub fn plane_count(&self) -> usize {
        self.barred.len()
    }

    /// The point on one more plane, or `None` if it could only approach that at an angle with less than this sine.
    pub fn onto(&self, plane: &Plane, least_sine: f64) -> Option<Self> {
        let direction = self.barred.iter().fold(plane.normal, |rest, &barred| rest - barred * barred.dot(rest));
        let sine = direction.length();
        if sine < least_sine {
            return None;
        }
        let mut moved = self.clone();
        let height = plane.height(self.point);
        if height.abs() > rounding_at(&[self.point, plane.origin]) {
            moved.point -= direction * (height / (sine * sine));
        }
        moved.barred.push(direction / sine);
        if let Some(axis) = plane.axis() {
            moved.exact[axis] = Some(plane.origin[axis]);
        }
        moved.point = Point::from_array(std::array::from_fn(|axis| moved.exact[axis].unwrap_or(moved.point[axis])));
        Some(moved)
    }
}
