//! Laplacian smoothing that leaves the shape as it is: within flat faces, and along straight creases.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::edit::editor::Editor;
use crate::edit::features::{Freedom, Licence, freedom};
use crate::edit::mesh::{Access, Mesh};
use crate::edit::operations::{self, Edit};
use crate::edit::placing::Range;
use crate::edit::rules::{Rules, export_noise};
use crate::edit::{Progress, Workpiece};
use crate::geometry::Point;
use crate::geometry::triangle::{nearest_on_segment, quality, scaled_normal};
use crate::model::adjacency::triangles_at_vertices;
use crate::model::{Model, VertexId};
use crate::note::Note;
use crate::scale::DeviationLimit;
use crate::watch::Watch;
use crate::words::counted;

/// Smoothing converges ever more slowly; what is left after this many sweeps does not show in the quality.
const MOST_SWEEPS: usize = 50;
/// A vertex this near the centroid, as a share of its shortest edge, has arrived.
const SETTLED: f64 = 2e-3;
/// The deviation, as a share of the diagonal, from which it follows how far from flat a flat face may be.
const NOMINAL_DEVIATION: f64 = 1e-4;
/// The least bend that makes an edge a crease. Anything less is judged by distances from the plane.
const CREASE_ANGLE: f64 = 0.01;

/// With fewer vertices that can move, preparing the whole model costs far more than improving their triangles.
const VERTICES_PER_FLAT_ONE: usize = 100;
/// In a large model a sample tells that, if it would have held this many.
const LEAST_SAMPLED: usize = 20;
const SAMPLE_STRIDE: usize = 13;

/// Improving replaces a triangle below this, so moving its corners first is wasted.
const SLIVER_QUALITY: f64 = 0.01;

/// Smooths the planar patches of a valid model. It never lowers the worst quality.
///
/// A face that is flat only to single precision is smoothed if that takes little of the deviation.
/// If it `is_optional`, slivers are left as they are, and so is a model with hardly anything flat.
pub fn smooth(model: &mut Model, limit: DeviationLimit, is_optional: bool, watch: Watch) -> Vec<Note> {
    let bounds = model.bounds();
    let deviation = limit.greatest().min(NOMINAL_DEVIATION * bounds.diagonal());
    let least_quality = if is_optional { SLIVER_QUALITY } else { 0.0 };
    let may_move =
        may_move(model, export_noise(bounds, deviation).max(crate::edit::rules::rounding(bounds)), least_quality);
    let fewest = if is_optional { model.points.len() / VERTICES_PER_FLAT_ONE } else { 0 };
    let among_every = |stride: usize| -> Vec<bool> {
        (0..model.points.len()).into_par_iter().step_by(stride).with_min_len(1024).map(&may_move).collect()
    };
    let count = |seeds: &[bool]| seeds.iter().filter(|&&is_seed| is_seed).count();
    if fewest > LEAST_SAMPLED * SAMPLE_STRIDE && 2 * SAMPLE_STRIDE * count(&among_every(SAMPLE_STRIDE)) < fewest {
        return Vec::new();
    }
    let seeds = among_every(1);
    if count(&seeds) <= fewest {
        return Vec::new();
    }
    drop(may_move);
    let limit = if let DeviationLimit::Local(_) = limit {
        DeviationLimit::Local(deviation)
    } else {
        DeviationLimit::Everywhere(deviation)
    };
    let mut work = Workpiece::new(model, limit, CREASE_ANGLE, watch);
    work.find_features(CREASE_ANGLE, |_| f64::INFINITY);
    let is_seed = |vertex: &VertexId| seeds[vertex.index()];
    work.run(
        "smoothing",
        |work, id| work.mesh.face(id).vertices.iter().any(is_seed),
        |editor| {
            relax_all(editor, least_quality);
            Progress::Done
        },
    );
    let points = work.mesh.map_vertices(|vertex| work.mesh.point(vertex));
    let moved = points.iter().zip(&model.points).filter(|(new, old)| new != old).count();
    model.points = points;
    let message = format!("smoothed {} within flat faces and along straight edges", counted(moved, "vertex"));
    Vec::from_iter((moved > 0).then(|| Note::change("smoothed", moved, message)))
}

/// For a vertex, whether its triangles lie in few enough planes for it to be in a flat face or on a straight crease.
fn may_move(model: &Model, flatness: f64, least_quality: f64) -> impl Fn(usize) -> bool + Sync {
    let stars = triangles_at_vertices(model);
    move |vertex: usize| {
        let (star, hub) = (stars.get(vertex), model.points[vertex]);
        let mut planes: SmallVec<[Point; 8]> = SmallVec::new();
        for &id in star.iter().take(64) {
            let corners = model.corners(id);
            let holds =
                |normal: &Point| corners.iter().all(|&corner| (corner - hub).dot(*normal).abs() <= 4.0 * flatness);
            if !planes.iter().any(holds) {
                planes.push(scaled_normal(corners).normalize_or_zero());
            }
            // On a crease, each plane but for those of slivers has two triangles or more.
            if planes.len() > 2 && 3 * planes.len() > 2 * star.len() {
                return false;
            }
        }
        let is_straight = || {
            let ends = star.iter().take(64).flat_map(|&id| model.corners(id)).filter(|&far| far != hub);
            let ring: SmallVec<[Point; 24]> = ends.collect();
            let passes = |first: Point, second: Point| {
                (first - hub).dot(second - hub) < 0.0
                    && nearest_on_segment(hub, [first, second]).distance(hub) <= flatness
            };
            (1..ring.len()).any(|last| ring[..last].iter().any(|&first| passes(first, ring[last])))
        };
        (planes.len() == 1 || is_straight()) && star.iter().all(|&id| quality(model.corners(id)) >= least_quality)
    }
}

fn relax_all(editor: &mut Editor, least_quality: f64) {
    let mut is_waiting: Vec<bool> =
        editor.mesh.vertex_ids().map(|vertex| !editor.mesh.vertex(vertex).is_settled).collect();
    let mut waiting: Vec<VertexId> = editor.mesh.vertex_ids().filter(|vertex| is_waiting[vertex.index()]).collect();
    for _ in 0..MOST_SWEEPS {
        for vertex in std::mem::take(&mut waiting) {
            is_waiting[vertex.index()] = false;
            if editor.mesh.access(vertex) == Access::Free
                && editor.mesh.star(vertex).iter().all(|&id| editor.mesh.score(id) >= least_quality)
                && move_to_centroid(&editor.mesh, &editor.rules, vertex).is_some_and(|edit| editor.attempt(&edit))
            {
                editor.changed.clear();
                let ring = editor.mesh.neighbours(vertex).into_iter();
                waiting.extend(ring.filter(|far| !std::mem::replace(&mut is_waiting[far.index()], true)));
            }
        }
        waiting.sort_unstable();
    }
}

/// The move to the centroid of the neighbours, or part of the way, that makes no triangle worse than the worst was.
fn move_to_centroid(mesh: &Mesh, rules: &Rules, vertex: VertexId) -> Option<Edit> {
    let freedom = freedom(mesh, vertex, Licence::Keep, rules.corner_cosine);
    let flatness = rules.flatness(mesh.zone_at(vertex));
    let range = Range::of(mesh, vertex, freedom, flatness)?;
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
    let keeps_shape = |edit: &Edit| edit.shift.max(edit.crease_shift) <= flatness;
    [1.0, 0.5, 0.25].into_iter().find_map(|share| {
        let edit = operations::shift(mesh, rules, vertex, range.origin + share * step, Licence::Keep)?;
        (keeps_shape(&edit) && edit.worst_after() > edit.worst_before(mesh)).then_some(edit)
    })
}
