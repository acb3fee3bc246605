//! Reports as PNG pictures: the model coloured by quality, with its worst places ringed and a legend.

mod canvas;
mod font;
mod raster;

use std::io::{self, Write};

use glam::Vec2;

use self::canvas::{Canvas, Pen, Type, ring};
use self::raster::{Raster, View};
use super::Report;
use super::findings::spread;
use super::palette::{FAINT_INK, FAULT, INK, INSIDE, PAPER, RULE, quality_colour};
use super::summary::{BINS, Quality, Summary, bar_height};
use super::text::factor;
use crate::geometry::{Point, triangle};
use crate::model::Model;
use crate::words::{counted, grouped, significant};

/// Sizes in pixels. One model gets a wide panel and two small views beside it; several get a narrow panel each.
const WIDE_PANEL: [usize; 2] = [1180, 1100];
const SIDE_VIEW: [usize; 2] = [400, 400];
const NARROW_PANEL: [usize; 2] = [800, 860];
const POSTER: [usize; 2] = [760, 560];
const THUMBNAIL: [usize; 2] = [240, 180];
const HEADER: usize = 104;
const FOOTER: usize = 150;
const MARGIN: f32 = 32.0;

const TITLE: Type = Type { pen: Pen::new(INK, 2.5), height: 20.0 };
const BODY: Type = Type { pen: Pen::new(INK, 1.5), height: 13.0 };
const SMALL: Type = Type { pen: Pen::new(FAINT_INK, 1.35), height: 11.0 };

/// More rings than this would hide the model.
const MOST_RINGS: usize = 12;
const RING_RADIUS: f32 = 15.0;

pub(super) fn write(reports: &[Report], out: &mut dyn Write) -> io::Result<()> {
    if let [only] = reports {
        return out.write_all(&sheet_of_one(only).into_png());
    }
    let [width, height] = NARROW_PANEL;
    let columns = reports.len().min(reports.len().isqrt() + 2).max(1);
    let strips = reports.chunks(columns).map(|row| {
        let mut strip = Canvas::new([columns * width, height]);
        for (column, report) in row.iter().enumerate() {
            strip.paste(&panel(report, &report.name, NARROW_PANEL), [column * width, 0]);
        }
        strip
    });
    canvas::write_png([columns * width, strips.len() * height], strips, out)
}

/// A small PNG of a model, coloured by quality.
pub fn thumbnail(model: &Model) -> Vec<u8> {
    let raster = Raster::new(model, View::FRONT, THUMBNAIL);
    let mut canvas = raster.paint(|id, _| quality_colour(triangle::quality(model.corners(id))));
    draw_loose_parts(&mut canvas, &raster, model);
    canvas.into_png()
}

/// The PNG that a page shows where it cannot draw the model itself.
pub(super) fn poster(report: &Report) -> Vec<u8> {
    marked_view(report, View::FRONT, POSTER).0.into_png()
}

fn sheet_of_one(report: &Report) -> Canvas {
    let [left, height] = WIDE_PANEL;
    let mut sheet = Canvas::new([left + SIDE_VIEW[0] + 20, height]);
    sheet.paste(&panel(report, report.title(), WIDE_PANEL), [0, 0]);
    if !report.model.is_empty() {
        for (index, (view, caption)) in
            [(View::BACK, "from behind and below"), (View::CUT, "cut open")].iter().enumerate()
        {
            let top = HEADER + index * (SIDE_VIEW[1] + 70);
            sheet.paste(&marked_view(report, *view, SIDE_VIEW).0, [left, top]);
            let under = Vec2::new((left + SIDE_VIEW[0] / 2) as f32, (top + SIDE_VIEW[1] + 18) as f32);
            sheet.text(caption, under, 0.5, SMALL);
        }
    }
    sheet
}

/// A heading, the front view and the legend.
fn panel(report: &Report, title: &str, size @ [width, height]: [usize; 2]) -> Canvas {
    let mut panel = Canvas::new(size);
    let summary = Summary::of(report.model);
    let mut facts = counted(summary.triangles, "triangle");
    if let Some(quality) = &summary.quality {
        facts += &format!(", worst quality {}, mean {}", factor(quality.min), factor(quality.mean));
    }
    let verdict_ink = if report.findings().is_ready() { FAINT_INK } else { FAULT };
    let verdict = Type { pen: Pen { colour: verdict_ink, ..BODY.pen }, ..BODY };
    for (text, baseline, style) in [(title, 44.0, TITLE), (&facts, 72.0, BODY), (&report.verdict(), 95.0, verdict)] {
        let text = font::fitted(text, style.height, width as f32 - 2.0 * MARGIN);
        panel.text(&text, Vec2::new(MARGIN, baseline), 0.0, style);
    }
    if report.model.is_empty() {
        return panel;
    }
    let (view, ringed) = marked_view(report, View::FRONT, [width, height - HEADER - FOOTER]);
    panel.paste(&view, [0, HEADER]);
    draw_axes(&mut panel, Vec2::new(MARGIN + 34.0, height as f32 - 74.0));
    let corner = Vec2::new(width as f32 / 2.0 - 270.0, height as f32 - 66.0);
    if let Some(quality) = &summary.quality {
        draw_legend(&mut panel, quality, corner);
    }
    if ringed {
        draw_key(&mut panel, report, corner + Vec2::new(LEGEND_WIDTH + 84.0, -34.0));
    }
    panel
}

/// A view with the faults drawn in, and whether any place is ringed.
fn marked_view(report: &Report, view: View, size: [usize; 2]) -> (Canvas, bool) {
    let (model, findings) = (report.model, report.findings());
    let (raster, faulty) = (Raster::new(model, view, size), findings.faulty_triangles(model));
    let shows_holes = !view.cut && !findings.is_valid();
    let mut canvas = raster.paint(|id, is_inside| match (faulty[id.index()], is_inside && shows_holes) {
        (true, _) => FAULT.lerp(PAPER, 0.35),
        (false, true) => INSIDE,
        (false, false) => quality_colour(triangle::quality(model.corners(id))),
    });
    draw_loose_parts(&mut canvas, &raster, model);
    if view.cut {
        return (canvas, false);
    }
    let edges = findings.faulty_edges().map(|ends| ends.map(|vertex| model.point(vertex)));
    draw_lines(&mut canvas, &raster, edges, Pen::new(FAULT, 2.6));
    let radius = if size == SIDE_VIEW { 0.6 * RING_RADIUS } else { RING_RADIUS };
    let mut centres: Vec<Vec2> = Vec::new();
    let mut rings = Vec::new();
    for (centre, in_sight) in places_to_ring(report).into_iter().map(|place| raster.locate(place)) {
        if centres.len() < MOST_RINGS && centres.iter().all(|other| other.distance(centre) > 2.2 * radius) {
            centres.push(centre);
            rings.extend(ring(centre, radius, !in_sight));
        }
    }
    canvas.stroke(&rings, Pen { opacity: 0.85, ..Pen::new(PAPER, 4.5) });
    canvas.stroke(&rings, ring_pen(report));
    (canvas, !rings.is_empty())
}

/// The worst triangles are too thin to see, and so are many faults.
fn places_to_ring(report: &Report) -> Vec<Point> {
    if report.findings().is_ready() {
        let worst = report.figures().whole.worst_triangles.iter();
        return worst.filter(|worst| worst.quality < report.floor()).map(|worst| worst.place.into()).collect();
    }
    let kinds = report.findings().by_kind();
    let mut places: Vec<(usize, Point)> = kinds
        .flat_map(|(_, same)| {
            spread(same, MOST_RINGS, |fault| fault.place).into_iter().map(|fault| fault.place).enumerate()
        })
        .collect();
    // The kinds take turns, so that a rare one is not crowded out.
    places.sort_by_key(|(turn, _)| *turn);
    places.into_iter().map(|(_, place)| place).collect()
}

fn ring_pen(report: &Report) -> Pen {
    Pen::new(if report.findings().is_ready() { INK } else { FAULT }, 1.8)
}

fn draw_loose_parts(canvas: &mut Canvas, raster: &Raster, model: &Model) {
    let wires = model.wire_edges.iter().map(|edge| edge.ends.map(|vertex| model.point(vertex)));
    draw_lines(canvas, raster, wires, Pen::new(INK, 2.4));
    draw_lines(
        canvas,
        raster,
        model.loose_points.iter().map(|point| [model.point(point.vertex); 2]),
        Pen::new(INK, 8.0),
    );
}

/// Draws lines in space, faintly where the surface hides them.
fn draw_lines(canvas: &mut Canvas, raster: &Raster, lines: impl Iterator<Item = [Point; 2]>, pen: Pen) {
    const PIECE_PIXELS: f32 = 6.0;
    let (mut hidden, mut in_sight) = (Vec::new(), Vec::new());
    for [tail, head] in lines {
        let pieces = (raster.locate(tail).0.distance(raster.locate(head).0) / PIECE_PIXELS) as u32 + 1;
        let at = |piece: f64| raster.locate(tail.lerp(head, piece / f64::from(pieces)));
        for piece in (0..pieces).map(f64::from) {
            let list = if at(piece + 0.5).1 { &mut in_sight } else { &mut hidden };
            list.push([at(piece).0, at(piece + 1.0).0]);
        }
    }
    canvas.stroke(&hidden, Pen { opacity: 0.3, width: 0.75 * pen.width, ..pen });
    canvas.stroke(&in_sight, pen);
}

fn draw_axes(canvas: &mut Canvas, origin: Vec2) {
    for (axis, name) in Point::AXES.into_iter().zip(["x", "y", "z"]) {
        let direction = (View::FRONT.rotation() * axis).truncate().as_vec2();
        canvas.stroke(&[[origin, origin + 36.0 * direction]], SMALL.pen);
        canvas.text(name, origin + 36.0 * direction + 11.0 * direction.normalize() + Vec2::new(0.0, 4.0), 0.5, SMALL);
    }
}

const LEGEND_WIDTH: f32 = 400.0;

/// The colour scale, whose top left is at `corner`, with the histogram standing on it.
fn draw_legend(canvas: &mut Canvas, quality: &Quality, corner: Vec2) {
    const TALLEST_BAR: f32 = 58.0;
    let at = |factor: f64, down: f32| corner + Vec2::new(factor as f32 * LEGEND_WIDTH, down);
    let most = quality.histogram.into_iter().max().unwrap_or(0);
    for (bin, count) in quality.histogram.into_iter().enumerate() {
        let [low, middle, high] = [0.0, 0.5, 1.0].map(|part| (bin as f64 + part) / BINS as f64);
        let height = TALLEST_BAR * bar_height(count, most) as f32;
        canvas.fill(at(low, -3.0 - height) + Vec2::X, at(high, -3.0) - Vec2::X, quality_colour(middle));
    }
    canvas.fill(at(0.0, -4.0 - TALLEST_BAR), at(1.0, -3.0 - TALLEST_BAR), RULE);
    canvas.text(&grouped(most), at(1.0, 1.0 - TALLEST_BAR) + Vec2::X * 7.0, 0.0, Type { height: 9.0, ..SMALL });
    for column in 0..LEGEND_WIDTH as usize {
        let factor = column as f64 / f64::from(LEGEND_WIDTH);
        canvas.fill(at(factor, 0.0), at(factor, 12.0) + Vec2::X, quality_colour(factor));
    }
    for tick in [0.0, 0.25, 0.5, 0.75, 1.0] {
        canvas.text(&significant(tick, 2), at(tick, 29.0), 0.5, SMALL);
    }
    canvas.text("quality factor (1 is equilateral); counts on a log scale", at(0.5, 50.0), 0.5, SMALL);
}

fn draw_key(canvas: &mut Canvas, report: &Report, start: Vec2) {
    let ringed = if report.findings().is_ready() { "worst places" } else { "faults" };
    for (index, words) in [ringed, "out of sight"].into_iter().enumerate() {
        let centre = start + Vec2::Y * 30.0 * index as f32;
        canvas.stroke(&ring(centre, 10.0, index == 1).collect::<Vec<_>>(), ring_pen(report));
        canvas.text(words, centre + Vec2::new(20.0, 5.0), 0.0, SMALL);
    }
}
