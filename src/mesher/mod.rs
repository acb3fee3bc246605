//! Runs TetGen or Gmsh as a separate program to fill a surface.

mod account;

use std::path::{Path, PathBuf};

pub use account::{FilledRegion, Filling};
use serde::Serialize;

use crate::error::Result;
use crate::model::Model;

/// A program that fills a surface with tetrahedra.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mesher {
    /// The program `tetgen`.
    TetGen,
    /// The program `gmsh`.
    Gmsh,
}

impl Mesher {
    fn title(self) -> &'static str {
        match self {
            Self::TetGen => "TetGen",
            Self::Gmsh => "Gmsh",
        }
    }
}

/// How to fill a surface.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MesherOptions {
    /// Left out, it is TetGen if that is installed, and else Gmsh.
    pub mesher: Option<Mesher>,
    /// The mesher's program, if it is not on the `PATH` under its usual name.
    pub program: Option<PathBuf>,
    /// The edge length to aim for inside the volume. Left out, the tetrahedra follow the surface's triangles.
    pub size: Option<f64>,
}

/// Checks a surface, fills it with tetrahedra, and writes them to each output as MSH or VTU with all names.
pub fn tetrahedralize(_model: &Model, _options: &MesherOptions, _outputs: &[impl AsRef<Path>]) -> Result<Filling> {
    unimplemented!()
}
