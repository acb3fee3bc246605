//! Whether a result, in the form in which it was written, is all that was asked for.

use std::path::Path;

use rayon::prelude::*;

use super::{Input, Outcome};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::Format;
use crate::geometry::Point;
use crate::model::{Model, TriangleId};
use crate::note::Note;
use crate::pipeline::Operation;
use crate::report::{self, Run};
use crate::scale::{DeviationLimit, LocalScale};
use crate::words::{counted, significant};

/// The warnings that say that a target was missed.
const MISSES: [&str; 3] = ["dihedral_missed", "rounding_passed_deviation", "time_limit"];
/// Improving may use all of the deviation, so that any rounding could pass it on paper. This share of it is let go.
const SLIGHT_SHARE: f64 = 0.01;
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
    let (Some(deviation), Some(limit)) = (record.deviation, record.max_deviation) else { return notes };
    let mending = record.stages.last().into_iter().flat_map(|stage| &stage.notes).filter_map(|note| note.distance);
    let moved = model.points.iter().copied().map(rounding_error).chain(mending).fold(0.0, f64::max);
    let (before, added) = match record.local_deviation_share {
        Some(share) => (share, local_share(model, limit).max(moved / limit)),
        None => (if deviation > 0.0 { deviation / limit } else { 0.0 }, moved / limit),
    };
    record.deviation = Some(deviation + moved);
    record.local_deviation_share = record.local_deviation_share.map(|_| before + added);
    if before + added > 1.0 && added > SLIGHT_SHARE {
        let moved_by = significant(moved, 3);
        let message = format!(
            "rounding to single precision moves points by {moved_by}, too far for --max-deviation; {MORE_DIGITS}"
        );
        notes.push(Note::warning("rounding_passed_deviation", 1, message).by(moved));
    }
    notes
}

fn rounding_error(point: Point) -> f64 {
    point.distance(point.as_vec3().as_dvec3())
}

/// The greatest share of its local bound by which rounding moves a triangle.
fn local_share(model: &Model, limit: f64) -> f64 {
    let scale = LocalScale::new(model, DeviationLimit::Local(limit));
    let share = |id| {
        let moved = model.corners(id).map(rounding_error).into_iter().fold(0.0, f64::max);
        // Measuring widths is slow, and no gap tightens a shell's bound a thousandfold.
        let on_shell = moved / scale.shell_deviation(id);
        if on_shell > 1e-3 { moved / scale.deviation(id) } else { on_shell }
    };
    (0..model.triangles.len()).into_par_iter().map(TriangleId::new).map(share).reduce(|| 0.0, f64::max)
}
