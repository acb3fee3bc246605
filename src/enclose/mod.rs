//! Regions from surfaces that bound volumes only together, and regions named by the points that they hold.
//!
//! The boolean's arrangement cuts the surfaces as sheets. Each cell of space that the pieces close off is a region.

mod label;
mod leak;
mod path;
mod rims;
mod seeds;
#[cfg(test)]
mod tests;

pub use label::{name_regions, on_thin_regions};
pub use rims::on_shared_rims;
pub use seeds::{Failure, Seed};

use crate::boolean::{self, Expression, Outcome, Rules};
use crate::model::{Model, OperandId, Operands};
use crate::note::Note;
use crate::watch::Watch;

/// Makes an operand a surface whose sides and winding mean nothing. It comes before repair, which would close it.
pub fn as_surface(model: &mut Model) {
    model.make_sheet();
}

/// The regions that the operands enclose together, exactly. Each operand has been through [`as_surface`].
///
/// With `rules.non_regular`, what lies outside all regions stays. `seal` gets the cut surfaces before their cells are
/// told apart, since the least gap would make one cell of two.
pub fn enclose(
    operands: &Operands,
    seeds: &[Seed],
    rules: &Rules,
    seal: impl FnOnce(&mut Model, &mut Vec<Note>) -> crate::Result<()>,
    watch: Watch,
) -> Result<Outcome, Failure> {
    debug_assert!(operands.model.region_names.is_empty());
    let all = Expression::Union((0..operands.names.len()).map(OperandId::new).map(Expression::Operand).collect());
    let mut outcome = boolean::evaluate_watched(operands, &all, &Rules { non_regular: true, ..*rules }, watch)?;
    seal(&mut outcome.model, &mut outcome.notes)?;
    outcome.notes.extend(label::label_cells(&mut outcome.model, seeds, rules.non_regular, watch)?);
    Ok(outcome)
}
