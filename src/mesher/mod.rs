//! Runs TetGen or Gmsh as a separate program to fill a surface.

mod account;
mod conform;
mod program;

use std::path::{Path, PathBuf};

pub use account::{FilledRegion, Filling};
use serde::Serialize;

use crate::error::{Error, Result};
use crate::formats::{self, Spaces};
use crate::geometry::triangle;
use crate::model::Model;
use crate::note::Note;
use crate::words::{counted, place, significant};
use program::Attempt;

/// More than either mesher can number, or than memory would hold.
const MOST_TETRAHEDRA: f64 = 5e8;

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

    fn command(self) -> &'static str {
        match self {
            Self::TetGen => "tetgen",
            Self::Gmsh => "gmsh",
        }
    }

    fn install_help(self) -> String {
        format!("install it (on Debian, `apt install {}`), or name its program with --mesher-path", self.command())
    }

    /// The program on the `PATH`. Relative folders are passed over, so that no file beside a model is ever run.
    fn installed(self) -> Option<PathBuf> {
        let name = format!("{}{}", self.command(), std::env::consts::EXE_SUFFIX);
        let folders = std::env::var_os("PATH")?;
        std::env::split_paths(&folders)
            .map(|folder| folder.join(&name))
            .find(|path| path.is_absolute() && path.is_file())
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
    /// The edge length to aim for; TetGen then splits the surface's triangles too. Left out, they set the size.
    pub size: Option<f64>,
}

/// Checks a surface, fills it with tetrahedra, and writes them to each output as MSH or VTU with all names.
pub fn tetrahedralize(model: &Model, options: &MesherOptions, outputs: &[impl AsRef<Path>]) -> Result<Filling> {
    outputs.iter().try_for_each(|path| formats::check_volume_path(path.as_ref()).map(drop))?;
    let (mesher, program) = choose_mesher(options)?;
    let mut notes = Vec::new();
    let surface = prepare(model, &mut notes)?;
    if let Some(size) = options.size {
        check_size(&surface, size, mesher, &mut notes)?;
    }

    let fill =
        |attempt: Attempt| conform::label(&surface, attempt.run(&surface)?).map_err(|what| attempt.failure(what));
    let attempt = Attempt { mesher, program: &program, size: options.size, keeps_surface: options.size.is_none() };
    let (mesh, tetrahedra) = fill(attempt).or_else(|error| {
        // TetGen fills some surfaces only if it may split their triangles, and others only if it may not.
        if mesher != Mesher::TetGen {
            return Err(error);
        }
        let filled = fill(Attempt { keeps_surface: !attempt.keeps_surface, ..attempt }).map_err(|_| error.clone())?;
        let how = if attempt.keeps_surface { "could split" } else { "kept" };
        notes.push(Note::warning("second_attempt", 1, format!("{error}; it succeeded when it {how} the triangles")));
        Ok(filled)
    })?;
    for path in outputs {
        notes.extend(formats::write_volume_mesh(&mesh, &tetrahedra, path.as_ref())?);
    }
    Ok(Filling::measure(mesher, &surface, &mesh, &tetrahedra, notes))
}

fn choose_mesher(options: &MesherOptions) -> Result<(Mesher, PathBuf)> {
    if let Some(program) = &options.program {
        let is_gmsh = program.file_name().is_some_and(|name| name.to_string_lossy().to_lowercase().contains("gmsh"));
        let mesher = options.mesher.unwrap_or(if is_gmsh { Mesher::Gmsh } else { Mesher::TetGen });
        // It is run in another folder. A bare name that is no file here is left for the system to look up.
        let is_path = program.components().count() > 1 || program.is_file();
        return Ok((mesher, std::path::absolute(program).ok().filter(|_| is_path).unwrap_or_else(|| program.clone())));
    }
    let wanted =
        [Mesher::TetGen, Mesher::Gmsh].into_iter().filter(|&mesher| options.mesher.is_none_or(|only| only == mesher));
    wanted.filter_map(|mesher| Some((mesher, mesher.installed()?))).next().ok_or_else(|| match options.mesher {
        Some(mesher) => Error::usage(
            format!("{} is not installed: there is no `{}` on the PATH", mesher.title(), mesher.command()),
            mesher.install_help(),
        ),
        None => Error::usage(
            "no mesher is installed: neither `tetgen` nor `gmsh` is on the PATH",
            "install one (on Debian, `apt install tetgen`), or name its program with --mesher-path",
        ),
    })
}

/// A valid copy in which everything has a name and lies in or on a region.
fn prepare(model: &Model, notes: &mut Vec<Note>) -> Result<Model> {
    let spaces = |model: &Model| {
        Spaces::of_valid(model).map_err(|fault| {
            let help = "`meshwright check` lists the faults, and `meshwright repair` mends them";
            Error::input(format!("the surface is not valid near {}", place(fault.place)), help)
        })
    };
    let mut model = model.clone();
    model.drop_unused_points();
    if let merged @ 1.. = model.merge_equal_points() {
        notes.push(Note::change(
            "welded",
            merged,
            format!("welded {} with equal coordinates", counted(merged, "vertex")),
        ));
    }
    let part_count = |model: &Model| model.triangles.len() + model.wire_edges.len() + model.loose_points.len();
    let (before, mut around) = (part_count(&model), spaces(&model)?);
    model.retain_triangles(|id, _| around.triangles[id.index()].iter().any(|&space| around.is_filled(space)));
    if model.triangles.is_empty() {
        return Err(Error::input("the model encloses no volume", "tetrahedra need a closed surface"));
    } else if part_count(&model) < before {
        around = spaces(&model)?;
    }
    let mut are_inside = around
        .wire_edges
        .iter()
        .chain(&around.loose_points)
        .map(|space| space.is_none_or(|space| around.is_filled(space)));
    model.wire_edges.retain(|_| are_inside.next() == Some(true));
    model.loose_points.retain(|_| are_inside.next() == Some(true));
    if let outside @ 1.. = before - part_count(&model) {
        let message =
            format!("left out {} of sheets, wires or points outside every region", counted(outside, "element"));
        notes.push(Note::warning("outside_regions", outside, message));
    }
    model.drop_unused_points();
    model.drop_unused_labels();
    model.complete_names();
    Ok(model)
}

fn check_size(surface: &Model, size: f64, mesher: Mesher, notes: &mut Vec<Note>) -> Result<()> {
    let regular_volume = size.powi(3) / 72f64.sqrt();
    if !(size > 0.0 && regular_volume.is_finite()) {
        return Err(Error::usage(format!("the size is {size}"), "give a length above zero"));
    } else if surface.volume() > MOST_TETRAHEDRA * regular_volume {
        let count = significant(surface.volume() / regular_volume, 2);
        return Err(Error::usage(
            format!("a size of {size} would make about {count} tetrahedra"),
            "give a larger size",
        ));
    }
    // An equilateral triangle with edges of three times the size has about this area.
    let coarse = surface.triangle_ids().filter(|&id| triangle::area(surface.corners(id)) > 4.0 * size * size).count();
    if mesher == Mesher::Gmsh && coarse > 0 {
        let triangles = counted(coarse, "triangle");
        let message = format!("Gmsh keeps {triangles} far larger than the size; run `meshwright improve --size` first");
        notes.push(Note::warning("coarse_surface", coarse, message));
    }
    Ok(())
}
