//! Finds what lies on the two sides of each component, by an exact ray from it or from a neighbour.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::arrangement::Arrangement;
use super::carry::Carrier;
use super::components::{Components, Sample};
use super::decision::Presence;
use crate::error::Result;
use crate::geometry::predicates::viewing_axis;
use crate::geometry::probe::Probe;
use crate::geometry::{Bounds, Sign};
use crate::model::meter::Meter;
use crate::model::rays::{Ray, Winding};
use crate::model::{Operands, RegionId, TriangleId, TriangleIndex};
use crate::spatial::Group;

/// Each wave casts a ray from one of so many components, and carries on what it finds. The second reaches small cavities.
const STRIDES: [usize; 2] = [32, 4];

/// What surrounds a component.
#[derive(Clone, Debug)]
pub struct Surroundings {
    /// Behind it and in front of it.
    pub windings: [Winding; 2],
    /// The triangles that coincide there, its own first.
    pub coincident: SmallVec<[TriangleId; 4]>,
}

impl Surroundings {
    pub fn presences(&self, operands: &Operands) -> impl Iterator<Item = Presence> {
        let sheets = self.coincident.iter().filter(|&&id| !operands.model.patch_of(id).bounds_volume());
        let sheets = sheets.map(|&id| Presence::Loose(operands.owner_of_triangle(id)));
        (0..2)
            .flat_map(|side| regions_of(&self.windings[side]).map(move |region| Presence::Region { region, side }))
            .chain(sheets)
    }
}

/// The regions that hold a point.
pub fn regions_of(winding: &Winding) -> impl Iterator<Item = RegionId> {
    winding.enclosing().map(RegionId).filter(|&region| region != RegionId::OUTSIDE)
}

/// The surroundings of each component from 1; `None` for one that is buried, or that an earlier triangle stands in for.
pub fn classify(arrangement: &Arrangement, components: &Components) -> Result<Vec<Option<Surroundings>>> {
    let (model, grid) = (arrangement.model(), &arrangement.footprints.grid);
    let bounds = arrangement.footprints.bounds;
    let aim = |sample: &Sample| {
        let host = model.corners(sample.triangle);
        let probe = Probe::new(sample.corners.map(|name| name.recipe(model)), Some(host));
        let is_open = arrangement.open_cells.touches(grid.range(&probe.bounds()));
        viewing_axis(host).filter(|_| is_open).map(|(axis, facing)| (probe, axis, facing))
    };
    let reach = |sample: &Sample| aim(sample).map(|(probe, axis, _)| Ray::new(&probe, axis, &bounds).bounds());
    // Where rays outnumber the triangles, it does not pay to find those that none of them meets.
    let mut near = if components.samples.len() > model.triangles.len() {
        model.triangle_ids().collect()
    } else {
        let reaches: Vec<Option<Bounds>> = components.samples.par_iter().with_min_len(64).map(reach).collect();
        arrangement.footprints.triangles_near(reaches.iter().flatten().map(|reach| grid.range(reach)))
    };
    near.retain(|&id| arrangement.is_surface(id));
    let index = TriangleIndex::new(model, near, |_| Group::NONE);
    let surround = |sample: &Sample| {
        let (probe, axis, facing) = aim(sample)?;
        let mut sounding =
            Ray::new(&probe, axis, &bounds).cast_from(sample.triangle, model, &index, |id| model.region_labels(id))?;
        if facing == Sign::Negative {
            sounding.windings.reverse();
        }
        (sounding.through.first() == Some(&sample.triangle))
            .then_some(Surroundings { windings: sounding.windings, coincident: sounding.through })
    };
    let meter = Meter::new(arrangement.watch, "classifying", [0.0, 1.0]);
    let mut all = vec![None; components.samples.len()];
    let cast_from_each = |stride: usize, all: &mut [Option<Surroundings>]| {
        all.par_chunks_mut(32).zip(components.samples.par_chunks(32)).with_max_len(8).for_each(|(found, samples)| {
            if meter.advance(if stride == 1 { samples.len() } else { 0 }, components.samples.len()) {
                let unknown = found.iter_mut().zip(samples).step_by(stride).filter(|entry| entry.0.is_none());
                unknown.for_each(|(around, sample)| *around = surround(sample));
            }
        });
    };
    if let Some(mut carrier) =
        arrangement.expression.and_then(|expression| Carrier::new(arrangement, components, expression))
    {
        for stride in STRIDES {
            cast_from_each(stride, &mut all);
            carrier.carry(&mut all);
        }
    }
    cast_from_each(1, &mut all);
    arrangement.watch.check().map(|()| all)
}
