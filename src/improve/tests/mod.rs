//! Improving and smoothing as a whole, on shapes whose measures are known.

mod debris;
mod distances;
mod embedded;
mod floors;
mod local;
mod sizes;
mod smoothing;
mod stopping;

use super::{ImproveLimits, Improvement, ShortfallCause, deviation_within, improve};
use crate::geometry::{Point, triangle};
use crate::model::samples::{assert_valid, ball, cuboid, mapped, rod, sheet, subdivided, turned};
use crate::model::{Model, Patch, PatchId, RegionId, VertexId, validity};
use crate::scale::DeviationLimit::{Everywhere, Local};
use crate::watch::Watch;

/// The program's defaults.
fn defaults(model: &Model) -> ImproveLimits {
    ImproveLimits {
        min_quality: 0.5,
        deviation: Local(1e-3 * model.bounds().diagonal()),
        max_volume_change: Some(0.005),
        feature_angle_degrees: 35.0,
        size: None,
        named_sizes: Vec::new(),
        auto_size: false,
        grading: 0.3,
        across: None,
        periodic: [false; 3],
        curved: Default::default(),
    }
}

/// Improves a model, and checks what every result has to keep to.
#[track_caller]
fn improved(original: &Model, limits: &ImproveLimits) -> (Model, Improvement) {
    assert_valid(original);
    let mut model = original.clone();
    let improvement = improve(&mut model, None, limits, Watch::default()).unwrap();
    assert_valid(&model);
    assert!(validity::sharp_folds(&model).is_empty() || !validity::sharp_folds(original).is_empty());
    assert!(improvement.notes.iter().all(|note| !note.warning), "{:?}", improvement.notes);
    assert!(improvement.deviation.distance <= limits.deviation.greatest());
    let sampled = sampled_distance(&model, original).max(sampled_distance(original, &model));
    assert!(
        sampled <= improvement.deviation.distance + 1e-13 * original.bounds().magnitude(),
        "{sampled} {improvement:?}"
    );
    let below = model.triangle_ids().filter(|&id| triangle::quality(model.corners(id)) < limits.min_quality);
    assert_eq!(below.count(), improvement.shortfalls.len());
    (model, improvement)
}

/// The greatest distance from points spread over one surface to another, by trying every triangle.
fn sampled_distance(source: &Model, target: &Model) -> f64 {
    let mut random = fastrand::Rng::with_seed(1);
    let sample = |_| {
        let [a, b, c] = source.corners(random.choice(source.triangle_ids().collect::<Vec<_>>())?);
        let point = a + (b + (c - b) * random.f64() - a) * random.f64().sqrt();
        let distance = |id| triangle::nearest_on_triangle(point, target.corners(id)).distance(point);
        target.triangle_ids().map(distance).reduce(f64::min)
    };
    (0..200).filter_map(sample).fold(0.0, f64::max)
}

fn patch_area(model: &Model, patch: PatchId) -> f64 {
    let ids = model.triangle_ids().filter(|id| model.triangle_patches[id.index()] == patch);
    ids.map(|id| triangle::area(model.corners(id))).sum()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}

/// A prism over a polygon that can be fanned from its first corner, which runs anticlockwise.
fn prism(outline: &[[f64; 2]], height: f64) -> Model {
    let mut model = rod(1.0, 0.0, height, outline.len() as u32);
    for (index, point) in model.points.iter_mut().enumerate() {
        [point.x, point.y] = outline[index / 2];
    }
    model
}

/// Boxes of 1 × 1 × `first` and 1 × 1 × `second`, one on the other, as regions `lower` and `upper` with one wall.
fn two_storeys(first: f64, second: f64) -> Model {
    let mut model = cuboid([0.0; 3], [1.0, 1.0, first]);
    let mut upper = cuboid([0.0, 0.0, first], [1.0, 1.0, first + second]);
    upper.retain_triangles(|id, _| id.0 >= 2);
    model.append(&upper);
    model.merge_equal_points();
    model.region_names = vec!["lower".into(), "upper".into()];
    let wall = model.add_patch(Patch { name: "wall".into(), back: RegionId(1), front: RegionId(2) });
    model.triangle_patches[2..4].fill(wall);
    model
}
