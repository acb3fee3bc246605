//! What a job hands back, and the reports that can be made of it.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::paths;
use crate::error::Result;
use crate::formats::VolumeMesh;
use crate::improve::Shortfall;
use crate::mesher::Filling;
use crate::model::Model;
use crate::note::Note;
use crate::pipeline::Options;
use crate::report::{self, Run, Summary};

/// A model, with the account of how it was made or read.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) name: String,
    pub(crate) model: Model,
    pub(crate) volume_mesh: Option<VolumeMesh>,
    pub(crate) summary: OnceLock<Summary>,
    pub(crate) record: Run,
    pub(crate) options: Options,
    pub(crate) outputs: Vec<PathBuf>,
    /// The model as the outputs of single precision hold it.
    pub(crate) rounded: Option<Model>,
    /// The first output is one of those, so summaries and reports are of that model.
    pub(crate) shows_rounded: bool,
}

impl Outcome {
    pub(super) fn new(name: String, model: Model, record: Run, options: Options) -> Self {
        let (summary, outputs) = Default::default();
        Self { name, model, volume_mesh: None, summary, record, options, outputs, rounded: None, shows_rounded: false }
    }

    /// The model as the first output holds it.
    pub(super) fn as_written(&self) -> &Model {
        self.rounded.as_ref().filter(|_| self.shows_rounded).unwrap_or(&self.model)
    }

    pub(super) fn figures(&self) -> &Summary {
        self.summary.get_or_init(|| Summary::of(self.as_written()))
    }

    /// The model, in double precision.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The tetrahedra, if the job filled its result.
    pub fn volume_mesh(&self) -> Option<&VolumeMesh> {
        self.volume_mesh.as_ref()
    }

    /// Their figures and worst places.
    pub fn filling(&self) -> Option<&Filling> {
        self.record.tetrahedra.as_ref()
    }

    /// The options that were in force.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Gives up the model, for instance to make it an input of another job.
    pub fn into_model(self) -> Model {
        self.model
    }

    /// Everything that was changed, found or worth a warning, in order.
    pub fn notes(&self) -> impl Iterator<Item = &Note> {
        self.record.notes()
    }

    /// The name of each stage that ran, with the seconds that it took.
    pub fn stage_times(&self) -> impl Iterator<Item = (&str, f64)> {
        self.record.stages.iter().map(|stage| (stage.name, stage.seconds))
    }

    /// The triangles that stay below the quality aimed for, the worst first.
    pub fn shortfalls(&self) -> &[Shortfall] {
        &self.record.shortfalls
    }

    /// The measured distance from the exact result, the greater of both ways; `None` if no stage measured it.
    pub fn deviation(&self) -> Option<f64> {
        self.record.deviation
    }

    /// A few lines for a terminal, without the warnings. The wording may change between releases.
    pub fn summary(&self, colour: bool) -> String {
        report::run_text(self.figures(), &self.record, colour)
    }

    fn section(&self) -> report::Report<'_> {
        let section = report::Report::new(&self.name, self.as_written());
        match self.record.stages.as_slice() {
            [reading] if self.record.command.is_empty() => {
                section.with_notes(&reading.notes).with_settings(self.options.reading_settings())
            }
            _ => section.with_run(&self.record),
        }
    }
}

/// Faults and quality figures of one or more models. Each is worked out when it is first asked for.
///
/// The wording of the texts may change between releases; the JSON only gains fields.
///
/// ```
/// use meshwright::{Input, Model, Report};
///
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// let without_a_base = Model::from_triangles(&corners, &[[0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
/// let loaded = Input::model(without_a_base).load()?;
/// let report = Report::new([&loaded]);
/// assert!(!report.is_ready());
/// assert!(report.check_text(false).contains("3 open edges"));
/// # Ok::<(), meshwright::Error>(())
/// ```
#[derive(Debug)]
pub struct Report<'a> {
    sections: Vec<report::Report<'a>>,
}

impl<'a> Report<'a> {
    /// A report on the results of jobs, or on inputs that were only [loaded](crate::Input::load).
    pub fn new(outcomes: impl IntoIterator<Item = &'a Outcome>) -> Self {
        Self { sections: outcomes.into_iter().map(Outcome::section).collect() }
    }

    /// Whether every model is valid by exact predicates, and free of the sharp folds that meshers reject.
    pub fn is_ready(&self) -> bool {
        self.sections.iter().all(|section| section.findings().is_ready())
    }

    /// The faulty triangles and edges alone, as sheets and wires in a patch for each kind of fault.
    pub fn marks(&self) -> Model {
        let mut marks = Model::default();
        self.sections.iter().for_each(|section| marks.append(&section.marks()));
        marks
    }

    /// What would stop a mesher, and where, as `meshwright check` prints it.
    pub fn check_text(&self, colour: bool) -> String {
        self.sections.iter().map(|section| section.check_text(colour)).collect::<Vec<_>>().join("\n")
    }

    /// What `meshwright check --json` prints: a JSON document for each model.
    pub fn check_json(&self) -> String {
        self.sections.iter().map(report::Report::check_json).collect()
    }

    /// Quality factors, overall and for each region, as `meshwright quality` prints them.
    pub fn quality_text(&self, colour: bool) -> String {
        self.sections.iter().map(|section| section.quality_text(colour)).collect::<Vec<_>>().join("\n")
    }

    /// What `meshwright quality --json` prints: one JSON document for all models.
    pub fn quality_json(&self) -> String {
        report::quality_json(&self.sections)
    }

    /// What [`write`](Self::write) puts in a `.json` file.
    pub fn json(&self) -> String {
        report::reports_json(&self.sections)
    }

    /// What [`write`](Self::write) puts in an `.html` file: a page with a 3D view, which needs no other file.
    pub fn html(&self) -> String {
        report::html(&self.sections)
    }

    /// Writes the report in the form that the extension names: `.json`, `.csv`, `.html` or `.png`.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        report::write(&self.sections, path.as_ref())
    }

    /// Refuses a path that [`write`](Self::write) would refuse, so that no work is wasted.
    pub fn check_path(path: impl AsRef<Path>) -> Result<()> {
        report::check_path(path.as_ref())?;
        paths::check_writable(path.as_ref())
    }
}

/// The message, with the place if there is one.
impl std::fmt::Display for Note {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&report::note_text(self))
    }
}
