//! Tests eight sweeps at once against a box or a sweep. A test may pass a near miss, but never fails an overlap.

use smallvec::{SmallVec, smallvec};
use wide::f64x4;

use super::search::WIDTH;
use super::sweep::Sweep;
use crate::geometry::{Bounds, Point};

/// Of the largest coordinate: many times the rounding error of any test here.
const MARGIN: f64 = 1e-14;

/// More than underflow can take from a product of two lengths.
const UNDERFLOW: f64 = 1e-250;

/// How far a box reaches along +x, +y, +z, −x, −y and −z.
type Reach = [f64; 6];

fn reach(Bounds { low, high }: Bounds) -> Reach {
    [high.x, high.y, high.z, -low.x, -low.y, -low.z]
}

/// A box meets this half-space if `weights · (its reach in these directions) + offset` is not negative.
#[derive(Clone, Copy)]
struct HalfSpace {
    directions: [u8; 3],
    weights: [f64; 3],
    offset: f64,
}

/// A convex body that sweeps are tested against.
pub struct Query {
    /// How far a sweep has to reach in each direction to touch its box.
    least_reach: Reach,
    sides: SmallVec<[HalfSpace; 8]>,
}

impl Query {
    /// `magnitude` is the largest coordinate of the sweeps that it will be tested against.
    pub fn of_box(bounds: &Bounds, magnitude: f64) -> Self {
        let least_reach = reach(Bounds { low: bounds.high, high: bounds.low });
        let side = |direction: u8| HalfSpace {
            directions: [direction; 3],
            weights: [1.0, 0.0, 0.0],
            offset: MARGIN * magnitude + UNDERFLOW - least_reach[usize::from(direction)],
        };
        Self { least_reach, sides: (0..6).map(side).collect() }
    }

    /// The prism around a triangle that counts as larger by `margin`; `magnitude` is as for [`of_sweep`](Self::of_sweep).
    #[inline]
    pub fn of_triangle([a, b, c]: [Point; 3], margin: f64, magnitude: f64) -> Self {
        // Any direction gives a sound half-space, since all corners are measured along it. The normal may be noise.
        let side = |inward: Point| {
            let (weights, negative) = (inward.abs(), inward.cmplt(Point::ZERO).bitmask() as u8);
            let least = inward.dot(a).min(inward.dot(b)).min(inward.dot(c));
            let offset = (margin + MARGIN * magnitude) * weights.element_sum() + UNDERFLOW - least;
            let directions = [3 * (negative & 1), 1 + 3 * (negative >> 1 & 1), 2 + 3 * (negative >> 2)];
            HalfSpace { directions, weights: weights.to_array(), offset }
        };
        let normal = (b - a).cross(c - a).normalize_or_zero();
        let sides = smallvec![
            side(normal),
            side(-normal),
            side(normal.cross(b - a)),
            side(normal.cross(c - b)),
            side(normal.cross(a - c))
        ];
        Self { least_reach: reach(Bounds { low: a.max(b).max(c) + margin, high: a.min(b).min(c) - margin }), sides }
    }

    /// The flanks of a sweep come from eliminating its share from two of the six bounds on a point (Fourier–Motzkin).
    ///
    /// `magnitude` is the largest coordinate of it and of the sweeps that it will be tested against.
    #[inline]
    pub fn of_sweep(sweep: &Sweep, magnitude: f64) -> Self {
        let [start, end] = [sweep.apex, sweep.base].map(|end| reach(Bounds { low: end.high, high: end.low }));
        let rates: Reach = std::array::from_fn(|direction| end[direction] - start[direction]);
        let mut sides = SmallVec::new();
        for rising in (0..6).filter(|&direction| rates[direction] > 0.0) {
            for falling in (0..6).filter(|&direction| rates[direction] <= 0.0 && direction % 3 != rising % 3) {
                let weights = [-rates[falling], rates[rising], 0.0];
                let margin = MARGIN * magnitude * (weights[0] + weights[1]) + UNDERFLOW;
                let offset = margin - (weights[0] * start[rising] + weights[1] * start[falling]);
                sides.push(HalfSpace { directions: [rising as u8, falling as u8, 0], weights, offset });
            }
        }
        Self { least_reach: std::array::from_fn(|direction| start[direction].min(end[direction])), sides }
    }
}

/// A bit for each sweep that passes a test.
#[derive(Clone, Copy, Default)]
pub struct Hits {
    pub overlapping: u32,
    /// Its base lies between the query's flanks, drawn out without end. Of two sweeps whose apex is one and the same
    /// point, only such have any other point in common.
    pub aligned: u32,
}

/// Up to eight sweeps, laid out for vector arithmetic.
pub struct SweepLanes {
    /// For each four, the reach of their apexes and of their bases. Unused lanes hold NaN, which reaches nothing.
    quads: [[[[f64; 4]; 6]; 2]; WIDTH / 4],
}

impl SweepLanes {
    pub const EMPTY: Self = Self { quads: [[[[f64::NAN; 4]; 6]; 2]; WIDTH / 4] };

    pub fn set(&mut self, lane: usize, sweep: &Sweep) {
        for (rows, end) in self.quads[lane / 4].iter_mut().zip([sweep.apex, sweep.base]) {
            rows.iter_mut().zip(reach(end)).for_each(|(row, value)| row[lane % 4] = value);
        }
    }

    #[inline]
    pub fn get(&self, lane: usize) -> Sweep {
        let end = |rows: &[[f64; 4]; 6]| {
            let point =
                |first: usize| Point::new(rows[first][lane % 4], rows[first + 1][lane % 4], rows[first + 2][lane % 4]);
            Bounds { low: -point(3), high: point(0) }
        };
        Sweep { apex: end(&self.quads[lane / 4][0]), base: end(&self.quads[lane / 4][1]) }
    }

    /// Tests the lanes whose bits are set in `wanted`.
    #[inline]
    pub fn hits(&self, query: &Query, wanted: u32) -> Hits {
        let mut hits = Hits::default();
        for (quad, [apexes, bases]) in self.quads.iter().enumerate().filter(|(quad, _)| wanted >> (4 * quad) & 15 != 0)
        {
            let reaches = |direction: usize| {
                let reach = f64x4::from(apexes[direction]).fast_max(f64x4::from(bases[direction]));
                reach.simd_ge(f64x4::splat(query.least_reach[direction]))
            };
            let in_box = (reaches(0) & reaches(1) & reaches(2) & reaches(3) & reaches(4) & reaches(5)).to_bitmask();
            if in_box & wanted >> (4 * quad) == 0 {
                continue;
            }
            // Each half-space leaves a range of shares of each sweep.
            let (mut enters, mut leaves, mut apart, mut astray) = (f64x4::ZERO, f64x4::ONE, f64x4::ZERO, f64x4::ZERO);
            for side in &query.sides {
                let height = |rows: &[[f64; 4]; 6]| {
                    let term =
                        |which: usize| f64x4::from(rows[usize::from(side.directions[which])]) * side.weights[which];
                    term(0) + term(1) + term(2) + side.offset
                };
                let (first, last) = (height(apexes), height(bases));
                let (starts_out, ends_out) = (first.simd_lt(f64x4::ZERO), last.simd_lt(f64x4::ZERO));
                let crossing = first / (first - last);
                enters = enters.fast_max(crossing & starts_out);
                leaves = leaves.fast_min(crossing & ends_out | f64x4::ONE & !ends_out);
                (apart, astray) = (apart | starts_out & ends_out, astray | ends_out);
            }
            hits.overlapping |= (in_box & !(apart | enters.simd_gt(leaves)).to_bitmask()) << (4 * quad);
            hits.aligned |= (15 & !astray.to_bitmask()) << (4 * quad);
        }
        Hits { overlapping: hits.overlapping & wanted, ..hits }
    }
}
