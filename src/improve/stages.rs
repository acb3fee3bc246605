//! The stages of one run, in order. Each may use more of the deviation than the one before, so that some is always left.

use super::editor::Editor;
use super::safety::Vigilance;
use super::{ImproveLimits, budget, dust, polishing, refining, sizing, strips};
use crate::error::Result;
use crate::model::TriangleId;
use crate::note::Progress;

/// Refinement alone reaches about this quality, which is a least angle of 30° in an obtuse triangle.
const REFINED_FLOOR: f64 = 0.55;
/// A high floor is approached by these steps. If one fails, trying for the next would only spoil what was reached.
const STEPS: [f64; 6] = [0.7, 0.78, 0.83, 0.86, 0.89, 0.93];
/// Keeps a triangle above the floor when it is rounded to single precision.
const FLOOR_MARGIN: f64 = 1e-5;

pub fn run(editor: &mut Editor, sizes: &[Option<f64>], limits: &ImproveLimits, progress: Progress) -> Result<()> {
    let t = std::time::Instant::now();
    let show = |editor: &Editor, stage: &str, bad: usize| {
        super::trace(|| {
            format!(
                "{stage}: {:?} faces {} bad {bad} work {} edits {} simplified {}",
                t.elapsed(),
                editor.mesh.face_count(),
                editor.work,
                editor.tally.edits,
                editor.tally.simplifications
            )
        })
    };
    let floor = (limits.min_quality * (1.0 + FLOOR_MARGIN)).min(1.0);
    let first_new = editor.mesh.next_vertex();
    progress("mending", 0.0);
    if !dust::sweep(editor) {
        // What is left of the dust is the rim of a film, whose two sides any rounding may push through each other.
        editor.raise_vigilance(Vigilance::All);
    }
    let is_sized = sizes.iter().any(Option::is_some);
    if !is_sized {
        editor.raise_vigilance(Vigilance::Reshaping);
    }
    editor.find_features(limits.feature_angle_degrees.to_radians(), sizes);
    show(editor, "dust", 0);

    editor.thrift = 0.7;
    let mut bad = mend(editor, floor.min(REFINED_FLOOR));
    show(editor, "mend", bad.len());
    editor.thrift = 0.85;
    let mut first_refined = first_new;
    editor.is_refined = true;
    if is_sized {
        budget::check_floor(limits.min_quality, strips::set_aside_narrowest(editor, &bad, floor, usize::MAX))?;
        sizing::remesh(editor, sizes, |share| progress("remeshing", share));
        show(editor, "size", 0);
        bad = mend(editor, floor.min(REFINED_FLOOR));
        first_refined = editor.mesh.next_vertex();
    }

    let room = budget::room_to_refine(editor.mesh.face_count());
    let estimate = strips::set_aside_narrowest(editor, &bad, floor, room);
    budget::check_floor(limits.min_quality, estimate)?;
    show(editor, "estimate", estimate as usize);
    let bad = refining::refine(editor, bad, editor.mesh.face_count() + 2 * room, |share| progress("refining", share));
    show(editor, "refine", bad.len());
    for vertex in editor.mesh.vertex_ids().skip(first_refined.index()) {
        editor.centre(vertex, editor.rules.floor);
        editor.changed.clear();
    }
    show(editor, "centre", bad.len());

    editor.thrift = 1.0;
    let steps: Vec<f64> = STEPS.into_iter().filter(|&step| step < floor - 0.02).chain([floor]).collect();
    for (number, &step) in steps.iter().enumerate() {
        progress("polishing", number as f64 / steps.len() as f64);
        let bad = editor.set_floor(step, true);
        let count = bad.len();
        editor.most_work = editor.work + budget::work_to_polish(count);
        let left = polishing::polish(editor, bad);
        show(editor, &format!("polish {step} of {count}"), left.len());
        if left.iter().filter(|&&id| editor.mesh.score(id) > 0.8 * step).count() > 4 + count / 20 {
            break;
        }
    }
    let bad = editor.set_floor(editor.rules.floor.min(STEPS[0]), false);
    editor.most_work = editor.work + budget::work_to_blunt(bad.len());
    polishing::blunt_corners(editor, &bad);
    show(editor, "blunt", bad.len());
    progress("polishing", 1.0);
    Ok(())
}

/// Does what flips, collapses and moves can do by themselves, and returns the triangles that are still bad.
fn mend(editor: &mut Editor, floor: f64) -> Vec<TriangleId> {
    let bad = editor.set_floor(floor, true);
    editor.flip_outward(bad.iter().flat_map(|&id| editor.mesh.face(id).edges()).collect(), false);
    editor.mend_all(bad, 0.0)
}
