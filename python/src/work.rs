//! Runs the library on other threads while the caller's thread, without the GIL, listens for its news and for Ctrl-C.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use meshwright::{CancelToken, Note};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::cli::failure::{Failure, catching_panics};
use crate::cli::guard::Guard;
use crate::cli::{MOST_THREADS, STACK_BYTES};
use crate::errors::{Parts, raised};

const POLLING: Duration = Duration::from_millis(50);
/// How long an interrupted job gets to end its mesher and remove its scratch files. After that it is left to stop in
/// the background, and writes nothing.
const TIME_TO_STOP: Duration = Duration::from_millis(300);

/// The number of threads, where 0 is all cores, and the callbacks for warnings and for progress.
#[derive(FromPyObject)]
pub struct Supervision<'py>(usize, Bound<'py, PyAny>, Option<Bound<'py, PyAny>>);

impl Supervision<'_> {
    pub fn warn(&self, warning: &str) -> PyResult<()> {
        self.1.call1((warning,)).map(drop)
    }
}

enum News<T> {
    Progress(String, f64),
    Warning(String),
    Done(Result<T, Parts>),
}

/// The work's end of the line to the caller.
pub struct Messenger<T> {
    sender: Sender<News<T>>,
    guard: Arc<Guard>,
    wants_progress: bool,
}

impl<T> Messenger<T> {
    pub fn token(&self) -> CancelToken {
        self.guard.token.clone()
    }

    pub fn tell(&self, task: &str, share: f64) {
        self.guard.notice(task);
        if self.wants_progress {
            self.send(News::Progress(task.to_owned(), share));
        }
    }

    pub fn warn(&self, note: &Note) {
        self.send(News::Warning(note.to_string()));
    }

    fn send(&self, news: News<T>) {
        // Nobody listens after Ctrl-C.
        let _ = self.sender.send(news);
    }
}

/// Pools at rest, each with its process and the number of threads asked for. Every call has a pool to itself, so one
/// that was interrupted delays no other. The lock is only taken under the GIL, so no fork finds it held.
static IDLE_POOLS: Mutex<Vec<(u32, usize, ThreadPool)>> = Mutex::new(Vec::new());

fn take_pool(threads: usize) -> PyResult<ThreadPool> {
    if let Ok(mut pools) = IDLE_POOLS.lock() {
        // A forked process inherits the pools but not their threads, so it cannot even drop them.
        pools.extract_if(.., |pool| pool.0 != std::process::id()).for_each(std::mem::forget);
        if let Some(index) = pools.iter().position(|pool| pool.1 == threads) {
            return Ok(pools.swap_remove(index).2);
        }
    }
    let pool = ThreadPoolBuilder::new().num_threads(threads.min(MOST_THREADS)).stack_size(STACK_BYTES).build();
    pool.map_err(|cause| {
        raised(Failure::refused(format!("threads cannot be started: {cause}"), "give fewer --threads"))
    })
}

/// Runs `work`, and turns its failure or panic into `meshwright.Error`. The callbacks run on the caller's thread.
pub fn supervised<T: Send + 'static>(
    python: Python<'_>,
    supervision: &Supervision<'_>,
    time_limit: Option<f64>,
    work: impl FnOnce(&Messenger<T>) -> meshwright::Result<T> + Send + 'static,
) -> PyResult<T> {
    let Supervision(threads, _, progress) = supervision;
    let (pool, guard, (sender, mut receiver)) = (take_pool(*threads)?, Arc::new(Guard::default()), mpsc::channel());
    let messenger = Messenger { sender, guard: Arc::clone(&guard), wants_progress: progress.is_some() };
    pool.spawn(move || {
        let result = catching_panics(|| Ok(work(&messenger).map_err(Parts::from)));
        messenger.send(News::Done(result.unwrap_or_else(|panic| Err(panic.into()))));
    });
    let start = Instant::now();
    let error = loop {
        let heard = match listen(python, &mut receiver, POLLING) {
            Some(News::Done(result)) => {
                if let Ok(mut pools) = IDLE_POOLS.lock() {
                    pools.push((std::process::id(), *threads, pool));
                }
                return result.map_err(raised);
            }
            Some(News::Warning(warning)) => supervision.warn(&warning),
            Some(News::Progress(task, share)) => {
                progress.iter().try_for_each(|tell| tell.call1((&task, share)).map(drop))
            }
            None => Ok(()),
        };
        let overrun = || time_limit.and_then(|limit| guard.overrun(limit, start.elapsed())).map(raised);
        if let Some(error) = heard.and_then(|()| python.check_signals()).err().or_else(overrun) {
            break error;
        }
    };
    guard.token.cancel();
    let end = Instant::now() + TIME_TO_STOP;
    while let Some(News::Progress(..) | News::Warning(_)) =
        end.checked_duration_since(Instant::now()).and_then(|wait| listen(python, &mut receiver, wait))
    {}
    Err(error)
}

fn listen<T: Send>(python: Python<'_>, receiver: &mut Receiver<News<T>>, wait: Duration) -> Option<News<T>> {
    python.detach(move || receiver.recv_timeout(wait).ok())
}
