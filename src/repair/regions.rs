//! Closes each region of a labelled model on its own, and puts the model together again.

use rustc_hash::FxHashMap;

use super::changes::Changes;
use super::close::{KnownFills, close};
use super::soup::Faces;
use crate::error::Result;
use crate::geometry::Point;
use crate::model::adjacency::Buckets;
use crate::model::{Model, Patch, PatchId, RegionId, TriangleId, VertexId, point_key};
use crate::snap::repeats::{cancel_repeats, drop_collapsed, reversed};
use crate::watch::Watch;

/// Replaces the boundary of each region by a closed one, and returns the open surfaces that were among it.
///
/// Their patches are those of the model that was given, which are all still there.
pub fn close_regions(
    model: &mut Model,
    tolerance: f64,
    caps_of: Option<&str>,
    changes: &mut Changes,
    watch: Watch,
) -> Result<Vec<Faces>> {
    let bounding = model.triangle_ids().filter(|&id| model.patch_of(id).bounds_volume());
    let by_side =
        bounding.flat_map(|id| [model.patch_of(id).back, model.patch_of(id).front].map(|side| (side.index(), id)));
    let boundaries = Buckets::new(model.region_names.len() + 1, by_side);
    let (mut fills, mut skins, mut sheets) = (KnownFills::default(), Vec::<(RegionId, Faces)>::new(), Vec::new());
    let mut caps = Vec::new();
    for region in model.region_ids().filter(|region| !boundaries.get(region.index()).is_empty()) {
        let (boundary, patches) = extract(model, region, boundaries.get(region.index()));
        let mut closed = close(boundary, tolerance, &mut fills, changes, watch)?;
        closed.sheets.iter_mut().chain([&mut closed.skin]).flatten().for_each(|face| face.1 = patches[face.1.index()]);
        caps.extend(closed.fills.into_iter().map(|(area, faces)| (area, skins.len(), faces)));
        skins.push((region, closed.skin));
        sheets.extend(closed.sheets);
    }
    if let Some(operand) = caps_of {
        caps.sort_by(|first, second| second.0.total_cmp(&first.0));
        for (number, (_, skin, faces)) in (1..).zip(caps) {
            let patch = model.add_patch(Patch::skin(format!("{operand}_cap_{number}")));
            skins[skin].1[faces].iter_mut().for_each(|face| face.1 = patch);
        }
    }
    let is_loose: Vec<bool> = model.triangle_ids().map(|id| !model.patch_of(id).bounds_volume()).collect();
    model.retain_triangles(|id, _| is_loose[id.index()]);
    let mut builder = Builder::new(model);
    for (region, skin) in skins {
        builder.add(&skin, region);
    }
    drop_collapsed(model);
    cancel_repeats(model);
    model.drop_unused_points();
    Ok(sheets)
}

/// The boundary of one region as a plain solid, and the model's patch for each of its own.
fn extract(model: &Model, region: RegionId, triangles: &[TriangleId]) -> (Model, Vec<PatchId>) {
    let mut boundary = Model { region_names: vec![String::new()], ..Model::default() };
    let (mut vertices, mut patches, mut sources) = (FxHashMap::default(), FxHashMap::default(), Vec::new());
    for &id in triangles {
        let own =
            model.vertices(id).map(|old| *vertices.entry(old).or_insert_with(|| boundary.add_point(model.point(old))));
        let patch = *patches.entry(model.triangle_patches[id.index()]).or_insert_with_key(|&old| {
            sources.push(old);
            boundary.add_patch(Patch::skin(""))
        });
        boundary.add_triangle(if model.patch_of(id).back == region { own } else { reversed(own) }, patch);
    }
    (boundary, sources)
}

/// Adds faces to a model, on the vertices that it has where they are equal.
pub struct Builder<'a> {
    model: &'a mut Model,
    vertices: FxHashMap<[u64; 3], VertexId>,
    patches: FxHashMap<(PatchId, RegionId), PatchId>,
    /// The patches that the faces refer to.
    names: Vec<String>,
}

impl<'a> Builder<'a> {
    pub fn new(model: &'a mut Model) -> Self {
        let names = model.patches.iter().map(|patch| patch.name.clone()).collect();
        Self::with_names(model, names)
    }

    pub fn with_names(model: &'a mut Model, names: Vec<String>) -> Self {
        let vertices =
            model.points.iter().enumerate().map(|(index, &point)| (point_key(point), VertexId::new(index))).collect();
        Self { model, vertices, patches: FxHashMap::default(), names }
    }

    /// Adds faces with `back` behind them and the outside in front.
    pub fn add(&mut self, faces: &Faces, back: RegionId) {
        for &(corners, source) in faces {
            let vertices = corners.map(|corner| self.vertex(corner));
            let patch = *self.patches.entry((source, back)).or_insert_with(|| {
                self.model.add_patch(Patch { name: self.names[source.index()].clone(), back, front: RegionId::OUTSIDE })
            });
            self.model.add_triangle(vertices, patch);
        }
    }

    fn vertex(&mut self, point: Point) -> VertexId {
        *self.vertices.entry(point_key(point)).or_insert_with(|| self.model.add_point(point))
    }
}
