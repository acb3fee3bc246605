//! Finds the triangles that a selector means.

use rayon::prelude::*;

use super::NamingLimits;
use crate::error::{Error, Result};
use crate::geometry::triangle::{angle_between, centroid, least_height, nearest_on_triangle, scaled_normal};
use crate::geometry::{Point, sides};
use crate::model::adjacency::Edges;
use crate::model::{Model, Operands, TriangleId};
use crate::note::Note;
use crate::selector::Selector;
use crate::spatial::PackedTree;
use crate::words::{place, significant};

/// Distances that differ by less than this share of the coordinates are equal.
const ROUNDING: f64 = 1e-11;
/// Squared distances to a point beyond this would overflow.
const FARTHEST: f64 = 1e150;

pub struct Selection {
    /// Never empty.
    pub triangles: Vec<TriangleId>,
    /// A warning that something else may have been meant.
    pub doubt: Option<Note>,
}

pub fn select(model: &Model, operands: &Operands, selector: &Selector, limits: &NamingLimits) -> Result<Selection> {
    if model.triangles.is_empty() {
        return Err(Error::input("the result has no faces", "run without `--patch` to see why it is empty"));
    }
    let rounding = ROUNDING * model.bounds().magnitude();
    let triangles = match selector {
        Selector::Side { axis: 3.., .. } => return Err(Error::usage("there is no such axis", "give 0, 1 or 2")),
        Selector::At(point) if !point.iter().all(|value| value.abs() < FARTHEST) => {
            return Err(Error::usage("the point is out of reach", "give one near the face"));
        }
        Selector::Side { axis, is_max } => in_side(model, *axis, *is_max, limits.tolerance.max(rounding))?,
        Selector::At(point) => return Ok(face_at(model, Point::from(*point), limits, rounding)),
        Selector::From(name) => left_of(model, operands, name, rounding)?,
    };
    Ok(Selection { triangles, doubt: None })
}

fn in_side(model: &Model, axis: usize, is_max: bool, tolerance: f64) -> Result<Vec<TriangleId>> {
    // Wires and points may stick out, but it is the faces that have sides.
    let outwards = |point: &Point| if is_max { point[axis] } else { -point[axis] };
    let corners = model.triangle_ids().flat_map(|id| model.corners(id));
    let outermost = corners.max_by(|a, b| outwards(a).total_cmp(&outwards(b))).unwrap_or_default();
    let is_in_side = |corner: &Point| (corner[axis] - outermost[axis]).abs() <= tolerance;
    let found: Vec<_> = model.triangle_ids().filter(|&id| model.corners(id).iter().all(is_in_side)).collect();
    if found.is_empty() {
        let plane = format!("{} = {}", ["x", "y", "z"][axis], significant(outermost[axis], 7));
        let message =
            format!("no face lies in the plane {plane}, which the result only touches at {}", place(outermost));
        return Err(Error::input(message, "select a curved or slanted face by a point near it: at:X,Y,Z"));
    }
    Ok(found)
}

fn face_at(model: &Model, point: Point, limits: &NamingLimits, rounding: f64) -> Selection {
    let closest = |id: TriangleId| nearest_on_triangle(point, model.corners(id));
    let distances: Vec<f64> = model.triangle_ids().map(|id| closest(id).distance(point)).collect();
    let least = distances.iter().copied().fold(f64::INFINITY, f64::min) + rounding;
    let nearest: Vec<_> = model.triangle_ids().filter(|id| distances[id.index()] <= least).collect();
    let normal_of = |id: TriangleId| {
        let corners = model.corners(id);
        (least_height(corners) > rounding).then(|| scaled_normal(corners).normalize())
    };
    // Beside a sharp edge both faces are as near, and the one that the point is more in front of is meant.
    let height = |id: &TriangleId| normal_of(*id).map_or(-1.0, |normal| normal.dot(point - closest(*id)).abs());
    let seed = nearest.iter().copied().max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or_default();
    let is_taken = smooth_face(model, seed, limits.feature_angle_degrees.to_radians(), normal_of);
    let has_rival = nearest.iter().any(|id| !is_taken[id.index()] && height(id) >= height(&seed) - rounding);
    let doubt = has_rival.then(|| {
        let message = "the point is as near to another face; move it towards the middle of the one that you mean";
        Note::warning("patch_ambiguous", 1, message).at(centroid(model.corners(seed)))
    });
    Selection { triangles: model.triangle_ids().filter(|id| is_taken[id.index()]).collect(), doubt }
}

/// Marks what can be reached from a triangle without crossing a sharp edge or a junction.
///
/// A degenerate triangle has no normal of its own, and hands on that of the triangle before it.
fn smooth_face(
    model: &Model,
    seed: TriangleId,
    feature_angle: f64,
    normal_of: impl Fn(TriangleId) -> Option<Point>,
) -> Vec<bool> {
    let edges = Edges::new(model);
    let mut is_taken = vec![false; model.triangles.len()];
    is_taken[seed.index()] = true;
    let mut front = vec![(seed, normal_of(seed).unwrap_or_default())];
    while let Some((triangle, normal)) = front.pop() {
        for [tail, head] in sides(model.vertices(triangle)) {
            let [one, other] = edges.between(tail, head) else { continue };
            let next = if one.triangle == triangle { other.triangle } else { one.triangle };
            let continued = if one.forward == other.forward { -normal } else { normal };
            let own = normal_of(next).unwrap_or(continued);
            if !is_taken[next.index()] && angle_between(continued, own) <= feature_angle {
                is_taken[next.index()] = true;
                front.push((next, own));
            }
        }
    }
    is_taken
}

fn left_of(model: &Model, operands: &Operands, name: &str, rounding: f64) -> Result<Vec<TriangleId>> {
    let found: Vec<TriangleId> = if operands.names.iter().any(|known| known == name) {
        on_operand(model, operands, name, rounding)
    } else if let Some(region) = model.region_ids().find(|&region| model.region_name(region) == name) {
        let bounds_it = |id: &TriangleId| (model.patch_of(*id).back == region) != (model.patch_of(*id).front == region);
        model.triangle_ids().filter(bounds_it).collect()
    } else {
        // A scene's operands are called after their place in its text, which is no name to offer.
        let mut known: Vec<&str> = Vec::new();
        for name in operands.names.iter().filter(|name| !name.contains(':')).chain(&model.region_names) {
            known.extend((known.len() < 20 && !known.contains(&name.as_str())).then_some(name.as_str()));
        }
        let help = format!("give one of {}; in a scene, put `patch(\"name\")` before the shape", known.join(", "));
        return Err(Error::input(format!("no operand or region is named {name}"), help));
    };
    if found.is_empty() {
        let help = "check that it meets the other operands, and does not lie wholly inside them";
        return Err(Error::input(format!("nothing is left of the surface of {name}"), help));
    }
    Ok(found)
}

/// The triangles that lie as near to this operand as to any. That needs no tolerance, however far rounding has moved
/// them, and gives a face that two operands share to both.
fn on_operand(model: &Model, operands: &Operands, name: &str, rounding: f64) -> Vec<TriangleId> {
    let source = &operands.model;
    let is_own = |id: &TriangleId| operands.names[operands.owner_of_triangle(*id).index()] == name;
    let (own, others): (Vec<_>, Vec<_>) = source.triangle_ids().partition(is_own);
    let [own, others] =
        [own, others].map(|list| (PackedTree::new(list.len(), |item| source.triangle_bounds(list[item])), list));
    let distance = |(tree, list): &(PackedTree, Vec<TriangleId>), point: Point, limit: f64| {
        let squared = |item: usize| nearest_on_triangle(point, source.corners(list[item])).distance_squared(point);
        tree.nearest(point, limit, squared).map(|(_, squared)| squared.sqrt())
    };
    let is_on_own = |point: Point| {
        distance(&own, point, f64::INFINITY)
            .is_some_and(|gap| gap <= rounding || distance(&others, point, gap - rounding).is_none())
    };
    let is_left = |id: &TriangleId| {
        // Two of three inner points decide, as the corners may lie on a seam and one point on a hidden face.
        let corners = model.corners(*id);
        corners.iter().filter(|corner| is_on_own(centroid(corners).midpoint(**corner))).count() >= 2
    };
    (0..model.triangles.len()).into_par_iter().map(TriangleId::new).filter(is_left).collect()
}
