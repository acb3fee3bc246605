//! Numbers and places as messages spell them.

use crate::geometry::Point;

/// A count with thousands separators: `5,120`.
pub fn grouped(count: usize) -> String {
    let digits = count.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A count with its noun: `1 hole`, `5,120 triangles`, `2 vertices`.
pub fn counted(count: usize, noun: &str) -> String {
    let number = grouped(count);
    match noun.strip_suffix("vertex") {
        _ if count == 1 => format!("1 {noun}"),
        Some(start) => format!("{number} {start}vertices"),
        None if noun.ends_with("ch") => format!("{number} {noun}es"),
        None => format!("{number} {noun}s"),
    }
}

/// The first few names, and how many more there are.
pub fn listed<'a>(mut names: impl Iterator<Item = &'a str>) -> String {
    let first = names.by_ref().take(3).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}

/// A value to so many significant digits, with an exponent only when it is very large or small.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits.max(1) - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e10).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// A place: `(1.5, 0, -2)`.
pub fn place(point: Point) -> String {
    let [x, y, z] = point.to_array().map(|value| significant(value, 7));
    format!("({x}, {y}, {z})")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_people_write_them() {
        assert_eq!(counted(1_234_567, "vertex"), "1,234,567 vertices");
        assert_eq!(counted(1, "patch"), "1 patch");
        assert_eq!(significant(0.823_456, 3), "0.823");
        assert_eq!(place(Point::new(1.5, -0.0, 2e-9)), "(1.5, 0, 2e-9)");
    }
}
