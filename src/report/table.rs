//! Reports as CSV: a row for each region.

use std::io::{self, Write};

use super::Report;
use super::figures::Measures;
use crate::mesher::Filling;
use crate::words::place;

const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// Puts an apostrophe before text that a spreadsheet would run as a formula, also if it splits cells at `;`.
pub fn csv_cell(text: &str) -> String {
    let is_formula = text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(FORMULA_STARTS);
    let start = if is_formula { format!("'{text}") } else { text.to_owned() };
    FORMULA_STARTS.iter().fold(start, |text, sign| text.replace(&format!(";{sign}"), &format!(";'{sign}")))
}

/// A writer that also quotes `;`, which separates cells in much of the world.
pub fn csv_writer(out: &mut dyn Write) -> csv::Writer<&mut dyn Write> {
    // The crate quotes every cell that holds the comment character.
    csv::WriterBuilder::new().comment(Some(b';')).from_writer(out)
}

/// A heading, and the value under it. Counts are far below 2⁵³, so a double holds them exactly.
type Column = (&'static str, fn(&Measures) -> Option<f64>);

const COLUMNS: [Column; 18] = [
    ("triangles", |row| Some(row.triangles as f64)),
    ("vertices", |row| Some(row.vertices as f64)),
    ("shells", |row| Some(row.topology.shells as f64)),
    ("genus", |row| Some(row.topology.genus? as f64)),
    ("volume", |row| Some(row.volume)),
    ("area", |row| Some(row.area)),
    ("min_quality", |row| Some(row.quality.as_ref()?.min)),
    ("mean_quality", |row| Some(row.quality.as_ref()?.mean)),
    ("min_angle", |row| Some(row.angles?.min)),
    ("max_angle", |row| Some(row.angles?.max)),
    ("min_edge", |row| Some(row.edge_lengths?.min)),
    ("mean_edge", |row| Some(row.edge_lengths?.mean)),
    ("max_edge", |row| Some(row.edge_lengths?.max)),
    ("sheet_triangles", |row| Some(row.loose.sheet_triangles as f64)),
    ("sheet_area", |row| Some(row.loose.sheet_area)),
    ("wire_edges", |row| Some(row.loose.wire_edges as f64)),
    ("wire_length", |row| Some(row.loose.wire_length)),
    ("points", |row| Some(row.loose.points as f64)),
];

pub(super) fn write(reports: &[Report], out: &mut dyn Write) -> io::Result<()> {
    let mut table = csv_writer(out);
    let headings = ["model", "region", "name"].into_iter().chain(COLUMNS.map(|(heading, _)| heading));
    table.write_record(headings.chain(TETRAHEDRON_HEADINGS).chain(["settings"]))?;
    for report in reports {
        let (figures, settings) = (report.figures(), csv_cell(&serde_json::json!(report.settings()).to_string()));
        let regions = figures.regions.iter().map(|region| (region.number, region.name.as_str(), &region.measures));
        let without_regions = (figures.regions.is_empty() && !report.model.is_empty()).then_some(&figures.whole);
        for (region, name, measures) in regions.chain(without_regions.map(|whole| (0, "outside", whole))) {
            let labels = [csv_cell(&report.name), region.to_string(), csv_cell(name)];
            let values = COLUMNS.map(|(_, value)| value(measures).map(shortest).unwrap_or_default());
            let cells = report.filling().and_then(|filling| tetrahedron_cells(filling, name));
            table.write_record(labels.iter().chain(&values).chain(&cells.unwrap_or_default()).chain([&settings]))?;
        }
    }
    table.flush()
}

const TETRAHEDRON_HEADINGS: [&str; 4] =
    ["tetrahedra", "min_tetrahedron_quality", "least_dihedral_angle", "worst_tetrahedron_at"];

/// The place is known only for the regions that hold one of the worst tetrahedra of all.
fn tetrahedron_cells(filling: &Filling, region: &str) -> Option<[String; 4]> {
    let filled = filling.regions.iter().find(|filled| filled.name == region)?;
    let worst = filling.worst_places.iter().find(|worst| worst.region == region);
    let place = worst.map(|worst| place(worst.place.into())).unwrap_or_default();
    Some([filled.tetrahedra.to_string(), shortest(filled.worst_quality), shortest(filled.least_dihedral_angle), place])
}

fn shortest(value: f64) -> String {
    ryu::Buffer::new().format(value + 0.0).trim_end_matches(".0").to_owned()
}
