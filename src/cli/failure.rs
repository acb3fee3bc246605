//! How a command ends: exit codes, errors, and panics turned into errors.

use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;

use meshwright::ErrorKind;
use serde::{Deserialize, Serialize};

/// The exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    Done = 0,
    /// `check` found a fault, `--strict` was not met, or a job of a batch failed.
    Unmet = 1,
    /// Bad usage, or a file that cannot be read or written.
    Refused = 2,
    NoValidResult = 3,
}

/// Why a command stopped, and what to do about it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Failure {
    pub status: Status,
    pub message: String,
    pub help: String,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn refused(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { status: Status::Refused, message: message.into(), help: help.into() }
    }

    pub fn no_valid_result(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { status: Status::NoValidResult, ..Self::refused(message, help) }
    }

    /// Puts a file or a line in front of the message.
    pub fn within(self, place: impl Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl From<meshwright::Error> for Failure {
    fn from(error: meshwright::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::NoValidResult | ErrorKind::Cancelled => Status::NoValidResult,
            ErrorKind::Unmet => Status::Unmet,
            _ => Status::Refused,
        };
        Self { status, message: error.to_string(), help: error.help().to_owned() }
    }
}

/// The text and source line of each panic so far. A panic may be raised on one thread and caught on another.
static PANICS: Mutex<Vec<(String, String)>> = Mutex::new(Vec::new());

/// Keeps panics off the terminal, unless the user has asked for backtraces.
pub fn silence_panics() {
    let default_hook = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if let (Ok(mut panics), Some(text), Some(line)) = (PANICS.lock(), panic.payload_as_str(), panic.location()) {
            panics.push((text.to_owned(), line.to_string()));
        }
        if std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            default_hook(panic);
        }
    }));
}

/// Runs `work`, and turns a panic into a failure.
pub fn catching_panics<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        let text = text.unwrap_or("no cause is known");
        let line = PANICS.lock().ok().and_then(|panics| panics.iter().rfind(|panic| panic.0 == text).cloned());
        Err(Failure {
            status: Status::NoValidResult,
            message: format!("internal error{}: {text}", line.map_or(String::new(), |(_, line)| format!(" at {line}"))),
            help: "this is a bug in meshwright; please report it with the command and its inputs".into(),
        })
    })
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn a_panic_on_a_worker_thread_becomes_exit_3() {
        let work = || {
            (0..100).into_par_iter().for_each(|index| assert!(index != 57, "bad index {index}"));
            Ok(())
        };
        let failure = catching_panics(work).unwrap_err();
        assert_eq!(failure.status, Status::NoValidResult);
        assert!(failure.message.ends_with("bad index 57"), "{}", failure.message);
    }
}
