//! Finds a way through the empty space of one cell, however narrow its gaps are.
//!
//! The search walks on the sides of triangles and around their free edges, so it needs no grid as fine as the gap, and
//! hops along rays between surfaces that do not touch. The way is only shown to the user, so doubles are good enough.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::{Bounds, Point, triangle};
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::cells::{Cells, radial_order};
use crate::model::{Model, TriangleId};
use crate::watch::Watch;

/// How many rays look around from a point.
const RAYS: usize = 96;

/// About so many sides cast rays of their own, which keeps the search of a large model to seconds.
const MOST_HOPS: usize = 20_000;

/// In no plane that a model is likely to have.
const SKEW: Point = Point::new(0.267_3, 0.534_5, 0.801_8);

/// The back of a triangle, or its front.
pub type Side = (TriangleId, bool);

/// A place that the search can reach.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Stop {
    Start,
    Beside(Side),
    Goal,
}

/// The space around a valid model.
pub struct Space<'a> {
    model: &'a Model,
    cells: &'a Cells,
    pub edges: Edges,
    /// A way that leaves this box is out.
    limits: Bounds,
    /// How far a way keeps from the surface.
    clearance: f64,
}

impl<'a> Space<'a> {
    pub fn new(model: &'a Model, cells: &'a Cells) -> Self {
        let bounds = model.bounds();
        let clearance = 1e-9 * bounds.diagonal() + 64.0 * f64::EPSILON * bounds.magnitude();
        Self { model, cells, edges: Edges::new(model), limits: bounds.grown(0.1 * bounds.diagonal()), clearance }
    }

    /// The share of all directions in which nothing is in the way.
    pub fn openness(&self, point: Point) -> f64 {
        directions().filter(|&direction| self.cast(point, direction).1.is_none()).count() as f64 / RAYS as f64
    }

    /// The middle of the space between a side and whatever faces it, and the width of that space.
    pub fn room_before(&self, side: Side) -> Option<(Point, f64)> {
        let start = self.beside(side);
        let (end, facing) = self.cast(start, self.normal(side));
        facing.map(|_| (start.midpoint(end), start.distance(end)))
    }

    fn beside(&self, side: Side) -> Point {
        triangle::centroid(self.model.corners(side.0)) + self.clearance * self.normal(side)
    }

    /// A way from a point to another, or else out of the model, with few bends.
    pub fn way(&self, start: Point, goal: Option<Point>, watch: Watch) -> Option<Vec<Point>> {
        if let Some(goal) = goal.filter(|&goal| self.first_hit([start, goal]).is_none()) {
            return Some(vec![start, goal]);
        }
        let seen_from_goal = goal.into_iter().flat_map(|goal| directions().map(move |way| self.cast(goal, way)));
        let last_steps: FxHashMap<Side, Point> = seen_from_goal.filter_map(|(end, side)| Some((side?, end))).collect();
        let place = |stop: Stop| match stop {
            Stop::Beside(side) => self.beside(side),
            Stop::Start => start,
            Stop::Goal => goal.unwrap_or(start),
        };
        // For each stop: the length of the best way there, the stop before it, and the bend between the two.
        let mut reached = FxHashMap::from_iter([(Stop::Start, (0.0, Stop::Start, start))]);
        let (mut waiting, mut shells) = (BinaryHeap::from([Reverse((0u64, Stop::Start))]), FxHashSet::default());
        let (stride, mut steps) = (2 * self.model.triangles.len() / MOST_HOPS + 1, Vec::new());
        while let Some(Reverse((bits, stop))) =
            waiting.pop().filter(|next| next.0.1 != Stop::Goal && !watch.should_stop())
        {
            let (length, here) = (f64::from_bits(bits), place(stop));
            if length > reached[&stop].0 {
                continue;
            }
            let hop = |direction: Point| match self.cast(here, direction) {
                (end, Some(side)) => Some((Stop::Beside(side), end)),
                (end, None) => goal.is_none().then_some((Stop::Goal, end)),
            };
            if let Stop::Beside(side) = stop {
                steps.extend((0..3).map(|edge| self.across(side, edge)).map(|(next, bend)| (Stop::Beside(next), bend)));
                steps.extend(last_steps.get(&side).map(|&bend| (Stop::Goal, bend)));
                if shells.insert(self.cells.shells(side.0)[usize::from(side.1)]) || side.0.index() % stride == 0 {
                    let normal = self.normal(side);
                    steps.extend([normal, SKEW * SKEW.dot(normal).signum()].into_iter().filter_map(hop));
                }
            } else {
                steps.extend(directions().filter_map(hop));
            }
            for (next, bend) in steps.drain(..) {
                let onward = if next == Stop::Goal && goal.is_none() { 0.0 } else { bend.distance(place(next)) };
                let total = length + here.distance(bend) + onward;
                if reached.get(&next).is_none_or(|known| total < known.0) {
                    reached.insert(next, (total, stop, bend));
                    waiting.push(Reverse((total.to_bits(), next)));
                }
            }
        }
        let (mut way, mut stop) = (Vec::from_iter(goal), Stop::Goal);
        // Lengths fall along the way back, so this ends.
        while stop != Stop::Start {
            let &(_, before, bend) = reached.get(&stop)?;
            way.extend([bend, place(before)]);
            stop = before;
        }
        way.reverse();
        Some(self.straightened(&way))
    }

    /// Leaves out the bends that can be seen past.
    fn straightened(&self, way: &[Point]) -> Vec<Point> {
        let (mut kept, mut at) = (vec![way[0]], 0);
        while at + 1 < way.len() {
            at = (at + 2..way.len()).rfind(|&far| self.first_hit([way[at], way[far]]).is_none()).unwrap_or(at + 1);
            kept.push(way[at]);
        }
        kept
    }

    fn normal(&self, (id, is_front): Side) -> Point {
        triangle::scaled_normal(self.model.corners(id)).normalize_or_zero() * if is_front { 1.0 } else { -1.0 }
    }

    /// The unit vector from an edge into its triangle.
    pub fn wing(&self, edge: &EdgeUse) -> Point {
        let [tail, head] = edge.ends.map(|end| self.model.point(end));
        (self.model.point(edge.apex(self.model)) - tail).reject_from(head - tail).normalize_or_zero()
    }

    /// The side that goes on from one edge of a side, and a point just off the edge between the two.
    fn across(&self, side: Side, edge: usize) -> (Side, Point) {
        let own = EdgeUse::new(side.0, self.model.vertices(side.0), edge);
        let order = radial_order(self.model, self.edges.between(own.ends[0], own.ends[1]));
        let position = order.iter().position(|other| other.triangle == side.0).unwrap_or(0);
        // A triangle that runs forward along the edge faces anticlockwise.
        let is_anticlockwise = side.1 == own.forward;
        let other = order[(position + if is_anticlockwise { 1 } else { order.len() - 1 }) % order.len()];
        let next = (other.triangle, other.forward != is_anticlockwise);
        let is_hollow = order.len() > 1 && self.normal(side).dot(self.wing(&other)) > 0.0;
        let wings = (self.wing(&own) + self.wing(&other)) * if is_hollow { 1.0 } else { -1.0 };
        let away = (self.normal(side) + self.normal(next) + wings).normalize_or_zero();
        (next, self.model.span_bounds(own.ends).centre() + self.clearance * away)
    }

    /// Where a ray ends, and the side that stops it, if any does.
    fn cast(&self, from: Point, direction: Point) -> (Point, Option<Side>) {
        let limits = self.limits.union(Bounds::around([from]).grown(0.1 * self.limits.diagonal()));
        let wall = Point::select(direction.cmpgt(Point::ZERO), limits.high, limits.low);
        let to = from + direction * ((wall - from) / direction).abs().min_element();
        match self.first_hit([from, to]) {
            Some((share, side)) => (from.lerp(to, share) + self.clearance * self.normal(side), Some(side)),
            None => (to, None),
        }
    }

    /// The first side that a segment meets, and at what share of its length.
    fn first_hit(&self, [from, to]: [Point; 2]) -> Option<(f64, Side)> {
        let (direction, length) = ((to - from).try_normalize()?, from.distance(to));
        let (id, distance) = self.cells.index().first_along(self.model, from, direction, length, |_, _| true)?;
        Some((distance / length, (id, self.normal((id, true)).dot(direction) < 0.0)))
    }
}

/// Directions spread evenly over the sphere, on a Fibonacci spiral.
fn directions() -> impl Iterator<Item = Point> {
    (0..RAYS).map(|number| {
        let height = 1.0 - (2 * number + 1) as f64 / RAYS as f64;
        let (sine, cosine) = (0.3 + number as f64 * std::f64::consts::PI * (3.0 - 5f64.sqrt())).sin_cos();
        let radius = (1.0 - height * height).sqrt();
        Point::new(radius * cosine, radius * sine, height)
    })
}
