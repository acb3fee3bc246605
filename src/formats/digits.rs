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

/// A real number with a decimal point, and as many of its digits as fit in a field of at least 10 characters.
pub fn fitted(value: f64, width: usize) -> String {
    let value = value + 0.0;
    let mut buffer = ryu::Buffer::new();
    let shortest = buffer.format(value);
    if shortest.len() <= width && shortest.contains('.') {
        return shortest.replace('e', "E");
    }
    let room = width - usize::from(value < 0.0);
    let whole_digits = format!("{:.0}", value.abs()).len();
    if value.abs() >= 1e-3 && whole_digits + 2 <= room {
        return format!("{value:.*}", room - whole_digits - 1);
    }
    let roundings = (1..room - 3).rev().map(|decimals| format!("{value:.decimals$E}"));
    roundings.into_iter().find(|text| text.len() <= width).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fitted_numbers_fill_their_field_and_no_more() {
        let mut random = fastrand::Rng::with_seed(1);
        let scattered = (0..2000).map(|_| (random.f64() - 0.5) * 10f64.powi(random.i32(-120..60)));
        for value in scattered.chain([0.0, 1e-7, 1e22, -9.999_999_999_999_999e-10, 99.999_999_999_999_99]) {
            for (width, error) in [(16, 1e-8), (20, 1e-12)] {
                let text = fitted(value, width);
                assert!(text.len() <= width && text.contains('.'), "{text}");
                assert!((text.parse::<f64>().unwrap() - value).abs() <= error * value.abs(), "{text} for {value}");
            }
        }
        assert_eq!([fitted(2.0, 16), fitted(-1.0 / 3.0, 16)], ["2.0", "-0.3333333333333"]);
    }
}
