//! The named sets of a solver's file: one for each region, and one for the patches of each name and dimension.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::volume::Elements;
use crate::model::{Model, PatchId};

/// What a format asks of names.
#[derive(Clone, Copy)]
pub struct Spelling {
    pub spell: fn(&str) -> Cow<'_, str>,
    pub ignores_case: bool,
    /// Whether a patch may have a region's name.
    pub keeps_regions_apart: bool,
}

/// A region, or the triangles, wire edges or loose points of one name.
pub struct Set {
    pub dimension: usize,
    /// The number from 1 of the region, or of the first patch that has the name.
    pub number: usize,
    pub meant: String,
    pub written: String,
}

/// The regions in order, then the sets of triangles, of wire edges and of points.
pub struct Sets {
    pub all: Vec<Set>,
    /// By dimension and patch, an index into `all`.
    of_patches: [Vec<usize>; 3],
}

impl Sets {
    pub fn new(model: &Model, spelling: Spelling) -> Self {
        let set = |dimension, number, name: &str| Set { dimension, number, meant: name.into(), written: String::new() };
        let mut all: Vec<Set> = model.region_names.iter().zip(1..).map(|(name, number)| set(3, number, name)).collect();
        let mut firsts = FxHashMap::default();
        let numbers: Vec<usize> = (model.patches.iter().zip(1..))
            .map(|(patch, own)| if patch.name.is_empty() { own } else { *firsts.entry(&patch.name).or_insert(own) })
            .collect();
        let mut of_patches: [Vec<usize>; 3] = Default::default();
        for dimension in [2, 1, 0] {
            let mut is_used = vec![false; model.patches.len()];
            Elements::of_surface(model).labelled(dimension).for_each(|(_, patch)| is_used[patch.index()] = true);
            let mut indices = FxHashMap::default();
            of_patches[dimension] = vec![usize::MAX; is_used.len()];
            for patch in (0..is_used.len()).filter(|&patch| is_used[patch]) {
                of_patches[dimension][patch] = *indices.entry(numbers[patch]).or_insert_with(|| {
                    all.push(set(dimension, numbers[patch], &model.patches[patch].name));
                    all.len() - 1
                });
            }
        }
        spell_apart(&mut all, spelling);
        Self { all, of_patches }
    }

    /// The index of the set that holds a patch's elements of one dimension.
    pub fn index(&self, dimension: usize, patch: PatchId) -> usize {
        self.of_patches[dimension][patch.index()]
    }

    /// The names that had to change, as meant and as written.
    pub fn changed(&self) -> impl Iterator<Item = [&str; 2]> {
        let changed = self.all.iter().filter(|set| !set.meant.is_empty() && set.meant != set.written);
        changed.map(|set| [set.meant.as_str(), set.written.as_str()])
    }
}

/// Readers merge or drop sets that share a name, even across dimensions. A name that is legal as it is goes first.
fn spell_apart(sets: &mut [Set], spelling: Spelling) {
    const ENDINGS: [&str; 4] = ["_point", "_wire", "_surface", "_volume"];
    sets.iter_mut().for_each(|set| set.written = (spelling.spell)(&set.meant).into_owned());
    let mut order: Vec<&mut Set> = sets.iter_mut().filter(|set| !set.written.is_empty()).collect();
    order.sort_by_key(|set| set.written != set.meant);
    // The dimension of each name's owner, and the last number that was put after it.
    let mut taken: FxHashMap<(bool, String), (usize, usize)> = FxHashMap::default();
    let key = |set: &Set| {
        let name = if spelling.ignores_case { set.written.to_uppercase() } else { set.written.clone() };
        (spelling.keeps_regions_apart && set.dimension == 3, name)
    };
    order.retain(|set| {
        let count = taken.len();
        taken.entry(key(set)).or_insert((set.dimension, 1));
        taken.len() == count
    });
    for set in order {
        if taken[&key(set)].0 != set.dimension {
            set.written += ENDINGS[set.dimension];
        }
        let (stem, stem_key) = (set.written.clone(), key(set));
        while taken.contains_key(&key(set)) {
            let (_, number) = taken.entry(stem_key.clone()).or_default();
            *number += 1;
            set.written = format!("{stem}_{number}");
        }
        taken.insert(key(set), (set.dimension, 1));
    }
}
