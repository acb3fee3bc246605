use super::*;
use crate::error::ErrorKind;
use crate::model::adjacency::Edges;

#[test]
fn a_flat_faced_bar_reaches_a_high_floor_without_moving() {
    let bar = cuboid([0.0; 3], [20.0, 1.0, 0.5]);
    let (model, improvement) = improved(&bar, &ImproveLimits { min_quality: 0.8, ..defaults(&bar) });
    assert!(model.worst_quality() >= 0.8);
    assert_eq!(improvement.deviation.distance, 0.0);
    assert!(bar.points.iter().all(|corner| model.points.contains(corner)));
    assert!(model.points.iter().all(|p| p.min_element() == 0.0 || p.x == 20.0 || p.y == 1.0 || p.z == 0.5));
}

#[test]
fn a_finely_faceted_rod_keeps_its_volume_at_any_scale_and_place() {
    for (scale, offset) in [(1.0, 0.0), (1e-9, 0.0), (1.0, 4e5)] {
        let original = mapped(turned(rod(1.0, 0.0, 4.0, 120), 31.0), |point| point * scale + offset);
        let (model, _) = improved(&original, &defaults(&original));
        assert!(model.worst_quality() >= 0.5 && model.triangles.len() < 6000);
        assert_near(model.volume(), original.volume(), 0.005);
    }
}

#[test]
fn a_small_part_beside_a_large_one_keeps_its_volume() {
    let mut original = cuboid([10, 10, 10], [1000, 1000, 1000]);
    original.append(&rod(0.5, 0.0, 3.0, 48));
    let (model, _) = improved(&original, &defaults(&original));
    assert!(model.worst_quality() >= 0.5);
    assert_near(model.region_volumes()[2], original.region_volumes()[2], 0.005);
}

#[test]
fn a_good_mesh_is_left_as_it_is() {
    let original = ball([0, 0, 0], 1.0, 3);
    let (model, improvement) = improved(&original, &defaults(&original));
    assert!(model == original && improvement.notes.is_empty());
}

#[test]
fn one_needle_in_a_large_mesh_changes_only_its_surroundings() {
    let mut original = ball([0, 0, 0], 1.0, 6);
    let [near, far, _] = original.triangles[9000];
    original.points[near.index()] = original.point(near).lerp(original.point(far), 0.9);
    let (model, _) = improved(&original, &defaults(&original));
    assert!(original.worst_quality() < 0.3 && model.worst_quality() >= 0.5);
    let changed = crate::edit::distance::twins(&original, &model).iter().filter(|twin| twin.is_none()).count();
    assert!((1..30).contains(&changed), "{changed}");
}

#[test]
fn edges_a_few_ulps_long_go_without_a_trace() {
    let original =
        turned(prism(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0 - 4e-15], [1.0 - 4e-15, 1.0], [0.0, 1.0]], 1.0), 17.0);
    let (model, _) = improved(&original, &defaults(&original));
    assert!(model.worst_quality() >= 0.5 && model.triangles.len() == 12);
    assert_near(model.volume(), 1.0, 1e-13);
}

#[test]
fn a_step_lower_than_the_deviation_goes_and_is_reported() {
    let original = prism(&[[1.0, 0.9995], [0.0, 0.9995], [0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0]], 1.0);
    let (model, improvement) = improved(&original, &defaults(&original));
    assert!(model.worst_quality() >= 0.5 && model.triangles.len() < 40);
    assert!(improvement.notes.iter().any(|note| note.kind == "features_simplified"));
}

#[test]
fn a_plate_thinner_than_the_deviation_keeps_its_rim() {
    let plate = turned(cuboid([0.0; 3], [10.0, 10.0, 0.05]), 17.0);
    let (model, _) =
        improved(&plate, &ImproveLimits { deviation: Everywhere(0.1), max_volume_change: None, ..defaults(&plate) });
    assert!(model.worst_quality() >= 0.5);
    assert_near(model.volume(), 5.0, 1e-12);
}

#[test]
fn an_acute_corner_stays_and_is_named_as_the_cause() {
    let angle = 10f64.to_radians();
    let wedge = prism(&[[0.0, 0.0], [10.0, 0.0], [10.0, 10.0 * angle.tan()]], 3.0);
    let (model, improvement) = improved(&wedge, &defaults(&wedge));
    assert_near(model.volume(), wedge.volume(), 1e-13);
    let best = 4.0 * (0.5 * angle).sin() * (1.0 - (0.5 * angle).sin());
    assert_eq!(improvement.shortfalls.len(), 2);
    for shortfall in improvement.shortfalls {
        assert!(shortfall.cause == ShortfallCause::AcuteCorner && shortfall.quality > 0.9 * best);
    }
}

#[test]
fn a_film_is_reported_at_the_default_floor_and_refused_at_a_higher_one() {
    let mut film = cuboid([0.0; 3], [100.0, 100.0, 1e-6]);
    let (model, improvement) = improved(&film, &defaults(&film));
    assert_eq!((model.triangles.len(), improvement.shortfalls.len()), (12, 8));
    assert!(improvement.shortfalls.iter().all(|shortfall| shortfall.cause == ShortfallCause::ThinGap));
    let limits = ImproveLimits { min_quality: 0.7, ..defaults(&film) };
    let error = improve(&mut film, None, &limits, Watch::default()).unwrap_err();
    assert!(error.kind() == ErrorKind::Usage && error.to_string().contains("would need about"), "{error}");
}

#[test]
fn a_floor_that_nothing_can_reach_ends_with_the_best_found() {
    let bar = cuboid([0, 0, 0], [5, 1, 1]);
    let (model, _) = improved(&bar, &ImproveLimits { min_quality: 1.0, ..defaults(&bar) });
    assert!(model.worst_quality() > 0.8 && model.triangles.len() < 1000);
}

#[test]
fn regions_and_their_wall_keep_their_measures() {
    let original = turned(two_storeys(0.05, 9.0), 17.0);
    let (model, _) = improved(&original, &ImproveLimits { min_quality: 0.7, ..defaults(&original) });
    assert!(model.worst_quality() >= 0.7);
    assert_near(model.region_volumes()[1], 0.05, 1e-12);
    assert_near(model.region_volumes()[2], 9.0, 1e-12);
    assert_near(patch_area(&model, PatchId(2)), 1.0, 1e-12);
}

#[test]
fn solids_that_touch_at_a_point_still_do() {
    let mut original = cuboid([0, 0, 0], [9, 1, 1]);
    original.append(&cuboid([9, 1, 1], [10, 10, 2]));
    original.merge_equal_points();
    let (model, _) = improved(&original, &defaults(&original));
    let pinches = validity::pinches(&model, &Edges::new(&model)).vertices;
    assert!(model.worst_quality() >= 0.5);
    assert_eq!(pinches.iter().map(|&vertex| model.point(vertex)).collect::<Vec<_>>(), [Point::new(9.0, 1.0, 1.0)]);
}

#[test]
fn the_deviation_is_held_against_the_reference_not_the_model() {
    let exact = rod(1.0, 0.0, 4.0, 200);
    let mut model = mapped(exact.clone(), |point| point * Point::new(0.994, 0.994, 1.0));
    let limits = ImproveLimits { deviation: Everywhere(0.01), max_volume_change: None, ..defaults(&exact) };
    let so_far = deviation_within(&model, &exact, limits.deviation).unwrap();
    let improvement = improve(&mut model, Some((&exact, so_far)), &limits, Watch::default()).unwrap();
    assert!(model.worst_quality() >= 0.5 && improvement.deviation.distance <= 0.01);
    assert!(sampled_distance(&model, &exact).max(sampled_distance(&exact, &model)) <= improvement.deviation.distance);
}

#[test]
fn one_thread_and_two_give_the_same_result() {
    let original = turned(rod(1.0, 0.0, 4.0, 100), 31.0);
    let [one, two] = [1, 2].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let (model, improvement) = pool.install(|| improved(&original, &defaults(&original)));
        (model, improvement.deviation.distance)
    });
    assert!(one == two);
}

#[test]
fn the_facets_of_a_long_prism_are_divided_as_coarsely_as_the_floor_allows() {
    // Each is 17 times as long as wide, so six pairs of triangles will do where halving would make eight.
    let original = rod(1.0, 0.0, 17.0 * 2.0 * (std::f64::consts::PI / 12.0).sin(), 12);
    let (model, _) = improved(&original, &defaults(&original));
    assert!(model.worst_quality() >= 0.5 && model.triangles.len() < 12 * 16, "{}", model.triangles.len());
}

#[test]
fn a_tilted_rod_with_facets_far_narrower_than_the_deviation_is_thinned_out() {
    let original = turned(rod(1.0, -2.0, 2.0, 1500), 31.0);
    let (model, _) = improved(&original, &defaults(&original));
    assert!(model.worst_quality() >= 0.5 && model.triangles.len() < original.triangles.len());
    assert_near(model.volume(), 4.0 * std::f64::consts::PI, 0.005);
}
