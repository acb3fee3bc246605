//! Links pieces that no intersection separates, so that one ray classifies them all.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::arrangement::{Arrangement, Fate, Trust};
use super::cut::Field;
use super::names::Name;
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::shared_sets::SharedSets;
use crate::model::{TriangleId, VertexId};
use crate::spatial::{gathered, joined, tabulated};

/// One piece that stands for its component.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub triangle: TriangleId,
    pub corners: [Name; 3],
}

/// The component of every whole triangle and of every field of a cut one.
///
/// Component 0 holds all that is known not to reach the result.
pub struct Components {
    numbers: Vec<u32>,
    nodes: Nodes,
    /// One for each component from 1.
    pub samples: Vec<Sample>,
}

/// Node 0 is for what is dead; then comes one for each triangle, then one for each field.
struct Nodes {
    first_fields: Vec<u32>,
    count: usize,
}

const DEAD: usize = 0;

/// Stands for the hub of a vertex at which triangles cannot be linked.
const ON_SEAM: u32 = 0;

/// So many triangles make one task.
const BLOCK: usize = 1 << 13;

impl Nodes {
    #[inline]
    fn of_triangle(triangle: TriangleId) -> usize {
        triangle.index() + 1
    }

    #[inline]
    fn of_field(&self, cut: usize, field: Field) -> usize {
        (self.first_fields[cut] + field) as usize
    }

    fn sample(&self, arrangement: &Arrangement, node: u32) -> Sample {
        let Some(number) = self.first_fields.partition_point(|&first| first <= node).checked_sub(1) else {
            let triangle = TriangleId(node - 1);
            return Sample { triangle, corners: arrangement.model().vertices(triangle).map(Name::Vertex) };
        };
        let cut = &arrangement.cuts[number];
        let piece = cut.samples[(node - self.first_fields[number]) as usize];
        Sample { triangle: cut.triangle, corners: cut.corners(&cut.pieces[piece as usize]) }
    }
}

impl Components {
    /// `edges` are all those of the model, or `None` for trusted operands, which are linked through their vertices.
    pub fn new(arrangement: &Arrangement, edges: Option<&Edges>) -> Self {
        let model = arrangement.model();
        let mut nodes = Nodes { first_fields: Vec::new(), count: model.triangles.len() + 1 };
        for cut in &arrangement.cuts {
            nodes.first_fields.push(nodes.count as u32);
            nodes.count += cut.samples.len();
        }
        let fates = &arrangement.fates[..];
        let is_dead = move |node: usize| {
            fates.get(node.wrapping_sub(1)).is_some_and(|fate| !matches!(fate, Fate::Whole | Fate::Touched))
        };
        let sets = SharedSets::new(nodes.count, move |node| if is_dead(node) { DEAD } else { node });
        match edges {
            Some(edges) => link_across_edges(arrangement, edges, &nodes, &sets),
            None => link_across_edges(arrangement, &link_around_vertices(arrangement, &sets), &nodes, &sets),
        }
        // A component is named by its first node, so its sample is a whole triangle if it has one.
        let (numbers, roots) = sets.into_numbers();
        let samples = roots[1..].par_iter().with_min_len(1024).map(|&root| nodes.sample(arrangement, root)).collect();
        Self { numbers, nodes, samples }
    }

    /// That of each triangle, and then of the fields. It is 0 unless the triangle is in one piece.
    pub fn of_triangles(&self) -> &[u32] {
        &self.numbers[Nodes::of_triangle(TriangleId(0))..]
    }

    #[inline]
    pub fn of_field(&self, cut: usize, field: Field) -> usize {
        self.numbers[self.nodes.of_field(cut, field)] as usize
    }
}

/// Links triangles at the vertices that no other operand touches, and returns the edges that this leaves out.
///
/// Around such a vertex every other operand is constant, and a valid operand is the same along each of its patches.
fn link_around_vertices(arrangement: &Arrangement, sets: &SharedSets) -> Edges {
    let (model, hubs) = (arrangement.model(), hubs(arrangement));
    let in_block = |(number, block): (usize, &[[VertexId; 3]])| link_block(block, number * BLOCK, &hubs, sets);
    let seam = joined(model.triangles.par_chunks(BLOCK).enumerate().map(in_block).collect());
    Edges::among(model, seam.iter().copied(), |ends| ends.iter().all(|end| hubs[end.index()] == ON_SEAM))
}

/// The node of the first triangle at each vertex, or [`ON_SEAM`] unless its triangles are all unmarked and of one patch.
fn hubs(arrangement: &Arrangement) -> Vec<u32> {
    let (model, operands) = (arrangement.model(), arrangement.operands);
    let firsts = tabulated(model.points.len(), |_| AtomicU32::new(u32::MAX));
    let blocks = model.triangles.par_chunks(BLOCK).zip(arrangement.fates.par_chunks(BLOCK));
    blocks.enumerate().for_each(|(number, (block, fates))| {
        let firsts = &firsts[..];
        for ((vertices, fate), own) in block.iter().zip(fates).zip((number * BLOCK) as u32 + 1..) {
            let node = if matches!(fate, Fate::Whole | Fate::Buried) { own } else { ON_SEAM };
            for first in vertices.iter().map(|vertex| &firsts[vertex.index()]) {
                if node < first.load(Relaxed) {
                    first.fetch_min(node, Relaxed);
                }
            }
        }
    });
    let mut hubs: Vec<u32> = firsts.into_iter().map(AtomicU32::into_inner).collect();
    // Operands that share a vertex, or an edited one, may meet there without leaving a mark. Otherwise only an operand
    // with several patches has vertices to rule out.
    let suspects = if let Trust::AllBut(suspects) = arrangement.trust { Some(suspects) } else { None };
    if suspects.is_some() || !operands.patch_operands.is_sorted_by(|first, second| first < second) {
        let patch = |triangle: usize| model.triangle_patches[triangle];
        let is_foreign = |id: TriangleId, hub: u32| hub != ON_SEAM && patch(hub as usize - 1) != patch(id.index());
        let mut mixed = gathered(model.triangles.len(), BLOCK, |index, found| {
            let id = TriangleId::new(index);
            found.extend(model.vertices(id).into_iter().filter(|vertex| is_foreign(id, hubs[vertex.index()])));
        });
        mixed.extend(suspects.unwrap_or_default().iter().flat_map(|&id| model.vertices(id)));
        mixed.iter().for_each(|vertex| hubs[vertex.index()] = ON_SEAM);
    }
    hubs
}

/// Links the triangles from `first` on to their hubs, and returns those that have an edge between two seam vertices.
fn link_block(block: &[[VertexId; 3]], first: usize, hubs: &[u32], sets: &SharedSets) -> Vec<TriangleId> {
    let mut seam = Vec::new();
    for (id, [a, b, c]) in (first..).map(TriangleId::new).zip(block) {
        let (node, own @ [a, b, c]) = (Nodes::of_triangle(id), [hubs[a.index()], hubs[b.index()], hubs[c.index()]]);
        let least = a.min(b).min(c);
        if least == ON_SEAM {
            let plain = own.into_iter().filter(|&hub| hub != ON_SEAM);
            plain.clone().for_each(|hub| sets.merge(hub as usize, node));
            seam.extend((plain.count() < 2).then_some(id));
        } else {
            let earlier = |hub: u32| (if hub as usize == node { least } else { hub }) as usize;
            sets.merge_with(node, [earlier(a), earlier(b), earlier(c)]);
        }
    }
    seam
}

/// Links the stretches of each edge that has just two triangles, where no segment runs along it.
fn link_across_edges(arrangement: &Arrangement, edges: &Edges, nodes: &Nodes, sets: &SharedSets) {
    let model = arrangement.model();
    let fate = |edge: &EdgeUse| arrangement.fates[edge.triangle.index()];
    let cut_numbers = arrangement.cut_numbers();
    let cut_of = |edge: &EdgeUse| cut_numbers[edge.triangle.index()] as usize;
    let stretches = |edge: &EdgeUse| -> SmallVec<[Option<usize>; 4]> {
        match fate(edge) {
            Fate::Whole | Fate::Buried => smallvec::smallvec![Some(Nodes::of_triangle(edge.triangle))],
            Fate::Touched => {
                let is_seam = arrangement.touches.is_seam(edge.triangle, edge.side.into());
                smallvec::smallvec![(!is_seam).then_some(Nodes::of_triangle(edge.triangle))]
            }
            Fate::Cut => {
                let cut = cut_of(edge);
                let border = arrangement.cuts[cut].border(edge.side.into());
                border.iter().map(|field| field.map(|field| nodes.of_field(cut, field))).collect()
            }
            Fate::Covered | Fate::Ignored => SmallVec::new(),
        }
    };
    edges.for_each(|uses| {
        let [first, second] = uses else { return };
        let patch = |edge: &EdgeUse| model.triangle_patches[edge.triangle.index()];
        if first.forward == second.forward || patch(first) != patch(second) {
            return;
        }
        if (fate(first), fate(second)) == (Fate::Whole, Fate::Whole) {
            return sets.merge(Nodes::of_triangle(first.triangle), Nodes::of_triangle(second.triangle));
        }
        if (fate(first), fate(second)) == (Fate::Cut, Fate::Cut) {
            let [one, other] = [first, second].map(cut_of);
            let across = &arrangement.cuts[other].named_border;
            for &([tail, head], field) in &arrangement.cuts[one].named_border {
                if let Ok(found) = across.binary_search_by_key(&[head, tail], |entry| entry.0) {
                    sets.merge(nodes.of_field(one, field), nodes.of_field(other, across[found].1));
                }
            }
        }
        let (one, other) = (stretches(first), stretches(second));
        if fate(first) == Fate::Buried || fate(second) == Fate::Buried {
            one.iter().chain(&other).flatten().for_each(|&node| sets.merge(DEAD, node));
        } else if one.len() == other.len() {
            let pairs = one.iter().zip(other.iter().rev()).filter_map(|(own, across)| own.zip(*across));
            pairs.for_each(|(own, across)| sets.merge(own, across));
        }
    });
}
