//! `meshwright._native`: what the Python package needs of the library, in plain values.
//!
//! Options arrive as the words of a command line and go through the program's own parser, so that the two cannot drift
//! apart. Everything that is convenient rather than necessary is in Python.

#[path = "../../src/cli/mod.rs"]
mod cli;
mod errors;
mod mesh;
mod operand;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use meshwright::{Digest, Input, Job, Operation, Options, VolumeMesh};
    use numpy::PyReadonlyArray1;
    use pyo3::prelude::*;

    use crate::cli::failure::Failure;
    use crate::cli::tuning::Tuning;
    use crate::cli::{self, Launcher};
    use crate::errors::raised;
    #[pymodule_export]
    use crate::mesh::Mesh;
    use crate::operand::{Arrays, Operand};
    use crate::work::{Supervision, supervised};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn initialise(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        cli::failure::silence_panics();
        Ok(())
    }

    /// A scene's path, its text if that is not to be read from there, and its variables.
    #[derive(FromPyObject)]
    struct Scene(PathBuf, Option<String>, Vec<(String, String)>);

    /// Runs a command on operands, or a scene. Gives the result, and why it fails `--strict` if it does.
    #[pyfunction]
    fn run(
        python: Python<'_>,
        command: &str,
        source: (Vec<Operand<'_>>, Option<Scene>),
        words: Vec<OsString>,
        files: (Vec<PathBuf>, Vec<PathBuf>),
        supervision: Supervision<'_>,
    ) -> PyResult<(Mesh, Option<Py<PyAny>>)> {
        let ((operands, scene), (outputs, reports)) = (source, files);
        let tuning = Tuning::parse(words).map_err(raised)?;
        let options = tuning.options();
        let time_limit = options.time_limit;
        let job = match (scene, cli::task::operation(command)) {
            (Some(Scene(path, None, variables)), _) => Job::scene(path, variables),
            (Some(Scene(path, Some(text), variables)), _) => Job::scene_text(path, text, variables),
            (None, Some(operation)) => {
                Job::new(operation, operands.into_iter().map(Operand::into_input).collect::<PyResult<Vec<_>>>()?)
            }
            (None, None) => return Err(raised(Failure::refused(format!("`{command}` is no command"), "use another"))),
        };
        let job = reports.iter().fold(outputs.iter().fold(job, Job::output), Job::report);
        let job = tuning.mark.iter().fold(job, Job::mark);
        let job = job.options(options);
        job.check().map_err(raised)?;
        tuning.warnings(command).iter().try_for_each(|warning| supervision.warn(warning))?;
        let (outcome, unmet) = supervised(python, &supervision, time_limit, move |messenger| {
            let job = job.cancel_token(messenger.token());
            let outcome =
                job.run_with_callbacks(|task, share| messenger.tell(task, share), |note| messenger.warn(note))?;
            let unmet = tuning.strict.then(|| outcome.require_targets().err()).flatten();
            Ok((outcome, unmet))
        })?;
        Ok((Mesh::new(outcome, None), unmet.map(|error| raised(error).into_value(python).into_any())))
    }

    /// Reads an operand as a mesher would see it.
    #[pyfunction]
    fn load(
        python: Python<'_>,
        operand: Operand<'_>,
        words: Vec<OsString>,
        supervision: Supervision<'_>,
    ) -> PyResult<Mesh> {
        let (input, options) = (operand.into_input()?, Tuning::parse(words).map_err(raised)?.options());
        supervised(python, &supervision, None, move |messenger| {
            let outcome = input.load_with(&options)?;
            outcome.notes().filter(|note| note.warning).for_each(|note| messenger.warn(note));
            Ok(Mesh::new(outcome, None))
        })
    }

    /// The nodes and the regions of tetrahedra.
    type Cells<'py> = (PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, u32>);

    /// Puts a pickled result together again.
    #[pyfunction]
    fn restore(
        python: Python<'_>,
        arrays: Arrays<'_>,
        cells: Option<Cells<'_>>,
        periodic: [bool; 3],
        supervision: Supervision<'_>,
    ) -> PyResult<Mesh> {
        let model = arrays.model()?.map_err(raised)?;
        let volume_mesh = match cells {
            Some((nodes, regions)) => {
                Some(VolumeMesh::from_arrays(model.clone(), nodes.as_slice()?, regions.as_slice()?).map_err(raised)?)
            }
            None => None,
        };
        let mut options = Options::default();
        options.periodic = periodic;
        let job = Job::new(Operation::Convert, [Input::model(model)]).options(options);
        supervised(python, &supervision, None, move |_| Ok(Mesh::new(job.run()?, volume_mesh)))
    }

    /// Refuses a side output that would replace one of the other files.
    #[pyfunction]
    fn check_side_output(path: PathBuf, others: Vec<PathBuf>) -> PyResult<()> {
        meshwright::check_side_output(path, &others).map_err(raised)
    }

    /// Puts the values of variables into a file's name, as a sweep does.
    #[pyfunction]
    fn fill_path(template: &str, values: Vec<(String, String)>) -> String {
        cli::batch::sweep::fill(template, &values)
    }

    /// Writes a table of jobs. Each row is a digest as JSON, its files and its thumbnail.
    #[pyfunction]
    fn write_table(rows: Vec<(String, Vec<PathBuf>, Option<Vec<u8>>)>, path: PathBuf) -> PyResult<()> {
        let digest = |(json, files, thumbnail): (String, _, _)| {
            let mut digest: Digest = serde_json::from_str(&json).map_err(|cause| {
                raised(Failure::refused(format!("a row is damaged: {cause}"), "run the sweep again"))
            })?;
            (digest.files, digest.thumbnail) = (files, thumbnail);
            Ok(digest)
        };
        Digest::write_table(&rows.into_iter().map(digest).collect::<PyResult<Vec<_>>>()?, path).map_err(raised)
    }

    /// The program. `program` with `arguments` starts it again.
    #[pyfunction]
    fn main(python: Python<'_>, words: Vec<OsString>, program: PathBuf, arguments: Vec<OsString>) -> u8 {
        python.detach(|| cli::main(words, &Launcher { program, arguments }))
    }
}
