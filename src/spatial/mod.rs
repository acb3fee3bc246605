//! Searching space: the packed R-tree and a coarse grid of bits.

mod curve;
mod grid;
mod packed_tree;

pub use curve::curve_order;
pub use grid::{CellBits, CellRange, Grid, Row};
pub use packed_tree::{Group, PackedTree};
