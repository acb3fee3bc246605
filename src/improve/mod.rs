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
mod sizing;
mod smoothing;
mod stages;
mod strips;
mod volumes;
mod witnesses;

use editor::Editor;
use reference::Reference;
use safety::{Caution, Vigilance};

use crate::error::Result;
use crate::model::Model;
use crate::note::{Note, Progress};
use crate::words::{self, counted};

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
    model: &mut Model,
    reference: Option<&Model>,
    limits: &ImproveLimits,
    progress: Progress,
) -> Result<Improvement> {
    let sizes = sizing::patch_sizes(model, limits)?;
    sizing::check_count(model, &sizes, budget::MOST_TRIANGLES)?;
    let exact = reference.unwrap_or(model);
    let unimproved =
        |model: &Model| deviation_within(model, exact, limits.max_deviation).unwrap_or(limits.max_deviation);
    let sized = sizes.iter().any(Option::is_some);
    if !sized && model.worst_quality() >= limits.min_quality {
        return Ok(Improvement { deviation: reference.map_or(0.0, |_| unimproved(model)), ..Improvement::default() });
    }
    let shape = Reference::new(exact);
    let mut caution = Caution::default();
    for _ in 0..safety::MOST_RUNS {
        let t = std::time::Instant::now();
        let mut editor = Editor::new(model, &shape, limits, &caution);
        stages::run(&mut editor, &sizes, limits, progress)?;
        let (edited, tally) = (editor.mesh.to_model(model), editor.tally);
        let shortfalls = shortfalls::list(&mut editor, limits.min_quality);
        let reach = limits.max_deviation.max(editor.rules.dust);
        let vigilance = editor.vigilance;
        drop(editor);
        let t1 = t.elapsed();
        let faulty = safety::faulty_places(&edited, model, reach);
        let t2 = t.elapsed();
        let deviation = match (tally.reshapings, reference) {
            (0, None) => Ok(0.0),
            (0, Some(_)) => Ok(unimproved(model)),
            _ => distance::distance_within(&edited, exact, limits.max_deviation),
        };
        trace(|| {
            format!(
                "run: edit {t1:?} valid {:?} dist {:?} faults {} {:?} strays {:?}",
                t2 - t1,
                t.elapsed() - t2,
                faulty.len(),
                faulty.first(),
                deviation.as_ref().map_err(|e| (e.len(), e[0]))
            )
        });
        match deviation {
            Ok(deviation) if faulty.is_empty() => {
                let notes = notes(model, &edited, &tally, limits);
                *model = edited;
                return Ok(Improvement { notes, shortfalls, deviation });
            }
            deviation => {
                let mut places = deviation.err().unwrap_or_default();
                if !faulty.is_empty() {
                    caution.vigilance = if sized && caution.vigilance == Vigilance::None {
                        Vigilance::Reshaping
                    } else {
                        Vigilance::All
                    };
                    places.extend(faulty.into_iter().filter(|_| vigilance == Vigilance::All));
                }
                caution.beware(places, 3.0 * reach);
            }
        }
    }
    let mut editor = Editor::new(model, &shape, limits, &caution);
    let shortfalls = shortfalls::list(&mut editor, limits.min_quality);
    let note = Note::warning("improving_skipped", 1, "improving was skipped: every attempt at it left a fault");
    Ok(Improvement { notes: vec![note], shortfalls, deviation: unimproved(model) })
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
    match smoothing::smooth(model) {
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
