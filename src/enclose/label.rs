//! Gives the cells of space their regions.

use std::collections::BTreeSet;

use super::leak;
use super::seeds::{Failure, Seed};
use crate::error::Error;
use crate::geometry::probe::Probe;
use crate::geometry::{Point, triangle};
use crate::model::cells::Cells;
use crate::model::{Model, Patch, RegionId, TriangleId};
use crate::note::Note;
use crate::watch::Watch;
use crate::words::{counted, listed, significant};

/// A point this near to a triangle, as a share of its longest edge, was meant to lie on it: files keep about 7 digits.
const ON_SURFACE: f64 = 1e-6;

/// Volumes within this share of each other are numbered by place, so that noise does not decide their order.
const LIKE_VOLUMES: f64 = 0.01;

/// Mostly upward, and skew so that no two cells of a regular pattern are level along it.
const NUMBERING_DIRECTION: Point = Point::new(0.013_7, 0.117_3, 1.0);

/// A volume that is on average thinner than this share of its own width is taken for a gap between two surfaces.
const FILM: f64 = 1e-4;

/// Makes a region of each bounded cell of a valid model of sheets.
pub fn label_cells(model: &mut Model, seeds: &[Seed], keeps_outside: bool, watch: Watch) -> Result<Vec<Note>, Failure> {
    let cells = Cells::new(model);
    watch.check()?;
    let mut claims: Vec<Option<&Seed>> = vec![None; cells.cell_count()];
    for seed in seeds {
        match cell_of(model, &cells, seed)? {
            0 => return Err(leak::to_outside(model, &cells, seed, watch)),
            cell => {
                claim(&mut claims[cell], seed).map_err(|rival| leak::between(model, &cells, [rival, seed], watch))?
            }
        }
    }
    if cells.cell_count() == 1 {
        return Err(leak::nothing_enclosed(model, &cells, watch));
    }
    let leak = leak::on_leaking_volume(model, &cells, watch);
    let mut regions = vec![RegionId::OUTSIDE; cells.cell_count()];
    seeds.iter().filter_map(|seed| seed.name.as_deref()).for_each(|name| _ = region_named(model, name));
    for (region, name) in
        regions.iter_mut().zip(&claims).filter_map(|(region, &seed)| Some((region, seed?.name.as_ref()?)))
    {
        *region = region_named(model, name);
    }
    let measures = measure(model, cells.cell_count(), |id| cells.cells(id));
    let unnamed = in_order((1..claims.len()).filter(|&cell| claims[cell].is_none()).collect(), &measures);
    unnamed.iter().for_each(|&cell| regions[cell] = model.add_region(""));
    cells.relabel(model, |cell, _| regions[cell as usize]);
    model.orient_patches();

    let notes =
        if keeps_outside { Vec::new() } else { drop_outside(model, seeds.iter().any(|seed| seed.name.is_none())) };
    model.drop_unused_labels();
    Ok(notes.into_iter().chain(leak).collect())
}

/// Names or empties the regions of a valid model that hold the seeds. Regions of one name become one.
pub fn name_regions(model: &mut Model, seeds: &[Seed], watch: Watch) -> Result<Vec<Note>, Failure> {
    if seeds.is_empty() {
        return Ok(Vec::new());
    }
    let cells = Cells::new(model);
    let mut old_regions = vec![RegionId::OUTSIDE; cells.cell_count()];
    for id in model.triangle_ids() {
        let ([back, front], patch) = (cells.cells(id), model.patch_of(id));
        (old_regions[back as usize], old_regions[front as usize]) = (patch.back, patch.front);
    }
    let (mut of_cells, mut of_regions) = (vec![None; cells.cell_count()], vec![None; model.region_names.len() + 1]);
    for seed in seeds {
        let cell = cell_of(model, &cells, seed)?;
        if old_regions[cell] == RegionId::OUTSIDE {
            let help = "give a point inside a part; for volumes that open surfaces bound, use `meshwright enclose`";
            return Err(Error::no_valid_result(format!("{seed} lies in none of the parts"), help).into());
        }
        claim(&mut of_cells[cell], seed).map_err(|rival| leak::between(model, &cells, [rival, seed], watch))?;
        if seed.name.is_some() {
            claim(&mut of_regions[old_regions[cell].index()], seed).map_err(|rival| {
                let message = format!("{rival} and {seed} are both in {}", model.region_name(old_regions[cell]));
                Error::usage(message, "give a region one name, or make its pieces separate operands")
            })?;
        }
    }
    let new_name = |region: RegionId| of_regions[region.index()].and_then(|seed: &Seed| seed.name.as_deref());
    let names: Vec<String> =
        model.region_ids().map(|id| new_name(id).unwrap_or(model.region_name(id)).to_owned()).collect();
    let mut merged = vec![RegionId::OUTSIDE];
    for name in &names {
        let is_given = seeds.iter().any(|seed| seed.name.as_ref() == Some(name));
        let first = is_given.then(|| names.iter().position(|other| other == name)).flatten();
        merged.push(RegionId::new(first.map_or(merged.len(), |first| first + 1)));
    }
    model.region_names = names;
    let is_void = |cell: u32| of_cells[cell as usize].is_some_and(|seed| seed.name.is_none());
    cells.relabel(model, |cell, old| if is_void(cell) { RegionId::OUTSIDE } else { merged[old.index()] });
    // Only a face with a name of its own is worth keeping between two solids that have become one region.
    let is_wall: Vec<bool> = model.triangle_ids().map(|id| is_nameless_sheet(model.patch_of(id))).collect();
    model.retain_triangles(|id, _| !is_wall[id.index()]);
    model.orient_patches();
    let notes = if seeds.iter().any(|seed| seed.name.is_none()) { drop_outside(model, true) } else { Vec::new() };
    model.drop_unused_points();
    model.drop_unused_labels();
    Ok(notes)
}

fn is_nameless_sheet(patch: &Patch) -> bool {
    !patch.bounds_volume() && patch.name.is_empty()
}

fn cell_of(model: &Model, cells: &Cells, seed: &Seed) -> Result<usize, Error> {
    if let Some((nearest, closest)) = cells.index().closest(model, seed.point, f64::INFINITY)
        && closest.distance(seed.point) <= ON_SURFACE * triangle::longest_edge(model.corners(nearest))
    {
        let name = &model.patch_of(nearest).name;
        let message = format!(
            "{seed} lies on {}",
            if name.is_empty() { "a surface".into() } else { format!("the surface {name}") }
        );
        return Err(Error::usage(message, "give a point well inside the volume"));
    }
    Ok(cells.cell_at(model, &Probe::at(seed.point)) as usize)
}

/// Records a seed's claim, or gives the earlier seed that says otherwise.
fn claim<'a>(slot: &mut Option<&'a Seed>, seed: &'a Seed) -> Result<(), &'a Seed> {
    let first = *slot.get_or_insert(seed);
    if first.name == seed.name { Ok(()) } else { Err(first) }
}

fn region_named(model: &mut Model, name: &str) -> RegionId {
    let known = model.region_ids().find(|&region| model.region_name(region) == name);
    known.unwrap_or_else(|| model.add_region(name))
}

#[derive(Clone, Copy, Default)]
struct Measure {
    volume: f64,
    area: f64,
    /// A point of its boundary. Sums are taken from there, so that being far from the origin costs no digits.
    place: Option<Point>,
    moment: Point,
}

/// Measures so many volumes, given which lie behind and in front of each triangle.
fn measure(model: &Model, count: usize, sides_of: impl Fn(TriangleId) -> [u32; 2]) -> Vec<Measure> {
    let mut measures = vec![Measure::default(); count];
    for (id, [back, front]) in
        model.triangle_ids().map(|id| (id, sides_of(id))).filter(|(_, sides)| sides[0] != sides[1])
    {
        let corners = model.corners(id);
        let (normal, centroid) = (triangle::scaled_normal(corners), triangle::centroid(corners));
        for (cell, sign) in [(back, 1.0), (front, -1.0)] {
            let measure = &mut measures[cell as usize];
            let offset = centroid - *measure.place.get_or_insert(centroid);
            let volume = sign * normal.dot(offset) / 6.0;
            measure.volume += volume;
            measure.area += 0.5 * normal.length();
            measure.moment += 0.75 * volume * offset;
        }
    }
    measures
}

/// The largest first; those of like volume from the lowest up.
fn in_order(mut cells: Vec<usize>, measures: &[Measure]) -> Vec<usize> {
    let volume = |cell: usize| measures[cell].volume;
    let height = |cell: usize| {
        NUMBERING_DIRECTION.dot(measures[cell].place.unwrap_or_default() + measures[cell].moment / volume(cell))
    };
    cells.sort_by(|&first, &second| volume(second).total_cmp(&volume(first)));
    for like in cells.chunk_by_mut(|&larger, &smaller| volume(smaller) >= (1.0 - LIKE_VOLUMES) * volume(larger)) {
        like.sort_by(|&first, &second| height(first).total_cmp(&height(second)));
    }
    cells
}

/// A warning for the regions of an enclosure that no point has named, and that are mere films between two surfaces.
pub fn on_thin_regions(model: &Model) -> Option<Note> {
    let measures = measure(model, model.region_names.len() + 1, |id| model.region_labels(id));
    let thickness = |measure: &Measure| 2.0 * measure.volume.abs() / measure.area;
    let unnamed = model.region_ids().filter(|&id| model.region_name(id).is_empty()).map(|id| &measures[id.index()]);
    let films: Vec<&Measure> = unnamed.filter(|measure| thickness(measure) < FILM * measure.area.sqrt()).collect();
    let thickest = films.iter().max_by(|first, second| thickness(first).total_cmp(&thickness(second)))?;
    let message = format!(
        "{} at most {} thick on average; if the surfaces there should coincide, raise --tolerance",
        counted(films.len(), "region") + if films.len() == 1 { " is" } else { " are" },
        significant(thickness(thickest), 2)
    );
    Some(Note::warning("thin_regions", films.len(), message).at(thickest.place?).by(thickness(thickest)))
}

/// Drops what lies in no region. Unless a void explains it, a patch that goes altogether points to a leak.
fn drop_outside(model: &mut Model, has_voids: bool) -> Vec<Note> {
    let is_outside: Vec<bool> =
        model.patches.iter().map(|patch| patch.back.max(patch.front) == RegionId::OUTSIDE).collect();
    let names_where = |wanted: bool| -> BTreeSet<String> {
        model
            .patches
            .iter()
            .zip(&is_outside)
            .filter(|entry| *entry.1 == wanted)
            .map(|entry| entry.0.name.clone())
            .collect()
    };
    let (trimmed, kept) = (names_where(true), names_where(false));
    if trimmed.is_empty() {
        return Vec::new();
    }
    let goes: Vec<bool> = model.triangle_patches.iter().map(|patch| is_outside[patch.index()]).collect();
    let dropped = model.triangles_where(|id, _| goes[id.index()]);
    let place = |is_wanted: &dyn Fn(&String) -> bool| {
        let corners = dropped.iter().filter(|&&id| is_wanted(&model.patch_of(id).name)).map(|&id| model.corners(id));
        corners
            .max_by(|first, second| triangle::area(*first).total_cmp(&triangle::area(*second)))
            .map(triangle::centroid)
    };
    let (largest, largest_lost) = (place(&|_| true), place(&|name| !kept.contains(name)));
    let strands = model.wire_edges.len() + model.loose_points.len();
    model.retain_triangles(|id, _| !goes[id.index()]);
    model.wire_edges.retain(|edge| !is_outside[edge.patch.index()]);
    model.loose_points.retain(|point| !is_outside[point.patch.index()]);
    let strands = strands - model.wire_edges.len() - model.loose_points.len();
    model.drop_unused_points();

    let counts = [(dropped.len(), "triangle"), (strands, "wire edge or point")].into_iter().filter(|entry| entry.0 > 0);
    let what = counts.map(|(count, noun)| counted(count, noun).replace("edge or points", "edges or points"));
    let message = format!(
        "left out what lies outside all regions: {} of {} (--non-regular keeps it)",
        what.collect::<Vec<_>>().join(" and "),
        listed(trimmed.iter().map(String::as_str))
    );
    let note = Note::change("outside_dropped", dropped.len() + strands, message);
    let mut notes = vec![Note { place: largest.map(Into::into), ..note }];
    if let Some(place) = largest_lost.filter(|_| !has_voids) {
        let lost: Vec<&str> = trimmed.difference(&kept).map(String::as_str).collect();
        let message = format!(
            "nothing is left of {}: a volume may leak there; --region NAME=X,Y,Z with a point in it shows where",
            listed(lost.iter().copied())
        );
        notes.push(Note::warning("surface_unused", lost.len(), message).at(place));
    }
    notes
}
