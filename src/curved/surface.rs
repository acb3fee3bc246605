//! The surfaces that primitives stand for, each as the zero set of a smooth function.

use std::sync::Arc;

use glam::{DAffine2, DAffine3, DMat3, DVec2};

use super::dual::Dual;
use crate::geometry::Point;
use crate::geometry::triangle::{centroid, nearest_on_segment};

/// A function of x, y and z that is zero on a surface.
pub trait LevelFunction: std::fmt::Debug + Send + Sync {
    fn at(&self, point: [Dual; 3]) -> Dual;
}

/// A curve in the plane.
#[derive(Clone, Debug)]
pub enum Profile {
    /// The points that this map takes to the unit circle.
    Ellipse(DAffine2),
    /// Straight pieces with gentle bends, which go on for ever at both ends.
    Polyline(Arc<[DVec2]>),
}

/// How a profile moves through space.
#[derive(Clone, Copy, Debug)]
pub enum Sweep {
    /// About the z axis, with its x as the radius and its y as the height.
    Revolved,
    /// Along z between two heights, while it turns anticlockwise by `twist` radians and then grows to `scale`.
    Extruded { ends: [f64; 2], twist: f64, scale: DVec2 },
}

#[derive(Clone, Debug)]
enum Shape {
    /// Through the origin, with this unit normal.
    Plane(Point),
    Sphere(f64),
    /// Cylinders, cones and tori are of this kind.
    Swept(Profile, Sweep),
    Implicit(Arc<dyn LevelFunction>),
}

/// A smooth surface, without borders, anywhere in space.
#[derive(Clone, Debug)]
pub struct TrueSurface {
    shape: Shape,
    /// Where the shape's own origin lies. It is subtracted first, so that a distant surface keeps its digits.
    origin: Point,
    to_local: DMat3,
}

impl TrueSurface {
    fn of(shape: Shape) -> Self {
        Self { shape, origin: Point::ZERO, to_local: DMat3::IDENTITY }
    }

    /// `normal` may have any length but zero.
    pub fn plane(point: Point, normal: Point) -> Self {
        Self { origin: point, ..Self::of(Shape::Plane(normal.normalize())) }
    }

    pub fn sphere(radius: f64) -> Self {
        Self::of(Shape::Sphere(radius))
    }

    pub fn swept(profile: Profile, sweep: Sweep) -> Self {
        Self::of(Shape::Swept(profile, sweep))
    }

    pub fn implicit(function: Arc<dyn LevelFunction>) -> Self {
        Self::of(Shape::Implicit(function))
    }

    /// The image under a map that flattens nothing.
    pub fn transformed(self, map: &DAffine3) -> Self {
        Self { origin: map.transform_point3(self.origin), to_local: self.to_local * map.matrix3.inverse(), ..self }
    }

    /// Whether a piece of it settles the whole. A polyline or a formula may agree with another surface only in part.
    pub(super) fn is_analytic(&self) -> bool {
        match &self.shape {
            Shape::Swept(Profile::Polyline(points), _) => points.len() == 2,
            shape => !matches!(shape, Shape::Implicit(_)),
        }
    }

    /// The size of the numbers that describe the surface at a point, which sets their rounding.
    pub(super) fn magnitude(&self, point: Point) -> f64 {
        point.abs().max(self.origin.abs()).max_element()
    }

    pub(super) fn level(&self, point: Point) -> Dual {
        let local = self.to_local * (point - self.origin);
        let [x, y, z] = [0, 1, 2].map(|axis| Dual::linear(local[axis], self.to_local.row(axis)));
        match &self.shape {
            Shape::Plane(normal) => x * normal.x + y * normal.y + z * normal.z,
            Shape::Sphere(radius) => Dual::length([x, y, z]) - *radius,
            Shape::Swept(profile, sweep) => profile.level(sweep.to_profile([x, y, z])),
            Shape::Implicit(function) => function.at([x, y, z]),
        }
    }

    /// The closest point of the surface, for a point that is nearer to it than its radii of curvature.
    pub fn project(&self, point: Point) -> Option<Point> {
        super::project_onto_all(point, &[self])
    }

    /// The distance to the surface, to first order. Infinite where that cannot be told.
    pub fn distance(&self, point: Point) -> f64 {
        let level = self.level(point);
        if level.value == 0.0 { 0.0 } else { (level.value.abs() / level.gradient.length()).min(f64::INFINITY) }
    }

    /// About the farthest that a triangle lies from the surface.
    pub fn sag(&self, corners @ [a, b, c]: [Point; 3]) -> f64 {
        let places = [centroid(corners), a.midpoint(b), b.midpoint(c), c.midpoint(a)];
        places.into_iter().map(|place| self.distance(place)).fold(0.0, f64::max)
    }

    /// The unit normal near a point, to either side; zero where there is none.
    pub fn normal(&self, point: Point) -> Point {
        self.level(point).gradient.normalize_or_zero()
    }
}

impl Sweep {
    /// The point of the profile's plane that passes through a point of space. All do at an extrusion's tip.
    pub fn profile_point(self, point: Point) -> Option<DVec2> {
        let is_tip = matches!(self, Self::Extruded { ends, scale: DVec2::ZERO, .. } if point.z == ends[1]);
        (!is_tip).then(|| self.to_profile(point.to_array().map(Dual::constant)).map(|dual| dual.value).into())
    }

    /// Whether every straight line sweeps a plane.
    pub fn keeps_lines_flat(self) -> bool {
        matches!(self, Self::Extruded { twist: 0.0, scale, .. } if scale.x == scale.y)
    }

    fn to_profile(self, [x, y, z]: [Dual; 3]) -> [Dual; 2] {
        match self {
            Self::Revolved => [Dual::length([x, y]), z],
            Self::Extruded { twist: 0.0, scale: DVec2::ONE, .. } => [x, y],
            Self::Extruded { ends: [bottom, top], twist, scale } => {
                let share = (z - bottom) * (top - bottom).recip();
                let (x, y) = (x / (share * (scale.x - 1.0) + 1.0), y / (share * (scale.y - 1.0) + 1.0));
                let [cosine, sine] = (share * twist).cos_sin();
                [x * cosine + y * sine, y * cosine - x * sine]
            }
        }
    }
}

impl Profile {
    fn level(&self, [x, y]: [Dual; 2]) -> Dual {
        match self {
            Self::Ellipse(map) => {
                let mapped = |axis: usize| x * map.x_axis[axis] + y * map.y_axis[axis] + map.translation[axis];
                Dual::length([mapped(0), mapped(1)]) - 1.0
            }
            Self::Polyline(points) => {
                let here = Point::new(x.value, y.value, 0.0);
                let gap = |piece: &[DVec2]| {
                    nearest_on_segment(here, [piece[0].extend(0.0), piece[1].extend(0.0)]).distance_squared(here)
                };
                let gaps = points.windows(2).map(|piece| (gap(piece), piece));
                let piece = gaps.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(&points[..], |(_, piece)| piece);
                let along = (piece[1] - piece[0]).normalize();
                (x - piece[0].x) * along.y - (y - piece[0].y) * along.x
            }
        }
    }
}
