//! The local lengths of a model, from which the defaults follow: shell size, wall and gap width, facet sag and the size field.

mod local;
pub mod sag;
mod shells;
mod size_field;
mod tolerance;
mod widths;

pub use local::{DeviationLimit, LocalScale};
pub use shells::{Shells, Zone, ZoneId, bodies};
pub use size_field::{SizeField, SizeSource};
pub use tolerance::{Tolerance, default_tolerance};

/// The default deviation, as a share of a shell's diagonal.
pub const DEVIATION_SHARE: f64 = 1e-3;
