//! STEP, IGES and BREP. Gmsh runs as a separate program, and has OpenCASCADE facet each face on its own.
//!
//! Neither Gmsh's booleans nor its meshers are used: the solids stay apart, for repair, contact and assembly.

mod faceting;
mod naming;
mod step;
mod welding;

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use self::faceting::{Faceted, facet};
use self::naming::SolidNames;
use self::step::Exchange;
use super::draft::Draft;
use super::text::{self, CUT_SHORT, DAMAGED};
use super::{Format, Loaded, ReadOptions, Unit};
use crate::error::{Error, Result};
use crate::model::{Patch, RegionId, VertexId};
use crate::note::Note;
use crate::words::{counted, place};

/// The file is held in memory three times over, and OpenCASCADE needs far more.
const MOST_CAD_BYTES: usize = 1 << 31;

/// How far facets may lie from the true surface.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Chord {
    /// In proportion to each radius.
    #[default]
    Automatic,
    Length(f64),
    /// A share of the model's diagonal.
    Share(f64),
}

pub fn read(format: Format, bytes: &[u8], options: &ReadOptions) -> Result<Loaded> {
    if bytes.len() > MOST_CAD_BYTES {
        return Err(Error::input("the file is larger than the limit of 2 GiB for CAD files", "export its parts apart"));
    }
    let text = with_line_feeds(text::decode(bytes));
    let exchange = (format == Format::Step).then(|| Exchange::parse(&text)).transpose()?;
    let (content, extension, unit) = match &exchange {
        Some(exchange) => (exchange.with_numbered_products(), "step", Some(Unit::Millimetre)),
        None if format == Format::Iges => (iges_records(&text)?, "iges", Some(Unit::Millimetre)),
        None => (brep_text(&text)?, "brep", None),
    };
    let chord = match (options.chord, options.units.zip(unit)) {
        (Chord::Length(length), Some((wanted, own))) => Chord::Length(length * wanted.measured_in(own)),
        (chord, _) => chord,
    };
    let faceted = facet(&content, extension, chord, options)?;
    let draft = assemble(&faceted, exchange.as_ref())?;
    Ok(Loaded { unit, has_separate_solids: true, ..draft.finish()? })
}

fn with_line_feeds(text: Cow<'_, [u8]>) -> Cow<'_, [u8]> {
    if !text.contains(&b'\r') {
        return text;
    }
    let kept = (0..text.len()).filter(|&at| !text[at..].starts_with(b"\r\n"));
    kept.map(|at| if text[at] == b'\r' { b'\n' } else { text[at] }).collect()
}

/// The records of an IGES file. Column 73 of each names its section, and the last section is `T`.
fn iges_records(text: &[u8]) -> Result<Vec<u8>> {
    let lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).filter(|line| line.len() > 1);
    let mut records = lines.collect::<Vec<_>>().join(&b'\n');
    // Some files have no line ends, and a name in UTF-8 may shift the columns.
    let section = |record: &[u8]| record.iter().rfind(|byte| !byte.is_ascii_digit() && **byte != b' ').copied();
    let first =
        records.split(|&byte| byte == b'\n').next().map(|line| if line.len() < 160 { line } else { &line[..80] });
    if !matches!(first.and_then(section), Some(b'S' | b'G')) {
        return Err(Error::input("line 1: this is no record of an IGES file's first section", DAMAGED));
    } else if section(&records) != Some(b'T') {
        return Err(Error::input("the file lacks IGES's last record", CUT_SHORT));
    }
    records.push(b'\n');
    Ok(records)
}

/// The text without blanks at the ends of its lines, which OpenCASCADE cannot read.
fn brep_text(text: &[u8]) -> Result<Vec<u8>> {
    let has = |part: &[u8], words: &str| memchr::memmem::find(part, words.as_bytes()).is_some();
    // The last line gives the orientation, the number and the location of the whole shape.
    let ending = text.trim_ascii_end().split(|&byte| byte == b'*').next_back().unwrap_or_default();
    if !has(&text[..text.len().min(200)], "CASCADE Topology") {
        Err(Error::input("line 1: expected `CASCADE Topology`, which starts a BREP file in text", DAMAGED))
    } else if !has(text, "TShapes") || !matches!(ending.trim_ascii(), [b'+' | b'-' | b'i' | b'e', b'1', b' ', _, ..]) {
        Err(Error::input("the file ends before its list of shapes does", CUT_SHORT))
    } else {
        Ok(text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).collect::<Vec<_>>().join(&b'\n'))
    }
}

/// A region for each solid. Faces that belong to none are one solid if there is no other, and else sheets.
fn assemble(faceted: &Faceted, exchange: Option<&Exchange>) -> Result<Draft> {
    let mut draft = Draft::default();
    let welded: Vec<_> = faceted.bodies.iter().map(|body| welding::weld(faceted, body)).collect();
    let names = naming::name_solids(faceted, &welded, exchange, &mut draft.notes);
    let mut seen = FxHashSet::default();
    for ((body, shell), SolidNames { region, faces }) in faceted.bodies.iter().zip(&welded).zip(names) {
        let is_sheet = !body.is_solid && faceted.bodies.len() > 1;
        let back = if is_sheet { RegionId::OUTSIDE } else { draft.model.add_region(region) };
        let first = draft.model.points.len() as u32;
        draft.model.points.extend(&shell.points);
        for ((&face, triangles), name) in body.faces.iter().zip(&shell.faces).zip(faces) {
            // A face that two solids share points out of the first.
            let is_reversed = !seen.insert(face);
            let patch = draft.patch(Patch { name, back, front: RegionId::OUTSIDE });
            for &[a, b, c] in triangles {
                let corners = if is_reversed { [a, c, b] } else { [a, b, c] };
                draft.model.add_triangle(corners.map(|corner| VertexId(first + corner.0)), patch);
            }
        }
        if is_sheet {
            let message = format!("read {} that belong to no solid as sheets", counted(body.faces.len(), "face"));
            draft.notes.push(
                Note::warning("faces_of_no_solid", body.faces.len(), message).at(faceted.faces[body.faces[0]].centre),
            );
        }
    }
    let mut lost = faceted.faces.iter().filter(|face| face.triangles.is_empty());
    if let Some(first) = lost.next() {
        let count = 1 + lost.count();
        let cause = format!("Gmsh could not facet {}", counted(count, "face"));
        if count == faceted.faces.len() {
            return Err(Error::input(format!("{cause}, the first at {}", place(first.centre)), faceting::EXPORT_HELP));
        }
        let message = format!("{cause}, which leaves a hole; mend it in the CAD program, or export STL");
        draft.notes.push(Note::warning("faces_not_faceted", count, message).at(first.centre));
    }
    draft.notes.extend(faceted.notes.iter().cloned());
    draft.model.drop_unused_points();
    draft.model.drop_unused_labels();
    Ok(draft)
}
