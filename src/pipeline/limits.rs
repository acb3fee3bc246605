//! Turns the user's options into each stage's limits, in the model's units.

use super::{Length, Operation, Options, Part};
use crate::geometry::Bounds;
use crate::improve::ImproveLimits;
use crate::join::JoinLimits;
use crate::repair::RepairLimits;

const DEFAULT_TOLERANCE: Length = Length::Percent(1e-4);
const DEFAULT_DEVIATION: Length = Length::Percent(0.1);
/// The share of its volume by which a region may change under the default deviation.
const DEFAULT_VOLUME_CHANGE: f64 = 0.005;
/// Rounding three coordinates on both sides of a contact opens it by up to 2√3 times the error of one.
const TOLERANCE_PER_PRECISION: f64 = 4.0;

pub struct Limits {
    pub tolerance: f64,
    pub join: JoinLimits,
    pub improve: ImproveLimits,
    given_tolerance: Option<f64>,
    diagonal: f64,
}

impl Limits {
    pub fn new(options: &Options, bounds: Bounds, parts: &[Part]) -> Self {
        let diagonal = bounds.diagonal();
        let in_units = |length: Length| length.in_units(diagonal);
        let given_tolerance = options.tolerance.map(in_units);
        let precision = parts.iter().map(|part| part.precision).fold(0.0, f64::max);
        let max_deviation = in_units(options.max_deviation.unwrap_or(DEFAULT_DEVIATION));
        let feature_angle_degrees = options.feature_angle;
        Self {
            tolerance: given_tolerance.unwrap_or(default_tolerance(diagonal, precision)),
            join: JoinLimits { share: options.join, max_deviation, feature_angle_degrees },
            improve: ImproveLimits {
                min_quality: options.min_quality,
                max_deviation,
                max_volume_change: options.max_deviation.is_none().then_some(DEFAULT_VOLUME_CHANGE),
                feature_angle_degrees,
                size: options.size.map(in_units),
                named_sizes: options.named_sizes.iter().map(|(name, size)| (name.clone(), in_units(*size))).collect(),
            },
            given_tolerance,
            diagonal,
        }
    }

    /// By default a part is repaired by its own precision, so that a coarse file costs a fine one no detail.
    pub fn for_repair(&self, part: &Part) -> RepairLimits {
        RepairLimits { tolerance: self.given_tolerance.unwrap_or(default_tolerance(self.diagonal, part.precision)) }
    }
}

fn default_tolerance(diagonal: f64, precision: f64) -> f64 {
    DEFAULT_TOLERANCE.in_units(diagonal).max(TOLERANCE_PER_PRECISION * precision)
}

/// The box that must hold the result.
pub fn result_bounds(operation: Operation, parts: &[Part]) -> Bounds {
    let mut boxes = parts.iter().map(|part| part.operand.model.bounds());
    match operation {
        Operation::Difference => boxes.next(),
        Operation::Intersection => boxes.reduce(Bounds::intersection),
        _ => boxes.reduce(Bounds::union),
    }
    .unwrap_or(Bounds::EMPTY)
}
