//! Fills outlines with constrained Delaunay triangles.

use glam::DVec2;

use super::outline::Outline;
use super::overlay::{WeightedEdge, triangulated};
use crate::error::Result;
use crate::geometry::Point;
use crate::model::{Model, PatchId, VertexId};

/// Delaunay refinement ends in practice up to about 30°.
const REFINED_ANGLE_DEGREES: f64 = 28.0;

/// Anticlockwise triangles that fill an outline, on its points and then on any inner ones.
pub struct Filling {
    inner_points: Vec<DVec2>,
    triangles: Vec<[u32; 3]>,
}

impl Filling {
    /// With `is_refined`, inner points are added to shape the triangles well. The outline is never split.
    pub fn new(outline: &Outline, is_refined: bool) -> Result<Self> {
        let edges: Vec<WeightedEdge> = outline.edges.iter().map(|&edge| (edge, 1)).collect();
        let mut triangulation = triangulated(&outline.points, &edges)?;
        let inner_points =
            if is_refined { triangulation.refine(REFINED_ANGLE_DEGREES, 8 * edges.len()) } else { Vec::new() };
        Ok(Self { inner_points, triangles: triangulation.filling(&edges, |winding| winding > 0) })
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
