//! Whether the triangles that were given bear out the solid that repair has made of them.
//!
//! The generalised winding number is the evidence. It is compared along lines that cross the whole model, stretch by
//! stretch between the surfaces, so that a thin board counts for its volume as surely as a thick block does.

use rayon::prelude::*;

use super::winding::{WindingTree, samples, spread};
use crate::geometry::Point;

const LINES: usize = 1200;
/// Across a hole the winding number is a half. Beyond these, it speaks for the outside or for the inside.
const OUTSIDE_BELOW: f64 = 0.4;
const INSIDE_ABOVE: f64 = 0.6;

/// The volume on which a solid and the evidence disagree, as a share of the solid, and a point of it.
pub fn disagreement(evidence: &WindingTree, solid: &WindingTree) -> (f64, Point) {
    let bounds = solid.bounds().union(evidence.bounds());
    // Lines start on the surface, so that none is wasted on a model that fills little of its box.
    let starts = samples(solid.triangles().iter().chain(evidence.triangles()).copied(), LINES);
    let along = |(index, &(start, normal)): (usize, &(Point, Point))| {
        // Lines that leave a surface by the cosine of their angle, each weighted by its hits, fill space evenly.
        let [height, turn, _] = spread(3 * index + 1).to_array();
        let (first, second) = normal.try_normalize().unwrap_or(Point::Z).any_orthonormal_pair();
        let (sine, cosine) = (std::f64::consts::TAU * turn).sin_cos();
        let direction =
            (normal * height.sqrt() + (first * cosine + second * sine) * (1.0 - height).sqrt()).normalize_or(Point::Z);
        let mut hits = [solid, evidence].map(|tree| tree.hits(start, direction)).concat();
        hits.sort_by(f64::total_cmp);
        let (mut volume, mut wrong, mut worst) = (0.0, 0.0, (0.0, start));
        for (step, ends) in hits.windows(2).enumerate().filter(|(_, ends)| ends[1] - ends[0] > 1e-9 * bounds.diagonal())
        {
            let point =
                start + direction * (ends[0] + (ends[1] - ends[0]) * (0.02 + 0.96 * spread(index + 31 * step).z));
            let (weight, is_solid) = ((ends[1] - ends[0]) / hits.len() as f64, solid.winding(point).abs() > 0.5);
            let winding = evidence.winding(point).abs();
            volume += if is_solid { weight } else { 0.0 };
            if if is_solid { winding < OUTSIDE_BELOW } else { winding > INSIDE_ABOVE } {
                wrong += weight;
                worst = if weight > worst.0 { (weight, point) } else { worst };
            }
        }
        (volume, wrong, worst)
    };
    let lines: Vec<(f64, f64, (f64, Point))> = starts.par_iter().enumerate().map(along).collect();
    let (volume, wrong) = lines.iter().fold((f64::MIN_POSITIVE, 0.0), |sums, line| (sums.0 + line.0, sums.1 + line.1));
    let worst = lines.iter().map(|line| line.2).max_by(|first, second| first.0.total_cmp(&second.0));
    (wrong / volume, worst.map_or(bounds.centre(), |worst| worst.1))
}
