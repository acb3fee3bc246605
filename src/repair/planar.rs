//! Constrained Delaunay triangulation of a polygon in space, seen along one direction.

use rustc_hash::{FxHashMap, FxHashSet};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use crate::geometry::{Bounds, Point};
use crate::model::VertexId;

/// A polygon with any islands, and what its triangles have to include.
pub struct Polygon<'a> {
    pub points: &'a [Point],
    /// Seen against this direction, the polygon lies to the left of its border edges.
    pub normal: Point,
    pub border: &'a [[VertexId; 2]],
    pub inner_vertices: &'a [VertexId],
    /// Each is kept if it crosses no earlier one.
    pub inner_edges: &'a [[VertexId; 2]],
}

impl Polygon<'_> {
    /// Triangles with exactly this border, or `None` if it crosses itself in this view.
    pub fn triangulate(&self) -> Option<Vec<[VertexId; 3]>> {
        let vertices = self.border.iter().map(|edge| &edge[0]).chain(self.inner_vertices);
        let bounds = Bounds::around(vertices.clone().map(|id| self.points[id.index()]));
        let (right, up) = self.normal.try_normalize()?.any_orthonormal_pair();
        let mut cdt = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        let (mut handles, mut ids) = (FxHashMap::default(), Vec::new());
        for &id in vertices {
            let offset = (self.points[id.index()] - bounds.low) / bounds.diagonal();
            let handle = cdt.insert(spade::mitigate_underflow(Point2::new(offset.dot(right), offset.dot(up)))).ok()?;
            if handle.index() == ids.len() {
                ids.push(id);
            }
            (ids[handle.index()] == id).then(|| handles.insert(id, handle))?;
        }
        for (index, ends) in self.border.iter().chain(self.inner_edges).enumerate() {
            let [tail, head] = [*handles.get(&ends[0])?, *handles.get(&ends[1])?];
            if tail != head && cdt.can_add_constraint(tail, head) {
                cdt.add_constraint(tail, head);
            } else if index < self.border.len() {
                return None;
            }
        }
        let starts = self.border.iter().map(|[tail, head]| cdt.get_edge_from_neighbors(handles[tail], handles[head]));
        let mut pending = starts.collect::<Option<Vec<_>>>()?;
        let walls: FxHashSet<_> = pending.iter().map(|edge| edge.fix()).collect();
        let (mut is_taken, mut triangles) = (vec![false; cdt.num_all_faces()], Vec::new());
        while let Some(edge) = pending.pop() {
            let face = edge.face().as_inner()?;
            if !std::mem::replace(&mut is_taken[face.fix().index()], true) {
                triangles.push(face.vertices().map(|vertex| ids[vertex.fix().index()]));
                let inner = face.adjacent_edges().into_iter().filter(|edge| !walls.contains(&edge.fix()));
                pending.extend(inner.map(|edge| edge.rev()));
            }
        }
        let is_border = |wall: &_| {
            let outer = cdt.directed_edge(*wall).rev();
            walls.contains(&outer.fix()) || !is_taken[outer.face().fix().index()]
        };
        (walls.len() == self.border.len() && walls.iter().all(is_border)).then_some(triangles)
    }
}
