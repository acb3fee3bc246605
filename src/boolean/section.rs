//! The parts of one triangle that are hidden, and the stretches of a path that lie outside them.
//!
//! Everything here is filtered floating point. What is in doubt counts as not hidden.

use glam::DVec2;
use smallvec::SmallVec;

use super::outline::{Crossing, Outline, Path, Trace};

/// An open area of the triangle's plane where nothing of the triangle can reach the result.
pub struct Screen {
    outline: Outline,
    /// Of its traces.
    extent: Extent,
    /// Its winding number at the origin of the view.
    winding: i32,
    /// It hides where its winding number is above zero, or else where it is not.
    hides_inside: bool,
}

/// One end of a stretch of a path; without a trace, the path's own end.
#[derive(Clone, Copy)]
pub struct Limit {
    /// The least and the greatest that its share of the path can be.
    pub shares: [f64; 2],
    pub trace: Option<u32>,
}

impl Limit {
    const START: Self = Self { shares: [f64::NEG_INFINITY; 2], trace: None };
    const STOP: Self = Self { shares: [f64::INFINITY; 2], trace: None };
}

/// A box, and a strip that may lie askew, as the section of a slender part does. It only picks the screens to try, so it
/// may round.
#[derive(Clone, Copy)]
struct Extent {
    low: DVec2,
    high: DVec2,
    across: DVec2,
    /// The least and the greatest dot product with `across`.
    heights: [f64; 2],
}

impl Extent {
    fn along(direction: DVec2) -> Self {
        let heights = [f64::INFINITY, f64::NEG_INFINITY];
        Self { low: DVec2::INFINITY, high: DVec2::NEG_INFINITY, across: direction.perp(), heights }
    }

    #[inline]
    fn with(self, point: DVec2) -> Self {
        let ([least, most], height) = (self.heights, self.across.dot(point));
        let heights = [if height < least { height } else { least }, if height > most { height } else { most }];
        Self { low: self.low.min(point), high: self.high.max(point), heights, ..self }
    }

    #[inline]
    fn misses(&self, [tail, head]: [DVec2; 2]) -> bool {
        let heights = DVec2::new(self.across.dot(tail), self.across.dot(head));
        (tail.max(head).cmplt(self.low) | self.high.cmplt(tail.min(head))).any()
            | heights.cmplt(DVec2::splat(self.heights[0])).all()
            | heights.cmpgt(DVec2::splat(self.heights[1])).all()
    }
}

impl Screen {
    pub fn new(outline: Outline, traces: &[Trace], winding: i32, hides_inside: bool) -> Self {
        let steps = traces.iter().map(|trace| trace.path.ends[1] - trace.path.ends[0]);
        let longest = steps.max_by_key(|step| step.length_squared().to_bits()).unwrap_or_default();
        let extent = traces.iter().flat_map(|trace| trace.path.ends).fold(Extent::along(longest), Extent::with);
        Self { outline, extent, winding, hides_inside }
    }

    #[inline]
    fn hides(&self, change: i32) -> bool {
        (self.winding + change > 0) == self.hides_inside
    }

    /// The extent of all that it hides of a triangle.
    fn extent(&self, corners: [DVec2; 3]) -> Extent {
        let may_hide = |&corner: &DVec2| {
            let at_corner = Path { ends: [corner; 2], slack: 0.0 };
            self.outline.follow(&at_corner, &mut Vec::new()).is_none_or(|change| self.hides(change))
        };
        corners.into_iter().filter(may_hide).fold(self.extent, Extent::with)
    }
}

pub struct Section {
    screens: Vec<Screen>,
    /// The extent and the number of each screen, in the order in which they are tried.
    order: Vec<(Extent, usize)>,
    crossings: Vec<Crossing>,
}

pub type Stretches = SmallVec<[[Limit; 2]; 4]>;

impl Section {
    pub fn new(screens: Vec<Screen>, corners: [DVec2; 3]) -> Self {
        let order = screens.iter().map(|screen| screen.extent(corners)).zip(0..).collect();
        Self { screens, order, crossings: Vec::new() }
    }

    /// Closed stretches of a path that cover all of it that no screen hides.
    ///
    /// `is_surely_earlier` is asked whether the path crosses one trace before another, where doubles cannot tell.
    pub fn visible_stretches(&mut self, path: &Path, mut is_surely_earlier: impl FnMut(u32, u32) -> bool) -> Stretches {
        let mut precedes = |first: &Limit, second: &Limit| match (first.trace, second.trace) {
            _ if first.shares[1] < second.shares[0] => true,
            (Some(one), Some(other)) if first.shares[0] <= second.shares[1] => is_surely_earlier(one, other),
            _ => false,
        };
        let mut visible: Stretches = smallvec::smallvec![[Limit::START, Limit::STOP]];
        let mut open = path.ends;
        for position in 0..self.order.len() {
            let (ref extent, number) = self.order[position];
            if extent.misses(open) {
                continue;
            }
            let screen = &self.screens[number];
            let Some(mut change) = screen.outline.follow(path, &mut self.crossings) else { continue };
            if self.crossings.is_empty() && !screen.hides(change) {
                continue;
            }
            let mut from = Limit::START;
            for crossing in &self.crossings {
                let to = Limit { shares: crossing.shares, trace: Some(crossing.trace) };
                if screen.hides(change) {
                    hide(&mut visible, [from, to], &mut precedes);
                }
                (from, change) = (to, change + crossing.change);
            }
            if screen.hides(change) {
                hide(&mut visible, [from, Limit::STOP], &mut precedes);
            }
            if visible.is_empty() {
                // What hid the last of this path is likely to hide the next.
                self.order[..=position].rotate_right(1);
                break;
            }
            open = span(path, &visible);
        }
        visible
    }
}

/// About where the first of some stretches starts, and the last stops.
#[inline]
fn span(path: &Path, stretches: &[[Limit; 2]]) -> [DVec2; 2] {
    let widen = |(first, last): (f64, f64), [start, stop]: &[Limit; 2]| {
        (
            if start.shares[0] < first { start.shares[0] } else { first },
            if stop.shares[1] > last { stop.shares[1] } else { last },
        )
    };
    let (first, last) = stretches.iter().fold((1.0, 0.0), widen);
    let at = |share: f64| path.ends[0].lerp(path.ends[1], share.clamp(0.0, 1.0));
    [at(first), at(last)]
}

/// Takes an open stretch out of closed ones. Where the order of their limits is in doubt, the piece between them stays.
#[inline]
fn hide(visible: &mut Stretches, [from, to]: [Limit; 2], precedes: &mut impl FnMut(&Limit, &Limit) -> bool) {
    for position in (0..visible.len()).rev() {
        let [start, stop] = visible[position];
        if from.shares[0] > stop.shares[1] || start.shares[0] > to.shares[1] {
            continue;
        }
        let (hides_start, hides_stop) =
            (from.trace.is_none() || precedes(&from, &start), to.trace.is_none() || precedes(&stop, &to));
        if (hides_start || precedes(&from, &stop)) && (hides_stop || precedes(&start, &to)) {
            match (hides_start, hides_stop) {
                (true, true) => drop(visible.swap_remove(position)),
                (true, false) => visible[position][0] = to,
                (false, true) => visible[position][1] = from,
                (false, false) => {
                    visible[position][1] = from;
                    visible.push([to, stop]);
                }
            }
        }
    }
}
