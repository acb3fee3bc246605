use super::*;

/// The parts, each a region, in a box of air with this side.
fn in_air(mut parts: Model, side: f64) -> Model {
    let air = RegionId::new(parts.region_names.len() + 1);
    parts.patches.iter_mut().for_each(|patch| patch.front = air);
    parts.append(&cuboid([-0.5 * side; 3], [0.5 * side; 3]));
    parts
}

fn only(model: &Model, patch: u32) -> Model {
    let mut part = model.clone();
    part.retain_triangles(|id, _| model.triangle_patches[id.index()] == PatchId(patch));
    part.drop_unused_points();
    part
}

#[test]
fn random_parts_in_air_boxes_stay_within_the_bound_that_they_have_alone() {
    let mut random = fastrand::Rng::with_seed(13);
    for _ in 0..12 {
        let (stretch, sides) = (Point::new(0.3 + random.f64(), 0.3 + random.f64(), 1.0), random.u32(24..100));
        let shape =
            if random.bool() { rod(1.0, -1.0, 1.0 + 3.0 * random.f64(), sides) } else { ball([0, 0, 0], 1.0, 3) };
        let part = turned(mapped(shape, |point| point * stretch * stretch), 90.0 * random.f64());
        let diagonal = part.bounds().diagonal();
        let whole = in_air(part.clone(), diagonal * 10f64.powf(1.0 + 3.0 * random.f64()));
        let (model, _) = improved(&whole, &defaults(&whole));
        assert!(deviation_within(&only(&model, 0), &part, Everywhere(1.001e-3 * diagonal)).is_some());
        assert_near(model.region_volumes()[1], part.volume(), 0.005);
    }
}

#[test]
fn a_cavity_in_a_large_block_keeps_its_volume() {
    let mut original = in_air(rod(2.0, -5.0, 5.0, 64), 1000.0);
    let cavity = original.region_volumes()[1];
    original.patches[0].back = RegionId::OUTSIDE;
    original.drop_unused_labels();
    let (model, _) = improved(&original, &defaults(&original));
    assert_near(1e9 - model.volume(), cavity, 0.005);
}

#[test]
fn a_narrow_gap_keeps_its_width() {
    let mut original = rod(20.0, -19.0, 19.0, 240);
    let mut cavity = rod(20.2, -20.0, 20.0, 240);
    (cavity.patches[0].back, cavity.patches[0].front) = (RegionId::OUTSIDE, RegionId::FIRST);
    cavity.append(&cuboid([-30; 3], [30; 3]));
    cavity.patches[1].back = RegionId::FIRST;
    cavity.drop_unused_labels();
    original.append(&cavity);
    let (model, _) = improved(&original, &defaults(&original));
    // The shells' own bound is 0.07, and the gap's 0.005.
    for (patch, radius) in [(0, 20.0), (1, 20.2)] {
        let part = only(&model, patch);
        let centres = part.triangle_ids().map(|id| triangle::centroid(part.corners(id)));
        assert!(
            centres.filter(|centre| centre.z.abs() < 15.0).all(|centre| radius - centre.truncate().length() < 0.007)
        );
    }
}

#[test]
fn automatic_sizes_follow_a_thin_wall_and_grade_through_the_air() {
    let original = in_air(cuboid([-5.0, -5.0, 0.0], [5.0, 5.0, 0.2]), 14.0);
    let limits = ImproveLimits { auto_size: true, across: Some(0.5), min_quality: 0.7, ..defaults(&original) };
    let (model, _) = improved(&original, &limits);
    let longest = |patch, is_chosen: &dyn Fn(Point) -> bool| {
        let part = only(&model, patch);
        let chosen = part.triangle_ids().map(|id| part.corners(id)).filter(|&all| is_chosen(triangle::centroid(all)));
        chosen.map(triangle::longest_edge).fold(0.0, f64::max)
    };
    let mean =
        model.triangle_ids().map(|id| triangle::quality(model.corners(id))).sum::<f64>() / model.triangles.len() as f64;
    assert!(model.worst_quality() >= 0.7 && mean >= 0.9, "{mean}");
    // Edges are up to half as long again as their size: 0.4 on the plate, and 1 on the box beside it.
    assert!(longest(0, &|_| true) < 0.65 && longest(1, &|at| at.z.abs() < 0.5 && at.y.abs() < 4.0) < 1.7);
    assert!(longest(1, &|at| at.z > 6.9) > 1.7);
}
