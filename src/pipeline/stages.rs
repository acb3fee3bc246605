//! The stages that edit the surface, each with its entry in the journal.

use rayon::prelude::*;

use super::edited::edited_triangles;
use super::journal::about;
use super::limits::Limits;
use super::{Part, Recipe, Run, checks};
use crate::error::Result;
use crate::geometry::triangle;
use crate::improve::{Deviation, ImproveLimits};
use crate::model::adjacency::Edges;
use crate::model::{Model, Operands, TriangleId, validity};
use crate::note::Note;
use crate::watch::Watch;
use crate::{boolean, formats, improve, join, repair};

/// The exact result, and how far joining has taken the model from it.
pub(super) struct Exact {
    pub model: Model,
    pub deviation: Deviation,
}

impl Run<'_> {
    /// The boolean of operands that are in contact: the result with its seams joined, and the exact one.
    ///
    /// The operands were valid before the triangles in `edited` were.
    pub(super) fn cut(
        &mut self,
        operands: Operands,
        edited: Vec<TriangleId>,
        recipe: Recipe,
        limits: &Limits,
    ) -> Result<(Model, Exact)> {
        let (watch, mut notes) = (self.journal.watch, Vec::new());
        let exact =
            self.journal.stage("boolean", |_| evaluate(&operands, &edited, &recipe, limits, watch, &mut notes))?;
        self.journal.add(notes.iter().filter(|note| note.warning).cloned());
        let stage = self.journal.record.stages.len() - 1;
        let (model, deviation) = match self.join_seams(operands, edited, recipe, &exact, limits)? {
            Some((joined, deviation, own_notes)) => {
                notes = own_notes;
                (joined, deviation)
            }
            None => (exact.clone(), Deviation::default()),
        };
        // Warnings cannot wait; the other notes are those of the evaluation that was kept.
        self.journal.record.stages[stage].notes.extend(notes.into_iter().filter(|note| !note.warning));
        Ok((model, Exact { model: exact, deviation }))
    }

    pub(super) fn repair(&mut self, parts: &mut [Part], limits: &Limits, precedes_improving: bool) -> Result<()> {
        if self.options.trust_input {
            return Ok(());
        }
        let (watch, name_caps) = (self.journal.watch, self.options.name_caps);
        let needles_go_later = precedes_improving || limits.tolerance.greatest > 0.0;
        let keeps_needles =
            needles_go_later && parts.len() > 1 && parts.iter().any(|part| checks::has_sheets(&part.operand.model));
        self.journal.stage("repair", |notes| {
            let repair_part = |(index, part): (usize, &mut Part)| {
                let caps_of = name_caps.then(|| part.operand.name.clone());
                // By default a part is repaired by its own size and precision, so that a coarse file costs a fine one no detail.
                let tolerance = limits.tolerance.of_operand(index);
                let limits = repair::RepairLimits { tolerance, caps_of, precedes_improving, keeps_needles };
                let changes = repair::repair(&mut part.operand.model, &limits, watch);
                Ok(about(&part.label, changes.map_err(|error| error.within(&part.label))?))
            };
            let damaged = parts.par_iter_mut().enumerate().filter(|(_, part)| !part.is_sound);
            let results: Vec<Result<_>> = damaged.map(repair_part).collect();
            results.into_iter().try_for_each(|changes| changes.map(|changes| notes.extend(changes)))
        })
    }

    /// Returns the triangles that changed. It lowers a tolerance that would squash a whole region.
    pub(super) fn make_contact(&mut self, operands: &mut Operands, limits: &mut Limits) -> Result<Vec<TriangleId>> {
        let watch = self.journal.watch;
        self.journal.stage("contact", |notes| {
            let (before, feature_angle) = (operands.model.clone(), limits.join.feature_angle_degrees.to_radians());
            notes.extend(join::make_all_contact(operands, &mut limits.tolerance, feature_angle, watch)?);
            let has_changed = notes.iter().any(|note| !note.warning);
            Ok(if has_changed { edited_triangles(&before, &operands.model) } else { Vec::new() })
        })
    }

    /// The boolean again, on operands whose seams are joined; `None` if that changes nothing, or too much.
    fn join_seams(
        &mut self,
        mut operands: Operands,
        mut edited: Vec<TriangleId>,
        recipe: Recipe,
        exact: &Model,
        limits: &Limits,
    ) -> Result<Option<(Model, Deviation, Vec<Note>)>> {
        if limits.join.share == 0.0
            || limits.improve.periodic.contains(&true)
            || exact.triangles.is_empty()
            || operands.names.len() < 2
            || leaves_little_to_join(exact, limits.improve.min_quality)
        {
            return Ok(None);
        }
        let watch = self.journal.watch;
        let joined = self.journal.stage("join", |notes| {
            let before = operands.model.clone();
            let joins = join::join_seams(&mut operands, &limits.join);
            if joins.is_empty() {
                return Ok(None);
            }
            // Joining keeps the triangles in their order.
            edited.extend(edited_triangles(&before, &operands.model));
            edited.sort_unstable();
            edited.dedup();
            let mut own_notes = Vec::new();
            let joined = evaluate(&operands, &edited, &recipe, limits, watch, &mut own_notes);
            watch.check()?;
            match checks::accept_joined(joined, exact, &limits.improve) {
                Ok((joined, deviation)) => {
                    notes.extend(joins);
                    Ok(Some((joined, deviation, own_notes)))
                }
                Err(reason) => {
                    notes.push(Note::change("joining_skipped", 1, format!("joining was skipped: {reason}")));
                    Ok(None)
                }
            }
        })?;
        self.journal.record.max_deviation = Some(limits.join.deviation.greatest());
        joined.iter().for_each(|joined| self.journal.set_deviation(joined.1, limits.join.deviation));
        Ok(joined)
    }

    /// `is_optional` says that improving follows.
    pub(super) fn smooth(&mut self, model: &mut Model, limits: &Limits, is_optional: bool) -> Result<()> {
        let watch = self.journal.watch;
        self.journal.stage("smooth", |notes| {
            // Smoothing would move opposite sides apart, and improving does as well for them.
            if !limits.improve.periodic.contains(&true) {
                notes.extend(improve::smooth(model, limits.improve.deviation, is_optional, watch));
            }
            Ok(())
        })
    }

    pub(super) fn improve(&mut self, model: &mut Model, mut exact: Option<&Exact>, limits: &Limits) -> Result<()> {
        let (tolerance, limits) =
            (limits.tolerance.greatest, &ImproveLimits { curved: self.curved.clone(), ..limits.improve.clone() });
        if limits.periodic.contains(&true) && !model.is_empty() {
            // Like contact, this decides what the exact result is.
            exact = None;
            let watch = self.journal.watch;
            self.journal.stage("periodic", |notes| {
                notes.extend(join::match_sides(
                    model,
                    limits.periodic,
                    tolerance,
                    limits.feature_angle_degrees.to_radians(),
                )?);
                checks::refuse_faults(&validity::faults_watched(model, &Edges::new(model), watch)?)
            })?;
        }
        let is_sized = limits.size.is_some() || !limits.named_sizes.is_empty() || limits.auto_size;
        if model.is_empty() || (limits.min_quality == 0.0 && !is_sized && limits.curved.is_empty()) {
            return Ok(());
        }
        let (watch, exact) = (self.journal.watch, exact.map(|exact| (&exact.model, exact.deviation)));
        let improvement = self.journal.stage("improve", |_| improve::improve(model, exact, limits, watch))?;
        self.journal.add_improvement(improvement, limits);
        // Not every format pairs the nodes, and so would notice sides that differ.
        formats::opposite_sides(formats::Elements::of_surface(model), limits.periodic).map(drop)
    }
}

/// Whether improving mends the few bad triangles of a large result sooner than joining could prevent them, which takes
/// a second boolean and a proof of its distance.
fn leaves_little_to_join(exact: &Model, min_quality: f64) -> bool {
    const LARGE: usize = 100_000;
    const TRIANGLES_PER_BAD_ONE: usize = 16;
    let bad = || exact.triangles_where(|id, _| triangle::quality(exact.corners(id)) < min_quality).len();
    min_quality > 0.0 && exact.triangles.len() > LARGE && TRIANGLES_PER_BAD_ONE * bad() < exact.triangles.len()
}

/// The boolean, without the films and steps that are thinner than the tolerance, or the debris that cutting leaves.
fn evaluate(
    operands: &Operands,
    edited: &[TriangleId],
    recipe: &Recipe,
    limits: &Limits,
    watch: Watch,
    notes: &mut Vec<Note>,
) -> Result<Model> {
    let mut outcome = recipe.evaluate_edited(operands, edited, limits.tolerance.clone(), watch)?;
    // Where solids touch is told once, of the final result. The operands were valid, so what is inside out after
    // editing is only a sliver thinner than the tolerance.
    outcome.notes.retain(|note| note.kind != "solids_touch" && (edited.is_empty() || note.kind != "inside_out"));
    notes.extend(outcome.notes);
    let model = &mut outcome.model;
    let (mut edges, is_improved) = (Edges::new(model), limits.improve.min_quality > 0.0);
    if !edited.is_empty()
        && model.region_names.len() > 1
        && let Some(note) = join::close_pockets(model, &edges, limits.improve.deviation)
    {
        notes.push(note);
        edges = Edges::new(model);
    }
    // Improving removes needles anyway. It cannot close a film, a ledge between regions, or what a wider tolerance asks,
    // and it comes too late for matching periodic sides.
    let is_plain = is_improved
        && limits.tolerance.is_local()
        && !limits.improve.periodic.contains(&true)
        && edges.iter().all(|uses| uses.len() == 2)
        && validity::sharp_folds_among(model, &edges).is_empty();
    if is_improved {
        notes.extend(join::remove_debris(
            model,
            &edges,
            || join::body_boxes(&operands.model),
            limits.improve.deviation,
        ));
    }
    if !is_plain {
        join::absorb_slivers(model, limits.tolerance.clone(), notes, watch)?;
    }
    if is_improved && !is_plain {
        let folds = join::open_folds(model, limits.improve.deviation, limits.tolerance.greatest > 0.0, watch)?;
        notes.extend(folds.note("folds_opened", |count, distance| {
            format!(
                "closed or opened wedges sharper than 0.1° at {}, moving the surface by up to {distance}",
                crate::words::counted(count, "place")
            )
        }));
    }
    notes.extend(boolean::split_assembled_regions(model, &recipe.expression));
    notes.extend(recipe.name(model, operands, limits.tolerance.greatest, watch)?);
    Ok(outcome.model)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Point;
    use crate::model::samples::{ball, mapped};

    #[test]
    fn only_a_large_result_that_is_good_nearly_everywhere_goes_unjoined() {
        let large = ball([0, 0, 0], 1.0, 7);
        assert!(leaves_little_to_join(&large, 0.5));
        assert!(!leaves_little_to_join(&large, 0.0));
        assert!(!leaves_little_to_join(&ball([0, 0, 0], 1.0, 4), 0.5));
        assert!(!leaves_little_to_join(&mapped(large, |point| point * Point::new(1.0, 1.0, 20.0)), 0.5));
    }
}
