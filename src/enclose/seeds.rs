//! The points that name volumes, and what can be wrong with them.

use std::fmt;

use crate::error::Error;
use crate::geometry::Point;
use crate::model::{Model, Patch, WireEdge};
use crate::words;

/// A point that says what the volume around it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Seed {
    /// The region's name; `None` leaves the volume empty.
    pub name: Option<String>,
    pub point: Point,
}

impl Seed {
    /// The points of `--region` and of `--void`.
    pub fn all(regions: &[(String, [f64; 3])], voids: &[[f64; 3]]) -> Vec<Self> {
        let named = regions.iter().map(|(name, point)| Self { name: Some(name.clone()), point: (*point).into() });
        named.chain(voids.iter().map(|&point| Self { name: None, point: point.into() })).collect()
    }
}

impl fmt::Display for Seed {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match &self.name {
            Some(name) => write!(formatter, "region {name} at {}", words::place(self.point)),
            None => write!(formatter, "the void at {}", words::place(self.point)),
        }
    }
}

/// An error, with the path through the leak if one is the cause.
#[derive(Clone, Debug)]
pub struct Failure {
    pub error: Error,
    /// A wire named `leak`.
    pub path: Option<Box<Model>>,
}

impl Failure {
    pub(super) fn along(error: Error, path: &[Point]) -> Self {
        let mut wire = Model::default();
        let patch = wire.add_patch(Patch::loose("leak"));
        let vertices: Vec<_> = path.iter().map(|&point| wire.add_point(point)).collect();
        wire.wire_edges.extend(vertices.windows(2).map(|pair| WireEdge { ends: [pair[0], pair[1]], patch }));
        Self { error, path: (path.len() > 1).then(|| Box::new(wire)) }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, path: None }
    }
}
