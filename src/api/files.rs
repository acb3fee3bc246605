//! Reads, writes and fills a [`Model`] without a job around it.

use std::path::Path;

use super::{outputs, paths};
use crate::error::Result;
use crate::formats::{self, VolumeMesh};
use crate::mesher::{self, Filling, MesherOptions};
use crate::model::Model;
use crate::note::Note;
use crate::pipeline::{Journal, Options, Run};

impl Model {
    /// Reads a file as it is, in the format that its extension names, with notes on anything odd about it.
    ///
    /// To operate on a file, prefer [`Input::file`](crate::Input::file), which also learns the file's precision.
    ///
    /// ```
    /// use meshwright::{Model, Options};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("cube.obj");
    /// let (cube, _notes) = Model::read("meshes/cube.stl")?;
    /// cube.write(&path, &Options::default())?;
    /// assert_eq!(Model::read(&path)?.0.points(), cube.points());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(path: impl AsRef<Path>) -> Result<(Self, Vec<Note>)> {
        formats::read(path.as_ref()).map(|loaded| (loaded.model, loaded.notes))
    }

    /// Writes it as it is, with notes on what the format could not hold. Only the options about formats count.
    ///
    /// A valid model stays valid in the format's precision. An old file stays until the new one is whole.
    pub fn write(&self, path: impl AsRef<Path>, options: &Options) -> Result<Vec<Note>> {
        let mut run = Run::new(options, Journal::default());
        outputs::write_all(self, &[path.as_ref().to_owned()], true, &mut run)?;
        Ok(run.journal.record.notes().cloned().collect())
    }

    /// Fills it with tetrahedra by running TetGen or Gmsh, and writes them to each output, with the
    /// names of its regions and patches.
    pub fn tetrahedralize(&self, options: &MesherOptions, outputs: &[impl AsRef<Path>]) -> Result<Filling> {
        outputs.iter().try_for_each(|path| paths::check_writable(path.as_ref()))?;
        mesher::tetrahedralize(self, options, outputs)
    }
}

impl VolumeMesh {
    /// Writes it in the format that the extension names. Only the options about formats count, and `periodic`.
    pub fn write(&self, path: impl AsRef<Path>, options: &Options) -> Result<Vec<Note>> {
        let mut run = Run::new(options, Journal::default());
        outputs::write_volume(self, &[path.as_ref().to_owned()], &mut run)?;
        Ok(run.journal.record.notes().cloned().collect())
    }
}

impl Filling {
    /// Writes the account as JSON. An old file stays until the new one is whole.
    pub fn write_json(&self, path: impl AsRef<Path>) -> Result<()> {
        #[derive(serde::Serialize)]
        struct Document<'a> {
            schema: u32,
            #[serde(flatten)]
            filling: &'a Filling,
        }
        formats::replace_file(path.as_ref(), |out| {
            serde_json::to_writer_pretty(&mut *out, &Document { schema: 1, filling: self })?;
            writeln!(out)
        })
    }
}
