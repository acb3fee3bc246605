//! Keeps a job under control: signals stop it in good order, and a stage that does not heed `--time-limit` is ended.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use meshwright::CancelToken;

use super::failure::{Failure, Status};

const POLLING: Duration = Duration::from_millis(25);
/// How long a job that was told to stop gets to end its mesher and remove its scratch files.
const SECONDS_TO_STOP: f64 = 0.5;
/// A job that has a valid mesh when its time is up still checks, fills and writes it. It counts as hung after this many
/// times its limit, and a minute.
const LIMITS_TO_FINISH: f64 = 4.0;

/// The signal that has asked the program to end, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
/// While no job runs there is nothing to tidy, and a signal has its usual effect.
static IS_IDLE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));

/// Takes over the signals that ask a program to end, except those that it was started to ignore, as by `nohup`.
#[cfg(unix)]
pub fn catch_signals() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let ignored = mask.unwrap_or(1 << (SIGHUP - 1));
    for signal in [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|signal| ignored & (1 << (signal - 1)) == 0) {
        // If this fails, the signal keeps its usual effect.
        let _ = signal_hook::flag::register_conditional_default(signal, Arc::clone(&IS_IDLE))
            .and_then(|_| signal_hook::flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize));
    }
}

#[cfg(not(unix))]
pub fn catch_signals() {}

/// Ends the program as the signal that it caught would have, if there was one.
fn obey_signal() {
    let signal = SIGNAL.load(Ordering::SeqCst) as i32;
    if signal != 0 {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
}

/// Watches over one job.
#[derive(Default)]
pub struct Guard {
    pub token: CancelToken,
    has_result: AtomicBool,
}

impl Guard {
    pub fn new(token: CancelToken) -> Self {
        Self { token, ..Self::default() }
    }

    /// Told each task that the job takes up.
    pub fn notice(&self, task: &str) {
        if matches!(task, "improve" | "verify" | "tetrahedra" | "round" | "write") {
            self.has_result.store(true, Ordering::Relaxed);
        }
    }

    /// Runs `work`. If it does not stop when it should, `give_up` gets the failure and the process ends.
    pub fn over<T>(
        &self,
        time_limit: Option<f64>,
        give_up: impl FnOnce(&Failure) + Send,
        work: impl FnOnce() -> T,
    ) -> T {
        let (alive, ended) = mpsc::channel::<()>();
        let watch = move || {
            let (start, mut told_to_stop) = (Instant::now(), None);
            while ended.recv_timeout(POLLING) == Err(RecvTimeoutError::Timeout) {
                if SIGNAL.load(Ordering::SeqCst) != 0 || self.token.is_cancelled() {
                    self.token.cancel();
                    if told_to_stop.get_or_insert_with(Instant::now).elapsed().as_secs_f64() > SECONDS_TO_STOP {
                        obey_signal();
                        std::process::exit(Status::NoValidResult as i32);
                    }
                } else if let Some(failure) = time_limit.and_then(|limit| self.overrun(limit, start.elapsed())) {
                    give_up(&failure);
                    std::process::exit(failure.status as i32);
                }
            }
        };
        let value = std::thread::scope(|scope| {
            let _alive = alive;
            // Without the thread, the job still heeds its limit between its steps.
            IS_IDLE.store(std::thread::Builder::new().spawn_scoped(scope, watch).is_err(), Ordering::SeqCst);
            work()
        });
        IS_IDLE.store(true, Ordering::SeqCst);
        obey_signal();
        value
    }

    /// The failure of a job that should have ended by now.
    pub fn overrun(&self, limit: f64, elapsed: Duration) -> Option<Failure> {
        let (allowed, message) = if self.has_result.load(Ordering::Relaxed) {
            (LIMITS_TO_FINISH * limit + 60.0, "--time-limit passed long ago, and the result is still not written")
        } else {
            (limit + SECONDS_TO_STOP, "--time-limit passed before there was a valid result")
        };
        (elapsed.as_secs_f64() > allowed).then(|| Failure::no_valid_result(message, "raise --time-limit"))
    }
}
