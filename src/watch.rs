//! What long loops consult: whether to go on, and whom to tell how far they are.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::error::{Error, ErrorKind, Result};
use crate::note::{Note, Progress};

/// Stops a running [`Job`](crate::Job) from another thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks every job that holds this token to stop. They fail with [`ErrorKind::Cancelled`].
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// A run's token, time limit and progress callback. The default never stops, and tells nobody.
#[derive(Clone, Copy)]
pub struct Watch<'a> {
    pub token: Option<&'a CancelToken>,
    pub deadline: Option<Instant>,
    pub progress: Progress<'a>,
    /// Told what should not wait for the end of a stage.
    pub on_note: &'a (dyn Fn(&Note) + Sync),
}

impl Default for Watch<'_> {
    fn default() -> Self {
        Self { token: None, deadline: None, progress: &|_, _| {}, on_note: &|_| {} }
    }
}

impl Watch<'_> {
    pub fn is_cancelled(&self) -> bool {
        self.token.is_some_and(CancelToken::is_cancelled)
    }

    pub fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// For parallel loops that cannot return an error: they skip their work, and [`check`](Self::check) follows.
    pub fn should_stop(&self) -> bool {
        self.is_cancelled() || self.is_overdue()
    }

    pub fn check(&self) -> Result<()> {
        if self.is_cancelled() {
            Err(Error::new(ErrorKind::Cancelled, "the run was cancelled", "run it again to get a result"))
        } else if self.is_overdue() {
            Err(Error::no_valid_result("--time-limit passed before there was a valid result", "raise --time-limit"))
        } else {
            Ok(())
        }
    }

    /// Tells the task in hand and the share of it that is done, from 0 to 1.
    pub fn report(&self, task: &str, share: f64) {
        (self.progress)(task, share);
    }

    /// For the work that saves a result once the time limit has passed.
    pub fn without_deadline(self) -> Self {
        Self { deadline: None, ..self }
    }
}
