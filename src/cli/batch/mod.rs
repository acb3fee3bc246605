//! Many jobs in one run: a sweep or a batch file.

mod file;
mod globs;
mod keys;
mod plan;
mod resume;
pub mod sweep;
mod table;
pub mod worker;

pub use plan::Shard;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::Args;
use meshwright::Digest;

use super::failure::{Failure, Result, Status};
use super::task::Task;
use super::terminal::{self, Terminal};
use plan::Plan;
use sweep::Sweep;
use worker::{Launcher, Worker};

/// How a batch is run.
#[derive(Clone, Copy, Debug, Args)]
#[command(next_help_heading = "Batch")]
pub struct Controls {
    /// Run this many jobs at once; they divide the --threads among them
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
    /// What was noticed when the batch was planned.
    pub warnings: Vec<String>,
}

/// What a batch runs in.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub controls: Controls,
    pub terminal: Terminal,
    pub launcher: &'a Launcher,
}

pub fn run_file(path: &Path, tables: &[PathBuf], setting: Setting) -> Result<Status> {
    run(&file::read(path)?, path, tables, setting)
}

/// In a sweep, a report with no placeholder in its name is the table of all jobs.
pub fn run_sweep(mut task: Task, sweeps: &[Sweep], setting: Setting) -> Result<Status> {
    let is_table =
        |path: &mut PathBuf| !sweeps.is_empty() && sweep::placeholder(path).is_none_or(|name| name == "shard");
    let tables: Vec<PathBuf> = task.making.reports.extract_if(.., is_table).collect();
    let scene = task.named_inputs()[0];
    let name = scene.file_stem().unwrap_or_default().to_string_lossy();
    run(&sweep::expand(&name, &task, sweeps)?, scene, &tables, setting)
}

fn run(entries: &[Entry], source: &Path, tables: &[PathBuf], setting: Setting) -> Result<Status> {
    let shard = setting.controls.shard.unwrap_or(Shard::WHOLE);
    let number = |text: &str| PathBuf::from(text.replace("{shard}", &shard.number.to_string()));
    let tables: Vec<PathBuf> = tables.iter().map(|path| path.to_str().map_or_else(|| path.clone(), number)).collect();
    let plan = Plan::new(entries, &tables)?;
    let inputs: Vec<&Path> = entries.iter().flat_map(|entry| entry.task.named_inputs()).chain([source]).collect();
    for entry in entries {
        entry.task.making.reports.iter().try_for_each(|report| meshwright::check_side_output(report, &[source]))?;
    }
    for table in &tables {
        meshwright::check_side_output(table, &inputs)?;
        make_folder_for(table)?;
        Digest::check_table_path(table)?;
    }
    let rows = run_entries(entries, &plan, &plan.share_of(shard), setting);
    setting.terminal.summary(&table::text(&rows));
    tables.iter().try_for_each(|path| Digest::write_table(&rows, path))?;
    Ok(if rows.iter().any(|row| row.error.is_some()) { Status::Unmet } else { Status::Done })
}

/// Workers take the chosen entries in order, so an entry that another waits for is always under way.
fn run_entries(entries: &[Entry], plan: &Plan, chosen: &[usize], setting: Setting) -> Vec<Digest> {
    let Setting { controls, terminal, launcher } = setting;
    let rows: Vec<OnceLock<Digest>> = entries.iter().map(|_| OnceLock::new()).collect();
    let (next, counter) = (AtomicUsize::new(0), terminal.job_counter(chosen.len()));
    let workers = controls.jobs.get().min(chosen.len()).max(1);
    let threads = rayon::current_num_threads().div_ceil(workers);
    let work = || {
        let mut worker = Worker::new(launcher, threads);
        while let Some(&index) = chosen.get(next.fetch_add(1, Ordering::Relaxed)) {
            let (entry, mut warnings) = (&entries[index], Vec::new());
            let warn = |warning: &String| counter.aside(|| terminal::warn(&format!("{}: {warning}", entry.name)));
            entry.warnings.iter().for_each(warn);
            let result = match plan.needs[index].iter().map(|&need| rows[need].wait()).find(|row| row.error.is_some()) {
                Some(failed) => Err(Failure::refused(
                    format!("it reads a file of the job `{}`, which failed", failed.name),
                    "mend that job, and run again with --resume",
                )),
                None => worker.run(&entry.task, controls.resume, |warning| {
                    warn(&warning);
                    warnings.push(warning);
                }),
            };
            let (row, failure) = row_of(entry, result, warnings);
            if let Some(failure) = failure {
                counter.aside(|| terminal::show_failure(&failure.within(&entry.name)));
            }
            rows[index].get_or_init(|| row);
            counter.count_one();
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..workers {
            // If no more threads can be had, the batch only takes longer.
            let _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    rows.into_iter().filter_map(OnceLock::into_inner).collect()
}

/// A job that misses `--strict` has failed, but keeps its files and figures.
fn row_of(entry: &Entry, result: Result<Digest>, warnings: Vec<String>) -> (Digest, Option<Failure>) {
    let (mut row, failure) = match result {
        Ok(mut row) => {
            row.files = entry.task.output_files();
            let failure = row.error.take().map(|error| Failure::refused(error, "its files are written and valid"));
            (row, failure)
        }
        Err(failure) => {
            let mut row = Digest::default();
            row.warnings = warnings;
            (row, Some(failure))
        }
    };
    row.name.clone_from(&entry.name);
    row.warnings.splice(..0, entry.warnings.clone());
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
