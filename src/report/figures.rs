//! The full figures: for the whole, for each region and for each patch.

use rayon::prelude::*;
use serde::Serialize;

use super::summary::{Loose, Quality, QualityTally, Summary};
use super::topology::{Topology, region_topologies};
use crate::geometry::{Point, triangle};
use crate::model::adjacency::Buckets;
use crate::model::{Model, RegionId, TriangleId, VertexId};

/// How many of its worst triangles are listed for the whole, and for each region.
const WORST_OF_WHOLE: usize = 20;
const WORST_OF_REGION: usize = 5;

/// Sizes and quality of a model.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// The least and the greatest coordinates; `None` for an empty model.
    pub bounds: Option<[[f64; 3]; 2]>,
    /// All of the model. Its shells and genus are those of all regions fused.
    pub whole: Measures,
    /// Each region, with the sheets, wires and points that lie in it.
    pub regions: Vec<RegionFigures>,
    /// Each skin, interface, sheet, wire and set of points.
    pub patches: Vec<PatchFigures>,
}

/// The figures of the whole or of one region.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Measures {
    /// The triangles that bound it or lie in it.
    pub triangles: usize,
    /// The vertices of its triangles, wires and points.
    pub vertices: usize,
    /// Shells and genus.
    #[serde(flatten)]
    pub topology: Topology,
    /// It means little unless the boundary is closed.
    pub volume: f64,
    /// The area of its triangles, each counted once.
    pub area: f64,
    /// `None`, like the angles and the lengths, when there are no triangles.
    pub quality: Option<Quality>,
    /// The corners of the triangles, in degrees.
    pub angles: Option<Extremes>,
    /// The sides of the triangles.
    pub edge_lengths: Option<Lengths>,
    /// Sheets, wires and points.
    pub loose: Loose,
    /// The worst first.
    pub worst_triangles: Vec<WorstTriangle>,
}

/// The least and the greatest of some values.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Extremes {
    pub min: f64,
    pub max: f64,
}

/// Lengths of the triangles' sides. The mean counts an edge once for each triangle on it.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Lengths {
    pub min: f64,
    pub mean: f64,
    pub max: f64,
}

/// One of the worst triangles.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WorstTriangle {
    /// Its position among the model's triangles, from 0.
    pub triangle: usize,
    pub quality: f64,
    /// Its centroid.
    pub place: [f64; 3],
    pub corners: [[f64; 3]; 3],
    pub angles: Extremes,
    /// The name of its patch.
    pub patch: String,
}

/// The figures of one region.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RegionFigures {
    /// Counted from 1.
    pub number: u32,
    pub name: String,
    #[serde(flatten)]
    pub measures: Measures,
}

/// The figures of one patch.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PatchFigures {
    pub name: String,
    pub region_back: u32,
    pub region_front: u32,
    pub triangles: usize,
    pub area: f64,
    pub quality: Option<Quality>,
    pub wire_edges: usize,
    pub wire_length: f64,
    pub points: usize,
}

impl Figures {
    /// Measures a model, which need not be valid.
    pub fn of(model: &Model) -> Self {
        let bounds = model.bounds();
        let loose = LooseVertices::of(model);
        let ((whole, regions), patches) = rayon::join(|| whole_and_regions(model, &loose), || patch_figures(model));
        let mut figures = Self {
            bounds: (!bounds.is_empty()).then(|| [bounds.low.to_array(), bounds.high.to_array()]),
            whole,
            regions,
            patches,
        };
        figures.share_out_loose_parts();
        figures
    }

    fn share_out_loose_parts(&mut self) {
        for patch in self.patches.iter().filter(|patch| patch.region_back > 0) {
            let loose = &mut self.regions[patch.region_back as usize - 1].measures.loose;
            if patch.region_back == patch.region_front {
                loose.sheet_triangles += patch.triangles;
                loose.sheet_area += patch.area;
            }
            loose.wire_edges += patch.wire_edges;
            loose.wire_length += patch.wire_length;
            loose.points += patch.points;
        }
    }

    /// The name of a region, or of the outside.
    pub(super) fn region_name(&self, number: u32) -> &str {
        number.checked_sub(1).map_or("outside", |index| &self.regions[index as usize].name)
    }
}

/// The vertices of the wires and points in each region.
struct LooseVertices(Buckets<VertexId>);

impl LooseVertices {
    fn of(model: &Model) -> Self {
        let wires = model.wire_edges.iter().flat_map(|edge| edge.ends.map(|vertex| (edge.patch, vertex)));
        let all = wires.chain(model.loose_points.iter().map(|point| (point.patch, point.vertex)));
        let by_region = all.map(|(patch, vertex)| (model.patches[patch.index()].back.index(), vertex));
        Self(Buckets::new(model.region_names.len() + 1, by_region))
    }
}

/// The triangles that bound or lie in each region, by its number; the outside has none.
pub(super) fn triangles_of_regions(model: &Model) -> Buckets<TriangleId> {
    let sides = model.triangle_ids().flat_map(|id| {
        let patch = model.patch_of(id);
        let front = if patch.bounds_volume() { patch.front } else { RegionId::OUTSIDE };
        [patch.back, front].into_iter().filter(|&side| side != RegionId::OUTSIDE).map(move |side| (side.index(), id))
    });
    Buckets::new(model.region_names.len() + 1, sides)
}

fn whole_and_regions(model: &Model, loose: &LooseVertices) -> (Measures, Vec<RegionFigures>) {
    let all: Vec<TriangleId> = model.triangle_ids().collect();
    let (topologies, shapes) = rayon::join(|| region_topologies(model), || Measures::of(model, &all, WORST_OF_WHOLE));
    let fused = match topologies[..] {
        [only] => only,
        _ => Topology::of(model, &all, |side| side != RegionId::OUTSIDE),
    };
    let Summary { vertices, volume, area, quality, loose: loose_parts, .. } = Summary::of(model);
    let whole = Measures { vertices, topology: fused, volume, area, quality, loose: loose_parts, ..shapes };

    let (around, volumes) = (triangles_of_regions(model), model.region_volumes());
    let measure = |(index, topology): (usize, Topology)| {
        let region = RegionId::new(index + 1);
        let triangles = around.get(region.index());
        let mut shapes =
            if triangles.len() == all.len() { whole.clone() } else { Measures::of(model, triangles, WORST_OF_REGION) };
        shapes.worst_triangles.truncate(WORST_OF_REGION);
        let vertices = count_vertices(model, triangles, loose.0.get(region.index()));
        let volume = if model.region_names.len() == 1 { volume } else { volumes[region.index()] };
        let measures = Measures { vertices, topology, volume, loose: Loose::default(), ..shapes };
        RegionFigures { number: region.0, name: model.region_name(region).to_owned(), measures }
    };
    let regions = topologies.into_par_iter().enumerate().map(measure).collect();
    (whole, regions)
}

fn count_vertices(model: &Model, triangles: &[TriangleId], loose: &[VertexId]) -> usize {
    let mut seen = vec![0u64; model.points.len().div_ceil(64)];
    let vertices = triangles.iter().flat_map(|&id| model.vertices(id)).chain(loose.iter().copied());
    vertices.for_each(|vertex| seen[vertex.index() / 64] |= 1 << (vertex.index() % 64));
    seen.iter().map(|word| word.count_ones() as usize).sum()
}

impl Measures {
    /// The figures that depend on each triangle's shape alone; the others are left at zero.
    fn of(model: &Model, triangles: &[TriangleId], worst_count: usize) -> Self {
        let (mut quality, mut area) = (QualityTally::default(), 0.0);
        let mut angles = Extremes { min: 180.0, max: 0.0 };
        let mut lengths = Lengths { min: f64::INFINITY, mean: 0.0, max: 0.0 };
        let mut ranked = Vec::with_capacity(triangles.len());
        for &id in triangles {
            let corners @ [a, b, c] = model.corners(id);
            let (factor, own) = (triangle::quality(corners), angles_of(corners));
            quality.add(factor);
            ranked.push((factor, id));
            area += triangle::area(corners);
            angles = Extremes { min: angles.min.min(own.min), max: angles.max.max(own.max) };
            for side in [a.distance(b), b.distance(c), c.distance(a)] {
                lengths = Lengths { min: lengths.min.min(side), mean: lengths.mean + side, max: lengths.max.max(side) };
            }
        }
        lengths.mean /= 3.0 * triangles.len() as f64;
        let any = !triangles.is_empty();
        Self {
            triangles: triangles.len(),
            vertices: 0,
            topology: Topology::default(),
            volume: 0.0,
            area,
            quality: quality.finish(),
            angles: any.then_some(angles),
            edge_lengths: any.then_some(lengths),
            loose: Loose::default(),
            worst_triangles: worst(model, ranked, worst_count),
        }
    }
}

/// The least angle faces the shortest side, and the greatest the longest.
fn angles_of(corners: [Point; 3]) -> Extremes {
    let arms = |corner: usize| [1, 2].map(|step| corners[(corner + step) % 3] - corners[corner]);
    let facing = |corner: usize| corners[(corner + 1) % 3].distance_squared(corners[(corner + 2) % 3]);
    let mut order = [0, 1, 2].map(|corner| (facing(corner), corner));
    order.sort_unstable_by(|first, second| first.0.total_cmp(&second.0));
    let [min, max] =
        [order[0].1, order[2].1].map(arms).map(|[to, from]| triangle::angle_between(to, from).to_degrees());
    // Rounding can make the two long sides of a needle equal, and so pick the smaller of their angles.
    Extremes { min, max: max.max(180.0 - min - max) }
}

fn worst(model: &Model, mut ranked: Vec<(f64, TriangleId)>, count: usize) -> Vec<WorstTriangle> {
    let order = |first: &(f64, TriangleId), second: &(f64, TriangleId)| {
        first.0.total_cmp(&second.0).then(first.1.cmp(&second.1))
    };
    if ranked.len() > count {
        ranked.select_nth_unstable_by(count, order);
        ranked.truncate(count);
    }
    ranked.sort_unstable_by(order);
    let describe = |&(quality, id): &(f64, TriangleId)| {
        let corners = model.corners(id);
        WorstTriangle {
            triangle: id.index(),
            quality,
            place: triangle::centroid(corners).to_array(),
            corners: corners.map(|corner| corner.to_array()),
            angles: angles_of(corners),
            patch: model.patch_of(id).name.clone(),
        }
    };
    ranked.iter().map(describe).collect()
}

fn patch_figures(model: &Model) -> Vec<PatchFigures> {
    let mut tallies = vec![(QualityTally::default(), 0.0); model.patches.len()];
    for (id, patch) in model.triangle_ids().zip(&model.triangle_patches) {
        let (quality, area) = &mut tallies[patch.index()];
        quality.add(triangle::quality(model.corners(id)));
        *area += triangle::area(model.corners(id));
    }
    let mut patches: Vec<PatchFigures> = (model.patches.iter().zip(tallies))
        .map(|(patch, (quality, area))| PatchFigures {
            name: patch.name.clone(),
            region_back: patch.back.0,
            region_front: patch.front.0,
            triangles: quality.count(),
            area,
            quality: quality.finish(),
            wire_edges: 0,
            wire_length: 0.0,
            points: 0,
        })
        .collect();
    for edge in &model.wire_edges {
        let patch = &mut patches[edge.patch.index()];
        patch.wire_edges += 1;
        patch.wire_length += model.point(edge.ends[0]).distance(model.point(edge.ends[1]));
    }
    model.loose_points.iter().for_each(|point| patches[point.patch.index()].points += 1);
    patches
}
