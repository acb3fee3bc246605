//! Picks the writer for a path, and gathers what it needs.

use std::path::Path;

use super::msh::{Layout, MshVersion};
use super::output::{Staged, stage};
use super::periodic::{OppositeSides, opposite_sides};
use super::sets::Sets;
use super::spaces::Spaces;
use super::volume::{Elements, VolumeMesh};
use super::{Format, abaqus, about_file, geo, losses, medit, msh, nastran, obj, off, ply, poly, stl, vtk};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::note::Note;
use crate::words::counted;

/// Choices that only some formats have.
#[derive(Clone, Copy, Debug, Default)]
pub struct WriteOptions {
    /// Write STL as text, in double precision and with patch names.
    pub ascii: bool,
    /// Write each flat patch to POLY as one polygon with holes.
    pub facets: bool,
    pub msh_version: MshVersion,
    /// The axes along which MSH and VTU get the pairs of nodes on opposite sides.
    pub periodic: [bool; 3],
}

fn format_to_write(path: &Path) -> Result<Format> {
    use Format::*;
    let can_be_written = |format: &Format| !matches!(format, Vtp | LegacyVtk | ThreeMf | Step | Iges | Brep);
    Format::of(path).filter(can_be_written).ok_or_else(|| {
        let help = "end the name in .stl, .obj, .off, .ply, .vtu, .msh, .geo, .poly, .mesh, .inp, .bdf or .nas";
        Error::usage("the extension names no format that can be written", help).within(path.display())
    })
}

/// Refuses an output path whose format is unknown, and says whether the format holds only single precision.
pub fn is_single_precision(path: &Path, options: &WriteOptions) -> Result<bool> {
    Ok(format_to_write(path)? == Format::Stl && !options.ascii)
}

/// Refuses a path whose format cannot hold tetrahedra.
pub fn check_volume_path(path: &Path) -> Result<Format> {
    use Format::*;
    Format::of(path).filter(|format| matches!(format, Msh | Vtu | Abaqus | Nastran | Medit)).ok_or_else(|| {
        let help = "end the name in .msh, .vtu, .inp, .bdf, .nas or .mesh";
        Error::usage("tetrahedra cannot be written in this format", help).within(path.display())
    })
}

/// Writes a model as it is. The old file stays until the new one is whole.
pub fn write(model: &Model, path: &Path, options: &WriteOptions) -> Result<Vec<Note>> {
    write_elements(Elements::of_surface(model), None, format_to_write(path)?, path, options)
}

/// Writes a valid model whose spaces are known as the POLY or GEO that a mesher takes.
pub fn write_for_mesher(model: &Model, spaces: &Spaces, path: &Path) -> Result<Vec<Note>> {
    write_elements(Elements::of_surface(model), Some(spaces), format_to_write(path)?, path, &WriteOptions::default())
}

/// Writes tetrahedra, with the faces, wires and points that they follow.
pub fn write_volume(mesh: &VolumeMesh, path: &Path, options: &WriteOptions) -> Result<Vec<Note>> {
    let spaces = Spaces::of_regions(&mesh.surface);
    write_elements(mesh.elements(), Some(&spaces), check_volume_path(path)?, path, options)
}

fn write_elements(
    mesh: Elements,
    spaces: Option<&Spaces>,
    format: Format,
    path: &Path,
    options: &WriteOptions,
) -> Result<Vec<Note>> {
    let (model, of_path) = (mesh.model, |error: Error| error.within(path.display()));
    let mut notes = losses::of(mesh, format, options).map_err(of_path)?;
    let holds_pairs = matches!(format, Format::Msh | Format::Geo | Format::Vtu);
    let periodic =
        opposite_sides(mesh, options.periodic.map(|is_periodic| is_periodic && holds_pairs)).map_err(of_path)?;
    let staged = match format {
        Format::Stl if options.ascii => stage(path, |out| stl::write_text(model, out)),
        Format::Stl => stage(path, |out| stl::write_binary(model, out)),
        Format::Obj => stage(path, |out| obj::write(model, out)),
        Format::Off => stage(path, |out| off::write(model, out)),
        Format::Ply => stage(path, |out| ply::write(model, out)),
        Format::Medit => stage(path, |out| medit::write(mesh, out)),
        Format::Abaqus => stage(path, |out| abaqus::write(mesh, &Sets::new(model, abaqus::spelling(mesh)), out)),
        Format::Nastran => stage(path, |out| nastran::write(mesh, &Sets::new(model, nastran::SPELLING), out)),
        Format::Msh | Format::Geo | Format::Poly => {
            // An MSH is laid out as for a GEO, whose companion it may replace; but it marks no volumes to be filled.
            let found;
            let spaces = match spaces {
                Some(known) => known,
                None => {
                    found = find_spaces(model);
                    notes.extend(found.1.clone().filter(|_| format != Format::Msh));
                    &found.0
                }
            };
            match format {
                Format::Poly => stage_poly(model, spaces, path, options, &mut notes),
                _ => stage_for_gmsh(mesh, spaces, &periodic, format, path, options),
            }
        }
        _ => stage(path, |out| vtk::write(mesh, &periodic, out)),
    };
    staged?.commit()?;
    Ok(about_file(notes, path))
}

/// Only a plain copy can be invalid; it is written with one space for each region.
fn find_spaces(model: &Model) -> (Spaces, Option<Note>) {
    let message = "the surface is not valid, so regions and cavities are not marked reliably; `repair` mends it";
    match Spaces::of_valid(model) {
        Ok(spaces) => (spaces, None),
        Err(fault) => {
            (Spaces::of_regions(model), Some(Note::warning("volumes_not_marked", 1, message).at(fault.place)))
        }
    }
}

fn stage_for_gmsh<'a>(
    mesh: Elements,
    spaces: &Spaces,
    periodic: &[OppositeSides],
    format: Format,
    path: &'a Path,
    options: &WriteOptions,
) -> Result<Staged<'a>> {
    let layout = Layout::new(mesh.model, spaces, periodic, options.msh_version);
    if format == Format::Msh {
        return stage(path, |out| msh::write(mesh, &layout, out));
    }
    let companion = path.with_extension("msh");
    let quoted = geo::quoted_file_name(&companion).map_err(|error| error.within(path.display()))?;
    let script = stage(path, |out| geo::write(&layout, &quoted, out))?;
    stage(&companion, |out| msh::write(mesh, &layout, out))?.commit()?;
    Ok(script)
}

fn stage_poly<'a>(
    model: &Model,
    spaces: &Spaces,
    path: &'a Path,
    options: &WriteOptions,
    notes: &mut Vec<Note>,
) -> Result<Staged<'a>> {
    let spaces = spaces.inner_points(model);
    let points: Vec<_> = spaces.iter().filter_map(|&(point, region)| Some((point?, region))).collect();
    if let missing @ 1.. = spaces.len() - points.len() {
        let message = format!("no point fits inside {} of a region or cavity", counted(missing, "thin piece"));
        notes.push(Note::warning("no_inner_point", missing, message));
    }
    stage(path, |out| poly::write(model, &points, options.facets, out))
}
