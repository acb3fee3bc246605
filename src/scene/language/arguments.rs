//! Matches arguments to parameters, and reads those of built-in modules as the types they must have.

use std::rc::Rc;

use super::Interpreter;
use super::calls::Call;
use super::scope::remedy;
use super::value::Value;
use crate::geometry::Point;
use crate::scene::limits;
use crate::scene::syntax::tree::Name;
use crate::scene::syntax::{Checked, Mistake, Span};
use crate::words::counted;

/// The values of a call's arguments.
pub struct Matched {
    /// One for each parameter.
    pub values: Vec<Option<(Value, Span)>>,
    pub specials: Vec<(Name, Value)>,
}

impl Interpreter<'_> {
    /// Evaluates the arguments. Only the first `positional` parameters may be given without their names.
    pub(super) fn match_arguments(&mut self, call: Call, parameters: &[&str], positional: usize) -> Checked<Matched> {
        let mut matched = Matched { values: vec![None; parameters.len()], specials: Vec::new() };
        let is_named = |parameter: &str| call.arguments.iter().any(|given| given.name.as_deref() == Some(parameter));
        let mut unnamed = (0..positional).filter(|&index| !is_named(parameters[index]));
        let signature = || match parameters {
            [] => format!("`{}` takes no arguments", call.name),
            _ => format!("`{}` takes {}", call.name, parameters.join(", ")),
        };
        for argument in call.arguments {
            let value = self.evaluate(&argument.value, call.scope)?;
            let index = match &argument.name {
                None => unnamed.next().ok_or_else(|| {
                    let most = counted(positional, "unnamed argument");
                    let help = format!("{}; a vector goes in `[ ]`", signature());
                    argument.span.mistake(format!("`{}` takes at most {most}", call.name), help)
                })?,
                Some(name) => match parameters.iter().position(|parameter| *parameter == &**name) {
                    Some(index) => index,
                    None if name.starts_with('$') => {
                        matched.specials.push((name.clone(), value));
                        continue;
                    }
                    None => {
                        let help = remedy(name, parameters.iter().copied(), &signature());
                        return Err(argument.span.mistake(format!("`{}` has no parameter `{name}`", call.name), help));
                    }
                },
            };
            if matched.values[index].replace((value, argument.span)).is_some() {
                return Err(argument.span.mistake(format!("`{}` is given twice", parameters[index]), "remove one"));
            }
        }
        Ok(matched)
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
        self.required(name, "a string of one line, in double quotes", |value| match value {
            Value::Text(text) if !text.trim().is_empty() && !text.contains(char::is_control) => Some(text.clone()),
            _ => None,
        })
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
