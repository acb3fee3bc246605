//! Reports for the terminal.

use super::Report;
use super::figures::Measures;
use super::findings::spread;
use super::run::{Run, cause_words};
use super::summary::{Loose, Quality, Summary, bar_height, dimensions};
use crate::geometry::Point;
use crate::note::Note;
use crate::words::{counted, grouped, place, significant};

/// How many places are listed for each finding.
const PLACES: usize = 5;

/// Colours from the terminal's own theme, which suit its background.
#[derive(Clone, Copy)]
enum Ink {
    Bold = 1,
    Dim = 2,
    Red = 31,
    Yellow = 33,
    Cyan = 36,
}

/// Lines of text, with or without colour.
struct Lines {
    text: String,
    colour: bool,
}

impl Lines {
    fn new(colour: bool) -> Self {
        Self { text: String::new(), colour }
    }

    fn inked(&self, ink: Ink, text: &str) -> String {
        if self.colour { format!("\x1b[{}m{text}\x1b[0m", ink as u8) } else { text.to_owned() }
    }

    fn line(&mut self, text: &str) {
        self.text += text.trim_end();
        self.text.push('\n');
    }

    fn labelled(&mut self, label: &str, text: &str) {
        self.line(&format!("{} {text}", self.inked(Ink::Bold, &format!("{label:<10}"))));
    }

    /// A histogram with one character for each bin.
    fn quality(&mut self, label: &str, quality: &Quality) {
        const BARS: [&str; 8] = ["▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
        let tallest = quality.histogram.into_iter().max().unwrap_or(0);
        let bar = |(bin, &count): (usize, &usize)| match count {
            0 => self.inked(Ink::Dim, "·"),
            _ => {
                let ink = [Ink::Red, Ink::Yellow, Ink::Cyan, Ink::Cyan][4 * bin / quality.histogram.len()];
                self.inked(ink, BARS[(bar_height(count, tallest) * 7.0) as usize])
            }
        };
        let bars: String = quality.histogram.iter().enumerate().map(bar).collect();
        let (min, mean) = (factor(quality.min), factor(quality.mean));
        self.labelled(label, &format!("0 {bars} 1   worst {min}, mean {mean}"));
    }

    fn dimensions(&mut self, dimensions: [f64; 3]) {
        if dimensions != [0.0; 3] {
            self.labelled("size", &dimensions.map(|extent| significant(extent, 5)).join(" × "));
        }
    }

    fn loose(&mut self, loose: &Loose) {
        for (label, count, size) in loose_words(loose) {
            self.labelled(label, &if size.is_empty() { count } else { format!("{count}, {size}") });
        }
    }

    /// The first `text_columns` are set to the left, and the others to the right.
    fn table<const N: usize>(&mut self, headings: [&str; N], text_columns: usize, rows: &[[String; N]]) {
        let headings = headings.map(str::to_owned);
        let widths: [usize; N] = std::array::from_fn(|column| {
            rows.iter().chain([&headings]).map(|row| row[column].chars().count()).max().unwrap_or(0)
        });
        let set = |row: &[String; N]| {
            let cells = row.iter().zip(widths).enumerate().map(|(column, (cell, width))| {
                // The formatter refuses widths beyond 16 bits, which a name from a file could have.
                let width = width.min(60);
                if column < text_columns { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
            });
            cells.collect::<Vec<_>>().join("  ")
        };
        self.line("");
        self.line(&self.inked(Ink::Bold, &set(&headings)));
        rows.iter().for_each(|row| self.line(&set(row)));
    }

    fn places(&mut self, places: &[Point]) {
        for &point in spread(places, PLACES, |&point| point) {
            self.line(&format!("    at {}", place(point)));
        }
        let more = places.len().saturating_sub(PLACES);
        if more > 0 {
            self.line(&format!("    and {} more", grouped(more)));
        }
    }
}

/// A quality factor, rounded down so that 0.4999 does not seem to meet a floor of 0.5.
pub(super) fn factor(quality: f64) -> String {
    if quality >= 0.01 || quality == 0.0 {
        format!("{:.3}", (quality * 1000.0 + 1e-9).floor() / 1000.0)
    } else {
        significant(quality, 2)
    }
}

pub(super) fn duration(seconds: f64) -> String {
    if seconds < 0.9995 { format!("{:.0} ms", seconds * 1000.0) } else { format!("{} s", significant(seconds, 3)) }
}

/// A label, a count and a size for each kind of loose part that there is.
pub(super) fn loose_words(loose: &Loose) -> impl Iterator<Item = (&'static str, String, String)> {
    let kinds = [
        ("sheets", loose.sheet_triangles, "triangle", format!("area {}", significant(loose.sheet_area, 6))),
        ("wires", loose.wire_edges, "edge", format!("length {}", significant(loose.wire_length, 6))),
        ("points", loose.points, "point", String::new()),
    ];
    kinds.into_iter().filter(|kind| kind.1 > 0).map(|(label, count, noun, size)| (label, counted(count, noun), size))
}

/// Spells out control characters, so that a name from a file cannot drive the terminal.
fn printable(text: &str) -> String {
    text.chars()
        .map(|letter| if letter.is_control() { letter.escape_default().collect() } else { letter.to_string() })
        .collect()
}

/// A note's message with its place.
pub fn note_text(note: &Note) -> String {
    let message = printable(&note.message);
    match note.place {
        Some(point) => format!("{message}, at {}", place(point.into())),
        None => message,
    }
}

fn counts(triangles: usize, vertices: usize, regions: usize) -> String {
    format!("{}, {}, {}", counted(triangles, "triangle"), counted(vertices, "vertex"), counted(regions, "region"))
}

fn sizes(volume: f64, area: f64) -> String {
    format!("volume {}, area {}", significant(volume, 7), significant(area, 7))
}

/// The summary that follows a run. Warnings are left out, as they go to standard error.
pub fn run_text(summary: &Summary, run: &Run, colour: bool) -> String {
    let mut lines = Lines::new(colour);
    for stage in &run.stages {
        for (index, note) in stage.notes.iter().filter(|note| !note.warning).enumerate() {
            lines.labelled(if index == 0 { stage.name } else { "" }, &note_text(note));
        }
    }
    lines.labelled("result", &counts(summary.triangles, summary.vertices, summary.regions));
    lines.labelled("", &sizes(summary.volume, summary.area));
    lines.dimensions(summary.dimensions);
    lines.loose(&summary.loose);
    if let Some(quality) = &summary.quality {
        if let Some(before) = run.before.as_ref().and_then(|model| Summary::of(model).quality) {
            lines.quality("before", &before);
        }
        lines.quality("quality", quality);
    }
    if let (Some(floor), false) = (run.min_quality, run.shortfalls.is_empty()) {
        lines.labelled("shortfall", &format!("{} below {floor}", counted(run.shortfalls.len(), "triangle")));
        for shortfall in run.shortfalls.iter().take(PLACES) {
            let (quality, point) = (factor(shortfall.quality), place(shortfall.place.into()));
            lines.labelled("", &format!("{quality} at {point}: {}", cause_words(shortfall.cause)));
        }
    }
    if let Some(deviation) = deviation_words(run) {
        lines.labelled("deviation", &deviation);
    }
    for (index, line) in run
        .tetrahedra
        .iter()
        .flat_map(|filling| filling.to_string().lines().map(printable).collect::<Vec<_>>())
        .enumerate()
    {
        lines.labelled(if index == 0 { "tetrahedra" } else { "" }, &line);
    }
    // Stages that took no time worth telling would only lengthen the line.
    let slow = run.stages.iter().filter(|stage| stage.seconds >= (0.05 * run.seconds()).max(0.001));
    let slow: Vec<String> = slow.map(|stage| format!("{} {}", stage.name, duration(stage.seconds))).collect();
    let detail = if slow.is_empty() { String::new() } else { lines.inked(Ink::Dim, &format!("({})", slow.join(", "))) };
    lines.labelled("time", &format!("{} {detail}", duration(run.seconds())));
    lines.text
}

fn deviation_words(run: &Run) -> Option<String> {
    let allowed = run.max_deviation.map(|limit| format!(" of {} allowed", significant(limit, 3)));
    let local = run
        .local_deviation_share
        .map(|share| format!("; no place uses over {:.0}% of its local bound", (100.0 * share).ceil()));
    Some(significant(run.deviation?, 3) + &allowed.unwrap_or_default() + &local.unwrap_or_default())
}

/// The cells that the terminal and the page both show of a region, under [`MEASURE_HEADINGS`].
pub(super) fn measure_cells(measures: &Measures) -> [String; 7] {
    let quality = |pick: fn(&Quality) -> f64| measures.quality.as_ref().map_or("-".into(), |all| factor(pick(all)));
    [
        grouped(measures.triangles),
        grouped(measures.topology.shells),
        measures.topology.genus.map_or("-".into(), grouped),
        measures.topology.genus.map_or("-".into(), |_| significant(measures.volume, 6)),
        significant(measures.area, 6),
        quality(|all| all.min),
        quality(|all| all.mean),
    ]
}

const MEASURE_HEADINGS: [&str; 7] = ["triangles", "shells", "genus", "volume", "area", "worst", "mean"];

impl Report<'_> {
    fn heading(&self, colour: bool) -> Lines {
        let mut lines = Lines::new(colour);
        let (whole, regions) = (&self.figures().whole, self.figures().regions.len());
        lines.line(&lines.inked(Ink::Bold, &printable(&self.name)));
        lines.labelled("surface", &counts(whole.triangles, whole.vertices, regions));
        if regions > 0 {
            let detail = match whole.topology.genus {
                Some(genus) => format!("genus {genus}, {}", sizes(whole.volume, whole.area)),
                None => format!("open or misoriented, area {}", significant(whole.area, 7)),
            };
            lines.labelled("", &format!("{}, {detail}", counted(whole.topology.shells, "shell")));
        }
        lines.dimensions(dimensions(self.model));
        lines.loose(&whole.loose);
        if let Some(quality) = &whole.quality {
            lines.quality("quality", quality);
        }
        lines
    }

    /// What `quality` prints.
    pub fn quality_text(&self, colour: bool) -> String {
        let (mut lines, figures) = (self.heading(colour), self.figures());
        let (Some(angles), Some(lengths)) = (figures.whole.angles, figures.whole.edge_lengths) else {
            return lines.text;
        };
        lines.labelled("angles", &format!("{}° to {}°", significant(angles.min, 3), significant(angles.max, 4)));
        let [min, mean, max] = [lengths.min, lengths.mean, lengths.max].map(|length| significant(length, 4));
        lines.labelled("edges", &format!("{min} to {max}, mean {mean}"));
        for (index, worst) in figures.whole.worst_triangles.iter().take(PLACES).enumerate() {
            let words = format!("{} at {}", factor(worst.quality), place(worst.place.into()));
            let patch = if figures.patches.len() > 1 { format!(" on {}", printable(&worst.patch)) } else { "".into() };
            lines.labelled(if index == 0 { "worst" } else { "" }, &(words + &patch));
        }
        if figures.regions.len() > 1 {
            let rows =
                figures.regions.iter().map(|region| beside(printable(&region.name), measure_cells(&region.measures)));
            lines.table(beside("region", MEASURE_HEADINGS), 1, &rows.collect::<Vec<_>>());
        }
        lines.text
    }

    /// What `check` prints.
    pub fn check_text(&self, colour: bool) -> String {
        let (mut lines, findings) = (self.heading(colour), self.findings());
        for (wording, same) in findings.by_kind() {
            let count = lines.inked(Ink::Red, &counted(same.len(), wording.noun));
            lines.line(&format!("{count}: {}", wording.meaning));
            lines.places(&same.iter().map(|fault| fault.place).collect::<Vec<_>>());
        }
        for (words, places) in findings.touching(self.model) {
            lines.line(&format!("solids touch {words}, which is valid"));
            lines.places(&places);
        }
        if !findings.is_ready() {
            lines.line(&format!("{}: {}", lines.inked(Ink::Red, "not ready to mesh"), findings.tally()));
            lines.line(&format!("  help: {}", self.remedy()));
        } else if self.model.is_empty() {
            lines.line(&lines.inked(Ink::Yellow, "empty: valid, but there is nothing to mesh"));
        } else {
            lines.line(&lines.inked(Ink::Cyan, "ready to mesh"));
        }
        lines.text
    }

    /// What to try on a model that is not ready.
    pub(super) fn remedy(&self) -> &'static str {
        if self.findings().is_valid() {
            "run `meshwright improve`, with a larger `--tolerance` or `--max-deviation` if the folds stay"
        } else {
            "run `meshwright repair`; if the surface is meant to be open, name it with `--sheet`"
        }
    }
}

fn beside<T: Clone>(first: T, rest: [T; 7]) -> [T; 8] {
    std::array::from_fn(|column| if column == 0 { first.clone() } else { rest[column - 1].clone() })
}
