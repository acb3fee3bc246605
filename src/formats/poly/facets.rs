//! Merges the triangles of each flat part of a patch into one polygon with holes.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::{Point, triangle};
use crate::model::adjacency::{Buckets, EdgeUse, Edges};
use crate::model::{Model, PatchId, TriangleId, VertexId};

/// How far a vertex may lie from a facet's plane, as a share of the facet's size. TetGen allows 1e-8.
const FLATNESS: f64 = 1e-11;

/// A flat part of a patch.
pub struct Facet {
    pub patch: PatchId,
    /// Its borders, then the edges and vertices inside it that other parts need.
    pub polygons: Vec<Vec<VertexId>>,
    /// A point in each hole.
    pub holes: Vec<Point>,
}

pub fn flat_facets(model: &Model) -> Vec<Facet> {
    let edges = Edges::new(model);
    let (owners, normals) = grow_facets(model, &edges);
    let wires: FxHashSet<[VertexId; 2]> =
        model.wire_edges.iter().flat_map(|edge| [edge.ends, [edge.ends[1], edge.ends[0]]]).collect();
    let needed = shared_vertices(model, &owners);
    let members = Buckets::new(normals.len(), owners.iter().copied().zip(model.triangle_ids()));
    let facet = |index: usize| {
        let triangles = members.get(index);
        let (mut border, mut creases, mut corners) = (Vec::new(), Vec::new(), Vec::new());
        for (&id, side) in triangles.iter().flat_map(|id| [(id, 0), (id, 1), (id, 2)]) {
            let [tail, head] = [side, (side + 1) % 3].map(|corner| model.vertices(id)[corner]);
            let uses = edges.between(tail, head);
            if !uses.iter().any(|edge| edge.triangle != id && owners[edge.triangle.index()] == index) {
                border.push([tail, head]);
            } else if tail < head && (uses.len() > 2 || wires.contains(&[tail, head])) {
                creases.push([tail, head]);
            }
            corners.extend(Some(tail).filter(|vertex| needed[vertex.index()]));
        }
        let mut polygons = loops(&border);
        let holes = polygons.iter().filter_map(|polygon| hole_point(model, polygon, normals[index])).collect();
        let on_edges: FxHashSet<&VertexId> = border.iter().chain(&creases).flatten().collect();
        corners.retain(|vertex| !on_edges.contains(vertex));
        corners.sort_unstable();
        corners.dedup();
        polygons.extend(creases.iter().map(Vec::from).chain(corners.into_iter().map(|vertex| vec![vertex])));
        Facet { patch: model.triangle_patches[triangles[0].index()], polygons, holes }
    };
    (0..normals.len()).map(facet).collect()
}

/// The facet of each triangle, and the normal of each facet. Each grows from its largest triangle, whose plane is
/// the best known, so that a gently curved patch cannot pass for flat one step at a time.
fn grow_facets(model: &Model, edges: &Edges) -> (Vec<usize>, Vec<Point>) {
    let mut seeds: Vec<(f64, TriangleId)> =
        model.triangle_ids().map(|id| (triangle::area(model.corners(id)), id)).collect();
    seeds.sort_by(|first, second| second.0.total_cmp(&first.0));
    let (mut owners, mut normals) = (vec![usize::MAX; seeds.len()], Vec::new());
    for (_, seed) in seeds {
        if owners[seed.index()] != usize::MAX {
            continue;
        }
        let (origin, normal) =
            (model.corners(seed)[0], triangle::scaled_normal(model.corners(seed)).normalize_or_zero());
        let is_in_plane = |point: Point| normal.dot(point - origin).abs() <= FLATNESS * point.distance(origin);
        owners[seed.index()] = normals.len();
        let mut waiting = vec![seed];
        while let Some(id) = waiting.pop() {
            for own in (0..3).map(|side| EdgeUse::new(id, model.vertices(id), side)) {
                let &[first, second] = edges.between(own.ends[0], own.ends[1]) else { continue };
                let next = if first.triangle == id { second } else { first };
                if owners[next.triangle.index()] == usize::MAX
                    && next.forward != own.forward
                    && model.triangle_patches[next.triangle.index()] == model.triangle_patches[seed.index()]
                    && is_in_plane(model.point(next.apex(model)))
                    && triangle::scaled_normal(model.corners(next.triangle)).dot(normal) > 0.0
                {
                    owners[next.triangle.index()] = normals.len();
                    waiting.push(next.triangle);
                }
            }
        }
        normals.push(normal);
    }
    (owners, normals)
}

/// Whether each vertex belongs to a wire, to a loose point or to more than one facet.
fn shared_vertices(model: &Model, owners: &[usize]) -> Vec<bool> {
    let (mut shared, mut first_owners) = (vec![false; model.points.len()], vec![None; model.points.len()]);
    for (vertices, &owner) in model.triangles.iter().zip(owners) {
        vertices.iter().for_each(|id| shared[id.index()] |= *first_owners[id.index()].get_or_insert(owner) != owner);
    }
    let wire_ends = model.wire_edges.iter().flat_map(|edge| edge.ends);
    wire_ends.chain(model.loose_points.iter().map(|point| point.vertex)).for_each(|id| shared[id.index()] = true);
    shared
}

/// Chains directed edges into loops, none of which passes a vertex twice.
fn loops(border: &[[VertexId; 2]]) -> Vec<Vec<VertexId>> {
    let mut onward: BTreeMap<VertexId, Vec<VertexId>> = BTreeMap::new();
    border.iter().for_each(|&[tail, head]| onward.entry(tail).or_default().push(head));
    let mut found = Vec::new();
    for &[start, _] in border {
        let (mut path, mut places) = (Vec::new(), FxHashMap::default());
        let mut vertex = start;
        while let Some(next) = onward.get_mut(&vertex).and_then(Vec::pop) {
            places.insert(vertex, path.len());
            path.push(vertex);
            if let Some(&place) = places.get(&next) {
                let closed = path.split_off(place);
                closed.iter().for_each(|vertex| _ = places.remove(vertex));
                found.push(closed);
            }
            vertex = next;
        }
    }
    found
}

/// A point inside a loop that runs clockwise, and so goes around a hole.
fn hole_point(model: &Model, polygon: &[VertexId], normal: Point) -> Option<Point> {
    let edge = |index: usize| [index, (index + 1) % polygon.len()].map(|corner| model.point(polygon[corner]));
    let (indices, origin) = (0..polygon.len(), edge(0)[0]);
    let area = indices.clone().map(edge).map(|[tail, head]| triangle::scaled_normal([origin, tail, head]).dot(normal));
    if area.sum::<f64>() >= 0.0 {
        return None;
    }
    // The hole is to the right of each edge, and reaches at least as far as the nearest other edge.
    let candidates = indices.clone().step_by(polygon.len().div_ceil(8)).map(|index| {
        let [tail, head] = edge(index);
        let middle = tail.midpoint(head);
        let others = indices.clone().filter(|&other| other != index).map(edge);
        let room =
            others.map(|other| triangle::nearest_on_segment(middle, other).distance(middle)).fold(f64::MAX, f64::min);
        (room, middle + 0.5 * room * (head - tail).cross(normal).normalize_or_zero())
    });
    candidates.max_by(|first, second| first.0.total_cmp(&second.0)).map(|(_, point)| point)
}
