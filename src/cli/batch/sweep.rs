//! Parameter grids, and the `{name}` placeholders in the names of their files.

use std::path::{Path, is_separator};

use super::Entry;
use crate::cli::failure::{Failure, Result};
use crate::cli::task::{Definition, Task};

/// More jobs than this are a slip of the keyboard.
pub const MOST_JOBS: usize = 100_000;

/// A name, and the expressions that it takes in turn.
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    pub name: String,
    pub values: Vec<String>,
}

/// Parses `name=value`.
pub fn definition(text: &str) -> std::result::Result<Definition, String> {
    match text.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if is_variable(name) && !value.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err("give a variable's name, `=` and a value, such as gap=0.5".into()),
    }
}

fn is_variable(name: &str) -> bool {
    let name = name.strip_prefix('$').unwrap_or(name);
    !name.is_empty() && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
}

impl Sweep {
    /// Parses `name=v1,v2,...`. A comma within brackets or quotes belongs to its value.
    pub fn parse(text: &str) -> std::result::Result<Self, String> {
        let (name, list) = definition(text)?;
        let (mut depth, mut in_string, mut escaped) = (0i64, false, false);
        let ends_value = |letter| {
            match letter {
                _ if escaped => escaped = false,
                '\\' if in_string => escaped = true,
                '"' => in_string = !in_string,
                '[' | '(' if !in_string => depth += 1,
                ']' | ')' if !in_string => depth -= 1,
                _ => {}
            }
            letter == ',' && depth == 0 && !in_string
        };
        let values: Vec<String> = list.split(ends_value).map(|value| value.trim().to_owned()).collect();
        if values.iter().any(String::is_empty) {
            return Err("a value is missing; list them as in gap=0.5,1,2".into());
        }
        Ok(Self { name, values })
    }
}

/// An entry for each point of the grid; the last sweep varies fastest. `name` may hold placeholders too.
pub fn expand(name: &str, task: &Task, sweeps: &[Sweep]) -> Result<Vec<Entry>> {
    let entry = |point: Vec<Definition>| {
        let mut task = task.clone();
        task.define(&point);
        fill_paths(&mut task);
        let mut label = fill(name, task.definitions());
        for (variable, value) in point.iter().filter(|(variable, _)| !name.contains(&format!("{{{variable}}}"))) {
            label += &format!(" {variable}={value}");
        }
        Entry { name: label, task, warnings: Vec::new() }
    };
    Ok(grid(sweeps)?.into_iter().map(entry).collect())
}

fn grid(sweeps: &[Sweep]) -> Result<Vec<Vec<Definition>>> {
    if sweeps.iter().fold(1usize, |count, sweep| count.saturating_mul(sweep.values.len())) > MOST_JOBS {
        return Err(Failure::refused(format!("the sweeps make more than {MOST_JOBS} jobs"), "sweep fewer values"));
    }
    let mut points = vec![Vec::new()];
    for (index, Sweep { name, values }) in sweeps.iter().enumerate() {
        if sweeps[..index].iter().any(|earlier| earlier.name == *name) {
            return Err(Failure::refused(format!("`{name}` is swept twice"), "list all its values in one sweep"));
        }
        let extended = |point: Vec<Definition>| {
            values.iter().map(move |value| [&point[..], &[(name.clone(), value.clone())]].concat())
        };
        points = points.into_iter().flat_map(extended).collect();
    }
    Ok(points)
}

/// The name in the first `{name}` of a path's last part, or of a folder that does not exist under that very name.
pub fn placeholder(path: &Path) -> Option<&str> {
    let mut parts = path.ancestors().take_while(|part| !part.is_dir()).filter_map(|part| part.file_name()?.to_str());
    parts.find_map(|part| {
        part.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0)).find(|name| is_variable(name))
    })
}

/// Replaces each `{name}` by its value, spelt so that it is safe in a file's name and stays in its part of a path.
pub fn fill(template: &str, values: &[Definition]) -> String {
    let fill_part = |part: &str| {
        let filled = values
            .iter()
            .fold(part.to_owned(), |text, (name, value)| text.replace(&format!("{{{name}}}"), &spelt(value)));
        // An empty string would leave no name at all, or only the dots beside it.
        let is_blank = filled.chars().all(|letter| letter == '.' || is_separator(letter));
        if is_blank && filled != part { format!("_{filled}") } else { filled }
    };
    template.split_inclusive(is_separator).map(fill_part).collect()
}

fn spelt(value: &str) -> String {
    let is_safe = |letter: char| letter.is_alphanumeric() || matches!(letter, '.' | '-' | '+');
    let words = value.split(|letter| !is_safe(letter)).filter(|word| !word.trim_matches('.').is_empty());
    let text = words.collect::<Vec<_>>().join("_");
    if text.is_empty() && value != "\"\"" { "_".into() } else { text }
}

/// Puts the values of a task's variables into the names of its files.
pub fn fill_paths(task: &mut Task) {
    let values = task.definitions().to_vec();
    for path in task.making.outputs.iter_mut().chain(&mut task.making.reports).chain(&mut task.making.tuning.mark) {
        if let Some(text) = path.to_str() {
            *path = fill(text, &values).into();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_in_vectors_and_strings_do_not_end_a_value() {
        let sweep = Sweep::parse(r#"size = [1, 2],max(3,4), "a,\"b""#).unwrap();
        assert_eq!(
            (&*sweep.name, sweep.values),
            ("size", ["[1, 2]", "max(3,4)", r#""a,\"b""#].map(String::from).into())
        );
        assert!(["gap", "gap=", "gap=1,,2", "=1", "a b=1"].iter().all(|text| Sweep::parse(text).is_err()));
    }

    #[test]
    fn a_value_cannot_lead_out_of_the_folder() {
        let values = [("a", "\"../../x\""), ("b", "[1, -2.5]")].map(|(name, value)| (name.into(), value.into()));
        assert_eq!(fill("out/{a}/{b}-{c}.vtu", &values), "out/x/1_-2.5-{c}.vtu");
        let values = [("up", "\"..\""), ("none", "\"\"")].map(|(name, value)| (name.into(), value.into()));
        assert_eq!(fill("{up}/{none}/..{none}/x{none}.vtu", &values), "_/_/_../x.vtu");
        assert_eq!(placeholder(Path::new("out/{c}/x.vtu")), Some("c"));
    }
}
