//! A crowded triangle seen down an axis: turns its marks into paths and traces, and stretches of paths back into marks.

use std::hash::BuildHasher;

use glam::DVec2;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::marks::Mark;
use super::names::{Line, Name};
use super::outline::{Outline, Path, Trace};
use super::section::{Limit, Screen};
use crate::geometry::estimate::Number;
use crate::geometry::fine::Fine;
use crate::geometry::fine_lines::{FineLine, FineView};
use crate::geometry::meeting::Spot;
use crate::geometry::predicates::{orient2d, project, viewing_axis};
use crate::geometry::probe::Probe;
use crate::geometry::{Point, Sign, next_corner};
use crate::model::adjacency::undirected;
use crate::model::{Model, TriangleId};

const RECENT: usize = 32;

/// Its origin is a probe inside the triangle.
pub struct View<'a> {
    model: &'a Model,
    pub axis: usize,
    pub sense: Sign,
    pub probe: Probe,
    origin: Point,
    pub corners: [DVec2; 3],
    /// An estimate looser than this would hide too little.
    loosest: f64,
    /// Marks that follow each other share their ends.
    recent: [(Option<Name>, (DVec2, f64)); RECENT],
    fine: FineView,
    /// The lines of marks and traces, each with its place in `fine_lines` once that has been needed.
    lines: Vec<(Line, Option<u32>)>,
    fine_lines: Vec<FineLine>,
}

impl<'a> View<'a> {
    /// The lines of the marks get their positions for numbers.
    pub fn new(model: &'a Model, triangle: TriangleId, marks: &[Mark]) -> Option<Self> {
        let corners = model.corners(triangle);
        let ((axis, sense), probe) = (viewing_axis(corners)?, Probe::in_triangle(corners));
        let origin = probe.bounds().centre();
        Some(Self {
            model,
            axis,
            sense,
            probe,
            origin,
            corners: corners.map(|corner| project(corner - origin, axis).into()),
            loosest: 1e-11 * model.triangle_bounds(triangle).magnitude(),
            recent: Default::default(),
            fine: FineView::new(corners, axis),
            lines: marks.iter().map(|mark| (mark.line, None)).collect(),
            fine_lines: Vec::new(),
        })
    }

    pub fn path(&mut self, [tail, head]: [Name; 2]) -> Path {
        let ((tail, tail_slack), (head, head_slack)) = (self.seen(tail), self.seen(head));
        Path { ends: [tail, head], slack: tail_slack.max(head_slack) }
    }

    fn seen(&mut self, name: Name) -> (DVec2, f64) {
        let slot = &mut self.recent[FxBuildHasher.hash_one(name) as usize % RECENT];
        if slot.0 != Some(name) {
            let (point, slack) = name.recipe(self.model).estimate_within(self.loosest);
            *slot = (Some(name), (project(point - self.origin, self.axis).into(), slack));
        }
        slot.1
    }

    /// Gives a line a number.
    pub fn add_line(&mut self, line: Line) -> u32 {
        self.lines.push((line, None));
        self.lines.len() as u32 - 1
    }

    /// The screen within some traces, or else around them. `winding` is their winding number at the origin.
    pub fn screen(&self, traces: &[Trace], winding: i32, hides_inside: bool) -> Screen {
        let [a, b, c] = self.corners;
        let reach = a.abs().max(b.abs()).max(c.abs()) + 2.0 * self.loosest;
        Screen::new(Outline::new(traces, reach, 2.0 * self.probe.bounds().diagonal()), traces, winding, hides_inside)
    }

    /// The screen of an earlier triangle of the same plane, whose pieces stand in for those under it.
    pub fn cover(&mut self, cover: TriangleId) -> Screen {
        let (vertices, corners @ [a, b, c]) = (self.model.vertices(cover), self.model.corners(cover));
        let traces = [0, 1, 2].map(|edge| {
            let ends = [vertices[edge], vertices[next_corner(edge)]];
            let path = self.path(ends.map(Name::Vertex));
            Trace::new(path, self.add_line(Line::Edge(undirected(ends))), orient2d(a, b, c, self.axis))
        });
        // If the origin is on an edge, every way from it is in doubt.
        self.screen(&traces, self.probe.pierces(&corners, self.axis).is_some().into(), true)
    }

    /// The place of a line in `fine_lines`.
    fn fine_line(&mut self, number: u32) -> usize {
        let (line, known) = &mut self.lines[number as usize];
        *known.get_or_insert_with(|| {
            self.fine_lines.push(match *line {
                Line::Edge([tail, head]) => self.fine.through([self.model.point(tail), self.model.point(head)]),
                Line::Face(face) => self.fine.cut_by(self.model.corners(face)),
            });
            self.fine_lines.len() as u32 - 1
        }) as usize
    }

    /// A stretch of a mark.
    pub fn part(&self, mark: &Mark, [from, to]: [Limit; 2]) -> Mark {
        let place = |limit: Limit, end: usize| match limit.trace {
            Some(trace) => (Name::crossing(mark.triangle, mark.line, self.lines[trace as usize].0), Spot::Inside),
            None => (mark.ends[end], mark.spots[end]),
        };
        let (from, to) = (place(from, 0), place(to, 1));
        Mark { ends: [from.0, to.0], spots: [from.1, to.1], ..*mark }
    }
}

/// Orders the crossings of one mark in pairs of doubles. Where many planes nearly share a point, as after a part has been
/// copied around an axis, doubles would leave them all in doubt, and so all to be crossed with each other.
pub struct CrossingOrder<'a, 'b> {
    view: &'a mut View<'b>,
    line: u32,
    path: &'a Path,
    /// For some traces, one coordinate of the crossing.
    places: SmallVec<[(u32, Fine); 8]>,
}

impl<'a, 'b> CrossingOrder<'a, 'b> {
    pub fn new(view: &'a mut View<'b>, line: u32, path: &'a Path) -> Self {
        Self { view, line, path, places: SmallVec::new() }
    }

    pub fn is_surely_earlier(&mut self, first: u32, second: u32) -> bool {
        // The ends lie clearly on both sides of a trace, so they are further apart than their slack.
        let heading = self.path.ends[1] - self.path.ends[0];
        let coordinate = heading.abs().max_position();
        self.place(second, coordinate).minus(&self.place(first, coordinate)).sign()
            == Some(Sign::of(heading[coordinate]))
    }

    fn place(&mut self, trace: u32, coordinate: usize) -> Fine {
        self.places.iter().find(|known| known.0 == trace).map(|known| known.1).unwrap_or_else(|| {
            let (own, other) = (self.view.fine_line(self.line), self.view.fine_line(trace));
            let place = self.view.fine_lines[own].crossing(&self.view.fine_lines[other], coordinate);
            self.places.push((trace, place));
            place
        })
    }
}
