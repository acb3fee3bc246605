//! A rational point from which exact rays are cast.

use std::cell::OnceCell;

use super::estimate::ROUNDOFF;
use super::implicit::{ExactPoint, FinePoint, Recipe};
use super::meeting::spot_from_sides;
use super::predicates::{Plane, clear_turn_around, project, shifted_turn, turn_of_estimates, viewing_axis};
use super::{Bounds, Point, Sign, next_corner};

/// Shares that add up to exactly 1. They are uneven, because a centroid often lines up with the edges of a regular grid.
const SHARES: [f64; 3] = [322_501.0 / 1_048_576.0, 377_911.0 / 1_048_576.0, 348_164.0 / 1_048_576.0];

/// A point strictly inside the triangle, segment or point that three recipes span.
#[derive(Clone, Debug)]
pub struct Probe {
    corners: [Recipe; 3],
    near: Point,
    slack: f64,
    /// A triangle in whose plane it is known to lie.
    host: Option<[Point; 3]>,
    fine: OnceCell<FinePoint>,
    exact: OnceCell<Box<ExactPoint>>,
}

impl Probe {
    pub fn new(corners: [Recipe; 3], host: Option<[Point; 3]>) -> Self {
        let (mut near, mut slack) = (Point::ZERO, 0.0);
        for (recipe, share) in corners.iter().zip(SHARES) {
            let (point, error) = recipe.estimate();
            near += share * point;
            slack += error + 4.0 * ROUNDOFF * point.abs().max_element() + f64::MIN_POSITIVE;
        }
        let mut probe = Self { corners, near, slack, host, fine: OnceCell::new(), exact: OnceCell::new() };
        let is_loose = |probe: &Self| probe.slack > 1e-9 * probe.near.abs().max_element();
        if is_loose(&probe) {
            (probe.near, probe.slack) = probe.fine().estimate();
        }
        if is_loose(&probe) {
            let rounded = probe.exact().rounded();
            (probe.near, probe.slack) = (rounded.point, rounded.slack());
        }
        probe
    }

    pub fn in_triangle(corners: [Point; 3]) -> Self {
        Self::new(corners.map(Recipe::Given), Some(corners))
    }

    pub fn at(point: Point) -> Self {
        Self::new([Recipe::Given(point); 3], None)
    }

    /// A box that surely holds the point.
    pub fn bounds(&self) -> Bounds {
        Bounds::around([self.near]).grown(2.0 * self.slack)
    }

    fn fine(&self) -> &FinePoint {
        self.fine
            .get_or_init(|| FinePoint::blend([0, 1, 2].map(|corner| (self.corners[corner].fine(), SHARES[corner]))))
    }

    fn exact(&self) -> &ExactPoint {
        self.exact.get_or_init(|| Box::new(ExactPoint::blend([0, 1, 2].map(|n| (self.corners[n].exact(), SHARES[n])))))
    }

    /// The turn from `tail` through `head` to the probe, seen down `axis`.
    #[inline]
    fn turn(&self, tail: Point, head: Point, axis: usize) -> Sign {
        let seen = [project(tail, axis), project(head, axis), project(self.near, axis)];
        turn_of_estimates(seen, [0.0, 0.0, self.slack]).unwrap_or_else(|| self.exact_turn(tail, head, axis))
    }

    #[inline(never)]
    fn exact_turn(&self, tail: Point, head: Point, axis: usize) -> Sign {
        if project(tail, axis) == project(head, axis) {
            return Sign::Zero;
        }
        FinePoint::orient2d([&FinePoint::given(tail), &FinePoint::given(head), self.fine()], axis).unwrap_or_else(
            || ExactPoint::orient2d([&Recipe::Given(tail).exact(), &Recipe::Given(head).exact(), self.exact()], axis),
        )
    }

    /// The side of a triangle's plane on which the probe lies.
    pub fn side(&self, corners: [Point; 3]) -> Sign {
        let plane = Plane::new(corners);
        plane.side_of_estimate(self.near, self.slack).unwrap_or_else(|| match self.host {
            Some(host) if host.iter().all(|&corner| plane.side(corner) == Sign::Zero) => Sign::Zero,
            _ => self.fine().side_of(corners).unwrap_or_else(|| self.exact().side_of(corners)),
        })
    }

    /// If the line through the probe along `axis` pierces the triangle, the way that the triangle faces along it.
    ///
    /// The line is shifted by (ε, ε²) across the axis, so it meets no edge and every closed surface evenly.
    #[inline]
    pub fn pierces(&self, corners: &[Point; 3], axis: usize) -> Option<Sign> {
        let seen = |corner: usize| project(corners[corner] - self.near, axis);
        clear_turn_around([seen(0), seen(1), seen(2)], self.slack)
            .unwrap_or_else(|| self.pierces_exactly(corners, axis))
    }

    #[inline(never)]
    fn pierces_exactly(&self, corners: &[Point; 3], axis: usize) -> Option<Sign> {
        let side = |edge: usize| {
            let (tail, head) = (corners[edge], corners[next_corner(edge)]);
            self.turn(tail, head, axis).or(|| shifted_turn(project(tail, axis), project(head, axis)))
        };
        Some(side(0)).filter(|&first| first != Sign::Zero && side(1) == first && side(2) == first)
    }

    pub fn is_on_triangle(&self, corners: [Point; 3]) -> bool {
        viewing_axis(corners).is_some_and(|(axis, sense)| {
            let sides = [0, 1, 2].map(|edge| sense * self.turn(corners[edge], corners[next_corner(edge)], axis));
            spot_from_sides(sides).is_some() && self.side(corners) == Sign::Zero
        })
    }

    /// Whether it lies on a closed segment, which may be a single point.
    pub fn is_on_segment(&self, [tail, head]: [Point; 2]) -> bool {
        let is_between = |axis: usize| {
            let [from, to] = [tail, head].map(|end| self.exact().compare(&Recipe::Given(end).exact(), axis));
            from * to != Sign::Positive
        };
        (0..3).all(|axis| self.turn(tail, head, axis) == Sign::Zero) && (0..3).all(is_between)
    }
}
