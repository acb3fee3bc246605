//! The stages in order.
//!
//! ```text
//! read -> repair -> contact -> boolean -> join -> smooth -> improve -> verify -> tetrahedra -> round -> write
//! ```
//!
//! `api/job.rs` reads, and `api/outputs.rs` rounds and writes; everything between is here. Under `--exact` only the
//! boolean stage runs, which checks its own result.

mod checks;
mod edited;
mod emptiness;
mod journal;
mod limits;
mod options;
mod recipe;
mod settings;
mod skins;
mod stages;

pub use journal::Journal;
pub use options::{Length, Operation, Options};

use crate::boolean::{self, Expression, Rules};
use crate::curved::CurvedSurfaces;
use crate::enclose::{self, Seed};
use crate::error::Result;
use crate::formats::VolumeMesh;
use crate::geometry::Bounds;
use crate::mesher::{self, MesherOptions};
use crate::model::{Model, Operand, OperandId, Operands};
use crate::naming::{self, NamingLimits};
use crate::scene::Scene;
use crate::watch::Watch;
use emptiness::Layout;
use limits::Limits;
use recipe::{LeakSlot, Recipe};
use skins::SkinNames;

/// An operand, and what is known about where it came from.
pub struct Part {
    pub operand: Operand,
    /// What messages call it.
    pub label: String,
    /// How far its file's number format may have moved a coordinate.
    pub precision: f64,
    /// It is valid by construction.
    pub is_sound: bool,
    /// The user declared it an open surface.
    pub is_sheet: bool,
}

/// A run in progress.
pub struct Run<'a> {
    pub options: &'a Options,
    pub journal: Journal<'a>,
    /// What a scene's facets stand for.
    pub curved: CurvedSurfaces,
    pub leak: LeakSlot,
}

impl<'a> Run<'a> {
    pub fn new(options: &'a Options, journal: Journal<'a>) -> Self {
        Self { options, journal, curved: CurvedSurfaces::default(), leak: LeakSlot::default() }
    }

    /// Makes the result of a command.
    pub fn operate(&mut self, operation: Operation, mut parts: Vec<Part>) -> Result<Model> {
        let leaves = (0..parts.len()).map(|index| Expression::Operand(OperandId::new(index))).collect();
        let expression = match operation {
            Operation::Union | Operation::Enclose => Expression::Union(leaves),
            Operation::Intersection => Expression::Intersection(leaves),
            Operation::Difference => Expression::Difference(leaves),
            Operation::Assemble => Expression::Assembly(leaves),
            Operation::Repair | Operation::Improve | Operation::Smooth => return self.rework(operation, parts),
            Operation::Convert | Operation::Tetrahedralize => return Ok(named(gather(parts).model)),
        };
        let mut recipe = Recipe::new(expression, self.rules(&parts, false), self.options, &self.leak);
        if matches!(operation, Operation::Assemble | Operation::Enclose) {
            recipe.seeds = Seed::all(&self.options.region_points, &self.options.void_points);
        }
        if operation == Operation::Enclose {
            recipe.encloses = true;
            for part in &mut parts {
                enclose::as_surface(&mut part.operand.model);
                part.is_sheet = true;
            }
        } else if operation == Operation::Assemble {
            recipe.skins = SkinNames::take(&mut parts);
            if !self.options.trust_input {
                self.journal.add(enclose::on_shared_rims(&parts.iter().map(|part| &part.operand).collect::<Vec<_>>()));
            }
        }
        let (names, boxes) = parts.iter().map(|part| (part.operand.name.clone(), part.operand.model.bounds())).unzip();
        let layout = Layout { operation, names, boxes };
        let model = if self.options.exact {
            self.combine_exactly(parts, &recipe)?
        } else {
            let bounds = limits::result_bounds(operation, &parts);
            self.combine(parts, recipe, bounds)?
        };
        if let Some(cause) = layout.cause_of_emptiness().filter(|_| model.is_empty()) {
            self.journal.explain("empty_result", &cause);
        }
        Ok(model)
    }

    /// Makes the result of a scene.
    pub fn build_scene(&mut self, scene: Scene) -> Result<Model> {
        let parts: Vec<Part> = (scene.operands.into_iter().zip(scene.sound))
            .map(|(operand, is_sound)| Part {
                label: operand.name.clone(),
                operand,
                precision: scene.precision,
                is_sound,
                is_sheet: false,
            })
            .collect();
        let rules = self.rules(&parts, scene.has_loose_parts);
        let mut recipe = Recipe::new(scene.expression, rules, self.options, &self.leak);
        recipe.seeds = Seed::all(&self.options.region_points, &self.options.void_points);
        self.curved = scene.curved;
        if parts.is_empty() {
            self.verify(Model::default())
        } else if self.options.exact {
            self.combine_exactly(parts, &recipe)
        } else {
            self.combine(parts, recipe, scene.bounds)
        }
    }

    /// Fills the result with tetrahedra. `is_as_given` says that no stage has shaped it for them.
    pub fn fill(&mut self, model: &Model, is_as_given: bool) -> Result<VolumeMesh> {
        self.journal.lift_time_limit();
        // Improving may have used up the time limit, so the mesher gets it afresh.
        let watch = Watch { deadline: self.options.deadline(), ..self.journal.watch };
        let (mesh, filling) = self.journal.stage("tetrahedra", |_| {
            if is_as_given {
                let size = self.options.size.map(|size| size.in_units(model.diagonal()));
                mesher::fill_as_given(model, &MesherOptions { size, ..self.options.for_mesher() }, watch)
            } else {
                mesher::fill(model, &self.options.for_mesher(), &self.curved, watch)
            }
        })?;
        self.journal.add(filling.notes.iter().cloned());
        self.journal.record.tetrahedra = Some(filling);
        Ok(mesh)
    }

    /// The whole pipeline. `bounds` is the box that `%` lengths refer to.
    fn combine(&mut self, mut parts: Vec<Part>, recipe: Recipe, bounds: Bounds) -> Result<Model> {
        let mut limits = Limits::new(self.options, bounds, &parts);
        self.repair(&mut parts, &limits, limits.improve.min_quality > 0.0)?;
        let mut operands = gather(parts);
        let edited = self.make_contact(&mut operands, &mut limits)?;
        let (mut model, exact) = self.cut(operands, edited, recipe, &limits)?;
        self.smooth(&mut model, &limits, limits.join.is_optional)?;
        self.improve(&mut model, Some(&exact), &limits)?;
        self.journal.record.before = Some(exact.model);
        self.verify(model)
    }

    /// `--exact`. Inputs can be huge, so it copies no model, and with `--trust-input` makes no pass of its own.
    fn combine_exactly(&mut self, parts: Vec<Part>, recipe: &Recipe) -> Result<Model> {
        let watch = self.journal.watch;
        let model = self.journal.stage("boolean", |notes| {
            let operands = gather(parts);
            let mut outcome = recipe.evaluate(&operands, watch)?;
            notes.extend(outcome.notes);
            notes.extend(recipe.name(&mut outcome.model, &operands, 0.0, watch)?);
            notes.extend(checks::emptiness(&outcome.model));
            if !self.options.trust_input {
                notes.extend(checks::folds(&outcome.model));
            }
            Ok(outcome.model)
        })?;
        self.journal.lift_time_limit();
        Ok(model)
    }

    /// `repair`, `smooth` and `improve`: one operand, which keeps its regions and what is embedded in them.
    fn rework(&mut self, operation: Operation, mut parts: Vec<Part>) -> Result<Model> {
        let limits = Limits::new(self.options, limits::result_bounds(operation, &parts), &parts);
        let keeps_loose_parts = self.options.non_regular || parts.iter().any(|part| part.is_sheet);
        let has_declared_sheets = parts.iter().any(|part| checks::has_sheets(&part.operand.model));
        if self.options.exact {
            let watch = self.journal.watch;
            self.journal.stage("boolean", |notes| {
                let outcome = boolean::resolve(&parts[0].operand.model, watch)?;
                notes.extend(outcome.notes);
                parts[0].operand.model = outcome.model;
                Ok(())
            })?;
            self.journal.retract("solids_touch");
        } else {
            self.repair(&mut parts, &limits, operation == Operation::Improve)?;
        }
        let mut operands = gather(parts);
        let is_named = !self.options.patches.is_empty();
        let mut model = if is_named { operands.model.clone() } else { std::mem::take(&mut operands.model) };
        if !keeps_loose_parts {
            self.journal.add(checks::drop_stray_sheets(&mut model, has_declared_sheets));
        }
        let mut model = named(model);
        let naming =
            NamingLimits { tolerance: limits.tolerance.greatest, feature_angle_degrees: self.options.feature_angle };
        self.journal.add(naming::name_patches(&mut model, &operands, &self.options.patches, &naming)?);
        self.journal.record.before = (operation != Operation::Repair).then(|| model.clone());
        if operation == Operation::Smooth {
            self.smooth(&mut model, &limits, false)?;
        }
        if operation == Operation::Improve {
            self.improve(&mut model, None, &limits)?;
        }
        self.verify(model)
    }

    fn rules(&self, parts: &[Part], has_loose_parts: bool) -> Rules {
        Rules {
            overlap: self.options.overlap,
            trusted: self.options.trust_input || parts.iter().all(|part| part.is_sound),
            non_regular: self.options.non_regular || has_loose_parts,
            tells_folds: self.options.exact && self.options.trust_input,
            splits_later: !self.options.exact,
        }
    }

    fn verify(&mut self, model: Model) -> Result<Model> {
        self.journal.lift_time_limit();
        let watch = self.journal.watch;
        self.journal.stage("verify", |notes| checks::verify(&model, watch).map(|cautions| notes.extend(cautions)))?;
        self.journal.record.verified = true;
        Ok(model)
    }
}

fn gather(parts: Vec<Part>) -> Operands {
    Operands::gather(parts.into_iter().map(|part| part.operand))
}

fn named(mut model: Model) -> Model {
    model.complete_names();
    model
}
