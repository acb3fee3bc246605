//! Divides a model into Gmsh's entities and physical groups.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::MshVersion;
use crate::formats::labels::Labels;
use crate::formats::names::one_line;
use crate::formats::periodic::OppositeSides;
use crate::formats::sets::{Sets, Spelling};
use crate::formats::spaces::Spaces;
use crate::model::{Model, PatchId, RegionId, TriangleId, VertexId};

/// Gmsh cuts off longer names. This leaves room for an ending that makes one unique.
const LONGEST_NAME_BYTES: usize = 116;

/// Gmsh would merge groups of one name, and meshio keeps only one of them.
pub const SPELLING: Spelling = Spelling { spell: physical_name, ignores_case: false, keeps_regions_apart: false };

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

/// A surface on a high side of a periodic cell, and the one on the low side that it is a copy of.
pub struct Link<'a> {
    pub copy: usize,
    pub original: usize,
    pub sides: &'a OppositeSides,
}

pub struct Layout<'a> {
    /// By dimension.
    pub entities: [Vec<Entity>; 3],
    pub volumes: Vec<Volume>,
    pub links: Vec<Link<'a>>,
    /// The physical groups.
    pub sets: Sets,
    pub version: MshVersion,
}

/// What the elements of one entity have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    dimension: usize,
    patch: PatchId,
    /// Gmsh tells a cavity from the solid around it only by their different surfaces, so empty spaces count too.
    spaces: [Option<u32>; 2],
    /// Keeps points apart, as an entity holds only one; and the surfaces that are periodic copies of each other.
    share: usize,
}

impl<'a> Layout<'a> {
    pub fn new(model: &Model, spaces: &Spaces, periodic: &'a [OppositeSides], version: MshVersion) -> Self {
        let mut volumes = Vec::new();
        let volume_of_space: Vec<Option<usize>> = (spaces.regions.iter())
            .map(|&region| {
                (region != RegionId::OUTSIDE).then(|| {
                    volumes.push(Volume { region, boundary: Vec::new(), embedded: Default::default() });
                    volumes.len() - 1
                })
            })
            .collect();

        let (shares, pair_sides) = periodic_shares(model, spaces, periodic);
        let mut entities: [Vec<Entity>; 3] = Default::default();
        let mut links: Vec<Link> = pair_sides.into_iter().map(|sides| Link { copy: 0, original: 0, sides }).collect();
        for (Key { dimension, patch, spaces, share }, corners) in group_elements(model, spaces, &shares) {
            entities[dimension].push(Entity { patch, corners });
            let tag = entities[dimension].len();
            let [back, front] = spaces.map(|space| space.and_then(|space| volume_of_space[space as usize]));
            for (volume, sign) in [(back, 1), (front, -1)] {
                match volume {
                    Some(volume) if back != front => volumes[volume].boundary.push(sign * tag as i64),
                    Some(volume) if sign > 0 => volumes[volume].embedded[dimension].push(tag),
                    _ => {}
                }
            }
            if dimension == 2 && share > 0 {
                let link = &mut links[(share - 1) / 2];
                *(if share % 2 == 1 { &mut link.original } else { &mut link.copy }) = tag;
            }
        }
        volumes.retain(|volume| !volume.boundary.is_empty());
        Self { entities, volumes, links, sets: Sets::new(model, SPELLING), version }
    }

    /// The tag of a physical group. Readers of version 2.2, such as GetDP, do not tell dimensions apart.
    pub fn physical_tag(&self, set: usize) -> usize {
        if self.version == MshVersion::V2_2 { set + 1 } else { self.sets.all[set].number }
    }
}

fn group_elements(model: &Model, spaces: &Spaces, shares: &[usize]) -> BTreeMap<Key, Vec<VertexId>> {
    let mut grouped = BTreeMap::<Key, Vec<VertexId>>::new();
    for (share, (point, &space)) in model.loose_points.iter().zip(&spaces.loose_points).enumerate() {
        grouped.insert(Key { dimension: 0, patch: point.patch, spaces: [space; 2], share }, vec![point.vertex]);
    }
    for (edge, &space) in model.wire_edges.iter().zip(&spaces.wire_edges) {
        let key = Key { dimension: 1, patch: edge.patch, spaces: [space; 2], share: 0 };
        grouped.entry(key).or_default().extend(edge.ends);
    }
    for (index, (corners, &patch)) in model.triangles.iter().zip(&model.triangle_patches).enumerate() {
        let key = Key { dimension: 2, patch, spaces: spaces.triangles[index].map(Some), share: shares[index] };
        grouped.entry(key).or_default().extend(corners);
    }
    grouped
}

/// For each triangle 0, or `2n + 1` on the low side of link `n` and `2n + 2` on its high side; and each link's sides.
fn periodic_shares<'a>(
    model: &Model,
    spaces: &Spaces,
    periodic: &'a [OppositeSides],
) -> (Vec<usize>, Vec<&'a OppositeSides>) {
    let labels = |id: TriangleId| (model.triangle_patches[id.index()], spaces.triangles[id.index()]);
    let (mut shares, mut links) = (vec![0; model.triangles.len()], Labels::new());
    for (index, sides) in periodic.iter().enumerate() {
        for &[low, high] in &sides.triangles {
            let link = links.number((index, labels(low), labels(high))) as usize;
            (shares[low.index()], shares[high.index()]) = (2 * link + 1, 2 * link + 2);
        }
    }
    (shares, links.keys.iter().map(|&(index, ..)| &periodic[index]).collect())
}

/// A name that can stand between quotation marks in MSH and GEO, which have no escapes.
fn physical_name(name: &str) -> Cow<'_, str> {
    let plain = one_line(name).replace('"', "'").replace('\\', "/");
    match &plain[..plain.floor_char_boundary(LONGEST_NAME_BYTES)] {
        "" if !name.is_empty() => "_".into(),
        short => short.to_owned().into(),
    }
}
