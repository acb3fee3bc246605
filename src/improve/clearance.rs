//! Whether an edit would run into another part of the surface, or sweep over a wire or a point.

use smallvec::SmallVec;

use super::edits::Edit;
use super::face_tree::FaceTree;
use super::mesh::{Face, Mesh};
use crate::geometry::meeting::{SegmentMeeting, cross_beyond_shared, segment_meeting};
use crate::geometry::predicates::is_flat;
use crate::geometry::{Bounds, Point};
use crate::model::{Model, VertexId};
use crate::spatial::PackedTree;

/// Whether a new triangle would be flat, or meet another other than in shared corners and edges. Exact.
pub fn would_cross(tree: &mut FaceTree, mesh: &Mesh, edit: &Edit) -> bool {
    let new: SmallVec<[Shape; 10]> = edit.new.iter().map(|face| Shape::new(face, edit.corners(mesh, face))).collect();
    let reach = new.iter().fold(Bounds::EMPTY, |reach, shape| reach.union(shape.bounds));
    let crosses_any = |shape: &Shape, others: &[Shape]| others.iter().any(|other| shape.crosses(other));
    new.iter().any(|shape| is_flat(shape.corners))
        || (1..new.len()).any(|index| crosses_any(&new[index], &new[..index]))
        || tree.any_overlap(mesh, &reach, |id| {
            let shape = Shape::new(mesh.face(id), mesh.corners(id));
            shape.bounds.overlaps(&reach) && !edit.old.contains(&id) && crosses_any(&shape, &new)
        })
}

struct Shape {
    vertices: [VertexId; 3],
    corners: [Point; 3],
    bounds: Bounds,
}

impl Shape {
    #[inline]
    fn new(face: &Face, corners @ [a, b, c]: [Point; 3]) -> Self {
        Self { vertices: face.vertices, corners, bounds: Bounds { low: a.min(b).min(c), high: a.max(b).max(c) } }
    }

    #[inline]
    fn crosses(&self, other: &Self) -> bool {
        self.bounds.overlaps(&other.bounds)
            && cross_beyond_shared(&self.corners, &other.corners, |own, theirs| {
                self.vertices[own] == other.vertices[theirs]
            })
    }
}

/// The wire edges and loose points that do not lie on the surface. A point is a segment of no length.
pub struct Obstacles {
    segments: Vec<[Point; 2]>,
    tree: PackedTree,
}

impl Obstacles {
    pub fn new(model: &Model, mesh: &Mesh) -> Option<Self> {
        let mut spans = model.loose_spans();
        spans.retain(|&span| mesh.faces_on(span).is_empty());
        let tree = PackedTree::new(spans.len(), |index| model.span_bounds(spans[index]));
        let segments: Vec<_> = spans.iter().map(|span| span.map(|end| model.point(end))).collect();
        (!segments.is_empty()).then_some(Self { segments, tree })
    }

    /// Whether the new triangles would be pierced, or would leave a point on their other side.
    pub fn block(&self, mesh: &Mesh, edit: &Edit) -> bool {
        let old: SmallVec<[_; 10]> = edit.old.iter().map(|&id| mesh.corners(id)).collect();
        let new: SmallVec<[_; 10]> = edit.new.iter().map(|face| edit.corners(mesh, face)).collect();
        let reach = Bounds::around(old.iter().chain(&new).flatten().copied());
        let mut is_blocked = false;
        self.tree.for_each_overlap(&reach, |index| {
            let segment = self.segments[index];
            let is_pierced = |corners: &[Point; 3]| {
                !segment.iter().any(|end| corners.contains(end))
                    && matches!(segment_meeting(corners, segment), Some(SegmentMeeting::Through(_)))
            };
            // Old and new triangles together enclose what the edit sweeps over.
            let is_swept = |point: Point| {
                let seen = |fan: &[[Point; 3]]| fan.iter().map(|&corners| solid_angle(point, corners)).sum::<f64>();
                !old.iter().any(|corners| corners.contains(&point))
                    && (seen(&old) - seen(&new)).abs() > std::f64::consts::PI
            };
            is_blocked |= segment.into_iter().any(is_swept) || (segment[0] != segment[1] && new.iter().any(is_pierced));
        });
        is_blocked
    }
}

/// The signed solid angle under which a triangle is seen (Van Oosterom and Strackee, 1983).
pub fn solid_angle(eye: Point, corners: [Point; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| (corner - eye).normalize_or_zero());
    2.0 * a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
}
