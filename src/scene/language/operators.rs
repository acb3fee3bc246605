//! Arithmetic and comparison of numbers, vectors and matrices.

use std::cmp::Ordering;

use super::value::Value;
use crate::scene::syntax::tree::Operator;
use crate::scene::syntax::{Checked, Span};

/// The value of any operator but `&&` and `||`. Where OpenSCAD would go on with `undef`, this stops.
pub fn apply(operator: Operator, left: &Value, right: &Value, span: Span) -> Checked<Value> {
    let ordered =
        |accepts: fn(Ordering) -> bool| order(left, right).map(|order| Value::Truth(order.is_some_and(accepts)));
    let value = match operator {
        Operator::Equal => Some(Value::Truth(left == right)),
        Operator::Unequal => Some(Value::Truth(left != right)),
        Operator::Less => ordered(Ordering::is_lt),
        Operator::LessOrEqual => ordered(Ordering::is_le),
        Operator::Greater => ordered(Ordering::is_gt),
        Operator::GreaterOrEqual => ordered(Ordering::is_ge),
        _ => arithmetic(operator, left, right, span),
    };
    value.ok_or_else(|| {
        let message = format!("`{}` is not defined for {} and {}", operator.symbol(), left.brief(), right.brief());
        span.mistake(message, "use numbers, or vectors that fit each other; `undef` is a missing argument or item")
    })
}

/// About how many numbers an operator has to touch.
pub fn cost(operator: Operator, left: &Value, right: &Value) -> usize {
    match (operator, left.items(), right.items()) {
        (Operator::Multiply, Some(_), Some(rows)) => left.size().saturating_mul(right.size() / rows.len().max(1)),
        (Operator::Equal | Operator::Unequal, ..) => left.size().min(right.size()),
        _ => left.size().max(right.size()),
    }
}

/// `None` when values cannot be compared; `Some(None)` when one is not a number.
fn order(left: &Value, right: &Value) -> Option<Option<Ordering>> {
    match (left, right) {
        (Value::Number(left), Value::Number(right)) => Some(left.partial_cmp(right)),
        (Value::Text(left), Value::Text(right)) => Some(left.partial_cmp(right)),
        (Value::Truth(left), Value::Truth(right)) => Some(left.partial_cmp(right)),
        _ => {
            let (left, right) = (left.items()?, right.items()?);
            let mut orders = left.iter().zip(right).map(|(left, right)| order(left, right));
            orders
                .find(|order| *order != Some(Some(Ordering::Equal)))
                .unwrap_or(Some(Some(left.len().cmp(&right.len()))))
        }
    }
}

fn arithmetic(operator: Operator, left: &Value, right: &Value, span: Span) -> Option<Value> {
    let each = |left, right| arithmetic(operator, left, right, span);
    let items: Option<Vec<Value>> = match (operator, left, right) {
        (_, &Value::Number(left), &Value::Number(right)) => {
            return Some(Value::Number(match operator {
                Operator::Add => left + right,
                Operator::Subtract => left - right,
                Operator::Multiply => left * right,
                Operator::Divide => left / right,
                Operator::Remainder => left % right,
                _ => left.powf(right),
            }));
        }
        (Operator::Add | Operator::Subtract, ..) => {
            left.items()?.iter().zip(right.items()?).map(|(left, right)| each(left, right)).collect()
        }
        (Operator::Multiply | Operator::Divide, _, Value::Number(_)) => {
            left.items()?.iter().map(|item| each(item, right)).collect()
        }
        (Operator::Multiply | Operator::Divide, Value::Number(_), _) => {
            right.items()?.iter().map(|item| each(left, item)).collect()
        }
        (Operator::Multiply, ..) if left.items()?.first()?.items().is_some() => {
            left.items()?.iter().map(|row| each(row, right)).collect()
        }
        (Operator::Multiply, ..) => return weighted_sum(left.items()?, right.items()?, span),
        _ => None,
    };
    Value::list(items?, span).ok()
}

/// A vector times a vector or a matrix.
fn weighted_sum(weights: &[Value], rows: &[Value], span: Span) -> Option<Value> {
    if weights.len() != rows.len() {
        return None;
    }
    let mut terms = weights.iter().zip(rows).map(|(weight, row)| arithmetic(Operator::Multiply, weight, row, span));
    let first = terms.next()??;
    terms.try_fold(first, |sum, term| arithmetic(Operator::Add, &sum, &term?, span))
}
