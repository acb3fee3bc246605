//! Figures of a model, and their forms: text, JSON, CSV, a web page and a picture.

mod figures;
mod findings;
mod json;
mod page;
mod palette;
mod picture;
mod run;
mod summary;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod topology;

use std::path::Path;
use std::sync::OnceLock;

pub use figures::Figures;
pub use findings::Findings;
pub use json::{quality_json, reports_json};
pub use page::{IndexRow, write_index};
pub use picture::thumbnail;
pub use run::{Input, Run, Stage};
pub use summary::Summary;
pub use table::{csv_cell, csv_writer};
pub use text::{note_text, run_text};
pub use topology::region_topologies;

use serde_json::{Map, Value};

use crate::error::{Error, Result};
use crate::formats::replace_file;
use crate::geometry::{Point, triangle};
use crate::mesher::Filling;
use crate::model::Model;
use crate::note::Note;
use crate::words::counted;

/// The default of `--min-quality`, by which a model is judged when no run has set a floor.
const USUAL_FLOOR: f64 = 0.5;

/// All that can be said about one model. Each part is worked out when it is first needed.
#[derive(Debug)]
pub struct Report<'a> {
    name: String,
    model: &'a Model,
    run: Option<&'a Run>,
    notes: &'a [Note],
    /// How the model was read, if no run made it.
    settings: Map<String, Value>,
    figures: OnceLock<Figures>,
    figures_before: OnceLock<Option<Figures>>,
    findings: OnceLock<Findings>,
}

impl<'a> Report<'a> {
    /// A report on a model, which may be empty or invalid.
    pub fn new(name: impl Into<String>, model: &'a Model) -> Self {
        Self {
            name: name.into(),
            model,
            run: None,
            notes: &[],
            settings: Map::new(),
            figures: OnceLock::new(),
            figures_before: OnceLock::new(),
            findings: OnceLock::new(),
        }
    }

    /// Adds the run that made the model.
    pub fn with_run(self, run: &'a Run) -> Self {
        Self { run: Some(run), ..self }
    }

    /// Adds what was noticed when the model was read.
    pub fn with_notes(self, notes: &'a [Note]) -> Self {
        Self { notes, ..self }
    }

    /// Adds the options with which the model was read.
    pub fn with_settings(self, settings: Map<String, Value>) -> Self {
        Self { settings, ..self }
    }

    /// Every option and scene variable as it was in force.
    fn settings(&self) -> &Map<String, Value> {
        self.run.map_or(&self.settings, |run| &run.settings)
    }

    fn filling(&self) -> Option<&Filling> {
        self.run?.tetrahedra.as_ref()
    }

    /// What would stop a mesher, in a phrase, if anything would.
    pub fn obstacles(&self) -> Option<String> {
        (!self.findings().is_ready()).then(|| self.findings().tally())
    }

    /// Sizes and quality, for the whole and for each region and patch.
    pub fn figures(&self) -> &Figures {
        self.figures.get_or_init(|| Figures::of(self.model))
    }

    /// What would stop a mesher, and where.
    pub fn findings(&self) -> &Findings {
        self.findings.get_or_init(|| Findings::of(self.model, self.run.is_some_and(|run| run.verified)))
    }

    /// The faulty triangles and edges alone, with a patch for each kind of fault.
    pub fn marks(&self) -> Model {
        self.findings().marks(self.model)
    }

    /// The name without any folders.
    fn title(&self) -> &str {
        Path::new(&self.name).file_name().and_then(|name| name.to_str()).unwrap_or(&self.name)
    }

    /// Whether the model is ready to mesh, or why not.
    fn verdict(&self) -> String {
        match self.findings() {
            findings if !findings.is_ready() => format!("Not ready to mesh: {}", findings.tally()),
            _ if self.model.is_empty() => "Empty: there is nothing to mesh".into(),
            _ => match self.count_below_floor() {
                0 => "Ready to mesh".into(),
                poor => format!("Ready to mesh, with {} below quality {}", counted(poor, "triangle"), self.floor()),
            },
        }
    }

    /// Triangles below this quality factor count as bad.
    fn floor(&self) -> f64 {
        self.run.and_then(|run| run.min_quality).filter(|&floor| floor > 0.0).unwrap_or(USUAL_FLOOR)
    }

    fn count_below_floor(&self) -> usize {
        below(self.model, self.floor()).0
    }

    fn all_notes(&self) -> impl Iterator<Item = &Note> {
        self.notes.iter().chain(self.run.into_iter().flat_map(Run::notes))
    }

    fn figures_before(&self) -> Option<&Figures> {
        self.figures_before.get_or_init(|| self.run?.before.as_ref().map(Figures::of)).as_ref()
    }
}

/// How many triangles are below a quality factor, and where the worst of them is.
pub fn below(model: &Model, floor: f64) -> (usize, Option<Point>) {
    let rated = model.triangle_ids().map(|id| model.corners(id)).map(|corners| (triangle::quality(corners), corners));
    let poor: Vec<_> = rated
        .filter(|(quality, _)| *quality < floor)
        .map(|(quality, corners)| (quality, triangle::centroid(corners)))
        .collect();
    (poor.len(), poor.iter().min_by(|first, second| first.0.total_cmp(&second.0)).map(|worst| worst.1))
}

/// The web page of some reports.
pub fn html(reports: &[Report]) -> String {
    let mut bytes = Vec::new();
    page::write(reports, &mut bytes).expect("writing to memory does not fail");
    String::from_utf8_lossy(&bytes).into_owned()
}

#[derive(Clone, Copy)]
enum Form {
    Json,
    Csv,
    Page,
    Picture,
}

impl Form {
    fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase().as_str() {
            "json" => Ok(Self::Json),
            "csv" => Ok(Self::Csv),
            "html" | "htm" => Ok(Self::Page),
            "png" => Ok(Self::Picture),
            _ => Err(Error::usage(
                format!("{}: the extension names no kind of report", path.display()),
                "end the report's name in .json, .csv, .html or .png",
            )),
        }
    }
}

/// Refuses a path whose extension names no kind of report.
pub fn check_path(path: &Path) -> Result<()> {
    Form::of(path).map(drop)
}

/// Writes reports to one file, in the form that its extension names.
pub fn write(reports: &[Report], path: &Path) -> Result<()> {
    let form = Form::of(path)?;
    replace_file(path, |out| match form {
        Form::Json => out.write_all(json::reports_json(reports).as_bytes()),
        Form::Csv => table::write(reports, out),
        Form::Page => page::write(reports, out),
        Form::Picture => picture::write(reports, out),
    })
}
