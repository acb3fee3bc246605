//! Selectors on booleans whose areas are known.

use super::*;
use crate::boolean::{self, Expression, Rules};
use crate::geometry::triangle::area;
use crate::model::samples::{assert_valid, ball, cuboid, turned};
use crate::model::{Operand, OperandId};

type Operation = fn(Vec<Expression>) -> Expression;

fn named(operation: Operation, models: [Model; 2], rules: &str) -> Result<(Model, Vec<Note>)> {
    let operands =
        Operands::gather(["a", "b"].into_iter().zip(models).map(|(name, model)| Operand { name: name.into(), model }));
    let expression = operation([0, 1].map(|index| Expression::Operand(OperandId(index))).to_vec());
    let mut model = boolean::evaluate(&operands, &expression, &Rules::default())?.model;
    model.complete_names();
    let pairs = rules.split(' ').filter_map(|rule| rule.split_once('='));
    let rules: Vec<_> = pairs.map(|(name, text)| (name.to_owned(), text.parse().unwrap())).collect();
    let notes =
        name_patches(&mut model, &operands, &rules, &NamingLimits { tolerance: 0.0, feature_angle_degrees: 35.0 })?;
    assert_valid(&model);
    Ok((model, notes))
}

#[track_caller]
fn assert_areas(model: &Model, expected: &[(&str, f64)]) {
    for (name, expected) in expected {
        let own = model.triangle_ids().filter(|&id| model.patch_of(id).name == *name);
        let found: f64 = own.map(|id| area(model.corners(id))).sum();
        assert!((found - expected).abs() < 1e-9, "{name} has the area {found}");
    }
}

fn drilled() -> [Model; 2] {
    [cuboid([0, 0, 0], [10, 10, 10]), cuboid([4, 4, -1], [6, 6, 11])]
}

#[test]
fn each_selector_takes_its_faces_and_the_rest_keep_their_name() {
    let (model, _) = named(Expression::Difference, drilled(), "bore=from:b fixed=zmin load=at:11,5,5").unwrap();
    assert_areas(&model, &[("bore", 80.0), ("fixed", 96.0), ("load", 100.0), ("a_skin", 396.0)]);
    let (model, _) = named(Expression::Difference, drilled().map(|model| turned(model, 17.0)), "bore=from:b").unwrap();
    assert_areas(&model, &[("bore", 80.0), ("a_skin", 592.0)]);
}

#[test]
fn a_later_rule_wins_and_a_lost_name_is_warned_of() {
    let (model, notes) = named(Expression::Difference, drilled(), "lost=xmin wall=from:a top=zmax").unwrap();
    assert_areas(&model, &[("lost", 0.0), ("wall", 496.0), ("top", 96.0)]);
    assert_eq!(notes.iter().filter(|note| note.warning && note.message.contains("lost")).count(), 1);
}

#[test]
fn in_an_assembly_a_face_ends_at_junctions_and_a_side_does_not() {
    let pair = || [cuboid([0, 0, 0], [1, 1, 1]), cuboid([1, 0, 0], [3, 1, 1])];
    let (model, _) = named(Expression::Assembly, pair(), "floor=zmin lid=at:2,0.5,1").unwrap();
    assert_areas(&model, &[("floor", 3.0), ("lid", 2.0), ("a_b", 1.0)]);
    assert_areas(&named(Expression::Assembly, pair(), "all=from:b").unwrap().0, &[("all", 10.0), ("a_skin", 5.0)]);
}

#[test]
fn beside_an_edge_the_face_in_front_is_meant_and_on_it_there_is_a_warning() {
    let (model, notes) = named(Expression::Difference, drilled(), "top=at:10.1,5,13").unwrap();
    assert_areas(&model, &[("top", 96.0)]);
    assert!(notes.iter().all(|note| !note.warning));
    assert_eq!(named(Expression::Difference, drilled(), "edge=at:10,5,10").unwrap().1[0].kind, "patch_ambiguous");
}

#[test]
fn a_rule_that_selects_nothing_is_refused() {
    for (rule, complaint) in [
        (
            "inlet=xmin",
            "--patch inlet=xmin: no face lies in the plane x = -2, which the result only touches at (-2, 0, 0)",
        ),
        ("core=from:b", "nothing is left of the surface of b"),
        ("core=from:c", "no operand or region is named c"),
        ("p=at:1e300,0,0", "out of reach"),
    ] {
        let error = named(Expression::Union, [ball([0, 0, 0], 2.0, 2), ball([0, 0, 0], 1.0, 1)], rule).unwrap_err();
        assert!(error.to_string().contains(complaint), "{error}");
    }
}
