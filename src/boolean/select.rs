//! Keeps each face whose two sides differ, and labels it.

use rustc_hash::FxHashMap;

use super::classify::Surroundings;
use super::decision::{Loose, State};
use crate::model::{Operands, Patch, PatchId, RegionId};

/// What becomes of a kept component.
#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    pub patch: PatchId,
    pub is_flipped: bool,
}

/// The patches of the result.
#[derive(Default)]
pub struct PatchTable {
    pub patches: Vec<Patch>,
    known: FxHashMap<(Option<PatchId>, [RegionId; 2]), PatchId>,
}

impl PatchTable {
    /// The patch with these sides that takes its name from `source`. An unnamed sheet, wire or point takes its operand's.
    pub fn get(&mut self, operands: &Operands, source: Option<PatchId>, sides: [RegionId; 2]) -> PatchId {
        *self.known.entry((source, sides)).or_insert_with(|| {
            let name = source.map_or("", |source| name_of(operands, source));
            self.patches.push(Patch { name: name.to_owned(), back: sides[0], front: sides[1] });
            PatchId::new(self.patches.len() - 1)
        })
    }

    /// Of coincident triangles, the first with a name gives it.
    pub fn face(&mut self, operands: &Operands, around: &Surroundings, [back, front]: [RegionId; 2]) -> Verdict {
        let mut sources = around.coincident.iter().map(|id| operands.model.triangle_patches[id.index()]);
        let source = sources.find(|&source| !name_of(operands, source).is_empty());
        let is_flipped = Patch::is_backward([back, front]);
        Verdict {
            patch: self.get(operands, source, if is_flipped { [front, back] } else { [back, front] }),
            is_flipped,
        }
    }
}

pub fn name_of(operands: &Operands, source: PatchId) -> &str {
    let patch = &operands.model.patches[source.index()];
    if patch.name.is_empty() && !patch.bounds_volume() {
        &operands.names[operands.patch_operands[source.index()].index()]
    } else {
        &patch.name
    }
}

/// Whether the result keeps a part that bounds no volume, given whether it lies in or on one of the result's solids.
pub fn keeps_loose(loose: Loose, is_in_solid: bool, non_regular: bool) -> bool {
    match loose {
        Loose::None => false,
        Loose::Contact => non_regular && !is_in_solid,
        Loose::Given => non_regular,
        Loose::Embedded => non_regular || is_in_solid,
    }
}

pub fn keeps_face(state: &State, non_regular: bool) -> bool {
    state.sides[0] != state.sides[1] || keeps_loose(state.loose, state.is_solid(0), non_regular)
}
