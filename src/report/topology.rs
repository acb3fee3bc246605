//! Shells and genus, also where solids touch along edges or at points.
//!
//! The boundary is first taken apart into a manifold: around each edge, the two faces of each wedge of material are
//! glued, and corners are one vertex only if glued edges link them. Euler's formula then gives the genus.

use rayon::prelude::*;
use serde::Serialize;
use smallvec::SmallVec;

use crate::geometry::predicates::is_flat;
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::cells::radial_order;
use crate::model::{DisjointSets, Model, RegionId, TriangleId, VertexId};

/// How the boundary of a solid hangs together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Topology {
    /// Connected surfaces: one for each body and one for each cavity.
    pub shells: usize,
    /// Handles, summed over the shells. `None` when the boundary is open or not oriented.
    pub genus: Option<usize>,
}

/// The topology of each region; that of region `n` is at `n - 1`.
pub fn region_topologies(model: &Model) -> Vec<Topology> {
    let around = super::figures::triangles_of_regions(model);
    let regions: Vec<RegionId> = model.region_ids().collect();
    (regions.into_par_iter())
        .map(|region| Topology::of(model, around.get(region.index()), |side| side == region))
        .collect()
}

impl Topology {
    /// The topology of the regions that `inside` accepts, fused. `triangles` holds all of their boundary.
    pub(super) fn of(model: &Model, triangles: &[TriangleId], inside: impl Fn(RegionId) -> bool) -> Self {
        let boundary = boundary(model, triangles, inside);
        let faces = boundary.triangles.len();
        let (mut shells, mut corners) = (DisjointSets::new(faces), DisjointSets::new(3 * faces));
        let (mut shell_count, mut vertex_count, mut closed) = (faces, 3 * faces, true);
        let mut glue = |first: &EdgeUse, second: &EdgeUse| {
            closed &= first.forward != second.forward;
            shell_count -= usize::from(shells.merge(first.triangle.index(), second.triangle.index()));
            for (mine, theirs) in corners_at_ends(first).into_iter().zip(corners_at_ends(second)) {
                vertex_count -= usize::from(corners.merge(mine, theirs));
            }
        };
        let mut glued = 0;
        for uses in Edges::new(&boundary).iter() {
            glued += uses.len() / 2;
            match uses {
                [first, second] => glue(first, second),
                _ => in_wedges(&boundary, uses).chunks_exact(2).for_each(|wedge| glue(&wedge[0], &wedge[1])),
            }
        }
        let twice_genus = (2 * shell_count + glued).checked_sub(vertex_count + faces);
        let genus = twice_genus.filter(|_| closed && 2 * glued == 3 * faces).map(|twice| twice / 2);
        Self { shells: shell_count, genus }
    }
}

/// The triangles with the inside on just one side, facing away from it, with only the points that they use.
fn boundary(model: &Model, triangles: &[TriangleId], inside: impl Fn(RegionId) -> bool) -> Model {
    let facing_out = triangles.iter().filter_map(|&id| {
        let (patch, [a, b, c]) = (model.patch_of(id), model.vertices(id));
        (inside(patch.back) != inside(patch.front)).then(|| if inside(patch.back) { [a, b, c] } else { [a, c, b] })
    });
    // Copying all points is quickest for a large part of the model, but quadratic over many small regions.
    if 4 * triangles.len() >= model.points.len() {
        return Model::solid(model.points.clone(), facing_out.collect());
    }
    let mut points = Vec::new();
    let mut known = rustc_hash::FxHashMap::default();
    let mut renumber = |vertex: VertexId| {
        *known.entry(vertex).or_insert_with(|| {
            points.push(model.point(vertex));
            VertexId::new(points.len() - 1)
        })
    };
    let triangles = facing_out.map(|vertices| vertices.map(&mut renumber)).collect();
    Model::solid(points, triangles)
}

/// The corners of the triangle at the edge's lesser and greater vertex, as indices into all corners.
fn corners_at_ends(edge: &EdgeUse) -> [usize; 2] {
    let [tail, head] = [edge.side, (edge.side + 1) % 3].map(|corner| 3 * edge.triangle.index() + usize::from(corner));
    if edge.forward { [tail, head] } else { [head, tail] }
}

/// The triangles of an edge in order around it, so that each pair encloses a wedge of material.
fn in_wedges(boundary: &Model, uses: &[EdgeUse]) -> SmallVec<[EdgeUse; 4]> {
    // A flat triangle stands at no angle, so there is no order to find.
    let any_flat = uses.iter().any(|edge| is_flat(boundary.corners(edge.triangle)));
    let mut order = if any_flat { uses.into() } else { radial_order(boundary, uses) };
    // Going anticlockwise, material starts at a triangle that runs against the edge.
    let start = order.iter().position(|edge| !edge.forward).unwrap_or(0);
    order.rotate_left(start);
    order
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::geometry::{Point, triangle};
    use crate::model::samples::{ball, cuboid, turned};

    /// The union of the unit cubes at these places.
    fn voxels(places: impl IntoIterator<Item = [i32; 3]>) -> Model {
        let places: BTreeSet<[i32; 3]> = places.into_iter().collect();
        let mut model = Model::solid(Vec::new(), Vec::new());
        for &place in &places {
            let cube = cuboid(place, place.map(|low| low + 1));
            for corners in cube.triangle_ids().map(|id| cube.corners(id)) {
                let beyond = Point::from(place.map(f64::from)) + triangle::scaled_normal(corners);
                if !places.contains(&beyond.as_ivec3().to_array()) {
                    let vertices = corners.map(|corner| model.add_point(corner));
                    model.add_triangle(vertices, Default::default());
                }
            }
        }
        model.merge_equal_points();
        model
    }

    fn block_without(gaps: &[[i32; 3]], [x, y, z]: [i32; 3]) -> Model {
        voxels((0..x * y * z).map(|at| [at % x, at / x % y, at / (x * y)]).filter(|place| !gaps.contains(place)))
    }

    fn shells_and_genus(model: &Model) -> (usize, Option<usize>) {
        let [topology] = region_topologies(model)[..] else { panic!("one region is expected") };
        assert_eq!(region_topologies(&turned(model.clone(), 40.0)), [topology]);
        (topology.shells, topology.genus)
    }

    #[test]
    fn holes_add_handles_and_cavities_add_shells() {
        assert_eq!(shells_and_genus(&ball([0, 0, 0], 1.0, 2)), (1, Some(0)));
        assert_eq!(shells_and_genus(&block_without(&[[1, 1, 0], [3, 1, 0]], [5, 3, 1])), (1, Some(2)));
        assert_eq!(shells_and_genus(&block_without(&[[1, 1, 1]], [3, 3, 3])), (2, Some(0)));
    }

    #[test]
    fn solids_that_only_touch_stay_apart() {
        assert_eq!(shells_and_genus(&voxels([[0, 0, 0], [1, 1, 0]])), (2, Some(0)));
        assert_eq!(shells_and_genus(&voxels([[0, 0, 0], [1, 1, 1]])), (2, Some(0)));
        assert_eq!(shells_and_genus(&voxels([[1, 0, 0], [0, 1, 0], [2, 1, 0], [1, 2, 0]])), (4, Some(0)));
    }

    #[test]
    fn a_ring_whose_ends_only_touch_has_no_handle() {
        assert_eq!(shells_and_genus(&block_without(&[[1, 1, 0], [0, 0, 0]], [3, 3, 1])), (1, Some(0)));
    }

    #[test]
    fn a_cavity_that_touches_the_outside_along_an_edge_is_no_shell_of_its_own() {
        assert_eq!(shells_and_genus(&block_without(&[[1, 1, 1], [0, 0, 1]], [3, 3, 3])), (1, Some(0)));
    }

    #[test]
    fn open_and_misoriented_surfaces_have_no_genus() {
        let mut model = cuboid([0, 0, 0], [1, 1, 1]);
        model.triangles[0].reverse();
        assert_eq!(shells_and_genus(&model), (1, None));
        model.retain_triangles(|id, _| id.0 > 0);
        assert_eq!(shells_and_genus(&model), (1, None));
    }
}
