//! The index page of a batch: a row and a thumbnail for each job, the worst first.

use std::path::{Component, Path, PathBuf};

use super::html::Column::{Number, Words};
use super::html::{self, Text};
use crate::error::Result;
use crate::formats::replace_file;
use crate::report::text::duration;
use crate::words::{counted, grouped, significant};

/// What the index shows of one job.
#[derive(Clone, Debug, Default)]
pub struct IndexRow {
    pub name: String,
    /// Why the job failed, if it did.
    pub failure: Option<String>,
    pub warnings: Vec<String>,
    pub triangles: Option<usize>,
    pub volume: Option<f64>,
    pub min_quality: Option<f64>,
    pub mean_quality: Option<f64>,
    pub seconds: Option<f64>,
    /// A PNG, from [`thumbnail`](crate::report::thumbnail).
    pub thumbnail: Option<Vec<u8>>,
    /// The job's outputs and reports, absolute or from the working directory.
    pub links: Vec<PathBuf>,
}

/// Writes the index page.
pub fn write_index(rows: &[IndexRow], path: &Path) -> Result<()> {
    replace_file(path, |out| out.write_all(page(rows, path).as_bytes()))
}

fn page(rows: &[IndexRow], path: &Path) -> String {
    let mut sorted: Vec<&IndexRow> = rows.iter().collect();
    // A job with no triangles is more likely a mistake than a success.
    let rank = |row: &IndexRow| if row.failure.is_some() { -2.0 } else { row.min_quality.unwrap_or(-1.0) };
    sorted.sort_by(|first, second| rank(first).total_cmp(&rank(second)));
    let (class, verdict) = match rows.iter().filter(|row| row.failure.is_some()).count() {
        0 => ("ready", format!("{} done", counted(rows.len(), "job"))),
        failed => ("faulty", format!("{} of {} failed", grouped(failed), counted(rows.len(), "job"))),
    };
    let columns = [
        Words("Result"),
        Words("Job"),
        Number("Worst"),
        Number("Mean"),
        Number("Triangles"),
        Number("Volume"),
        Number("Time"),
    ];
    let table = html::whole_table(&columns, sorted.into_iter().map(|row| cells(row, path)));
    let body = format!(
        "<header><p class=kicker>Mesh report</p><h1>Batch</h1></header>\
         <section class=\"verdict {class}\"><h2>{verdict}</h2><p>Failures come first, then the jobs with the worst \
         triangles.</p></section><section class=index>{table}<div class=key>Quality factor{}</div></section>",
        html::quality_scale()
    );
    html::document("Batch", &body, "")
}

fn cells(row: &IndexRow, index: &Path) -> Vec<String> {
    let failure = row.failure.iter().map(|cause| format!("<p class=failure><b>Failed:</b> {}</p>", Text(cause)));
    let warnings = row.warnings.iter().map(|warning| format!("<p class=warning>{}</p>", Text(warning)));
    let links = row.links.iter().map(|link| {
        let name = link.file_name().unwrap_or_default().to_string_lossy();
        format!("<a href=\"{}\">{}</a> ", relative_address(link, index), Text(&name))
    });
    let about: String = failure.chain(warnings).collect();
    let or_dash = |text: Option<String>| text.unwrap_or("-".into());
    vec![
        row.thumbnail.as_ref().map(|png| html::image(png, &row.name)).unwrap_or_default(),
        format!("<b>{}</b>{about}<p>{}</p>", Text(&row.name), links.collect::<String>()),
        html::quality_cell(row.min_quality),
        html::quality_cell(row.mean_quality),
        or_dash(row.triangles.map(grouped)),
        or_dash(row.volume.map(|volume| significant(volume, 6))),
        or_dash(row.seconds.map(duration)),
    ]
}

/// The address of a file from the page at `index`, so that the folder can be moved whole.
fn relative_address(file: &Path, index: &Path) -> String {
    let (file, index) = (normalised(file), normalised(index));
    let folder = index.parent().unwrap_or(&index);
    let shared = file.components().zip(folder.components()).take_while(|(first, second)| first == second).count();
    let up = folder.components().skip(shared).map(|_| "..".to_owned());
    let down = file.components().skip(shared).map(|part| percent_encoded(part.as_os_str().as_encoded_bytes()));
    up.chain(down).collect::<Vec<_>>().join("/")
}

fn normalised(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        if part == Component::ParentDir {
            plain.pop();
        } else {
            plain.push(part);
        }
    }
    plain
}

fn percent_encoded(name: &[u8]) -> String {
    let encoded = |&byte: &u8| match byte {
        b'-' | b'.' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    name.iter().map(encoded).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_come_first_and_then_the_worst_meshes() {
        let job = |name: &str, min_quality| IndexRow { name: name.into(), min_quality, ..IndexRow::default() };
        let failed = IndexRow { failure: Some("<b>no file".into()), ..job("failed-job", None) };
        let page = page(&[job("good-job", Some(0.8)), failed, job("poor-job", Some(0.1))], Path::new("index.html"));
        assert!(["failed-job", "poor-job", "good-job"].map(|name| page.find(name).unwrap()).is_sorted());
        assert!(page.contains("1 of 3 jobs failed") && page.contains("&lt;b&gt;no file"));
    }

    #[test]
    fn links_lead_from_the_index_to_files_of_any_name() {
        let address = |file: &str| relative_address(Path::new(file), Path::new("runs/./pages/index.html"));
        assert_eq!(address("runs/pages/../out/a #1.vtu"), "../out/a%20%231.vtu");
        assert_eq!(address("runs/pages/notes:\"x\".html"), "notes%3A%22x%22.html");
    }
}
