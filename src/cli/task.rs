//! One command that makes a surface: from its arguments to a library job, and on to its files and reports.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use meshwright::{Input, Job, Note, Operation, Outcome};

use super::failure::{Failure, Result, Status};
use super::guard::Guard;
use super::terminal::{self, Terminal};
use super::tuning::Making;

/// The operations that take any number of operands.
pub const ON_MANY: [Operation; 5] =
    [Operation::Union, Operation::Intersection, Operation::Difference, Operation::Assemble, Operation::Enclose];
pub const ON_ONE: [Operation; 5] =
    [Operation::Repair, Operation::Improve, Operation::Smooth, Operation::Convert, Operation::Tetrahedralize];

/// The operation that a command stands for.
pub fn operation(command: &str) -> Option<Operation> {
    ON_MANY.into_iter().chain(ON_ONE).find(|operation| operation.name() == command)
}

/// A file named on the command line, `PATH` or `NAME=PATH`.
#[derive(Clone, Debug)]
pub struct Operand {
    pub name: Option<String>,
    pub path: PathBuf,
}

impl Operand {
    pub fn parse(word: &OsStr) -> Self {
        Self::parse_in(Path::new(""), word)
    }

    /// A `=` names the operand, unless the whole word is a file in `folder` or the `=` is deep in a path.
    pub fn parse_in(folder: &Path, word: &OsStr) -> Self {
        let is_named = |(name, path): &(&str, &str)| {
            !folder.join(word).exists() && (folder.join(path).exists() || !name.contains(std::path::is_separator))
        };
        match word.to_str().and_then(|word| word.split_once('=')).filter(is_named) {
            Some((name, path)) => {
                Self { name: Some(name.to_owned()).filter(|name| !name.is_empty()), path: path.into() }
            }
            None => Self { name: None, path: word.into() },
        }
    }

    pub fn name(&self) -> String {
        self.input().name()
    }

    pub fn input(&self) -> Input {
        self.name.iter().fold(Input::file(&self.path), Input::named)
    }

    pub fn is_called(&self, name: &str) -> bool {
        self.name() == name || self.path == Path::new(name)
    }

    /// Refuses a name in an option that no operand has.
    pub fn check_names<'a>(option: &str, mut names: impl Iterator<Item = &'a String>, operands: &[Self]) -> Result<()> {
        names.find(|name| !operands.iter().any(|operand| operand.is_called(name))).map_or(Ok(()), |unknown| {
            let known: Vec<String> = operands.iter().map(Self::name).collect();
            let message = format!("{option} names `{unknown}`, but no operand has that name");
            Err(Failure::refused(message, format!("use one of: {}", known.join(", "))))
        })
    }

    /// The library's inputs for some operands, of which those named in `sheets` are open surfaces.
    pub fn inputs(operands: &[Self], sheets: &[String]) -> Result<Vec<Input>> {
        Self::check_names("--sheet", sheets.iter(), operands)?;
        let input = |operand: &Self| {
            let input = operand.input();
            if sheets.iter().any(|sheet| operand.is_called(sheet)) { input.sheet() } else { input }
        };
        Ok(operands.iter().map(input).collect())
    }
}

/// A scene's variable, and the expression that replaces its value.
pub type Definition = (String, String);

/// What a task starts from.
#[derive(Clone, Debug)]
pub enum Source {
    Operands(Operation, Vec<Operand>),
    Scene(PathBuf, Vec<Definition>),
}

/// Runs a job within the pool. From outside it, each parallel step would wait for a thread to wake, and then be woken.
pub fn on_a_worker_thread<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| job())
}

/// Everything that one run needs.
#[derive(Clone, Debug)]
pub struct Task {
    pub source: Source,
    pub making: Making,
}

impl Task {
    pub fn new(operation: Operation, words: &[OsString], making: Making) -> Self {
        Self { source: Source::Operands(operation, words.iter().map(|word| Operand::parse(word)).collect()), making }
    }

    pub fn command(&self) -> &'static str {
        match &self.source {
            Source::Operands(operation, _) => operation.name(),
            Source::Scene(..) => "run",
        }
    }

    pub fn definitions(&self) -> &[Definition] {
        match &self.source {
            Source::Operands(..) => &[],
            Source::Scene(_, definitions) => definitions,
        }
    }

    /// Gives values to a scene's variables, in place of any that they had.
    pub fn define(&mut self, more: &[Definition]) {
        if let Source::Scene(_, definitions) = &mut self.source {
            for definition in more {
                definitions.retain(|(name, _)| *name != definition.0);
                definitions.push(definition.clone());
            }
        }
    }

    /// The files that the user named, without those that a scene imports.
    pub fn named_inputs(&self) -> Vec<&Path> {
        match &self.source {
            Source::Operands(_, operands) => operands.iter().map(|operand| operand.path.as_path()).collect(),
            Source::Scene(path, _) => vec![path],
        }
    }

    pub fn output_files(&self) -> Vec<PathBuf> {
        self.finish(Job::new(Operation::Convert, [])).output_files()
    }

    pub fn warnings(&self) -> Vec<String> {
        self.making.tuning.warnings(self.command())
    }

    pub fn job(&self) -> Result<Job> {
        match &self.source {
            Source::Operands(Operation::Union | Operation::Intersection | Operation::Difference, operands)
                if operands.len() < 2 =>
            {
                Err(Failure::refused(
                    format!("{} needs at least two operands", self.command()),
                    "name another; `meshwright repair` fuses the overlapping shells of one file",
                ))
            }
            Source::Operands(operation, operands) => {
                Ok(self.finish(Job::new(*operation, Operand::inputs(operands, &self.making.tuning.sheets)?)))
            }
            Source::Scene(path, definitions) => Ok(self.finish(Job::scene(path, definitions.clone()))),
        }
    }

    fn finish(&self, job: Job) -> Job {
        let job = self.making.outputs.iter().fold(job.options(self.making.tuning.options()), Job::output);
        let job = self.making.tuning.mark.iter().fold(job, Job::mark);
        self.making.reports.iter().fold(job, Job::report)
    }

    /// Fails under `--strict` if the result is not all that was asked for.
    pub fn judge(&self, outcome: &Outcome) -> Result<()> {
        if self.making.tuning.strict { Ok(outcome.require_targets()?) } else { Ok(()) }
    }

    /// Runs it on its own, and tells the user how it went.
    pub fn run(&self, terminal: Terminal) -> Result<Status> {
        let guard = Guard::default();
        let job = self.job()?.cancel_token(guard.token.clone());
        self.warnings().iter().for_each(|warning| terminal::warn(warning));
        let progress = terminal.progress();
        let show = |task: &str, share| {
            guard.notice(task);
            progress.show(task, share);
        };
        let warn = |note: &Note| progress.aside(|| terminal::warn(&note.to_string()));
        let work = || on_a_worker_thread(|| job.run_with_callbacks(show, warn));
        let give_up = |failure: &Failure| {
            progress.clear();
            terminal::show_failure(failure);
        };
        let outcome = guard.over(self.making.tuning.options().time_limit, give_up, work)?;
        drop(progress);
        if !terminal.quiet {
            let mut text = outcome.summary(terminal::wants_colour(&std::io::stdout()));
            for (stage, seconds) in outcome.stage_times().filter(|_| terminal.verbose) {
                text += &format!("  {stage:<8} {seconds:.4} s\n");
            }
            terminal.summary(&text);
            terminal.list_written(&self.output_files());
        }
        let verdict = self.judge(&outcome);
        // The process is about to end, which frees a large model faster than dropping it.
        std::mem::forget(outcome);
        verdict.map(|()| Status::Done)
    }
}
