use super::*;
use crate::error::ErrorKind;

/// The mean length of the edges of the triangles whose centroid `is_chosen`.
fn mean_edge(model: &Model, is_chosen: impl Fn(Point) -> bool) -> f64 {
    let chosen =
        model.triangle_ids().map(|id| model.corners(id)).filter(|&corners| is_chosen(triangle::centroid(corners)));
    let perimeters: Vec<f64> = chosen.map(|[a, b, c]| a.distance(b) + b.distance(c) + c.distance(a)).collect();
    perimeters.iter().sum::<f64>() / (3 * perimeters.len()) as f64
}

#[test]
fn a_size_refines_a_cube_evenly_without_moving_it() {
    let cube = cuboid([0, 0, 0], [1, 1, 1]);
    let (model, improvement) = improved(&cube, &ImproveLimits { size: Some(0.07), ..defaults(&cube) });
    assert_near(mean_edge(&model, |_| true), 0.07, 0.08);
    let qualities = model.triangle_ids().map(|id| triangle::quality(model.corners(id)));
    assert!(qualities.sum::<f64>() > 0.93 * model.triangles.len() as f64);
    assert!(improvement.deviation.distance == 0.0 && model.worst_quality() >= 0.5);
}

#[test]
fn a_size_coarsens_a_ball_as_far_as_the_deviation_allows() {
    let original = ball([0, 0, 0], 1.0, 5);
    let generous =
        ImproveLimits { size: Some(0.25), deviation: Everywhere(0.05), max_volume_change: None, ..defaults(&original) };
    assert_near(mean_edge(&improved(&original, &generous).0, |_| true), 0.25, 0.15);
    let (model, improvement) = improved(&original, &ImproveLimits { size: Some(1.0), ..defaults(&original) });
    assert!(model.triangles.len() < original.triangles.len() / 2);
    assert!(improvement.notes.iter().any(|note| note.kind == "finer_than_size"));
    assert_near(model.volume(), original.volume(), 0.005);
}

#[test]
fn concentric_spheres_stay_nested_under_a_coarse_size() {
    let mut original = ball([0, 0, 0], 1.0, 5);
    original.append(&turned(ball([0, 0, 0], 0.996, 5), 20.0));
    original.patches[1].front = RegionId::FIRST;
    let limits =
        ImproveLimits { size: Some(0.5), deviation: Everywhere(0.05), max_volume_change: None, ..defaults(&original) };
    // Validity holds each shell to the regions on its sides, so it fails if they cross or swap.
    let (model, _) = improved(&original, &limits);
    assert!(model.triangles.len() < original.triangles.len() / 4 && model.worst_quality() >= 0.5);
    assert!(model.region_volumes()[1] > 0.0);
}

#[test]
fn a_named_size_holds_in_its_region_and_grades_into_the_next() {
    let original = two_storeys(1.0, 4.0);
    let named_sizes = vec![("lower".into(), 0.06)];
    let (model, _) = improved(&original, &ImproveLimits { size: Some(0.5), named_sizes, ..defaults(&original) });
    assert_near(mean_edge(&model, |point| point.z <= 1.0), 0.06, 0.1);
    assert_near(mean_edge(&model, |point| point.z > 3.0), 0.5, 0.2);
    assert!((0.08..0.25).contains(&mean_edge(&model, |point| (1.2..1.5).contains(&point.z))));
    assert_near(patch_area(&model, PatchId(2)), 1.0, 1e-12);
}

#[test]
fn a_size_on_one_patch_leaves_far_triangles_alone() {
    let original = subdivided(&subdivided(&two_storeys(1.0, 2.0)));
    let (model, _) =
        improved(&original, &ImproveLimits { named_sizes: vec![("wall".into(), 0.1)], ..defaults(&original) });
    assert_near(mean_edge(&model, |point| point.z == 1.0), 0.1, 0.15);
    assert_eq!(mean_edge(&model, |point| point.z == 3.0), mean_edge(&original, |point| point.z == 3.0));
}

#[test]
fn an_unknown_name_and_an_absurd_size_are_refused() {
    let mut model = two_storeys(1.0, 1.0);
    let unknown = ImproveLimits { named_sizes: vec![("attic".into(), 0.1)], ..defaults(&model) };
    let error = improve(&mut model, None, &unknown, Watch::default()).unwrap_err();
    assert!(error.kind() == ErrorKind::Usage && error.help().contains("lower, upper, wall"), "{error:?}");
    // An area of 11 holds 11 / (√3/4 · 1e-8) equilateral triangles.
    let absurd = ImproveLimits { size: Some(1e-4), ..defaults(&model) };
    let error = improve(&mut model, None, &absurd, Watch::default()).unwrap_err();
    assert!(error.kind() == ErrorKind::Usage && error.to_string().contains("about 2,500,000,000 triangles"), "{error}");
}

#[test]
fn automatic_sizes_even_out_coarse_facets_within_the_volume_allowance() {
    let original = mapped(ball([0, 0, 0], 1.0, 3), |point| point * Point::new(1.0, 1.3, 4.0));
    let (model, _) = improved(&original, &ImproveLimits { auto_size: true, min_quality: 0.7, ..defaults(&original) });
    let qualities = model.triangle_ids().map(|id| triangle::quality(model.corners(id)));
    assert!(qualities.sum::<f64>() > 0.9 * model.triangles.len() as f64 && model.worst_quality() >= 0.7);
    assert_near(model.volume(), original.volume(), 0.005);
}
