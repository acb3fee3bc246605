//! The vertices around which a surface is plainly a disc. Most are, and their triangles need no test against each other.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::adjacency::Edges;
use super::{Model, VertexId};
use crate::geometry::predicates::{clear_turn, project};
use crate::geometry::{Sign, next_corner, previous_corner};

/// For each vertex, whether its triangles are seen down some axis to go around it once, all turning the same way.
///
/// They are then one fan, and meet only in the edges that they share. This is exact: doubt counts as no.
pub fn plain_vertices(model: &Model, edges: &Edges) -> Vec<bool> {
    // A bit for each axis and turn that all triangles of the vertex have.
    let views: Vec<AtomicU8> = model.points.iter().map(|_| AtomicU8::new(0b11_1111)).collect();
    let restrict = |vertex: VertexId, bits: u8| {
        if views[vertex.index()].load(Relaxed) & !bits != 0 {
            views[vertex.index()].fetch_and(bits, Relaxed);
        }
    };
    // Where every edge has one triangle each way, the triangles at a vertex form closed rings.
    edges.for_each(|uses| {
        if !matches!(uses, [first, second] if first.forward != second.forward) {
            uses[0].ends.into_iter().for_each(|end| restrict(end, 0));
        }
    });
    let triangles = || model.triangles.par_iter().with_min_len(4096);
    triangles().for_each(|vertices| {
        let [a, b, c] = vertices.map(|vertex| model.point(vertex));
        let bit = |axis: usize| {
            let turn = clear_turn(project(a, axis), project(b, axis), project(c, axis));
            (u8::from(turn == Some(Sign::Positive)) | u8::from(turn == Some(Sign::Negative)) << 1) << (2 * axis)
        };
        let bits = bit(0) | bit(1) | bit(2);
        vertices.iter().for_each(|&vertex| restrict(vertex, bits));
    });
    // Each ring rises through the level of its hub once for each time that it goes around. A second rise leaves bit 1.
    let rises: Vec<AtomicU8> = model.points.iter().map(|_| AtomicU8::new(0)).collect();
    triangles().for_each(|vertices| {
        let corners = vertices.map(|vertex| model.point(vertex).to_array());
        for (corner, hub) in vertices.iter().enumerate() {
            let upward = (views[hub.index()].load(Relaxed).trailing_zeros() as usize / 2 + 1) % 3;
            let [from, level, to] =
                [next_corner(corner), corner, previous_corner(corner)].map(|own| corners[own][upward]);
            if (from < level) & (level <= to) && rises[hub.index()].fetch_or(1, Relaxed) != 0 {
                rises[hub.index()].fetch_or(2, Relaxed);
            }
        }
    });
    views.into_iter().zip(rises).map(|(views, rises)| views.into_inner() != 0 && rises.into_inner() == 1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Point;

    fn is_hub_plain(rings: &[&[f64]]) -> bool {
        let (mut points, mut triangles) = (vec![Point::Z], Vec::new());
        for (ring, radius) in rings.iter().zip([1.0, 2.0]) {
            let id = |step: usize| VertexId::new(points.len() + step % ring.len());
            triangles.extend((0..ring.len()).map(|step| [VertexId(0), id(step), id(step + 1)]));
            points.extend(
                ring.iter().map(|turns| (radius * glam::DVec2::from_angle(std::f64::consts::TAU * turns)).extend(0.0)),
            );
        }
        let model = Model::solid(points, triangles);
        let plain = plain_vertices(&model, &Edges::new(&model));
        assert!(!plain[1..].contains(&true));
        plain[0]
    }

    #[test]
    fn a_ring_is_plain_unless_it_folds_back_goes_round_twice_or_shares_its_hub() {
        let square = [0.0, 0.25, 0.5, 0.75];
        assert!(is_hub_plain(&[&square]) && is_hub_plain(&[&[0.7, 0.3, 0.0]]));
        assert!(!is_hub_plain(&[&[0.0, 0.3, 0.2, 0.5, 0.75]]));
        assert!(!is_hub_plain(&[&[0.0, 0.4, 0.8, 1.2, 1.6]]));
        assert!(!is_hub_plain(&[&square, &square]));
    }
}
