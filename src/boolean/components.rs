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
        let is_dead = |node: usize| {
            arrangement.fates.get(node.wrapping_sub(1)).is_some_and(|fate| !matches!(fate, Fate::Whole | Fate::Touched))
        };
        let sets = SharedSets::new(nodes.count, |node| if is_dead(node) { DEAD } else { node });
        match edges {
            Some(edges) => link_across_edges(arrangement, edges, &nodes, &sets),
            None => link_across_edges(arrangement, &link_around_vertices(arrangement, &sets), &nodes, &sets),
        }
        // A component is named by its first node, so its sample is a whole triangle if it has one.
        let (numbers, roots) = sets.into_numbers();
        let samples = roots[1..].par_iter().with_min_len(1024).map(|&root| nodes.sample(arrangement, root)).collect();
        Self { numbers, nodes, samples }
    }

    /// 0 unless the triangle is in one piece.
    #[inline]
    pub fn of_triangle(&self, triangle: TriangleId) -> usize {
        self.numbers[Nodes::of_triangle(triangle)] as usize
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
    const ON_SEAM: u32 = 0;
    let (model, fates) = (arrangement.model(), &arrangement.fates);
    // The node of the first triangle at each vertex.
    let firsts: Vec<AtomicU32> = model.points.par_iter().with_min_len(8192).map(|_| AtomicU32::new(u32::MAX)).collect();
    model.triangles.par_iter().enumerate().with_min_len(8192).for_each(|(index, vertices)| {
        let node = if matches!(fates[index], Fate::Whole | Fate::Buried) { index as u32 + 1 } else { ON_SEAM };
        for first in vertices.iter().map(|vertex| &firsts[vertex.index()]).filter(|first| node < first.load(Relaxed)) {
            first.fetch_min(node, Relaxed);
        }
    });
    let first_at = |vertex: VertexId| firsts[vertex.index()].load(Relaxed);
    if let Trust::AllBut(suspects) = arrangement.trust {
        // Operands that share a vertex, or an edited one, may meet there without leaving a mark.
        let patch = |triangle: usize| model.triangle_patches[triangle];
        let is_foreign =
            |id: TriangleId, first: u32| first != ON_SEAM && patch(first as usize - 1) != patch(id.index());
        let mixed =
            model.triangles_where(|id, vertices| vertices.iter().any(|&vertex| is_foreign(id, first_at(vertex))));
        for vertex in mixed.iter().chain(suspects).flat_map(|&id| model.vertices(id)) {
            firsts[vertex.index()].store(ON_SEAM, Relaxed);
        }
    }
    let seam = model.triangles_where(|id, vertices| {
        let (node, mut seam_corners) = (Nodes::of_triangle(id), 0);
        for first in vertices.iter().map(|&vertex| first_at(vertex) as usize) {
            if first == ON_SEAM as usize {
                seam_corners += 1;
            } else if first != node && model.triangle_patches[first - 1] == model.triangle_patches[id.index()] {
                sets.merge(first, node);
            }
        }
        seam_corners >= 2
    });
    Edges::among(model, seam.iter().copied(), |ends| ends.iter().all(|&end| first_at(end) == ON_SEAM))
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
