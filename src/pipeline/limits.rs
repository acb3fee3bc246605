//! Turns the user's options into each stage's limits, in the model's units.

use super::{Length, Operation, Options, Part};
use crate::geometry::Bounds;
use crate::improve::ImproveLimits;
use crate::join::JoinLimits;
use crate::scale::{DEVIATION_SHARE, DeviationLimit, Tolerance};

/// The share of its volume by which a region or a shell may change under the default deviation.
const DEFAULT_VOLUME_CHANGE: f64 = 0.005;

pub struct Limits {
    pub tolerance: Tolerance,
    pub join: JoinLimits,
    pub improve: ImproveLimits,
}

impl Limits {
    pub fn new(options: &Options, bounds: Bounds, parts: &[Part]) -> Self {
        let diagonal = bounds.diagonal();
        let in_units = |length: Length| length.in_units(diagonal);
        // Only so much of a large cutter concerns the result.
        let size_and_precision = |part: &Part| [part.operand.model.bounds().diagonal().min(diagonal), part.precision];
        let local = || Tolerance::local(parts.iter().map(size_and_precision));
        let deviation = match options.max_deviation {
            Some(length) => DeviationLimit::Everywhere(in_units(length)),
            None => DeviationLimit::Local(DEVIATION_SHARE * diagonal),
        };
        let feature_angle_degrees = options.feature_angle;
        Self {
            tolerance: options.tolerance.map_or_else(local, |length| in_units(length).into()),
            join: JoinLimits {
                share: options.join,
                deviation,
                feature_angle_degrees,
                is_optional: options.min_quality > 0.0,
            },
            improve: ImproveLimits {
                min_quality: options.min_quality,
                deviation,
                max_volume_change: options.max_deviation.is_none().then_some(DEFAULT_VOLUME_CHANGE),
                feature_angle_degrees,
                size: options.size.map(in_units),
                named_sizes: options.named_sizes.iter().map(|(name, size)| (name.clone(), in_units(*size))).collect(),
                auto_size: options.auto_size,
                grading: options.grading,
                across: options.across,
                periodic: options.periodic,
                curved: Default::default(),
            },
        }
    }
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
