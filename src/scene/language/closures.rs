//! Function literals, which keep the scopes around their text.

use std::rc::Rc;

use super::Interpreter;
use super::arguments::Call;
use super::calls::Home;
use super::scope::{Scope, Variables};
use super::value::Value;
use crate::scene::syntax::tree::{Block, Definition, Expression};
use crate::scene::syntax::{Checked, Span};

/// What keeping one scope counts for, so that the limit on steps also limits their memory.
const STEPS_PER_SCOPE: usize = 8;

pub struct Closure {
    definition: Rc<Definition<Expression>>,
    /// From the innermost: the variables of each, and a block with just its functions and libraries.
    scopes: Vec<(Variables, Option<Box<Block>>)>,
}

impl Interpreter<'_> {
    pub(super) fn capture(
        &mut self,
        definition: &Rc<Definition<Expression>>,
        scope: &Scope,
        span: Span,
    ) -> Checked<Value> {
        let functions_of = |block: &Block| {
            Box::new(Block {
                functions: block.functions.clone(),
                libraries: block.libraries.clone(),
                ..Block::default()
            })
        };
        let scopes: Vec<_> =
            scope.outwards().map(|scope| (scope.variables.clone(), scope.block.map(functions_of))).collect();
        self.spend(STEPS_PER_SCOPE * scopes.len(), span)?;
        self.closures.push(Rc::new(Closure { definition: definition.clone(), scopes }));
        Ok(Value::Function(self.closures.len() - 1))
    }

    /// The function that a variable holds, unless one is defined by that name in a nearer block.
    pub(super) fn function_variable(&self, name: &str, scope: &Scope) -> Option<Value> {
        let is_function = |value: &Value| matches!(value, Value::Function(_));
        if self.closures.is_empty() || name.starts_with('$') {
            return self.special(name).cloned().filter(is_function);
        }
        for scope in scope.outwards() {
            let function = scope.own_variable(name).filter(is_function);
            if function.is_some() || scope.block.is_some_and(|block| block.functions.contains_key(name)) {
                return function;
            }
        }
        None
    }

    pub(super) fn call_value(&mut self, function: &Value, call: Call) -> Checked<Value> {
        let Value::Function(number) = function else {
            let help = "call only what `function (x) ...` has made; write a product with `*`";
            return Err(call.span.mistake(format!("{} is not a function", function.brief()), help));
        };
        let closure = self.closures[*number].clone();
        self.call_within(&closure.definition, &closure.scopes, &Scope::default(), call)
    }

    /// Enters the kept scopes again, from the outermost, and calls the function there.
    fn call_within(
        &mut self,
        definition: &Definition<Expression>,
        scopes: &[(Variables, Option<Box<Block>>)],
        parent: &Scope,
        call: Call,
    ) -> Checked<Value> {
        self.spend(1, call.span)?;
        let Some(((variables, block), inner)) = scopes.split_last() else {
            return self.call_defined(call, (definition, Home::Scope(parent)), |this, body, scope| {
                this.evaluate(body, &scope)
            });
        };
        let scope =
            Scope { parent: Some(parent), variables: variables.clone(), block: block.as_deref(), children: None };
        self.call_within(definition, inner, &scope, call)
    }
}
