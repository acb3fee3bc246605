//! Closes the faces of one solid along the edges that they share.
//!
//! Neighbouring faces have their points at the same places along an edge, but Gmsh 4.8 puts each on its own surface,
//! and the surfaces meet only within the file's tolerance. That may exceed the thickness of a wall elsewhere, so no one
//! distance tells which points are the same. But a point never is the same as another of its own face.
//!
//! Now and then OpenCASCADE also halves a segment for one of the two faces alone. The other then gets that point too.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::faceting::{Body, Faceted};
use crate::geometry::{Bounds, Point, triangle};
use crate::model::adjacency::{is_collapsed, undirected};
use crate::model::{DisjointSets, VertexId};
use crate::spatial::PackedTree;

/// Points that differ by less than this share of the coordinates are one, even on the seam of one face.
const ROUNDING: f64 = 1e-11;

/// A point moves by at most this share of the boundary edges at it, so that no triangle turns over.
const SHARE_OF_EDGE: f64 = 0.2;

/// OpenCASCADE halves a segment a few times at most.
const MOST_POINTS_ON_A_SEGMENT: usize = 32;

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
    split_at_hanging_points(&points, &mut faces, faceted.chord);
    Shell { points, faces }
}

/// The edges that an odd number of triangles have, as the first of those runs along them, with its face.
fn boundary_edges(faces: &[Vec<[VertexId; 3]>]) -> Vec<([VertexId; 2], usize)> {
    let triangles =
        faces.iter().enumerate().flat_map(|(face, triangles)| triangles.iter().map(move |&corners| (corners, face)));
    let mut edges: Vec<_> =
        triangles.flat_map(|([a, b, c], face)| [[a, b], [b, c], [c, a]].map(|ends| (ends, face))).collect();
    edges.sort_unstable_by_key(|&(ends, face)| (undirected(ends), face, ends));
    let runs = edges.chunk_by(|first, second| undirected(first.0) == undirected(second.0));
    runs.filter(|uses| uses.len() % 2 == 1).map(|uses| uses[0]).collect()
}

/// Where a boundary edge of one face runs beside several of another, its triangle becomes a fan on their points.
fn split_at_hanging_points(points: &[Point], faces: &mut [Vec<[VertexId; 3]>], chord: f64) {
    let boundary = boundary_edges(faces);
    let mut beside = FxHashMap::<VertexId, SmallVec<[(VertexId, usize); 2]>>::default();
    for &([tail, head], face) in &boundary {
        beside.entry(tail).or_default().push((head, face));
        beside.entry(head).or_default().push((tail, face));
    }
    let path_beside = |[tail, head]: [VertexId; 2], own: usize| {
        let ends = [tail, head].map(|end| points[end.index()]);
        let reach = chord.min(SHARE_OF_EDGE * ends[0].distance(ends[1]));
        let left = |vertex: VertexId| points[vertex.index()].distance(ends[1]);
        let is_near = |vertex: VertexId| {
            triangle::nearest_on_segment(points[vertex.index()], ends).distance(points[vertex.index()]) <= reach
        };
        let mut path = vec![tail];
        while path.len() <= MOST_POINTS_ON_A_SEGMENT && path.last() != Some(&head) {
            let last = path[path.len() - 1];
            path.push(
                beside[&last].iter().find(|&&(next, face)| face != own && left(next) < left(last) && is_near(next))?.0,
            );
        }
        (path.last() == Some(&head)).then_some(path)
    };
    let mut paths: FxHashMap<[VertexId; 2], Vec<VertexId>> =
        boundary.iter().filter_map(|&(ends, face)| Some((ends, path_beside(ends, face)?))).collect();
    for triangles in faces {
        let mut index = 0;
        while let Some(&[a, b, c]) = triangles.get(index) {
            let mut turns = [[a, b, c], [b, c, a], [c, a, b]].into_iter();
            let Some((path, apex)) = turns.find_map(|[tail, head, apex]| Some((paths.remove(&[tail, head])?, apex)))
            else {
                index += 1;
                continue;
            };
            triangles.swap_remove(index);
            triangles
                .extend(path.array_windows().map(|&[tail, head]| [tail, head, apex]).filter(|&fan| !is_collapsed(fan)));
        }
    }
}

/// Each vertex of a boundary edge, and how far it may move.
fn boundary_reaches(points: &[Point], faces: &[Vec<[VertexId; 3]>], rounding: f64, chord: f64) -> Vec<(usize, f64)> {
    let mut reaches = vec![None::<f64>; points.len()];
    for (ends, _) in boundary_edges(faces) {
        let length = points[ends[0].index()].distance(points[ends[1].index()]);
        let reach =
            if length > rounding { (SHARE_OF_EDGE * length).clamp(rounding, chord.max(rounding)) } else { chord };
        ends.iter().for_each(|end| reaches[end.index()] = Some(reach.min(reaches[end.index()].unwrap_or(reach))));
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
