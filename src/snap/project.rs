//! Moves vertices onto the faces of other parts that they nearly touch.
//!
//! Imprinting alone would close a gap by denting both sides. Projecting first keeps flat faces flat, and takes a vertex
//! that is near two or three faces into their common edge or corner.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::elements;
use super::facing::Facing;
use super::imprint::{Changes, DISTINCT_SINE};
use super::parts::{Kind, Parts};
use super::plane::{Confined, Plane};
use super::reach::Reach;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::adjacency::Buckets;
use crate::model::{Model, TriangleId, VertexId};
use crate::spatial::PackedTree;

/// How many tolerances a solid's vertex may move; a corner that misses three faces by one each needs √3.
const SOLID_TRAVEL: f64 = 2.0;

/// A sheet's vertex may go farther, since it has to seal the tip of a wedge.
const SHEET_TRAVEL: f64 = 2.0 / DISTINCT_SINE;

/// A face is shifted as a whole if the distances of its corners agree to this share.
const LEVEL_SHARE: f64 = 0.05;

/// Projects the vertices of the elements in `zone`: first on parts that rank higher, then on any of their own kind.
pub fn project_vertices(
    model: &mut Model,
    zone: &[usize],
    facings: &[Facing],
    parts: &Parts,
    reach: &Reach,
    changes: &mut Changes,
) {
    let corners = zone.iter().flat_map(|&index| elements::get(model, index));
    let vertices = elements::distinct(corners.map(|vertex| (parts.of(vertex), vertex)));
    let projection = Projection::new(model, zone, facings, parts, reach);
    for is_first_round in [true, false] {
        for members in vertices.chunk_by(|first, second| first.0 == second.0) {
            let own = members[0].0;
            let accepts = |part: u32| {
                parts.may_meet(part, own) && (part < own || (!is_first_round && parts.kind(part) == parts.kind(own)))
            };
            let targets: Vec<Point> = members
                .par_iter()
                .with_min_len(64)
                .map(|&(_, vertex)| projection.target(model, vertex, accepts))
                .collect();
            members.iter().zip(targets).for_each(|(&(_, vertex), target)| model.points[vertex.index()] = target);
        }
    }
    for (_, vertex) in vertices {
        let (start, end) = (projection.starts[vertex.index()], model.point(vertex));
        if start != end {
            changes.add(end, start.distance(end));
        }
    }
}

struct Projection<'a> {
    parts: &'a Parts,
    reach: &'a Reach,
    /// Where every vertex was before.
    starts: Vec<Point>,
    faces: Vec<TriangleId>,
    tree: PackedTree,
    faces_at: Buckets<TriangleId>,
    /// For each vertex, a triangle of its own and one of another part that lies flat against that.
    facings_at: Buckets<[TriangleId; 2]>,
}

impl<'a> Projection<'a> {
    fn new(model: &Model, zone: &[usize], facings: &[Facing], parts: &'a Parts, reach: &'a Reach) -> Self {
        let faces: Vec<TriangleId> =
            zone.iter().filter(|&&index| index < model.triangles.len()).map(|&index| TriangleId::new(index)).collect();
        let margin = |id| (SOLID_TRAVEL + 1.0) * reach.tolerance(model.vertices(id)[0]);
        let tree = PackedTree::new(faces.len(), |slot| model.triangle_bounds(faces[slot]).grown(margin(faces[slot])));
        let uses = faces.iter().flat_map(|&id| model.vertices(id).map(|vertex| (vertex.index(), id)));
        let faces_at = Buckets::new(model.points.len(), uses);
        let touching =
            (facings.iter().filter(|facing| 0.0 < facing.gap && facing.gap <= reach.between(model, facing.triangles)))
                .flat_map(|&Facing { triangles: [first, second], .. }| [[first, second], [second, first]])
                .flat_map(|pair| model.vertices(pair[0]).map(|vertex| (vertex.index(), pair)));
        let facings_at = Buckets::new(model.points.len(), touching);
        Self { parts, reach, starts: model.points.clone(), faces, tree, faces_at, facings_at }
    }

    /// Where a vertex goes on the faces of the accepted parts.
    fn target(&self, model: &Model, vertex: VertexId, accepts: impl Fn(u32) -> bool) -> Point {
        let point = model.point(vertex);
        let tolerance = |face| self.reach.tolerance(vertex).min(self.reach.tolerance(model.vertices(face)[0]));
        let part_of = |face: TriangleId| self.parts.of(model.vertices(face)[0]);
        let distance = |point: Point, face| point.distance(triangle::nearest_on_triangle(point, model.corners(face)));
        // The flag marks a face that the vertex may overhang.
        let mut candidates: SmallVec<[(u32, f64, TriangleId, bool); 16]> = SmallVec::new();
        self.tree.for_each_overlap(&Bounds::around([point]), |slot| {
            let face = self.faces[slot];
            if accepts(part_of(face)) && distance(point, face) <= SOLID_TRAVEL * tolerance(face) {
                candidates.push((part_of(face), distance(point, face), face, false));
            }
        });
        for &[own, face] in self.facings_at.get(vertex.index()) {
            if accepts(part_of(face)) && self.is_level(model, own, face) {
                candidates.push((part_of(face), distance(point, face), face, true));
            }
        }
        candidates.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then((a.2, a.3).cmp(&(b.2, b.3))));

        let is_solid = self.parts.kind(self.parts.of(vertex)) == Kind::Solid;
        let travel = self.reach.tolerance(vertex) * if is_solid { SOLID_TRAVEL } else { SHEET_TRAVEL };
        let mut confined = Confined::new(point);
        // Projecting onto one face can bring the next within reach, hence the second sweep.
        for &(_, first_distance, face, overhangs) in candidates.iter().chain(&candidates) {
            let Some(plane) = Plane::of(model.corners(face)) else { continue };
            let gap =
                if overhangs { plane.height(point).abs() } else { first_distance.min(distance(confined.point, face)) };
            if gap <= tolerance(face)
                && (gap <= self.reach.at(vertex) || !is_solid || self.lies_along(model, vertex, &plane))
            {
                let moved = confined.onto(&plane, DISTINCT_SINE);
                confined =
                    moved.filter(|to| to.point.distance(self.starts[vertex.index()]) <= travel).unwrap_or(confined);
            }
        }
        confined.point
    }

    /// Whether a triangle is offset from a face evenly. A tilt is not followed past the face, where it would grow.
    fn is_level(&self, model: &Model, own: TriangleId, face: TriangleId) -> bool {
        Plane::of(model.corners(face)).is_some_and(|plane| {
            let heights = Point::from(model.vertices(own).map(|vertex| plane.height(self.starts[vertex.index()])));
            heights.max_element() - heights.min_element() <= LEVEL_SHARE * heights.abs().max_element()
        })
    }

    /// Whether a vertex has a face along the plane. In a fine mesh the rows of a wall beside it must not go as well.
    fn lies_along(&self, model: &Model, vertex: VertexId, plane: &Plane) -> bool {
        let mut planes = self.faces_at.get(vertex.index()).iter().filter_map(|&id| Plane::of(model.corners(id)));
        planes.any(|own| own.sine(plane) < DISTINCT_SINE)
    }
}
