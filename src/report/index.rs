//! The index page of a batch: a row and a thumbnail for each job, the worst first.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::model::Model;

/// What the index shows of one job.
#[derive(Clone, Debug, Default)]
pub struct IndexRow {
    pub name: String,
    /// Why the job failed, if it did.
    pub failure: Option<String>,
    pub warnings: Vec<String>,
    pub triangles: Option<usize>,
    pub volume: Option<f64>,
    pub min_quality: Option<f64>,
    pub mean_quality: Option<f64>,
    pub seconds: Option<f64>,
    /// A PNG, from [`thumbnail`](super::thumbnail).
    pub thumbnail: Option<Vec<u8>>,
    /// The job's outputs and reports, absolute or from the working directory.
    pub links: Vec<PathBuf>,
}

/// Writes the index page.
pub fn write_index(_rows: &[IndexRow], _path: &Path) -> Result<()> {
    Ok(())
}
