//! The closest point that lies on several surfaces at once.

use smallvec::SmallVec;

use super::TrueSurface;
use crate::geometry::{Point, triangle};

/// A point is on a surface within this share of the coordinates' size. Newton's method mostly ends far below it.
const ACCURACY: f64 = 1e-12;
/// Nothing is gained below this share, which is rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A normal within this angle of the others' span adds no condition. Tangent surfaces part by its square.
const LEAST_ANGLE: f64 = 1e-7;
/// Planes whose unit normals are nearer than this are one.
const SAME_PLANE: f64 = 1e-6;
/// Where surfaces are tangent Newton's method only halves the error in each step.
const MOST_STEPS: usize = 60;

/// The closest point that lies on the true surfaces of some triangles, and in the planes of those that have none.
pub fn project_onto_faces<'a>(
    point: Point,
    faces: impl Iterator<Item = (Option<&'a TrueSurface>, [Point; 3])>,
) -> Option<Point> {
    let (mut curved, mut planes) = (SmallVec::<[&TrueSurface; 4]>::new(), SmallVec::<[(Point, TrueSurface); 2]>::new());
    let mut levels = [None; 3];
    for (surface, corners @ [a, b, c]) in faces {
        let normal = triangle::scaled_normal(corners).normalize_or_zero();
        match surface {
            Some(surface) if curved.iter().any(|known| std::ptr::eq(*known, surface)) => {}
            Some(surface) => curved.push(surface),
            None if planes.iter().any(|known| known.0.cross(normal).length() < SAME_PLANE) => {}
            None => planes.push((normal, TrueSurface::plane(a, normal))),
        }
        for axis in (0..3).filter(|&axis| surface.is_none() && a[axis] == b[axis] && b[axis] == c[axis]) {
            levels[axis].get_or_insert(a[axis]);
        }
    }
    let all: SmallVec<[&TrueSurface; 6]> = curved.iter().copied().chain(planes.iter().map(|plane| &plane.1)).collect();
    let place = project_onto_all(point, &all)?;
    // A face along the axes stays flat to the last bit.
    Some(Point::from([0, 1, 2].map(|axis| levels[axis].unwrap_or(place[axis]))))
}

/// The closest point that lies on all the surfaces: on a face, a seam or a corner. `None` if none is found.
///
/// Surfaces may be tangent or repeated. The point is the closest among its neighbours, so callers limit the move.
pub fn project_onto_all(point: Point, surfaces: &[&TrueSurface]) -> Option<Point> {
    let magnitude = surfaces.iter().map(|surface| surface.magnitude(point)).fold(0.0, f64::max);
    // Off a surface the first-order distances to tangent ones disagree, which would throw the point far.
    let start = settle(point, surfaces.get(..1).filter(|_| surfaces.len() > 1).unwrap_or(&[]), magnitude)?.point;
    let mut best = settle(start, surfaces, magnitude)?;
    let mut stride = 1.0;
    for _ in 0..MOST_STEPS {
        let slide = best.along_surfaces(point - best.point);
        if stride * slide.length() <= 0.1 * ACCURACY * magnitude {
            break;
        }
        let Some(next) = settle(best.point + stride * slide, surfaces, magnitude) else {
            stride /= 2.0;
            continue;
        };
        let rest = next.along_surfaces(point - next.point);
        if rest.length_squared() < slide.length_squared() {
            // The secant rule, since curvature makes a slide fall short or overshoot by a steady factor.
            stride = (stride * slide.length_squared() / slide.dot(slide - rest)).min(8.0);
            best = next;
        } else {
            stride /= 2.0;
        }
    }
    Some(best.point)
}

/// The surfaces near a point, as planes.
struct Linearised {
    point: Point,
    /// An orthonormal basis of the span of the normals.
    normals: SmallVec<[Point; 3]>,
    /// The shortest step onto the planes.
    step: Point,
    /// The distance to the farthest of them.
    miss: f64,
}

impl Linearised {
    fn new(point: Point, surfaces: &[&TrueSurface]) -> Option<Self> {
        let mut here = Self { point, normals: SmallVec::new(), step: Point::ZERO, miss: 0.0 };
        for level in surfaces.iter().map(|surface| surface.level(point)) {
            let height = level.value / level.gradient.length();
            let normal = level.gradient.try_normalize().filter(|_| height.is_finite())?;
            here.miss = here.miss.max(height.abs());
            let fresh = here.along_surfaces(normal);
            if fresh.length() > LEAST_ANGLE {
                here.step -= fresh * ((height + normal.dot(here.step)) / fresh.length_squared());
                here.normals.push(fresh.normalize());
            }
        }
        Some(here)
    }

    fn along_surfaces(&self, vector: Point) -> Point {
        self.normals.iter().fold(vector, |rest, normal| rest.reject_from_normalized(*normal))
    }
}

/// Newton's method with least steps.
fn settle(start: Point, surfaces: &[&TrueSurface], magnitude: f64) -> Option<Linearised> {
    let mut here = Linearised::new(start, surfaces)?;
    for _ in 0..MOST_STEPS {
        if here.miss <= ROUNDING * magnitude {
            break;
        }
        let next = Linearised::new(here.point + here.step, surfaces)?;
        if next.miss >= here.miss && here.miss <= ACCURACY * magnitude.max(start.distance(here.point)) {
            break;
        }
        here = next;
    }
    (here.miss <= ACCURACY * magnitude.max(start.distance(here.point))).then_some(here)
}
