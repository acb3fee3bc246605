//! One model part of a 3MF package: its objects, and which of them are built.

use std::ops::RangeInclusive;

use glam::DAffine3;
use quick_xml::events::BytesStart;
use rustc_hash::FxHashMap;

use super::namespaces::{Namespace, Namespaces};
use crate::error::Result;
use crate::formats::Unit;
use crate::formats::text::{DAMAGED, UNUSABLE_HELP, is_usable, no_such_vertex, parse_number, quoted};
use crate::formats::xml::{Document, Node};
use crate::geometry::Point;
use crate::model::VertexId;

const UNITS: [(&str, Unit); 6] = [
    ("millimeter", Unit::Millimetre),
    ("micron", Unit::Micrometre),
    ("centimeter", Unit::Centimetre),
    ("inch", Unit::Inch),
    ("foot", Unit::Foot),
    ("meter", Unit::Metre),
];

/// Some triangles of a mesh that have a name.
pub struct TriangleSet {
    pub name: String,
    pub ranges: Vec<RangeInclusive<usize>>,
}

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
    pub sets: Vec<TriangleSet>,
}

pub struct Part {
    pub unit: Unit,
    /// The extensions that it cannot be understood without, and that are not read.
    pub unknown_extensions: Vec<String>,
    pub objects: FxHashMap<usize, Object>,
    pub build: Vec<Placement>,
    /// How many shapes are lattices, booleans or the like, which only extensions of the format describe.
    pub other_shapes: usize,
}

pub fn read(text: &str) -> Result<Part> {
    let mut document = Document::new(text);
    let mut part = Part {
        unit: Unit::Millimetre,
        unknown_extensions: Vec::new(),
        objects: FxHashMap::default(),
        build: Vec::new(),
        other_shapes: 0,
    };
    // The open object, with its id and its depth.
    let mut open: Option<(Object, usize, usize)> = None;
    let (mut is_model, mut namespaces) = (false, Namespaces::default());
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
        use Namespace::*;
        match (namespaces.enter(&document, &tag)?, tag.local_name().into_inner(), &mut open) {
            (Core, "vertex", Some((object, ..))) => object.points.push(read_point(&document, &tag)?),
            (Core, "triangle", Some((object, ..))) => {
                object.triangles.push(read_triangle(&document, &tag, object.points.len())?)
            }
            (Core, "component", Some((object, ..))) => {
                object.components.push(read_placement(&document, &tag, &namespaces)?)
            }
            (Core, "item", None) => part.build.push(read_placement(&document, &tag, &namespaces)?),
            (Core, "object", None) => {
                let [id, name, purpose] = document.attributes(&tag, ["id", "name", "type"])?;
                let purpose = match purpose.as_deref() {
                    None | Some("model") => Purpose::Solid,
                    Some("surface") => Purpose::Surface,
                    Some(_) => Purpose::Other,
                };
                let object = Object { name: name.unwrap_or_default().into_owned(), purpose, ..Object::default() };
                open = Some((object, document.whole("id", id.as_deref())?, document.depth));
            }
            (Core, "model", None) => {
                is_model = true;
                read_model(&document, &tag, &namespaces, &mut part)?;
            }
            (TriangleSets, _, Some((object, ..))) => read_set_element(&document, &tag, object)?,
            (_, "beamlattice" | "booleanshape" | "displacementmesh" | "levelset", _) => {
                (part.other_shapes, ignored) = (part.other_shapes + 1, document.depth);
            }
            (Core, ..) => {}
            _ => ignored = document.depth,
        }
    }
    document.check_closed()?;
    if is_model { Ok(part) } else { Err(document.error("there is no element `model`", DAMAGED)) }
}

fn read_model(document: &Document, tag: &BytesStart, namespaces: &Namespaces, part: &mut Part) -> Result<()> {
    let [unit, required] = document.attributes(tag, ["unit", "requiredextensions"])?;
    if let Some(name) = unit {
        let unknown = || document.error(format!("the unit {} is unknown", quoted(name.as_bytes())), DAMAGED);
        part.unit = UNITS.iter().find(|unit| unit.0.eq_ignore_ascii_case(&name)).ok_or_else(unknown)?.1;
    }
    let prefixes = required.as_deref().unwrap_or_default().split_whitespace();
    let unknown = prefixes.filter(|prefix| namespaces.of(prefix) == Namespace::Other);
    let describe = |prefix| Some(namespaces.address(prefix)).filter(|address| !address.is_empty()).unwrap_or(prefix);
    part.unknown_extensions.extend(unknown.map(|prefix| describe(prefix).chars().take(100).collect()));
    Ok(())
}

/// A `triangleset`, or a `ref` or `refrange` in one. They follow the triangles.
fn read_set_element(document: &Document, tag: &BytesStart, object: &mut Object) -> Result<()> {
    let [first, last] = match tag.local_name().into_inner() {
        "triangleset" => {
            let [name, identifier] = document.attributes(tag, ["name", "identifier"])?;
            let name = name.filter(|name| !name.is_empty()).or(identifier).unwrap_or_default().into_owned();
            object.sets.push(TriangleSet { name, ranges: Vec::new() });
            return Ok(());
        }
        "ref" => ["index"; 2],
        "refrange" => ["startindex", "endindex"],
        _ => return Ok(()),
    }
    .map(|name| document.whole(name, document.attributes(tag, [name])?[0].as_deref()));
    let range = first?..=last?;
    if range.is_empty() || *range.end() >= object.triangles.len() {
        let cause = format!("a set has the triangles {range:?}, but its mesh has {}", object.triangles.len());
        return Err(document.error(cause, DAMAGED));
    }
    object.sets.last_mut().into_iter().for_each(|set| set.ranges.push(range.clone()));
    Ok(())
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

fn read_placement(document: &Document, tag: &BytesStart, namespaces: &Namespaces) -> Result<Placement> {
    let [object, transform] = document.attributes(tag, ["objectid", "transform"])?;
    let is_path =
        |name: &str| name.strip_suffix(":path").is_some_and(|prefix| namespaces.of(prefix) == Namespace::Production);
    let path = document.all_attributes(tag)?.into_iter().find(|(name, _)| is_path(name)).map(|(_, path)| path);
    let transform = match transform.as_deref().map(str::trim) {
        None | Some("") => DAffine3::IDENTITY,
        // The file's rows are the images of the axes and of the origin.
        Some(text) => (text.split_whitespace().map(|word| parse_number(word.as_bytes())).collect::<Option<Vec<f64>>>())
            .and_then(|numbers| numbers.try_into().ok())
            .map(|numbers| DAffine3::from_cols_array(&numbers))
            .filter(DAffine3::is_finite)
            .ok_or_else(|| document.error("a transform is not twelve finite numbers", DAMAGED))?,
    };
    Ok(Placement { path, object: document.whole("objectid", object.as_deref())?, transform })
}
