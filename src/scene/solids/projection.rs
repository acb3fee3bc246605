//! `projection`: the shadow of a solid on the plane z = 0, and its section there.

use rustc_hash::FxHashMap;

use super::outline::Outline;
use super::overlay::overlay;
use crate::error::Result;
use crate::geometry::predicates::orient2d;
use crate::geometry::{Point, Sign, sides};
use crate::model::adjacency::undirected;
use crate::model::{Model, VertexId};

/// The triangles that face up cover the shadow, and only their border needs to be overlaid.
pub fn shadow(solid: &Model) -> Result<Outline> {
    let mut weights: FxHashMap<[VertexId; 2], i32> = FxHashMap::default();
    for triangle in solid.triangle_ids() {
        let [a, b, c] = solid.corners(triangle);
        if orient2d(a, b, c, 2) == Sign::Positive {
            for edge in sides(solid.vertices(triangle)) {
                *weights.entry(undirected(edge)).or_default() += if edge == undirected(edge) { 1 } else { -1 };
            }
        }
    }
    let mut border: Vec<_> = weights.into_iter().filter(|(_, weight)| *weight != 0).collect();
    border.sort_unstable();
    let edges = border.into_iter().map(|(ends, weight)| (ends.map(|end| solid.point(end).truncate()), weight));
    Ok(overlay(edges.collect(), |winding| winding > 0)?.straightened())
}

/// What lies just above the plane or just below it, so that a face in the plane counts whichever way it looks.
pub fn section(solid: &Model) -> Result<Outline> {
    let mut edges = Vec::new();
    for is_above in [|point: Point| point.z > 0.0, |point: Point| point.z >= 0.0] {
        for corners in solid.triangle_ids().map(|triangle| solid.corners(triangle)) {
            let crossing = |is_falling: bool| {
                let crosses =
                    |[tail, head]: &[Point; 2]| is_above(*tail) == is_falling && is_above(*head) != is_falling;
                let [tail, head] = sides(corners).into_iter().find(crosses)?;
                // Both triangles at an edge work from its lower end, and so get the same point.
                let [low, high] = if is_falling { [head, tail] } else { [tail, head] };
                Some(if high.z == 0.0 { high } else { low + (high - low) * (low.z / (low.z - high.z)) }.truncate())
            };
            edges.extend(crossing(true).zip(crossing(false)).map(|(tail, head)| ([tail, head], 1)));
        }
    }
    Ok(overlay(edges, |winding| winding > 0)?.straightened())
}
