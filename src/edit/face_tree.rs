//! A tree of boxes over the triangles as they change.
//!
//! An edit leaves its new triangles where the old ones were, so they join the old ones' leaf and no search is needed.
//! Boxes only ever grow, so the tree also holds for any state that the mesh is taken back to. It is built anew once
//! searching the worn tree has cost more than that would.

use smallvec::SmallVec;

use super::mesh::Mesh;
use crate::geometry::Bounds;
use crate::model::TriangleId;
use crate::spatial::curve_order;

const LEAF_SIZE: usize = 4;
const BRANCHING: usize = 4;
const NO_LEAF: u32 = u32::MAX;
/// Building costs about as much for each triangle as looking at this many boxes.
const LOOKS_PER_BUILD: usize = 60;

pub struct FaceTree {
    /// The boxes of the leaves, then of each level above.
    levels: Vec<Vec<Bounds>>,
    leaves: Vec<SmallVec<[TriangleId; 6]>>,
    leaf_of: Vec<u32>,
    looks: usize,
}

impl FaceTree {
    pub fn new(mesh: &Mesh) -> Self {
        let ids: Vec<TriangleId> = mesh.face_ids().collect();
        let boxes: Vec<Bounds> = ids.iter().map(|&id| mesh.bounds(id)).collect();
        let union = |boxes: &[Bounds]| boxes.iter().fold(Bounds::EMPTY, |all, &one| all.union(one));
        let order = curve_order(ids.len(), union(&boxes), |index| boxes[index].centre());
        let mut tree =
            Self { levels: vec![Vec::new()], leaves: Vec::new(), leaf_of: vec![NO_LEAF; mesh.face_slots()], looks: 0 };
        for members in order.chunks(LEAF_SIZE) {
            members.iter().for_each(|&index| tree.leaf_of[ids[index as usize].index()] = tree.leaves.len() as u32);
            tree.leaves.push(members.iter().map(|&index| ids[index as usize]).collect());
            tree.levels[0].push(members.iter().fold(Bounds::EMPTY, |all, &index| all.union(boxes[index as usize])));
        }
        while let Some(below) = tree.levels.last().filter(|level| level.len() > BRANCHING) {
            tree.levels.push(below.chunks(BRANCHING).map(union).collect());
        }
        tree
    }

    pub fn is_worn(&self, mesh: &Mesh) -> bool {
        self.looks > LOOKS_PER_BUILD * (mesh.face_count() + 64)
    }

    /// Takes in a triangle that has changed, or that is new and lies where `replaced` did.
    pub fn update(&mut self, mesh: &Mesh, id: TriangleId, replaced: TriangleId) {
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
        let (bounds, mut node) = (mesh.bounds(id), leaf as usize);
        for level in &mut self.levels {
            let grown = level[node].union(bounds);
            if std::mem::replace(&mut level[node], grown) == grown {
                break;
            }
            node /= BRANCHING;
        }
    }

    /// Whether `accept` holds for any triangle whose box may overlap the query.
    pub fn any_overlap(&mut self, mesh: &Mesh, query: &Bounds, mut accept: impl FnMut(TriangleId) -> bool) -> bool {
        let top = self.levels.len() - 1;
        let mut waiting: SmallVec<[(usize, usize); 64]> = (0..self.levels[top].len()).map(|node| (top, node)).collect();
        while let Some((level, node)) = waiting.pop() {
            if !self.levels[level][node].overlaps(query) {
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
