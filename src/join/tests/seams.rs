use super::*;
use crate::boolean::Expression::Union;
use crate::improve;
use crate::join::{JoinLimits, join_seams};
use crate::model::samples::{ball, cuboid, subdivided};
use crate::scale::DeviationLimit::Everywhere;

fn limits(max_deviation: f64) -> JoinLimits {
    JoinLimits { share: 0.1, deviation: Everywhere(max_deviation), feature_angle_degrees: 35.0, is_optional: false }
}

/// The union without and with joining, and what the note says.
fn unions(models: [Model; 2], max_deviation: f64) -> (Model, Model, String) {
    let mut operands = gather(models);
    let plain = evaluate(Union, &operands);
    let message = join_seams(&mut operands, &limits(max_deviation)).pop().map(|note| note.message);
    let joined = evaluate(Union, &operands);
    assert_valid(&joined);
    (plain, joined, message.unwrap_or_default())
}

/// Joins two solids with flat faces, which must keep their shape and gain a vertex at `joint`.
#[track_caller]
fn assert_joins_at(models: [Model; 2], kind: &str, joint: [f64; 3]) {
    let (plain, joined, message) = unions(models, 0.0);
    assert!(message.contains(kind) && !message.contains(&format!(" 0 {kind}")), "{message}");
    let near = |model: &Model| -> Vec<Point> {
        model.points.iter().copied().filter(|point| point.distance(joint.into()) < 0.5).collect()
    };
    assert!(near(&plain).len() > 1);
    assert!(matches!(near(&joined)[..], [point] if point.distance(joint.into()) < 1e-12), "{:?}", near(&joined));
    assert_near(joined.volume(), plain.volume(), 1e-13);
    assert_near(joined.area(), plain.area(), 1e-13);
}

/// A cube whose top has a vertex at (10, 10, 20), and edges from there along both axes and one diagonal.
fn gridded() -> Model {
    subdivided(&cuboid([0; 3], [20; 3]))
}

#[test]
fn points_on_two_flat_faces_meet_on_their_common_line() {
    let other = subdivided(&cuboid([10.2, 2.1, 12.2], [26.2, 18.1, 28.2]));
    assert_joins_at([gridded(), other], "point-point", [10.2, 10.05, 20.0]);
}

#[test]
fn a_free_vertex_moves_to_a_sharp_edge() {
    assert_joins_at([gridded(), cuboid([10.2, 10.1, 14.0], [27.0, 26.0, 29.0])], "vertex-edge", [10.2, 10.1, 20.0]);
}

#[test]
fn an_edge_in_a_flat_face_bends_to_a_sharp_edge() {
    let other = cuboid([6.2, 6.0, 14.0], [27.0, 26.0, 29.0]);
    assert_joins_at([cuboid([0; 3], [20; 3]), other], "edge-edge", [6.2, 6.0, 20.0]);
}

#[test]
fn a_free_vertex_moves_into_a_face() {
    assert_joins_at([gridded(), cuboid([10.2, 3.0, 7.0], [27.0, 26.0, 24.0])], "vertex-face", [10.2, 10.0, 20.0]);
}

#[test]
fn corners_stay() {
    let cubes = [cuboid([0; 3], [20; 3]), cuboid([19.8; 3], [40.0; 3])];
    let (plain, joined, _) = unions(cubes, 1.0);
    assert_near(joined.volume(), plain.volume(), 1e-13);
    assert_near(joined.area(), plain.area(), 1e-13);
}

#[test]
fn two_cubes_get_good_triangles_from_joining_and_smoothing_alone() {
    let cubes = [cuboid([0; 3], [100; 3]), cuboid([53, 53, 0], [153, 153, 100])];
    let (mut plain, mut joined, _) = unions([subdivided(&cubes[0]), subdivided(&cubes[1])], 0.1);
    improve::smooth(&mut plain, Everywhere(f64::INFINITY), false, Default::default());
    improve::smooth(&mut joined, Everywhere(f64::INFINITY), false, Default::default());
    assert!(joined.worst_quality() >= 0.75, "{}", joined.worst_quality());
    assert!(joined.worst_quality() > plain.worst_quality());
    assert_near(joined.volume(), 2e6 - 47.0 * 47.0 * 100.0, 1e-14);
    for [x, y] in [[0, 0], [100, 0], [100, 53], [153, 53], [153, 153], [53, 153], [53, 100], [0, 100]] {
        assert!([0.0, 100.0].iter().all(|&z| joined.points.contains(&Point::new(x.into(), y.into(), z))));
    }
}

#[test]
fn curved_seams_lose_needles_within_the_deviation() {
    let balls = || [ball([0; 3], 1.0, 3), turned(ball([0.9, 0.41, 0.3], 0.9, 3), 20.0)];
    let needles = |model: &Model| model.triangle_ids().filter(|&id| triangle::quality(model.corners(id)) < 0.1).count();
    let (plain, joined, _) = unions(balls(), 0.01);
    assert!(3 * needles(&joined) < 2 * needles(&plain), "{} of {}", needles(&joined), needles(&plain));
    assert!(improve::deviation_within(&joined, &plain, Everywhere(0.01)).is_some());
    assert_eq!(2 * joined.points.len() - joined.triangles.len(), 4, "it is still a sphere");
    let (plain, strict, _) = unions(balls(), 0.0);
    assert_near(strict.volume(), plain.volume(), 1e-13);
}

#[test]
fn joins_on_a_face_that_several_parts_touch_keep_the_assembly() {
    let bricks =
        [([0.75, 0.5, 1.0], [2.75, 1.5, 2.0]), ([0.0, 0.0, 2.0], [2.0, 1.0, 3.0]), ([2.0, 0.0, 2.0], [4.0, 1.0, 3.0])];
    let mut operands = gather(bricks.map(|(low, high)| cuboid(low, high)));
    assert!(!join_seams(&mut operands, &JoinLimits { share: 0.2, ..limits(0.0) }).is_empty());
    let model = evaluate(Expression::Assembly, &operands);
    assert_valid(&model);
    assert_near(interface_area(&model), 2.0, 1e-13);
}
