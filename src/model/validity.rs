//! The exact check behind the promise: what would stop a mesher, and where.

use super::{Model, TriangleId, VertexId};
use crate::geometry::Point;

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

/// TetGen and Gmsh both reject facets that meet at less than this.
pub const SHARPEST_FOLD_DEGREES: f64 = 0.1;

/// Everything that breaks the promise, by exact predicates, in a fixed order. Sharp folds are not among them.
pub fn faults(_model: &Model) -> Vec<Fault> {
    unimplemented!()
}

/// The edges where two triangles meet at less than [`SHARPEST_FOLD_DEGREES`].
pub fn sharp_folds(_model: &Model) -> Vec<Fault> {
    unimplemented!()
}

/// Where a region's boundary touches itself, which is valid but worth telling.
#[derive(Clone, Debug, Default)]
pub struct Pinches {
    pub edges: Vec<[VertexId; 2]>,
    /// Those that are on none of the edges.
    pub vertices: Vec<VertexId>,
}

/// The edges and vertices where solids touch without sharing a face.
pub fn pinches(_model: &Model) -> Pinches {
    unimplemented!()
}
