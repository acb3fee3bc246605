//! Finds what each triangle has in common with the others: the points and segments along which it will be cut.

use smallvec::SmallVec;

use super::names::{EdgeName, Line, Name};
use super::touches::Touches;
use crate::geometry::meeting::{End, Meeting, Spot, Stop, clip_in_plane, coplanar_touch, meeting, spots_in_plane};
use crate::geometry::{Point, next_corner};
use crate::model::adjacency::undirected;
use crate::model::meter::Meter;
use crate::model::{Model, TriangleId, TriangleIndex, VertexId};

/// A segment in a triangle, or a point if both ends are the same.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub triangle: TriangleId,
    pub ends: [Name; 2],
    pub spots: [Spot; 2],
    pub line: Line,
    /// An earlier triangle holds all of this one, and stands in for it.
    pub is_covered: bool,
}

/// The marks that indexed triangles leave on each other, but for those that `touches` takes. Shared vertices and edges
/// leave none.
pub fn mark_triangles(model: &Model, index: &TriangleIndex, touches: &Touches, meter: &Meter) -> Vec<Mark> {
    index.metered_pairs(model, None, meter, |first, second, marks| {
        let (one, other) = (model.vertices(first), model.vertices(second));
        let are_neighbours = one
            .iter()
            .fold(false, |found, vertex| found | (other[0] == *vertex) | (other[1] == *vertex) | (other[2] == *vertex));
        if !are_neighbours || model.triangles_cross(first, second) {
            let known = marks.len();
            mark_pair(model, [first, second], marks);
            for position in (known..marks.len()).rev() {
                if touches.take(&marks[position]) {
                    marks.remove(position);
                }
            }
        }
    })
}

fn edge_of(vertices: [VertexId; 3], edge: u8) -> EdgeName {
    undirected([vertices[usize::from(edge)], vertices[next_corner(usize::from(edge))]])
}

/// The marks that two triangles leave on each other, whatever they share.
#[inline]
pub fn mark_pair(model: &Model, pair: [TriangleId; 2], marks: &mut Vec<Mark>) {
    let corners = [model.corners(pair[0]), model.corners(pair[1])];
    match meeting(&corners[0], &corners[1]) {
        Meeting::Apart => {}
        Meeting::Coplanar => mark_coplanar(model, pair, &corners, marks),
        Meeting::Along(ends) => {
            let names = [name_of_end(model, pair, ends[0]), name_of_end(model, pair, ends[1])];
            let mark = |own: usize| Mark {
                triangle: pair[own],
                ends: names,
                spots: [ends[0].spots[own], ends[1].spots[own]],
                line: Line::Face(pair[1 - own]),
                is_covered: false,
            };
            marks.extend([mark(0), mark(1)]);
        }
    }
}

#[inline]
fn name_of_end(model: &Model, pair: [TriangleId; 2], end: End) -> Name {
    let (maker, vertices) = (usize::from(end.maker), |own: usize| model.vertices(pair[own]));
    match end.spots {
        [Spot::Corner(corner), _] => Name::Vertex(vertices(0)[usize::from(corner)]),
        [_, Spot::Corner(corner)] => Name::Vertex(vertices(1)[usize::from(corner)]),
        // All pairs of triangles on the two edges then give one name, and need no exact test to agree.
        [Spot::Edge(one), Spot::Edge(other)] => Name::two_edges(edge_of(vertices(0), one), edge_of(vertices(1), other)),
        _ => {
            let edge = end.spots[maker].edge_bits().trailing_zeros() as u8;
            Name::EdgeAndFace(edge_of(vertices(maker), edge), pair[1 - maker])
        }
    }
}

/// Draws each triangle's edges on the other, and on itself, since which of the two comes first may change across them.
///
/// If the first covers the second, there is only a mark to say so, as most of their [`outline`] is never needed.
fn mark_coplanar(model: &Model, pair: [TriangleId; 2], corners: &[[Point; 3]; 2], marks: &mut Vec<Mark>) {
    let spot = spots_in_plane(&corners[0]);
    if corners[1].iter().all(|&corner| spot(corner).is_some()) {
        let corner = Name::Vertex(model.vertices(pair[1])[0]);
        let (spots, line) = ([Spot::Corner(0); 2], Line::Face(pair[0]));
        return marks.push(Mark { triangle: pair[1], ends: [corner; 2], spots, line, is_covered: true });
    }
    if !coplanar_touch(&corners[0], &corners[1]) {
        return;
    }
    for (own, other) in [(0, 1), (1, 0)] {
        let mut on_itself = SmallVec::<[Mark; 3]>::new();
        for edge in 0..3 {
            let ends = edge_of(model.vertices(pair[other]), edge);
            if let Some(stops) = clip_in_plane(&corners[own], ends.map(|end| model.point(end))) {
                let mark = mark_in_plane(model, pair[own], ends, stops);
                let corner_of =
                    |end: u8| model.vertices(pair[other]).iter().position(|&vertex| vertex == ends[usize::from(end)]);
                let spots = stops.map(|stop| {
                    stop.end.and_then(corner_of).map_or(Spot::Edge(edge), |corner| Spot::Corner(corner as u8))
                });
                marks.push(mark);
                on_itself.push(Mark { triangle: pair[other], spots, ..mark });
            }
        }
        marks.extend(on_itself);
    }
}

impl Mark {
    /// The triangle of another plane that made it, if one did.
    #[inline]
    pub fn maker(&self) -> Option<TriangleId> {
        self.line.face().filter(|_| !self.is_covered)
    }

    /// The earlier triangle that holds all of this one, if the mark says so.
    #[inline]
    pub fn host(&self) -> Option<TriangleId> {
        self.line.face().filter(|_| self.is_covered)
    }
}

/// The marks that some sides of a covered triangle, a bit each, leave on its host.
pub fn outline(model: &Model, [host, covered]: [TriangleId; 2], sides: u8) -> impl Iterator<Item = Mark> {
    let edges =
        (0..3).filter(move |side| sides >> side & 1 == 1).map(move |side| edge_of(model.vertices(covered), side));
    let spot = spots_in_plane(&model.corners(host));
    edges.filter_map(move |edge| {
        let stop = |end: u8| Some(Stop { spot: spot(model.point(edge[usize::from(end)]))?, end: Some(end) });
        Some(mark_in_plane(model, host, edge, [stop(0)?, stop(1)?]))
    })
}

/// The mark of an edge that lies in a triangle's plane.
pub fn mark_in_plane(model: &Model, triangle: TriangleId, edge: EdgeName, stops: [Stop; 2]) -> Mark {
    let vertices = model.vertices(triangle);
    let name = |stop: Stop| match (stop.end, stop.spot) {
        (Some(end), _) => Name::Vertex(edge[usize::from(end)]),
        (_, Spot::Corner(corner)) => Name::Vertex(vertices[usize::from(corner)]),
        (_, spot) => Name::two_edges(edge, edge_of(vertices, spot.edge_bits().trailing_zeros() as u8)),
    };
    Mark {
        triangle,
        ends: stops.map(name),
        spots: stops.map(|stop| stop.spot),
        line: Line::Edge(edge),
        is_covered: false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_that_cross_have_one_name_from_all_their_triangles() {
        let points = [[-1, 0, 0], [1, 0, 0], [0, 1, 1], [0, -1, 1], [0, -2, 0], [0, 2, 0], [1, 0, -1], [-1, 0, -1]];
        let model = Model::solid(
            points.map(|point| Point::from(point.map(f64::from))).to_vec(),
            [[0, 1, 2], [1, 0, 3], [4, 5, 6], [5, 4, 7]].map(|triangle| triangle.map(VertexId)).to_vec(),
        );
        let mut marks = Vec::new();
        for pair in [[0, 2], [0, 3], [1, 2], [1, 3]] {
            mark_pair(&model, pair.map(TriangleId), &mut marks);
        }
        let crossing = Name::two_edges([0, 1].map(VertexId), [4, 5].map(VertexId));
        assert_eq!(Vec::from_iter(marks.iter().map(|mark| mark.ends)), [[crossing; 2]; 8]);
    }
}
