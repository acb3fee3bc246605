//! Checks a job's output paths beforehand, and writes its result to them.

use std::path::{Path, PathBuf};

use super::paths::check_writable;
use super::targets;
use crate::boolean;
use crate::error::Result;
use crate::formats::{self, VolumeMesh, WriteOptions};
use crate::model::{Model, validity};
use crate::note::Note;
use crate::pipeline::{Options, Run};

fn write_options(options: &Options) -> WriteOptions {
    let Options { ascii, facets, msh_version, periodic, .. } = *options;
    WriteOptions { ascii, facets, msh_version, periodic }
}

pub fn is_single_precision(path: &Path, options: &Options) -> Result<bool> {
    formats::is_single_precision(path, &write_options(options))
}

/// Refuses a mesh path that could not be written, so that the user does not learn it after a long run.
pub fn check(path: &Path, options: &Options) -> Result<()> {
    is_single_precision(path, options)?;
    check_writable(path)
}

/// Writes the model to each path. Rounding comes first, so that no file changes if it fails.
///
/// Gives back the model as it stands in the files of single precision, if that is another.
pub fn write_all(model: &Model, paths: &[PathBuf], is_copy: bool, run: &mut Run) -> Result<Option<Model>> {
    let options = write_options(run.options);
    let singles = paths.iter().map(|path| formats::is_single_precision(path, &options)).collect::<Result<Vec<_>>>()?;
    let mut rounded = None;
    if singles.contains(&true) && !fits_single_precision(model) {
        rounded = run.journal.stage("round", |notes| round(model, is_copy, notes))?;
    }
    if let Some(rounded) = &rounded {
        let notes = targets::judge_rounding(model, rounded, &mut run.journal.record);
        run.journal.add(notes);
    }
    if paths.is_empty() {
        return Ok(None);
    }
    run.journal.stage("write", |notes| {
        for (path, is_single) in paths.iter().zip(singles) {
            notes.extend(formats::write(rounded.as_ref().filter(|_| is_single).unwrap_or(model), path, &options)?);
        }
        Ok(())
    })?;
    Ok(rounded)
}

pub fn write_volume(mesh: &VolumeMesh, paths: &[PathBuf], run: &mut Run) -> Result<()> {
    let options = write_options(run.options);
    run.journal.stage("write", |notes| {
        paths.iter().try_for_each(|path| formats::write_volume(mesh, path, &options).map(|told| notes.extend(told)))
    })
}

fn fits_single_precision(model: &Model) -> bool {
    model.points.iter().all(|point| point.as_vec3().as_dvec3() == *point)
}

/// A copy of an invalid model has no validity to keep, and is left for the writer to round.
fn round(model: &Model, is_copy: bool, notes: &mut Vec<Note>) -> Result<Option<Model>> {
    let mut welded;
    let mut model = model;
    if is_copy {
        welded = model.clone();
        welded.merge_equal_points();
        if !validity::faults(&welded).is_empty() {
            let message = "coordinates were rounded to single precision; --ascii keeps every digit";
            notes.push(Note::warning("rounded_unchecked", model.points.len(), message));
            return Ok(None);
        }
        model = &welded;
    }
    let outcome = boolean::round_to_single(model)?;
    notes.extend(outcome.notes);
    Ok(Some(outcome.model))
}
