//! How far from each vertex things are merged with it.

use rustc_hash::FxHashMap;

use super::elements;
use crate::geometry::sides;
use crate::geometry::{Bounds, Point};
use crate::model::{DisjointSets, Model, TriangleId, VertexId};
use crate::spatial::gathered;

/// An edge is short if it is less than this many tolerances long.
const SHORT_EDGE: f64 = 8.0;

/// The tolerance, or less where the mesh is about as fine as that.
///
/// A few short edges on their own are noise, and should collapse. A long run of them is a finely meshed feature, which
/// merging at the full tolerance would crumple.
pub struct Reach {
    /// For each vertex.
    tolerances: Vec<f64>,
    lesser: FxHashMap<VertexId, f64>,
    /// On a curved face, a vertex may also go this far either way along its normal to meet the other's facets.
    pub slack: FxHashMap<VertexId, Point>,
}

impl Reach {
    /// Just these tolerances, one for each vertex.
    pub fn exactly(tolerances: Vec<f64>) -> Self {
        Self { tolerances, lesser: FxHashMap::default(), slack: FxHashMap::default() }
    }

    /// `tolerances` has one for each vertex.
    pub fn new(model: &Model, tolerances: Vec<f64>) -> Self {
        let length = |[tail, head]: [VertexId; 2]| model.point(tail).distance(model.point(head));
        let short: Vec<[VertexId; 2]> = gathered(elements::count(model), 4096, |index, found| {
            for ends @ [tail, head] in sides(elements::get(model, index)) {
                let least = SHORT_EDGE * tolerances[tail.index()];
                if tail != head && model.point(tail).distance_squared(model.point(head)) < least * least {
                    found.push(ends);
                }
            }
        });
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
        let is_feature = |slot: usize| {
            let (count, bounds) = sizes[runs[slot] as usize];
            bounds.diagonal() > tolerances[vertices[slot].index()] * if count >= 16 { 3.0 } else { 2.0 * SHORT_EDGE }
        };
        let fine = (0..vertices.len()).filter(|&slot| is_feature(slot));
        Self {
            lesser: fine.map(|slot| (vertices[slot], longest[slot] / SHORT_EDGE)).collect(),
            ..Self::exactly(tolerances)
        }
    }

    /// The tolerance at a vertex, however fine the mesh is there.
    #[inline]
    pub fn tolerance(&self, vertex: VertexId) -> f64 {
        self.tolerances[vertex.index()]
    }

    /// The tolerance between two triangles.
    pub fn between(&self, model: &Model, triangles: [TriangleId; 2]) -> f64 {
        let [first, second] = triangles.map(|id| self.tolerance(model.vertices(id)[0]));
        first.min(second)
    }

    #[inline]
    pub fn at(&self, vertex: VertexId) -> f64 {
        self.lesser.get(&vertex).copied().unwrap_or_else(|| self.tolerance(vertex))
    }

    #[inline]
    pub fn slack_at(&self, vertex: VertexId) -> Point {
        self.slack.get(&vertex).copied().unwrap_or_default()
    }

    /// The box within which a vertex may meet something.
    pub fn bounds(&self, vertex: VertexId, point: Point) -> Bounds {
        Bounds::around([point - self.slack_at(vertex), point + self.slack_at(vertex)])
    }

    /// The reach of an edge or a triangle.
    #[inline]
    pub fn across(&self, vertices: &[VertexId]) -> f64 {
        vertices.iter().map(|&vertex| self.at(vertex)).fold(0.0, f64::max)
    }
}
