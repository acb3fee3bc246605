//! Arguments, batch runs and progress: the only code that prints.

mod arguments;
pub mod batch;
pub mod failure;
pub mod guard;
mod inspect;
mod manual;
pub mod task;
mod terminal;
pub mod tuning;
mod values;

pub use batch::worker::Launcher;

use std::ffi::OsString;
use std::num::NonZeroUsize;

use clap::FromArgMatches;
use meshwright::Operation;

use arguments::{Arguments, Command, ManyInputs, OneInput, Scene};
use batch::{Setting, worker};
use failure::{Failure, Result, Status};
use task::{Source, Task};
use terminal::Terminal;

/// The stack of each worker thread, as large as the main thread's usually is.
pub const STACK_BYTES: usize = 8 << 20;
pub const MOST_THREADS: usize = 1024;
const KEPT_BYTES: usize = 24 << 20;

/// The program. `words` start with its name, and `launcher` starts it again.
pub fn main(words: Vec<OsString>, launcher: &Launcher) -> u8 {
    failure::silence_panics();
    guard::catch_signals();
    let work = || match words.as_slice() {
        [_, flag, threads] if flag == worker::FLAG => {
            start_threads(threads.to_str().and_then(|count| count.parse().ok()))?;
            worker::serve()
        }
        _ => {
            let matches = arguments::parser().get_matches_from(&words);
            execute(Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()), launcher)
        }
    };
    let status = failure::catching_panics(work).unwrap_or_else(|failure| {
        terminal::show_failure(&failure);
        failure.status
    });
    status as u8
}

fn execute(arguments: Arguments, launcher: &Launcher) -> Result<Status> {
    start_threads(arguments.threads)?;
    let terminal = Terminal { quiet: arguments.quiet, verbose: arguments.verbose };
    let on_many = |operation, many: ManyInputs| Task::new(operation, &many.operands, many.making).run(terminal);
    let on_one = |operation, one: OneInput| Task::new(operation, &[one.operand], one.making).run(terminal);
    match arguments.command {
        Command::Union(many) => on_many(Operation::Union, many),
        Command::Intersection(many) => on_many(Operation::Intersection, many),
        Command::Difference(many) => on_many(Operation::Difference, many),
        Command::Assemble(many) => on_many(Operation::Assemble, many),
        Command::Enclose(many) => on_many(Operation::Enclose, many),
        Command::Repair(one) => on_one(Operation::Repair, one),
        Command::Improve(one) => on_one(Operation::Improve, one),
        Command::Smooth(one) => on_one(Operation::Smooth, one),
        Command::Convert(one) => on_one(Operation::Convert, one),
        Command::Check(check) => inspect::check(&check, terminal),
        Command::Quality { operands, looking } => inspect::quality(&operands, &looking, terminal),
        Command::Run(scene) => run_scene(scene, terminal, launcher),
        Command::Batch { file, tables, controls } => {
            batch::run_file(&file, &tables, Setting { controls, terminal, launcher })
        }
        Command::Tetrahedralize(one) => on_one(Operation::Tetrahedralize, one),
        Command::Completions { shell } => manual::print_completions(shell).map(|()| Status::Done),
        Command::Man { folder } => manual::write_pages(folder.as_deref()).map(|()| Status::Done),
    }
}

fn start_threads(count: Option<NonZeroUsize>) -> Result<()> {
    let count = count.map_or(0, |count| count.get().min(MOST_THREADS));
    keep_freed_memory();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES);
    (pool.start_handler(|_| keep_freed_memory()).build_global())
        .map_err(|cause| Failure::refused(format!("threads cannot be started: {cause}"), "give a smaller --threads"))
}

/// Has each stage reuse the pages of the last. glibc hands back to the system whatever is larger than the largest block
/// freed so far, up to 32 MiB (`mallopt(3)`), and grows a thread's heap page by page. This block is never touched.
fn keep_freed_memory() {
    let mut block = Vec::<u8>::new();
    _ = block.try_reserve_exact(KEPT_BYTES);
    std::hint::black_box(block);
}

fn run_scene(scene: Scene, terminal: Terminal, launcher: &Launcher) -> Result<Status> {
    let mut task = Task { source: Source::Scene(scene.path, Vec::new()), making: scene.making };
    task.define(&scene.definitions);
    if !scene.sweeps.is_empty() || scene.controls.are_in_use() {
        return batch::run_sweep(task, &scene.sweeps, Setting { controls: scene.controls, terminal, launcher });
    }
    batch::sweep::fill_paths(&mut task);
    task.run(terminal)
}
