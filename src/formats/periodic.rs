//! Pairs the triangles and nodes on opposite sides of a periodic cell, from their coordinates.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::volume::Elements;
use crate::error::{Error, Result};
use crate::geometry::{Bounds, triangle};
use crate::model::adjacency::face_key;
use crate::model::{TriangleId, VertexId, point_key};
use crate::words::place;

/// A vertex lies in a side of the box if it misses it by no more than this share of the coordinates.
const ROUNDING: f64 = 1e-12;

/// Two opposite sides of the bounding box.
pub struct OppositeSides {
    pub axis: usize,
    /// The distance between them.
    pub period: f64,
    /// A triangle of the low side, and its copy on the high side.
    pub triangles: Vec<[TriangleId; 2]>,
    /// For each node of the high side, its partner on the low side.
    pub partners: BTreeMap<VertexId, VertexId>,
}

/// The sides along each of the chosen axes. It fails if a triangle on one has no copy on the other.
pub fn opposite_sides(mesh: Elements, axes: [bool; 3]) -> Result<Vec<OppositeSides>> {
    (0..3).filter(|&axis| axes[axis]).map(|axis| pair_along(mesh, axis)).collect()
}

fn pair_along(mesh: Elements, axis: usize) -> Result<OppositeSides> {
    let model = mesh.model;
    let bounds = Bounds::around(model.triangles.as_flattened().iter().map(|&vertex| model.point(vertex)));
    let lying_at = |level: f64| {
        let is_level =
            move |vertex: VertexId| (model.point(vertex)[axis] - level).abs() <= ROUNDING * bounds.magnitude();
        model.triangle_ids().filter(move |&id| model.vertices(id).into_iter().all(is_level))
    };
    let shadow = |vertex: VertexId| {
        let mut point = model.point(vertex);
        point[axis] = 0.0;
        point_key(point)
    };
    let unmatched = |id: TriangleId| {
        let (near, name) = (place(triangle::centroid(model.corners(id))), ["x", "y", "z"][axis]);
        Error::no_valid_result(
            format!("the triangle at {near} has no copy on the opposite side along {name}"),
            format!("make the surface with --periodic {name}, for instance by `meshwright improve`"),
        )
    };
    let (low, high) = (lying_at(bounds.low[axis]), lying_at(bounds.high[axis]));
    let low_vertices: FxHashMap<_, _> =
        low.clone().flat_map(|id| model.vertices(id)).map(|id| (shadow(id), id)).collect();
    let mut waiting: FxHashMap<_, _> = low.map(|id| (face_key(model.vertices(id)), id)).collect();

    let period = bounds.high[axis] - bounds.low[axis];
    let mut sides = OppositeSides { axis, period, triangles: Vec::new(), partners: BTreeMap::new() };
    for id in high {
        let corners = model.vertices(id);
        let [Some(&a), Some(&b), Some(&c)] = corners.map(|vertex| low_vertices.get(&shadow(vertex))) else {
            return Err(unmatched(id));
        };
        sides.triangles.push([waiting.remove(&face_key([a, b, c])).ok_or_else(|| unmatched(id))?, id]);
        sides.partners.extend(mesh.nodes(&corners).into_iter().zip(mesh.nodes(&[a, b, c])));
    }
    waiting.into_values().min().map_or(Ok(sides), |id| Err(unmatched(id)))
}
