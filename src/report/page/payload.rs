//! The mesh as the page's script reads it; `mesh.js` undoes what is done here.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use rayon::prelude::*;
use serde_json::json;

use super::html::css_colour;
use crate::geometry::{Point, triangle};
use crate::model::{Model, Patch};
use crate::report::Report;
use crate::report::palette::{FAULT, INK, INSIDE, LABEL_COLOURS, QUALITY_STOPS};
use crate::report::picture::Enclosure;

/// The default of `--feature-angle`, at which a face ends when no run has set it.
const USUAL_FEATURE_ANGLE: f64 = 35.0;
/// Keeps three digits of a quality factor, however small it is. The zeros compress away.
const QUALITY_BITS: u32 = !0xfff;

/// Maps the model into the unit ball, so that single precision serves wherever the model lies.
#[derive(Clone, Copy)]
pub struct Frame {
    centre: Point,
    radius: f64,
}

impl Frame {
    pub fn around(model: &Model) -> Self {
        let bounds = model.bounds();
        let radius = 0.5 * bounds.diagonal();
        Self { centre: bounds.centre(), radius: if radius.is_normal() { radius } else { 1.0 } }
    }

    pub fn apply(&self, point: Point) -> [f32; 3] {
        ((point - self.centre) / self.radius).as_vec3().to_array()
    }
}

/// JSON that is safe inside a `script` element.
pub fn json(report: &Report, enclosure: &Enclosure, frame: Frame) -> io::Result<String> {
    let (model, findings) = (report.model, report.findings());
    let faulty = findings.faulty_triangles(model);
    let points = model
        .points
        .iter()
        .chain(enclosure.outline.as_flattened())
        .flat_map(|&point| frame.apply(point).map(f32::to_bits));
    let mut previous = 0;
    let steps =
        model.triangles.as_flattened().iter().map(|id| id.0.wrapping_sub(std::mem::replace(&mut previous, id.0)));
    // The lowest bit marks a faulty triangle, and the next one a triangle of the enclosure.
    let quality = |id| (triangle::quality(model.corners(id)) as f32).to_bits() & QUALITY_BITS;
    let qualities = model
        .triangle_ids()
        .map(|id| quality(id) | u32::from(faulty[id.index()]) | u32::from(enclosure.has_triangle(id)) << 1);
    let wires = model.wire_edges.iter().map(|edge| [edge.ends[0].0, edge.ends[1].0, edge.patch.0]);
    let dots = model.loose_points.iter().map(|point| [point.vertex.0, point.vertex.0, point.patch.0]);
    // Faulty edges belong to one more patch than the model has.
    let faulty_edges = findings.faulty_edges().map(|[tail, head]| [tail.0, head.0, model.patches.len() as u32]);
    // The enclosure's outline has points of its own, and the patch after that.
    let tails = (model.points.len() as u32..).step_by(2).take(enclosure.outline.len());
    let outline = tails.map(|tail| [tail, tail + 1, model.patches.len() as u32 + 1]);
    let arrays: [Vec<u32>; 5] = [
        points.collect(),
        steps.collect(),
        model.triangle_patches.iter().map(|patch| patch.0).collect(),
        qualities.collect(),
        wires.chain(dots).chain(faulty_edges).chain(outline).flatten().collect(),
    ];
    let packed: Vec<String> = arrays.par_iter().map(|words| packed(words)).collect::<io::Result<_>>()?;
    let patch = |patch: &Patch| json!({ "name": patch.name, "back": patch.back.0, "front": patch.front.0 });
    let feature_angle = report.settings().get("feature_angle").and_then(|angle| angle.as_f64());
    let enclosing = model.region_ids().filter(|&region| enclosure.has_region(region));
    let data = json!({
        "centre": frame.centre.to_array(),
        "radius": frame.radius,
        "qualityColours": QUALITY_STOPS.map(css_colour),
        "labelColours": LABEL_COLOURS.map(css_colour),
        "faultColour": css_colour(FAULT),
        "insideColour": css_colour(INSIDE),
        "inkColour": css_colour(INK),
        "valid": findings.is_valid(),
        "featureAngle": feature_angle.unwrap_or(USUAL_FEATURE_ANGLE).to_radians(),
        "snug": enclosure.framed(model).1,
        "enclosing": enclosing.map(|region| region.0).collect::<Vec<_>>(),
        "regions": model.region_names,
        "patches": model.patches.iter().map(patch).collect::<Vec<_>>(),
        "arrays": packed,
    });
    Ok(data.to_string().replace('<', "\\u003c"))
}

/// The lowest byte of every word, then the next, and so on, since the high bytes vary little; deflated, in base 64.
fn packed(words: &[u32]) -> io::Result<String> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(2));
    for shift in [0, 8, 16, 24] {
        encoder.write_all(&words.iter().map(|word| (word >> shift) as u8).collect::<Vec<u8>>())?;
    }
    Ok(BASE64.encode(encoder.finish()?))
}
