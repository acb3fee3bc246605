//! Calls of functions, and of whatever the scene defines.

use super::arguments::Call;
use super::functions::{self, FUNCTIONS};
use super::scope::{Scope, remedy};
use super::search::search;
use super::value::{Value, shortened};
use super::{Interpreter, arguments};
use crate::note::Note;
use crate::scene::syntax::tree::{Argument, Block, Definition, Expression, Form, Name};
use crate::scene::syntax::{Checked, Span};

/// Where a definition stands.
pub enum Home<'a> {
    Scope(&'a Scope<'a>),
    Library(&'a Block),
}

impl<'p> Interpreter<'p> {
    /// The nearest definition that `pick` finds in a block.
    pub(super) fn find_definition<'a, T>(
        &self,
        scope: &'a Scope<'a>,
        pick: impl Fn(&'a Block) -> Option<&'a T>,
    ) -> Option<(&'a T, Home<'a>)>
    where
        'p: 'a,
    {
        let libraries = &self.program.libraries;
        scope.outwards().find_map(|scope| {
            let block = scope.block?;
            let mut used = block.libraries.iter().rev().map(|&index| &libraries[index]);
            let own = pick(block).map(|found| (found, Home::Scope(scope)));
            own.or_else(|| used.find_map(|library| Some((pick(library)?, Home::Library(library)))))
        })
    }

    /// Binds the arguments of a call to the parameters of a definition, and runs its body.
    pub(super) fn call_defined<Body, T>(
        &mut self,
        call: Call,
        (definition, home): (&Definition<Body>, Home),
        run: impl FnOnce(&mut Self, &Body, Scope) -> Checked<T>,
    ) -> Checked<T> {
        let names: Vec<&str> = definition.parameters.iter().map(|(name, _)| &**name).collect();
        let given = self.match_arguments(call, &names, names.len())?;
        let enter = |this: &mut Self, home: &Scope| {
            this.specials.extend(given.specials);
            let scope = Scope::inside(home);
            // OpenSCAD makes a variable of an argument that names no parameter.
            given.unknown.into_iter().for_each(|(name, value)| scope.define(name, value));
            for ((name, default), value) in definition.parameters.iter().zip(given.values) {
                let value = match (value, default) {
                    (Some((value, _)), _) => value,
                    (None, Some(default)) => this.evaluate(default, home)?,
                    (None, None) => Value::Undefined,
                };
                this.set(&scope, name, value);
            }
            run(this, &definition.body, scope)
        };
        self.open_calls += 1;
        let result = match home {
            Home::Scope(home) => self.enclosed(|this| enter(this, home)),
            // A library's variables may depend on `$` variables, so they are worked out at each call.
            Home::Library(library) => self.within(library, &Scope::default(), enter),
        };
        self.open_calls -= 1;
        result.map_err(|mistake| mistake.called_from(call.span))
    }

    pub(super) fn call_function(
        &mut self,
        name: &Name,
        arguments: &[Argument],
        scope: &Scope,
        span: Span,
    ) -> Checked<Value> {
        let call = Call { name, arguments, scope, span };
        if let Some(function) = self.function_variable(name, scope) {
            return self.call_value(&function, call);
        }
        if let Some(found) = self.find_definition(scope, |block| block.functions.get(name).map(|shared| &**shared)) {
            return self.call_defined(call, found, |this, body, scope| this.evaluate(body, &scope));
        }
        if let ("is_undef", [Argument { value: Expression { form: Form::Variable(variable), .. }, .. }]) =
            (&**name, arguments)
        {
            return Ok(Value::Truth(self.find_variable(variable, scope).unwrap_or_default() == Value::Undefined));
        }
        let Some((_, takes)) = FUNCTIONS.iter().find(|(known, _)| *known == &**name) else {
            return Err(unknown_function(name, scope, span));
        };
        let values = self.evaluate_all(arguments, scope)?;
        let is_constant_time =
            name.starts_with("is_") || (&**name == "len" && values.iter().all(|value| value.items().is_some()));
        if !is_constant_time {
            self.spend(values.iter().map(|value| value.items().map_or(value.size(), <[Value]>::len)).sum(), span)?;
        }
        let value = match &**name {
            "rands" => self.rands(&values, span)?,
            "search" => {
                self.spend(values.iter().take(2).fold(1, |work, value| value.size().saturating_mul(work)) / 16, span)?;
                search(&values, span)?
            }
            _ => functions::call(name, &values, span)?,
        };
        let value = value.ok_or_else(|| {
            let given = values.iter().take(4).map(Value::brief).collect::<Vec<_>>().join(", ");
            span.mistake(format!("`{name}` is not defined for ({given})"), format!("give it {takes}"))
        })?;
        if let Value::Text(text) = &value {
            self.spend(text.len(), span)?;
        }
        Ok(value)
    }

    fn evaluate_all(&mut self, arguments: &[Argument], scope: &Scope) -> Checked<Vec<Value>> {
        arguments.iter().map(|argument| self.evaluate(&argument.value, scope)).collect()
    }

    /// `echo` or `assert`, as a statement or in an expression.
    pub(super) fn aside(&mut self, name: &Name, arguments: &[Argument], scope: &Scope, span: Span) -> Checked<()> {
        if &**name == "assert" {
            let call = Call { name, arguments, scope, span };
            let arguments::Matched { values, .. } = self.match_arguments(call, &["condition", "message"], 2)?;
            if values[0].as_ref().is_some_and(|(condition, _)| condition.is_true()) {
                return Ok(());
            }
            let reason = values[1].as_ref().map_or(String::new(), |(message, _)| format!(": {}", message.plain()));
            let message = shortened(format!("an assertion fails{reason}").replace(char::is_control, " "), 1000);
            return Err(span.mistake(message, "change the values that it tests"));
        }
        let values = self.evaluate_all(arguments, scope)?;
        self.spend(values.iter().map(Value::size).sum::<usize>().saturating_mul(8), span)?;
        let shown = arguments.iter().zip(values).map(|(argument, value)| match &argument.name {
            Some(name) => format!("{name} = {value}"),
            None => value.to_string(),
        });
        let line = shortened(format!("ECHO: {}", shown.collect::<Vec<_>>().join(", ")), 10_000);
        self.tell(Note::change("echo", 1, line));
        Ok(())
    }
}

fn unknown_function(name: &str, scope: &Scope, span: Span) -> crate::scene::syntax::Mistake {
    let help = match name {
        "parent_module" | "dxf_dim" | "dxf_cross" => "pass the value as an argument",
        _ => {
            let defined = scope.outwards().filter_map(|scope| scope.block).flat_map(|block| block.functions.keys());
            let known = defined.map(|name| &**name).chain(FUNCTIONS.iter().map(|(name, _)| *name));
            let help = remedy(name, known, "define it with `function`, or `use` the file that does");
            return span.mistake(format!("there is no function `{name}`"), help);
        }
    };
    span.mistake(format!("`{name}` is not supported"), help)
}
