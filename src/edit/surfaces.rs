//! Keeps vertices on the true surfaces that their triangles stand for.

use super::editor::Editor;
use super::features::Licence;
use super::mesh::Mesh;
use super::operations::{self, Change, Edit};
use super::setting::Setting;
use crate::curved::project_onto_faces;
use crate::geometry::{Point, triangle};
use crate::model::{TriangleId, VertexId};

/// A vertex this near its surfaces, as a share of its coordinates, is on them.
const ON_SURFACE: f64 = 1e-11;
/// Facets all lie on one side of a true surface, so they keep to less of the limit, for the sake of the volume.
pub const SAG_SHARE: f64 = 0.8;

/// How far a triangle lies from its true surface; 0 if it has none.
pub fn sag_of(mesh: &Mesh, setting: &Setting, id: TriangleId) -> f64 {
    setting.surface(mesh.face(id).zone).map_or(0.0, |surface| surface.sag(mesh.corners(id)))
}

/// Whether a vertex is off one of its true surfaces.
pub fn is_off_surface(mesh: &Mesh, setting: &Setting, vertex: VertexId) -> bool {
    let (point, mut surfaces) =
        (mesh.point(vertex), mesh.star(vertex).iter().filter_map(|&id| setting.surface(mesh.face(id).zone)));
    let scale = mesh
        .star(vertex)
        .first()
        .map_or(0.0, |&id| setting.shells.zones[mesh.face(id).zone.index()].bounds.magnitude());
    surfaces.any(|surface| surface.distance(point).abs() > ON_SURFACE * scale)
}

impl Editor<'_> {
    /// Whether any of some triangles stands for a true surface.
    #[inline]
    pub(super) fn is_on_true_surface(&self, faces: &[TriangleId]) -> bool {
        !self.setting.curved.is_empty()
            && faces.iter().any(|&id| self.setting.surface(self.mesh.face(id).zone).is_some())
    }

    /// The point near a wish that lies on the true surfaces of some triangles, and in the planes of the others.
    pub(super) fn on_true_surfaces(&self, wish: Point, faces: &[TriangleId]) -> Option<Point> {
        let zone = |id: TriangleId| self.mesh.face(id).zone;
        let place =
            project_onto_faces(wish, faces.iter().map(|&id| (self.setting.surface(zone(id)), self.mesh.corners(id))))?;
        let reach = faces.iter().map(|&id| self.setting.greatest_deviation(zone(id))).fold(0.0, f64::max);
        let longest = faces.iter().map(|&id| triangle::longest_edge(self.mesh.corners(id))).fold(0.0, f64::max);
        (place.distance(wish) <= reach.max(0.15 * longest)).then_some(place)
    }

    /// The split of an edge at a share of its length, with the new vertex on the true surfaces if that turns nothing over.
    pub fn split(&self, edge: [VertexId; 2], share: f64) -> Edit {
        let plain = operations::split(&self.mesh, &self.rules, edge, share);
        let Change::Split { place, .. } = plain.change else { return plain };
        let projected = self.is_on_true_surface(&plain.old).then(|| self.on_true_surfaces(place, &plain.old)).flatten();
        projected.and_then(|place| operations::split_at(&self.mesh, &self.rules, edge, place)).unwrap_or(plain)
    }

    /// Moves a vertex onto its true surfaces, and says whether it could.
    pub fn project(&mut self, vertex: VertexId) -> bool {
        let place = self.on_true_surfaces(self.mesh.point(vertex), self.mesh.star(vertex));
        let edit = place.and_then(|place| operations::shift(&self.mesh, &self.rules, vertex, place, Licence::Keep));
        // The crease goes to where it should have been, so that is no drift.
        edit.is_some_and(|edit| self.attempt(&Edit { crease_shift: 0.0, ..edit }))
    }
}
