//! A file's content, as the pipeline gets it.

use rustc_hash::FxHashMap;

use super::Unit;
use super::text::is_usable;
use crate::error::{Error, Result};
use crate::model::adjacency::Buckets;
use crate::model::{Model, Patch, RegionId, TriangleId};
use crate::note::Note;

#[derive(Clone, Debug, Default)]
pub struct Loaded {
    pub model: Model,
    /// How far the file's number format may have moved a coordinate: 0 for full doubles.
    pub precision: f64,
    pub notes: Vec<Note>,
    /// The unit of its lengths, if the file states one.
    pub unit: Option<Unit>,
    /// Whether each region was made on its own, and so may touch or overlap the others.
    pub has_separate_solids: bool,
}

impl Loaded {
    /// Multiplies all lengths by a factor above zero.
    pub fn scale(&mut self, factor: f64) -> Result<()> {
        self.model.points.iter_mut().for_each(|point| *point *= factor);
        self.precision *= factor;
        let magnitude = self.model.bounds().magnitude();
        if self.model.points.is_empty() || is_usable(magnitude) {
            return Ok(());
        }
        let cause = format!("scaling by {factor:e} makes a coordinate {magnitude:e}, beyond the limit of 1e60");
        Err(Error::usage(cause, "give a smaller --scale"))
    }

    /// Each separate solid with its name, and then any sheets. Other content is one model with an empty name.
    pub fn into_solids(self) -> Vec<(String, Model)> {
        let model = self.model;
        if !self.has_separate_solids || model.region_names.len() < 2 {
            return vec![(String::new(), model)];
        }
        let owners = model.triangle_ids().map(|id| (model.patch_of(id).back.index(), id));
        let triangles = Buckets::new(model.region_names.len() + 1, owners);
        let regions = model.region_ids().chain([RegionId::OUTSIDE]);
        let solids = regions.filter(|region| !triangles.get(region.index()).is_empty()).map(|region| {
            let solid = extract(&model, region, triangles.get(region.index()));
            (solid.region_names.first().cloned().unwrap_or_default(), solid)
        });
        solids.collect()
    }
}

fn extract(model: &Model, region: RegionId, triangles: &[TriangleId]) -> Model {
    let mut solid = Model::default();
    let back = if region == RegionId::OUTSIDE { region } else { solid.add_region(model.region_name(region)) };
    let (mut vertices, mut patches) = (FxHashMap::default(), FxHashMap::default());
    for &id in triangles {
        let own =
            model.vertices(id).map(|old| *vertices.entry(old).or_insert_with(|| solid.add_point(model.point(old))));
        let patch = patches.entry(model.triangle_patches[id.index()]);
        let patch = *patch.or_insert_with(|| solid.add_patch(Patch { back, ..model.patch_of(id).clone() }));
        solid.add_triangle(own, patch);
    }
    solid
}
