//! The sections of a page above its 3D view. Each returns its markup, or nothing if it has nothing to say.

use serde_json::Value;

use super::html::Column::{Number, Words};
use super::html::{self, Text};
use crate::note::Note;
use crate::report::Report;
use crate::report::figures::{Measures, PatchFigures, RegionFigures};
use crate::report::palette::{label_colour, quality_colour};
use crate::report::run::Input;
use crate::report::summary::{BINS, Quality, bar_height, dimensions};
use crate::report::text::{self, duration, factor, note_text};
use crate::words::{counted, grouped, significant};

/// How many operands and warnings are named at the top of the page. All are in the table of stages.
const MOST_NAMED: usize = 5;

pub fn heading(report: &Report) -> String {
    let origin = report.run.map(|run| {
        let input = |input: &Input| Text(input.path.as_ref().unwrap_or(&input.name)).to_string();
        let mut inputs: Vec<String> = run.inputs.iter().take(MOST_NAMED).map(input).collect();
        if run.inputs.len() > MOST_NAMED {
            inputs.push(format!("and {} more", grouped(run.inputs.len() - MOST_NAMED)));
        }
        format!("<p class=aside><b>{}</b> {}</p>", Text(&run.command), inputs.join(", "))
    });
    let path = (report.title() != report.name).then(|| format!("<p class=aside>{}</p>", Text(&report.name)));
    let [x, y, z] = dimensions(report.model).map(|side| significant(side, 6));
    let size = if report.model.is_empty() {
        String::new()
    } else {
        format!("<p class=aside>{x} × {y} × {z} along x, y and z</p>")
    };
    format!(
        "<header><p class=kicker>Mesh report</p><h1>{}</h1>{}{size}</header>",
        Text(report.title()),
        origin.or(path).unwrap_or_default()
    )
}

pub fn verdict(report: &Report, number: usize) -> String {
    let (findings, floor) = (report.findings(), report.floor());
    let mut items: Vec<String> = (findings.by_kind())
        .map(|(wording, same)| format!("<b>{}</b>: {}.", counted(same.len(), wording.noun), wording.meaning))
        .collect();
    let poor = report.figures().whole.quality.as_ref().filter(|quality| quality.min < floor);
    if let Some(quality) = poor {
        let below = counted(report.count_below_floor(), "triangle");
        items.push(format!("<b>{below} below quality {floor}</b>, the worst at {}.", factor(quality.min)));
    }
    let warnings: Vec<&Note> = report.all_notes().filter(|note| note.warning).collect();
    items.extend(warnings.iter().take(MOST_NAMED).map(|note| format!("Warning: {}.", Text(&note_text(note)))));
    if warnings.len() > MOST_NAMED {
        items.push(format!("{} more warnings are listed under the stages.", grouped(warnings.len() - MOST_NAMED)));
    }
    let (class, title, advice) = if !findings.is_ready() {
        ("faulty", "Not ready to mesh", format!("To mend it, {}.", with_code(report.remedy())))
    } else if report.model.is_empty() {
        ("caution", "Empty", "The model is valid, but holds nothing to mesh.".into())
    } else {
        let checked =
            "Every region is closed and oriented, and no triangle is flat, repeated, crossed or sharply folded.";
        match poor {
            Some(_) => ("caution", "Ready to mesh, with poor triangles", checked.into()),
            None if !warnings.is_empty() => ("caution", "Ready to mesh, with warnings", checked.into()),
            None => ("ready", "Ready to mesh", checked.into()),
        }
    };
    items.extend(findings.touching(report.model).map(|(words, _)| format!("Solids touch {words}, which is valid.")));
    let items: String = items.iter().map(|item| format!("<li>{item}</li>")).collect();
    let link =
        if report.model.is_empty() { String::new() } else { format!(" <a href=#view-{number}>See it in 3D</a>") };
    format!("<section class=\"verdict {class}\"><h2>{title}</h2><ul>{items}</ul><p>{advice}{link}</p></section>")
}

/// Turns the spans between backticks into code.
fn with_code(text: &str) -> String {
    let span =
        |(index, piece)| if index % 2 == 1 { format!("<code>{}</code>", Text(piece)) } else { Text(piece).to_string() };
    text.split('`').enumerate().map(span).collect()
}

pub fn key_figures(report: &Report) -> String {
    let whole = &report.figures().whole;
    let mut tiles = vec![("Triangles", grouped(whole.triangles), counted(whole.vertices, "vertex"))];
    if let (Some(quality), Some(angles), Some(lengths)) = (&whole.quality, whole.angles, whole.edge_lengths) {
        tiles.push(("Worst quality", factor(quality.min), format!("mean {}", factor(quality.mean))));
        let greatest = format!("greatest {}°", significant(angles.max, 4));
        tiles.push(("Least angle", format!("{}°", significant(angles.min, 3)), greatest));
        let range = format!("{} to {}", significant(lengths.min, 3), significant(lengths.max, 3));
        tiles.push(("Mean edge", significant(lengths.mean, 3), range));
    }
    if !report.figures().regions.is_empty() {
        let volume = if whole.topology.genus.is_some() { significant(whole.volume, 7) } else { "unknown".into() };
        tiles.push(("Volume", volume, format!("area {}", significant(whole.area, 7))));
    }
    if let Some((deviation, limit)) = report.run.and_then(|run| Some((run.deviation?, run.max_deviation))) {
        let allowed = limit.map(|limit| format!("{} allowed", significant(limit, 3)));
        let share = report.run.and_then(|run| run.local_deviation_share);
        let allowed =
            share.map(|share| format!("at most {:.0}% of the local bound", (100.0 * share).ceil())).or(allowed);
        tiles.push(("Deviation", significant(deviation, 3), allowed.unwrap_or_default()));
    }
    tiles.extend(text::loose_words(&whole.loose));
    tiled(tiles)
}

/// Figures side by side, each with its label and a detail.
fn tiled(tiles: Vec<(&str, String, String)>) -> String {
    let tile =
        |(label, value, detail)| format!("<div><dt>{label}</dt><dd>{value}</dd><dd class=aside>{detail}</dd></div>");
    format!("<dl class=figures>{}</dl>", tiles.into_iter().map(tile).collect::<String>())
}

pub fn tetrahedra(report: &Report) -> String {
    let Some(filling) = report.filling() else { return String::new() };
    let [least, greatest] =
        [filling.least_dihedral_angle, filling.greatest_dihedral_angle].map(|angle| significant(angle, 3));
    let tiles = tiled(vec![
        (
            "Tetrahedra",
            grouped(filling.tetrahedra),
            format!("of order {}, on {}", filling.order, counted(filling.nodes, "node")),
        ),
        ("Least dihedral angle", format!("{least}°"), format!("greatest {greatest}°")),
        ("Slivers", grouped(filling.below_min_dihedral), format!("with an angle below {}°", filling.min_dihedral)),
        ("Worst quality", factor(filling.worst_quality), format!("mean {}", factor(filling.mean_quality))),
    ]);
    let rows = filling.regions.iter().enumerate().map(|(index, region)| {
        let name = format!("{}{}", html::swatch(label_colour(index)), Text(&region.name));
        vec![name, grouped(region.tetrahedra), significant(region.volume, 6), factor(region.worst_quality)]
    });
    let table = html::table(&[Words("Region"), Number("Tetrahedra"), Number("Volume"), Number("Worst")], rows);
    format!("<section class=tetrahedra><h2>Tetrahedra</h2>{tiles}{table}</section>")
}

/// Folded away, as it is for the record.
pub fn settings(report: &Report) -> String {
    fn entry(name: &str, value: &Value) -> String {
        let shown = match value {
            Value::Object(inner) => {
                return inner.iter().map(|(key, value)| entry(&format!("{name}: {key}"), value)).collect();
            }
            Value::String(text) => text.clone(),
            Value::Null => "-".into(),
            _ => value.to_string(),
        };
        format!("<div><dt>{}</dt><dd>{}</dd></div>", Text(name), Text(&shown))
    }
    let entries: String = report.settings().iter().map(|(name, value)| entry(name, value)).collect();
    if entries.is_empty() {
        return entries;
    }
    format!("<section class=settings><details><summary>Settings</summary><dl>{entries}</dl></details></section>")
}

pub fn histograms(report: &Report) -> String {
    let after = &report.figures().whole;
    let shown = match report.figures_before() {
        Some(before) => vec![("Before improving", &before.whole), ("After improving", after)],
        None => vec![("All triangles", after)],
    };
    let qualities = shown.iter().filter_map(|(_, measures)| measures.quality.as_ref());
    let Some(tallest) = qualities.flat_map(|quality| quality.histogram).max() else {
        return String::new();
    };
    let figure = |&(title, measures): &(&str, &Measures)| {
        let quality = measures.quality.as_ref()?;
        let (count, worst, mean) = (counted(measures.triangles, "triangle"), factor(quality.min), factor(quality.mean));
        Some(format!(
            "<figure><figcaption><b>{title}</b> <span class=aside>{count}, worst {worst}, mean {mean}</span></figcaption>{}{}</figure>",
            bars(quality, tallest, report.floor()),
            html::quality_scale()
        ))
    };
    format!(
        "<section><h2>Triangle quality</h2><div class=histograms>{}</div><p class=aside>Counts are on a logarithmic \
         scale, so that a single bad triangle shows. The dashed line is at {}.</p></section>",
        shown.iter().filter_map(figure).collect::<String>(),
        report.floor()
    )
}

fn bars(quality: &Quality, tallest: usize, floor: f64) -> String {
    let percent = |count: usize| format!("{:.1}%", 100.0 * bar_height(count, tallest));
    let powers = (0..=tallest.max(1).ilog10()).map(|power| 10usize.pow(power));
    let rules: String = powers
        .map(|count| {
            format!("<span style=\"bottom:{0}\">{1}</span><hr style=\"bottom:{0}\">", percent(count), grouped(count))
        })
        .collect();
    let bar = |(bin, &count): (usize, &usize)| {
        let [low, middle, high] = [0.0, 0.5, 1.0].map(|part| (bin as f64 + part) / BINS as f64);
        let (colour, triangles) = (html::css_colour(quality_colour(middle)), counted(count, "triangle"));
        format!(
            "<i title=\"{low} to {high}: {triangles}\" style=\"height:{};background:{colour}\"></i>",
            percent(count)
        )
    };
    let bars: String = quality.histogram.iter().enumerate().map(bar).collect();
    format!("<div class=bars>{rules}{bars}<b style=\"left:{:.1}%\"></b></div>", 100.0 * floor)
}

pub fn regions(report: &Report) -> String {
    let regions = &report.figures().regions;
    if regions.is_empty() {
        return String::new();
    }
    let row = |(index, region): (usize, &RegionFigures)| {
        let name = format!("{}{}", html::swatch(label_colour(index)), Text(&region.name));
        let [triangles, shells, genus, volume, area, ..] = text::measure_cells(&region.measures);
        let [worst, mean] = quality_cells(region.measures.quality.as_ref());
        vec![name, triangles, shells, genus, volume, area, worst, mean]
    };
    let numbers = ["Triangles", "Shells", "Genus", "Volume", "Area", "Worst", "Mean"].map(Number);
    let columns: Vec<_> = [Words("Region")].into_iter().chain(numbers).collect();
    format!("<section><h2>Regions</h2>{}</section>", html::table(&columns, regions.iter().enumerate().map(row)))
}

fn quality_cells(quality: Option<&Quality>) -> [String; 2] {
    [html::quality_cell(quality.map(|all| all.min)), quality.map_or("-".into(), |all| factor(all.mean))]
}

pub fn patches(report: &Report) -> String {
    let figures = report.figures();
    if report.model.is_empty() {
        return String::new();
    }
    let row = |patch: &PatchFigures| {
        let [back, front] = [patch.region_back, patch.region_front].map(|number| Text(figures.region_name(number)));
        let mut role = match (patch.region_back, patch.region_front) {
            (0, 0) => "outside all regions".into(),
            (_, 0) => format!("skin of {back}"),
            (0, _) => format!("skin of {front}"),
            (first, second) if first == second => format!("inside {back}"),
            _ => format!("between {back} and {front}"),
        };
        if patch.wire_edges > 0 {
            role +=
                &format!("; {}, length {}", counted(patch.wire_edges, "wire edge"), significant(patch.wire_length, 6));
        }
        if patch.points > 0 {
            role += &format!("; {}", counted(patch.points, "point"));
        }
        let [worst, mean] = quality_cells(patch.quality.as_ref());
        vec![Text(&patch.name).to_string(), role, grouped(patch.triangles), significant(patch.area, 6), worst, mean]
    };
    let columns =
        [Words("Patch"), Words("Where"), Number("Triangles"), Number("Area"), Number("Worst"), Number("Mean")];
    format!(
        "<section><h2>Skins and interfaces</h2>{}</section>",
        html::table(&columns, figures.patches.iter().map(row))
    )
}

pub fn stages(report: &Report) -> String {
    let row = |name: &str, notes: &[Note], time: String| {
        let line = |note: &Note| {
            format!("<p{}>{}</p>", if note.warning { " class=warning" } else { "" }, Text(&note_text(note)))
        };
        let lines: String = notes.iter().map(line).collect();
        vec![name.into(), format!("<p class=aside>{}</p>{lines}", stage_words(name, notes.is_empty())), time]
    };
    let stages = report.run.iter().flat_map(|run| &run.stages);
    let reading = (!report.notes.is_empty()).then(|| row("read", report.notes, "-".into()));
    let rows: Vec<Vec<String>> =
        reading.into_iter().chain(stages.map(|stage| row(stage.name, &stage.notes, duration(stage.seconds)))).collect();
    if rows.is_empty() {
        return String::new();
    }
    let table = html::table(&[Words("Stage"), Words("What it did"), Number("Time")], rows.into_iter());
    format!("<section class=stages><h2>What each stage changed</h2>{table}</section>")
}

/// What a stage is for, since a reader of the page may never have used the program.
fn stage_words(name: &str, without_notes: bool) -> &'static str {
    match (name, without_notes) {
        ("read", _) => "Reads the input.",
        ("repair", true) => "Repaired nothing.",
        ("repair", false) => "Mends damage in the input.",
        ("contact", true) => "Moved no parts into contact.",
        ("contact", false) => "Brings parts that nearly touch into contact.",
        ("join", true) => "Joined nothing along the seams.",
        ("join", false) => "Joins near points and edges along the seams.",
        ("boolean", _) => "Cuts the parts against each other, and keeps the result.",
        ("smooth", _) => "Smooths flat patches.",
        ("improve", _) => "Reshapes poor triangles.",
        ("round", _) => "Rounds to single precision.",
        ("verify", _) => "Checks the result by exact predicates.",
        ("enclose", _) => "Finds the volumes that the surfaces enclose.",
        ("periodic", _) => "Makes opposite sides match.",
        ("tetrahedra" | "fill", _) => "Fills the regions with tetrahedra.",
        ("write", _) => "Writes the result.",
        _ => "",
    }
}
