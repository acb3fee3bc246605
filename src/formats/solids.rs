//! The boundary and the interfaces of a volume mesh.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::labels::Labels;
use super::text::DAMAGED;
use crate::error::{Error, Result};
use crate::geometry::{Point, triangle};
use crate::model::adjacency::face_key;
use crate::model::{Model, Patch, PatchId, RegionId, TriangleId, VertexId};
use crate::words::place;

/// The cells of a volume mesh: tetrahedra, pyramids, prisms and hexahedra, told apart by their number of corners.
#[derive(Default)]
pub struct Solids {
    corners: Vec<VertexId>,
    ends: Vec<usize>,
    pub regions: Vec<RegionId>,
}

/// One face of one cell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Face {
    /// Its distinct corners in ascending order, padded with `u32::MAX`.
    key: [u32; 4],
    cell: u32,
    side: u8,
}

type Corners = SmallVec<[VertexId; 4]>;

/// The faces of a cell, all turning the same way. Gmsh, VTK and Medit agree on them, if not on which way that is.
fn sides(corner_count: usize) -> &'static [&'static [usize]] {
    match corner_count {
        4 => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
        5 => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
        6 => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
        _ => &[&[0, 3, 2, 1], &[4, 5, 6, 7], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7]],
    }
}

impl Solids {
    pub fn add(&mut self, corners: &[VertexId], region: RegionId) {
        self.corners.extend_from_slice(corners);
        self.ends.push(self.corners.len());
        self.regions.push(region);
    }

    pub fn corners(&self, cell: usize) -> &[VertexId] {
        &self.corners[cell.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[cell]]
    }

    /// A face without repeats, as a hexahedron may be collapsed to stand for another shape.
    fn face(&self, cell: usize, side: usize) -> Corners {
        let corners = self.corners(cell);
        let mut face = Corners::new();
        for &corner in sides(corners.len())[side] {
            if !face.contains(&corners[corner]) {
                face.push(corners[corner]);
            }
        }
        face
    }

    fn sorted_faces(&self) -> Vec<Face> {
        let mut faces = Vec::with_capacity(self.corners.len());
        for cell in 0..self.regions.len() {
            for side in 0..sides(self.corners(cell).len()).len() {
                let mut key = [u32::MAX; 4];
                key.iter_mut().zip(self.face(cell, side)).for_each(|(slot, vertex)| *slot = vertex.0);
                key.sort_unstable();
                if key[2] != u32::MAX {
                    faces.push(Face { key, cell: cell as u32, side: side as u8 });
                }
            }
        }
        faces.par_sort_unstable();
        faces
    }

    /// Six times a cell's volume: negative if its faces turn inwards.
    fn signed_size(&self, cell: usize, points: &[Point]) -> f64 {
        let corners = self.corners(cell);
        let point = |corner: usize| points[corners[corner].index()] - points[corners[0].index()];
        let fans =
            sides(corners.len()).iter().flat_map(|side| side[1..].array_windows().map(|&[b, c]| [side[0], b, c]));
        fans.map(|[a, b, c]| point(a).dot(point(b).cross(point(c)))).sum()
    }

    /// Adds the faces between different regions to the model, and gives the triangles that it has their sides.
    ///
    /// A triangle on no cell becomes a sheet. Returns how many triangles were dropped as repeats, or for having no name
    /// and one region on both sides: some meshers list an interface for each region, and some list every face.
    pub fn add_boundaries(&self, model: &mut Model) -> Result<usize> {
        let (mut listed, listed_count) = (FxHashMap::default(), model.triangles.len());
        model.retain_triangles(|_, vertices| {
            let next = TriangleId::new(listed.len());
            *listed.entry(face_key(vertices)).or_insert(next) == next
        });
        let mut sides_of = vec![[RegionId::OUTSIDE; 2]; model.triangles.len()];
        let unnamed = model.add_patch(Patch::loose(""));
        let mesh_size: f64 = (0..self.regions.len()).map(|cell| self.signed_size(cell, &model.points)).sum();
        for faces in self.sorted_faces().chunk_by(|first, second| first.key == second.key) {
            let region = |face: &Face| self.regions[face.cell as usize];
            let (face, back, front) = match faces {
                [only] => (only, region(only), RegionId::OUTSIDE),
                [first, second] if region(first) <= region(second) => (first, region(first), region(second)),
                [first, second] => (second, region(second), region(first)),
                _ => {
                    let (count, near) = (faces.len(), place(model.point(VertexId(faces[0].key[0]))));
                    return Err(Error::input(format!("{count} cells share one face at {near}"), DAMAGED));
                }
            };
            let corners = self.face(face.cell as usize, face.side.into());
            for mut triangle in split(&corners, model, &listed) {
                let known = listed.get(&face_key(triangle));
                if known.is_none() && back == front {
                    continue;
                }
                let size = self.signed_size(face.cell as usize, &model.points);
                if size < 0.0 || (size == 0.0 && mesh_size < 0.0) {
                    triangle.swap(1, 2);
                }
                match known {
                    Some(id) if back == front => sides_of[id.index()] = [back, front],
                    Some(id) => (model.triangles[id.index()], sides_of[id.index()]) = (triangle, [back, front]),
                    None => {
                        model.add_triangle(triangle, unnamed);
                        sides_of.push([back, front]);
                    }
                }
            }
        }
        Ok(listed_count - listed.len() + relabel(model, &sides_of))
    }
}

/// Splits a face as the file's own triangles do, or else along a diagonal that lies inside it.
fn split(
    face: &[VertexId],
    model: &Model,
    listed: &FxHashMap<[VertexId; 3], TriangleId>,
) -> SmallVec<[[VertexId; 3]; 2]> {
    let &[a, b, c, d] = face else { return SmallVec::from_slice(&[[face[0], face[1], face[2]]]) };
    let is_listed = |halves: &[[VertexId; 3]; 2]| halves.iter().any(|&half| listed.contains_key(&face_key(half)));
    let normal = |half: [VertexId; 3]| triangle::scaled_normal(half.map(|vertex| model.point(vertex)));
    let (first, second) = ([[a, b, c], [a, c, d]], [[a, b, d], [b, c, d]]);
    let is_inside = normal(first[0]).dot(normal(first[1])) > 0.0;
    if is_listed(&first) || (is_inside && !is_listed(&second)) { first.into() } else { second.into() }
}

fn relabel(model: &mut Model, sides_of: &[[RegionId; 2]]) -> usize {
    let (mut labels, first_new) = (Labels::new(), model.patches.len() as u32);
    for (patch, &sides) in model.triangle_patches.iter_mut().zip(sides_of) {
        *patch = PatchId(first_new + labels.number((*patch, sides)));
    }
    for (old, [back, front]) in labels.keys {
        model.add_patch(Patch { name: model.patches[old.index()].name.clone(), back, front });
    }
    let is_inner = |patch: &Patch| patch.name.is_empty() && !patch.bounds_volume() && patch.back != RegionId::OUTSIDE;
    let inner: Vec<bool> = model.triangle_ids().map(|id| is_inner(model.patch_of(id))).collect();
    model.retain_triangles(|id, _| !inner[id.index()]);
    inner.len() - model.triangles.len()
}
