//! A run from start to end: what goes in, what to make of it, and where it goes.

use std::path::{Path, PathBuf};

use super::input::{self, Input};
use super::outcome::{Outcome, Report};
use super::outputs;
use super::paths::Destinations;
use crate::error::{Error, Result};
use crate::note::Note;
use crate::pipeline::{Journal, Length, Operation, Options, Run};
use crate::report::Summary;
use crate::scene::{self, Extent, Scene, SceneSettings};
use crate::watch::{CancelToken, Watch};
use crate::{formats, report, words};

/// One run of the pipeline, from the inputs to a checked result and its files.
///
/// The work is spread over the current [rayon](https://docs.rs/rayon) thread pool. The result is the same on any
/// number of threads.
#[derive(Clone, Debug)]
#[must_use = "a job does nothing until it is run"]
pub struct Job {
    source: Source,
    options: Options,
    destinations: Destinations,
    token: Option<CancelToken>,
}

#[derive(Clone, Debug)]
enum Source {
    Inputs(Operation, Vec<Input>),
    Scene(SceneSource),
}

#[derive(Clone, Debug)]
struct SceneSource {
    path: PathBuf,
    /// Stands in for the file.
    text: Option<String>,
    definitions: Vec<(String, String)>,
}

impl Source {
    /// Whether the result is the input, which no stage has shaped.
    fn is_copy(&self) -> bool {
        matches!(self, Self::Inputs(Operation::Convert | Operation::Tetrahedralize, _))
    }

    fn is_filled(&self, options: &Options) -> bool {
        options.tetrahedra || matches!(self, Self::Inputs(Operation::Tetrahedralize, _))
    }

    fn command(&self) -> &'static str {
        match self {
            Self::Inputs(operation, _) => operation.name(),
            Self::Scene(..) => "run",
        }
    }
}

impl Job {
    /// An operation on some inputs, with the default options and no output file.
    pub fn new(operation: Operation, inputs: impl IntoIterator<Item = Input>) -> Self {
        Self::of(Source::Inputs(operation, inputs.into_iter().collect()))
    }

    /// A scene file. Each definition is a name and an expression that replaces the scene's own value for it.
    pub fn scene(path: impl Into<PathBuf>, definitions: impl IntoIterator<Item = (String, String)>) -> Self {
        Self::of(Source::Scene(SceneSource { path: path.into(), text: None, definitions: Vec::from_iter(definitions) }))
    }

    /// As [`scene`](Self::scene), for a text that is in no file. `path` only names it, and says where its imports lie.
    pub fn scene_text(
        path: impl Into<PathBuf>,
        text: impl Into<String>,
        definitions: impl IntoIterator<Item = (String, String)>,
    ) -> Self {
        let definitions = Vec::from_iter(definitions);
        Self::of(Source::Scene(SceneSource { path: path.into(), text: Some(text.into()), definitions }))
    }

    fn of(source: Source) -> Self {
        Self { source, options: Options::default(), destinations: Destinations::default(), token: None }
    }

    /// Replaces the options.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Adds a file to write the result to, in the format that its extension names.
    ///
    /// The file is valid in the precision of that format. An old file stays until the new one is whole.
    pub fn output(mut self, path: impl Into<PathBuf>) -> Self {
        self.destinations.outputs.push(path.into());
        self
    }

    /// Adds a report to write after the result: `.json`, `.csv`, `.html` or `.png`.
    pub fn report(mut self, path: impl Into<PathBuf>) -> Self {
        self.destinations.reports.push(path.into());
        self
    }

    /// Names a mesh file that gets the way out, as a wire, if a region or void point is not enclosed.
    pub fn mark(mut self, path: impl Into<PathBuf>) -> Self {
        self.destinations.mark = Some(path.into());
        self
    }

    /// Lets another thread stop the job, which then fails with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    ///
    /// ```
    /// use meshwright::{CancelToken, ErrorKind, Input, Job, Operation};
    ///
    /// let token = CancelToken::new();
    /// let job = Job::new(Operation::Improve, [Input::file("meshes/rod.stl")]).cancel_token(token.clone());
    /// token.cancel();
    /// assert_eq!(job.run().unwrap_err().kind(), ErrorKind::Cancelled);
    /// ```
    pub fn cancel_token(self, token: CancelToken) -> Self {
        Self { token: Some(token), ..self }
    }

    /// The files that a run would write, including the MSH file that goes with a GEO file.
    pub fn output_files(&self) -> Vec<PathBuf> {
        self.destinations.files()
    }

    /// The files that a run would read, including those that a scene imports.
    pub fn input_files(&self) -> Result<Vec<PathBuf>> {
        match &self.source {
            Source::Inputs(..) => Ok(self.named_inputs()),
            Source::Scene(source) => scene::files(&source.path, &scene_settings(source, &self.options)),
        }
    }

    /// Runs every stage and writes the files. Options and paths are checked before any work is done.
    pub fn run(self) -> Result<Outcome> {
        self.run_with_progress(|_, _| {})
    }

    /// As [`run`](Self::run), telling `progress` the task in hand and the share of it that is done, from 0 to 1.
    pub fn run_with_progress(self, progress: impl Fn(&str, f64) + Sync) -> Result<Outcome> {
        self.run_with_callbacks(progress, |_| {})
    }

    /// As [`run_with_progress`](Self::run_with_progress), also telling `on_warning` each warning as soon as its stage
    /// ends. A job that fails has then still told what it found on the way. It is also told before a stage multiplies
    /// the triangles, which is no warning but worth knowing early.
    pub fn run_with_callbacks(
        self,
        progress: impl Fn(&str, f64) + Sync,
        on_warning: impl Fn(&Note) + Sync,
    ) -> Result<Outcome> {
        self.check_options()?;
        let replacements = self.destinations.check_against(&self.inputs_at_risk())?;
        let Self { source, options, destinations, token } = self;
        let watch =
            Watch { token: token.as_ref(), deadline: options.deadline(), progress: &progress, ..Watch::default() };
        let mut run = Run::new(&options, Journal::new(source.command(), watch, &on_warning));
        let outcome = make(source, &destinations, replacements, &mut run);
        run.journal.tell_warnings();
        if let (Err(_), Some(path), Some(leak)) = (&outcome, &destinations.mark, run.leak.get())
            && let Err(error) = leak.write(path, &Options::default())
        {
            on_warning(&Note::warning("mark_not_written", 1, error.to_string()));
        }
        let outcome = outcome?;
        let report = Report::new([&outcome]);
        for path in &destinations.reports {
            progress("report", 0.0);
            report.write(path)?;
        }
        Ok(outcome)
    }

    fn named_inputs(&self) -> Vec<PathBuf> {
        match &self.source {
            Source::Inputs(_, inputs) => inputs.iter().filter_map(Input::path).map(Path::to_owned).collect(),
            Source::Scene(source) => Vec::from_iter(source.text.is_none().then(|| source.path.clone())),
        }
    }

    /// To learn a scene's imports it has to be run, which is only worth it if some file will be replaced.
    fn inputs_at_risk(&self) -> Vec<PathBuf> {
        let replaces = self.output_files().iter().any(|path| path.exists());
        replaces.then(|| self.input_files().ok()).flatten().unwrap_or_else(|| self.named_inputs())
    }

    /// Refuses senseless options and paths that cannot be written, without reading anything. A run starts with this.
    pub fn check(&self) -> Result<()> {
        self.check_options()?;
        self.destinations.check_against(&self.named_inputs()).map(drop)
    }

    fn check_options(&self) -> Result<()> {
        self.options.check()?;
        if let Source::Inputs(operation, inputs) = &self.source {
            let (name, given) = (operation.name(), words::counted(inputs.len(), "input"));
            if inputs.is_empty() {
                return Err(Error::usage(format!("{name} was given no input"), "give it at least one"));
            }
            if operation.takes_one_input() && inputs.len() > 1 {
                let help = "run it once for each, or combine them with union or assemble";
                return Err(Error::usage(format!("{name} takes one input, but was given {given}"), help));
            }
            if self.options.exact && matches!(operation, Operation::Improve | Operation::Smooth) {
                return Err(Error::usage(format!("--exact leaves {name} nothing to do"), "leave out --exact"));
            }
            input::check_scales(inputs, &self.options)?;
        }
        let Destinations { outputs, reports, mark } = &self.destinations;
        reports.iter().try_for_each(Report::check_path)?;
        if self.source.is_filled(&self.options) {
            outputs.iter().try_for_each(|path| formats::check_volume_path(path).map(drop))?;
            self.options.for_mesher().check()?;
        }
        outputs.iter().try_for_each(|path| outputs::check(path, &self.options))?;
        mark.iter().try_for_each(|path| outputs::check(path, &Options::default()))
    }
}

/// From reading to writing. `forewarnings` are told along with those of reading.
fn make(source: Source, destinations: &Destinations, forewarnings: Vec<Note>, run: &mut Run) -> Result<Outcome> {
    let (options, command) = (run.options, source.command());
    let (is_copy, is_filled) = (source.is_copy(), source.is_filled(options));
    run.journal.record.settings = options.settings();
    let model = match source {
        Source::Inputs(operation, inputs) => {
            let parts = input::read(operation, inputs, options, &mut run.journal)?;
            run.journal.add(forewarnings);
            run.operate(operation, parts)?
        }
        Source::Scene(source) => {
            let scene = read_scene(&source.path, &scene_settings(&source, options), &mut run.journal)?;
            run.journal.add(forewarnings);
            run.build_scene(scene)?
        }
    };
    let volume_mesh = is_filled.then(|| run.fill(&model, is_copy)).transpose()?;
    // Writing keeps only one thread busy, so the others measure meanwhile.
    let paths = &destinations.outputs;
    let write = || match &volume_mesh {
        Some(mesh) => outputs::write_volume(mesh, paths, run).map(|()| None),
        None => outputs::write_all(&model, paths, is_copy, run),
    };
    let measure = || (!paths.is_empty()).then(|| Summary::of(&model));
    let (rounded, summary) = rayon::join(write, measure);
    let rounded = rounded?;
    run.journal.tell_warnings();
    let name = paths.first().map_or_else(|| command.to_owned(), |path| path.display().to_string());
    let mut outcome = Outcome::new(name, model, std::mem::take(&mut run.journal.record), options.clone());
    outcome.shows_rounded = rounded.is_some() && outputs::is_single_precision(&paths[0], options)?;
    if let Some(summary) = summary.filter(|_| !outcome.shows_rounded) {
        outcome.summary = summary.into();
    }
    Ok(Outcome { rounded, volume_mesh, outputs: paths.clone(), ..outcome })
}

fn read_scene(path: &Path, settings: &SceneSettings, journal: &mut Journal) -> Result<Scene> {
    let watch = journal.watch;
    let mut scene = journal.stage("read", |_| scene::load(path, settings, watch))?;
    journal.add(scene.notes.drain(..));
    journal.record.settings.insert("variables".into(), scene.variables.drain(..).collect());
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let triangles = scene.operands.iter().map(|operand| operand.model.triangles.len()).sum();
    journal.record.inputs = vec![report::Input { name, path: Some(path.display().to_string()), triangles }];
    Ok(scene)
}

fn scene_settings(source: &SceneSource, options: &Options) -> SceneSettings {
    let extent = |length| match length {
        None => Extent::Automatic,
        Some(Length::Units(length)) => Extent::Length(length),
        Some(Length::Percent(percent)) => Extent::Share(percent / 100.0),
    };
    SceneSettings {
        definitions: source.definitions.clone(),
        text: source.text.clone(),
        chord: extent(options.chord),
        tolerance: extent(options.tolerance),
        exact: options.exact,
        overlap: options.overlap,
        non_regular: options.non_regular,
        lenient: options.lenient,
        library_paths: options.library_paths.clone(),
        units: options.units,
        gmsh: options.gmsh_path.clone(),
    }
}
