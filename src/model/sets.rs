//! Union-find.

/// Disjoint sets of indices. A set is named by its least member, so names do not depend on the order of merging.
#[derive(Clone, Debug)]
pub struct DisjointSets {
    parents: Vec<u32>,
}

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    #[inline]
    pub fn find(&mut self, mut member: usize) -> usize {
        // A parent is never greater than its child, so this ends.
        while self.parents[member] as usize != member {
            let grandparent = self.parents[self.parents[member] as usize];
            self.parents[member] = grandparent;
            member = grandparent as usize;
        }
        member
    }

    /// Merges the sets of two members, and says whether they were apart.
    #[inline]
    pub fn merge(&mut self, first: usize, second: usize) -> bool {
        let (first, second) = (self.find(first), self.find(second));
        self.parents[first.max(second)] = first.min(second) as u32;
        first != second
    }

    /// The number of each member's set, counting sets from 0 in order of their least member, and how many there are.
    pub fn into_numbers(self) -> (Vec<u32>, usize) {
        let mut numbers = self.parents;
        let mut count = 0;
        for member in 0..numbers.len() {
            let parent = numbers[member] as usize;
            numbers[member] = if parent == member { count } else { numbers[parent] };
            count += u32::from(parent == member);
        }
        (numbers, count as usize)
    }
}
