//! `check` and `quality`: commands that look at meshes and change nothing.

use std::ffi::OsString;

use meshwright::{Input, Job, Model, Operation, Outcome, Report};
use rayon::prelude::*;

use super::arguments::{Check, Looking};
use super::failure::{Result, Status};
use super::task::Operand;
use super::terminal::{self, Terminal};

pub fn check(check: &Check, terminal: Terminal) -> Result<Status> {
    let marking =
        |marks| check.mark.as_ref().map(|path| Job::new(Operation::Convert, [Input::model(marks)]).output(path));
    marking(Model::default()).as_ref().map(Job::check).transpose()?;
    let marks = marking(Model::default()).as_ref().map(Job::output_files).unwrap_or_default();
    let mut others = vec![Operand::parse(&check.operand).path];
    others.extend(check.looking.reports.iter().cloned());
    marks.iter().try_for_each(|path| meshwright::check_side_output(path, &others))?;
    let loaded = load(std::slice::from_ref(&check.operand), &check.looking)?;
    let report = Report::new(&loaded);
    if let Some(job) = marking(report.marks()) {
        terminal::warn_of(&job.run()?);
    }
    show(&report, &check.looking, terminal, Report::check_json, Report::check_text)?;
    Ok(if report.is_ready() { Status::Done } else { Status::Unmet })
}

pub fn quality(operands: &[OsString], looking: &Looking, terminal: Terminal) -> Result<Status> {
    let loaded = load(operands, looking)?;
    show(&Report::new(&loaded), looking, terminal, Report::quality_json, Report::quality_text)?;
    Ok(Status::Done)
}

fn load(words: &[OsString], looking: &Looking) -> Result<Vec<Outcome>> {
    looking.reports.iter().try_for_each(Report::check_path)?;
    let operands: Vec<Operand> = words.iter().map(|word| Operand::parse(word)).collect();
    let paths: Vec<_> = operands.iter().map(|operand| &operand.path).collect();
    looking.reports.iter().try_for_each(|report| meshwright::check_side_output(report, &paths))?;
    let options = looking.reading.options();
    Operand::check_names("--scale", options.named_scales.iter().map(|(name, _)| name), &operands)?;
    let load = |(input, operand): (Input, &Operand)| {
        let mut options = options.clone();
        options.named_scales.retain(|(name, _)| operand.is_called(name));
        input.load_with(&options)
    };
    let loaded: Vec<_> =
        Operand::inputs(&operands, &looking.sheets)?.into_par_iter().zip(&operands).map(load).collect();
    let loaded = loaded.into_iter().collect::<meshwright::Result<Vec<_>>>()?;
    loaded.iter().for_each(terminal::warn_of);
    Ok(loaded)
}

/// `--quiet` leaves only the exit code, unless JSON was asked for.
fn show<'a>(
    report: &Report<'a>,
    looking: &Looking,
    terminal: Terminal,
    json: fn(&Report<'a>) -> String,
    text: fn(&Report<'a>, bool) -> String,
) -> Result<()> {
    looking.reports.iter().try_for_each(|path| report.write(path))?;
    match (looking.json, terminal.quiet) {
        (true, _) => terminal::print(json(report).as_bytes()),
        (false, false) => terminal::print(text(report, terminal::wants_colour(&std::io::stdout())).as_bytes()),
        (false, true) => Ok(()),
    }
}
