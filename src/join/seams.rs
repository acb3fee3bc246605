//! Joins near points and edges where operands cut each other, so that cutting makes no needles.

use rayon::prelude::*;

use super::joints::{Candidate, JoinLimits, places, try_join};
use super::simplex::{Seams, Simplex};
use crate::edit::mesh::Mesh;
use crate::geometry::meeting::triangles_cross;
use crate::geometry::predicates::orient3d;
use crate::geometry::sides;
use crate::geometry::triangle::least_height;
use crate::geometry::{Bounds, Point, Sign};
use crate::model::adjacency::undirected;
use crate::model::{Model, OperandId, Operands, TriangleId};
use crate::note::Note;
use crate::snap::elements;
use crate::snap::plane::Plane;
use crate::words;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    PointPoint,
    VertexEdge,
    VertexFace,
    EdgeEdge,
}

/// A lone seam has about one pair for each of its triangles. With this many, seams cross and most are buried.
const CROWDED_PAIRS: usize = 3;
/// With more pairs than this, joining them takes longer than improving what they leave.
const MOST_OPTIONAL_PAIRS: usize = 50_000;

/// Vertices come first, as joining one settles all its edges. Splits make new edges, which get more chances.
const PASSES: [Kind; 7] = [
    Kind::PointPoint,
    Kind::VertexEdge,
    Kind::VertexFace,
    Kind::EdgeEdge,
    Kind::VertexEdge,
    Kind::EdgeEdge,
    Kind::EdgeEdge,
];

/// Joins near points and edges where operands cut each other. Without notes, nothing has changed.
///
/// No vertex leaves its freedom, and the seams stay within the deviation of where they were.
pub fn join_seams(operands: &mut Operands, limits: &JoinLimits) -> Vec<Note> {
    let Operands { model, patch_operands, names, .. } = operands;
    let of_model = |id: TriangleId| (model.corners(id), patch_operands[model.triangle_patches[id.index()].index()]);
    let mut pairs = cutting_pairs(&unshared_triangles(model, patch_operands), of_model);
    if pairs.is_empty() || limits.share <= 0.0 {
        return Vec::new();
    }
    let mut seam = elements::distinct(pairs.as_flattened().iter().copied());
    if limits.is_optional && (pairs.len() > CROWDED_PAIRS * seam.len() || pairs.len() > MOST_OPTIONAL_PAIRS) {
        return Vec::new();
    }
    let mut surface = Seams::new(model);
    pin_tilted_contacts(&mut surface, &pairs);
    let mut boxes = vec![Bounds::EMPTY; names.len()];
    model
        .triangle_ids()
        .map(of_model)
        .for_each(|(corners, owner)| boxes[owner.index()] = boxes[owner.index()].union(Bounds::around(corners)));
    let deviations: Vec<f64> =
        patch_operands.iter().map(|owner| limits.deviation.on_shell(boxes[owner.index()].diagonal())).collect();
    let mut counts = [0; 4];
    for kind in PASSES {
        let (triangle_count, known) = (surface.mesh.face_slots(), counts);
        surface.set_seam(&pairs);
        for candidate in candidates(&surface.mesh, &pairs, kind, limits.share, &deviations) {
            counts[kind as usize] += usize::from(try_join(&mut surface, &candidate, limits));
        }
        if counts != known {
            seam.extend((triangle_count..surface.mesh.face_slots()).map(TriangleId::new));
            pairs = cutting_pairs(&seam, |id| {
                (surface.mesh.corners(id), patch_operands[surface.mesh.face(id).patch.index()])
            });
        }
    }
    let (total, [point_point, vertex_edge, vertex_face, edge_edge]) = (counts.iter().sum(), counts.map(words::grouped));
    if total == 0 {
        return Vec::new();
    }
    let wire_edges = std::mem::take(&mut model.wire_edges);
    *model = Model { wire_edges, ..surface.mesh.to_model(model) };
    model.drop_unused_points();
    let message = format!(
        "made {} along the seams: {point_point} point-point, {vertex_edge} vertex-edge, {edge_edge} edge-edge, \
         {vertex_face} vertex-face",
        words::counted(total, "join")
    );
    vec![Note::change("seams_joined", total, message)]
}

/// The triangles with a corner that is their operand's alone. The others lie in contact, where all is joined already.
fn unshared_triangles(model: &Model, patch_operands: &[OperandId]) -> Vec<TriangleId> {
    let (mut owners, mut is_shared) = (vec![None; model.points.len()], vec![false; model.points.len()]);
    for (vertices, patch) in model.triangles.iter().zip(&model.triangle_patches) {
        let owner = patch_operands[patch.index()];
        vertices
            .iter()
            .for_each(|vertex| is_shared[vertex.index()] |= *owners[vertex.index()].get_or_insert(owner) != owner);
    }
    model.triangle_ids().filter(|&id| model.vertices(id).iter().any(|vertex| !is_shared[vertex.index()])).collect()
}

/// The pairs among `triangles` that belong to different operands and cut each other.
fn cutting_pairs(
    triangles: &[TriangleId],
    describe: impl Fn(TriangleId) -> ([Point; 3], OperandId) + Sync,
) -> Vec<[TriangleId; 2]> {
    let groups: Vec<u32> = triangles.iter().map(|&id| describe(id).1.0).collect();
    let corners = |slot: usize| describe(triangles[slot]).0;
    elements::pairs_across(
        &groups,
        |slot| (corners(slot), 0.0),
        |first, second| {
            let [a, b] = [first, second].map(corners);
            let cuts = least_height(a) > 0.0 && least_height(b) > 0.0 && triangles_cross(a, b);
            cuts.then_some([triangles[first], triangles[second]])
        },
    )
}

/// Pins the triangles that touch exactly on a tilted plane, since any new point there would be rounded off it.
fn pin_tilted_contacts(surface: &mut Seams, pairs: &[[TriangleId; 2]]) {
    let mesh = &surface.mesh;
    let rests_on = |own: TriangleId, other: TriangleId| {
        let face @ [a, b, c] = mesh.corners(other);
        let is_on_it = |point: &Point| !face.contains(point) && orient3d(a, b, c, *point) == Sign::Zero;
        Plane::of(face).is_some_and(|plane| plane.axis().is_none()) && mesh.corners(own).iter().any(is_on_it)
    };
    let touching = pairs.iter().filter(|&&[first, second]| rests_on(first, second) || rests_on(second, first));
    surface.pinned.extend(touching.flatten().flat_map(|&id| mesh.face(id).vertices));
}

/// The joins of one kind that the pairs ask for, the nearest first. There is a deviation for each patch.
fn candidates(mesh: &Mesh, pairs: &[[TriangleId; 2]], kind: Kind, share: f64, deviations: &[f64]) -> Vec<Candidate> {
    let of_pair = |&[first, second]: &[TriangleId; 2]| {
        let lengths = [first, second].into_iter().flat_map(|id| sides(mesh.corners(id))).map(|[a, b]| a.distance(b));
        let radius = share * lengths.fold(f64::INFINITY, f64::min);
        let vertices = |id| mesh.face(id).vertices.map(Simplex::Vertex);
        let edges = |id| mesh.face(id).edges().map(|side| Simplex::Edge(undirected(side)));
        let deviation = deviations[mesh.face(first).patch.index()].min(deviations[mesh.face(second).patch.index()]);
        let mut found = Vec::new();
        let mut combine = |firsts: &[Simplex], seconds: &[Simplex]| {
            for simplices in firsts.iter().flat_map(|&first| seconds.iter().map(move |&second| [first, second])) {
                let gap = places(mesh, simplices).map_or(f64::INFINITY, |[from, to]| from.distance(to));
                found.extend((gap <= radius).then_some(Candidate { simplices, gap, radius, deviation }));
            }
        };
        let both_ways = [(first, second), (second, first)];
        match kind {
            Kind::PointPoint => combine(&vertices(first), &vertices(second)),
            Kind::VertexEdge => both_ways.into_iter().for_each(|(own, other)| combine(&vertices(own), &edges(other))),
            Kind::VertexFace => {
                both_ways
                    .into_iter()
                    .for_each(|(own, other)| combine(&vertices(own), &[Simplex::Face(mesh.face(other).vertices)]));
            }
            Kind::EdgeEdge => combine(&edges(first), &edges(second)),
        }
        found
    };
    let mut all: Vec<Candidate> = pairs.par_iter().flat_map_iter(of_pair).collect();
    all.sort_unstable_by(|a, b| {
        a.gap.total_cmp(&b.gap).then(a.simplices.cmp(&b.simplices)).then(b.radius.total_cmp(&a.radius))
    });
    all.dedup_by_key(|candidate| candidate.simplices);
    all
}
