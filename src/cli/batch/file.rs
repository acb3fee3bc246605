//! Reads a batch file: `[defaults]`, and a `[[job]]` table for each job or family of jobs.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use meshwright::{Input, Operation};
use toml::de::DeTable;

use super::globs::Finder;
use super::keys::{self, Key, Text};
use super::plan::identity;
use super::{Entry, sweep};
use crate::cli::failure::{Failure, Result};
use crate::cli::task::{self, ON_MANY, ON_ONE, Operand, Source, Task};
use crate::cli::tuning;
use crate::cli::tuning::Making;

const SCHEMA: &str = "1";
const LARGEST_FILE: u64 = 64 << 20;

pub fn read(path: &Path) -> Result<Vec<Entry>> {
    let (name, content) =
        (path.display().to_string(), content(path).map_err(|failure| failure.within(path.display()))?);
    let text = Text { name: &name, content: &content };
    let document = DeTable::parse(&content).map_err(|error| {
        let help = "a batch file is TOML: put text in quotes, and paths with `\\` in single quotes";
        Failure::refused(error.message(), help).within(text.place(error.span().map_or(0, |span| span.start)))
    })?;
    let (defaults, jobs) = sections(document.get_ref(), text)?;
    let mut finder = Finder { folder: path.parent().unwrap_or(Path::new("")), planned: Vec::new() };
    let mut entries = Vec::new();
    for (offset, own) in jobs {
        let found = JobTable { own, defaults: &defaults, offset, text }.entries(&finder)?;
        finder.planned.extend(found.iter().flat_map(|entry| entry.task.output_files()));
        entries.extend(found);
        if entries.len() > sweep::MOST_JOBS {
            let message = format!("there are more than {} jobs", sweep::MOST_JOBS);
            return Err(Failure::refused(message, "split the batch file").within(text.place(offset)));
        }
    }
    if entries.is_empty() {
        return Err(Failure::refused("there is no job", "add a [[job]] with a command, input and output").within(name));
    }
    Ok(entries)
}

/// The text, in UTF-8 or by its byte-order mark. Other bytes are harmless in a comment, and refused in a value.
fn content(path: &Path) -> Result<String> {
    let unreadable = |cause: std::io::Error| Failure::refused(cause.kind().to_string(), "check the batch file's path");
    if path.metadata().map_err(unreadable)?.len() > LARGEST_FILE {
        return Err(Failure::refused("this is too large for a batch file", "name a TOML file of under 64 MiB"));
    }
    let bytes = std::fs::read(path).map_err(unreadable)?;
    Ok(encoding_rs::UTF_8.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n"))
}

type Keys<'a> = Vec<Key<'a>>;

/// The defaults, and each job with its offset.
fn sections<'a>(document: &'a DeTable<'a>, text: Text<'a>) -> Result<(Keys<'a>, Vec<(usize, Keys<'a>)>)> {
    let (sections, mut defaults, mut jobs) = (Key::all(document, text), Vec::new(), Vec::new());
    if let Some(schema) = sections.iter().find(|key| key.spelling == "schema")
        && schema.word()? != SCHEMA
    {
        return Err(schema.refuse("is not one that this release knows", "use schema = 1, or a newer meshwright"));
    }
    for section in sections {
        match section.name().as_str() {
            "schema" => {}
            "defaults" => defaults = section.keys()?,
            "job" => {
                let refuse = || section.refuse("is not a list of tables", "start each job with a line [[job]]");
                for job in section.value.as_array().ok_or_else(refuse)?.iter() {
                    jobs.push((job.span().start, Key::all(job.get_ref().as_table().ok_or_else(refuse)?, text)));
                }
            }
            _ => return Err(section.refuse("does not belong here", "put it under [defaults] or [[job]]")),
        }
    }
    jobs.sort_by_key(|job| job.0);
    for keys in jobs.iter().map(|job| &job.1).chain([&defaults]) {
        for (index, key) in keys.iter().enumerate() {
            if let Some(twin) = keys[..index].iter().find(|earlier| earlier.name() == key.name()) {
                return Err(key.refuse(&format!("means the same as `{}` above", twin.spelling), "keep one of them"));
            }
            if key.is_option() {
                key.check_option()?;
            }
        }
    }
    Ok((defaults, jobs))
}

/// One `[[job]]`, over the defaults.
struct JobTable<'a> {
    own: Keys<'a>,
    defaults: &'a [Key<'a>],
    offset: usize,
    text: Text<'a>,
}

impl<'a> JobTable<'a> {
    fn get(&self, name: &str) -> Option<&Key<'a>> {
        self.own.iter().chain(self.defaults).find(|key| key.name() == name)
    }

    fn words(&self, name: &str) -> Result<Vec<String>> {
        self.get(name).map_or(Ok(Vec::new()), Key::words)
    }

    fn locate(&self, failure: Failure) -> Failure {
        failure.within(self.text.place(self.offset))
    }

    fn lacks(&self, key: &str, example: &str) -> Failure {
        self.locate(Failure::refused(
            format!("the job has no {key}"),
            format!("add one, such as {key} = \"{example}\""),
        ))
    }

    /// `None` stands for `run`.
    fn operation(&self) -> Result<Option<Operation>> {
        let key = self.get("command").ok_or_else(|| self.lacks("command", "improve"))?;
        let command = key.word()?;
        let found = task::operation(&command);
        if found.is_none() && command != "run" {
            let known: Vec<&str> = ON_MANY.iter().chain(&ON_ONE).map(|operation| operation.name()).collect();
            let help = format!("use one of: {}, run", known.join(", "));
            return Err(key.refuse(&format!("names `{command}`, which a batch cannot run"), help));
        }
        Ok(found)
    }

    fn entries(&self, finder: &Finder) -> Result<Vec<Entry>> {
        let operation = self.operation()?;
        let takes_many = operation.is_some_and(|operation| ON_MANY.contains(&operation));
        let (mut leaders, mut others) = (self.operands("each", finder)?, self.operands("input", finder)?);
        if !takes_many {
            leaders.append(&mut others);
        } else if leaders.is_empty() && !others.is_empty() {
            leaders.push(others.remove(0));
        }
        if leaders.is_empty() {
            return Err(self.lacks("input", "part.stl"));
        }
        let families = leaders.iter().map(|(leader, _)| self.family(operation, leader, finder.folder));
        let families = families.collect::<Result<Vec<_>>>()?;

        // On a second run, a pattern must not pick up what the first one wrote.
        let written = families.iter().flatten().flat_map(|entry| entry.task.output_files());
        let written: HashSet<PathBuf> = written.map(|path| identity(&path)).collect();
        let is_leftover =
            |(operand, was_matched): &(Operand, bool)| *was_matched && written.contains(&identity(&operand.path));
        others.retain(|other| !is_leftover(other));
        let is_one_job = takes_many && self.get("each").is_none();
        let mut entries = Vec::new();
        for (leader, family) in leaders.iter().zip(families) {
            for mut entry in family {
                let is_in_place =
                    entry.task.output_files().iter().any(|path| identity(path) == identity(&leader.0.path));
                if let Source::Operands(_, operands) = &mut entry.task.source {
                    operands.retain(|_| !(is_one_job && is_leftover(leader)));
                    operands.extend(others.iter().map(|other| other.0.clone()));
                }
                let operands = [leader].into_iter().chain(&others);
                let matched = operands
                    .filter(|(operand, was_matched)| *was_matched && !written.contains(&identity(&operand.path)));
                entry.warnings.extend(matched.filter_map(|(operand, _)| finder.warn_if_stale(&operand.path)));
                if is_one_job || is_in_place || !is_leftover(leader) {
                    entries.push(entry);
                }
            }
        }
        Ok(entries)
    }

    /// The files that a key names, each with whether a pattern matched it.
    fn operands(&self, name: &str, finder: &Finder) -> Result<Vec<(Operand, bool)>> {
        let Some(key) = self.get(name) else { return Ok(Vec::new()) };
        let mut operands = Vec::new();
        for word in key.words()? {
            let Operand { name, path } = Operand::parse_in(finder.folder, word.as_ref());
            let files = finder.find(&path).map_err(|failure| key.locate(failure))?;
            let was_matched = finder.is_pattern(&path);
            operands.extend(files.into_iter().map(|path| (Operand { name: name.clone(), path }, was_matched)));
        }
        Ok(operands)
    }

    /// The entries that start from one file: one, or one for each point of a sweep.
    fn family(&self, operation: Option<Operation>, leader: &Operand, folder: &Path) -> Result<Vec<Entry>> {
        let stem = Input::file(&leader.path).name();
        let paths = |key| -> Result<Vec<PathBuf>> {
            Ok(self.words(key)?.iter().map(|word| folder.join(word.replace("{stem}", &stem))).collect())
        };
        let command = operation.map_or("run", Operation::name);
        let is_inherited =
            |key: &&Key| tuning::affects(&key.name(), command) && !self.own.iter().any(|own| own.name() == key.name());
        let options = self.defaults.iter().filter(is_inherited).chain(&self.own).filter(|key| key.is_option());
        let tuning = keys::tuning(&options.copied().collect::<Vec<_>>())?;
        let mut tuning = tuning.starting_from(folder);
        if tuning.mark.is_some() {
            tuning.mark = paths("mark")?.pop();
        }
        let making = Making { outputs: paths("output")?, reports: paths("report")?, tuning };
        let Some(first_output) = making.outputs.first() else { return Err(self.lacks("output", "out/{stem}.vtu")) };
        let name = match self.get("name") {
            Some(key) => key.word()?.replace("{stem}", &stem),
            None => first_output.strip_prefix(folder).unwrap_or(first_output).display().to_string(),
        };
        let Some(operation) = operation else {
            let mut task = Task { source: Source::Scene(leader.path.clone(), Vec::new()), making };
            for key in self.defaults.iter().chain(&self.own).filter(|key| key.name() == "define") {
                task.define(&key.definitions()?);
            }
            let sweeps = self.get("sweep").map_or(Ok(Vec::new()), Key::sweeps)?;
            return sweep::expand(&name, &task, &sweeps).map_err(|failure| self.locate(failure));
        };
        if let Some(key) = self.own.iter().find(|key| matches!(key.spelling, "define" | "sweep")) {
            return Err(key.refuse("applies only to scenes", "remove it, or use command = \"run\""));
        }
        let task = Task { source: Source::Operands(operation, vec![leader.clone()]), making };
        Ok(vec![Entry { name, task, warnings: Vec::new() }])
    }
}
