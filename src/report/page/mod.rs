//! Reports as web pages that work offline. All but the 3D view is plain HTML, which needs no script.

mod html;
mod index;
mod payload;
mod sections;
mod view;

use std::io::{self, Write};

pub use self::index::{IndexRow, write_index};

use self::html::Column::{Number, Words};
use self::html::Text;
use super::Report;
use crate::words::{counted, grouped};

/// The parts share one scope, and the last starts the viewers.
const SCRIPT: &str = concat!(
    include_str!("camera.js"),
    include_str!("mesh.js"),
    include_str!("face.js"),
    include_str!("renderer.js"),
    include_str!("overlay.js"),
    include_str!("gestures.js"),
    include_str!("viewer.js"),
);

pub(super) fn write(reports: &[Report], out: &mut dyn Write) -> io::Result<()> {
    let (title, mut body) = match reports {
        [only] => (only.title().to_owned(), String::new()),
        _ => (counted(reports.len(), "model"), overview(reports)),
    };
    for (number, report) in reports.iter().enumerate() {
        body += &article(report, number)?;
    }
    out.write_all(html::document(&title, &body, SCRIPT).as_bytes())
}

fn article(report: &Report, number: usize) -> io::Result<String> {
    // Both are needed below. Neither keeps all cores busy alone.
    rayon::join(|| report.findings(), || (report.figures(), report.figures_before()));
    let sections = [
        sections::heading(report),
        sections::verdict(report, number),
        sections::key_figures(report),
        sections::histograms(report),
        sections::regions(report),
        sections::patches(report),
        sections::tetrahedra(report),
        sections::stages(report),
        view::section(report, number)?,
        sections::settings(report),
    ];
    Ok(format!("<article id=model-{number}>\n{}\n</article>", sections.join("\n")))
}

fn overview(reports: &[Report]) -> String {
    let row = |(number, report): (usize, &Report)| {
        let whole = &report.figures().whole;
        vec![
            format!("<a href=#model-{number}>{}</a>", Text(&report.name)),
            Text(&report.verdict()).to_string(),
            grouped(whole.triangles),
            html::quality_cell(whole.quality.as_ref().map(|quality| quality.min)),
            html::quality_cell(whole.quality.as_ref().map(|quality| quality.mean)),
        ]
    };
    let columns = [Words("Model"), Words("Verdict"), Number("Triangles"), Number("Worst"), Number("Mean")];
    let table = html::table(&columns, reports.iter().enumerate().map(row));
    format!("<section><h2>{}</h2>{table}</section>", counted(reports.len(), "model"))
}
