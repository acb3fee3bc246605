//! Ordering points along a Hilbert curve, so that neighbours in the order are neighbours in space.

use rayon::prelude::*;

use super::parallel::tabulated;
use crate::geometry::{Bounds, Point};

/// Below this, sharing work between threads costs more than it saves.
const PARALLEL_FROM: usize = 4096;

/// One step down the curve (Hamilton, 2006): from a state and an octant to the octant's rank and the next state.
const fn step(state: usize, octant: usize) -> (usize, usize) {
    let (entry, turn) = (state & 7, ((state >> 3) + 1) % 3);
    let gray = ((octant ^ entry) * 9) >> turn & 7;
    let rank = gray ^ gray >> 1 ^ gray >> 2;
    let corner = [0, 0, 0, 3, 3, 6, 6, 5][rank];
    let direction = [0, 1, 1, 2, 2, 1, 1, 0][rank];
    (rank, entry ^ ((corner * 9) >> (3 - turn) & 7) | ((turn + direction) % 3) << 3)
}

/// Two steps at once: from a state and two bits of each coordinate to the next state and six bits of the key.
const TWO_STEPS: [u16; 2048] = {
    let mut table = [0; 2048];
    let mut index = 0;
    while index < 24 * 64 {
        let (high, state) = step(index >> 6, index >> 1 & 1 | index >> 2 & 2 | index >> 3 & 4);
        let (low, state) = step(state, index & 1 | index >> 1 & 2 | index >> 2 & 4);
        table[index] = (state << 6 | high << 3 | low) as u16;
        index += 1;
    }
    table
};

/// The position on the curve of a cell in a grid of 1024³.
#[inline]
fn key([x, y, z]: [u32; 3]) -> u64 {
    let (mut key, mut state) = (0, 0);
    for shift in [8, 6, 4, 2, 0] {
        let digits = x >> shift & 3 | (y >> shift & 3) << 2 | (z >> shift & 3) << 4;
        let entry = u32::from(TWO_STEPS[(state | digits) as usize & 2047]);
        (key, state) = (key << 6 | entry & 63, entry & !63);
    }
    u64::from(key)
}

/// The indices `0..count` in curve order. `bounds` holds every position.
pub fn curve_order(count: usize, bounds: Bounds, position: impl Fn(usize) -> Point + Sync) -> Vec<u32> {
    let mut keyed: Vec<u64> = tabulated(count, |index| index as u64);
    sort_within(&mut keyed, bounds, &position, 5);
    keyed.into_iter().map(|item| item as u32).collect()
}

/// Sorts items, which hold their index in the low half. A crowded cell is sorted again at its own scale.
fn sort_within(items: &mut [u64], bounds: Bounds, position: &(impl Fn(usize) -> Point + Sync), depth: u32) {
    let scale = 1023.99 / (bounds.high - bounds.low).max_element();
    let give_key = |item: &mut u64| {
        let cell = ((position(*item as u32 as usize) - bounds.low) * scale).as_uvec3();
        *item = key(cell.to_array()) << 32 | *item & 0xffff_ffff;
    };
    if items.len() < PARALLEL_FROM {
        items.iter_mut().for_each(give_key);
        items.sort_unstable();
    } else {
        items.par_iter_mut().for_each(give_key);
        sort_by_blocks(items);
    }
    for crowd in items.chunk_by_mut(|first, second| first >> 32 == second >> 32) {
        if crowd.len() > 16 && depth > 0 {
            let bounds = Bounds::around(crowd.iter().map(|&item| position(item as u32 as usize)));
            sort_within(crowd, bounds, position, depth - 1);
        }
    }
}

/// Deals keyed items out to 16³ blocks of cells by counting, and sorts each block on its own.
fn sort_by_blocks(items: &mut [u64]) {
    const BLOCKS: usize = 1 << 12;
    let block = |item: u64| (item >> 50) as usize % BLOCKS;
    let mut starts = [0u32; BLOCKS];
    items.iter().for_each(|&item| starts[block(item)] += 1);
    starts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    for item in Vec::from(&*items) {
        items[starts[block(item)] as usize] = item;
        starts[block(item)] += 1;
    }
    items.par_chunk_by_mut(|&first, &second| block(first) == block(second)).for_each(<[u64]>::sort_unstable);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_steps_from_each_cell_to_a_neighbour() {
        let cell = |index: usize| Point::new((index % 16) as f64, (index / 16 % 16) as f64, (index / 256) as f64) + 0.5;
        let order = curve_order(4096, Bounds { low: Point::ZERO, high: Point::splat(16.0) }, cell);
        assert!(order.windows(2).all(|pair| cell(pair[0] as usize).distance(cell(pair[1] as usize)) == 1.0));
    }
}
