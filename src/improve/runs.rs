//! Runs the stages and checks the result, again and with more care if it fails.

use super::editor::{Editor, Tally};
use super::reference::Reference;
use super::safety::{self, Caution, Vigilance};
use super::site::Site;
use super::{ImproveLimits, Improvement, distance, shortfalls, sizing, stages};
use crate::error::Result;
use crate::model::Model;
use crate::note::{Note, Progress};
use crate::words::{self, counted};

/// Care is taken within this many deviations of a place where a run failed.
const CAREFUL_DEVIATIONS: f64 = 3.0;

pub enum Ending {
    Improved(Box<Model>, Improvement),
    Unchanged(Improvement),
    /// Bad triangles came up against the edge of the site.
    Cramped,
}

pub fn run_until_sound(
    site: &Site,
    sizes: &[Option<f64>],
    limits: &ImproveLimits,
    progress: Progress,
) -> Result<Ending> {
    let reference = Reference::new(site.reference());
    let mut caution = Caution::default();
    for _ in 0..safety::MOST_RUNS {
        let mut editor = Editor::new(site, &reference, limits, &caution);
        stages::run(&mut editor, sizes, limits, progress)?;
        let shortfalls = shortfalls::list(&mut editor, limits.min_quality);
        if editor.is_cramped() {
            return Ok(Ending::Cramped);
        }
        let (edited, tally, vigilance) = (editor.mesh.to_model(&site.part), editor.tally, editor.vigilance);
        let reach = limits.max_deviation.max(editor.rules.dust);
        drop(editor);

        progress("checking", 0.0);
        let whole = site.merged(&edited);
        let ((mut faults, folds), deviation) = rayon::join(
            || rayon::join(|| safety::faults(&whole), || safety::new_folds(&edited, &site.part, reach)),
            || match tally.reshapings {
                0 if site.is_own_reference() => Ok(0.0),
                0 => Ok(measured(&site.part, site.reference(), limits)),
                _ => distance::distance_within(&edited, site.reference(), limits.max_deviation),
            },
        );
        if let (Ok(deviation), [], []) = (&deviation, &faults[..], &folds[..]) {
            let mut notes = notes(site.whole, &whole, &tally, limits);
            notes.extend(sizing::missed_size(&whole, sizes));
            let improvement = Improvement { notes, shortfalls, deviation: *deviation, is_checked: true };
            return Ok(Ending::Improved(Box::new(whole), improvement));
        }
        if !faults.is_empty() && vigilance < Vigilance::All {
            caution.vigilance = if vigilance == Vigilance::None { Vigilance::Reshaping } else { Vigilance::All };
            faults.clear();
        }
        caution.beware([faults, folds, deviation.err().unwrap_or_default()].concat(), CAREFUL_DEVIATIONS * reach);
    }
    Ok(Ending::Unchanged(Improvement {
        notes: vec![Note::warning("improving_skipped", 1, "improving was skipped: every attempt at it left a fault")],
        shortfalls: shortfalls::list(&mut Editor::new(site, &reference, limits, &caution), limits.min_quality),
        deviation: measured(&site.part, site.reference(), limits),
        is_checked: false,
    }))
}

/// The distance between two models that are known to be within the deviation.
pub fn measured(first: &Model, second: &Model, limits: &ImproveLimits) -> f64 {
    distance::distance_within(first, second, limits.max_deviation).unwrap_or(limits.max_deviation)
}

fn notes(before: &Model, after: &Model, tally: &Tally, limits: &ImproveLimits) -> Vec<Note> {
    let mut notes = Vec::new();
    if tally.edits > 0 {
        let (from, to) = (counted(before.triangles.len(), "triangle"), words::grouped(after.triangles.len()));
        notes.push(Note::change("improved", tally.edits, format!("remeshed {from} into {to}")));
    }
    if let Some(place) = tally.first_simplification {
        let (edits, within) = (counted(tally.simplifications, "edit"), words::significant(limits.max_deviation, 3));
        let message =
            format!("simplified sharp features that forced bad triangles, in {edits} and by less than {within}");
        notes.push(
            Note::change("features_simplified", tally.simplifications, message).at(place).by(limits.max_deviation),
        );
    }
    notes
}
