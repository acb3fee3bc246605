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
use crate::model::VertexId;
use crate::model::adjacency::{is_collapsed, undirected};
use crate::snap::weld::{near_pairs, weld_if};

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
    let reaches = boundary_reaches(&points, &faces, rounding, faceted.chord);
    let boundary: Vec<VertexId> =
        (0..points.len()).map(VertexId::new).filter(|id| reaches[id.index()].is_some()).collect();
    let pairs = near_pairs(&points, &boundary, |vertex| reaches[vertex.index()].unwrap_or(0.0));
    let survivors = weld_if(&points, &boundary, pairs, |pair, _| {
        let [kept, merged] = pair.map(VertexId::index);
        let share_a_face = faces_at[kept].iter().any(|face| faces_at[merged].contains(face));
        let are_one = points[kept].distance(points[merged]) <= rounding || !share_a_face;
        if are_one {
            let more = std::mem::take(&mut faces_at[merged]);
            faces_at[kept].extend(more);
        }
        are_one
    });
    for triangles in &mut faces {
        triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = survivors[vertex.index()]);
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

/// How far each vertex may move, if it is on a boundary edge.
fn boundary_reaches(points: &[Point], faces: &[Vec<[VertexId; 3]>], rounding: f64, chord: f64) -> Vec<Option<f64>> {
    let mut reaches = vec![None::<f64>; points.len()];
    for (ends, _) in boundary_edges(faces) {
        let length = points[ends[0].index()].distance(points[ends[1].index()]);
        let reach =
            if length > rounding { (SHARE_OF_EDGE * length).clamp(rounding, chord.max(rounding)) } else { chord };
        ends.iter().for_each(|end| reaches[end.index()] = Some(reach.min(reaches[end.index()].unwrap_or(reach))));
    }
    reaches
}
