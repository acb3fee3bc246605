//! The hint about parts that miss each other by a little more than the tolerance.

use std::collections::BTreeMap;

use crate::model::{OperandId, Operands};
use crate::note::Note;
use crate::snap::facing::Facing;
use crate::snap::reach::Reach;
use crate::words;

/// Parts are close over an area if that is at least this many gaps wide.
const LEAST_WIDTH_IN_GAPS: f64 = 10.0;

/// A warning about the parts that miss each other over an area by more than their tolerance.
pub fn near_miss(operands: &Operands, facings: &[Facing], reach: &Reach) -> Option<Note> {
    let mut misses: BTreeMap<[OperandId; 2], Facing> = BTreeMap::new();
    for facing in facings
        .iter()
        .filter(|facing| facing.falls_short && facing.gap > reach.between(&operands.model, facing.triangles))
    {
        let mut owners = facing.triangles.map(|id| operands.owner_of_triangle(id));
        owners.sort_unstable();
        let total = misses.entry(owners).or_insert(Facing { area: 0.0, ..*facing });
        *total = Facing { area: total.area + facing.area, ..if facing.gap > total.gap { *facing } else { *total } };
    }
    misses.retain(|_, total| total.area.sqrt() >= LEAST_WIDTH_IN_GAPS * total.gap);
    let (owners, widest) = misses.iter().max_by(|first, second| first.1.gap.total_cmp(&second.1.gap))?;
    let [first, second] = owners.map(|owner| &operands.names[owner.index()]);
    let parts = if owners[0] == owners[1] { format!("two parts of {first}") } else { format!("{first} and {second}") };
    let others = match misses.len() - 1 {
        0 => String::new(),
        count => format!(" (and {} by no more)", words::counted(count, "other pair")),
    };
    let message = format!(
        "{parts} miss each other by {} over an area of {}{others}; if they are meant to touch, pass --tolerance {}",
        words::significant(widest.gap, 3),
        words::significant(widest.area, 3),
        words::significant(2.0 * widest.gap, 1),
    );
    Some(Note::warning("near_miss", misses.len(), message).at(widest.place).by(widest.gap))
}
