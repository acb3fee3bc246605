//! Builds the result from the kept pieces, with each new point at its nearest doubles.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::arrangement::{Arrangement, Fate};
use super::components::Components;
use super::names::Name;
use super::select::Verdict;
use crate::geometry::Point;
use crate::geometry::implicit::Rounded;
use crate::model::{Model, TriangleId, VertexId, point_key};
use crate::note::Note;

/// What is known about a vertex of a draft.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum History {
    /// It has the triangles that it had in its operand.
    #[default]
    Untouched,
    /// It is exact, and lies on or beside a seam.
    Seam,
    /// It or a neighbour has been moved, and its triangles have since been found sound.
    Checked,
    /// Rounding has moved it, so its triangles have to be checked.
    Moved,
}

/// A result that is closed, but that rounding may have spoilt where it moved a vertex.
#[derive(Clone)]
pub struct Draft {
    pub model: Model,
    pub histories: Vec<History>,
}

/// A valid model, and what was done to make it.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub model: Model,
    pub notes: Vec<Note>,
}

/// Gives named points vertex ids after the input's own, one for each place.
pub struct Welder<'a> {
    input: &'a Model,
    added: Vec<Point>,
    histories: Vec<History>,
    by_place: FxHashMap<[u64; 3], VertexId>,
    /// What each input vertex has become.
    welded: Vec<VertexId>,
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
            welded: (0..input.points.len() as u32).map(VertexId).collect(),
        };
        let marked = input.triangles_where(|id, _| {
            matches!(arrangement.fates[id.index()], Fate::Touched | Fate::Cut | Fate::Covered)
        });
        welder.by_place.reserve(marked.len() / 2);
        marked.into_iter().flat_map(|id| input.vertices(id)).for_each(|vertex| welder.weld_input(vertex));
        welder
    }

    fn weld_input(&mut self, vertex: VertexId) {
        if std::mem::replace(&mut self.histories[vertex.index()], History::Seam) == History::Untouched {
            self.welded[vertex.index()] = *self.by_place.entry(point_key(self.input.point(vertex))).or_insert(vertex);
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
    fn weld_names(&mut self, names: &[Name]) -> Vec<VertexId> {
        let (mut slots, mut distinct) = (FxHashMap::default(), Vec::new());
        // A point on a seam comes from three triangles.
        slots.reserve(names.iter().filter(|name| !matches!(name, Name::Vertex(_))).count() / 3);
        let mut slot_of = |name: Name| match name {
            Name::Vertex(vertex) => {
                self.weld_input(vertex);
                Ok(vertex)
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
        slots
            .into_iter()
            .map(|slot| slot.map_or_else(|slot| vertices[slot as usize], |vertex| self.welded[vertex.index()]))
            .collect()
    }
}

impl Draft {
    /// Gathers the triangles that have a verdict, by component. It also returns the vertices of `extra_names`.
    ///
    /// The model has no labels yet.
    pub fn new(
        arrangement: &Arrangement,
        components: &Components,
        mut welder: Welder,
        verdicts: &[Option<Verdict>],
        extra_names: &[Name],
    ) -> (Self, Vec<VertexId>) {
        let (mut names, mut pieces, mut slots) = (extra_names.to_vec(), Vec::new(), Vec::new());
        for (number, cut) in arrangement.cuts.iter().enumerate() {
            slots.clear();
            slots.resize(cut.names.len(), None);
            for piece in &cut.pieces {
                let Some(verdict) = verdicts[components.of_field(number, piece.field)] else { continue };
                let slot_of = |site: u32| {
                    *slots[site as usize].get_or_insert_with(|| {
                        names.push(cut.names[site as usize]);
                        names.len() as u32 - 1
                    })
                };
                pieces.push((piece.sites.map(slot_of), verdict));
            }
        }
        let mut vertices = welder.weld_names(&names);
        let pieces =
            pieces.into_iter().map(|([a, b, c], verdict)| ([a, b, c].map(|slot| vertices[slot as usize]), verdict));
        let mut model = gather_triangles(&welder, |id| verdicts[components.of_triangle(id)], pieces);
        vertices.truncate(extra_names.len());
        let histories = keep_used_points(&mut model, &mut vertices, &welder);
        (Self { model, histories }, vertices)
    }

    /// Drops the vertices that nothing uses.
    pub fn compact(&mut self) {
        let mut used = self.model.drop_unused_points().into_iter();
        self.histories.retain(|_| used.next() == Some(true));
    }
}

/// The input's triangles that have a verdict, copied in parallel blocks, and then the pieces.
fn gather_triangles(
    welder: &Welder,
    verdict_of: impl Fn(TriangleId) -> Option<Verdict> + Sync,
    pieces: impl ExactSizeIterator<Item = ([VertexId; 3], Verdict)>,
) -> Model {
    const BLOCK: usize = 1 << 14;
    let input = welder.input;
    let labelled = |[a, b, c]: [VertexId; 3], verdict: Verdict| {
        (if verdict.is_flipped { [a, c, b] } else { [a, b, c] }, verdict.patch)
    };
    let block = |number: usize| (number * BLOCK..input.triangles.len().min((number + 1) * BLOCK)).map(TriangleId::new);
    let blocks = (0..input.triangles.len().div_ceil(BLOCK)).into_par_iter();
    let counts: Vec<usize> =
        blocks.map(|number| block(number).filter(|&id| verdict_of(id).is_some()).count()).collect();
    let total = counts.iter().sum::<usize>() + pieces.len();
    let mut model = Model {
        triangles: bytemuck::zeroed_vec(total),
        triangle_patches: bytemuck::zeroed_vec(total),
        ..Model::default()
    };
    let (mut triangles, mut patches) = (&mut model.triangles[..], &mut model.triangle_patches[..]);
    let shares: Vec<_> = counts
        .iter()
        .filter_map(|&count| triangles.split_off_mut(..count).zip(patches.split_off_mut(..count)))
        .collect();
    shares.into_par_iter().enumerate().for_each(|(number, (triangles, patches))| {
        let (mut slot, welded) = (0, |vertex: VertexId| welder.welded[vertex.index()]);
        for id in block(number) {
            let Some(verdict) = verdict_of(id) else { continue };
            let [a, b, c] = input.vertices(id);
            (triangles[slot], patches[slot]) = labelled([welded(a), welded(b), welded(c)], verdict);
            slot += 1;
        }
    });
    for (slot, (vertices, verdict)) in pieces.enumerate() {
        (triangles[slot], patches[slot]) = labelled(vertices, verdict);
    }
    model
}

/// Fills in the points that the triangles and `extras` use, renumbers both, and returns the points' histories.
fn keep_used_points(model: &mut Model, extras: &mut [VertexId], welder: &Welder) -> Vec<History> {
    let marks: Vec<AtomicBool> = welder.histories.iter().map(|_| AtomicBool::new(false)).collect();
    let mark = |vertices: &[VertexId]| vertices.iter().for_each(|vertex| marks[vertex.index()].store(true, Relaxed));
    model.triangles.as_flattened().par_chunks(1 << 15).for_each(mark);
    mark(extras);
    let (mut new_ids, mut used, mut count) = (Vec::with_capacity(marks.len()), vec![0u32; marks.len()], 0);
    for (vertex, mark) in (0..).zip(marks) {
        new_ids.push(count as u32);
        used[count] = vertex;
        count += usize::from(mark.into_inner());
    }
    used.truncate(count);
    let point = |vertex: usize| {
        welder.input.points.get(vertex).copied().unwrap_or_else(|| welder.added[vertex - welder.input.points.len()])
    };
    model.points = used.par_iter().with_min_len(8192).map(|&vertex| point(vertex as usize)).collect();
    let renumber = |vertex: &mut VertexId| *vertex = VertexId(new_ids[vertex.index()]);
    model.triangles.as_flattened_mut().par_chunks_mut(1 << 15).for_each(|chunk| chunk.iter_mut().for_each(renumber));
    extras.iter_mut().for_each(renumber);
    used.par_iter().with_min_len(8192).map(|&vertex| welder.histories[vertex as usize]).collect()
}
