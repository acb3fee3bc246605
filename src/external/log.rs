//! What a program printed, and what that says about why it failed.

use std::process::ExitStatus;

use super::Program;
use crate::error::{Error, Result};

/// The output and the exit status of one run.
pub struct Log {
    pub text: String,
    pub status: ExitStatus,
}

impl Log {
    fn lines(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("Info "))
    }

    /// The first line that holds one of these phrases, which are in lower case.
    pub fn line_with(&self, phrases: &[&str]) -> Option<String> {
        self.lines().find(|line| mentions(line, phrases)).map(printable)
    }

    /// The first lines that tell of trouble, or else the last lines, as the end of a sentence.
    pub fn complaints(&self) -> String {
        const LINES: usize = 3;
        let is_trouble = |line: &&str| mentions(line, &["error", "found ", "assert", "intersect"]);
        let mut chosen: Vec<&str> = self.lines().filter(is_trouble).take(LINES).collect();
        if chosen.is_empty() {
            chosen = self.lines().rev().take(LINES).collect();
            chosen.reverse();
        }
        if chosen.is_empty() { String::new() } else { format!(": {}", printable(&chosen.join("; "))) }
    }

    /// Fails if the run went wrong for a reason that has nothing to do with the model's shape.
    pub(super) fn check_environment(&self, program: &Program) -> Result<()> {
        const NO_PYTHON_PACKAGE: [&str; 3] = ["modulenotfounderror", "importerror", "no module named"];
        const NO_LIBRARY: [&str; 3] = ["shared librar", "shared object", "library not loaded"];
        let title = program.mesher.title();
        if self.status.success() {
            Ok(())
        } else if let Some(line) = self.line_with(&NO_LIBRARY) {
            Err(program.cannot_start(line, "install the package that has this library, or install the mesher again"))
        } else if let Some(line) = self.line_with(&NO_PYTHON_PACKAGE) {
            let help = "this is pip's launcher; activate the Python environment that it was installed in";
            Err(program.cannot_start(line, help))
        } else if matches!(self.status.code(), Some(126 | 127)) {
            let help = "it is a script whose interpreter is missing; activate its environment, or install it again";
            Err(program.cannot_start(format!("it did not start{}", self.complaints()), help))
        } else if self.line_with(&["bad_alloc", "out of memory", "cannot allocate"]).is_some() {
            Err(Error::no_valid_result(format!("{title} ran out of memory"), MEMORY_HELP))
        } else if self.was_killed() {
            Err(Error::no_valid_result(format!("{title} was killed, perhaps for lack of memory"), MEMORY_HELP))
        } else if self.line_with(&["no space left", "quota exceeded"]).is_some() {
            Err(Error::output(format!("{title} filled the scratch folder's disk"), "free some space, or set TMPDIR"))
        } else {
            Ok(())
        }
    }

    /// The kernel ends a process with SIGKILL when memory runs out.
    fn was_killed(&self) -> bool {
        #[cfg(unix)]
        return std::os::unix::process::ExitStatusExt::signal(&self.status) == Some(9);
        #[cfg(not(unix))]
        false
    }
}

const MEMORY_HELP: &str = "give a larger --size or --chord, or free some memory";

fn mentions(line: &str, phrases: &[&str]) -> bool {
    let line = line.to_lowercase();
    phrases.iter().any(|phrase| line.contains(phrase))
}

fn printable(text: &str) -> String {
    text.chars().filter(|letter| !letter.is_control()).take(400).collect()
}
