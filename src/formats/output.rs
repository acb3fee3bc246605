//! Replacing a file so that a failed or killed run leaves the old one whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::BUFFER_BYTES;
use crate::error::{Error, Result};

/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// A whole new file that waits under a temporary name, and is deleted unless it is committed.
#[must_use]
pub struct Staged<'a> {
    path: &'a Path,
    /// The temporary file and the one that it replaces; none if a device or a pipe was written directly.
    rename: Option<(TempPath, PathBuf)>,
}

impl Staged<'_> {
    pub fn commit(self) -> Result<()> {
        let Some((temporary, target)) = self.rename else { return Ok(()) };
        temporary.persist(target).map_err(|failure| unwritable(self.path, &failure.error))
    }
}

/// Writes any file through a temporary one beside it, which is renamed when whole.
pub fn replace_file(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    stage(path, |out| fill(out))?.commit()
}

pub fn stage(path: &Path, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<Staged<'_>> {
    let write = || {
        let (file, rename) = create(path)?;
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
        fill(&mut out)?;
        out.flush()?;
        Ok(Staged { path, rename })
    };
    write().map_err(|error| unwritable(path, &error))
}

fn create(path: &Path) -> io::Result<(File, Option<(TempPath, PathBuf)>)> {
    let old = fs::metadata(path).ok();
    match &old {
        // Renaming would put a plain file in the place of a device or a pipe. A folder fails here.
        Some(old) if !old.is_file() => return Ok((File::options().write(true).open(path)?, None)),
        Some(old) if old.permissions().readonly() => return Err(io::ErrorKind::PermissionDenied.into()),
        _ => {}
    }
    let target = behind_links(path);
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Made by hand so that it gets the usual permissions, not the private ones of a temporary file.
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".meshwright-")
        .suffix(".tmp")
        .make_in(folder, |path| File::create_new(path))?
        .into_parts();
    if let Some(old) = old {
        // Some file systems have no permissions to set, which is no reason to lose the result.
        file.set_permissions(old.permissions()).ok();
    }
    Ok((file, Some((temporary, target))))
}

/// The file that a symbolic link leads to, whether or not it exists yet.
fn behind_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else { break };
        path.pop();
        path.push(next);
    }
    path
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    use io::ErrorKind::*;
    let (cause, help) = match error.kind() {
        NotFound => ("its folder does not exist".to_owned(), "create the folder, or choose another"),
        IsADirectory => ("it is a folder".to_owned(), "name a file"),
        StorageFull | QuotaExceeded | FileTooLarge => {
            (error.to_string(), "free some space or write elsewhere; any earlier file is untouched")
        }
        _ => (error.to_string(), "check that you may write to the file and to its folder"),
    };
    Error::output(format!("cannot write it: {cause}"), help).within(path.display())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("part.obj");
        fs::write(&path, "old").unwrap();
        let error = replace_file(&path, |out| {
            out.write_all(&vec![0; 2 * BUFFER_BYTES])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(error.unwrap_err().help().contains("free some space"));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn links_and_permissions_survive() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (real, link) = (folder.path().join("real"), folder.path().join("link"));
        fs::write(&real, "old").unwrap();
        fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
        symlink("real", &link).unwrap();
        replace_file(&link, |out| out.write_all(b"new")).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&real).unwrap(), b"new");
        assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);
    }
}
