//! The traces that an operand leaves on a triangle, laid out so that a path is tested against four at once.
//!
//! Points are seen down an axis, and measured from an origin inside the triangle. What doubles cannot tell is not told.

use glam::DVec2;
use smallvec::SmallVec;
use wide::f64x4;

use crate::geometry::Sign;
use crate::geometry::estimate::{ROUNDOFF, UNDERFLOW};
use crate::spatial::lanes;

/// A segment whose ends are known to within a slack on both axes.
#[derive(Clone, Copy)]
pub struct Path {
    pub ends: [DVec2; 2],
    pub slack: f64,
}

/// A part of an outline. The winding number is one greater on its left, unless it is a mere contact.
pub struct Trace {
    pub path: Path,
    is_contact: bool,
    /// What its owner knows it by.
    number: u32,
}

impl Trace {
    /// `inward` is the side of the path on which the winding number is one greater, or zero for a mere contact.
    #[inline]
    pub fn new(Path { ends, slack }: Path, number: u32, inward: Sign) -> Self {
        let first = usize::from(inward == Sign::Negative);
        Self { path: Path { ends: [ends[first], ends[1 - first]], slack }, is_contact: inward == Sign::Zero, number }
    }
}

/// Where a path surely crosses a trace.
#[derive(Clone, Copy)]
pub struct Crossing {
    /// The least and the greatest that its share of the path can be.
    pub shares: [f64; 2],
    pub trace: u32,
    /// Of the winding number.
    pub change: i32,
}

struct Quad {
    tails: [f64x4; 2],
    heads: [f64x4; 2],
    /// The turn from each tail through its head to the origin.
    turns: f64x4,
    numbers: [u32; 4],
    /// A bit for each lane that holds a trace, and for each that holds a contact.
    used: u32,
    contacts: u32,
}

pub struct Outline {
    quads: SmallVec<[Quad; 2]>,
    /// A turn is off by no more than the first, and the second times the slack of the path.
    errors: [f64; 2],
}

#[inline(always)]
fn cross(point: DVec2, [x, y]: [f64x4; 2]) -> f64x4 {
    y * point.x - x * point.y
}

/// For two turns in each lane: a bit if both are beyond `error`, and a bit if their signs differ.
#[inline(always)]
fn compare(first: f64x4, second: f64x4, error: f64x4) -> (u32, u32) {
    ((first.abs().simd_gt(error) & second.abs().simd_gt(error)).to_bitmask(), (first ^ second).to_bitmask())
}

impl Quad {
    fn new(traces: &[Trace]) -> Self {
        let (mut rows, mut numbers, mut contacts) = ([[0.0; 4]; 5], [0; 4], 0);
        for (lane, trace) in traces.iter().enumerate() {
            let [tail, head] = trace.path.ends;
            let values = [tail.x, tail.y, head.x, head.y, tail.perp_dot(head)];
            rows.iter_mut().zip(values).for_each(|(row, value)| row[lane] = value);
            numbers[lane] = trace.number;
            contacts |= u32::from(trace.is_contact) << lane;
        }
        let row = |number: usize| f64x4::from(rows[number]);
        let used = (1 << traces.len()) - 1;
        Self { tails: [row(0), row(1)], heads: [row(2), row(3)], turns: row(4), numbers, used, contacts }
    }

    /// The traces that a segment surely crosses, and those that it may meet in another way. It takes the turns of the
    /// segment's ends about the traces, and of their ends about it.
    #[inline(always)]
    fn meetings(&self, [from, to]: [f64x4; 2], [tail, head]: [f64x4; 2], error: f64x4) -> (u32, u32) {
        let ((is_clear, passes), (are_clear, straddle)) = (compare(from, to, error), compare(tail, head, error));
        let near = self.used & (passes | !is_clear) & (straddle | !are_clear);
        (near, near & (self.contacts | !(is_clear & are_clear)))
    }
}

impl Outline {
    /// The true origin lies within `slack` of zero, and the estimated ends of paths within `reach` of it.
    pub fn new(traces: &[Trace], reach: DVec2, slack: f64) -> Self {
        let ends = traces.iter().flat_map(|trace| trace.path.ends);
        let reach = ends.fold(reach, |reach, end| reach.max(end.abs()));
        // Measuring from the origin has rounded each coordinate once more.
        let slack =
            traces.iter().fold(slack, |slack, trace| slack.max(trace.path.slack)) + ROUNDOFF * reach.max_element();
        // A turn is the sum of three cross products.
        let reach = reach + 2.0 * slack;
        let rate = 6.1 * (reach.x + reach.y);
        let errors = [rate * slack + 32.0 * ROUNDOFF * reach.x * reach.y + UNDERFLOW, rate];
        Self { quads: traces.chunks(4).map(Quad::new).collect(), errors }
    }

    /// How much greater the winding number is at the start of a path than at the origin. `crossings` gets its changes
    /// along the path, in order. It gives `None` if any of this is in doubt.
    #[inline]
    pub fn follow(&self, path: &Path, crossings: &mut Vec<Crossing>) -> Option<i32> {
        let ([start, stop], error) = (path.ends, self.errors[0] + self.errors[1] * path.slack);
        let (errors, own_turn, mut change) = (f64x4::splat(error), start.perp_dot(stop), 0);
        crossings.clear();
        for quad in &self.quads {
            let (start_tail, start_head) = (cross(start, quad.tails), cross(start, quad.heads));
            let (stop_tail, stop_head) = (cross(stop, quad.tails), cross(stop, quad.heads));
            let (from, to) = (quad.turns + (start_tail - start_head), quad.turns + (stop_tail - stop_head));
            let (on_the_way, unsure_way) = quad.meetings([quad.turns, from], [start_tail, start_head], errors);
            let ends = [stop_tail - start_tail + own_turn, stop_head - start_head + own_turn];
            let (crossed, unsure) = quad.meetings([from, to], ends, errors);
            if unsure_way | unsure != 0 {
                return None;
            }
            // A table of the number of bits in each four.
            let count = |bits: u32| (0x4332_3221_3221_2110_u64 >> (4 * bits) & 15) as i32;
            change += count(on_the_way) - 2 * count(on_the_way & from.to_bitmask());
            for lane in lanes(crossed) {
                let (from, to) = (from.as_array()[lane], to.as_array()[lane]);
                let pace = 1.0 / (from.abs() + to.abs());
                let (share, doubt) = (from.abs() * pace, 1.01 * error * pace + 8.0 * ROUNDOFF);
                let change = if to > 0.0 { 1 } else { -1 };
                crossings.push(Crossing { shares: [share - doubt, share + doubt], trace: quad.numbers[lane], change });
            }
        }
        match &mut crossings[..] {
            [] | [_] => {}
            [first, second] if first.shares[0] > second.shares[0] => std::mem::swap(first, second),
            [_, _] => {}
            many => many.sort_unstable_by(|first, second| first.shares[0].total_cmp(&second.shares[0])),
        }
        crossings.windows(2).all(|pair| pair[0].shares[1] < pair[1].shares[0]).then_some(change)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::predicates::turn;

    #[test]
    fn what_is_told_of_blurred_points_holds_for_the_true_ones() {
        let (mut random, mut told, mut untold) = (fastrand::Rng::with_seed(6), 0, 0);
        for round in 0..20_000 {
            // On a lattice, many points lie on each other's lines.
            let slack = [0.0, 1e-15, 1e-9, 1e-3][round % 4];
            let points = [(); 8].map(|()| DVec2::new(random.i8(-4..5).into(), random.i8(-4..5).into()) / 3.0);
            let seen = points.map(|point| point + slack * DVec2::new(random.i8(-1..2).into(), random.i8(-1..2).into()));
            let path = |tail: usize, head: usize| Path { ends: [seen[tail], seen[head]], slack };
            let trace =
                |side: usize| Trace { path: path(side, (side + 1) % 6), is_contact: false, number: side as u32 };
            let outline = Outline::new(&(0..6).map(trace).collect::<Vec<_>>(), DVec2::splat(1.4), slack);
            let mut crossings = Vec::new();
            let Some(change) = outline.follow(&path(6, 7), &mut crossings) else {
                untold += 1;
                continue;
            };
            let step = |[from, to]: [DVec2; 2], side: usize| {
                let (tail, head) = (points[side], points[(side + 1) % 6]);
                let turn = |a: DVec2, b: DVec2, c: DVec2| turn(a.into(), b.into(), c.into());
                let (enters, straddles) = (turn(tail, head, to), turn(from, to, tail) * turn(from, to, head));
                i32::from(turn(tail, head, from) == -enters && straddles == Sign::Negative) * enters as i32
            };
            assert_eq!(change, (0..6).map(|side| step([DVec2::ZERO, points[6]], side)).sum::<i32>());
            for side in 0..6 {
                let found = crossings.iter().find(|crossing| crossing.trace == side as u32);
                assert_eq!(found.map_or(0, |crossing| crossing.change), step([points[6], points[7]], side));
                let along = points[(side + 1) % 6] - points[side];
                let share = along.perp_dot(points[side] - points[6]) / along.perp_dot(points[7] - points[6]);
                assert!(found.is_none_or(|crossing| (crossing.shares[0]..=crossing.shares[1]).contains(&share)));
            }
            told += 1;
        }
        assert!(told > 5000 && untold > 1000, "{told} and {untold}");
    }
}
