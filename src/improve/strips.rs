//! Long narrow strips between two edges that cannot move, such as the rim of a film, and what they cost to refine.
//!
//! Grading away from a small feature takes a few triangles for each halving. A strip takes as many as it is longer than
//! wide, so strips are what decides whether a floor can be afforded.

use super::editor::Editor;
use super::edits;
use super::features::Licence;
use crate::model::{TriangleId, VertexId};

/// A triangle less slender than this is cheap whatever surrounds it.
const LEAST_ASPECT: f64 = 8.0;

/// A strip that tapers to a point costs this many times more, as its triangles shrink towards the tip.
const TAPER: f64 = 6.0;

/// Decides which strips are too narrow to refine within `room` triangles, and returns what all of them would take.
pub fn set_aside_narrowest(editor: &mut Editor, bad: &[TriangleId], floor: f64, room: usize) -> f64 {
    // Measured on thin plates, with the graded triangles on both sides.
    let triangles_per_aspect = 0.5 / (1.0 - floor.min(0.9)).powf(1.5);
    let mut strips: Vec<(f64, f64)> = bad
        .iter()
        .filter_map(|&id| Some((editor.mesh.width(id), triangles_per_aspect * aspect(editor, id)?)))
        .collect();
    strips.sort_by(|first, second| second.0.total_cmp(&first.0));
    let mut total = 0.0;
    let mut first_beyond = None;
    for (position, &(_, cost)) in strips.iter().enumerate() {
        total += cost;
        first_beyond = first_beyond.or((total > room as f64).then_some(position));
    }
    editor.narrowest_strip = first_beyond.map_or(0.0, |position| 1.5 * strips[position].0);
    total
}

/// Whether a triangle is so narrow that refining it is not tried.
pub fn is_set_aside(editor: &Editor, id: TriangleId) -> bool {
    if editor.mesh.score(id) > 0.3 {
        return false;
    }
    let width = editor.mesh.width(id);
    width < editor.rules.flatness || (width < editor.narrowest_strip && aspect(editor, id).is_some())
}

/// How many times longer than wide a triangle's part of a strip is; `None` if it lies in none.
fn aspect(editor: &Editor, id: TriangleId) -> Option<f64> {
    let mesh = &editor.mesh;
    let [_, middle, longest] = mesh.edges_by_length(id);
    let (length, width) = (mesh.length(longest), mesh.width(id).max(editor.rules.rounding));
    if length < LEAST_ASPECT * width {
        return None;
    }
    let is_wall = |edge: [VertexId; 2]| {
        let is_bend = |flip: edits::Edit| flip.shift > 0.25 * editor.deviation_at(id);
        mesh.crease(edge).is_some() || edits::flip(mesh, &editor.rules, edge, Licence::Keep).is_some_and(is_bend)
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
