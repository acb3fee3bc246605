//! Matches arguments to parameters, and reads those of built-in modules as the types they must have.

use std::rc::Rc;

use super::Interpreter;
use super::scope::{Scope, remedy};
use super::value::Value;
use crate::geometry::Point;
use crate::scene::limits;
use crate::scene::syntax::tree::{Argument, Name};
use crate::scene::syntax::{Checked, Mistake, Span};
use crate::words::counted;

/// A call as it is written.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub name: &'a Name,
    pub arguments: &'a [Argument],
    pub scope: &'a Scope<'a>,
    pub span: Span,
}

/// The values of a call's arguments.
pub struct Matched {
    /// One for each parameter.
    pub values: Vec<Option<(Value, Span)>>,
    pub specials: Vec<(Name, Value)>,
    /// Those that name no parameter, under `--lenient`.
    pub unknown: Vec<(Name, Value)>,
}

impl Interpreter<'_> {
    /// Evaluates the arguments. Only the first `positional` parameters may be given without their names.
    ///
    /// As in OpenSCAD 2021.01, the unnamed ones take the parameters in order whatever is named, and the later wins.
    pub(super) fn match_arguments(&mut self, call: Call, parameters: &[&str], positional: usize) -> Checked<Matched> {
        let mut matched = Matched { values: vec![None; parameters.len()], specials: Vec::new(), unknown: Vec::new() };
        let mut unnamed = 0..positional;
        let signature = || match parameters {
            [] => format!("`{}` takes no arguments", call.name),
            _ => format!("`{}` takes {}", call.name, parameters.join(", ")),
        };
        for (place, argument) in call.arguments.iter().enumerate() {
            let (value, span) = (self.evaluate(&argument.value, call.scope)?, argument.span);
            let index = match &argument.name {
                None => unnamed.next(),
                Some(name) => parameters.iter().position(|parameter| *parameter == &**name),
            };
            match (index, &argument.name) {
                (Some(index), name) => {
                    if matched.values[index].replace((value, span)).is_none() {
                        continue;
                    }
                    let message = format!("`{}` is given twice", parameters[index]);
                    if name.is_some() && call.arguments[..place].iter().any(|earlier| earlier.name == *name) {
                        self.tolerate(span, &message, "remove one")?;
                    } else {
                        let cause = "unnamed arguments count from the first parameter, and the later value holds";
                        self.warn("argument_replaced", span, &format!("{message}: {cause}"));
                    }
                }
                (None, Some(name)) if name.starts_with('$') => matched.specials.push((name.clone(), value)),
                (None, Some(name)) => {
                    let help = remedy(name, parameters.iter().copied(), &signature());
                    self.tolerate(span, &format!("`{}` has no parameter `{name}`", call.name), &help)?;
                    matched.unknown.push((name.clone(), value));
                }
                (None, None) => {
                    let message = format!("`{}` takes at most {}", call.name, counted(positional, "unnamed argument"));
                    self.tolerate(span, &message, &format!("{}; a vector goes in `[ ]`", signature()))?;
                }
            }
        }
        Ok(matched)
    }

    /// An argument that OpenSCAD passes over: a mistake, or under `--lenient` a warning.
    pub(super) fn tolerate(&mut self, span: Span, message: &str, help: &str) -> Checked<()> {
        if !self.is_lenient {
            return Err(span.mistake(message, format!("{help} (`--lenient` goes on, as OpenSCAD does)")));
        }
        self.warn("surplus_argument", span, message);
        Ok(())
    }
}

/// The arguments of a built-in module. One that is `undef` counts as not given.
pub struct Arguments<'a> {
    pub module: &'a str,
    pub parameters: &'a [&'a str],
    pub values: Vec<Option<(Value, Span)>>,
    pub span: Span,
}

/// A number that can be a coordinate.
pub fn finite(value: &Value) -> Option<f64> {
    value.number().filter(|number| number.abs() <= limits::COORDINATE)
}

/// A list of numbers, no fewer than `least`, filled up to `N` with `rest`.
pub fn padded<const N: usize>(value: &Value, least: usize, rest: f64) -> Option<[f64; N]> {
    let items = value.items().filter(|items| (least..=N).contains(&items.len()))?;
    let mut numbers = [rest; N];
    for (number, item) in numbers.iter_mut().zip(items) {
        *number = finite(item)?;
    }
    Some(numbers)
}

/// `[x, y, z]`, or `[x, y]` in the plane.
pub fn point(value: &Value) -> Option<Point> {
    padded(value, 2, 0.0).map(Point::from)
}

/// A string that can be a name or a path.
pub fn one_line(value: &Value) -> Option<Rc<str>> {
    match value {
        Value::Text(text) if !text.trim().is_empty() && !text.contains(char::is_control) => Some(text.clone()),
        _ => None,
    }
}

impl Arguments<'_> {
    fn slot(&self, name: &str) -> Option<&(Value, Span)> {
        self.values[self.parameters.iter().position(|parameter| *parameter == name)?].as_ref()
    }

    pub fn value(&self, name: &str) -> Option<&Value> {
        self.slot(name).map(|(value, _)| value).filter(|value| **value != Value::Undefined)
    }

    pub fn span_of(&self, name: &str) -> Span {
        self.slot(name).map_or(self.span, |(_, span)| *span)
    }

    /// The mistake of an argument that is not what `wanted` says.
    pub fn wrong(&self, name: &str, wanted: &str) -> Mistake {
        let message = match self.slot(name) {
            Some((value, _)) => format!("`{name}` of `{}` cannot be {}", self.module, value.brief()),
            None => format!("`{}` needs `{name}`", self.module),
        };
        self.span_of(name).mistake(message, format!("give {wanted}"))
    }

    pub fn optional<T>(&self, name: &str, wanted: &str, read: impl FnOnce(&Value) -> Option<T>) -> Checked<Option<T>> {
        self.value(name).map(|value| read(value).ok_or_else(|| self.wrong(name, wanted))).transpose()
    }

    pub fn required<T>(&self, name: &str, wanted: &str, read: impl FnOnce(&Value) -> Option<T>) -> Checked<T> {
        self.optional(name, wanted, read)?.ok_or_else(|| self.wrong(name, wanted))
    }

    /// Falls back on a default, unless one of `names` was written and came to `undef`: that is a slip in the scene.
    pub fn or_default<T>(&self, found: Option<T>, names: &[&str], default: T) -> Checked<T> {
        match (found, names.iter().find(|name| self.slot(name).is_some())) {
            (Some(found), _) => Ok(found),
            (None, Some(name)) => Err(self.wrong(name, "it a value; `undef` is a missing argument or item")),
            (None, None) => Ok(default),
        }
    }

    pub fn number(&self, name: &str) -> Checked<Option<f64>> {
        self.optional(name, "a number between -1e15 and 1e15", finite)
    }

    pub fn length(&self, name: &str) -> Checked<Option<f64>> {
        self.optional(name, "a number from 0 to 1e15", |value| finite(value).filter(|length| *length >= 0.0))
    }

    /// A radius, given as such or as a diameter.
    pub fn radius(&self, radius: &str, diameter: &str) -> Checked<Option<f64>> {
        Ok(self.length(diameter)?.map(|diameter| diameter / 2.0).or(self.length(radius)?))
    }

    pub fn flag(&self, name: &str) -> Checked<bool> {
        let read = |value: &Value| matches!(value, Value::Truth(_)).then(|| value.is_true());
        Ok(self.optional(name, "`true` or `false`", read)?.unwrap_or(false))
    }

    /// One line of text.
    pub fn text(&self, name: &str) -> Checked<Rc<str>> {
        self.required(name, "a string of one line, in double quotes", one_line)
    }

    /// A list whose items are read one by one, so that a mistake can name the item.
    pub fn list<T>(&self, name: &str, wanted: &str, read: impl Fn(&Value) -> Option<T>) -> Checked<Vec<T>> {
        let items = self
            .value(name)
            .and_then(Value::items)
            .ok_or_else(|| self.wrong(name, &format!("a list, each item {wanted}")))?;
        let read_item = |(index, item): (usize, &Value)| {
            read(item).ok_or_else(|| {
                let message = format!("item {index} of `{name}` cannot be {}", item.brief());
                self.span_of(name).mistake(message, format!("make each item {wanted}"))
            })
        };
        items.iter().enumerate().map(read_item).collect()
    }
}
