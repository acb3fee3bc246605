//! Arguments, batch runs and progress: the only code that prints.

mod arguments;
mod failure;
mod manual;
mod task;
mod terminal;
mod tuning;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::FromArgMatches;

use arguments::{Arguments, Command};
use failure::{Failure, Result, Status};
use task::Task;
use terminal::Terminal;

pub fn main() -> ExitCode {
    let arguments =
        Arguments::from_arg_matches(&arguments::parser().get_matches()).unwrap_or_else(|error| error.exit());
    failure::silence_panics();
    let status = failure::catching_panics(|| execute(arguments)).unwrap_or_else(|failure| {
        terminal::show_failure(&failure);
        failure.status
    });
    ExitCode::from(status as u8)
}

fn execute(arguments: Arguments) -> Result<Status> {
    let terminal = Terminal { quiet: arguments.quiet, verbose: arguments.verbose };
    start_threads(arguments.threads)?;
    match arguments.command {
        Command::Completions { shell } => manual::print_completions(shell).map(|()| Status::Done),
        Command::Man { folder } => manual::write_pages(folder.as_deref()).map(|()| Status::Done),
        command => make(&Task::of(command).expect("every other command makes a surface"), terminal),
    }
}

fn start_threads(count: Option<NonZeroUsize>) -> Result<()> {
    const MOST_THREADS: usize = 1024;
    let count = count.map_or(0, |count| count.get().min(MOST_THREADS));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build_global();
    pool.map_err(|cause| Failure::refused(format!("threads cannot be started: {cause}"), "give a smaller --threads"))
}

fn make(task: &Task, terminal: Terminal) -> Result<Status> {
    task.making.tuning.warnings(task.command()).iter().for_each(|warning| terminal::warn(warning));
    let progress = terminal.progress();
    let outcome = task.run(|task, share| progress.show(task, share))?;
    drop(progress);
    for stage in &outcome.stages {
        for note in &stage.notes {
            let line = format!("{} {:?}", note.message, note.place);
            if note.warning { terminal::warn(&line) } else { terminal.summary(&format!("{line}\n")) }
        }
        if terminal.verbose {
            terminal.summary(&format!("{:<8} {:.3} s\n", stage.name, stage.seconds));
        }
    }
    let (model, quality) = (&outcome.model, outcome.model.worst_quality());
    terminal.summary(&format!(
        "{} triangles, volume {}, quality {quality:.4}\n",
        model.triangles().len(),
        model.volume()
    ));
    let is_unmet = task.making.tuning.strict && quality < task.making.tuning.options().min_quality;
    Ok(if is_unmet { Status::Unmet } else { Status::Done })
}
