//! The header of a PLY file: which elements follow, and what each of their properties is for.

use crate::error::Result;
use crate::formats::binary::{ByteOrder, Scalar};
use crate::formats::text::{DAMAGED, Scanner, is, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Coordinate(usize),
    Corners,
    Unused,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Property {
    pub role: Role,
    pub scalar: Scalar,
    /// The type of the length, if it is a list.
    pub length: Option<Scalar>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Vertex,
    Face,
    Strips,
    Edge,
    Other,
}

pub struct Element {
    pub kind: Kind,
    pub count: usize,
    pub properties: Vec<Property>,
}

impl Element {
    pub fn plural(&self) -> &'static str {
        match self.kind {
            Kind::Vertex => "vertices",
            Kind::Face => "faces",
            Kind::Strips => "strips",
            Kind::Edge => "edges",
            Kind::Other => "elements",
        }
    }

    pub fn has(&self, role: Role) -> bool {
        self.properties.iter().any(|property| property.role == role)
    }
}

pub struct Header {
    /// None for text.
    pub order: Option<ByteOrder>,
    pub elements: Vec<Element>,
    pub point_count: usize,
}

/// Reads up to the end of the word `end_header`.
pub fn read(text: &mut Scanner) -> Result<Header> {
    text.keyword("ply")?;
    let mut order = None;
    let mut elements: Vec<Element> = Vec::new();
    while !text.accept("end_header") {
        if text.accept("format") {
            order = match text.word().to_ascii_lowercase().as_slice() {
                b"ascii" => None,
                b"binary_little_endian" => Some(ByteOrder::Little),
                b"binary_big_endian" => Some(ByteOrder::Big),
                word => return Err(text.error(format!("{} is no PLY format", quoted(word)), DAMAGED)),
            };
        } else if text.accept("element") {
            elements.push(read_element(text)?);
        } else if let Some(element) = elements.last_mut().filter(|_| text.accept("property")) {
            let property = read_property(text, element)?;
            element.properties.push(property);
        } else if !text.rest().first().is_some_and(|&byte| byte.is_ascii_alphabetic() || byte == b'#') {
            // Comments come under many keywords, but none starts with a digit.
            return Err(text.expected("`end_header`"));
        }
        text.rest_of_line();
    }

    let mut point_count = 0;
    for element in elements.iter().filter(|element| element.count > 0) {
        let fault = match element.kind {
            Kind::Vertex if point_count > 0 => "are declared twice",
            Kind::Vertex if !(0..3).all(|axis| element.has(Role::Coordinate(axis))) => "lack the property x, y or z",
            Kind::Face | Kind::Strips if !element.has(Role::Corners) => "lack the list `vertex_indices`",
            Kind::Vertex => {
                point_count = element.count;
                continue;
            }
            _ => continue,
        };
        return Err(text.error(format!("the {} {fault}", element.plural()), DAMAGED));
    }
    Ok(Header { order, elements, point_count })
}

fn read_element(text: &mut Scanner) -> Result<Element> {
    let kind = match text.word().to_ascii_lowercase().as_slice() {
        b"vertex" => Kind::Vertex,
        b"face" => Kind::Face,
        b"tristrips" => Kind::Strips,
        b"edge" => Kind::Edge,
        _ => Kind::Other,
    };
    let count = usize::try_from(text.integer()?).map_err(|_| text.error("the count is negative", DAMAGED))?;
    Ok(Element { kind, count, properties: Vec::new() })
}

fn read_property(text: &mut Scanner, element: &Element) -> Result<Property> {
    let length = if text.accept("list") { Some(read_type(text)?) } else { None };
    let scalar = read_type(text)?;
    text.need_in_line("the property's name")?;
    let name = text.word();
    let role = match element.kind {
        Kind::Vertex if length.is_none() => {
            ["x", "y", "z"].iter().position(|axis| is(name, axis)).map_or(Role::Unused, Role::Coordinate)
        }
        Kind::Face | Kind::Strips if length.is_some() && (is(name, "vertex_indices") || is(name, "vertex_index")) => {
            Role::Corners
        }
        _ => Role::Unused,
    };
    if role != Role::Unused && element.has(role) {
        return Err(text.error(format!("the property {} is declared twice", quoted(name)), DAMAGED));
    }
    Ok(Property { role, scalar, length })
}

fn read_type(text: &mut Scanner) -> Result<Scalar> {
    let before = text.clone();
    Scalar::named(text.word()).ok_or_else(|| before.expected("a number type such as `float`"))
}
