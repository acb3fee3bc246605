use super::Expression::{Assembly, Difference, Intersection, Union};
use super::*;
use crate::error::ErrorKind;
use crate::geometry::{Point, triangle};
use crate::model::samples::{ball, cuboid, mapped, rod, subdivided, turned};

/// The signed area that faces up among the triangles at a height.
fn upward_area(model: &Model, height: f64) -> (f64, f64) {
    let level = model
        .triangle_ids()
        .map(|id| model.corners(id))
        .filter(|corners| corners.iter().all(|corner| corner.z == height));
    level
        .map(|corners| triangle::scaled_normal(corners).z / 2.0)
        .fold((0.0, 0.0), |(net, all), area| (net + area, all + area.abs()))
}

#[test]
fn every_cell_of_the_decision_table() {
    // Each row watches the unit square at height 1, which faces up: +1 kept, -1 kept and flipped, 0 dropped.
    let (watched, far, around) =
        (cuboid([0, 0, 0], [1, 1, 1]), cuboid([5, 5, 5], [6, 6, 6]), cuboid([-1, -1, -1], [2, 2, 2]));
    let (below, above) = (subdivided(&cuboid([0, 0, -3], [1, 1, 1])), subdivided(&cuboid([0, 0, 1], [1, 1, 4])));
    let rows = [
        ("of A, outside B", [&watched, &far], [1, 0, 1, 1]),
        ("of A, inside B", [&watched, &around], [0, 1, 0, 1]),
        ("of B, outside A", [&far, &watched], [1, 0, 0, 1]),
        ("of B, inside A", [&around, &watched], [0, 1, -1, -1]),
        ("on both, same direction", [&watched, &below], [1, 1, 0, 1]),
        ("on both, opposite directions", [&watched, &above], [0, 0, 1, 1]),
    ];
    for (face, pair, expected) in rows {
        for (operation, kept) in [Union, Intersection, Difference, Assembly].into_iter().zip(expected) {
            let found = upward_area(&result(operation, &pair.map(Model::clone)), 1.0);
            assert_eq!(found, (f64::from(kept), f64::from(kept).abs()), "{face}, {:?}", operation(Vec::new()));
        }
    }
}

#[test]
fn stacked_boxes_lose_their_shared_wall() {
    let stack = result(Union, &[cuboid([0, 0, 0], [2, 2, 1]), cuboid([0, 0, 1], [2, 2, 3])]);
    assert_close(stack.volume(), 12.0);
    assert_close(stack.area(), 32.0);
}

#[test]
fn a_flush_tube_has_the_volume_of_its_polygons() {
    let tube = result(Difference, &[rod(3.5, 0.0, 8.0, 32), rod(1.2, 0.0, 8.0, 32)]);
    assert_close(tube.volume(), 8.0 * 16.0 * (std::f64::consts::TAU / 32.0).sin() * (3.5 * 3.5 - 1.2 * 1.2));
}

#[test]
fn cubes_that_touch_along_an_edge_say_so() {
    let touching = outcome(Union, &[cuboid([0, 0, 0], [1, 1, 1]), cuboid([1, 1, 0], [2, 2, 1])], Rules::default());
    assert_eq!((touching.notes[0].kind, touching.notes[0].place), ("solids_touch", Some([1.0, 1.0, 0.5])));
}

#[test]
fn an_operand_that_crosses_itself_counts_its_overlap_once() {
    let mut both = cuboid([0, 0, 0], [2, 2, 2]);
    both.append(&cuboid([1, 1, 1], [3, 3, 3]));
    both.patches[1] = both.patches[0].clone();
    let resolved = resolve(&both, Default::default()).unwrap().model;
    assert_valid(&resolved);
    assert_close(resolved.volume(), 15.0);
    assert_close(cut_crossings(&both, Default::default()).unwrap().area(), 48.0);
}

#[test]
fn coplanar_shells_resolve_in_any_order_of_their_triangles() {
    let mut both = subdivided(&cuboid([0.75, 0.5, 1.0], [2.75, 1.5, 2.0]));
    both.append(&subdivided(&cuboid([2, 0, 1], [4, 1, 2])));
    both.triangle_patches.fill(crate::model::PatchId(0));
    for seed in 0..20 {
        fastrand::Rng::with_seed(seed).shuffle(&mut both.triangles);
        let resolved = resolve(&both, Default::default()).unwrap().model;
        assert_valid(&resolved);
        assert_close(resolved.volume(), 4.0 - 0.75 * 0.5);
    }
}

#[test]
fn an_open_operand_is_refused_with_the_place_of_its_hole() {
    let mut open = cuboid([0, 0, 0], [2, 2, 2]);
    open.retain_triangles(|id, _| id.0 != 2 && id.0 != 3);
    let expression = Union(vec![Expression::Operand(OperandId(0)), Expression::Operand(OperandId(1))]);
    let error = evaluate(&gathered(&[ball([0, 0, 0], 1.0, 1), open]), &expression, &Rules::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert_eq!(error.to_string(), "b: the surface is open: it has 1 hole with 4 edges, at (1, 0, 2)");
}

#[test]
fn each_overlap_rule_picks_its_owner_and_reports_the_volume() {
    let parts = [cuboid([0, 0, 0], [3, 3, 3]), cuboid([2, 2, 2], [4, 4, 4])];
    let rules = [
        (Overlap::Smaller, vec![26.0, 8.0]),
        (Overlap::First, vec![27.0, 7.0]),
        (Overlap::Last, vec![26.0, 8.0]),
        (Overlap::Split, vec![26.0, 7.0, 1.0]),
    ];
    for (overlap, expected) in rules {
        let assembly = outcome(Assembly, &parts, Rules { overlap, ..Rules::default() });
        assert_eq!(assembly.model.region_names.len(), expected.len());
        assembly.model.region_volumes()[1..]
            .iter()
            .zip(expected)
            .for_each(|(found, expected)| assert_close(*found, expected));
        assert_close(assembly.notes[0].volume.unwrap(), 1.0);
    }
    let expression = Assembly(vec![Expression::Operand(OperandId(0)), Expression::Operand(OperandId(1))]);
    assert!(evaluate(&gathered(&parts), &expression, &Rules { overlap: Overlap::Error, ..Rules::default() }).is_err());
}

#[test]
fn the_smaller_part_is_judged_by_what_its_own_operations_leave() {
    let models = [cuboid([0, 0, 0], [9, 9, 9]), cuboid([1, 0, 0], [9, 9, 9]), cuboid([0, 0, 0], [5, 5, 5])];
    let [block, cutter, other] = [0, 1, 2].map(|operand| Expression::Operand(OperandId(operand)));
    let expression =
        Assembly(vec![other, Expression::Region("slab".into(), Box::new(Difference(vec![block, cutter])))]);
    let assembly = evaluate(&gathered(&models), &expression, &Rules::default()).unwrap().model;
    assert_eq!(assembly.region_names, ["slab", "c"]);
    assert_close(assembly.region_volumes()[1], 81.0);
}

#[test]
fn drilling_an_assembly_keeps_its_regions_and_patch_names() {
    let mut drill = cuboid([1, 1, -1], [2, 2, 9]);
    drill.patches[0].name = "bore".into();
    let assembly = result(Assembly, &[cuboid([0, 0, 0], [3, 3, 1]), cuboid([0, 0, 1], [3, 3, 3])]);
    let drilled = result(Difference, &[assembly, drill]);
    assert_eq!(drilled.region_names, ["a", "b"]);
    assert_close(drilled.region_volumes()[1], 8.0);
    assert_close(drilled.region_volumes()[2], 16.0);
    let bore = drilled.triangle_ids().filter(|&id| drilled.patch_of(id).name == "bore");
    assert_close(bore.map(|id| triangle::area(drilled.corners(id))).sum(), 12.0);
}

#[test]
fn features_at_the_spacing_of_doubles_round_validly() {
    let cube = cuboid([-0.5; 3], [0.5; 3]);
    for (operation, volume) in [(Union as Operation, 1.0), (Intersection, 1.0), (Difference, 0.0)] {
        assert_close(result(operation, &[cube.clone(), turned(cube.clone(), 1e-13)]).volume(), volume);
    }
    let tilted = [cuboid([0, 0, 0], [4, 4, 4]), cuboid([1, 2, 0], [5, 6, 4])].map(|model| turned(model, 17.0));
    for (operation, volume) in [(Union as Operation, 104.0), (Intersection, 24.0), (Difference, 40.0)] {
        assert_close(result(operation, &tilted).volume(), volume);
    }
}

#[test]
fn single_precision_is_valid_or_refused() {
    let sphere = ball([0, 0, 0], 1.0, 2);
    let close = result(Union, &[sphere.clone(), turned(sphere.clone(), 1e-5)]);
    let single = round_to_single(&close).unwrap().model;
    assert_valid(&single);
    assert!(single.points.iter().all(|point| point.as_vec3().as_dvec3() == *point));
    assert!((single.volume() / sphere.volume() - 1.0).abs() < 1e-4);
    assert!(round_to_single(&mapped(sphere, |point| point + Point::splat(1e7))).is_err());
}

#[test]
fn a_flush_face_leaves_only_its_outline_on_the_face_under_it() {
    let inlay = subdivided(&subdivided(&cuboid([5, 1, 1], [7, 3, 2])));
    let plate = result(Union, &[cuboid([0, 0, 0], [8, 8, 2]), inlay]);
    assert_eq!((plate.volume(), plate.points.len()), (128.0, 8 + 16));
}

#[test]
fn a_fine_tilted_rod_is_cut_without_any_need_to_mend() {
    let parts = [turned(rod(1.0, -2.0, 2.0, 8000), 31.0), turned(cuboid([0.1, 0.2, 1.0], [1.6, 1.7, 2.5]), 7.0)];
    let [rest, common] = [Difference, Intersection].map(|operation| outcome(operation, &parts, Rules::default()));
    assert_close(rest.model.volume() + common.model.volume(), parts[0].volume());
    assert_eq!(rest.notes, []);
}

#[test]
fn a_knife_edge_that_cutting_makes_is_told_of_if_asked() {
    let wedge = mapped(cuboid([-1, -1, 1], [3, 3, 2]), |point| point + 1e-4 * (point.x - 1.0) * Point::Z);
    let parts = [cuboid([0, 0, 1], [2, 2, 2]), wedge];
    let kinds = |tells_folds| {
        let notes = outcome(Difference, &parts, Rules { trusted: true, tells_folds, ..Rules::default() }).notes;
        notes.iter().any(|note| note.kind == "sharp_folds")
    };
    assert_eq!([false, true].map(kinds), [false, true]);
}
