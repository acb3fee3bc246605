//! Union-find that several threads fill at once.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use crate::spatial::{gathered, tabulated};

/// Disjoint sets of indices. A set is named by its least member, so the outcome does not depend on who merges first.
///
/// A parent is never greater than its child, so any value that a thread reads is an ancestor, however stale.
pub struct SharedSets {
    parents: Vec<AtomicU32>,
}

impl SharedSets {
    /// `parent_of` gives each member itself, or a lesser member of its set.
    pub fn new(count: usize, parent_of: impl Fn(usize) -> usize + Sync + Send) -> Self {
        Self { parents: tabulated(count, move |member| AtomicU32::new(parent_of(member) as u32)) }
    }

    #[inline]
    fn find(&self, mut member: usize) -> usize {
        let mut parent = self.parents[member].load(Relaxed) as usize;
        while parent != member {
            let grandparent = self.parents[parent].load(Relaxed);
            if grandparent as usize != parent {
                // Another thread may have stored a farther ancestor meanwhile, which `into_numbers` relies on.
                self.parents[member].fetch_min(grandparent, Relaxed);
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

    /// Merges a member's set with those of three that are no greater. It is quick if those have one parent.
    #[inline]
    pub fn merge_with(&self, member: usize, [a, b, c]: [usize; 3]) {
        let parent = |member: usize| self.parents[member].load(Relaxed);
        let common = parent(a);
        let adopts = || {
            let outcome = self.parents[member].compare_exchange(member as u32, common, Relaxed, Relaxed);
            outcome.is_ok() || outcome == Err(common)
        };
        if !((parent(b) == common) & (parent(c) == common) && adopts()) {
            [a, b, c].into_iter().for_each(|other| self.merge(other, member));
        }
    }

    /// The number of each member's set, counting in order of least members, and those least members.
    pub fn into_numbers(self) -> (Vec<u32>, Vec<u32>) {
        const BLOCK: usize = 1 << 13;
        // Every member comes to point at its root, whose place then takes the number.
        let roots = gathered(self.parents.len(), BLOCK, |member, roots| {
            let root = self.find(member);
            self.parents[member].store(root as u32, Relaxed);
            if root == member {
                roots.push(root as u32);
            }
        });
        roots.iter().zip(0..).for_each(|(&root, number)| self.parents[root as usize].store(number, Relaxed));
        self.parents.par_chunks(BLOCK).enumerate().for_each(|(number, block)| {
            let first = (number * BLOCK) as u32;
            let mut roots = roots[roots.partition_point(|&root| root < first)..].iter().peekable();
            for (_, parent) in (first..).zip(block).filter(|(member, _)| roots.next_if_eq(&member).is_none()) {
                parent.store(self.parents[parent.load(Relaxed) as usize].load(Relaxed), Relaxed);
            }
        });
        (self.parents.into_iter().map(AtomicU32::into_inner).collect(), roots)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::DisjointSets;

    #[test]
    fn threads_that_merge_at_once_get_the_numbers_of_one() {
        let mut random = fastrand::Rng::with_seed(3);
        for (count, reach) in [(1, 1), (50_000, 2), (50_000, 30), (50_000, 50_000)] {
            let mut earlier = |member: usize| member - random.usize(..=reach.min(member)) * usize::from(random.bool());
            let links: Vec<[usize; 3]> = (0..count).map(|member| [(); 3].map(|()| earlier(member))).collect();
            let (shared, mut alone) = (SharedSets::new(count, |member| member), DisjointSets::new(count));
            links.par_iter().enumerate().with_max_len(500).for_each(|(member, &own)| shared.merge_with(member, own));
            for (member, own) in links.iter().enumerate() {
                own.iter().for_each(|&other| _ = alone.merge(member, other));
            }
            let roots = (0..count).filter(|&member| alone.find(member) == member).map(|root| root as u32).collect();
            assert_eq!(shared.into_numbers(), (alone.into_numbers().0, roots));
        }
    }
}
