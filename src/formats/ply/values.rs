//! The numbers of a PLY body, from text or from a binary stream.

use std::io::BufRead;

use super::header::{Element, Kind, Role};
use crate::error::{Error, Result};
use crate::formats::binary::{ByteOrder, Scalar};
use crate::formats::text::{CUT_SHORT, DAMAGED, Scanner};
use crate::formats::unreadable;
use crate::geometry::Point;
use crate::model::{Model, VertexId};

pub trait Values {
    fn next(&mut self, scalar: Scalar, role: Role) -> Result<f64>;

    fn bytes_left(&self) -> usize;

    /// Whether nothing but blanks is left.
    fn is_done(&mut self) -> bool;

    fn place(&self) -> String;

    fn end_record(&mut self) -> Result<()> {
        Ok(())
    }

    /// Reads up to `most` records of a common layout at once, and returns how many.
    fn read_bulk(&mut self, _: &Element, _most: usize, _point_count: usize, _: &mut Model) -> Result<usize> {
        Ok(0)
    }
}

pub struct Lines<'a> {
    pub text: Scanner<'a>,
    /// Whether the record in hand went on past the end of a line.
    pub has_wrapped: bool,
    /// How many lines had more values than the header has properties.
    pub overlong: usize,
}

impl Values for Lines<'_> {
    #[inline]
    fn next(&mut self, _: Scalar, role: Role) -> Result<f64> {
        self.has_wrapped |= !self.text.more_in_line();
        match role {
            Role::Coordinate(_) => self.text.coordinate(),
            Role::Corners => self.text.integer().map(|value| value as f64),
            Role::Unused => self.text.number(),
        }
    }

    fn bytes_left(&self) -> usize {
        self.text.rest().len()
    }

    #[inline]
    fn is_done(&mut self) -> bool {
        !self.text.more()
    }

    fn place(&self) -> String {
        self.text.place()
    }

    /// Values left on a record's own line do no harm. If it took some from the next, all that follows would be wrong.
    #[inline]
    fn end_record(&mut self) -> Result<()> {
        let has_wrapped = std::mem::take(&mut self.has_wrapped);
        if self.text.more_in_line() {
            if has_wrapped {
                return Err(self
                    .text
                    .error("the line before has fewer values than the header has properties", DAMAGED));
            }
            self.overlong += 1;
            self.text.rest_of_line();
        }
        Ok(())
    }
}

pub struct Stream<'a> {
    pub source: &'a mut dyn BufRead,
    pub order: ByteOrder,
    pub offset: usize,
    pub length: usize,
}

impl Values for Stream<'_> {
    #[inline]
    fn next(&mut self, scalar: Scalar, _: Role) -> Result<f64> {
        if self.bytes_left() < scalar.size() {
            return Err(Error::input("the file ends in the middle of its data", CUT_SHORT).within(self.place()));
        }
        let mut bytes = [0; 8];
        self.source.read_exact(&mut bytes[..scalar.size()]).map_err(unreadable)?;
        self.offset += scalar.size();
        Ok(scalar.decode(&bytes, self.order))
    }

    fn bytes_left(&self) -> usize {
        self.length.saturating_sub(self.offset)
    }

    fn is_done(&mut self) -> bool {
        self.bytes_left() == 0
    }

    fn place(&self) -> String {
        format!("offset {}", self.offset)
    }

    fn read_bulk(&mut self, element: &Element, most: usize, point_count: usize, model: &mut Model) -> Result<usize> {
        let buffer = self.source.fill_buf().map_err(unreadable)?;
        let (count, stride) = match element.kind {
            Kind::Vertex => bulk_points(buffer, self.order, element, most, &mut model.points),
            Kind::Face => bulk_triangles(buffer, self.order, element, most, point_count, &mut model.triangles),
            _ => None,
        }
        .unwrap_or_default();
        self.source.consume(count * stride);
        self.offset += count * stride;
        Ok(count)
    }
}

/// Reads vertices that hold no lists. Returns their number and the size of each.
fn bulk_points(
    buffer: &[u8],
    order: ByteOrder,
    element: &Element,
    most: usize,
    points: &mut Vec<Point>,
) -> Option<(usize, usize)> {
    let (mut fields, mut stride) = ([(0, Scalar::U8); 3], 0);
    for property in &element.properties {
        match property.role {
            _ if property.length.is_some() => return None,
            Role::Coordinate(axis) => fields[axis] = (stride, property.scalar),
            _ => {}
        }
        stride += property.scalar.size();
    }
    let records = buffer.chunks_exact(stride).take(most);
    let count = records.len();
    if order == ByteOrder::Little && fields == [(0, Scalar::F64), (8, Scalar::F64), (16, Scalar::F64)] {
        points.extend(records.map(|record| {
            let values = record[..24].as_chunks().0;
            Point::new(f64::from_le_bytes(values[0]), f64::from_le_bytes(values[1]), f64::from_le_bytes(values[2]))
        }));
    } else {
        let decode = |record: &[u8], (start, scalar): (usize, Scalar)| scalar.decode(&record[start..], order);
        points.extend(records.map(|record| Point::from(fields.map(|field| decode(record, field)))));
    }
    Some((count, stride))
}

/// Reads faces whose only list is a byte and three 32-bit corners, up to the first that is no sound triangle.
fn bulk_triangles(
    buffer: &[u8],
    order: ByteOrder,
    element: &Element,
    most: usize,
    point_count: usize,
    triangles: &mut Vec<[VertexId; 3]>,
) -> Option<(usize, usize)> {
    const LIST_BYTES: usize = 13;
    let (mut start, mut stride) = (0, 0);
    for property in &element.properties {
        stride += match (property.role, property.length, property.scalar) {
            (Role::Corners, Some(Scalar::U8 | Scalar::I8), Scalar::I32 | Scalar::U32) => {
                start = stride;
                LIST_BYTES
            }
            (_, None, scalar) => scalar.size(),
            _ => return None,
        };
    }
    let before = triangles.len();
    for record in buffer.chunks_exact(stride).take(most) {
        let [length, corners @ ..]: &[u8; LIST_BYTES] = record[start..].first_chunk()?;
        let [a, b, c] = bytemuck::cast::<_, [[u8; 4]; 3]>(*corners).map(u32::from_le_bytes);
        let [a, b, c] = if order == ByteOrder::Big { [a, b, c].map(u32::swap_bytes) } else { [a, b, c] };
        if *length != 3 || a.max(b).max(c) as usize >= point_count {
            break;
        }
        triangles.push([VertexId(a), VertexId(b), VertexId(c)]);
    }
    Some((triangles.len() - before, stride))
}
