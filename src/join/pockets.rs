//! Closes the pockets that are left in an interface where its two sides join the same vertices by other edges.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::{Bounds, triangle};
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::{DisjointSets, Model, PatchId, RegionId, TriangleId, VertexId};
use crate::note::Note;
use crate::scale::{DeviationLimit, Shells};
use crate::snap::imprint::Changes;
use crate::snap::repeats::reversed;
use crate::words;

/// The mean thickness of a pocket, twice its volume over its area, is at most this share of the deviation.
const THICKEST_SHARE: f64 = 0.1;

/// Gives each pocket to one of the two regions around it. The model stays valid.
pub fn close_pockets(model: &mut Model, edges: &Edges, limit: DeviationLimit) -> Option<Note> {
    let (mut changes, mut gone) = (Changes::default(), Vec::new());
    let voids = voids_in_interfaces(model, edges);
    let shells = (!voids.is_empty()).then(|| Shells::new(model))?;
    for (faces, interface) in voids {
        let [back, front] = [model.patches[interface.index()].back, model.patches[interface.index()].front];
        let (kept, others): (Vec<TriangleId>, Vec<_>) =
            faces.iter().partition(|&&id| region_of(model, id) == Some(back));
        let vertices =
            |faces: &[TriangleId]| faces.iter().flat_map(|&id| model.vertices(id)).collect::<FxHashSet<VertexId>>();
        let outward = |id: TriangleId| {
            if model.patch_of(id).front == RegionId::OUTSIDE {
                model.vertices(id)
            } else {
                reversed(model.vertices(id))
            }
        };
        let corners = faces.iter().map(|&id| outward(id).map(|vertex| model.point(vertex)));
        let centre = Bounds::around(corners.clone().flatten()).centre();
        let volume: f64 = corners.clone().map(|own| triangle::scaled_normal(own).dot(centre - own[0]) / 6.0).sum();
        let thickness = 2.0 * volume / corners.map(triangle::area).sum::<f64>();
        let deviations = faces.iter().map(|&id| limit.on_shell(shells.zone(id).bounds.diagonal()));
        if (0.0..=THICKEST_SHARE * deviations.fold(f64::INFINITY, f64::min)).contains(&thickness)
            && others.iter().all(|&id| region_of(model, id) == Some(front))
            && vertices(&kept) == vertices(&others)
        {
            for (id, vertices) in kept.iter().map(|&id| (id, outward(id))).collect::<Vec<_>>() {
                (model.triangles[id.index()], model.triangle_patches[id.index()]) = (vertices, interface);
            }
            gone.extend(others);
            changes.add(centre, thickness);
        }
    }
    gone.sort_unstable();
    if !gone.is_empty() {
        model.remove_triangles(&gone);
        model.drop_unused_labels();
    }
    changes.note("pockets_closed", |count, distance| {
        format!("closed {} between parts that touch, none thicker than {distance}", words::counted(count, "pocket"))
    })
}

/// The region of a triangle that has the outside on its other side.
fn region_of(model: &Model, id: TriangleId) -> Option<RegionId> {
    match [model.patch_of(id).back, model.patch_of(id).front] {
        [RegionId::OUTSIDE, RegionId::OUTSIDE] => None,
        [region, RegionId::OUTSIDE] | [RegionId::OUTSIDE, region] => Some(region),
        _ => None,
    }
}

/// The closed surfaces that face the outside and that an interface ends on, each with the patch of that.
fn voids_in_interfaces(model: &Model, edges: &Edges) -> Vec<(Vec<TriangleId>, PatchId)> {
    let (mut sets, mut rims, mut tangled) = (DisjointSets::new(model.triangles.len()), Vec::new(), Vec::new());
    for uses in edges.iter() {
        let (outer, inner): (smallvec::SmallVec<[&EdgeUse; 4]>, smallvec::SmallVec<[_; 4]>) =
            uses.iter().partition(|edge| region_of(model, edge.triangle).is_some());
        match (&outer[..], &inner[..]) {
            ([first, second], [] | [_]) => {
                sets.merge(first.triangle.index(), second.triangle.index());
                rims.extend(inner.first().map(|edge| (first.triangle, model.triangle_patches[edge.triangle.index()])));
            }
            _ => tangled.extend(outer.iter().map(|edge| edge.triangle)),
        }
    }
    let mut voids: FxHashMap<usize, (Vec<TriangleId>, PatchId)> =
        rims.into_iter().map(|(id, patch)| (sets.find(id.index()), (Vec::new(), patch))).collect();
    tangled.into_iter().for_each(|id| _ = voids.remove(&sets.find(id.index())));
    for id in model.triangle_ids() {
        voids.entry(sets.find(id.index())).and_modify(|void| void.0.push(id));
    }
    let mut voids: Vec<_> = voids.into_values().collect();
    voids.sort_unstable();
    voids
}
