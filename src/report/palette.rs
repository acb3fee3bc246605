//! The colours of pictures and pages.

use glam::Vec3;

/// Red, green and blue from 0 to 255.
pub type Colour = Vec3;

pub const fn rgb(hex: u32) -> Colour {
    Vec3::new((hex >> 16) as f32, (hex >> 8 & 255) as f32, (hex & 255) as f32)
}

/// Equal steps of the quality factor from 0 to 1: dark red, through sand, to blue.
///
/// Lightness rises steadily over the bad half, and the two halves differ along the yellow-blue axis, so the scale
/// does not rely on telling red from green.
pub const QUALITY_STOPS: [Colour; 9] = [
    rgb(0x8c1226),
    rgb(0xc63a22),
    rgb(0xea7530),
    rgb(0xf7ac52),
    rgb(0xf8df9c),
    rgb(0xe0ebe4),
    rgb(0xb9dbec),
    rgb(0x90c0e4),
    rgb(0x68a2d8),
];

/// For regions and patches. Neighbours in the list differ in lightness or along the yellow-blue axis.
pub const LABEL_COLOURS: [Colour; 10] = [
    rgb(0x7db7e8),
    rgb(0xf2a93b),
    rgb(0x2f9e83),
    rgb(0xf5e77a),
    rgb(0x3d6cb4),
    rgb(0xd2622a),
    rgb(0xe7b3d1),
    rgb(0x7d7a3c),
    rgb(0xc4f0e6),
    rgb(0x8d8f99),
];

pub const FAULT: Colour = rgb(0x7b1fa2);
/// The inside of a damaged skin, dark so that holes and flipped triangles stand out.
pub const INSIDE: Colour = rgb(0x57525f);
pub const INK: Colour = rgb(0x1d2733);
pub const FAINT_INK: Colour = rgb(0x5c6877);
pub const PAPER: Colour = rgb(0xffffff);
pub const RULE: Colour = rgb(0xd9dee5);

pub fn quality_colour(quality: f64) -> Colour {
    let position = quality.clamp(0.0, 1.0) as f32 * (QUALITY_STOPS.len() - 1) as f32;
    let stop = (position as usize).min(QUALITY_STOPS.len() - 2);
    QUALITY_STOPS[stop].lerp(QUALITY_STOPS[stop + 1], position - stop as f32)
}

pub fn label_colour(index: usize) -> Colour {
    LABEL_COLOURS[index % LABEL_COLOURS.len()]
}

pub fn bytes(colour: Colour) -> [u8; 3] {
    colour.to_array().map(|channel| (channel + 0.5) as u8)
}
