//! What a mesher made, measured.

use std::fmt;

use serde::Serialize;

use super::Mesher;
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
