//! Links pieces that no intersection separates, so that one ray classifies them all.

use super::arrangement::{Arrangement, Fate};
use super::cut::{Cut, Field};
use super::names::Name;
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::{DisjointSets, TriangleId};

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
        let mut sets = DisjointSets::new(nodes.count);
        for id in model.triangle_ids().filter(|id| arrangement.fates[id.index()] != Fate::Whole) {
            sets.merge(DEAD, Nodes::of_triangle(id));
        }
        match edges {
            Some(edges) => link_across_edges(arrangement, edges, &nodes, &mut sets),
            None => {
                let seam_edges = link_around_vertices(arrangement, &mut sets);
                link_across_edges(arrangement, &seam_edges, &nodes, &mut sets);
            }
        }
        let (numbers, count) = sets.into_numbers();
        let mut components = Self { numbers, nodes, samples: Vec::with_capacity(count) };
        components.pick_samples(arrangement);
        components
    }

    /// Components are numbered in the order of their first nodes, so a whole triangle is taken where there is one.
    fn pick_samples(&mut self, arrangement: &Arrangement) {
        let model = arrangement.model();
        for triangle in model.triangle_ids() {
            if self.of_triangle(triangle) > self.samples.len() {
                self.samples.push(Sample { triangle, corners: model.vertices(triangle).map(Name::Vertex) });
            }
        }
        for (number, cut) in arrangement.cuts.iter().enumerate() {
            for (field, &piece) in (0..).zip(&cut.samples) {
                if self.of_field(number, field) > self.samples.len() {
                    self.samples
                        .push(Sample { triangle: cut.triangle, corners: cut.corners(&cut.pieces[piece as usize]) });
                }
            }
        }
    }

    /// 0 unless the triangle is whole.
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
fn link_around_vertices(arrangement: &Arrangement, sets: &mut DisjointSets) -> Edges {
    const UNSEEN: u32 = 0;
    const ON_SEAM: u32 = u32::MAX;
    let model = arrangement.model();
    let mut firsts = vec![UNSEEN; model.points.len()];
    for id in model.triangle_ids().filter(|id| !matches!(arrangement.fates[id.index()], Fate::Whole | Fate::Buried)) {
        model.vertices(id).iter().for_each(|vertex| firsts[vertex.index()] = ON_SEAM);
    }
    let mut seam = Vec::new();
    for (id, vertices) in model.triangle_ids().zip(&model.triangles) {
        let (node, mut seam_corners) = (Nodes::of_triangle(id), 0);
        for vertex in vertices {
            match firsts[vertex.index()] {
                ON_SEAM => seam_corners += 1,
                UNSEEN => firsts[vertex.index()] = node as u32,
                first if model.triangle_patches[first as usize - 1] == model.triangle_patches[id.index()] => {
                    sets.merge(first as usize, node);
                }
                _ => {}
            }
        }
        if seam_corners >= 2 {
            seam.push(id);
        }
    }
    Edges::among(model, seam.iter().copied(), |ends| ends.iter().all(|end| firsts[end.index()] == ON_SEAM))
}

/// Links the stretches of each edge that has just two triangles, where no segment runs along it.
fn link_across_edges(arrangement: &Arrangement, edges: &Edges, nodes: &Nodes, sets: &mut DisjointSets) {
    let model = arrangement.model();
    let cut_of = |triangle: TriangleId| arrangement.cuts.partition_point(|cut: &Cut| cut.triangle < triangle);
    let fate = |edge: &EdgeUse| arrangement.fates[edge.triangle.index()];
    let stretches = |edge: &EdgeUse, found: &mut Vec<Option<usize>>| {
        found.clear();
        match fate(edge) {
            Fate::Whole | Fate::Buried => found.push(Some(Nodes::of_triangle(edge.triangle))),
            Fate::Cut => {
                let cut = cut_of(edge.triangle);
                let border = arrangement.cuts[cut].border(edge.side.into());
                found.extend(border.iter().map(|field| field.map(|field| nodes.of_field(cut, field))));
            }
            Fate::Covered | Fate::Ignored => {}
        }
    };
    let (mut one, mut other) = (Vec::new(), Vec::new());
    for uses in edges.iter() {
        let [first, second] = uses else { continue };
        let patches = [first, second].map(|edge| model.triangle_patches[edge.triangle.index()]);
        if first.forward == second.forward || patches[0] != patches[1] {
            continue;
        }
        if (fate(first), fate(second)) == (Fate::Whole, Fate::Whole) {
            sets.merge(Nodes::of_triangle(first.triangle), Nodes::of_triangle(second.triangle));
            continue;
        }
        stretches(first, &mut one);
        stretches(second, &mut other);
        if fate(first) == Fate::Buried || fate(second) == Fate::Buried {
            one.iter().chain(&other).flatten().for_each(|&node| _ = sets.merge(DEAD, node));
        } else if one.len() == other.len() {
            for pair in one.iter().zip(other.iter().rev()) {
                if let (Some(own), Some(across)) = pair {
                    sets.merge(*own, *across);
                }
            }
        }
    }
}
