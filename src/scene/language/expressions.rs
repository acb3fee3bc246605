//! Evaluates expressions.

use std::rc::Rc;

use super::arguments::Call;
use super::scope::Scope;
use super::value::{Value, check_size};
use super::{Interpreter, operators};
use crate::scene::syntax::tree::{Expression, Form, Operator};
use crate::scene::syntax::{Checked, Span};

impl Interpreter<'_> {
    pub(super) fn evaluate(&mut self, expression: &Expression, scope: &Scope) -> Checked<Value> {
        let span = expression.span;
        self.spend(1, span)?;
        match &expression.form {
            Form::Undefined => Ok(Value::Undefined),
            Form::Truth(truth) => Ok(Value::Truth(*truth)),
            Form::Number(number) => Ok(Value::Number(*number)),
            Form::Text(text) => Ok(Value::Text(text.clone())),
            Form::Variable(name) => self.variable(name, scope, span),
            Form::List(items) => {
                let mut values = Vec::with_capacity(items.len());
                items.iter().try_for_each(|item| self.generate(item, scope, &mut values))?;
                Value::list(values, span)
            }
            Form::Range(ends, step) => self.range(ends, step.as_deref(), scope, span),
            Form::Negative(inner) => {
                let value = self.evaluate(inner, scope)?;
                self.spend(value.size(), span)?;
                operators::apply(Operator::Multiply, &Value::Number(-1.0), &value, span).map_err(|_| {
                    span.mistake(format!("`-` is not defined for {}", value.brief()), "use a number or a vector")
                })
            }
            Form::Not(inner) => Ok(Value::Truth(!self.holds(inner, scope)?)),
            Form::Binary(Operator::And, sides) => {
                Ok(Value::Truth(self.holds(&sides[0], scope)? && self.holds(&sides[1], scope)?))
            }
            Form::Binary(Operator::Or, sides) => {
                Ok(Value::Truth(self.holds(&sides[0], scope)? || self.holds(&sides[1], scope)?))
            }
            Form::Binary(operator, sides) => {
                let (left, right) = (self.evaluate(&sides[0], scope)?, self.evaluate(&sides[1], scope)?);
                self.spend(operators::cost(*operator, &left, &right).saturating_sub(1), span)?;
                operators::apply(*operator, &left, &right, span)
            }
            Form::Choice(parts) => {
                let chosen = if self.holds(&parts[0], scope)? { &parts[1] } else { &parts[2] };
                self.evaluate(chosen, scope)
            }
            Form::Index(sides) => {
                let list = self.evaluate(&sides[0], scope)?;
                if let Value::Text(text) = &list {
                    self.spend(text.len() / 16, span)?;
                }
                Ok(list.at(&self.evaluate(&sides[1], scope)?))
            }
            Form::Call(name, arguments) => self.call_function(name, arguments, scope, span),
            Form::Function(definition) => self.capture(definition, scope, span),
            Form::Apply(function, arguments) => {
                let function = self.evaluate(function, scope)?;
                self.call_value(&function, Call { name: &"function".into(), arguments, scope, span })
            }
            Form::Let(assignments, body) => {
                self.with_assignments(assignments, Scope::inside(scope), |this, scope| this.evaluate(body, scope))
            }
            Form::Aside(name, arguments, rest) => {
                self.aside(name, arguments, scope, span)?;
                rest.as_ref().map_or(Ok(Value::Undefined), |rest| self.evaluate(rest, scope))
            }
            Form::For(..) | Form::While(..) | Form::If(..) | Form::Each(_) => {
                Err(span.mistake("a comprehension cannot stand here", "put it in a list of its own"))
            }
        }
    }

    pub(super) fn holds(&mut self, condition: &Expression, scope: &Scope) -> Checked<bool> {
        Ok(self.evaluate(condition, scope)?.is_true())
    }

    fn range(
        &mut self,
        ends: &[Expression; 2],
        step: Option<&Expression>,
        scope: &Scope,
        span: Span,
    ) -> Checked<Value> {
        let mut number = |expression: &Expression| {
            let value = self.evaluate(expression, scope)?;
            let message = || format!("a range needs numbers, not {}", value.brief());
            value.number().ok_or_else(|| expression.span.mistake(message(), "write `[start : step : end]`"))
        };
        let range = [number(&ends[0])?, step.map_or(Ok(1.0), &mut number)?, number(&ends[1])?];
        // [0 : n - 1] with n = 0 is surely meant to be empty.
        if step.is_none() && range[2] < range[0] - 1.0 {
            self.warn(
                "empty_range",
                span,
                "this range ends below its start, so it is empty; count down with a step of -1",
            );
        }
        Ok(Value::Range(Rc::new(range)))
    }

    /// Adds the items that one entry of a list stands for.
    fn generate(&mut self, item: &Expression, scope: &Scope, values: &mut Vec<Value>) -> Checked<()> {
        match &item.form {
            Form::For(variables, body) => {
                self.repeat(variables, scope, &mut |this, scope| this.generate(body, scope, values))?;
            }
            Form::While([start, step], parts) => self.enclosed(|this| {
                let mut inner = Scope::inside(scope);
                this.assign(start, &inner)?;
                let specials = this.specials.len();
                // Each pass spends a step, so the limit on steps ends it.
                while this.holds(&parts[0], &inner)? {
                    this.generate(&parts[1], &inner, values)?;
                    inner.detach();
                    this.assign(step, &inner)?;
                    this.forget_replaced_specials(specials, step);
                }
                Ok(())
            })?,
            Form::If(branch, otherwise) => {
                if let Some(chosen) =
                    if self.holds(&branch[0], scope)? { Some(&branch[1]) } else { otherwise.as_deref() }
                {
                    self.generate(chosen, scope, values)?;
                }
            }
            Form::Let(assignments, body) => {
                self.with_assignments(assignments, Scope::inside(scope), |this, scope| {
                    this.generate(body, scope, values)
                })?;
            }
            Form::Each(inner) => {
                let mut lists = Vec::new();
                self.generate(inner, scope, &mut lists)?;
                for list in lists {
                    let items = list.spread(inner.span)?;
                    self.spend(items.len(), item.span)?;
                    values.extend(items);
                }
            }
            _ => values.push(self.evaluate(item, scope)?),
        }
        check_size(values.len(), item.span)
    }
}
