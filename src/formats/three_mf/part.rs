//! One model part of a 3MF package: its objects, and which of them are built.

use glam::DAffine3;
use quick_xml::events::BytesStart;
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::formats::text::{DAMAGED, UNUSABLE_HELP, is_usable, no_such_vertex, parse_number, quoted};
use crate::formats::xml::{Document, Node};
use crate::geometry::Point;
use crate::model::VertexId;

/// The units of 3MF, in millimetres.
const UNITS: [(&str, f64); 6] =
    [("millimeter", 1.0), ("micron", 1e-3), ("centimeter", 10.0), ("inch", 25.4), ("foot", 304.8), ("meter", 1e3)];

/// A component of an object, or an item of the build.
pub struct Placement {
    /// The part that holds the object, if that is another.
    pub path: Option<String>,
    pub object: usize,
    pub transform: DAffine3,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Purpose {
    #[default]
    Solid,
    Surface,
    /// A support for printing, or something else that is no part of the model.
    Other,
}

#[derive(Default)]
pub struct Object {
    pub name: String,
    pub purpose: Purpose,
    pub points: Vec<Point>,
    pub triangles: Vec<[VertexId; 3]>,
    pub components: Vec<Placement>,
}

pub struct Part {
    /// The unit's name, and its length in millimetres.
    pub unit: (&'static str, f64),
    pub objects: FxHashMap<usize, Object>,
    pub build: Vec<Placement>,
    /// How many shapes are lattices, booleans or the like, which only extensions of the format describe.
    pub other_shapes: usize,
}

pub fn read(text: &str) -> Result<Part> {
    let mut document = Document::new(text);
    let mut part = Part { unit: UNITS[0], objects: FxHashMap::default(), build: Vec::new(), other_shapes: 0 };
    // The open object, with its id and its depth.
    let mut open: Option<(Object, usize, usize)> = None;
    let mut is_model = false;
    // The depth of an open element whose content is of no use.
    let mut ignored = usize::MAX;
    while let Some(node) = document.next()? {
        let tag = match node {
            Node::Start(tag) if document.depth <= ignored => tag,
            Node::End => {
                ignored = if document.depth < ignored { usize::MAX } else { ignored };
                if let Some((object, id, _)) = open.take_if(|(_, _, depth)| document.depth < *depth)
                    && part.objects.insert(id, object).is_some()
                {
                    return Err(document.error(format!("two objects have the id {id}"), DAMAGED));
                }
                continue;
            }
            _ => continue,
        };
        match (tag.local_name().into_inner(), &mut open) {
            ("vertex", Some((object, ..))) => object.points.push(read_point(&document, &tag)?),
            ("triangle", Some((object, ..))) => {
                object.triangles.push(read_triangle(&document, &tag, object.points.len())?)
            }
            ("component", Some((object, ..))) => object.components.push(read_placement(&document, &tag)?),
            ("beamlattice" | "booleanshape" | "displacementmesh" | "levelset", _) => {
                (part.other_shapes, ignored) = (part.other_shapes + 1, document.depth);
            }
            ("item", None) => part.build.push(read_placement(&document, &tag)?),
            ("object", None) => {
                let [id, name, purpose] = document.attributes(&tag, ["id", "name", "type"])?;
                let purpose = match purpose.as_deref() {
                    None | Some("model") => Purpose::Solid,
                    Some("surface") => Purpose::Surface,
                    Some(_) => Purpose::Other,
                };
                let object = Object { name: name.unwrap_or_default().into_owned(), purpose, ..Object::default() };
                open = Some((object, document.whole("id", id.as_deref())?, document.depth));
            }
            ("model", None) => {
                is_model = true;
                if let [Some(name)] = document.attributes(&tag, ["unit"])? {
                    let unknown =
                        || document.error(format!("the unit {} is unknown", quoted(name.as_bytes())), DAMAGED);
                    part.unit = *UNITS.iter().find(|unit| unit.0.eq_ignore_ascii_case(&name)).ok_or_else(unknown)?;
                }
            }
            _ => {}
        }
    }
    document.check_closed()?;
    if is_model { Ok(part) } else { Err(document.error("there is no element `model`", DAMAGED)) }
}

#[inline]
fn read_point(document: &Document, tag: &BytesStart) -> Result<Point> {
    let mut point = Point::ZERO;
    for (axis, value) in document.attributes(tag, ["x", "y", "z"])?.iter().enumerate() {
        let number = value.as_ref().and_then(|value| parse_number(value.as_bytes().trim_ascii()));
        point[axis] = number.ok_or_else(|| document.error("a vertex lacks a number for x, y or z", DAMAGED))?;
        if !is_usable(point[axis]) {
            return Err(document.error(format!("a coordinate is {:e}", point[axis]), UNUSABLE_HELP));
        }
    }
    Ok(point)
}

#[inline]
fn read_triangle(document: &Document, tag: &BytesStart, point_count: usize) -> Result<[VertexId; 3]> {
    const NAMES: [&str; 3] = ["v1", "v2", "v3"];
    let values = document.attributes(tag, NAMES)?;
    let corner = |corner: usize| match document.whole(NAMES[corner], values[corner].as_deref())? {
        index if index < point_count => Ok(VertexId::new(index)),
        index => Err(document.scanner().locate(no_such_vertex(index, point_count))),
    };
    Ok([corner(0)?, corner(1)?, corner(2)?])
}

fn read_placement(document: &Document, tag: &BytesStart) -> Result<Placement> {
    let [object, path, transform] = document.attributes(tag, ["objectid", "path", "transform"])?;
    let transform = match transform.as_deref().map(str::trim) {
        None | Some("") => DAffine3::IDENTITY,
        // The file's rows are the images of the axes and of the origin.
        Some(text) => (text.split_whitespace().map(|word| parse_number(word.as_bytes())).collect::<Option<Vec<f64>>>())
            .and_then(|numbers| numbers.try_into().ok())
            .map(|numbers| DAffine3::from_cols_array(&numbers))
            .filter(DAffine3::is_finite)
            .ok_or_else(|| document.error("a transform is not twelve finite numbers", DAMAGED))?,
    };
    Ok(Placement { path: path.map(String::from), object: document.whole("objectid", object.as_deref())?, transform })
}
