//! Fills outlines with constrained Delaunay triangles.

use glam::DVec2;
use rustc_hash::FxHashMap;
use spade::handles::FixedVertexHandle;
use spade::{AngleLimit, ConstrainedDelaunayTriangulation, Point2, RefinementParameters, Triangulation};

use super::outline::Outline;
use super::overlay::WeightedEdge;
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::model::{Model, PatchId, VertexId};

/// Delaunay refinement ends in practice up to about 30°.
const REFINED_ANGLE_DEGREES: f64 = 28.0;

pub fn too_fine() -> Error {
    let message = "this 2D shape has details too small for its coordinates";
    Error::input(message, "draw it nearer to the origin, in units that suit its size")
}

/// A triangulation of the plane that holds some edges which do not cross.
pub struct Subdivision {
    triangulation: ConstrainedDelaunayTriangulation<Point2<f64>>,
    /// The weight of each edge, in both directions.
    weights: FxHashMap<[u32; 2], i32>,
}

impl Subdivision {
    pub fn new(points: &[DVec2], edges: &[WeightedEdge]) -> Result<Self> {
        let vertices = points.iter().map(|point| spade::mitigate_underflow(Point2::new(point.x, point.y))).collect();
        let constraints = edges.iter().map(|(ends, _)| ends.map(|end| end as usize)).collect();
        let triangulation = ConstrainedDelaunayTriangulation::try_bulk_load_cdt(vertices, constraints, |_| {})
            .ok()
            .filter(|made| made.num_vertices() == points.len())
            .ok_or_else(too_fine)?;
        let vertex = |index: u32| FixedVertexHandle::from_index(index as usize);
        if !edges.iter().all(|&([tail, head], _)| triangulation.exists_constraint(vertex(tail), vertex(head))) {
            return Err(too_fine());
        }
        let weights =
            edges.iter().flat_map(|&([tail, head], weight)| [([tail, head], weight), ([head, tail], -weight)]);
        Ok(Self { triangulation, weights: weights.collect() })
    }

    /// The winding number of each face, by its index.
    fn windings(&self) -> Vec<i32> {
        let mut windings = vec![None; self.triangulation.num_all_faces()];
        windings[self.triangulation.outer_face().fix().index()] = Some(0);
        // Edges whose left face is known.
        let mut front: Vec<_> = self.triangulation.convex_hull().map(|edge| (edge, 0)).collect();
        while let Some((edge, left)) = front.pop() {
            let across = edge.rev();
            let slot = &mut windings[across.face().fix().index()];
            if slot.is_none() {
                let ends = edge.vertices().map(|vertex| vertex.fix().index() as u32);
                let right = *slot.insert(left - self.weights.get(&ends).unwrap_or(&0));
                front.extend([(across.next(), right), (across.prev(), right)]);
            }
        }
        windings.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// The edges with an accepted face on their left and none on their right.
    pub fn boundary(&self, is_inside: impl Fn(i32) -> bool) -> Vec<[u32; 2]> {
        let inside: Vec<bool> = self.windings().into_iter().map(is_inside).collect();
        let edges = self.triangulation.directed_edges();
        let border = edges.filter(|edge| inside[edge.face().fix().index()] && !inside[edge.rev().face().fix().index()]);
        let mut border: Vec<_> = border.map(|edge| edge.vertices().map(|vertex| vertex.fix().index() as u32)).collect();
        border.sort_unstable();
        border
    }
}

/// Anticlockwise triangles that fill an outline, on its points and then on any inner ones.
pub struct Filling {
    inner_points: Vec<DVec2>,
    triangles: Vec<[u32; 3]>,
}

impl Filling {
    /// With `is_refined`, inner points are added to shape the triangles well. The outline is never split.
    pub fn new(outline: &Outline, is_refined: bool) -> Result<Self> {
        let edges: Vec<WeightedEdge> = outline.edges.iter().map(|&edge| (edge, 1)).collect();
        let mut subdivision = Subdivision::new(&outline.points, &edges)?;
        if is_refined {
            let parameters = RefinementParameters::new()
                .with_angle_limit(AngleLimit::from_deg(REFINED_ANGLE_DEGREES))
                .with_max_additional_vertices(8 * edges.len());
            subdivision.triangulation.refine(parameters.keep_constraint_edges().exclude_outer_faces(true));
        }
        let (windings, triangulation) = (subdivision.windings(), &subdivision.triangulation);
        let inside = triangulation.inner_faces().filter(|face| windings[face.fix().index()] > 0);
        let added = triangulation.vertices().skip(outline.points.len());
        Ok(Self {
            inner_points: added.map(|vertex| DVec2::new(vertex.position().x, vertex.position().y)).collect(),
            triangles: inside.map(|face| face.vertices().map(|vertex| vertex.fix().index() as u32)).collect(),
        })
    }

    /// Adds the triangles to a model. `border` holds the vertices of the outline's points; `place` puts the others.
    pub fn add_to(&self, model: &mut Model, border: &[VertexId], place: impl Fn(DVec2) -> Point, is_flipped: bool) {
        let inner = self.inner_points.iter().map(|&point| model.add_point(place(point)));
        let vertices: Vec<VertexId> = border.iter().copied().chain(inner).collect();
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|index| vertices[index as usize]);
            model.add_triangle(if is_flipped { [a, c, b] } else { [a, b, c] }, PatchId(0));
        }
    }
}
