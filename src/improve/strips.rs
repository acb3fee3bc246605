//! Long narrow strips between two edges that cannot move, such as the edge of a film, and what they cost to refine.
//!
//! Grading away from a small feature takes a few triangles for each halving. A strip takes as many as it is longer than
//! wide, so strips are what decides whether a floor can be afforded.

use crate::edit::editor::Editor;
use crate::edit::features::Licence;
use crate::edit::mesh::Mesh;
use crate::edit::rules::Rules;
use crate::edit::setting::Setting;
use crate::edit::{Workpiece, operations};
use crate::geometry::{Point, triangle};
use crate::model::{TriangleId, VertexId};

/// A triangle less slender than this is cheap whatever surrounds it.
const LEAST_ASPECT: f64 = 8.0;

/// A strip that tapers to a point costs this many times more, as its triangles shrink towards the tip.
const TAPER: f64 = 6.0;

/// The share of those triangles that lie in the strip itself.
const UNGRADED_SHARE: f64 = 0.25;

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
    let mut costs: Vec<_> = work.mesh.faces_where(|id| work.is_bad(id)).into_iter().filter_map(cost).collect();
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
