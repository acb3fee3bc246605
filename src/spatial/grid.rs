//! A coarse grid with one bit to a cell, for ruling out most of a large model before anything is indexed.

use wide::u8x16;

use crate::geometry::{Bounds, Point};

/// The cells of one row along x, a bit each.
pub type Row = u128;

/// Equal cells over a box. The outermost cells reach to infinity.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    low: Point,
    scale: Point,
    side: u8,
}

/// A box of cells, both corners included. The fourth lane is padding, so that a corner is one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellRange {
    pub low: [u8; 4],
    pub high: [u8; 4],
}

impl Grid {
    const MOST_CELLS_ON_A_SIDE: usize = Row::BITS as usize;

    fn new(bounds: Bounds, side: usize) -> Self {
        let side = side.clamp(1, Self::MOST_CELLS_ON_A_SIDE);
        // In flatter cells, whatever stands across a plate would cover many rows.
        let size = (bounds.high - bounds.low).max(Point::splat(0.5 * (bounds.high - bounds.low).max_element()));
        let scale = (side as f64 / size).map(|scale| if scale.is_normal() { scale } else { 0.0 });
        Self { low: bounds.low, scale, side: side as u8 }
    }

    /// The finest grid on which one of so many boxes covers few rows, so that a pass costs little for each.
    pub fn fitted(bounds: Bounds, count: usize, box_of: impl Fn(usize) -> Bounds) -> Self {
        const MOST_ROWS: usize = 24;
        let sample: Vec<Bounds> = (0..count).step_by(count / 1024 + 1).map(box_of).collect();
        let is_coarse_enough = |grid: &Self| {
            let ranges = sample.iter().map(|bounds| grid.range(bounds));
            ranges.map(|range| range.row_count()).sum::<usize>() <= MOST_ROWS * sample.len()
        };
        let finest = (2 * count.isqrt()).min(Self::MOST_CELLS_ON_A_SIDE);
        let sides = std::iter::successors(Some(finest), |side| (*side > 1).then_some(side * 3 / 4));
        sides.map(|side| Self::new(bounds, side)).find(is_coarse_enough).unwrap_or(Self::new(bounds, 1))
    }

    /// The cell of a point. The map is monotone, so whatever lies between points lies between their cells.
    #[inline]
    pub fn cell(&self, point: Point) -> [u8; 4] {
        // Adding this rounds to a whole number and leaves it in the lowest bits, much sooner than a cast does.
        const WHOLE: f64 = (1u64 << 52) as f64;
        let at = (point - self.low) * self.scale - 0.5;
        let last = f64::from(self.side - 1);
        // Infinity on a grid without scale is no number, and goes to the first cell.
        let index = |at: f64| (if at > 0.0 { at.min(last) } else { 0.0 } + WHOLE).to_bits() as u8;
        [index(at.x), index(at.y), index(at.z), 0]
    }

    pub fn range(&self, bounds: &Bounds) -> CellRange {
        CellRange { low: self.cell(bounds.low), high: self.cell(bounds.high) }
    }

    pub fn whole(&self) -> CellRange {
        CellRange { low: [0; 4], high: [self.side - 1, self.side - 1, self.side - 1, 0] }
    }

    /// For each cell index along an axis but the last, the greatest coordinate whose cell is no farther.
    pub fn upper_limits(&self, axis: usize) -> Vec<f64> {
        // Flipping the other bits of negative doubles puts all doubles in the order of their bits as integers.
        let flip = |bits: i64| bits ^ (bits >> 63 & i64::MAX);
        let value = |rank: i64| f64::from_bits(flip(rank) as u64);
        let limit = |index: u8| {
            let [mut low, mut high] = [-1e200f64, 1e200].map(|end| flip(end.to_bits() as i64));
            for _ in 0..64 {
                let middle = low.midpoint(high);
                *(if self.cell(Point::splat(value(middle)))[axis] <= index { &mut low } else { &mut high }) = middle;
            }
            value(low)
        };
        (0..self.side - 1).map(limit).collect()
    }
}

#[inline]
fn widened(cell: [u8; 4]) -> u8x16 {
    bytemuck::cast([u32::from_ne_bytes(cell), 0, 0, 0])
}

#[inline]
fn narrowed(lanes: u8x16) -> [u8; 4] {
    bytemuck::cast::<_, [u32; 4]>(lanes)[0].to_ne_bytes()
}

impl CellRange {
    pub const EMPTY: Self = Self { low: [u8::MAX; 4], high: [0; 4] };

    #[inline]
    pub fn around([a, b, c]: [[u8; 4]; 3]) -> Self {
        let (a, b, c) = (widened(a), widened(b), widened(c));
        Self { low: narrowed(a.min(b).min(c)), high: narrowed(a.max(b).max(c)) }
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            low: narrowed(widened(self.low).min(widened(other.low))),
            high: narrowed(widened(self.high).max(widened(other.high))),
        }
    }

    pub fn intersection(self, other: Self) -> Self {
        Self {
            low: std::array::from_fn(|axis| self.low[axis].max(other.low[axis])),
            high: std::array::from_fn(|axis| self.high[axis].min(other.high[axis])),
        }
    }

    /// The number of cells along an axis.
    #[inline]
    pub fn length(&self, axis: usize) -> usize {
        (usize::from(self.high[axis]) + 1).saturating_sub(usize::from(self.low[axis]))
    }

    #[inline]
    pub fn row_count(&self) -> usize {
        self.length(1) * self.length(2)
    }

    /// The y and z of each row that it covers.
    #[inline]
    pub fn rows(self) -> impl Iterator<Item = [u8; 2]> {
        (self.low[2]..self.high[2] + 1).flat_map(move |z| (self.low[1]..self.high[1] + 1).map(move |y| [y, z]))
    }

    #[inline]
    fn row_bits(&self) -> Row {
        /// A table, because shifts of so wide a word are slow.
        const FROM_CELL: [Row; 256] = {
            let (mut table, mut cell) = ([0; 256], 0);
            while cell < Row::BITS as usize {
                table[cell] = Row::MAX << cell;
                cell += 1;
            }
            table
        };
        FROM_CELL[usize::from(self.low[0])] & !FROM_CELL[usize::from(self.high[0].wrapping_add(1))]
    }
}

/// A set of cells within a range.
#[derive(Clone, Debug)]
pub struct CellBits {
    range: CellRange,
    rows: Vec<Row>,
}

impl CellBits {
    pub fn new(range: CellRange) -> Self {
        Self { range, rows: vec![0; range.row_count()] }
    }

    /// The cells of some ranges, within the least range that holds them.
    pub fn of(ranges: impl Iterator<Item = CellRange> + Clone) -> Self {
        let (mut cells, mut previous) =
            (Self::new(ranges.clone().fold(CellRange::EMPTY, CellRange::union)), CellRange::EMPTY);
        // Neighbours in a fine mesh often have the same range.
        ranges.filter(|&range| std::mem::replace(&mut previous, range) != range).for_each(|range| cells.insert(range));
        cells
    }

    pub fn range(&self) -> CellRange {
        self.range
    }

    /// Replaces each row that both sets cover by `combine(own, other's)`.
    pub fn combine(&mut self, other: &Self, combine: impl Fn(Row, Row) -> Row) {
        let common = self.range.intersection(other.range);
        if common.length(1) > 0 && common.length(2) > 0 {
            for (own, theirs) in self.layers(common).zip(other.layers(common)) {
                self.rows[own]
                    .iter_mut()
                    .zip(&other.rows[theirs])
                    .for_each(|(own, &other)| *own = combine(*own, other));
            }
        }
    }

    /// Adds cells that lie within the set's range; those that it held already go into `contested`, of the same range.
    pub fn claim(&mut self, cells: &Self, contested: &mut Self) {
        if !cells.rows.is_empty() {
            for (row, new) in self.layers(cells.range).flatten().zip(&cells.rows) {
                contested.rows[row] |= self.rows[row] & new;
                self.rows[row] |= new;
            }
        }
    }

    #[inline]
    fn index(&self, [y, z]: [u8; 2]) -> usize {
        usize::from(z - self.range.low[2]) * self.range.length(1) + usize::from(y - self.range.low[1])
    }

    /// The cells of a row; none if it is out of range.
    #[inline]
    pub fn row(&self, [y, z]: [u8; 2]) -> Row {
        let CellRange { low, high } = self.range;
        if (low[1]..=high[1]).contains(&y) && (low[2]..=high[2]).contains(&z) {
            self.rows[self.index([y, z])]
        } else {
            0
        }
    }

    #[inline]
    pub fn row_mut(&mut self, row: [u8; 2]) -> &mut Row {
        let index = self.index(row);
        &mut self.rows[index]
    }

    /// Where in `rows` each layer of a range lies.
    #[inline]
    fn layers(&self, cells: CellRange) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let (first, stride, length) = (self.index([cells.low[1], cells.low[2]]), self.range.length(1), cells.length(1));
        (0..cells.length(2)).map(move |layer| first + layer * stride).map(move |start| start..start + length)
    }

    /// Adds cells that lie within the set's range.
    #[inline]
    pub fn insert(&mut self, cells: CellRange) {
        let bits = cells.row_bits();
        self.layers(cells).for_each(|layer| self.rows[layer].iter_mut().for_each(|row| *row |= bits));
    }

    /// Whether the set holds any of these cells, which lie within its range.
    #[inline(always)]
    pub fn touches(&self, cells: CellRange) -> bool {
        let bits = cells.row_bits();
        // A small range has only corner rows, and testing those takes no branch.
        if cells.length(1) <= 2 && cells.length(2) <= 2 {
            let row = |y: u8, z: u8| self.rows[self.index([y, z])];
            let ([_, near_y, near_z, _], [_, far_y, far_z, _]) = (cells.low, cells.high);
            return (row(near_y, near_z) | row(far_y, near_z) | row(near_y, far_z) | row(far_y, far_z)) & bits != 0;
        }
        let (first, stride, layers) = (self.index([cells.low[1], cells.low[2]]), self.range.length(1), cells.length(2));
        let column = |first: usize| (0..layers).fold(0, |all, layer| all | self.rows[first + layer * stride]);
        (first..first + cells.length(1)).any(|first| column(first) & bits != 0)
    }
}
