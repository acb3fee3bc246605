//! Triangles that welding has collapsed, or has put on the same three vertices.

use rustc_hash::FxHashMap;

use crate::geometry::{Point, sides, triangle};
use crate::model::adjacency::{Buckets, face_key, is_collapsed};
use crate::model::{Model, Patch, TriangleId, VertexId};

pub fn reversed<T>([a, b, c]: [T; 3]) -> [T; 3] {
    [a, c, b]
}

/// Drops the triangles and wire edges that name a vertex twice, and returns where the triangles were.
pub fn drop_collapsed(model: &mut Model) -> Vec<Point> {
    let collapsed = model.triangles.iter().filter(|&&vertices| is_collapsed(vertices));
    let places = collapsed.map(|vertices| model.point(vertices[0])).collect();
    model.retain_triangles(|_, vertices| !is_collapsed(vertices));
    model.wire_edges.retain(|wire| wire.ends[0] != wire.ends[1]);
    places
}

/// The groups of two or more triangles on the same three vertices.
pub fn repeats(model: &Model) -> Vec<Vec<TriangleId>> {
    let sorted = |id: TriangleId| face_key(model.vertices(id));
    let by_least = Buckets::new(model.points.len(), model.triangle_ids().map(|id| (sorted(id)[0].index(), id)));
    let (mut groups, mut bucket) = (Vec::new(), Vec::new());
    for vertex in 0..model.points.len() {
        bucket.clear();
        bucket.extend(by_least.get(vertex).iter().map(|&id| (sorted(id), id)));
        bucket.sort_unstable();
        let equal = bucket.chunk_by(|first, second| first.0 == second.0).filter(|group| group.len() > 1);
        groups.extend(equal.map(|group| group.iter().map(|entry| entry.1).collect()));
    }
    groups
}

/// Whether two triangles on the same vertices face the same way.
pub fn face_alike(first: [VertexId; 3], second: [VertexId; 3]) -> bool {
    sides(second).contains(&[first[0], first[1]])
}

/// Merges triangles on the same vertices where their labels allow it, and returns where one went.
///
/// Two faces of one region that lie back to back both go; those of two regions become their interface; a sheet gives
/// way to anything. Faces that enclose the same side twice are left for the arrangement.
pub fn cancel_repeats(model: &mut Model) -> Vec<Point> {
    let mut is_gone = vec![false; model.triangles.len()];
    let mut interfaces = FxHashMap::default();
    for group in repeats(model) {
        for (index, &second) in group.iter().enumerate() {
            for &first in &group[..index] {
                if is_gone[first.index()] || is_gone[second.index()] {
                    continue;
                }
                let (one, other) = (model.patch_of(first), model.patch_of(second));
                let alike = face_alike(model.vertices(first), model.vertices(second));
                let (back, front) = if alike { (other.back, other.front) } else { (other.front, other.back) };
                if !one.bounds_volume() || !other.bounds_volume() {
                    is_gone[if other.bounds_volume() { first } else { second }.index()] = true;
                } else if one.front == back && one.back == front {
                    (is_gone[first.index()], is_gone[second.index()]) = (true, true);
                } else if one.front == back || one.back == front {
                    let (back, front) = if one.front == back { (one.back, front) } else { (back, one.front) };
                    let name = if one.name.is_empty() { &other.name } else { &one.name }.clone();
                    let patch = interfaces.entry(Patch { name, back, front });
                    model.triangle_patches[first.index()] =
                        *patch.or_insert_with_key(|new| model.add_patch(new.clone()));
                    is_gone[second.index()] = true;
                }
            }
        }
    }
    let gone = model.triangle_ids().filter(|id| is_gone[id.index()]);
    let places = gone.map(|id| triangle::centroid(model.corners(id))).collect();
    model.retain_triangles(|id, _| !is_gone[id.index()]);
    places
}
