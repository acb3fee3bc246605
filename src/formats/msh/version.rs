//! The versions of MSH that can be written.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

/// A version of Gmsh's MSH format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MshVersion {
    /// `2.2`, which GetDP and OpenFOAM read.
    V2_2,
    /// `4.1`, Gmsh's own.
    #[default]
    V4_1,
}

impl FromStr for MshVersion {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim() {
            "2.2" | "2" => Ok(Self::V2_2),
            "4.1" | "4" => Ok(Self::V4_1),
            _ => Err(Error::usage(format!("MSH version `{text}` cannot be written"), "give 2.2 or 4.1")),
        }
    }
}

impl fmt::Display for MshVersion {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::V2_2 => "2.2",
            Self::V4_1 => "4.1",
        })
    }
}
