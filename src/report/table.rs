//! Reports as CSV: a row for each region.

use std::borrow::Cow;
use std::io::{self, Write};

use super::Report;
use super::figures::Measures;

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
pub fn csv_cell(text: &str) -> Cow<'_, str> {
    if text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@']) {
        Cow::Owned(format!("'{text}"))
    } else {
        Cow::Borrowed(text)
    }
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
    let mut table = csv::Writer::from_writer(out);
    table.write_record(["model", "region", "name"].into_iter().chain(COLUMNS.map(|(heading, _)| heading)))?;
    for report in reports {
        let figures = report.figures();
        let regions = figures.regions.iter().map(|region| (region.number, region.name.as_str(), &region.measures));
        let without_regions = (figures.regions.is_empty() && !report.model.is_empty()).then_some(&figures.whole);
        for (region, name, measures) in regions.chain(without_regions.map(|whole| (0, "outside", whole))) {
            let labels = [csv_cell(&report.name).into_owned(), region.to_string(), csv_cell(name).into_owned()];
            let values = COLUMNS.map(|(_, value)| value(measures).map(shortest).unwrap_or_default());
            table.write_record(labels.iter().chain(&values))?;
        }
    }
    table.flush()
}

fn shortest(value: f64) -> String {
    ryu::Buffer::new().format(value + 0.0).trim_end_matches(".0").to_owned()
}
