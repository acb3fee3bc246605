use super::*;
use crate::boolean::{self, Expression, Rules};
use crate::geometry::triangle;
use crate::model::{Operand, OperandId, Operands, TriangleId};

fn cut(operation: fn(Vec<Expression>) -> Expression, models: [Model; 2]) -> Model {
    let operands = Operands::gather(models.map(|model| Operand { name: String::new(), model }));
    let leaves = [0, 1].map(|index| Expression::Operand(OperandId(index)));
    boolean::evaluate(&operands, &operation(leaves.to_vec()), &Rules::default()).unwrap().model
}

#[test]
fn a_tunnel_far_smaller_than_the_deviation_goes_with_a_line() {
    // It passes under an edge of the cube, a tenth of a deviation long.
    let drill = mapped(rod(1e-5, -1.0, 1.0, 3), |at| Point::new(0.4 + at.x, 1e-4 + at.y + at.z, 1e-4 + at.y - at.z));
    let drill = if drill.volume() > 0.0 { drill } else { mapped(drill, |at| Point::new(0.8 - at.x, at.y, at.z)) };
    let original = cut(Expression::Difference, [cuboid([0; 3], [1; 3]), drill]);
    assert_eq!(original.triangles.len(), 2 * original.points.len(), "its genus is 1");
    let (model, improvement) = improved(&original, &defaults(&original));
    assert_eq!(model.triangles.len(), 2 * model.points.len() - 4);
    assert!(model.worst_quality() >= 0.5 && model.triangles.len() < 100, "{}", model.triangles.len());
    assert!(improvement.notes.iter().any(|note| note.kind == "debris_removed"));
    assert_near(model.volume(), 1.0, 1e-3);
}

#[test]
fn a_long_wire_thinner_than_the_deviation_is_not_debris() {
    let original = rod(1.0, 0.0, 3000.0, 4);
    let (model, improvement) = improved(&original, &defaults(&original));
    assert!(improvement.notes.iter().all(|note| note.kind != "debris_removed"), "{:?}", improvement.notes);
    assert!(model.worst_quality() >= 0.5);
    assert_near(model.volume(), original.volume(), 5e-3);
}

#[test]
fn a_tube_that_is_everywhere_just_below_the_floor_is_remeshed() {
    let straight = subdivided(&subdivided(&rod(6.8, 0.0, 52.0, 12)));
    let bent = mapped(straight, |at| {
        let (sine, cosine) = (at.z / 100.0).sin_cos();
        Point::new((100.0 + at.x) * cosine, at.y + 0.24 * at.z, (100.0 + at.x) * sine)
    });
    let (model, _) = improved(&bent, &defaults(&bent));
    assert!(model.worst_quality() >= 0.5 && bent.worst_quality() < 0.5);
}

#[test]
fn a_hair_wide_strip_between_two_junctions_is_closed_rather_than_refined() {
    // Four blocks whose horizontal interfaces are out of line by a fiftieth of the deviation.
    let block = |x: i32, [bottom, top]: [f64; 2]| {
        mapped(cuboid([x, 0, 0], [x + 1, 1, 1]), |at| at.with_z(if at.z == 0.0 { bottom } else { top }))
    };
    let blocks = [block(0, [0.0, 1.0]), block(0, [1.0, 2.0]), block(1, [0.0, 1.00003]), block(1, [1.00003, 2.0])];
    let operands = Operands::gather(blocks.map(|model| Operand { name: String::new(), model }));
    let leaves = (0..4).map(|index| Expression::Operand(OperandId(index))).collect();
    let original = boolean::evaluate(&operands, &Expression::Assembly(leaves), &Rules::default()).unwrap().model;
    let (model, _) = improved(&original, &defaults(&original));
    assert!(model.worst_quality() >= 0.5 && model.triangles.len() < 500, "{}", model.triangles.len());
    assert_eq!(model.region_names.len(), 4);
}

#[test]
fn ridges_that_graze_within_rounding_are_bent_apart() {
    let lower = mapped(rod(1.0, -4.0, 4.3, 4), |at| Point::new(at.z, at.x, at.y - 1.0));
    let upper = mapped(rod(1.0, -4.1, 4.0, 4), |at| Point::new(at.y, at.z, at.x + 1.0 + 1e-14));
    let original = cut(Expression::Assembly, [lower, upper]);
    let (model, _) = improved(&original, &defaults(&original));
    let ridge = |top: bool| {
        let is_own = |id: &TriangleId| (triangle::centroid(model.corners(*id)).z > 0.0) == top;
        let nearest = |id| triangle::nearest_on_triangle(Point::ZERO, model.corners(id)).length();
        model.triangle_ids().filter(is_own).map(nearest).fold(1.0, f64::min)
    };
    assert!(ridge(true).max(ridge(false)) > 1e-5 && model.worst_quality() >= 0.5);
}
