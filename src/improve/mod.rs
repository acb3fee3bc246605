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
mod safety;
mod shortfalls;
mod site;
mod sizing;
mod smoothing;
mod stages;
mod strips;
mod volumes;
mod witnesses;

use editor::Editor;
use reference::Reference;
use safety::{Caution, Vigilance};
use site::Site;

use crate::error::Result;
use crate::geometry::triangle;
use crate::model::Model;
use crate::note::{Note, Progress};
use crate::words::{self, counted};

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
    sizing::check_count(model, &sizes, budget::MOST_TRIANGLES)?;
    let reference = reference.filter(|reference| *reference != model);
    let mut is_at_bad_triangle = vec![false; model.points.len()];
    for id in model.triangle_ids().filter(|&id| triangle::quality(model.corners(id)) < limits.min_quality) {
        model.vertices(id).iter().for_each(|vertex| is_at_bad_triangle[vertex.index()] = true);
    }
    let site = if sizes.iter().any(Option::is_some) {
        Site::everywhere(model, reference)
    } else if is_at_bad_triangle.contains(&true) {
        Site::around(model, reference, is_at_bad_triangle, RINGS_TO_GRADE_IN, 2.0 * limits.max_deviation)
    } else {
        let deviation = reference.map_or(0.0, |reference| measured(model, reference, limits));
        return Ok(Improvement { deviation, ..Improvement::default() });
    };
    let (improved, improvement) = match run_until_sound(&site, &sizes, limits, progress)? {
        Some(outcome) => outcome,
        None => run_until_sound(&Site::everywhere(model, reference), &sizes, limits, progress)?.unwrap_or_default(),
    };
    if let Some(improved) = improved {
        *model = improved;
    }
    Ok(improvement)
}

/// Runs the stages, more carefully each time that the result fails its checks. `None` if the site is too small.
fn run_until_sound(
    site: &Site,
    sizes: &[Option<f64>],
    limits: &ImproveLimits,
    progress: Progress,
) -> Result<Option<(Option<Model>, Improvement)>> {
    let reference = Reference::new(site.reference());
    let mut caution = Caution::default();
    for _ in 0..safety::MOST_RUNS {
        let t = std::time::Instant::now();
        let mut editor = Editor::new(site, &reference, limits, &caution);
        stages::run(&mut editor, sizes, limits, progress)?;
        let shortfalls = shortfalls::list(&mut editor, limits.min_quality);
        if editor.is_cramped() {
            return Ok(None);
        }
        let (edited, tally, vigilance) = (editor.mesh.to_model(&site.part), editor.tally, editor.vigilance);
        let reach = limits.max_deviation.max(editor.rules.dust);
        drop(editor);

        progress("checking", 0.0);
        let t1 = t.elapsed();
        let whole = site.merged(&edited);
        let ((mut faults, folds), deviation) = rayon::join(
            || rayon::join(|| safety::faults(&whole), || safety::new_folds(&edited, &site.part, reach)),
            || match tally.reshapings {
                0 if site.is_own_reference() => Ok(0.0),
                0 => Ok(measured(&site.part, site.reference(), limits)),
                _ => distance::distance_within(&edited, site.reference(), limits.max_deviation),
            },
        );
        trace(|| {
            format!(
                "run: edit {t1:?} check {:?} faults {} {:?} folds {} strays {:?}",
                t.elapsed() - t1,
                faults.len(),
                faults.first(),
                folds.len(),
                deviation.as_ref().map_err(|e| (e.len(), e[0]))
            )
        });
        if let (Ok(deviation), [], []) = (&deviation, &faults[..], &folds[..]) {
            let notes = notes(site.whole, &whole, &tally, limits);
            return Ok(Some((Some(whole), Improvement { notes, shortfalls, deviation: *deviation, is_checked: true })));
        }
        if !faults.is_empty() && vigilance < Vigilance::All {
            caution.vigilance = if vigilance == Vigilance::None { Vigilance::Reshaping } else { Vigilance::All };
            faults.clear();
        }
        caution.beware([faults, folds, deviation.err().unwrap_or_default()].concat(), 3.0 * reach);
    }
    let mut editor = Editor::new(site, &reference, limits, &caution);
    let improvement = Improvement {
        notes: vec![Note::warning("improving_skipped", 1, "improving was skipped: every attempt at it left a fault")],
        shortfalls: shortfalls::list(&mut editor, limits.min_quality),
        deviation: measured(&site.part, site.reference(), limits),
        is_checked: false,
    };
    Ok(Some((None, improvement)))
}

/// The distance between two models that are known to be within the deviation.
fn measured(first: &Model, second: &Model, limits: &ImproveLimits) -> f64 {
    deviation_within(first, second, limits.max_deviation).unwrap_or(limits.max_deviation)
}

fn trace(text: impl Fn() -> String) {
    if std::env::var_os("IMPROVE_TRACE").is_some() {
        eprintln!("    {}", text());
    }
}

fn notes(before: &Model, after: &Model, tally: &editor::Tally, limits: &ImproveLimits) -> Vec<Note> {
    let mut notes = Vec::new();
    if tally.edits > 0 {
        let [from, to] = [before, after].map(|model| model.triangles.len());
        let message = format!("improved {} into {}", counted(from, "triangle"), words::grouped(to));
        notes.push(Note::change("improved", tally.edits, message));
    }
    if let Some(place) = tally.first_simplification {
        let (count, within) = (counted(tally.simplifications, "place"), words::significant(limits.max_deviation, 3));
        let message =
            format!("simplified sharp features that forced bad triangles in {count}, each by less than {within}");
        notes.push(
            Note::change("features_simplified", tally.simplifications, message).at(place).by(limits.max_deviation),
        );
    }
    notes
}

/// Laplacian smoothing on planar patches. It never lowers the worst quality.
pub fn smooth(model: &mut Model) -> Vec<Note> {
    smooth_within(model, f64::INFINITY)
}

/// As [`smooth`]. A face that is flat only to single precision is smoothed if that takes little of the deviation.
pub fn smooth_within(model: &mut Model, max_deviation: f64) -> Vec<Note> {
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
