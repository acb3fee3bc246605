//! Places in a result, as users name them.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

/// The names of the axes, in order.
const AXES: [char; 3] = ['x', 'y', 'z'];

/// Which faces of a result a patch takes.
///
/// ```
/// use meshwright::Selector;
///
/// assert_eq!("zmax".parse(), Ok(Selector::Side { axis: 2, is_max: true }));
/// assert_eq!("at:1,2,3".parse(), Ok(Selector::At([1.0, 2.0, 3.0])));
/// assert_eq!("from:drill".parse(), Ok(Selector::From("drill".into())));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Selector {
    /// The faces that lie in one side of the result's bounding box.
    Side {
        /// 0, 1 or 2, for x, y or z.
        axis: usize,
        /// The side with the greater coordinate.
        is_max: bool,
    },
    /// The face nearest this point, as far as its sharp edges.
    At([f64; 3]),
    /// What is left of the surface of the operand of this name.
    From(String),
}

impl FromStr for Selector {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(point) = text.trim().strip_prefix("at:") {
            return parse_point(point).map(Self::At);
        }
        if let Some(operand) = text.strip_prefix("from:").filter(|operand| !operand.is_empty()) {
            return Ok(Self::From(operand.to_owned()));
        }
        let mut sides = (0..3).flat_map(|axis| [false, true].map(|is_max| Self::Side { axis, is_max }));
        sides.find(|side| side.to_string() == text.trim()).ok_or_else(|| {
            let help = "give xmin, xmax, ymin, ymax, zmin, zmax, at:X,Y,Z or from:OPERAND";
            Error::usage(format!("`{text}` does not select faces"), help)
        })
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Side { axis, is_max } => {
                write!(formatter, "{}{}", AXES.get(*axis).unwrap_or(&'?'), if *is_max { "max" } else { "min" })
            }
            Self::At([x, y, z]) => write!(formatter, "at:{x},{y},{z}"),
            Self::From(operand) => write!(formatter, "from:{operand}"),
        }
    }
}

/// Reads a point as the command line spells it: `X,Y,Z`.
pub fn parse_point(text: &str) -> Result<[f64; 3]> {
    let number = |word: &str| word.trim().parse().ok().filter(|number: &f64| number.is_finite());
    let numbers: Option<Vec<f64>> = text.split(',').map(number).collect();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| {
        Error::usage(format!("`{text}` is not a point"), "give three numbers with commas between, such as 1,0.5,-2")
    })
}
