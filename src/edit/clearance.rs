//! Whether an edit would run into another part of the surface or crowd it, or sweep over a wire, a point or a shell.

use std::cell::OnceCell;

use smallvec::SmallVec;

use super::face_tree::FaceTree;
use super::mesh::{Face, Mesh};
use super::operations::Edit;
use super::rules::rounding;
use super::slabs::Slabs;
use crate::geometry::meeting::{SegmentMeeting, cross_beyond_shared, segment_meeting};
use crate::geometry::predicates::is_flat;
use crate::geometry::triangle::{self, least_height, nearest_on_triangle, nearest_shares, point_along, solid_angle};
use crate::geometry::{Bounds, Point, sides};
use crate::model::{Model, VertexId};
use crate::scale::Shells;
use crate::spatial::PackedTree;

/// Triangles of one zone whose normals are within about 70° cannot cross unless one that faces them does too.
const SAME_WAY_COSINE: f64 = 0.35;
/// A triangle needs no more clearance than this share of its own width.
const CLEARANCE_PER_WIDTH: f64 = 0.02;

/// Whether a new triangle would be flat or meet another other than in shared corners and edges, which is exact; or
/// would come within `clearance` of one that the old triangles were farther from.
///
/// Unless it `is_wary`, it passes over the triangles that face the same way as the new ones.
pub fn would_collide(tree: &mut FaceTree, mesh: &Mesh, edit: &Edit, clearance: f64, is_wary: bool) -> bool {
    let new: SmallVec<[Shape; 10]> = edit.new.iter().map(|face| Shape::new(face, edit.corners(mesh, face))).collect();
    let normals: SmallVec<[Point; 10]> = new.iter().map(Shape::normal).collect();
    let reach = new.iter().fold(Bounds::EMPTY, |reach, shape| reach.union(shape.bounds)).grown(clearance);
    let is_alike = |index: usize, face: &Face, normal: Point| {
        face.zone == edit.new[index].zone && normals[index].dot(normal) > SAME_WAY_COSINE
    };
    let crosses_earlier = |index: usize| {
        let may_cross = |&other: &usize| is_wary || !is_alike(other, &edit.new[index], normals[index]);
        (0..index).filter(may_cross).any(|other| new[index].crosses(&new[other]))
    };
    let (slabs, margin) = (Slabs::around(new.iter().map(|shape| shape.corners)), clearance + rounding(reach));
    let points: SmallVec<[Point; 30]> = new.iter().flat_map(|shape| shape.corners).collect();
    let may_meet = |bounds: &Bounds, theirs: Option<&Slabs>| {
        bounds.overlaps(&reach)
            && !slabs.exclude_box(bounds, margin)
            && !theirs.is_some_and(|theirs| theirs.exclude(&points, margin))
    };
    let own_slabs = OnceCell::<SmallVec<[Slabs; 10]>>::new();
    new.iter().any(|shape| is_flat(shape.corners))
        || (1..new.len()).any(crosses_earlier)
        || tree.any_overlap(mesh, may_meet, |id| {
            let (face, corners) = (mesh.face(id), mesh.corners(id));
            if slabs.exclude(&corners, margin) {
                return false;
            }
            let other = Shape::new(face, corners);
            if !other.bounds.overlaps(&reach) || edit.old.contains(&id) {
                return false;
            }
            let normal = other.normal();
            new.iter().enumerate().any(|(index, shape)| match is_alike(index, face, normal) {
                true => is_wary && shape.crosses(&other),
                false => {
                    let needed = || clearance.min(CLEARANCE_PER_WIDTH * least_height(shape.corners));
                    let old = edit.old.iter().map(|&id| Shape::new(mesh.face(id), mesh.corners(id)));
                    let was_farther = |gap: f64| {
                        old.clone().all(|old| {
                            !old.vertices.iter().any(|own| face.has(*own))
                                && old.gap_within(&other, 1.01 * gap).is_none()
                        })
                    };
                    let each = || new.iter().map(|shape| Slabs::around(std::iter::once(shape.corners))).collect();
                    shape.bounds.grown(clearance).overlaps(&other.bounds)
                        && !own_slabs.get_or_init(each)[index].exclude(&corners, margin)
                        && (shape.crosses(&other) || shape.gap_within(&other, needed()).is_some_and(was_farther))
                }
            })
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
    fn normal(&self) -> Point {
        triangle::scaled_normal(self.corners).normalize_or_zero()
    }

    /// The distance between two triangles that share no corner and do not cross, if it is within the limit.
    fn gap_within(&self, other: &Self, limit: f64) -> Option<f64> {
        (!self.vertices.iter().any(|vertex| other.vertices.contains(vertex))).then_some(())?;
        let mut least = limit;
        for (own, far) in [(self, other), (other, self)] {
            let normal = far.normal();
            let heights = Point::from(own.corners.map(|corner| (corner - far.corners[0]).dot(normal)));
            (heights.min_element() <= limit && heights.max_element() >= -limit).then_some(())?;
            for point in (0..3).filter(|&corner| heights[corner].abs() < limit).map(|corner| own.corners[corner]) {
                least = least.min(nearest_on_triangle(point, far.corners).distance(point));
            }
        }
        for (first, second) in
            sides(self.corners).into_iter().flat_map(|first| sides(other.corners).map(|second| (first, second)))
        {
            let gap = |shares: [f64; 2]| point_along(first, shares[0]).distance(point_along(second, shares[1]));
            least = nearest_shares(first, second).map_or(least, |shares| gap(shares).min(least));
        }
        (least < limit).then_some(least)
    }

    #[inline]
    fn crosses(&self, other: &Self) -> bool {
        self.bounds.overlaps(&other.bounds)
            && cross_beyond_shared(&self.corners, &other.corners, |own, theirs| {
                self.vertices[own] == other.vertices[theirs]
            })
    }
}

/// What edits could pass without crossing a triangle: wire edges and loose points that do not lie on the surface, and
/// a point of each body that is no larger than a deviation. A point is a segment of no length.
pub struct Obstacles {
    /// Each with the body that it stands for, if any.
    segments: Vec<([Point; 2], Option<u32>)>,
    tree: PackedTree,
    /// For each zone.
    bodies: Vec<u32>,
}

impl Obstacles {
    pub fn new(model: &Model, mesh: &Mesh, shells: &Shells, deviation: f64) -> Option<Self> {
        let spans = model.loose_spans().into_iter().filter(|&span| mesh.faces_on(span).is_empty());
        let mut segments: Vec<_> = spans.map(|span| (span.map(|end| model.point(end)), None)).collect();
        let mut is_wanted: Vec<bool> =
            shells.zones.iter().map(|zone| zone.bounds.diagonal() < 4.0 * deviation).collect();
        for id in model.triangle_ids().filter(|&id| std::mem::take(&mut is_wanted[shells.zone_id(id).index()])) {
            segments.push(([model.corners(id)[0]; 2], Some(shells.zone(id).body)));
        }
        let tree = PackedTree::new(segments.len(), |index| Bounds::around(segments[index].0));
        let bodies = shells.zones.iter().map(|zone| zone.body).collect();
        (!segments.is_empty()).then_some(Self { segments, tree, bodies })
    }

    /// Whether the new triangles would be pierced, or would leave a point on their other side.
    pub fn block(&self, mesh: &Mesh, edit: &Edit) -> bool {
        let old: SmallVec<[_; 10]> = edit.old.iter().map(|&id| mesh.corners(id)).collect();
        let new: SmallVec<[_; 10]> = edit.new.iter().map(|face| edit.corners(mesh, face)).collect();
        let reach = Bounds::around(old.iter().chain(&new).flatten().copied());
        self.tree.any_overlap(&reach, |index| {
            let (segment, body) = self.segments[index];
            if body.is_some() && body == self.bodies.get(edit.zone(mesh).index()).copied() {
                return false;
            }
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
            segment.into_iter().any(is_swept) || (segment[0] != segment[1] && new.iter().any(is_pierced))
        })
    }
}
