//! Divides a model into Gmsh's entities and physical groups.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::names::one_line;
use crate::formats::spaces::Spaces;
use crate::model::{Model, PatchId, RegionId, VertexId};

/// Gmsh cuts off longer names. This leaves room for a number that makes one unique.
const LONGEST_NAME_BYTES: usize = 116;

/// A point, curve or surface: the elements of one patch that lie in or between the same spaces.
pub struct Entity {
    pub patch: PatchId,
    /// The corners of all its elements, in a row.
    pub corners: Vec<VertexId>,
}

/// A connected piece of a region. Entities are given by their tags, which count from 1.
pub struct Volume {
    pub region: RegionId,
    /// Negative where the surface faces inwards.
    pub boundary: Vec<i64>,
    /// The points, curves and surfaces inside.
    pub embedded: [Vec<usize>; 3],
}

pub struct Layout {
    /// By dimension.
    pub entities: [Vec<Entity>; 3],
    pub volumes: Vec<Volume>,
    /// The physical tag of each patch: one for all that have the same name.
    pub patch_tags: Vec<usize>,
    /// The names as they are written.
    pub patch_names: Vec<String>,
    pub region_names: Vec<String>,
}

impl Layout {
    pub fn new(model: &Model, spaces: &Spaces) -> Self {
        let mut volumes = Vec::new();
        let volume_of_space: Vec<Option<usize>> = (spaces.regions.iter())
            .map(|&region| {
                (region != RegionId::OUTSIDE).then(|| {
                    volumes.push(Volume { region, boundary: Vec::new(), embedded: Default::default() });
                    volumes.len() - 1
                })
            })
            .collect();
        let volume = |space: Option<u32>| space.and_then(|space| volume_of_space[space as usize]);

        // The last part of the key keeps points apart, as an entity holds only one.
        let mut grouped = BTreeMap::<(usize, PatchId, [Option<usize>; 2], usize), Vec<VertexId>>::new();
        for (index, (point, &space)) in model.loose_points.iter().zip(&spaces.loose_points).enumerate() {
            grouped.insert((0, point.patch, [volume(space); 2], index), vec![point.vertex]);
        }
        for (edge, &space) in model.wire_edges.iter().zip(&spaces.wire_edges) {
            grouped.entry((1, edge.patch, [volume(space); 2], 0)).or_default().extend(edge.ends);
        }
        for ((corners, &patch), sides) in model.triangles.iter().zip(&model.triangle_patches).zip(&spaces.triangles) {
            grouped.entry((2, patch, sides.map(|space| volume(Some(space))), 0)).or_default().extend(corners);
        }
        let mut entities: [Vec<Entity>; 3] = Default::default();
        for ((dimension, patch, [back, front], _), corners) in grouped {
            entities[dimension].push(Entity { patch, corners });
            let tag = entities[dimension].len();
            for (volume, sign) in [(back, 1), (front, -1)] {
                match volume {
                    Some(volume) if back != front => volumes[volume].boundary.push(sign * tag as i64),
                    Some(volume) if sign > 0 => volumes[volume].embedded[dimension].push(tag),
                    _ => {}
                }
            }
        }
        volumes.retain(|volume| !volume.boundary.is_empty());

        let (mut firsts, mut taken) = (FxHashMap::default(), FxHashSet::default());
        let (patch_tags, patch_names) = (model.patches.iter().zip(1..))
            .map(|(patch, tag)| match patch.name.as_str() {
                "" => (tag, String::new()),
                name => firsts.entry(name).or_insert_with(|| (tag, unique(name, tag, &mut taken))).clone(),
            })
            .unzip();
        taken.clear();
        let region_names =
            model.region_names.iter().zip(1..).map(|(name, tag)| unique(name, tag, &mut taken)).collect();
        Self { entities, volumes, patch_tags, patch_names, region_names }
    }
}

/// A name that can stand between quotation marks in MSH and GEO, which have no escapes.
pub fn physical_name(name: &str) -> Cow<'_, str> {
    let plain = one_line(name).replace('"', "'").replace('\\', "/");
    match &plain[..plain.floor_char_boundary(LONGEST_NAME_BYTES)] {
        "" if !name.is_empty() => "_".into(),
        short => short.to_owned().into(),
    }
}

/// Gmsh would merge groups of one name.
fn unique(name: &str, tag: usize, taken: &mut FxHashSet<String>) -> String {
    let mut written = physical_name(name).into_owned();
    while !written.is_empty() && !taken.insert(written.clone()) {
        written = format!("{written}_{tag}");
    }
    written
}
