use super::*;
use crate::boolean::Expression::{Assembly, Difference, Intersection, Union};
use crate::join::make_all_contact;
use crate::model::samples::{ball, cuboid, rod, sheet, subdivided};
use crate::model::{LoosePoint, Patch, WireEdge, validity};
use crate::watch::Watch;

fn base() -> Model {
    cuboid([0, 0, 0], [10, 10, 2])
}

fn block() -> Model {
    cuboid([2, 3, 2], [7, 6, 6])
}

#[test]
fn tilted_faces_with_different_triangles_become_one() {
    for degrees in [17.0, 40.0, 133.0] {
        let parts = || [subdivided(&base()), block()].map(|part| exported(part, degrees));
        assert_near(combine(Union, parts(), 1e-5).area(), 344.0, 1e-6);
        assert_near(interface_area(&combine(Assembly, parts(), 1e-5)), 15.0, 1e-6);
        assert_near(combine(Difference, parts(), 1e-5).area(), 280.0, 1e-6);
        assert!(combine(Intersection, parts(), 1e-5).is_empty());
    }
}

#[test]
fn the_smaller_part_gives_way_and_faces_stay_exactly_flat() {
    for lift in [1e-4, -1e-4] {
        let overhanging = moved(cuboid([8, 3, 2], [12, 6, 6]), [0.0, 0.0, lift]);
        let model = combine(Assembly, [overhanging, base()], 1e-3);
        assert!(model.points.iter().all(|point| [0.0, 2.0, 6.0 + lift].contains(&point.z)));
        assert_near(interface_area(&model), 6.0, 1e-12);
    }
}

#[test]
fn a_flush_pocket_leaves_no_film() {
    let parts = [cuboid([0; 3], [10; 3]), cuboid([2, 2, 5], [8, 8, 10])].map(|part| exported(part, 17.0));
    assert_near(combine(Difference, parts, 1e-5).area(), 720.0, 1e-6);
}

#[test]
fn overlapping_tiles_leave_no_steps() {
    let tile =
        |index: i32| cuboid([10 * (index % 3), 10 * (index / 3), 0], [10 * (index % 3) + 12, 10 * (index / 3) + 12, 1]);
    let model = combine(Union, (0..9).map(|index| exported(tile(index), 17.0)), 5e-5);
    assert_near(model.area(), 2.0 * 32.0 * 32.0 + 4.0 * 32.0, 1e-6);
    assert!(thinnest_triangle(&model) > 1e-3);
}

#[test]
fn a_wider_gap_stays_and_is_reported() {
    let mut operands = gather([base(), moved(block(), [0.0, 0.0, 1.01e-3])]);
    let before = operands.model.clone();
    let notes = make_contact(&mut operands, 1e-3);
    assert_eq!(operands.model, before);
    assert_eq!(
        notes.iter().map(|note| (note.warning, &note.message[..])).collect::<Vec<_>>(),
        [(
            true,
            "p1 and p2 miss each other by 0.00101 over an area of 15; if they are meant to touch, pass --tolerance 0.002"
        )]
    );
}

#[test]
fn a_tool_that_sticks_out_is_no_near_miss() {
    let notes = |top: f64| make_contact(&mut gather([base(), cuboid([2.0, 2.0, 1.0], [4.0, 4.0, top])]), 1e-5);
    assert_eq!((notes(2.001).len(), notes(1.999).len()), (0, 1));
}

#[test]
fn exact_contact_and_plain_crossings_are_left_alone() {
    let shear = |model| mapped(model, |point| Point::new(point.x, point.y, point.z + point.x + 2.0 * point.y));
    for parts in
        [[base(), block()], [shear(base()), shear(block())], [ball([0; 3], 1.0, 3), ball([0.7, 0.31, 0.2], 0.8, 3)]]
    {
        let mut operands = gather(parts);
        let before = operands.model.clone();
        assert_eq!(make_contact(&mut operands, 1e-6), []);
        assert_eq!(operands.model, before);
    }
}

#[test]
fn chance_contacts_of_crossing_balls_do_no_harm() {
    let balls = || [ball([0; 3], 1.0, 3), turned(ball([0.7, 0.31, 0.2], 0.8, 3), 20.0)];
    let exact = evaluate(Union, &gather(balls()));
    let model = combine(Union, balls(), 3e-3);
    assert_near(model.volume(), exact.volume(), 1e-4);
    assert_eq!(2 * model.points.len() - model.triangles.len(), 4, "it is still a sphere");
}

#[test]
fn a_pin_fills_a_hole_with_matching_facets() {
    let bush = evaluate(Difference, &gather([cuboid([-2, -2, 0], [2, 2, 3]), rod(1.0, -1.0, 4.0, 24)]));
    let wall = 3.0 * 48.0 * (std::f64::consts::PI / 24.0).sin();
    for (radius, tolerance) in [(1.0, 1e-5), (0.9995, 1e-3), (1.0005, 1e-3)] {
        let parts = [bush.clone(), rod(radius, 0.0, 5.0, 24)].map(|part| exported(part, 29.0));
        assert_near(interface_area(&combine(Assembly, parts, tolerance)), wall, 1e-3);
    }
}

#[test]
fn meshes_finer_than_the_tolerance_touch_without_crumpling() {
    let fine = |model| (0..4).fold(model, |model, _| subdivided(&model));
    let parts = [fine(cuboid([0, 0, -1], [1, 1, 0])), fine(cuboid([0.21, 0.17, 0.06], [0.83, 0.79, 0.9]))];
    let model = combine(Assembly, parts.map(|part| exported(part, 17.0)), 0.07);
    assert_near(interface_area(&model), 0.62 * 0.62, 0.03);
    assert_near(model.region_volumes()[1], 1.0, 1e-5);
}

#[test]
fn parts_of_one_operand_touch_too() {
    let mut both = exported(base(), 17.0);
    both.append(&exported(block(), 17.0));
    let model = combine(Assembly, [both, exported(cuboid([0, 0, -1], [10, 10, 0]), 17.0)], 1e-5);
    assert_near(interface_area(&model), 115.0, 1e-6);
}

#[test]
fn an_assembly_touches_as_an_operand() {
    let pair = evaluate(Assembly, &gather([cuboid([0, 0, 0], [2, 4, 2]), cuboid([2, 0, 0], [5, 4, 2])]));
    let model = combine(Assembly, [pair, cuboid([1, 0, 2], [4, 3, 3])].map(|part| exported(part, 17.0)), 1e-5);
    assert_near(interface_area(&model), 8.0 + 9.0, 1e-6);
}

#[test]
fn a_sheet_that_stops_short_reaches_the_walls() {
    for (short, degrees) in [(0.001, 0.0), (0.009, 17.0), (-0.009, 17.0)] {
        let (low, high) = (short, 10.0 - short);
        let wall = sheet([[3.0, low, low], [3.0, high, low], [3.0, high, high], [3.0, low, high]]);
        let model = combine(Assembly, [cuboid([0; 3], [10; 3]), wall].map(|part| turned(part, degrees)), 0.01);
        let mut volumes = model.region_volumes();
        volumes.sort_by(f64::total_cmp);
        assert_eq!(volumes.len(), 3);
        assert_near(volumes[1], 300.0, 1e-9);
        assert_near(volumes[2], 700.0, 1e-9);
    }
}

#[test]
fn wire_ends_and_points_land_on_a_face() {
    let mut loose = Model::default();
    let patch = loose.add_patch(Patch::loose("probe"));
    let [top, bottom, alone] =
        [[3.0, 4.0, 1.9995], [3.0, 5.0, -0.0005], [6.0, 1.0, 2.0005]].map(|at| loose.add_point(at.into()));
    loose.wire_edges.push(WireEdge { ends: [top, bottom], patch });
    loose.loose_points.push(LoosePoint { vertex: alone, patch });
    let model = combine(Assembly, [base(), loose].map(|part| turned(part, 17.0)), 1e-3);
    assert_eq!((model.wire_edges.len(), model.loose_points.len()), (1, 1));
    for vertex in [model.wire_edges[0].ends[0], model.wire_edges[0].ends[1], model.loose_points[0].vertex] {
        assert!(model.triangles.as_flattened().contains(&vertex));
    }
    assert_near(model.volume(), 200.0, 1e-12);
}

#[test]
fn a_thin_layer_lowers_the_tolerance_and_survives() {
    let parts = [base(), cuboid([0.0, 0.0, 2.0], [10.0, 10.0, 2.0001])];
    let mut tolerance = 1e-3.into();
    let notes = make_all_contact(&mut gather(parts.clone()), &mut tolerance, 0.6, Watch::default()).unwrap();
    assert!(notes[0].warning && notes[0].kind == "tolerance_lowered");
    assert_near(combine(Assembly, parts, tolerance.greatest).region_volumes()[2], 0.01, 1e-9);
}

type Brick = [[i32; 3]; 2];

/// Cuts a box into random bricks and leaves some out.
fn random_bricks(random: &mut fastrand::Rng) -> Vec<Brick> {
    let mut bricks = vec![[[0; 3], [8; 3]]];
    for _ in 0..random.usize(3..20) {
        let (index, axis) = (random.usize(..bricks.len()), random.usize(..3));
        let [low, high] = bricks[index];
        if high[axis] - low[axis] > 1 {
            let (mut upper, cut) = ([low, high], random.i32(low[axis] + 1..high[axis]));
            (bricks[index][1][axis], upper[0][axis]) = (cut, cut);
            bricks.push(upper);
        }
    }
    let mut kept = bricks.split_off(2);
    kept.retain(|_| random.u8(..5) > 0);
    bricks.into_iter().chain(kept).collect()
}

fn touching_area([low, high]: Brick, [other_low, other_high]: Brick) -> f64 {
    let mut common: [i32; 3] =
        std::array::from_fn(|axis| high[axis].min(other_high[axis]) - low[axis].max(other_low[axis]));
    common.sort_unstable();
    if common[0] == 0 { f64::from(common[1] * common[2]) } else { 0.0 }
}

/// Checks the assembly and the union of random bricks, each misplaced by `disturb`, to within a share.
fn check_bricks(seed: u64, tolerance: f64, share: f64, disturb: impl Fn(Model, &mut fastrand::Rng) -> Model) {
    println!("seed {seed}");
    let mut random = fastrand::Rng::with_seed(seed);
    let (bricks, degrees) = (random_bricks(&mut random), 360.0 * random.f64());
    let mut part = |&[low, high]: &Brick| {
        let model = (0..random.u8(..5).saturating_sub(2)).fold(cuboid(low, high), |model, _| subdivided(&model));
        exported(disturb(model, &mut random), degrees)
    };
    let parts: Vec<Model> = bricks.iter().map(&mut part).collect();
    let pairs = (0..bricks.len()).flat_map(|first| (0..first).map(move |second| (first, second)));
    let interface: f64 = pairs.map(|(first, second)| touching_area(bricks[first], bricks[second])).sum();
    let exact: Vec<Model> = bricks.iter().map(|&[low, high]| cuboid(low, high)).collect();

    let assembly = combine(Assembly, parts.clone(), tolerance);
    assert_eq!(assembly.region_names.len(), bricks.len());
    for (&volume, brick) in assembly.region_volumes()[1..].iter().zip(&exact) {
        assert_near(volume, brick.volume(), share);
    }
    assert_near(interface_area(&assembly), interface, share);
    let union = combine(Union, parts, tolerance);
    assert_near(union.area(), exact.iter().map(Model::area).sum::<f64>() - 2.0 * interface, share);
    for model in [assembly, union] {
        assert!(thinnest_triangle(&model) > tolerance, "a sliver is left");
        assert_eq!(validity::sharp_folds(&model), []);
    }
}

#[test]
fn random_bricks_in_single_precision_have_the_right_volumes_and_interface() {
    (0..60).for_each(|seed| check_bricks(seed, 1.4e-5, 1e-5, |model, _| model));
}

#[test]
fn random_bricks_misplaced_by_up_to_the_tolerance_touch() {
    let offset = |random: &mut fastrand::Rng| [(); 3].map(|()| 0.95e-4 * (random.f64() - 0.5));
    (0..40).for_each(|seed| check_bricks(seed, 1e-4, 1e-3, |model, random| moved(model, offset(random))));
}
