//! The stages that edit the surface, each with its entry in the journal.

use rayon::prelude::*;

use super::journal::about;
use super::limits::Limits;
use super::{Part, Recipe, Run, checks};
use crate::error::Result;
use crate::model::{Model, Operands};
use crate::note::Note;
use crate::watch::Watch;
use crate::{improve, join, repair};

impl Run<'_> {
    /// The boolean of operands that are in contact: the result with its seams joined, and the exact one.
    pub(super) fn cut(&mut self, operands: Operands, recipe: Recipe, limits: &Limits) -> Result<(Model, Model)> {
        let watch = self.journal.watch;
        let exact = self.journal.stage("boolean", |notes| evaluate(&operands, &recipe, limits, watch, notes))?;
        // Where solids touch is told once, of the final result.
        self.journal.retract("solids_touch");
        if !recipe.rules.trusted && !self.options.trust_input {
            // The operands were valid, so this is only a sliver thinner than the tolerance that contact turned over.
            self.journal.retract("inside_out");
        }
        let joined = self.join_seams(operands, recipe, &exact, limits)?;
        Ok((joined.unwrap_or_else(|| exact.clone()), exact))
    }

    pub(super) fn repair(&mut self, parts: &mut [Part], limits: &Limits) -> Result<()> {
        if self.options.trust_input {
            return Ok(());
        }
        self.journal.stage("repair", |notes| {
            let repair_part = |part: &mut Part| {
                let limits = limits.for_repair(part);
                let changes = repair::repair(&mut part.operand.model, &limits);
                Ok(about(&part.label, changes.map_err(|error| error.within(&part.label))?))
            };
            let results: Vec<Result<_>> = parts.par_iter_mut().filter(|part| !part.is_sound).map(repair_part).collect();
            results.into_iter().try_for_each(|changes| changes.map(|changes| notes.extend(changes)))
        })
    }

    /// Says whether anything changed. It lowers a tolerance that would squash a whole region.
    pub(super) fn make_contact(&mut self, operands: &mut Operands, limits: &mut Limits) -> Result<bool> {
        self.journal.stage("contact", |notes| {
            let (tolerance, warning) = join::usable_tolerance(operands, limits.tolerance);
            limits.tolerance = tolerance;
            notes.extend(warning);
            notes.extend(join::make_contact(operands, tolerance)?);
            Ok(notes.iter().any(|note| !note.warning))
        })
    }

    /// The boolean again, on operands whose seams are joined; `None` if that changes nothing, or too much.
    fn join_seams(
        &mut self,
        mut operands: Operands,
        mut recipe: Recipe,
        exact: &Model,
        limits: &Limits,
    ) -> Result<Option<Model>> {
        if limits.join.share == 0.0 || exact.triangles.is_empty() || operands.names.len() < 2 {
            return Ok(None);
        }
        let watch = self.journal.watch;
        let joined = self.journal.stage("join", |notes| {
            let joins = join::join_seams(&mut operands, &limits.join);
            if joins.is_empty() {
                return Ok(None);
            }
            recipe.rules.trusted = false;
            // The first evaluation has already told what this one would.
            let joined = evaluate(&operands, &recipe, limits, watch, &mut Vec::new());
            match checks::accept_joined(joined, exact, &limits.improve) {
                Ok(joined) => {
                    notes.extend(joins);
                    Ok(Some(joined))
                }
                Err(reason) => {
                    notes.push(Note::change("joining_skipped", 1, format!("joining was skipped: {reason}")));
                    Ok(None)
                }
            }
        })?;
        let (joined, deviation) = joined.unzip();
        (self.journal.record.deviation, self.journal.record.max_deviation) =
            (deviation, Some(limits.join.max_deviation));
        Ok(joined)
    }

    pub(super) fn smooth(&mut self, model: &mut Model, limits: &Limits) -> Result<()> {
        self.journal.stage("smooth", |notes| {
            notes.extend(improve::smooth(model, limits.improve.max_deviation));
            Ok(())
        })
    }

    /// Says whether the model has passed the exact check as it now is.
    pub(super) fn improve(&mut self, model: &mut Model, reference: Option<&Model>, limits: &Limits) -> Result<bool> {
        let limits = &limits.improve;
        if model.is_empty() || (limits.min_quality == 0.0 && limits.size.is_none() && limits.named_sizes.is_empty()) {
            return Ok(false);
        }
        let progress = self.journal.watch.progress;
        let improvement = self.journal.stage("improve", |_| improve::improve(model, reference, limits, progress))?;
        let is_checked = improvement.is_checked;
        self.journal.add_improvement(improvement, limits);
        Ok(is_checked)
    }
}

/// The boolean, without the films and steps that are thinner than the tolerance.
fn evaluate(
    operands: &Operands,
    recipe: &Recipe,
    limits: &Limits,
    watch: Watch,
    notes: &mut Vec<Note>,
) -> Result<Model> {
    let mut outcome = recipe.evaluate(operands, watch)?;
    notes.extend(outcome.notes);
    notes.extend(join::absorb_slivers(&mut outcome.model, limits.tolerance)?);
    notes.extend(recipe.name(&mut outcome.model, operands, limits.tolerance, watch)?);
    Ok(outcome.model)
}
