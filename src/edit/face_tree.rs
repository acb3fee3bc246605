//! A tree of boxes over the triangles as they change.
//!
//! An edit leaves its new triangles where the old ones were, so they join the old ones' leaf and no search is needed.
//! Boxes only ever grow, so the tree also holds for any state that the mesh is taken back to. It is built anew once
//! searching the worn tree has cost more than that would.

use smallvec::SmallVec;

use super::mesh::Mesh;
use super::slabs::Slabs;
use crate::geometry::Bounds;
use crate::model::TriangleId;
use crate::spatial::{curve_order, is_askew_sliver};

const LEAF_SIZE: usize = 4;
const BRANCHING: usize = 4;
/// One in so many triangles is looked at for slivers. With fewer of them than this, slabs do not pay.
const SAMPLE_STRIDE: usize = 13;
const LEAST_SLIVERS: usize = 400;
const NO_LEAF: u32 = u32::MAX;
/// Building costs about as much for each triangle as looking at this many boxes.
const LOOKS_PER_BUILD: usize = 60;

/// It is built when it is first asked: a stage whose edits keep the shape never does.
#[derive(Default)]
pub struct FaceTree {
    /// The boxes of the leaves, then of each level above.
    levels: Vec<Vec<Bounds>>,
    /// The same in slabs, if many triangles are slivers that lie askew.
    slabs: Vec<Vec<Slabs>>,
    leaves: Vec<SmallVec<[TriangleId; 6]>>,
    leaf_of: Vec<u32>,
    looks: usize,
}

impl FaceTree {
    fn new(mesh: &Mesh) -> Self {
        let ids: Vec<TriangleId> = mesh.face_ids().collect();
        let boxes: Vec<Bounds> = ids.iter().map(|&id| mesh.bounds(id)).collect();
        let union = |boxes: &[Bounds]| boxes.iter().fold(Bounds::EMPTY, |all, &one| all.union(one));
        let order = curve_order(ids.len(), union(&boxes), |index| boxes[index].centre());
        let mut tree = Self { levels: vec![Vec::new()], leaf_of: vec![NO_LEAF; mesh.face_slots()], ..Self::default() };
        for members in order.chunks(LEAF_SIZE) {
            members.iter().for_each(|&index| tree.leaf_of[ids[index as usize].index()] = tree.leaves.len() as u32);
            tree.leaves.push(members.iter().map(|&index| ids[index as usize]).collect());
            tree.levels[0].push(members.iter().fold(Bounds::EMPTY, |all, &index| all.union(boxes[index as usize])));
        }
        while let Some(below) = tree.levels.last().filter(|level| level.len() > BRANCHING) {
            tree.levels.push(below.chunks(BRANCHING).map(union).collect());
        }
        let sample = ids.iter().step_by(SAMPLE_STRIDE).filter(|&&id| is_askew_sliver(mesh.corners(id)));
        if SAMPLE_STRIDE * sample.count() > LEAST_SLIVERS.max(ids.len() / 4) {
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
        let (bounds, mut node) = (mesh.bounds(id), leaf as usize);
        for level in &mut self.levels {
            let grown = level[node].union(bounds);
            if std::mem::replace(&mut level[node], grown) == grown {
                break;
            }
            node /= BRANCHING;
        }
    }

    /// Whether `accept` holds for any triangle in the boxes and slabs that `may_meet` accepts.
    pub fn any_overlap(
        &mut self,
        mesh: &Mesh,
        may_meet: impl Fn(&Bounds, Option<&Slabs>) -> bool,
        mut accept: impl FnMut(TriangleId) -> bool,
    ) -> bool {
        self.build(mesh);
        let top = self.levels.len() - 1;
        let mut waiting: SmallVec<[(usize, usize); 64]> = (0..self.levels[top].len()).map(|node| (top, node)).collect();
        while let Some((level, node)) = waiting.pop() {
            if !may_meet(&self.levels[level][node], self.slabs.get(level).map(|slabs| &slabs[node])) {
                continue;
            }
            if level > 0 {
                let children = node * BRANCHING..self.levels[level - 1].len().min((node + 1) * BRANCHING);
                waiting.extend(children.map(|child| (level - 1, child)));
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
