//! One row for each of many jobs, and the tables made of them.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::outcome::Outcome;
use super::paths;
use crate::error::{Error, Result};
use crate::formats::replace_file;
use crate::report::{self, IndexRow, csv_cell};

/// What is worth keeping of one job among many: a row of a batch's table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Digest {
    /// What the table calls the job.
    pub name: String,
    /// Why it failed, if it did.
    pub error: Option<String>,
    /// Whether its files were already up to date, so that it did not run again.
    pub skipped: bool,
    /// The names and values that it was run with.
    pub parameters: Vec<(String, String)>,
    /// The triangles of the result.
    pub triangles: Option<usize>,
    /// The regions of the result, without the outside.
    pub regions: Option<usize>,
    /// The volume of all regions together.
    pub volume: Option<f64>,
    /// The name and volume of each region.
    pub region_volumes: Vec<(String, f64)>,
    /// The tetrahedra that fill it, if it was filled.
    pub tetrahedra: Option<usize>,
    /// Their least dihedral angle, in degrees.
    pub least_dihedral_angle: Option<f64>,
    /// The area of all triangles.
    pub area: Option<f64>,
    /// The quality factor of the worst triangle.
    pub min_quality: Option<f64>,
    /// The mean quality factor.
    pub mean_quality: Option<f64>,
    /// How long it took.
    pub seconds: Option<f64>,
    /// What it warned of.
    pub warnings: Vec<String>,
    /// The files that it wrote.
    #[serde(skip)]
    pub files: Vec<PathBuf>,
    /// A small PNG of the result.
    #[serde(skip)]
    pub thumbnail: Option<Vec<u8>>,
}

#[derive(Clone, Copy)]
enum Form {
    Csv,
    Json,
    Page,
}

impl Form {
    fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase().as_str() {
            "csv" => Ok(Self::Csv),
            "json" => Ok(Self::Json),
            "html" | "htm" => Ok(Self::Page),
            _ => Err(Error::usage(
                format!("{}: the extension names no kind of table of jobs", path.display()),
                "end the name in .csv, .json or .html; for a report on each job of a sweep, put {name} in it",
            )),
        }
    }
}

impl Digest {
    /// The figures, warnings and picture of a job's outcome.
    pub fn of(outcome: &Outcome) -> Self {
        let summary = outcome.figures();
        let volumes = outcome.as_written().region_volumes().into_iter().skip(1);
        let filling = outcome.record.tetrahedra.as_ref();
        Self {
            name: outcome.name.clone(),
            triangles: Some(summary.triangles),
            regions: Some(summary.regions),
            volume: Some(summary.volume),
            region_volumes: outcome.as_written().region_names.iter().cloned().zip(volumes).collect(),
            tetrahedra: filling.map(|filling| filling.tetrahedra),
            least_dihedral_angle: filling.map(|filling| filling.least_dihedral_angle),
            area: Some(summary.area),
            min_quality: summary.quality.as_ref().map(|quality| quality.min),
            mean_quality: summary.quality.as_ref().map(|quality| quality.mean),
            seconds: Some(outcome.record.seconds()),
            warnings: outcome.notes().filter(|note| note.warning).map(ToString::to_string).collect(),
            thumbnail: Some(report::thumbnail(&outcome.model)),
            ..Self::default()
        }
    }

    /// `done`, `skipped` or `failed`.
    pub fn status(&self) -> &'static str {
        match self.error {
            Some(_) => "failed",
            None if self.skipped => "skipped",
            None => "done",
        }
    }

    /// Writes a table in the form that the extension names: `.csv`, `.json`, or an `.html` index with pictures.
    pub fn write_table(rows: &[Self], path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        match Form::of(path)? {
            Form::Csv => replace_file(path, |out| write_csv(rows, out)),
            Form::Json => replace_file(path, |out| write_json(rows, out)),
            Form::Page => report::write_index(&rows.iter().map(Self::index_row).collect::<Vec<_>>(), path),
        }
    }

    /// Refuses a path that [`write_table`](Self::write_table) would refuse, so that no work is wasted.
    pub fn check_table_path(path: impl AsRef<Path>) -> Result<()> {
        Form::of(path.as_ref())?;
        paths::check_writable(path.as_ref())
    }

    fn file_names(&self) -> Vec<String> {
        self.files.iter().map(|path| path.display().to_string()).collect()
    }

    fn index_row(&self) -> IndexRow {
        IndexRow {
            name: self.name.clone(),
            failure: self.error.clone(),
            warnings: self.warnings.clone(),
            parameters: self.parameters.clone(),
            triangles: self.triangles,
            volume: self.volume,
            region_volumes: self.region_volumes.clone(),
            tetrahedra: self.tetrahedra,
            least_dihedral_angle: self.least_dihedral_angle,
            min_quality: self.min_quality,
            mean_quality: self.mean_quality,
            seconds: self.seconds,
            thumbnail: self.thumbnail.clone(),
            links: self.files.clone(),
        }
    }
}

fn write_json(rows: &[Digest], out: &mut dyn Write) -> io::Result<()> {
    let job = |row: &Digest| {
        let mut job = serde_json::json!(row);
        job["parameters"] = row.parameters.iter().cloned().collect();
        job["region_volumes"] = row.region_volumes.iter().cloned().collect();
        job["status"] = row.status().into();
        job["files"] = row.file_names().into();
        job
    };
    writeln!(out, "{:#}", serde_json::json!({ "schema": 1, "jobs": rows.iter().map(job).collect::<Vec<_>>() }))
}

/// The fixed columns come first, then one for each parameter, and last those of tetrahedra if a job made any.
fn write_csv(rows: &[Digest], out: &mut dyn Write) -> io::Result<()> {
    const FIGURES: [&str; 7] = ["triangles", "regions", "volume", "area", "min_quality", "mean_quality", "seconds"];
    let mut parameters: Vec<&str> = rows.iter().flat_map(|row| &row.parameters).map(|(name, _)| &**name).collect();
    parameters.sort_unstable();
    parameters.dedup();
    let text = csv_cell;
    let mut table = report::csv_writer(out);
    let is_filled = rows.iter().any(|row| row.tetrahedra.is_some());
    let last: &[&str] = if is_filled { &["tetrahedra", "least_dihedral_angle"] } else { &[] };
    let headings = ["name", "status"].into_iter().chain(FIGURES).chain(["files", "warnings", "error"]);
    let headings = headings.map(text).chain(parameters.iter().map(|name| format!("parameter_{name}")));
    table.write_record(headings.chain(last.iter().map(|name| text(name))))?;
    for row in rows {
        let fields = serde_json::json!(row);
        let figure = |name: &str| fields[name].as_number().map(ToString::to_string).unwrap_or_default();
        let words = [row.file_names().join("; "), row.warnings.join("; "), row.error.clone().unwrap_or_default()];
        let values = parameters.iter().map(|wanted| match row.parameters.iter().rfind(|(name, _)| name == wanted) {
            Some((_, value)) if value.parse().is_ok_and(f64::is_finite) => value.clone(),
            Some((_, value)) => text(value),
            None => String::new(),
        });
        let labels = [text(&row.name), text(row.status())];
        let cells = labels.into_iter().chain(FIGURES.map(figure)).chain(words.map(|cell| text(&cell))).chain(values);
        table.write_record(cells.chain(last.iter().map(|name| figure(name))))?;
    }
    table.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_never_become_formulas_but_negative_values_stay_numbers() {
        let parameters = vec![("gap".into(), "-0.5".into()), ("tag".into(), "-1+cmd".into())];
        let row = Digest { name: "=SUM(A1)".into(), volume: Some(2.5), parameters, ..Digest::default() };
        let mut table = Vec::new();
        write_csv(&[row], &mut table).unwrap();
        let table = String::from_utf8(table).unwrap();
        assert_eq!(table.lines().nth(1), Some("'=SUM(A1),done,,,2.5,,,,,,,,-0.5,'-1+cmd"));
    }

    #[test]
    fn a_semicolon_starts_no_new_cell_and_no_formula() {
        let mut table = Vec::new();
        write_csv(&[Digest { name: "a;=1".into(), ..Digest::default() }], &mut table).unwrap();
        assert!(String::from_utf8(table).unwrap().contains("\n\"a;'=1\",done"));
    }
}
