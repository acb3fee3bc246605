//! Gmsh's MSH. Physical groups are patches and regions, and a section of our own holds what they cannot.

mod groups;
mod input;
mod layout;
mod read;
mod version;
mod write;

pub use layout::{Layout, SPELLING};
pub use read::read;
pub use version::MshVersion;
pub use write::write;

/// Our section: its version, then for each entity `sides DIMENSION TAG PATCH BACK FRONT`, and for each name that had
/// to be changed `spelling DIMENSION ["as written", "as meant"]`.
const SECTION: &str = "Meshwright";
const VERSION: i64 = 1;
