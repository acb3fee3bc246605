//! `enclose`: regions from the children's surfaces.

use super::confine::cover;
use super::operands::Flattened;
use super::part::{Operation, Part};
use super::{Builder, Context};
use crate::enclose::{self, Seed};
use crate::scene::shape::{NamedPoint, ShapeId};
use crate::scene::syntax::Checked;

impl<'a> Builder<'a> {
    /// It is evaluated ahead of the rest, since its regions exist only once its surfaces are cut.
    pub(super) fn enclosed(&mut self, id: ShapeId, points: &[NamedPoint], context: &Context<'a>) -> Checked<Part> {
        let (span, before) = (self.shapes[id].span, self.placed);
        let mut pieces = Vec::new();
        Part::group(self.parts(id, &Context { is_sheet: true, ..*context })?).fuse_into(&mut pieces);
        let surfaces: Vec<Part> =
            pieces.into_iter().map(|piece| self.evaluated(piece, span, context)).collect::<Checked<_>>()?;
        let all = Part::Combined(Operation::Union, surfaces);
        let bounds = cover(&all, 0.0);
        let flattened = Flattened::new(all).map_err(|error| span.blame(error))?;
        let labels: Vec<String> = flattened.operands.iter().map(|operand| operand.name.clone()).collect();
        let seed =
            |NamedPoint { name, point }: &NamedPoint| Seed { name: name.as_deref().map(str::to_owned), point: point.0 };
        let (seeds, watch): (Vec<Seed>, _) = (points.iter().map(seed).collect(), self.watch);
        let label = format!("enclose at {}", self.sources.line(span));
        let mut part = self.one_mesh((flattened, bounds), label, span, context, |operands, _, rules, tolerance| {
            let seal = |model: &mut _, notes: &mut _| crate::join::absorb_slivers(model, tolerance, notes, watch);
            enclose::enclose(operands, &seeds, rules, seal, watch).map_err(|failure| failure.error)
        })?;
        self.placed = before;
        let Part::Leaf(leaf) = &mut part else { return Ok(part) };
        // A surface without a name has taken its operand's, which here is only a place in the text.
        leaf.model.patches.iter_mut().filter(|patch| labels.contains(&patch.name)).for_each(|patch| patch.name.clear());
        leaf.model.drop_unused_labels();
        let part = match leaf.model.region_names.clone().as_slice() {
            [only] if only.is_empty() => part.with_embedded_apart(),
            [only] => part.with_embedded_apart().in_region(only),
            _ => {
                let unnamed = leaf.model.region_names.iter_mut().filter(|name| name.is_empty());
                unnamed.zip(1..).for_each(|(name, number)| *name = format!("region_{number}"));
                part.with_embedded_apart()
            }
        };
        self.counted(part, span)
    }
}
