//! Checks a job's output paths beforehand, and writes its result to them.

use std::path::{Path, PathBuf};

use crate::boolean;
use crate::error::{Error, Result};
use crate::formats::{self, WriteOptions};
use crate::model::{Model, validity};
use crate::note::Note;
use crate::pipeline::{Options, Run};

fn write_options(options: &Options) -> WriteOptions {
    WriteOptions { ascii: options.ascii, facets: options.facets, ..WriteOptions::default() }
}

/// The file that is written along with this one.
pub fn companion(path: &Path) -> Option<PathBuf> {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("geo")).then(|| path.with_extension("msh"))
}

/// Refuses a mesh path that could not be written, so that the user does not learn it after a long run.
pub fn check(path: &Path, inputs: &[&Path], options: &Options) -> Result<()> {
    formats::is_single_precision(path, &write_options(options))?;
    if let Some(Ok(companion)) = companion(path).map(|path| path.canonicalize())
        && let Some(input) = inputs.iter().find(|input| input.canonicalize().is_ok_and(|input| input == companion))
    {
        let message = format!("the MSH file that goes with it would replace the input {}", input.display());
        return Err(Error::usage(message, "give the GEO file another name or folder").within(path.display()));
    }
    check_writable(path)
}

/// Refuses a path at which no file can be made.
pub fn check_writable(path: &Path) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let refuse = |message: String, help: &str| Err(Error::output(message, help).within(path.display()));
    if path.is_dir() {
        return refuse("this is a folder".into(), "give the name of a file");
    }
    if !folder.is_dir() {
        return refuse(format!("there is no folder {}", folder.display()), "make the folder, or choose another");
    }
    match tempfile::tempfile_in(folder) {
        Ok(_) => Ok(()),
        Err(cause) => refuse(
            format!("no file can be made in the folder {}: {}", folder.display(), cause.kind()),
            "choose a folder that you may write to",
        ),
    }
}

/// Writes the model to each path. Rounding comes first, so that no file changes if it fails.
pub fn write_all(model: &Model, paths: &[PathBuf], is_copy: bool, run: &mut Run) -> Result<()> {
    let options = write_options(run.options);
    let singles = paths.iter().map(|path| formats::is_single_precision(path, &options)).collect::<Result<Vec<_>>>()?;
    let mut rounded = None;
    if singles.contains(&true) && !fits_single_precision(model) {
        rounded = run.journal.stage("round", |notes| round(model, is_copy, notes))?;
    }
    if paths.is_empty() {
        return Ok(());
    }
    run.journal.stage("write", |notes| {
        for (path, is_single) in paths.iter().zip(singles) {
            notes.extend(formats::write(rounded.as_ref().filter(|_| is_single).unwrap_or(model), path, &options)?);
        }
        Ok(())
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
