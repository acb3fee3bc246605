//! Where names are looked up: ordinary ones by the nesting of the text, `$` variables by the nesting of calls.

use rustc_hash::FxHashMap;

use super::Interpreter;
use super::value::Value;
use crate::scene::syntax::tree::{Assignment, Block, Name};
use crate::scene::syntax::{Checked, Span};

#[derive(Default)]
pub struct Scope<'a> {
    pub parent: Option<&'a Scope<'a>>,
    pub variables: FxHashMap<Name, Value>,
    /// The block whose functions and modules are defined here.
    pub block: Option<&'a Block>,
    /// In a module: its children, with the scope in which they were written.
    pub children: Option<(&'a Block, &'a Scope<'a>)>,
}

impl<'a> Scope<'a> {
    pub fn inside(parent: &'a Self) -> Self {
        Self { parent: Some(parent), ..Self::default() }
    }

    /// This scope, then each one around it.
    pub fn outwards(&'a self) -> impl Iterator<Item = &'a Self> {
        std::iter::successors(Some(self), |scope| scope.parent)
    }
}

impl Interpreter<'_> {
    pub(super) fn set(&mut self, scope: &mut Scope, name: &Name, value: Value) {
        if name.starts_with('$') {
            self.specials.push((name.clone(), value));
        } else {
            scope.variables.insert(name.clone(), value);
        }
    }

    /// The value that the scene has given to a `$` variable.
    pub(super) fn special(&self, name: &str) -> Option<&Value> {
        self.specials.iter().rev().find(|(known, _)| &**known == name).map(|(_, value)| value)
    }

    pub(super) fn find_variable(&self, name: &str, scope: &Scope) -> Option<Value> {
        let set = match name {
            "$children" => {
                let (children, _) = scope.outwards().find_map(|scope| scope.children)?;
                return Some(Value::Number(children.statements.len() as f64));
            }
            _ if name.starts_with('$') => self.special(name),
            _ => scope.outwards().find_map(|scope| scope.variables.get(name)),
        };
        set.cloned().or(match name {
            "PI" => Some(Value::Number(std::f64::consts::PI)),
            "$fn" | "$t" => Some(Value::Number(0.0)),
            "$fa" => Some(Value::Number(DEFAULT_FACET_ANGLE)),
            "$fs" => Some(Value::Number(DEFAULT_FACET_SIZE)),
            "$preview" => Some(Value::Truth(false)),
            _ => None,
        })
    }

    pub(super) fn variable(&self, name: &str, scope: &Scope, span: Span) -> Checked<Value> {
        self.find_variable(name, scope).ok_or_else(|| {
            let help = if self.sources.is_definition(span) {
                format!("a string needs quotes that survive the shell: -D 'name=\"{name}\"'")
            } else {
                let known = scope.outwards().flat_map(|scope| scope.variables.keys()).map(|name| &**name);
                remedy(name, known, "set it above this place, in this block or one around it")
            };
            span.mistake(format!("the variable `{name}` is not set"), help)
        })
    }

    /// Makes assignments in order, each of which sees those before it.
    pub(super) fn assign(&mut self, assignments: &[Assignment], scope: &mut Scope) -> Checked<()> {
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
        mut scope: Scope,
        action: impl FnOnce(&mut Self, &Scope) -> Checked<T>,
    ) -> Checked<T> {
        self.enclosed(|this| {
            this.assign(assignments, &mut scope)?;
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
                this.set(&mut inner, name, item);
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
