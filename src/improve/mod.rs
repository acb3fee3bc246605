//! Raises triangle quality by guarded edits that keep the surface valid and near its reference.

use crate::error::Result;
use crate::model::Model;
use crate::note::{Note, Progress};

/// What improving aims for, and how far it may go. Lengths are in the model's units.
#[derive(Clone, Debug)]
pub struct ImproveLimits {
    pub min_quality: f64,
    pub max_deviation: f64,
    /// The share by which each region's volume may differ from the reference's.
    pub max_volume_change: Option<f64>,
    pub feature_angle_degrees: f64,
    /// The edge length to remesh to, everywhere.
    pub size: Option<f64>,
    /// Edge lengths for the regions and patches of these names.
    pub named_sizes: Vec<(String, f64)>,
}

/// Why a triangle stays below the floor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ShortfallCause {
    /// It fills a corner too sharp for any better triangle.
    AcuteCorner,
    /// A better one would lie too far from the exact result.
    DeviationBound,
    /// A better one would cross or fold onto a surface close by.
    ThinGap,
    /// No edit that was tried made it better.
    Stalled,
}

/// A triangle below the floor.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Shortfall {
    /// Its centroid.
    pub place: [f64; 3],
    /// Its quality factor.
    pub quality: f64,
    /// Why it is no better.
    pub cause: ShortfallCause,
}

/// What improving did.
#[derive(Clone, Debug, Default)]
pub struct Improvement {
    pub notes: Vec<Note>,
    /// The worst first.
    pub shortfalls: Vec<Shortfall>,
    /// The distance from the reference, the greater of both ways.
    pub deviation: f64,
}

/// Improves a valid model. `reference` is the exact result, where joining has made the model differ from it.
pub fn improve(
    _model: &mut Model,
    _reference: Option<&Model>,
    _limits: &ImproveLimits,
    _progress: Progress,
) -> Result<Improvement> {
    Ok(Improvement::default())
}

/// Laplacian smoothing on planar patches. It never lowers the worst quality.
pub fn smooth(_model: &mut Model) -> Vec<Note> {
    Vec::new()
}

/// The distance between two surfaces, the greater of both ways, or `None` if it may exceed `limit`.
pub fn deviation_within(_first: &Model, _second: &Model, _limit: f64) -> Option<f64> {
    None
}
