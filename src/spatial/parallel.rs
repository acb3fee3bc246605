//! Parallel loops whose results come in order, whatever the number of threads.

use rayon::prelude::*;

/// A value for each index up to `count`, worked out in parallel. Even for a constant that pays, as fresh pages are slow.
#[inline]
pub fn tabulated<T: Send>(count: usize, value: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    (0..count).into_par_iter().with_min_len(8192).map(value).collect()
}

/// What `visit` pushes for each index up to `count`, in order, found in parallel. A plain loop over a block costs less
/// for each index than a parallel filter.
#[inline]
pub fn gathered<T: Send>(count: usize, block: usize, visit: impl Fn(usize, &mut Vec<T>) + Sync) -> Vec<T> {
    let in_block = |number: usize| {
        let mut found = Vec::new();
        (number * block..count.min((number + 1) * block)).for_each(|index| visit(index, &mut found));
        found
    };
    // The work often lies in a few blocks in a row, which one thread would be left with.
    joined((0..count.div_ceil(block)).into_par_iter().with_max_len(4).map(in_block).collect())
}

/// Cuts parts of these lengths off the front of a slice, one for each task.
pub fn shares<'a, T>(all: &mut &'a mut [T], lengths: &[usize]) -> Vec<&'a mut [T]> {
    lengths.iter().filter_map(|&length| all.split_off_mut(..length)).collect()
}

/// The parts one after the other.
pub fn joined<T: Send>(mut parts: Vec<Vec<T>>) -> Vec<T> {
    parts.retain(|part| !part.is_empty());
    if parts.len() == 1 {
        return parts.swap_remove(0);
    }
    // Room costs nothing until it is used, and spares a caller that adds to the list a copy of it all.
    let mut all = Vec::with_capacity(parts.iter().map(Vec::len).sum::<usize>() * 3 / 2);
    // Fresh pages cost more than the copy, so a few are worth sharing out.
    let least = 8192 / size_of::<T>().max(1) + 1;
    parts.into_iter().for_each(|part| all.par_extend(part.into_par_iter().with_min_len(least)));
    all
}
