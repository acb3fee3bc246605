//! A temporary folder in which a program runs. Neither outlives this process, however that ends.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::{Log, Program};
use crate::error::{Error, Result};
use crate::watch::Watch;

/// A program that has printed this much is repeating itself.
const MOST_LOG_BYTES: u64 = 1 << 24;

const LONGEST_PAUSE: Duration = Duration::from_millis(20);

/// Keeps the last line that it is sent: a process group, or nothing. Its input ends when this process does, even by
/// SIGKILL; it then ends that group and removes the folder.
const GUARD: &str = r#"group=; while read -r line; do group=$line; done
[ -z "$group" ] || kill -s KILL -- "-$group"; rm -rf -- "$1""#;

/// A task's name, and the lines of a program's output that show how much of it is done.
#[derive(Clone, Copy)]
pub struct Milestones {
    pub task: &'static str,
    pub lines: &'static [(&'static str, f64)],
}

pub struct Scratch {
    folder: TempDir,
    /// None where there is no shell. Then only an orderly end cleans up.
    guard: Option<Child>,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        let folder = tempfile::Builder::new().prefix("meshwright-").tempdir().map_err(unwritable)?;
        let mut guard = Command::new("/bin/sh");
        guard.args(["-c", GUARD, "meshwright"]).arg(folder.path()).env_clear().env("PATH", "/usr/bin:/bin");
        guard.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        Ok(Self { guard: spawn_apart(&mut guard).ok(), folder })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        std::fs::write(self.path(name), content).map_err(unwritable)
    }

    /// Runs a program to its end, or until the watch stops it. A failure that the model may have caused is no error.
    pub fn run(
        &mut self,
        program: &Program,
        arguments: &[impl AsRef<OsStr>],
        milestones: Milestones,
        watch: Watch,
    ) -> Result<Log> {
        watch.check()?;
        let output = File::create(self.path("log")).map_err(unwritable)?;
        let mut printed = File::open(self.path("log")).map_err(unwritable)?.take(MOST_LOG_BYTES);
        let mut command = Command::new(&program.path);
        command.args(arguments).current_dir(self.folder.path()).stdin(Stdio::null());
        command.stderr(output.try_clone().map_err(unwritable)?).stdout(output);
        // Gmsh looks for the user's options there.
        command.env("GMSH_HOME", self.folder.path()).envs(path_for_launcher(&program.path).map(|path| ("PATH", path)));
        let not_started = |error| program.cannot_start(error, program.mesher.install_help());
        let mut child = spawn_apart(&mut command).map_err(not_started)?;
        self.tell_guard(&child.id().to_string());

        let (start, mut bytes, mut share) = (Instant::now(), Vec::new(), 0.0_f64);
        let status = loop {
            let (status, known) = (child.try_wait().map_err(not_started), bytes.len());
            printed.read_to_end(&mut bytes).ok();
            let news = String::from_utf8_lossy(&bytes[known..]);
            share =
                milestones.lines.iter().filter(|line| news.contains(line.0)).fold(share, |most, line| most.max(line.1));
            match status.and_then(|status| if status.is_some() { Ok(status) } else { watch.check().map(|()| None) }) {
                Ok(Some(status)) => break status,
                Ok(None) => watch.report(milestones.task, share),
                Err(error) => {
                    // The guard also ends what the program has started.
                    self.dismiss_guard();
                    child.kill().ok();
                    child.wait().ok();
                    return Err(error);
                }
            }
            // So waiting adds no more than a fiftieth to the run.
            std::thread::sleep((start.elapsed() / 50).clamp(Duration::from_millis(1), LONGEST_PAUSE));
        };
        self.tell_guard("");
        let log = Log { text: String::from_utf8_lossy(&bytes).into_owned(), status };
        log.check_environment(program)?;
        Ok(log)
    }

    fn tell_guard(&mut self, line: &str) {
        if let Some(input) = self.guard.as_mut().and_then(|guard| guard.stdin.as_mut()) {
            input.write_all(format!("{line}\n").as_bytes()).ok();
        }
    }

    fn dismiss_guard(&mut self) {
        if let Some(mut guard) = self.guard.take() {
            // Waiting closes its input first.
            guard.wait().ok();
        }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        self.dismiss_guard();
    }
}

/// Starts a program in a process group of its own, which a Ctrl-C at the terminal does not reach.
fn spawn_apart(command: &mut Command) -> io::Result<Child> {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command.spawn()
}

/// pip's Gmsh is a script that takes the first `python` on the `PATH`, but needs the one that stands beside it.
fn path_for_launcher(program: &Path) -> Option<OsString> {
    let folder = program.canonicalize().ok()?.parent().filter(|folder| folder.join("python").exists())?.to_owned();
    let others = std::env::var_os("PATH").unwrap_or_default();
    std::env::join_paths(std::iter::once(folder).chain(std::env::split_paths(&others))).ok()
}

fn unwritable(error: io::Error) -> Error {
    Error::output(format!("cannot use a scratch folder: {error}"), "set TMPDIR to a folder that you may write to")
}
