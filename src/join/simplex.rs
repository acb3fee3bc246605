//! The places where a surface can be joined, and the edit that joins it there.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::edit::mesh::Mesh;
use crate::edit::operations;
use crate::geometry::Point;
use crate::model::{Model, TriangleId, VertexId};
use crate::snap::elements;
use crate::snap::plane::Plane;

/// A vertex, or a point yet to be chosen on an edge or in a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Simplex {
    Vertex(VertexId),
    Edge([VertexId; 2]),
    Face([VertexId; 3]),
}

impl Simplex {
    pub fn vertices(&self) -> &[VertexId] {
        match self {
            Self::Vertex(vertex) => std::slice::from_ref(vertex),
            Self::Edge(ends) => ends,
            Self::Face(corners) => corners,
        }
    }
}

pub type Triangles = SmallVec<[TriangleId; 8]>;

/// The operands while they are being joined.
pub struct Seams {
    pub mesh: Mesh,
    /// Vertices that stay where they are. An edge or a face with only such corners is not split.
    pub pinned: FxHashSet<VertexId>,
    /// Vertices that lie on the other surface, and so stay where they are.
    pub settled: FxHashSet<VertexId>,
    /// The corners of the other operands' triangles that cut each triangle, or the one that it is a piece of.
    cutters: FxHashMap<TriangleId, Rc<[[Point; 3]]>>,
    /// How far each triangle may have left the surface that it started on.
    deviations: FxHashMap<TriangleId, f64>,
}

impl Seams {
    pub fn new(model: &Model) -> Self {
        let wire_ends = model.wire_edges.iter().flat_map(|edge| edge.ends);
        let pinned = wire_ends.chain(model.loose_points.iter().map(|point| point.vertex)).collect();
        let (settled, cutters, deviations) = Default::default();
        Self { mesh: Mesh::new(model), pinned, settled, cutters, deviations }
    }

    /// Records which triangles cut each other now.
    pub fn set_seam(&mut self, pairs: &[[TriangleId; 2]]) {
        let both_ways =
            elements::distinct(pairs.iter().flat_map(|&[first, second]| [[first, second], [second, first]]));
        self.cutters = (both_ways.chunk_by(|first, second| first[0] == second[0]))
            .map(|same| (same[0][0], same.iter().map(|pair| self.mesh.corners(pair[1])).collect()))
            .collect();
    }

    pub fn cutters(&self, triangle: TriangleId) -> &[[Point; 3]] {
        self.cutters.get(&triangle).map_or(&[], Rc::as_ref)
    }

    /// The triangles that hold a simplex; none if an earlier edit has removed it.
    pub fn triangles(&self, simplex: Simplex) -> Triangles {
        self.mesh.faces_with(simplex.vertices())
    }

    pub fn planes(&self, simplex: Simplex) -> Option<SmallVec<[Plane; 8]>> {
        self.triangles(simplex).iter().map(|&id| Plane::of(self.mesh.corners(id))).collect()
    }

    pub fn is_pinned(&self, simplex: Simplex) -> bool {
        simplex.vertices().iter().all(|vertex| self.pinned.contains(vertex))
    }

    pub fn deviation(&self, triangle: TriangleId) -> f64 {
        self.deviations.get(&triangle).copied().unwrap_or(0.0)
    }

    /// The corners of the pieces that a triangle becomes when its simplex is put at `target`.
    pub fn pieces(&self, triangle: TriangleId, simplex: Simplex, target: Point) -> SmallVec<[[Point; 3]; 3]> {
        let place =
            |vertex: VertexId, replaced: VertexId| if vertex == replaced { target } else { self.mesh.point(vertex) };
        simplex
            .vertices()
            .iter()
            .map(|&replaced| self.mesh.face(triangle).vertices.map(|vertex| place(vertex, replaced)))
            .collect()
    }

    pub fn add_vertex(&mut self, point: Point) -> VertexId {
        let vertex = self.mesh.next_vertex();
        self.mesh.add_vertex(point, TriangleId(0), 0.0);
        self.settled.insert(vertex);
        vertex
    }

    /// Puts `joint` in place of a simplex. The pieces inherit what is known of their triangles.
    pub fn put(&mut self, simplex: Simplex, joint: VertexId) {
        for id in self.triangles(simplex) {
            let lift = Plane::of(self.mesh.corners(id)).map_or(0.0, |plane| plane.height(self.mesh.point(joint)));
            self.deviations.insert(id, self.deviation(id) + lift.abs());
        }
        for [piece, whole] in operations::put(&mut self.mesh, simplex.vertices(), joint) {
            self.deviations.insert(piece, self.deviation(whole));
            if let Some(cutters) = self.cutters.get(&whole).cloned() {
                self.cutters.insert(piece, cutters);
            }
        }
    }
}
