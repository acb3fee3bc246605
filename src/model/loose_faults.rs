//! The exact check of wires and loose points.

use super::fault::{Fault, FaultKind};
use super::{Model, PatchId, TriangleIndex, VertexId};
use crate::geometry::Bounds;
use crate::geometry::meeting::{SegmentMeeting, Spot, Stop, segment_meeting, segments_cross, spot_of_point};
use crate::geometry::predicates::is_on_segment;
use crate::geometry::triangle::{nearest_on_triangle, scaled_normal};
use crate::spatial::PackedTree;

impl Model {
    /// The ends of each wire edge, then each loose point twice.
    pub(crate) fn loose_spans(&self) -> Vec<[VertexId; 2]> {
        let points = self.loose_points.iter().map(|point| [point.vertex; 2]);
        self.wire_edges.iter().map(|edge| edge.ends).chain(points).collect()
    }

    /// The patch of each of the [`loose_spans`](Self::loose_spans).
    pub(crate) fn loose_patches(&self) -> impl Iterator<Item = PatchId> {
        self.wire_edges.iter().map(|edge| edge.patch).chain(self.loose_points.iter().map(|point| point.patch))
    }

    pub(crate) fn span_bounds(&self, ends: [VertexId; 2]) -> Bounds {
        Bounds::around(ends.map(|end| self.point(end)))
    }
}

/// Where a wire or a point meets anything other than in a shared vertex or edge.
pub fn loose_faults(model: &Model, index: &TriangleIndex) -> Vec<Fault> {
    let spans = model.loose_spans();
    let fault = |ends: [VertexId; 2], triangles| Fault {
        kind: FaultKind::Crossing,
        place: model.span_bounds(ends).centre(),
        triangles,
        edge: Some(ends),
    };
    let mut found = Vec::new();
    for (number, &ends) in spans.iter().enumerate() {
        let segment = ends.map(|end| model.point(end));
        if number < model.wire_edges.len() && segment[0] == segment[1] {
            found.push(fault(ends, Vec::new()));
        }
        index.for_each_overlap(&model.span_bounds(ends), |triangle| {
            let (corners, vertices) = (model.corners(triangle), model.vertices(triangle));
            let is_shared = |stop: Stop| {
                matches!((stop.spot, stop.end), (Spot::Corner(corner), Some(end)) if vertices[usize::from(corner)] == ends[usize::from(end)])
            };
            let conforms = match segment[0] == segment[1] {
                true => spot_of_point(&corners, segment[0]).is_none_or(|spot| is_shared(Stop { spot, end: Some(0) })),
                false => match segment_meeting(&corners, segment) {
                    None => true,
                    Some(SegmentMeeting::Through(stop)) => is_shared(stop),
                    Some(SegmentMeeting::InPlane(stops)) => stops.into_iter().all(is_shared),
                },
            };
            if !conforms {
                let heights = segment.map(|end| scaled_normal(corners).dot(end - corners[0]));
                let share = Some(heights[0] / (heights[0] - heights[1])).filter(|share| share.is_finite()).unwrap_or(0.5);
                let place = nearest_on_triangle(segment[0].lerp(segment[1], share.clamp(0.0, 1.0)), corners);
                found.push(Fault { place, ..fault(ends, vec![triangle]) });
            }
        });
    }
    let tree = PackedTree::new(spans.len(), |span| model.span_bounds(spans[span]));
    found.extend(tree.pairs(|first, second, found| {
        if spans_cross(model, spans[first], spans[second]) {
            found.extend([fault(spans[first], Vec::new()), fault(spans[second], Vec::new())]);
        }
    }));
    found
}

fn spans_cross(model: &Model, first: [VertexId; 2], second: [VertexId; 2]) -> bool {
    let segment = |ends: [VertexId; 2]| ends.map(|end| model.point(end));
    let ends_on = |own: [VertexId; 2], other: [VertexId; 2]| {
        own.iter().any(|end| !other.contains(end) && is_on_segment(model.point(*end), segment(other)))
    };
    let is_repeated = first == second || first == [second[1], second[0]];
    is_repeated
        || ends_on(first, second)
        || ends_on(second, first)
        || segments_cross(segment(first), segment(second)).is_some()
}
