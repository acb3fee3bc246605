//! Which triangles meet at a vertex or an edge. Built on demand; any number of triangles may share an edge.

use rayon::prelude::*;

use super::{Model, TriangleId, VertexId};
use crate::geometry::next_corner;
use crate::spatial::gathered;

/// Lists of items, one for each key from 0, in one flat array.
#[derive(Clone, Debug)]
pub struct Buckets<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Buckets<T> {
    /// Sorts `(key, item)` pairs by counting. Items keep their order within a bucket.
    pub fn new(key_count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0u32; key_count + 2];
        pairs.clone().for_each(|(key, _)| starts[key + 2] += 1);
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut items = vec![T::default(); starts[key_count + 1] as usize];
        pairs.for_each(|(key, item)| {
            items[starts[key + 1] as usize] = item;
            starts[key + 1] += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    fn sort_each_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K + Sync)
    where
        T: Send,
    {
        const BUCKETS_IN_A_TASK: usize = 1 << 13;
        let (mut rest, last) = (&mut self.items[..], self.starts.len() - 1);
        let blocks =
            (0..last).step_by(BUCKETS_IN_A_TASK).map(|first| &self.starts[first..=last.min(first + BUCKETS_IN_A_TASK)]);
        let tasks: Vec<_> = blocks
            .filter_map(|starts| Some((starts, rest.split_off_mut(..(starts.last()? - starts[0]) as usize)?)))
            .collect();
        tasks.into_par_iter().for_each(|(starts, items)| {
            for range in starts.windows(2) {
                items[(range[0] - starts[0]) as usize..(range[1] - starts[0]) as usize].sort_unstable_by_key(&key);
            }
        });
    }

    /// All items, bucket after bucket.
    pub fn into_items(self) -> Vec<T> {
        self.items
    }

    /// How many keys there are.
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn get(&self, key: usize) -> &[T] {
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}

/// The triangles around each vertex, in ascending order.
pub fn triangles_at_vertices(model: &Model) -> Buckets<TriangleId> {
    let corners = model.triangles.as_flattened().iter().enumerate();
    Buckets::new(model.points.len(), corners.map(|(corner, vertex)| (vertex.index(), TriangleId::new(corner / 3))))
}

/// One triangle's use of an edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct EdgeUse {
    /// The lesser vertex first.
    pub ends: [VertexId; 2],
    pub triangle: TriangleId,
    /// The edge leaves this corner of the triangle for the next.
    pub side: u8,
    /// Whether the triangle runs from `ends[0]` to `ends[1]`.
    pub forward: bool,
}

impl EdgeUse {
    #[inline]
    pub fn new(triangle: TriangleId, vertices: [VertexId; 3], side: usize) -> Self {
        let (tail, head) = (vertices[side], vertices[next_corner(side)]);
        Self { ends: [tail.min(head), tail.max(head)], triangle, side: side as u8, forward: tail < head }
    }

    /// The triangle's corner that is not on the edge.
    #[inline]
    pub fn apex(&self, model: &Model) -> VertexId {
        let ([a, b, c], [tail, head]) = (model.vertices(self.triangle), self.ends);
        VertexId(a.0 ^ b.0 ^ c.0 ^ tail.0 ^ head.0)
    }
}

/// Every edge with the triangles on it, in ascending order.
#[derive(Clone, Debug)]
pub struct Edges {
    /// By their lesser end, without its lowest `shift` bits. So a few edges of a large model need few buckets.
    uses: Buckets<EdgeUse>,
    shift: u32,
}

impl Edges {
    pub fn new(model: &Model) -> Self {
        Self::among(model, model.triangle_ids(), |_| true)
    }

    /// Only the edges with a wanted end. `triangles` include all that have a wanted vertex.
    pub fn touching(model: &Model, triangles: &[TriangleId], is_wanted: impl Fn(VertexId) -> bool) -> Self {
        Self::among(model, triangles.iter().copied(), |[tail, head]| is_wanted(tail) || is_wanted(head))
    }

    /// Only the wanted edges of some triangles.
    pub fn among(
        model: &Model,
        triangles: impl Iterator<Item = TriangleId> + Clone,
        is_wanted: impl Fn([VertexId; 2]) -> bool,
    ) -> Self {
        let most = triangles.size_hint().1.unwrap_or(usize::MAX);
        let shift = (model.points.len() / most.max(1)).checked_ilog2().unwrap_or(0);
        let corner = |id: TriangleId, side: u32, ends: [VertexId; 2]| {
            let ends = undirected(ends);
            is_wanted(ends).then_some((ends[0].index() >> shift, 3 * id.0 + side))
        };
        // Spelled out, because `map` on an array is not inlined here, and this part is serial.
        let corners = triangles.flat_map(|id| {
            let [a, b, c] = model.vertices(id);
            corner(id, 0, [a, b]).into_iter().chain(corner(id, 1, [b, c])).chain(corner(id, 2, [c, a]))
        });
        Self::leaving(model, Buckets::new((model.points.len() >> shift) + 1, corners), shift)
    }

    /// The edges that leave some corners. Counting is serial, so it moves only these numbers.
    fn leaving(model: &Model, Buckets { starts, items: corners }: Buckets<u32>, shift: u32) -> Self {
        let edge = |&corner: &u32| {
            let id = TriangleId(corner / 3);
            EdgeUse::new(id, model.vertices(id), corner as usize % 3)
        };
        let mut uses = Buckets { starts, items: corners.par_iter().with_min_len(1 << 14).map(edge).collect() };
        match shift {
            0 => uses.sort_each_by_key(|edge| u64::from(edge.ends[1].0) << 32 | u64::from(edge.triangle.0)),
            _ => uses.sort_each_by_key(|edge| (edge.ends, edge.triangle)),
        }
        Self { uses, shift }
    }

    /// The uses of each edge; never an empty slice.
    pub fn iter(&self) -> impl Iterator<Item = &[EdgeUse]> {
        self.uses.items.chunk_by(|first, second| first.ends == second.ends)
    }

    /// What `visit` pushes for the uses of each edge, in order, found in parallel.
    #[inline]
    pub fn gather<'a, T: Send>(&'a self, visit: impl Fn(&'a [EdgeUse], &mut Vec<T>) + Sync) -> Vec<T> {
        let (starts, items) = (&self.uses.starts, &self.uses.items);
        let buckets_in_a_task = (starts.len() / 8).clamp(128, 1024);
        let start = |task: usize| starts[(buckets_in_a_task * task).min(starts.len() - 1)] as usize;
        gathered(starts.len().div_ceil(buckets_in_a_task), 1, |task, found| {
            for uses in items[start(task)..start(task + 1)].chunk_by(|first, second| first.ends == second.ends) {
                visit(uses, found);
            }
        })
    }

    /// Visits the uses of each edge, in parallel.
    #[inline]
    pub fn for_each(&self, visit: impl Fn(&[EdgeUse]) + Sync) {
        self.gather::<()>(|uses, _| visit(uses));
    }

    /// The uses of the edge between two vertices; empty if there is none.
    pub fn between(&self, first: VertexId, second: VertexId) -> &[EdgeUse] {
        let ends = undirected([first, second]);
        let bucket = self.uses.get(ends[0].index() >> self.shift);
        &bucket[bucket.partition_point(|edge| edge.ends < ends)..bucket.partition_point(|edge| edge.ends <= ends)]
    }
}

/// An edge with its lesser vertex first.
#[inline]
pub fn undirected([tail, head]: [VertexId; 2]) -> [VertexId; 2] {
    [tail.min(head), tail.max(head)]
}

/// A triangle's vertices in ascending order, which is the same from both its sides.
pub fn face_key(mut face: [VertexId; 3]) -> [VertexId; 3] {
    face.sort_unstable();
    face
}

/// Whether a triangle names one vertex twice.
#[inline]
pub fn is_collapsed([a, b, c]: [VertexId; 3]) -> bool {
    a == b || b == c || c == a
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::ball;

    #[test]
    fn a_few_edges_of_a_large_model_come_as_they_do_among_all() {
        let model = ball([0, 0, 0], 1.0, 5);
        let is_wanted = |vertex: VertexId| vertex.0 % 400 < 3 || vertex.index() + 1 == model.points.len();
        let triangles = model.triangles_where(|_, vertices| vertices.into_iter().any(is_wanted));
        let (all, few) = (Edges::new(&model), Edges::touching(&model, &triangles, is_wanted));
        assert!(few.shift > 0 && all.shift == 0);
        let expected: Vec<&[EdgeUse]> = all.iter().filter(|uses| uses[0].ends.into_iter().any(is_wanted)).collect();
        assert_eq!(few.gather(|uses, found| found.push(uses)), expected);
        for uses in all.iter() {
            let [tail, head] = uses[0].ends;
            assert_eq!(few.between(head, tail), if is_wanted(tail) || is_wanted(head) { uses } else { &[] });
        }
    }
}
