//! Renumbering and naming that leave the shape as it is.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Model, Patch, PatchId, RegionId, TriangleId, VertexId};
use crate::geometry::Point;

/// A hashable form of a point, equal for equal coordinates.
#[inline]
pub fn point_key(point: Point) -> [u64; 3] {
    // Adding zero turns -0 into +0. Folding the high bits down helps the hash, as round numbers end in zeros.
    point.to_array().map(|value| (value + 0.0).to_bits()).map(|bits| bits ^ (bits >> 32))
}

impl Model {
    /// Replaces every use of a vertex.
    pub(crate) fn rename_vertices(&mut self, rename: impl Fn(VertexId) -> VertexId + Sync) {
        let wire_ends = self.wire_edges.iter_mut().flat_map(|edge| &mut edge.ends);
        let loose = self.loose_points.iter_mut().map(|point| &mut point.vertex);
        let rename = |id: &mut VertexId| *id = rename(*id);
        self.triangles.as_flattened_mut().par_chunks_mut(1 << 15).for_each(|ids| ids.iter_mut().for_each(rename));
        wire_ends.chain(loose).for_each(rename);
    }

    /// Keeps the triangles that `keep` accepts, in order.
    pub(crate) fn retain_triangles(&mut self, mut keep: impl FnMut(TriangleId, [VertexId; 3]) -> bool) {
        let mut count = 0;
        for id in self.triangle_ids() {
            if keep(id, self.vertices(id)) {
                self.triangles[count] = self.vertices(id);
                self.triangle_patches[count] = self.triangle_patches[id.index()];
                count += 1;
            }
        }
        self.triangles.truncate(count);
        self.triangle_patches.truncate(count);
    }

    /// Drops some triangles, which ascend. The rest keep their order.
    pub(crate) fn remove_triangles(&mut self, mut doomed: &[TriangleId]) {
        self.retain_triangles(|id, _| {
            let count = doomed.iter().take_while(|&&own| own == id).count();
            doomed = &doomed[count..];
            count == 0
        });
    }

    /// Drops the points that nothing uses, and returns which were kept.
    pub(crate) fn drop_unused_points(&mut self) -> Vec<bool> {
        let mut used = vec![false; self.points.len()];
        let wire_ends = self.wire_edges.iter().flat_map(|edge| &edge.ends);
        let loose = self.loose_points.iter().map(|point| &point.vertex);
        self.triangles.as_flattened().iter().chain(wire_ends).chain(loose).for_each(|id| used[id.index()] = true);
        if used.contains(&false) {
            let mut new_ids = Vec::with_capacity(used.len());
            let mut count = 0;
            for (index, &is_used) in used.iter().enumerate() {
                new_ids.push(VertexId::new(count));
                self.points[count] = self.points[index];
                count += usize::from(is_used);
            }
            self.points.truncate(count);
            self.rename_vertices(|id| new_ids[id.index()]);
        }
        used
    }

    /// Makes points with equal coordinates one vertex, and returns how many went. No triangle is dropped.
    pub(crate) fn merge_equal_points(&mut self) -> usize {
        let mut firsts = FxHashMap::with_capacity_and_hasher(self.points.len(), Default::default());
        let new_ids: Vec<VertexId> = (self.points.iter().enumerate())
            .map(|(index, &point)| *firsts.entry(point_key(point)).or_insert(VertexId::new(index)))
            .collect();
        let merged = self.points.len() - firsts.len();
        if merged > 0 {
            self.rename_vertices(|id| new_ids[id.index()]);
            self.drop_unused_points();
        }
        merged
    }

    /// Merges equal patches, and drops the patches and regions that nothing uses. The rest keep their order.
    pub(crate) fn drop_unused_labels(&mut self) {
        let mut used = vec![false; self.patches.len()];
        self.patch_uses().for_each(|patch| used[patch.index()] = true);
        let mut new_regions = vec![RegionId::OUTSIDE; self.region_names.len() + 1];
        for (patch, _) in self.patches.iter().zip(&used).filter(|(_, used)| **used) {
            (new_regions[patch.back.index()], new_regions[patch.front.index()]) = (patch.back, patch.front);
        }
        for (name, region) in std::mem::take(&mut self.region_names).into_iter().zip(&mut new_regions[1..]) {
            if *region != RegionId::OUTSIDE {
                *region = self.add_region(name);
            }
        }
        let mut known = FxHashMap::default();
        let mut new_patches = vec![PatchId(0); used.len()];
        for (index, mut patch) in std::mem::take(&mut self.patches).into_iter().enumerate() {
            if used[index] {
                (patch.back, patch.front) = (new_regions[patch.back.index()], new_regions[patch.front.index()]);
                new_patches[index] = *known.entry(patch.clone()).or_insert_with(|| self.add_patch(patch));
            }
        }
        if self.patches.len() < used.len() {
            self.patch_uses().for_each(|patch| *patch = new_patches[patch.index()]);
        }
    }

    /// Turns over the patches that are [backward](Patch::is_backward), with their triangles.
    pub(crate) fn orient_patches(&mut self) {
        let is_backward = |patch: &Patch| Patch::is_backward([patch.back, patch.front]);
        for (vertices, patch) in self.triangles.iter_mut().zip(&self.triangle_patches) {
            if is_backward(&self.patches[patch.index()]) {
                vertices.swap(1, 2);
            }
        }
        for patch in self.patches.iter_mut().filter(|patch| is_backward(patch)) {
            std::mem::swap(&mut patch.back, &mut patch.front);
        }
    }

    fn patch_uses(&mut self) -> impl Iterator<Item = &mut PatchId> {
        let wires = self.wire_edges.iter_mut().map(|edge| &mut edge.patch);
        let loose = self.loose_points.iter_mut().map(|point| &mut point.patch);
        self.triangle_patches.iter_mut().chain(wires).chain(loose)
    }

    /// Gives each region a name of its own, and each unnamed patch one after its regions: `core_skin` for an outer
    /// skin, `core_air` for an interface, `core_embedded` for what lies inside.
    pub(crate) fn complete_names(&mut self) {
        let mut taken = FxHashSet::default();
        for (index, name) in self.region_names.iter_mut().enumerate() {
            *name =
                unused_name(if name.is_empty() { format!("region_{}", index + 1) } else { name.clone() }, &mut taken);
        }
        let mut taken: FxHashSet<String> = self.patches.iter().map(|patch| patch.name.clone()).collect();
        let mut given = FxHashMap::default();
        for patch in self.patches.iter_mut().filter(|patch| patch.name.is_empty()) {
            let sides = (patch.back.min(patch.front).index(), patch.back.max(patch.front).index());
            let name = |region: usize| &self.region_names[region - 1];
            let wish = match sides {
                (0, 0) => "loose".to_owned(),
                (0, inner) => format!("{}_skin", name(inner)),
                (first, second) if first == second => format!("{}_embedded", name(first)),
                (first, second) => format!("{}_{}", name(first), name(second)),
            };
            patch.name = given.entry(sides).or_insert_with(|| unused_name(wish, &mut taken)).clone();
        }
    }
}

fn unused_name(wish: String, taken: &mut FxHashSet<String>) -> String {
    let numbered = (2..taken.len() + 3).map(|number| format!("{wish}_{number}"));
    let name = std::iter::once(wish.clone()).chain(numbered).find(|name| !taken.contains(name)).unwrap_or(wish);
    taken.insert(name.clone());
    name
}
