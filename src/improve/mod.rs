//! Raises triangle quality: which edits to try, and in which order. `edit` makes them and keeps the surface valid.

mod budget;
mod debris;
mod following;
mod limits;
mod mending;
mod parting;
mod polishing;
mod refining;
mod remeshing;
mod shortfalls;
mod sizes;
mod smoothing;
mod stages;
mod strips;
#[cfg(test)]
mod tests;
mod wedges;

pub use limits::ImproveLimits;
pub use shortfalls::{Shortfall, ShortfallCause};
use sizes::Sizes;
pub use smoothing::smooth;
use stages::Stages;

use crate::edit::distance::{self, Finding};
use crate::edit::{Reference, Workpiece};
use crate::error::Result;
use crate::geometry::triangle;
use crate::model::Model;
use crate::note::Note;
use crate::scale::{DeviationLimit, LocalScale};
use crate::watch::Watch;
use crate::words::{self, counted};

/// What improving did.
#[derive(Clone, Debug, Default)]
pub struct Improvement {
    pub notes: Vec<Note>,
    /// The worst first.
    pub shortfalls: Vec<Shortfall>,
    pub deviation: Deviation,
}

/// What has been proved of the distance from the reference, both ways.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Deviation {
    pub distance: f64,
    /// The greatest share of its own bound that any place uses.
    pub share: f64,
}

impl From<&Finding> for Deviation {
    fn from(finding: &Finding) -> Self {
        Self { distance: finding.distance, share: finding.share.min(1.0) }
    }
}

/// Improves a valid model. Where joining has made it differ from the exact result, that is given too, with the
/// deviation so far.
pub fn improve(
    model: &mut Model,
    exact: Option<(&Model, Deviation)>,
    limits: &ImproveLimits,
    watch: Watch,
) -> Result<Improvement> {
    let mut sizes = Sizes::new(model, limits)?;
    let so_far = exact.map(|exact| exact.1).unwrap_or_default();
    let is_bad = |id| triangle::quality(model.corners(id)) < limits.min_quality;
    if !sizes.is_any() && limits.curved.is_empty() && !model.triangle_ids().any(is_bad) {
        return Ok(Improvement { deviation: so_far, ..Improvement::default() });
    }
    let given = &*model;
    let exact = exact.map(|exact| exact.0).filter(|exact| *exact != given);
    let feature_angle = limits.feature_angle_degrees.to_radians();
    let (scale, mut work) = rayon::join(
        || LocalScale::new(exact.unwrap_or(given), limits.deviation),
        || Workpiece::on_surfaces(given, &limits.curved, limits.deviation, feature_angle, watch),
    );
    let mut reference = Reference::new(scale, work.neighbours.as_ref().filter(|_| exact.is_none()).cloned());
    if !limits.curved.is_empty() {
        reference.scale.allow_for(&limits.curved);
    }
    work.repeat_along(limits.periodic);
    work.hold_to(&reference, limits.max_volume_change);
    (work.finding.distance, work.finding.share) = (so_far.distance, so_far.share);
    let mut stages = Stages { work: &mut work, limits, narrowest_strip: 0.0, notes: Vec::new() };
    stages.run(&mut sizes)?;
    watch.without_deadline().check()?;

    let Stages { narrowest_strip, mut notes, .. } = stages;
    let shortfalls = shortfalls::list(&mut work, limits.min_quality, narrowest_strip);
    notes.extend(following::conclude(&mut work));
    let improved = work.to_model();
    notes.extend(account(&work, improved.triangles.len()));
    notes.extend(sizes.missed(&improved));
    let deviation = Deviation::from(&work.finding);
    *model = improved;
    Ok(Improvement { notes, shortfalls, deviation })
}

/// Splits the edges of a valid model until none is much longer than `size`. The shape stays as it is.
pub fn refine(model: &mut Model, size: f64, periodic: [bool; 3], watch: Watch) -> Result<()> {
    let sizes = Sizes::uniform(model, size)?;
    let mut work = Workpiece::new(model, DeviationLimit::Everywhere(0.0), 0.0, watch);
    work.repeat_along(periodic);
    remeshing::split_to_size(&mut work, &sizes, 1.0);
    watch.check()?;
    *model = work.to_model();
    Ok(())
}

/// The distance of a model from a reference, or `None` if it may exceed the limit anywhere.
pub fn deviation_within(model: &Model, reference: &Model, limit: DeviationLimit) -> Option<Deviation> {
    let (scale, twins) = rayon::join(|| LocalScale::new(reference, limit), || distance::twins(model, reference));
    let finding = distance::measure(model, &scale, &twins);
    finding.strays.is_empty().then(|| Deviation::from(&finding))
}

fn account(work: &Workpiece, triangles: usize) -> Vec<Note> {
    let (mut notes, tally) = (Vec::new(), &work.tally);
    if tally.edits > 0 {
        let (from, to) = (counted(work.setting.model.triangles.len(), "triangle"), words::grouped(triangles));
        notes.push(Note::change("improved", tally.edits, format!("remeshed {from} into {to}")));
    }
    if let Some(place) = tally.first_simplification {
        let (edits, distance) = (counted(tally.simplifications, "edit"), work.finding.distance);
        let within = words::significant(distance, 3);
        let message =
            format!("simplified sharp features that forced bad triangles, in {edits} and by at most {within}");
        notes.push(Note::change("features_simplified", tally.simplifications, message).at(place).by(distance));
    }
    if let Some(place) = tally.first_debris {
        let message = format!(
            "removed pleats, slits, spikes and handles smaller than the deviation, in {}",
            counted(tally.debris, "edit")
        );
        notes.push(Note::change("debris_removed", tally.debris, message).at(place).by(work.finding.distance));
    }
    if work.watch.is_overdue() {
        let message = "--time-limit passed while improving: the mesh is valid, but not as good as it could be";
        notes.push(Note::warning("time_limit", 1, message));
    }
    notes
}
