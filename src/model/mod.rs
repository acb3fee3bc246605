//! The labelled model that every stage takes and returns, with its adjacency, measures and validity check.

pub mod adjacency;
pub mod cells;
mod fault;
pub mod footprints;
mod ids;
mod index;
mod labelled;
pub mod loose_faults;
mod measures;
pub mod meter;
pub mod neighbours;
mod operands;
pub mod pinches;
pub mod rays;
#[cfg(test)]
pub mod samples;
mod sets;
pub mod shared_sets;
mod stars;
mod tidy;
pub mod validity;

pub use ids::{OperandId, PatchId, RegionId, TriangleId, VertexId};
pub use index::TriangleIndex;
pub use labelled::{LoosePoint, Model, Patch, WireEdge};
pub use operands::{Operand, Operands};
pub use sets::DisjointSets;
pub use tidy::point_key;
