//! The one triangle across each side of a triangle, where the surface is plain there.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::adjacency::Buckets;
use super::{Model, TriangleId, VertexId};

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
    // Each edge is paired up at its lesser end, by its far end, its side of a triangle, and whether it leaves that end.
    let pair_up = |spokes: &mut Vec<u64>, hub: VertexId| {
        let (star, mut count) = (star(hub), 0);
        spokes.resize(spokes.len().max(2 * star.len()), 0);
        for &id in star {
            let [a, b, c] = corners(id);
            let (next, last, leaving, arriving) = if a == hub {
                (b, c, 0, 2)
            } else if b == hub {
                (c, a, 1, 0)
            } else {
                (a, b, 2, 1)
            };
            // Written in any case, since a branch here would be guessed wrong half of the time.
            for (far, side, leaves) in [(next, leaving, 1), (last, arriving, 0)] {
                spokes[count] = u64::from(far.0) << 33 | u64::from(3 * id.0 + side) << 1 | leaves;
                count += usize::from(far > hub);
            }
        }
        spokes[..count].sort_unstable();
        for same in spokes[..count].chunk_by(|first, second| first >> 33 == second >> 33) {
            if let &[first, second] = same
                && (first ^ second) & 1 == 1
            {
                let (first, second) = ((first >> 1) as u32, (second >> 1) as u32);
                across[first as usize].store(second / 3, Relaxed);
                across[second as usize].store(first / 3, Relaxed);
            }
        }
    };
    (0..vertex_count).into_par_iter().with_min_len(2048).map(VertexId::new).for_each_init(Vec::new, pair_up);
    bytemuck::cast_vec(across.into_iter().map(AtomicU32::into_inner).collect::<Vec<u32>>())
}
