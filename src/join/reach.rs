//! How far from each vertex things are merged with it.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::elements;
use crate::geometry::Bounds;
use crate::geometry::sides;
use crate::model::{DisjointSets, Model, VertexId};

/// An edge is short if it is less than this many tolerances long.
const SHORT_EDGE: f64 = 8.0;

/// The tolerance, or less where the mesh is about as fine as that.
///
/// A few short edges on their own are noise, and should collapse. A long run of them is a finely meshed feature, which
/// merging at the full tolerance would crumple.
pub struct Reach {
    pub tolerance: f64,
    lesser: FxHashMap<VertexId, f64>,
}

impl Reach {
    pub fn new(model: &Model, tolerance: f64) -> Self {
        let length = |[tail, head]: [VertexId; 2]| model.point(tail).distance(model.point(head));
        let short: Vec<[VertexId; 2]> = (0..elements::count(model))
            .into_par_iter()
            .flat_map_iter(|index| sides(elements::get(model, index)))
            .filter(|&ends| ends[0] != ends[1] && length(ends) < SHORT_EDGE * tolerance)
            .collect();
        let vertices = elements::distinct(short.as_flattened().iter().copied());
        let mut sets = DisjointSets::new(vertices.len());
        let mut longest = vec![0.0f64; vertices.len()];
        for &ends in &short {
            let slots = ends.map(|end| vertices.partition_point(|&vertex| vertex < end));
            sets.merge(slots[0], slots[1]);
            slots.iter().for_each(|&slot| longest[slot] = longest[slot].max(length(ends)));
        }
        let (runs, run_count) = sets.into_numbers();
        let mut sizes = vec![(0, Bounds::EMPTY); run_count];
        for (&run, &vertex) in runs.iter().zip(&vertices) {
            let (count, bounds) = &mut sizes[run as usize];
            (*count, *bounds) = (*count + 1, bounds.union(Bounds::around([model.point(vertex)])));
        }
        let is_feature = |run: u32| {
            let (count, bounds) = sizes[run as usize];
            bounds.diagonal() > tolerance * if count >= 16 { 3.0 } else { 2.0 * SHORT_EDGE }
        };
        let fine = (0..vertices.len()).filter(|&slot| is_feature(runs[slot]));
        Self { tolerance, lesser: fine.map(|slot| (vertices[slot], longest[slot] / SHORT_EDGE)).collect() }
    }

    #[inline]
    pub fn at(&self, vertex: VertexId) -> f64 {
        self.lesser.get(&vertex).copied().unwrap_or(self.tolerance)
    }

    /// The reach of an edge or a triangle.
    #[inline]
    pub fn across(&self, vertices: &[VertexId]) -> f64 {
        vertices.iter().map(|&vertex| self.at(vertex)).fold(0.0, f64::max)
    }
}
