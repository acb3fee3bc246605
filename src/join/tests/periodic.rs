use super::*;
use crate::boolean::Expression::Difference;
use crate::error::ErrorKind;
use crate::model::samples::{ball, cuboid, rod};
use crate::{Input, Job, Length, Options};

/// The triangles of a side, by their other two coordinates.
fn side(model: &Model, axis: usize, level: f64) -> Vec<[[u64; 3]; 3]> {
    let faces = model.triangle_ids().map(|id| model.corners(id)).filter(|all| all.iter().all(|at| at[axis] == level));
    let flattened = |mut point: Point| {
        point[axis] = 0.0;
        crate::model::point_key(point)
    };
    let mut keys: Vec<_> = faces.map(|corners| corners.map(flattened)).collect();
    keys.iter_mut().for_each(|key| key.sort_unstable());
    keys.sort_unstable();
    keys
}

#[test]
fn sides_that_differ_by_their_facets_match_after_remeshing() {
    let fibres = [(0.0, 24), (1.0, 30)].map(|(x, sides)| moved(rod(0.2, -1.0, 2.0, sides), [x, 0.5, 0.0]));
    let inputs = std::iter::once(cuboid([0; 3], [1; 3])).chain(fibres).map(Input::model);
    let options = Options { periodic: [true; 3], size: Some(Length::Units(0.09)), ..Options::default() };
    let model = Job::new(crate::Operation::Difference, inputs).options(options).run().unwrap().into_model();
    for axis in 0..3 {
        let [low, high] = [model.bounds().low, model.bounds().high].map(|corner| side(&model, axis, corner[axis]));
        assert!(low.len() > 100 && low == high);
    }
    assert!(model.worst_quality() >= 0.5);
    assert_near(model.volume(), 1.0 - 0.04 * std::f64::consts::PI, 0.005);
}

#[test]
fn a_dent_in_one_side_only_is_refused_with_its_place() {
    let mut model = evaluate(Difference, &gather([cuboid([0; 3], [1; 3]), ball([0.0, 0.5, 0.5], 0.3, 2)]));
    let error = crate::join::match_sides(&mut model, [true, false, false], 1e-6, 0.6).unwrap_err();
    assert!(error.kind() == ErrorKind::NoValidResult && error.to_string().contains("xmax differ at (0, 0."), "{error}");
}

#[test]
fn balls_with_other_facets_on_the_edges_and_corners_of_a_cell_are_made_to_match() {
    let mut random = fastrand::Rng::with_seed(3);
    for heights in [&[0.5][..], &[0.0, 1.0], &[0.07, 1.07]] {
        let mut parts = vec![cuboid([0; 3], [1; 3])];
        for (&z, corner) in heights.iter().flat_map(|z| (0..4).map(move |corner| (z, corner))) {
            let pore = turned(ball([0; 3], 0.3, random.u32(3..5)), 90.0 * random.f64());
            parts.push(moved(pore, [f64::from(corner % 2), f64::from(corner / 2), z]));
        }
        let mut model = evaluate(Difference, &gather(parts));
        let volume = model.volume();
        assert!(crate::join::match_sides(&mut model, [true; 3], 1e-6, 0.6).unwrap().is_some());
        assert_valid(&model);
        assert!((0..3).all(|axis| side(&model, axis, 0.0) == side(&model, axis, 1.0)));
        assert_near(model.volume(), volume, 1e-3);
    }
}
