//! Whether a result, in the form in which it was written, is all that was asked for.

use std::path::Path;

use super::{Input, Outcome};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::Format;
use crate::model::Model;
use crate::note::Note;
use crate::pipeline::Operation;
use crate::report::{self, Run};
use crate::words::{counted, significant};

/// The warnings that say that a target was missed.
const MISSES: [&str; 3] = ["dihedral_missed", "rounding_passed_deviation", "time_limit"];
const MORE_DIGITS: &str = "OBJ, PLY, VTU and --ascii keep every digit";

impl Outcome {
    /// What `--strict` asks: fails with [`ErrorKind::Unmet`] if the result misses the quality, deviation or dihedral
    /// angle aimed for, or if `check` would call it or one of its files not ready to mesh.
    pub fn require_targets(&self) -> Result<()> {
        if let Some(note) = self.notes().find(|note| MISSES.contains(&note.kind)) {
            return Err(unmet(note.to_string(), "the files are written and valid; see that warning"));
        }
        if self.record.command == Operation::Tetrahedralize.name() {
            return Ok(());
        }
        self.require_of(&self.model, "", "try a larger --max-deviation or --tolerance, or a lower --min-quality")?;
        if let Some(rounded) = &self.rounded {
            self.require_of(rounded, " in single precision", MORE_DIGITS)?;
        }
        for path in self.outputs.iter().filter(|path| drops_regions(path) && path.is_file()) {
            let input = Input::file(path);
            let loaded = if self.model.region_names.is_empty() { input.sheet() } else { input }.load()?;
            if let Some(faults) = report::Report::new("", &loaded.model).obstacles() {
                let message = format!("{} is not ready to mesh: {faults}", path.display());
                return Err(unmet(message, "this format cannot hold the result's regions or sheets; write VTU or MSH"));
            }
        }
        Ok(())
    }

    fn require_of(&self, model: &Model, precision: &str, remedy: &str) -> Result<()> {
        let (worst, floor) = (model.worst_quality(), self.options.min_quality);
        if worst < floor {
            let message = format!("the worst quality{precision} is {:.4}, below {floor}", (worst * 1e4).floor() / 1e4);
            return Err(unmet(message, format!("the files are written and valid; {remedy}")));
        }
        let faults = report::Report::new("", model).with_run(&self.record).obstacles();
        faults.map_or(Ok(()), |faults| {
            let message = format!("the result{precision} is not ready to mesh: {faults}");
            Err(unmet(message, format!("`meshwright check` shows where; {remedy}")))
        })
    }
}

fn unmet(message: String, help: impl Into<String>) -> Error {
    Error::new(ErrorKind::Unmet, format!("--strict: {message}"), help)
}

/// Whether a file of this format may read back as another model than the one that was written.
fn drops_regions(path: &Path) -> bool {
    matches!(Format::of(path), Some(Format::Stl | Format::Obj | Format::Off | Format::Ply))
}

/// What rounding to single precision has cost of the quality and deviation that the run reached.
pub fn judge_rounding(model: &Model, rounded: &Model, record: &mut Run) -> Vec<Note> {
    let mut notes = Vec::new();
    if let Some(floor) = record.min_quality {
        let ((before, _), (after, worst)) = (report::below(model, floor), report::below(rounded, floor));
        if let Some(worst) = worst.filter(|_| after > before) {
            let count = counted(after, "triangle");
            let message = format!("in single precision, --min-quality {floor} is missed by {count}; {MORE_DIGITS}");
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
            let message =
                format!("in single precision, the deviation may be {reached} of {limit} allowed; {MORE_DIGITS}");
            notes.push(Note::warning("rounding_passed_deviation", 1, message).by(*deviation));
        }
    }
    notes
}
