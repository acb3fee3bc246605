//! Merges near vertices.

use rayon::prelude::*;

use crate::geometry::Bounds;
use crate::model::{DisjointSets, Model, VertexId};
use crate::spatial::PackedTree;

/// The pairs of positions in `vertices` that are within the reach of both.
pub fn near_pairs(model: &Model, vertices: &[VertexId], reach: impl Fn(VertexId) -> f64 + Sync) -> Vec<[usize; 2]> {
    let point = |slot: usize| model.point(vertices[slot]);
    let tree = PackedTree::new(vertices.len(), |slot| Bounds::around([point(slot)]));
    let pairs_of = |first: usize| {
        let (radius, mut pairs) = (reach(vertices[first]), Vec::new());
        tree.for_each_overlap(&Bounds::around([point(first)]).grown(radius), |second| {
            if first < second && point(first).distance(point(second)) <= radius.min(reach(vertices[second])) {
                pairs.push([first, second]);
            }
        });
        pairs
    };
    (0..vertices.len()).into_par_iter().flat_map_iter(pairs_of).collect()
}

/// Merges pairs of positions in `vertices`, the nearest first, and returns the vertex that stands for each of the model.
///
/// The first of a set survives, and none goes farther to it than its `travel`. That keeps a row of near vertices from
/// shrinking to one.
pub fn weld(
    model: &Model,
    vertices: &[VertexId],
    mut pairs: Vec<[usize; 2]>,
    travel: impl Fn(VertexId) -> f64,
) -> Vec<VertexId> {
    let distance = |first: usize, second: usize| model.point(vertices[first]).distance(model.point(vertices[second]));
    pairs.par_sort_by_cached_key(|&[first, second]| (distance(first, second).to_bits(), first, second));
    let mut sets = DisjointSets::new(vertices.len());
    let mut radii = vec![0.0f64; vertices.len()];
    for [first, second] in pairs {
        let (first, second) = (sets.find(first), sets.find(second));
        let (kept, merged) = (first.min(second), first.max(second));
        let radius = radii[kept].max(radii[merged] + distance(kept, merged));
        if radius <= travel(vertices[kept]) && sets.merge(kept, merged) {
            radii[kept] = radius;
        }
    }
    let mut survivors: Vec<VertexId> = (0..model.points.len()).map(VertexId::new).collect();
    vertices.iter().enumerate().for_each(|(slot, vertex)| survivors[vertex.index()] = vertices[sets.find(slot)]);
    survivors
}
