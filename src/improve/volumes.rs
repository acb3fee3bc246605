//! Keeps account of how much volume each region has gained or lost.

use smallvec::SmallVec;

use super::edits::Edit;
use super::mesh::Mesh;
use crate::geometry::{Point, triangle};
use crate::model::{Model, Patch, PatchId, RegionId};

/// The account is kept in floating point, and the file may be rounded, so some of the allowance is held back.
const USABLE_SHARE: f64 = 0.96;
/// A coarser surface lies on average less than half its greatest distance from the finer one.
const GREATEST_PER_MEAN_DISTANCE: f64 = 2.0;

/// The volume that an edit adds to each region that it touches.
pub type Transfers = SmallVec<[(RegionId, f64); 4]>;

pub struct Volumes<'a> {
    patches: &'a [Patch],
    /// For each region, its volume less the reference's.
    excess: Vec<f64>,
    allowed: Vec<f64>,
}

impl<'a> Volumes<'a> {
    pub fn new(model: &'a Model, reference: &Model, share: f64) -> Self {
        let (now, mut exact) = (model.region_volumes(), reference.region_volumes());
        if now.len() != exact.len() {
            exact.clone_from(&now);
        }
        Self {
            patches: &model.patches,
            excess: now.iter().zip(&exact).map(|(now, exact)| now - exact).collect(),
            allowed: exact.iter().map(|volume| USABLE_SHARE * share * volume.abs()).collect(),
        }
    }

    /// For each patch, the deviation at which its regions would use up their allowance.
    ///
    /// Keeping to it spreads the allowance evenly, where otherwise the first edits would take it all.
    pub fn affordable_deviations(&self, curved_areas: &[f64]) -> Vec<f64> {
        let mut areas = vec![0.0; self.allowed.len()];
        for (patch, area) in self.patches.iter().zip(curved_areas) {
            regions_of(patch).for_each(|(region, _)| areas[region.index()] += area);
        }
        let affordable = |region: RegionId| self.allowed[region.index()] / areas[region.index()];
        let least = |patch| regions_of(patch).map(|(region, _)| affordable(region)).fold(f64::INFINITY, f64::min);
        self.patches.iter().map(|patch| GREATEST_PER_MEAN_DISTANCE * least(patch)).collect()
    }

    /// What an edit would add to each region; `None` if that is more than one of them can take.
    pub fn transfers(&self, mesh: &Mesh, edit: &Edit) -> Option<Transfers> {
        let mut transfers = Transfers::new();
        let Some(&first) = edit.old.first() else { return Some(transfers) };
        let origin = mesh.corners(first)[0];
        let mut by_patch: SmallVec<[(PatchId, f64); 4]> = SmallVec::new();
        let swept = |corners: [Point; 3]| triangle::scaled_normal(corners).dot(corners[0] - origin) / 6.0;
        edit.old.iter().for_each(|&id| add_to(&mut by_patch, mesh.face(id).patch, -swept(mesh.corners(id))));
        edit.new.iter().for_each(|face| add_to(&mut by_patch, face.patch, swept(edit.corners(mesh, face))));
        for (patch, volume) in by_patch {
            regions_of(&self.patches[patch.index()])
                .for_each(|(region, side)| add_to(&mut transfers, region, side * volume));
        }
        let fits = |&(region, volume): &(RegionId, f64)| {
            let (excess, allowed) = (self.excess[region.index()], self.allowed[region.index()]);
            (excess + volume).abs() <= allowed.max(excess.abs())
        };
        transfers.iter().all(fits).then_some(transfers)
    }

    pub fn book(&mut self, (region, volume): (RegionId, f64)) {
        self.excess[region.index()] += volume;
    }
}

#[inline]
fn add_to<Key: PartialEq>(sums: &mut SmallVec<[(Key, f64); 4]>, key: Key, amount: f64) {
    match sums.iter_mut().find(|sum| sum.0 == key) {
        Some(sum) => sum.1 += amount,
        None => sums.push((key, amount)),
    }
}

/// The regions that a patch bounds, with 1 for the one behind it and -1 for the one in front.
fn regions_of(patch: &Patch) -> impl Iterator<Item = (RegionId, f64)> {
    let sides = [(patch.back, 1.0), (patch.front, -1.0)];
    sides.into_iter().filter(|&(region, _)| patch.bounds_volume() && region != RegionId::OUTSIDE)
}
