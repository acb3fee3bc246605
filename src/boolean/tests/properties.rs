use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::Expression::{Assembly, Difference, Intersection, Union};
use super::*;
use crate::geometry::predicates::orient3d;
use crate::geometry::{Point, Sign};
use crate::model::samples::{ball, cuboid, mapped, subdivided, turned};
use crate::model::{PatchId, VertexId};

/// Boxes, tetrahedra and octahedra with small whole coordinates, which share planes, edges and corners all the time.
fn solid() -> impl Strategy<Value = Model> {
    let brick = ([0..3, 0..3, 0..3], [1..3, 1..3, 1..3], any::<bool>()).prop_map(
        |(low, size, is_fine): ([i32; 3], [i32; 3], bool)| {
            let brick = cuboid(low, [0, 1, 2].map(|axis| low[axis] + size[axis]));
            if is_fine { subdivided(&brick) } else { brick }
        },
    );
    let tetrahedron = any::<[[u8; 3]; 4]>().prop_filter_map("flat", |corners| {
        let [a, b, c, d] = corners.map(|corner| Point::from(corner.map(|value| f64::from(value % 5))));
        let points = match orient3d(a, b, c, d) {
            Sign::Zero => return None,
            Sign::Positive => vec![a, b, c, d],
            Sign::Negative => vec![b, a, c, d],
        };
        Some(Model::solid(points, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]].map(|face| face.map(VertexId)).to_vec()))
    });
    prop_oneof![
        brick,
        tetrahedron,
        ([1..4, 1..4, 1..4], 1..3).prop_map(|(centre, radius): ([i32; 3], i32)| ball(centre, radius.into(), 0))
    ]
}

fn check_identities(a: &Model, b: &Model) {
    let volume = |operation: Operation, models: [&Model; 2]| result(operation, &models.map(Model::clone)).volume();
    let (union, common) = (volume(Union, [a, b]), volume(Intersection, [a, b]));
    assert_close(union + common, a.volume() + b.volume());
    assert_close(volume(Difference, [a, b]), a.volume() - common);
    assert_close(volume(Assembly, [a, b]), union);
    assert_close(volume(Union, [b, a]), union);
    assert_close(volume(Intersection, [b, a]), common);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn volumes_add_up_in_either_order(a in solid(), b in solid()) {
        check_identities(&a, &b);
    }

    #[test]
    fn volumes_add_up_when_shared_planes_are_tilted_and_rounded(a in solid(), b in solid(), degrees in 1.0..90.0) {
        check_identities(&turned(a, degrees), &turned(b, degrees));
    }

    #[test]
    fn a_solid_with_itself_is_itself(a in solid()) {
        let twice = [a.clone(), subdivided(&a)];
        assert_close(result(Union, &twice).area(), a.area());
        assert_close(result(Intersection, &twice).area(), a.area());
        assert!(result(Difference, &twice).is_empty());
    }

    #[test]
    fn one_arrangement_agrees_with_a_chain(solids in prop::collection::vec(solid(), 3..7)) {
        for operation in [Union, Difference] {
            let chained = solids[1..].iter().fold(solids[0].clone(), |sum, next| result(operation, &[sum, next.clone()]));
            assert_close(result(operation, &solids).volume(), chained.volume());
        }
    }
}

#[test]
fn pruning_crowded_triangles_changes_nothing() {
    let mut random = fastrand::Rng::with_seed(8);
    for round in 0..4 {
        // Even rounds spin slats about one axis, so that many planes nearly share a line.
        let slat = |number: u32| {
            let spin = glam::DMat3::from_rotation_z(f64::from(number) * std::f64::consts::TAU / 14.0);
            let slat = cuboid([-3.0, -0.5, -4.0], [4.0, 0.5, 4.0 + f64::from(round % 2) * random.f64()]);
            mapped(turned(slat, if round % 2 == 0 { 20.0 } else { 360.0 * random.f64() }), |point| spin * point)
        };
        let slats: Vec<Model> = (0..14).map(slat).collect();
        for operation in [Union, Difference, Intersection] {
            // Keeping loose parts needs the whole arrangement, so nothing is buried or pruned.
            let whole = outcome(operation, &slats, Rules { non_regular: true, ..Rules::default() }).model;
            assert_close(outcome(operation, &slats, Rules::default()).model.volume(), whole.volume());
        }
    }
}

#[test]
fn pruning_changes_nothing_among_repeated_crossing_and_interleaved_operands() {
    let mut random = fastrand::Rng::with_seed(11);
    for round in 0..12 {
        let mut slat = || {
            let low = [(); 3].map(|()| -random.i32(1..5));
            let slat = cuboid([low[0], 0, low[2]], [4, 1, 3]);
            // Quarter turns and whole coordinates leave exact ties.
            let angle = if round % 3 == 0 { 0.0 } else { 360.0 * random.f64() };
            let (shift, axis) = (f64::from(random.i32(-4..4)) / 2.0, random.usize(..3));
            let rolled = |at: Point| Point::new(at[axis], at[(axis + 1) % 3], at[(axis + 2) % 3]);
            turned(mapped(slat, |at| rolled(at + shift * Point::Y)), angle)
        };
        let mut slats: Vec<Model> = (0..16).map(|_| slat()).collect();
        // One operand holds a shell twice, and one holds two shells that cross.
        for (operand, shell) in [(1, slats[1].clone()), (2, slat())] {
            slats[operand].append(&shell);
            slats[operand].triangle_patches.fill(PatchId(0));
            slats[operand].drop_unused_labels();
        }
        let mut operands = gathered(&slats);
        let model = &mut operands.model;
        for last in 1..model.triangles.len() {
            let other = random.usize(..=last);
            model.triangles.swap(last, other);
            model.triangle_patches.swap(last, other);
        }
        let parts = |range: std::ops::Range<u32>| range.map(OperandId).map(Expression::Operand).collect();
        let expression = match round % 2 {
            0 => Union(parts(0..16)),
            _ => Difference(vec![Union(parts(0..8)), Intersection(parts(8..10)), Union(parts(10..16))]),
        };
        let [found, whole] = [false, true].map(|non_regular| {
            evaluate(&operands, &expression, &Rules { non_regular, ..Rules::default() }).unwrap().model
        });
        assert_valid(&found);
        assert_close(found.volume(), whole.volume());
    }
}

#[test]
fn mirrored_slats_around_an_axis_are_cleared_of_their_flat_triangles() {
    let slat = |number: u32| {
        let tilt = glam::DMat3::from_rotation_x(if number < 12 { 0.6 } else { -0.6 });
        let spin = glam::DMat3::from_rotation_z(f64::from(number) * std::f64::consts::TAU / 12.0);
        mapped(cuboid([-6, -1, -5], [14, 1, 40]), |point| spin * (tilt * point))
    };
    let slats: Vec<Model> = (0..24).map(slat).collect();
    let Outcome { model, notes } = outcome(Union, &slats, Rules::default());
    let cleared = notes.iter().find(|note| note.message.contains("flat triangles that rounding made")).unwrap();
    let flat = model.triangles_where(|id, _| crate::geometry::triangle::least_height(model.corners(id)) < 1e-14);
    assert!(20 * flat.len() < cleared.count, "{} of {}", flat.len(), cleared.count);
    let halves = [&slats[..12], &slats[12..]].map(|half| result(Union, half));
    assert_close(model.volume(), result(Union, &halves).volume());
}

#[test]
fn pruning_and_covering_change_nothing_where_faces_coincide_exactly() {
    let mut random = fastrand::Rng::with_seed(10);
    for round in 0..6 {
        // Sheared bricks on a lattice, all with their feet in one plane, some of them finely divided.
        let mut solids = vec![cuboid([-2, -2, 0], [14, 14, 3])];
        for _ in 0..12 {
            let (low, shear) = ([random.i32(0..9), random.i32(0..4), 0], f64::from(random.i32(-1..2)) / 2.0);
            let brick = cuboid(low, [low[0] + random.i32(1..3), low[1] + random.i32(4..9), random.i32(3..5)]);
            let brick = if random.bool() { subdivided(&brick) } else { brick };
            let brick = mapped(brick, |point| point + shear * (point.y - 6.0) * Point::X);
            solids.push(if random.bool() { mapped(brick, |at| Point::new(12.0 - at.y, at.x, at.z)) } else { brick });
        }
        solids.rotate_left(round / 4 * 6);
        let operation = [Union, Difference][round % 2];
        let (found, whole) = (
            result(operation, &solids),
            outcome(operation, &solids, Rules { non_regular: true, ..Rules::default() }).model,
        );
        assert_close(found.volume(), whole.volume());
        assert_close(found.area(), whole.area());
    }
}

#[test]
fn bricks_turned_by_a_hair_assemble_without_running_away() {
    let mut random = fastrand::Rng::with_seed(9);
    for _ in 0..25 {
        let mut brick = || {
            let axis = Point::from([(); 3].map(|()| random.f64() - 0.5)).normalize();
            let turn = glam::DMat3::from_axis_angle(axis, 10f64.powf(-9.0 - 6.0 * random.f64()));
            let low = [(); 3].map(|()| random.i32(0..2));
            let brick = turned(cuboid(low, [3, 3, 2 + random.i32(0..2)]), 31.0);
            mapped(brick, |point| turn * point)
        };
        let bricks = [brick(), brick(), brick(), brick()];
        let [fused, assembled] = [Union, Assembly].map(|operation| outcome(operation, &bricks, Rules::default()).model);
        assert!((assembled.volume() - fused.volume()).abs() < 1e-4 && assembled.triangles.len() < 20_000);
    }
}

#[test]
fn looking_only_near_edited_triangles_gives_what_looking_everywhere_gives() {
    use crate::model::validity::{faults, faults_near};
    let mut random = fastrand::Rng::with_seed(12);
    for round in 0..60 {
        let brick = |low: [i32; 3]| subdivided(&subdivided(&cuboid(low, low.map(|at| at + 4))));
        let mut operands =
            gathered(&[brick([0; 3]), brick([(); 3].map(|()| random.i32(0..5))), ball([1, 1, 4], 1.7, 2)]);
        operands.model.merge_equal_points();
        let moved: Vec<usize> = (0..round % 6).map(|_| random.usize(..operands.model.points.len())).collect();
        for &vertex in &moved {
            operands.model.points[vertex] +=
                crate::geometry::Point::from([(); 3].map(|()| f64::from(random.i32(-3..4))));
        }
        let suspects = operands.model.triangles_where(|_, ids| ids.iter().any(|id| moved.contains(&id.index())));
        let operation = [Union, Intersection, Difference, Assembly][round % 4];
        let expression = operation((0..3).map(OperandId).map(Expression::Operand).collect());
        let everywhere = evaluate(&operands, &expression, &Rules::default()).unwrap().model;
        let near = evaluate_near(&operands, &expression, &Rules::default(), &suspects, Watch::default()).unwrap().model;
        assert_valid(&near);
        assert_close(near.volume(), everywhere.volume());
        assert_close(near.area(), everywhere.area());

        let mut dented = ball([0, 0, 0], 1.0, 3);
        dented.points[round] *= -1.5;
        let suspects = dented.triangles_where(|_, ids| ids.iter().any(|id| id.index() == round));
        assert_eq!(faults_near(&dented, &suspects), faults(&dented));
        let near = resolve_near(&dented, &suspects, Watch::default()).unwrap().model;
        assert_close(near.volume(), resolve(&dented, Default::default()).unwrap().model.volume());
    }
}
