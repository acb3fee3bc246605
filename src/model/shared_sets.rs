//! Union-find that several threads fill at once.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

/// Disjoint sets of indices. A set is named by its least member, so the outcome does not depend on who merges first.
///
/// A parent is never greater than its child, so any value that a thread reads is an ancestor, however stale.
pub struct SharedSets {
    parents: Vec<AtomicU32>,
}

impl SharedSets {
    /// `parent_of` gives each member itself, or a lesser member of its set.
    pub fn new(count: usize, parent_of: impl Fn(usize) -> usize + Sync) -> Self {
        Self {
            parents: (0..count)
                .into_par_iter()
                .with_min_len(8192)
                .map(|member| AtomicU32::new(parent_of(member) as u32))
                .collect(),
        }
    }

    #[inline]
    fn find(&self, mut member: usize) -> usize {
        let mut parent = self.parents[member].load(Relaxed) as usize;
        while parent != member {
            let grandparent = self.parents[parent].load(Relaxed);
            if grandparent as usize != parent {
                self.parents[member].store(grandparent, Relaxed);
            }
            (member, parent) = (parent, grandparent as usize);
        }
        member
    }

    #[inline]
    pub fn merge(&self, first: usize, second: usize) {
        let (mut first, mut second) = (self.find(first), self.find(second));
        // A retry means that another thread has linked the root to a lesser one, which cannot go on for ever.
        while first != second {
            let (low, high) = (first.min(second), first.max(second));
            match self.parents[high].compare_exchange(high as u32, low as u32, Relaxed, Relaxed) {
                Ok(_) => return,
                Err(_) => (first, second) = (self.find(low), self.find(high)),
            }
        }
    }

    /// The number of each member's set, counting in order of least members, and those least members.
    pub fn into_numbers(self) -> (Vec<u32>, Vec<u32>) {
        let members = || (0..self.parents.len()).into_par_iter().with_min_len(8192);
        let mut numbers: Vec<u32> = members().map(|member| self.find(member) as u32).collect();
        let roots: Vec<u32> =
            members().filter(|&member| numbers[member] as usize == member).map(|root| root as u32).collect();
        roots.iter().zip(0..).for_each(|(&root, number)| self.parents[root as usize].store(number, Relaxed));
        numbers.par_iter_mut().with_min_len(8192).for_each(|root| *root = self.parents[*root as usize].load(Relaxed));
        (numbers, roots)
    }
}
