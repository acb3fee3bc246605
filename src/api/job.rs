//! A run from start to end: what goes in, what to make of it, and where it goes.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::outcome::{Outcome, Report};
use super::outputs;
use crate::error::{Error, Result};
use crate::formats::{self, Loaded};
use crate::model::{Model, Operand, Operands};
use crate::note::Note;
use crate::pipeline::{Journal, Length, Operation, Options, Part, Run};
use crate::report::Summary;
use crate::scene::{self, Extent, Scene, SceneSettings};
use crate::{report, words};

/// One operand of a [`Job`]: a file, or a model in memory.
#[derive(Clone, Debug)]
pub struct Input {
    origin: Origin,
    name: Option<String>,
    is_sheet: bool,
}

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf),
    Memory(Model),
}

impl Input {
    /// A file in the format that its extension names. Its default name is the file's stem.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self { origin: Origin::File(path.into()), name: None, is_sheet: false }
    }

    /// A model in memory. Its default name is `part_1`, `part_2` and so on, by its place among the inputs.
    pub fn model(model: Model) -> Self {
        Self { origin: Origin::Memory(model), name: None, is_sheet: false }
    }

    /// Names the operand, and so its region. An operand of several named regions keeps their names.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Declares it an open surface, not a damaged solid.
    #[must_use]
    pub fn sheet(self) -> Self {
        Self { is_sheet: true, ..self }
    }

    fn path(&self) -> Option<&Path> {
        match &self.origin {
            Origin::File(path) => Some(path),
            Origin::Memory(_) => None,
        }
    }

    /// Reads it as a mesher would see it, for a [`Report`]: points with equal coordinates become one vertex, and
    /// nothing else changes.
    pub fn load(self) -> Result<Outcome> {
        let mut journal = Journal::new("", &|_, _| {});
        let Part { operand, label, .. } = read(vec![self], &mut journal)?.remove(0);
        let mut model = Operands::gather([operand]).model;
        model.merge_equal_points();
        model.complete_names();
        Ok(Outcome { name: label, model, record: journal.record, summary: Default::default() })
    }

    fn into_part(self, index: usize) -> Result<(Part, Vec<Note>)> {
        let stem = self.path().and_then(Path::file_stem).map(|stem| stem.to_string_lossy().into_owned());
        let name = self.name.clone().or(stem).unwrap_or_else(|| format!("part_{}", index + 1));
        let label = self.path().map_or_else(|| name.clone(), |path| path.display().to_string());
        let Loaded { mut model, precision, notes, .. } = match self.origin {
            Origin::File(path) => formats::read(&path)?,
            Origin::Memory(model) => Loaded { model, ..Loaded::default() },
        };
        if self.is_sheet {
            model.make_sheet();
        }
        if let (Some(name), [region]) = (self.name, model.region_names.as_mut_slice()) {
            *region = name;
        }
        Ok((
            Part { operand: Operand { name, model }, label, precision, is_sound: false, is_sheet: self.is_sheet },
            notes,
        ))
    }
}

/// One run of the pipeline, from the inputs to a checked result and its files.
///
/// The work is spread over the current [rayon](https://docs.rs/rayon) thread pool. The result is the same on any
/// number of threads.
#[derive(Clone, Debug)]
#[must_use = "a job does nothing until it is run"]
pub struct Job {
    source: Source,
    options: Options,
    outputs: Vec<PathBuf>,
    reports: Vec<PathBuf>,
}

#[derive(Clone, Debug)]
enum Source {
    Inputs(Operation, Vec<Input>),
    Scene(PathBuf, Vec<(String, String)>),
}

impl Job {
    /// An operation on some inputs, with the default options and no output file.
    pub fn new(operation: Operation, inputs: impl IntoIterator<Item = Input>) -> Self {
        Self::of(Source::Inputs(operation, inputs.into_iter().collect()))
    }

    /// A scene file. Each definition is a name and an expression that replaces the scene's own value for it.
    pub fn scene(path: impl Into<PathBuf>, definitions: impl IntoIterator<Item = (String, String)>) -> Self {
        Self::of(Source::Scene(path.into(), definitions.into_iter().collect()))
    }

    fn of(source: Source) -> Self {
        Self { source, options: Options::default(), outputs: Vec::new(), reports: Vec::new() }
    }

    /// Replaces the options.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Adds a file to write the result to, in the format that its extension names.
    ///
    /// The file is valid in the precision of that format. An old file stays until the new one is whole.
    pub fn output(mut self, path: impl Into<PathBuf>) -> Self {
        self.outputs.push(path.into());
        self
    }

    /// Adds a report to write after the result: `.json`, `.csv`, `.html` or `.png`.
    pub fn report(mut self, path: impl Into<PathBuf>) -> Self {
        self.reports.push(path.into());
        self
    }

    /// The files that a run would write, including the MSH file that goes with a GEO file.
    pub fn output_files(&self) -> Vec<PathBuf> {
        let with_companion = |path: &PathBuf| {
            let companion = outputs::companion(path).filter(|companion| !self.outputs.contains(companion));
            std::iter::once(path.clone()).chain(companion)
        };
        self.outputs.iter().flat_map(with_companion).chain(self.reports.iter().cloned()).collect()
    }

    /// The files that a run would read, including those that a scene imports.
    pub fn input_files(&self) -> Result<Vec<PathBuf>> {
        match &self.source {
            Source::Inputs(_, inputs) => Ok(inputs.iter().filter_map(Input::path).map(Path::to_owned).collect()),
            Source::Scene(path, definitions) => scene::files(path, &scene_settings(definitions, &self.options)),
        }
    }

    /// Runs every stage and writes the files. Options and paths are checked before any work is done.
    pub fn run(self) -> Result<Outcome> {
        self.run_with_progress(|_, _| {})
    }

    /// As [`run`](Self::run), telling `progress` the task in hand and the share of it that is done, from 0 to 1.
    pub fn run_with_progress(self, progress: impl Fn(&str, f64) + Sync) -> Result<Outcome> {
        self.check()?;
        let is_copy = matches!(self.source, Source::Inputs(Operation::Convert, _));
        let command = match self.source {
            Source::Inputs(operation, _) => operation.name(),
            Source::Scene(..) => "run",
        };
        let mut run = Run { options: &self.options, journal: Journal::new(command, &progress) };
        let model = match self.source {
            Source::Inputs(operation, inputs) => {
                let parts = read(inputs, &mut run.journal)?;
                run.operate(operation, parts)?
            }
            Source::Scene(path, definitions) => {
                let scene = read_scene(&path, &scene_settings(&definitions, &self.options), &mut run.journal)?;
                run.build_scene(scene)?
            }
        };
        // Writing keeps only one thread busy, so the others measure meanwhile.
        let write = || outputs::write_all(&model, &self.outputs, is_copy, &mut run);
        let (written, summary) = rayon::join(write, || Summary::of(&model));
        written?;
        let name = self.outputs.first().map_or_else(|| command.to_owned(), |path| path.display().to_string());
        let outcome = Outcome { name, model, summary: summary.into(), record: run.journal.record };
        let report = Report::new([&outcome]);
        for path in &self.reports {
            progress("report", 0.0);
            report.write(path)?;
        }
        Ok(outcome)
    }

    /// Refuses senseless options and paths that cannot be written, without reading anything. A run starts with this.
    pub fn check(&self) -> Result<()> {
        self.options.check()?;
        let mut input_paths = Vec::new();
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
            input_paths.extend(inputs.iter().filter_map(Input::path));
        }
        self.reports.iter().try_for_each(Report::check_path)?;
        self.outputs.iter().try_for_each(|path| outputs::check(path, &input_paths, &self.options))
    }
}

/// Reads in parallel, and reports the first failure in the order given.
fn read(inputs: Vec<Input>, journal: &mut Journal) -> Result<Vec<Part>> {
    let paths: Vec<_> = inputs.iter().map(|input| input.path().map(|path| path.display().to_string())).collect();
    let parts: Vec<Part> = journal.stage("read", |notes| {
        let loaded: Vec<_> = inputs.into_par_iter().enumerate().map(|(index, input)| input.into_part(index)).collect();
        let (parts, found): (Vec<Part>, Vec<Vec<Note>>) = loaded.into_iter().collect::<Result<_>>()?;
        notes.extend(found.into_iter().flatten());
        Ok(parts)
    })?;
    for (Part { operand, .. }, path) in parts.iter().zip(paths) {
        let (name, triangles) = (operand.name.clone(), operand.model.triangles.len());
        journal.record.inputs.push(report::Input { name, path, triangles });
    }
    Ok(parts)
}

fn read_scene(path: &Path, settings: &SceneSettings, journal: &mut Journal) -> Result<Scene> {
    let mut scene = journal.stage("read", |_| scene::load(path, settings))?;
    journal.add(scene.notes.drain(..));
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let triangles = scene.operands.iter().map(|operand| operand.model.triangles.len()).sum();
    journal.record.inputs = vec![report::Input { name, path: Some(path.display().to_string()), triangles }];
    Ok(scene)
}

fn scene_settings(definitions: &[(String, String)], options: &Options) -> SceneSettings {
    let extent = |length| match length {
        None => Extent::Automatic,
        Some(Length::Units(length)) => Extent::Length(length),
        Some(Length::Percent(percent)) => Extent::Share(percent / 100.0),
    };
    SceneSettings {
        definitions: definitions.to_vec(),
        chord: extent(options.chord),
        tolerance: extent(options.tolerance),
        exact: options.exact,
        overlap: options.overlap,
    }
}
