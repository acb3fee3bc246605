//! Whether an edit would crumple the surface, or sharpen an edge towards a fold.

use smallvec::SmallVec;

use super::features::Licence;
use super::mesh::{CreaseKind, Face, Mesh};
use super::operations::{Change, Edit};
use crate::geometry::triangle::{least_height, scaled_normal};
use crate::geometry::{Point, next_corner};
use crate::model::{TriangleId, VertexId};

/// The angles that two triangles may always enclose: 75° where there is no crease, as at the tip of a cone,
/// and 60° at a crease or when simplifying.
const SMOOTH_OPENING_COSINE: f64 = 0.26;
const CREASE_OPENING_COSINE: f64 = 0.5;
/// An edge that is already sharper than that may lose this share of its angle.
const SHARPENING: f64 = 0.85;
/// In a wedge, the least move of a vertex changes the angle much. It may lose more, but not become sharper than a knife.
const WEDGE_OPENING: f64 = 25f64.to_radians();
const WEDGE_SHARPENING: f64 = 0.3;
const KNIFE_OPENING: f64 = 1f64.to_radians();
/// Triangles whose normals are more than 155° apart are the two sides of a wall.
const OPPOSED_COSINE: f64 = -0.9;
/// Away from creases, triangles that turn by less than about this many radians are not looked at.
const SLIGHT_TURN: f64 = 0.2;
/// Twice what TetGen and Gmsh ask for.
const LEAST_OPENING: f64 = 2.0 * crate::model::validity::SHARPEST_FOLD_DEGREES.to_radians();

/// Whether the edit would leave two triangles much closer to folding onto each other than any of the old ones were.
///
/// Removing a degenerate triangle may leave any angle but a fold, and the angles of triangles narrower than `thinnest` do not count.
pub fn would_fold(mesh: &Mesh, edit: &Edit, thinnest: f64) -> bool {
    let is_plain = |face: &Face| {
        face.vertices.iter().all(|&vertex| vertex >= mesh.next_vertex() || mesh.vertex(vertex).creases.is_empty())
    };
    let barely_turns = |face: &Face| edit.shift < SLIGHT_TURN * least_height(edit.corners(mesh, face));
    if edit.licence == Licence::Keep && edit.new.iter().all(|face| barely_turns(face) && is_plain(face)) {
        return false;
    }
    let (thinnest, always_legal) = match edit.licence {
        Licence::Degenerate => (thinnest, LEAST_OPENING.cos()),
        Licence::Debris => (0.0, KNIFE_OPENING.cos()),
        _ => (0.0, CREASE_OPENING_COSINE),
    };
    let is_crease = |edge| edit.licence >= Licence::Simplify || edit.crease_kind(mesh, edge) > Some(CreaseKind::Soft);
    let mut tightest = [-1.0f64; 2];
    for_each_opening(
        mesh,
        edit,
        &edit.new,
        thinnest,
        |vertex| edit.point(mesh, vertex),
        |edge, cosine| {
            if cosine > SMOOTH_OPENING_COSINE {
                let worst = &mut tightest[usize::from(is_crease(edge))];
                *worst = worst.max(cosine);
            }
        },
    );
    if tightest[0] <= SMOOTH_OPENING_COSINE && tightest[1] <= always_legal {
        return false;
    }
    let old: SmallVec<[Face; 10]> = edit.old.iter().map(|&id| *mesh.face(id)).collect();
    let mut before = [-1.0f64; 2];
    for_each_opening(
        mesh,
        edit,
        &old,
        thinnest,
        |vertex| mesh.point(vertex),
        |edge, cosine| {
            let worst =
                &mut before[usize::from(mesh.crease(edge).is_some_and(|crease| crease.kind > CreaseKind::Soft))];
            *worst = worst.max(cosine);
        },
    );
    let [smooth, crease] = [before[0], before[0].max(before[1])].map(|cosine| cosine.min(1.0).acos());
    let crease =
        (if crease < WEDGE_OPENING { WEDGE_SHARPENING } else { SHARPENING } * crease).max(KNIFE_OPENING.min(crease));
    tightest[0] > SMOOTH_OPENING_COSINE.max(smooth.cos()) || tightest[1] > always_legal.max(crease.cos())
}

/// Whether the edit would leave a fold that meshers reject, however narrow its triangles.
pub fn leaves_sharp_fold(mesh: &Mesh, edit: &Edit) -> bool {
    let mut is_sharp = false;
    let point = |vertex| edit.point(mesh, vertex);
    for_each_opening(mesh, edit, &edit.new, 0.0, point, |_, cosine| is_sharp |= cosine > LEAST_OPENING.cos());
    is_sharp
}

/// Whether the edit works where triangles face opposite ways: at the edge of a plate, a rib, a slot or a wedge.
///
/// Shortening a knife edge is not meant, as that leaves the wall as thick as it was.
pub fn is_on_thin_wall(mesh: &Mesh, edit: &Edit) -> bool {
    let are_opposed = |faces: &mut dyn Iterator<Item = TriangleId>| {
        let normals: SmallVec<[Point; 32]> = faces.take(32).map(|id| mesh.normal(id).normalize_or_zero()).collect();
        (1..normals.len()).any(|index| normals[..index].iter().any(|other| other.dot(normals[index]) < OPPOSED_COSINE))
    };
    let vertices: SmallVec<[VertexId; 8]> = match edit.change {
        Change::Collapse { gone, kept } if are_opposed(&mut mesh.faces_on([gone, kept]).into_iter()) => return false,
        Change::Collapse { gone, kept } => [gone, kept].into_iter().collect(),
        Change::Flip { old, new } => old.into_iter().chain(new).collect(),
        Change::Move { vertex, .. } => mesh.neighbours(vertex).into_iter().take(8).collect(),
        Change::Split { .. } | Change::Excise { .. } => return false,
    };
    are_opposed(&mut vertices.iter().flat_map(|&vertex| mesh.star(vertex).iter().copied()))
}

/// Visits the cosine of the angle that each of `faces` encloses with each triangle that shares an edge with it.
fn for_each_opening(
    mesh: &Mesh,
    edit: &Edit,
    faces: &[Face],
    thinnest: f64,
    point: impl Fn(VertexId) -> Point,
    mut visit: impl FnMut([VertexId; 2], f64),
) {
    let normal = |corners: [Point; 3]| {
        if thinnest > 0.0 && least_height(corners) < thinnest {
            Point::ZERO
        } else {
            scaled_normal(corners).normalize_or_zero()
        }
    };
    let normals: SmallVec<[Point; 10]> = faces
        .iter()
        .map(|face| normal([point(face.vertices[0]), point(face.vertices[1]), point(face.vertices[2])]))
        .collect();
    for (index, face) in faces.iter().enumerate() {
        for side in 0..3 {
            let edge = [face.vertices[side], face.vertices[next_corner(side)]];
            let cosine = |other: &Face, normal: Point| {
                let is_same_way = other.after(edge[0])[0] == edge[1];
                normals[index].dot(normal) * if is_same_way { 1.0 } else { -1.0 }
            };
            let mut is_inner = false;
            for (position, other) in faces.iter().enumerate() {
                if position != index && other.has(edge[0]) && other.has(edge[1]) {
                    is_inner = true;
                    if position > index {
                        visit(edge, cosine(other, normals[position]));
                    }
                }
            }
            if (is_inner && mesh.crease(edge).is_none()) || edge.iter().any(|&end| end >= mesh.next_vertex()) {
                continue;
            }
            for id in mesh.faces_on(edge).into_iter().filter(|id| !edit.old.contains(id)) {
                visit(edge, cosine(mesh.face(id), normal(mesh.corners(id))));
            }
        }
    }
}
