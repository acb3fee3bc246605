//! Many jobs in one run: a sweep or a batch file.

mod file;
mod globs;
mod keys;
mod plan;
mod resume;
pub mod sweep;
mod table;

pub use plan::Shard;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::Args;
use meshwright::Digest;

use super::failure::{self, Failure, Result, Status};
use super::task::Task;
use super::terminal::{self, Terminal};
use plan::Plan;
use resume::Receipt;
use sweep::Sweep;

/// How a batch is run.
#[derive(Clone, Copy, Debug, Args)]
#[command(next_help_heading = "Batch")]
pub struct Controls {
    /// Run this many jobs at once; they share the --threads
    #[arg(short, long, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,
    /// Run only the I-th of N shares of the jobs, with I from 1 to N
    #[arg(long, value_name = "I/N", value_parser = Shard::parse)]
    shard: Option<Shard>,
    /// Skip the jobs whose inputs, options and outputs are unchanged since they were last done
    #[arg(long)]
    resume: bool,
}

impl Controls {
    /// Whether even a single job has to be run as a batch.
    pub fn are_in_use(self) -> bool {
        self.resume || self.shard.is_some()
    }
}

/// One job of a batch.
#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub task: Task,
}

pub fn run_file(path: &Path, tables: &[PathBuf], controls: Controls, terminal: Terminal) -> Result<Status> {
    run(&file::read(path)?, tables, controls, terminal)
}

/// In a sweep, a report with no placeholder in its name is the table of all jobs.
pub fn run_sweep(mut task: Task, sweeps: &[Sweep], controls: Controls, terminal: Terminal) -> Result<Status> {
    let is_table =
        |path: &mut PathBuf| !sweeps.is_empty() && sweep::placeholder(path).is_none_or(|name| name == "shard");
    let tables: Vec<PathBuf> = task.making.reports.extract_if(.., is_table).collect();
    let name = task.named_inputs()[0].file_stem().unwrap_or_default().to_string_lossy();
    run(&sweep::expand(&name, &task, sweeps)?, &tables, controls, terminal)
}

fn run(entries: &[Entry], tables: &[PathBuf], controls: Controls, terminal: Terminal) -> Result<Status> {
    let shard = controls.shard.unwrap_or(Shard::WHOLE);
    let number = |text: &str| PathBuf::from(text.replace("{shard}", &shard.number.to_string()));
    let tables: Vec<PathBuf> = tables.iter().map(|path| path.to_str().map_or_else(|| path.clone(), number)).collect();
    let plan = Plan::new(entries, &tables)?;
    for table in &tables {
        make_folder_for(table)?;
        Digest::check_table_path(table)?;
    }
    let rows = run_entries(entries, &plan, &plan.share_of(shard), controls, terminal);
    terminal.summary(&table::text(&rows));
    tables.iter().try_for_each(|path| Digest::write_table(&rows, path))?;
    Ok(if rows.iter().any(|row| row.error.is_some()) { Status::Unmet } else { Status::Done })
}

/// Workers take the chosen entries in order, so an entry that another waits for is always under way.
fn run_entries(
    entries: &[Entry],
    plan: &Plan,
    chosen: &[usize],
    controls: Controls,
    terminal: Terminal,
) -> Vec<Digest> {
    let rows: Vec<OnceLock<Digest>> = entries.iter().map(|_| OnceLock::new()).collect();
    let (next, counter) = (AtomicUsize::new(0), terminal.job_counter(chosen.len()));
    let work = || {
        while let Some(&index) = chosen.get(next.fetch_add(1, Ordering::Relaxed)) {
            let entry = &entries[index];
            let result = match plan.needs[index].iter().map(|&need| rows[need].wait()).find(|row| row.error.is_some()) {
                Some(failed) => Err(Failure::refused(
                    format!("it reads a file of the job `{}`, which failed", failed.name),
                    "mend that job, and run again with --resume",
                )),
                None => failure::catching_panics(|| run_entry(&entry.task, controls.resume)),
            };
            let (row, failure) = row_of(entry, result);
            counter.aside(|| {
                let warnings = row.warnings.iter().filter(|_| !row.skipped);
                warnings.for_each(|warning| terminal::warn(&format!("{}: {warning}", entry.name)));
                failure.into_iter().for_each(|failure| terminal::show_failure(&failure.within(&entry.name)));
            });
            rows[index].get_or_init(|| row);
            counter.count_one();
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..controls.jobs.get().min(chosen.len()) {
            // If no more threads can be had, the batch only takes longer.
            let _ = std::thread::Builder::new().stack_size(super::STACK_BYTES).spawn_scoped(scope, work);
        }
        work();
    });
    rows.into_iter().filter_map(OnceLock::into_inner).collect()
}

fn run_entry(task: &Task, resume: bool) -> Result<Digest> {
    let receipt = Receipt::of(task);
    if let Some(mut digest) = receipt.as_ref().filter(|_| resume).and_then(Receipt::recall) {
        digest.skipped = true;
        return Ok(digest);
    }
    task.output_files().iter().try_for_each(|path| make_folder_for(path))?;
    let mut digest = Digest::of(&task.job()?.run()?);
    digest.warnings.splice(..0, task.warnings());
    if !receipt.is_some_and(|receipt| receipt.store(&digest)) {
        digest.warnings.push("its receipt could not be stored, so --resume will run it again".into());
    }
    Ok(digest)
}

/// A job that misses `--strict` has failed, but keeps its files and figures.
fn row_of(entry: &Entry, result: Result<Digest>) -> (Digest, Option<Failure>) {
    let (mut row, failure) = match result {
        Ok(mut row) => {
            row.files = entry.task.output_files();
            let failure = entry.task.require_quality(|| row.min_quality.unwrap_or(1.0)).err();
            (row, failure)
        }
        Err(failure) => (Digest::default(), Some(failure)),
    };
    row.name.clone_from(&entry.name);
    row.parameters = entry.task.definitions().to_vec();
    row.error = failure.as_ref().map(|failure| failure.message.clone());
    (row, failure)
}

fn make_folder_for(path: &Path) -> Result<()> {
    path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(|cause| {
        Failure::refused(format!("its folder cannot be made: {cause}"), "choose a folder that you may write to")
            .within(path.display())
    })
}
