//! The parts of one triangle that are hidden, and the stretches of a path that lie outside them.
//!
//! Everything here is filtered floating point. What is in doubt counts as not hidden.

use super::names::Line;
use crate::geometry::Sign;
use crate::geometry::predicates::{LooseSegment, crossing_share, turn_of_estimates};

/// A part of a screen's outline.
pub struct Trace {
    pub segment: LooseSegment,
    /// Its line, and the side of it on which the winding number is one greater; `None` for a mere contact.
    pub step: Option<(Line, Sign)>,
}

/// An open area of the triangle's plane where nothing of the triangle can reach the result.
pub struct Screen {
    /// Its winding number at the section's origin; `None` if that is in doubt.
    pub winding: Option<i32>,
    /// It hides where its winding number is above zero, or else where it is not.
    pub hides_inside: bool,
    pub traces: Vec<Trace>,
}

/// One end of a stretch of a path; without a line, the path's own end.
#[derive(Clone, Copy)]
pub struct Limit {
    /// The least and the greatest that its share of the path can be.
    pub shares: [f64; 2],
    pub line: Option<Line>,
}

impl Limit {
    pub const START: Self = Self { shares: [f64::NEG_INFINITY; 2], line: None };
    pub const STOP: Self = Self { shares: [f64::INFINITY; 2], line: None };
}

/// The side of a line on which one end of a segment lies, if it is certain.
#[inline]
pub fn side_of_end((line, slacks): &LooseSegment, (ends, end_slacks): &LooseSegment, end: usize) -> Option<Sign> {
    turn_of_estimates([line[0], line[1], ends[end]], [slacks[0], slacks[1], end_slacks[end]])
}

impl Screen {
    /// Visits each certain crossing of a path with the outline, with the change of the winding number there. It gives
    /// `None` if the path may meet the outline in any other way.
    #[inline]
    fn cross(&self, path: &LooseSegment, mut visit: impl FnMut(&Trace, i32)) -> Option<()> {
        for trace in &self.traces {
            let (from, to) = (side_of_end(&trace.segment, path, 0), side_of_end(&trace.segment, path, 1));
            if from.is_some() && from == to {
                continue;
            }
            let ends = [side_of_end(path, &trace.segment, 0), side_of_end(path, &trace.segment, 1)];
            if ends[0].is_none() || ends[0] != ends[1] {
                let (_, inward) = trace.step.filter(|_| from.is_some() && ends[0].is_some() && ends[1].is_some())?;
                visit(trace, (to? * inward) as i32);
            }
        }
        Some(())
    }

    /// The winding number at the start of a path, which `approach` leads to. `limits` gets its changes, in order.
    #[inline]
    fn follow(&self, [approach, path]: [&LooseSegment; 2], limits: &mut Vec<(Limit, i32)>) -> Option<i32> {
        let (mut winding, mut is_clear) = (self.winding?, true);
        self.cross(approach, |_, change| winding += change)?;
        limits.clear();
        self.cross(path, |trace, change| match crossing_share(*path, trace.segment) {
            Some(shares) => limits.push((Limit { shares, line: trace.step.map(|step| step.0) }, change)),
            None => is_clear = false,
        })?;
        limits.sort_unstable_by(|first, second| first.0.shares[0].total_cmp(&second.0.shares[0]));
        (is_clear && limits.windows(2).all(|pair| pair[0].0.shares[1] < pair[1].0.shares[0])).then_some(winding)
    }
}

pub struct Section {
    /// A point with its slack.
    pub origin: ([f64; 2], f64),
    pub screens: Vec<Screen>,
}

impl Section {
    /// Closed stretches of a path that cover all of it that no screen hides.
    ///
    /// `is_surely_earlier` is asked whether the path crosses one line before another, where doubles cannot tell.
    pub fn visible_stretches(
        &mut self,
        path: &LooseSegment,
        mut is_surely_earlier: impl FnMut(Line, Line) -> bool,
    ) -> Vec<[Limit; 2]> {
        let mut precedes = |first: &Limit, second: &Limit| match (first.line, second.line) {
            _ if first.shares[1] < second.shares[0] => true,
            (Some(one), Some(other)) if first.shares[0] <= second.shares[1] => is_surely_earlier(one, other),
            _ => false,
        };
        let approach = ([self.origin.0, path.0[0]], [self.origin.1, path.1[0]]);
        let (mut visible, mut limits) = (vec![[Limit::START, Limit::STOP]], Vec::new());
        for number in 0..self.screens.len() {
            let screen = &self.screens[number];
            let Some(mut winding) = screen.follow([&approach, path], &mut limits) else { continue };
            let mut from = Limit::START;
            for &(to, change) in limits.iter().chain(&[(Limit::STOP, 0)]) {
                if (winding > 0) == screen.hides_inside {
                    hide(&mut visible, [from, to], &mut precedes);
                }
                (from, winding) = (to, winding + change);
            }
            if visible.is_empty() {
                // What hid the last of this path is likely to hide the next.
                self.screens[..=number].rotate_right(1);
                break;
            }
        }
        visible
    }
}

/// Takes an open stretch out of closed ones. Where the order of their limits is in doubt, the piece between them stays.
#[inline]
fn hide(visible: &mut Vec<[Limit; 2]>, [from, to]: [Limit; 2], precedes: &mut impl FnMut(&Limit, &Limit) -> bool) {
    for position in (0..visible.len()).rev() {
        let [start, stop] = visible[position];
        if from.shares[0] > stop.shares[1] || start.shares[0] > to.shares[1] {
            continue;
        }
        let (hides_start, hides_stop) =
            (from.line.is_none() || precedes(&from, &start), to.line.is_none() || precedes(&stop, &to));
        if (hides_start || precedes(&from, &stop)) && (hides_stop || precedes(&start, &to)) {
            visible.swap_remove(position);
            visible.extend((!hides_start).then_some([start, from]));
            visible.extend((!hides_stop).then_some([to, stop]));
        }
    }
}
