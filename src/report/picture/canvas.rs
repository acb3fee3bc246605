//! Pixels, with anti-aliased lines and text.

use std::io::{self, Write};

use glam::Vec2;

use super::font;
use crate::report::palette::{self, Colour};

/// How lines are drawn.
#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    /// In pixels.
    pub width: f32,
    pub opacity: f32,
}

impl Pen {
    pub const fn new(colour: Colour, width: f32) -> Self {
        Self { colour, width, opacity: 1.0 }
    }
}

/// How text is drawn.
#[derive(Clone, Copy)]
pub struct Type {
    pub pen: Pen,
    /// Of a capital, in pixels.
    pub height: f32,
}

/// A picture in rows from the top. Whatever is drawn outside it is ignored.
pub struct Canvas {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Colour>,
}

impl Canvas {
    pub fn new([width, height]: [usize; 2]) -> Self {
        Self { width, height, pixels: vec![palette::PAPER; width * height] }
    }

    /// Copies another picture, which must fit, with its top left corner at `[left, top]`.
    pub fn paste(&mut self, other: &Self, [left, top]: [usize; 2]) {
        for (row, pixels) in other.pixels.chunks(other.width).enumerate() {
            self.pixels[(top + row) * self.width + left..][..other.width].copy_from_slice(pixels);
        }
    }

    pub fn fill(&mut self, low: Vec2, high: Vec2, colour: Colour) {
        for row in span(low.y.round(), high.y.round(), self.height) {
            let columns = span(low.x.round(), high.x.round(), self.width);
            self.pixels[row * self.width..][columns].fill(colour);
        }
    }

    /// Draws segments with round ends as one shape, so that joints get no more ink than the rest.
    pub fn stroke(&mut self, segments: &[[Vec2; 2]], pen: Pen) {
        let reach = 0.5 * pen.width + 0.5;
        let mut covers = vec![0f32; if segments.is_empty() { 0 } else { self.pixels.len() }];
        let mut touched = Vec::new();
        for &[tail, head] in segments {
            let along = head - tail;
            for row in span(tail.y.min(head.y) - reach, tail.y.max(head.y) + reach + 1.0, self.height) {
                let y = row as f32 + 0.5;
                let x_at = |y: f32| tail.x + along.x * ((y - tail.y) / along.y).clamp(0.0, 1.0);
                let [first, second] = if along.y == 0.0 { [tail.x, head.x] } else { [y - reach, y + reach].map(x_at) };
                for column in span(first.min(second) - reach, first.max(second) + reach + 1.0, self.width) {
                    let offset = Vec2::new(column as f32 + 0.5, y) - tail;
                    let share = (offset.dot(along) / along.length_squared().max(1e-12)).clamp(0.0, 1.0);
                    let cover = (reach - offset.distance(along * share)).min(1.0);
                    let index = row * self.width + column;
                    if cover > covers[index] {
                        touched.extend((covers[index] == 0.0).then_some(index));
                        covers[index] = cover;
                    }
                }
            }
        }
        for index in touched {
            self.pixels[index] = self.pixels[index].lerp(pen.colour, covers[index] * pen.opacity);
        }
    }

    /// Draws text on a baseline. `share` of its width lies left of `anchor`: 0.5 centres it.
    pub fn text(&mut self, text: &str, anchor: Vec2, share: f32, style: Type) {
        let start = anchor - Vec2::X * share * font::width(text, style.height);
        self.stroke(&font::set(text, style.height, start), style.pen);
    }

    pub fn into_png(self) -> Vec<u8> {
        let mut bytes = Vec::new();
        write_png([self.width, self.height], [self], None, &mut bytes).expect("writing to memory cannot fail");
        bytes
    }
}

/// Writes strips one under another, so that a large picture is never whole in memory.
pub fn write_png(
    size: [usize; 2],
    strips: impl IntoIterator<Item = Canvas>,
    settings: Option<String>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut encoder = png::Encoder::new(out, size[0] as u32, size[1] as u32);
    encoder.set_color(png::ColorType::Rgb);
    if let Some(settings) = settings {
        encoder.add_itxt_chunk("settings".into(), settings)?;
    }
    let mut writer = encoder.write_header()?;
    let mut rows = writer.stream_writer()?;
    for strip in strips {
        rows.write_all(&strip.pixels.into_iter().flat_map(palette::bytes).collect::<Vec<u8>>())?;
    }
    rows.finish()?;
    Ok(writer.finish()?)
}

/// The indices from `low` up to `high` that are below `count`.
fn span(low: f32, high: f32, count: usize) -> std::ops::Range<usize> {
    let end = (high as usize).min(count);
    (low as usize).min(end)..end
}

/// The segments of a circle, or every other one.
pub fn ring(centre: Vec2, radius: f32, dashed: bool) -> impl Iterator<Item = [Vec2; 2]> {
    const STEPS: u8 = 32;
    let at =
        move |step: u8| centre + radius * Vec2::from_angle(std::f32::consts::TAU * f32::from(step) / f32::from(STEPS));
    (0..STEPS).filter(move |step| !dashed || step % 4 < 2).map(move |step| [at(step), at(step + 1)])
}
