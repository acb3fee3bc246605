//! Runs a mesher in a scratch folder. No shell is involved, and no name of the user's reaches it.

use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use super::Mesher;
use crate::error::{Error, Result};
use crate::formats::{self, Tetrahedron, WriteOptions};
use crate::model::{Model, RegionId};

/// What a mesher made: its points and its boundary faces, without labels, and its tetrahedra.
pub struct RawMesh {
    pub surface: Model,
    pub tetrahedra: Vec<Tetrahedron>,
}

/// One run of a mesher.
#[derive(Clone, Copy)]
pub struct Attempt<'a> {
    pub mesher: Mesher,
    pub program: &'a Path,
    pub size: Option<f64>,
    /// Whether TetGen has to leave the triangles as they are. Gmsh always does.
    pub keeps_surface: bool,
}

impl Attempt<'_> {
    pub fn run(self, model: &Model) -> Result<RawMesh> {
        let folder = tempfile::Builder::new().prefix("meshwright-").tempdir().map_err(|error| {
            Error::output(
                format!("cannot make a scratch folder: {error}"),
                "set TMPDIR to a folder that you may write to",
            )
        })?;
        let mut numbered = model.clone();
        numbered.region_names = model.region_ids().map(|region| region.0.to_string()).collect();
        numbered.patches.iter_mut().for_each(|patch| patch.name.clear());
        let (surface, tetrahedra) = match self.mesher {
            Mesher::TetGen => self.run_tetgen(&numbered, folder.path()),
            Mesher::Gmsh => self.run_gmsh(&numbered, folder.path()),
        }?;
        Ok(RawMesh { surface, tetrahedra })
    }

    fn run_tetgen(self, model: &Model, folder: &Path) -> Result<(Model, Vec<Tetrahedron>)> {
        const INPUT: &str = "surface.poly";
        formats::write(model, &folder.join(INPUT), &WriteOptions::default())?;
        // Fill a boundary (p), bound the ratio of radius to edge (q), mark regions (A), merge no faces or points (M).
        let mut switches = format!("-pq1.414AM{}", if self.keeps_surface { "Y" } else { "" });
        if let Some(size) = self.size {
            // Most tetrahedra end at about half the bound, so it is twice a regular one's volume.
            switches += &format!("a{:e}", size.powi(3) / 18f64.sqrt());
        }
        let said = self.execute(folder, &[&switches, INPUT])?;
        formats::read_tetgen_mesh(&folder.join(INPUT)).map_err(|error| self.left_no_mesh(&error, &said))
    }

    fn run_gmsh(self, model: &Model, folder: &Path) -> Result<(Model, Vec<Tetrahedron>)> {
        const INPUT: &str = "surface.geo";
        const OUTPUT: &str = "volume.msh";
        formats::write(model, &folder.join(INPUT), &WriteOptions::default())?;
        // Binary output keeps every digit, and one thread gives the same mesh each time.
        let mut arguments =
            vec![INPUT, "-3", "-order", "1", "-nt", "1", "-v", "2", "-format", "msh41", "-bin", "-o", OUTPUT];
        let size = self.size.map(|size| format!("{size:e}"));
        arguments.extend(size.iter().flat_map(|size| ["-clmax", size]));
        let said = self.execute(folder, &arguments)?;
        let (surface, mut tetrahedra) =
            formats::read_gmsh_mesh(&folder.join(OUTPUT)).map_err(|error| self.left_no_mesh(&error, &said))?;
        if tetrahedra.is_empty() {
            return Err(self.failure(format!("made no tetrahedra{said}")));
        }
        let numbers: Vec<u32> = surface.region_names.iter().map(|name| name.parse().unwrap_or(0)).collect();
        tetrahedra.iter_mut().for_each(|cell| cell.region = RegionId(numbers[cell.region.index() - 1]));
        Ok((surface, tetrahedra))
    }

    /// Runs the program, and returns its complaints as the end of a sentence.
    fn execute(self, folder: &Path, arguments: &[impl AsRef<OsStr>]) -> Result<String> {
        let output = Command::new(self.program).args(arguments).current_dir(folder).stdin(Stdio::null()).output();
        let output = output.map_err(|error| self.cannot_start(&error))?;
        let said = complaints(&[output.stdout, output.stderr].join(&b'\n'));
        if output.status.success() { Ok(said) } else { Err(self.failure(format!("failed ({}){said}", output.status))) }
    }

    fn cannot_start(self, error: &io::Error) -> Error {
        let cause = format!("cannot run {} as {}: {error}", self.mesher.title(), self.program.display());
        Error::usage(cause, self.mesher.install_help())
    }

    fn left_no_mesh(self, error: &Error, said: &str) -> Error {
        self.failure(format!("left no readable mesh ({error}){said}"))
    }

    pub fn failure(self, what: String) -> Error {
        let help = format!(
            "`meshwright check` shows sharp folds, and `meshwright improve` removes slivers; or try --mesher {}",
            if self.mesher == Mesher::TetGen { Mesher::Gmsh } else { Mesher::TetGen }.command()
        );
        Error::no_valid_result(format!("{} {what}", self.mesher.title()), help)
    }
}

/// The first lines of a log that tell of trouble, or else its last lines.
fn complaints(log: &[u8]) -> String {
    const LINES: usize = 3;
    let log = String::from_utf8_lossy(log);
    let lines: Vec<&str> = log.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    let is_trouble =
        |line: &&str| ["error", "found ", "assert", "intersect"].iter().any(|word| line.to_lowercase().contains(word));
    let mut chosen: Vec<&str> = lines.iter().copied().filter(is_trouble).take(LINES).collect();
    if chosen.is_empty() {
        chosen = lines[lines.len().saturating_sub(LINES)..].to_vec();
    }
    let text: String = chosen.join("; ").chars().filter(|letter| !letter.is_control()).take(400).collect();
    if text.is_empty() { text } else { format!(": {text}") }
}
