//! File patterns in a batch file.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::plan::identity;
use super::resume;
use crate::cli::failure::{Failure, Result};

const AS_IN_A_SHELL: MatchOptions =
    MatchOptions { case_sensitive: true, require_literal_separator: true, require_literal_leading_dot: true };

/// Finds files as they will be when a job's turn comes.
pub struct Finder<'a> {
    /// The batch file's folder.
    pub folder: &'a Path,
    /// What the jobs so far will write.
    pub planned: Vec<PathBuf>,
}

impl Finder<'_> {
    /// A file whose very name holds `*`, `?` or `[` is not a pattern.
    pub fn is_pattern(&self, path: &Path) -> bool {
        path.to_string_lossy().contains(['*', '?', '[']) && !self.folder.join(path).exists()
    }

    /// A warning if a file that a pattern matched was left by an earlier run, among those that this one writes.
    pub fn warn_if_stale(&self, path: &Path) -> Option<String> {
        resume::receipt_path(path).filter(|receipt| receipt.is_file())?;
        let (own, planned) = (identity(path), || self.planned.iter().map(|path| identity(path)));
        (planned().all(|other| other != own) && planned().any(|other| other.parent() == own.parent())).then(|| {
            format!("{} is an old output, which no job writes any more; delete it if its part is gone", path.display())
        })
    }

    /// The files that a path or a pattern names, sorted, so that every shard sees the same list.
    pub fn find(&self, path: &Path) -> Result<Vec<PathBuf>> {
        if !self.is_pattern(path) {
            return Ok(vec![self.folder.join(path)]);
        }
        let refuse = |cause: String| {
            Failure::refused(format!("`{}` {cause}", path.display()), "patterns start from the batch file's folder")
        };
        let within = |folder: &Path| PathBuf::from(Pattern::escape(&folder.to_string_lossy())).join(path);
        let malformed = |cause: glob::PatternError| refuse(format!("is not a pattern: {}", cause.msg));
        let existing = glob::glob_with(&within(self.folder).to_string_lossy(), AS_IN_A_SHELL).map_err(malformed)?;
        let existing = existing.collect::<std::result::Result<Vec<_>, _>>();
        let mut found = existing.map_err(|cause| refuse(format!("cannot be searched: {cause}")))?;
        found.retain(|path| !path.is_dir());
        let whole = identity(&within(&identity(&self.folder.join("."))));
        let whole = Pattern::new(&whole.to_string_lossy()).map_err(malformed)?;
        found.extend(
            self.planned.iter().filter(|path| whole.matches_path_with(&identity(path), AS_IN_A_SHELL)).cloned(),
        );
        found.sort_by_cached_key(|path| identity(path));
        found.dedup_by_key(|path| identity(path));
        if found.is_empty() { Err(refuse("matches no file".into())) } else { Ok(found) }
    }
}
