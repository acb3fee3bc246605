//! Numbered labels, which a file may name only after its cells have used them.

use std::collections::BTreeMap;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::model::{Model, RegionId};

/// Gives each distinct key the next number from 0.
pub struct Labels<K> {
    pub keys: Vec<K>,
    numbers: FxHashMap<K, u32>,
    /// Cells come in long runs with one label.
    last: u32,
}

impl<K: Copy + Eq + Hash> Labels<K> {
    pub fn new() -> Self {
        Self { keys: Vec::new(), numbers: FxHashMap::default(), last: 0 }
    }

    #[inline]
    pub fn number(&mut self, key: K) -> u32 {
        if self.keys.get(self.last as usize) != Some(&key) {
            self.last = *self.numbers.entry(key).or_insert_with(|| {
                self.keys.push(key);
                self.keys.len() as u32 - 1
            });
        }
        self.last
    }
}

/// The name of a patch that a file only numbers. Number 0 stands for no label.
pub fn numbered_patch(number: i64) -> String {
    if number == 0 { String::new() } else { format!("patch_{number}") }
}

/// Adds a region for each number in a file, in ascending order. Where there are several, those without a name are
/// named after their number.
pub fn add_regions(model: &mut Model, names: BTreeMap<i64, Option<String>>) -> BTreeMap<i64, RegionId> {
    let is_alone = names.len() == 1;
    let numbered = |number: i64| if is_alone { String::new() } else { format!("region_{number}") };
    names
        .into_iter()
        .map(|(number, name)| (number, model.add_region(name.unwrap_or_else(|| numbered(number)))))
        .collect()
}
