//! Stanford PLY. A binary file is streamed through a small buffer, and never held whole.

mod header;
mod values;

use std::io::{self, BufRead, Write};

use header::{Element, Header, Kind, Role};
use values::{Lines, Stream, Values};

use super::binary::{Scalar, as_index};
use super::draft::Draft;
use super::facing::{faces_inward, outward};
use super::text::{self, DAMAGED, Scanner, ends_early, no_such_vertex, too_many};
use super::{BUFFER_BYTES, read_rest, unreadable};
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::model::{Model, Patch, PatchId, TriangleId, VertexId};
use crate::words::counted;

/// The only patch that a PLY file has.
const PATCH: PatchId = PatchId(0);

pub fn read(source: &mut dyn BufRead, length: u64) -> Result<Draft> {
    let start = source.fill_buf().map_err(unreadable)?;
    let mut text = Scanner::new(start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(start));
    let first_line = text.rest();
    if let Ok(header @ Header { order: Some(order), .. }) = header::read(&mut text) {
        // After a lone CR, a byte that looks like LF is data.
        text.rest_of_line();
        let has_lone_returns = first_line.get(3) == Some(&b'\r') && first_line.get(4) != Some(&b'\n');
        text.advance(if text.rest().starts_with(b"\r\n") && !has_lone_returns { 2 } else { 1 });
        let offset = start.len() - text.rest().len();
        source.consume(offset);
        return read_body(&header, &mut Stream { source, order, offset, length: length as usize });
    }
    let bytes = read_rest(source, length)?;
    let bytes = text::decode(&bytes);
    let mut text = Scanner::new(&bytes);
    let header = header::read(&mut text)?;
    if header.order.is_some() {
        return Err(text.error("the header of a binary PLY must be plain text of under 256 KiB", DAMAGED));
    }
    let mut lines = Lines { text, has_wrapped: false, overlong: 0 };
    let mut draft = read_body(&header, &mut lines)?;
    let overlong = counted(lines.overlong, "line");
    draft.skipped(lines.overlong, format!("values that the header does not announce, on {overlong}"));
    Ok(draft)
}

fn read_body(header: &Header, values: &mut impl Values) -> Result<Draft> {
    let mut draft = Draft::default();
    draft.patch(Patch::skin(""));
    for element in header.elements.iter().filter(|element| element.count > 0 && !element.properties.is_empty()) {
        if element.count > values.bytes_left() / element.properties.len() {
            return Err(too_many(element.count, element.plural(), values.bytes_left()).within(values.place()));
        }
        match element.kind {
            Kind::Vertex => {
                draft.model.points.reserve_exact(element.count);
                let mut coordinates = element.properties.iter().filter(|property| property.role != Role::Unused);
                draft.is_single = header.order.is_some() && coordinates.any(|axis| axis.scalar == Scalar::F32);
            }
            Kind::Face => draft.model.triangles.reserve_exact(element.count.min(values.bytes_left() / 4)),
            Kind::Edge => draft.skipped(element.count, counted(element.count, "edge")),
            Kind::Strips | Kind::Other => {}
        }
        read_records(element, header.point_count, values, &mut draft)?;
    }
    // Pages of zeros cost nothing until they are written to.
    draft.model.triangle_patches = bytemuck::zeroed_vec(draft.model.triangles.len());
    if !values.is_done() && values.bytes_left() > "\r\n".len() {
        let (bytes, place) = (counted(values.bytes_left(), "byte"), values.place());
        draft.skipped(1, format!("{bytes} from {place} on, which the header does not announce"));
    }
    Ok(draft)
}

fn read_records(element: &Element, point_count: usize, values: &mut impl Values, draft: &mut Draft) -> Result<()> {
    let mut corners = Vec::new();
    let mut done = 0;
    loop {
        done += values.read_bulk(element, element.count - done, point_count, &mut draft.model)?;
        if done == element.count {
            return Ok(());
        } else if values.is_done() {
            return Err(ends_early(element.count, element.plural(), done).within(values.place()));
        }
        let mut point = Point::ZERO;
        for property in &element.properties {
            let length = match property.length {
                Some(scalar) => as_index(values.next(scalar, Role::Corners)?, usize::MAX)
                    .ok_or_else(|| Error::input("a list has a negative length", DAMAGED).within(values.place()))?,
                None => 1,
            };
            for _ in 0..length {
                let value = values.next(property.scalar, property.role)?;
                match (property.role, as_index(value, point_count)) {
                    (Role::Coordinate(axis), _) => point[axis] = value,
                    (Role::Corners, Some(index)) => corners.push(VertexId::new(index)),
                    (Role::Corners, None) if element.kind == Kind::Strips && value == -1.0 => {
                        draft.add_strip(&corners, PATCH);
                        corners.clear();
                    }
                    (Role::Corners, None) => return Err(no_such_vertex(value, point_count).within(values.place())),
                    (Role::Unused, _) => {}
                }
            }
        }
        values.end_record()?;
        match element.kind {
            Kind::Vertex => draft.model.points.push(point),
            Kind::Face => draft.add_face(&corners, PATCH),
            Kind::Strips => draft.add_strip(&corners, PATCH),
            Kind::Edge | Kind::Other => {}
        }
        corners.clear();
        done += 1;
    }
}

pub fn write(model: &Model, out: &mut impl Write) -> io::Result<()> {
    let points = if model.triangles.is_empty() { &[][..] } else { &model.points };
    writeln!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {}", points.len())?;
    writeln!(out, "property double x\nproperty double y\nproperty double z")?;
    writeln!(out, "element face {}\nproperty list uchar int vertex_indices\nend_header", model.triangles.len())?;
    if cfg!(target_endian = "little") {
        out.write_all(bytemuck::cast_slice(points))?;
    } else {
        bytemuck::cast_slice(points).iter().try_for_each(|value: &f64| out.write_all(&value.to_le_bytes()))?;
    }

    // A chunk larger than the writer's buffer goes to the file without being copied again.
    let mut records = vec![[3u8; 13]; model.triangles.len().min(BUFFER_BYTES / 12)];
    let any_flipped = model.patches.iter().any(faces_inward);
    for (chunk, triangles) in model.triangles.chunks(BUFFER_BYTES / 12).enumerate() {
        let first = chunk * records.len();
        for (index, (record, &stored)) in records.iter_mut().zip(triangles).enumerate() {
            let [a, b, c] = if any_flipped { outward(model, TriangleId::new(first + index)) } else { stored };
            record[1..].copy_from_slice([a.0.to_le_bytes(), b.0.to_le_bytes(), c.0.to_le_bytes()].as_flattened());
        }
        out.write_all(records[..triangles.len()].as_flattened())?;
    }
    Ok(())
}
