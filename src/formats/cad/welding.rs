//! Closes the faces of one solid along the edges that they share.
//!
//! Neighbouring faces have their points at the same places along an edge, but Gmsh 4.8 puts each on its own surface,
//! and the surfaces meet only within the file's tolerance. That may exceed the thickness of a wall elsewhere, so no one
//! distance tells which points are the same. But a point never is the same as another of its own face.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::faceting::{Body, Faceted};
use crate::geometry::{Bounds, Point};
use crate::model::adjacency::{is_collapsed, undirected};
use crate::model::{DisjointSets, VertexId};
use crate::spatial::PackedTree;

/// Points that differ by less than this share of the coordinates are one, even on the seam of one face.
const ROUNDING: f64 = 1e-11;

/// A point moves by at most this share of the boundary edges at it, so that no triangle turns over.
const SHARE_OF_EDGE: f64 = 0.2;

/// The triangles of each face of a body, on points of their own.
pub struct Shell {
    pub points: Vec<Point>,
    pub faces: Vec<Vec<[VertexId; 3]>>,
}

pub fn weld(faceted: &Faceted, body: &Body) -> Shell {
    let (mut points, mut own_ids) = (Vec::new(), FxHashMap::default());
    let mut own = |vertex: VertexId| {
        *own_ids.entry(vertex).or_insert_with(|| {
            points.push(faceted.points[vertex.index()]);
            VertexId::new(points.len() - 1)
        })
    };
    let mut faces: Vec<Vec<[VertexId; 3]>> = body
        .faces
        .iter()
        .map(|&face| faceted.faces[face].triangles.iter().map(|ids| ids.map(&mut own)).collect())
        .collect();
    let rounding = ROUNDING * Bounds::around(points.iter().copied()).magnitude();

    let mut faces_at = vec![SmallVec::<[usize; 4]>::new(); points.len()];
    for (face, triangles) in faces.iter().enumerate() {
        for known in triangles.as_flattened().iter().map(|vertex| vertex.index()) {
            if faces_at[known].last() != Some(&face) {
                faces_at[known].push(face);
            }
        }
    }
    let mut sets = DisjointSets::new(points.len());
    for (distance, pair) in near_pairs(&points, &boundary_reaches(&points, &faces, rounding, faceted.chord)) {
        let [first, second] = pair.map(|vertex| sets.find(vertex));
        let share_a_face = faces_at[first].iter().any(|face| faces_at[second].contains(face));
        if (distance <= rounding || !share_a_face) && sets.merge(first, second) {
            let mut both: SmallVec<[usize; 4]> = faces_at[first].iter().chain(&faces_at[second]).copied().collect();
            both.sort_unstable();
            both.dedup();
            faces_at[sets.find(first)] = both;
        }
    }
    for triangles in &mut faces {
        triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = VertexId::new(sets.find(vertex.index())));
        triangles.retain(|&corners| !is_collapsed(corners));
    }
    Shell { points, faces }
}

/// Each vertex of a boundary edge, and how far it may move.
fn boundary_reaches(points: &[Point], faces: &[Vec<[VertexId; 3]>], rounding: f64, chord: f64) -> Vec<(usize, f64)> {
    let sides = faces.iter().flatten().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut edges: Vec<[VertexId; 2]> = sides.map(undirected).collect();
    edges.sort_unstable();
    let mut reaches = vec![None::<f64>; points.len()];
    for uses in edges.chunk_by(PartialEq::eq).filter(|uses| uses.len() % 2 == 1) {
        let length = points[uses[0][0].index()].distance(points[uses[0][1].index()]);
        let reach =
            if length > rounding { (SHARE_OF_EDGE * length).clamp(rounding, chord.max(rounding)) } else { chord };
        uses[0].iter().for_each(|end| reaches[end.index()] = Some(reach.min(reaches[end.index()].unwrap_or(reach))));
    }
    reaches.into_iter().enumerate().filter_map(|(vertex, reach)| Some((vertex, reach?))).collect()
}

/// The pairs of vertices that are within each other's reach, the nearest first.
fn near_pairs(points: &[Point], reaches: &[(usize, f64)]) -> Vec<(f64, [usize; 2])> {
    let tree = PackedTree::new(reaches.len(), |index| {
        Bounds::around([points[reaches[index].0]]).grown(reaches[index].1 / 2.0)
    });
    let mut pairs = tree.pairs(|first, second, found| {
        let ((first, first_reach), (second, second_reach)) = (reaches[first.min(second)], reaches[first.max(second)]);
        let distance = points[first].distance(points[second]);
        found.extend((distance <= first_reach.min(second_reach)).then_some((distance, [first, second])));
    });
    pairs.sort_unstable_by(|first, second| first.0.total_cmp(&second.0).then(first.1.cmp(&second.1)));
    pairs
}
