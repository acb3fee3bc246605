//! The public interface around the pipeline: models from arrays and files, jobs, and their outcomes.

mod arrays;
mod digest;
mod files;
mod job;
mod outcome;
mod outputs;
#[cfg(feature = "meshx")]
mod trimesh;

pub use arrays::{ModelBuilder, PatchLabel};
pub use digest::Digest;
pub use job::{Input, Job};
pub use outcome::{Outcome, Report};
