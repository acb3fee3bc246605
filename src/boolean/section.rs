//! The parts of one triangle that are hidden, and the stretches of a path that lie in them.
//!
//! Everything here is filtered floating point. What is in doubt counts as not hidden.

use super::names::Line;
use crate::geometry::Sign;
use crate::geometry::predicates::{LooseSegment, crossing_share, turn_of_estimates};

/// An open area of the triangle's plane where nothing of the triangle can reach the result.
#[derive(Clone, Copy)]
pub struct Screen {
    /// Its winding number at the section's origin; `None` if that is in doubt.
    pub winding: Option<i32>,
    /// It hides where its winding number is above zero, or else where it is not.
    pub hides_inside: bool,
}

/// A part of a screen's outline.
pub struct Trace {
    pub segment: LooseSegment,
    pub screen: usize,
    /// Its line, and the side of it on which the winding number is one greater; `None` for a mere contact.
    pub step: Option<(Line, Sign)>,
}

/// One end of a hidden stretch of a path; without a line, the path's own end.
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

/// A certain crossing of a path with a trace.
#[derive(Clone, Copy)]
struct Crossing {
    trace: usize,
    change: i32,
}

pub struct Section {
    /// A point with its slack.
    pub origin: ([f64; 2], f64),
    pub screens: Vec<Screen>,
    /// In the order of their screens.
    pub traces: Vec<Trace>,
}

/// The side of a line on which one end of a segment lies, if it is certain.
#[inline]
pub fn side_of_end((line, slacks): &LooseSegment, (ends, end_slacks): &LooseSegment, end: usize) -> Option<Sign> {
    turn_of_estimates([line[0], line[1], ends[end]], [slacks[0], slacks[1], end_slacks[end]])
}

impl Section {
    /// Lists a path's crossings with some traces, or gives `None` if it may meet one in any other way.
    #[inline]
    fn cross(&self, traces: std::ops::Range<usize>, path: &LooseSegment, crossings: &mut Vec<Crossing>) -> Option<()> {
        crossings.clear();
        for (number, trace) in traces.clone().zip(&self.traces[traces]) {
            let ends = [side_of_end(path, &trace.segment, 0), side_of_end(path, &trace.segment, 1)];
            if ends[0].is_some() && ends[0] == ends[1] {
                continue;
            }
            let (from, to) = (side_of_end(&trace.segment, path, 0)?, side_of_end(&trace.segment, path, 1)?);
            if from != to {
                let (_, inward) = trace.step.filter(|_| ends[0].is_some() && ends[1].is_some())?;
                crossings.push(Crossing { trace: number, change: (to * inward) as i32 });
            }
        }
        Some(())
    }

    /// The open stretches of a path that a screen hides.
    pub fn hidden_stretches(&self, path: &LooseSegment) -> Vec<[Limit; 2]> {
        let approach = ([self.origin.0, path.0[0]], [self.origin.1, path.1[0]]);
        let (mut hidden, mut crossings, mut limits) = (Vec::new(), Vec::new(), Vec::new());
        let mut start = 0;
        for (number, screen) in self.screens.iter().enumerate() {
            let traces = start..start + self.traces[start..].iter().take_while(|trace| trace.screen == number).count();
            start = traces.end;
            let mut follow = || {
                let mut winding = screen.winding?;
                self.cross(traces.clone(), &approach, &mut crossings)?;
                winding += crossings.iter().map(|crossing| crossing.change).sum::<i32>();
                self.cross(traces.clone(), path, &mut crossings)?;
                limits.clear();
                for crossing in &crossings {
                    let trace = &self.traces[crossing.trace];
                    let limit =
                        Limit { shares: crossing_share(*path, trace.segment)?, line: trace.step.map(|step| step.0) };
                    limits.push((limit, crossing.change));
                }
                limits.sort_unstable_by(|first, second| first.0.shares[0].total_cmp(&second.0.shares[0]));
                limits.windows(2).all(|pair| pair[0].0.shares[1] < pair[1].0.shares[0]).then_some(winding)
            };
            let Some(mut winding) = follow() else { continue };
            let mut from = Limit::START;
            for &(to, change) in limits.iter().chain(&[(Limit::STOP, 0)]) {
                if (winding > 0) == screen.hides_inside {
                    hidden.push([from, to]);
                    if limits.is_empty() {
                        return hidden;
                    }
                }
                (from, winding) = (to, winding + change);
            }
        }
        hidden
    }
}
