//! Whether a result, in the form in which it was written, is all that was asked for.

use std::path::Path;

use super::{Input, Outcome};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::Format;
use crate::model::Model;
use crate::note::Note;
use crate::report::{self, Run};
use crate::words::{counted, significant};

impl Outcome {
    /// What `--strict` asks: fails with [`ErrorKind::Unmet`] if the result misses the quality, deviation or dihedral
    /// angle aimed for, or if `check` would call it or one of its files not ready to mesh.
    pub fn require_targets(&self) -> Result<()> {
        let unmet = |message: String, remedy: &str| {
            Err(Error::new(ErrorKind::Unmet, format!("--strict: {message}"), format!("the result is valid; {remedy}")))
        };
        let (floor, more_digits) = (self.options.min_quality, "write a format that holds doubles, or give --ascii");
        for (model, is_rounded) in
            [(&self.model, false)].into_iter().chain(self.rounded.iter().map(|model| (model, true)))
        {
            let precision = if is_rounded { " in single precision" } else { "" };
            let remedy = |usual| if is_rounded { more_digits } else { usual };
            let worst = model.worst_quality();
            if worst < floor {
                let message =
                    format!("the worst quality{precision} is {:.4}, below {floor}", (worst * 1e4).floor() / 1e4);
                return unmet(message, remedy("try a larger --max-deviation or a lower --min-quality"));
            }
            if let Some(faults) = report::Report::new("", model).with_run(&self.record).obstacles() {
                let message = format!("the result{precision} is not ready to mesh: {faults}");
                let help = remedy("`meshwright check` shows where; try a larger --tolerance or --max-deviation");
                return Err(Error::new(ErrorKind::Unmet, format!("--strict: {message}"), help));
            }
        }
        if let Some(note) = self.notes().find(|note| note.kind == "rounding_passed_deviation") {
            return unmet(note.message.clone(), more_digits);
        }
        if let Some(note) = self.notes().find(|note| note.kind == "time_limit") {
            return unmet(note.message.clone(), "raise --time-limit");
        }
        for path in self.outputs.iter().filter(|path| drops_regions(path) && path.is_file()) {
            let input = Input::file(path);
            let loaded = if self.model.region_names.is_empty() { input.sheet() } else { input }.load()?;
            if let Some(faults) = report::Report::new("", &loaded.model).obstacles() {
                let message = format!("{} is not ready to mesh: {faults}", path.display());
                return unmet(message, "this format cannot hold its regions or sheets, so write VTU or MSH");
            }
        }
        Ok(())
    }
}

/// Whether a file of this format may read back as another model than the one that was written.
fn drops_regions(path: &Path) -> bool {
    matches!(Format::of(path), Some(Format::Stl | Format::Obj | Format::Off | Format::Ply))
}

/// What rounding to single precision has cost of the quality and deviation that the run reached.
pub fn judge_rounding(model: &Model, rounded: &Model, record: &mut Run) -> Vec<Note> {
    let mut notes = Vec::new();
    let remedy = "OBJ, PLY, VTU and --ascii keep every digit";
    if let Some(floor) = record.min_quality {
        let ((before, _), (after, worst)) = (report::below(model, floor), report::below(rounded, floor));
        if let Some(worst) = worst.filter(|_| after > before) {
            let count = counted(after, "triangle");
            let message = format!("in single precision, --min-quality {floor} is missed by {count}; {remedy}");
            notes.push(Note::warning("rounding_lowered_quality", after, message).at(worst));
        }
    }
    let mending = record.stages.last().into_iter().flat_map(|stage| &stage.notes).filter_map(|note| note.distance);
    let moved =
        model.points.iter().map(|point| point.distance(point.as_vec3().as_dvec3())).chain(mending).fold(0.0, f64::max);
    if let Some(deviation) = &mut record.deviation {
        *deviation += moved;
        if let Some(limit) = record.max_deviation.filter(|&limit| *deviation > limit) {
            let [reached, limit] = [*deviation, limit].map(|length| significant(length, 3));
            let message = format!("in single precision, the deviation may be {reached} of {limit} allowed; {remedy}");
            notes.push(Note::warning("rounding_passed_deviation", 1, message).by(*deviation));
        }
    }
    notes
}
