//! Sizes of a model and its regions.

use rayon::prelude::*;

use super::{Model, RegionId};
use crate::geometry::{Bounds, Point, triangle};

impl Model {
    /// The box around all points.
    pub(crate) fn bounds(&self) -> Bounds {
        let chunks = self.points.par_chunks(1 << 14).map(|chunk| Bounds::around(chunk.iter().copied()));
        chunks.reduce(|| Bounds::EMPTY, Bounds::union)
    }

    /// The volume of each region, indexed by its number; the outside, at 0, has none.
    pub(crate) fn region_volumes(&self) -> Vec<f64> {
        // Each region is measured from a point of its own, so that being far from the origin costs no digits.
        let mut sums: Vec<(Option<Point>, f64)> = vec![(None, 0.0); self.region_names.len() + 1];
        for id in self.triangle_ids() {
            let (patch, corners) = (self.patch_of(id), self.corners(id));
            let normal = triangle::scaled_normal(corners);
            for (region, sign) in [(patch.back, 1.0), (patch.front, -1.0)] {
                if region != RegionId::OUTSIDE && patch.bounds_volume() {
                    let (origin, sum) = &mut sums[region.index()];
                    *sum += sign * normal.dot(corners[0] - *origin.get_or_insert(corners[0]));
                }
            }
        }
        sums.into_iter().map(|(_, sum)| sum / 6.0).collect()
    }

    /// The volume of all regions together.
    pub fn volume(&self) -> f64 {
        self.region_volumes().iter().sum()
    }

    /// The area of all triangles, each counted once.
    pub fn area(&self) -> f64 {
        self.triangle_ids().map(|id| triangle::area(self.corners(id))).sum::<f64>() + 0.0
    }

    /// The quality factor of the worst triangle: 1 is equilateral, 0 is flat. It is 1 when there are no triangles.
    pub fn worst_quality(&self) -> f64 {
        self.triangle_ids().map(|id| triangle::quality(self.corners(id))).fold(1.0, f64::min)
    }
}
