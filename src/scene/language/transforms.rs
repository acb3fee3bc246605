//! Reads the arguments of transforms and extrusions.

use glam::{DAffine3, DMat3, DVec2};

use super::arguments::{Arguments, finite, padded, point};
use super::value::Value;
use crate::geometry::Point;
use crate::scene::degrees::direction;
use crate::scene::shape::{Bits, Kind};
use crate::scene::solids::{Corners, Extrusion, Facets, Offset};
use crate::scene::syntax::Checked;

/// The map of `translate`, `rotate`, `scale`, `mirror` or `multmatrix`.
pub fn matrix(arguments: &Arguments) -> Checked<DAffine3> {
    match arguments.module {
        "translate" => Ok(DAffine3::from_translation(arguments.required("v", "[x, y, z]", point)?)),
        "rotate" => rotation(arguments).map(DAffine3::from_mat3),
        "scale" => arguments.required("v", "a factor or [x, y, z], none of them 0", |value| {
            let factors = finite(value).map(|factor| [factor; 3]).or_else(|| padded(value, 2, 1.0))?;
            (!factors.contains(&0.0)).then(|| DAffine3::from_scale(factors.into()))
        }),
        "mirror" => {
            let normal = arguments.required("v", "[x, y, z], the normal of the mirror", point)?;
            // A normal of zero mirrors nothing, which scenes use as a switch.
            let factor = if normal == Point::ZERO { 0.0 } else { 2.0 / normal.length_squared() };
            Ok(DAffine3::from_mat3(cleaned(DMat3::IDENTITY - outer_square(normal) * factor)))
        }
        _ => arguments.required(
            "m",
            "3 or 4 rows of 4 numbers that flatten nothing; a fourth row is [0, 0, 0, 1]",
            affine,
        ),
    }
}

fn affine(value: &Value) -> Option<DAffine3> {
    let rows: Vec<[f64; 4]> = value.items()?.iter().map(|row| padded(row, 3, 0.0)).collect::<Option<_>>()?;
    let ([x, y, z] | [x, y, z, [0.0, 0.0, 0.0, 1.0]]) = rows[..] else { return None };
    let map = DAffine3::from_cols_array_2d(&[0, 1, 2, 3].map(|column| [x[column], y[column], z[column]]));
    (map.matrix3.determinant() != 0.0).then_some(map)
}

/// Whether `rotate` has no angle, or one about an axis of no length. Scenes use either as a switch.
pub fn is_no_rotation(arguments: &Arguments) -> bool {
    let has_no_axis = arguments.value("v").and_then(point) == Some(Point::ZERO);
    arguments.value("a").is_none_or(|angle| has_no_axis && finite(angle).is_some())
}

fn rotation(arguments: &Arguments) -> Checked<DMat3> {
    let wanted = "an angle in degrees, or [x, y, z] angles about the axes";
    if arguments.value("a").is_some_and(|angles| angles.items().is_some()) {
        let [x, y, z] = arguments.required("a", wanted, |value| padded(value, 0, 0.0))?;
        return Ok(cleaned(turn(Point::Z, z) * turn(Point::Y, y) * turn(Point::X, x)));
    }
    let axis =
        arguments.optional("v", "[x, y, z], the direction of the axis", |value| point(value)?.try_normalize())?;
    Ok(cleaned(turn(axis.unwrap_or(Point::Z), arguments.required("a", wanted, finite)?)))
}

fn outer_square(vector: Point) -> DMat3 {
    DMat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}

/// Rodrigues' formula, arranged so that a coordinate axis stays exactly in place.
fn turn(axis: Point, degrees: f64) -> DMat3 {
    let (DVec2 { x: cosine, y: sine }, along) = (direction(degrees), outer_square(axis));
    let across = DMat3::from_cols(axis.cross(Point::X), axis.cross(Point::Y), axis.cross(Point::Z));
    along + (DMat3::IDENTITY - along) * cosine + across * sine
}

/// Removes the rounding from entries of a turn or mirror that are 0 or ±1, as in a third of a turn about [1, 1, 1].
fn cleaned(matrix: DMat3) -> DMat3 {
    let clean =
        |entry: f64| if (entry - entry.round()).abs() <= 4.0 * f64::EPSILON { entry.round() + 0.0 } else { entry };
    DMat3::from_cols_array(&matrix.to_cols_array().map(clean))
}

pub fn linear_extrude(arguments: &Arguments, facets: Facets) -> Checked<Option<Kind>> {
    let height = arguments.or_default(arguments.length("height")?, &["height"], 100.0)?;
    let scale = arguments.optional("scale", "a factor or [x, y], none of them negative", |value| {
        let factors = finite(value).map(|factor| [factor; 2]).or_else(|| padded(value, 2, 1.0))?;
        Some(DVec2::from(factors)).filter(|factors| factors.min_element() >= 0.0)
    })?;
    let extrusion = Extrusion {
        ends: Bits(if arguments.flag("center")? { [-height / 2.0, height / 2.0] } else { [0.0, height] }),
        twist: Bits(arguments.number("twist")?.unwrap_or(0.0)),
        scale: Bits(scale.unwrap_or(DVec2::ONE)),
        slices: arguments.length("slices")?.map(|slices| (slices as usize).max(1)),
        facets,
    };
    Ok((height > 0.0).then_some(Kind::LinearExtrude(extrusion)))
}

pub fn rotate_extrude(arguments: &Arguments, facets: Facets) -> Checked<Option<Kind>> {
    let angle = arguments.number("angle")?.filter(|angle| angle.abs() < 360.0).unwrap_or(360.0);
    Ok((angle != 0.0).then_some(Kind::RotateExtrude { angle: Bits(angle), facets }))
}

pub fn offset(arguments: &Arguments, facets: Facets) -> Checked<Kind> {
    let corners = if arguments.flag("chamfer")? { Corners::Chamfered } else { Corners::Sharp };
    let (distance, corners) = match (arguments.number("r")?, arguments.number("delta")?) {
        (None, Some(delta)) => (delta, corners),
        (radius, _) => (arguments.or_default(radius, &["r", "delta"], 1.0)?, Corners::Round(facets)),
    };
    Ok(Kind::Offset(Offset { distance: Bits(distance), corners }))
}

pub fn resize(arguments: &Arguments) -> Checked<Kind> {
    let wanted = "[x, y, z], none of them negative; 0 leaves a side as it is";
    let size = arguments.required("newsize", wanted, |value| {
        padded(value, 1, 0.0).map(Point::from).filter(|size| size.min_element() >= 0.0)
    })?;
    let follows = arguments.optional("auto", "`true`, `false` or a list of them", |value| match value {
        Value::Truth(all) => Some([*all; 3]),
        _ => value.items().map(|items| [0, 1, 2].map(|axis| items.get(axis).is_some_and(Value::is_true))),
    })?;
    Ok(Kind::Resize { size: Bits(size), follows: follows.unwrap_or_default() })
}
