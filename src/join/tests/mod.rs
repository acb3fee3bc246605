//! Contact and joining, each followed by the boolean that it prepares.

mod contact;
mod curved;
mod debris;
mod periodic;
mod seams;
mod slivers;

use super::{absorb_slivers, make_contact};
use crate::boolean::{self, Expression, Rules};
use crate::geometry::triangle::least_height;
use crate::geometry::{Point, triangle};
use crate::model::samples::{assert_valid, mapped, turned};
use crate::model::{Model, Operand, OperandId, Operands, RegionId};

type Operation = fn(Vec<Expression>) -> Expression;

fn gather(models: impl IntoIterator<Item = Model>) -> Operands {
    Operands::gather(models.into_iter().zip(1..).map(|(model, number)| Operand { name: format!("p{number}"), model }))
}

fn evaluate(operation: Operation, operands: &Operands) -> Model {
    let leaves = (0..operands.names.len()).map(|index| Expression::Operand(OperandId::new(index)));
    boolean::evaluate(operands, &operation(leaves.collect()), &Rules::default()).unwrap().model
}

/// The result under a tolerance, which has to be valid.
#[track_caller]
fn combine(operation: Operation, models: impl IntoIterator<Item = Model>, tolerance: f64) -> Model {
    let mut operands = gather(models);
    make_contact(&mut operands, tolerance);
    let mut model = evaluate(operation, &operands);
    absorbed(&mut model, tolerance);
    assert_valid(&model);
    model
}

/// Tilted, and rounded as in a binary STL file.
fn exported(model: Model, degrees: f64) -> Model {
    mapped(turned(model, degrees), |point| point.as_vec3().as_dvec3())
}

fn moved(model: Model, offset: [f64; 3]) -> Model {
    mapped(model, |point| point + Point::from(offset))
}

fn interface_area(model: &Model) -> f64 {
    let is_interface = |id: &_| {
        let patch = model.patch_of(*id);
        patch.bounds_volume() && patch.back != RegionId::OUTSIDE && patch.front != RegionId::OUTSIDE
    };
    model.triangle_ids().filter(is_interface).map(|id| triangle::area(model.corners(id))).sum()
}

fn thinnest_triangle(model: &Model) -> f64 {
    model.triangle_ids().map(|id| least_height(model.corners(id))).fold(f64::INFINITY, f64::min)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "found {found}, expected {expected}");
}

fn absorbed(model: &mut Model, tolerance: f64) -> Vec<crate::note::Note> {
    let mut notes = Vec::new();
    absorb_slivers(model, tolerance, &mut notes, Default::default()).unwrap();
    notes
}
