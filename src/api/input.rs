//! The operands of a job, and how they are read.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::Outcome;
use crate::error::Result;
use crate::formats::{self, Loaded};
use crate::geometry::Point;
use crate::model::{Model, Operand, Operands};
use crate::note::Note;
use crate::pipeline::{Journal, Options, Part};
use crate::report;

/// One operand of a [`Job`](crate::Job): a file, or a model in memory.
#[derive(Clone, Debug)]
pub struct Input {
    origin: Origin,
    name: Option<String>,
    is_sheet: bool,
}

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf),
    /// With how far rounding may have moved a coordinate.
    Memory(Model, f64),
}

impl Input {
    /// A file in the format that its extension names. Its default name is the file's stem.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self { origin: Origin::File(path.into()), name: None, is_sheet: false }
    }

    /// A model in memory. Its default name is `part_1`, `part_2` and so on, by its place among the inputs.
    pub fn model(model: Model) -> Self {
        Self { origin: Origin::Memory(model, 0.0), name: None, is_sheet: false }
    }

    /// As [`model`](Self::model), for coordinates that may have been rounded, to single precision if `is_single`. It gets
    /// the default tolerance that a file with these coordinates would.
    pub fn rounded_model(model: Model, is_single: bool) -> Self {
        let magnitude = model.points.iter().fold(Point::ZERO, |most, point| most.max(point.abs())).max_element();
        let precision = formats::estimate_precision(&model.points, magnitude, is_single);
        Self { origin: Origin::Memory(model, precision), name: None, is_sheet: false }
    }

    /// Names the operand, and so its region. An operand of several named regions keeps their names.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Declares it an open surface, not a damaged solid.
    #[must_use]
    pub fn sheet(self) -> Self {
        Self { is_sheet: true, ..self }
    }

    pub(super) fn path(&self) -> Option<&Path> {
        match &self.origin {
            Origin::File(path) => Some(path),
            Origin::Memory(..) => None,
        }
    }

    /// Reads it as a mesher would see it, for a [`Report`](crate::Report): points with equal coordinates become one vertex, and
    /// nothing else changes.
    pub fn load(self) -> Result<Outcome> {
        self.load_with(&Options::default())
    }

    /// As [`load`](Self::load). Only the options about reading count, such as `scale` and `units`.
    pub fn load_with(self, options: &Options) -> Result<Outcome> {
        options.check()?;
        let mut journal = Journal::default();
        let Part { operand, label, .. } = read(vec![self], options, &mut journal)?.remove(0);
        let mut model = Operands::gather([operand]).model;
        model.merge_equal_points();
        model.complete_names();
        Ok(Outcome::new(label, model, journal.record, options.clone()))
    }

    fn into_part(self, index: usize) -> Result<(Part, Vec<Note>)> {
        let stem = self.path().and_then(Path::file_stem).map(|stem| stem.to_string_lossy().into_owned());
        let name = self.name.clone().or(stem).unwrap_or_else(|| format!("part_{}", index + 1));
        let label = self.path().map_or_else(|| name.clone(), |path| path.display().to_string());
        let Loaded { mut model, precision, notes, .. } = match self.origin {
            Origin::File(path) => formats::read(&path)?,
            Origin::Memory(model, precision) => Loaded { model, precision, ..Loaded::default() },
        };
        if self.is_sheet {
            model.make_sheet();
        }
        if let (Some(name), [region]) = (self.name, model.region_names.as_mut_slice()) {
            *region = name;
        }
        Ok((
            Part { operand: Operand { name, model }, label, precision, is_sound: false, is_sheet: self.is_sheet },
            notes,
        ))
    }
}

/// Reads in parallel, and reports the first failure in the order given.
pub fn read(inputs: Vec<Input>, options: &Options, journal: &mut Journal) -> Result<Vec<Part>> {
    let paths: Vec<_> = inputs.iter().map(|input| input.path().map(|path| path.display().to_string())).collect();
    let parts: Vec<Part> = journal.stage("read", |notes| {
        let loaded: Vec<_> = inputs.into_par_iter().enumerate().map(|(index, input)| input.into_part(index)).collect();
        let (parts, found): (Vec<Part>, Vec<Vec<Note>>) = loaded.into_iter().collect::<Result<_>>()?;
        notes.extend(found.into_iter().flatten());
        Ok(parts)
    })?;
    for (Part { operand, .. }, path) in parts.iter().zip(paths) {
        let (name, triangles) = (operand.name.clone(), operand.model.triangles.len());
        journal.record.inputs.push(report::Input { name, path, triangles });
    }
    Ok(parts)
}
