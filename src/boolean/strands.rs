//! Wires and loose points in the arrangement: they mark the triangles that they meet, and are cut there in turn.

use super::marks::{Mark, mark_in_plane};
use super::names::{EdgeName, Line, Name};
use crate::geometry::meeting::{SegmentMeeting, Spot, Stop, segment_meeting, segments_cross, spot_of_point};
use crate::geometry::predicates::is_on_segment;
use crate::geometry::{Bounds, Point, Sign};
use crate::model::adjacency::undirected;
use crate::model::{Model, PatchId, TriangleId, TriangleIndex, VertexId};
use crate::spatial::PackedTree;

/// A wire edge, or a loose point if both ends are the same.
pub struct Strand {
    pub ends: [VertexId; 2],
    pub patch: PatchId,
    /// The points that cut it, from end to end.
    pub stops: Vec<Name>,
}

pub struct Strands {
    pub all: Vec<Strand>,
    tree: PackedTree,
}

impl Strands {
    pub fn new(model: &Model, active_patches: &[bool]) -> Self {
        let has_length = |number: usize, [tail, head]: [VertexId; 2]| {
            number >= model.wire_edges.len() || model.point(tail) != model.point(head)
        };
        let all: Vec<Strand> = (model.loose_spans().into_iter().zip(model.loose_patches()).enumerate())
            .filter(|&(number, (ends, patch))| active_patches[patch.index()] && has_length(number, ends))
            .map(|(_, (ends, patch))| Strand { ends, patch, stops: ends.map(Name::Vertex).to_vec() })
            .collect();
        Self { tree: PackedTree::new(all.len(), |strand| model.span_bounds(all[strand].ends)), all }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The strands whose boxes overlap `bounds`, in order.
    pub fn near(&self, bounds: &Bounds) -> Vec<&Strand> {
        let mut found = Vec::new();
        self.tree.for_each_overlap(bounds, |strand| found.push(strand));
        found.sort_unstable();
        found.into_iter().map(|strand| &self.all[strand]).collect()
    }

    /// Finds every strand's stops, and adds the marks that it leaves on triangles.
    pub fn cut(&mut self, model: &Model, index: &TriangleIndex, marks: &mut Vec<Mark>) {
        let meetings = self.tree.pairs(|first, second, found| {
            let [one, other] = [first, second].map(|strand| undirected(self.all[strand].ends));
            let segment = |edge: EdgeName| edge.map(|end| model.point(end));
            if segments_cross(segment(one), segment(other)).is_some() {
                found.extend([first, second].map(|strand| (strand, Name::two_edges(one, other))));
            }
            for (strand, own, ends) in [(first, one, other), (second, other, one)] {
                let on_it = ends.into_iter().filter(|&end| is_on_segment(model.point(end), segment(own)));
                found.extend(on_it.map(|end| (strand, Name::Vertex(end))));
            }
        });
        meetings.into_iter().for_each(|(strand, name)| self.all[strand].stops.push(name));
        for strand in &mut self.all {
            index.for_each_overlap(&model.span_bounds(strand.ends), |triangle| {
                if let Some(mark) = mark_of(model, undirected(strand.ends), triangle) {
                    strand.stops.extend(mark.ends);
                    marks.push(mark);
                }
            });
            strand.sort_stops(model);
        }
    }
}

impl Strand {
    /// The stretches between stops; for a point, its name twice.
    pub fn pieces(&self) -> impl Iterator<Item = [Name; 2]> {
        let alone = (self.stops.len() == 1).then(|| [self.stops[0]; 2]);
        self.stops.windows(2).map(|pair| [pair[0], pair[1]]).chain(alone)
    }

    fn sort_stops(&mut self, model: &Model) {
        let along: Point = model.point(self.ends[1]) - model.point(self.ends[0]);
        let axis = along.abs().max_position();
        self.stops.sort_unstable();
        self.stops.dedup();
        let mut stops: Vec<_> = self.stops.iter().map(|&name| (name, name.recipe(model).exact())).collect();
        stops.sort_by(|first, second| (first.1.compare(&second.1, axis) * Sign::of(along[axis])).ordering());
        stops.dedup_by(|later, earlier| later.1.compare(&earlier.1, axis) == Sign::Zero);
        self.stops = stops.into_iter().map(|stop| stop.0).collect();
    }
}

fn mark_of(model: &Model, edge: EdgeName, triangle: TriangleId) -> Option<Mark> {
    let corners = model.corners(triangle);
    let met = match edge[0] == edge[1] {
        true => SegmentMeeting::Through(Stop { spot: spot_of_point(&corners, model.point(edge[0]))?, end: Some(0) }),
        false => segment_meeting(&corners, edge.map(|end| model.point(end)))?,
    };
    Some(match met {
        SegmentMeeting::Through(Stop { spot: spot @ (Spot::Edge(_) | Spot::Inside), end: None }) => {
            let ends = [Name::EdgeAndFace(edge, triangle); 2];
            Mark { triangle, ends, spots: [spot; 2], line: Line::Edge(edge), is_covered: false }
        }
        SegmentMeeting::Through(stop) => mark_in_plane(model, triangle, edge, [stop; 2]),
        SegmentMeeting::InPlane(stops) => mark_in_plane(model, triangle, edge, stops),
    })
}
