//! Tetrahedra with the labelled faces, wires and points that they follow, and the view of them that writers take.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::model::adjacency::undirected;
use crate::model::{Model, PatchId, RegionId, VertexId};

/// The corners between which the mid-side nodes lie, in the order of VTK, Abaqus, Nastran and Medit. A line has the
/// first of these edges, and a triangle the first three.
pub const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];

/// The node on each edge, by its ends in ascending order.
pub type MidsideNodes = FxHashMap<[VertexId; 2], VertexId>;

/// A cell of a volume mesh. Its fourth corner lies in front of the first three.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tetrahedron {
    pub corners: [VertexId; 4],
    pub region: RegionId,
}

impl Tetrahedron {
    /// The face opposite each corner, turned outwards.
    pub fn faces(&self) -> [[VertexId; 3]; 4] {
        let [a, b, c, d] = self.corners;
        [[b, c, d], [a, d, c], [a, b, d], [a, c, b]]
    }
}

/// The ratio of three times the inradius to the circumradius: 1 when regular, 0 when flat.
pub fn tetrahedron_quality([a, b, c, d]: [Point; 4]) -> f64 {
    let size = (b - a).abs().max((c - a).abs()).max((d - a).abs()).max_element();
    let [u, v, w] = [b, c, d].map(|corner| (corner - a) / size);
    let [vw, wu, uv] = [v.cross(w), w.cross(u), u.cross(v)];
    let areas = vw.length() + wu.length() + uv.length() + (vw + wu + uv).length();
    let to_centre = u.length_squared() * vw + v.length_squared() * wu + w.length_squared() * uv;
    let denominator = areas * to_centre.length();
    if denominator > 0.0 { (6.0 * u.dot(vw).powi(2) / denominator).min(1.0) } else { 0.0 }
}

/// Tetrahedra of the first or second order, with the labelled surface that they fill.
#[derive(Clone, Debug, PartialEq)]
pub struct VolumeMesh {
    /// Its points are all the nodes.
    pub(crate) surface: Model,
    pub(crate) cells: Vec<Tetrahedron>,
    /// Empty for the first order.
    pub(crate) midside: MidsideNodes,
}

impl VolumeMesh {
    /// All nodes.
    pub fn points(&self) -> &[[f64; 3]] {
        bytemuck::cast_slice(&self.surface.points)
    }

    /// 4, or 10 for the second order.
    pub fn nodes_per_tetrahedron(&self) -> usize {
        if self.midside.is_empty() { 4 } else { 10 }
    }

    /// The nodes of all tetrahedra in a row, in VTK's order.
    pub fn tetrahedra(&self) -> Vec<u32> {
        self.cells.iter().flat_map(|cell| self.elements().nodes(&cell.corners)).map(|node| node.0).collect()
    }

    /// The region of each tetrahedron, from 1.
    pub fn regions(&self) -> Vec<u32> {
        self.cells.iter().map(|cell| cell.region.0).collect()
    }

    /// The faces, wires and points, with the names of patches and regions. Its points are [`points`](Self::points).
    pub fn surface(&self) -> &Model {
        &self.surface
    }

    /// Puts together what [`surface`](Self::surface), [`tetrahedra`](Self::tetrahedra) and
    /// [`regions`](Self::regions) gave. It checks the numbers, but not the geometry.
    pub fn from_arrays(surface: Model, tetrahedra: &[u32], regions: &[u32]) -> Result<Self> {
        let refuse = |cause: &str| Err(Error::usage(cause, "give the arrays of one volume mesh, unchanged"));
        let Some(width) = [4, 10].into_iter().find(|width| width * regions.len() == tetrahedra.len()) else {
            return refuse("there are neither 4 nor 10 nodes for each tetrahedron");
        };
        if tetrahedra.iter().any(|&node| node as usize >= surface.points.len()) {
            return refuse("a tetrahedron has a node that is not among the points");
        } else if regions.iter().any(|&region| !(1..=surface.region_names.len()).contains(&(region as usize))) {
            return refuse("a tetrahedron is in a region that the surface does not have");
        }
        let mut mesh = Self { surface, cells: Vec::new(), midside: MidsideNodes::default() };
        for (nodes, &region) in tetrahedra.chunks(width).zip(regions) {
            let corners: [VertexId; 4] = std::array::from_fn(|corner| VertexId(nodes[corner]));
            let edges = EDGES.map(|ends| undirected(ends.map(|end| corners[end])));
            mesh.midside.extend(edges.into_iter().zip(nodes[4..].iter().copied().map(VertexId)));
            mesh.cells.push(Tetrahedron { corners, region: RegionId(region) });
        }
        let mut parts = (1..3).flat_map(|dimension| mesh.elements().labelled(dimension));
        if width == 10 && !parts.all(|(corners, _)| edges_of(corners).all(|edge| mesh.midside.contains_key(&edge))) {
            return refuse("an edge of the surface belongs to no tetrahedron");
        }
        drop(parts);
        Ok(mesh)
    }

    pub(crate) fn elements(&self) -> Elements<'_> {
        let midside = (!self.midside.is_empty()).then_some(&self.midside);
        Elements { model: &self.surface, tetrahedra: &self.cells, midside }
    }
}

/// The edges of a point, line, triangle or tetrahedron, in the order of their mid-side nodes.
pub fn edges_of(corners: &[VertexId]) -> impl Iterator<Item = [VertexId; 2]> {
    let count = corners.len() * (corners.len() - 1) / 2;
    EDGES[..count].iter().map(|ends| undirected(ends.map(|end| corners[end])))
}

/// What a file of finite elements holds: a surface alone, or a volume mesh.
#[derive(Clone, Copy)]
pub struct Elements<'a> {
    pub model: &'a Model,
    pub tetrahedra: &'a [Tetrahedron],
    pub midside: Option<&'a MidsideNodes>,
}

impl<'a> Elements<'a> {
    pub fn of_surface(model: &'a Model) -> Self {
        Self { model, tetrahedra: &[], midside: None }
    }

    pub fn is_volume(self) -> bool {
        !self.tetrahedra.is_empty()
    }

    /// An element's corners, followed by its mid-side nodes if there are any.
    #[inline]
    pub fn nodes(self, corners: &[VertexId]) -> SmallVec<[VertexId; 10]> {
        let mut nodes = SmallVec::from_slice(corners);
        if let Some(midside) = self.midside {
            nodes.extend(edges_of(corners).map(|edge| midside[&edge]));
        }
        nodes
    }

    /// The corners and the patch of each loose point (dimension 0), wire edge (1) or triangle (2).
    pub fn labelled(self, dimension: usize) -> Box<dyn Iterator<Item = (&'a [VertexId], PatchId)> + 'a> {
        let Model { loose_points, wire_edges, triangles, triangle_patches, .. } = self.model;
        match dimension {
            0 => Box::new(loose_points.iter().map(|point| (std::slice::from_ref(&point.vertex), point.patch))),
            1 => Box::new(wire_edges.iter().map(|edge| (&edge.ends[..], edge.patch))),
            _ => Box::new(triangles.iter().zip(triangle_patches).map(|(corners, &patch)| (&corners[..], patch))),
        }
    }
}
