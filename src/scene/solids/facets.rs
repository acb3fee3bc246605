//! How finely circles are divided.

use std::f64::consts::{PI, TAU};

use crate::error::{Error, Result};
use crate::scene::limits;
use crate::scene::shape::Bits;
use crate::words::grouped;

/// What the scene asks for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Facets {
    /// Nothing: well-shaped triangles within the chord tolerance.
    Smooth,
    /// `$fn`.
    Count(Bits<f64>),
    /// `$fa` and `$fs`.
    Spacing { angle: Bits<f64>, size: Bits<f64> },
}

/// How far facets may lie from the true surface, in a primitive's own units; `None` is in proportion to each radius.
#[derive(Clone, Copy, Debug)]
pub struct Chord(pub Option<f64>);

/// It gives 64 segments, and on a lone sphere is about the default deviation of improving, 0.1% of the diagonal.
const DEFAULT_SHARE_OF_RADIUS: f64 = 1.0 / 300.0;

/// A sphere's largest triangle sags 8/3 times as far as an edge of its equator. All circles are divided as that
/// equator is, so that a sphere and a cylinder of one radius share their vertices.
const SPHERE_SAG: f64 = 2.7;

/// How much longer than wide the cells of a smooth wall may be. Their halves then have a quality of 0.77.
pub const WALL_ASPECT: f64 = 1.5;

/// A wall gets at most this many rows for the sake of its triangles' shape. Most of a long drill is never seen, and
/// improving divides what is.
pub const MOST_ROWS: f64 = 256.0;

impl Chord {
    pub fn at(self, radius: f64) -> f64 {
        self.0.unwrap_or(radius * DEFAULT_SHARE_OF_RADIUS)
    }

    /// A multiple of four, so that a circle reaches its full radius along both axes.
    pub fn segments(self, radius: f64) -> f64 {
        let sag = (self.at(radius) / (SPHERE_SAG * radius)).min(1.0);
        4.0 * (PI / (1.0 - sag).acos() / 4.0).ceil().max(2.0)
    }
}

impl Facets {
    pub fn is_smooth(&self) -> bool {
        *self == Self::Smooth
    }

    /// The number of segments in a full circle.
    pub fn segments(&self, radius: f64, chord: Chord) -> Result<usize> {
        within_limit(match self {
            Self::Smooth => chord.segments(radius),
            Self::Count(count) => count.0.max(3.0),
            Self::Spacing { angle, size } => (360.0 / angle.0).min(radius * TAU / size.0).max(5.0).ceil(),
        })
    }
}

/// A number of segments or slices, rounded down.
pub fn within_limit(count: f64) -> Result<usize> {
    if count > limits::SEGMENTS as f64 {
        let message = format!("this passes the limit of {} segments or slices", grouped(limits::SEGMENTS));
        return Err(Error::input(message, "lower `$fn` or `slices`, or raise `$fa`, `$fs` or `--chord`"));
    }
    Ok((count as usize).max(1))
}
