//! What a stage tells the user. The library never prints, so stages return notes.

use serde::Serialize;

use crate::geometry::Point;

/// One thing that a stage did, found or wants to warn about.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Note {
    /// A stable `snake_case` tag for programs to match on, such as `holes_filled`.
    pub kind: &'static str,
    /// Whether the result may differ from what the user meant.
    pub warning: bool,
    /// One line for people. It states the count and the distance, but not the place.
    pub message: String,
    /// How many things it concerns.
    pub count: usize,
    /// Where the largest or first of them is.
    pub place: Option<[f64; 3]>,
    /// How far the surface moved, or how wide a gap is.
    pub distance: Option<f64>,
    /// The volume that it concerns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume: Option<f64>,
}

impl Note {
    pub(crate) fn change(kind: &'static str, count: usize, message: impl Into<String>) -> Self {
        Self { kind, warning: false, message: message.into(), count, place: None, distance: None, volume: None }
    }

    pub(crate) fn warning(kind: &'static str, count: usize, message: impl Into<String>) -> Self {
        Self { warning: true, ..Self::change(kind, count, message) }
    }

    pub(crate) fn at(self, place: Point) -> Self {
        Self { place: Some(place.to_array()), ..self }
    }

    pub(crate) fn by(self, distance: f64) -> Self {
        Self { distance: Some(distance), ..self }
    }
}

/// Told the task in hand and the share of it that is done, from 0 to 1.
pub(crate) type Progress<'a> = &'a (dyn Fn(&str, f64) + Sync);
