//! The places where a surface can be joined, and the edit that joins it there.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::elements;
use super::plane::Plane;
use crate::geometry::Point;
use crate::model::adjacency::{self, Buckets};
use crate::model::{Model, TriangleId, VertexId};

/// A vertex, or a point yet to be chosen on an edge or in a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Site {
    Vertex(VertexId),
    Edge([VertexId; 2]),
    Face([VertexId; 3]),
}

impl Site {
    pub fn vertices(&self) -> &[VertexId] {
        match self {
            Self::Vertex(vertex) => std::slice::from_ref(vertex),
            Self::Edge(ends) => ends,
            Self::Face(corners) => corners,
        }
    }
}

pub type Triangles = SmallVec<[TriangleId; 8]>;

/// A model whose adjacency follows its edits.
pub struct Surface<'a> {
    pub model: &'a mut Model,
    /// Vertices that stay where they are. An edge or a face with only such corners is not split.
    pub pinned: FxHashSet<VertexId>,
    /// Vertices that lie on the other surface, and so stay where they are.
    pub settled: FxHashSet<VertexId>,
    /// The corners of the other operands' triangles that cut each triangle, or the one that it is a piece of.
    cutters: FxHashMap<TriangleId, Rc<[[Point; 3]]>>,
    first_stars: Buckets<TriangleId>,
    edited_stars: FxHashMap<VertexId, Triangles>,
    /// How far each triangle may have left the surface that it started on.
    deviations: FxHashMap<TriangleId, f64>,
}

impl<'a> Surface<'a> {
    pub fn new(model: &'a mut Model) -> Self {
        let wire_ends = model.wire_edges.iter().flat_map(|edge| edge.ends);
        let pinned = wire_ends.chain(model.loose_points.iter().map(|point| point.vertex)).collect();
        let first_stars = adjacency::triangles_at_vertices(model);
        let (settled, cutters, edited_stars, deviations) = Default::default();
        Self { model, pinned, settled, cutters, first_stars, edited_stars, deviations }
    }

    /// Records which triangles cut each other now.
    pub fn set_seam(&mut self, pairs: &[[TriangleId; 2]]) {
        let both_ways =
            elements::distinct(pairs.iter().flat_map(|&[first, second]| [[first, second], [second, first]]));
        self.cutters = (both_ways.chunk_by(|first, second| first[0] == second[0]))
            .map(|same| (same[0][0], same.iter().map(|pair| self.model.corners(pair[1])).collect()))
            .collect();
    }

    pub fn cutters(&self, triangle: TriangleId) -> &[[Point; 3]] {
        self.cutters.get(&triangle).map_or(&[], Rc::as_ref)
    }

    fn star(&self, vertex: VertexId) -> &[TriangleId] {
        self.edited_stars.get(&vertex).map_or_else(|| self.first_stars.get(vertex.index()), Triangles::as_slice)
    }

    fn star_mut(&mut self, vertex: VertexId) -> &mut Triangles {
        self.edited_stars.entry(vertex).or_insert_with(|| self.first_stars.get(vertex.index()).into())
    }

    /// The triangles that hold a site; none if an earlier edit has removed it.
    pub fn triangles(&self, site: Site) -> Triangles {
        let holds = |id: &TriangleId| site.vertices().iter().all(|vertex| self.model.vertices(*id).contains(vertex));
        let smallest = site.vertices().iter().map(|&vertex| self.star(vertex)).min_by_key(|star| star.len());
        smallest.unwrap_or_default().iter().copied().filter(holds).collect()
    }

    pub fn planes(&self, site: Site) -> Option<SmallVec<[Plane; 8]>> {
        self.triangles(site).iter().map(|&id| Plane::of(self.model.corners(id))).collect()
    }

    pub fn is_pinned(&self, site: Site) -> bool {
        site.vertices().iter().all(|vertex| self.pinned.contains(vertex))
    }

    pub fn deviation(&self, triangle: TriangleId) -> f64 {
        self.deviations.get(&triangle).copied().unwrap_or(0.0)
    }

    /// The corners of the pieces that a triangle becomes when its site is put at `target`.
    pub fn pieces(&self, triangle: TriangleId, site: Site, target: Point) -> SmallVec<[[Point; 3]; 3]> {
        let place =
            |vertex: VertexId, replaced: VertexId| if vertex == replaced { target } else { self.model.point(vertex) };
        site.vertices()
            .iter()
            .map(|&replaced| self.model.vertices(triangle).map(|vertex| place(vertex, replaced)))
            .collect()
    }

    pub fn add_vertex(&mut self, point: Point) -> VertexId {
        let vertex = self.model.add_point(point);
        self.edited_stars.insert(vertex, smallvec![]);
        self.settled.insert(vertex);
        vertex
    }

    /// Puts `joint` in place of a site. Each triangle gives one piece for each of the site's vertices, in which `joint`
    /// replaces that vertex:
    ///
    /// ```text
    ///    vertex            edge               face
    ///    \  |  /           / | \               /|\
    ///  -- joint --     a - joint - b          /joint\
    ///    /  |  \           \ | /             a ----- b
    /// ```
    pub fn put(&mut self, site: Site, joint: VertexId) {
        for id in self.triangles(site) {
            let (vertices, patch) = (self.model.vertices(id), self.model.triangle_patches[id.index()]);
            let lift = Plane::of(self.model.corners(id)).map_or(0.0, |plane| plane.height(self.model.point(joint)));
            let deviation = self.deviation(id) + lift.abs();
            vertices.into_iter().for_each(|vertex| self.star_mut(vertex).retain(|known| *known != id));
            for (position, &replaced) in site.vertices().iter().enumerate() {
                let piece = vertices.map(|vertex| if vertex == replaced { joint } else { vertex });
                let piece_id = if position == 0 { id } else { self.model.add_triangle(piece, patch) };
                self.model.triangles[piece_id.index()] = piece;
                self.deviations.insert(piece_id, deviation);
                if let Some(cutters) = self.cutters.get(&id).cloned() {
                    self.cutters.insert(piece_id, cutters);
                }
                piece.into_iter().for_each(|vertex| self.star_mut(vertex).push(piece_id));
            }
        }
    }
}
