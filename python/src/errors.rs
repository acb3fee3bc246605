//! Failures as Python exceptions.

use meshwright::ErrorKind;
use pyo3::prelude::*;

use crate::cli::failure::{Failure, Status};

/// A failure in the parts that `meshwright.Error` has.
pub struct Parts {
    kind: &'static str,
    place: Option<String>,
    cause: String,
    remedy: String,
}

impl From<meshwright::Error> for Parts {
    fn from(error: meshwright::Error) -> Self {
        let kind = match error.kind() {
            ErrorKind::Usage => "usage",
            ErrorKind::Input => "input",
            ErrorKind::Output => "output",
            ErrorKind::Unmet => "unmet",
            _ => "no_valid_result",
        };
        Self { kind, place: error.place().map(Into::into), cause: error.reason().into(), remedy: error.help().into() }
    }
}

impl From<Failure> for Parts {
    fn from(failure: Failure) -> Self {
        let kind = if failure.status == Status::Refused { "usage" } else { "no_valid_result" };
        Self { kind, place: None, cause: failure.message, remedy: failure.help }
    }
}

impl Parts {
    /// Names the operand that it is about.
    pub fn within(self, place: &str) -> Self {
        Self { place: Some(place.to_owned()), ..self }
    }
}

pub fn raised(failure: impl Into<Parts>) -> PyErr {
    let Parts { kind, place, cause, remedy } = failure.into();
    Python::attach(|python| {
        let module = python.import("meshwright._errors");
        let error = module.and_then(|module| module.call_method1("translated", (kind, place, cause, remedy)));
        error.map_or_else(|other| other, PyErr::from_value)
    })
}
