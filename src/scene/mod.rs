//! Scenes: models described in a subset of OpenSCAD's language.
//!
//! `syntax` reads the text, `language` runs it to a graph of shapes, and `build` turns those into operands, with
//! meshes from `solids`.

mod build;
mod degrees;
mod language;
mod limits;
mod shape;
mod solids;
mod syntax;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use self::language::Description;
use self::syntax::Sources;
use crate::boolean::{Expression, Overlap};
use crate::curved::CurvedSurfaces;
use crate::error::{Error, Result};
use crate::formats::Unit;
use crate::model::Operand;
use crate::note::Note;
use crate::watch::Watch;

/// A length that a run may choose.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Extent {
    #[default]
    Automatic,
    /// In the model's units.
    Length(f64),
    /// A share of the diagonal of the box around the result: 0.001 for 0.1%.
    Share(f64),
}

/// What a run may change about a scene.
#[derive(Clone, Debug, Default)]
pub struct SceneSettings {
    /// Names, each with the text of an expression that replaces its top-level value. The last of a name wins.
    pub definitions: Vec<(String, String)>,
    /// How far the facets of a curved primitive may lie from its true surface.
    pub chord: Extent,
    /// The run's contact tolerance, for the subtrees that are evaluated ahead of the rest.
    pub tolerance: Extent,
    /// Nothing is to be repaired or made to coincide.
    pub exact: bool,
    pub overlap: Overlap,
    /// `enclose` keeps what lies outside all its regions.
    pub non_regular: bool,
    /// Arguments that OpenSCAD passes over are warnings, not errors.
    pub lenient: bool,
    /// The folders in which `include` and `use` look for what is not beside the file that names it.
    pub library_paths: Vec<PathBuf>,
    /// The unit to which imports that state their own are converted.
    pub units: Option<Unit>,
    /// The Gmsh that facets CAD files, if it is not the one on the `PATH`.
    pub gmsh: Option<PathBuf>,
    /// The scene's text, if it is in no file. Its path then only names it, and says where its imports lie.
    pub text: Option<String>,
}

/// Leaves in world coordinates, and the tree of operations on them.
#[derive(Clone, Debug)]
pub struct Scene {
    /// None at all when the scene is empty.
    pub operands: Vec<Operand>,
    /// One for each operand: whether it was generated here and is valid by construction, so needs no repair.
    pub sound: Vec<bool>,
    pub expression: Expression,
    /// The box that must hold the result, whose diagonal `%` lengths are shares of.
    pub bounds: crate::geometry::Bounds,
    /// Whether sheets, wires or points stand in the scene outside any boolean, to be kept as under `--non-regular`.
    pub has_loose_parts: bool,
    pub notes: Vec<Note>,
    /// How far the number formats of imported files may have moved a coordinate.
    pub precision: f64,
    /// What the facets of primitives without `$fn`, `$fa` or `$fs` stand for. None under `--exact`.
    pub curved: CurvedSurfaces,
    /// The top-level variables as they were in force.
    pub variables: Vec<(String, serde_json::Value)>,
}

/// Runs a scene and builds its primitives.
pub fn load(path: &Path, settings: &SceneSettings, watch: Watch) -> Result<Scene> {
    with_deep_stack(|| {
        let (description, sources) = describe(path, settings, watch)?;
        let title = path.file_stem().unwrap_or_default().to_string_lossy();
        build::build(description, &title, settings, &sources, watch).map_err(|mistake| sources.explain(mistake))
    })
}

/// The files that [`load`] would read, the scene first, found without building any geometry.
pub fn files(path: &Path, settings: &SceneSettings) -> Result<Vec<PathBuf>> {
    with_deep_stack(|| {
        describe(path, settings, Watch::default()).map(|(description, sources)| files_of(&description, &sources))
    })
    .map(|mut files| files.split_off(usize::from(settings.text.is_some())))
}

fn describe(path: &Path, settings: &SceneSettings, watch: Watch) -> Result<(Description, Sources)> {
    let mut sources = Sources::new(&settings.library_paths);
    let file = match &settings.text {
        Some(text) => sources.add_file(path, text.as_bytes())?,
        None => sources.read(path)?,
    };
    let program = syntax::parse_program(path, file, &settings.definitions, &mut sources)?;
    let description =
        language::run(&program, &sources, settings.lenient, watch).map_err(|mistake| sources.explain(mistake))?;
    Ok((description, sources))
}

fn files_of(description: &Description, sources: &Sources) -> Vec<PathBuf> {
    let mut seen = FxHashSet::default();
    sources.paths().chain(description.shapes.imports()).filter(|path| seen.insert(*path)).cloned().collect()
}

/// Runs the work on a stack that holds the deepest scene, in a pool with as many threads as the caller's.
fn with_deep_stack<T: Send>(work: impl Fn() -> Result<T> + Sync) -> Result<T> {
    let spawn = |thread: rayon::ThreadBuilder| {
        let builder = std::thread::Builder::new();
        let builder = if thread.index() == 0 { builder.stack_size(limits::STACK_BYTES) } else { builder };
        builder.spawn(|| thread.run()).map(drop)
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).spawn_handler(spawn).build();
    let results = pool.map(|pool| pool.broadcast(|thread| (thread.index() == 0).then(&work)));
    results.ok().and_then(|results| results.into_iter().flatten().next()).unwrap_or_else(|| {
        let help = "raise the limits on threads and on virtual memory (`ulimit -u`, `ulimit -v`)";
        Err(Error::no_valid_result("a thread to run the scene on cannot be started", help))
    })
}
