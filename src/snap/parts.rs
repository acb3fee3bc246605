//! The connected pieces of all operands, ranked by which of them gives way.

use std::cmp::Reverse;

use super::elements;
use crate::geometry::Bounds;
use crate::model::{DisjointSets, Model, TriangleId, VertexId};

/// What a part is. A later kind gives way to an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Solid,
    Sheet,
    WireOrPoint,
}

/// Parts are numbered by kind, then from large to small, then in the order given.
#[derive(Clone)]
pub struct Parts {
    pub of_vertices: Vec<u32>,
    pub kinds: Vec<Kind>,
    /// The pairs that may be imprinted on each other, the lesser first and in ascending order; `None` for all.
    pub in_contact: Option<Vec<[u32; 2]>>,
}

impl Parts {
    pub fn new(model: &Model) -> Self {
        let mut sets = DisjointSets::new(model.points.len());
        for [a, b, c] in (0..elements::count(model)).map(|index| elements::get(model, index)) {
            sets.merge(a.index(), b.index());
            sets.merge(a.index(), c.index());
        }
        let (mut of_vertices, count) = sets.into_numbers();
        let mut kinds = vec![Kind::WireOrPoint; count];
        for (index, triangle) in model.triangles.iter().enumerate() {
            let kind = if model.patch_of(TriangleId::new(index)).bounds_volume() { Kind::Solid } else { Kind::Sheet };
            let known = &mut kinds[of_vertices[triangle[0].index()] as usize];
            *known = kind.min(*known);
        }
        let bounds = Bounds::of_groups(&model.points, &of_vertices, count);
        // Sizes are compared in steps of 9%, so that noise does not rank equal parts.
        let size = |part: usize| (8.0 * bounds[part].diagonal().log2()).round() as i64;
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_cached_key(|&part| (kinds[part], Reverse(size(part))));
        let mut ranks = vec![0; count];
        order.iter().zip(0..).for_each(|(&part, rank)| ranks[part] = rank);
        of_vertices.iter_mut().for_each(|part| *part = ranks[*part as usize]);
        Self { of_vertices, kinds: order.iter().map(|&part| kinds[part]).collect(), in_contact: None }
    }

    /// Ranks the parts of each kind anew, by ascending key.
    pub fn rank_by(&mut self, key: impl Fn(u32) -> f64) {
        let mut order: Vec<u32> = (0..self.kinds.len() as u32).collect();
        order.sort_by(|&first, &second| {
            self.kind(first).cmp(&self.kind(second)).then(key(first).total_cmp(&key(second)))
        });
        let mut ranks = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&part, rank)| ranks[part as usize] = rank);
        self.of_vertices.iter_mut().for_each(|part| *part = ranks[*part as usize]);
    }

    #[inline]
    pub fn of(&self, vertex: VertexId) -> u32 {
        self.of_vertices[vertex.index()]
    }

    pub fn may_meet(&self, first: u32, second: u32) -> bool {
        let pair = [first.min(second), first.max(second)];
        first != second && self.in_contact.as_ref().is_none_or(|pairs| pairs.binary_search(&pair).is_ok())
    }

    pub fn kind(&self, part: u32) -> Kind {
        self.kinds[part as usize]
    }
}
