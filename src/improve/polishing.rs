//! Lifts the last bad triangles by trials: one bold edit, then flips and moves around it, kept only if all that paid.
//!
//! The idea is Klingner and Shewchuk's (2007), who used it for tetrahedra.

use smallvec::SmallVec;

use super::mending::LEAST_GAIN;
use super::{refining, strips};
use crate::edit::editor::Editor;
use crate::edit::features::Licence;
use crate::edit::mesh::{CreaseKind, Hold};
use crate::edit::operations::{self, Edit};
use crate::model::{TriangleId, VertexId};

const MOST_WAVES: usize = 60;
const EVENING_SWEEPS: usize = 3;
/// A vertex whose triangles have this mean quality has little to gain by moving.
const EVEN_ENOUGH: f64 = 0.96;
pub const MOST_WAVES_IN_A_SHAKE: usize = 12;
const SETTLING_SWEEPS: usize = 4;
const MOST_SETTLED_AT_ONCE: usize = 12;
/// How many different ways to shake the mesh around a triangle are tried, and how often each is repeated.
const KINDS_OF_SHAKE: usize = 10;
const SHAKES_IN_A_ROW: usize = 3;
/// How often the triangle in an acute corner may be halved before its tip is narrow enough to blunt.
const HALVINGS_OF_A_TIP: usize = 7;
/// A trial may lower the worst triangle around it to this share, as a step towards something better.
const SETBACK: f64 = 0.93;
/// Edges shorter than each of these shares of the deviation are melted in turn, up to so many of them.
const MELTED_SHARES: [f64; 3] = [0.3, 0.7, 1.5];
const MOST_MELTED: usize = 40;
/// Shaking frees a triangle that is jammed just below the floor. It does nothing for one below this share of it.
const NEAR_MISS: f64 = 0.4;
/// A shake that leaves more bad triangles than this is spreading, not converging.
const MOST_BAD_IN_A_SHAKE: usize = 12;

/// Polishes until no triangle is bad, nothing helps, or the editor's work runs out. Returns the triangles still bad.
pub fn polish(editor: &mut Editor, mut bad: Vec<TriangleId>) -> Vec<TriangleId> {
    for licence in [Licence::Keep, Licence::Soften] {
        bad = run_waves(editor, bad, licence, MOST_WAVES);
        bad = editor.worst_first(bad);
    }
    for kind in 0..KINDS_OF_SHAKE {
        for &id in &bad {
            if is_worth_trying(editor, id) && editor.mesh.score(id) > NEAR_MISS * editor.rules.floor {
                shake(editor, id, kind);
            }
        }
        bad = editor.worst_first(bad);
    }
    bad
}

/// Raises the mean quality, and takes no triangle below what was attained. `is_thorough` lets it add and remove vertices.
pub fn even_out(editor: &mut Editor, is_thorough: bool) {
    if is_thorough {
        run_waves(editor, editor.bad_faces(), Licence::Keep, 2);
    }
    for _ in 0..EVENING_SWEEPS {
        for vertex in editor.mesh.vertex_ids() {
            let mean = |editor: &Editor| {
                editor.mesh.star(vertex).iter().map(|&id| editor.mesh.score(id)).sum::<f64>()
                    / editor.mesh.star(vertex).len() as f64
            };
            if !editor.mesh.vertex(vertex).is_settled && mean(editor) < EVEN_ENOUGH {
                editor.centre(vertex, editor.attained);
            }
        }
        editor.changed.clear();
    }
}

/// Simplifies the creases at acute corners wherever that lifts every triangle there to the floor.
///
/// The corners of broad flat faces were drawn that way, and stay.
pub fn blunt_corners(editor: &mut Editor, bad: &[TriangleId]) {
    let is_tip = |editor: &Editor, id| {
        editor.is_bad(id) && editor.is_cornered(id, CreaseKind::Sharp) && {
            let tip = editor.mesh.face(id).apex(editor.mesh.edges_by_length(id)[0]);
            editor.mesh.vertex(tip).hold < Hold::Pinned
        }
    };
    for &id in bad {
        if !is_worth_trying(editor, id) || !is_tip(editor, id) {
            continue;
        }
        let trial = editor.begin_trial();
        let mut bad = vec![id];
        for _ in 0..=HALVINGS_OF_A_TIP {
            bad = run_waves(editor, bad, Licence::Simplify, MOST_WAVES_IN_A_SHAKE);
            if bad.is_empty() || bad.len() > MOST_BAD_IN_A_SHAKE {
                break;
            }
            let start = editor.changed.len();
            for &id in &bad {
                if editor.is_bad(id) {
                    for edge in editor.mesh.edges_by_length(id).into_iter().skip(1) {
                        editor.mesh.has_edge(edge).then(|| editor.insert(edge, 0.5, false));
                    }
                }
            }
            bad.extend_from_slice(&editor.changed[start..]);
        }
        editor.end_trial(trial, bad.is_empty());
    }
}

/// Collapses the nests of triangles smaller than the deviation that are still bad, wherever that ends well.
pub fn melt_nests(editor: &mut Editor, bad: &[TriangleId]) {
    for &id in bad {
        for share in MELTED_SHARES {
            if !is_worth_trying(editor, id) || editor.mesh.width(id) > share * editor.deviation_at(id) {
                continue;
            }
            let (trial, shortest) = (editor.begin_trial(), share * editor.deviation_at(id));
            let (mut waiting, most_edits) = (editor.mesh.face(id).vertices.to_vec(), editor.tally.edits + MOST_MELTED);

            while let Some(kept) = waiting.pop().filter(|_| editor.tally.edits < most_edits) {
                let mut ring = editor.mesh.neighbours(kept);
                ring.retain(|&mut far| editor.mesh.length([kept, far]) < shortest);
                ring.sort_by_key(|&far| editor.mesh.length([kept, far]).to_bits());
                let mut edges = ring.into_iter().flat_map(|far| [[far, kept], [kept, far]]);
                waiting.extend(edges.find_map(|edge| {
                    let collapse = operations::collapse(&editor.mesh, &editor.rules, edge, Licence::Simplify)?;
                    editor.attempt(&collapse).then_some(edge[1])
                }));
            }
            let changed = editor.changed[trial.changed..].to_vec();
            let keep = !changed.is_empty()
                && run_waves(editor, [changed, vec![id]].concat(), Licence::Simplify, MOST_WAVES_IN_A_SHAKE).is_empty();
            editor.end_trial(trial, keep);
        }
    }
}

fn is_worth_trying(editor: &Editor, id: TriangleId) -> bool {
    editor.is_bad(id) && editor.work < editor.most_work && !strips::is_set_aside(editor, id)
}

/// Lifts triangles, and those that lifting leaves bad. Unlike the other stages it leaves the list of changes whole.
pub fn run_waves(editor: &mut Editor, mut wave: Vec<TriangleId>, least: Licence, most_waves: usize) -> Vec<TriangleId> {
    let mut seen = Vec::new();
    for _ in 0..most_waves {
        editor.sort_worst_first(&mut wave);
        let start = editor.changed.len();
        for &id in &wave {
            if is_worth_trying(editor, id) {
                lift(editor, id, least);
            }
        }
        seen.append(&mut wave);
        wave.extend_from_slice(&editor.changed[start..]);
    }
    seen.append(&mut wave);
    editor.sort_worst_first(&mut seen);
    seen
}

/// Splits edges near a triangle regardless of the outcome, evens the mesh out and polishes it again.
fn shake(editor: &mut Editor, id: TriangleId, kind: usize) {
    let (trial, score) = (editor.begin_trial(), editor.mesh.score(id));
    let least_gain = 0.5 * editor.rules.penalty(score);
    let (mut bad, mut keep) = (vec![id], false);
    for repeat in 0..SHAKES_IN_A_ROW {
        let start = editor.changed.len();
        for &id in bad.iter().take(3) {
            if editor.is_bad(id) {
                split_around(editor, id, kind + repeat);
            }
        }
        let mut vertices: Vec<VertexId> =
            editor.changed[start..].iter().flat_map(|&id| editor.mesh.face(id).vertices).collect();
        vertices.sort_unstable();
        vertices.dedup();
        for _ in 0..kind % 3 {
            vertices.iter().rev().for_each(|&vertex| _ = editor.centre(vertex, 0.0));
        }
        bad.extend_from_slice(&editor.changed[start..]);
        bad = run_waves(editor, bad, Licence::Soften, MOST_WAVES_IN_A_SHAKE);
        keep = bad.first().is_none_or(|&worst| editor.gain_in(&trial) > least_gain && editor.mesh.score(worst) > score);
        if keep || bad.len() > MOST_BAD_IN_A_SHAKE {
            break;
        }
    }
    editor.end_trial(trial, keep);
}

/// Splits the longest edge of a triangle, and in later kinds of shake those of some of the triangles around it.
fn split_around(editor: &mut Editor, id: TriangleId, kind: usize) {
    let mesh = &editor.mesh;
    let around = mesh.face(id).vertices.into_iter().flat_map(|vertex| mesh.star(vertex).iter().take(8));
    let chosen = around.enumerate().filter(|(position, _)| kind > 0 && (position + kind).is_multiple_of(6 - kind % 5));
    let edges: Vec<_> =
        std::iter::once(&id).chain(chosen.map(|(_, id)| id)).map(|&id| mesh.edges_by_length(id)[2]).collect();
    for edge in edges {
        if editor.mesh.has_edge(edge) && refining::is_splittable(editor, edge) {
            editor.insert(edge, 0.5, true);
        }
    }
}

/// Tries one opening after another on a bad triangle, until one pays.
fn lift(editor: &mut Editor, id: TriangleId, least: Licence) {
    let most = editor.licence_for(id).max(least);
    let face = *editor.mesh.face(id);
    let around = face.vertices.iter().flat_map(|&vertex| editor.mesh.star(vertex));
    let worst = around.map(|&id| editor.mesh.score(id)).fold(1.0, f64::min);
    let lowest = (SETBACK * worst).max(editor.attained.min(worst));
    let try_opening = |editor: &mut Editor, opening: Option<&Edit>, licence: Licence| {
        let trial = editor.begin_trial();
        let keep = opening.is_none_or(|edit| editor.attempt(edit)) && {
            editor.changed.push(id);
            settle(editor, trial.changed, licence);
            editor.gain_in(&trial) > LEAST_GAIN * editor.rules.penalty(face.score)
                && editor.changed[trial.changed..].iter().all(|&id| editor.mesh.score(id) >= lowest)
        };
        editor.end_trial(trial, keep)
    };
    let is_well_under_way = |editor: &Editor| {
        editor.mesh.face(id).vertices != face.vertices
            || editor.mesh.score(id) > face.score + 0.25 * (editor.rules.floor - face.score)
    };
    if try_opening(editor, None, least) && is_well_under_way(editor) {
        return;
    }
    for licence in [Licence::Keep, Licence::Soften, Licence::Simplify].into_iter().filter(|&one| one <= most) {
        let mut openings = editor.removals(id, licence);
        if licence == Licence::Keep {
            let long = editor.mesh.edges_by_length(id).into_iter().skip(1).rev();
            let splittable = long.filter(|&edge| refining::is_splittable(editor, edge));
            openings.extend(splittable.map(|edge| editor.split(edge, 0.5)));
        }
        if openings.iter().any(|edit| try_opening(editor, Some(edit), licence.min(Licence::Soften).max(least))) {
            return;
        }
    }
}

/// Flips and moves around the triangles that have changed since `start`, while they are penalised.
fn settle(editor: &mut Editor, mut start: usize, licence: Licence) {
    let good_enough = editor.rules.floor.midpoint(editor.rules.aim);
    for _ in 0..SETTLING_SWEEPS {
        let mut faces: SmallVec<[TriangleId; 32]> =
            editor.changed[start..].iter().copied().filter(|&id| editor.mesh.score(id) < good_enough).collect();
        start = editor.changed.len();
        faces.sort_unstable_by_key(|&id| (editor.mesh.score(id).to_bits(), id));
        faces.dedup();
        let before = editor.tally.gain;
        let mut relaxed: SmallVec<[VertexId; 32]> = SmallVec::new();
        for id in faces.into_iter().take(MOST_SETTLED_AT_ONCE) {
            if editor.mesh.score(id) >= good_enough {
                continue;
            }
            let flip = operations::flip(&editor.mesh, &editor.rules, editor.mesh.edges_by_length(id)[2], licence);
            if flip.is_some_and(|flip| flip.gain(&editor.mesh, &editor.rules) > 0.0 && editor.attempt(&flip)) {
                continue;
            }
            // The newest vertex goes first, which leaves those of the input where they are if that will do.
            let mut vertices = editor.mesh.face(id).vertices;
            vertices.sort_unstable();
            for vertex in vertices.into_iter().rev() {
                if editor.mesh.score(id) < good_enough && !relaxed.contains(&vertex) {
                    relaxed.push(vertex);
                    editor.relax(vertex, licence);
                }
            }
        }
        if editor.tally.gain - before < 0.1 * editor.rules.penalty(editor.rules.floor) {
            break;
        }
    }
}
