//! What a mesher made, measured.

use std::fmt;

use serde::Serialize;

use super::Mesher;
use super::conform::filled_volumes;
use crate::formats::{Tetrahedron, tetrahedron_quality};
use crate::geometry::{Point, triangle};
use crate::model::Model;
use crate::note::Note;
use crate::words::{counted, grouped, significant};

/// An account of a volume mesh. Its `Display` text is a summary for people, without the notes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Filling {
    /// The program that made it.
    pub mesher: Mesher,
    /// The number of vertices.
    pub vertices: usize,
    /// The number of tetrahedra.
    pub tetrahedra: usize,
    /// The worst ratio of three times the inradius to the circumradius: 1 is regular, 0 is flat.
    pub worst_quality: f64,
    /// The centre of the tetrahedron with that ratio.
    pub worst_place: [f64; 3],
    /// The mean of that ratio.
    pub mean_quality: f64,
    /// The least angle between two faces of a tetrahedron, in degrees.
    pub least_dihedral_angle: f64,
    /// The greatest such angle.
    pub greatest_dihedral_angle: f64,
    /// The regions, in order.
    pub regions: Vec<FilledRegion>,
    /// Warnings and changes.
    pub notes: Vec<Note>,
}

/// One region of a volume mesh.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FilledRegion {
    /// The name that it has in the written files.
    pub name: String,
    /// The number of its tetrahedra.
    pub tetrahedra: usize,
    /// The volume of its tetrahedra.
    pub volume: f64,
    /// The volume that its surface encloses.
    pub surface_volume: f64,
    /// The quality of its worst tetrahedron.
    pub worst_quality: f64,
}

impl Filling {
    /// Measures tetrahedra on the points of `mesh`, against the surface that they fill.
    pub(super) fn measure(
        mesher: Mesher,
        surface: &Model,
        mesh: &Model,
        tetrahedra: &[Tetrahedron],
        notes: Vec<Note>,
    ) -> Self {
        let (filled, enclosed) = (filled_volumes(mesh, tetrahedra), surface.region_volumes());
        let regions = surface.region_ids().map(|region| FilledRegion {
            name: surface.region_name(region).to_owned(),
            tetrahedra: 0,
            volume: filled[region.index()],
            surface_volume: enclosed[region.index()],
            worst_quality: 1.0,
        });
        let mut account = Self {
            mesher,
            vertices: mesh.points.len(),
            tetrahedra: tetrahedra.len(),
            worst_quality: f64::INFINITY,
            worst_place: [0.0; 3],
            mean_quality: 0.0,
            least_dihedral_angle: 180.0,
            greatest_dihedral_angle: 0.0,
            regions: regions.collect(),
            notes,
        };
        for cell in tetrahedra {
            let corners = cell.corners.map(|vertex| mesh.point(vertex));
            let (quality, region) = (tetrahedron_quality(corners), &mut account.regions[cell.region.index() - 1]);
            (region.tetrahedra, region.worst_quality) = (region.tetrahedra + 1, region.worst_quality.min(quality));
            account.mean_quality += quality / tetrahedra.len() as f64;
            if quality < account.worst_quality {
                (account.worst_quality, account.worst_place) = (quality, (corners.iter().sum::<Point>() / 4.0).into());
            }
            for angle in dihedral_angles(corners) {
                account.least_dihedral_angle = account.least_dihedral_angle.min(angle);
                account.greatest_dihedral_angle = account.greatest_dihedral_angle.max(angle);
            }
        }
        account
    }
}

fn dihedral_angles([a, b, c, d]: [Point; 4]) -> [f64; 6] {
    let normals =
        [[a, c, b], [a, b, d], [b, c, d], [c, a, d]].map(|face| triangle::scaled_normal(face).normalize_or_zero());
    [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
        .map(|(first, second)| 180.0 - triangle::angle_between(normals[first], normals[second]).to_degrees())
}

impl fmt::Display for Filling {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (mesher, cells) = (self.mesher.title(), grouped(self.tetrahedra));
        writeln!(out, "{mesher} made {cells} tetrahedra on {}", counted(self.vertices, "vertex"))?;
        write!(
            out,
            "quality: worst {}, mean {}; dihedral angles from {:.1}° to {:.1}°",
            significant(self.worst_quality, 3),
            significant(self.mean_quality, 3),
            self.least_dihedral_angle,
            self.greatest_dihedral_angle
        )?;
        self.regions.iter().try_for_each(|region| {
            let [volume, enclosed] = [region.volume, region.surface_volume].map(|volume| significant(volume, 9));
            let (name, cells) = (region.name.replace(char::is_control, " "), grouped(region.tetrahedra));
            write!(out, "\nregion {name}: {cells} tetrahedra, volume {volume} (the surface encloses {enclosed})")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tetrahedra_measure_as_their_closed_forms() {
        let regular = [Point::ONE, Point::X, Point::Z, Point::Y];
        assert!((tetrahedron_quality(regular) - 1.0).abs() < 1e-14);
        assert!(dihedral_angles(regular).iter().all(|angle| (angle.to_radians().cos() - 1.0 / 3.0).abs() < 1e-14));
        let corner = [Point::ZERO, Point::X, Point::Y, Point::Z].map(|point| point * 1e-50);
        assert!((tetrahedron_quality(corner) - (3f64.sqrt() - 1.0)).abs() < 1e-14);
    }
}
