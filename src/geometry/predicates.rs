//! Exact orientation tests on doubles: a floating-point filter, cheap zeros, then exact arithmetic.

use glam::DVec2;

use super::estimate::{self, Estimate, ROUNDOFF, UNDERFLOW};
use super::exact::Exact;
use super::fine::Fine;
use super::{Point, Sign, other_axes, triangle};

/// The side of the plane through `a`, `b` and `c` on which `d` lies: positive where the normal points.
#[inline]
pub fn orient3d(a: Point, b: Point, c: Point, d: Point) -> Sign {
    Plane::new([a, b, c]).side(d)
}

/// A triangle's plane, prepared for several side tests.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    corners: [Point; 3],
    normal: Point,
    /// What the normal would be if no term cancelled another; it scales the rounding error.
    weight: Point,
}

impl Plane {
    #[inline]
    pub fn new(corners: [Point; 3]) -> Self {
        let (u, v) = (corners[1] - corners[0], corners[2] - corners[0]);
        let first = Point::new(u.y * v.z, u.z * v.x, u.x * v.y);
        let second = Point::new(u.z * v.y, u.x * v.z, u.y * v.x);
        Self { corners, normal: first - second, weight: first.abs() + second.abs() }
    }

    /// Positive where the normal points.
    #[inline(always)]
    pub fn side(&self, point: Point) -> Sign {
        self.clear_side(point).unwrap_or_else(|| exact_side(self.corners, point))
    }

    /// The normal's dot product with the way from one point to another.
    #[inline(always)]
    pub fn rise(&self, from: Point, to: Point) -> Estimate {
        let reach = to - from;
        // Shewchuk (1997) bounds the error of this evaluation by a little over 7 roundoffs.
        Estimate { value: self.normal.dot(reach), error: 8.0 * ROUNDOFF * self.weight.dot(reach.abs()) + UNDERFLOW }
    }

    #[inline(always)]
    fn clear_side(&self, point: Point) -> Option<Sign> {
        let height = self.rise(self.corners[0], point);
        Sign::beyond(height.value, height.error)
    }

    #[inline(always)]
    pub fn sides(&self, points: &[Point; 3]) -> [Sign; 3] {
        [self.side(points[0]), self.side(points[1]), self.side(points[2])]
    }

    /// As [`sides`](Self::sides), if doubles can tell.
    #[inline(always)]
    pub fn clear_sides(&self, points: &[Point; 3]) -> Option<[Sign; 3]> {
        Some([self.clear_side(points[0])?, self.clear_side(points[1])?, self.clear_side(points[2])?])
    }

    /// The side of a point known only to within `slack` on each axis, if that settles it.
    #[inline]
    pub fn side_of_estimate(&self, point: Point, slack: f64) -> Option<Sign> {
        let reach = point - self.corners[0];
        let error = self.weight.dot(8.0 * ROUNDOFF * reach.abs() + 1.01 * slack) + UNDERFLOW;
        Sign::beyond(self.normal.dot(reach), error)
    }
}

/// Whether products of three differences of these coordinates cannot underflow, which `robust` does not handle.
fn is_ordinary(coordinates: &[f64]) -> bool {
    coordinates.iter().all(|value| *value == 0.0 || (1e-60..1e90).contains(&value.abs()))
}

#[inline(never)]
fn exact_side([a, b, c]: [Point; 3], d: Point) -> Sign {
    if (a.cmpeq(d) & b.cmpeq(d) & c.cmpeq(d)).any() || d == a || d == b || d == c {
        return Sign::Zero;
    }
    if let Some(sign) = estimate::dot::<Fine>(&estimate::normal([a, b, c]), &estimate::offset(d, a)).sign() {
        return sign;
    }
    if is_ordinary(bytemuck::cast_slice(&[a, b, c, d])) {
        let [a, b, c, d] = [a, b, c, d].map(|point| robust::Coord3D { x: point.x, y: point.y, z: point.z });
        return -Sign::of(robust::orient3d(a, b, c, d));
    }
    estimate::dot::<Exact>(&estimate::normal([a, b, c]), &estimate::offset(d, a)).sign()
}

/// The turn from `a` through `b` to `c` when seen from the positive end of `axis`: positive if anticlockwise.
#[inline]
pub fn orient2d(a: Point, b: Point, c: Point, axis: usize) -> Sign {
    turn(project(a, axis), project(b, axis), project(c, axis))
}

/// A point seen from the positive end of `axis`.
#[inline]
pub fn project(point: Point, axis: usize) -> [f64; 2] {
    match axis {
        0 => [point.y, point.z],
        1 => [point.z, point.x],
        _ => [point.x, point.y],
    }
}

/// The turn from `a` through `b` to `c` in the plane: positive if anticlockwise.
#[inline(always)]
pub fn turn(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Sign {
    clear_turn(a, b, c).unwrap_or_else(|| exact_turn(a, b, c))
}

/// As [`turn`], if doubles can tell.
#[inline(always)]
pub fn clear_turn(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Option<Sign> {
    let (left, right) = ((b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0]));
    let error = 4.0 * ROUNDOFF * (left.abs() + right.abs()) + UNDERFLOW;
    Sign::beyond(left - right, error)
}

/// The turn of a triangle if it holds the origin, or else `Some(None)`; `None` if doubles cannot tell.
///
/// The corners are rounded differences from a point that is known to within `slack`.
#[inline(always)]
pub fn clear_turn_around(corners: [[f64; 2]; 3], slack: f64) -> Option<Option<Sign>> {
    let (a, b, c) = (DVec2::from(corners[0]), DVec2::from(corners[1]), DVec2::from(corners[2]));
    let (turns, reach) = (Point::new(a.perp_dot(b), b.perp_dot(c), c.perp_dot(a)), a.abs().max(b.abs()).max(c.abs()));
    let error = 12.0 * ROUNDOFF * reach.x * reach.y + 2.1 * slack * (reach.x + reach.y) + UNDERFLOW;
    match (turns.cmpgt(Point::splat(error)).bitmask(), turns.cmplt(Point::splat(-error)).bitmask()) {
        (1.., 1..) => Some(None),
        (0b111, _) => Some(Some(Sign::Positive)),
        (_, 0b111) => Some(Some(Sign::Negative)),
        _ => None,
    }
}

/// The turn from `tail` through `head` to a point of their line that is shifted by (ε, ε²).
#[inline]
pub fn shifted_turn(tail: [f64; 2], head: [f64; 2]) -> Sign {
    Sign::of(tail[1] - head[1]).or(|| Sign::of(head[0] - tail[0]))
}

/// The turn of three points, each known only to within its slack on both axes, if that settles it.
#[inline]
pub fn turn_of_estimates([a, b, c]: [[f64; 2]; 3], slacks: [f64; 3]) -> Option<Sign> {
    let (u, v) = ([b[0] - a[0], b[1] - a[1]], [c[0] - a[0], c[1] - a[1]]);
    let (u_slack, v_slack) = (slacks[0] + slacks[1], slacks[0] + slacks[2]);
    let (left, right) = (u[0] * v[1], u[1] * v[0]);
    let inherited = u_slack * (v[0].abs() + v[1].abs() + 2.0 * v_slack) + v_slack * (u[0].abs() + u[1].abs());
    Sign::beyond(left - right, 4.0 * ROUNDOFF * (left.abs() + right.abs()) + 1.01 * inherited + UNDERFLOW)
}

#[inline(never)]
fn exact_turn(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Sign {
    if (0..2).any(|axis| a[axis] == b[axis] && a[axis] == c[axis]) || a == b || a == c || b == c {
        return Sign::Zero;
    }
    if is_ordinary([a, b, c].as_flattened()) {
        let [a, b, c] = [a, b, c].map(|[x, y]| robust::Coord { x, y });
        return Sign::of(robust::orient2d(a, b, c));
    }
    estimate::normal::<Exact>([a, b, c].map(|[x, y]| Point::new(x, y, 0.0)))[2].sign()
}

/// An axis down which the triangle is seen with an area, as a rule the best, and its turn there; `None` if it is flat.
#[inline]
pub fn viewing_axis([a, b, c]: [Point; 3]) -> Option<(usize, Sign)> {
    let best = triangle::scaled_normal([a, b, c]).abs().max_position();
    let view = |axis| Some((axis, orient2d(a, b, c, axis))).filter(|view| view.1 != Sign::Zero);
    view(best).or_else(|| other_axes(best).into_iter().find_map(view))
}

/// Whether the three corners lie on one line.
#[inline]
pub fn is_flat(corners: [Point; 3]) -> bool {
    viewing_axis(corners).is_none()
}

/// Whether a point lies on a closed segment.
pub fn is_on_segment(point: Point, [tail, head]: [Point; 2]) -> bool {
    (tail.min(head).cmple(point) & point.cmple(tail.max(head))).all() && is_flat([tail, head, point])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::exact::tests::{rational, sign_of};

    #[test]
    fn orientations_agree_with_big_rationals_near_zero_and_at_any_scale() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut zeros = 0;
        for round in 0..3000 {
            let scale = [1.0, 1e-120, 1e50, 1e-9, 1e-300][round % 5];
            let mut pick = || if round % 2 == 0 { f64::from(random.i32(-2..3)) } else { random.f64() };
            let [a, b, c] = [(); 3].map(|()| scale * Point::new(pick(), pick(), pick()));
            let d = a + pick() * (b - a) + if round % 3 == 0 { 0.0 } else { pick() } * (c - a);
            let [u, v, w] = [b, c, d].map(|point| [0, 1, 2].map(|axis| rational(point[axis]) - rational(a[axis])));
            let minor = |axis: usize| {
                let [i, j] = other_axes(axis);
                &u[i] * &w[j] - &u[j] * &w[i]
            };
            let expected = -sign_of(&(minor(0) * &v[0] + minor(1) * &v[1] + minor(2) * &v[2]));
            assert_eq!(orient3d(a, b, c, d), expected);
            assert_eq!(orient2d(a, b, d, round % 3), sign_of(&minor(round % 3)));
            zeros += usize::from(expected == Sign::Zero);
        }
        assert!((300..2700).contains(&zeros));
    }
}
