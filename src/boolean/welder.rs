//! Makes one vertex of all the points of an arrangement that round to one place.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::arrangement::Arrangement;
use super::draft::History;
use super::names::Name;
use crate::geometry::Point;
use crate::geometry::implicit::Rounded;
use crate::model::{Model, VertexId, point_key};
use crate::spatial::{shares, tabulated};

/// Gives named points vertex ids after the input's own, one for each place.
pub struct Welder<'a> {
    input: &'a Model,
    added: Vec<Point>,
    histories: Vec<History>,
    by_place: FxHashMap<[u64; 3], VertexId>,
    /// The input vertices that have become another.
    welded: FxHashMap<VertexId, VertexId>,
}

impl<'a> Welder<'a> {
    /// Welds the vertices of the marked triangles.
    pub fn new(arrangement: &Arrangement<'a>) -> Self {
        let input = arrangement.model();
        let mut welder = Self {
            input,
            added: Vec::new(),
            histories: vec![History::Untouched; input.points.len()],
            by_place: FxHashMap::default(),
            welded: FxHashMap::default(),
        };
        welder.by_place.reserve(arrangement.marked.len() / 2);
        arrangement.marked.iter().flat_map(|&id| input.vertices(id)).for_each(|vertex| welder.weld_input(vertex));
        welder
    }

    #[inline]
    pub fn point(&self, vertex: VertexId) -> Point {
        let given = &self.input.points;
        given.get(vertex.index()).copied().unwrap_or_else(|| self.added[vertex.index() - given.len()])
    }

    #[inline]
    pub fn history(&self, vertex: VertexId) -> History {
        self.histories[vertex.index()]
    }

    fn weld_input(&mut self, vertex: VertexId) {
        if std::mem::replace(&mut self.histories[vertex.index()], History::Seam) == History::Untouched {
            let first = *self.by_place.entry(point_key(self.input.point(vertex))).or_insert(vertex);
            self.welded.extend((first != vertex).then_some((vertex, first)));
        }
    }

    fn weld_new(&mut self, rounded: &Rounded) -> VertexId {
        let vertex = *self.by_place.entry(point_key(rounded.point)).or_insert_with(|| {
            self.added.push(rounded.point);
            self.histories.push(History::Seam);
            VertexId::new(self.histories.len() - 1)
        });
        if !rounded.is_exact {
            self.histories[vertex.index()] = History::Moved;
        }
        vertex
    }

    /// The vertex of each name. A name is rounded once, however often it comes.
    pub fn weld_names(&mut self, names: &[Name]) -> Vec<VertexId> {
        let (mut slots, mut distinct) = (FxHashMap::default(), Vec::new());
        // A point on a seam comes from three triangles.
        slots.reserve(names.iter().filter(|name| !matches!(name, Name::Vertex(_))).count() / 3);
        let mut slot_of = |name: Name| match name {
            Name::Vertex(vertex) => {
                self.weld_input(vertex);
                Ok(self.welded.get(&vertex).copied().unwrap_or(vertex))
            }
            _ => Err(*slots.entry(name).or_insert_with(|| {
                distinct.push(name);
                distinct.len() as u32 - 1
            })),
        };
        let slots: Vec<Result<VertexId, u32>> = names.iter().map(|&name| slot_of(name)).collect();
        let rounded: Vec<Rounded> = distinct
            .par_iter()
            .with_min_len(64)
            .with_max_len(512)
            .map(|name| name.recipe(self.input).rounded())
            .collect();
        self.by_place.reserve(rounded.len());
        let vertices: Vec<VertexId> = rounded.iter().map(|point| self.weld_new(point)).collect();
        slots.into_iter().map(|slot| slot.unwrap_or_else(|slot| vertices[slot as usize])).collect()
    }

    /// The vertices that are used or named, and the position among them of each that is, or was welded to one.
    pub fn number(&self, mut is_used: Vec<bool>, named: &[VertexId]) -> (Vec<VertexId>, Vec<VertexId>) {
        const BLOCK: usize = 1 << 14;
        is_used.resize(self.histories.len(), false);
        named.iter().for_each(|vertex| is_used[vertex.index()] = true);
        for (gone, kept) in &self.welded {
            is_used[kept.index()] |= std::mem::take(&mut is_used[gone.index()]);
        }
        let counts: Vec<usize> =
            is_used.par_chunks(BLOCK).map(|block| block.iter().map(|&is_used| usize::from(is_used)).sum()).collect();
        let firsts: Vec<usize> =
            counts.iter().scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count))).collect();
        let [mut used, mut new_ids] =
            [counts.iter().sum(), is_used.len()].map(|count| tabulated(count, |_| VertexId(0)));
        let blocks = (shares(&mut &mut used[..], &counts), new_ids.par_chunks_mut(BLOCK), is_used.par_chunks(BLOCK));
        blocks.into_par_iter().enumerate().for_each(|(number, (used, new_ids, is_used))| {
            let mut count = 0;
            for ((vertex, new_id), &is_used) in (number * BLOCK..).zip(new_ids).zip(is_used) {
                *new_id = VertexId::new(firsts[number] + count);
                if let Some(slot) = used.get_mut(count) {
                    *slot = VertexId::new(vertex);
                }
                count += usize::from(is_used);
            }
        });
        self.welded.iter().for_each(|(gone, kept)| new_ids[gone.index()] = new_ids[kept.index()]);
        (used, new_ids)
    }
}
