//! Shortens the marks of a crowded triangle to the parts that can reach the result, before they are crossed.
//!
//! Where many operands overlap, the crossings of their marks grow with the cube of their number, and nearly all are
//! hidden: inside an operand that settles the result, or under an earlier triangle of the same plane.

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::expression::Expression;
use super::marks::{Mark, mark_pair, outline};
use super::names::{Line, Name};
use super::section::{Limit, Screen, Section, Trace, side_of_end};
use crate::geometry::implicit::FinePoint;
use crate::geometry::meeting::Spot;
use crate::geometry::predicates::{LooseSegment, Plane, orient2d, project, viewing_axis};
use crate::geometry::probe::Probe;
use crate::geometry::triangle::scaled_normal;
use crate::geometry::{Sign, next_corner};
use crate::model::adjacency::undirected;
use crate::model::rays::Ray;
use crate::model::{Model, OperandId, Operands, RegionId, TriangleId, TriangleIndex};

/// Each mark is compared with each other one, which stops paying beyond this many.
const MOST_MARKS: usize = 4000;

/// With fewer marks, crossing them all costs less than finding what hides them.
const LEAST_MARKS: usize = 24;

/// Whether a sample of a triangle's marks suggests that most of them cross another. Only speed depends on it.
pub fn is_crowded(model: &Model, triangle: TriangleId, count: usize, marks: impl Iterator<Item = Mark>) -> bool {
    if !(LEAST_MARKS..=MOST_MARKS).contains(&count) {
        return false;
    }
    let axis = scaled_normal(model.corners(triangle)).abs().max_position();
    // One crossing for each two marks leaves eight or more in a sample of this size.
    let stride = (count.isqrt() / 4).max(1);
    let inner = marks.step_by(stride).filter(|mark| mark.ends[0] != mark.ends[1]);
    let seen = |name: Name| DVec2::from(project(name.recipe(model).estimate().0, axis));
    let sample: Vec<[DVec2; 2]> = inner.map(|mark| mark.ends.map(seen)).collect();
    let straddles = |[tail, head]: [DVec2; 2], [first, second]: [DVec2; 2]| {
        (head - tail).perp_dot(first - tail) * (head - tail).perp_dot(second - tail) < 0.0
    };
    let crossings = |(number, &one): (usize, &[DVec2; 2])| {
        sample[..number].iter().filter(|&&other| straddles(one, other) && straddles(other, one)).count()
    };
    2 * stride * stride * sample.iter().enumerate().map(crossings).sum::<usize>() > count
}

/// The side of an operand on which the whole result is settled, whatever the other operands do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Settles {
    Inside,
    Outside,
}

/// For each operand of one region, the side on which it settles the result.
pub struct Pruner<'a> {
    operands: &'a Operands,
    settles: Vec<Option<(Settles, RegionId)>>,
    /// Every triangle that a ray has to count.
    index: TriangleIndex,
}

/// Notes each operand that settles the result, given whether the result is settled where this node is solid or empty.
fn find_settling(
    expression: &Expression,
    when_solid: bool,
    when_empty: bool,
    found: &mut impl FnMut(OperandId, Settles),
) {
    for (position, child) in expression.children().iter().enumerate() {
        let is_only = expression.children().len() == 1;
        let (solid, empty) = match expression {
            Expression::Union(_) | Expression::Region(..) => (when_solid, when_empty && is_only),
            Expression::Difference(_) if position > 0 => (when_empty, false),
            Expression::Difference(_) | Expression::Intersection(_) => (false, when_empty),
            _ => (false, false),
        };
        find_settling(child, solid, empty, found);
    }
    match *expression {
        Expression::Operand(operand) if when_solid => found(operand, Settles::Inside),
        Expression::Operand(operand) if when_empty => found(operand, Settles::Outside),
        _ => {}
    }
}

impl<'a> Pruner<'a> {
    pub fn new(operands: &'a Operands, expression: &Expression, index: TriangleIndex) -> Self {
        let mut regions = vec![Vec::new(); operands.names.len()];
        operands.model.region_ids().for_each(|region| regions[operands.owner_of_region(region).index()].push(region));
        let mut settles = vec![None; operands.names.len()];
        find_settling(expression, true, true, &mut |operand, side| {
            if let [region] = regions[operand.index()][..] {
                settles[operand.index()] = Some((side, region));
            }
        });
        Self { operands, settles, index }
    }

    /// Marks that cover every point of the given ones that the result's surface can reach.
    pub fn pruned(&self, triangle: TriangleId, marks: impl Iterator<Item = Mark>) -> Vec<Mark> {
        let model = &self.operands.model;
        let Some(view) = viewing_axis(model.corners(triangle)) else { return marks.collect() };
        let (mut section, mut kept) = (self.section(triangle, view), Vec::new());
        let mut marks: Vec<Mark> = marks.collect();
        let key = |mark: &Mark| [mark.ends[0].min(mark.ends[1]), mark.ends[0].max(mark.ends[1])];
        marks.sort_by_key(key);
        marks.dedup_by_key(|mark| key(mark));
        for mark in marks {
            let is_on_border = mark.spots[0].edge_bits() & mark.spots[1].edge_bits() != 0;
            if is_on_border || mark.ends[0] == mark.ends[1] {
                kept.push(mark);
            } else {
                let mut order = CrossingOrder { model, mark: &mark, heading: None, points: Vec::new() };
                let path = self.seen(mark.ends, view.0);
                keep(
                    &mark,
                    &section.visible_stretches(&path, |one, other| order.is_surely_earlier(one, other)),
                    &mut kept,
                );
            }
        }
        kept
    }

    fn seen(&self, ends: [Name; 2], axis: usize) -> LooseSegment {
        let ends = ends.map(|name| name.recipe(&self.operands.model).estimate());
        (ends.map(|end| project(end.0, axis)), ends.map(|end| end.1))
    }

    fn section(&self, triangle: TriangleId, (axis, sense): (usize, Sign)) -> Section {
        let (model, own) = (&self.operands.model, self.operands.owner_of_triangle(triangle));
        let corners = model.corners(triangle);
        let (probe, plane) = (Probe::in_triangle(corners), Plane::new(corners));
        let sounding =
            Ray::new(&probe, axis, &self.index.bounds()).cast(model, &self.index, |id| model.region_labels(id));
        let origin = (project(probe.bounds().centre(), axis), 2.0 * probe.bounds().diagonal());
        let mut section = Section { origin, screens: Vec::new() };
        let (mut screens, mut marks) = (FxHashMap::default(), Vec::new());
        // The marks in hand lack the buried triangles, which count for winding numbers all the same.
        self.index.for_each_near(corners, 0.0, |other| {
            let in_plane = model.corners(other).iter().filter(|&&corner| plane.side(corner) == Sign::Zero).count();
            if in_plane == 3 && other < triangle {
                self.add_cover(&mut section, other, axis);
            }
            let owner = self.operands.owner_of_triangle(other);
            let Some((side, region)) = self.settles[owner.index()].filter(|_| owner != own) else { return };
            let screen = *screens.entry(owner).or_insert_with(|| {
                let is_on_surface = sounding.through.iter().any(|&id| self.operands.owner_of_triangle(id) == owner);
                let winding = Some(sounding.windings[0].count(region.0)).filter(|_| !is_on_surface);
                section.screens.push(Screen { winding, hides_inside: side == Settles::Inside, traces: Vec::new() });
                section.screens.len() - 1
            });
            marks.clear();
            mark_pair(model, [triangle, other], &mut marks);
            if marks.iter().any(|mark| mark.is_covered) {
                marks.extend(outline(model, [triangle, other], |_| true));
            }
            // A mark runs along the other normal crossed with this one, so the other's back is on its right.
            let inward = if model.patch_of(other).back == region { -sense } else { sense };
            for mark in marks.iter().filter(|mark| mark.triangle == triangle) {
                let step = (in_plane < 2).then_some((mark.line, inward));
                section.screens[screen].traces.push(Trace { segment: self.seen(mark.ends, axis), step });
            }
        });
        section.screens.retain(|screen| screen.winding.is_some());
        section
    }

    /// Adds an earlier triangle of the same plane, whose pieces stand in for those under it.
    fn add_cover(&self, section: &mut Section, cover: TriangleId, axis: usize) {
        let (vertices, [a, b, c]) = (self.operands.model.vertices(cover), self.operands.model.corners(cover));
        let (inward, origin) = (orient2d(a, b, c, axis), ([section.origin.0; 2], [section.origin.1; 2]));
        let (mut winding, mut traces) = (Some(1), Vec::new());
        for ends in (0..3).map(|edge| [vertices[edge], vertices[next_corner(edge)]]) {
            let segment = self.seen(ends.map(Name::Vertex), axis);
            winding =
                winding.zip(side_of_end(&segment, &origin, 0)).map(|(so_far, side)| so_far * i32::from(side == inward));
            traces.push(Trace { segment, step: Some((Line::Edge(undirected(ends)), inward)) });
        }
        section.screens.push(Screen { winding, hides_inside: true, traces });
    }
}

/// Orders the crossings of one mark in pairs of doubles. Where many planes nearly share a point, as after a part has been
/// copied around an axis, doubles would leave them all in doubt, and so all to be crossed with each other.
struct CrossingOrder<'a> {
    model: &'a Model,
    mark: &'a Mark,
    /// An axis, and the sign of the mark's start less its end along it.
    heading: Option<(usize, Option<Sign>)>,
    points: Vec<(Line, FinePoint)>,
}

impl CrossingOrder<'_> {
    fn is_surely_earlier(&mut self, first: Line, second: Line) -> bool {
        let (axis, sense) = *self.heading.get_or_insert_with(|| {
            let [tail, head] = self.mark.ends.map(|name| name.recipe(self.model).fine());
            let axis = (head.estimate().0 - tail.estimate().0).abs().max_position();
            (axis, tail.compare(&head, axis).filter(|&sign| sign != Sign::Zero))
        });
        sense.is_some() && self.point(first).compare(&self.point(second), axis) == sense
    }

    fn point(&mut self, line: Line) -> FinePoint {
        self.points.iter().find(|known| known.0 == line).map(|known| known.1).unwrap_or_else(|| {
            let point = Name::crossing(self.mark.triangle, self.mark.line, line).recipe(self.model).fine();
            self.points.push((line, point));
            point
        })
    }
}

/// Keeps some stretches of a mark.
fn keep(mark: &Mark, stretches: &[[Limit; 2]], kept: &mut Vec<Mark>) {
    let place = |limit: Limit| match limit.line {
        Some(line) => (Name::crossing(mark.triangle, mark.line, line), Spot::Inside),
        None => {
            let end = usize::from(limit.shares[0] > 0.0);
            (mark.ends[end], mark.spots[end])
        }
    };
    kept.extend(stretches.iter().map(|&[from, to]| {
        let (from, to) = (place(from), place(to));
        Mark { ends: [from.0, to.0], spots: [from.1, to.1], ..*mark }
    }));
}
