//! Cuts a cluster of vertices out of the surface, whatever its topology, and closes each hole with a fan.
//!
//! A pleat, a slit or a spike leaves one hole. A handle, a tunnel or a place where surfaces touch leaves two. Only the
//! end state is judged, so it does what no sequence of collapses could without crossing on the way.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::features::Licence;
use super::mesh::{Access, CreaseKind, Face, Hold, Mesh};
use super::operations::{Change, Edit, MOST_HOLES};
use super::rules::Rules;
use crate::geometry::{Bounds, Point};
use crate::model::{TriangleId, VertexId};

/// The most vertices that may go at once.
pub const LARGEST_CLUSTER: usize = 120;
/// A piece of up to this many vertices that would be cut loose goes with the cluster.
const LARGEST_ISLAND: usize = 40;
const MOST_WIDENINGS: usize = 8;

/// The triangles at some vertices, and the borders of the holes that they would leave.
pub struct Cavity {
    pub cluster: Vec<VertexId>,
    faces: Vec<TriangleId>,
    /// Each runs the way that the triangles of its fan will.
    pub holes: Vec<Vec<VertexId>>,
}

impl Cavity {
    /// Takes in more vertices where that makes the borders simple. `None` if labels, wires or frozen triangles are in it.
    pub fn around(mesh: &Mesh, mut cluster: Vec<VertexId>) -> Option<Self> {
        for _ in 0..MOST_WIDENINGS {
            cluster.sort_unstable();
            cluster.dedup();
            let may_go = |&vertex: &VertexId| {
                let around = mesh.vertex(vertex);
                mesh.access(vertex) == Access::Free
                    && around.hold != Hold::Embedded
                    && around.creases.iter().all(|crease| {
                        // Where solids touch along an edge, it is a junction that nobody drew.
                        let is_touching =
                            || crease.strand.is_none() && mesh.faces_on([vertex, crease.far]).len().is_multiple_of(2);
                        crease.kind <= CreaseKind::Sharp || (crease.kind == CreaseKind::Junction && is_touching())
                    })
            };
            (cluster.len() <= LARGEST_CLUSTER && cluster.iter().all(may_go)).then_some(())?;
            let mut faces: Vec<TriangleId> = cluster.iter().flat_map(|&vertex| mesh.star(vertex)).copied().collect();
            faces.sort_unstable();
            faces.dedup();
            let zone = mesh.face(*faces.first()?).zone;
            faces.iter().all(|&id| mesh.face(id).zone == zone).then_some(())?;
            match borders(mesh, &cluster, &faces) {
                Ok(holes) => return (1..=MOST_HOLES).contains(&holes.len()).then_some(Self { cluster, faces, holes }),
                Err(more) => cluster.extend(more),
            }
        }
        None
    }

    /// The edit that puts these hubs, one for each hole, in place of the cluster.
    pub fn excise(&self, mesh: &Mesh, rules: &Rules, places: &[Point]) -> Edit {
        let (first, mut hubs) = (mesh.next_vertex(), [Point::ZERO; MOST_HOLES]);
        hubs[..places.len()].copy_from_slice(places);
        let mut edit = Edit::new(Change::Excise { first, hubs, count: places.len() }, Licence::Debris);
        edit.old.extend_from_slice(&self.faces);
        for (hub, hole) in (first.index()..).map(VertexId::new).zip(&self.holes) {
            let fan = |(&tail, &head)| Face { vertices: [hub, tail, head], ..*mesh.face(self.faces[0]) };
            edit.new.extend(hole.iter().zip(hole.iter().cycle().skip(1)).map(fan));
        }
        edit.shift = Bounds::around(self.faces.iter().flat_map(|&id| mesh.corners(id))).diagonal();
        edit.scored(mesh, rules)
    }
}

/// The simple loops around some triangles, or else the vertices that have to go too.
fn borders(mesh: &Mesh, cluster: &[VertexId], faces: &[TriangleId]) -> Result<Vec<Vec<VertexId>>, Vec<VertexId>> {
    let stays = |vertex: &VertexId| cluster.binary_search(vertex).is_err();
    let edges: Vec<[VertexId; 2]> =
        faces.iter().flat_map(|&id| mesh.face(id).edges()).filter(|edge| edge.iter().all(stays)).collect();
    let mut next = FxHashMap::default();
    for &[tail, head] in &edges {
        if edges.contains(&[head, tail]) || next.insert(tail, head).is_some() {
            return Err(vec![tail]);
        }
    }
    let mut holes = Vec::new();
    for &[start, _] in &edges {
        let hole: Vec<VertexId> = std::iter::successors(Some(start), |vertex| next.remove(vertex)).skip(1).collect();
        if !hole.is_empty() {
            holes.push(hole);
        }
    }
    // Beyond the widest border lies the rest of the body, however few vertices that has.
    let extent = |hole: &Vec<VertexId>| Bounds::around(hole.iter().map(|&vertex| mesh.point(vertex))).diagonal();
    let widest = holes.iter().map(extent).fold(0.0, f64::max);
    let island = holes.iter().filter(|hole| extent(hole) < widest).find_map(|hole| island(mesh, hole, &stays));
    island.map_or(Ok(holes), Err)
}

/// The vertices beyond a border, if they are few.
fn island(mesh: &Mesh, border: &[VertexId], stays: &impl Fn(&VertexId) -> bool) -> Option<Vec<VertexId>> {
    let (mut seen, mut found): (FxHashSet<VertexId>, _) = (border.iter().copied().collect(), border.to_vec());
    for position in 0..LARGEST_ISLAND + border.len() {
        let Some(&vertex) = found.get(position) else { return Some(found) };
        (mesh.access(vertex) != Access::Frozen).then_some(())?;
        let ring: SmallVec<[VertexId; 16]> = mesh.neighbours(vertex);
        found.extend(ring.into_iter().filter(|far| stays(far) && seen.insert(*far)));
    }
    None
}
