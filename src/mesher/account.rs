//! What a mesher made, measured.

use std::fmt;

use rayon::prelude::*;
use serde::Serialize;

use super::conform::filled_volumes;
use crate::external::Mesher;
use crate::formats::{VolumeMesh, tetrahedron_quality};
use crate::geometry::{Point, triangle};
use crate::model::Model;
use crate::note::Note;
use crate::words::{counted, grouped, place, significant};

/// How many of the worst tetrahedra an account lists.
const WORST_PLACES: usize = 10;

/// An account of a volume mesh. Its `Display` text is a summary for people, without the notes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Filling {
    /// The program that made it.
    pub mesher: Mesher,
    /// 1, or 2 if each edge has a node. All figures are those of the straight-sided tetrahedra.
    pub order: u8,
    /// The number of vertices.
    pub vertices: usize,
    /// The number of vertices and mid-side nodes.
    pub nodes: usize,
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
    /// The angle below which a tetrahedron gets a warning.
    pub min_dihedral: f64,
    /// How many tetrahedra have a smaller one.
    pub below_min_dihedral: usize,
    /// The ten tetrahedra with the least dihedral angles, the worst first.
    pub worst_places: Vec<WorstPlace>,
    /// The regions, in order.
    pub regions: Vec<FilledRegion>,
    /// Warnings and changes.
    pub notes: Vec<Note>,
}

/// One of the worst tetrahedra of a volume mesh.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WorstPlace {
    /// Its centre.
    pub place: [f64; 3],
    /// Its least dihedral angle, in degrees.
    pub dihedral_angle: f64,
    /// The name of its region.
    pub region: String,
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
    /// The least dihedral angle of its tetrahedra, in degrees.
    pub least_dihedral_angle: f64,
}

impl Filling {
    /// Measures tetrahedra against the surface that they fill.
    pub(super) fn measure(mesher: Mesher, surface: &Model, mesh: &VolumeMesh, min_dihedral: f64) -> Self {
        let corners = |cell: usize| mesh.cells[cell].corners.map(|vertex| mesh.surface.point(vertex));
        let centre = |cell: usize| (corners(cell).iter().sum::<Point>() / 4.0).to_array();
        let shapes: Vec<Shape> = (0..mesh.cells.len()).into_par_iter().map(|cell| Shape::of(corners(cell))).collect();
        let worst =
            (0..shapes.len()).min_by(|&first, &second| shapes[first].quality.total_cmp(&shapes[second].quality));
        let mut by_angle: Vec<usize> = (0..shapes.len()).collect();
        by_angle.par_sort_by(|&first, &second| shapes[first].least_angle.total_cmp(&shapes[second].least_angle));
        let worst_places = by_angle.iter().take(WORST_PLACES).map(|&cell| WorstPlace {
            place: centre(cell),
            dihedral_angle: shapes[cell].least_angle,
            region: surface.region_name(mesh.cells[cell].region).to_owned(),
        });
        Self {
            mesher,
            order: if mesh.midside.is_empty() { 1 } else { 2 },
            vertices: mesh.surface.points.len() - mesh.midside.len(),
            nodes: mesh.surface.points.len(),
            tetrahedra: shapes.len(),
            worst_quality: worst.map_or(1.0, |cell| shapes[cell].quality),
            worst_place: worst.map(centre).unwrap_or_default(),
            mean_quality: shapes.iter().map(|shape| shape.quality).sum::<f64>() / shapes.len() as f64,
            least_dihedral_angle: shapes.iter().map(|shape| shape.least_angle).fold(180.0, f64::min),
            greatest_dihedral_angle: shapes.iter().map(|shape| shape.greatest_angle).fold(0.0, f64::max),
            min_dihedral,
            below_min_dihedral: shapes.iter().filter(|shape| shape.least_angle < min_dihedral).count(),
            worst_places: worst_places.collect(),
            regions: measure_regions(surface, mesh, &shapes),
            notes: Vec::new(),
        }
    }

    /// The warning of `--min-dihedral`, if any tetrahedron misses it.
    pub(super) fn sliver_warning(&self, remedy: &str) -> Option<Note> {
        let worst = self.worst_places.first().filter(|_| self.below_min_dihedral > 0)?;
        let count = self.below_min_dihedral;
        let cells = if count == 1 { "1 tetrahedron".to_owned() } else { format!("{} tetrahedra", grouped(count)) };
        let (limit, least) = (self.min_dihedral, significant(worst.dihedral_angle, 3));
        let message = format!("--min-dihedral {limit} is missed by {cells}, down to {least}°; {remedy}");
        Some(Note::warning("dihedral_missed", count, message).at(worst.place.into()))
    }
}

/// The figures of one tetrahedron.
struct Shape {
    quality: f64,
    least_angle: f64,
    greatest_angle: f64,
}

impl Shape {
    fn of(corners: [Point; 4]) -> Self {
        let angles = dihedral_angles(corners);
        Self {
            quality: tetrahedron_quality(corners),
            least_angle: angles.into_iter().fold(180.0, f64::min),
            greatest_angle: angles.into_iter().fold(0.0, f64::max),
        }
    }
}

fn measure_regions(surface: &Model, mesh: &VolumeMesh, shapes: &[Shape]) -> Vec<FilledRegion> {
    let (filled, enclosed) = (filled_volumes(&mesh.surface, &mesh.cells), surface.region_volumes());
    let empty = surface.region_ids().map(|region| FilledRegion {
        name: surface.region_name(region).to_owned(),
        tetrahedra: 0,
        volume: filled[region.index()],
        surface_volume: enclosed[region.index()],
        worst_quality: 1.0,
        least_dihedral_angle: 180.0,
    });
    let mut regions: Vec<FilledRegion> = empty.collect();
    for (cell, shape) in mesh.cells.iter().zip(shapes) {
        let region = &mut regions[cell.region.index() - 1];
        region.tetrahedra += 1;
        region.worst_quality = region.worst_quality.min(shape.quality);
        region.least_dihedral_angle = region.least_dihedral_angle.min(shape.least_angle);
    }
    regions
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
        write!(out, "{mesher} made {cells} tetrahedra on {}", counted(self.vertices, "vertex"))?;
        if self.order == 2 {
            writeln!(out, ", of the second order with {}", counted(self.nodes, "node"))
        } else {
            writeln!(out)
        }?;
        write!(
            out,
            "quality: worst {}, mean {}; dihedral angles from {:.1}° to {:.1}°",
            significant(self.worst_quality, 3),
            significant(self.mean_quality, 3),
            self.least_dihedral_angle,
            self.greatest_dihedral_angle
        )?;
        if let Some(worst) = self.worst_places.first() {
            write!(out, ", the least at {}", place(worst.place.into()))?;
        }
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
