//! Where names are looked up: ordinary ones by the nesting of the text, `$` variables by the nesting of calls.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Interpreter;
use super::value::Value;
use crate::scene::syntax::tree::{Assignment, Block, Name};
use crate::scene::syntax::{Checked, NO_UNITS, Span};

/// Shared with the function literals that are made in a scope, which see what is set after them too.
pub type Variables = Rc<RefCell<FxHashMap<Name, Value>>>;

#[derive(Default)]
pub struct Scope<'a> {
    pub parent: Option<&'a Scope<'a>>,
    pub variables: Variables,
    /// The block whose functions and modules are defined here.
    pub block: Option<&'a Block>,
    /// In a module: its children, with the scope in which they were written.
    pub children: Option<(&'a Block, &'a Scope<'a>)>,
}

impl<'a> Scope<'a> {
    pub fn inside(parent: &'a Self) -> Self {
        Self { parent: Some(parent), ..Self::default() }
    }

    pub fn define(&self, name: Name, value: Value) {
        self.variables.borrow_mut().insert(name, value);
    }

    /// Before a loop sets its variables anew: the function literals of the last pass keep the old ones.
    pub fn detach(&mut self) {
        Rc::make_mut(&mut self.variables);
    }

    pub fn own_variable(&self, name: &str) -> Option<Value> {
        self.variables.borrow().get(name).cloned()
    }

    /// This scope, then each one around it.
    pub fn outwards(&'a self) -> impl Iterator<Item = &'a Self> {
        std::iter::successors(Some(self), |scope| scope.parent)
    }
}

impl Interpreter<'_> {
    pub(super) fn set(&mut self, scope: &Scope, name: &Name, value: Value) {
        if name.starts_with('$') {
            self.specials.push((name.clone(), value));
        } else {
            scope.define(name.clone(), value);
        }
    }

    /// Of the `$` variables from `first` on, keeps only those that the last run of these assignments set.
    pub(super) fn forget_replaced_specials(&mut self, first: usize, assignments: &[Assignment]) {
        let count = assignments.iter().filter(|assignment| assignment.name.starts_with('$')).count();
        self.specials.drain(first..self.specials.len() - count);
    }

    /// The value that the scene has given to a `$` variable.
    pub(super) fn special(&self, name: &str) -> Option<&Value> {
        self.specials.iter().rev().find(|(known, _)| &**known == name).map(|(_, value)| value)
    }

    pub(super) fn find_variable(&self, name: &str, scope: &Scope) -> Option<Value> {
        let set = match name.starts_with('$') && name != "$children" {
            true => self.special(name).cloned(),
            false => scope.outwards().find_map(|scope| scope.own_variable(name)),
        };
        set.or(match name {
            "PI" => Some(Value::Number(std::f64::consts::PI)),
            "$fn" | "$t" => Some(Value::Number(0.0)),
            "$fa" => Some(Value::Number(DEFAULT_FACET_ANGLE)),
            "$fs" => Some(Value::Number(DEFAULT_FACET_SIZE)),
            "$vpd" => Some(Value::Number(140.0)),
            "$vpf" => Some(Value::Number(22.5)),
            "$vpr" => Value::list([55.0, 0.0, 25.0].map(Value::Number).into(), Span::default()).ok(),
            "$vpt" => Value::list(vec![Value::Number(0.0); 3], Span::default()).ok(),
            "$preview" => Some(Value::Truth(false)),
            _ => None,
        })
    }

    pub(super) fn variable(&self, name: &str, scope: &Scope, span: Span) -> Checked<Value> {
        self.find_variable(name, scope).ok_or_else(|| {
            let help = if self.sources.is_definition(span) {
                format!("a string needs quotes that survive the shell: -D 'name=\"{name}\"'")
            } else if name.starts_with(|letter: char| letter.is_ascii_digit()) {
                NO_UNITS.to_owned()
            } else {
                let mut known: Vec<Name> = Vec::new();
                scope.outwards().for_each(|scope| known.extend(scope.variables.borrow().keys().cloned()));
                remedy(
                    name,
                    known.iter().map(|name| &**name),
                    "set it above this place, in this block or one around it",
                )
            };
            span.mistake(format!("the variable `{name}` is not set"), help)
        })
    }

    /// Makes assignments in order, each of which sees those before it.
    pub(super) fn assign(&mut self, assignments: &[Assignment], scope: &Scope) -> Checked<()> {
        for Assignment { name, value, .. } in assignments {
            let value = self.evaluate(value, scope)?;
            self.set(scope, name, value);
        }
        Ok(())
    }

    /// Runs an action after some assignments.
    pub(super) fn with_assignments<T>(
        &mut self,
        assignments: &[Assignment],
        scope: Scope,
        action: impl FnOnce(&mut Self, &Scope) -> Checked<T>,
    ) -> Checked<T> {
        self.enclosed(|this| {
            this.assign(assignments, &scope)?;
            action(this, &scope)
        })
    }

    /// Runs an action with the definitions and variables of a block.
    pub(super) fn within<T>(
        &mut self,
        block: &Block,
        parent: &Scope,
        action: impl FnOnce(&mut Self, &Scope) -> Checked<T>,
    ) -> Checked<T> {
        self.with_assignments(&block.assignments, Scope { block: Some(block), ..Scope::inside(parent) }, action)
    }

    /// Runs an action for each combination of the loop variables' values; the last varies fastest.
    pub(super) fn repeat(
        &mut self,
        variables: &[Assignment],
        scope: &Scope,
        action: &mut dyn FnMut(&mut Self, &Scope) -> Checked<()>,
    ) -> Checked<()> {
        let Some((Assignment { name, value, span }, others)) = variables.split_first() else {
            return action(self, scope);
        };
        let mut inner = Scope::inside(scope);
        for item in self.evaluate(value, scope)?.spread(value.span)? {
            self.spend(1, *span)?;
            self.enclosed(|this| {
                inner.detach();
                this.set(&inner, name, item);
                this.repeat(others, &inner, action)
            })?;
        }
        Ok(())
    }
}

/// OpenSCAD's `$fa`.
pub const DEFAULT_FACET_ANGLE: f64 = 12.0;
/// OpenSCAD's `$fs`.
pub const DEFAULT_FACET_SIZE: f64 = 2.0;

/// Suggests a known name that is one slip of the fingers away, or else gives the general remedy.
pub fn remedy<'a>(name: &str, known: impl Iterator<Item = &'a str>, general: &str) -> String {
    let is_near = |other: &&str| {
        let (first, second) = (name.to_lowercase().into_bytes(), other.to_lowercase().into_bytes());
        let start = first.iter().zip(&second).take_while(|(a, b)| a == b).count();
        let ends = first[start..].iter().rev().zip(second[start..].iter().rev());
        let end = ends.take_while(|(a, b)| a == b).count();
        first.len().max(second.len()) - start - end <= (name.len() / 2).min(2)
    };
    known.filter(is_near).min().map_or_else(|| general.to_owned(), |near| format!("did you mean `{near}`?"))
}
