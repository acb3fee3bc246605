//! Geomview's OFF, as text.

use std::io::{self, Write};

use super::digits::WriteNumbers;
use super::draft::Draft;
use super::facing::outward;
use super::text::{self, Scanner, ends_early};
use crate::error::Result;
use crate::model::{Model, Patch};

pub fn read(bytes: &[u8]) -> Result<Draft> {
    let bytes = text::decode(bytes);
    let mut text = Scanner::with_comments(&bytes);
    read_keyword(&mut text)?;
    let (point_count, face_count) = (text.count("vertices")?, text.count("faces")?);
    // The number of edges is of no use, and some files leave it out.
    if text.more_in_line() {
        text.integer()?;
    }

    let mut draft = Draft::default();
    for index in 0..point_count {
        if !text.more() {
            return Err(text.locate(ends_early(point_count, "vertices", index)));
        }
        draft.model.points.push(text.point_in_line()?);
        text.rest_of_line();
    }
    let patch = draft.patch(Patch::skin(""));
    let mut corners = Vec::new();
    for index in 0..face_count {
        if !text.more() {
            return Err(text.locate(ends_early(face_count, "faces", index)));
        }
        corners.clear();
        for _ in 0..text.count("corners")? {
            corners.push(text.vertex(0, point_count)?);
        }
        draft.add_face(&corners, patch);
        text.rest_of_line();
    }
    if text.more() {
        let place = text.place();
        draft.skipped(1, format!("all from {place} on, as the header announces only {face_count} faces"));
    }
    Ok(draft)
}

/// Passes `OFF`, which is optional. Letters before it announce normals, colours or textures after each point.
fn read_keyword(text: &mut Scanner) -> Result<()> {
    text.more();
    let letters = text.rest().iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    match text.rest()[..letters].to_ascii_uppercase().strip_suffix(b"OFF") {
        Some(flags) if flags.iter().all(|flag| b"STCN".contains(flag)) => {
            if text.rest().starts_with(b"nOFF") {
                return Err(text.error("points of any dimension (nOFF) are not read", "export a plain OFF file"));
            }
            text.advance(letters);
        }
        _ if text.clone().integer().is_ok() => {}
        _ => return Err(text.expected("`OFF`")),
    }
    if text.accept("binary") {
        return Err(text.error("binary OFF is not read", "export the model as text OFF or as PLY"));
    }
    Ok(())
}

pub fn write(model: &Model, out: &mut impl Write) -> io::Result<()> {
    let points = if model.triangles.is_empty() { &[][..] } else { &model.points };
    writeln!(out, "OFF\n{} {} 0", points.len(), model.triangles.len())?;
    points.iter().try_for_each(|&point| out.point_line("", point))?;
    model.triangle_ids().try_for_each(|id| out.vertex_line("3 ", &outward(model, id), 0))
}
