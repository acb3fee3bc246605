//! Exact booleans, repair and remeshing of triangulated solids for finite-element analysis.
#![allow(dead_code, unused_imports)]

mod arrays;
mod boolean;
mod error;
mod formats;
mod geometry;
mod improve;
mod job;
mod join;
mod mesher;
mod model;
mod note;
mod options;
mod outputs;
mod pipeline;
mod repair;
mod report;
mod scene;
mod spatial;
mod words;

pub use arrays::{ModelBuilder, PatchLabel};
pub use boolean::Overlap;
pub use error::{Error, ErrorKind, Result};
pub use job::{Input, Job, Operation, Outcome};
pub use model::Model;
pub use note::Note;
pub use options::{Length, Options};
