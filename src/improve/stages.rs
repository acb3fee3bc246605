//! The stages of one run, in order. Each may use more of the deviation than the one before, so some is always left.

use super::editor::Editor;
use super::safety::Vigilance;
use super::{ImproveLimits, budget, dust, polishing, refining, sizing, strips};
use crate::error::Result;
use crate::model::{TriangleId, VertexId};
use crate::note::Progress;

/// Refinement alone reaches about this quality.
const REFINED_FLOOR: f64 = 0.55;
/// A high floor is approached by these steps. If one fails, trying for the next would only spoil what was reached.
const STEPS: [f64; 6] = [0.7, 0.78, 0.83, 0.86, 0.89, 0.93];
/// Keeps a triangle above the floor when it is rounded to single precision.
const FLOOR_MARGIN: f64 = 1e-5;
/// The shares of the deviation that mending, and then remeshing and refining, may use.
const MENDING_THRIFT: f64 = 0.7;
const REFINING_THRIFT: f64 = 0.85;

pub fn run(editor: &mut Editor, sizes: &[Option<f64>], limits: &ImproveLimits, progress: Progress) -> Result<()> {
    let floor = (limits.min_quality * (1.0 + FLOOR_MARGIN)).min(1.0);
    let is_sized = sizes.iter().any(Option::is_some);
    progress("mending", 0.0);
    if !dust::sweep(editor) {
        // What is left of the dust is the rim of a film, whose two sides any rounding may push through each other.
        editor.raise_vigilance(Vigilance::All);
    } else if !is_sized {
        // Remeshing makes so many edits that it is quicker to go without, and start again if it must.
        editor.raise_vigilance(Vigilance::Reshaping);
    }
    editor.find_features(limits.feature_angle_degrees.to_radians(), sizes);

    (editor.thrift, editor.is_frugal) = (MENDING_THRIFT, !is_sized);
    let mut bad = mend(editor, floor.min(REFINED_FLOOR));
    (editor.thrift, editor.is_refined) = (REFINING_THRIFT, true);
    let room = budget::room_to_refine(editor.mesh.face_count());
    budget::check_floor(limits.min_quality, strips::set_aside_narrowest(editor, &bad, floor, room))?;
    if is_sized {
        sizing::remesh(editor, sizes, |share| progress("remeshing", share));
        bad = mend(editor, floor.min(REFINED_FLOOR));
    }
    let first_new = editor.mesh.next_vertex();
    refining::refine(editor, bad, editor.mesh.face_count() + 2 * room, |share| progress("refining", share));
    centre_vertices_from(editor, first_new);

    (editor.thrift, editor.is_frugal) = (1.0, false);
    climb(editor, floor, |share| progress("polishing", share));
    let left = editor.set_floor(floor.min(STEPS[0]), false);
    (editor.attained, editor.most_work) = (0.0, editor.work + budget::work_to_blunt(left.len()));
    polishing::blunt_corners(editor, &left);
    polishing::melt_nests(editor, &left);
    Ok(())
}

/// Does what flips, collapses and moves can do by themselves, and returns the triangles that are still bad.
fn mend(editor: &mut Editor, floor: f64) -> Vec<TriangleId> {
    let bad = editor.set_floor(floor, true);
    editor.flip_outward(bad.iter().flat_map(|&id| editor.mesh.face(id).edges()).collect(), false);
    editor.mend_all(bad, 0.0)
}

/// Refinement stops as soon as its triangles pass. This makes them better than they need be, which costs little.
fn centre_vertices_from(editor: &mut Editor, first: VertexId) {
    for vertex in editor.mesh.vertex_ids().skip(first.index()) {
        editor.centre(vertex, editor.rules.floor);
        editor.changed.clear();
    }
}

/// Polishes towards the floor step by step.
fn climb(editor: &mut Editor, floor: f64, progress: impl Fn(f64)) {
    let steps: Vec<f64> = STEPS.into_iter().filter(|&step| step < floor - 0.02).chain([floor]).collect();
    for (number, &step) in steps.iter().enumerate() {
        progress(number as f64 / steps.len() as f64);
        let bad = editor.set_floor(step, true);
        if number > 0 {
            let scores = bad.iter().map(|&id| editor.mesh.score(id));
            editor.attained = scores.filter(|&score| score > REFINED_FLOOR).fold(step, f64::min);
        }
        // Triangles far below the step are those of films and spikes, and say nothing of what the rest can reach.
        let tolerated = 4 + bad.len() / 20;
        editor.most_work = editor.work + budget::work_to_polish(bad.len());
        let left = polishing::polish(editor, bad);
        if left.iter().filter(|&&id| editor.mesh.score(id) > 0.8 * step).count() > tolerated {
            break;
        }
    }
}
