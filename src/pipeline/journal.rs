//! The account that a run keeps of its stages.

use std::time::Instant;

use crate::error::Result;
use crate::improve::{ImproveLimits, Improvement};
use crate::note::{Note, Progress};
use crate::report::{self, Stage};
use crate::watch::Watch;
use crate::words::counted;

/// What each stage did, and how long it took.
pub struct Journal<'a> {
    pub watch: Watch<'a>,
    pub record: report::Run,
}

impl<'a> Journal<'a> {
    pub fn new(command: &str, progress: Progress<'a>) -> Self {
        Self {
            watch: Watch { progress, ..Watch::default() },
            record: report::Run { command: command.to_owned(), ..report::Run::default() },
        }
    }

    /// Runs and times one stage, which adds its notes to the list that it is given.
    pub fn stage<T>(&mut self, name: &'static str, work: impl FnOnce(&mut Vec<Note>) -> Result<T>) -> Result<T> {
        self.watch.check()?;
        self.watch.report(name, 0.0);
        let (start, mut notes) = (Instant::now(), Vec::new());
        let value = work(&mut notes)?;
        self.record.stages.push(Stage { name, seconds: start.elapsed().as_secs_f64(), notes });
        Ok(value)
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
        self.record.deviation = Some(improvement.deviation);
        self.record.max_deviation = Some(limits.max_deviation);
        self.record.min_quality = Some(limits.min_quality);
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
