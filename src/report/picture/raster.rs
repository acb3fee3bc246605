//! Draws a model without a GPU: first the nearest triangle at each sample, then its colour.

use glam::{DMat3, DVec2, Vec2, Vec3Swizzles};
use rayon::prelude::*;

use super::canvas::Canvas;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::{Model, RegionId, TriangleId};
use crate::report::palette::{self, Colour};

/// Samples along each side of a pixel.
const SAMPLES: usize = 2;

/// A step in depth of more than this many samples is an outline.
const OUTLINE_STEP: f32 = 14.0;

/// The share of the picture that the model fills.
const FILL: f64 = 0.93;

/// An orthographic view with z up, or with y up from above.
#[derive(Clone, Copy)]
pub struct View {
    /// From the model to the viewer.
    pub towards_eye: Point,
    /// What is nearer than this point is cut away.
    pub cut: Option<Point>,
}

impl View {
    pub const FRONT: Self = Self { towards_eye: Point::new(0.56, -0.68, 0.48), cut: None };
    pub const BACK: Self = Self { towards_eye: Point::new(-0.56, 0.68, -0.48), cut: None };

    /// Turns a direction so that x runs right, y down and z away from the viewer.
    pub fn rotation(&self) -> DMat3 {
        let away = -self.towards_eye.normalize();
        let right = away.cross(Point::Z).normalize_or(Point::X);
        DMat3::from_cols(right, away.cross(right), away).transpose()
    }
}

#[derive(Clone, Copy)]
struct Sample {
    depth: f32,
    triangle: Option<TriangleId>,
}

/// What a view sees of a model.
pub struct Raster<'a> {
    model: &'a Model,
    /// In samples.
    size: [usize; 2],
    /// From the model to samples, with the depth 0 at the model's middle.
    projection: Projection,
    projected: Vec<Point>,
    samples: Vec<Sample>,
}

struct Projection {
    origin: Point,
    linear: DMat3,
    offset: Point,
}

impl Projection {
    fn fitting(framed: &[Point], view: View, [width, height]: [usize; 2]) -> Self {
        let (origin, rotation) = (Bounds::around(framed.iter().copied()).centre(), view.rotation());
        let seen = Bounds::around(framed.iter().map(|&point| rotation * (point - origin)));
        let room = DVec2::new(width as f64, height as f64);
        let scale = FILL * (room / (seen.high - seen.low).xy()).min_element();
        let scale = if scale.is_finite() { scale } else { 1.0 };
        Self { origin, linear: rotation * scale, offset: (0.5 * room - scale * seen.centre().xy()).extend(0.0) }
    }

    fn apply(&self, point: Point) -> Point {
        self.linear * (point - self.origin) + self.offset
    }
}

impl<'a> Raster<'a> {
    /// The picture is just large enough for the `framed` points.
    pub fn new(
        model: &'a Model,
        view: View,
        pixels: [usize; 2],
        framed: &[Point],
        is_drawn: impl Fn(TriangleId) -> bool + Sync,
    ) -> Self {
        let size @ [width, height] = pixels.map(|count| count * SAMPLES);
        let projection = Projection::fitting(framed, view, size);
        let projected: Vec<Point> = model.points.par_iter().map(|&point| projection.apply(point)).collect();
        let mut samples = vec![Sample { depth: f32::INFINITY, triangle: None }; width * height];
        let rows = height.div_ceil(rayon::current_num_threads());
        samples.par_chunks_mut(rows * width).enumerate().for_each(|(index, samples)| {
            let nearest = view.cut.map_or(f32::NEG_INFINITY, |point| projection.apply(point).z as f32);
            let mut band = Band {
                first_row: index * rows,
                end_row: index * rows + samples.len() / width,
                width,
                nearest,
                samples,
            };
            for id in model.triangle_ids().filter(|&id| is_drawn(id)) {
                band.fill(id, model.vertices(id).map(|vertex| projected[vertex.index()]));
            }
        });
        Self { model, size, projection, projected, samples }
    }

    /// Where a point is in the picture, in pixels, and whether it is in plain sight.
    pub fn locate(&self, point: Point) -> (Vec2, bool) {
        let at = self.projection.apply(point).as_vec3();
        let [column, row] = [0, 1].map(|axis| (at[axis] as usize).min(self.size[axis] - 1));
        (at.xy() / SAMPLES as f32, at.z <= self.samples[row * self.size[0] + column].depth + OUTLINE_STEP)
    }

    /// The part of a line that is in the picture.
    pub fn cropped(&self, [tail, head]: [Point; 2]) -> Option<[Point; 2]> {
        let (from, to) = (self.projection.apply(tail), self.projection.apply(head));
        let (mut enters, mut leaves) = (0.0, 1.0);
        for axis in 0..2 {
            let [one, other] = [0.0, self.size[axis] as f64].map(|side| (side - from[axis]) / (to[axis] - from[axis]));
            (enters, leaves) = (one.min(other).max(enters), one.max(other).min(leaves));
        }
        (enters <= leaves).then(|| [enters, leaves].map(|share| tail.lerp(head, share)))
    }

    /// Shades the triangles, with their edges and outlines. `colour` is told whether it is the inside of a skin that
    /// shows, through a hole or a cut.
    pub fn paint(&self, colour: impl Fn(TriangleId, bool) -> Colour + Sync) -> Canvas {
        self.paint_filled(colour, |_| None)
    }

    /// As [`paint`](Self::paint), but flat where `fill` has a colour for the region that the nearest triangle is seen
    /// from. Behind a cut that is the region in the cut itself.
    pub fn paint_filled(
        &self,
        colour: impl Fn(TriangleId, bool) -> Colour + Sync,
        fill: impl Fn(RegionId) -> Option<Colour> + Sync,
    ) -> Canvas {
        let mut canvas = Canvas::new(self.size.map(|count| count / SAMPLES));
        canvas.pixels.par_chunks_mut(canvas.width).enumerate().for_each(|(pixel_row, pixels)| {
            pixels.fill(Colour::ZERO);
            let mut last: Option<Face> = None;
            for row in pixel_row * SAMPLES..(pixel_row + 1) * SAMPLES {
                for column in 0..self.size[0] {
                    let shade = self.samples[row * self.size[0] + column].triangle.map_or(palette::PAPER, |id| {
                        last.take_if(|face| face.id != id);
                        let face = last.get_or_insert_with(|| self.face(id, &colour));
                        fill(face.seen_from).unwrap_or_else(|| {
                            if self.is_outline(column, row) { 0.35 * face.colour } else { face.shade(column, row) }
                        })
                    });
                    pixels[column / SAMPLES] += shade / (SAMPLES * SAMPLES) as f32;
                }
            }
        });
        canvas
    }

    fn is_outline(&self, column: usize, row: usize) -> bool {
        let [width, height] = self.size;
        let depth = |column: usize, row: usize| self.samples[row.min(height - 1) * width + column.min(width - 1)].depth;
        // A steep face has a steady slope; only a step bends the depth.
        let limit = 2.0 * depth(column, row) + OUTLINE_STEP;
        depth(column.saturating_sub(1), row) + depth(column + 1, row) > limit
            || depth(column, row.saturating_sub(1)) + depth(column, row + 1) > limit
    }

    fn face(&self, id: TriangleId, colour: impl Fn(TriangleId, bool) -> Colour) -> Face {
        const TOWARDS_LIGHT: Point = Point::new(-0.38, -0.62, -0.686);
        let corners = self.model.vertices(id).map(|vertex| self.projected[vertex.index()]);
        let normal = triangle::scaled_normal(corners).normalize_or_zero();
        let (patch, from_behind) = (self.model.patch_of(id), normal.z > 0.0);
        let (near, far) = if from_behind { (patch.back, patch.front) } else { (patch.front, patch.back) };
        let lit = (if from_behind { -normal } else { normal }).dot(TOWARDS_LIGHT);
        let is_inside = near != RegionId::OUTSIDE && far == RegionId::OUTSIDE;
        let brightness = (0.71 + 0.25 * lit + 0.07 * normal.z.abs()) * if is_inside { 0.8 } else { 1.0 };
        let sides = [0, 1, 2].map(|side| (corners[side].xy(), corners[(side + 1) % 3].xy() - corners[side].xy()));
        let longest = sides.iter().map(|(_, along)| along.length()).fold(0.0, f64::max) / SAMPLES as f64;
        Face {
            id,
            seen_from: near,
            colour: colour(id, is_inside) * brightness.min(1.0) as f32,
            sides: sides.map(|(tail, along)| (tail, along.normalize_or_zero())),
            // Edges fade as triangles shrink towards a pixel, or a fine mesh would be all ink.
            edge_ink: 0.58 * ((longest - 2.0) / 14.0).clamp(0.0, 1.0) as f32,
        }
    }
}

/// A triangle ready for shading.
struct Face {
    id: TriangleId,
    seen_from: RegionId,
    colour: Colour,
    /// A point on each side, and its direction.
    sides: [(DVec2, DVec2); 3],
    edge_ink: f32,
}

impl Face {
    fn shade(&self, column: usize, row: usize) -> Colour {
        let at = DVec2::new(column as f64, row as f64) + 0.5;
        let [a, b, c] = self.sides.map(|(tail, along)| along.perp_dot(at - tail).abs());
        let on_edge = (0.45 * SAMPLES as f64 + 0.5 - a.min(b).min(c)).clamp(0.0, 1.0);
        self.colour * (1.0 - self.edge_ink * on_edge as f32)
    }
}

/// The rows of samples that one thread fills.
struct Band<'a> {
    first_row: usize,
    end_row: usize,
    width: usize,
    /// Whatever is nearer than this is cut away.
    nearest: f32,
    samples: &'a mut [Sample],
}

impl Band<'_> {
    /// Fills row by row rather than over the triangle's box, which for a long needle would be most of the picture.
    fn fill(&mut self, id: TriangleId, mut corners: [Point; 3]) {
        // The first sample whose centre is beyond a coordinate.
        let after = |coordinate: f64| (coordinate + 0.5) as usize;
        corners.sort_unstable_by(|first, second| first.y.total_cmp(&second.y));
        let [top, middle, bottom] = corners;
        for row in after(top.y).max(self.first_row)..after(bottom.y).min(self.end_row) {
            let y = row as f64 + 0.5;
            // Neighbours walk a shared edge in the same direction, so they leave no gap between them.
            let crossing = |upper: Point, lower: Point| upper + (lower - upper) * ((y - upper.y) / (lower.y - upper.y));
            let long = crossing(top, bottom);
            let short = if y <= middle.y { crossing(top, middle) } else { crossing(middle, bottom) };
            let (left, right) = if long.x < short.x { (long, short) } else { (short, long) };
            let slope = (right.z - left.z) / (right.x - left.x);
            for column in after(left.x)..after(right.x).min(self.width) {
                let depth = (left.z + slope * (column as f64 + 0.5 - left.x)) as f32;
                let sample = &mut self.samples[(row - self.first_row) * self.width + column];
                if depth < sample.depth && depth >= self.nearest {
                    *sample = Sample { depth, triangle: Some(id) };
                }
            }
        }
    }
}
