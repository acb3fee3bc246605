//! Picks the writer for a path, and gathers what it needs.

use std::path::Path;

use super::msh::Layout;
use super::output::stage;
use super::spaces::Spaces;
use super::{Format, Tetrahedron, WriteOptions, about_file, geo, losses, medit, msh, obj, off, ply, poly, stl, vtk};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::note::Note;
use crate::words::counted;

fn format_to_write(path: &Path) -> Result<Format> {
    Format::of(path).filter(|format| !matches!(format, Format::Vtp | Format::LegacyVtk | Format::ThreeMf)).ok_or_else(
        || {
            let help = "end the name in .stl, .obj, .off, .ply, .vtu, .msh, .geo, .poly or .mesh";
            Error::usage("the extension names no format that can be written", help).within(path.display())
        },
    )
}

/// Refuses an output path whose format is unknown, and says whether the format holds only single precision.
pub fn is_single_precision(path: &Path, options: &WriteOptions) -> Result<bool> {
    Ok(format_to_write(path)? == Format::Stl && !options.ascii)
}

/// Writes a model as it is. The old file stays until the new one is whole.
pub fn write(model: &Model, path: &Path, options: &WriteOptions) -> Result<Vec<Note>> {
    let format = format_to_write(path)?;
    let mut notes = losses::of(model, format, options).map_err(|error| error.within(path.display()))?;
    let staged = match format {
        Format::Stl if options.ascii => stage(path, |out| stl::write_text(model, out)),
        Format::Stl => stage(path, |out| stl::write_binary(model, out)),
        Format::Obj => stage(path, |out| obj::write(model, out)),
        Format::Off => stage(path, |out| off::write(model, out)),
        Format::Ply => stage(path, |out| ply::write(model, out)),
        Format::Medit => stage(path, |out| medit::write(model, out)),
        Format::Msh => {
            // It is laid out as for a GEO, whose companion it may replace.
            let layout = Layout::new(model, &spaces(model, &mut Vec::new()));
            stage(path, |out| msh::write(model, &layout, &[], out))
        }
        Format::Geo => {
            let companion = path.with_extension("msh");
            let quoted = geo::quoted_file_name(&companion).map_err(|error| error.within(path.display()))?;
            let layout = Layout::new(model, &spaces(model, &mut notes));
            let script = stage(path, |out| geo::write(&layout, &quoted, out))?;
            stage(&companion, |out| msh::write(model, &layout, &[], out))?.commit()?;
            Ok(script)
        }
        Format::Poly => {
            let spaces = spaces(model, &mut notes).inner_points(model);
            let points: Vec<_> = spaces.iter().filter_map(|&(point, region)| Some((point?, region))).collect();
            if let missing @ 1.. = spaces.len() - points.len() {
                let message = format!("no point fits inside {} of a region or cavity", counted(missing, "thin piece"));
                notes.push(Note::warning("no_inner_point", missing, message));
            }
            stage(path, |out| poly::write(model, &points, options.facets, out))
        }
        Format::Vtu | Format::Vtp | Format::LegacyVtk | Format::ThreeMf => {
            stage(path, |out| vtk::write(model, &[], out))
        }
    };
    staged?.commit()?;
    Ok(about_file(notes, path))
}

/// Only a plain copy can be invalid; it is written with one space for each region.
fn spaces(model: &Model, notes: &mut Vec<Note>) -> Spaces {
    Spaces::of_valid(model).unwrap_or_else(|fault| {
        let message = "the surface is not valid, so regions and cavities are not marked reliably; `repair` mends it";
        notes.push(Note::warning("volumes_not_marked", 1, message).at(fault.place));
        Spaces::of_regions(model)
    })
}

/// Refuses a path whose format cannot hold tetrahedra.
pub fn check_volume_path(path: &Path) -> Result<Format> {
    Format::of(path).filter(|format| matches!(format, Format::Msh | Format::Vtu)).ok_or_else(|| {
        Error::usage("tetrahedra cannot be written in this format", "end the name in .msh or .vtu")
            .within(path.display())
    })
}

/// Writes tetrahedra on a model's points, with the model's faces, wires and points.
pub fn write_volume_mesh(model: &Model, tetrahedra: &[Tetrahedron], path: &Path) -> Result<Vec<Note>> {
    let format = check_volume_path(path)?;
    let notes = losses::of(model, format, &WriteOptions::default())?;
    let staged = stage(path, |out| match format {
        Format::Msh => msh::write(model, &Layout::new(model, &Spaces::of_regions(model)), tetrahedra, out),
        _ => vtk::write(model, tetrahedra, out),
    });
    staged?.commit()?;
    Ok(about_file(notes, path))
}
