//! Merges near vertices.

use rayon::prelude::*;

use crate::geometry::{Bounds, Point};
use crate::model::{DisjointSets, VertexId};
use crate::spatial::PackedTree;

/// The pairs of positions in `vertices` that are within the reach of both.
pub fn near_pairs(points: &[Point], vertices: &[VertexId], reach: impl Fn(VertexId) -> f64 + Sync) -> Vec<[usize; 2]> {
    let point = |slot: usize| points[vertices[slot].index()];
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

/// Merges pairs of positions in `vertices`, the nearest first, and returns the vertex that stands for each point.
///
/// The first of a set survives, and none goes farther to it than its `travel`. That keeps a row of near vertices from
/// shrinking to one.
pub fn weld(
    points: &[Point],
    vertices: &[VertexId],
    pairs: Vec<[usize; 2]>,
    travel: impl Fn(VertexId) -> f64,
) -> Vec<VertexId> {
    weld_if(points, vertices, pairs, |[kept, _], radius| radius <= travel(kept))
}

/// As [`weld`]. Each time that two sets could merge, `accept` is given the vertices that stand for them, the survivor
/// first, and how far a member would then have gone at most.
pub fn weld_if(
    points: &[Point],
    vertices: &[VertexId],
    mut pairs: Vec<[usize; 2]>,
    mut accept: impl FnMut([VertexId; 2], f64) -> bool,
) -> Vec<VertexId> {
    let distance =
        |first: usize, second: usize| points[vertices[first].index()].distance(points[vertices[second].index()]);
    pairs.par_sort_by_cached_key(|&[first, second]| (distance(first, second).to_bits(), first, second));
    let mut sets = DisjointSets::new(vertices.len());
    let mut radii = vec![0.0f64; vertices.len()];
    for [first, second] in pairs {
        let (first, second) = (sets.find(first), sets.find(second));
        let (kept, merged) = (first.min(second), first.max(second));
        let radius = radii[kept].max(radii[merged] + distance(kept, merged));
        if kept != merged && accept([vertices[kept], vertices[merged]], radius) {
            sets.merge(kept, merged);
            radii[kept] = radius;
        }
    }
    let mut survivors: Vec<VertexId> = (0..points.len()).map(VertexId::new).collect();
    vertices.iter().enumerate().for_each(|(slot, vertex)| survivors[vertex.index()] = vertices[sets.find(slot)]);
    survivors
}
