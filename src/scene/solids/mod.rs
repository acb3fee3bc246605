//! Triangulates primitives and sweeps, each in its own coordinates.

mod convex;
mod extrude;
mod facets;
mod fill;
mod formula;
mod hull;
mod implicit;
mod minkowski;
mod offset;
mod outline;
mod overlay;
mod primitives;
mod projection;
mod revolve;
mod surfaces;

pub use convex::{HalfSpace, clip_box};
pub use extrude::Extrusion;
pub use facets::{Chord, Facets};
pub use formula::{Formula, Step};
pub use hull::{flat_hull, hull};
pub use implicit::Implicit;
pub use minkowski::{flat_minkowski, minkowski};
pub use offset::{Corners, Offset};
pub use outline::Outline;
pub use primitives::{cuboid, cylinder, flat_sheet, loose_point, polyhedron, sphere, torus, wire};
pub use projection::{section, shadow};
pub use revolve::rotate_extrude;
pub use surfaces::Solid;

use super::limits;
use crate::error::{Error, Result};
use crate::words::grouped;

/// Refuses a mesh before it is made, if it would be too large.
pub fn check_triangles(count: usize) -> Result<()> {
    if count > limits::TRIANGLES {
        let message = format!("the scene passes the limit of {} triangles", grouped(limits::TRIANGLES));
        return Err(Error::input(message, "lower `$fn`, raise `--chord`, or place fewer copies"));
    }
    Ok(())
}
