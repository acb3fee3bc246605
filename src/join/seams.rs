//! Joins near points and edges where operands cut each other, so that cutting makes no needles.

use rayon::prelude::*;

use super::elements::{self};
use super::joints::{Candidate, places, try_join};
use super::plane::Plane;
use super::sites::{Site, Surface};
use crate::geometry::meeting::triangles_cross;
use crate::geometry::predicates::orient3d;
use crate::geometry::sides;
use crate::geometry::triangle::least_height;
use crate::geometry::{Bounds, Point, Sign};
use crate::model::adjacency::undirected;
use crate::model::{Model, OperandId, Operands, TriangleId};
use crate::note::Note;
use crate::words;

/// How far joining may go.
#[derive(Clone, Copy, Debug)]
pub struct JoinLimits {
    /// The share of a cutting pair's shortest edge within which things are joined.
    pub share: f64,
    pub max_deviation: f64,
    pub feature_angle_degrees: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    PointPoint,
    VertexEdge,
    VertexFace,
    EdgeEdge,
}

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
/// No vertex leaves its freedom, and the seams stay within `limits.max_deviation` of where they were.
pub fn join_seams(operands: &mut Operands, limits: &JoinLimits) -> Vec<Note> {
    let Operands { model, patch_operands, .. } = operands;
    let mut pairs = cutting_pairs(model, patch_operands, &unshared_triangles(model, patch_operands));
    if pairs.is_empty() || limits.share <= 0.0 {
        return Vec::new();
    }
    let mut seam = elements::distinct(pairs.as_flattened().iter().copied());
    let mut surface = Surface::new(model);
    pin_tilted_contacts(&mut surface, &pairs);
    let mut counts = [0; 4];
    for kind in PASSES {
        let (triangle_count, known) = (surface.model.triangles.len(), counts);
        surface.set_seam(&pairs);
        for candidate in candidates(surface.model, &pairs, kind, limits.share) {
            counts[kind as usize] += usize::from(try_join(&mut surface, &candidate, limits));
        }
        if counts != known {
            seam.extend((triangle_count..surface.model.triangles.len()).map(TriangleId::new));
            pairs = cutting_pairs(surface.model, patch_operands, &seam);
        }
    }
    let (total, [point_point, vertex_edge, vertex_face, edge_edge]) = (counts.iter().sum(), counts.map(words::grouped));
    if total == 0 {
        return Vec::new();
    }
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
fn cutting_pairs(model: &Model, patch_operands: &[OperandId], triangles: &[TriangleId]) -> Vec<[TriangleId; 2]> {
    let groups: Vec<u32> =
        triangles.iter().map(|id| patch_operands[model.triangle_patches[id.index()].index()].0).collect();
    let corners = |slot: usize| model.corners(triangles[slot]);
    elements::pairs_across(
        &groups,
        |slot| Bounds::around(corners(slot)),
        |first, second| {
            let [a, b] = [first, second].map(corners);
            let cuts = least_height(a) > 0.0 && least_height(b) > 0.0 && triangles_cross(a, b);
            cuts.then_some([triangles[first], triangles[second]])
        },
    )
}

/// Pins the triangles that touch exactly on a tilted plane, since any new point there would be rounded off it.
fn pin_tilted_contacts(surface: &mut Surface, pairs: &[[TriangleId; 2]]) {
    let model = &*surface.model;
    let rests_on = |own: TriangleId, other: TriangleId| {
        let face @ [a, b, c] = model.corners(other);
        let is_on_it = |point: &Point| !face.contains(point) && orient3d(a, b, c, *point) == Sign::Zero;
        Plane::of(face).is_some_and(|plane| plane.axis().is_none()) && model.corners(own).iter().any(is_on_it)
    };
    let touching = pairs.iter().filter(|&&[first, second]| rests_on(first, second) || rests_on(second, first));
    surface.pinned.extend(touching.flatten().flat_map(|&id| model.vertices(id)));
}

/// The joins of one kind that the pairs ask for, the nearest first.
fn candidates(model: &Model, pairs: &[[TriangleId; 2]], kind: Kind, share: f64) -> Vec<Candidate> {
    let of_pair = |&[first, second]: &[TriangleId; 2]| {
        let lengths = [first, second].into_iter().flat_map(|id| sides(model.corners(id))).map(|[a, b]| a.distance(b));
        let radius = share * lengths.fold(f64::INFINITY, f64::min);
        let vertices = |id| model.vertices(id).map(Site::Vertex);
        let edges = |id| sides(model.vertices(id)).map(|side| Site::Edge(undirected(side)));
        let mut found = Vec::new();
        let mut combine = |firsts: &[Site], seconds: &[Site]| {
            for sites in firsts.iter().flat_map(|&first| seconds.iter().map(move |&second| [first, second])) {
                let gap = places(model, sites).map_or(f64::INFINITY, |[from, to]| from.distance(to));
                found.extend((gap <= radius).then_some(Candidate { sites, gap, radius }));
            }
        };
        let both_ways = [(first, second), (second, first)];
        match kind {
            Kind::PointPoint => combine(&vertices(first), &vertices(second)),
            Kind::VertexEdge => both_ways.into_iter().for_each(|(own, other)| combine(&vertices(own), &edges(other))),
            Kind::VertexFace => {
                both_ways
                    .into_iter()
                    .for_each(|(own, other)| combine(&vertices(own), &[Site::Face(model.vertices(other))]));
            }
            Kind::EdgeEdge => combine(&edges(first), &edges(second)),
        }
        found
    };
    let mut all: Vec<Candidate> = pairs.par_iter().flat_map_iter(of_pair).collect();
    all.sort_unstable_by(|a, b| {
        a.gap.total_cmp(&b.gap).then(a.sites.cmp(&b.sites)).then(b.radius.total_cmp(&a.radius))
    });
    all.dedup_by_key(|candidate| candidate.sites);
    all
}
