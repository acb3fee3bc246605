//! Removes what a boolean leaves that is thinner than the tolerance.

use rayon::prelude::*;

use super::elements;
use super::imprint::{Changes, imprint};
use super::reach::Reach;
use crate::boolean;
use crate::error::Result;
use crate::geometry::Bounds;
use crate::geometry::triangle::least_height;
use crate::model::{Model, TriangleId, validity};
use crate::note::Note;
use crate::words;

/// Mending one sliver can make another, so it is repeated up to this many times for each width.
const ROUNDS: usize = 4;

/// Shares of the tolerance. Where features a little wider than it keep a sliver from going, a narrower pass still
/// removes the thinnest ones. What is left then falls to improving.
const WIDTHS: [f64; 4] = [1.0, 1e-1, 1e-3, 1e-6];

/// Removes the films, steps and slivers thinner than `tolerance` from a valid model, which stays valid.
pub fn absorb_slivers(model: &mut Model, tolerance: f64) -> Result<Vec<Note>> {
    if tolerance <= 0.0 {
        return Ok(Vec::new());
    }
    let (mut changes, region_names) = (Changes::default(), model.region_names.clone());
    for share in WIDTHS {
        if absorb(model, share * tolerance, &mut changes) == 0 {
            break;
        }
    }
    let note = changes.note("slivers_absorbed", |count, distance| {
        format!("removed slivers at {}, none thicker than {distance}", words::counted(count, "place"))
    });
    let lost = region_names.iter().filter(|name| !model.region_names.contains(name)).map(|name| {
        Note::warning("region_absorbed", 1, format!("{name} is thinner than the tolerance, and was absorbed"))
            .by(tolerance)
    });
    Ok(note.into_iter().chain(lost).collect())
}

/// Mends what is thinner than `width`, and returns the number of slivers left.
fn absorb(model: &mut Model, width: f64, changes: &mut Changes) -> usize {
    let mut flaws = Flaws::new(model, width);
    let mut best = flaws.counts();
    // A round may have to make things worse before the next makes them better; only the best is kept.
    let (mut latest, mut tally) = (None::<Model>, *changes);
    for _ in 0..ROUNDS {
        if best == (0, 0) {
            break;
        }
        let Some(mended) = mend(latest.as_ref().unwrap_or(model), &flaws, &mut tally) else { break };
        flaws = Flaws::new(&mended, width);
        if flaws.counts() < best {
            (*model, latest, *changes, best) = (mended, None, tally, flaws.counts());
        } else {
            latest = Some(mended);
        }
    }
    best.1
}

/// The signs that a model has parts thinner than the tolerance.
struct Flaws {
    reach: Reach,
    slivers: Vec<usize>,
    /// A film of well-shaped triangles shows only in the sharp folds along its rim.
    fold_count: usize,
}

impl Flaws {
    fn new(model: &Model, tolerance: f64) -> Self {
        let reach = Reach::new(model, tolerance);
        let is_sliver = |&index: &usize| {
            let (id, height) = (TriangleId::new(index), least_height(model.corners(TriangleId::new(index))));
            height <= tolerance && model.vertices(id).iter().all(|&vertex| height <= reach.at(vertex))
        };
        let slivers = (0..model.triangles.len()).into_par_iter().filter(is_sliver).collect();
        Self { reach, slivers, fold_count: validity::sharp_folds(model).len() }
    }

    /// Folds come first, because a mesher rejects them.
    fn counts(&self) -> (usize, usize) {
        (self.fold_count, self.slivers.len())
    }

    /// The elements that mending may touch.
    fn zone(&self, model: &Model) -> Vec<usize> {
        if self.fold_count > 0 {
            return (0..elements::count(model)).collect();
        }
        let mut groups = vec![1; elements::count(model)];
        self.slivers.iter().for_each(|&index| groups[index] = 0);
        let margin = 2.0 * self.reach.tolerance;
        let corners = |index: usize| elements::corners(model, index);
        let neighbours = elements::pairs_across(
            &groups,
            |index| Bounds::around(corners(index)).grown(0.5 * margin),
            |sliver, other| elements::may_be_near(corners(sliver), corners(other), margin).then_some(other),
        );
        elements::distinct(neighbours.into_iter().chain(self.slivers.iter().copied()))
    }
}

/// Imprints a model on itself around its flaws: needles collapse, and the two sides of a film get the same triangles,
/// which cancel. `None` if that changes nothing or gives nothing valid.
fn mend(model: &Model, flaws: &Flaws, changes: &mut Changes) -> Option<Model> {
    let (mut mended, count) = (model.clone(), changes.count);
    imprint(&mut mended, &flaws.zone(model), None, &flaws.reach, changes);
    if changes.count == count {
        return None;
    }
    if !validity::faults(&mended).is_empty() {
        mended = boolean::resolve(&mended).ok()?.model;
    }
    mended.drop_unused_labels();
    Some(mended)
}
