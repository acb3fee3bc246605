//! All printing. Results go to standard output; warnings, errors and progress go to standard error.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use meshwright::Outcome;

use super::failure::{Failure, Result};

const RED: u8 = 31;
const YELLOW: u8 = 33;
const BAR_STEPS: u64 = 1000;

/// How much the user wants to be told.
#[derive(Clone, Copy, Debug)]
pub struct Terminal {
    pub quiet: bool,
    pub verbose: bool,
}

impl Terminal {
    /// Prints a summary, which `--quiet` turns off. The work is done by then, so a failure to print is none of its.
    pub fn summary(self, text: &str) {
        if !self.quiet {
            let _ = print(text.as_bytes());
        }
    }

    pub fn list_written<'a>(self, paths: impl IntoIterator<Item = &'a PathBuf>) {
        for path in paths {
            self.summary(&format!("{:<10} {}\n", "wrote", plain(&path.display().to_string())));
        }
    }

    /// A bar for the task in hand. It is drawn only on a terminal.
    pub fn progress(self) -> Progress {
        self.bar(BAR_STEPS, "{spinner} {msg:<24} [{bar:30}] {percent:>3}%  {elapsed}")
    }

    /// A bar that counts the jobs of a batch.
    pub fn job_counter(self, jobs: usize) -> Progress {
        self.bar(jobs as u64, "{spinner} jobs [{bar:30}] {pos}/{len}  {elapsed}")
    }

    fn bar(self, length: u64, template: &str) -> Progress {
        if self.quiet || !io::stderr().is_terminal() {
            return Progress(None);
        }
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(length).with_style(style.progress_chars("=> "));
        bar.enable_steady_tick(Duration::from_millis(120));
        Progress(Some(bar))
    }
}

/// A progress bar that vanishes when it is dropped.
pub struct Progress(Option<ProgressBar>);

impl Progress {
    pub fn show(&self, task: &str, share: f64) {
        if let Some(bar) = &self.0 {
            bar.set_message(task.to_owned());
            bar.set_position((share * BAR_STEPS as f64) as u64);
        }
    }

    pub fn count_one(&self) {
        if let Some(bar) = &self.0 {
            bar.inc(1);
        }
    }

    pub fn clear(&self) {
        if let Some(bar) = &self.0 {
            bar.finish_and_clear();
        }
    }

    /// Prints without tearing the bar.
    pub fn aside(&self, print: impl FnOnce()) {
        match &self.0 {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

/// Prints a command's result. A reader that has closed the pipe wants no more, which is no failure.
pub fn print(bytes: &[u8]) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Failure::refused(
            format!("standard output cannot be written: {cause}"),
            "free some space, or send the output elsewhere",
        )),
        _ => Ok(()),
    }
}

/// Whether a stream is a terminal whose user has not turned colour off.
pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|value| value != "dumb")
}

pub fn warn_of(outcome: &Outcome) {
    outcome.notes().filter(|note| note.warning).for_each(|note| warn(&note.to_string()));
}

pub fn warn(message: &str) {
    complain(YELLOW, "warning", &plain(message));
}

pub fn show_failure(failure: &Failure) {
    complain(RED, "error", &format!("{}\n  help: {}", plain(&failure.message), plain(&failure.help)));
}

fn complain(colour: u8, label: &str, text: &str) {
    let line = if wants_colour(&io::stderr()) {
        format!("\x1b[1;{colour}m{label}:\x1b[0m {text}\n")
    } else {
        format!("{label}: {text}\n")
    };
    // There is nowhere left to tell of a failure to write here.
    let _ = io::stderr().write_all(line.as_bytes());
}

/// Text from users' files without the control characters that would steer a terminal.
pub fn plain(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && !matches!(letter, '\n' | '\t'), "\u{fffd}")
}
