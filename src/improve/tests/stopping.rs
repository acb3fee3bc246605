use std::time::Instant;

use super::*;
use crate::error::ErrorKind;
use crate::watch::CancelToken;

#[test]
fn cancelling_from_the_progress_callback_stops_the_run_and_leaves_the_model() {
    let (original, token) = (rod(1.0, 0.0, 40.0, 100), CancelToken::new());
    let mut model = original.clone();
    let watch = Watch { token: Some(&token), progress: &|_, _| token.cancel(), ..Watch::default() };
    let error = improve(&mut model, None, &defaults(&original), watch).unwrap_err();
    assert!(error.kind() == ErrorKind::Cancelled && model == original);
}

#[test]
fn a_time_limit_that_has_passed_gives_a_valid_mesh_and_a_warning() {
    let mut model = rod(1.0, 0.0, 40.0, 100);
    let (limits, watch) = (defaults(&model), Watch { deadline: Some(Instant::now()), ..Watch::default() });
    let improvement = improve(&mut model, None, &limits, watch).unwrap();
    assert_valid(&model);
    assert!(improvement.notes.iter().any(|note| note.kind == "time_limit") && !improvement.shortfalls.is_empty());
}

#[test]
fn a_run_that_will_multiply_the_triangles_says_so_before_it_does() {
    let (mut plate, told) = (cuboid([0.0; 3], [10.0, 10.0, 0.02]), std::sync::Mutex::new(Vec::new()));
    let log = |what: &str| told.lock().unwrap().push(what.to_owned());
    let watch = Watch { progress: &|task, _| log(task), on_note: &|note| log(note.kind), ..Watch::default() };
    let limits = defaults(&plate);
    improve(&mut plate, None, &limits, watch).unwrap();
    let position = |what: &str| told.lock().unwrap().iter().position(|own| own == what).unwrap();
    assert!(plate.triangles.len() > 1200 && position("triangles_multiply") < position("refining"));
}
