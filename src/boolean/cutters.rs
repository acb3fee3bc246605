//! Finds the cutters of a difference that remove nothing, which is nearly always a mistake of place or of units.

use super::arrangement::{Arrangement, Scope, Trust};
use super::classify::{Surroundings, classify};
use super::components::Components;
use super::decision::Decider;
use super::expression::{Expression, Overlap};
use crate::error::Result;
use crate::geometry::Bounds;
use crate::model::Operands;
use crate::model::adjacency::Edges;
use crate::note::Note;
use crate::watch::Watch;
use crate::words::{listed, significant};

/// Each look finds the cutters that only those found before had hidden. What is still in doubt gets no warning.
const MOST_LOOKS: usize = 3;

/// Factors between common units of length, and within how many times of one a ratio of sizes points to it.
const UNIT_FACTORS: [(f64, f64); 3] = [(1e6, 8.0), (1000.0, 8.0), (25.4, 3.0)];

/// A warning for the cutters that have no volume in common with `stock`. `surroundings` are those of the difference.
pub fn on_idle_cutters(
    operands: &Operands,
    (stock, cutters): (&Expression, &[Expression]),
    surroundings: &[Option<Surroundings>],
    trust: Trust,
    watch: Watch,
) -> Result<Option<Note>> {
    let mut doubtful = without_evidence(operands, stock, cutters.to_vec(), surroundings);
    if doubtful.is_empty() {
        return Ok(None);
    }
    let boxes = operands.bounds();
    let bounds = |part: &Expression| part.operands().iter().fold(Bounds::EMPTY, |all, id| all.union(boxes[id.index()]));
    let stock_bounds = bounds(stock);
    let mut idle: Vec<Expression> = doubtful.extract_if(.., |cutter| !bounds(cutter).overlaps(&stock_bounds)).collect();
    // A cutter that leaves no face on the result may still have swallowed a whole piece of it.
    for _ in 0..MOST_LOOKS {
        if doubtful.is_empty() {
            break;
        }
        let (count, common) = (doubtful.len(), common_surface(operands, stock, &doubtful, trust, watch)?);
        doubtful = without_evidence(operands, stock, doubtful, &common);
        if doubtful.len() == count {
            idle.append(&mut doubtful);
        }
    }
    idle.retain(|cutter| !bounds(cutter).is_empty());
    idle.sort_by_cached_key(Expression::operands);
    let name = |part: &Expression| part.operands().first().map_or("", |id| operands.names[id.index()].as_str());
    Ok(idle.first().filter(|_| !stock_bounds.is_empty()).map(|first| {
        let verb = if idle.len() == 1 { "removes" } else { "remove" };
        let mut message = format!("{} {verb} nothing from {}", listed(idle.iter().map(name)), name(stock));
        let ratio = bounds(first).diagonal() / stock_bounds.diagonal();
        if let Some(factor) = first.as_operand().and(unit_factor(ratio)) {
            let size = if ratio > 1.0 { "large" } else { "small" };
            let (times, factor) = (significant(ratio.max(1.0 / ratio), 2), significant(factor, 6));
            let cutter = name(first);
            message +=
                &format!("; {cutter} is {times} times as {size}: if the units differ, try --scale {cutter}={factor}");
        }
        Note::warning("cutter_removes_nothing", idle.len(), message).at(bounds(first).centre())
    }))
}

/// The change of units that would bring a part, `ratio` times as large as another, to a like size.
pub fn unit_factor(ratio: f64) -> Option<f64> {
    let apart = ratio.max(1.0 / ratio);
    let (factor, _) =
        UNIT_FACTORS.into_iter().find(|(factor, leeway)| (factor / leeway..factor * leeway).contains(&apart))?;
    Some(if ratio > 1.0 { 1.0 / factor } else { factor })
}

/// The cutters that share a side of none of the components with the stock.
fn without_evidence(
    operands: &Operands,
    stock: &Expression,
    cutters: Vec<Expression>,
    surroundings: &[Option<Surroundings>],
) -> Vec<Expression> {
    let difference = Expression::Difference(std::iter::once(stock).chain(&cutters).cloned().collect());
    let (mut decider, mut bites) =
        (Decider::new(operands, &difference, Overlap::First), vec![false; cutters.len() + 1]);
    for around in surroundings.iter().flatten() {
        decider.for_each_bite(around.presences(operands), |child| bites[child] = true);
    }
    cutters.into_iter().zip(&bites[1..]).filter(|entry| !entry.1).map(|entry| entry.0).collect()
}

/// The surroundings of the components that may bound what the stock has in common with any of the cutters.
fn common_surface(
    operands: &Operands,
    stock: &Expression,
    cutters: &[Expression],
    trust: Trust,
    watch: Watch,
) -> Result<Vec<Option<Surroundings>>> {
    let common = Expression::Intersection(vec![stock.clone(), Expression::Union(cutters.to_vec())]);
    let mut takes_part = vec![false; operands.names.len()];
    common.operands().iter().for_each(|id| takes_part[id.index()] = true);
    let patches = operands.model.patches.iter().zip(&operands.patch_operands);
    let active: Vec<bool> = patches.map(|(patch, owner)| patch.bounds_volume() && takes_part[owner.index()]).collect();
    let watch = Watch { progress: &|_, _| {}, ..watch };
    let arrangement =
        Arrangement::new(operands, &Scope { trust, expression: Some(&common), active_patches: &active, watch })?;
    let edges = (trust == Trust::Nothing).then(|| Edges::new(&operands.model));
    classify(&arrangement, &Components::new(&arrangement, edges.as_ref()))
}
