//! `import`.

use std::collections::hash_map::Entry;
use std::path::Path;

use super::leaves::labelled;
use super::part::Part;
use super::{Builder, Context};
use crate::error::Result;
use crate::formats::{self, ReadOptions};
use crate::note::Note;
use crate::scene::solids::Chord;

impl Builder<'_> {
    /// The model in a file. The solids of a CAD file may touch or overlap, so they stand side by side as regions.
    pub(super) fn import(&mut self, path: &Path, is_centred: bool, label: String, context: &Context) -> Result<Part> {
        let Chord(chord) = self.chord(context);
        let is_new = !self.imports.keys().any(|(known, _)| known == path);
        let mut loaded = match self.imports.entry((path.to_owned(), chord.map(f64::to_bits))) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(slot) => {
                let chord = chord.map_or(formats::Chord::Automatic, formats::Chord::Length);
                let (units, gmsh) = (self.settings.units, self.settings.gmsh.as_deref());
                let mut loaded = formats::read_with(path, &ReadOptions { units, chord, gmsh, watch: self.watch })?;
                self.lasting_notes.extend(loaded.notes.drain(..).filter(|_| is_new));
                slot.insert(loaded).clone()
            }
        };
        if is_centred {
            let centre = loaded.model.bounds().centre();
            loaded.model.points.iter_mut().for_each(|point| *point -= centre);
        }
        let precision = loaded.precision;
        let parts = loaded.into_solids().into_iter().map(|(name, model)| match name.is_empty() {
            true => labelled(model, label.clone(), false, precision, context).with_embedded_apart(),
            false => labelled(model, format!("{name} of the {label}"), false, precision, context).titled(&name),
        });
        Ok(Part::group(parts.collect()))
    }

    /// A warning if the files state different units.
    pub(super) fn on_units(&self) -> Option<Note> {
        let mut files: Vec<_> =
            self.imports.iter().map(|((path, _), loaded)| (path.to_string_lossy(), loaded.unit)).collect();
        files.sort_by(|first, second| first.0.cmp(&second.0));
        files.dedup();
        formats::mixed_units(&files.iter().map(|(name, unit)| (&**name, *unit)).collect::<Vec<_>>())
    }
}
