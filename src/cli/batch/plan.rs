//! Which jobs wait for which, and which of them a shard takes.

use std::collections::{HashMap, HashSet};
use std::path::{Component, Path, PathBuf};

use super::{Entry, sweep};
use crate::cli::failure::{Failure, Result};

/// One of several runs that together do a whole batch.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1.
    pub number: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// Parses `I/N`.
    pub fn parse(text: &str) -> std::result::Result<Self, String> {
        match text.split_once('/').map(|(number, count)| (number.trim().parse(), count.trim().parse())) {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => Ok(Self { number, count }),
            _ => Err("give I/N with I from 1 to N, such as 2/8".into()),
        }
    }
}

/// The order among a batch's entries.
pub struct Plan {
    /// For each entry, the earlier ones that write a file which it reads.
    pub needs: Vec<Vec<usize>>,
}

impl Plan {
    /// Refuses entries that would overwrite each other's files, or read a file before it is written.
    pub fn new(entries: &[Entry], tables: &[PathBuf]) -> Result<Self> {
        let mut writers = HashMap::new();
        for (index, entry) in entries.iter().enumerate() {
            for path in entry.task.output_files() {
                if let Some(name) = sweep::placeholder(&path) {
                    let message = format!("{}: nothing gives a value to {{{name}}}", path.display());
                    return Err(Failure::refused(
                        message,
                        "name a swept or defined variable, or {stem} in a batch file",
                    ));
                }
                if let Some(other) = writers.insert(identity(&path), index).filter(|&other| other != index) {
                    return Err(Failure::refused(
                        format!("`{}` and `{}` would both write {}", entries[other].name, entry.name, path.display()),
                        "put each swept variable in the name, as in out-{gap}.vtu, or {stem} for each file of a glob",
                    ));
                }
            }
        }
        if let Some(table) = tables.iter().find(|table| writers.contains_key(&identity(table))) {
            let message = format!("{} would hold both the table of jobs and one job's report", table.display());
            return Err(Failure::refused(message, "give one of them another name"));
        }
        let inputs: HashSet<PathBuf> =
            entries.iter().flat_map(|entry| entry.task.named_inputs()).map(identity).collect();
        let is_taken = |mark: &&PathBuf| writers.contains_key(&identity(mark)) || inputs.contains(&identity(mark));
        if let Some(mark) = entries.iter().filter_map(|entry| entry.task.making.tuning.mark.as_ref()).find(is_taken) {
            let message = format!("{}: a mark would replace a file that a job reads or writes", mark.display());
            return Err(Failure::refused(message, "give it another name or folder"));
        }
        let needs_of = |(index, entry): (usize, &Entry)| {
            let writers =
                entry.task.named_inputs().into_iter().filter_map(|path| writers.get(&identity(path)).copied());
            let needs: Vec<usize> = writers.filter(|&writer| writer != index).collect();
            match needs.iter().find(|&&writer| writer > index) {
                None => Ok(needs),
                Some(&later) => Err(Failure::refused(
                    format!("`{}` reads a file that the later job `{}` writes", entry.name, entries[later].name),
                    "put the job that writes it first, or give its output another name",
                )),
            }
        };
        Ok(Self { needs: entries.iter().enumerate().map(needs_of).collect::<Result<_>>()? })
    }

    /// The entries of a shard. They are dealt out in turn, except that those linked by a file stay together.
    pub fn share_of(&self, shard: Shard) -> Vec<usize> {
        let mut leaders: Vec<usize> = (0..self.needs.len()).collect();
        let first_of_chain = |leaders: &[usize], mut entry: usize| {
            while leaders[entry] != entry {
                entry = leaders[entry];
            }
            entry
        };
        for (entry, needs) in self.needs.iter().enumerate() {
            for &need in needs {
                let [one, other] = [entry, need].map(|entry| first_of_chain(&leaders, entry));
                leaders[one.max(other)] = one.min(other);
            }
        }
        let mut turns = (1..=shard.count).cycle();
        let mut numbers: Vec<Option<usize>> = Vec::new();
        for (entry, &leader) in leaders.iter().enumerate() {
            numbers.push(if leader == entry { turns.next() } else { numbers[leader] });
        }
        (0..numbers.len()).filter(|&entry| numbers[entry] == Some(shard.number)).collect()
    }
}

/// One spelling for the paths of one file, whether or not it exists yet.
pub fn identity(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        match part {
            Component::ParentDir => drop(plain.pop()),
            part => plain.push(part),
        }
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jobs_linked_by_a_file_stay_in_one_shard() {
        let plan = Plan { needs: vec![vec![], vec![], vec![], vec![0, 2], vec![], vec![3]] };
        let shares = [1, 2, 3].map(|number| plan.share_of(Shard { number, count: 3 }));
        assert_eq!(shares, [vec![0, 2, 3, 5], vec![1], vec![4]]);
    }
}
