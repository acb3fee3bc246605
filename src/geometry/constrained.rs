//! Constrained Delaunay triangulations of points in a plane: the one wrapper around `spade`.
//!
//! The coordinates are doubles, so this serves flat faces and outlines, but not the exact arrangement.

use std::hash::Hash;

use glam::DVec2;
use rustc_hash::{FxHashMap, FxHashSet};
use spade::handles::{DirectedEdgeHandle, FixedVertexHandle};
use spade::{AngleLimit, CdtEdge, ConstrainedDelaunayTriangulation, Point2, RefinementParameters, Triangulation};

use super::{Bounds, Point};

type Edge<'a> = DirectedEdgeHandle<'a, Point2<f64>, (), CdtEdge<()>, ()>;

/// A triangulation of the convex hull of some points, which go by their position in the list given.
///
/// Triangles are anticlockwise.
pub struct Constrained {
    triangulation: ConstrainedDelaunayTriangulation<Point2<f64>>,
    /// Of each point; `None` if its coordinates are not finite, or too large.
    handles: Vec<Option<FixedVertexHandle>>,
    /// The first point at each vertex.
    firsts: Vec<u32>,
}

fn position(point: DVec2) -> Point2<f64> {
    spade::mitigate_underflow(Point2::new(point.x, point.y))
}

impl Constrained {
    /// Of points at one place, the first stands for all.
    pub fn new(points: impl IntoIterator<Item = DVec2>) -> Self {
        let mut made = Self { triangulation: Default::default(), handles: Vec::new(), firsts: Vec::new() };
        for (point, number) in points.into_iter().zip(0..) {
            let handle = made.triangulation.insert(position(point)).ok();
            made.firsts.extend(handle.filter(|handle| handle.index() == made.firsts.len()).map(|_| number));
            made.handles.push(handle);
        }
        made
    }

    /// The quick way for many points. `None` unless the points are distinct and each edge is one of the result.
    pub fn with_edges(points: &[DVec2], edges: impl Iterator<Item = [u32; 2]> + Clone) -> Option<Self> {
        let vertices = points.iter().copied().map(position).collect();
        let constraints = edges.clone().map(|ends| ends.map(|end| end as usize)).collect();
        let triangulation = ConstrainedDelaunayTriangulation::try_bulk_load_cdt(vertices, constraints, |_| {}).ok()?;
        let handle = |point: u32| FixedVertexHandle::from_index(point as usize);
        let is_whole = triangulation.num_vertices() == points.len()
            && edges.into_iter().all(|[tail, head]| triangulation.exists_constraint(handle(tail), handle(head)));
        let firsts: Vec<u32> = (0..points.len() as u32).collect();
        is_whole.then(|| Self {
            triangulation,
            handles: firsts.iter().map(|&point| Some(handle(point))).collect(),
            firsts,
        })
    }

    /// Makes edges run from one point to another, unless that would cross an earlier constraint. Says whether it did.
    pub fn constrain(&mut self, ends: [u32; 2]) -> bool {
        let [Some(tail), Some(head)] = ends.map(|end| self.handles[end as usize]) else { return false };
        tail != head && !self.triangulation.try_add_constraint(tail, head).is_empty()
    }

    /// Adds at most `most` points inside the constraints, which are never split, so that angles exceed `degrees`.
    /// Returns the new points, whose numbers follow the others.
    pub fn refine(&mut self, degrees: f64, most: usize) -> Vec<DVec2> {
        let parameters = RefinementParameters::new().with_angle_limit(AngleLimit::from_deg(degrees));
        let parameters =
            parameters.with_max_additional_vertices(most).keep_constraint_edges().exclude_outer_faces(true);
        self.triangulation.refine(parameters);
        let mut added = Vec::new();
        for vertex in self.triangulation.vertices().skip(self.firsts.len()) {
            self.firsts.push(self.handles.len() as u32);
            self.handles.push(Some(vertex.fix()));
            added.push(DVec2::new(vertex.position().x, vertex.position().y));
        }
        added
    }

    /// The triangles of each cell into which the constraints divide the hull.
    pub fn cells(&self) -> Vec<Vec<[u32; 3]>> {
        let mut is_taken = vec![false; self.triangulation.num_all_faces()];
        let starts = self.triangulation.inner_faces().map(|face| vec![face.adjacent_edge()]);
        let cells = starts.map(|start| self.flood(start, &mut is_taken, |edge| edge.is_constraint_edge()));
        cells.filter(|cell| !cell.is_empty()).collect()
    }

    /// The triangles whose winding number is accepted. Each edge adds its weight to all that lies on its left.
    pub fn filling(&self, edges: &[([u32; 2], i32)], is_inside: impl Fn(i32) -> bool) -> Vec<[u32; 3]> {
        let windings = self.windings(edges);
        let inside = self.triangulation.inner_faces().filter(|face| is_inside(windings[face.fix().index()]));
        inside.map(|face| face.vertices().map(|vertex| self.firsts[vertex.fix().index()])).collect()
    }

    /// The edges with a triangle of the [`filling`](Self::filling) on their left and none on their right, in order.
    pub fn boundary(&self, edges: &[([u32; 2], i32)], is_inside: impl Fn(i32) -> bool) -> Vec<[u32; 2]> {
        let inside: Vec<bool> = self.windings(edges).into_iter().map(is_inside).collect();
        let is_border = |edge: &Edge| inside[edge.face().fix().index()] && !inside[edge.rev().face().fix().index()];
        let mut border: Vec<_> =
            self.triangulation.directed_edges().filter(is_border).map(|edge| self.ends(edge)).collect();
        border.sort_unstable();
        border
    }

    fn ends(&self, edge: Edge) -> [u32; 2] {
        edge.vertices().map(|vertex| self.firsts[vertex.fix().index()])
    }

    /// The winding number of each face, by its index.
    fn windings(&self, edges: &[([u32; 2], i32)]) -> Vec<i32> {
        let both_ways =
            edges.iter().flat_map(|&([tail, head], weight)| [([tail, head], weight), ([head, tail], -weight)]);
        let weights: FxHashMap<[u32; 2], i32> = both_ways.collect();
        let mut windings = vec![None; self.triangulation.num_all_faces()];
        windings[self.triangulation.outer_face().fix().index()] = Some(0);
        // Edges whose left face is known.
        let mut front: Vec<_> = self.triangulation.convex_hull().map(|edge| (edge, 0)).collect();
        while let Some((edge, left)) = front.pop() {
            let across = edge.rev();
            let slot = &mut windings[across.face().fix().index()];
            if slot.is_none() {
                let right = *slot.insert(left - weights.get(&self.ends(edge)).unwrap_or(&0));
                front.extend([(across.next(), right), (across.prev(), right)]);
            }
        }
        windings.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// Takes the faces to the left of some edges, and all that can be reached from them without passing a wall.
    fn flood<'a>(
        &'a self,
        mut pending: Vec<Edge<'a>>,
        is_taken: &mut [bool],
        is_wall: impl Fn(&Edge) -> bool,
    ) -> Vec<[u32; 3]> {
        let mut triangles = Vec::new();
        while let Some(edge) = pending.pop() {
            if !std::mem::replace(&mut is_taken[edge.face().fix().index()], true)
                && let Some(face) = edge.face().as_inner()
            {
                triangles.push(face.vertices().map(|vertex| self.firsts[vertex.fix().index()]));
                pending.extend(face.adjacent_edges().into_iter().filter(|edge| !is_wall(edge)).map(|edge| edge.rev()));
            }
        }
        triangles
    }

    /// The triangles to the left of these edges, if they are their whole border.
    fn within(&self, border: &[[u32; 2]]) -> Option<Vec<[u32; 3]>> {
        let edge = |&[tail, head]: &[u32; 2]| {
            self.triangulation.get_edge_from_neighbors(self.handles[tail as usize]?, self.handles[head as usize]?)
        };
        let starts: Vec<Edge> = border.iter().map(edge).collect::<Option<_>>()?;
        let walls: FxHashSet<_> = starts.iter().map(|edge| edge.fix()).collect();
        let mut is_taken = vec![false; self.triangulation.num_all_faces()];
        let triangles = self.flood(starts.clone(), &mut is_taken, |edge| walls.contains(&edge.fix()));
        let is_border = |wall: &Edge| walls.contains(&wall.rev().fix()) || !is_taken[wall.rev().face().fix().index()];
        let is_closed = !is_taken[self.triangulation.outer_face().fix().index()] && starts.iter().all(is_border);
        (is_closed && walls.len() == border.len()).then_some(triangles)
    }
}

/// A polygon in space with any islands, and what its triangles have to include.
pub struct Polygon<'a, Id> {
    pub points: &'a [Point],
    /// Seen against this direction, the polygon lies to the left of its border edges.
    pub normal: Point,
    pub border: &'a [[Id; 2]],
    pub inner_vertices: &'a [Id],
    /// Each is kept if it crosses no earlier one.
    pub inner_edges: &'a [[Id; 2]],
}

impl<Id: Copy + Eq + Hash + Into<usize>> Polygon<'_, Id> {
    /// Triangles with exactly this border, or `None` if it crosses itself in this view.
    pub fn triangulate(&self) -> Option<Vec<[Id; 3]>> {
        let (mut numbers, mut ids) = (FxHashMap::default(), Vec::new());
        for &id in self.border.iter().map(|edge| &edge[0]).chain(self.inner_vertices) {
            numbers.entry(id).or_insert_with(|| {
                ids.push(id);
                ids.len() as u32 - 1
            });
        }
        let points = ids.iter().map(|&id| self.points[id.into()]);
        let (bounds, (right, up)) =
            (Bounds::around(points.clone()), self.normal.try_normalize()?.any_orthonormal_pair());
        let offsets = points.map(|point| (point - bounds.low) / bounds.diagonal());
        let mut flat = Constrained::new(offsets.map(|offset| DVec2::new(offset.dot(right), offset.dot(up))));
        let numbered = |edges: &[[Id; 2]]| -> Option<Vec<[u32; 2]>> {
            edges.iter().map(|[tail, head]| Some([*numbers.get(tail)?, *numbers.get(head)?])).collect()
        };
        let border = numbered(self.border)?;
        if flat.firsts.len() < ids.len() || !border.iter().all(|&ends| flat.constrain(ends)) {
            return None;
        }
        numbered(self.inner_edges)?.into_iter().for_each(|ends| _ = flat.constrain(ends));
        Some(flat.within(&border)?.into_iter().map(|triangle| triangle.map(|number| ids[number as usize])).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A square of side 4, anticlockwise, around one of side 2, clockwise.
    const FRAME: [[f64; 2]; 8] = [[0., 0.], [4., 0.], [4., 4.], [0., 4.], [1., 1.], [1., 3.], [3., 3.], [3., 1.]];
    const BORDER: [[u32; 2]; 8] = [[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4]];

    fn area(triangles: &[[u32; 3]]) -> f64 {
        let corners = triangles.iter().map(|triangle| triangle.map(|point| DVec2::from(FRAME[point as usize])));
        corners.map(|[a, b, c]| 0.5 * (b - a).perp_dot(c - a)).sum()
    }

    #[test]
    fn a_frame_has_two_cells_of_which_the_outer_is_its_filling() {
        let mut flat = Constrained::new(FRAME.into_iter().chain([FRAME[1]]).map(DVec2::from));
        assert!(BORDER.into_iter().all(|ends| flat.constrain(ends)) && flat.constrain([0, 8]));
        assert!(!flat.constrain([0, 5]) || !flat.constrain([3, 4]));
        let flat = Constrained::with_edges(&FRAME.map(DVec2::from), BORDER.into_iter()).unwrap();
        let mut areas: Vec<f64> = flat.cells().iter().map(|cell| area(cell)).collect();
        areas.sort_by(f64::total_cmp);
        let weighted = BORDER.map(|ends| (ends, 1));
        assert_eq!((areas, area(&flat.filling(&weighted, |winding| winding > 0))), (vec![4.0, 12.0], 12.0));
        assert_eq!(flat.boundary(&weighted, |winding| winding > 0), BORDER);
    }

    #[test]
    fn a_polygon_is_filled_only_from_the_side_that_it_faces() {
        let (points, border) =
            (FRAME.map(|[x, y]| Point::new(x, y, x + y)), BORDER.map(|ends| ends.map(|end| end as usize)));
        let polygon =
            |normal| Polygon { points: &points, normal, border: &border, inner_vertices: &[], inner_edges: &[] };
        let triangles = polygon(Point::Z).triangulate().unwrap();
        assert_eq!(area(&triangles.iter().map(|triangle| triangle.map(|id| id as u32)).collect::<Vec<_>>()), 12.0);
        assert_eq!(polygon(Point::NEG_Z).triangulate(), None);
    }
}
