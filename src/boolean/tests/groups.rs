use super::Expression::{Assembly, Difference, Intersection, Union};
use super::*;
use crate::geometry::{Point, triangle};
use crate::model::samples::{cuboid, sheet, turned};
use crate::model::{LoosePoint, Patch, WireEdge};

fn with_wire(mut model: Model, points: &[[f64; 3]]) -> Model {
    let patch = model.add_patch(Patch::loose("wire"));
    let vertices: Vec<_> = points.iter().map(|&point| model.add_point(point.into())).collect();
    model.wire_edges.extend(vertices.windows(2).map(|pair| WireEdge { ends: [pair[0], pair[1]], patch }));
    model
}

fn with_point(mut model: Model, point: [f64; 3]) -> Model {
    let (patch, vertex) = (model.add_patch(Patch::loose("probe")), model.add_point(point.into()));
    model.loose_points.push(LoosePoint { vertex, patch });
    model
}

fn group(mut first: Model, second: Model) -> Model {
    first.append(&second);
    first
}

#[track_caller]
fn non_regular(operation: Operation, models: &[Model]) -> Model {
    outcome(operation, models, Rules { non_regular: true, ..Rules::default() }).model
}

/// Checks the volume, the area of sheets, the length of wires and the number of points.
#[track_caller]
fn assert_holds(model: &Model, [volume, area, length]: [f64; 3], points: usize) {
    let sheets = model.triangle_ids().filter(|&id| !model.patch_of(id).bounds_volume());
    assert_close(model.volume(), volume);
    assert_close(sheets.map(|id| triangle::area(model.corners(id))).sum(), area);
    assert_close(model.wire_edges.iter().map(|edge| model.span_bounds(edge.ends).diagonal()).sum(), length);
    assert_eq!(model.loose_points.len(), points);
}

#[test]
fn touching_cubes_intersect_in_a_sheet_a_wire_or_a_point() {
    let cases = [
        ([2, 1, 0], [0.0, 2.0, 0.0], 0),
        ([2, 2, 1], [0.0, 0.0, 1.0], 0),
        ([2, 2, 2], [0.0; 3], 1),
        ([1, 1, 0], [2.0, 0.0, 0.0], 0),
    ];
    for (corner, sizes, points) in cases {
        let pair = [cuboid([0, 0, 0], [2, 2, 2]), cuboid(corner, corner.map(|low| low + 2))];
        assert_holds(&non_regular(Intersection, &pair), sizes, points);
        assert_eq!(result(Intersection, &pair).is_empty(), sizes[0] == 0.0);
    }
}

#[test]
fn a_square_sheet_through_a_cube() {
    let (cube, square) = (cuboid([0, 0, 0], [2, 2, 2]), sheet([[-1, -1, 1], [3, -1, 1], [3, 3, 1], [-1, 3, 1]]));
    let pair = [cube.clone(), square.clone()];
    assert_holds(&non_regular(Intersection, &pair), [0.0, 4.0, 0.0], 0);
    assert_holds(&non_regular(Difference, &[square, cube.clone()]), [0.0, 12.0, 0.0], 0);
    assert_eq!(non_regular(Difference, &pair).triangles, cube.triangles);
    assert_holds(&non_regular(Union, &pair), [8.0, 16.0, 0.0], 0);
    let regular = outcome(Union, &pair, Rules::default());
    assert_eq!((regular.model.triangles.len(), regular.notes[0].kind), (12, "loose_parts_dropped"));
}

#[test]
fn a_wire_runs_into_a_smaller_cube_inside_its_own() {
    let pair =
        [with_wire(cuboid([0, 0, 0], [6, 6, 6]), &[[1.0, 3.0, 3.0], [3.5, 3.0, 3.0]]), cuboid([2, 2, 2], [4, 4, 4])];
    assert_holds(&non_regular(Union, &pair), [216.0, 0.0, 2.5], 0);
    assert_holds(&non_regular(Intersection, &pair), [8.0, 0.0, 1.5], 0);
    assert_holds(&non_regular(Difference, &pair), [208.0, 0.0, 1.0], 0);
}

#[test]
fn an_edge_drawn_on_a_face_goes_where_a_union_buries_the_face() {
    let drawn = with_wire(cuboid([0, 0, 0], [4, 4, 4]), &[[4.0, 1.0, 2.0], [4.0, 3.0, 2.0]]);
    assert_holds(&non_regular(Union, &[drawn.clone(), cuboid([4, 0, 0], [5, 4, 4])]), [80.0, 0.0, 0.0], 0);
    assert_holds(&non_regular(Union, &[drawn, cuboid([3, 2, 0], [5, 4, 4])]), [72.0, 0.0, 1.0], 0);
}

#[test]
fn three_prisms_in_a_row_with_the_outer_two_in_one_group() {
    let prism = |x: i32| cuboid([x, 0, 0], [x + 1, 2, 3]);
    let (outer, middle) = (group(prism(0), prism(2)), prism(1));
    let pair = [outer.clone(), middle.clone()];
    let union = non_regular(Union, &pair);
    assert_holds(&union, [18.0, 0.0, 0.0], 0);
    assert_eq!((union.region_names.len(), union.area()), (1, 42.0));
    assert_holds(&non_regular(Intersection, &pair), [0.0, 12.0, 0.0], 0);
    assert_holds(&non_regular(Difference, &pair), [12.0, 0.0, 0.0], 0);
    assert_holds(&non_regular(Difference, &[middle, outer]), [6.0, 0.0, 0.0], 0);
}

#[test]
fn regularising_removes_the_fins_of_two_touching_cubes() {
    let finned = |x: i32, tip: i32| {
        group(cuboid([x, 0, 0], [x + 4, 4, 4]), sheet([[4, 1, 2], [tip, 1, 2], [tip, 3, 2], [4, 3, 2]]))
    };
    let pair = [finned(0, 2), finned(4, 7)];
    assert_holds(&non_regular(Union, &pair), [128.0, 10.0, 0.0], 0);
    assert_holds(&outcome(Union, &pair, Rules::default()).model, [128.0, 0.0, 0.0], 0);
}

#[test]
fn loose_parts_of_each_pair_of_dimensions_meet_exactly() {
    let level = sheet([[0, 0, 0], [4, 0, 0], [4, 4, 0], [0, 4, 0]]);
    let wire = |points: &[[f64; 3]]| with_wire(Model::default(), points);
    let point = |place| with_point(Model::default(), place);
    let diagonal = wire(&[[0.0, 0.0, 0.0], [3.0, 4.0, 0.0]]);
    let cases = [
        (level.clone(), sheet([[1, 1, -1], [9, 1, -1], [9, 1, 1], [1, 1, 1]]), [0.0, 3.0], 0),
        (level.clone(), sheet([[3, 2, 0], [9, 2, 0], [9, 9, 0], [3, 9, 0]]), [2.0, 0.0], 0),
        (level.clone(), wire(&[[1.0, 1.0, -1.0], [2.0, 1.0, 2.0]]), [0.0, 0.0], 1),
        (level.clone(), wire(&[[-1.0, 1.0, 0.0], [9.0, 1.0, 0.0]]), [0.0, 4.0], 0),
        (level.clone(), wire(&[[1.0, 0.0, 0.0], [9.0, 0.0, 0.0]]), [0.0, 3.0], 0),
        (level, point([1.0, 2.0, 0.0]), [0.0, 0.0], 1),
        (diagonal.clone(), wire(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]), [0.0, 0.0], 1),
        (diagonal.clone(), wire(&[[1.5, 2.0, 0.0], [6.0, 8.0, 0.0]]), [0.0, 2.5], 0),
        (diagonal, point([1.5, 2.0, 0.0]), [0.0, 0.0], 1),
        (point([1.0, 2.0, 3.0]), point([1.0, 2.0, 3.0]), [0.0, 0.0], 1),
    ];
    for (first, second, [area, length], points) in cases {
        let pair = [first, second];
        assert_holds(&non_regular(Intersection, &pair), [0.0, area, length], points);
        assert_close(non_regular(Union, &pair).area(), pair[0].area() + pair[1].area() - area);
        non_regular(Union, &pair.map(|model| turned(model, 17.0)));
    }
}

#[test]
fn an_assembly_keeps_what_is_embedded_and_splits_where_a_sheet_cuts_through() {
    let loose = with_point(with_wire(Model::default(), &[[1.0, 1.0, 3.0], [1.0, 1.0, 9.0]]), [1.0, 2.0, 0.5]);
    let crack = sheet([[1, 1, 2], [3, 1, 2], [3, 3, 2], [1, 3, 2]]);
    let parts = [cuboid([0, 0, 0], [4, 4, 4]), sheet([[-1, -1, 1], [9, -1, 1], [9, 9, 1], [-1, 9, 1]]), crack, loose];
    let assembly = result(Assembly, &parts);
    assert_holds(&assembly, [64.0, 4.0, 1.0], 1);
    assert_eq!(assembly.region_names, ["a_1", "a_2"]);
    let volume_around =
        |patch: crate::model::PatchId| assembly.region_volumes()[assembly.patches[patch.index()].back.index()];
    assert_close(volume_around(assembly.loose_points[0].patch), 16.0);
    assert_close(volume_around(assembly.wire_edges[0].patch), 48.0);
    assert_eq!(assembly.point(assembly.loose_points[0].vertex), Point::new(1.0, 2.0, 0.5));
}
