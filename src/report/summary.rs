//! The figures that cost one pass over the triangles, cheap enough to follow every run.

use rayon::prelude::*;
use serde::Serialize;

use crate::geometry::{Point, triangle};
use crate::model::{Model, RegionId, TriangleId};

/// The histogram splits the quality factors from 0 to 1 into this many equal bins.
pub const BINS: usize = 20;

/// Partial sums cover this many triangles however many threads there are, so that rounding does not vary.
const CHUNK: usize = 1 << 14;

/// The quality factors of some triangles.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Quality {
    /// The factor of the worst triangle.
    pub min: f64,
    /// The mean over the triangles, whatever their sizes.
    pub mean: f64,
    /// How many fall in each twentieth of the range from 0 to 1. A bin holds its lower end.
    pub histogram: [usize; BINS],
}

/// The height of a histogram's bar, from 0 to 1. The scale is logarithmic, so that a single bad triangle shows.
pub(super) fn bar_height(count: usize, tallest: usize) -> f64 {
    (count as f64).ln_1p() / (tallest.max(1) as f64).ln_1p()
}

/// Gathers a [`Quality`].
#[derive(Clone, Debug)]
pub(super) struct QualityTally {
    min: f64,
    sum: f64,
    histogram: [usize; BINS],
}

impl Default for QualityTally {
    fn default() -> Self {
        Self { min: 1.0, sum: 0.0, histogram: [0; BINS] }
    }
}

impl QualityTally {
    #[inline]
    pub fn add(&mut self, quality: f64) {
        self.min = self.min.min(quality);
        self.sum += quality;
        self.histogram[((quality * BINS as f64) as u32 as usize).min(BINS - 1)] += 1;
    }

    fn merge(&mut self, other: &Self) {
        self.min = self.min.min(other.min);
        self.sum += other.sum;
        self.histogram.iter_mut().zip(other.histogram).for_each(|(count, more)| *count += more);
    }

    pub fn count(&self) -> usize {
        self.histogram.iter().sum()
    }

    pub fn finish(&self) -> Option<Quality> {
        let count = self.count();
        (count > 0).then(|| Quality { min: self.min, mean: self.sum / count as f64, histogram: self.histogram })
    }
}

/// The parts that bound no volume.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Loose {
    /// Triangles with the same region on both sides.
    pub sheet_triangles: usize,
    /// Their area.
    pub sheet_area: f64,
    /// The straight pieces of wires.
    pub wire_edges: usize,
    /// Their length.
    pub wire_length: f64,
    /// Loose points.
    pub points: usize,
}

/// Counts, sizes and quality of a whole model.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// All triangles, those of sheets too.
    pub triangles: usize,
    /// All vertices.
    pub vertices: usize,
    /// The regions, without the outside.
    pub regions: usize,
    /// The volume of all regions together.
    pub volume: f64,
    /// The area of all triangles, each counted once.
    pub area: f64,
    /// The extent of the bounding box along each axis.
    pub dimensions: [f64; 3],
    /// `None` when there are no triangles.
    pub quality: Option<Quality>,
    /// Sheets, wires and points.
    pub loose: Loose,
}

/// The extent of a model's bounding box along each axis.
pub(super) fn dimensions(model: &Model) -> [f64; 3] {
    let bounds = model.bounds();
    (bounds.high - bounds.low).max(Point::ZERO).to_array()
}

#[derive(Default)]
struct Sums {
    six_volumes: f64,
    area: f64,
    sheet_area: f64,
    sheet_triangles: usize,
    quality: QualityTally,
}

impl Summary {
    /// Measures a model.
    pub fn of(model: &Model) -> Self {
        let count = model.triangles.len();
        let origin = model.triangles.first().map_or(Point::ZERO, |first| model.point(first[0]));
        let parts: Vec<Sums> = (0..count.div_ceil(CHUNK))
            .into_par_iter()
            .with_max_len(2)
            .map(|chunk| Sums::over(model, chunk * CHUNK..count.min((chunk + 1) * CHUNK), origin))
            .collect();
        let total = |field: fn(&Sums) -> f64| parts.iter().fold(0.0, |sum, part| sum + field(part));
        let mut quality = QualityTally::default();
        parts.iter().for_each(|part| quality.merge(&part.quality));
        let lengths = model.wire_edges.iter().map(|edge| model.point(edge.ends[0]).distance(model.point(edge.ends[1])));
        Self {
            triangles: count,
            vertices: model.points.len(),
            regions: model.region_names.len(),
            volume: total(|part| part.six_volumes) / 6.0,
            area: total(|part| part.area),
            dimensions: dimensions(model),
            quality: quality.finish(),
            loose: Loose {
                sheet_triangles: parts.iter().map(|part| part.sheet_triangles).sum(),
                sheet_area: total(|part| part.sheet_area),
                wire_edges: model.wire_edges.len(),
                wire_length: lengths.sum::<f64>() + 0.0,
                points: model.loose_points.len(),
            },
        }
    }
}

impl Sums {
    fn over(model: &Model, triangles: std::ops::Range<usize>, origin: Point) -> Self {
        const BATCH: usize = 64;
        let mut sums = Self::default();
        let [mut first, mut second, mut third, mut normals, mut qualities, mut areas] = [[0.0; BATCH]; 6];
        // In one loop, each triangle would wait for its corners, then for its roots, and then for its bin.
        for start in triangles.clone().step_by(BATCH) {
            let ids = (start..triangles.end.min(start + BATCH)).map(TriangleId::new);
            for (slot, id) in (0..BATCH).zip(ids.clone()) {
                let (corners, patch) = (model.corners(id), model.patch_of(id));
                let normal = triangle::scaled_normal(corners);
                // An interface adds to one region what it takes from the other, so only the outer skin counts.
                let outward = i32::from(patch.front == RegionId::OUTSIDE) - i32::from(patch.back == RegionId::OUTSIDE);
                sums.six_volumes += f64::from(outward) * normal.dot(corners[0] - origin);
                [first[slot], second[slot], third[slot]] = triangle::squared_sides(corners);
                normals[slot] = normal.length_squared();
            }
            for slot in 0..BATCH {
                qualities[slot] = triangle::quality_from([first[slot], second[slot], third[slot]], normals[slot]);
                areas[slot] = 0.5 * normals[slot].sqrt();
            }
            for ((id, quality), area) in ids.zip(qualities).zip(areas) {
                sums.area += area;
                sums.quality.add(quality);
                if !model.patch_of(id).bounds_volume() {
                    sums.sheet_triangles += 1;
                    sums.sheet_area += area;
                }
            }
        }
        sums
    }
}
