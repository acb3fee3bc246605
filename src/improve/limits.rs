//! What improving is asked for.

use crate::curved::CurvedSurfaces;
use crate::scale::DeviationLimit;

/// What improving aims for, and how far it may go. Lengths are in the model's units.
#[derive(Clone, Debug)]
pub struct ImproveLimits {
    pub min_quality: f64,
    pub deviation: DeviationLimit,
    /// The share by which the volume of each region and shell may differ from the reference's.
    pub max_volume_change: Option<f64>,
    pub feature_angle_degrees: f64,
    /// The edge length to remesh to, everywhere.
    pub size: Option<f64>,
    /// Edge lengths for the regions and patches of these names.
    pub named_sizes: Vec<(String, f64)>,
    /// Whether edge lengths follow the shape too; those above are then upper bounds.
    pub auto_size: bool,
    /// How fast the edge length may grow with distance.
    pub grading: f64,
    /// With `auto_size`, how many edges fit into the width of a wall or a gap.
    pub across: Option<f64>,
    /// The axes along which opposite sides have the same triangles, and keep them.
    pub periodic: [bool; 3],
    /// The true surfaces that vertices are to lie on.
    pub curved: CurvedSurfaces,
}
