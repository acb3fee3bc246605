//! What a boolean has to tell the user.

use std::collections::BTreeSet;

use super::arrangement::Arrangement;
use super::classify::Surroundings;
use super::components::Components;
use super::select::Verdict;
use crate::model::pinches::Pinches;
use crate::model::validity::{Fault, SHARPEST_FOLD_DEGREES};
use crate::model::{Model, Operands, RegionId};
use crate::note::Note;
use crate::words::counted;

/// Flat triangles, and operands that are partly inside out.
pub fn on_inputs(
    arrangement: &Arrangement,
    components: &Components,
    surroundings: &[Option<Surroundings>],
) -> Vec<Note> {
    let (operands, mut notes) = (arrangement.operands, Vec::new());
    if arrangement.flat_count > 0 {
        let message = format!("left out {}", counted(arrangement.flat_count, "flat triangle"));
        notes.push(Note::change("flat_triangles_ignored", arrangement.flat_count, message));
    }
    let mut told = BTreeSet::new();
    for (around, sample) in surroundings.iter().zip(&components.samples) {
        let inverted = around.iter().flat_map(|around| &around.windings).flat_map(|winding| winding.inverted());
        for region in inverted.map(RegionId).filter(|&region| region != RegionId::OUTSIDE) {
            if told.insert(operands.owner_of_region(region)) {
                let name = &operands.names[operands.owner_of_region(region).index()];
                let message = format!("{name} is inside out in places, and those count as empty");
                notes
                    .push(Note::warning("inside_out", 1, message).at(sample.corners[0].recipe(&operands.model).near()));
            }
        }
    }
    notes
}

/// What was left out for bounding no volume.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dropped {
    /// Whether any operand has loose parts.
    pub is_possible: bool,
    pub triangles: usize,
    pub wire_edges: usize,
    pub points: usize,
    pub has_contact: bool,
}

impl Dropped {
    pub fn note(&self) -> Option<Note> {
        let counts = [(self.triangles, "sheet triangle"), (self.wire_edges, "wire edge"), (self.points, "point")];
        let mut parts: Vec<String> =
            counts.iter().filter(|entry| entry.0 > 0).map(|&(count, noun)| counted(count, noun)).collect();
        parts.extend(self.has_contact.then(|| "the faces where solids only touch".to_owned()));
        let message = format!("left out what bounds no volume: {} (--non-regular keeps it)", parts.join(", "));
        (!parts.is_empty())
            .then(|| Note::change("loose_parts_dropped", self.triangles + self.wire_edges + self.points, message))
    }
}

/// Named patches that lay on a kept face, but whose name went to another.
pub fn on_lost_names(
    operands: &Operands,
    surroundings: &[Option<Surroundings>],
    verdicts: &[Option<Verdict>],
    result: &Model,
) -> Vec<Note> {
    let mut lost = BTreeSet::new();
    for (around, verdict) in surroundings.iter().zip(verdicts) {
        if let (Some(around), Some(verdict)) = (around, verdict) {
            let kept = result.patches[verdict.patch.index()].name.as_str();
            let names = around.coincident[1..].iter().map(|&id| operands.model.patch_of(id).name.as_str());
            lost.extend(names.filter(|name| !name.is_empty() && *name != kept).map(|name| (name, kept)));
        }
    }
    let Some((name, kept)) = lost.first() else { return Vec::new() };
    let others = if lost.len() > 1 {
        format!(", and likewise for {}", counted(lost.len() - 1, "other pair"))
    } else {
        String::new()
    };
    vec![Note::change(
        "patches_coincide",
        lost.len(),
        format!("where patch {name} lies on patch {kept}, the face is named {kept}{others}"),
    )]
}

/// Where solids touch without sharing a face.
pub fn on_pinches(model: &Model, pinches: &Pinches) -> Option<Note> {
    let first = pinches.edges.first().map(|ends| model.span_bounds(*ends).centre());
    let place = first.or(pinches.vertices.first().map(|&vertex| model.point(vertex)))?;
    let along = (!pinches.edges.is_empty()).then(|| format!("along {}", counted(pinches.edges.len(), "edge")));
    let at = (!pinches.vertices.is_empty()).then(|| format!("at {}", counted(pinches.vertices.len(), "point")));
    let message = format!("solids touch {}", along.into_iter().chain(at).collect::<Vec<_>>().join(" and "));
    Some(Note::change("solids_touch", pinches.edges.len() + pinches.vertices.len(), message).at(place))
}

/// The edges along which meshers would reject a valid surface.
pub fn on_folds(folds: &[Fault]) -> Option<Note> {
    let (place, edges) = (folds.first()?.place, counted(folds.len(), "edge"));
    let message =
        format!("triangles meet at less than {SHARPEST_FOLD_DEGREES}° along {edges}, which TetGen and Gmsh reject");
    Some(Note::warning("sharp_folds", folds.len(), message).at(place))
}
