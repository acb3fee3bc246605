//! Which triangles of one mesh stand for which surfaces.

use glam::DAffine3;
use rustc_hash::FxHashMap;

use super::{SurfaceId, TrueSurface};
use crate::geometry::triangle::longest_edge;
use crate::model::{Model, TriangleId};

/// The true surfaces of a mesh. The default is that of a mesh which stands for itself.
#[derive(Clone, Debug, Default)]
pub struct Faceting {
    /// Each with the farthest that its facets lie from it.
    pub(super) surfaces: Vec<(TrueSurface, f64)>,
    /// One for each triangle, unless there is no surface.
    of_triangles: Vec<Option<SurfaceId>>,
}

impl Faceting {
    /// `of_triangles` points into `surfaces`, of which only those in use are kept.
    pub fn new(model: &Model, surfaces: &[TrueSurface], of_triangles: Vec<Option<SurfaceId>>) -> Self {
        let mut faceting = Self::keeping(of_triangles, |id| (surfaces[id.index()].clone(), 0.0));
        for triangle in model.triangle_ids() {
            if let Some(id) = faceting.surface_of(triangle) {
                let (corners, (surface, sag)) = (model.corners(triangle), &mut faceting.surfaces[id.index()]);
                // At a tip or a crease the estimate of the distance may be wild.
                *sag = sag.max(surface.sag(corners).min(0.25 * longest_edge(corners)));
            }
        }
        faceting
    }

    /// Numbers the surfaces in use afresh.
    pub(super) fn keeping(
        mut of_triangles: Vec<Option<SurfaceId>>,
        surface: impl Fn(SurfaceId) -> (TrueSurface, f64),
    ) -> Self {
        let (mut surfaces, mut new_ids) = (Vec::new(), FxHashMap::default());
        for id in of_triangles.iter_mut().flatten() {
            *id = *new_ids.entry(*id).or_insert_with(|| {
                surfaces.push(surface(*id));
                SurfaceId::new(surfaces.len() - 1)
            });
        }
        if surfaces.is_empty() { Self::default() } else { Self { surfaces, of_triangles } }
    }

    pub fn is_empty(&self) -> bool {
        self.surfaces.is_empty()
    }

    pub(super) fn surface_of(&self, triangle: TriangleId) -> Option<SurfaceId> {
        self.of_triangles.get(triangle.index()).copied().flatten()
    }

    /// Follows the mesh through a map that makes nothing longer than by `stretch`.
    pub fn transform(&mut self, map: &DAffine3, stretch: f64) {
        for (surface, sag) in &mut self.surfaces {
            (*surface, *sag) = (surface.clone().transformed(map), *sag * stretch);
        }
    }
}
