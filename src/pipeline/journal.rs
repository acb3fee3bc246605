//! The account that a run keeps of its stages.

use std::time::Instant;

use crate::error::Result;
use crate::improve::{Deviation, ImproveLimits, Improvement};
use crate::note::Note;
use crate::report::{self, Stage};
use crate::scale::DeviationLimit;
use crate::watch::Watch;
use crate::words::counted;

/// What each stage did, and how long it took.
pub struct Journal<'a> {
    pub watch: Watch<'a>,
    pub record: report::Run,
    /// Told each warning before the next stage starts, since that may take minutes.
    on_warning: &'a (dyn Fn(&Note) + Sync),
    warnings_told: usize,
}

impl Default for Journal<'_> {
    fn default() -> Self {
        Self::new("", Watch::default(), &|_| {})
    }
}

impl<'a> Journal<'a> {
    pub fn new(command: &str, watch: Watch<'a>, on_warning: &'a (dyn Fn(&Note) + Sync)) -> Self {
        Self {
            watch: Watch { on_note: on_warning, ..watch },
            on_warning,
            warnings_told: 0,
            record: report::Run { command: command.to_owned(), ..report::Run::default() },
        }
    }

    /// Runs and times one stage, which adds its notes to the list that it is given.
    pub fn stage<T>(&mut self, name: &'static str, work: impl FnOnce(&mut Vec<Note>) -> Result<T>) -> Result<T> {
        self.tell_warnings();
        self.watch.check()?;
        self.watch.report(name, 0.0);
        let (start, mut notes) = (Instant::now(), Vec::new());
        let value = work(&mut notes);
        self.record.stages.push(Stage { name, seconds: start.elapsed().as_secs_f64(), notes });
        value
    }

    /// Passes on the warnings that are new. They can no longer be retracted or explained.
    pub fn tell_warnings(&mut self) {
        for note in self.record.notes().filter(|note| note.warning).skip(self.warnings_told) {
            (self.on_warning)(note);
            self.warnings_told += 1;
        }
    }

    /// There is a valid result, which is worth checking and writing however late it is.
    pub fn lift_time_limit(&mut self) {
        self.watch = self.watch.without_deadline();
    }

    /// Adds a cause to the notes of one kind in the latest stage.
    pub fn explain(&mut self, kind: &str, cause: &str) {
        let notes = self.record.stages.last_mut().into_iter().flat_map(|stage| &mut stage.notes);
        notes.filter(|note| note.kind == kind).for_each(|note| note.message += &format!(": {cause}"));
    }

    /// Adds what improving achieved to the latest stage.
    pub fn add_improvement(&mut self, improvement: Improvement, limits: &ImproveLimits) {
        self.add(improvement.notes);
        if let Some(worst) = improvement.shortfalls.first() {
            let count = improvement.shortfalls.len();
            let message = format!("--min-quality {} is missed by {}", limits.min_quality, counted(count, "triangle"));
            self.add([Note::warning("quality_missed", count, message).at(worst.place.into())]);
        }
        self.record.shortfalls = improvement.shortfalls;
        self.set_deviation(improvement.deviation, limits.deviation);
        self.record.min_quality = Some(limits.min_quality);
    }

    pub fn set_deviation(&mut self, deviation: Deviation, limit: DeviationLimit) {
        (self.record.deviation, self.record.max_deviation) = (Some(deviation.distance), Some(limit.greatest()));
        self.record.local_deviation_share = matches!(limit, DeviationLimit::Local(_)).then_some(deviation.share);
    }

    /// Takes the notes of one kind from the latest stage.
    pub fn retract(&mut self, kind: &str) {
        if let Some(stage) = self.record.stages.last_mut() {
            stage.notes.retain(|note| note.kind != kind);
        }
    }

    /// Adds notes to the latest stage.
    pub fn add(&mut self, notes: impl IntoIterator<Item = Note>) {
        if let Some(stage) = self.record.stages.last_mut() {
            stage.notes.extend(notes);
        }
    }
}

/// Says which operand each note is about.
pub fn about(label: &str, notes: Vec<Note>) -> Vec<Note> {
    notes.into_iter().map(|note| Note { message: format!("{label}: {}", note.message), ..note }).collect()
}
