//! Moves the inner vertices of the few slivers that a mesher leaves. The surface and the connectivity stay.
//!
//! Each vertex climbs the least sine of the dihedral angles around it, which is small for angles near 0° and near 180°
//! alike (Freitag and Ollivier-Gooch, 1997).

use rayon::prelude::*;

use crate::formats::VolumeMesh;
use crate::geometry::predicates::orient3d;
use crate::geometry::{Point, Sign};
use crate::model::adjacency::Buckets;

/// The sine of 20°. Better tetrahedra are left alone.
const GOOD_SINE: f64 = 0.342;

/// Neighbours make room for each other in turn; after so many rounds little changes.
const ROUNDS: usize = 3;

/// Where there are more slivers than this, the surface is to blame, and only the worst are worked on.
const MOST_SLIVERS: usize = 2000;

/// The search starts with steps of a fifth of the mean edge, and ends when they have been halved this often.
const HALVINGS: usize = 5;
const MOST_STEPS: usize = 40;

pub fn lift_slivers(mesh: &mut VolumeMesh) {
    let mut is_free = vec![true; mesh.surface.points.len()];
    for (corners, _) in (0..3).flat_map(|dimension| mesh.elements().labelled(dimension)) {
        corners.iter().for_each(|vertex| is_free[vertex.index()] = false);
    }
    let (points, cells) = (&mut mesh.surface.points, &mesh.cells);
    // The face opposite a corner is turned away from it.
    let opposite =
        cells.iter().flat_map(|cell| cell.corners.map(|corner| corner.index()).into_iter().zip(cell.faces()));
    let rims = Buckets::new(points.len(), opposite.filter(|(vertex, _)| is_free[*vertex]));
    for _ in 0..ROUNDS {
        let sines =
            cells.par_iter().map(|cell| (least_sine(cell.corners.map(|corner| points[corner.index()])), cell.corners));
        let movable =
            sines.filter(|(sine, corners)| *sine < GOOD_SINE && corners.iter().any(|corner| is_free[corner.index()]));
        let mut slivers: Vec<_> = movable.collect();
        slivers.sort_by(|first, second| first.0.total_cmp(&second.0));
        let mut is_done = vec![false; points.len()];
        for vertex in slivers.iter().take(MOST_SLIVERS).flat_map(|(_, corners)| corners.map(|corner| corner.index())) {
            if is_free[vertex] && !std::mem::replace(&mut is_done[vertex], true) {
                let faces: Vec<[Point; 3]> =
                    rims.get(vertex).iter().map(|face| face.map(|id| points[id.index()])).collect();
                points[vertex] = best_place(points[vertex], &faces);
            }
        }
    }
}

/// A better place for the common apex of some faces that are turned away from it, by a pattern search.
fn best_place(start: Point, faces: &[[Point; 3]]) -> Point {
    // Nothing if it is no better than `least`, which the first few faces mostly show.
    let score = |apex: Point, least: f64| {
        let mut sines = faces.iter().map(|&[a, b, c]| least_sine([a, c, b, apex]));
        sines.try_fold(1.0_f64, |worst, sine| (sine > least).then(|| worst.min(sine)))
    };
    let directions = (0..27).filter(|&index| index != 13).map(|index| [index % 3, index / 3 % 3, index / 9]);
    let directions: Vec<Point> =
        directions.map(|steps| (Point::from(steps.map(f64::from)) - 1.0).normalize()).collect();
    let mut step = 0.2 * faces.iter().map(|face| face[0].distance(start)).sum::<f64>() / faces.len() as f64;
    let (mut place, mut best, mut halvings) = (start, score(start, 0.0).unwrap_or(0.0), 0);
    for _ in 0..MOST_STEPS {
        if halvings > HALVINGS || best >= GOOD_SINE {
            break;
        }
        let from = place;
        for trial in directions.iter().map(|&direction| from + step * direction) {
            if let Some(better) = score(trial, best) {
                (place, best) = (trial, better);
            }
        }
        if place == from {
            (step, halvings) = (step / 2.0, halvings + 1);
        }
    }
    if faces.iter().all(|&[a, b, c]| orient3d(a, c, b, place) == Sign::Positive) { place } else { start }
}

/// The least sine of a tetrahedron's dihedral angles; negative if it is inverted.
fn least_sine([a, b, c, d]: [Point; 4]) -> f64 {
    let size = (b - a).abs().max_element();
    let [u, v, w] = [b, c, d].map(|corner| (corner - a) / size);
    let [vw, wu, uv] = [v.cross(w), w.cross(u), u.cross(v)];
    // Twice the area of the face opposite each corner, squared.
    let [at_a, at_b, at_c, at_d] = [vw + wu + uv, vw, wu, uv].map(Point::length_squared);
    let edges = [
        (u, at_c * at_d),
        (v, at_b * at_d),
        (w, at_b * at_c),
        (v - u, at_a * at_d),
        (w - u, at_a * at_c),
        (w - v, at_a * at_b),
    ];
    u.dot(vw)
        * edges.into_iter().map(|(edge, areas)| edge.length_squared() / areas).fold(f64::INFINITY, f64::min).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::Tetrahedron;
    use crate::model::samples::cuboid;
    use crate::model::{LoosePoint, PatchId, RegionId};

    #[test]
    fn a_vertex_leaves_the_wall_unless_it_is_a_probe() {
        assert!((least_sine([Point::ONE, Point::X, Point::Z, Point::Y]).abs() - 8f64.sqrt() / 3.0).abs() < 1e-15);
        for is_probe in [false, true] {
            let mut surface = cuboid([0, 0, 0], [2, 2, 2]);
            let vertex = surface.add_point(Point::new(0.7, 1.1, 0.01));
            surface.loose_points.extend(is_probe.then_some(LoosePoint { vertex, patch: PatchId(0) }));
            let cells = surface
                .triangles
                .iter()
                .map(|&[a, b, c]| Tetrahedron { corners: [a, c, b, vertex], region: RegionId::FIRST });
            let mut mesh = VolumeMesh { cells: cells.collect(), surface: surface.clone(), midside: Default::default() };
            lift_slivers(&mut mesh);
            let sines = mesh.cells.iter().map(|cell| least_sine(cell.corners.map(|corner| mesh.surface.point(corner))));
            assert_eq!(sines.fold(1.0, f64::min) >= GOOD_SINE, !is_probe);
            assert_eq!((&mesh.surface.points[..8], mesh.surface == surface), (&surface.points[..8], is_probe));
        }
    }
}
