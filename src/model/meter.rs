//! Counts the steps of a parallel loop for a [`Watch`].

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::watch::Watch;

/// How often a loop reports, at most.
const REPORTS: usize = 64;

/// One loop of a task, which takes the task's progress from one share to another.
pub struct Meter<'a> {
    watch: Watch<'a>,
    task: &'a str,
    shares: [f64; 2],
    done: AtomicUsize,
}

impl<'a> Meter<'a> {
    pub fn new(watch: Watch<'a>, task: &'a str, shares: [f64; 2]) -> Self {
        Self { watch, task, shares, done: AtomicUsize::new(0) }
    }

    /// Counts `steps` out of `total`, and says whether to go on. If not, [`Watch::check`] has to follow the loop.
    pub fn advance(&self, steps: usize, total: usize) -> bool {
        let (before, stride) = (self.done.fetch_add(steps, Relaxed), total / REPORTS + 1);
        if (before + steps) / stride > before / stride {
            let share = ((before + steps) as f64 / total as f64).min(1.0);
            self.watch.report(self.task, self.shares[0] + share * (self.shares[1] - self.shares[0]));
        }
        !self.watch.should_stop()
    }
}
