//! Exact booleans, repair and remeshing of triangulated solids for finite-element analysis.
#![allow(dead_code, unused_imports)]

mod boolean;
mod error;
mod formats;
mod geometry;
mod improve;
mod join;
mod mesher;
mod model;
mod note;
mod pipeline;
mod repair;
mod report;
mod scene;
mod spatial;
mod words;

pub use error::{Error, ErrorKind, Result};
pub use model::Model;
pub use note::Note;
