//! The compound edits that every stage uses: Delaunay flips, inserting a vertex, and drawing one onto a crease.

use super::editor::{Editor, Trial};
use super::features::Licence;
use super::operations;
use crate::geometry::triangle::share_along;
use crate::model::{TriangleId, VertexId};

impl Editor<'_> {
    /// Flips edges by Delaunay's rule, outward from these, but none between two good triangles unless `touches_good`.
    pub fn flip_outward(&mut self, mut edges: Vec<[VertexId; 2]>, touches_good: bool) {
        let mut patience = 64 * edges.len() + 4096;
        while let Some(edge) = edges.pop().filter(|_| patience > 0) {
            if !operations::is_encroached(&self.mesh, edge) {
                continue;
            }
            let Some(flip) = operations::flip(&self.mesh, &self.rules, edge, Licence::Keep) else { continue };
            let worst = flip.worst_before(&self.mesh);
            // Off the plane, Delaunay's rule alone may cycle.
            let is_better = self.is_free(&flip) || flip.worst_after() > worst;
            if is_better && (touches_good || worst < self.rules.aim) && self.attempt(&flip) {
                patience -= 1;
                let [left, right] = [flip.new[0].vertices[2], flip.new[0].vertices[1]];
                edges.extend(edge.into_iter().flat_map(|end| [[end, left], [end, right]]));
            }
        }
    }

    /// Splits an edge at a share of its length, and flips the edges around the new vertex.
    pub fn insert(&mut self, edge: [VertexId; 2], share: f64, touches_good: bool) -> Option<VertexId> {
        let (middle, split) = (self.mesh.next_vertex(), self.split(edge, share));
        self.attempt(&split).then(|| {
            self.flip_outward(split.new.iter().map(|face| face.after(middle)).collect(), touches_good);
            middle
        })
    }

    /// Draws the apex of a flat triangle onto the crease across from it, if `accept` likes the outcome.
    pub fn snap_apex(&mut self, id: TriangleId, licence: Licence, accept: impl Fn(&Self, &Trial) -> bool) -> bool {
        let base = self.mesh.edges_by_length(id)[2];
        let apex = self.mesh.face(id).apex(base);
        let share = share_along(self.mesh.point(apex), self.mesh.ends(base));
        if !(share > 0.0 && share < 1.0) {
            return false;
        }
        let (middle, split) = (self.mesh.next_vertex(), operations::split(&self.mesh, &self.rules, base, share));
        let trial = self.begin_trial();
        let keep = self.attempt(&split)
            && [[apex, middle], [middle, apex]].into_iter().any(|edge| {
                operations::collapse(&self.mesh, &self.rules, edge, licence)
                    .is_some_and(|collapse| self.attempt(&collapse))
            })
            && accept(self, &trial);
        self.end_trial(trial, keep)
    }
}
