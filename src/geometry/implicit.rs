//! Points named by the lines and planes that make them, and exact tests on such points.

use super::estimate::{self, Estimate, Number, ROUNDOFF, cross, determinant, dot, normal, offset};
use super::exact::Exact;
use super::{Point, Sign, other_axes, predicates};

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
                let blend = [0, 1, 2].map(|axis| determinant([&second_height, &third_height], [&b[axis], &c[axis]]));
                (first[0], cross(&blend, &a), dot(&a, &cross(&b, &c)))
            }
        }
    }

    /// A near position, and how far any coordinate may be from it, which may be infinite.
    pub fn estimate(&self) -> (Point, f64) {
        if let Self::Given(point) = self {
            return (*point, 0.0);
        }
        let (origin, numerators, denominator) = self.fraction::<Estimate>();
        let [x, y, z] = [0, 1, 2].map(|axis| Estimate::of(origin[axis]).plus(&numerators[axis].over(denominator)));
        // A sum and not a maximum, so that a NaN from overflow is not lost.
        let slack = 1.01 * (x.error + y.error + z.error);
        if slack.is_finite() { (Point::new(x.value, y.value, z.value), slack) } else { (origin, f64::INFINITY) }
    }

    /// A position that is good enough to measure with.
    pub fn near(&self) -> Point {
        let (point, slack) = self.estimate();
        if slack <= 1e-11 * point.abs().max_element() { point } else { self.rounded().point }
    }

    /// The nearest doubles.
    pub fn rounded(&self) -> Rounded {
        self.exact().rounded()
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
    /// Whether each coordinate is the true one.
    pub is_exact: [bool; 3],
}

impl Rounded {
    /// How far any coordinate may be from the true one.
    pub fn slack(&self) -> f64 {
        let moved = (0..3).filter(|&axis| !self.is_exact[axis]);
        moved.map(|axis| ROUNDOFF * self.point[axis].abs() + estimate::UNDERFLOW).fold(0.0, f64::max)
    }
}

impl ExactPoint {
    pub fn rounded(&self) -> Rounded {
        let [x, y, z] = [0, 1, 2].map(|axis| self.coordinates[axis].rounded_quotient(&self.weight));
        Rounded { point: Point::new(x.0, y.0, z.0), is_exact: [x.1, y.1, z.1] }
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

    /// As [`predicates::orient2d`].
    pub fn orient2d([a, b, c]: [&Self; 3], axis: usize) -> Sign {
        let [u, v] = other_axes(axis);
        let minor = |axis: usize| b.ahead_of(c, axis);
        let area = determinant([&b.coordinates[u], &b.coordinates[v]], [&c.coordinates[u], &c.coordinates[v]]);
        determinant([&a.coordinates[u], &a.coordinates[v]], [&minor(u), &minor(v)]).plus(&a.weight.times(&area)).sign()
    }

    /// As [`predicates::Plane::side`].
    pub fn side_of(&self, plane: [Point; 3]) -> Sign {
        let reach = [0, 1, 2].map(|axis| self.coordinates[axis].minus(&self.weight.times(&Exact::of(plane[0][axis]))));
        dot(&normal(plane), &reach).sign()
    }
}

/// The turn of three points whose nearest doubles are known, if that settles it without rational arithmetic.
pub fn turn_of_rounded(points: [&Rounded; 3], axis: usize) -> Option<Sign> {
    let seen = points.map(|rounded| predicates::project(rounded.point, axis));
    let is_exact = |axis: usize| points.iter().all(|rounded| rounded.is_exact[axis]);
    let is_level =
        |axis: usize| is_exact(axis) && points.iter().all(|rounded| rounded.point[axis] == points[0].point[axis]);
    let [u, v] = other_axes(axis);
    if is_exact(u) && is_exact(v) {
        Some(predicates::turn(seen[0], seen[1], seen[2]))
    } else if is_level(u) || is_level(v) {
        Some(Sign::Zero)
    } else {
        predicates::turn_of_estimates(seen, points.map(Rounded::slack))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
                assert_eq!(
                    ExactPoint::orient2d([&Recipe::Given(a).exact(), &exact, &Recipe::Given(line[0]).exact()], 0),
                    predicates::orient2d(a, rounded.point, line[0], 0)
                );
            }
        }
    }
}
