//! The values of options, as users spell them.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;
use meshwright::{Length, Mesher, Overlap, Selector};

/// The remedy; clap's own message names the option and the value.
type Parsed<T> = Result<T, String>;

const AXES: [char; 3] = ['x', 'y', 'z'];

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum OverlapRule {
    Smaller,
    First,
    Last,
    Split,
    Nested,
    Error,
}

impl From<OverlapRule> for Overlap {
    fn from(rule: OverlapRule) -> Self {
        match rule {
            OverlapRule::Smaller => Self::Smaller,
            OverlapRule::First => Self::First,
            OverlapRule::Last => Self::Last,
            OverlapRule::Split => Self::Split,
            OverlapRule::Nested => Self::Nested,
            OverlapRule::Error => Self::Error,
        }
    }
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum MesherName {
    Tetgen,
    Gmsh,
}

impl From<MesherName> for Mesher {
    fn from(name: MesherName) -> Self {
        match name {
            MesherName::Tetgen => Self::TetGen,
            MesherName::Gmsh => Self::Gmsh,
        }
    }
}

pub fn spelling(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// A value that the library can read.
pub fn parsed<T: FromStr<Err = meshwright::Error>>(text: &str) -> Parsed<T> {
    text.parse().map_err(|error: meshwright::Error| error.help().to_owned())
}

/// Names a decimal comma as the cause, if it is.
fn with_decimal_point<T>(text: &str, parse: impl Fn(&str) -> Parsed<T>) -> Parsed<T> {
    parse(text).map_err(|help| match text.replace(',', ".") {
        mended if parse(&mended).is_ok() => format!("decimals take a point, not a comma: write {mended}"),
        _ => help,
    })
}

pub fn number(text: &str) -> Parsed<f64> {
    with_decimal_point(text, |text| text.trim().parse().map_err(|_| "give a number, such as 0.5".into()))
}

pub fn length(text: &str) -> Parsed<Length> {
    with_decimal_point(text, parsed)
}

pub fn scale(text: &str) -> Parsed<(Option<String>, f64)> {
    match text.rsplit_once('=') {
        Some((name, factor)) => Ok((Some(name.to_owned()), number(factor)?)),
        None => Ok((None, number(text)?)),
    }
}

pub fn region(text: &str) -> Parsed<(String, Position)> {
    let (name, point) = text.rsplit_once('=').ok_or("give a name, `=` and a point, such as fluid=0,0,5")?;
    Ok((name.to_owned(), Position::parse(point)?))
}

pub fn patch(text: &str) -> Parsed<(String, Selector)> {
    let (name, selector) = text.split_once('=').ok_or("give a name, `=` and the faces, such as inlet=xmin")?;
    Ok((name.to_owned(), parsed(selector)?))
}

/// One `--size`.
#[derive(Clone, Debug, PartialEq)]
pub enum Size {
    Auto,
    Everywhere(Length),
    Named(String, Length),
}

impl Size {
    pub fn parse(text: &str) -> Parsed<Self> {
        match text.rsplit_once('=') {
            Some(("", size)) => length(size).map(Self::Everywhere),
            Some((name, size)) => Ok(Self::Named(name.to_owned(), length(size)?)),
            None if text.trim() == "auto" => Ok(Self::Auto),
            None => length(text).map(Self::Everywhere),
        }
    }
}

/// As receipts hash it, so this spelling stays.
impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => write!(formatter, "auto"),
            Self::Everywhere(size) => write!(formatter, "={size}"),
            Self::Named(name, size) => write!(formatter, "{name}={size}"),
        }
    }
}

/// `X,Y,Z`.
#[derive(Clone, Copy, Debug)]
pub struct Position(pub [f64; 3]);

impl Position {
    pub fn parse(text: &str) -> Parsed<Self> {
        meshwright::parse_point(text).map(Self).map_err(|error| error.help().to_owned())
    }
}

impl fmt::Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.0;
        write!(formatter, "{x},{y},{z}")
    }
}

/// Some of x, y and z.
#[derive(Clone, Copy, Debug)]
pub struct Axes(pub [bool; 3]);

impl Axes {
    pub fn parse(text: &str) -> Parsed<Self> {
        let letters = text.to_lowercase().replace([',', ' '], "");
        if letters.is_empty() || letters.chars().any(|letter| !AXES.contains(&letter)) {
            return Err("give some of the letters x, y and z, such as xy".into());
        }
        Ok(Self(AXES.map(|axis| letters.contains(axis))))
    }
}

impl fmt::Display for Axes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        AXES.iter().zip(self.0).filter(|(_, is_set)| *is_set).try_for_each(|(axis, _)| write!(formatter, "{axis}"))
    }
}
