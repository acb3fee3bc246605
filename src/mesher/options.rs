//! What a user may choose about filling, and which program that leads to.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::external::{Mesher, Program};
use crate::formats::MshVersion;

/// No tetrahedron's least dihedral angle is greater than the regular one's.
const REGULAR_DIHEDRAL_DEGREES: f64 = 70.5;

/// How to fill a surface.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MesherOptions {
    /// Left out, [`Model::tetrahedralize`](crate::Model::tetrahedralize) runs TetGen if that is installed, and else Gmsh.
    pub mesher: Option<Mesher>,
    /// The mesher's program, if it is not on the `PATH` under its usual name.
    pub program: Option<PathBuf>,
    /// The edge length to aim for; larger triangles of the surface are split. Left out, they set the size.
    pub size: Option<f64>,
    /// 1, or 2 for a node on each edge.
    pub order: u8,
    /// Tetrahedra with a dihedral angle of fewer degrees get a warning; 10 by default.
    pub min_dihedral: f64,
    /// The axes along which opposite sides of the surface match, and have to in the volume mesh too.
    pub periodic: [bool; 3],
    /// The version in which MSH is written.
    pub msh_version: MshVersion,
}

impl Default for MesherOptions {
    fn default() -> Self {
        let msh_version = MshVersion::default();
        Self {
            mesher: None,
            program: None,
            size: None,
            order: 1,
            min_dihedral: 10.0,
            periodic: [false; 3],
            msh_version,
        }
    }
}

impl MesherOptions {
    /// Refuses values that make no sense.
    pub(crate) fn check_ranges(&self) -> Result<()> {
        if !(1..=2).contains(&self.order) {
            let cause = format!("--order {} is out of range", self.order);
            return Err(Error::usage(cause, "give 1, or 2 for a node on each edge"));
        } else if !(0.0..=REGULAR_DIHEDRAL_DEGREES).contains(&self.min_dihedral) {
            let cause = format!("--min-dihedral {} is out of range", self.min_dihedral);
            return Err(Error::usage(
                cause,
                "give an angle from 0 (no warning) to 70.5, that of a regular tetrahedron",
            ));
        }
        Ok(())
    }

    /// Refuses values that make no sense, and a mesher that is not installed.
    pub fn check(&self) -> Result<()> {
        self.check_ranges()?;
        self.find_program(Mesher::TetGen).map(drop)
    }

    /// The program that the user named, if it is a Gmsh.
    pub(crate) fn gmsh_program(&self) -> Option<&Path> {
        let is_named_gmsh = |name: &std::ffi::OsStr| name.to_string_lossy().to_lowercase().contains("gmsh");
        self.program.as_deref().filter(|program| match self.mesher {
            Some(mesher) => mesher == Mesher::Gmsh,
            None => program.file_name().is_some_and(is_named_gmsh),
        })
    }

    /// The mesher that the user asked for; else the preferred one if it is installed, and else the other.
    pub(super) fn find_program(&self, preferred: Mesher) -> Result<Program> {
        let named = self.program.as_deref();
        let by_name = named.map(|_| if self.gmsh_program().is_some() { Mesher::Gmsh } else { Mesher::TetGen });
        if let Some(mesher) = self.mesher.or(by_name) {
            return Program::find(mesher, named);
        }
        let installed =
            [preferred, Mesher::TetGen, Mesher::Gmsh].into_iter().find_map(|mesher| Program::find(mesher, None).ok());
        installed.ok_or_else(|| {
            Error::usage(
                "no mesher is installed: neither `gmsh` nor `tetgen` is on the PATH",
                "install one (on Debian, `apt install gmsh` or `apt install tetgen`), or name its program with --mesher-path",
            )
        })
    }
}
