//! Reads the arguments of primitives. One with no extent is `None`.

use glam::DVec2;

use super::arguments::{Arguments, finite, one_line, padded, point};
use super::value::Value;
use crate::geometry::Point;
use crate::scene::shape::{Bits, Kind, NamedPoint};
use crate::scene::solids::Facets;
use crate::scene::syntax::{Checked, Sources};

/// The lowest and highest corner of a cube or square.
fn corners<const N: usize>(arguments: &Arguments) -> Checked<Option<[[f64; N]; 2]>> {
    let wanted = format!("a length, or a list of {N}; none may be negative");
    let size = arguments.optional("size", &wanted, |value| {
        let size = finite(value).map(|side| [side; N]).or_else(|| padded(value, N, 0.0))?;
        size.iter().all(|side| *side >= 0.0).then_some(size)
    })?;
    let size = arguments.or_default(size, &["size"], [1.0; N])?;
    let shares = if arguments.flag("center")? { [-0.5, 0.5] } else { [0.0, 1.0] };
    Ok((!size.contains(&0.0)).then(|| shares.map(|share| size.map(|side| share * side))))
}

pub fn cube(arguments: &Arguments) -> Checked<Option<Kind>> {
    Ok(corners(arguments)?.map(|corners| Kind::Cube(Bits(corners.map(Point::from)))))
}

pub fn square(arguments: &Arguments) -> Checked<Option<Kind>> {
    Ok(corners(arguments)?.map(|[[left, bottom], [right, top]]| Kind::Polygon {
        points: Bits([[left, bottom], [right, bottom], [right, top], [left, top]].map(DVec2::from).to_vec()),
        paths: vec![vec![0, 1, 2, 3]],
    }))
}

/// A sphere or a circle.
pub fn round(arguments: &Arguments, facets: Facets) -> Checked<Option<Kind>> {
    let radius = Bits(arguments.or_default(arguments.radius("r", "d")?, &["r", "d"], 1.0)?);
    Ok((radius.0 > 0.0).then_some(match arguments.module {
        "sphere" => Kind::Sphere { radius, facets },
        _ => Kind::Circle { radius, facets },
    }))
}

pub fn cylinder(arguments: &Arguments, facets: Facets) -> Checked<Option<Kind>> {
    let height = arguments.or_default(arguments.length("h")?, &["h"], 1.0)?;
    let both = arguments.radius("r", "d")?;
    let end = |radius, diameter| {
        arguments.or_default(arguments.radius(radius, diameter)?.or(both), &[radius, diameter, "r", "d"], 1.0)
    };
    let (bottom, top) = (end("r1", "d1")?, end("r2", "d2")?);
    let [low, high] = if arguments.flag("center")? { [-height / 2.0, height / 2.0] } else { [0.0, height] };
    let ends = Bits([DVec2::new(bottom, low), DVec2::new(top, high)]);
    Ok((height > 0.0 && bottom + top > 0.0).then_some(Kind::Cylinder { ends, facets }))
}

pub fn torus(arguments: &Arguments, facets: Facets) -> Checked<Option<Kind>> {
    let radius = |name, diameter, alias, wanted| {
        arguments.radius(name, diameter)?.or(arguments.length(alias)?).ok_or_else(|| arguments.wrong(name, wanted))
    };
    let ring = radius("r1", "d1", "R", "the radius of the ring")?;
    let tube = radius("r2", "d2", "r", "the radius of the tube")?;
    if tube >= ring {
        let message = format!("the tube's radius, {tube}, is not less than the ring's, {ring}");
        return Err(arguments.span.mistake(message, "give the ring's radius first: `torus(10, 2)`"));
    }
    Ok((tube > 0.0).then_some(Kind::Torus { radii: Bits([ring, tube]), facets }))
}

/// The faces of a polyhedron or the paths of a polygon.
fn index_lists(arguments: &Arguments, name: &str, count: usize) -> Checked<Vec<Vec<u32>>> {
    let index = |value: &Value| {
        value
            .number()
            .filter(|index| (0.0..count as f64).contains(index) && index.fract() == 0.0)
            .map(|index| index as u32)
    };
    let wanted = format!("a list of at least 3 indices of points, from 0 to {}", count.saturating_sub(1));
    arguments.list(name, &wanted, |list| list.items().filter(|items| items.len() >= 3)?.iter().map(index).collect())
}

pub fn polyhedron(arguments: &Arguments) -> Checked<Option<Kind>> {
    let points = arguments.list("points", "[x, y, z]", point)?;
    let name = if arguments.value("triangles").is_some() { "triangles" } else { "faces" };
    let faces = index_lists(arguments, name, points.len())?;
    Ok((!faces.is_empty()).then_some(Kind::Polyhedron { points: Bits(points), faces }))
}

pub fn polygon(arguments: &Arguments) -> Checked<Option<Kind>> {
    let points = arguments.list("points", "[x, y]", |value| padded(value, 2, 0.0).map(DVec2::from))?;
    let paths = match arguments.value("paths") {
        Some(paths) if paths.items() != Some(&[]) => index_lists(arguments, "paths", points.len())?,
        _ => vec![(0..points.len() as u32).collect()],
    };
    Ok((points.len() >= 3).then_some(Kind::Polygon { points: Bits(points), paths }))
}

pub fn half_space(arguments: &Arguments) -> Checked<Kind> {
    let wanted = "[x, y, z], the direction that points out of the solid";
    let normal = arguments.optional("normal", wanted, |value| point(value)?.try_normalize())?;
    let normal = arguments.or_default(normal, &["normal"], Point::Z)?;
    let place = |value: &Value| point(value).or_else(|| Some(normal * finite(value)?));
    let wanted = "the plane's distance from the origin, or a point [x, y, z] on it";
    let on_plane =
        match (arguments.optional("offset", wanted, place)?, arguments.optional("point", "[x, y, z]", point)?) {
            (Some(_), Some(_)) => {
                return Err(arguments.span.mistake("`offset` and `point` are both given", "remove one"));
            }
            (offset, point) => arguments.or_default(offset.or(point), &["offset", "point"], Point::ZERO)?,
        };
    Ok(Kind::HalfSpace { point: Bits(on_plane), normal: Bits(normal) })
}

pub fn wire(arguments: &Arguments) -> Checked<Option<Kind>> {
    let mut points = arguments.list("points", "[x, y, z]", point)?;
    if arguments.flag("closed")? {
        points.extend(points.first().copied());
    }
    points.dedup();
    Ok((points.len() >= 2).then_some(Kind::Wire(Bits(points))))
}

pub fn loose_point(arguments: &Arguments) -> Checked<Kind> {
    Ok(Kind::Point(Bits(arguments.or_default(arguments.optional("p", "[x, y, z]", point)?, &["p"], Point::ZERO)?)))
}

pub fn enclose(arguments: &Arguments) -> Checked<Kind> {
    let place = |value: &Value| padded(value, 3, 0.0).map(|point| Bits(Point::from(point)));
    let mut points = Vec::new();
    if arguments.value("regions").is_some() {
        points = arguments.list("regions", "a name and a point, as in [\"water\", [1, 2, 3]]", |pair| {
            let [name, point] = pair.items()? else { return None };
            Some(NamedPoint { name: Some(one_line(name)?), point: place(point)? })
        })?;
    }
    if arguments.value("voids").is_some() {
        points.extend(
            arguments.list("voids", "[x, y, z]", |point| Some(NamedPoint { name: None, point: place(point)? }))?,
        );
    }
    Ok(Kind::Enclose(points))
}

/// The other parameters concern drawings; OpenSCAD writes them for meshes too, and ignores them there.
pub fn import(arguments: &Arguments, sources: &Sources) -> Checked<Kind> {
    let path = sources.resolve(arguments.span, &arguments.text("file")?);
    if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("dxf") || ending.eq_ignore_ascii_case("svg")) {
        let help = "extrude it in OpenSCAD, export the solid, and `import` that";
        return Err(arguments.span.mistake("importing a drawing is not supported", help));
    }
    if arguments.number("scale")?.is_some_and(|scale| scale != 1.0) {
        return Err(arguments.wrong("scale", "1, and put `scale(...)` before the `import`"));
    }
    Ok(Kind::Import { path, is_centred: arguments.flag("center")? })
}
