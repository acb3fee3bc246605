//! Small solids for unit tests.

use super::{Model, VertexId};
use crate::geometry::Point;

pub fn cuboid(low: [impl Into<f64>; 3], high: [impl Into<f64>; 3]) -> Model {
    let ends = [low.map(Into::into), high.map(Into::into)];
    let points = (0..8).map(|bits| Point::new(ends[bits & 1][0], ends[bits >> 1 & 1][1], ends[bits >> 2][2]));
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let triangles = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    Model::solid(points.collect(), triangles.map(|triangle| triangle.map(VertexId)).collect())
}

/// Splits each triangle into four.
pub fn subdivided(model: &Model) -> Model {
    let mut finer = Model { triangles: Vec::new(), triangle_patches: Vec::new(), ..model.clone() };
    for (&[a, b, c], &patch) in model.triangles.iter().zip(&model.triangle_patches) {
        let [ab, bc, ca] =
            [[a, b], [b, c], [c, a]].map(|[p, q]| finer.add_point(0.5 * (model.point(p) + model.point(q))));
        for triangle in [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]] {
            finer.add_triangle(triangle, patch);
        }
    }
    finer.merge_equal_points();
    finer
}

/// A subdivided octahedron of `8 · 4^level` triangles.
pub fn ball(centre: [impl Into<f64>; 3], radius: f64, level: u32) -> Model {
    let points = vec![Point::X, Point::Y, Point::Z, Point::NEG_X, Point::NEG_Y, Point::NEG_Z];
    let triangles = [[0, 1, 2], [1, 3, 2], [3, 4, 2], [4, 0, 2], [1, 0, 5], [3, 1, 5], [4, 3, 5], [0, 4, 5]];
    let mut model = Model::solid(points, triangles.map(|triangle| triangle.map(VertexId)).to_vec());
    for _ in 0..level {
        model = mapped(subdivided(&model), Point::normalize);
    }
    let centre = Point::from(centre.map(Into::into));
    mapped(model, |point| centre + radius * point)
}

/// A prism along z with long thin triangles, as a CAD export has.
pub fn rod(radius: f64, bottom: f64, top: f64, sides: u32) -> Model {
    let angles = (0..sides).map(|side| std::f64::consts::TAU * f64::from(side) / f64::from(sides));
    let points =
        angles.flat_map(|angle| [bottom, top].map(|z| Point::new(radius * angle.cos(), radius * angle.sin(), z)));
    let walls = (0..sides)
        .map(|side| (2 * side, 2 * ((side + 1) % sides)))
        .flat_map(|(a, b)| [[a, b, b + 1], [a, b + 1, a + 1]]);
    let caps = (1..sides - 1).flat_map(|side| [[0, 2 * side + 2, 2 * side], [1, 2 * side + 1, 2 * side + 3]]);
    Model::solid(points.collect(), walls.chain(caps).map(|triangle| triangle.map(VertexId)).collect())
}

/// An open quadrilateral.
pub fn sheet(corners: [[impl Into<f64>; 3]; 4]) -> Model {
    let points = corners.map(|corner| Point::from(corner.map(Into::into))).to_vec();
    let mut model = Model::solid(points, vec![[0, 1, 2].map(VertexId), [0, 2, 3].map(VertexId)]);
    model.make_sheet();
    model
}

pub fn mapped(mut model: Model, map: impl Fn(Point) -> Point) -> Model {
    model.points.iter_mut().for_each(|point| *point = map(*point));
    model
}

/// Turned about an axis that lies in no coordinate plane.
pub fn turned(model: Model, degrees: f64) -> Model {
    let turn = glam::DMat3::from_axis_angle(Point::new(1.0, 2.0, 3.0).normalize(), degrees.to_radians());
    mapped(model, |point| turn * point)
}

#[track_caller]
pub fn assert_valid(model: &Model) {
    let faults = super::validity::faults(model);
    assert!(faults.is_empty(), "{} faults, the first {:?}", faults.len(), faults[0]);
}
