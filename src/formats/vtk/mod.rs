//! VTK's formats.

mod write;

pub use write::write;

/// The field array that holds the version of the labels, and that version.
const VERSION_ARRAY: &str = "meshwright_format";
const VERSION: u32 = 1;

/// A field array named `region:NAME` or `patch:NAME` lists the numbers that have that name.
const REGION_PREFIX: &str = "region:";
const PATCH_PREFIX: &str = "patch:";
