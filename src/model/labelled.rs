//! Triangles, wire edges and points, with the patch and the regions of each.

use rayon::prelude::*;

use super::ids::{PatchId, RegionId, TriangleId, VertexId};
use crate::geometry::Point;

/// The label that a set of triangles, wire edges or loose points share.
///
/// A triangle's normal points from `back` to `front`. Sheets, wires and points bound no volume: both their sides are
/// the region that they lie in.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Patch {
    /// Empty when the user gave none. Patches with different sides may share a name.
    pub name: String,
    pub back: RegionId,
    pub front: RegionId,
}

impl Patch {
    /// A part of the outer skin of the first region.
    pub fn skin(name: impl Into<String>) -> Self {
        Self { name: name.into(), back: RegionId::FIRST, front: RegionId::OUTSIDE }
    }

    /// A sheet, wire or point in no region.
    pub fn loose(name: impl Into<String>) -> Self {
        Self { name: name.into(), back: RegionId::OUTSIDE, front: RegionId::OUTSIDE }
    }

    pub fn bounds_volume(&self) -> bool {
        self.back != self.front
    }

    /// Whether a face with these sides has to be turned over: a skin faces outward, and an interface faces from the
    /// earlier region to the later.
    pub fn is_backward([back, front]: [RegionId; 2]) -> bool {
        back != front && (back == RegionId::OUTSIDE || (front != RegionId::OUTSIDE && front < back))
    }
}

/// One straight piece of a wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WireEdge {
    pub ends: [VertexId; 2],
    pub patch: PatchId,
}

/// A point that a volume mesh has to contain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LoosePoint {
    pub vertex: VertexId,
    pub patch: PatchId,
}

/// A labelled surface: triangles between regions, with any sheets, wires and points.
///
/// Several regions, inner walls and edges with more than two triangles are all normal.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub(crate) points: Vec<Point>,
    pub(crate) triangles: Vec<[VertexId; 3]>,
    /// One for each triangle.
    pub(crate) triangle_patches: Vec<PatchId>,
    pub(crate) patches: Vec<Patch>,
    /// The name of region `n` is at `n - 1`; it is empty when the user gave none.
    pub(crate) region_names: Vec<String>,
    pub(crate) wire_edges: Vec<WireEdge>,
    pub(crate) loose_points: Vec<LoosePoint>,
}

impl Model {
    /// One unnamed region inside one unnamed patch.
    pub(crate) fn solid(points: Vec<Point>, triangles: Vec<[VertexId; 3]>) -> Self {
        Self {
            points,
            triangle_patches: bytemuck::zeroed_vec(triangles.len()),
            triangles,
            patches: vec![Patch::skin("")],
            region_names: vec![String::new()],
            ..Self::default()
        }
    }

    /// Whether it holds no triangle, wire or point.
    pub fn is_empty(&self) -> bool {
        self.triangles.is_empty() && self.wire_edges.is_empty() && self.loose_points.is_empty()
    }

    #[inline]
    pub(crate) fn point(&self, vertex: VertexId) -> Point {
        self.points[vertex.index()]
    }

    #[inline]
    pub(crate) fn vertices(&self, triangle: TriangleId) -> [VertexId; 3] {
        self.triangles[triangle.index()]
    }

    #[inline]
    pub(crate) fn corners(&self, triangle: TriangleId) -> [Point; 3] {
        let [a, b, c] = self.vertices(triangle);
        [self.point(a), self.point(b), self.point(c)]
    }

    #[inline]
    pub(crate) fn patch_of(&self, triangle: TriangleId) -> &Patch {
        &self.patches[self.triangle_patches[triangle.index()].index()]
    }

    pub(crate) fn triangle_ids(&self) -> impl ExactSizeIterator<Item = TriangleId> + Clone + use<> {
        (0..self.triangles.len() as u32).map(TriangleId)
    }

    /// The regions, without the outside.
    pub(crate) fn region_ids(&self) -> impl Iterator<Item = RegionId> + Clone + use<> {
        (1..=self.region_names.len() as u32).map(RegionId)
    }

    /// The name of a region other than the outside.
    pub(crate) fn region_name(&self, region: RegionId) -> &str {
        &self.region_names[region.index() - 1]
    }

    pub(crate) fn add_point(&mut self, point: Point) -> VertexId {
        self.points.push(point);
        VertexId::new(self.points.len() - 1)
    }

    pub(crate) fn add_triangle(&mut self, vertices: [VertexId; 3], patch: PatchId) -> TriangleId {
        self.triangles.push(vertices);
        self.triangle_patches.push(patch);
        TriangleId::new(self.triangles.len() - 1)
    }

    pub(crate) fn add_patch(&mut self, patch: Patch) -> PatchId {
        self.patches.push(patch);
        PatchId::new(self.patches.len() - 1)
    }

    pub(crate) fn add_region(&mut self, name: impl Into<String>) -> RegionId {
        self.region_names.push(name.into());
        RegionId::new(self.region_names.len())
    }

    /// Declares every triangle an open surface that bounds nothing.
    pub(crate) fn make_sheet(&mut self) {
        self.region_names.clear();
        for patch in &mut self.patches {
            (patch.back, patch.front) = (RegionId::OUTSIDE, RegionId::OUTSIDE);
        }
    }

    /// Makes room for so many more points and triangles. That may copy them all, so it is shared out.
    pub(crate) fn reserve(&mut self, points: usize, triangles: usize) {
        let for_triangles = || (self.triangles.reserve(triangles), self.triangle_patches.reserve(triangles));
        rayon::join(|| self.points.reserve(points), for_triangles);
    }

    /// Adds another model's parts as they are, with its regions numbered after this one's.
    pub(crate) fn append(&mut self, other: &Self) {
        let (vertex_offset, patch_offset) = (self.points.len() as u32, self.patches.len() as u32);
        let region_offset = self.region_names.len() as u32;
        let vertex = |id: VertexId| VertexId(id.0 + vertex_offset);
        let patch = |id: PatchId| PatchId(id.0 + patch_offset);
        let region = |id: RegionId| if id == RegionId::OUTSIDE { id } else { RegionId(id.0 + region_offset) };
        self.points.par_extend(other.points.par_iter().with_min_len(8192).copied());
        self.triangles.par_extend(other.triangles.par_iter().with_min_len(8192).map(|triangle| triangle.map(vertex)));
        self.triangle_patches.par_extend(other.triangle_patches.par_iter().with_min_len(8192).copied().map(patch));
        self.patches.extend(other.patches.iter().map(|old| Patch {
            name: old.name.clone(),
            back: region(old.back),
            front: region(old.front),
        }));
        self.region_names.extend_from_slice(&other.region_names);
        self.wire_edges.extend(
            other.wire_edges.iter().map(|edge| WireEdge { ends: edge.ends.map(vertex), patch: patch(edge.patch) }),
        );
        self.loose_points.extend(
            other.loose_points.iter().map(|old| LoosePoint { vertex: vertex(old.vertex), patch: patch(old.patch) }),
        );
    }
}
