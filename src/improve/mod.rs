//! Raises triangle quality by guarded edits that keep the surface valid and near its reference.

mod budget;
mod clearance;
mod distance;
mod dust;
mod editor;
mod edits;
mod face_tree;
mod features;
mod folds;
mod mending;
mod mesh;
mod placing;
mod polishing;
mod reference;
mod refining;
mod rules;
mod runs;
mod safety;
mod shortfalls;
mod site;
mod sizing;
mod smoothing;
mod stages;
mod strips;
#[cfg(test)]
mod tests;
mod volumes;
mod witnesses;

use runs::Ending;
use site::Site;

use crate::error::Result;
use crate::geometry::triangle;
use crate::model::Model;
use crate::note::{Note, Progress};
use crate::words::counted;

/// How far from a bad triangle edits may reach before the whole model has to be worked on.
const RINGS_TO_GRADE_IN: usize = 6;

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
    /// Whether the model was found to have no faults, so that it need not be checked again.
    pub is_checked: bool,
}

/// Improves a valid model. `reference` is the exact result, where joining has made the model differ from it.
pub fn improve(
    model: &mut Model,
    reference: Option<&Model>,
    limits: &ImproveLimits,
    progress: Progress,
) -> Result<Improvement> {
    let sizes = sizing::patch_sizes(model, limits)?;
    sizing::check_count(model, &sizes)?;
    let reference = reference.filter(|reference| *reference != model);
    let mut is_at_bad_triangle = vec![false; model.points.len()];
    for id in model.triangle_ids().filter(|&id| triangle::quality(model.corners(id)) < limits.min_quality) {
        model.vertices(id).iter().for_each(|vertex| is_at_bad_triangle[vertex.index()] = true);
    }
    let is_sized = sizes.iter().any(Option::is_some);
    if !is_sized && !is_at_bad_triangle.contains(&true) {
        let deviation = reference.map_or(0.0, |reference| runs::measured(model, reference, limits));
        return Ok(Improvement { deviation, ..Improvement::default() });
    }
    let mut site = match is_sized {
        true => Site::everywhere(model, reference),
        false => Site::around(model, reference, is_at_bad_triangle, RINGS_TO_GRADE_IN, 2.0 * limits.max_deviation),
    };
    // A site that is everywhere is never cramped, so this goes round twice at most.
    loop {
        match runs::run_until_sound(&site, &sizes, limits, progress)? {
            Ending::Cramped => site = Site::everywhere(model, reference),
            Ending::Unchanged(improvement) => return Ok(improvement),
            Ending::Improved(improved, improvement) => {
                *model = *improved;
                return Ok(improvement);
            }
        }
    }
}

/// Laplacian smoothing on planar patches. It never lowers the worst quality.
///
/// A face that is flat only to single precision is smoothed if that takes little of the deviation.
pub fn smooth(model: &mut Model, max_deviation: f64) -> Vec<Note> {
    match smoothing::smooth(model, max_deviation) {
        0 => Vec::new(),
        moved => {
            let message = format!("smoothed {} within flat faces and along straight edges", counted(moved, "vertex"));
            vec![Note::change("smoothed", moved, message)]
        }
    }
}

/// The distance between two surfaces, the greater of both ways, or `None` if it may exceed `limit`.
pub fn deviation_within(first: &Model, second: &Model, limit: f64) -> Option<f64> {
    distance::distance_within(first, second, limit).ok()
}
