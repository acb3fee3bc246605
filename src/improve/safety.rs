//! The safety net: the whole result is checked, and a run that went wrong is made again with more care.
//!
//! The guards on single edits are quick rather than complete, so this is what the promise rests on.

use super::edits::Edit;
use super::mesh::Mesh;
use crate::geometry::triangle::{nearest_on_segment, nearest_on_triangle};
use crate::geometry::{Bounds, Point};
use crate::model::Model;
use crate::model::validity::{self, Fault, FaultKind};
use crate::spatial::{Group, PackedTree};

/// The share of the deviation that edits may use at a place where so many runs have failed. After that, none is made.
const BOLDNESS_AT_A_PLACE: [f64; 3] = [1.0, 0.5, 0.0];
/// The same for all other places, so that failures cannot turn up somewhere new in every run.
const BOLDNESS_ANYWHERE: [f64; 7] = [1.0, 1.0, 1.0, 0.7, 0.4, 0.0, 0.0];
pub const MOST_RUNS: usize = BOLDNESS_ANYWHERE.len();

/// Which edits are tested for crossings. It is the dearest of the guards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Vigilance {
    #[default]
    None,
    /// Those that move the surface.
    Reshaping,
    /// Also those that only round it anew, which matters where two surfaces all but coincide.
    All,
}

/// What earlier runs have taught.
#[derive(Default)]
pub struct Caution {
    pub vigilance: Vigilance,
    /// For each failed run, the places where it failed.
    failures: Vec<Spots>,
}

struct Spots {
    places: Vec<Point>,
    radius: f64,
    tree: PackedTree,
}

impl Caution {
    /// Makes later runs more careful within `radius` of some places.
    pub fn beware(&mut self, places: Vec<Point>, radius: f64) {
        let tree = PackedTree::new(places.len(), |index| Bounds::around([places[index]]).grown(radius));
        self.failures.push(Spots { places, radius, tree });
    }

    /// The share of the deviation that an edit may use; `None` if it may not be made at all.
    #[inline]
    pub fn boldness(&self, mesh: &Mesh, edit: &Edit) -> Option<f64> {
        if self.failures.is_empty() {
            return Some(1.0);
        }
        let mut old: Vec<[Point; 3]> = edit.old.iter().map(|&id| mesh.corners(id)).collect();
        if let Some(vertex) = edit.vertex().filter(|_| old.is_empty()) {
            let wires = mesh.vertex(vertex).creases.iter().map(|crease| [vertex, crease.far, crease.far]);
            old.extend(wires.map(|wire| wire.map(|end| mesh.point(end))));
        }
        let reach = Bounds::around(old.iter().flatten().copied());
        let is_near = |spots: &&Spots| {
            let mut is_near = false;
            spots.tree.for_each_overlap(&reach, |index| {
                let place = spots.places[index];
                is_near = is_near
                    || old.iter().any(|&corners| nearest_on_triangle(place, corners).distance(place) <= spots.radius);
            });
            is_near
        };
        let anywhere = BOLDNESS_ANYWHERE[self.failures.len().min(MOST_RUNS - 1)];
        BOLDNESS_AT_A_PLACE.get(self.failures.iter().filter(is_near).count()).map(|here| here.min(anywhere))
    }
}

/// The places where a model is invalid.
pub fn faults(model: &Model) -> Vec<Point> {
    validity::faults(model).iter().flat_map(|fault| places_of(model, fault)).collect()
}

/// The places where some triangles, which need not close up, are flat or meet something.
pub fn crossings(model: &Model) -> Vec<Point> {
    let (mut faults, _) = validity::flat_and_crossing(model, model.triangle_ids().collect(), |_| Group::NONE);
    if !model.loose_spans().is_empty() {
        faults.extend(validity::faults(model).into_iter().filter(|fault| fault.kind == FaultKind::Crossing));
    }
    faults.iter().flat_map(|fault| places_of(model, fault)).collect()
}

/// The places where an edited model has a sharp fold that the original did not have within `reach`.
pub fn new_folds(edited: &Model, original: &Model, reach: f64) -> Vec<Point> {
    let folds = validity::sharp_folds(edited);
    let old_folds = if folds.is_empty() { Vec::new() } else { validity::sharp_folds(original) };
    let old: Vec<_> = old_folds.iter().filter_map(|fold| Some(fold.edge?.map(|end| original.point(end)))).collect();
    let tree = PackedTree::new(old.len(), |index| Bounds::around(old[index]));
    let is_new = |&place: &Point| {
        tree.nearest(place, reach, |index| nearest_on_segment(place, old[index]).distance_squared(place)).is_none()
    };
    folds.iter().map(|fold| fold.place).filter(is_new).collect()
}

fn places_of(model: &Model, fault: &Fault) -> Vec<Point> {
    // A shell on the wrong side of a surface may have been passed anywhere along it.
    let is_spread = fault.kind == FaultKind::InsideOut || fault.edge.is_some();
    let triangles = fault.triangles.iter().filter(|_| is_spread);
    triangles.map(|&id| crate::geometry::triangle::centroid(model.corners(id))).chain([fault.place]).collect()
}
