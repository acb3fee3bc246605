//! Builds the result from the kept pieces, with each new point at its nearest doubles.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::arrangement::Arrangement;
use super::components::Components;
use super::names::Name;
use super::select::Verdict;
use super::welder::Welder;
use crate::model::{Model, PatchId, TriangleId, VertexId};
use crate::note::Note;
use crate::spatial::{shares, tabulated};

/// So many of the input's triangles make one task.
const BLOCK: usize = 1 << 14;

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
        let (input, numbers) = (arrangement.model(), components.of_triangles());
        let verdict_of = move |id: TriangleId| verdicts[numbers[id.index()] as usize];
        let weld_pieces = || {
            let (names, pieces) = kept_pieces(arrangement, components, verdicts, extra_names);
            (welder.weld_names(&names), pieces)
        };
        let ((mut vertices, pieces), (counts, is_used)) = rayon::join(weld_pieces, || survey(input, verdict_of));
        let (used, new_ids) = welder.number(is_used, &vertices);
        vertices.iter_mut().for_each(|vertex| *vertex = new_ids[vertex.index()]);
        let mut model = Model::default();
        let pieces = pieces.into_iter().map(|(slots, verdict)| (slots.map(|slot| vertices[slot as usize]), verdict));
        (model.triangles, model.triangle_patches) = gather_triangles(input, &new_ids, (verdict_of, &counts), pieces);
        model.points = tabulated(used.len(), |vertex| welder.point(used[vertex]));
        let histories = tabulated(used.len(), |vertex| welder.history(used[vertex]));
        vertices.truncate(extra_names.len());
        (Self { model, histories }, vertices)
    }

    /// Drops the vertices that nothing uses.
    pub fn compact(&mut self) {
        let mut used = self.model.drop_unused_points().into_iter();
        self.histories.retain(|_| used.next() == Some(true));
    }
}

/// `extra_names` and then those that the kept pieces have, and those pieces by the positions of their names.
fn kept_pieces(
    arrangement: &Arrangement,
    components: &Components,
    verdicts: &[Option<Verdict>],
    extra_names: &[Name],
) -> (Vec<Name>, Vec<([u32; 3], Verdict)>) {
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
    (names, pieces)
}

/// The triangles of the input in one block.
fn block(input: &Model, number: usize) -> impl Iterator<Item = TriangleId> {
    (number * BLOCK..input.triangles.len().min((number + 1) * BLOCK)).map(TriangleId::new)
}

/// How many of the input's triangles in each block have a verdict, and which vertices those use.
fn survey(input: &Model, verdict_of: impl Fn(TriangleId) -> Option<Verdict> + Copy + Sync) -> (Vec<usize>, Vec<bool>) {
    let is_used = tabulated(input.points.len(), |_| AtomicBool::new(false));
    let in_block = |number: usize| {
        // Copies stay in registers, where what is borrowed would be read again after each store.
        let (mut count, is_used, verdict_of) = (0, &is_used[..], verdict_of);
        for id in block(input, number).filter(|&id| verdict_of(id).is_some()) {
            input.vertices(id).iter().for_each(|vertex| is_used[vertex.index()].store(true, Relaxed));
            count += 1;
        }
        count
    };
    let counts = (0..input.triangles.len().div_ceil(BLOCK)).into_par_iter().map(in_block).collect();
    (counts, is_used.into_iter().map(AtomicBool::into_inner).collect())
}

/// The input's triangles that have a verdict, of which each block has so many, and then the pieces; and their patches.
fn gather_triangles(
    input: &Model,
    new_ids: &[VertexId],
    (verdict_of, counts): (impl Fn(TriangleId) -> Option<Verdict> + Copy + Sync, &[usize]),
    pieces: impl ExactSizeIterator<Item = ([VertexId; 3], Verdict)>,
) -> (Vec<[VertexId; 3]>, Vec<PatchId>) {
    let labelled = |[a, b, c]: [VertexId; 3], verdict: Verdict| {
        (if verdict.is_flipped { [a, c, b] } else { [a, b, c] }, verdict.patch)
    };
    let total = counts.iter().sum::<usize>() + pieces.len();
    let mut all = (tabulated(total, |_| [VertexId(0); 3]), tabulated(total, |_| PatchId(0)));
    let (mut triangles, mut patches) = (&mut all.0[..], &mut all.1[..]);
    let blocks = (shares(&mut triangles, counts), shares(&mut patches, counts));
    blocks.into_par_iter().enumerate().for_each(|(number, (triangles, patches))| {
        let (mut slot, verdict_of, new_id) = (0, verdict_of, move |vertex: VertexId| new_ids[vertex.index()]);
        for id in block(input, number) {
            let Some(verdict) = verdict_of(id) else { continue };
            let [a, b, c] = input.vertices(id);
            (triangles[slot], patches[slot]) = labelled([new_id(a), new_id(b), new_id(c)], verdict);
            slot += 1;
        }
    });
    for (slot, (vertices, verdict)) in pieces.enumerate() {
        (triangles[slot], patches[slot]) = labelled(vertices, verdict);
    }
    all
}
