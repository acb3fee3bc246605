//! What a user may choose about a run.

use std::fmt;
use std::str::FromStr;

use crate::boolean::Overlap;
use crate::error::{Error, Result};

/// What to make of the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    /// Everything that lies in any input, fused into one region.
    Union,
    /// What lies in every input. It keeps the regions of the first.
    Intersection,
    /// The first input minus all the others. It keeps the regions of the first.
    Difference,
    /// One region for each part, with each shared face stored once.
    Assemble,
    /// One input made valid, changing as little as possible.
    Repair,
    /// One input repaired, with better triangles.
    Improve,
    /// One input repaired, with Laplacian smoothing on its planar patches.
    Smooth,
    /// One input as it is, valid or not.
    Convert,
}

impl Operation {
    /// The program's command for it, such as `union`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Union => "union",
            Self::Intersection => "intersection",
            Self::Difference => "difference",
            Self::Assemble => "assemble",
            Self::Repair => "repair",
            Self::Improve => "improve",
            Self::Smooth => "smooth",
            Self::Convert => "convert",
        }
    }

    pub(crate) fn takes_one_input(self) -> bool {
        matches!(self, Self::Repair | Self::Improve | Self::Smooth | Self::Convert)
    }
}

/// A length in the model's units, or relative to the model's size.
///
/// ```
/// use meshwright::Length;
///
/// assert_eq!("0.5".parse(), Ok(Length::Units(0.5)));
/// assert_eq!("0.1%".parse(), Ok(Length::Percent(0.1)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Length {
    /// In the model's units.
    Units(f64),
    /// A percentage of the diagonal of the box that must hold the result: around all operands, around the first for
    /// a difference, their overlap for an intersection.
    Percent(f64),
}

impl Length {
    /// In the model's units, given the diagonal that a percentage refers to.
    pub fn in_units(self, diagonal: f64) -> f64 {
        match self {
            Self::Units(length) => length,
            Self::Percent(percent) => percent / 100.0 * diagonal,
        }
    }

    fn number(self) -> f64 {
        let (Self::Units(number) | Self::Percent(number)) = self;
        number
    }
}

impl FromStr for Length {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let length = match text.trim().strip_suffix('%') {
            Some(number) => number.trim().parse().map(Self::Percent),
            None => text.trim().parse().map(Self::Units),
        };
        length.map_err(|_| {
            Error::usage(
                format!("`{text}` is not a length"),
                "give a number in the model's units, such as 0.5, or a share of its size, such as 0.1%",
            )
        })
    }
}

impl fmt::Display for Length {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Units(length) => write!(formatter, "{length}"),
            Self::Percent(percent) => write!(formatter, "{percent}%"),
        }
    }
}

/// The settings of a [`Job`](crate::Job). Each is the program's option of the same name, with the same default.
///
/// ```
/// use meshwright::{Length, Options};
///
/// let mut options = Options::default();
/// options.min_quality = 0.7;
/// options.max_deviation = Some(Length::Percent(0.05));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Things nearer than this were meant to coincide, and are made to. `None` is 0.0001%, and no less than the
    /// precision of the input files.
    pub tolerance: Option<Length>,
    /// Where two triangles cut each other, join points and edges nearer than this share of their shortest edge.
    /// 0 is off; the default is 0.1.
    pub join: f64,
    /// Joining and improving leave the surface within this distance of the exact result, both ways. `None` is 0.1%,
    /// and also holds each region's volume to 0.5%.
    pub max_deviation: Option<Length>,
    /// The worst quality factor to aim for, 0.5 by default. 0 leaves only joining and planar smoothing.
    pub min_quality: f64,
    /// The edge length to remesh to everywhere. `None` keeps good triangles as they are.
    pub size: Option<Length>,
    /// Edge lengths for the regions and patches of these names.
    pub named_sizes: Vec<(String, Length)>,
    /// Edges that bend by more degrees than this are sharp; 35 by default.
    pub feature_angle: f64,
    /// Make the set-theoretic result, rounded validly: no tolerance, repair, joining or improving.
    pub exact: bool,
    /// Each operand is promised closed, oriented and free of self-intersection; skip those checks.
    pub trust_input: bool,
    /// Who owns a volume that several parts of an assembly claim.
    pub overlap: Overlap,
    /// Keep the faces, edges and points of a result that bound no volume.
    pub non_regular: bool,
    /// How far the facets of a scene's curved primitives may lie from the true surface. `None` is in proportion to
    /// each one's radius.
    pub chord: Option<Length>,
    /// Write STL as text, in double precision and with patch names.
    pub ascii: bool,
    /// Write each flat patch to POLY as one polygon with holes.
    pub facets: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: None,
            join: 0.1,
            max_deviation: None,
            min_quality: 0.5,
            size: None,
            named_sizes: Vec::new(),
            feature_angle: 35.0,
            exact: false,
            trust_input: false,
            overlap: Overlap::default(),
            non_regular: false,
            chord: None,
            ascii: false,
            facets: false,
        }
    }
}

impl Options {
    /// Refuses values that make no sense. A job does this before it runs.
    pub fn check(&self) -> Result<()> {
        let refuse = |option: &str, value: &dyn fmt::Display, help: &str| {
            Err(Error::usage(format!("{option} {value} is out of range"), help))
        };
        for (option, length) in [("--tolerance", self.tolerance), ("--max-deviation", self.max_deviation)] {
            if let Some(length) = length.filter(|length| !(0.0..f64::INFINITY).contains(&length.number())) {
                return refuse(option, &length, "give a length of 0 or more");
            }
        }
        let sizes = self.size.iter().chain(self.named_sizes.iter().map(|(_, size)| size)).map(|size| ("--size", size));
        for (option, length) in sizes.chain(self.chord.iter().map(|chord| ("--chord", chord))) {
            if !(length.number() > 0.0 && length.number().is_finite()) {
                return refuse(option, length, "give a length above 0");
            }
        }
        if !(0.0..1.0).contains(&self.join) {
            return refuse("--join", &self.join, "give a share from 0 (off) to below 1, such as 0.1");
        }
        if !(0.0..=1.0).contains(&self.min_quality) {
            return refuse("--min-quality", &self.min_quality, "give a factor from 0 (flat) to 1 (equilateral)");
        }
        if !(0.0..=180.0).contains(&self.feature_angle) {
            return refuse("--feature-angle", &self.feature_angle, "give an angle from 0 to 180 degrees");
        }
        Ok(())
    }
}
