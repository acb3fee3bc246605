//! What to make of the parts, and what to call the result's regions and faces.

use std::sync::{Arc, OnceLock};

use super::Options;
use super::skins::SkinNames;
use crate::boolean::{self, Expression, Outcome, Rules};
use crate::enclose::{self, Failure, Seed};
use crate::error::{Error, Result};
use crate::join;
use crate::model::{Model, Operands, TriangleId};
use crate::naming::{self, NamingLimits};
use crate::note::Note;
use crate::scale::Tolerance;
use crate::selector::Selector;
use crate::watch::Watch;

/// Gets the way out, as a wire, if a point that names a volume is not enclosed.
pub type LeakSlot = Arc<OnceLock<Model>>;

pub struct Recipe {
    pub expression: Expression,
    pub rules: Rules,
    pub skins: SkinNames,
    /// The operands are surfaces, and the result is what they enclose. The expression plays no part.
    pub encloses: bool,
    pub seeds: Vec<Seed>,
    patches: Vec<(String, Selector)>,
    feature_angle_degrees: f64,
    leak: LeakSlot,
}

impl Recipe {
    pub fn new(expression: Expression, rules: Rules, options: &Options, leak: &LeakSlot) -> Self {
        Self {
            expression,
            rules,
            skins: SkinNames::default(),
            encloses: false,
            seeds: Vec::new(),
            patches: options.patches.clone(),
            feature_angle_degrees: options.feature_angle,
            leak: Arc::clone(leak),
        }
    }

    /// The exact result, whose names are not yet complete.
    pub fn evaluate(&self, operands: &Operands, watch: Watch) -> Result<Outcome> {
        self.evaluate_by(&self.rules, operands, &[], 0.0.into(), watch)
    }

    /// The same for operands that were each valid before the triangles in `edited` were.
    pub fn evaluate_edited(
        &self,
        operands: &Operands,
        edited: &[TriangleId],
        tolerance: Tolerance,
        watch: Watch,
    ) -> Result<Outcome> {
        self.evaluate_by(&Rules { trusted: edited.is_empty(), ..self.rules }, operands, edited, tolerance, watch)
    }

    fn evaluate_by(
        &self,
        rules: &Rules,
        operands: &Operands,
        edited: &[TriangleId],
        tolerance: Tolerance,
        watch: Watch,
    ) -> Result<Outcome> {
        if self.encloses {
            let seal = |model: &mut Model, notes: &mut _| join::absorb_slivers(model, tolerance, notes, watch);
            enclose::enclose(operands, &self.seeds, rules, seal, watch).map_err(|failure| self.keep_leak(failure))
        } else if edited.is_empty() {
            boolean::evaluate_watched(operands, &self.expression, rules, watch)
        } else {
            boolean::evaluate_near(operands, &self.expression, rules, edited, watch)
        }
    }

    /// Names every region and patch of a result of these operands. It comes before improving, so that `--size` can
    /// refer to the names.
    pub fn name(&self, model: &mut Model, operands: &Operands, tolerance: f64, watch: Watch) -> Result<Vec<Note>> {
        let mut notes = self.skins.restore(model);
        if self.encloses {
            notes.extend(enclose::on_thin_regions(model));
        } else {
            notes.extend(enclose::name_regions(model, &self.seeds, watch).map_err(|failure| self.keep_leak(failure))?);
        }
        model.complete_names();
        let limits = NamingLimits { tolerance, feature_angle_degrees: self.feature_angle_degrees };
        notes.extend(naming::name_patches(model, operands, &self.patches, &limits)?);
        Ok(notes)
    }

    fn keep_leak(&self, failure: Failure) -> Error {
        if let Some(path) = failure.path {
            self.leak.get_or_init(|| *path);
        }
        failure.error
    }
}
