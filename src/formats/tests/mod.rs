//! Tests that cross formats: the sample files, round trips, and damaged input.

mod damage;
mod forms;
mod packages;
mod round_trips;
mod solvers;

use std::path::{Path, PathBuf};

use super::reading::parse;
use super::{Format, Loaded, ReadOptions};
use crate::error::Result;

fn samples(folder: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(folder);
    let mut paths: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty());
    paths.sort();
    paths
}

fn parse_as(name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> Result<Loaded> {
    parse(Format::of(name.as_ref()).unwrap(), content.as_ref(), content.as_ref().len() as u64, &ReadOptions::default())
}

fn note_kinds(notes: &[crate::Note]) -> Vec<&'static str> {
    notes.iter().map(|note| note.kind).collect()
}
