//! Numbers as text files hold them: the shortest digits that read back to the same double.

use std::io::{self, Write};

use crate::geometry::Point;
use crate::model::VertexId;

/// Writes the numbers of a text format, with spaces between them but none around.
pub trait WriteNumbers: Write {
    #[inline]
    fn integer(&mut self, value: impl itoa::Integer) -> io::Result<()> {
        self.write_all(itoa::Buffer::new().format(value).as_bytes())
    }

    #[inline]
    fn point(&mut self, point: Point) -> io::Result<()> {
        let mut buffer = ryu::Buffer::new();
        for (axis, value) in point.to_array().into_iter().enumerate() {
            if axis > 0 {
                self.write_all(b" ")?;
            }
            let digits = buffer.format(value + 0.0).as_bytes();
            self.write_all(digits.strip_suffix(b".0").unwrap_or(digits))?;
        }
        Ok(())
    }

    /// Writes vertex numbers that count from `first`.
    #[inline]
    fn vertices(&mut self, vertices: &[VertexId], first: u32) -> io::Result<()> {
        for (index, vertex) in vertices.iter().enumerate() {
            if index > 0 {
                self.write_all(b" ")?;
            }
            self.integer(vertex.0 + first)?;
        }
        Ok(())
    }

    /// Writes a line of a keyword and a point.
    #[inline]
    fn point_line(&mut self, keyword: &str, point: Point) -> io::Result<()> {
        self.write_all(keyword.as_bytes())?;
        self.point(point)?;
        self.write_all(b"\n")
    }

    /// Writes a line of a keyword and vertex numbers that count from `first`.
    #[inline]
    fn vertex_line(&mut self, keyword: &str, vertices: &[VertexId], first: u32) -> io::Result<()> {
        self.write_all(keyword.as_bytes())?;
        self.vertices(vertices, first)?;
        self.write_all(b"\n")
    }
}

impl<W: Write> WriteNumbers for W {}
