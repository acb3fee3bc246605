//! Reading and writing files, one module for each format.

mod abaqus;
mod allowance;
mod binary;
mod cad;
mod digits;
mod draft;
mod facing;
mod geo;
mod labels;
mod loaded;
mod losses;
mod medit;
mod msh;
mod names;
mod nastran;
mod obj;
mod off;
mod output;
mod periodic;
mod ply;
mod poly;
mod polygon;
mod precision;
mod reading;
mod sets;
mod solids;
mod spaces;
mod stl;
#[cfg(test)]
mod tests;
mod text;
mod three_mf;
mod unit;
mod volume;
mod vtk;
mod writing;
mod xml;

use std::io::{self, Read};
use std::path::Path;

pub use cad::Chord;
pub use loaded::Loaded;
pub use msh::MshVersion;
pub use output::replace_file;
pub use periodic::opposite_sides;
pub use poly::read_tetgen_mesh;
pub use polygon::Splitter;
pub use precision::estimate as estimate_precision;
pub use reading::{ReadOptions, read, read_gmsh_mesh, read_with, stem};
pub use spaces::Spaces;
pub use text::{UNUSABLE_HELP, decode, is_usable};
pub use unit::{Unit, mixed_units};
pub use volume::{EDGES, Elements, Tetrahedron, VolumeMesh, edges_of, tetrahedron_quality};
pub use writing::{WriteOptions, check_volume_path, is_single_precision, write, write_for_mesher, write_volume};

use crate::error::{Error, Result};
use crate::note::Note;

/// The largest file that is read, and the most that a compressed one may unpack to.
const MOST_BYTES: u64 = 1 << 35;

/// Large enough to make system calls rare, and small enough to stay in the cache.
const BUFFER_BYTES: usize = 1 << 18;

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
    Abaqus,
    Nastran,
    Step,
    Iges,
    Brep,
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
            "inp" => Self::Abaqus,
            "bdf" | "nas" => Self::Nastran,
            "step" | "stp" => Self::Step,
            "iges" | "igs" => Self::Iges,
            "brep" | "brp" => Self::Brep,
            _ => return None,
        })
    }
}

fn about_file(mut notes: Vec<Note>, path: &Path) -> Vec<Note> {
    notes.iter_mut().for_each(|note| note.message = format!("{}: {}", path.display(), note.message));
    notes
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
