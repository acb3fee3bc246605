//! Refuses paths that cannot be written, or whose writing would cost the user a file.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::note::Note;

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// One spelling for all the paths and links that lead to a file, which need not exist yet.
fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| {
        let target = std::fs::read_link(path).map_or_else(|_| path.to_owned(), |link| folder_of(path).join(link));
        let folder = folder_of(&target).canonicalize();
        folder.map_or_else(|_| target.clone(), |folder| folder.join(target.file_name().unwrap_or_default()))
    })
}

/// The first of `others` that is the same file. Devices and pipes hold nothing that could be lost.
fn find<'a>(path: &Path, others: &'a [impl AsRef<Path>]) -> Option<&'a Path> {
    let own = resolved(path);
    let is_plain = own.is_file() || !own.exists();
    others.iter().map(AsRef::as_ref).find(|other| is_plain && resolved(other) == own)
}

/// Refuses a report or other side output that would replace one of a run's inputs or outputs.
///
/// A [`Job`](crate::Job) does this for its own files.
///
/// ```
/// assert!(meshwright::check_side_output("./meshes/cube.stl", &["meshes/cube.stl"]).is_err());
/// ```
pub fn check_side_output(path: impl AsRef<Path>, others: &[impl AsRef<Path>]) -> Result<()> {
    find(path.as_ref(), others).map_or(Ok(()), |other| {
        let message = format!("writing it would replace {}, which this run reads or writes", other.display());
        Err(Error::usage(message, "give it another name or folder").within(path.as_ref().display()))
    })
}

/// The file that is written along with this one.
pub fn companion(path: &Path) -> Option<PathBuf> {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("geo")).then(|| path.with_extension("msh"))
}

/// The files that a job writes.
#[derive(Clone, Debug, Default)]
pub struct Destinations {
    pub outputs: Vec<PathBuf>,
    pub reports: Vec<PathBuf>,
    /// Written only if there is a leak.
    pub mark: Option<PathBuf>,
}

impl Destinations {
    /// What a run that succeeds writes.
    pub fn files(&self) -> Vec<PathBuf> {
        let with_companion = |path: &PathBuf| {
            let companion = companion(path).filter(|companion| !self.outputs.contains(companion));
            std::iter::once(path.clone()).chain(companion)
        };
        self.outputs.iter().flat_map(with_companion).chain(self.reports.iter().cloned()).collect()
    }

    /// Refuses every file but an output that would replace an input, and tells of the outputs that will.
    pub fn check_against(&self, inputs: &[impl AsRef<Path>]) -> Result<Vec<Note>> {
        for path in &self.outputs {
            if let Some(input) = companion(path).and_then(|companion| find(&companion, inputs)) {
                let message = format!("the MSH file that goes with it would replace the input {}", input.display());
                return Err(Error::usage(message, "give the GEO file another name or folder").within(path.display()));
            }
        }
        let mut taken: Vec<PathBuf> = inputs.iter().map(|input| input.as_ref().to_owned()).collect();
        taken.extend(self.outputs.iter().cloned().chain(self.outputs.iter().filter_map(|path| companion(path))));
        self.reports.iter().try_for_each(|path| check_side_output(path, &taken))?;
        taken.extend(self.reports.iter().cloned());
        let marks = self.mark.iter().cloned().chain(self.mark.as_deref().and_then(companion));
        marks.into_iter().try_for_each(|path| check_side_output(path, &taken))?;
        let warning = |input: &Path| {
            Note::warning("input_replaced", 1, format!("the result replaces the input {}", input.display()))
        };
        Ok(self.outputs.iter().filter_map(|path| find(path, inputs)).map(warning).collect())
    }
}

/// Refuses a path at which no file can be made.
pub fn check_writable(path: &Path) -> Result<()> {
    let folder = folder_of(path);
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
