//! Triangles that face each other across a small gap.

use smallvec::SmallVec;

use super::plane::Plane;
use crate::geometry::sides;
use crate::geometry::triangle::point_along;
use crate::geometry::{Point, triangle};
use crate::model::{Model, RegionId, TriangleId};

/// The sine of the greatest angle between faces that count as parallel: half a degree.
const PARALLEL_SINE: f64 = 0.0087;

/// The area over which two parallel triangles cover each other.
#[derive(Clone, Copy, Debug)]
pub struct Facing {
    /// That of the part that stays, then that of the part that gives way.
    pub triangles: [TriangleId; 2],
    /// The greatest distance between them.
    pub gap: f64,
    pub area: f64,
    pub place: Point,
    /// The second triangle stops short of the first. One that sticks out through it leaves no thin gap or wall.
    pub falls_short: bool,
}

impl Facing {
    pub fn new(model: &Model, triangles: [TriangleId; 2]) -> Option<Self> {
        let [first, second] = triangles.map(|id| model.corners(id));
        let (plane, second_plane) = (Plane::of(first)?, Plane::of(second)?);
        if plane.sine(&second_plane) > PARALLEL_SINE {
            return None;
        }
        let mut polygon = Polygon::from_slice(&second);
        for [tail, head] in sides(first) {
            polygon = clipped(&polygon, &Plane::new(tail, plane.normal.cross(head - tail))?);
        }
        let start = *polygon.first()?;
        let area: f64 = polygon.windows(2).map(|pair| triangle::area([start, pair[0], pair[1]])).sum();
        let place = polygon.iter().sum::<Point>() / polygon.len() as f64;
        let gap = polygon.iter().map(|&point| plane.height(point).abs()).fold(0.0, f64::max);
        let patch = model.patch_of(triangles[1]);
        let is_ahead = plane.height(place) * plane.normal.dot(second_plane.normal) < 0.0;
        let falls_short =
            !patch.bounds_volume() || RegionId::OUTSIDE == if is_ahead { patch.front } else { patch.back };
        (area > gap * gap).then_some(Self { triangles, gap, area, place, falls_short })
    }
}

type Polygon = SmallVec<[Point; 8]>;

/// The part of a convex polygon above a plane.
fn clipped(polygon: &[Point], plane: &Plane) -> Polygon {
    let mut kept = Polygon::new();
    for (&tail, &head) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (from, to) = (plane.height(tail), plane.height(head));
        if from > 0.0 {
            kept.push(tail);
        }
        if (from > 0.0) != (to > 0.0) {
            kept.push(point_along([tail, head], from / (from - to)));
        }
    }
    kept
}
