//! The parts of one triangle that are hidden, and the stretches of a path that lie outside them.
//!
//! Everything here is filtered floating point. What is in doubt counts as not hidden.

use glam::DVec2;
use smallvec::SmallVec;

use super::outline::{Crossing, Outline, Path};

/// An open area of the triangle's plane where nothing of the triangle can reach the result.
pub struct Screen {
    outline: Outline,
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

impl Screen {
    pub fn new(outline: Outline, winding: i32, hides_inside: bool) -> Self {
        Self { outline, winding, hides_inside }
    }

    #[inline]
    fn hides(&self, change: i32) -> bool {
        (self.winding + change > 0) == self.hides_inside
    }

    /// The low and the high corner of a box around all that it hides of a triangle.
    fn extent(&self, corners: [DVec2; 3]) -> [DVec2; 2] {
        let may_hide = |&corner: &DVec2| {
            let at_corner = Path { ends: [corner; 2], slack: 0.0 };
            self.outline.follow(&at_corner, &mut Vec::new()).is_none_or(|change| self.hides(change))
        };
        corners.into_iter().filter(may_hide).fold(self.outline.extent, |[low, high], at| [low.min(at), high.max(at)])
    }
}

pub struct Section {
    screens: Vec<Screen>,
    /// The extent and the number of each screen, in the order in which they are tried.
    order: Vec<([DVec2; 2], usize)>,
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
        let [mut low, mut high] = extent(path, &visible);
        for position in 0..self.order.len() {
            let ([screen_low, screen_high], number) = self.order[position];
            if (high.cmplt(screen_low) | screen_high.cmplt(low)).any() {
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
            [low, high] = extent(path, &visible);
        }
        visible
    }
}

/// The low and the high corner of a box around some stretches. It only picks the screens to try, so it may round.
#[inline]
fn extent(path: &Path, stretches: &[[Limit; 2]]) -> [DVec2; 2] {
    let widen = |(first, last): (f64, f64), [start, stop]: &[Limit; 2]| {
        (
            if start.shares[0] < first { start.shares[0] } else { first },
            if stop.shares[1] > last { stop.shares[1] } else { last },
        )
    };
    let (first, last) = stretches.iter().fold((1.0, 0.0), widen);
    let at = |share: f64| path.ends[0].lerp(path.ends[1], share.clamp(0.0, 1.0));
    [at(first).min(at(last)), at(first).max(at(last))]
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
