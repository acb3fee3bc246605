//! The keys of a batch file's tables, each with its line, and what their values mean.

use toml::de::{DeTable, DeValue};

use super::sweep::{self, Sweep};
use crate::cli::failure::{Failure, Result};
use crate::cli::task::Definition;
use crate::cli::tuning::Tuning;

/// The keys that say what a job is. All others are options.
const JOB_KEYS: [&str; 8] = ["name", "command", "input", "each", "output", "report", "define", "sweep"];

/// The batch file, for saying where something is in it.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub name: &'a str,
    pub content: &'a str,
}

impl Text<'_> {
    pub fn place(self, offset: usize) -> String {
        let line = 1 + self.content.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        format!("{}: line {line}", self.name)
    }
}

#[derive(Clone, Copy)]
pub struct Key<'a> {
    pub spelling: &'a str,
    pub value: &'a DeValue<'a>,
    offset: usize,
    text: Text<'a>,
}

impl<'a> Key<'a> {
    /// A table's keys, in the file's order.
    pub fn all(table: &'a DeTable<'a>, text: Text<'a>) -> Vec<Self> {
        let mut keys: Vec<Self> = (table.iter())
            .map(|(key, value)| Self {
                spelling: key.get_ref(),
                value: value.get_ref(),
                offset: key.span().start,
                text,
            })
            .collect();
        keys.sort_by_key(|key| key.offset);
        keys
    }

    /// The name with dashes, and in the singular.
    pub fn name(&self) -> String {
        match self.spelling {
            "inputs" | "operands" | "scene" => "input".into(),
            "patches" => "patch".into(),
            "libraries" => "library".into(),
            "jobs" | "outputs" | "reports" | "sheets" | "regions" | "voids" => {
                self.spelling.trim_end_matches('s').into()
            }
            spelling => spelling.replace('_', "-"),
        }
    }

    pub fn is_option(&self) -> bool {
        !JOB_KEYS.contains(&self.name().as_str())
    }

    pub fn locate(&self, failure: Failure) -> Failure {
        failure.within(self.text.place(self.offset))
    }

    pub fn refuse(&self, cause: &str, help: impl Into<String>) -> Failure {
        self.locate(Failure::refused(format!("`{}` {cause}", self.spelling), help))
    }

    fn wrong_type(&self, value: &DeValue, wanted: &str) -> Failure {
        self.refuse(&format!("holds a TOML {}", value.type_str()), format!("give {wanted}"))
    }

    /// The keys of the table that this key holds.
    pub fn keys(&self) -> Result<Vec<Self>> {
        let table = self.value.as_table().ok_or_else(|| self.wrong_type(self.value, "a table of `name = value`"))?;
        Ok(Self::all(table, self.text))
    }

    /// The items of a list, or the one value that stands in its place.
    fn items(&self) -> Vec<&'a DeValue<'a>> {
        self.value.as_array().map_or(vec![self.value], |items| items.iter().map(|item| item.get_ref()).collect())
    }

    /// A string or a number.
    pub fn word(&self) -> Result<String> {
        self.word_of(self.value)
    }

    pub fn words(&self) -> Result<Vec<String>> {
        self.items().into_iter().map(|item| self.word_of(item)).collect()
    }

    /// One point or a list of them, each `[x, y, z]` or `"x,y,z"`.
    fn points(&self) -> Result<Vec<String>> {
        let joined = |value| Ok(Self { value, ..*self }.words()?.join(","));
        match self.items().first() {
            Some(DeValue::Integer(_) | DeValue::Float(_)) => Ok(vec![joined(self.value)?]),
            _ => self.items().into_iter().map(joined).collect(),
        }
    }

    fn word_of(&self, value: &DeValue) -> Result<String> {
        match value {
            DeValue::String(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
                Err(self.refuse("holds text that is not UTF-8", "save the batch file as UTF-8"))
            }
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(number) => (i64::from_str_radix(number.as_str(), number.radix()).map(|n| n.to_string()))
                .map_err(|_| self.refuse("is too large", "give a smaller number")),
            DeValue::Float(number) => Ok(number.as_str().to_owned()),
            other => Err(self.wrong_type(other, "a string or a number")),
        }
    }

    /// A value in the language of scenes.
    fn expression(&self, value: &DeValue) -> Result<String> {
        match value {
            DeValue::Boolean(truth) => Ok(truth.to_string()),
            DeValue::String(_) => {
                Ok(format!("\"{}\"", self.word_of(value)?.replace('\\', "\\\\").replace('"', "\\\"")))
            }
            DeValue::Array(items) => {
                let items = items.iter().map(|item| self.expression(item.get_ref())).collect::<Result<Vec<_>>>()?;
                Ok(format!("[{}]", items.join(",")))
            }
            _ => self.word_of(value),
        }
    }

    fn variable(&self) -> Result<String> {
        let (name, _) = sweep::definition(&format!("{}=0", self.spelling))
            .map_err(|_| self.refuse("is not a variable's name", "use letters, digits and `_`"))?;
        Ok(name)
    }

    pub fn definitions(&self) -> Result<Vec<Definition>> {
        self.keys()?.iter().map(|key| Ok((key.variable()?, key.expression(key.value)?))).collect()
    }

    pub fn sweeps(&self) -> Result<Vec<Sweep>> {
        let sweep = |key: &Self| {
            let values = key.items().into_iter().map(|item| key.expression(item)).collect::<Result<Vec<_>>>()?;
            if values.is_empty() {
                return Err(key.refuse("has no values", "list them, as in gap = [0.5, 1, 2]"));
            }
            Ok(Sweep { name: key.variable()?, values })
        };
        self.keys()?.iter().map(sweep).collect()
    }

    /// An option as it would stand on the command line.
    fn arguments(&self) -> Result<Vec<String>> {
        let (name, parser) = (self.name(), Tuning::parser());
        let Some(option) = parser.get_arguments().find(|option| option.get_long() == Some(&name)) else {
            let known: Vec<&str> =
                JOB_KEYS.into_iter().chain(parser.get_arguments().filter_map(|o| o.get_long())).collect();
            return Err(self.refuse("is not a key of a job", format!("use one of: {}", known.join(", "))));
        };
        let values = match self.value {
            DeValue::Boolean(is_set) if !option.get_action().takes_values() => {
                return Ok(Vec::from_iter(is_set.then(|| format!("--{name}"))));
            }
            other if !option.get_action().takes_values() => return Err(self.wrong_type(other, "true or false")),
            DeValue::Table(_) if matches!(&*name, "size" | "scale" | "patch" | "region") => {
                let named = |key: &Self| {
                    let values = if name == "region" { key.points()? } else { key.words()? };
                    Ok(values.iter().map(|value| format!("{}={value}", key.spelling)).collect())
                };
                self.keys()?.iter().map(named).collect::<Result<Vec<Vec<_>>>>()?.concat()
            }
            _ if name == "void" => self.points()?,
            _ => self.words()?,
        };
        Ok(values.iter().map(|value| format!("--{name}={value}")).collect())
    }

    /// Refuses an option that the command line would refuse.
    pub fn check_option(&self) -> Result<()> {
        tuning(&[*self])?.options().check().map_err(|error| self.locate(error.into()))
    }
}

/// Reads options with the command line's own parser, so that the two cannot drift apart.
pub fn tuning(options: &[Key]) -> Result<Tuning> {
    let arguments = options.iter().map(Key::arguments).collect::<Result<Vec<_>>>()?.concat();
    Tuning::parse(arguments)
        .map_err(|failure| options.first().into_iter().fold(failure, |failure, key| key.locate(failure)))
}
