//! Searching space: trees of boxes and of triangles, and a coarse grid of bits; and the parallel loops that they share.

mod box_lanes;
mod curve;
mod grid;
mod packed_tree;
mod parallel;
mod search;
mod segment_tree;
mod sliver_tree;
mod sweep;
mod sweep_lanes;
mod triangle_tree;

pub use curve::curve_order;
pub use grid::{CellBits, CellRange, Grid, Row};
pub use packed_tree::PackedTree;
pub use parallel::{gathered, joined, shares, tabulated};
pub use search::{Group, Hubs, lanes};
pub use segment_tree::SegmentTree;
pub use sliver_tree::bundle_order;
pub use sweep::{is_askew_sliver, needless_overlaps};
pub use triangle_tree::{Element, TriangleTree};
