//! Reads the arguments of `implicit`, and compiles its formula.

use super::Interpreter;
use super::arguments::{Arguments, finite, padded};
use super::scope::Scope;
use super::value::Value;
use crate::geometry::Point;
use crate::scene::shape::{Bits, Kind};
use crate::scene::solids::{Formula, Implicit, Step};
use crate::scene::syntax::tree::{Expression, Form, Operator};
use crate::scene::syntax::{Checked, parse_formula};

/// Cells along the longest side of the bounds, when no size is given.
const DEFAULT_CELLS: f64 = 48.0;

const GRAMMAR: &str = "a formula holds x, y, z, numbers, the scene's variables, + - * / ^, \
    and abs, sqrt, exp, ln, sin, cos, pow, min and max";

impl Interpreter<'_> {
    pub(super) fn implicit(&mut self, arguments: &Arguments, scope: &Scope) -> Checked<Kind> {
        let wanted = "a string such as \"x^2 + y^2 + z^2 - 1\", which is negative inside";
        let text =
            arguments.required("formula", wanted, |value| matches!(value, Value::Text(_)).then(|| value.plain()))?;
        let mut steps = Vec::new();
        self.compile(&parse_formula(&text, arguments.span_of("formula"))?, scope, &mut steps)?;
        let wanted = "the box to search, as [[x, y, z], [x, y, z]] with the lower corner first, or as half its width";
        let [low, high] =
            arguments.required("bounds", wanted, |value| bounds(value).filter(|[low, high]| low.cmplt(*high).all()))?;
        let size = arguments
            .optional("size", "the width of a cell, above 0", |value| finite(value).filter(|size| *size > 0.0))?;
        let size = size.unwrap_or((high - low).max_element() / DEFAULT_CELLS);
        Ok(Kind::Implicit(Implicit { formula: Formula { steps }, bounds: Bits([low, high]), size: Bits(size) }))
    }

    /// Adds the steps that leave an expression's value on the stack.
    fn compile(&mut self, expression: &Expression, scope: &Scope, steps: &mut Vec<Step>) -> Checked<()> {
        let span = expression.span;
        self.spend(1, span)?;
        let outside = |what: &str| span.mistake(format!("{what} cannot stand in a formula"), GRAMMAR);
        let (step, inputs): (Step, Vec<&Expression>) = match &expression.form {
            Form::Variable(name) if matches!(&**name, "x" | "y" | "z") => {
                (Step::Coordinate(usize::from(name.as_bytes()[0] - b'x')), Vec::new())
            }
            Form::Number(_) | Form::Variable(_) | Form::Index(_) => {
                let without_coordinates = Scope::inside(scope);
                for name in ["x", "y", "z"] {
                    without_coordinates.define(name.into(), Value::Undefined);
                }
                let value = self.evaluate(expression, &without_coordinates)?;
                let number = value.number().filter(|number| number.is_finite());
                (Step::Constant(Bits(number.ok_or_else(|| outside(&value.brief()))?)), Vec::new())
            }
            Form::Negative(inner) => (Step::Negate, vec![inner]),
            Form::Binary(operator, sides) => {
                let step = match operator {
                    Operator::Add => Step::Add,
                    Operator::Subtract => Step::Subtract,
                    Operator::Multiply => Step::Multiply,
                    Operator::Divide => Step::Divide,
                    Operator::Power => Step::Power,
                    _ => return Err(outside(&format!("`{}`", operator.symbol()))),
                };
                (step, sides.iter().collect())
            }
            Form::Call(name, arguments) => {
                let step = match (&**name, arguments.len()) {
                    ("abs", 1) => Step::Absolute,
                    ("sqrt", 1) => Step::SquareRoot,
                    ("exp", 1) => Step::Exponential,
                    ("ln", 1) => Step::Logarithm,
                    ("sin", 1) => Step::Sine,
                    ("cos", 1) => Step::Cosine,
                    ("pow", 2) => Step::Power,
                    ("min", 2..) => Step::Least,
                    ("max", 2..) => Step::Greatest,
                    (_, count) => {
                        return Err(outside(&format!("`{name}` of {}", crate::words::counted(count, "value"))));
                    }
                };
                (step, arguments.iter().map(|argument| &argument.value).collect())
            }
            _ => return Err(outside("this kind of expression")),
        };
        inputs.iter().try_for_each(|input| self.compile(input, scope, steps))?;
        steps.extend(std::iter::repeat_n(step, inputs.len().max(2) - 1));
        Ok(())
    }
}

/// Two corners; three ranges; one range for all axes; or half the width, for all axes or for each.
fn bounds(value: &Value) -> Option<[Point; 2]> {
    let corner = |value| padded(value, 3, 0.0).map(Point::from);
    if let Some(reach) = finite(value).map(Point::splat).or_else(|| corner(value)) {
        return Some([-reach, reach]);
    }
    match value.items()? {
        [low @ Value::Number(_), high] => Some([Point::splat(finite(low)?), Point::splat(finite(high)?)]),
        [low, high] => Some([corner(low)?, corner(high)?]),
        [x, y, z] => {
            let [x, y, z]: [[f64; 2]; 3] = [padded(x, 2, 0.0)?, padded(y, 2, 0.0)?, padded(z, 2, 0.0)?];
            Some([0, 1].map(|end| Point::new(x[end], y[end], z[end])))
        }
        _ => None,
    }
}
