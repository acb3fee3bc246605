//! The operands of a job, and how they are read.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::Outcome;
use crate::error::{Error, Result};
use crate::formats::{self, Chord, Loaded, ReadOptions};
use crate::geometry::Point;
use crate::model::{Model, Operand, Operands};
use crate::pipeline::{Journal, Length, Operation, Options, Part};
use crate::report;
use crate::watch::Watch;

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
        check_scales(std::slice::from_ref(&self), options)?;
        let mut journal = Journal::default();
        let Part { operand, label, .. } = read(Operation::Convert, vec![self], options, &mut journal)?.remove(0);
        let mut model = Operands::gather([operand]).model;
        model.merge_equal_points();
        model.complete_names();
        Ok(Outcome::new(label, model, journal.record, options.clone()))
    }

    /// `index` is its place among the inputs.
    fn read(self, index: usize, options: &Options, watch: Watch) -> Result<Reading> {
        let name = self.name_at(index);
        let path = self.path().map(|path| path.display().to_string());
        let own_scale = options.named_scales.iter().rfind(|(called, _)| self.is_called(index, called));
        let scale = own_scale.map_or(options.scale, |(_, scale)| *scale);
        let mut loaded = match self.origin {
            Origin::File(path) => {
                let chord = match options.chord {
                    None => Chord::Automatic,
                    Some(Length::Units(length)) => Chord::Length(length / scale),
                    Some(Length::Percent(percent)) => Chord::Share(percent / 100.0),
                };
                let filling = options.for_mesher();
                let gmsh = options.gmsh_path.as_deref().or(filling.gmsh_program());
                formats::read_with(&path, &ReadOptions { units: options.units, chord, gmsh, watch })?
            }
            Origin::Memory(model, precision) => Loaded { model, precision, ..Loaded::default() },
        };
        if scale != 1.0 {
            loaded.scale(scale).map_err(|error| error.within(path.as_ref().unwrap_or(&name)))?;
        }
        // A scale of its own says that the user has seen to its unit.
        loaded.unit = loaded.unit.filter(|_| own_scale.is_none());
        if self.is_sheet {
            loaded.model.make_sheet();
        }
        if let (Some(name), [region]) = (self.name, loaded.model.region_names.as_mut_slice()) {
            *region = name;
        }
        let entry = report::Input { name, path, triangles: loaded.model.triangles.len() };
        Ok(Reading { entry, loaded, is_sheet: self.is_sheet })
    }

    /// The name that it has as the first input of a job.
    pub fn name(&self) -> String {
        self.name_at(0)
    }

    fn name_at(&self, index: usize) -> String {
        self.name.clone().or_else(|| formats::stem(self.path()?)).unwrap_or_else(|| format!("part_{}", index + 1))
    }

    fn is_called(&self, index: usize, name: &str) -> bool {
        self.name_at(index) == name || self.path() == Some(Path::new(name))
    }
}

/// An input that has been read.
struct Reading {
    entry: report::Input,
    loaded: Loaded,
    is_sheet: bool,
}

impl Reading {
    fn label(&self) -> &str {
        self.entry.path.as_ref().unwrap_or(&self.entry.name)
    }

    /// With `splits`, each separate solid of a CAD file is a part, so that contact and `--overlap` act between them.
    fn into_parts(self, splits: bool) -> Vec<Part> {
        let (file, precision, is_sheet) = (self.label().to_owned(), self.loaded.precision, self.is_sheet);
        let solids = if splits { self.loaded.into_solids() } else { vec![(String::new(), self.loaded.model)] };
        let part = |(solid, model): (String, Model)| {
            let (name, label) = match solid.as_str() {
                "" => (self.entry.name.clone(), file.clone()),
                _ => (solid.clone(), format!("{file}: {solid}")),
            };
            Part { operand: Operand { name, model }, label, precision, is_sound: false, is_sheet }
        };
        solids.into_iter().map(part).collect()
    }
}

/// Refuses a `--scale` for an operand that is not there.
pub fn check_scales(inputs: &[Input], options: &Options) -> Result<()> {
    let is_known = |name: &str| inputs.iter().enumerate().any(|(index, input)| input.is_called(index, name));
    options.named_scales.iter().find(|(name, _)| !is_known(name)).map_or(Ok(()), |(unknown, _)| {
        let names: Vec<String> = inputs.iter().enumerate().map(|(index, input)| input.name_at(index)).collect();
        let message = format!("--scale names `{unknown}`, but no operand has that name");
        Err(Error::usage(message, format!("use one of: {}", names.join(", "))))
    })
}

/// Reads in parallel, and reports the first failure in the order given.
pub fn read(operation: Operation, inputs: Vec<Input>, options: &Options, journal: &mut Journal) -> Result<Vec<Part>> {
    let watch = journal.watch;
    let readings = journal.stage("read", |notes| {
        let results: Vec<_> =
            inputs.into_par_iter().enumerate().map(|(index, input)| input.read(index, options, watch)).collect();
        let mut readings = results.into_iter().collect::<Result<Vec<Reading>>>()?;
        readings.iter_mut().for_each(|reading| notes.append(&mut reading.loaded.notes));
        notes.extend(formats::mixed_units(&Vec::from_iter(readings.iter().map(|one| (one.label(), one.loaded.unit)))));
        Ok(readings)
    })?;
    journal.record.inputs = readings.iter().map(|reading| reading.entry.clone()).collect();
    let splits = |index| match operation {
        Operation::Assemble | Operation::Union => true,
        Operation::Difference => index > 0,
        _ => false,
    };
    Ok(readings.into_iter().enumerate().flat_map(|(index, reading)| reading.into_parts(splits(index))).collect())
}
