//! A tree of boxes over the triangles as they change.
//!
//! An edit leaves its new triangles where the old ones were, so they join the old ones' leaf and no search is needed.
//! Boxes only ever grow, so the tree also holds for any state that the mesh is taken back to. It is built anew once
//! searching the worn tree has cost more than that would.

use smallvec::SmallVec;

use super::mesh::Mesh;
use super::slabs::Slabs;
use crate::geometry::{Bounds, Point};
use crate::model::TriangleId;
use crate::scale::ZoneId;
use crate::spatial::{bundle_order, curve_order, needless_overlaps};

const LEAF_SIZE: usize = 4;
const BRANCHING: usize = 4;
/// Slabs pay from this many needless overlaps for each triangle.
const OVERLAPS_PER_TRIANGLE: usize = 30;
const NO_LEAF: u32 = u32::MAX;
/// Building costs about as much for each triangle as looking at this many boxes.
const LOOKS_PER_BUILD: usize = 60;

/// Where some triangles lie, and which way they face.
#[derive(Clone, Copy, PartialEq)]
pub struct Node {
    pub bounds: Bounds,
    /// Their zone and the box around their unit normals, if they have but one zone.
    facing: Option<(ZoneId, Bounds)>,
}

impl Node {
    #[inline]
    fn of(mesh: &Mesh, id: TriangleId) -> Self {
        let normal = mesh.normal(id).normalize_or_zero();
        Self { bounds: mesh.bounds(id), facing: Some((mesh.face(id).zone, Bounds { low: normal, high: normal })) }
    }

    #[inline]
    fn union(self, other: Self) -> Self {
        let both = self.facing.zip(other.facing).filter(|(own, other)| own.0 == other.0);
        Self { bounds: self.bounds.union(other.bounds), facing: both.map(|(own, other)| (own.0, own.1.union(other.1))) }
    }

    /// Whether all are of one zone, and the cosine of each normal with a direction is above `least`.
    #[inline]
    pub fn faces(&self, zone: ZoneId, direction: Point, least: f64) -> bool {
        self.facing.is_some_and(|(own, Bounds { low, high })| {
            own == zone && (low * direction).min(high * direction).element_sum() > least
        })
    }
}

/// It is built when it is first asked: a stage whose edits keep the shape never does.
#[derive(Default)]
pub struct FaceTree {
    /// The leaves, then each level above.
    levels: Vec<Vec<Node>>,
    /// The same in slabs, if many triangles are slivers that lie askew.
    slabs: Vec<Vec<Slabs>>,
    leaves: Vec<SmallVec<[TriangleId; 6]>>,
    leaf_of: Vec<u32>,
    looks: usize,
}

impl FaceTree {
    fn new(mesh: &Mesh) -> Self {
        let ids: Vec<TriangleId> = mesh.face_ids().collect();
        let nodes: Vec<Node> = ids.iter().map(|&id| Node::of(mesh, id)).collect();
        let has_slivers =
            needless_overlaps(ids.len(), |index| mesh.corners(ids[index])) > OVERLAPS_PER_TRIANGLE * ids.len();
        let order = if has_slivers {
            bundle_order(ids.len(), |index| mesh.ends(mesh.edges_by_length(ids[index])[2]))
        } else {
            let all = nodes.iter().fold(Bounds::EMPTY, |all, node| all.union(node.bounds));
            curve_order(ids.len(), all, |index| nodes[index].bounds.centre())
        };
        let mut tree = Self { levels: vec![Vec::new()], leaf_of: vec![NO_LEAF; mesh.face_slots()], ..Self::default() };
        for members in order.chunks(LEAF_SIZE) {
            members.iter().for_each(|&index| tree.leaf_of[ids[index as usize].index()] = tree.leaves.len() as u32);
            tree.leaves.push(members.iter().map(|&index| ids[index as usize]).collect());
            tree.levels[0].extend(members.iter().map(|&index| nodes[index as usize]).reduce(Node::union));
        }
        while let Some(below) = tree.levels.last().filter(|level| level.len() > BRANCHING) {
            let parents = below.chunks(BRANCHING).filter_map(|children| children.iter().copied().reduce(Node::union));
            tree.levels.push(parents.collect());
        }
        if has_slivers {
            let around =
                |members: &[u32]| Slabs::around(members.iter().map(|&index| mesh.corners(ids[index as usize])));
            let level = |level: usize| order.chunks(LEAF_SIZE * BRANCHING.pow(level as u32)).map(around).collect();
            tree.slabs = (0..tree.levels.len()).map(level).collect();
        }
        tree
    }

    /// Drops it if it is worn.
    pub fn renew(&mut self, mesh: &Mesh) {
        if self.looks > LOOKS_PER_BUILD * (mesh.face_count() + 64) {
            *self = Self::default();
        }
    }

    pub fn build(&mut self, mesh: &Mesh) {
        if !self.is_built() {
            *self = Self::new(mesh);
        }
    }

    fn is_built(&self) -> bool {
        !self.levels.is_empty()
    }

    /// Takes in a triangle that has changed, or that is new and lies where `replaced` did.
    pub fn update(&mut self, mesh: &Mesh, id: TriangleId, replaced: TriangleId) {
        if !self.is_built() {
            return;
        }
        self.leaf_of.resize(self.leaf_of.len().max(mesh.face_slots()), NO_LEAF);
        let leaf = self.leaf_of[replaced.index()];
        let previous = std::mem::replace(&mut self.leaf_of[id.index()], leaf);
        if previous != leaf {
            // The id of a triangle that was taken back is used again.
            if let Some(members) = self.leaves.get_mut(previous as usize) {
                members.retain(|member| *member != id);
            }
            self.leaves[leaf as usize].push(id);
        }
        for (level, slabs) in self.slabs.iter_mut().enumerate() {
            slabs[leaf as usize / BRANCHING.pow(level as u32)].take_in(mesh.corners(id));
        }
        let (own, mut node) = (Node::of(mesh, id), leaf as usize);
        for level in &mut self.levels {
            let grown = level[node].union(own);
            if std::mem::replace(&mut level[node], grown) == grown {
                break;
            }
            node /= BRANCHING;
        }
    }

    /// Whether `accept` holds for any triangle in the nodes and slabs that `may_meet` accepts.
    pub fn any_overlap(
        &mut self,
        mesh: &Mesh,
        may_meet: impl Fn(&Node, Option<&Slabs>) -> bool,
        mut accept: impl FnMut(TriangleId) -> bool,
    ) -> bool {
        self.build(mesh);
        let top = self.levels.len() - 1;
        let is_met = |level: usize, node: usize| {
            may_meet(&self.levels[level][node], self.slabs.get(level).map(|slabs| &slabs[node]))
        };
        let mut waiting: SmallVec<[(usize, usize); 64]> =
            (0..self.levels[top].len()).filter(|&node| is_met(top, node)).map(|node| (top, node)).collect();
        while let Some((level, node)) = waiting.pop() {
            if level > 0 {
                for child in node * BRANCHING..self.levels[level - 1].len().min((node + 1) * BRANCHING) {
                    if is_met(level - 1, child) {
                        waiting.push((level - 1, child));
                    }
                }
                continue;
            }
            self.looks += self.leaves[node].len();
            if self.leaves[node].iter().any(|&id| mesh.score(id).is_finite() && accept(id)) {
                return true;
            }
        }
        false
    }
}
