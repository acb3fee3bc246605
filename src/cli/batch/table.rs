//! The table that a batch prints when it ends.

use meshwright::Digest;

use crate::cli::terminal;

/// A longer name pushes its own row aside, not the whole table.
const WIDEST_COLUMN: usize = 60;

pub fn text(rows: &[Digest]) -> String {
    let headings = ["job", "status", "triangles", "volume", "worst", "mean", "seconds"].map(String::from);
    let lines: Vec<[String; 7]> = std::iter::once(headings).chain(rows.iter().map(cells)).collect();
    let widths: [usize; 7] = std::array::from_fn(|column| {
        lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0).min(WIDEST_COLUMN)
    });
    let mut text = String::new();
    for line in &lines {
        let set = line.iter().zip(widths).enumerate().map(|(column, (cell, width))| {
            if column < 2 { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        });
        text += &(set.collect::<Vec<_>>().join("  ") + "\n");
    }
    let count = |status| format!("{} {status}", rows.iter().filter(|row| row.status() == status).count());
    text + &["done", "skipped", "failed"].map(count).join(", ") + "\n"
}

fn cells(row: &Digest) -> [String; 7] {
    let cell = |text: Option<String>| text.unwrap_or_else(|| "-".into());
    // Rounded down, so that 0.4999 does not seem to meet a floor of 0.5.
    let factor = |quality: f64| format!("{:.3}", (quality * 1e3 + 1e-9).floor() / 1e3);
    let size = |size: f64| {
        if size == 0.0 || (0.1..1e9).contains(&size) { format!("{size:.4}") } else { format!("{size:.4e}") }
    };
    [
        terminal::plain(&row.name).replace(['\n', '\t'], " "),
        row.status().into(),
        cell(row.triangles.map(|count| count.to_string())),
        cell(row.volume.map(size)),
        cell(row.min_quality.map(factor)),
        cell(row.mean_quality.map(factor)),
        cell(row.seconds.map(|seconds| format!("{seconds:.2}"))),
    ]
}
