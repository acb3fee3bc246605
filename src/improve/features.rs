//! Finds the edges and corners that give a surface its shape, and says what they leave each vertex free to do.

use rustc_hash::FxHashSet;

use super::mesh::{Crease, CreaseKind, Hold, Mesh, Strand};
use crate::geometry::triangle::{angle_between, nearest_on_segment};
use crate::model::{DisjointSets, Model, TriangleId, VertexId};

/// Stands for the neighbour across an edge that does not have exactly two triangles running opposite ways.
pub const NO_NEIGHBOUR: TriangleId = TriangleId(u32::MAX);

/// Rounding tilts a sliver by much more than it moves it, but a bend of a degree is no rounding.
const FLAT_BEND: f64 = 0.02;

/// Which features an edit may alter, always within the deviation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Licence {
    /// None.
    Keep,
    /// The gentle rims of flat faces.
    Soften,
    /// Sharp edges and corners too.
    Simplify,
    /// Anything, for an edit that moves nothing by more than rounding might have.
    Dust,
}

impl Licence {
    /// The next licence that allows less.
    pub fn stricter(self) -> Option<Self> {
        match self {
            Self::Keep => None,
            Self::Soften => Some(Self::Keep),
            Self::Simplify => Some(Self::Soften),
            Self::Dust => Some(Self::Simplify),
        }
    }

    /// Whether edits have to keep a crease of this kind.
    pub fn respects(self, kind: CreaseKind) -> bool {
        match self {
            Self::Keep => true,
            Self::Soften => kind > CreaseKind::Soft,
            Self::Simplify | Self::Dust => kind > CreaseKind::Sharp,
        }
    }
}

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
    if vertex.hold == Hold::Pinned || (vertex.hold == Hold::Bend && licence == Licence::Keep) {
        return Freedom::Fixed;
    }
    let mut creases = vertex.creases.iter().filter(|crease| licence.respects(crease.kind));
    match (creases.next(), creases.next(), creases.next()) {
        (None, _, _) => Freedom::Surface,
        (Some(first), Some(second), None) if continues(first, second) => {
            let [before, after] = [mesh.point(id) - mesh.point(first.far), mesh.point(second.far) - mesh.point(id)];
            let is_corner = before.dot(after) < corner_cosine * before.length() * after.length();
            if is_corner && licence < Licence::Simplify {
                Freedom::Fixed
            } else {
                Freedom::Line([first.far, second.far])
            }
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

/// The triangle across each side of each triangle.
pub fn neighbours_across(mesh: &Mesh) -> Vec<[TriangleId; 3]> {
    let mut across = vec![[NO_NEIGHBOUR; 3]; mesh.face_slots()];
    let mut spokes = Vec::new();
    for vertex in mesh.vertex_ids() {
        spokes.clear();
        for &id in mesh.star(vertex) {
            let corners = mesh.face(id).vertices;
            let side = corners.iter().position(|&corner| corner == vertex).unwrap_or(0);
            let both =
                [(corners[(side + 1) % 3], true, id, side), (corners[(side + 2) % 3], false, id, (side + 2) % 3)];
            spokes.extend(both.into_iter().filter(|spoke| spoke.0 > vertex));
        }
        spokes.sort_unstable_by_key(|spoke| (spoke.0, spoke.1));
        for edge in spokes.chunk_by(|first, second| first.0 == second.0) {
            if let &[(_, false, first, first_side), (_, true, second, second_side)] = edge {
                across[first.index()][first_side] = second;
                across[second.index()][second_side] = first;
            }
        }
    }
    across
}

/// Marks what the labels and the connectivity make a feature: patch borders, junctions, wires, points and pinches.
pub fn mark_labelled(mesh: &mut Mesh, model: &Model) {
    let across = neighbours_across(mesh);
    for id in model.triangle_ids() {
        for (edge, other) in mesh.face(id).edges().into_iter().zip(across[id.index()]) {
            if other == NO_NEIGHBOUR {
                mesh.set_crease(edge, Some(Crease::new(edge[1], CreaseKind::Junction)));
            } else if other > id && mesh.face(id).patch != mesh.face(other).patch {
                let kind = if model.patch_of(id) == model.patch_of(other) { None } else { Some(CreaseKind::Drawn) };
                mesh.set_crease(edge, kind.map(|kind| Crease::new(edge[1], kind)));
            }
        }
    }
    for (origin, wire) in model.wire_edges.iter().enumerate() {
        let strand = Some(Strand { origin: origin as u32, patch: wire.patch, outward: true });
        mesh.set_crease(wire.ends, Some(Crease { strand, ..Crease::new(wire.ends[1], CreaseKind::Junction) }));
    }
    for vertex in mesh.vertex_ids() {
        if is_pinch(mesh, vertex, &across) {
            mesh.vertex_mut(vertex).hold = Hold::Pinned;
        }
    }
    for point in &model.loose_points {
        mesh.vertex_mut(point.vertex).hold = Hold::Pinned;
    }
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
    /// Points this near a plane or a line lie on it.
    pub flatness: f64,
    /// For each patch, the width from which a flat face is a feature rather than a facet of a curved one.
    pub broad: &'a [f64],
}

/// Marks sharp edges, the rims of broad flat faces and the bends between long straight creases.
///
/// Where the mesh `is_cut_off` from a larger one, faces are taken to go on. Returns the area of each patch that lies in
/// no broad flat face.
pub fn mark_shaped(mesh: &mut Mesh, sizes: &FeatureSizes, is_cut_off: impl Fn(VertexId) -> bool) -> Vec<f64> {
    let across = neighbours_across(mesh);
    let ids: Vec<TriangleId> = mesh.face_ids().collect();
    let sharp_cosine = sizes.angle.cos();
    let mut facets = DisjointSets::new(mesh.face_slots());
    for &id in &ids {
        let normal = mesh.normal(id);
        for (edge, other) in mesh.face(id).edges().into_iter().zip(across[id.index()]) {
            if other == NO_NEIGHBOUR || other < id {
                continue;
            }
            let other_normal = mesh.normal(other);
            let [area, other_area] = [normal.length(), other_normal.length()];
            let cosine = normal.dot(other_normal) / (area * other_area);
            let rise = normal.dot(mesh.point(mesh.face(other).apex(edge)) - mesh.point(edge[0])).abs();
            if cosine > 1.0 - 0.5 * FLAT_BEND * FLAT_BEND && rise <= sizes.flatness * area.max(other_area) {
                facets.merge(id.index(), other.index());
            } else if cosine < sharp_cosine {
                match mesh.crease(edge).map(|crease| crease.kind) {
                    None => mesh.set_crease(edge, Some(Crease::new(edge[1], CreaseKind::Sharp))),
                    Some(CreaseKind::Drawn) => mesh.set_crease(edge, Some(Crease::new(edge[1], CreaseKind::Seam))),
                    Some(_) => {}
                }
            }
        }
    }
    let (curved_areas, is_on_face) = mark_rims(mesh, &across, facets, sizes, is_cut_off);
    mark_bends(mesh, sizes, &is_on_face);
    curved_areas
}

/// Returns each patch's area outside the broad faces, and for each vertex whether it is on one.
fn mark_rims(
    mesh: &mut Mesh,
    across: &[[TriangleId; 3]],
    facets: DisjointSets,
    sizes: &FeatureSizes,
    is_cut_off: impl Fn(VertexId) -> bool,
) -> (Vec<f64>, Vec<bool>) {
    let (numbers, count) = facets.into_numbers();
    let facet_of = |id: TriangleId| numbers.get(id.index()).map(|&number| number as usize);
    let ids: Vec<TriangleId> = mesh.face_ids().collect();
    let rim_of = |mesh: &Mesh, id: TriangleId| {
        let sides = mesh.face(id).edges().into_iter().zip(across[id.index()]);
        sides.filter(move |&(_, other)| facet_of(other) != facet_of(id)).map(|(edge, _)| edge)
    };
    let mut measures = vec![(0.0, 0.0, 0u32); count];
    for &id in &ids {
        let (twice_area, perimeter, triangles) = &mut measures[numbers[id.index()] as usize];
        *twice_area += mesh.normal(id).length();
        *perimeter += rim_of(mesh, id)
            .filter(|edge| !edge.iter().copied().all(&is_cut_off))
            .map(|edge| mesh.length(edge))
            .sum::<f64>();
        *triangles += 1;
    }
    let mut curved_areas = vec![0.0; sizes.broad.len()];
    let mut is_on_face = vec![false; mesh.vertex_ids().len()];
    for &id in &ids {
        let patch = mesh.face(id).patch.index();
        let (twice_area, perimeter, triangles) = measures[numbers[id.index()] as usize];
        // Every lone triangle is flat, so it takes more to make one a face.
        let broad = sizes.broad[patch] * if triangles == 1 { 3.0 } else { 1.0 };
        if twice_area < broad * perimeter || (perimeter == 0.0 && triangles < 8) {
            curved_areas[patch] += 0.5 * mesh.normal(id).length();
            continue;
        }
        mesh.face(id).vertices.into_iter().for_each(|vertex| is_on_face[vertex.index()] = true);
        for edge in rim_of(mesh, id) {
            if mesh.crease(edge).is_none() {
                mesh.set_crease(edge, Some(Crease::new(edge[1], CreaseKind::Soft)));
            }
        }
    }
    (curved_areas, is_on_face)
}

/// Holds the vertices where long straight creases meet: at a bend, or at a corner of a broad flat face.
fn mark_bends(mesh: &mut Mesh, sizes: &FeatureSizes, is_on_face: &[bool]) {
    let is_straight = |mesh: &Mesh, vertex: VertexId| match mesh.vertex(vertex).creases[..] {
        [first, second] => {
            let ([start, end], point) = ([mesh.point(first.far), mesh.point(second.far)], mesh.point(vertex));
            nearest_on_segment(point, [start, end]).distance(point) <= sizes.flatness
                && angle_between(point - start, end - point) < FLAT_BEND
        }
        _ => false,
    };
    let widest = sizes.broad.iter().copied().fold(0.0, f64::max);
    for vertex in mesh.vertex_ids() {
        let around = mesh.vertex(vertex);
        if around.hold != Hold::None || around.creases.len() < 2 || is_straight(mesh, vertex) {
            continue;
        }
        let broad = around.star.first().map_or(widest, |&id| sizes.broad[mesh.face(id).patch.index()]);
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
