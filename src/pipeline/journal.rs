//! The account that a run keeps of its stages.

use std::time::Instant;

use crate::error::Result;
use crate::note::{Note, Progress};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stage {
    pub name: &'static str,
    pub seconds: f64,
    pub notes: Vec<Note>,
}

/// What each stage did, and how long it took.
pub struct Journal<'a> {
    pub progress: Progress<'a>,
    pub stages: Vec<Stage>,
}

impl<'a> Journal<'a> {
    pub fn new(progress: Progress<'a>) -> Self {
        Self { progress, stages: Vec::new() }
    }

    /// Runs and times one stage, which adds its notes to the list that it is given.
    pub fn stage<T>(&mut self, name: &'static str, work: impl FnOnce(&mut Vec<Note>) -> Result<T>) -> Result<T> {
        (self.progress)(name, 0.0);
        let (start, mut notes) = (Instant::now(), Vec::new());
        let value = work(&mut notes)?;
        self.stages.push(Stage { name, seconds: start.elapsed().as_secs_f64(), notes });
        Ok(value)
    }

    /// Adds notes to the latest stage.
    pub fn add(&mut self, notes: impl IntoIterator<Item = Note>) {
        if let Some(stage) = self.stages.last_mut() {
            stage.notes.extend(notes);
        }
    }
}

/// Says which operand each note is about, where it does not say so itself.
pub fn about(label: &str, mut notes: Vec<Note>) -> Vec<Note> {
    let prefix = format!("{label}: ");
    for note in notes.iter_mut().filter(|note| !note.message.starts_with(&prefix)) {
        note.message.insert_str(0, &prefix);
    }
    notes
}
