//! Reading and writing files, one module for each format.

mod allowance;
mod binary;
mod digits;
mod draft;
mod geo;
mod labels;
mod losses;
mod medit;
mod msh;
mod names;
mod obj;
mod off;
mod output;
mod ply;
mod poly;
mod polygon;
mod precision;
mod solids;
mod spaces;
mod stl;
#[cfg(test)]
mod tests;
mod text;
mod three_mf;
mod unit;
mod vtk;
mod writing;
mod xml;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

pub use msh::MshVersion;
pub use output::replace_file;
pub use poly::read_tetgen_mesh;
pub use polygon::Splitter;
pub use spaces::Spaces;
pub use text::{UNUSABLE_HELP, decode, is_usable};
pub use unit::{Unit, mixed_units};
pub use writing::{check_volume_path, is_single_precision, write, write_volume_mesh};

use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::model::{Model, RegionId, VertexId};
use crate::note::Note;

/// The largest file that is read, and the most that a compressed one may unpack to.
const MOST_BYTES: u64 = 1 << 35;

/// Large enough to make system calls rare, and small enough to stay in the cache.
const BUFFER_BYTES: usize = 1 << 18;

/// Choices that only some formats have.
#[derive(Clone, Copy, Debug, Default)]
pub struct WriteOptions {
    /// Write STL as text, in double precision and with patch names.
    pub ascii: bool,
    /// Write each flat patch to POLY as one polygon with holes.
    pub facets: bool,
}

/// A file's content.
#[derive(Clone, Debug, Default)]
pub struct Loaded {
    pub model: Model,
    /// How far the file's number format may have moved a coordinate: 0 for full doubles.
    pub precision: f64,
    pub notes: Vec<Note>,
}

/// A cell of a volume mesh. Its fourth corner lies in front of the first three.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tetrahedron {
    pub corners: [VertexId; 4],
    pub region: RegionId,
}

/// The ratio of three times the inradius to the circumradius: 1 when regular, 0 when flat.
pub fn tetrahedron_quality([a, b, c, d]: [Point; 4]) -> f64 {
    let size = (b - a).abs().max((c - a).abs()).max((d - a).abs()).max_element();
    let [u, v, w] = [b, c, d].map(|corner| (corner - a) / size);
    let [vw, wu, uv] = [v.cross(w), w.cross(u), u.cross(v)];
    let areas = vw.length() + wu.length() + uv.length() + (vw + wu + uv).length();
    let to_centre = u.length_squared() * vw + v.length_squared() * wu + w.length_squared() * uv;
    let denominator = areas * to_centre.length();
    if denominator > 0.0 { (6.0 * u.dot(vw).powi(2) / denominator).min(1.0) } else { 0.0 }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Stl,
    Obj,
    Off,
    Ply,
    Vtu,
    Vtp,
    LegacyVtk,
    Msh,
    Geo,
    Poly,
    Medit,
    ThreeMf,
}

impl Format {
    /// The format that a path's extension names, in any letter case.
    pub fn of(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "stl" => Self::Stl,
            "obj" => Self::Obj,
            "off" => Self::Off,
            "ply" => Self::Ply,
            "vtu" => Self::Vtu,
            "vtp" => Self::Vtp,
            "vtk" => Self::LegacyVtk,
            "msh" => Self::Msh,
            "geo" => Self::Geo,
            "poly" => Self::Poly,
            "mesh" => Self::Medit,
            "3mf" => Self::ThreeMf,
            _ => return None,
        })
    }
}

const READ_HELP: &str =
    "the formats that can be read are .stl, .obj, .off, .ply, .vtu, .vtp, .vtk, .msh, .mesh and .3mf";

/// Reads a file whole, in the format that its extension names.
pub fn read(path: &Path) -> Result<Loaded> {
    let load = || {
        let (source, length) = open(path)?;
        let format = Format::of(path)
            .ok_or_else(|| Error::input("the extension names no format that can be read", READ_HELP))?;
        parse(format, source, length)
    };
    let loaded = load().map_err(|error| error.within(path.display()))?;
    Ok(Loaded { notes: about_file(loaded.notes, path), ..loaded })
}

/// Reads an MSH file as it stands: its faces and regions, and its tetrahedra.
pub fn read_gmsh_mesh(path: &Path) -> Result<(Model, Vec<Tetrahedron>)> {
    let draft::Draft { model, solids, .. } = msh::read(&std::fs::read(path).map_err(unreadable)?)?;
    let tetrahedron = |(cell, &region)| Some(Tetrahedron { corners: solids.corners(cell).try_into().ok()?, region });
    Ok((model, solids.regions.iter().enumerate().filter_map(tetrahedron).collect()))
}

fn about_file(mut notes: Vec<Note>, path: &Path) -> Vec<Note> {
    notes.iter_mut().for_each(|note| note.message = format!("{}: {}", path.display(), note.message));
    notes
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

fn parse(format: Format, mut source: impl BufRead, length: u64) -> Result<Loaded> {
    if length == 0 {
        return Err(Error::input("the file is empty (0 bytes)", "export or copy it again"));
    }
    if length > MOST_BYTES {
        return Err(Error::input("the file is larger than the limit of 32 GiB", "split the model into several files"));
    }
    let read = match format {
        Format::Ply => return ply::read(&mut source, length)?.finish(),
        Format::Stl => stl::read,
        Format::Obj => obj::read,
        Format::Off => off::read,
        Format::Vtu | Format::Vtp => vtk::read_xml,
        Format::LegacyVtk => vtk::read_legacy,
        Format::Msh => msh::read,
        Format::Medit => medit::read,
        Format::ThreeMf => three_mf::read,
        Format::Geo | Format::Poly => return Err(Error::input("this format can only be written", READ_HELP)),
    };
    let draft = read(&read_rest(source, length)?)?;
    draft.finish()
}

fn read_rest(mut source: impl Read, length: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length as usize).map_err(|error| unreadable(error.into()))?;
    source.read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

fn unreadable(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => Error::input("no such file", "check the spelling and the folder"),
        io::ErrorKind::OutOfMemory => Error::input("the file does not fit in memory", "split it, or free some memory"),
        _ => Error::input(format!("cannot read it: {error}"), "check that the file is there and that you may read it"),
    }
}
