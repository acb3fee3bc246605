//! Runs TetGen and Gmsh as separate programs. No shell reads their arguments, and no name of the user's reaches them.

mod log;
mod scratch;

use std::path::{Path, PathBuf};

pub use log::Log;
pub use scratch::{Milestones, Scratch};
use serde::Serialize;

use crate::error::{Error, Result};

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
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::TetGen => "TetGen",
            Self::Gmsh => "Gmsh",
        }
    }

    pub(crate) fn command(self) -> &'static str {
        match self {
            Self::TetGen => "tetgen",
            Self::Gmsh => "gmsh",
        }
    }

    pub(crate) fn install_help(self) -> String {
        let by_pip = if self == Self::Gmsh { ", or `pip install gmsh`" } else { "" };
        format!(
            "install it (on Debian, `apt install {}`{by_pip}), or name its program with --mesher-path",
            self.command()
        )
    }
}

/// A mesher, and where it is.
#[derive(Clone, Debug)]
pub struct Program {
    pub mesher: Mesher,
    path: PathBuf,
}

impl Program {
    /// The program that the user named, or else the one on the `PATH`.
    pub fn find(mesher: Mesher, named: Option<&Path>) -> Result<Self> {
        let file_name = format!("{}{}", mesher.command(), std::env::consts::EXE_SUFFIX);
        let name = named.unwrap_or(Path::new(&file_name));
        // It is run in another folder.
        let path = if named.is_some() && (name.components().count() > 1 || name.is_file()) {
            std::path::absolute(name).ok().filter(|path| path.exists())
        } else {
            on_path(name)
        };
        path.map(|path| Self { mesher, path }).ok_or_else(|| {
            let cause = match named {
                Some(name) => format!("cannot run {} as {}: there is no such program", mesher.title(), name.display()),
                None => format!("{} is not installed: there is no `{}` on the PATH", mesher.title(), mesher.command()),
            };
            Error::usage(cause, mesher.install_help())
        })
    }

    fn cannot_start(&self, cause: impl std::fmt::Display, help: impl Into<String>) -> Error {
        Error::usage(format!("cannot run {} as {}: {cause}", self.mesher.title(), self.path.display()), help)
    }
}

/// Relative folders are passed over, so that no file beside a model is ever run.
fn on_path(name: &Path) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH")?;
    std::env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_absolute() && path.is_file())
}
