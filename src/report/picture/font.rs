//! A stroke font, so that pictures need no font file.
//!
//! A line of `glyphs.txt` gives a letter, its width and its strokes. `M` starts a stroke, two numbers add a point, and
//! `A x y rx ry from to` adds an arc of an ellipse, in degrees. The baseline is at 0 and capitals reach 14.

use std::sync::LazyLock;

use glam::Vec2;
use rustc_hash::FxHashMap;

const CAPITAL_HEIGHT: f32 = 14.0;
const LETTER_GAP: f32 = 3.3;
const SPACE_WIDTH: f32 = 2.6;
const ARC_STEPS: u8 = 24;

/// Letters with an accent, the same without, and the accent's strokes about the top of the letter.
const ACCENTS: [(&str, &str, &str); 5] = [
    ("äëöüÄËÖÜ", "aeouAEOU", "M -2 3 -2 3.4 M 2 3 2 3.4"),
    ("áéóúÁÉÓÚ", "aeouAEOU", "M -1 2.6 1.5 4.8"),
    ("àèòùÀÈÒÙ", "aeouAEOU", "M 1 2.6 -1.5 4.8"),
    ("âêôûÂÊÔÛ", "aeouAEOU", "M -2.3 2.6 0 4.8 2.3 2.6"),
    ("ãñõÃÑÕ", "anoANO", "M -2.6 3 -1 4.2 1 3 2.6 4.2"),
];

#[derive(Clone)]
struct Glyph {
    width: f32,
    segments: Vec<[Vec2; 2]>,
}

static GLYPHS: LazyLock<FxHashMap<char, Glyph>> = LazyLock::new(|| {
    let mut glyphs = FxHashMap::from_iter([(' ', Glyph { width: SPACE_WIDTH, segments: Vec::new() })]);
    glyphs.extend(include_str!("glyphs.txt").lines().filter_map(|line| {
        let (letter, rest) = line.split_once(' ')?;
        let (width, strokes) = rest.split_once(' ')?;
        Some((letter.chars().next()?, Glyph { width: width.parse().ok()?, segments: segments(strokes) }))
    }));
    for (accented, plain, accent) in ACCENTS {
        for (letter, base) in accented.chars().zip(plain.chars()) {
            let mut glyph = glyphs[&base].clone();
            let top = Vec2::new(0.5 * glyph.width, if base.is_uppercase() { CAPITAL_HEIGHT } else { 10.0 });
            glyph.segments.extend(segments(accent).into_iter().map(|ends| ends.map(|end| end + top)));
            glyphs.insert(letter, glyph);
        }
    }
    glyphs
});

fn segments(strokes: &str) -> Vec<[Vec2; 2]> {
    let mut all = Vec::new();
    for stroke in strokes.split('M') {
        let mut points = Vec::new();
        for (index, piece) in stroke.split('A').enumerate() {
            let numbers: Vec<f32> = piece.split_whitespace().filter_map(|word| word.parse().ok()).collect();
            let (arc, corners) = numbers.split_at(if index == 0 { 0 } else { 6 });
            if let &[x, y, across, up, from, to] = arc {
                let angles = (0..=ARC_STEPS).map(|step| from + (to - from) * f32::from(step) / f32::from(ARC_STEPS));
                let on_arc =
                    |degrees: f32| Vec2::new(x, y) + Vec2::new(across, up) * Vec2::from_angle(degrees.to_radians());
                points.extend(angles.map(on_arc));
            }
            points.extend(corners.chunks_exact(2).map(Vec2::from_slice));
        }
        all.extend(points.windows(2).map(|pair| [pair[0], pair[1]]));
    }
    all
}

fn glyph(letter: char) -> &'static Glyph {
    GLYPHS.get(&letter).unwrap_or_else(|| &GLYPHS[&char::REPLACEMENT_CHARACTER])
}

/// The width in pixels of a text whose capitals are `height` pixels tall.
pub fn width(text: &str, height: f32) -> f32 {
    let units: f32 = text.chars().map(|letter| glyph(letter).width + LETTER_GAP).sum();
    (units - LETTER_GAP).max(0.0) * height / CAPITAL_HEIGHT
}

/// The text, with its middle left out if it would be wider than `room`.
pub fn fitted(text: &str, height: f32, room: f32) -> String {
    const MOST_KEPT: usize = 100;
    let letters: Vec<char> = text.chars().collect();
    let shortened = (0..MOST_KEPT.min(letters.len() / 2))
        .rev()
        .map(|kept| letters[..kept].iter().chain(&['…']).chain(&letters[letters.len() - kept..]).collect::<String>());
    std::iter::once(text.to_owned()).chain(shortened).find(|text| width(text, height) <= room).unwrap_or_default()
}

/// The segments of a text whose baseline starts at `start`, in pixels with y downward.
pub fn set(text: &str, height: f32, start: Vec2) -> Vec<[Vec2; 2]> {
    let scale = Vec2::new(1.0, -1.0) * height / CAPITAL_HEIGHT;
    let (mut pen, mut all) = (Vec2::ZERO, Vec::new());
    for glyph in text.chars().map(glyph) {
        all.extend(glyph.segments.iter().map(|ends| ends.map(|end| start + (pen + end) * scale)));
        pen.x += glyph.width + LETTER_GAP;
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_printable_ascii_letter_has_strokes_within_its_cell() {
        for letter in '!'..='~' {
            let Glyph { width, segments } = &GLYPHS[&letter];
            assert!(!segments.is_empty(), "{letter}");
            let inside = |end: &Vec2| (-1.0..width + 1.0).contains(&end.x) && (-4.5..15.5).contains(&end.y);
            assert!(segments.as_flattened().iter().all(inside), "{letter}");
        }
    }

    #[test]
    fn a_long_name_keeps_both_ends() {
        let text = fitted(&format!("start{}end.stl", "x".repeat(5000)), 14.0, 300.0);
        assert!(text.starts_with("start") && text.ends_with("end.stl") && width(&text, 14.0) <= 300.0);
    }
}
