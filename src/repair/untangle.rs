//! From closed regions that may cross and touch to a valid model that a mesher accepts.

use rayon::prelude::*;

use super::changes::{Change, Changes};
use super::winding::{WindingTree, samples};
use crate::error::Result;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::adjacency::Edges;
use crate::model::validity::{Fault, FaultKind, faults, sharp_folds_among};
use crate::model::{Model, RegionId, TriangleId};
use crate::scale::{DEVIATION_SHARE, DeviationLimit};
use crate::snap::imprint;
use crate::snap::repeats::reversed;
use crate::watch::Watch;
use crate::{boolean, join};

/// TetGen takes points to be one when they are nearer than 1e-8 of the diagonal.
const THINNEST_SHARE: f64 = 2e-8;

/// However generous the tolerance, a triangle higher than this share of the diagonal is no needle.
const SLENDER_SHARE: f64 = 1e-6;

const FEW_FAULTS: usize = 200;

/// A body is small if its diagonal is less than this share of the model's.
const SMALL_SHARE: f64 = 0.1;

/// Lobes that are inside out are noise, and go, unless they hold this share of both the area and the volume.
const LOBE_SHARE: f64 = 0.01;

/// Cuts the model where it crosses itself, and drops what is buried.
pub fn untangle(model: &mut Model, tolerance: f64, changes: &mut Changes, watch: Watch) -> Result<()> {
    let found = faults(model);
    if found.is_empty() {
        return Ok(());
    }
    let crossings: Vec<&Fault> = found.iter().filter(|fault| fault.kind == FaultKind::Crossing).collect();
    let bodies = sound_or_large_bodies(model, &found);
    snap(model, found.iter().flat_map(|fault| fault.triangles.clone()).collect(), tolerance, changes);
    watch.check()?;
    // Snapping mends a few crossings at most, and with many the arrangement costs no more than looking again.
    if found.len() < FEW_FAULTS && faults(model).is_empty() {
        return Ok(());
    }
    let lobes = crossings.first().and_then(|_| inverted_lobes(model, tolerance));
    let mut outcome = boolean::resolve(model, watch)?;
    if let Some(place) = lobes {
        let mut inverse = model.clone();
        inverse.retain_triangles(|id, _| model.patch_of(id).bounds_volume());
        inverse.triangles.iter_mut().for_each(|vertices| *vertices = reversed(*vertices));
        (inverse.wire_edges, inverse.loose_points) = Default::default();
        let lobes = boolean::resolve(&inverse, watch)?.model;
        if lobes.volume() > LOBE_SHARE * outcome.model.volume() {
            outcome.model.append(&lobes);
            fuse_regions(&mut outcome.model);
            outcome = boolean::resolve(&outcome.model, watch)?;
            changes.record(Change::InvertedLobes, place, 0.0);
        }
    }
    if let Some(first) = crossings.first() {
        changes.record_many(Change::Crossings, crossings.len(), first.place, 0.0);
    }
    changes.pass_on(outcome.notes);
    *model = outcome.model;
    let limit = DeviationLimit::Local(f64::INFINITY);
    changes.pass_on(Vec::from_iter(join::remove_debris(model, &Edges::new(model), || bodies, limit)));
    Ok(())
}

/// The boxes of the bodies that set the scale of debris around them. A small one that is itself damaged does not.
fn sound_or_large_bodies(model: &Model, faults: &[Fault]) -> Vec<Bounds> {
    let (bodies, count) = crate::scale::bodies(model);
    let mut is_damaged = vec![false; count];
    for &id in faults.iter().flat_map(|fault| &fault.triangles) {
        is_damaged[bodies[model.vertices(id)[0].index()] as usize] = true;
    }
    let least = SMALL_SHARE * model.bounds().diagonal();
    let boxes = join::body_boxes(model).into_iter().zip(is_damaged);
    boxes.filter(|(bounds, is_damaged)| !is_damaged || bounds.diagonal() > least).map(|own| own.0).collect()
}

/// Makes surfaces that nearly touch around some triangles share their vertices and edges, so that films cancel.
pub fn snap(model: &mut Model, around: Vec<TriangleId>, tolerance: f64, changes: &mut Changes) {
    let mut joins = imprint::Changes::default();
    for place in join::snap_together(model, around, tolerance, &mut joins) {
        changes.record(Change::RepeatedTriangles, place, 0.0);
    }
    model.drop_unused_points();
    changes.record_many(Change::Snapped, joins.count, joins.place, joins.widest);
}

/// A place where the surface of a single region has turned inside out, if much of it has.
fn inverted_lobes(model: &Model, tolerance: f64) -> Option<Point> {
    const PROBES: usize = 400;
    if model.region_names.len() != 1 {
        return None;
    }
    let skin = model.triangle_ids().filter(|&id| model.patch_of(id).bounds_volume()).map(|id| model.corners(id));
    let field = WindingTree::new(skin.clone());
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
        Self::among(model, &Edges::new(model))
    }

    /// The same, given all the edges of the model.
    pub fn among(model: &Model, edges: &Edges) -> Self {
        let thinnest = THINNEST_SHARE * model.bounds().diagonal();
        let needles = model.triangles_where(|id, _| triangle::is_lower_than(model.corners(id), thinnest));
        Self {
            needles: needles.into_iter().map(|id| model.corners(id)).collect(),
            folds: sharp_folds_among(model, edges),
        }
    }

    pub fn count(&self) -> usize {
        self.needles.len() + self.folds.len()
    }

    pub fn call_for_edits(&self, keeps_needles: bool) -> bool {
        !self.folds.is_empty() || !(keeps_needles || self.needles.is_empty())
    }

    pub fn warn(&self, changes: &mut Changes) {
        self.needles.iter().for_each(|&corners| changes.record(Change::NeedlesLeft, triangle::centroid(corners), 0.0));
        self.folds.iter().for_each(|fold| changes.record(Change::FoldsLeft, fold.place, 0.0));
    }
}

/// Rids a valid model of needles and folds, as far as it can, and returns those that are left. The model stays valid.
pub fn make_meshable(model: &mut Model, tolerance: f64, changes: &mut Changes, watch: Watch) -> Result<Obstacles> {
    let size = model.bounds().diagonal();
    let slender = tolerance.min(SLENDER_SHARE * size).max(2.0 * THINNEST_SHARE * size);
    let (mut absorbed, mut needles) = (model.clone(), imprint::Changes::default());
    join::absorb(&mut absorbed, &slender.into(), true, &mut needles, watch)?;
    // A part that is itself thinner than that is all needles.
    if absorbed.region_names.len() == model.region_names.len() {
        *model = absorbed;
        changes.record_many(Change::Needles, needles.count, needles.place, needles.widest);
    }
    let left = Obstacles::of(model);
    if left.folds.is_empty() {
        return Ok(left);
    }
    let folds = join::open_folds(model, DeviationLimit::Local(DEVIATION_SHARE * size), tolerance > 0.0, watch)?;
    changes.record_many(Change::Folds, folds.count, folds.place, folds.widest);
    Ok(Obstacles::of(model))
}
