//! Turns the entities and physical groups of an MSH file into patches and regions.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::formats::draft::Draft;
use crate::formats::labels::{Labels, add_regions, numbered_patch};
use crate::model::adjacency::Buckets;
use crate::model::cells::Cells;
use crate::model::validity::flat_and_crossing;
use crate::model::{Model, Patch, RegionId};
use crate::note::Note;
use crate::spatial::Group;
use crate::words::counted;

/// Added to the tag of a volume in no physical group, to keep it apart from the groups' tags.
const UNGROUPED: i64 = 1 << 40;

/// Elements that share their labels.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part {
    pub dimension: i64,
    pub entity: i64,
    /// The group that an element of version 2 gives; else 0.
    pub physical: i64,
}

pub struct Groups {
    /// By dimension and physical tag.
    pub names: FxHashMap<(i64, i64), String>,
    /// The groups of a part, besides the one that it gives itself.
    pub physicals: BTreeMap<Part, BTreeSet<i64>>,
    /// For each volume, the one that it is a partition of (or itself), and its surfaces.
    pub volumes: BTreeMap<i64, (i64, Vec<i64>)>,
    /// From our own section: an entity's patch number and sides, and how names were meant.
    pub sides: FxHashMap<(i64, i64), (i64, [i64; 2])>,
    pub spellings: FxHashMap<(i64, String), String>,
    surface_parts: Labels<Part>,
    solid_parts: Labels<Part>,
}

impl Groups {
    pub fn new() -> Self {
        Self {
            names: FxHashMap::default(),
            physicals: BTreeMap::new(),
            volumes: BTreeMap::new(),
            sides: FxHashMap::default(),
            spellings: FxHashMap::default(),
            surface_parts: Labels::new(),
            solid_parts: Labels::new(),
        }
    }

    #[inline]
    pub fn number(&mut self, part: Part) -> u32 {
        if part.dimension == 3 { self.solid_parts.number(part) } else { self.surface_parts.number(part) }
    }

    pub fn add_physical(&mut self, part: Part, physical: i64) {
        self.physicals.entry(part).or_default().insert(physical);
    }

    fn name(&self, dimension: i64, physical: i64) -> Option<String> {
        let written = self.names.get(&(dimension, physical))?;
        Some(self.spellings.get(&(dimension, written.clone())).unwrap_or(written).clone())
    }

    /// The group of each part that has one. Of several it takes the one with the fewest parts, as the most telling.
    fn choose_groups(&mut self, draft: &mut Draft) -> BTreeMap<Part, i64> {
        for &part in self.surface_parts.keys.iter().chain(&self.solid_parts.keys).filter(|part| part.physical != 0) {
            self.physicals.entry(part).or_default().insert(part.physical);
        }
        let mut sizes = FxHashMap::<(i64, i64), usize>::default();
        for (part, physicals) in &self.physicals {
            physicals.iter().for_each(|&physical| *sizes.entry((part.dimension, physical)).or_default() += 1);
        }
        let shared = self.physicals.values().filter(|physicals| physicals.len() > 1).count();
        if shared > 0 {
            let parts = counted(shared, "part");
            let message = format!("physical groups overlap on {parts}; each keeps the name of its smallest group");
            draft.notes.push(Note::warning("groups_overlap", shared, message));
        }
        let chosen = self.physicals.iter().filter_map(|(&part, physicals)| {
            Some((part, *physicals.iter().min_by_key(|&&physical| sizes[&(part.dimension, physical)])?))
        });
        chosen.collect()
    }

    pub fn label(mut self, draft: &mut Draft) {
        let chosen = self.choose_groups(draft);
        let region_number = |part: Part| {
            let whole = self.volumes.get(&part.entity).map_or(part.entity, |volume| volume.0);
            chosen.get(&part).copied().unwrap_or(UNGROUPED.saturating_add(whole))
        };
        let of_volume = |entity: i64| region_number(Part { dimension: 3, entity, physical: 0 });
        let parts = &self.surface_parts.keys;
        let own_sides = parts.iter().map(|part| self.sides.get(&(part.dimension, part.entity)).map(|entry| entry.1));
        let own_sides: Option<Vec<[i64; 2]>> = own_sides.collect();
        let (is_ours, has_solids) = (own_sides.is_some() && !parts.is_empty(), !self.solid_parts.keys.is_empty());
        // The regions on the sides of each part, by their numbers in the file.
        let sides = own_sides.unwrap_or_else(|| {
            let by_volumes = if has_solids { None } else { self.sides_by_volumes(&draft.model, &of_volume) };
            by_volumes.unwrap_or_else(|| {
                let inside = self
                    .volumes
                    .keys()
                    .next()
                    .filter(|_| self.volumes.len() == 1)
                    .map_or(UNGROUPED, |&only| of_volume(only));
                if self.volumes.len() > 1 && !has_solids {
                    let message = "its surfaces do not close around its volumes, so it was read as one region";
                    draft.notes.push(Note::warning("volumes_not_read", self.volumes.len(), message));
                }
                parts.iter().map(|part| [if part.dimension == 2 && !has_solids { inside } else { 0 }, 0]).collect()
            })
        });

        let of_solids = self.solid_parts.keys.iter().map(|&part| region_number(part));
        let numbers: BTreeSet<i64> =
            of_solids.clone().chain(sides.as_flattened().iter().copied().filter(|&number| number != 0)).collect();
        let region_name = |number: i64| match self.name(3, number) {
            None if is_ours => Some(String::new()),
            None if number >= UNGROUPED && numbers.len() > 1 => Some(format!("volume_{}", number - UNGROUPED)),
            name => name,
        };
        let regions =
            add_regions(&mut draft.model, numbers.iter().map(|&number| (number, region_name(number))).collect());
        let has_elements = has_solids || !draft.model.triangles.is_empty();
        let lists_vertices = !is_ours && has_elements && draft.model.loose_points.len() >= draft.model.points.len();
        let patches = parts.iter().zip(sides).map(|(part, sides)| {
            let physical = chosen.get(part).copied().unwrap_or(0);
            let [back, front] = sides.map(|number| regions.get(&number).copied().unwrap_or(RegionId::OUTSIDE));
            let name = self.name(part.dimension, physical);
            match self.sides.get(&(part.dimension, part.entity)) {
                Some(&(number, _)) if is_ours => (number, Patch { name: name.unwrap_or_default(), back, front }),
                // MMG lists every vertex, with a number that it has from the cells around it.
                _ if lists_vertices && part.dimension == 0 => {
                    (0, Patch { name: name.unwrap_or_default(), back, front })
                }
                _ => (physical, Patch { name: name.unwrap_or_else(|| numbered_patch(physical)), back, front }),
            }
        });
        draft.resolve_labels(patches.collect(), &of_solids.map(|number| regions[&number]).collect::<Vec<_>>());
        draft.lists_feature_edges = !is_ours;
    }

    /// The sides of each part in a file that has only surfaces, and says which of them bound which volume.
    ///
    /// Gmsh's kernels disagree about the signs in those lists, so it walks in from the outside instead: to cross a
    /// surface is to leave or enter the volumes that it bounds. The model's patches are still the parts' numbers.
    fn sides_by_volumes(&self, model: &Model, of_volume: &dyn Fn(i64) -> i64) -> Option<Vec<[i64; 2]>> {
        if self.volumes.len() < 2
            || !flat_and_crossing(model, model.triangle_ids().collect(), |_| Group::NONE, |_, _| true).0.is_empty()
        {
            return None;
        }
        let mut bounded = FxHashMap::<u64, Vec<i64>>::default();
        for (&volume, (_, surfaces)) in &self.volumes {
            surfaces.iter().for_each(|surface| bounded.entry(surface.unsigned_abs()).or_default().push(volume));
        }
        let (cells, parts) = (Cells::new(model), &self.surface_parts.keys);
        let walls: BTreeSet<(usize, [u32; 2])> =
            model.triangle_ids().map(|id| (model.triangle_patches[id.index()].index(), cells.cells(id))).collect();
        let crossings = walls
            .iter()
            .flat_map(|&(part, [back, front])| [(back as usize, (part, front)), (front as usize, (part, back))]);
        let crossings = Buckets::new(cells.cell_count(), crossings);

        let mut volumes: Vec<Option<Option<i64>>> = vec![None; cells.cell_count()];
        volumes[0] = Some(None);
        let mut waiting = vec![(0, None)];
        while let Some((cell, volume)) = waiting.pop() {
            for &(part, beyond) in crossings.get(cell) {
                let next =
                    match (bounded.get(&parts[part].entity.unsigned_abs()).map_or(&[][..], Vec::as_slice), volume) {
                        ([], _) => volume,
                        (&[only], None) => Some(only),
                        (&[only], Some(own)) if only == own => None,
                        (&[first, second], Some(own)) if first == own => Some(second),
                        (&[first, second], Some(own)) if second == own => Some(first),
                        _ => return None,
                    };
                match volumes[beyond as usize].replace(next) {
                    None => waiting.push((beyond as usize, next)),
                    Some(known) if known != next => return None,
                    Some(_) => {}
                }
            }
        }
        let mut sides = vec![None; parts.len()];
        for (part, cells) in walls {
            let found = cells.map(|cell| volumes[cell as usize].flatten().map_or(0, of_volume));
            if *sides[part].get_or_insert(found) != found {
                return None;
            }
        }
        Some(sides.into_iter().map(Option::unwrap_or_default).collect())
    }
}
