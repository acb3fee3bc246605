//! Makes solids of half-spaces, and drops what boxes show to be of no effect.

use super::operands::Flattened;
use super::part::{Operation, Part};
use crate::boolean::{self, Rules};
use crate::geometry::{Bounds, Point};
use crate::scene::solids::{HalfSpace, clip_box};
use crate::scene::syntax::{Checked, Sources, Span};

/// A result counts as unbounded when it reaches this many times as far as the planes and solids that make it.
const HORIZON: f64 = 1e4;
/// Boxes are grown by this share of the scene's size, so that no near miss is lost before contact is made.
const SLACK: f64 = 1e-3;

/// The same set without half-spaces, and the box that must hold it.
pub fn confine(mut part: Part, tolerance: f64, sources: &Sources) -> Checked<(Part, Bounds)> {
    close_bounded_cells(&mut part, sources);
    let (mut solids, mut anchors, mut first_cell) = (Bounds::EMPTY, Bounds::EMPTY, None);
    part.visit(&mut |part| match part {
        Part::Leaf(leaf) => solids = solids.union(leaf.bounds),
        Part::Cell(half_spaces, span) => {
            anchors = anchors.union(anchors_of(half_spaces));
            first_cell = first_cell.or(Some(*span));
        }
        _ => {}
    });
    let mut bounds = cover(&part, 0.0);
    let mut window = Bounds::EVERYTHING;
    if let (Some(span), false) = (first_cell, is_bounded(bounds)) {
        bounds = probe(&part, solids.union(anchors), span, sources)?;
        // Outside the window half-spaces vanish, so it must hold whatever they cut away.
        window = roomy(bounds.union(solids));
    }
    let size = bounds.union(solids).diagonal();
    let slack = if size > 0.0 { (SLACK * size).max(2.0 * tolerance) } else { 1.0 };
    let bounds = if bounds.is_empty() { solids } else { bounds };
    Ok((Confiner { slack, sources }.confine(part, window, true), bounds))
}

fn is_bounded(bounds: Bounds) -> bool {
    bounds.is_empty() || bounds.diagonal().is_finite()
}

/// With room around it, so that its walls touch nothing.
fn roomy(bounds: Bounds) -> Bounds {
    bounds.grown(bounds.diagonal() / 8.0)
}

fn anchors_of(half_spaces: &[HalfSpace]) -> Bounds {
    Bounds::around(half_spaces.iter().map(|half_space| half_space.point))
}

fn horizon_around(bounds: Bounds) -> Bounds {
    bounds.grown(HORIZON * if bounds.diagonal() > 0.0 { bounds.diagonal() } else { 1.0 })
}

fn reaches(bounds: Bounds, horizon: Bounds) -> bool {
    let inner = horizon.grown(-1e-3 * horizon.diagonal());
    (bounds.low.cmplt(inner.low) | bounds.high.cmpgt(inner.high)).any()
}

fn clipped(half_spaces: &[HalfSpace], window: Bounds, span: Span, sources: &Sources) -> Part {
    if window.low.cmpge(window.high).any() {
        return Part::Empty;
    }
    Part::leaf(clip_box(window, half_spaces), format!("halfspace at {}", sources.line(span)), false, 0.0)
}

fn close_bounded_cells(part: &mut Part, sources: &Sources) {
    if let Part::Cell(half_spaces, span) = part {
        let horizon = horizon_around(anchors_of(half_spaces));
        let bounds = clip_box(horizon, half_spaces).bounds();
        // Clipping again from a snug box gives corners at full precision.
        if !bounds.is_empty() && !reaches(bounds, horizon) {
            *part = clipped(half_spaces, roomy(bounds), *span, sources);
        }
    }
    part.children_mut().iter_mut().for_each(|child| close_bounded_cells(child, sources));
}

/// A box outside which a part is empty, whatever its half-spaces are.
pub fn cover(part: &Part, slack: f64) -> Bounds {
    let covers = part.children().iter().map(|child| cover(child, slack));
    let bounds = match part {
        Part::Leaf(leaf) => leaf.bounds.grown(slack),
        Part::Cell(..) => Bounds::EVERYTHING,
        Part::Combined(Operation::Intersection, _) => covers.fold(Bounds::EVERYTHING, Bounds::intersection),
        Part::Combined(Operation::Difference, _) => covers.take(1).fold(Bounds::EMPTY, Bounds::union),
        _ => covers.fold(Bounds::EMPTY, Bounds::union),
    };
    if bounds.is_empty() { Bounds::EMPTY } else { bounds }
}

/// The box around a part that boxes alone cannot show to be bounded, found by evaluating it out to the horizon.
fn probe(part: &Part, known: Bounds, span: Span, sources: &Sources) -> Checked<Bounds> {
    let horizon = horizon_around(known);
    let clipped = Confiner { slack: 0.0, sources }.confine(part.clone(), horizon, false);
    let bounds = match clipped {
        Part::Empty => Bounds::EMPTY,
        Part::Leaf(leaf) => leaf.bounds,
        _ => {
            let (operands, expression) = Flattened::new(clipped).map_err(|error| span.blame(error))?.gathered();
            let rules = Rules { non_regular: false, ..Rules::default() };
            boolean::evaluate(&operands, &expression, &rules).map_err(|error| span.blame(error))?.model.bounds()
        }
    };
    if reaches(bounds, horizon) {
        let escape = (bounds.high - known.centre()).max(known.centre() - bounds.low);
        let axis = ["x", "y", "z"][Point::max_position(escape)];
        let help = "intersect the half-spaces with a bounded solid, or add some that close it";
        return Err(span.mistake(format!("the result is unbounded along {axis}"), help));
    }
    Ok(bounds)
}

struct Confiner<'a> {
    slack: f64,
    sources: &'a Sources,
}

impl Confiner<'_> {
    /// A part that is the same within the window.
    fn confine(&self, part: Part, window: Bounds, may_prune: bool) -> Part {
        let cover = cover(&part, self.slack);
        if cover.is_empty() || (may_prune && !cover.overlaps(&window)) {
            return Part::Empty;
        }
        let window = if is_bounded(cover) { window.intersection(roomy(cover)) } else { window };
        match part {
            Part::Empty | Part::Leaf(_) => part,
            Part::Cell(half_spaces, span) => clipped(&half_spaces, window, span, self.sources),
            Part::Region { name, is_given, part } => match self.confine(*part, window, may_prune) {
                Part::Empty => Part::Empty,
                part => Part::Region { name, is_given, part: Box::new(part) },
            },
            Part::Combined(operation, parts) => {
                // Who owns an overlap depends on whole volumes, so a region that matters at all stays whole.
                let (window, may_prune) = match operation {
                    Operation::Group if is_bounded(cover) => (roomy(cover), true),
                    Operation::Group => (window, false),
                    _ => (window, may_prune),
                };
                let mut parts: Vec<Part> =
                    parts.into_iter().map(|part| self.confine(part, window, may_prune)).collect();
                let needed = match operation {
                    Operation::Intersection => parts.len(),
                    Operation::Difference => 1,
                    Operation::Union | Operation::Group => 0,
                };
                if parts[..needed].iter().any(Part::is_empty) {
                    return Part::Empty;
                }
                parts.retain(|part| !part.is_empty());
                Part::combined(operation, parts)
            }
        }
    }
}
