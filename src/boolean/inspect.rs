//! The exact check of a draft, confined to what the run made or moved.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::draft::{Draft, History};
use crate::geometry::{Bounds, Point, triangle};
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::validity::{self, Fault};
use crate::model::{TriangleId, VertexId};

impl Draft {
    #[inline]
    fn history_of(&self, [a, b, c]: [VertexId; 3]) -> History {
        self.histories[a.index()].max(self.histories[b.index()]).max(self.histories[c.index()])
    }

    pub fn is_on_seam(&self, vertex: VertexId) -> bool {
        self.histories[vertex.index()] != History::Untouched
    }

    /// The triangles that have a vertex with at least this history.
    pub fn triangles_from(&self, history: History) -> Vec<TriangleId> {
        self.model.triangles_where(|_, vertices| self.history_of(vertices) >= history)
    }

    /// The moved triangles that are lower than `reach`. Near the origin, where doubles are finer, they have to be lower still.
    pub fn flat_triangles(&self, reach: f64) -> Vec<TriangleId> {
        let is_flat = |corners: [Point; 3]| {
            triangle::is_lower_than(corners, reach)
                && triangle::is_lower_than(corners, 256.0 * f64::EPSILON * Bounds::of_triangle(corners).magnitude())
        };
        self.model.triangles_where(|id, vertices| {
            self.history_of(vertices) == History::Moved && is_flat(self.model.corners(id))
        })
    }

    /// The flat, repeated and crossing parts. Two triangles that have not moved are exact, and cannot cross.
    ///
    /// `moved` are the triangles with a moved vertex. Afterwards only the vertices of faulty triangles count as moved.
    pub fn crossings(&mut self, moved: &[TriangleId]) -> Vec<Fault> {
        let found = validity::crossings_near(&self.model, moved);
        self.histories.iter_mut().for_each(|history| *history = History::Checked.min(*history));
        for vertex in moved.iter().flat_map(|&id| self.model.vertices(id)) {
            self.histories[vertex.index()] = History::Checked;
        }
        self.suspect(&found);
        found
    }

    /// Has the faulty triangles checked again.
    pub fn suspect(&mut self, faults: &[Fault]) {
        let faulty = faults.iter().flat_map(|fault| &fault.triangles).flat_map(|&id| self.model.vertices(id));
        faulty.for_each(|vertex| self.histories[vertex.index()] = History::Moved);
    }

    /// Whether moving points by `reach` could have turned a whole shell inside out without making it cross.
    ///
    /// Such a shell is no thicker than that, so it has a knife edge or a sliver for a rim. `edges` hold the moved ones.
    pub fn has_thin_parts(&self, edges: &Edges, reach: f64) -> bool {
        let model = &self.model;
        let is_thin = |uses: &[EdgeUse]| {
            let [tail, head] = uses[0].ends.map(|end| model.point(end));
            // Most edges have two broad wings that open by a right angle or more, which needs no roots.
            if let [one, other] = uses {
                let [one, other] = [one, other].map(|edge| (head - tail).cross(model.point(edge.apex(model)) - tail));
                let narrow = one.length_squared().min(other.length_squared());
                if one.dot(other) < 0.0 && narrow > 4.0 * reach * reach * tail.distance_squared(head) {
                    return false;
                }
            }
            let along = (head - tail).normalize_or_zero();
            let wing = |edge: &EdgeUse| along.cross(model.point(edge.apex(model)) - tail);
            let is_knife = |one: Point, other: Point| {
                let (narrow, wide) = (one.length().min(other.length()), one.length().max(other.length()));
                narrow < reach || (one.dot(other) > 0.0 && one.cross(other).length() < (reach + 1e-6 * narrow) * wide)
            };
            uses.iter()
                .enumerate()
                .any(|(position, one)| uses[..position].iter().any(|other| is_knife(wing(one), wing(other))))
        };
        let found = AtomicBool::new(false);
        edges.for_each(|uses| {
            let has_moved = |end: &VertexId| self.histories[end.index()] >= History::Checked;
            if !found.load(Relaxed) && uses[0].ends.iter().any(has_moved) && is_thin(uses) {
                found.store(true, Relaxed);
            }
        });
        found.into_inner()
    }
}
