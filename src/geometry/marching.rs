//! Marching tetrahedra on a grid of whole numbers. The surface is closed, and never crosses itself.

use glam::IVec3;
use smallvec::{SmallVec, smallvec};

use super::Point;

/// A node of the grid; a cell goes by its lowest.
pub type Node = IVec3;

/// An edge that the surface crosses: the node inside the solid, then the one outside.
pub type Crossing = [Node; 2];

/// The six tetrahedra around a cell's diagonal, all right-handed. Bit `n` of a corner is its offset along axis `n`.
const TETRAHEDRA: [[usize; 4]; 6] =
    [[0, 1, 3, 7], [0, 2, 6, 7], [0, 4, 5, 7], [0, 3, 2, 7], [0, 6, 4, 7], [0, 5, 1, 7]];

/// The even permutations of a tetrahedron's corners, which keep it right-handed.
const TURNS: [[usize; 4]; 12] = [
    [0, 1, 2, 3],
    [0, 2, 3, 1],
    [0, 3, 1, 2],
    [1, 0, 3, 2],
    [1, 2, 0, 3],
    [1, 3, 2, 0],
    [2, 0, 1, 3],
    [2, 1, 3, 0],
    [2, 3, 0, 1],
    [3, 0, 2, 1],
    [3, 1, 0, 2],
    [3, 2, 1, 0],
];

/// The nodes of a cell, the lowest first. The tetrahedra have an edge from that one to each of the others.
pub fn nodes_of(cell: Node) -> [Node; 8] {
    [0, 1, 2, 3, 4, 5, 6, 7].map(|bits| cell + IVec3::new(bits & 1, bits >> 1 & 1, bits >> 2))
}

/// The triangles and quadrilaterals of the surface in a cell, anticlockwise seen from outside.
pub fn polygons<F: FnMut(Node) -> bool>(
    cell: Node,
    is_inside: F,
) -> impl Iterator<Item = SmallVec<[Crossing; 4]>> + use<F> {
    let nodes = nodes_of(cell);
    let inside = nodes.map(is_inside);
    TETRAHEDRA.into_iter().filter_map(move |corners| {
        // Turned so that the corners inside come first.
        let mut turned = TURNS.iter().map(|turn| turn.map(|corner| corners[corner]));
        let [a, b, c, d] =
            turned.find(|corners| corners.is_sorted_by_key(|&bits| !inside[bits]))?.map(|bits| nodes[bits]);
        match corners.iter().filter(|&&bits| inside[bits]).count() {
            1 => Some(smallvec![[a, b], [a, c], [a, d]]),
            2 => Some(smallvec![[a, c], [a, d], [b, d], [b, c]]),
            3 => Some(smallvec![[a, d], [b, d], [c, d]]),
            _ => None,
        }
    })
}

/// Halves the way from a point inside to one outside so many times, which needs no smoothness.
pub fn bisect([mut inside, mut outside]: [Point; 2], steps: u32, is_inside: impl Fn(Point) -> bool) -> [Point; 2] {
    for _ in 0..steps {
        let middle = inside.midpoint(outside);
        *(if is_inside(middle) { &mut inside } else { &mut outside }) = middle;
    }
    [inside, outside]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_marched_ball_has_nearly_the_volume_of_a_ball() {
        let is_inside = |point: Point| point.length() < 7.3;
        let corner = |ends: Crossing| bisect(ends.map(|node| node.as_dvec3()), 30, is_inside)[0];
        let cells = (0..4096).map(|cell| Node::new(cell % 16, cell / 16 % 16, cell / 256) - 8);
        let mut volume = 0.0;
        for polygon in cells.flat_map(|cell| polygons(cell, |node| is_inside(node.as_dvec3()))) {
            let cone = |pair: &[Crossing]| corner(polygon[0]).dot(corner(pair[0]).cross(corner(pair[1]))) / 6.0;
            volume += polygon[1..].windows(2).map(cone).sum::<f64>();
        }
        let share = volume / (4.0 / 3.0 * std::f64::consts::PI * 7.3f64.powi(3));
        assert!((0.98..1.0).contains(&share), "{share}");
    }
}
