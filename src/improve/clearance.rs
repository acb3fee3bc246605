//! Whether an edit would run into another part of the surface, or sweep over a wire or a point.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use smallvec::SmallVec;

use super::edits::Edit;
use super::mesh::{Face, Mesh};
use crate::geometry::meeting::{SegmentMeeting, cross_beyond_shared, segment_meeting};
use crate::geometry::predicates::is_flat;
use crate::geometry::{Bounds, Point};
use crate::model::{Model, TriangleId};
use crate::spatial::PackedTree;

/// A triangle is filed with this share of its size to spare, so that most moves need no new entry.
const SPARE_ROOM: f64 = 0.08;

type Entry = GeomWithData<Rectangle<[f64; 3]>, TriangleId>;

/// An R-tree over the triangles as they change.
///
/// Entries are only ever added, so it also holds for a state that the mesh is taken back to.
pub struct FaceIndex {
    tree: RTree<Entry>,
    /// The box of each triangle's latest entry.
    filed: Vec<Bounds>,
    candidates: Vec<TriangleId>,
}

impl FaceIndex {
    pub fn new(mesh: &Mesh) -> Self {
        let mut filed = vec![Bounds::EMPTY; mesh.face_slots()];
        let entries = mesh.face_ids().map(|id| entry(mesh, id, &mut filed)).collect();
        Self { tree: RTree::bulk_load(entries), filed, candidates: Vec::new() }
    }

    /// Whether most entries are of triangles that have since changed.
    pub fn is_stale(&self, mesh: &Mesh) -> bool {
        self.tree.size() > 3 * mesh.face_count() / 2 + 256
    }

    pub fn update(&mut self, mesh: &Mesh, id: TriangleId) {
        self.filed.resize(self.filed.len().max(mesh.face_slots()), Bounds::EMPTY);
        let filed = self.filed[id.index()];
        if filed.union(Bounds::around(mesh.corners(id))) != filed {
            self.tree.insert(entry(mesh, id, &mut self.filed));
        }
    }

    /// Whether a new triangle would be flat, or meet another other than in shared corners and edges. Exact.
    pub fn would_cross(&mut self, mesh: &Mesh, edit: &Edit) -> bool {
        let shape = |face: Face, corners: [Point; 3]| (face.vertices, corners, Bounds::around(corners));
        let new: SmallVec<[_; 10]> = edit.new.iter().map(|face| shape(*face, edit.corners(mesh, face))).collect();
        if new.is_empty() || new.iter().any(|(_, corners, _)| is_flat(*corners)) {
            return !new.is_empty();
        }
        let reach = new.iter().fold(Bounds::EMPTY, |reach, (_, _, bounds)| reach.union(*bounds));
        let envelope = AABB::from_corners(reach.low.to_array(), reach.high.to_array());
        self.candidates.clear();
        self.candidates.extend(self.tree.locate_in_envelope_intersecting(envelope).map(|entry| entry.data));
        self.candidates.sort_unstable();
        self.candidates.dedup();
        let crosses_any = |(vertices, corners, bounds): ([_; 3], [Point; 3], Bounds),
                           others: &[([_; 3], _, Bounds)]| {
            others.iter().any(|other| {
                bounds.overlaps(&other.2)
                    && cross_beyond_shared(&corners, &other.1, |own, theirs| vertices[own] == other.0[theirs])
            })
        };
        let mut staying = self.candidates.iter().filter(|&&id| mesh.score(id).is_finite() && !edit.old.contains(&id));
        (1..new.len()).any(|index| crosses_any(new[index], &new[..index]))
            || staying.any(|&id| crosses_any(shape(*mesh.face(id), mesh.corners(id)), &new))
    }
}

fn entry(mesh: &Mesh, id: TriangleId, filed: &mut [Bounds]) -> Entry {
    let tight = Bounds::around(mesh.corners(id));
    let spare = SPARE_ROOM * (tight.high - tight.low);
    let bounds = Bounds { low: tight.low - spare, high: tight.high + spare };
    filed[id.index()] = bounds;
    Entry::new(Rectangle::from_corners(bounds.low.to_array(), bounds.high.to_array()), id)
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
fn solid_angle(eye: Point, corners: [Point; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| (corner - eye).normalize_or_zero());
    2.0 * a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
}
