//! Finds the edges and corners that give a surface its shape, and says what they leave each vertex free to do.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

pub use super::licence::Licence;
use super::mesh::{Crease, CreaseKind, Hold, Mesh, Strand};
use super::rules::Rules;
use crate::curved::SurfaceId;
use crate::geometry::triangle::{angle_between, nearest_on_segment};
use crate::geometry::{Point, sides};
use crate::model::neighbours::{NO_NEIGHBOUR, neighbours_across};
use crate::model::{DisjointSets, Model, TriangleId, VertexId};
use crate::scale::ZoneId;
use crate::spatial::gathered;

/// Rounding tilts a sliver by much more than it moves it, but a bend of a degree is no rounding.
pub const FLAT_BEND: f64 = 0.02;
/// A ridge is this many times longer than its facets are wide, and stands this many deviations above their far sides.
const RIDGE_ASPECT: f64 = 6.0;
const RIDGE_DEVIATIONS: f64 = 0.8;

/// Where a vertex may go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    Fixed,
    /// Along the crease between these two neighbours.
    Line([VertexId; 2]),
    Surface,
}

/// The freedom of a vertex. A crease that turns by more than the angle of `corner_cosine` has a corner there.
pub fn freedom(mesh: &Mesh, id: VertexId, licence: Licence, corner_cosine: f64) -> Freedom {
    let vertex = mesh.vertex(id);
    if vertex.hold >= Hold::Pinned || (vertex.hold == Hold::Bend && licence == Licence::Keep) {
        return Freedom::Fixed;
    }
    let is_corner = |before: Point, after: Point| {
        licence < Licence::Simplify && before.dot(after) < corner_cosine * before.length() * after.length()
    };
    freedom_among(mesh, id, vertex.creases.iter().filter(|crease| licence.respects(crease.kind)), is_corner)
}

/// The freedom that some creases leave their vertex. `is_corner` is given the steps along a line before and after it.
#[inline]
pub fn freedom_among<'a>(
    mesh: &Mesh,
    id: VertexId,
    mut creases: impl Iterator<Item = &'a Crease>,
    is_corner: impl Fn(Point, Point) -> bool,
) -> Freedom {
    match (creases.next(), creases.next(), creases.next()) {
        (None, _, _) => Freedom::Surface,
        (Some(first), Some(second), None)
            if continues(first, second)
                && !is_corner(mesh.point(id) - mesh.point(first.far), mesh.point(second.far) - mesh.point(id)) =>
        {
            Freedom::Line([first.far, second.far])
        }
        _ => Freedom::Fixed,
    }
}

/// Whether two creases at a vertex are one line.
fn continues(first: &Crease, second: &Crease) -> bool {
    match (first.strand, second.strand) {
        (Some(first), Some(second)) => first.patch == second.patch && first.outward != second.outward,
        (None, None) => true,
        _ => false,
    }
}

pub(super) fn neighbours_in(mesh: &Mesh) -> Vec<[TriangleId; 3]> {
    let counts = [mesh.face_slots(), mesh.vertex_ids().len()];
    neighbours_across(counts, |id| mesh.face(id).vertices, |vertex| mesh.star(vertex))
}

/// Marks what the labels and the connectivity make a feature: patch borders, junctions, wires, points and pinches.
///
/// `surfaces` has the true surface of each triangle, whose borders count too; or it is empty. Returns the triangles'
/// neighbours.
pub fn mark_labelled(mesh: &mut Mesh, model: &Model, surfaces: &[Option<SurfaceId>]) -> Vec<[TriangleId; 3]> {
    let across = neighbours_in(mesh);
    let label = |id: TriangleId| (model.triangle_patches.get(id.index()), surfaces.get(id.index()));
    for id in model.triangles_where(|id, _| across[id.index()].iter().any(|&other| label(other) != label(id))) {
        for (edge, other) in sides(model.vertices(id)).into_iter().zip(across[id.index()]) {
            if other == NO_NEIGHBOUR {
                mesh.set_crease(edge, Some(Crease::new(edge[1], CreaseKind::Junction)));
            } else if other > id && surfaces.get(id.index()) != surfaces.get(other.index()) {
                mesh.set_crease(edge, Some(Crease::new(edge[1], CreaseKind::Drawn)));
            } else if other > id && model.triangle_patches[id.index()] != model.triangle_patches[other.index()] {
                let kind = if model.patch_of(id) == model.patch_of(other) { None } else { Some(CreaseKind::Drawn) };
                mesh.set_crease(edge, kind.map(|kind| Crease::new(edge[1], kind)));
            }
        }
    }
    for (origin, wire) in model.wire_edges.iter().enumerate() {
        let strand = Some(Strand { origin: origin as u32, patch: wire.patch, outward: true });
        mesh.set_crease(wire.ends, Some(Crease { strand, ..Crease::new(wire.ends[1], CreaseKind::Junction) }));
    }
    let vertices = (0..model.points.len()).into_par_iter().with_min_len(2048).map(VertexId::new);
    let pinches: Vec<VertexId> = vertices.filter(|&vertex| is_pinch(mesh, vertex, &across)).collect();
    pinches.into_iter().for_each(|vertex| mesh.vertex_mut(vertex).hold = Hold::Pinned);
    model.loose_points.iter().for_each(|point| mesh.vertex_mut(point.vertex).hold = Hold::Embedded);
    across
}

/// Whether parts meet at a vertex that share no edge there: two fans, or a fan and a wire that leaves it.
fn is_pinch(mesh: &Mesh, vertex: VertexId, across: &[[TriangleId; 3]]) -> bool {
    let star = mesh.star(vertex);
    let Some(&start) = star.first() else { return false };
    if mesh.vertex(vertex).creases.iter().all(|crease| crease.kind < CreaseKind::Junction) {
        let turn = |&id: &TriangleId| {
            let side = mesh.face(id).vertices.iter().position(|&corner| corner == vertex)?;
            Some(across[id.index()][side]).filter(|&next| next != start && next != NO_NEIGHBOUR)
        };
        return std::iter::successors(Some(start), turn).take(star.len()).count() < star.len();
    }
    let ring = mesh.neighbours(vertex);
    let mut fans = DisjointSets::new(ring.len());
    for &id in star {
        let [first, second] = mesh.face(id).after(vertex).map(|far| ring.partition_point(|&other| other < far));
        fans.merge(first, second);
    }
    fans.into_numbers().1 > 1
}

/// The lengths and the angle that tell features from the rest.
pub struct FeatureSizes<'a> {
    pub angle: f64,
    pub rules: &'a Rules,
    /// For each zone, the width from which a flat face is a feature rather than a facet of a curved one.
    pub broad: &'a [f64],
    /// The same for a straight stretch of a wire.
    pub long_wire: f64,
}

/// How the surface runs across an edge.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bend {
    Flat,
    Gentle,
    Sharp,
}

/// Marks sharp edges, the borders of broad flat faces and the bends between long straight creases.
///
/// Returns the area of each zone that lies in no broad flat face.
pub fn mark_shaped(mesh: &mut Mesh, across: &[[TriangleId; 3]], sizes: &FeatureSizes) -> Vec<f64> {
    let ids = || (0..across.len()).into_par_iter().with_min_len(2048).map(TriangleId::new);
    let normal = |id| if mesh.face(id).exists() { mesh.normal(id) } else { Point::ZERO };
    let (normals, sharp_cosine) =
        (Vec::from_par_iter(ids().map(normal).map(|own| (own, own.length()))), sizes.angle.cos());
    let bend = |id: TriangleId, side: usize| {
        let other = across[id.index()][side];
        if other == NO_NEIGHBOUR || other < id {
            return Bend::Gentle;
        }
        let ((normal, area), (other_normal, other_area)) = (normals[id.index()], normals[other.index()]);
        let cosine = normal.dot(other_normal) / (area * other_area);
        let is_level = || {
            let edge = mesh.face(id).edges()[side];
            let rise = normal.dot(mesh.point(mesh.face(other).apex(edge)) - mesh.point(edge[0])).abs();
            rise <= sizes.rules.flatness(mesh.face(id).zone) * area.max(other_area)
        };
        match cosine {
            _ if cosine > 1.0 - 0.5 * FLAT_BEND * FLAT_BEND && is_level() => Bend::Flat,
            _ if cosine < sharp_cosine => Bend::Sharp,
            _ => Bend::Gentle,
        }
    };
    let bends = gathered(across.len(), 2048, |index, found| {
        let id = TriangleId::new(index);
        found.extend((0..3).map(|side| (id, side as u8, bend(id, side))).filter(|own| own.2 != Bend::Gentle));
    });
    let mut facets = DisjointSets::new(mesh.face_slots());
    for (id, side, bend) in bends {
        if bend == Bend::Flat {
            facets.merge(id.index(), across[id.index()][usize::from(side)].index());
            continue;
        }
        let edge = mesh.face(id).edges()[usize::from(side)];
        match mesh.crease(edge).map(|crease| crease.kind) {
            None => mesh.set_crease(edge, Some(Crease::new(edge[1], CreaseKind::Sharp))),
            Some(CreaseKind::Drawn) => mesh.set_crease(edge, Some(Crease::new(edge[1], CreaseKind::Seam))),
            Some(_) => {}
        }
    }
    drop(normals);
    let (curved_areas, is_on_face) = mark_flat_faces(mesh, across, facets, sizes);
    mark_bends(mesh, sizes, &is_on_face);
    curved_areas
}

/// Returns each zone's area outside the broad faces, and for each vertex whether it is on one.
fn mark_flat_faces(
    mesh: &mut Mesh,
    across: &[[TriangleId; 3]],
    facets: DisjointSets,
    sizes: &FeatureSizes,
) -> (Vec<f64>, Vec<bool>) {
    let (numbers, count) = facets.into_numbers();
    let facet_of = |id: TriangleId| numbers.get(id.index()).map(|&number| number as usize);
    let ids = mesh.faces_where(|_| true);
    let border_of = |mesh: &Mesh, id: TriangleId| {
        let sides = mesh.face(id).edges().into_iter().zip(across[id.index()]);
        sides.filter(move |&(_, other)| facet_of(other) != facet_of(id)).map(|(edge, _)| edge)
    };
    let measure = |&id: &TriangleId| {
        let ([a, b, c], beside) = (mesh.corners(id), across[id.index()]);
        let length =
            |side: usize, along: Point| if facet_of(beside[side]) == facet_of(id) { 0.0 } else { along.length() };
        (mesh.normal(id).length(), length(0, b - a) + length(1, c - b) + length(2, a - c), mesh.face(id).zone)
    };
    let own: Vec<(f64, f64, ZoneId)> = ids.par_iter().with_min_len(2048).map(measure).collect();
    let mut measures = vec![(0.0, 0.0, 0u32); count];
    for (id, own) in ids.iter().zip(&own) {
        let (twice_area, perimeter, triangles) = &mut measures[numbers[id.index()] as usize];
        (*twice_area, *perimeter, *triangles) = (*twice_area + own.0, *perimeter + own.1, *triangles + 1);
    }
    let mut curved_areas = vec![0.0; sizes.broad.len()];
    let mut is_on_face = vec![false; mesh.vertex_ids().len()];
    for (&id, own) in ids.iter().zip(&own) {
        let zone = own.2.index();
        let (twice_area, perimeter, triangles) = measures[numbers[id.index()] as usize];
        // Every lone triangle is flat, so it takes more to make one a face.
        let broad = sizes.broad[zone] * if triangles == 1 { 3.0 } else { 1.0 };
        if twice_area < broad * perimeter || (perimeter == 0.0 && triangles < 8) {
            curved_areas[zone] += 0.5 * own.0;
            continue;
        }
        mesh.faces[id.index()].is_flat = true;
        mesh.face(id).vertices.into_iter().for_each(|vertex| is_on_face[vertex.index()] = true);
        for edge in border_of(mesh, id) {
            if mesh.crease(edge).is_none() {
                mesh.set_crease(edge, Some(Crease::new(edge[1], CreaseKind::Soft)));
            }
        }
    }
    (curved_areas, is_on_face)
}

/// Marks the long edges between facets that no edit could cut across within the deviation of their zone.
///
/// Edits that keep to them leave the shape as it is, and need no measuring.
pub fn mark_ridges(mesh: &mut Mesh, deviation: impl Fn(ZoneId) -> f64 + Sync) {
    let ridge = |id: TriangleId, edge: [VertexId; 2]| {
        let length = mesh.length(edge);
        let is_long = |id| mesh.normal(id).length() * RIDGE_ASPECT < length * length;
        if edge[0] > edge[1] || !is_long(id) || mesh.crease(edge).is_some() {
            return false;
        }
        let [first, second] = mesh.faces_on(edge)[..] else { return false };
        let [one, other] = [first, second].map(|id| mesh.normal(id).length() / length);
        let height = angle_between(mesh.normal(first), mesh.normal(second)) * one * other / (one + other);
        is_long(first) && is_long(second) && height > RIDGE_DEVIATIONS * deviation(mesh.face(id).zone)
    };
    let faces = mesh.faces_where(|id| mesh.face(id).edges().into_iter().any(|edge| ridge(id, edge)));
    let ridges: Vec<[VertexId; 2]> =
        faces.iter().flat_map(|&id| mesh.face(id).edges().into_iter().filter(move |&edge| ridge(id, edge))).collect();
    ridges.into_iter().for_each(|edge| mesh.set_crease(edge, Some(Crease::new(edge[1], CreaseKind::Soft))));
}

/// Marks an edge as sharp, or no longer, by how it bends now. Edits change the bends, a little at a time.
pub fn refresh(mesh: &mut Mesh, edge: [VertexId; 2], sharp_cosine: f64) {
    let [first, second] = mesh.faces_on(edge)[..] else { return };
    let is_sharp = mesh.normal(first).normalize_or_zero().dot(mesh.normal(second).normalize_or_zero()) < sharp_cosine;
    match mesh.crease(edge).map(|crease| crease.kind) {
        None if is_sharp => mesh.set_crease(edge, Some(Crease::new(edge[1], CreaseKind::Sharp))),
        Some(CreaseKind::Sharp) if !is_sharp => mesh.set_crease(edge, None),
        _ => {}
    }
}

/// Holds the vertices where long straight creases meet: at a bend, or at a corner of a broad flat face.
fn mark_bends(mesh: &mut Mesh, sizes: &FeatureSizes, is_on_face: &[bool]) {
    let is_straight = |mesh: &Mesh, vertex: VertexId| match mesh.vertex(vertex).creases[..] {
        [first, second] => {
            let ([start, end], point) = ([mesh.point(first.far), mesh.point(second.far)], mesh.point(vertex));
            nearest_on_segment(point, [start, end]).distance(point) <= sizes.rules.flatness(mesh.zone_at(vertex))
                && angle_between(point - start, end - point) < FLAT_BEND
        }
        _ => false,
    };
    let widest = sizes.broad.iter().copied().fold(sizes.long_wire, f64::max);
    for vertex in mesh.vertex_ids() {
        let around = mesh.vertex(vertex);
        if around.hold != Hold::None || around.creases.len() < 2 || is_straight(mesh, vertex) {
            continue;
        }
        let broad = around.star.first().map_or(widest, |&id| sizes.broad[mesh.face(id).zone.index()]);
        let runs_far = |crease: &Crease| {
            let mut seen = FxHashSet::from_iter([vertex]);
            let mut end = crease.far;
            while mesh.length([vertex, end]) < broad && is_straight(mesh, end) && seen.insert(end) {
                let onward = mesh.vertex(end).creases.iter().find(|next| !seen.contains(&next.far));
                end = onward.map_or(end, |next| next.far);
            }
            mesh.length([vertex, end]) >= broad
        };
        if around.creases.iter().all(runs_far) {
            let sharp = around.creases.iter().filter(|crease| crease.kind >= CreaseKind::Sharp).count();
            let is_corner = is_on_face[vertex.index()]
                && (sharp > 2
                    || freedom(mesh, vertex, Licence::Soften, sizes.angle.cos()) == Freedom::Fixed && sharp == 2);
            mesh.vertex_mut(vertex).hold = if is_corner { Hold::Pinned } else { Hold::Bend };
        }
    }
}
