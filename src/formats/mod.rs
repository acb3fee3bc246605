//! Reading and writing files, one module for each format.

use std::path::Path;

use crate::error::Result;
use crate::model::Model;
use crate::note::Note;

/// Choices that only some formats have.
#[derive(Clone, Copy, Debug, Default)]
pub struct WriteOptions {
    /// Write STL as text, in double precision and with patch names.
    pub ascii: bool,
    /// Write each flat patch to POLY as one polygon with holes.
    pub facets: bool,
}

/// A file's content.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub model: Model,
    /// How far the file's number format may have moved a coordinate: 0 for full doubles.
    pub precision: f64,
    pub notes: Vec<Note>,
}

/// Reads a file whole, in the format that its extension names.
pub fn read(_path: &Path) -> Result<Loaded> {
    unimplemented!()
}

/// Refuses an output path whose format is unknown, and says whether the format holds only single precision.
pub fn is_single_precision(_path: &Path, _options: &WriteOptions) -> Result<bool> {
    unimplemented!()
}

/// Writes a model as it is. The old file stays until the new one is whole.
pub fn write(_model: &Model, _path: &Path, _options: &WriteOptions) -> Result<Vec<Note>> {
    unimplemented!()
}

/// Writes any file through a temporary one beside it, which is renamed when whole.
pub fn replace_file(_path: &Path, _fill: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> Result<()> {
    unimplemented!()
}
