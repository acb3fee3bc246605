//! Reports as PNG pictures: the model coloured by quality, with its worst places ringed and a legend.

mod canvas;
mod enclosure;
mod font;
mod raster;
mod section;

use std::io::{self, Write};

use glam::Vec2;

pub(super) use self::enclosure::Enclosure;

use self::canvas::{Canvas, Pen, Type, ring};
use self::raster::{Raster, View};
use self::section::{Section, fill_colour};
use super::Report;
use super::findings::spread;
use super::palette::{Colour, FAINT_INK, FAULT, INK, INSIDE, PAPER, RULE, label_colour, quality_colour};
use super::summary::{BINS, Quality, Summary, bar_height};
use super::text::factor;
use crate::geometry::{Point, triangle};
use crate::model::{Model, RegionId, TriangleId};
use crate::words::{counted, grouped, significant};

/// Sizes in pixels. One model gets a wide panel and two small views beside it; several get a narrow panel each.
const WIDE_PANEL: [usize; 2] = [1180, 1100];
const SIDE_VIEW: [usize; 2] = [400, 400];
const NARROW_PANEL: [usize; 2] = [800, 860];
const POSTER: [usize; 2] = [760, 560];
const THUMBNAIL: [usize; 2] = [280, 200];
const HEADER: usize = 104;
const FOOTER: usize = 150;
const MARGIN: f32 = 32.0;

const TITLE: Type = Type { pen: Pen::new(INK, 2.5), height: 20.0 };
const BODY: Type = Type { pen: Pen::new(INK, 1.5), height: 13.0 };
const SMALL: Type = Type { pen: Pen::new(FAINT_INK, 1.35), height: 11.0 };

const OUTLINE: Pen = Pen { opacity: 0.55, ..Pen::new(FAINT_INK, 1.2) };
/// The opacity of a wire or a fault that lies behind the surface.
const FAINT: f32 = 0.3;

/// More rings than this would hide the model.
const MOST_RINGS: usize = 12;
const RING_RADIUS: f32 = 15.0;

pub(super) fn write(reports: &[Report], out: &mut dyn Write) -> io::Result<()> {
    let settings = reports.first().map(|report| serde_json::json!(report.settings()).to_string());
    if let [only] = reports {
        let sheet = sheet_of_one(only);
        return canvas::write_png([sheet.width, sheet.height], [sheet], settings, out);
    }
    let [width, height] = NARROW_PANEL;
    let columns = reports.len().min(reports.len().isqrt() + 2).max(1);
    let strips = reports.chunks(columns).map(|row| {
        let mut strip = Canvas::new([columns * width, height]);
        for (column, report) in row.iter().enumerate() {
            strip.paste(&panel(report, &enclosure_of(report), &report.name, NARROW_PANEL), [column * width, 0]);
        }
        strip
    });
    canvas::write_png([columns * width, strips.len() * height], strips, settings, out)
}

/// A small PNG of a model, coloured by region if it has several, or else by quality.
pub fn thumbnail(model: &Model) -> Vec<u8> {
    let enclosure = Enclosure::of(model);
    let colour = |id, _| {
        let sides = [model.patch_of(id).back, model.patch_of(id).front];
        match sides.into_iter().find(|&region| region != RegionId::OUTSIDE && !enclosure.has_region(region)) {
            Some(region) if model.region_names.len() > 1 => label_colour(region.index() - 1),
            _ => quality_colour(triangle::quality(model.corners(id))),
        }
    };
    framed_view(model, &enclosure, View::FRONT, THUMBNAIL, colour).0.into_png()
}

/// A view that frames what an enclosure holds. If the outline does not fit, a small view in a corner shows it.
fn framed_view<'a>(
    model: &'a Model,
    enclosure: &Enclosure,
    view: View,
    size @ [width, height]: [usize; 2],
    colour: impl Fn(TriangleId, bool) -> Colour + Sync,
) -> (Canvas, Raster<'a>) {
    let draw = |framed: &[Point], size, has_outline: bool| {
        let raster = Raster::new(model, view, size, framed, |id| !enclosure.has_triangle(id));
        let mut canvas = raster.paint(&colour);
        draw_lines(&mut canvas, &raster, enclosure.outline.iter().copied().filter(|_| has_outline), OUTLINE, 0.0);
        draw_loose_parts(&mut canvas, &raster, model);
        (canvas, raster)
    };
    let (framed, has_outline) = enclosure.framed(model);
    if has_outline {
        return draw(&framed, size, true);
    }
    // The main view leaves room at its right, so that the small one hides nothing.
    let side = width.min(height) * 3 / 10;
    let (main, raster) = draw(&framed, [width - side, height], false);
    let mut canvas = Canvas::new(size);
    canvas.paste(&main, [0, 0]);
    canvas.paste(&draw(&model.points, [side; 2], true).0, [width - side, height - side]);
    (canvas, raster)
}

/// The PNG that a page shows where it cannot draw the model itself.
pub(super) fn poster(report: &Report, enclosure: &Enclosure) -> Vec<u8> {
    marked_view(report, enclosure, View::FRONT, POSTER).0.into_png()
}

/// A model with faults is shown whole, since they may lie anywhere.
pub(super) fn enclosure_of(report: &Report) -> Enclosure {
    if report.findings().is_ready() { Enclosure::of(report.model) } else { Enclosure::none() }
}

fn sheet_of_one(report: &Report) -> Canvas {
    let ([left, height], model, enclosure) = (WIDE_PANEL, report.model, enclosure_of(report));
    let mut sheet = Canvas::new([left + SIDE_VIEW[0] + 20, height]);
    sheet.paste(&panel(report, &enclosure, report.title(), WIDE_PANEL), [0, 0]);
    if model.is_empty() {
        return sheet;
    }
    let (section, is_filled) = (Section::through(model, &enclosure), report.findings().is_valid());
    let behind = if enclosure.is_empty() { "from behind and below" } else { "all of it, from behind and below" };
    let (axis, upwards) = [("x", "z"), ("y", "z"), ("z", "y")][section.axis];
    let plane = format!("section at {axis} = {}, with {upwards} upwards", significant(section.position, 4));
    let views = [
        (marked_view(report, &Enclosure::none(), View::BACK, SIDE_VIEW).0, behind),
        (section.draw(model, &enclosure, SIDE_VIEW, is_filled), &plane),
    ];
    let mut under = Vec2::ZERO;
    for (index, (view, caption)) in views.iter().enumerate() {
        let top = HEADER + index * (SIDE_VIEW[1] + 50);
        sheet.paste(view, [left, top]);
        under = Vec2::new((left + SIDE_VIEW[0] / 2) as f32, (top + SIDE_VIEW[1] + 20) as f32);
        sheet.text(caption, under, 0.5, SMALL);
    }
    if is_filled {
        draw_region_key(&mut sheet, model, &section.regions, &enclosure, Vec2::new(left as f32, under.y + 30.0));
    }
    sheet
}

/// Names the regions in a section, in rows of three from `start`.
fn draw_region_key(canvas: &mut Canvas, model: &Model, regions: &[RegionId], enclosure: &Enclosure, start: Vec2) {
    const MOST_NAMED: usize = 12;
    let width = SIDE_VIEW[0] as f32 / 3.0;
    for (index, &region) in regions.iter().enumerate().take(MOST_NAMED) {
        let corner = start + Vec2::new(width * (index % 3) as f32, 22.0 * (index / 3) as f32);
        if index + 1 == MOST_NAMED && regions.len() > MOST_NAMED {
            return canvas.text(&format!("and {} more", grouped(regions.len() - index)), corner, 0.0, SMALL);
        }
        canvas.fill(corner - Vec2::Y * 13.0, corner + Vec2::new(14.0, 1.0), FAINT_INK);
        canvas.fill(corner + Vec2::new(1.0, -12.0), corner + Vec2::X * 13.0, fill_colour(region, enclosure));
        canvas.text(
            &font::fitted(model.region_name(region), SMALL.height, width - 30.0),
            corner + Vec2::X * 21.0,
            0.0,
            SMALL,
        );
    }
}

/// A heading, the front view and the legend.
fn panel(report: &Report, enclosure: &Enclosure, title: &str, size @ [width, height]: [usize; 2]) -> Canvas {
    let mut panel = Canvas::new(size);
    let summary = Summary::of(report.model);
    let mut facts = counted(summary.triangles, "triangle");
    if let Some(quality) = &summary.quality {
        facts += &format!(", worst quality {}, mean {}", factor(quality.min), factor(quality.mean));
    }
    if let Some(filling) = report.filling() {
        let angle = significant(filling.least_dihedral_angle, 3);
        facts += &format!("; {} tetrahedra, least dihedral angle {angle}°", grouped(filling.tetrahedra));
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
    let (view, ringed) = marked_view(report, enclosure, View::FRONT, [width, height - HEADER - FOOTER]);
    panel.paste(&view, [0, HEADER]);
    if !enclosure.is_empty() {
        let words = font::fitted(&format!("in outline: {}", enclosure.names(report.model)), SMALL.height, 220.0);
        panel.text(&words, Vec2::new(width as f32 - MARGIN, (height - FOOTER + 16) as f32), 1.0, SMALL);
    }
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
fn marked_view(report: &Report, enclosure: &Enclosure, view: View, size: [usize; 2]) -> (Canvas, bool) {
    let (model, findings) = (report.model, report.findings());
    let (faulty, shows_holes) = (findings.faulty_triangles(model), !findings.is_valid());
    let (mut canvas, raster) = framed_view(model, enclosure, view, size, |id, is_inside| {
        match (faulty[id.index()], is_inside && shows_holes) {
            (true, _) => FAULT.lerp(PAPER, 0.35),
            (false, true) => INSIDE,
            (false, false) => quality_colour(triangle::quality(model.corners(id))),
        }
    });
    let edges = findings.faulty_edges().map(|ends| ends.map(|vertex| model.point(vertex)));
    draw_lines(&mut canvas, &raster, edges, Pen::new(FAULT, 2.6), FAINT);
    let radius = if size == SIDE_VIEW { 0.6 * RING_RADIUS } else { RING_RADIUS };
    let mut centres: Vec<Vec2> = Vec::new();
    let mut rings = Vec::new();
    for (centre, in_sight) in places_to_ring(report, enclosure).into_iter().map(|place| raster.locate(place)) {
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
fn places_to_ring(report: &Report, enclosure: &Enclosure) -> Vec<Point> {
    if report.findings().is_ready() {
        let worst = report
            .figures()
            .whole
            .worst_triangles
            .iter()
            .filter(|worst| !enclosure.has_triangle(TriangleId::new(worst.triangle)));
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
    draw_lines(canvas, raster, wires, Pen::new(INK, 2.4), FAINT);
    draw_lines(
        canvas,
        raster,
        model.loose_points.iter().map(|point| [model.point(point.vertex); 2]),
        Pen::new(INK, 8.0),
        FAINT,
    );
}

/// Draws lines in space, with `hidden_opacity` where the surface hides them.
fn draw_lines(
    canvas: &mut Canvas,
    raster: &Raster,
    lines: impl Iterator<Item = [Point; 2]>,
    pen: Pen,
    hidden_opacity: f32,
) {
    const PIECE_PIXELS: f32 = 6.0;
    let (mut hidden, mut in_sight) = (Vec::new(), Vec::new());
    for [tail, head] in lines.filter_map(|line| raster.cropped(line)) {
        let pieces = (raster.locate(tail).0.distance(raster.locate(head).0) / PIECE_PIXELS) as u32 + 1;
        let at = |piece: f64| raster.locate(tail.lerp(head, piece / f64::from(pieces)));
        for piece in (0..pieces).map(f64::from) {
            let list = if at(piece + 0.5).1 { &mut in_sight } else { &mut hidden };
            list.push([at(piece).0, at(piece + 1.0).0]);
        }
    }
    canvas.stroke(&hidden, Pen { opacity: hidden_opacity, width: 0.75 * pen.width, ..pen });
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
