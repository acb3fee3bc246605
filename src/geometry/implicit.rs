//! Points named by the lines and planes that make them, and exact tests on such points.

use super::estimate::{self, Estimate, Number, ROUNDOFF, cross, determinant, dot, normal, offset};
use super::exact::Exact;
use super::fine::Fine;
use super::predicates::Plane;
use super::{Point, Sign, other_axes};

/// What makes a point. The parts must meet in one point only.
#[derive(Clone, Copy, Debug)]
pub enum Recipe {
    Given(Point),
    LineAndPlane([Point; 2], [Point; 3]),
    /// Two lines of one plane, and an axis down which they are seen to cross.
    TwoLines([Point; 2], [Point; 2], usize),
    ThreePlanes([[Point; 3]; 3]),
}

impl Recipe {
    /// The point as `origin + numerators / denominator`. Measuring from a near origin keeps the numbers short.
    #[inline]
    fn fraction<N: Number>(&self) -> (Point, [N; 3], N) {
        let along = |[tail, head]: [Point; 2], share: N| {
            let [x, y, z] = offset::<N>(head, tail);
            [x.times(&share), y.times(&share), z.times(&share)]
        };
        match *self {
            Self::Given(point) => (point, [N::of(0.0), N::of(0.0), N::of(0.0)], N::of(1.0)),
            Self::LineAndPlane([tail, head], plane) => {
                let normal = normal::<N>(plane);
                (tail, along([tail, head], dot(&normal, &offset(plane[0], tail))), dot(&normal, &offset(head, tail)))
            }
            Self::TwoLines([tail, head], [start, stop], axis) => {
                let ([u, v], other) = (other_axes(axis), offset::<N>(stop, start));
                let against = |reach: [N; 3]| determinant([&reach[u], &reach[v]], [&other[u], &other[v]]);
                (tail, along([tail, head], against(offset(start, tail))), against(offset(head, tail)))
            }
            Self::ThreePlanes([first, second, third]) => {
                let [a, b, c] = [normal::<N>(first), normal::<N>(second), normal::<N>(third)];
                let (second_height, third_height) =
                    (dot(&b, &offset(second[0], first[0])), dot(&c, &offset(third[0], first[0])));
                let heights = [&second_height, &third_height];
                let blend = [
                    determinant(heights, [&b[0], &c[0]]),
                    determinant(heights, [&b[1], &c[1]]),
                    determinant(heights, [&b[2], &c[2]]),
                ];
                (first[0], cross(&blend, &a), dot(&a, &cross(&b, &c)))
            }
        }
    }

    /// A near position, and how far any coordinate may be from it, which may be infinite.
    pub fn estimate(&self) -> (Point, f64) {
        let (point, error) = match *self {
            Self::Given(point) => return (point, 0.0),
            // Most points are of this kind, and a plane's own bound costs far less than a running one.
            Self::LineAndPlane([tail, head], corners) => {
                let (plane, reach) = (Plane::new(corners), head - tail);
                let share = plane.rise(tail, corners[0]).over(plane.rise(tail, head));
                let (point, doubt) = (tail + share.value * reach, share.error + 2.0 * ROUNDOFF * share.value.abs());
                (point, doubt * reach.abs().max_element() + ROUNDOFF * point.abs().max_element() + estimate::UNDERFLOW)
            }
            _ => {
                let (origin, numerators, denominator) = self.fraction::<Estimate>();
                let at = |start: f64, numerator: Estimate| Estimate::of(start).plus(&numerator.over(denominator));
                let (x, y, z) = (at(origin.x, numerators[0]), at(origin.y, numerators[1]), at(origin.z, numerators[2]));
                // A sum and not a maximum, so that a NaN from overflow is not lost.
                (Point::new(x.value, y.value, z.value), x.error + y.error + z.error)
            }
        };
        if error.is_finite() { (point, 1.01 * error) } else { (Point::ZERO, f64::INFINITY) }
    }

    /// As [`estimate`](Self::estimate), by finer means if its slack is above `loosest`.
    pub fn estimate_within(&self, loosest: f64) -> (Point, f64) {
        let is_near = |estimate: &(Point, f64)| estimate.1 <= loosest;
        let near = Some(self.estimate()).filter(is_near).or_else(|| Some(self.fine().estimate()).filter(is_near));
        near.unwrap_or_else(|| {
            let rounded = self.exact().rounded();
            (rounded.point, rounded.slack())
        })
    }

    /// A position that is good enough to measure with.
    pub fn near(&self) -> Point {
        let (point, slack) = self.estimate();
        if slack <= 1e-11 * point.abs().max_element() { point } else { self.rounded().point }
    }

    /// The point to about twice the digits of a double.
    pub fn fine(&self) -> FinePoint {
        let level = |points: &[Point], axis: usize| {
            Some(points[0][axis]).filter(|&first| points.iter().all(|point| point[axis] == first))
        };
        let known = |axis: usize| match self {
            Self::Given(point) => Some(point[axis]),
            Self::LineAndPlane(line, plane) => level(line, axis).or(level(plane, axis)),
            Self::TwoLines(first, second, _) => level(first, axis).or(level(second, axis)),
            Self::ThreePlanes(planes) => planes.iter().find_map(|plane| level(plane, axis)),
        };
        if let [Some(x), Some(y), Some(z)] = [known(0), known(1), known(2)] {
            return FinePoint([Fine::of(x), Fine::of(y), Fine::of(z)]);
        }
        let (origin, numerators, denominator) = self.fraction::<Fine>();
        let coordinate = |axis: usize| {
            known(axis).map_or_else(|| numerators[axis].over(&denominator).plus(&Fine::of(origin[axis])), Fine::of)
        };
        FinePoint([coordinate(0), coordinate(1), coordinate(2)])
    }

    /// The nearest doubles.
    pub fn rounded(&self) -> Rounded {
        match self.fine().0.map(|coordinate| coordinate.rounded()) {
            [Some(x), Some(y), Some(z)] => Rounded::new([x, y, z]),
            _ => self.exact().rounded(),
        }
    }

    pub fn exact(&self) -> ExactPoint {
        let (origin, numerators, weight) = self.fraction::<Exact>();
        let coordinates = [0, 1, 2].map(|axis| numerators[axis].plus(&weight.times(&Exact::of(origin[axis]))));
        let mut point = ExactPoint { coordinates, weight };
        if point.weight.sign() == Sign::Negative {
            point.weight.negate();
            point.coordinates.iter_mut().for_each(Exact::negate);
        }
        point
    }
}

/// A point with a bound on the error of each coordinate.
#[derive(Clone, Copy, Debug)]
pub struct FinePoint([Fine; 3]);

impl FinePoint {
    pub fn given(point: Point) -> Self {
        Self([Fine::of(point.x), Fine::of(point.y), Fine::of(point.z)])
    }

    /// As [`Recipe::estimate`], but nearer.
    pub fn estimate(&self) -> (Point, f64) {
        let [x, y, z] = &self.0;
        let slack = x.slack() + y.slack() + z.slack();
        if slack.is_finite() { (Point::new(x.high, y.high, z.high), slack) } else { (Point::ZERO, f64::INFINITY) }
    }

    /// As [`ExactPoint::blend`]. It is measured from the first point, so a coordinate that all share stays exact.
    pub fn blend([(a, _), (b, b_share), (c, c_share)]: [(Self, f64); 3]) -> Self {
        let toward = |point: &Self, share: f64, axis: usize| point.0[axis].minus(&a.0[axis]).times(&Fine::of(share));
        Self([0, 1, 2].map(|axis| a.0[axis].plus(&toward(&b, b_share, axis)).plus(&toward(&c, c_share, axis))))
    }

    /// As [`ExactPoint::compare`], if it can be told.
    pub fn compare(&self, other: &Self, axis: usize) -> Option<Sign> {
        self.0[axis].minus(&other.0[axis]).sign()
    }

    /// Positive if it is seen to the left of the line from `start` along `heading`, if that can be told.
    pub fn side_of_line(&self, start: &Self, heading: &[Fine; 3], axis: usize) -> Option<Sign> {
        let ([u, v], reach) = (other_axes(axis), |axis: usize| self.0[axis].minus(&start.0[axis]));
        determinant([&heading[u], &heading[v]], [&reach(u), &reach(v)]).sign()
    }

    /// As [`ExactPoint::orient2d`], if it can be told.
    pub fn orient2d([a, b, c]: [&Self; 3], axis: usize) -> Option<Sign> {
        let ([u, v], reach) = (other_axes(axis), |point: &Self, axis: usize| point.0[axis].minus(&a.0[axis]));
        determinant([&reach(b, u), &reach(b, v)], [&reach(c, u), &reach(c, v)]).sign()
    }

    /// As [`ExactPoint::side_of`], if it can be told.
    pub fn side_of(&self, plane: [Point; 3]) -> Option<Sign> {
        dot(&normal(plane), &[0, 1, 2].map(|axis| self.0[axis].minus(&Fine::of(plane[0][axis])))).sign()
    }
}

/// A rational point: `coordinates / weight`, with a positive weight.
#[derive(Clone, Debug)]
pub struct ExactPoint {
    coordinates: [Exact; 3],
    weight: Exact,
}

/// The doubles nearest to a point.
#[derive(Clone, Copy, Debug)]
pub struct Rounded {
    pub point: Point,
    pub is_exact: bool,
}

impl Rounded {
    fn new([x, y, z]: [(f64, bool); 3]) -> Self {
        Self { point: Point::new(x.0, y.0, z.0), is_exact: x.1 && y.1 && z.1 }
    }

    /// How far any coordinate may be from the true one.
    pub fn slack(&self) -> f64 {
        if self.is_exact { 0.0 } else { ROUNDOFF * self.point.abs().max_element() + estimate::UNDERFLOW }
    }
}

impl ExactPoint {
    pub fn rounded(&self) -> Rounded {
        Rounded::new([0, 1, 2].map(|axis| self.coordinates[axis].rounded_quotient(&self.weight)))
    }

    /// The sum of points times shares; the shares must add up to exactly 1.
    pub fn blend(parts: [(Self, f64); 3]) -> Self {
        let [(a, a_share), (b, b_share), (c, c_share)] = parts;
        let factor = |share: f64, one: &Self, other: &Self| Exact::of(share).times(&one.weight).times(&other.weight);
        let factors = [factor(a_share, &b, &c), factor(b_share, &a, &c), factor(c_share, &a, &b)];
        let coordinate = |axis: usize| dot(&factors, &[&a, &b, &c].map(|point| point.coordinates[axis].clone()));
        Self { coordinates: [0, 1, 2].map(coordinate), weight: a.weight.times(&b.weight).times(&c.weight) }
    }

    /// One coordinate of `self − other`, times both weights.
    fn ahead_of(&self, other: &Self, axis: usize) -> Exact {
        determinant([&self.coordinates[axis], &self.weight], [&other.coordinates[axis], &other.weight])
    }

    /// The sign of `self − other` along an axis.
    pub fn compare(&self, other: &Self, axis: usize) -> Sign {
        self.ahead_of(other, axis).sign()
    }

    /// As [`orient2d`](super::predicates::orient2d).
    pub fn orient2d([a, b, c]: [&Self; 3], axis: usize) -> Sign {
        let [u, v] = other_axes(axis);
        let minor = |axis: usize| b.ahead_of(c, axis);
        let area = determinant([&b.coordinates[u], &b.coordinates[v]], [&c.coordinates[u], &c.coordinates[v]]);
        determinant([&a.coordinates[u], &a.coordinates[v]], [&minor(u), &minor(v)]).plus(&a.weight.times(&area)).sign()
    }

    /// As [`Plane::side`](super::predicates::Plane::side).
    pub fn side_of(&self, plane: [Point; 3]) -> Sign {
        let reach = [0, 1, 2].map(|axis| self.coordinates[axis].minus(&self.weight.times(&Exact::of(plane[0][axis]))));
        dot(&normal(plane), &reach).sign()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::predicates;

    #[test]
    fn each_recipe_lies_on_its_makers_and_within_its_estimate() {
        let mut random = fastrand::Rng::with_seed(4);
        for round in 0..500 {
            let scale = [1.0, 1e-9, 1e9, 1e-70, 1e55][round % 5];
            let mut point = || scale * Point::new(random.f64(), random.f64(), random.f64());
            let planes = [(); 3].map(|()| [point(), point(), point()]);
            let [a, b, c, d] = [(); 4].map(|()| point().with_z(scale));
            let line = [planes[1][0], planes[1][1]];
            let cases = [
                (Recipe::ThreePlanes(planes), planes.to_vec()),
                (Recipe::LineAndPlane(line, planes[0]), vec![planes[0], planes[1], [line[0], line[1], a]]),
                (Recipe::TwoLines([a, b], [c, d], 2), vec![[a, b, c], [a, b, line[0]], [c, d, line[0]]]),
            ];
            for (recipe, makers) in cases {
                let exact = recipe.exact();
                assert!(makers.iter().all(|&plane| exact.side_of(plane) == Sign::Zero));
                let ((near, slack), rounded) = (recipe.estimate(), exact.rounded());
                assert!((near - rounded.point).abs().max_element() <= slack + rounded.slack());
                assert_eq!((recipe.rounded().point, recipe.rounded().is_exact), (rounded.point, rounded.is_exact));
                assert!(makers.iter().all(|&plane| recipe.fine().side_of(plane).is_none_or(|side| side == Sign::Zero)));
                let near_plane = [rounded.point, a, line[0]];
                assert!(recipe.fine().side_of(near_plane).is_none_or(|side| side == exact.side_of(near_plane)));
                assert_eq!(
                    ExactPoint::orient2d([&Recipe::Given(a).exact(), &exact, &Recipe::Given(line[0]).exact()], 0),
                    predicates::orient2d(a, rounded.point, line[0], 0)
                );
            }
        }
    }
}
