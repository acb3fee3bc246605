//! The index page of a batch: a row and a thumbnail for each job.

use std::path::{Component, Path, PathBuf};

use super::html::Column::{Number, Words};
use super::html::{self, Text};
use crate::error::Result;
use crate::formats::replace_file;
use crate::report::palette::label_colour;
use crate::report::text::duration;
use crate::words::{counted, grouped, significant};

/// A row lists the volumes of no more regions than this.
const MOST_REGIONS: usize = 10;

/// What the index shows of one job.
#[derive(Clone, Debug, Default)]
pub struct IndexRow {
    pub name: String,
    /// Why the job failed, if it did.
    pub failure: Option<String>,
    pub warnings: Vec<String>,
    /// The swept names and values.
    pub parameters: Vec<(String, String)>,
    pub triangles: Option<usize>,
    pub volume: Option<f64>,
    pub region_volumes: Vec<(String, f64)>,
    pub tetrahedra: Option<usize>,
    pub least_dihedral_angle: Option<f64>,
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
    // A sweep is read along its values. Elsewhere a job with no triangles is more likely a mistake than a success.
    let is_sweep = rows.iter().all(|row| !row.parameters.is_empty());
    let rank = |row: &IndexRow| match row.failure {
        Some(_) => -2.0,
        None if is_sweep => 0.0,
        None => row.min_quality.unwrap_or(-1.0),
    };
    let mut sorted: Vec<&IndexRow> = rows.iter().collect();
    sorted.sort_by(|first, second| rank(first).total_cmp(&rank(second)));
    let (class, verdict) = match rows.iter().filter(|row| row.failure.is_some()).count() {
        0 => ("ready", format!("{} done", counted(rows.len(), "job"))),
        failed => ("faulty", format!("{} of {} failed", grouped(failed), counted(rows.len(), "job"))),
    };
    let mut swept: Vec<&str> = Vec::new();
    for (name, _) in rows.iter().flat_map(|row| &row.parameters) {
        swept.extend((!swept.contains(&name.as_str())).then_some(name.as_str()));
    }
    let is_filled = rows.iter().any(|row| row.tetrahedra.is_some());
    let mut columns = vec![Words("Result"), Words("Job")];
    columns.extend(swept.iter().map(|name| Words(name)));
    columns.extend(["Volume", "Triangles", "Worst quality", "Mean quality"].map(Number));
    columns.extend(["Tetrahedra", "Least dihedral"].map(Number).into_iter().filter(|_| is_filled));
    columns.push(Number("Time"));
    let table = html::whole_table(&columns, sorted.into_iter().map(|row| cells(row, &swept, is_filled, path)));
    let (title, order) = match is_sweep && !rows.is_empty() {
        true => (format!("Sweep over {}", swept.join(", ")), "the jobs in the order of the sweep"),
        false => ("Batch".to_owned(), "the jobs with the worst triangles"),
    };
    let body = format!(
        "<header><p class=kicker>Mesh report</p><h1>{}</h1></header>\
         <section class=\"verdict {class}\"><h2>{verdict}</h2><p>Any failures come first, then {order}. A picture is \
         coloured by region if there are several, or else by quality. A region that encloses the others is only \
         outlined.</p></section><section class=index>{table}<div class=key>Quality factor{}</div></section>",
        Text(&title),
        html::quality_scale()
    );
    html::document(&title, &body, "")
}

fn cells(row: &IndexRow, swept: &[&str], is_filled: bool, index: &Path) -> Vec<String> {
    let failure = row.failure.iter().map(|cause| format!("<p class=failure><b>Failed:</b> {}</p>", Text(cause)));
    let warnings = row.warnings.iter().map(|warning| format!("<p class=warning>{}</p>", Text(warning)));
    let links = row.links.iter().map(|link| {
        let name = link.file_name().unwrap_or_default().to_string_lossy();
        format!("<a href=\"{}\">{}</a> ", relative_address(link, index), Text(&name))
    });
    let about: String = failure.chain(warnings).collect();
    let or_dash = |text: Option<String>| text.unwrap_or("-".into());
    let value = |wanted: &&str| {
        row.parameters.iter().rfind(|(name, _)| name == wanted).map(|(_, value)| Text(value).to_string())
    };
    let mut cells = vec![
        row.thumbnail.as_ref().map(|png| html::image(png, &row.name)).unwrap_or_default(),
        format!("<b>{}</b>{about}<p>{}</p>", Text(&row.name), links.collect::<String>()),
    ];
    cells.extend(swept.iter().map(value).map(or_dash));
    cells.extend([or_dash(volumes(row)), or_dash(row.triangles.map(grouped))]);
    cells.extend([row.min_quality, row.mean_quality].map(html::quality_cell));
    if is_filled {
        let angle = row.least_dihedral_angle.map(|angle| format!("{}°", significant(angle, 3)));
        cells.extend([row.tetrahedra.map(grouped), angle].map(or_dash));
    }
    cells.push(or_dash(row.seconds.map(duration)));
    cells
}

/// The volume of each region beside its colour, if there are several, and of all.
fn volumes(row: &IndexRow) -> Option<String> {
    let total = significant(row.volume?, 6);
    if row.region_volumes.len() < 2 {
        return Some(total);
    }
    let line = |(index, (name, volume)): (usize, &(String, f64))| {
        format!(
            "<span>{}{}</span><span>{}</span>",
            html::swatch(label_colour(index)),
            Text(name),
            significant(*volume, 6)
        )
    };
    let lines: String = row.region_volumes.iter().take(MOST_REGIONS).enumerate().map(line).collect();
    let all = if row.region_volumes.len() > MOST_REGIONS {
        format!("all {}", grouped(row.region_volumes.len()))
    } else {
        "all".into()
    };
    Some(format!("<div class=volumes>{lines}<span class=aside>{all}</span><span class=aside>{total}</span></div>"))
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
    fn a_sweep_keeps_its_order_and_lists_its_values_and_volumes() {
        let job = |gap: &str, min_quality| IndexRow {
            parameters: vec![("<gap>".into(), gap.into())],
            min_quality: Some(min_quality),
            volume: Some(30.0),
            region_volumes: vec![("<iron>".into(), 12.25), ("air".into(), 17.75)],
            ..IndexRow::default()
        };
        let page = page(&[job("<wide>", 0.8), job("narrow", 0.1)], Path::new("index.html"));
        assert!(
            ["&lt;gap&gt;</th>", "&lt;wide&gt;", "&lt;iron&gt;", "12.25", "narrow"]
                .map(|text| page.find(text).unwrap())
                .is_sorted()
        );
        assert!(!page.contains("<gap>"));
    }

    #[test]
    fn links_lead_from_the_index_to_files_of_any_name() {
        let address = |file: &str| relative_address(Path::new(file), Path::new("runs/./pages/index.html"));
        assert_eq!(address("runs/pages/../out/a #1.vtu"), "../out/a%20%231.vtu");
        assert_eq!(address("runs/pages/notes:\"x\".html"), "notes%3A%22x%22.html");
    }
}
