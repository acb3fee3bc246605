//! Removes the crumbs and pockets, smaller than the deviation, that cutting leaves where surfaces graze each other.

use crate::geometry::{Bounds, triangle};
use crate::model::adjacency::Edges;
use crate::model::shared_sets::SharedSets;
use crate::model::{Model, validity};
use crate::note::Note;
use crate::scale::DeviationLimit;
use crate::spatial::PackedTree;
use crate::words;

/// Debris is no longer than this many deviations,
const LONGEST_DEVIATIONS: f64 = 100.0;
/// and its mean thickness, twice its volume over its area, is at most this share of one.
const THICKEST_SHARE: f64 = 0.35;
/// All of it together is at most this share of the volume of its region.
const MOST_VOLUME_SHARE: f64 = 1e-3;

/// The box around each connected set of triangles.
pub fn body_boxes(model: &Model) -> Vec<Bounds> {
    let (bodies, count) = crate::scale::bodies(model);
    Bounds::of_groups(&model.points, &bodies, count)
}

/// `bodies` gives the boxes of what was cut. A shell is held to the deviation of the smallest that it meets, so a small
/// part is never debris, however large the rest is.
pub fn remove_debris(
    model: &mut Model,
    edges: &Edges,
    bodies: impl FnOnce() -> Vec<Bounds>,
    limit: DeviationLimit,
) -> Option<Note> {
    let sets = SharedSets::new(model.triangles.len(), |index| index);
    edges.for_each(|uses| {
        if let [first, second] = uses {
            sets.merge(first.triangle.index(), second.triangle.index());
        }
    });
    let (shell_of, firsts) = sets.into_numbers();
    let count = firsts.len();
    if count < 2 {
        return None;
    }
    let mut is_closed = vec![true; count];
    for uses in edges.iter().filter(|uses| uses.len() != 2) {
        for shell in uses.iter().map(|edge| shell_of[edge.triangle.index()]) {
            let own = uses.iter().filter(|edge| shell_of[edge.triangle.index()] == shell);
            is_closed[shell as usize] &= own.map(|edge| if edge.forward { 1 } else { -1 }).sum::<i32>() == 0;
        }
    }
    let mut shells = vec![None; count];
    for (id, &shell) in model.triangle_ids().zip(&shell_of) {
        let corners = model.corners(id);
        let (first, bounds, area, volume) = shells[shell as usize].get_or_insert((id, Bounds::EMPTY, 0.0, 0.0));
        *volume += triangle::scaled_normal(corners).dot(corners[0] - model.corners(*first)[0]) / 6.0;
        (*bounds, *area) = (bounds.union(Bounds::around(corners)), *area + triangle::area(corners));
    }
    let bodies = bodies();
    let tree = PackedTree::new(bodies.len(), |index| bodies[index]);
    let whole = bodies.iter().copied().fold(Bounds::EMPTY, Bounds::union).diagonal();
    let mut allowances: Vec<f64> = model.region_volumes().iter().map(|volume| MOST_VOLUME_SHARE * volume).collect();
    allowances[0] = f64::INFINITY;
    let (mut is_debris, mut largest) = (vec![false; count], Bounds::EMPTY);
    for (shell, (first, bounds, area, volume)) in
        shells.into_iter().flatten().enumerate().filter(|own| is_closed[own.0])
    {
        let mut diagonal = f64::INFINITY;
        tree.for_each_overlap(&bounds, |body| {
            // A point or a corner of a wire has no size to speak of.
            diagonal = Some(bodies[body].diagonal()).filter(|&own| own > 0.0).map_or(diagonal, |own| own.min(diagonal));
        });
        let diagonal = diagonal.min(whole);
        let deviation = limit.on_shell(diagonal).min(crate::scale::DEVIATION_SHARE * diagonal);
        let (patch, volume) = (model.patch_of(first), f64::abs(volume));
        let sides = [patch.back.index(), patch.front.index()];
        if patch.bounds_volume()
            && bounds.diagonal() <= LONGEST_DEVIATIONS * deviation
            && 2.0 * volume <= THICKEST_SHARE * deviation * area
            && sides.iter().all(|&region| volume <= allowances[region])
        {
            sides.iter().for_each(|&region| allowances[region] -= volume);
            is_debris[shell] = true;
            largest = if bounds.diagonal() > largest.diagonal() { bounds } else { largest };
        }
    }
    let count = is_debris.iter().filter(|&&is_debris| is_debris).count();
    let mut swept = (count > 0).then(|| model.clone())?;
    swept.retain_triangles(|id, _| !is_debris[shell_of[id.index()] as usize]);
    swept.drop_unused_points();
    swept.drop_unused_labels();
    // A crumb may hold a wire, or another shell.
    validity::faults(&swept).is_empty().then(|| *model = swept)?;
    let (shells, size) = (words::counted(count, "shell"), words::significant(largest.diagonal(), 2));
    let message = format!("removed {shells} thinner than the deviation that cutting had left, none over {size} across");
    Some(Note::change("debris_removed", count, message).at(largest.centre()).by(largest.diagonal()))
}
