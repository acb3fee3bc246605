//! Booleans against volumes, areas and counts that are worked out by hand.

mod groups;
mod mistakes;
mod properties;
mod solids;

use super::*;
use crate::model::Operand;
use crate::model::samples::assert_valid;

type Operation = fn(Vec<Expression>) -> Expression;

fn gathered(models: &[Model]) -> Operands {
    Operands::gather(models.iter().zip('a'..).map(|(model, name)| Operand { name: name.into(), model: model.clone() }))
}

#[track_caller]
fn outcome(operation: Operation, models: &[Model], rules: Rules) -> Outcome {
    let expression = operation((0..models.len()).map(|operand| Expression::Operand(OperandId::new(operand))).collect());
    let outcome = evaluate(&gathered(models), &expression, &rules).unwrap();
    assert_valid(&outcome.model);
    outcome
}

/// The result for valid operands, after making sure that trusting them gives the same.
#[track_caller]
fn result(operation: Operation, models: &[Model]) -> Model {
    let checked = outcome(operation, models, Rules::default()).model;
    let trusted = outcome(operation, models, Rules { trusted: true, ..Rules::default() }).model;
    assert_close(trusted.volume(), checked.volume());
    checked
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs().max(1.0), "found {found}, expected {expected}");
}
