//! New points and lines, named by the input parts that make them.

use crate::geometry::Point;
use crate::geometry::estimate::{cross, normal, offset};
use crate::geometry::fine::Fine;
use crate::geometry::implicit::Recipe;
use crate::geometry::predicates::viewing_axis;
use crate::model::{Model, TriangleId, VertexId};

/// An input edge, the lesser vertex first.
pub type EdgeName = [VertexId; 2];

/// A point of the arrangement. One point may have several names; they all round to the same doubles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Name {
    Vertex(VertexId),
    EdgeAndFace(EdgeName, TriangleId),
    TwoEdges([EdgeName; 2]),
    ThreeFaces([TriangleId; 3]),
}

impl Name {
    pub fn two_edges(first: EdgeName, second: EdgeName) -> Self {
        Self::TwoEdges([first.min(second), first.max(second)])
    }

    /// Where two lines in a triangle's plane cross.
    pub fn crossing(triangle: TriangleId, first: Line, second: Line) -> Self {
        match (first, second) {
            (Line::Edge(first), Line::Edge(second)) => Self::two_edges(first, second),
            (Line::Edge(edge), Line::Face(face)) | (Line::Face(face), Line::Edge(edge)) => {
                Self::EdgeAndFace(edge, face)
            }
            (Line::Face(first), Line::Face(second)) => {
                let mut faces = [triangle, first, second];
                faces.sort_unstable();
                Self::ThreeFaces(faces)
            }
        }
    }

    /// The triangles whose planes it is named by.
    pub fn faces(&self) -> &[TriangleId] {
        match self {
            Self::EdgeAndFace(_, face) => std::slice::from_ref(face),
            Self::ThreeFaces(faces) => faces,
            _ => &[],
        }
    }

    /// The edges that it is named by.
    pub fn edges(&self) -> &[EdgeName] {
        match self {
            Self::EdgeAndFace(edge, _) => std::slice::from_ref(edge),
            Self::TwoEdges(edges) => edges,
            _ => &[],
        }
    }

    /// Whether its name alone shows that it lies on an edge.
    pub fn is_on(&self, edge: EdgeName) -> bool {
        self.edges().contains(&edge) || matches!(self, Self::Vertex(vertex) if edge.contains(vertex))
    }

    /// Whether its name alone shows that it lies in a triangle's plane.
    pub fn is_in_plane_of(&self, model: &Model, triangle: TriangleId) -> bool {
        let has_all = |vertices: &[VertexId]| vertices.iter().all(|vertex| model.vertices(triangle).contains(vertex));
        self.faces().contains(&triangle)
            || self.edges().iter().any(|edge| has_all(edge))
            || matches!(self, Self::Vertex(vertex) if has_all(&[*vertex]))
    }

    #[inline(always)]
    pub fn recipe(self, model: &Model) -> Recipe {
        let line = |[tail, head]: EdgeName| [model.point(tail), model.point(head)];
        match self {
            Self::Vertex(vertex) => Recipe::Given(model.point(vertex)),
            Self::EdgeAndFace(edge, face) => Recipe::LineAndPlane(line(edge), model.corners(face)),
            Self::TwoEdges([first, second]) => {
                let ([tail, head], other) = (line(first), line(second));
                let view = viewing_axis([tail, head, other[0]]).or_else(|| viewing_axis([tail, head, other[1]]));
                Recipe::TwoLines([tail, head], other, view.map_or(0, |view| view.0))
            }
            Self::ThreeFaces([a, b, c]) => Recipe::ThreePlanes([model.corners(a), model.corners(b), model.corners(c)]),
        }
    }
}

/// A line in a triangle's plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Line {
    /// An input edge that lies in the plane.
    Edge(EdgeName),
    /// Where another triangle's plane cuts it.
    Face(TriangleId),
}

impl Line {
    /// A vector along it, given the corners of the triangle that it lies in.
    pub fn heading(self, model: &Model, corners: [Point; 3]) -> [Fine; 3] {
        match self {
            Self::Edge([tail, head]) => offset(model.point(head), model.point(tail)),
            Self::Face(face) => cross(&normal(corners), &normal(model.corners(face))),
        }
    }

    #[inline]
    pub fn face(self) -> Option<TriangleId> {
        match self {
            Self::Face(face) => Some(face),
            Self::Edge(_) => None,
        }
    }
}
