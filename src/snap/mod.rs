//! The one place where near things are made to coincide: welding, projecting, imprinting and splitting edges.
//!
//! Unlike those of `edit`, these changes may alter the topology and leave triangles crossing. They keep every region
//! closed, so that an arrangement can finish the job.

pub mod edge_splits;
pub mod elements;
pub mod facing;
pub mod imprint;
pub mod parts;
pub mod plane;
pub mod project;
pub mod reach;
pub mod repeats;
mod retriangulate;
pub mod weld;
