//! The one triangle across each side of a triangle, where the surface is plain there.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::adjacency::Buckets;
use super::{Model, TriangleId, VertexId};
use crate::geometry::{next_corner, previous_corner};

/// Stands for the neighbour across an edge that does not have exactly two triangles running opposite ways.
pub const NO_NEIGHBOUR: TriangleId = TriangleId(u32::MAX);

/// The triangle across each side of each triangle of a model, given the triangles at its vertices.
pub fn neighbours(model: &Model, stars: &Buckets<TriangleId>) -> Vec<[TriangleId; 3]> {
    neighbours_across(
        [model.triangles.len(), model.points.len()],
        |id| model.vertices(id),
        |vertex| stars.get(vertex.index()),
    )
}

/// The same for any mesh, given the corners of each triangle and the star of each vertex.
pub fn neighbours_across<'a>(
    [triangle_count, vertex_count]: [usize; 2],
    corners: impl Fn(TriangleId) -> [VertexId; 3] + Sync,
    star: impl Fn(VertexId) -> &'a [TriangleId] + Sync,
) -> Vec<[TriangleId; 3]> {
    let across: Vec<AtomicU32> = (0..3 * triangle_count).map(|_| AtomicU32::new(NO_NEIGHBOUR.0)).collect();
    // Each edge is paired up at its lesser end, by its far end and its side of a triangle.
    let pair_up = |spokes: &mut Vec<(u64, bool)>, hub: VertexId| {
        spokes.clear();
        for &id in star(hub) {
            let vertices = corners(id);
            let corner = usize::from(vertices[1] == hub) + 2 * usize::from(vertices[2] == hub);
            let (next, last) = (next_corner(corner), previous_corner(corner));
            for (far, side, leaves) in [(vertices[next], corner, true), (vertices[last], last, false)] {
                if far > hub {
                    spokes.push((u64::from(far.0) << 32 | (3 * id.index() + side) as u64, leaves));
                }
            }
        }
        spokes.sort_unstable_by_key(|spoke| spoke.0);
        for same in spokes.chunk_by(|first, second| first.0 >> 32 == second.0 >> 32) {
            if let &[(first, true), (second, false)] | &[(first, false), (second, true)] = same {
                across[first as u32 as usize].store(second as u32 / 3, Relaxed);
                across[second as u32 as usize].store(first as u32 / 3, Relaxed);
            }
        }
    };
    (0..vertex_count).into_par_iter().with_min_len(2048).map(VertexId::new).for_each_init(Vec::new, pair_up);
    bytemuck::cast_vec(across.into_iter().map(AtomicU32::into_inner).collect::<Vec<u32>>())
}
