//! Makes parts that nearly touch coincide, before a boolean.

use super::elements;
use super::facing::{self, Facing};
use super::imprint::{Changes, imprint};
use super::landing::land_vertices;
use super::parts::Parts;
use super::reach::Reach;
use crate::error::Result;
use crate::geometry::triangle::longest_edge;
use crate::geometry::{Bounds, triangle};
use crate::model::{Model, Operands, RegionId, TriangleId};
use crate::note::Note;
use crate::words;

/// Elements this many tolerances apart may come within one of each other as their vertices land.
const MARGIN: f64 = 4.0;

/// A gap is worth a warning up to this share of the model's diagonal, or up to so many tolerances.
const NEAR_MISS_SHARE: f64 = 1e-3;
const NEAR_MISS_TOLERANCES: f64 = 10.0;

/// The tolerance to work with: less than the given one, with a warning, if that would squash a whole region.
pub fn usable_tolerance(operands: &Operands, tolerance: f64) -> (f64, Option<Note>) {
    match thinnest_region(&operands.model) {
        Some((region, thickness)) if thickness <= tolerance => {
            let lowered = 0.5 * thickness;
            let message = format!(
                "{} is only about {} thick, so the tolerance was lowered from {} to {}",
                operands.model.region_name(region),
                words::significant(thickness, 2),
                words::significant(tolerance, 2),
                words::significant(lowered, 2),
            );
            (lowered, Some(Note::warning("tolerance_lowered", 1, message).by(lowered)))
        }
        _ => (tolerance, None),
    }
}

/// Makes parts that lie within `tolerance` of each other coincide, and warns of those that miss by a little more.
///
/// Nothing has changed unless there is a note that is no warning. Contact that is exact already is left as it is.
pub fn make_contact(operands: &mut Operands, tolerance: f64) -> Result<Vec<Note>> {
    if tolerance <= 0.0 {
        return Ok(Vec::new());
    }
    let parts = Parts::new(&operands.model);
    if parts.kinds.len() < 2 {
        return Ok(Vec::new());
    }
    let (zone, facings) = near_elements(&operands.model, &parts, tolerance);
    let warning = facing::near_miss(operands, &facings, tolerance);
    let mut changes = Changes::default();
    if !zone.is_empty() {
        let model = &mut operands.model;
        let reach = Reach::new(model, tolerance);
        land_vertices(model, &zone, &facings, &parts, &reach, &mut changes);
        imprint(model, &zone, Some(&parts), &reach, &mut changes);
    }
    let note = changes.note("contact_made", |count, distance| {
        format!("made parts touch at {}, across at most {distance}", words::counted(count, "place"))
    });
    Ok(note.into_iter().chain(warning).collect())
}

/// The elements that may touch another part, and the triangles that face one closely.
fn near_elements(model: &Model, parts: &Parts, tolerance: f64) -> (Vec<usize>, Vec<Facing>) {
    // A gap that a whole region fits into may well hold one.
    let widest_gap = (NEAR_MISS_SHARE * model.bounds().diagonal())
        .max(NEAR_MISS_TOLERANCES * tolerance)
        .min(thinnest_region(model).map_or(f64::INFINITY, |(_, thickness)| 0.5 * thickness))
        .max(tolerance);
    let bounds = |index: usize| {
        let corners = elements::corners(model, index);
        // Looking much farther than an element is long would pair it with thousands.
        Bounds::around(corners).grown(0.5 * widest_gap.min(longest_edge(corners)).max(MARGIN * tolerance))
    };
    let groups: Vec<u32> = (0..elements::count(model)).map(|index| parts.of(elements::get(model, index)[0])).collect();
    let pairs = elements::pairs_across(&groups, bounds, |first, second| {
        let corners = [first, second].map(|index| elements::corners(model, index));
        let is_near = elements::may_be_near(corners[0], corners[1], MARGIN * tolerance);
        let facing = (first.max(second) < model.triangles.len())
            .then(|| Facing::new(model, [first, second].map(TriangleId::new)))
            .flatten()
            .filter(|facing| facing.gap <= widest_gap);
        (is_near || facing.is_some()).then(|| (is_near.then_some([first as u32, second as u32]), facing.map(Box::new)))
    });
    let mut is_in_zone = vec![false; groups.len()];
    pairs.iter().filter_map(|pair| pair.0).flatten().for_each(|index| is_in_zone[index as usize] = true);
    let zone = (0..groups.len()).filter(|&index| is_in_zone[index]).collect();
    (zone, pairs.into_iter().filter_map(|pair| pair.1.map(|facing| *facing)).collect())
}

/// The region with the least mean thickness, which is twice its volume over its area.
fn thinnest_region(model: &Model) -> Option<(RegionId, f64)> {
    let volumes = model.region_volumes();
    let mut areas = vec![0.0; volumes.len()];
    for id in model.triangle_ids().filter(|&id| model.patch_of(id).bounds_volume()) {
        let (patch, area) = (model.patch_of(id), triangle::area(model.corners(id)));
        areas[patch.back.index()] += area;
        areas[patch.front.index()] += area;
    }
    (model.region_ids().map(|region| (region, 2.0 * volumes[region.index()] / areas[region.index()])))
        .filter(|&(_, thickness)| thickness > 0.0)
        .min_by(|first, second| first.1.total_cmp(&second.1))
}
