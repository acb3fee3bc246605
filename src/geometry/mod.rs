//! Points, boxes, exact numbers and predicates. Knows no mesh.

mod bounds;
pub mod constrained;
pub mod estimate;
mod exact;
pub mod fine;
pub mod fine_lines;
pub mod implicit;
pub mod marching;
pub mod meeting;
mod point;
pub mod predicates;
pub mod probe;
mod sign;
pub mod triangle;

pub use bounds::Bounds;
pub use point::{Point, next_corner, other_axes, previous_corner, sides};
pub use sign::Sign;
