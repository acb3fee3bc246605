//! The one error type: a place, a cause and a remedy.

/// A result whose failure is an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option or argument makes no sense.
    Usage,
    /// An input cannot be read, or is not what the operation needs.
    Input,
    /// An output cannot be written.
    Output,
    /// The inputs were read, but no valid result could be made.
    NoValidResult,
    /// The result is valid, but misses what [`Outcome::require_targets`](crate::Outcome::require_targets) asks.
    Unmet,
    /// A [`CancelToken`](crate::CancelToken) stopped the run.
    Cancelled,
}

/// A failure, with what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// Where in the message the reason starts.
    reason_start: usize,
    help: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { kind, message: message.into(), reason_start: 0, help: help.into() }
    }

    pub(crate) fn usage(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message, help)
    }

    pub(crate) fn input(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message, help)
    }

    pub(crate) fn output(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(ErrorKind::Output, message, help)
    }

    pub(crate) fn no_valid_result(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(ErrorKind::NoValidResult, message, help)
    }

    /// Puts a file or operand name in front of the message.
    pub(crate) fn within(mut self, place: impl std::fmt::Display) -> Self {
        let place = format!("{place}: ");
        self.message.insert_str(0, &place);
        self.reason_start += place.len();
        self
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file, line or operand with which the `Display` text starts, if it starts with one.
    pub fn place(&self) -> Option<&str> {
        self.message[..self.reason_start].strip_suffix(": ")
    }

    /// The `Display` text without the [`place`](Self::place).
    pub fn reason(&self) -> &str {
        &self.message[self.reason_start..]
    }

    /// The remedy: what the user can try. The place and the cause are in the `Display` text.
    pub fn help(&self) -> &str {
        &self.help
    }
}
