//! Says where a volume leaks: to the outside, or into another that has a name of its own.

use std::fmt;

use super::path::Space;
use super::seeds::{Failure, Seed};
use crate::error::Error;
use crate::geometry::triangle::{nearest_on_segment, nearest_on_triangle};
use crate::geometry::{Point, triangle};
use crate::model::Model;
use crate::model::adjacency::EdgeUse;
use crate::model::cells::Cells;
use crate::note::Note;
use crate::spatial::PackedTree;
use crate::watch::Watch;
use crate::words::{self, significant};

/// A point that is open to more than this share of all directions is not in a leaking volume, but outside.
const OUTDOORS: f64 = 0.5;

/// A way has passed the leak once so much more of all directions is open; beside a fin on a wall, a quarter is.
const BRIGHTENING: f64 = 0.12;

/// How many points of each straight stretch of a way are looked at.
const SAMPLES: usize = 24;

/// How many of the triangles that lie outside are looked at for a volume that nobody has named, and that leaks.
const PROBES: usize = 48;

/// A point that is open to at most this share of all directions is all but enclosed.
const INDOORS: f64 = 0.03;

/// A gap under this share of the width behind it is a leak. A slot between two overshoots is as wide as its mouth.
const NARROW: f64 = 0.25;

const HELP: &str = "close the gap, add the missing surface, or raise --tolerance above the gap's width; \
                    --mark FILE writes the path through it as a wire";

/// Where a way passes between surfaces.
struct Gap<'a> {
    place: Point,
    width: Option<f64>,
    /// The patch whose free edge it is at.
    patch: Option<&'a str>,
}

impl Gap<'_> {
    fn without_place(&self) -> String {
        let gap = self.width.map_or("an opening".into(), |width| format!("a gap about {} wide", significant(width, 2)));
        format!("through {gap}{}", self.patch.map_or(String::new(), |name| format!(" at the edge of {name}")))
    }
}

impl fmt::Display for Gap<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}, near {}", self.without_place(), words::place(self.place))
    }
}

/// A warning for a part of the unbounded cell that only a narrow gap keeps from being a region.
pub fn on_leaking_volume(model: &Model, cells: &Cells, watch: Watch) -> Option<Note> {
    let outside = model.triangles_where(|id, _| cells.cells(id) == [0, 0]);
    let area = |&id: &_| triangle::area(model.corners(id));
    let (step, mut sum) = (outside.iter().map(area).sum::<f64>() / PROBES as f64, 0.0);
    let is_probed = |id: &&_| {
        sum += area(id);
        (sum / step).round() > ((sum - area(id)) / step).round()
    };
    let sides: Vec<_> = outside.iter().filter(is_probed).flat_map(|&id| [(id, false), (id, true)]).collect();
    let space = (!sides.is_empty()).then(|| Space::new(model, cells))?;
    let rooms = sides.into_iter().filter_map(|side| space.room_before(side));
    let shut = rooms.filter(|&(middle, _)| space.openness(middle) <= INDOORS);
    let (middle, width) = shut.max_by(|first, second| first.1.total_cmp(&second.1))?;
    let gap = way_out(model, cells, &space, &space.way(middle, None, watch)?)?;
    let message = format!("the volume around {} is left out: it leaks {}", words::place(middle), gap.without_place());
    Some(Note::warning("volume_leaks", 1, message).at(gap.place).by(gap.width.filter(|&gap| gap < NARROW * width)?))
}

/// The failure for a seed in the unbounded cell.
pub fn to_outside(model: &Model, cells: &Cells, seed: &Seed, watch: Watch) -> Failure {
    let space = Space::new(model, cells);
    let way = space.way(seed.point, None, watch).unwrap_or_default();
    let error = match way_out(model, cells, &space, &way) {
        Some(gap) => Error::no_valid_result(format!("{seed} is not enclosed: it leaks {gap}"), HELP),
        None => {
            let (low, high) = (words::place(model.bounds().low), words::place(model.bounds().high));
            let help = format!("give a point inside the surfaces, which reach from {low} to {high}");
            Error::no_valid_result(format!("{seed} is not enclosed: it lies outside the surfaces"), help)
        }
    };
    watch.check().map_or_else(Failure::from, |()| Failure::along(error, &way))
}

/// The failure for surfaces that bound no cell at all. The leak is sought from their middle.
pub fn nothing_enclosed(model: &Model, cells: &Cells, watch: Watch) -> Failure {
    let space = Space::new(model, cells);
    // A hair off the middle, where a surface of a symmetric model often lies.
    let middle = model.bounds().centre() + 1e-3 * model.bounds().diagonal() * Point::new(0.3, 0.5, 0.7);
    let way = (!model.triangles.is_empty()).then(|| space.way(middle, None, watch)).flatten().unwrap_or_default();
    let failure = match way_out(model, cells, &space, &way) {
        Some(gap) => {
            let message = format!("the surfaces enclose no volume: their middle leaks {gap}");
            Failure::along(Error::no_valid_result(message, HELP), &way)
        }
        None => {
            let help = "name a point that should be inside with --region NAME=X,Y,Z, to be shown the leak";
            Error::no_valid_result("the surfaces enclose no volume", help).into()
        }
    };
    watch.check().map_or_else(Failure::from, |()| failure)
}

/// The failure for two seeds that disagree about one cell.
pub fn between(model: &Model, cells: &Cells, [first, second]: [&Seed; 2], watch: Watch) -> Failure {
    let space = Space::new(model, cells);
    let way = space.way(first.point, Some(second.point), watch).unwrap_or_default();
    let message = format!("{first} and {second} are in one volume");
    let bends = way.get(1..way.len().max(1) - 1).unwrap_or_default();
    let error = match gap_near(model, cells, &space, bends) {
        Some(gap) => {
            Error::usage(format!("{message}: they are joined {gap}"), format!("give the volume one name; or {HELP}"))
        }
        None => Error::usage(message, "give the volume one name, or add the surface that parts the two points"),
    };
    watch.check().map_or_else(Failure::from, |()| Failure::along(error, &way))
}

/// The gap through which a way gets out; `None` if it starts outside.
fn way_out<'a>(model: &'a Model, cells: &Cells, space: &Space, way: &[Point]) -> Option<Gap<'a>> {
    let indoors = Some(space.openness(*way.first()?)).filter(|&openness| openness <= OUTDOORS)?;
    let stretch = |ends: [Point; 2]| (0..SAMPLES).map(move |step| ends[0].lerp(ends[1], step as f64 / SAMPLES as f64));
    let samples: Vec<Point> = way.windows(2).flat_map(|pair| stretch([pair[0], pair[1]])).collect();
    let out = samples.iter().position(|&point| space.openness(point) > indoors + BRIGHTENING)?;
    gap_near(model, cells, space, &samples[out - 1..=out]).or(Some(Gap {
        place: samples[out],
        width: None,
        patch: None,
    }))
}

/// The gap at the free edge that is nearest to any of the points.
fn gap_near<'a>(model: &'a Model, cells: &Cells, space: &Space, points: &[Point]) -> Option<Gap<'a>> {
    let free: Vec<EdgeUse> = space.edges.iter().filter(|uses| uses.len() == 1).map(|uses| uses[0]).collect();
    let tree = PackedTree::new(free.len(), |edge| model.span_bounds(free[edge].ends));
    let closest = |point: Point, edge: usize| nearest_on_segment(point, free[edge].ends.map(|end| model.point(end)));
    let gap_at = |&point: &Point| {
        let (edge, squared) =
            tree.nearest(point, f64::INFINITY, |edge| closest(point, edge).distance_squared(point))?;
        let (place, edge) = (closest(point, edge), &free[edge]);
        let width = gap_width(model, cells, (edge, -space.wing(edge)));
        // A way may bend around many rims; the leak is the one that leaves the least room.
        Some((squared.sqrt() + width.unwrap_or(f64::MAX), place, edge, width))
    };
    let (_, place, edge, width) =
        points.iter().filter_map(gap_at).min_by(|first, second| first.0.total_cmp(&second.0))?;
    Some(Gap { place, width, patch: Some(&model.patch_of(edge.triangle).name) })
}

/// How far the middle of a free edge is from another surface, or from a part of its own that lies ahead of it.
fn gap_width(model: &Model, cells: &Cells, (edge, ahead): (&EdgeUse, Point)) -> Option<f64> {
    let (middle, name) = (model.span_bounds(edge.ends).centre(), &model.patch_of(edge.triangle).name);
    let (mut reach, diagonal) =
        (1e-3 * triangle::longest_edge(model.corners(edge.triangle)), cells.index().bounds().diagonal());
    while reach > 0.0 && reach < 4.0 * diagonal {
        let mut least = f64::INFINITY;
        cells.index().for_each_near([middle; 3], reach, |id| {
            let offset = nearest_on_triangle(middle, model.corners(id)) - middle;
            if id != edge.triangle && (model.patch_of(id).name != *name || offset.dot(ahead) > 0.7 * offset.length()) {
                least = least.min(offset.length());
            }
        });
        if least <= reach {
            return Some(least);
        }
        reach *= 4.0;
    }
    None
}
