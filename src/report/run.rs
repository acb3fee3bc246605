//! The record of a run, which the pipeline fills.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::improve::{Shortfall, ShortfallCause};
use crate::mesher::Filling;
use crate::model::Model;
use crate::note::Note;

/// One operand of a run.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Input {
    /// The operand's name.
    pub name: String,
    /// The file that it came from.
    pub path: Option<String>,
    /// How many triangles it had.
    pub triangles: usize,
}

/// One step of a run.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Stage {
    /// A stable tag, such as `repair`.
    pub name: &'static str,
    /// How long it took by the clock.
    pub seconds: f64,
    /// What it did and found.
    pub notes: Vec<Note>,
}

/// How a model was made.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Run {
    /// The operation, such as `union`.
    pub command: String,
    /// The operands, in order.
    pub inputs: Vec<Input>,
    /// The steps, in order.
    pub stages: Vec<Stage>,
    /// The model as it was before improving.
    #[serde(skip)]
    pub before: Option<Model>,
    /// The measured distance from the exact result, the greater of both ways.
    pub deviation: Option<f64>,
    /// The distance that was allowed.
    pub max_deviation: Option<f64>,
    /// Where the bound is local, the greatest share of its own that any place uses.
    pub local_deviation_share: Option<f64>,
    /// The worst quality factor aimed for.
    pub min_quality: Option<f64>,
    /// The triangles that stay below it, the worst first.
    pub shortfalls: Vec<Shortfall>,
    /// Every option and scene variable as it was in force.
    #[serde(skip)]
    pub settings: Map<String, Value>,
    /// The figures of the tetrahedra that fill the result, if it was filled.
    #[serde(skip)]
    pub tetrahedra: Option<Filling>,
    /// Whether the whole result passed the exact check, so that a report need not repeat it.
    #[serde(skip)]
    pub verified: bool,
}

impl Run {
    /// The notes of all stages, in order.
    pub fn notes(&self) -> impl Iterator<Item = &Note> {
        self.stages.iter().flat_map(|stage| &stage.notes)
    }

    /// How long all stages took.
    pub fn seconds(&self) -> f64 {
        self.stages.iter().fold(0.0, |sum, stage| sum + stage.seconds)
    }
}

/// Why a triangle is no better, in words.
pub(super) fn cause_words(cause: ShortfallCause) -> &'static str {
    match cause {
        ShortfallCause::AcuteCorner => "it fills an acute corner",
        ShortfallCause::DeviationBound => "a better one would pass --max-deviation",
        ShortfallCause::ThinGap => "another surface is too close",
        ShortfallCause::Stalled => "no edit made it better",
    }
}
