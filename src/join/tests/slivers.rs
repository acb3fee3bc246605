use super::*;
use crate::boolean::Expression::{Difference, Union};
use crate::model::samples::{cuboid, rod, subdivided};

#[test]
fn a_step_collapses() {
    let mut model =
        evaluate(Union, &gather([cuboid([0, 0, 0], [2, 2, 1]), cuboid([1.0, 0.5, 0.0], [3.0, 1.5, 1.00001])]));
    assert_eq!(absorbed(&mut model, 1e-4)[0].kind, "slivers_absorbed");
    assert_valid(&model);
    assert!(thinnest_triangle(&model) > 1e-2);
    assert_near(model.volume(), 5.0, 1e-4);
}

#[test]
fn a_film_over_a_pocket_goes() {
    let block = subdivided(&subdivided(&cuboid([0; 3], [10; 3])));
    let mut model = evaluate(Difference, &gather([block, cuboid([-1.0, 2.1, 5.2], [8.0, 8.1, 9.99999])]));
    absorbed(&mut model, 1e-4);
    assert_valid(&model);
    assert_near(model.area(), 600.0 + 2.0 * 8.0 * 4.8, 1e-5);
}

#[test]
fn a_region_that_is_only_a_film_goes_with_a_warning() {
    let mut model = gather([cuboid([0; 3], [1; 3]), subdivided(&cuboid([2.0, 0.0, 0.0], [3.0, 1.0, 1e-6]))]).model;
    let notes = absorbed(&mut model, 1e-4);
    assert_eq!((model.area(), &model.region_names[..]), (6.0, &["p1".to_owned()][..]));
    assert!(notes.iter().any(|note| note.warning && note.message.starts_with("p2 ")));
}

#[test]
fn facets_narrower_than_the_tolerance_are_no_slivers() {
    let mut model = rod(1.0, 0.0, 10.0, 256);
    let volume = model.volume();
    absorbed(&mut model, 0.05);
    assert_valid(&model);
    assert_near(model.volume(), volume, 1e-3);
}
