//! Runs TetGen or Gmsh as a separate program to fill a surface.

mod account;
mod conform;
mod grading;
mod jacobian;
mod midside;
mod options;
mod program;
mod smoothing;

use std::path::Path;

pub use account::{FilledRegion, Filling, WorstPlace};
pub use options::MesherOptions;

use crate::curved::CurvedSurfaces;
use crate::error::{Error, Result};
pub use crate::external::Mesher;
use crate::external::Program;
use crate::formats::{self, Elements, Spaces, VolumeMesh, WriteOptions};
use crate::improve;
use crate::model::Model;
use crate::note::Note;
use crate::watch::Watch;
use crate::words::{counted, place, significant};
use program::{Method, Task};

/// More than either mesher can number, or than memory would hold.
const MOST_TETRAHEDRA: f64 = 5e8;

/// Checks a surface, fills it with tetrahedra, and writes them to each output with all names.
pub fn tetrahedralize(model: &Model, options: &MesherOptions, outputs: &[impl AsRef<Path>]) -> Result<Filling> {
    outputs.iter().try_for_each(|path| formats::check_volume_path(path.as_ref()).map(drop))?;
    let (mesh, mut filling) = fill_as_given(model, options, Watch::default())?;
    let format = WriteOptions { msh_version: options.msh_version, periodic: options.periodic, ..Default::default() };
    for path in outputs {
        filling.notes.extend(formats::write_volume(&mesh, path.as_ref(), &format)?);
    }
    Ok(filling)
}

/// Fills a surface that was not shaped for tetrahedra.
pub fn fill_as_given(model: &Model, options: &MesherOptions, watch: Watch) -> Result<(VolumeMesh, Filling)> {
    options.check()?;
    let program = options.find_program(Mesher::TetGen)?;
    let (mesh, mut filling) = fill_with(&program, model, options, &CurvedSurfaces::default(), watch)?;
    filling.notes.extend(filling.sliver_warning("make the surface with --tetrahedra, which grades its triangles"));
    Ok((mesh, filling))
}

/// Fills the result of a run. On a graded surface Gmsh leaves fewer slivers than TetGen, so it comes first.
pub fn fill(
    model: &Model,
    options: &MesherOptions,
    curved: &CurvedSurfaces,
    watch: Watch,
) -> Result<(VolumeMesh, Filling)> {
    options.check()?;
    let program = options.find_program(Mesher::Gmsh)?;
    let (mesh, mut filling) = fill_with(&program, model, options, curved, watch)?;
    filling.notes.extend(filling.sliver_warning(match program.mesher {
        Mesher::TetGen => "try Gmsh, or a smaller --size or --grading",
        Mesher::Gmsh => "unless the model has so sharp a wedge there, try a smaller --size or --grading, or --across 2",
    }));
    Ok((mesh, filling))
}

fn fill_with(
    program: &Program,
    model: &Model,
    options: &MesherOptions,
    curved: &CurvedSurfaces,
    watch: Watch,
) -> Result<(VolumeMesh, Filling)> {
    let mut notes = Vec::new();
    let (mut surface, mut spaces) = prepare(model, &mut notes)?;
    formats::opposite_sides(Elements::of_surface(&surface), options.periodic)?;
    if let Some(size) = options.size {
        check_size(&surface, size)?;
        // Gmsh never splits a triangle, and TetGen's versions differ in how far they do.
        improve::refine(&mut surface, size, options.periodic, watch)?;
        (surface, spaces) = prepare(&surface, &mut notes)?;
    }
    let task = Task { program, surface: &surface, spaces: &spaces, size: options.size, watch };
    let mut mesh = run_mesher(&task, options.periodic, &mut notes)?;
    smoothing::lift_slivers(&mut mesh);
    if options.order == 2 {
        notes.extend(midside::add_nodes(&mut mesh, curved, options.periodic)?);
    }
    let filling = Filling { notes, ..Filling::measure(program.mesher, &surface, &mesh, options.min_dihedral) };
    Ok((mesh, filling))
}

/// Runs the mesher by its best method for the task, and by its other one if that gives no sound mesh.
fn run_mesher(task: &Task, periodic: [bool; 3], notes: &mut Vec<Note>) -> Result<VolumeMesh> {
    let [first, second] = match task.program.mesher {
        // HXT spends milliseconds on each sliver that the surface forces, and still cannot mend it.
        Mesher::Gmsh if grading::is_graded(task.surface) => [Method::GmshHxt, Method::GmshDelaunay],
        Mesher::Gmsh => [Method::GmshDelaunay, Method::GmshHxt],
        Mesher::TetGen => [Method::TetGenKeeping, Method::TetGenSplitting],
    };
    let attempt = |method| {
        Ok::<_, Error>(task.run(method)?.and_then(|raw| {
            let mesh = conform::label(task.surface, raw)?;
            formats::opposite_sides(mesh.elements(), periodic)
                .map_err(|error| format!("split a periodic side: {error}"))?;
            Ok(mesh)
        }))
    };
    let error = match attempt(first)? {
        Ok(mesh) => return Ok(mesh),
        Err(what) => task.failure(&what),
    };
    let mesh = attempt(second)?.map_err(|_| error.clone())?;
    notes.push(Note::warning("second_attempt", 1, format!("{error}; it succeeded when it {}", second.description())));
    Ok(mesh)
}

/// A valid copy in which everything has a name and lies in or on a region, and its spaces.
fn prepare(model: &Model, notes: &mut Vec<Note>) -> Result<(Model, Spaces)> {
    let spaces = |model: &Model| {
        Spaces::of_valid(model).map_err(|fault| {
            let help = "`meshwright check` lists the faults, and `meshwright repair` mends them";
            Error::input(format!("the surface is not valid near {}", place(fault.place)), help)
        })
    };
    let mut model = model.clone();
    model.drop_unused_points();
    model.drop_unused_labels();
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
        model.drop_unused_points();
        model.drop_unused_labels();
        around = spaces(&model)?;
    }
    model.complete_names();
    Ok((model, around))
}

fn check_size(surface: &Model, size: f64) -> Result<()> {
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
    Ok(())
}
