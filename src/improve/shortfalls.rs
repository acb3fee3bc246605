//! Says why each triangle that is still below the floor is no better.

use rustc_hash::FxHashSet;

use super::strips;
use crate::edit::editor::Editor;
use crate::edit::features::Licence;
use crate::edit::mesh::CreaseKind;
use crate::edit::rules::best_with_angle;
use crate::edit::{Refusal, Workpiece};
use crate::geometry::triangle::{self, angle_between};
use crate::model::TriangleId;

/// Fewer triangles than this around a tip would meet at too sharp an angle.
const FEWEST_AROUND_A_TIP: f64 = 4.0;
/// Explaining tens of thousands of triangles would take longer than improving them did.
const MOST_WORK: usize = 200_000;
/// Below this share of the floor, a corner is too narrow for the triangles beside it to be good.
const NARROW_TIP: f64 = 0.5;

/// Why a triangle stays below the floor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ShortfallCause {
    /// It fills a corner too sharp for any better triangle.
    AcuteCorner,
    /// A better one would lie too far from the exact result.
    DeviationBound,
    /// A better one would cross or fold onto a surface close by.
    ThinGap,
    /// No edit that was tried made it better.
    Stalled,
}

/// A triangle below the floor.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Shortfall {
    /// Its centroid.
    pub place: [f64; 3],
    /// Its quality factor.
    pub quality: f64,
    /// Why it is no better.
    pub cause: ShortfallCause,
}

/// The triangles below the floor, the worst first.
pub fn list(work: &mut Workpiece, floor: f64, narrowest_strip: f64) -> Vec<Shortfall> {
    work.set_floor(floor, false);
    let bad = work.mesh.faces_where(|id| work.is_bad(id));
    let explain = |editor: &mut Editor, bad| {
        editor.narrowest_strip = narrowest_strip;
        explain(editor, bad)
    };
    if bad.is_empty() { Vec::new() } else { work.inspect(&bad, explain).unwrap_or_default() }
}

fn explain(editor: &mut Editor, bad: Vec<TriangleId>) -> Vec<Shortfall> {
    let cornered = forced_by_corners(editor, &bad);
    let shortfall = |id| Shortfall {
        place: triangle::centroid(editor.mesh.corners(id)).to_array(),
        quality: triangle::quality(editor.mesh.corners(id)),
        cause: if cornered.contains(&id) { ShortfallCause::AcuteCorner } else { cause(editor, id) },
    };
    let mut shortfalls: Vec<Shortfall> = bad.into_iter().map(shortfall).collect();
    shortfalls.sort_by(|first, second| first.quality.total_cmp(&second.quality));
    shortfalls
}

/// The triangles that fill acute corners or the tips of spikes, and the bad ones that lead up to a very narrow tip.
fn forced_by_corners(editor: &Editor, bad: &[TriangleId]) -> FxHashSet<TriangleId> {
    let mesh = &editor.mesh;
    let is_in_spike = |id| {
        let tip = mesh.face(id).apex(mesh.edges_by_length(id)[0]);
        let angles = mesh.star(tip).iter().take(16).map(|&id| mesh.spokes(id, tip)).map(|[a, b]| angle_between(a, b));
        mesh.vertex(tip).creases.iter().all(|crease| crease.kind < CreaseKind::Junction)
            && mesh.star(tip).len() < 16
            && best_with_angle((angles.sum::<f64>() / FEWEST_AROUND_A_TIP).min(1.0)) < editor.rules.aim
    };
    let mut tips: Vec<TriangleId> =
        bad.iter().copied().filter(|&id| editor.is_cornered(id, CreaseKind::Sharp) || is_in_spike(id)).collect();
    let mut forced: FxHashSet<TriangleId> = tips.iter().copied().collect();
    tips.retain(|&id| mesh.score(id) < NARROW_TIP * editor.rules.floor);
    while let Some(id) = tips.pop() {
        let around = mesh.face(id).vertices.into_iter().flat_map(|vertex| mesh.star(vertex).iter().take(32));
        tips.extend(around.filter(|&&id| editor.is_bad(id) && !strips::is_set_aside(editor, id) && forced.insert(id)));
    }
    forced
}

fn cause(editor: &mut Editor, id: TriangleId) -> ShortfallCause {
    if strips::is_set_aside(editor, id) {
        return ShortfallCause::ThinGap;
    }
    if editor.work > MOST_WORK {
        return ShortfallCause::Stalled;
    }
    let mut refusals = Vec::new();
    for licence in [Licence::Keep, Licence::Soften, Licence::Simplify] {
        for edit in editor.removals(id, licence) {
            if edit.gain(&editor.mesh, &editor.rules) > 0.0 {
                refusals.extend(editor.judge(&edit).err());
            }
        }
    }
    let is_between_creases = editor.licence_for(id) == Licence::Simplify;
    if refusals.contains(&Refusal::Collision) || (refusals.is_empty() && is_between_creases) {
        ShortfallCause::ThinGap
    } else if refusals.contains(&Refusal::Deviation) {
        ShortfallCause::DeviationBound
    } else {
        ShortfallCause::Stalled
    }
}
