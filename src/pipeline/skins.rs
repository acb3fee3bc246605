//! Keeps a name that covers a whole part from spreading to the interfaces of an assembly.
//!
//! Every ASCII STL file has such a name. If an interface bore it too, a boundary condition meant for the part's skin
//! would reach inside the model.

use std::collections::BTreeMap;

use super::Part;
use crate::model::{Model, Operand, Patch, RegionId};
use crate::note::Note;

/// The names of skins, set aside while the parts are assembled.
#[derive(Default)]
pub struct SkinNames {
    by_region: BTreeMap<String, String>,
}

impl SkinNames {
    /// Takes the names that cover all of a region, and those that an earlier run gave to a skin.
    pub fn take(parts: &mut [Part]) -> Self {
        let regions: Vec<Vec<String>> = parts.iter().map(|part| region_names(&part.operand)).collect();
        let is_unique = |name: &String| regions.iter().flatten().filter(|other| *other == name).count() == 1;
        let mut by_region = BTreeMap::new();
        for (part, regions) in parts.iter_mut().zip(&regions) {
            let model = &mut part.operand.model;
            for (region, mut patches) in regions.iter().zip(boundaries(model)) {
                let generated = format!("{region}_skin");
                let names = || patches.iter().map(|&index| &model.patches[index].name);
                let whole = names().next().filter(|first| !first.is_empty() && names().all(|name| name == *first));
                let name = whole.filter(|_| is_unique(region)).unwrap_or(&generated).clone();
                patches.retain(|&index| is_skin(&model.patches[index]) && model.patches[index].name == name);
                patches.iter().for_each(|&index| model.patches[index].name.clear());
                // A generated name is generated again.
                if !patches.is_empty() && name != generated {
                    by_region.insert(region.clone(), name);
                }
            }
        }
        Self { by_region }
    }

    /// Gives each name to what is left of its skin; or, if the part lies wholly in one other, to their interface.
    pub fn restore(&self, model: &mut Model) -> Vec<Note> {
        for (region, patches) in model.region_names.iter().zip(boundaries(model)) {
            let Some(name) = self.name_for(region) else { continue };
            let sides = |index: usize| sorted_sides(&model.patches[index]);
            let has_one_neighbour = patches.iter().all(|&index| sides(index) == sides(patches[0]));
            for index in patches {
                let patch = &mut model.patches[index];
                if patch.name.is_empty() && (is_skin(patch) || has_one_neighbour) {
                    patch.name.clone_from(name);
                }
            }
        }
        let is_lost = |name: &&String| model.patches.iter().all(|patch| patch.name != **name);
        let note =
            |name| format!("no patch is named {name} any more: its faces are interfaces, with names of their own");
        self.by_region.values().filter(is_lost).map(|name| Note::change("patch_renamed", 1, note(name))).collect()
    }

    /// A sheet may have split the region `core` into `core_1`, `core_2` and so on.
    fn name_for(&self, region: &str) -> Option<&String> {
        let whole = region.rsplit_once('_').filter(|(_, number)| number.parse::<u32>().is_ok());
        self.by_region.get(region).or_else(|| self.by_region.get(whole?.0))
    }
}

fn region_names(operand: &Operand) -> Vec<String> {
    match operand.model.region_names.as_slice() {
        [only] if only.is_empty() => vec![operand.name.clone()],
        names => names.to_vec(),
    }
}

fn sorted_sides(patch: &Patch) -> [RegionId; 2] {
    [patch.back.min(patch.front), patch.back.max(patch.front)]
}

fn is_skin(patch: &Patch) -> bool {
    patch.bounds_volume() && sorted_sides(patch)[0] == RegionId::OUTSIDE
}

/// The patches that bound each region, from region 1 on.
fn boundaries(model: &Model) -> Vec<Vec<usize>> {
    let mut boundaries = vec![Vec::new(); model.region_names.len() + 1];
    for (index, patch) in model.patches.iter().enumerate().filter(|(_, patch)| patch.bounds_volume()) {
        [patch.back, patch.front].iter().for_each(|region| boundaries[region.index()].push(index));
    }
    boundaries.split_off(1)
}

#[cfg(test)]
mod tests {
    use crate::model::samples::cuboid;
    use crate::{Input, Job, Model, Operation};

    fn part(region: &str, patch: &str, mut model: Model) -> Input {
        model.patches[0].name = patch.into();
        Input::model(model).named(region)
    }

    fn assembled<const N: usize>(parts: [Input; N]) -> (Model, Vec<String>) {
        let model = Job::new(Operation::Assemble, parts).run().unwrap().into_model();
        let mut names: Vec<String> = (model.patches())
            .map(|patch| format!("{}{} {}", patch.back.min(patch.front), patch.back.max(patch.front), patch.name))
            .collect();
        names.sort();
        names.dedup();
        (model, names)
    }

    #[test]
    fn the_name_of_a_whole_part_stays_off_its_interfaces() {
        let core = part("core", "iron", cuboid([0, 0, 0], [4, 4, 4]));
        let (both, names) = assembled([core, part("coil", "", cuboid([4, 0, 0], [8, 4, 4]))]);
        assert_eq!(names, ["01 iron", "02 coil_skin", "12 core_coil"]);
        let (_, names) = assembled([Input::model(both), part("lid", "", cuboid([8, 0, 0], [9, 4, 4]))]);
        assert_eq!(names, ["01 iron", "02 coil_skin", "03 lid_skin", "12 core_coil", "23 coil_lid"]);
    }

    #[test]
    fn a_part_inside_one_other_keeps_its_name_on_the_interface() {
        let air = part("air", "far", cuboid([0, 0, 0], [3, 3, 3]));
        let (_, names) = assembled([air, part("pin", "electrode", cuboid([1, 1, 1], [2, 2, 2]))]);
        assert_eq!(names, ["01 far", "12 electrode"]);
    }
}
