//! One command that makes a surface: from its arguments to a library job, and on to its files and reports.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use meshwright::{Input, Job, Operation};

use super::arguments::Making;
use super::failure::{Failure, Result, Status};
use super::terminal::{self, Terminal};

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
        self.name.clone().unwrap_or_else(|| self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned())
    }

    pub fn input(&self) -> Input {
        self.name.iter().fold(Input::file(&self.path), Input::named)
    }

    fn is_called(&self, name: &str) -> bool {
        self.name() == name || self.path == Path::new(name)
    }

    /// The library's inputs for some operands, of which those named in `sheets` are open surfaces.
    pub fn inputs(operands: &[Self], sheets: &[String]) -> Result<Vec<Input>> {
        if let Some(unknown) = sheets.iter().find(|sheet| !operands.iter().any(|operand| operand.is_called(sheet))) {
            let names: Vec<String> = operands.iter().map(Self::name).collect();
            return Err(Failure::refused(
                format!("--sheet names `{unknown}`, but no operand has that name"),
                format!("use one of: {}", names.join(", ")),
            ));
        }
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
        self.making.reports.iter().fold(job, Job::report)
    }

    /// Fails under `--strict` if the worst quality is below `--min-quality`.
    pub fn require_quality(&self, worst: impl FnOnce() -> f64) -> Result<()> {
        let floor = self.making.tuning.options().min_quality;
        match self.making.tuning.strict.then(worst) {
            Some(worst) if worst < floor => Err(Failure {
                status: Status::Unmet,
                message: format!("--strict: the worst quality is {:.4}, below {floor}", (worst * 1e4).floor() / 1e4),
                help: "the files are written and valid; try a larger --max-deviation or a lower --min-quality".into(),
            }),
            _ => Ok(()),
        }
    }

    /// Runs it on its own, and tells the user how it went.
    pub fn run(&self, terminal: Terminal) -> Result<Status> {
        let job = self.job()?;
        self.warnings().iter().for_each(|warning| terminal::warn(warning));
        let progress = terminal.progress();
        let outcome = job.run_with_progress(|task, share| progress.show(task, share))?;
        drop(progress);
        terminal::warn_of(&outcome);
        if !terminal.quiet {
            let mut text = outcome.summary(terminal::wants_colour(&std::io::stdout()));
            for (stage, seconds) in outcome.stage_times().filter(|_| terminal.verbose) {
                text += &format!("  {stage:<8} {seconds:.4} s\n");
            }
            terminal.summary(&text);
            terminal.list_written(&self.output_files());
        }
        let verdict = self.require_quality(|| outcome.model().worst_quality());
        // The process is about to end, which frees a large model faster than dropping it.
        std::mem::forget(outcome);
        verdict.map(|()| Status::Done)
    }
}
