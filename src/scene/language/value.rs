//! The values that expressions have.

use std::fmt;
use std::rc::Rc;

use crate::scene::limits;
use crate::scene::syntax::{Checked, Span};
use crate::words::{grouped, significant};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    #[default]
    Undefined,
    Truth(bool),
    Number(f64),
    Text(Rc<str>),
    List(Rc<List>),
    /// The start, the step and the end.
    Range(Rc<[f64; 3]>),
    /// The number of a function literal among those that the run has made.
    Function(usize),
}

/// Lists share their items, so their size and depth are counted as they are made: that bounds every walk over one.
#[derive(Debug, PartialEq)]
pub struct List {
    items: Vec<Value>,
    size: usize,
    depth: usize,
}

impl Value {
    pub fn list(items: Vec<Self>, span: Span) -> Checked<Self> {
        let size = 1 + items.iter().map(Self::size).sum::<usize>();
        check_size(size, span)?;
        let depth_of = |item: &Self| if let Self::List(list) = item { list.depth } else { 0 };
        let depth = 1 + items.iter().map(depth_of).max().unwrap_or(0);
        if depth > limits::NESTING {
            let message = format!("lists pass the limit of {} levels here", grouped(limits::NESTING));
            return Err(span.mistake(message, "join lists with `concat`, which does not nest them"));
        }
        Ok(Self::List(Rc::new(List { items, size, depth })))
    }

    /// How much work it is to walk over it.
    pub fn size(&self) -> usize {
        match self {
            Self::List(list) => list.size,
            Self::Text(text) => text.len().max(1),
            _ => 1,
        }
    }

    pub fn is_true(&self) -> bool {
        match self {
            Self::Undefined => false,
            Self::Truth(truth) => *truth,
            Self::Number(number) => *number != 0.0,
            Self::Text(text) => !text.is_empty(),
            Self::List(list) => !list.items.is_empty(),
            Self::Range(_) | Self::Function(_) => true,
        }
    }

    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub fn items(&self) -> Option<&[Self]> {
        if let Self::List(list) = self { Some(&list.items) } else { None }
    }

    pub fn numbers(&self) -> Option<Vec<f64>> {
        self.items()?.iter().map(Self::number).collect()
    }

    /// The item at an index, or `undef`.
    pub fn at(&self, index: &Self) -> Self {
        let Some(index) = index.number().filter(|index| *index >= 0.0).map(|index| index as usize) else {
            return Self::Undefined;
        };
        match self {
            Self::List(list) => list.items.get(index).cloned(),
            Self::Text(text) => text.chars().nth(index).map(Self::letter),
            Self::Range(range) => range.get(index).copied().map(Self::Number),
            _ => None,
        }
        .unwrap_or_default()
    }

    fn letter(letter: char) -> Self {
        Self::Text(letter.to_string().into())
    }

    /// What a loop over it runs through.
    pub fn spread(&self, span: Span) -> Checked<Vec<Self>> {
        Ok(match self {
            Self::Undefined => {
                return Err(span.mistake("this is `undef`, so it has no items", "give a list or a range"));
            }
            Self::List(list) => list.items.clone(),
            Self::Text(text) => text.chars().map(Self::letter).collect(),
            Self::Range(range) => {
                let [start, step, end] = **range;
                // The allowance lets [0 : 0.1 : 0.3] reach its end.
                let count = ((end - start) / step * (1.0 + 2.0 * f64::EPSILON)).floor() + 1.0;
                if count.is_nan() || step == 0.0 || count > limits::RANGE_LENGTH as f64 {
                    let message = format!("{self} passes the limit of {} values", grouped(limits::RANGE_LENGTH));
                    return Err(span.mistake(message, "use a larger step or a shorter range"));
                }
                (0..count as usize).map(|index| Self::Number(start + step * index as f64)).collect()
            }
            _ => vec![self.clone()],
        })
    }

    /// As `str` writes it: a string without quotes.
    pub fn plain(&self) -> String {
        if let Self::Text(text) = self { text.to_string() } else { self.to_string() }
    }

    /// For a report. What JSON cannot hold, or what is too long to be a setting, is shown as text.
    pub fn to_json(&self) -> serde_json::Value {
        const LONGEST: usize = 1_000;
        match self {
            _ if self.size() > LONGEST => format!("({} items)", grouped(self.size())).into(),
            Self::Undefined => serde_json::Value::Null,
            Self::Truth(truth) => (*truth).into(),
            Self::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => (*number as i64).into(),
            Self::Number(number) if number.is_finite() => (*number).into(),
            Self::List(list) if list.depth <= 8 => list.items.iter().map(Self::to_json).collect(),
            _ => self.plain().into(),
        }
    }

    /// The start of it, for a message.
    pub fn brief(&self) -> String {
        shortened(self.to_string(), 60)
    }
}

pub fn shortened(mut text: String, letters: usize) -> String {
    if let Some((end, _)) = text.char_indices().nth(letters) {
        text.replace_range(end.., "...");
    }
    text
}

pub fn check_size(size: usize, span: Span) -> Checked<()> {
    if size > limits::VALUE_SIZE {
        let message = format!("this value passes the limit of {} items", grouped(limits::VALUE_SIZE));
        return Err(
            span.mistake(message, "shorten the loops that make it; keep large meshes in files, and `import` them")
        );
    }
    Ok(())
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Undefined => write!(formatter, "undef"),
            Self::Function(_) => write!(formatter, "function"),
            Self::Truth(truth) => write!(formatter, "{truth}"),
            Self::Number(number) if number.fract() == 0.0 => write!(formatter, "{}", significant(*number, 10)),
            Self::Number(number) => write!(formatter, "{}", significant(*number, 6).to_lowercase()),
            Self::Text(text) => write!(formatter, "{text:?}"),
            Self::Range(range) => {
                let [start, step, end] = range.map(Self::Number);
                write!(formatter, "[{start} : {step} : {end}]")
            }
            Self::List(list) => {
                write!(formatter, "[")?;
                for (index, item) in list.items.iter().enumerate() {
                    write!(formatter, "{}{item}", if index > 0 { ", " } else { "" })?;
                }
                write!(formatter, "]")
            }
        }
    }
}
