use super::*;
use crate::improve::smooth;

/// A cube of side 2 in 2 × 2 grids, with the middle of a face and the middle of an edge pushed aside.
fn skewed_cube() -> Model {
    mapped(subdivided(&cuboid([0, 0, 0], [2, 2, 2])), |point| match point.to_array() {
        [1.0, 1.0, 0.0] => Point::new(1.5, 1.2, 0.0),
        [1.0, 0.0, 2.0] => Point::new(0.3, 0.0, 2.0),
        _ => point,
    })
}

#[test]
fn vertices_return_to_the_middle_of_their_face_or_edge() {
    let mut model = skewed_cube();
    assert_eq!(smooth(&mut model, Everywhere(f64::INFINITY), false, Watch::default()).len(), 1);
    let even = subdivided(&cuboid([0, 0, 0], [2, 2, 2]));
    assert!(model.points.iter().zip(&even.points).all(|(found, expected)| found.distance(*expected) < 0.02));
    assert_near(model.volume(), 8.0, 1e-14);
    assert_near(model.area(), 24.0, 1e-14);
}

#[test]
fn faces_that_are_flat_only_to_single_precision_are_smoothed() {
    let mut model = mapped(turned(skewed_cube(), 17.0), |point| point.as_vec3().as_dvec3());
    smooth(&mut model, Everywhere(f64::INFINITY), false, Watch::default());
    assert!(model.worst_quality() > 0.8);
    assert_near(model.volume(), 8.0, 1e-6);
}

#[test]
fn curved_surfaces_and_their_rims_stay() {
    for original in [ball([0, 0, 0], 1.0, 3), rod(1.0, 0.0, 2.0, 100)] {
        let mut model = original.clone();
        assert!(smooth(&mut model, Everywhere(f64::INFINITY), false, Watch::default()).is_empty() && model == original);
    }
}

#[test]
fn the_worst_quality_never_falls() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..20 {
        let mut model = subdivided(&subdivided(&cuboid([0, 0, 0], [4, 4, 4])));
        for point in &mut model.points {
            let mut shake = |value: f64| if value % 4.0 == 0.0 { value } else { value + 0.45 * (random.f64() - 0.5) };
            *point = Point::new(shake(point.x).powi(2), shake(point.y), shake(point.z));
        }
        let before = model.worst_quality();
        smooth(&mut model, Everywhere(f64::INFINITY), false, Watch::default());
        assert_valid(&model);
        assert!(model.worst_quality() >= before);
        assert_near(model.volume(), 256.0, 1e-13);
    }
}
