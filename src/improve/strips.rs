//! Long narrow strips between two edges that cannot move, such as the edge of a film, and what they cost to refine.
//!
//! Grading away from a small feature takes a few triangles for each halving. A strip takes as many as it is longer than
//! wide, so strips are what decides whether a floor can be afforded.

use rayon::prelude::*;

use super::mending::CROWDED_BORDERS;
use crate::edit::editor::Editor;
use crate::edit::features::Licence;
use crate::edit::mesh::Mesh;
use crate::edit::rules::Rules;
use crate::edit::setting::Setting;
use crate::edit::{Workpiece, operations};
use crate::geometry::{Point, triangle};
use crate::model::adjacency::undirected;
use crate::model::{TriangleId, VertexId};

/// A triangle less slender than this is cheap whatever surrounds it.
const LEAST_ASPECT: f64 = 8.0;

/// A strip that tapers to a point costs this many times more, as its triangles shrink towards the tip.
const TAPER: f64 = 6.0;

/// The share of those triangles that lie in the strip itself.
const UNGRADED_SHARE: f64 = 0.25;

/// A longer strip is left to halving, which shares it among the cores and does not pile a fan onto one vertex.
const MOST_PIECES: f64 = 200.0;

/// What the strips of a mesh would cost.
#[derive(Default)]
pub struct Strips {
    /// How many triangles all of them would take, and those that there is room for.
    pub triangles: f64,
    pub affordable: f64,
    /// There is no room for narrower ones.
    pub narrowest: f64,
    /// The place and the width of the affordable one that takes most.
    pub costliest: (Point, f64),
}

/// Decides which strips are too narrow to refine within `room` triangles.
pub fn survey(work: &Workpiece, floor: f64, room: usize) -> Strips {
    // Measured on thin plates, with the graded triangles on both sides.
    let triangles_per_aspect = 0.5 / (1.0 - floor.min(0.9)).powf(1.5);
    let cost = |id| {
        let mesh = &work.mesh;
        // Between strips as narrow as itself, a strip has nothing to grade into.
        let beside = mesh.edges_by_length(id).into_iter().skip(1).flat_map(|edge| mesh.faces_on(edge));
        let is_alone = beside.into_iter().any(|other| mesh.width(other) > 3.0 * mesh.width(id));
        let share = if is_alone { 1.0 } else { UNGRADED_SHARE };
        Some((mesh.width(id), share * triangles_per_aspect * aspect(mesh, &work.rules, &work.setting, id)?, id))
    };
    let mut costs: Vec<_> = work.mesh.faces_where(|id| work.is_bad(id)).into_par_iter().filter_map(cost).collect();
    costs.sort_by(|first, second| second.0.total_cmp(&first.0));
    let (mut strips, mut most) = (Strips::default(), 0.0);
    for (width, cost, id) in costs {
        strips.triangles += cost;
        if strips.triangles > room as f64 {
            strips.narrowest = strips.narrowest.max(1.5 * width);
        } else {
            strips.affordable = strips.triangles;
            if cost > most {
                (most, strips.costliest) = (cost, (triangle::centroid(work.mesh.corners(id)), width));
            }
        }
    }
    strips
}

/// Divides the creases along each strip into equal pieces, as long as the floor allows for the strip's width.
///
/// Halving would make a third more triangles, and take several rounds to find them.
pub fn divide(editor: &mut Editor) {
    let longest_piece = longest_piece(editor.rules.floor);
    let mut widths: Vec<([VertexId; 2], f64)> = Vec::new();
    for id in editor.bad_faces().into_iter().filter(|&id| !is_set_aside(editor, id)) {
        widths.extend(between_creases(&editor.mesh, id));
    }
    widths.sort_unstable_by(|first, second| first.0.cmp(&second.0).then(first.1.total_cmp(&second.1)));
    widths.dedup_by_key(|own| own.0);
    for ([mut tail, head], width) in widths {
        let pieces = (editor.mesh.length([tail, head]) / (longest_piece * width)).ceil();
        let is_open = |id: TriangleId| editor.is_within_reach(id) && !is_set_aside(editor, id);
        if pieces > MOST_PIECES || !editor.mesh.faces_on([tail, head]).into_iter().all(is_open) {
            continue;
        }
        for left in (2..=pieces as u32).rev() {
            let Some(middle) = editor.insert([tail, head], 1.0 / f64::from(left), false) else { break };
            tail = middle;
        }
        editor.changed.clear();
    }
}

/// Whether a triangle lies between two creases that are too far apart to be merged, so that only splits can lift it.
pub fn is_wide(mesh: &Mesh, setting: &Setting, id: TriangleId) -> bool {
    between_creases(mesh, id)
        .is_some_and(|(_, width)| width > CROWDED_BORDERS * setting.zone_deviation(mesh.face(id).zone))
}

/// The length, in widths, of the longest right triangle that reaches a little over the floor.
fn longest_piece(floor: f64) -> f64 {
    let quality = |length: f64| triangle::quality([Point::ZERO, Point::X, length * Point::Y]);
    (10..80).rev().map(|tenths| 0.1 * f64::from(tenths)).find(|&length| quality(length) > 1.03 * floor).unwrap_or(1.0)
}

/// The crease that a triangle lies along, and the width of its strip, if the triangle across its other long side lies
/// along a second crease that keeps about that distance.
pub fn between_creases(mesh: &Mesh, id: TriangleId) -> Option<([VertexId; 2], f64)> {
    let long_sides = |id: TriangleId| {
        let [_, middle, longest] = mesh.edges_by_length(id);
        [[middle, longest], [longest, middle]]
            .into_iter()
            .find(|pair| mesh.crease(pair[0]).is_some() && mesh.crease(pair[1]).is_none())
    };
    let [crease, open] = long_sides(id)?;
    let other = mesh.faces_on(open).into_iter().find(|&other| other != id)?;
    let [far_crease, _] = long_sides(other).filter(|pair| undirected(pair[1]) == undirected(open))?;
    let [width, far_width] =
        [(id, crease), (other, far_crease)].map(|(id, edge)| mesh.normal(id).length() / mesh.length(edge));
    let is_parallel =
        !far_crease.iter().any(|end| crease.contains(end)) && width.max(far_width) < 1.5 * width.min(far_width);
    (is_parallel && mesh.length(crease) > LEAST_ASPECT * width).then(|| (undirected(crease), width.min(far_width)))
}

/// Whether a triangle is so narrow that refining it is not tried.
pub fn is_set_aside(editor: &Editor, id: TriangleId) -> bool {
    is_too_narrow(&editor.mesh, &editor.rules, editor.setting, editor.narrowest_strip, id)
}

pub fn is_too_narrow(mesh: &Mesh, rules: &Rules, setting: &Setting, narrowest: f64, id: TriangleId) -> bool {
    let width = mesh.width(id);
    mesh.score(id) <= 0.3
        && (width < rules.flatness(mesh.face(id).zone)
            || (width < narrowest && aspect(mesh, rules, setting, id).is_some()))
}

/// How many times longer than wide a triangle's part of a strip is; `None` if it lies in none.
fn aspect(mesh: &Mesh, rules: &Rules, setting: &Setting, id: TriangleId) -> Option<f64> {
    let [_, middle, longest] = mesh.edges_by_length(id);
    let (length, width) = (mesh.length(longest), mesh.width(id).max(rules.rounding));
    if length < LEAST_ASPECT * width {
        return None;
    }
    let is_wall = |edge: [VertexId; 2]| {
        let is_bend = |flip: operations::Edit| flip.shift > 0.25 * setting.deviation(mesh.face(id));
        mesh.crease(edge).is_some() || operations::flip(mesh, rules, edge, Licence::Keep).is_some_and(is_bend)
    };
    let open = match [middle, longest].map(is_wall) {
        [true, true] => return Some(TAPER * length / width),
        [true, false] => longest,
        [false, true] => middle,
        [false, false] => return None,
    };
    let other = mesh.faces_on(open).into_iter().find(|&other| other != id)?;
    let aspect = length / width.max(mesh.width(other));
    (aspect >= LEAST_ASPECT && mesh.face(other).edges().into_iter().any(is_wall)).then_some(aspect)
}
