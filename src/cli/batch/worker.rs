//! Runs the jobs of a batch in other processes, so that one job's crash, hang or memory does not reach the rest.
//!
//! A worker is this program again. It takes one job after another as lines of JSON, which makes tiny jobs cheap, and is
//! replaced when it dies.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::thread::JoinHandle;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use meshwright::{CancelToken, Digest};
use serde::{Deserialize, Serialize};

use super::make_folder_for;
use super::resume::Receipt;
use crate::cli::failure::{self, Failure, Result, Status};
use crate::cli::guard::Guard;
use crate::cli::task::{self, Definition, Operand, Source, Task, on_a_worker_thread};
use crate::cli::terminal;
use crate::cli::tuning::Making;
use crate::cli::tuning::Tuning;

/// The first argument of a worker; the second is its number of threads.
pub const FLAG: &str = "--batch-worker";

/// A task on its way to a worker. Paths are `OsString`s because they need not be UTF-8.
#[derive(Serialize, Deserialize)]
struct Order {
    command: String,
    operands: Vec<(Option<String>, OsString)>,
    definitions: Vec<Definition>,
    outputs: Vec<OsString>,
    reports: Vec<OsString>,
    options: Vec<OsString>,
    resume: bool,
}

impl Order {
    fn new(task: &Task, resume: bool) -> Self {
        let words = |paths: &[PathBuf]| paths.iter().map(OsString::from).collect();
        let operands = match &task.source {
            Source::Operands(_, operands) => operands.iter().map(|o| (o.name.clone(), (&o.path).into())).collect(),
            Source::Scene(path, _) => vec![(None, path.into())],
        };
        Self {
            command: task.command().to_owned(),
            operands,
            definitions: task.definitions().to_vec(),
            outputs: words(&task.making.outputs),
            reports: words(&task.making.reports),
            options: task.making.tuning.arguments(),
            resume,
        }
    }

    fn into_task(self) -> Option<Task> {
        let paths = |words: Vec<OsString>| words.into_iter().map(PathBuf::from).collect();
        let mut operands = self.operands.into_iter().map(|(name, path)| Operand { name, path: path.into() });
        let source = match task::operation(&self.command) {
            Some(operation) => Source::Operands(operation, operands.collect()),
            None => Source::Scene(operands.next()?.path, self.definitions),
        };
        let tuning = Tuning::parse(self.options).ok()?;
        Some(Task { source, making: Making { outputs: paths(self.outputs), reports: paths(self.reports), tuning } })
    }
}

#[derive(Serialize, Deserialize)]
enum Reply {
    Warning(String),
    /// With the thumbnail in base 64.
    Done(Box<Digest>, Option<String>),
    Failed(Failure),
    /// The worker ends, as that is the only way to stop its job.
    GaveUp(Failure),
}

impl Reply {
    fn send(&self) {
        // A batch that no longer listens has also closed the input, which stops the job.
        let _ = terminal::print(format!("{}\n", serde_json::json!(self)).as_bytes());
    }
}

/// The life of a worker. It ends with its input, also in mid-job, so that it does not outlive a batch that was killed.
pub fn serve() -> Result<Status> {
    let (token, (sender, lines)) = (CancelToken::new(), mpsc::channel());
    let hung_up = token.clone();
    let listen = move || {
        let _ = std::io::stdin().lines().map_while(std::io::Result::ok).try_for_each(|line| sender.send(line));
        hung_up.cancel();
    };
    std::thread::Builder::new().spawn(listen).map_err(cannot_start)?;
    for line in lines {
        let order = serde_json::from_str(&line).ok().and_then(|order: Order| Some((order.resume, order.into_task()?)));
        let (resume, task) = order.ok_or_else(|| cannot_start("it is of another release than the batch"))?;
        let (guard, give_up) = (Guard::new(token.clone()), |failure: &Failure| Reply::GaveUp(failure.clone()).send());
        let work = || failure::catching_panics(|| run(&task, resume, &guard));
        match guard.over(task.making.tuning.options().time_limit, give_up, work) {
            Ok(mut digest) => {
                let thumbnail = digest.thumbnail.take().map(|png| BASE64_STANDARD.encode(png));
                Reply::Done(Box::new(digest), thumbnail).send();
            }
            Err(failure) => Reply::Failed(failure).send(),
        }
    }
    Ok(Status::Done)
}

fn run(task: &Task, resume: bool, guard: &Guard) -> Result<Digest> {
    let (receipt, tuning) = (Receipt::of(task), &task.making.tuning);
    // The receipts of the first release do not say whether `--strict` was met.
    let is_judged = |digest: &Digest| {
        !tuning.strict
            || digest.error.is_some()
            || digest.min_quality.is_none_or(|worst| worst >= tuning.options().min_quality)
    };
    if let Some(mut digest) = receipt.as_ref().filter(|_| resume).and_then(Receipt::recall).filter(is_judged) {
        digest.skipped = true;
        return Ok(digest);
    }
    task.output_files().iter().chain(&tuning.mark).try_for_each(|path| make_folder_for(path))?;
    let warn = |warning: String| Reply::Warning(warning).send();
    task.warnings().into_iter().for_each(warn);
    let job = task.job()?.cancel_token(guard.token.clone());
    let outcome =
        on_a_worker_thread(|| job.run_with_callbacks(|task, _| guard.notice(task), |note| warn(note.to_string())))?;
    let mut digest = Digest::of(&outcome);
    digest.warnings.splice(..0, task.warnings());
    digest.error = task.judge(&outcome).err().map(|failure| failure.message);
    // A job that was cut short may do better next time.
    let is_final = outcome.notes().all(|note| note.kind != "time_limit");
    if is_final && !receipt.is_some_and(|receipt| receipt.store(&digest)) {
        let warning = "its receipt could not be stored, so --resume will run it again";
        warn(warning.into());
        digest.warnings.push(warning.into());
    }
    Ok(digest)
}

/// How this program is started again.
#[derive(Clone, Debug)]
pub struct Launcher {
    pub program: PathBuf,
    pub arguments: Vec<OsString>,
}

/// The batch's end of a worker. The process is started when a job needs it.
pub struct Worker<'a> {
    launcher: &'a Launcher,
    threads: usize,
    process: Option<Process>,
}

impl<'a> Worker<'a> {
    pub fn new(launcher: &'a Launcher, threads: usize) -> Self {
        Self { launcher, threads, process: None }
    }

    pub fn run(&mut self, task: &Task, resume: bool, mut warn: impl FnMut(String)) -> Result<Digest> {
        let mut process = match self.process.take() {
            Some(process) => process,
            None => Process::start(&self.launcher.program, &self.launcher.arguments, self.threads)?,
        };
        process.send(&Order::new(task, resume));
        let result = loop {
            match process.receive() {
                Some(Reply::Warning(warning)) => warn(warning),
                Some(Reply::Done(mut digest, thumbnail)) => {
                    digest.thumbnail = thumbnail.and_then(|text| BASE64_STANDARD.decode(text).ok());
                    break Ok(*digest);
                }
                Some(Reply::Failed(failure)) => break Err(failure),
                Some(Reply::GaveUp(failure)) => return Err(failure),
                None => return Err(process.cause_of_death()),
            }
        };
        self.process = Some(process);
        result
    }
}

struct Process {
    child: Child,
    replies: BufReader<ChildStdout>,
    /// Gathers what it writes to standard error, which is only ever its last words.
    complaints: Option<JoinHandle<String>>,
}

impl Process {
    fn start(program: &Path, arguments: &[OsString], threads: usize) -> Result<Self> {
        let mut command = Command::new(program);
        command.args(arguments).arg(FLAG).arg(threads.to_string());
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = piped.spawn().map_err(cannot_start)?;
        let (replies, mut errors) = child.stdout.take().zip(child.stderr.take()).expect("both are piped");
        let gather = move || {
            let mut bytes = Vec::new();
            let _ = errors.read_to_end(&mut bytes);
            String::from_utf8_lossy(&bytes).into_owned()
        };
        let complaints = std::thread::Builder::new().spawn(gather).ok();
        Ok(Self { child, replies: BufReader::new(replies), complaints })
    }

    fn send(&mut self, order: &Order) {
        if let Some(input) = &mut self.child.stdin {
            // A process that has died shows when no reply comes.
            let _ = input.write_all(format!("{}\n", serde_json::json!(order)).as_bytes());
        }
    }

    /// `None` if the process has ended. Lines that something else has printed are passed over.
    fn receive(&mut self) -> Option<Reply> {
        (&mut self.replies)
            .split(b'\n')
            .map_while(std::io::Result::ok)
            .find_map(|line| serde_json::from_slice(&line).ok())
    }

    fn cause_of_death(mut self) -> Failure {
        let status = self.child.wait().ok();
        let words = self.complaints.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        let less_memory = "give it a coarser --size or fewer facets, or run fewer --jobs at once";
        if words.contains("memory allocation of") {
            return Failure::no_valid_result("the job ran out of memory", less_memory);
        }
        if status.is_some_and(was_killed) {
            return Failure::no_valid_result("the job was killed, most likely for want of memory", less_memory);
        }
        let ending = status.map_or("no status".into(), |status| status.to_string());
        let last_words = words.lines().find(|line| !line.trim().is_empty()).map(|line| format!(": {line}"));
        let message = format!("the job's process ended ({ending}){}", last_words.unwrap_or_default());
        Failure::no_valid_result(message, "run it on its own to see more; a crash is a bug in meshwright")
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Waiting closes its input first, which ends it.
        let _ = self.child.wait();
    }
}

#[cfg(unix)]
fn was_killed(status: ExitStatus) -> bool {
    std::os::unix::process::ExitStatusExt::signal(&status) == Some(signal_hook::consts::SIGKILL)
}

#[cfg(not(unix))]
fn was_killed(_: ExitStatus) -> bool {
    false
}

fn cannot_start(cause: impl std::fmt::Display) -> Failure {
    let help = "run fewer --jobs at once, or raise the limits on processes and memory (`ulimit -u`, `ulimit -v`)";
    Failure::no_valid_result(format!("a process for the job cannot be started: {cause}"), help)
}
