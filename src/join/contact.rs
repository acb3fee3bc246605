//! Makes parts that nearly touch coincide, before a boolean.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::curved::make_curved_contact;
use super::near_miss::near_miss;
use crate::error::Result;
use crate::geometry::triangle::longest_edge;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::{Model, Operands, RegionId, TriangleId};
use crate::note::Note;
use crate::scale::Tolerance;
use crate::snap::elements;
use crate::snap::facing::Facing;
use crate::snap::imprint::{Changes, imprint, members};
use crate::snap::parts::Parts;
use crate::snap::plane::Plane;
use crate::snap::project::project_vertices;
use crate::snap::reach::Reach;
use crate::watch::Watch;
use crate::words;

/// Elements this many tolerances apart may come within one of each other as their vertices move.
const MARGIN: f64 = 4.0;

/// A gap is worth a warning up to this share of the parts' diagonals, or up to so many tolerances.
const NEAR_MISS_SHARE: f64 = 1e-3;
const NEAR_MISS_TOLERANCES: f64 = 10.0;

/// Brings parts into contact: it lowers a tolerance that would squash a whole region, and makes curved faces that fit
/// coincide, and then flat ones.
///
/// Nothing has changed unless there is a note that is no warning.
pub fn make_all_contact(
    operands: &mut Operands,
    tolerance: &mut Tolerance,
    feature_angle: f64,
    watch: Watch,
) -> Result<Vec<Note>> {
    let mut survey = Survey::new(&operands.model);
    let mut notes = Vec::from_iter(lower_tolerance(operands, &survey, tolerance));
    if let Some(note) = make_curved_contact(operands, &survey.parts, tolerance, feature_angle) {
        notes.push(note);
        survey = Survey::new(&operands.model);
    }
    watch.check()?;
    watch.report("contact", 0.5);
    notes.extend(make_flat_contact(operands, survey, tolerance.clone()));
    Ok(notes)
}

/// Makes parts that lie within the tolerance of each other coincide, and warns of those that miss by a little more.
///
/// Nothing has changed unless there is a note that is no warning. Contact that is exact already is left as it is.
pub fn make_contact(operands: &mut Operands, tolerance: impl Into<Tolerance>) -> Vec<Note> {
    make_flat_contact(operands, Survey::new(&operands.model), tolerance.into())
}

/// What each kind of contact has to know of all parts.
struct Survey {
    parts: Parts,
    thicknesses: Vec<(RegionId, f64)>,
}

impl Survey {
    fn new(model: &Model) -> Self {
        let (parts, thicknesses) = rayon::join(|| Parts::new(model), || thicknesses(model).collect());
        Self { parts, thicknesses }
    }
}

/// Lowers a tolerance that would squash a whole region, with a warning.
fn lower_tolerance(operands: &Operands, survey: &Survey, tolerance: &mut Tolerance) -> Option<Note> {
    let own = |region: RegionId| tolerance.of_operand(operands.owner_of_region(region).index());
    let squashed = survey.thicknesses.iter().copied().filter(|&(region, thickness)| thickness <= own(region));
    let (region, thickness) = squashed.min_by(|first, second| first.1.total_cmp(&second.1))?;
    let message = format!(
        "{} is only about {} thick, so the tolerance was lowered from {} to {}",
        operands.model.region_name(region),
        words::significant(thickness, 2),
        words::significant(own(region), 2),
        words::significant(0.5 * thickness, 2),
    );
    tolerance.greatest = 0.5 * thickness;
    Some(Note::warning("tolerance_lowered", 1, message).by(tolerance.greatest))
}

fn make_flat_contact(
    operands: &mut Operands,
    Survey { mut parts, thicknesses }: Survey,
    mut tolerance: Tolerance,
) -> Vec<Note> {
    if tolerance.greatest <= 0.0 || parts.kinds.len() < 2 {
        return Vec::new();
    }
    // A gap that a whole region fits into may well hold one.
    let thinnest = thicknesses.iter().map(|(_, thickness)| 0.5 * thickness).fold(f64::INFINITY, f64::min);
    let (mut near, facings) = near_elements(&operands.model, &parts, &tolerance.at_vertices(operands), thinnest);
    if near.is_empty() && facings.is_empty() {
        return Vec::new();
    }
    for pair in near.iter().filter(|pair| pair.iter().all(|&index| index < operands.model.triangles.len())) {
        let [first, second] = pair.map(|index| operands.owner_of_triangle(TriangleId::new(index)).index());
        tolerance.allow_for(first, second);
        tolerance.allow_for(second, first);
    }
    let reach = Reach::new(&operands.model, tolerance.at_vertices(operands));
    parts.in_contact = Some(in_contact(&operands.model, &parts, &reach, &near));
    near.retain(|pair| {
        let [first, second] = parts_of(&operands.model, &parts, pair);
        parts.may_meet(first, second)
    });
    let warning = near_miss(operands, &facings, &reach);
    let (model, zone, mut changes) =
        (&mut operands.model, elements::distinct(near.into_iter().flatten()), Changes::default());
    if !zone.is_empty() {
        project_vertices(model, &zone, &facings, &parts, &reach, &mut changes);
        imprint(model, &members(model, &zone), Some(&parts), &reach, &mut changes);
    }
    let note = changes.note("contact_made", |count, distance| {
        format!("made parts touch at {}, across at most {distance}", words::counted(count, "place"))
    });
    note.into_iter().chain(warning).collect()
}

/// The pairs of elements of different parts that may touch, and the triangles that face each other closely: across no more
/// than `thinnest` unless that is within the tolerance.
fn near_elements(model: &Model, parts: &Parts, tolerances: &[f64], thinnest: f64) -> (Vec<[usize; 2]>, Vec<Facing>) {
    let boxes = Bounds::of_groups(&model.points, &parts.of_vertices, parts.kinds.len());
    let tolerance = |index: usize| tolerances[elements::get(model, index)[0].index()];
    let indices = || (0..elements::count(model)).into_par_iter().with_min_len(8192);
    let groups: Vec<u32> = indices().map(|index| parts.of(elements::get(model, index)[0])).collect();
    let gaps: Vec<f64> = boxes.iter().map(|bounds| NEAR_MISS_SHARE * bounds.diagonal()).collect();
    let widest_gap = |index: usize| {
        gaps[groups[index] as usize].max(NEAR_MISS_TOLERANCES * tolerance(index)).min(thinnest).max(tolerance(index))
    };
    // Looking much farther than an element is long would pair it with thousands.
    let margin = |index: usize| {
        (0.5 * widest_gap(index).min(longest_edge(elements::corners(model, index)))).max(MARGIN * tolerance(index))
    };
    let margins: Vec<f64> = indices().map(margin).collect();
    let shape = |index: usize| (elements::corners(model, index), margins[index]);
    let pairs = elements::pairs_across(&groups, shape, |first, second| {
        let corners = [first, second].map(|index| elements::corners(model, index));
        let is_near = elements::may_be_near(corners[0], corners[1], MARGIN * tolerance(first).max(tolerance(second)));
        let facing = (first.max(second) < model.triangles.len())
            .then(|| Facing::new(model, [first, second].map(TriangleId::new)))
            .flatten()
            .filter(|facing| {
                facing.gap <= widest_gap(first).midpoint(widest_gap(second)).min(4.0 * widest_gap(second))
            });
        (is_near || facing.is_some()).then(|| (is_near.then_some([first, second]), facing.map(Box::new)))
    });
    let near = pairs.iter().filter_map(|pair| pair.0).collect();
    (near, pairs.into_iter().filter_map(|pair| pair.1.map(|facing| *facing)).collect())
}

/// How two elements lie on each other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Touch {
    /// They only cross, or pass each other.
    None,
    /// In a plane along the axes.
    Exact,
    Narrow,
}

/// The pairs of parts that miss each other narrowly somewhere: at a corner, along an edge or over an area. Parts that
/// only cross, or touch exactly, are left to the boolean.
fn in_contact(model: &Model, parts: &Parts, reach: &Reach, near: &[[usize; 2]]) -> Vec<[u32; 2]> {
    let touch = |pair: &[usize; 2]| {
        let [first, second] = pair.map(|index| elements::corners(model, index));
        let margin =
            MARGIN * pair.iter().map(|&index| reach.tolerance(elements::get(model, index)[0])).fold(0.0, f64::max);
        let lies_on = |own: [Point; 3], other: [Point; 3]| {
            let Some(plane) = Plane::of(other) else { return Touch::Narrow };
            let level: SmallVec<[Point; 3]> =
                own.into_iter().filter(|&corner| plane.height(corner).abs() <= margin).collect();
            let is_over = |corner: &Point| triangle::nearest_on_triangle(*corner, other).distance(*corner) <= margin;
            let is_off = |corner: &Point| plane.axis().is_none_or(|axis| corner[axis] != plane.origin[axis]);
            match level.len() > 1 || level.iter().any(is_over) {
                true if level.iter().any(is_off) => Touch::Narrow,
                true => Touch::Exact,
                false => Touch::None,
            }
        };
        (parts_of(model, parts, pair), lies_on(first, second).max(lies_on(second, first)))
    };
    let touches = elements::distinct(near.par_iter().map(touch).filter(|own| own.1 > Touch::None).collect::<Vec<_>>());
    let moving = elements::distinct(touches.iter().filter(|own| own.1 == Touch::Narrow).flat_map(|own| own.0));
    // Moving a part may spoil its exact contact with a third, so that takes part too.
    elements::distinct(
        touches.into_iter().map(|own| own.0).filter(|pair| pair.iter().any(|part| moving.binary_search(part).is_ok())),
    )
}

fn parts_of(model: &Model, parts: &Parts, pair: &[usize; 2]) -> [u32; 2] {
    pair.map(|index| parts.of(elements::get(model, index)[0]))
}

/// The mean thickness of each region, which is twice its volume over its area.
fn thicknesses(model: &Model) -> impl Iterator<Item = (RegionId, f64)> + use<> {
    let areas = || {
        let mut areas = vec![0.0; model.region_names.len() + 1];
        for id in model.triangle_ids().filter(|&id| model.patch_of(id).bounds_volume()) {
            let (patch, area) = (model.patch_of(id), triangle::area(model.corners(id)));
            areas[patch.back.index()] += area;
            areas[patch.front.index()] += area;
        }
        areas
    };
    let (volumes, areas) = rayon::join(|| model.region_volumes(), areas);
    (model.region_ids().map(move |region| (region, 2.0 * volumes[region.index()] / areas[region.index()])))
        .filter(|&(_, thickness)| thickness > 0.0)
}
