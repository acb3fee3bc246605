//! Keeps account of how much volume each region, and each shell of a region that has several, has gained or lost.

use smallvec::SmallVec;

use super::mesh::Mesh;
use super::operations::Edit;
use crate::geometry::{Point, triangle};
use crate::model::{Model, RegionId};
use crate::scale::{Shells, Zone, ZoneId};

/// The account is kept in floating point, and the file may be rounded, so some of the allowance is held back.
const USABLE_SHARE: f64 = 0.96;
/// The guards use three quarters of the deviation, and a coarser surface lies on average less than half its greatest
/// distance from the finer one.
const GREATEST_PER_MEAN_DISTANCE: f64 = 3.0;

/// Amounts of volume, each with the position of its account.
pub type Transfers = SmallVec<[(usize, f64); 4]>;

/// The accounts of a whole model: first the regions, then the shells.
pub struct Accounts {
    /// For each zone, the accounts that it bounds, with 1 for those behind it and -1 for those in front.
    sides: Vec<Transfers>,
    /// The volume less the reference's.
    excess: Vec<f64>,
    allowed: Vec<f64>,
}

impl Accounts {
    /// Each volume may change by `share`. `exact` are the shells of the reference.
    pub fn new(model: &Model, shells: &Shells, exact: &Shells, share: f64) -> Self {
        let region_count = model.region_names.len() + 1;
        let volumes = |shells: &Shells| {
            let mut volumes = vec![0.0; region_count];
            shells.shells.iter().for_each(|shell| volumes[shell.region.index().min(region_count - 1)] += shell.volume);
            volumes
        };
        let (mut now, mut wanted) = (volumes(shells), volumes(exact));
        for volumes in [&mut now, &mut wanted] {
            volumes.extend(shells.shells.iter().map(|shell| shell.volume));
        }
        let sides = |zone: &Zone| {
            let mut sides = Transfers::new();
            let bounded = zone.shells.into_iter().filter(|_| model.patches[zone.patch.index()].bounds_volume());
            for (shell, sign) in bounded.zip([1.0, -1.0]).filter_map(|(shell, sign)| Some((shell?, sign))) {
                let region = shells.shells[shell].region;
                sides.extend((region != RegionId::OUTSIDE).then_some((region.index(), sign)));
                sides
                    .extend((now[region.index()] != now[region_count + shell]).then_some((region_count + shell, sign)));
            }
            sides
        };
        Self {
            sides: shells.zones.iter().map(sides).collect(),
            excess: now.iter().zip(&wanted).map(|(now, wanted)| now - wanted).collect(),
            allowed: wanted.iter().map(|volume| USABLE_SHARE * share * volume.abs()).collect(),
        }
    }

    /// For each account, the sum of an amount over the zones that bound it.
    pub fn sums(&self, amounts: impl Iterator<Item = (ZoneId, f64)>) -> Vec<f64> {
        let mut sums = vec![0.0; self.allowed.len()];
        amounts.for_each(|(zone, amount)| self.sides[zone.index()].iter().for_each(|side| sums[side.0] += amount));
        sums
    }

    /// For each zone, the deviation at which its regions and shells would use up their allowance.
    ///
    /// Keeping to it spreads the allowance evenly, where otherwise the first edits would take it all.
    pub fn affordable_deviations(&self, curved_areas: &[f64]) -> Vec<f64> {
        let areas = self.sums((0..).map(ZoneId).zip(curved_areas.iter().copied()));
        let least = |sides: &Transfers| {
            sides.iter().map(|side| self.allowed[side.0] / areas[side.0]).fold(f64::INFINITY, f64::min)
        };
        self.sides.iter().map(|sides| GREATEST_PER_MEAN_DISTANCE * least(sides)).collect()
    }

    /// A share of what is left of each allowance, for one of several editors that work at once.
    pub fn budget(&self, shares: impl Iterator<Item = f64>) -> Budget<'_> {
        let range = |((excess, allowed), share): ((&f64, &f64), f64)| {
            [share * (-allowed - excess).min(0.0), share * (allowed - excess).max(0.0)]
        };
        let ranges = self.excess.iter().zip(&self.allowed).zip(shares).map(range).collect();
        Budget { sides: &self.sides, ranges, booked: vec![0.0; self.allowed.len()] }
    }

    pub fn book(&mut self, amounts: &[f64]) {
        self.excess.iter_mut().zip(amounts).for_each(|(excess, amount)| *excess += amount);
    }
}

/// What one editor may add to each account, and has added.
#[derive(Clone)]
pub struct Budget<'a> {
    sides: &'a [Transfers],
    ranges: Vec<[f64; 2]>,
    pub booked: Vec<f64>,
}

impl Budget<'_> {
    /// What an edit would add to each account; `None` if that is more than one of them can take.
    pub fn transfers(&self, mesh: &Mesh, edit: &Edit) -> Option<Transfers> {
        let mut transfers = Transfers::new();
        let Some(&first) = edit.old.first() else { return Some(transfers) };
        let origin = mesh.corners(first)[0];
        let mut by_zone: SmallVec<[(ZoneId, f64); 4]> = SmallVec::new();
        let swept = |corners: [Point; 3]| triangle::scaled_normal(corners).dot(corners[0] - origin) / 6.0;
        edit.old.iter().for_each(|&id| add_to(&mut by_zone, mesh.face(id).zone, -swept(mesh.corners(id))));
        edit.new.iter().for_each(|face| add_to(&mut by_zone, face.zone, swept(edit.corners(mesh, face))));
        for (zone, volume) in by_zone {
            self.sides[zone.index()].iter().for_each(|&(account, side)| add_to(&mut transfers, account, side * volume));
        }
        let fits = |&(account, volume): &(usize, f64)| {
            let [least, most] = self.ranges[account];
            (least..=most).contains(&(self.booked[account] + volume))
        };
        transfers.iter().all(fits).then_some(transfers)
    }
}

#[inline]
fn add_to<Key: PartialEq>(sums: &mut SmallVec<[(Key, f64); 4]>, key: Key, amount: f64) {
    match sums.iter_mut().find(|sum| sum.0 == key) {
        Some(sum) => sum.1 += amount,
        None => sums.push((key, amount)),
    }
}
