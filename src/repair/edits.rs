//! Edits that never open a closed surface: welding vertices, splitting edges and cancelling triangles.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::changes::{Change, Changes};
use crate::geometry::sides;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::adjacency::Buckets;
use crate::model::adjacency::is_collapsed;
use crate::model::{Model, Patch, TriangleId, VertexId};
use crate::spatial::PackedTree;

/// An edge, the lesser vertex first.
pub type Edge = [VertexId; 2];

pub fn edge(first: VertexId, second: VertexId) -> Edge {
    [first.min(second), first.max(second)]
}

pub fn reversed<T>([a, b, c]: [T; 3]) -> [T; 3] {
    [a, c, b]
}

pub fn triangle_tree(model: &Model) -> PackedTree {
    PackedTree::new(model.triangles.len(), |index| Bounds::around(model.corners(TriangleId::new(index))))
}

/// Moves each vertex to the first one within `reach` that itself stays, and returns those that received any.
///
/// Vertices do not chain, so none moves farther than `reach`. Points that nothing uses must have been dropped.
pub fn weld(model: &mut Model, reach: f64, change: Change, changes: &mut Changes) -> Vec<Point> {
    let points = &model.points;
    let tree = PackedTree::new(points.len(), |index| Bounds::around([points[index]]));
    let for_each_later = |index: usize, visit: &mut dyn FnMut(usize)| {
        tree.for_each_overlap(&Bounds::around([points[index]]).grown(reach), |other| {
            if other > index && points[other].distance(points[index]) <= reach {
                visit(other);
            }
        });
    };
    let has_later = |&index: &usize| {
        let mut found = false;
        for_each_later(index, &mut |_| found = true);
        found
    };
    let crowded: Vec<usize> = (0..points.len()).into_par_iter().filter(has_later).collect();
    let mut targets: Vec<usize> = (0..points.len()).collect();
    let mut receivers = Vec::new();
    for index in crowded {
        if targets[index] == index {
            receivers.push(points[index]);
            for_each_later(index, &mut |other| {
                if targets[other] == other {
                    targets[other] = index;
                    changes.record(change, points[index], points[other].distance(points[index]));
                }
            });
        }
    }
    model.rename_vertices(|id| VertexId::new(targets[id.index()]));
    receivers
}

/// Drops the triangles and wire edges that name a vertex twice, and returns where the triangles were.
pub fn drop_collapsed(model: &mut Model) -> Vec<Point> {
    let collapsed = model.triangles.iter().filter(|&&vertices| is_collapsed(vertices));
    let places = collapsed.map(|vertices| model.point(vertices[0])).collect();
    model.retain_triangles(|_, vertices| !is_collapsed(vertices));
    model.wire_edges.retain(|wire| wire.ends[0] != wire.ends[1]);
    places
}

/// The vertices to be put on each edge, in order from its lesser end.
pub struct Splits(FxHashMap<Edge, Vec<VertexId>>);

impl Splits {
    pub fn new(model: &Model, mut splits: Vec<(Edge, VertexId)>) -> Self {
        let along = |&([tail, head], vertex): &(Edge, VertexId)| {
            (model.point(vertex) - model.point(tail)).dot(model.point(head) - model.point(tail))
        };
        splits.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| along(a).total_cmp(&along(b))).then(a.1.cmp(&b.1)));
        splits.dedup();
        let groups = splits.chunk_by(|first, second| first.0 == second.0);
        Self(groups.map(|group| (group[0].0, group.iter().map(|split| split.1).collect())).collect())
    }

    /// The vertices strictly between `tail` and `head`, in that order.
    pub fn between(&self, [tail, head]: [VertexId; 2]) -> Vec<VertexId> {
        let mut vertices = self.0.get(&edge(tail, head)).cloned().unwrap_or_default();
        if tail > head {
            vertices.reverse();
        }
        vertices
    }

    /// Each piece of each split edge.
    pub fn pieces(&self) -> Vec<Edge> {
        let mut pieces = Vec::new();
        for (&[tail, head], inner) in &self.0 {
            let chain = [&[tail], &inner[..], &[head]].concat();
            pieces.extend(chain.windows(2).map(|pair| edge(pair[0], pair[1])));
        }
        pieces.sort_unstable();
        pieces.dedup();
        pieces
    }

    /// The triangles that replace one: it is halved again and again from the corner opposite a split side.
    pub fn divide(&self, model: &Model, vertices: [VertexId; 3]) -> Vec<[VertexId; 3]> {
        let inner = sides(vertices).map(|side| self.between(side));
        let mut pending = vec![(vertices, [&inner[0][..], &inner[1][..], &inner[2][..]])];
        let mut parts = Vec::new();
        while let Some((mut vertices, mut inner)) = pending.pop() {
            let length = |side: usize| model.point(vertices[side]).distance(model.point(vertices[(side + 1) % 3]));
            let split_sides = (0..3).filter(|&side| !inner[side].is_empty());
            let Some(side) = split_sides.max_by(|&first, &second| length(first).total_cmp(&length(second))) else {
                parts.extend((!is_collapsed(vertices)).then_some(vertices));
                continue;
            };
            vertices.rotate_left(side);
            inner.rotate_left(side);
            let ([tail, head, apex], half) = (vertices, inner[0].len() / 2);
            let middle = inner[0][half];
            pending.push(([tail, middle, apex], [&inner[0][..half], &[], inner[2]]));
            pending.push(([middle, head, apex], [&inner[0][half + 1..], inner[1], &[]]));
        }
        parts
    }

    pub fn touches(&self, vertices: [VertexId; 3]) -> bool {
        sides(vertices).iter().any(|&[tail, head]| self.0.contains_key(&edge(tail, head)))
    }

    pub fn apply(&self, model: &mut Model) {
        replace_triangles(model, |model, id| {
            self.touches(model.vertices(id)).then(|| self.divide(model, model.vertices(id)))
        });
    }
}

/// Puts in each triangle's place, and in its patch, those that `parts` gives for it.
pub fn replace_triangles(model: &mut Model, parts: impl Fn(&Model, TriangleId) -> Option<Vec<[VertexId; 3]>> + Sync) {
    let all: Vec<_> = (0..model.triangles.len()).into_par_iter().map(|id| parts(model, TriangleId::new(id))).collect();
    let old = std::mem::take(&mut model.triangles).into_iter().zip(std::mem::take(&mut model.triangle_patches));
    for ((vertices, patch), parts) in old.zip(all) {
        for &part in parts.as_deref().unwrap_or(&[vertices]) {
            model.add_triangle(part, patch);
        }
    }
}

/// The groups of two or more triangles on the same three vertices.
pub fn repeats(model: &Model) -> Vec<Vec<TriangleId>> {
    let sorted = |id: TriangleId| {
        let mut vertices = model.vertices(id);
        vertices.sort_unstable();
        vertices
    };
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
