use std::sync::Mutex;

use super::Expression::{Assembly, Difference, Union};
use super::*;
use crate::error::ErrorKind;
use crate::geometry::Point;
use crate::model::adjacency::Edges;
use crate::model::samples::{ball, cuboid, mapped};
use crate::model::validity::faults_watched;
use crate::watch::CancelToken;

fn warnings(operation: Operation, models: &[Model], overlap: Overlap) -> Vec<Note> {
    let notes = outcome(operation, models, Rules { overlap, ..Rules::default() }).notes;
    notes.into_iter().filter(|note| note.warning).collect()
}

fn leaves(count: u32) -> Vec<Expression> {
    (0..count).map(|operand| Expression::Operand(OperandId(operand))).collect()
}

/// A core, a coil that runs `depth` into it, and air that is flush with the core's underside.
fn in_air(depth: i32) -> [Model; 3] {
    [cuboid([0, 0, 0], [9, 9, 9]), cuboid([9 - depth, 2, 2], [15, 8, 8]), cuboid([-9, -9, 0], [30, 30, 30])]
}

#[test]
fn nesting_is_quiet_and_a_clash_is_told_with_its_volume_and_place() {
    assert_eq!(warnings(Assembly, &in_air(0), Overlap::Smaller), []);
    let [clash] = &warnings(Assembly, &in_air(1), Overlap::Smaller)[..] else { panic!("one pair clashes") };
    assert!(clash.message.starts_with("a and b run into each other"), "{}", clash.message);
    assert_close(clash.volume.unwrap(), 36.0);
    let place = Point::from(clash.place.unwrap());
    assert_eq!(place.clamp(Point::new(8.0, 2.0, 2.0), Point::new(9.0, 8.0, 8.0)), place);
}

#[test]
fn the_nested_rule_takes_nesting_only() {
    let rules = Rules { overlap: Overlap::Nested, ..Rules::default() };
    let volumes = outcome(Assembly, &in_air(0), rules).model.region_volumes();
    assert_eq!(volumes, [0.0, 729.0, 216.0, 39.0 * 39.0 * 30.0 - 945.0]);
    let error = evaluate(&gathered(&in_air(1)), &Assembly(leaves(3)), &rules).unwrap_err();
    assert!(error.to_string().starts_with("a and b run into each other"), "{error}");
    let twins = [cuboid([0, 0, 0], [1, 1, 1]), cuboid([0, 0, 0], [1, 1, 1])];
    assert!(evaluate(&gathered(&twins), &Assembly(leaves(2)), &rules).is_err());
}

#[test]
fn a_part_that_loses_all_its_volume_is_named() {
    let [core, _, air] = in_air(0);
    let found = warnings(Assembly, &[air.clone(), core.clone()], Overlap::First);
    assert_eq!((found.len(), found[0].kind, &found[0].message[..21]), (1, "part_lost", "b ends with no volume"));
    assert_eq!(warnings(Assembly, &[air, core], Overlap::Split), []);
}

#[test]
fn only_cutters_that_miss_or_merely_touch_are_told_of() {
    let mut stock = cuboid([0, 0, 0], [8, 8, 8]);
    stock.append(&ball([20, 4, 4], 1.0, 3));
    let (bite, swallower) = (ball([0, 4, 4], 3.0, 4), ball([20, 4, 4], 4.0, 3));
    let (toucher, between, hidden) = (cuboid([8, 0, 0], [9, 8, 8]), ball([12, 4, 4], 1.0, 1), ball([0, 4, 4], 0.5, 2));
    let found = warnings(Difference, &[stock, bite, swallower, toucher, between, hidden], Overlap::Smaller);
    assert_eq!(found.iter().map(|note| &note.message[..]).collect::<Vec<_>>(), ["d, e remove nothing from a"]);
}

#[test]
fn a_cutter_in_other_units_gets_the_factor_that_would_mend_it() {
    for (scale, factor) in [(1000.0, "b=0.001"), (1.0 / 25.4, "b=25.4")] {
        let cutter = mapped(cuboid([3, 3, 1], [4, 4, 4]), |point| scale * point);
        let found = warnings(Difference, &[cuboid([2, 2, 2], [5, 5, 3]), cutter], Overlap::Smaller);
        assert!(found[0].message.ends_with(&format!("--scale {factor}")), "{}", found[0].message);
    }
}

#[test]
fn the_boolean_and_the_check_stop_in_the_step_in_which_they_are_cancelled() {
    let operands = gathered(&[ball([0, 0, 0], 1.0, 4), ball([1, 0, 0], 1.0, 4)]);
    for step in ["intersecting", "cutting", "classifying", "checking"] {
        let (token, last) = (CancelToken::new(), Mutex::new(String::new()));
        let progress = |task: &str, _: f64| {
            task.clone_into(&mut last.lock().unwrap());
            if task == step {
                token.cancel();
            }
        };
        let watch = Watch { token: Some(&token), deadline: None, progress: &progress, ..Watch::default() };
        let outcome = evaluate_watched(&operands, &Union(leaves(2)), &Rules::default(), watch);
        let error =
            outcome.and_then(|outcome| faults_watched(&outcome.model, &Edges::new(&outcome.model), watch)).unwrap_err();
        assert_eq!((error.kind(), last.into_inner().unwrap().as_str()), (ErrorKind::Cancelled, step));
    }
}
