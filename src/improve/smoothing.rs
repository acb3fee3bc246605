//! Laplacian smoothing that leaves the shape as it is: within flat faces, and along straight creases.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::edits::{self, Edit};
use super::features::{self, FeatureSizes, Freedom, Licence, freedom};
use super::mesh::{Hold, Mesh};
use super::placing::Range;
use super::rules::Rules;
use super::safety::{self, Caution};
use super::site::Site;
use crate::geometry::Point;
use crate::geometry::triangle::scaled_normal;
use crate::model::adjacency::triangles_at_vertices;
use crate::model::{Model, VertexId};

/// Smoothing converges ever more slowly; what is left after this many sweeps does not show in the quality.
const MOST_SWEEPS: usize = 50;
/// A vertex this near the centroid, as a share of its shortest edge, has arrived.
const SETTLED: f64 = 2e-3;
/// The deviation, as a share of the diagonal, from which it follows how far from flat a flat face may be.
const NOMINAL_DEVIATION: f64 = 1e-4;
/// The least bend that makes an edge a crease. Anything less is judged by distances from the plane.
const CREASE_ANGLE: f64 = 0.01;
const MOST_RUNS: usize = 3;

/// Smooths a valid model within a deviation, and returns how many vertices moved.
pub fn smooth(model: &mut Model, max_deviation: f64) -> usize {
    let bounds = model.bounds();
    let rules = Rules::new(bounds, max_deviation.min(NOMINAL_DEVIATION * bounds.diagonal()), CREASE_ANGLE);
    let seeds = may_move(model, rules.flatness);
    if !seeds.contains(&true) {
        return 0;
    }
    let site = Site::around(model, None, seeds, 1, rules.dust);
    let part = &*site.part;
    let mut start = Mesh::new(part);
    features::mark_labelled(&mut start, part);
    let sizes =
        FeatureSizes { angle: CREASE_ANGLE, flatness: rules.flatness, broad: &vec![f64::INFINITY; part.patches.len()] };
    features::mark_shaped(&mut start, &sizes, |_| false);
    for vertex in start.vertex_ids().filter(|&vertex| site.is_frozen(vertex)) {
        start.vertex_mut(vertex).hold = Hold::Pinned;
    }
    let mut caution = Caution::default();
    for _ in 0..MOST_RUNS {
        let mut mesh = start.clone();
        relax_all(&mut mesh, &rules, &caution);
        let moved = mesh.vertex_ids().filter(|&vertex| mesh.point(vertex) != part.point(vertex)).count();
        if moved == 0 {
            break;
        }
        let smoothed = Model { points: mesh.vertex_ids().map(|vertex| mesh.point(vertex)).collect(), ..part.clone() };
        let mut faulty = safety::crossings(&smoothed);
        faulty.extend(safety::new_folds(&smoothed, part, rules.dust));
        if faulty.is_empty() {
            model.points = site.points_with(&smoothed);
            return moved;
        }
        caution.beware(faulty, rules.dust);
    }
    0
}

/// For each vertex, whether its triangles lie in few enough planes for it to be in a flat face or on a straight crease.
fn may_move(model: &Model, flatness: f64) -> Vec<bool> {
    let stars = triangles_at_vertices(model);
    let may_move = |vertex: usize| {
        let (star, hub) = (stars.get(vertex), model.points[vertex]);
        let mut planes: SmallVec<[Point; 8]> = SmallVec::new();
        for &id in star.iter().take(64) {
            let corners = model.corners(id);
            let holds =
                |normal: &Point| corners.iter().all(|&corner| (corner - hub).dot(*normal).abs() <= 4.0 * flatness);
            if !planes.iter().any(holds) {
                planes.push(scaled_normal(corners).normalize_or_zero());
            }
        }
        // On a crease, each plane but for those of slivers has two triangles or more.
        !star.is_empty() && (planes.len() <= 2 || 3 * planes.len() <= 2 * star.len())
    };
    (0..model.points.len()).into_par_iter().with_min_len(1024).map(may_move).collect()
}

fn relax_all(mesh: &mut Mesh, rules: &Rules, caution: &Caution) {
    let mut waiting: Vec<VertexId> = mesh.vertex_ids().collect();
    let mut is_waiting = vec![true; waiting.len()];
    for _ in 0..MOST_SWEEPS {
        for vertex in std::mem::take(&mut waiting) {
            is_waiting[vertex.index()] = false;
            if let Some(edit) =
                move_to_centroid(mesh, rules, vertex).filter(|edit| caution.boldness(mesh, edit) == Some(1.0))
            {
                edits::apply(mesh, &edit, 0.0);
                let ring = mesh.neighbours(vertex).into_iter();
                waiting.extend(ring.filter(|far| !std::mem::replace(&mut is_waiting[far.index()], true)));
            }
        }
        waiting.sort_unstable();
    }
}

/// The move to the centroid of the neighbours, or part of the way, that makes no triangle worse than the worst was.
fn move_to_centroid(mesh: &Mesh, rules: &Rules, vertex: VertexId) -> Option<Edit> {
    let freedom = freedom(mesh, vertex, Licence::Keep, rules.corner_cosine);
    let range = Range::of(mesh, vertex, freedom, rules.flatness)?;
    if !range.is_exact || mesh.star(vertex).is_empty() {
        return None;
    }
    let ring = match freedom {
        Freedom::Line(ends) => ends.into_iter().collect(),
        _ => mesh.neighbours(vertex),
    };
    let spokes = ring.iter().map(|&far| mesh.point(far) - range.origin);
    let step = spokes.clone().sum::<Point>() / ring.len() as f64;
    if step.length() < SETTLED * spokes.map(Point::length).fold(f64::INFINITY, f64::min) {
        return None;
    }
    // A sliding vertex takes the triangles on both sides along, and those have to be flat too.
    let keeps_shape = |edit: &Edit| edit.shift.max(edit.crease_shift) <= rules.flatness;
    [1.0, 0.5, 0.25].into_iter().find_map(|share| {
        let edit = edits::shift(mesh, rules, vertex, range.origin + share * step, Licence::Keep)?;
        (keeps_shape(&edit) && edit.worst_after() > edit.worst_before(mesh)).then_some(edit)
    })
}
