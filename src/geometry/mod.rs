//! Points, boxes, exact numbers and predicates. Knows no mesh.

mod bounds;
pub mod triangle;

pub use bounds::Bounds;

/// A position or a direction in space.
pub type Point = glam::DVec3;
