//! From closed regions that may cross and touch to a valid model that a mesher accepts.

use rayon::prelude::*;

use super::changes::{Change, Changes};
use super::edits::reversed;
use super::field::{Field, samples};
use super::needles::{needles, remove_needles_and_folds};
use super::snap::snap;
use crate::boolean;
use crate::error::Result;
use crate::geometry::{Point, triangle};
use crate::model::validity::{Fault, FaultKind, faults, sharp_folds};
use crate::model::{Model, RegionId};

/// TetGen takes points to be one when they are nearer than 1e-8 of the diagonal.
const THINNEST_SHARE: f64 = 2e-8;

/// However generous the tolerance, a triangle higher than this share of the diagonal is no needle.
const SLENDER_SHARE: f64 = 1e-6;

const SNAP_ROUNDS: usize = 4;

/// Lobes that are inside out are noise, and go, unless they hold this share of both the area and the volume.
const LOBE_SHARE: f64 = 0.01;

/// Cuts the model where it crosses itself, and drops what is buried.
pub fn untangle(model: &mut Model, tolerance: f64, changes: &mut Changes) -> Result<()> {
    let found = faults(model);
    if found.is_empty() {
        return Ok(());
    }
    let crossings: Vec<&Fault> = found.iter().filter(|fault| fault.kind == FaultKind::Crossing).collect();
    snap(model, tolerance, None, changes);
    if faults(model).is_empty() {
        return Ok(());
    }
    let lobes = crossings.first().and_then(|_| inverted_lobes(model, tolerance));
    let mut outcome = boolean::resolve(model)?;
    if let Some(place) = lobes {
        let mut inverse = model.clone();
        inverse.retain_triangles(|id, _| model.patch_of(id).bounds_volume());
        inverse.triangles.iter_mut().for_each(|vertices| *vertices = reversed(*vertices));
        (inverse.wire_edges, inverse.loose_points) = Default::default();
        let lobes = boolean::resolve(&inverse)?.model;
        if lobes.volume() > LOBE_SHARE * outcome.model.volume() {
            outcome.model.append(&lobes);
            fuse_regions(&mut outcome.model);
            outcome = boolean::resolve(&outcome.model)?;
            changes.record(Change::InvertedLobes, place, 0.0);
        }
    }
    if let Some(first) = crossings.first() {
        changes.record_many(Change::Crossings, crossings.len(), first.place, 0.0);
    }
    changes.pass_on(outcome.notes);
    *model = outcome.model;
    Ok(())
}

/// A place where the surface of a single region has turned inside out, if much of it has.
fn inverted_lobes(model: &Model, tolerance: f64) -> Option<Point> {
    const PROBES: usize = 400;
    if model.region_names.len() != 1 {
        return None;
    }
    let skin = model.triangle_ids().filter(|&id| model.patch_of(id).bounds_volume()).map(|id| model.corners(id));
    let field = Field::new(skin.clone());
    let probes = samples(skin, PROBES).into_par_iter().map(|(point, normal)| point + 10.0 * tolerance * normal);
    let inverted: Vec<Point> = probes.filter(|&point| field.winding(point) < -0.5).collect();
    (inverted.len() as f64 > LOBE_SHARE * PROBES as f64).then(|| inverted[0])
}

fn fuse_regions(model: &mut Model) {
    model.region_names.truncate(1);
    for patch in &mut model.patches {
        (patch.back, patch.front) = (patch.back.min(RegionId::FIRST), patch.front.min(RegionId::FIRST));
    }
}

/// The needles and folds that a mesher rejects.
pub struct Obstacles {
    needles: Vec<[Point; 3]>,
    folds: Vec<Fault>,
}

impl Obstacles {
    pub fn of(model: &Model) -> Self {
        let thinnest = THINNEST_SHARE * model.bounds().diagonal();
        let needles = needles(model, thinnest, 0.0).into_iter().map(|id| model.corners(id)).collect();
        Self { needles, folds: sharp_folds(model) }
    }

    pub fn count(&self) -> usize {
        self.needles.len() + self.folds.len()
    }

    fn corners(&self, model: &Model) -> Vec<Point> {
        let folded = self.folds.iter().flat_map(|fold| &fold.triangles).map(|&id| model.corners(id));
        folded.chain(self.needles.iter().copied()).flatten().collect()
    }

    pub fn warn(&self, changes: &mut Changes) {
        self.needles.iter().for_each(|&corners| changes.record(Change::NeedlesLeft, triangle::centroid(corners), 0.0));
        self.folds.iter().for_each(|fold| changes.record(Change::FoldsLeft, fold.place, 0.0));
    }
}

/// Rids a valid model of needles and folds, and returns those that resisted. The model stays valid.
///
/// Checked edits come first. What they cannot mend is snapped together and cut again, for as long as that helps.
pub fn make_meshable(model: &mut Model, tolerance: f64, changes: &mut Changes) -> Obstacles {
    let size = model.bounds().diagonal();
    let thinnest = THINNEST_SHARE * size;
    let slender = tolerance.min(SLENDER_SHARE * size).max(2.0 * thinnest);
    let mut best = Obstacles::of(model);
    if best.count() == 0 && needles(model, thinnest, slender).is_empty() {
        return best;
    }
    let (mut trial, mut account) = (model.clone(), Changes::default());
    for round in 0..=SNAP_ROUNDS {
        remove_needles_and_folds(&mut trial, thinnest, slender, &mut account);
        if !make_valid(&mut trial) {
            break;
        }
        let left = Obstacles::of(&trial);
        let around = left.corners(&trial);
        if left.count() <= best.count() {
            best = left;
            model.clone_from(&trial);
            changes.absorb(std::mem::take(&mut account));
        }
        if best.count() == 0 || round == SNAP_ROUNDS {
            break;
        }
        snap(&mut trial, slender * 2f64.powi(round as i32), Some(around), &mut account);
        if !make_valid(&mut trial) || trial.is_empty() {
            break;
        }
    }
    best
}

/// Cuts the model again if it has faults, and says whether it is valid now.
fn make_valid(model: &mut Model) -> bool {
    faults(model).is_empty() || boolean::resolve(model).map(|outcome| *model = outcome.model).is_ok()
}
