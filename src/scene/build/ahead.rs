//! Evaluates subtrees ahead of the whole: one that is used again, so that it is cut only once, and one that is about
//! to be tilted, since its flush faces are exactly flush only before that.

use super::confine::confine;
use super::operands::Flattened;
use super::part::{Operation, Part};
use super::{Builder, Context};
use crate::boolean::{self, Expression, Outcome, Rules};
use crate::error::Result;
use crate::geometry::{Bounds, Point};
use crate::join;
use crate::model::Operands;
use crate::note::Note;
use crate::repair::{self, RepairLimits};
use crate::scale::default_tolerance;
use crate::scene::Extent;
use crate::scene::syntax::{Checked, Span};
use crate::spatial::PackedTree;

impl Builder<'_> {
    /// The same set, as one mesh where that is possible.
    pub(super) fn simplified(&mut self, part: Part, span: Span, context: &Context) -> Part {
        let is_special = |part: &Part| match part {
            Part::Leaf(_) => part.has_regions() || part.is_loose(),
            Part::Combined(operation, _) => *operation == Operation::Group,
            _ => true,
        };
        if part.children().is_empty() {
            return part;
        }
        if part.any(&is_special) || is_scattered(&part) {
            let mut part = part;
            for child in part.children_mut().iter_mut().filter(|child| !child.any(&is_special) || child.has_regions()) {
                *child = self.simplified(std::mem::take(child), span, context);
            }
            return part;
        }
        if self.tolerance(context, 0.0, 0.0).is_none() {
            return part;
        }
        // Whatever fails here fails again in the whole, and is reported there.
        self.evaluated(part.clone(), span, context).unwrap_or(part)
    }

    /// The contact tolerance for a subtree with this diagonal, in its units; `None` if it awaits the scene's size.
    fn tolerance(&mut self, context: &Context, diagonal: f64, precision: f64) -> Option<f64> {
        match self.settings.tolerance {
            _ if self.settings.exact => Some(0.0),
            Extent::Length(length) => Some(length / context.stretch),
            Extent::Share(share) => Some(share * self.size()? / context.stretch),
            Extent::Automatic => Some(default_tolerance(diagonal, precision)),
        }
    }

    /// A part as one mesh, made by the steps that the whole scene goes through up to its boolean.
    pub(super) fn evaluated(&mut self, part: Part, span: Span, context: &Context) -> Checked<Part> {
        self.evaluated_unless(part, span, context, |_| true)
    }

    /// As [`evaluated`](Self::evaluated), but a lone mesh is also repaired, unless it is known to be valid.
    pub(super) fn validated(&mut self, part: Part, span: Span, context: &Context) -> Checked<Part> {
        self.evaluated_unless(part, span, context, |part| !matches!(part, Part::Leaf(leaf) if !leaf.is_sound))
    }

    fn evaluated_unless(
        &mut self,
        part: Part,
        span: Span,
        context: &Context,
        is_ready: fn(&Part) -> bool,
    ) -> Checked<Part> {
        let before = part.size();
        let least_tolerance = self.tolerance(context, 0.0, 0.0).unwrap_or(0.0);
        let (part, bounds) = confine(part, least_tolerance, self.sources)?;
        let part = if part.children().is_empty() && is_ready(&part) {
            part
        } else {
            let (non_regular, watch) = (part.is_loose(), self.watch);
            let flattened = Flattened::new(part).map_err(|error| span.blame(error))?;
            let label = format!("the solid at {}", self.sources.line(span));
            let mut part =
                self.one_mesh((flattened, bounds), label, span, context, |operands, expression, rules, _| {
                    boolean::evaluate_watched(operands, expression, &Rules { non_regular, ..*rules }, watch)
                })?;
            if let Part::Leaf(leaf) = &mut part {
                leaf.model.region_names.iter_mut().for_each(String::clear);
            }
            part
        };
        self.placed = [0, 1].map(|index| (self.placed[index] + part.size()[index]).saturating_sub(before[index]));
        Ok(part)
    }

    /// Repairs operands and brings them into contact. The leaf is what `cut` makes of them, which lies in the box.
    pub(super) fn one_mesh(
        &mut self,
        (flattened, bounds): (Flattened, Bounds),
        label: String,
        span: Span,
        context: &Context,
        cut: impl FnOnce(&Operands, &Expression, &Rules, f64) -> Result<Outcome>,
    ) -> Checked<Part> {
        let (precision, curved) = (flattened.precision, flattened.curved());
        let tolerance = self.tolerance(context, bounds.diagonal(), precision).unwrap_or(0.0);
        let Outcome { model, notes } = self.combine(flattened, tolerance, cut).map_err(|error| span.blame(error))?;
        // Where solids touch is told of the whole, in which they may no longer.
        self.notes.extend(notes.into_iter().filter(|note| note.kind != "solids_touch").map(|note| Note {
            message: format!("{label}: {}", note.message),
            place: note.place.map(|place| context.to_world.transform_point3(Point::from(place)).to_array()),
            ..note
        }));
        let faceting = curved.faceting_of(&model);
        Ok(Part::leaf(model, label, false, precision).with_faceting(faceting))
    }

    fn combine(
        &self,
        mut flattened: Flattened,
        tolerance: f64,
        cut: impl FnOnce(&Operands, &Expression, &Rules, f64) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let mut rules = Rules {
            overlap: self.settings.overlap,
            trusted: !flattened.sound.contains(&false),
            non_regular: self.settings.non_regular,
            splits_later: !self.settings.exact,
            ..Rules::default()
        };
        if self.settings.exact {
            let (operands, expression) = flattened.gathered();
            return cut(&operands, &expression, &rules, tolerance);
        }
        let mut notes = Vec::new();
        for (operand, _) in flattened.operands.iter_mut().zip(&flattened.sound).filter(|(_, is_sound)| !**is_sound) {
            notes.extend(
                repair::repair(&mut operand.model, &RepairLimits { tolerance, ..RepairLimits::default() }, self.watch)
                    .map_err(|error| error.within(&operand.name))?,
            );
        }
        let (mut operands, expression) = flattened.gathered();
        let contacts = join::make_contact(&mut operands, tolerance);
        rules.trusted = contacts.is_empty();
        let mut outcome = cut(&operands, &expression, &rules, tolerance)?;
        outcome.notes = [notes, contacts, outcome.notes].concat();
        join::absorb_slivers(&mut outcome.model, tolerance, &mut outcome.notes, self.watch)?;
        outcome.notes.extend(boolean::split_assembled_regions(&mut outcome.model, &expression));
        Ok(outcome)
    }
}

/// Whether it is a union of meshes whose boxes are all apart, so that there is nothing to cut.
fn is_scattered(part: &Part) -> bool {
    let Part::Combined(Operation::Union, parts) = part else { return false };
    let boxes: Vec<_> = parts.iter().map(|part| super::confine::cover(part, 0.0)).collect();
    let tree = PackedTree::new(boxes.len(), |index| boxes[index]);
    boxes.iter().all(|bounds| {
        let mut count = 0;
        tree.for_each_overlap(bounds, |_| count += 1);
        count <= 1
    })
}
