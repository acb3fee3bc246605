//! The 3D section of a page: the view, its controls, and the list of places to fly to.

use std::io;

use serde_json::json;

use super::html::{self, Text};
use super::payload::{self, Frame};
use crate::geometry::{Point, triangle};
use crate::mesher::WorstPlace;
use crate::model::validity::Fault;
use crate::model::{RegionId, TriangleId};
use crate::report::figures::WorstTriangle;
use crate::report::findings::spread;
use crate::report::palette::{FAULT, INSIDE};
use crate::report::run::cause_words;
use crate::report::{Report, picture};
use crate::words::{counted, place, significant};

/// How many faults of each kind can be flown to.
const MOST_PLACES: usize = 20;

pub fn section(report: &Report, number: usize) -> io::Result<String> {
    if report.model.is_empty() {
        return Ok(String::new());
    }
    let enclosure = &picture::enclosure_of(report);
    let places = Places { report, enclosure, frame: Frame::around(report.model) };
    let (data, poster) =
        rayon::join(|| payload::json(report, enclosure, places.frame), || picture::poster(report, enclosure));
    let keys =
        [(report.findings().is_ready(), FAULT, "Fault"), (report.findings().is_valid(), INSIDE, "Seen from inside")];
    let needed = keys.into_iter().filter(|(is_absent, ..)| !is_absent);
    let fault_key: String =
        needed.map(|(_, colour, words)| format!("<span>{}{words}</span>", html::swatch(colour))).collect();
    Ok(format!(
        include_str!("view.html"),
        number = number,
        outline = if enclosure.is_empty() { "hidden" } else { "" },
        enclosing = Text(&enclosure.names(report.model)),
        poster = html::image(&poster, "The model, coloured by quality"),
        scale = html::quality_scale(),
        fault_key = fault_key,
        places = [places.faults(), places.worst_tetrahedra(), places.worst_triangles(), places.notes()].concat(),
        data = data?,
    ))
}

struct Places<'a> {
    report: &'a Report<'a>,
    enclosure: &'a picture::Enclosure,
    frame: Frame,
}

impl Places<'_> {
    fn faults(&self) -> String {
        let row = |noun: &str, fault: &Fault| {
            let triangles = &fault.triangles[..fault.triangles.len().min(2)];
            let outlines = match fault.edge {
                Some(ends) => vec![ends.map(|vertex| self.report.model.point(vertex)).to_vec()],
                None => triangles.iter().map(|&id| self.report.model.corners(id).to_vec()).collect(),
            };
            self.row("fault", noun, "", self.target(fault.place, &outlines, triangles.first().copied()))
        };
        let kinds = self.report.findings().by_kind().map(|(wording, same)| {
            let rows: Vec<String> = spread(same, MOST_PLACES, |fault| fault.place)
                .into_iter()
                .map(|fault| row(wording.noun, fault))
                .collect();
            let shown =
                if rows.len() < same.len() { format!(", {} of them listed", rows.len()) } else { String::new() };
            list(&(counted(same.len(), wording.noun) + &shown), &rows)
        });
        kinds.collect()
    }

    fn worst_triangles(&self) -> String {
        let row = |worst: &WorstTriangle| {
            let (id, centre, corners) =
                (TriangleId::new(worst.triangle), Point::from(worst.place), worst.corners.map(Point::from));
            let (least, greatest) = (significant(worst.angles.min, 3), significant(worst.angles.max, 4));
            let several = self.report.model.patches.len() > 1;
            let mut detail = if several { format!(" on {}", Text(&worst.patch)) } else { String::new() };
            // Rounding may have moved the triangle a little since it fell short.
            let near = 1e-3 * centre.distance(corners[0]);
            let mut shortfalls = self.report.run.iter().flat_map(|run| &run.shortfalls);
            if let Some(shortfall) = shortfalls.find(|shortfall| centre.distance(shortfall.place.into()) <= near) {
                detail += &format!("; {}", cause_words(shortfall.cause));
            }
            let title = format!(
                "<span hidden>Quality </span>{}<span hidden>,</span> <span class=aside>angles {least}° to {greatest}°</span>",
                html::quality_cell(Some(worst.quality))
            );
            let class = if worst.quality < self.report.floor() { "poor" } else { "fair" };
            self.row(class, &title, &detail, self.target(centre, &[corners.to_vec()], Some(id)))
        };
        list("Worst triangles", &self.report.figures().whole.worst_triangles.iter().map(row).collect::<Vec<_>>())
    }

    fn worst_tetrahedra(&self) -> String {
        let row = |worst: &WorstPlace| {
            let (title, detail) = (
                format!("Dihedral angle {}°", significant(worst.dihedral_angle, 3)),
                format!(" in {}", Text(&worst.region)),
            );
            self.row("fair", &title, &detail, self.target(worst.place.into(), &[], None))
        };
        let worst = self.report.filling().into_iter().flat_map(|filling| &filling.worst_places);
        list("Worst tetrahedra", &worst.map(row).collect::<Vec<_>>())
    }

    /// Where solids touch, and where stages changed or noticed something.
    fn notes(&self) -> String {
        let row = |title: &str, point: Point| self.row("note", title, "", self.target(point, &[], None));
        let touching = self.report.findings().touching(self.report.model).map(|(words, places)| {
            let rows: Vec<String> =
                spread(&places, MOST_PLACES, |&point| point).into_iter().map(|&point| row("contact", point)).collect();
            list(&format!("Solids touch {words}"), &rows)
        });
        let placed =
            self.report.all_notes().filter_map(|note| Some(row(&Text(&note.message).to_string(), note.place?.into())));
        touching.collect::<String>() + &list("Changes and warnings", &placed.take(MOST_PLACES).collect::<Vec<_>>())
    }

    /// A place in words, and what the script needs to fly there and outline it.
    fn target(&self, centre: Point, outlines: &[Vec<Point>], seen_on: Option<TriangleId>) -> (String, String) {
        let model = self.report.model;
        let facing = seen_on.and_then(|id| {
            let patch = model.patch_of(id);
            let outward = if patch.back == RegionId::OUTSIDE && patch.bounds_volume() { -1.0 } else { 1.0 };
            (outward * triangle::scaled_normal(model.corners(id))).try_normalize()
        });
        let framed = |outline: &Vec<Point>| outline.iter().map(|&point| self.frame.apply(point)).collect::<Vec<_>>();
        let data = json!({
            "centre": self.frame.apply(centre),
            "outlines": outlines.iter().map(framed).collect::<Vec<_>>(),
            "facing": facing.map(|direction| direction.as_vec3().to_array()),
            "outlined": seen_on.is_some_and(|id| self.enclosure.has_triangle(id)),
            "patch": seen_on.map(|id| model.triangle_patches[id.index()].0),
        });
        (place(centre), data.to_string())
    }

    fn row(&self, class: &str, title: &str, detail: &str, (words, data): (String, String)) -> String {
        format!(
            "<li><button class={class} data-place=\"{}\"><b>{title}</b> <small>at {words}{detail}</small></button></li>\n",
            Text(&data)
        )
    }
}

fn list(title: &str, rows: &[String]) -> String {
    if rows.is_empty() { String::new() } else { format!("<div><h3>{title}</h3><ul>{}</ul></div>", rows.concat()) }
}
