//! Scenes: models described in a subset of OpenSCAD's language.

use std::path::{Path, PathBuf};

use crate::boolean::{Expression, Overlap};
use crate::error::{Error, Result};
use crate::model::Operand;
use crate::note::Note;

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
    /// Whether the scene asks for sheets, wires or points, which should then be kept as under `--non-regular`.
    pub has_loose_parts: bool,
    pub notes: Vec<Note>,
    /// How far the number formats of imported files may have moved a coordinate.
    pub precision: f64,
    /// Every file that was read, the scene first.
    pub files: Vec<PathBuf>,
}

/// Runs a scene and builds its primitives.
pub fn load(path: &Path, _settings: &SceneSettings) -> Result<Scene> {
    Err(Error::usage("scenes cannot be run yet", "use the other commands").within(path.display()))
}

/// The files that [`load`] would read, found without building any geometry.
pub fn files(path: &Path, _settings: &SceneSettings) -> Result<Vec<PathBuf>> {
    Ok(vec![path.to_owned()])
}
