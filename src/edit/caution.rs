//! What the failed attempts at one cell have taught: where to edit less boldly, or not at all.

use super::mesh::Mesh;
use super::operations::Edit;
use crate::geometry::triangle::nearest_on_triangle;
use crate::geometry::{Bounds, Point};
use crate::spatial::PackedTree;

/// The share of the deviation that edits may use at a place where so many attempts have failed. Then none is made.
const BOLDNESS_AT_A_PLACE: [f64; 3] = [1.0, 0.4, 0.0];
/// The same for the rest of the cell, so that failures cannot turn up somewhere new in every attempt.
const BOLDNESS_ANYWHERE: [f64; 6] = [1.0, 1.0, 0.85, 0.6, 0.0, 0.0];
pub const MOST_ATTEMPTS: usize = BOLDNESS_ANYWHERE.len();

#[derive(Default)]
pub struct Caution {
    /// Whether every edit is tested for crossings, against everything near it. That is the dearest of the guards.
    pub is_wary: bool,
    /// For each failed attempt, the places where it failed.
    failures: Vec<Spots>,
}

struct Spots {
    /// Each with its radius.
    places: Vec<(Point, f64)>,
    tree: PackedTree,
}

impl Caution {
    /// Makes later attempts more careful within some balls.
    pub fn beware(&mut self, places: Vec<(Point, f64)>) {
        let tree = PackedTree::new(places.len(), |index| Bounds::around([places[index].0]).grown(places[index].1));
        self.failures.push(Spots { places, tree });
    }

    /// Whether no edit may leave a sharp fold, not even among slivers, whose folds often go with the next edit.
    pub fn bars_folds(&self) -> bool {
        self.is_wary && self.failures.len() > 1
    }

    /// The share of the deviation that an edit may use; `None` if it may not be made at all.
    #[inline]
    pub fn boldness(&self, mesh: &Mesh, edit: &Edit) -> Option<f64> {
        if self.failures.is_empty() {
            return Some(1.0);
        }
        let mut old: smallvec::SmallVec<[[Point; 3]; 10]> = edit.old.iter().map(|&id| mesh.corners(id)).collect();
        if let Some(vertex) = edit.vertex().filter(|_| old.is_empty()) {
            let wires = mesh.vertex(vertex).creases.iter().map(|crease| [vertex, crease.far, crease.far]);
            old.extend(wires.map(|wire| wire.map(|end| mesh.point(end))));
        }
        let reach = Bounds::around(old.iter().flatten().copied());
        let is_near = |spots: &&Spots| {
            spots.tree.any_overlap(&reach, |index| {
                let (place, radius) = spots.places[index];
                old.iter().any(|&corners| nearest_on_triangle(place, corners).distance(place) <= radius)
            })
        };
        let anywhere = BOLDNESS_ANYWHERE[self.failures.len().min(MOST_ATTEMPTS - 1)];
        BOLDNESS_AT_A_PLACE.get(self.failures.iter().filter(is_near).count()).map(|here| here.min(anywhere))
    }
}
