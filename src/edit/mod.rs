//! The one editable mesh, and all that is needed to edit it safely. The stages above say only which edits to try.
//!
//! An edit is proposed ([`operations`]), judged by the guards and committed ([`editor`]). A [`Workpiece`] runs such
//! work in cells of space, on all cores, and keeps a cell's result only once it is checked and proved.

mod caution;
mod cells;
mod clearance;
pub mod degenerate;
mod delaunay;
pub mod distance;
pub mod editor;
pub mod excision;
mod face_tree;
pub mod features;
mod folds;
mod guards;
mod inversion;
mod licence;
pub mod mesh;
pub mod operations;
mod period;
pub mod placing;
mod reference;
pub mod rules;
mod samples;
pub mod setting;
mod slabs;
pub mod surfaces;
#[cfg(test)]
mod tests;
mod transaction;
mod volumes;
mod workpiece;

pub use guards::Refusal;
pub use reference::Reference;
pub use workpiece::{FIRST_RINGS, Progress, Workpiece};
