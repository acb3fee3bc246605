//! VTK's formats: the legacy one, and VTU and VTP in XML.

mod arrays;
mod dataset;
mod legacy;
mod write;
mod xml;

pub use legacy::read as read_legacy;
pub use write::write;
pub use xml::read as read_xml;

/// The field array that holds the version of the labels, and that version.
const VERSION_ARRAY: &str = "meshwright_format";
const VERSION: u32 = 1;

/// A field array named `region:NAME` or `patch:NAME` lists the numbers that have that name.
const REGION_PREFIX: &str = "region:";
const PATCH_PREFIX: &str = "patch:";
