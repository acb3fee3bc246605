//! The schedule and its safety net, with stages that misbehave on purpose.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::clearance::would_collide;
use super::editor::Editor;
use super::features::Licence;
use super::{Progress, Reference, Workpiece, operations};
use crate::geometry::Point;
use crate::model::samples::{assert_valid, ball, mapped};
use crate::model::{Model, VertexId};
use crate::scale::DeviationLimit::Everywhere;
use crate::watch::Watch;

/// Moves the vertex at the north pole, past every guard.
fn push_pole(editor: &mut Editor, height: f64) {
    if let Some(pole) = editor.mesh.vertex_ids().find(|&id: &VertexId| editor.mesh.point(id) == Point::Z) {
        editor.mesh.set_point(pole, Point::Z * height);
        (editor.tally.edits, editor.tally.reshapings) = (editor.tally.edits + 1, 1);
    }
}

fn split_some(editor: &mut Editor) {
    for id in editor.mesh.face_ids().step_by(7).collect::<Vec<_>>() {
        if editor.is_within_reach(id) && !editor.mesh.is_settled(id) {
            editor.insert(editor.mesh.edges_by_length(id)[2], 0.5, false);
        }
    }
}

fn edited(model: &Model, stage: impl Fn(&mut Editor) + Sync) -> (Model, f64) {
    let reference = Reference::new(crate::scale::LocalScale::new(model, Everywhere(0.01)), None);
    let mut work = Workpiece::new(model, Everywhere(0.01), 0.6, Watch::default());
    work.hold_to(&reference, None);
    work.run(
        "",
        |_, _| true,
        |editor| {
            stage(editor);
            Progress::Done
        },
    );
    (work.to_model(), work.finding.distance)
}

#[test]
fn a_cell_that_strays_is_edited_again_and_the_figure_is_that_of_the_attempt_kept() {
    let attempts = AtomicUsize::new(0);
    let stage = |editor: &mut Editor| push_pole(editor, [1.5, 1.004][attempts.fetch_add(1, Ordering::Relaxed)]);
    let (model, distance) = edited(&ball([0, 0, 0], 1.0, 1), stage);
    assert!(model.points.contains(&(Point::Z * 1.004)));
    assert!((0.0039..0.0043).contains(&distance), "{distance}");
}

#[test]
fn a_cell_that_always_crosses_stays_as_it_was_and_the_others_are_edited() {
    let original = ball([0, 0, 0], 1.0, 6);
    let (model, distance) = edited(&original, |editor| {
        split_some(editor);
        push_pole(editor, 0.0);
    });
    assert_valid(&model);
    assert!(model.points.contains(&Point::Z) && distance <= 0.01);
    assert!(model.triangles.len() > original.triangles.len() * 11 / 10);
}

#[test]
fn cells_give_the_same_mesh_on_any_number_of_threads() {
    let (original, cells) = (ball([0, 0, 0], 1.0, 6), AtomicUsize::new(0));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            edited(&original, |editor| {
                cells.fetch_add(1, Ordering::Relaxed);
                split_some(editor);
            })
        })
    });
    assert!(one == three && cells.into_inner() > 8);
    assert_valid(&one.0);
    assert!((one.0.volume() / original.volume() - 1.0).abs() < 1e-12);
}

#[test]
fn the_search_that_skips_what_faces_alike_finds_the_far_side_of_a_lens() {
    let lens = mapped(ball([0, 0, 0], 1.0, 4), |point| point * Point::new(1.0, 1.0, 0.01));
    let work = Workpiece::new(&lens, Everywhere(1.0), 0.6, Watch::default());
    let pole = work.mesh.vertex_ids().find(|&id| work.mesh.point(id) == 0.01 * Point::Z).unwrap();
    let collides = |height: f64| {
        let edit = operations::shift(&work.mesh, &work.rules, pole, height * Point::Z, Licence::Keep).unwrap();
        would_collide(&mut Default::default(), &work.mesh, &edit, 1e-3, false)
    };
    assert_eq!([0.0, -0.0095, -0.011].map(collides), [false, true, true]);
}
