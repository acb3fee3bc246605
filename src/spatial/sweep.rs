//! A tight bound for a sliver, or a bundle of like slivers: one box swept into another.
//!
//! ```text
//!  apex                             base
//!   [] ---------------------------- +--+
//!        ----------------------____ |  |
//!                                   +--+
//! ```

use crate::geometry::{Bounds, Point, next_corner, previous_corner, triangle};

/// A triangle is a sliver if its box is this many times as wide as itself. Below that, boxes are the cheaper test.
const LEAST_WASTE: f64 = 12.0;

/// The convex hull of two boxes: all points of `(1 − s) · apex + s · base`, for `s` from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    pub apex: Bounds,
    pub base: Bounds,
}

/// Twice the area of a triangle in its best view, and the area of the largest face of its box.
#[inline]
fn areas([a, b, c]: [Point; 3]) -> (f64, f64) {
    let size = a.max(b).max(c) - a.min(b).min(c);
    let middle = size.x.min(size.y).max(size.x.max(size.y).min(size.z));
    (triangle::scaled_normal([a, b, c]).abs().max_element(), middle * size.max_element())
}

/// Whether a triangle is so long, thin and askew to the axes that its box says little about it.
#[inline]
pub fn is_askew_sliver(corners: [Point; 3]) -> bool {
    let (own, around) = areas(corners);
    LEAST_WASTE * own < around
}

/// About how many pairs of boxes overlap only because of such slivers, from a sample of some triangles.
///
/// A sliver's box holds as many of its like as it is wider than the sliver, or as many ordinary triangles as fit into it.
/// The odd slivers of a seam, which are no longer than their neighbours, add up to few.
pub fn needless_overlaps(count: usize, corners_of: impl Fn(usize) -> [Point; 3]) -> usize {
    /// A prime, so as not to fall into step with a grid.
    const STRIDE: usize = 13;
    let sample = |stride: usize| (0..count).step_by(stride).map(&corners_of);
    let slivers: Vec<(f64, f64)> = sample(STRIDE).filter(|&corners| is_askew_sliver(corners)).map(areas).collect();
    if slivers.is_empty() {
        return 0;
    }
    let mut sizes: Vec<f64> = sample(STRIDE * (count / 1000 + 1)).map(|corners| areas(corners).0).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    let held = |&(own, around): &(f64, f64)| {
        let alike = ((around / own) as usize).min(STRIDE * slivers.len());
        alike.max(((around / sizes[sizes.len() / 2]) as usize).min(count))
    };
    STRIDE * slivers.iter().map(held).sum::<usize>()
}

impl Sweep {
    /// The sweep of a triangle, which may be flat, and the corner that is its apex: the one opposite the shortest side.
    pub fn around(corners: [Point; 3]) -> (Self, usize) {
        let [a, b, c] = corners;
        let corner = Point::new(b.distance_squared(c), c.distance_squared(a), a.distance_squared(b)).min_position();
        let (apex, ends) = (corners[corner], [corners[next_corner(corner)], corners[previous_corner(corner)]]);
        // The shorter flank is drawn out to the length of the longer, so that the base lies across the sliver.
        let lengths = ends.map(|end| end.distance(apex));
        let drawn_out = |end: usize| match lengths[1 - end] / lengths[end] {
            stretch if stretch > 1.0 && stretch < 2.5 => apex + stretch * (ends[end] - apex),
            _ => ends[end],
        };
        let rounding = 16.0 * f64::EPSILON * a.abs().max(b.abs()).max(c.abs()).max_element();
        let base = Bounds::around([drawn_out(0), drawn_out(1)]).grown(rounding);
        (Self { apex: Bounds { low: apex, high: apex }, base }, corner)
    }

    /// A sweep that holds both. Of two from one point, the shorter is drawn out first if that makes the base smaller: the
    /// rim of a narrow fan runs along its slivers, and its box would hold them all.
    pub fn union(self, other: Self) -> Self {
        let (apex, base) = (self.apex.union(other.apex), self.base.union(other.base));
        let hub = apex.low;
        let [one, another] = [self.base.centre().distance(hub), other.base.centre().distance(hub)];
        let (short, long, stretch) =
            if one < another { (self.base, other.base, another / one) } else { (other.base, self.base, one / another) };
        if hub != apex.high || !(1.001..1e6).contains(&stretch) {
            return Self { apex, base };
        }
        let drawn_out = Bounds { low: hub + stretch * (short.low - hub), high: hub + stretch * (short.high - hub) };
        let across = drawn_out.grown(16.0 * f64::EPSILON * drawn_out.union(apex).magnitude()).union(long);
        Self { apex, base: if 2.0 * across.diagonal() < base.diagonal() { across } else { base } }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { apex: self.apex.grown(margin), base: self.base.grown(margin) }
    }

    pub fn bounds(&self) -> Bounds {
        self.apex.union(self.base)
    }

    /// A test of whether a box that overlaps [`bounds`](Self::bounds) meets the sweep, to within rounding.
    #[inline]
    pub fn box_test(&self) -> impl Fn(&Bounds) -> bool + use<> {
        let (start, rates) = (self.apex, [self.base.low - self.apex.low, self.base.high - self.apex.high]);
        let [low_pace, high_pace] = rates.map(Point::recip);
        let [low_rises, high_rises] = rates.map(|rate| rate.cmpgt(Point::splat(f64::MIN_POSITIVE)));
        let [low_falls, high_falls] = rates.map(|rate| rate.cmplt(Point::splat(-f64::MIN_POSITIVE)));
        move |other| {
            // The shares at which each side of the moving box passes the opposite side of the other.
            let (low, high) = ((other.high - start.low) * low_pace, (other.low - start.high) * high_pace);
            let enters = Point::select(low_falls, low, Point::ZERO).max(Point::select(high_rises, high, Point::ZERO));
            let leaves = Point::select(low_rises, low, Point::ONE).min(Point::select(high_falls, high, Point::ONE));
            enters.max_element() <= leaves.min_element()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bundle_of_a_narrow_fan_is_as_narrow_and_holds_each_sliver() {
        let rim = |step: f64| Point::new(0.0, 1.0, 0.0) + step * Point::new(6.0, 7.0, 8.0);
        let sweep = |step: i32| Sweep::around([Point::ZERO, rim(f64::from(step)), rim(f64::from(step + 1))]).0;
        let bundle = (100..200).map(sweep).reduce(Sweep::union).unwrap();
        assert!(bundle.base.diagonal() < 3.0, "{bundle:?}");
        assert!((100..=200).all(|step| bundle.box_test()(&Bounds::around([rim(f64::from(step))]).grown(1e-9))));
    }

    #[test]
    fn long_slivers_among_small_triangles_crowd_and_short_ones_do_not() {
        let overlaps = |length: f64| {
            let sliver = [Point::ZERO, Point::splat(length), Point::splat(length) + 0.01 * length * Point::X];
            needless_overlaps(100_000, |item| if item < 130 { sliver } else { [Point::ZERO, Point::X, Point::Y] })
        };
        assert!(overlaps(1.0) <= 130 * 130);
        assert_eq!(overlaps(1000.0), 130 * 100_000);
    }
}
