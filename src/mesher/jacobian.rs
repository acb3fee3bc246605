//! Bounds the Jacobian determinant of a ten-node tetrahedron from below.
//!
//! The determinant is a cubic in the barycentric coordinates, and so is nowhere less than the least of its twenty
//! Bézier coefficients (Johnen, Remacle and Geuzaine, 2013).

use crate::formats::EDGES;
use crate::geometry::Point;

/// A lower bound on the determinant, as a share of that of the straight tetrahedron on the same corners.
pub fn least_jacobian_ratio(nodes: &[Point; 10]) -> f64 {
    let size = nodes[1].distance(nodes[0]);
    let nodes = nodes.map(|node| (node - nodes[0]) / size);
    let mut control = [[Point::ZERO; 4]; 4];
    (0..4).for_each(|corner| control[corner][corner] = nodes[corner]);
    for ([tail, head], &node) in EDGES.into_iter().zip(&nodes[4..]) {
        let point = 2.0 * node - nodes[tail].midpoint(nodes[head]);
        (control[tail][head], control[head][tail]) = (point, point);
    }
    // The three columns of the Jacobian are linear, and these are their values at each corner.
    let columns = control.map(|row| [1, 2, 3].map(|towards| 2.0 * (row[towards] - row[0])));
    let mixed = |[a, b, c]: [usize; 3]| columns[a][0].dot(columns[b][1].cross(columns[c][2]));
    let triples = (0..4).flat_map(|a| (a..4).flat_map(move |b| (b..4).map(move |c| [a, b, c])));
    let coefficients = triples.map(|[a, b, c]| {
        [[a, b, c], [a, c, b], [b, a, c], [b, c, a], [c, a, b], [c, b, a]].map(mixed).iter().sum::<f64>() / 6.0
    });
    coefficients.fold(f64::INFINITY, f64::min) / nodes[1].dot(nodes[2].cross(nodes[3]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_at_the_quarter_point_makes_the_jacobian_vanish() {
        let corners =
            [Point::ZERO, Point::X, Point::new(0.3, 2.0, 0.0), Point::new(0.1, 0.2, 0.7)].map(|point| point + 5.0);
        let straight: [Point; 10] = std::array::from_fn(|node| match node.checked_sub(4) {
            None => corners[node],
            Some(edge) => corners[EDGES[edge][0]].midpoint(corners[EDGES[edge][1]]),
        });
        for (edge, [tail, head]) in EDGES.into_iter().enumerate() {
            for (share, expected) in [(0.5, 1.0), (0.375, 0.5), (0.25, 0.0), (0.875, -0.5)] {
                let mut nodes = straight;
                nodes[4 + edge] = corners[tail].lerp(corners[head], share);
                assert!((least_jacobian_ratio(&nodes) - expected).abs() < 1e-12, "edge {edge} at {share}");
            }
        }
    }
}
