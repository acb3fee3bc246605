//! Units of length, for the formats that state one.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};
use crate::note::Note;

/// A unit of length.
///
/// ```
/// assert_eq!("in".parse(), Ok(meshwright::Unit::Inch));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// `m`
    Metre,
    /// `cm`
    Centimetre,
    /// `mm`
    Millimetre,
    /// `um`
    Micrometre,
    /// `in`
    Inch,
    /// `ft`
    Foot,
}

impl Unit {
    const ALL: [Self; 6] = [Self::Metre, Self::Centimetre, Self::Millimetre, Self::Micrometre, Self::Inch, Self::Foot];

    /// Its symbol, its name and its length in micrometres, which is a whole number for each.
    fn facts(self) -> (&'static str, &'static str, f64) {
        match self {
            Self::Metre => ("m", "metre", 1e6),
            Self::Centimetre => ("cm", "centimetre", 1e4),
            Self::Millimetre => ("mm", "millimetre", 1e3),
            Self::Micrometre => ("um", "micrometre", 1.0),
            Self::Inch => ("in", "inch", 25_400.0),
            Self::Foot => ("ft", "foot", 304_800.0),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.facts().1
    }

    /// Its length in another unit.
    pub(crate) fn measured_in(self, other: Self) -> f64 {
        self.facts().2 / other.facts().2
    }
}

impl FromStr for Unit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let symbol = text.trim().replace(['µ', 'μ'], "u");
        let found = Self::ALL.into_iter().find(|unit| unit.facts().0.eq_ignore_ascii_case(&symbol));
        found.ok_or_else(|| Error::usage(format!("`{text}` is not a unit"), "give m, cm, mm, um, in or ft"))
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.facts().0)
    }
}

/// A warning if inputs that are to be combined state different units.
pub fn mixed_units(inputs: &[(&str, Option<Unit>)]) -> Option<Note> {
    let stated = || inputs.iter().filter_map(|&(label, unit)| Some((label, unit?)));
    let (first, unit) = stated().next()?;
    let others = || stated().filter(|&(_, other)| other != unit);
    let (second, other) = others().next()?;
    let message = format!(
        "the unit of {first} is the {} and that of {second} is the {}; give --units to convert them",
        unit.name(),
        other.name()
    );
    Some(Note::warning("mixed_units", others().count(), message))
}
