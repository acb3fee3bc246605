//! Convex hulls: Quickhull (Barber, Dobkin and Huhdanpaa, 1996) in space, and Andrew's monotone chain in the plane.
//!
//! Which faces a point sees is decided exactly, so the hull is convex as it is written. A point that is within rounding
//! of the hull is left out, as it would only add a needle.

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::outline::Outline;
use crate::geometry::predicates::{Plane, turn};
use crate::geometry::triangle::scaled_normal;
use crate::geometry::{Bounds, Point, Sign, sides};
use crate::model::{Model, VertexId};

/// A point adds to the hull if it stands out by more than this share of the largest coordinate.
const ROUNDING: f64 = 1e-13;

struct Face {
    corners: [usize; 3],
    plane: Plane,
    normal: Point,
    /// The points in front of it that no other face has taken.
    outside: Vec<usize>,
    is_alive: bool,
}

struct Quickhull<'a> {
    points: &'a [Point],
    rounding: f64,
    faces: Vec<Face>,
    /// The face on the left of each directed edge.
    left_of: FxHashMap<[usize; 2], usize>,
}

/// The hull of some points; empty if it has no volume.
pub fn hull(points: &[Point]) -> Model {
    let rounding = ROUNDING * Bounds::around(points.iter().copied()).magnitude();
    let Some(first) = quickhull(points, points.len(), rounding) else { return Model::default() };
    // A point that came early may have ended up along an edge or within a face. Coming last, it is left out.
    let is_corner = true_corners(&first, rounding);
    let of_kind =
        |kind: bool| first.points.iter().zip(&is_corner).filter(move |pair| *pair.1 == kind).map(|pair| *pair.0);
    let (sorted, count): (Vec<Point>, usize) = (of_kind(true).chain(of_kind(false)).collect(), of_kind(true).count());
    if count == sorted.len() { first } else { quickhull(&sorted, count, rounding).unwrap_or(first) }
}

/// Whether each vertex stands out from all its neighbours, along the sum of the normals around it.
fn true_corners(hull: &Model, rounding: f64) -> Vec<bool> {
    let mut normals = vec![Point::ZERO; hull.points.len()];
    for triangle in hull.triangle_ids() {
        let normal = scaled_normal(hull.corners(triangle));
        hull.vertices(triangle).iter().for_each(|vertex| normals[vertex.index()] += normal);
    }
    let mut is_corner = vec![true; hull.points.len()];
    for [tail, head] in hull.triangles.iter().flat_map(|&triangle| sides(triangle)) {
        is_corner[tail.index()] &=
            normals[tail.index()].normalize().dot(hull.point(tail) - hull.point(head)) > rounding;
    }
    is_corner
}

/// Takes the first `early` points before the rest. `None` if they have no volume.
fn quickhull(points: &[Point], early: usize, rounding: f64) -> Option<Model> {
    let mut hull = Quickhull { points, rounding, faces: Vec::new(), left_of: FxHashMap::default() };
    let [a, b, c, d] = hull.first_tetrahedron(early)?;
    hull.add_faces([[a, c, b], [a, b, d], [b, c, d], [c, a, d]]);
    for batch in [0..early, early..points.len()] {
        hull.hand_out(batch, 0);
        // A new face comes last, and each step uses up a point, so one pass ends it.
        let mut next = 0;
        while let Some(face) = hull.faces.get(next) {
            let height = |point: Point| face.normal.dot(point - points[face.corners[0]]);
            if let Some(apex) = hull.farthest(face.outside.iter().copied(), height) {
                hull.add_point(apex, next);
            }
            next += 1;
        }
    }
    let alive = hull.faces.iter().filter(|face| face.is_alive);
    let mut model = Model::solid(points.to_vec(), alive.map(|face| face.corners.map(VertexId::new)).collect());
    model.drop_unused_points();
    Some(model)
}

impl Quickhull<'_> {
    /// Of points that are as far, the one farthest from the first point, which is more likely a true corner.
    fn farthest(&self, among: impl Iterator<Item = usize> + Clone, reach: impl Fn(Point) -> f64) -> Option<usize> {
        let greatest = among.clone().map(|index| reach(self.points[index])).fold(0.0, f64::max);
        let spread = |index: &usize| self.points[*index].distance_squared(self.points[0]);
        let ties = among.filter(|&index| reach(self.points[index]) > self.rounding.max(greatest - self.rounding));
        ties.max_by(|a, b| spread(a).total_cmp(&spread(b)))
    }

    /// Four corners, the last in front of the first three.
    fn first_tetrahedron(&self, among: usize) -> Option<[usize; 4]> {
        let (points, all) = (self.points, 0..among);
        let a = self.farthest(all.clone(), |point| point.distance(points[0]))?;
        let b = self.farthest(all.clone(), |point| point.distance(points[a]))?;
        let along = (points[b] - points[a]).normalize();
        let c = self.farthest(all.clone(), |point| along.cross(point - points[a]).length())?;
        let base = [a, b, c].map(|index| points[index]);
        let normal = scaled_normal(base).normalize();
        let d = self.farthest(all, |point| normal.dot(point - points[a]).abs())?;
        match Plane::new(base).side(points[d]) {
            Sign::Positive => Some([a, b, c, d]),
            Sign::Negative => Some([a, c, b, d]),
            Sign::Zero => None,
        }
    }

    fn add_faces(&mut self, triangles: impl IntoIterator<Item = [usize; 3]>) {
        for corners in triangles {
            self.left_of.extend(sides(corners).map(|edge| (edge, self.faces.len())));
            let places = corners.map(|index| self.points[index]);
            let normal = scaled_normal(places).normalize_or_zero();
            self.faces.push(Face { corners, plane: Plane::new(places), normal, outside: Vec::new(), is_alive: true });
        }
    }

    /// Gives each point to the face that it is farthest in front of, among those from `first` on.
    fn hand_out(&mut self, points: impl IntoIterator<Item = usize>, first: usize) {
        for index in points {
            let point = self.points[index];
            let heights = self.faces[first..]
                .iter_mut()
                .filter(|face| face.is_alive)
                .map(|face| (face.normal.dot(point - self.points[face.corners[0]]), face));
            let seen =
                heights.filter(|(height, face)| *height > self.rounding && face.plane.side(point) == Sign::Positive);
            if let Some((_, face)) = seen.max_by(|a, b| a.0.total_cmp(&b.0)) {
                face.outside.push(index);
            }
        }
    }

    /// Replaces the faces that a point sees, of which `seen` is one, by a cone from their border.
    fn add_point(&mut self, apex: usize, seen: usize) {
        let (mut waiting, mut cone, mut orphans) = (vec![seen], Vec::new(), Vec::new());
        self.faces[seen].is_alive = false;
        while let Some(face) = waiting.pop() {
            orphans.append(&mut std::mem::take(&mut self.faces[face].outside));
            for [tail, head] in sides(self.faces[face].corners) {
                let other = self.left_of[&[head, tail]];
                if self.faces[other].plane.side(self.points[apex]) != Sign::Positive {
                    cone.push([tail, head, apex]);
                } else if std::mem::take(&mut self.faces[other].is_alive) {
                    waiting.push(other);
                }
            }
        }
        let first = self.faces.len();
        self.add_faces(cone);
        self.hand_out(orphans, first);
    }
}

/// The hull of points in the plane; empty if it has no area.
pub fn flat_hull(mut points: Vec<DVec2>) -> Outline {
    // Adding zero keeps -0 and +0 together.
    points.sort_unstable_by(|a, b| (a.x + 0.0).total_cmp(&(b.x + 0.0)).then(a.y.total_cmp(&b.y)));
    let mut corners = Vec::new();
    for _ in 0..2 {
        let mut chain: Vec<DVec2> = Vec::new();
        for &point in &points {
            while matches!(chain[..], [.., a, b] if turn(a.into(), b.into(), point.into()) != Sign::Positive) {
                chain.pop();
            }
            chain.push(point);
        }
        chain.pop();
        corners.extend(chain);
        points.reverse();
    }
    if corners.len() < 3 { Outline::default() } else { Outline::simple(corners) }
}
