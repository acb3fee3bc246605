//! One command that makes a surface: from its arguments to a library job, and on to its files and reports.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use meshwright::{Input, Job, Operation, Outcome};

use super::arguments::{Command, Making};
use super::failure::{Failure, Result};

/// A file named on the command line, `PATH` or `NAME=PATH`.
#[derive(Clone, Debug)]
pub struct Operand {
    pub name: Option<String>,
    pub path: PathBuf,
}

impl Operand {
    /// A `=` names the operand, unless the whole word is a file or the `=` lies in a folder's name.
    pub fn parse(word: &OsStr) -> Self {
        match word.to_str().and_then(|word| word.split_once('=')) {
            Some((name, path)) if !Path::new(word).exists() && (Path::new(path).exists() || is_name(name)) => {
                Self { name: Some(name.to_owned()).filter(|name| !name.is_empty()), path: path.into() }
            }
            _ => Self { name: None, path: word.into() },
        }
    }

    pub fn name(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned())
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
            let input = operand.name.iter().fold(Input::file(&operand.path), Input::named);
            if sheets.iter().any(|sheet| operand.is_called(sheet)) { input.sheet() } else { input }
        };
        Ok(operands.iter().map(input).collect())
    }
}

fn is_name(text: &str) -> bool {
    !text.contains(std::path::is_separator)
}

/// What a task starts from.
#[derive(Clone, Debug)]
pub enum Source {
    Operands(Operation, Vec<Operand>),
}

/// Everything that one run needs.
#[derive(Clone, Debug)]
pub struct Task {
    pub source: Source,
    pub making: Making,
}

impl Task {
    /// `None` for a command that makes no surface.
    pub fn of(command: Command) -> Option<Self> {
        let (operation, words, making) = match command {
            Command::Union(many) => (Operation::Union, many.operands, many.making),
            Command::Intersection(many) => (Operation::Intersection, many.operands, many.making),
            Command::Difference(many) => (Operation::Difference, many.operands, many.making),
            Command::Assemble(many) => (Operation::Assemble, many.operands, many.making),
            Command::Repair(one) => (Operation::Repair, vec![one.operand], one.making),
            Command::Improve(one) => (Operation::Improve, vec![one.operand], one.making),
            Command::Smooth(one) => (Operation::Smooth, vec![one.operand], one.making),
            Command::Convert(one) => (Operation::Convert, vec![one.operand], one.making),
            _ => return None,
        };
        let operands = words.iter().map(|word| Operand::parse(word)).collect();
        Some(Self { source: Source::Operands(operation, operands), making })
    }

    pub fn command(&self) -> &'static str {
        match &self.source {
            Source::Operands(operation, _) => operation.name(),
        }
    }

    pub fn job(&self) -> Result<Job> {
        let job = match &self.source {
            Source::Operands(Operation::Union | Operation::Intersection | Operation::Difference, operands)
                if operands.len() < 2 =>
            {
                return Err(Failure::refused(
                    format!("{} needs at least two operands", self.command()),
                    "name another; `meshwright repair` fuses the overlapping shells of one file",
                ));
            }
            Source::Operands(operation, operands) => {
                Job::new(*operation, Operand::inputs(operands, &self.making.tuning.sheets)?)
            }
        };
        Ok(self.making.outputs.iter().fold(job.options(self.making.tuning.options()), Job::output))
    }

    pub fn run(&self, progress: impl Fn(&str, f64) + Sync) -> Result<Outcome> {
        Ok(self.job()?.run_with_progress(progress)?)
    }
}
