//! STL, as text and binary. Corners with equal coordinates are welded, and the names of text solids are patches.

use std::io::{self, Write};

use super::digits::WriteNumbers;
use super::draft::{Draft, MOST_ITEMS};
use super::facing::outward;
use super::names::one_line;
use super::text::{self, CUT_SHORT, DAMAGED, Scanner, UNUSABLE_HELP, ends_early, is, is_usable};
use crate::error::{Error, Result};
use crate::geometry::{Point, triangle};
use crate::model::adjacency::Buckets;
use crate::model::{Model, Patch, TriangleId, VertexId};
use crate::note::Note;
use crate::words::{counted, grouped};

/// 80 free bytes and the number of triangles.
const HEADER_BYTES: usize = 84;

/// A normal, three corners and two bytes that some programs use for a colour.
const RECORD_BYTES: usize = 50;

pub fn read(bytes: &[u8]) -> Result<Draft> {
    let binary = bytes.split_first_chunk::<HEADER_BYTES>().map(|(header, body)| {
        let [.., a, b, c, d] = *header;
        (u32::from_le_bytes([a, b, c, d]) as usize, body)
    });
    if let Some((count, body)) = binary
        && count.checked_mul(RECORD_BYTES) == Some(body.len())
    {
        return read_binary(count, body);
    }
    // Many binary files start with `solid` too, but none goes far without a zero or another control byte.
    let start = text::decode(&bytes[..bytes.len().min(1024)]);
    let is_text = !start.iter().any(|&byte| byte < 9) || start.windows(12).any(|words| is(words, "facet normal"));
    match binary {
        _ if is_text => read_text(&text::decode(bytes)),
        Some((count, body)) => read_binary(count, body),
        None => Err(Error::input(format!("the file ends at offset {}, inside its header", bytes.len()), CUT_SHORT)),
    }
}

fn read_binary(announced: usize, body: &[u8]) -> Result<Draft> {
    let (records, odd_bytes) = body.as_chunks::<RECORD_BYTES>();
    let Some(extra) = announced.checked_mul(RECORD_BYTES).and_then(|length| body.get(length..)) else {
        let error = ends_early(announced, "triangles", records.len());
        return Err(if announced > MOST_ITEMS { Error::input(error.to_string(), DAMAGED) } else { error });
    };
    let mut draft = Draft::default();
    let is_padding = extra.iter().all(|&byte| byte == 0) || (announced > 0 && extra.len() < RECORD_BYTES);
    let records = if is_padding {
        &records[..announced]
    } else if odd_bytes.is_empty() {
        let (announced, found) = (counted(announced, "triangle"), grouped(records.len()));
        let message = format!("the header announces {announced}, but the file holds {found}; all were read");
        draft.notes.push(Note::warning("wrong_count", records.len(), message));
        records
    } else {
        let (announced, found) = (counted(announced, "triangle"), grouped(records.len()));
        let cause = format!("the header announces {announced}, but the file holds {found} and part of another");
        return Err(Error::input(cause, DAMAGED));
    };

    let mut welder = Welder::new(records.len().min(MOST_ITEMS) / 2);
    let mut triangles = Vec::with_capacity(records.len());
    for (index, record) in records.iter().enumerate() {
        let values: [f64; 9] = std::array::from_fn(|at| f32::from_le_bytes(record.as_chunks().0[3 + at]).into());
        if let Some(value) = values.iter().find(|&&value| !is_usable(value)) {
            let (offset, number) = (HEADER_BYTES + index * RECORD_BYTES, grouped(index + 1));
            let cause = format!("offset {offset}: triangle {number} has a coordinate that is {value}");
            return Err(Error::input(cause, UNUSABLE_HELP));
        }
        triangles.push([0, 3, 6].map(|start| welder.vertex(Point::from_slice(&values[start..]))));
    }
    draft.model = Model::solid(welder.points, triangles);
    draft.is_single = true;
    Ok(draft)
}

fn read_text(bytes: &[u8]) -> Result<Draft> {
    let mut text = Scanner::with_comments(bytes);
    let mut draft = Draft::default();
    // A facet takes about 250 bytes and adds half a vertex.
    let mut welder = Welder::new(bytes.len() / 500);
    let mut corners = Vec::new();
    loop {
        text.more();
        if !text.rest().get(..5).is_some_and(|word| is(word, "solid")) {
            return Err(text.expected("`solid`, which starts a text STL"));
        }
        text.advance(5);
        let name = draft.name(solid_name(&mut text));
        let mut patch = None;
        while text.accept("facet") {
            read_facet(&mut text, &mut welder, &mut corners)?;
            let patch = *patch.get_or_insert_with(|| draft.patch(Patch::skin(&name)));
            draft.add_face(&corners, patch);
        }
        end_of(&mut text, "solid").map_err(|_| text.expected("`facet` or `endsolid`"))?;
        solid_name(&mut text);
        if !text.more() || text.rest().iter().all(|&byte| byte <= b' ') {
            draft.model.points = welder.points;
            return Ok(draft);
        }
    }
}

/// The rest of the line, or in a file that has no line breaks, the words before the first facet.
fn solid_name<'a>(text: &mut Scanner<'a>) -> &'a [u8] {
    let line = text.rest();
    let length = (0..line.len()).find(|&at| {
        matches!(line[at], b'\n' | b'\r') || line.get(at..at + 13).is_some_and(|words| is(words, " facet normal"))
    });
    let name = &line[..length.unwrap_or(line.len())];
    text.advance(name.len());
    name.trim_ascii()
}

#[inline]
fn read_facet(text: &mut Scanner, welder: &mut Welder, corners: &mut Vec<VertexId>) -> Result<()> {
    // The order of the corners says all that the normal does, and flat facets often have `nan` or worse there.
    text.accept("normal");
    for _ in 0..3 {
        if text.accept("outer") {
            break;
        }
        text.word();
    }
    text.accept("outer");
    text.keyword("loop")?;
    corners.clear();
    while text.accept("vertex") {
        corners.push(welder.vertex(text.point_in_line()?));
    }
    if corners.len() < 3 {
        return Err(text.expected("`vertex`"));
    }
    end_of(text, "loop")?;
    // Some programs leave out `endfacet`. What follows must then be another facet, or the end of the solid.
    let is_left_out =
        !text.clone().accept("endfacet") && (text.clone().accept("facet") || text.clone().accept("endsolid"));
    if is_left_out { Ok(()) } else { end_of(text, "facet") }
}

/// Passes `endloop` or `end loop`, and so on.
#[inline]
fn end_of(text: &mut Scanner, what: &str) -> Result<()> {
    let mut ahead = text.clone();
    match ahead.word().split_at_checked(3) {
        Some((end, rest)) if is(end, "end") && (is(rest, what) || (rest.is_empty() && ahead.accept(what))) => {
            *text = ahead;
            Ok(())
        }
        _ => Err(text.expected(format_args!("`end{what}`"))),
    }
}

/// Numbers points in order of first appearance. Its table holds only those numbers, so that it fits in the cache.
struct Welder {
    points: Vec<Point>,
    /// Open addressing, at most half full: a vertex's number plus one, or 0 when free.
    slots: Vec<u32>,
}

impl Welder {
    fn new(expected: usize) -> Self {
        Self { points: Vec::with_capacity(expected + 2), slots: vec![0; (2 * expected + 16).next_power_of_two()] }
    }

    #[inline]
    fn vertex(&mut self, point: Point) -> VertexId {
        // Adding zero turns -0 into +0.
        let point = point + 0.0;
        let slot = self.slot(point);
        if self.slots[slot] != 0 {
            return VertexId(self.slots[slot] - 1);
        }
        self.points.push(point);
        self.slots[slot] = self.points.len() as u32;
        if 2 * self.points.len() > self.slots.len() {
            self.grow();
        }
        VertexId::new(self.points.len() - 1)
    }

    /// The slot that holds a point, or else the free one where it belongs.
    #[inline]
    fn slot(&self, point: Point) -> usize {
        let mix = |hash: u64, value: &f64| (hash ^ value.to_bits() ^ (hash >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = mix(point.to_array().iter().fold(0, mix), &0.0);
        let mut slot = (hash >> (64 - self.slots.len().trailing_zeros())) as usize;
        while self.slots[slot] != 0 && self.points[self.slots[slot] as usize - 1] != point {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    #[cold]
    fn grow(&mut self) {
        self.slots = vec![0; 2 * self.slots.len()];
        for index in 0..self.points.len() {
            let slot = self.slot(self.points[index]);
            self.slots[slot] = index as u32 + 1;
        }
    }
}

/// A triangle's unit normal and its corners.
fn facet(model: &Model, id: TriangleId) -> [Point; 4] {
    let [a, b, c] = outward(model, id).map(|vertex| model.point(vertex));
    [triangle::scaled_normal([a, b, c]).normalize_or_zero(), a, b, c]
}

pub fn write_binary(model: &Model, out: &mut impl Write) -> io::Result<()> {
    write!(out, "{:80}", "binary STL by meshwright")?;
    out.write_all(&(model.triangles.len() as u32).to_le_bytes())?;
    model.triangle_ids().try_for_each(|id| {
        let values = facet(model, id).map(|point| point.as_vec3().to_array().map(f32::to_le_bytes));
        out.write_all(values.as_flattened().as_flattened())?;
        out.write_all(&[0, 0])
    })
}

pub fn write_text(model: &Model, out: &mut impl Write) -> io::Result<()> {
    if model.triangles.is_empty() {
        return out.write_all(b"solid\nendsolid\n");
    }
    let patches = model.triangle_patches.iter().map(|patch| patch.index());
    let triangles = Buckets::new(model.patches.len(), patches.zip(model.triangle_ids()));
    for (index, patch) in model.patches.iter().enumerate().filter(|(index, _)| !triangles.get(*index).is_empty()) {
        let name = one_line(&patch.name);
        writeln!(out, "solid {name}")?;
        for &id in triangles.get(index) {
            let [normal, corners @ ..] = facet(model, id);
            out.point_line("facet normal ", normal)?;
            out.write_all(b" outer loop\n")?;
            corners.into_iter().try_for_each(|corner| out.point_line("  vertex ", corner))?;
            out.write_all(b" endloop\nendfacet\n")?;
        }
        writeln!(out, "endsolid {name}")?;
    }
    Ok(())
}
