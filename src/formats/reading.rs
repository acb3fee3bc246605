//! Opens a file, unpacks it, picks its reader and converts its unit.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use super::allowance::Allowance;
use super::draft::Draft;
use super::text::{CUT_SHORT, DAMAGED};
use super::{BUFFER_BYTES, Chord, Format, Loaded, MOST_BYTES, Tetrahedron, Unit, about_file, read_rest, unreadable};
use super::{cad, medit, msh, obj, off, ply, stl, three_mf, vtk};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::note::Note;
use crate::watch::Watch;

const READ_HELP: &str = "the formats that can be read are .stl, .obj, .off, .ply, .vtu, .vtp, .vtk, .msh, .mesh, \
    .3mf, .step, .stp, .iges, .igs and .brep, each also with .gz after it";

/// Choices that only some formats have.
#[derive(Clone, Copy, Default)]
pub struct ReadOptions<'a> {
    /// The unit to convert to, if the file states its own.
    pub units: Option<Unit>,
    /// How closely a CAD file is faceted. A length is in the unit of the result.
    pub chord: Chord,
    /// The Gmsh that facets it, if that is not the one on the `PATH`.
    pub gmsh: Option<&'a Path>,
    pub watch: Watch<'a>,
}

/// The path without a last `.gz`, and whether it had one.
fn without_gz(path: &Path) -> (&Path, bool) {
    let is_packed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    (path.file_stem().filter(|_| is_packed).map_or(path, Path::new), is_packed)
}

/// A file's name without its folder, its extension and any `.gz`.
pub fn stem(path: &Path) -> Option<String> {
    without_gz(path).0.file_stem().map(|stem| stem.to_string_lossy().into_owned())
}

/// Reads a file whole, in the format that its extension names.
pub fn read(path: &Path) -> Result<Loaded> {
    read_with(path, &ReadOptions::default())
}

pub fn read_with(path: &Path, options: &ReadOptions) -> Result<Loaded> {
    let load = || {
        let ((mut source, length), (name, is_packed)) = (open(path)?, without_gz(path));
        let format = Format::of(name)
            .ok_or_else(|| Error::input("the extension names no format that can be read", READ_HELP))?;
        // A browser may have unpacked it and kept the name.
        if is_packed && source.fill_buf().map_err(unreadable)?.starts_with(&[0x1f, 0x8b]) {
            let bytes = unpack(source, length)?;
            parse(format, &bytes[..], bytes.len() as u64, options)
        } else {
            parse(format, source, length, options)
        }
    };
    let loaded = load().map_err(|error| error.within(path.display()))?;
    Ok(Loaded { notes: about_file(loaded.notes, path), ..loaded })
}

/// Reads an MSH file as it stands: its faces and regions, and its tetrahedra.
pub fn read_gmsh_mesh(path: &Path) -> Result<(Model, Vec<Tetrahedron>)> {
    let Draft { model, solids, .. } = msh::read(&std::fs::read(path).map_err(unreadable)?)?;
    let tetrahedron = |(cell, &region)| Some(Tetrahedron { corners: solids.corners(cell).try_into().ok()?, region });
    Ok((model, solids.regions.iter().enumerate().filter_map(tetrahedron).collect()))
}

/// A file's content and its length.
fn open(path: &Path) -> Result<(Box<dyn BufRead>, u64)> {
    let file = File::open(path).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(Error::input("this is a folder, not a file", "name a mesh file in it"));
    }
    if metadata.is_file() {
        return Ok((Box::new(BufReader::with_capacity(BUFFER_BYTES, file)), metadata.len()));
    }
    // A pipe does not tell its length.
    let bytes = read_rest(file.take(MOST_BYTES + 1), 0)?;
    let length = bytes.len() as u64;
    Ok((Box::new(io::Cursor::new(bytes)), length))
}

/// The size that gzip announces is only that of its last member, modulo 4 GiB; so the limit is kept while unpacking.
fn unpack(source: impl BufRead, length: u64) -> Result<Vec<u8>> {
    let (mut decoder, mut allowance, mut bytes) =
        (MultiGzDecoder::new(source), Allowance::for_file(length as usize), Vec::new());
    loop {
        let count =
            (&mut decoder).take(BUFFER_BYTES as u64).read_to_end(&mut bytes).map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => Error::input("the compressed data ends early", CUT_SHORT),
                io::ErrorKind::OutOfMemory => unreadable(error),
                _ => Error::input(format!("cannot unpack it: {error}"), DAMAGED),
            })?;
        allowance.spend(count as u64)?;
        if count == 0 {
            return Ok(bytes);
        }
    }
}

pub(super) fn parse(format: Format, mut source: impl BufRead, length: u64, options: &ReadOptions) -> Result<Loaded> {
    if length == 0 {
        return Err(Error::input("the file is empty (0 bytes)", "export or copy it again"));
    }
    if length > MOST_BYTES {
        return Err(Error::input("the file is larger than the limit of 32 GiB", "split the model into several files"));
    }
    let read = match format {
        Format::Ply => return ply::read(&mut source, length)?.finish(),
        Format::Step | Format::Iges | Format::Brep => {
            return convert(cad::read(format, &read_rest(source, length)?, options)?, options.units);
        }
        Format::Stl => stl::read,
        Format::Obj => obj::read,
        Format::Off => off::read,
        Format::Vtu | Format::Vtp => vtk::read_xml,
        Format::LegacyVtk => vtk::read_legacy,
        Format::Msh => msh::read,
        Format::Medit => medit::read,
        Format::ThreeMf => three_mf::read,
        Format::Geo | Format::Poly | Format::Abaqus | Format::Nastran => {
            return Err(Error::input("this format can only be written", READ_HELP));
        }
    };
    let draft = read(&read_rest(source, length)?)?;
    convert(draft.finish()?, options.units)
}

fn convert(mut loaded: Loaded, wanted: Option<Unit>) -> Result<Loaded> {
    let message = match (loaded.unit, wanted) {
        (Some(own), Some(wanted)) if own != wanted => {
            loaded.scale(own.measured_in(wanted))?;
            loaded.unit = Some(wanted);
            format!("converted its lengths from {own} to {wanted}")
        }
        (Some(own), None) if own != Unit::Millimetre => {
            format!("its unit is the {}; lengths were not converted, as --units would", own.name())
        }
        _ => return Ok(loaded),
    };
    loaded.notes.push(Note::change("unit", 1, message));
    Ok(loaded)
}
