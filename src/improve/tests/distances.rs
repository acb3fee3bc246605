use super::*;

fn distance_within(first: &Model, second: &Model, limit: f64) -> Option<f64> {
    deviation_within(first, second, Everywhere(limit)).map(|found| found.distance)
}

#[test]
fn two_triangulations_of_one_shape_are_no_distance_apart() {
    let cube = turned(cuboid([0, 0, 0], [1, 2, 3]), 17.0);
    assert_eq!(distance_within(&cube, &cube, 0.0), Some(0.0));
    assert!(distance_within(&cube, &subdivided(&subdivided(&cube)), 0.01).is_some_and(|distance| distance < 1e-8));
}

#[test]
fn the_bound_covers_a_place_where_neither_surface_has_a_vertex() {
    // The two ways to fold a skew square share all their vertices, and their diagonals pass 0.1 apart.
    let first = sheet([[0.0, 0.0, 0.0], [1.0, 0.0, 0.1], [1.0, 1.0, 0.0], [0.0, 1.0, 0.1]]);
    let second = sheet([[1.0, 0.0, 0.1], [1.0, 1.0, 0.0], [0.0, 1.0, 0.1], [0.0, 0.0, 0.0]]);
    let exact = 0.1 / 1.02f64.sqrt();
    assert!((exact..1.05 * exact).contains(&distance_within(&first, &second, 1.0).unwrap()));
    assert_eq!(distance_within(&first, &second, 0.99 * exact), None);
}

#[test]
fn the_bound_holds_both_ways() {
    let small = cuboid([0, 0, 0], [1, 1, 1]);
    let mut with_crumb = small.clone();
    with_crumb.append(&cuboid([1.5, 0.0, 0.0], [1.6, 0.1, 0.1]));
    for (first, second) in [(&small, &with_crumb), (&with_crumb, &small)] {
        assert_eq!(distance_within(first, second, 0.59), None);
        assert_near(distance_within(first, second, 0.7).unwrap(), 0.6, 0.05);
    }
    assert_eq!(distance_within(&small, &Model::default(), 1e9), None);
}
