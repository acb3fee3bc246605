//! What the validity check finds.

use super::adjacency::EdgeUse;
use super::{Model, TriangleId, VertexId};
use crate::geometry::{Point, triangle};

/// A way in which a surface can be unfit for a mesher.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FaultKind {
    /// A region's boundary stops at this edge.
    OpenEdge,
    /// The triangles on this edge disagree about which side is inside.
    MisorientedEdge,
    /// The corners of a triangle lie on one line.
    FlatTriangle,
    /// Two triangles have the same corners.
    RepeatedTriangle,
    /// Two parts meet other than in shared corners and edges.
    Crossing,
    /// A closed shell faces the wrong way, or its regions are not those that lie around it.
    InsideOut,
    /// Two triangles meet at less than 0.1°. The surface is valid, but TetGen and Gmsh reject it.
    SharpFold,
}

/// One fault and the parts that have it.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub kind: FaultKind,
    pub place: Point,
    pub triangles: Vec<TriangleId>,
    pub edge: Option<[VertexId; 2]>,
}

impl Fault {
    pub(super) fn on_edge(kind: FaultKind, model: &Model, uses: &[EdgeUse]) -> Self {
        let ends = uses[0].ends;
        let place = model.point(ends[0]).midpoint(model.point(ends[1]));
        Self { kind, place, triangles: uses.iter().map(|edge| edge.triangle).collect(), edge: Some(ends) }
    }

    pub(super) fn of_triangles(kind: FaultKind, model: &Model, triangles: Vec<TriangleId>) -> Self {
        let smallest = triangles
            .iter()
            .map(|&id| model.corners(id))
            .min_by(|a, b| triangle::area(*a).total_cmp(&triangle::area(*b)));
        Self { kind, place: smallest.map_or(Point::ZERO, triangle::centroid), triangles, edge: None }
    }
}
