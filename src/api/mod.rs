//! The public interface around the pipeline: models from arrays and files, jobs, and their outcomes.

mod arrays;
mod digest;
mod files;
mod input;
mod job;
mod outcome;
mod outputs;
mod paths;
mod targets;
#[cfg(feature = "meshx")]
mod trimesh;

pub use arrays::{ModelBuilder, PatchLabel};
pub use digest::Digest;
pub use input::Input;
pub use job::Job;
pub use outcome::{Outcome, Report};
pub use paths::check_side_output;
