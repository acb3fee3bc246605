//! Whether an edit would run into another part of the surface or crowd it, or sweep over a wire, a point or a shell.

use std::cell::OnceCell;

use smallvec::SmallVec;

use super::face_tree::{FaceTree, Node};
use super::mesh::{Face, Mesh};
use super::operations::Edit;
use super::rules::rounding;
use super::slabs::Slabs;
use crate::geometry::meeting::{SegmentMeeting, cross_beyond_shared, segment_meeting};
use crate::geometry::predicates::is_flat;
use crate::geometry::triangle::{self, least_height, nearest_on_triangle, nearest_shares, point_along, solid_angle};
use crate::geometry::{Bounds, Point, sides};
use crate::model::{Model, VertexId};
use crate::scale::{Shells, ZoneId};
use crate::spatial::{PackedTree, is_askew_sliver};

/// Triangles of one zone whose normals are within about 70° cannot cross unless one that faces them does too.
const SAME_WAY_COSINE: f64 = 0.35;
/// A triangle needs no more clearance than this share of its own width.
const CLEARANCE_PER_WIDTH: f64 = 0.02;

/// Whether a new triangle would be flat or meet another other than in shared corners and edges, which is exact; or
/// would come within `clearance` of one that the old triangles were farther from.
///
/// Unless it `is_wary`, it passes over the triangles that face the same way as the new ones.
pub fn would_collide(tree: &mut FaceTree, mesh: &Mesh, edit: &Edit, clearance: f64, is_wary: bool) -> bool {
    let new: SmallVec<[NewShape; 10]> =
        edit.new.iter().map(|face| NewShape::new(mesh, edit, face, clearance)).collect();
    let crosses_earlier = |index: usize| {
        let own = &new[index];
        let may_cross = |other: &&NewShape| is_wary || !other.is_like(own.zone, own.normal);
        new[..index].iter().filter(may_cross).any(|other| own.shape.crosses(&other.shape))
    };
    // A sliver is searched for alone, as the bounds of two that point different ways hold all that lies between them.
    let mut bundles = new.chunk_by(|first, second| first.zone == second.zone && !first.is_sliver && !second.is_sliver);
    new.iter().any(|own| is_flat(own.shape.corners))
        || (1..new.len()).any(crosses_earlier)
        || bundles.any(|bundle| meets_others(tree, mesh, edit, bundle, is_wary))
}

/// Whether some new triangles of one zone cross or crowd a triangle that the edit leaves alone.
fn meets_others(tree: &mut FaceTree, mesh: &Mesh, edit: &Edit, bundle: &[NewShape], is_wary: bool) -> bool {
    let clearance = bundle.iter().map(|own| own.clearance).fold(0.0, f64::max);
    let reach = bundle.iter().fold(Bounds::EMPTY, |reach, own| reach.union(own.shape.bounds)).grown(clearance);
    let (slabs, margin) = (Slabs::around(bundle.iter().map(|own| own.shape.corners)), clearance + rounding(reach));
    let mean = bundle.iter().map(|own| own.normal).sum::<Point>() / bundle.len() as f64;
    let spread = bundle.iter().map(|own| own.normal.distance_squared(mean)).fold(0.0, f64::max).sqrt();
    let may_meet = |node: &Node, theirs: Option<&Slabs>| {
        node.bounds.overlaps(&reach)
            && (is_wary || !node.faces(bundle[0].zone, mean, SAME_WAY_COSINE + spread))
            && !slabs.exclude_box(&node.bounds, margin)
            && !theirs.is_some_and(|theirs| bundle.iter().all(|own| theirs.exclude(&own.shape.corners, margin)))
    };
    let own_slabs = OnceCell::<SmallVec<[Slabs; 10]>>::new();
    let each = || bundle.iter().map(|own| Slabs::around(std::iter::once(own.shape.corners))).collect();
    tree.any_overlap(mesh, may_meet, |id| {
        let (face, corners) = (mesh.face(id), mesh.corners(id));
        if slabs.exclude(&corners, margin) {
            return false;
        }
        let other = Shape::new(face, corners);
        if !other.bounds.overlaps(&reach) || edit.old.contains(&id) {
            return false;
        }
        let was_farther = |gap: f64| {
            edit.old.iter().map(|&id| Shape::new(mesh.face(id), mesh.corners(id))).all(|old| {
                !old.vertices.iter().any(|own| face.has(*own)) && old.gap_within(&other, 1.01 * gap).is_none()
            })
        };
        let normal = other.normal();
        bundle.iter().enumerate().any(|(index, own @ NewShape { shape, .. })| match own.is_like(face.zone, normal) {
            true => is_wary && shape.crosses(&other),
            false => {
                shape.bounds.grown(own.clearance).overlaps(&other.bounds)
                    && !own_slabs.get_or_init(each)[index].exclude(&corners, margin)
                    && (shape.crosses(&other)
                        || (own.clearance > 0.0 && shape.gap_within(&other, own.clearance).is_some_and(was_farther)))
            }
        })
    })
}

/// A triangle that an edit would make.
struct NewShape {
    shape: Shape,
    zone: ZoneId,
    normal: Point,
    clearance: f64,
    is_sliver: bool,
}

impl NewShape {
    #[inline]
    fn new(mesh: &Mesh, edit: &Edit, face: &Face, clearance: f64) -> Self {
        let shape = Shape::new(face, edit.corners(mesh, face));
        Self {
            zone: face.zone,
            normal: shape.normal(),
            clearance: clearance.min(CLEARANCE_PER_WIDTH * least_height(shape.corners)),
            is_sliver: is_askew_sliver(shape.corners),
            shape,
        }
    }

    #[inline]
    fn is_like(&self, zone: ZoneId, normal: Point) -> bool {
        zone == self.zone && self.normal.dot(normal) > SAME_WAY_COSINE
    }
}

struct Shape {
    vertices: [VertexId; 3],
    corners: [Point; 3],
    bounds: Bounds,
}

impl Shape {
    #[inline]
    fn new(face: &Face, corners: [Point; 3]) -> Self {
        Self { vertices: face.vertices, corners, bounds: Bounds::of_triangle(corners) }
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
