//! Wavefront OBJ. Groups are patches, `l` is a wire and `p` a point.

use std::borrow::Cow;
use std::io::{self, Write};

use super::digits::WriteNumbers;
use super::draft::{Draft, MOST_ITEMS};
use super::facing::outward;
use super::names::one_line;
use super::text::{self, CUT_SHORT, DAMAGED, JOINED_LINE, Scanner, is, no_such_vertex, quoted};
use crate::error::{Error, Result};
use crate::model::adjacency::Buckets;
use crate::model::{Model, Patch, PatchId, RegionId, VertexId};
use crate::words::counted;

/// All that an empty model's file holds, and what tells it from a file cut short in its opening comments.
const EMPTY: &str = "# meshwright: empty";

/// Comments after a `g` line that say that the group bounds no volume, and lies outside or inside the solid.
const LOOSE: &str = "# meshwright: loose";
const EMBEDDED: &str = "# meshwright: embedded";

/// Statements that say nothing about the shape.
const APPEARANCE: &str =
    "vt vn vp vc s usemtl mtllib usemap maplib mg lod bevel c_interp d_interp shadow_obj trace_obj";

pub fn read(bytes: &[u8]) -> Result<Draft> {
    let bytes = join_continued_lines(text::decode(bytes));
    let mut text = Scanner::with_comments(&bytes);
    let mut reader = Reader::default();
    let (mut unknown_count, mut first_unknown) = (0, None);
    while text.more() {
        match text.word() {
            b"v" | b"V" => reader.draft.model.points.push(text.point_in_line()?),
            b"vn" | b"vt" => {}
            b"f" | b"F" | b"fo" => reader.face(&mut text)?,
            b"l" | b"L" => {
                let patch = reader.vertices_and_patch(&mut text, true)?;
                reader.draft.add_wire(&reader.vertices, patch);
            }
            b"p" | b"P" => {
                let patch = reader.vertices_and_patch(&mut text, true)?;
                reader.draft.add_loose_points(&reader.vertices, patch);
            }
            b"g" | b"G" => reader.start_group(&mut text, false),
            b"o" | b"O" => reader.start_group(&mut text, true),
            word if APPEARANCE.split(' ').any(|keyword| is(word, keyword)) => {}
            // Skipping a damaged vertex would renumber all that follow.
            word @ [b'v' | b'V', b'-' | b'.' | b',' | b';' | b'0'..=b'9' | 128.., ..] => {
                return Err(text.error(format!("expected `v` and a space, but found {}", quoted(word)), DAMAGED));
            }
            word => {
                first_unknown.get_or_insert_with(|| (text.place(), quoted(word)));
                unknown_count += 1;
            }
        }
        text.rest_of_line();
    }

    let Reader { mut draft, furthest, .. } = reader;
    if let Some((vertex, place)) = furthest.filter(|(vertex, _)| vertex.index() >= draft.model.points.len()) {
        return Err(place.locate(no_such_vertex(vertex.0 + 1, draft.model.points.len())));
    }
    match first_unknown {
        Some((place, word)) if draft.model.is_empty() => {
            let help = "only polygon meshes in Wavefront OBJ are read, not curves or free-form surfaces; export a mesh";
            return Err(Error::input(format!("{place}: {word} is no statement of an OBJ mesh"), help));
        }
        Some((place, word)) => {
            let lines = counted(unknown_count, "line");
            draft.skipped(unknown_count, format!("{lines} of unknown meaning, the first at {place}: {word}"));
        }
        None if draft.model.points.is_empty() && !bytes.starts_with(EMPTY.as_bytes()) => {
            return Err(Error::input("the file has no vertices and no faces", "export the model again"));
        }
        None => {}
    }
    Ok(draft)
}

/// Blanks out each backslash that continues a statement, with its line end. Comments and paths do not continue.
fn join_continued_lines(mut bytes: Cow<'_, [u8]>) -> Cow<'_, [u8]> {
    let mut start = 0;
    while let Some(found) = memchr::memchr(b'\\', &bytes[start..]) {
        let line_start =
            memchr::memrchr2(b'\n', b'\r', &bytes[start..start + found]).map_or(start, |end| start + end + 1);
        let mut text = Scanner::new(&bytes[line_start..]);
        let line = text.line();
        let next_line = bytes.len() - text.rest().len();
        let is_free_text = line.contains(&b'#') || line.starts_with(b"mtllib") || line.starts_with(b"usemtl");
        if line.ends_with(b"\\") && !is_free_text {
            let backslash = memchr::memrchr(b'\\', &bytes[..next_line]).unwrap_or(next_line - 1);
            bytes.to_mut()[backslash..next_line].fill(b' ');
            bytes.to_mut()[next_line - 1] = JOINED_LINE;
        }
        start = next_line;
    }
    bytes
}

#[derive(Default)]
struct Reader<'a> {
    draft: Draft,
    object: String,
    group: String,
    /// The region on both sides of the group's parts, if a comment gave it.
    around: Option<RegionId>,
    /// The group's patches for faces and for wires and points, once it has any.
    patches: [Option<PatchId>; 2],
    vertices: Vec<VertexId>,
    /// The greatest vertex that was used before it was defined, and where.
    furthest: Option<(VertexId, Scanner<'a>)>,
}

impl<'a> Reader<'a> {
    fn start_group(&mut self, text: &mut Scanner, is_object: bool) {
        let name = self.draft.name(text.rest_of_line());
        if is_object {
            self.object.clone_from(&name);
        }
        self.group = if name.is_empty() { self.object.clone() } else { name };
        self.patches = [None; 2];
        let next = text.rest().trim_ascii_start();
        let marks = [(LOOSE, RegionId::OUTSIDE), (EMBEDDED, RegionId::FIRST)];
        self.around = marks.iter().find(|(mark, _)| next.starts_with(mark.as_bytes())).map(|(_, region)| *region);
    }

    #[inline]
    fn face(&mut self, text: &mut Scanner<'a>) -> Result<()> {
        let patch = self.vertices_and_patch(text, false)?;
        if self.vertices.len() < 3 && !text.clone().more() {
            return Err(text.error("the last face has fewer than three corners", CUT_SHORT));
        }
        self.draft.add_face(&self.vertices, patch);
        Ok(())
    }

    #[inline]
    fn vertices_and_patch(&mut self, text: &mut Scanner<'a>, is_loose: bool) -> Result<PatchId> {
        self.vertices.clear();
        let count = self.draft.model.points.len();
        while text.more_in_line() {
            let before = text.clone();
            let number = (text.leading_integer().filter(|_| text.finish_word(b'/')))
                .ok_or_else(|| before.expected("a vertex number"))?;
            let index = if number < 0 { count as i64 + number } else { number - 1 };
            if !(0..MOST_ITEMS as i64).contains(&index) {
                return Err(text.locate(no_such_vertex(number, count)));
            }
            let vertex = VertexId(index as u32);
            if vertex.index() >= count && self.furthest.as_ref().is_none_or(|(furthest, _)| vertex > *furthest) {
                self.furthest = Some((vertex, before));
            }
            self.vertices.push(vertex);
        }
        Ok(*self.patches[usize::from(is_loose)].get_or_insert_with(|| {
            self.draft.patch(match self.around.or(is_loose.then_some(RegionId::OUTSIDE)) {
                Some(region) => Patch { name: self.group.clone(), back: region, front: region },
                None => Patch::skin(&self.group),
            })
        }))
    }
}

pub fn write(model: &Model, out: &mut impl Write) -> io::Result<()> {
    if model.is_empty() {
        return writeln!(out, "{EMPTY}");
    }
    model.points.iter().try_for_each(|&point| out.point_line("v ", point))?;
    let count = model.patches.len();
    let triangles = Buckets::new(count, model.triangle_patches.iter().map(|id| id.index()).zip(model.triangle_ids()));
    let wires = Buckets::new(count, model.wire_edges.iter().map(|edge| (edge.patch.index(), edge.ends)));
    let points = Buckets::new(count, model.loose_points.iter().map(|point| (point.patch.index(), point.vertex)));
    for (index, patch) in model.patches.iter().enumerate() {
        if count > 1 || *patch != Patch::skin("") {
            writeln!(out, "{}", format!("g {}", one_line(&patch.name)).trim_end())?;
        }
        if !patch.bounds_volume() {
            writeln!(out, "{}", if patch.back == RegionId::OUTSIDE { LOOSE } else { EMBEDDED })?;
        }
        triangles.get(index).iter().try_for_each(|&id| out.vertex_line("f ", &outward(model, id), 1))?;
        wires.get(index).iter().try_for_each(|ends| out.vertex_line("l ", ends, 1))?;
        points.get(index).iter().try_for_each(|&vertex| out.vertex_line("p ", &[vertex], 1))?;
    }
    Ok(())
}
