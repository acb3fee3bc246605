//! Finds the curved faces of different parts that are one surface with different facets.
//!
//! They run side by side, the gap between them is within the sag of their facets, and they touch or cross. Faces that
//! only graze, as a roller on a track, part again within a few sags, and that tells them from a fit.

use std::collections::BTreeMap;

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::geometry::meeting::triangles_cross;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::{Model, TriangleId};
use crate::scale::sag::Facets;
use crate::snap::elements;
use crate::snap::parts::Parts;
use crate::spatial::PackedTree;

/// The sag is an estimate, so gaps up to this many times the sum of two sags are within it.
pub const SAG_MARGIN: f64 = 1.3;
/// Faces are compared wherever they are within this many sags.
const COMPARED_SAGS: f64 = 8.0;
/// Of that area, this share has to be within the sag. Where a cylinder grazes a plane, 40% is.
const LEAST_CLOSE_SHARE: f64 = 0.7;
/// Facets run side by side if their normals are within about 30°.
const SIDE_BY_SIDE_COSINE: f64 = 0.86;
/// A fit turns through at least about 15°, or else it is flat, and a matter for the tolerance.
const LEAST_TURN: f64 = 0.26;
/// Coarse faces that graze are close for a few facets, so a fit turns through this many bends, or else by about 100°.
const LEAST_BENDS: f64 = 3.0;
const TURN_OF_ANY_FIT: f64 = 1.5;

/// About this many triangles of each smooth face are looked at.
const SAMPLED_PER_FACE: usize = 100;
/// So many triangles in a row mostly lie together, and one search can rule them all out.
const RUN: usize = 16;

/// How two smooth faces lie on each other, over their area or along the border of one.
#[derive(Clone, Copy)]
struct Evidence {
    close: f64,
    compared: f64,
    widest: f64,
    /// The bends of the close places, each times its weight.
    bends: f64,
    /// The box around the unit normals of the close places, each turned to face like the first.
    normals: Bounds,
    first_normal: Point,
}

/// One place of a face, and the nearest triangle of another part that runs beside it.
struct Sample {
    bend: f64,
    is_on_border: bool,
    weight: f64,
    gap: f64,
    is_close: bool,
    normal: Point,
}

/// Two smooth faces that are one surface.
pub struct Fit {
    pub faces: [u32; 2],
    /// Whether they lie on each other, and do not only meet at their borders.
    pub is_over_area: bool,
    /// Their triangles that are near each other.
    pub pairs: Vec<[TriangleId; 2]>,
}

pub struct Fits<'a> {
    pub model: &'a Model,
    pub parts: &'a Parts,
    pub facets: &'a Facets,
    /// For each vertex.
    pub tolerances: &'a [f64],
}

impl Fits<'_> {
    fn sag(&self, id: TriangleId) -> f64 {
        self.facets.sags[id.index()]
    }

    fn normal(&self, id: TriangleId) -> Point {
        triangle::scaled_normal(self.model.corners(id)).normalize_or_zero()
    }

    fn part(&self, id: TriangleId) -> u32 {
        self.parts.of(self.model.vertices(id)[0])
    }

    fn faces(&self, pair: [TriangleId; 2]) -> [u32; 2] {
        let [first, second] = pair.map(|id| self.facets.faces[id.index()]);
        [first.min(second), first.max(second)]
    }

    fn tolerance(&self, pair: [TriangleId; 2]) -> f64 {
        pair.iter().map(|&id| self.tolerances[self.model.vertices(id)[0].index()]).fold(0.0, f64::max)
    }

    /// The widest gap that two facets may have if they are of one surface.
    pub fn allowed_gap(&self, pair: [TriangleId; 2]) -> f64 {
        SAG_MARGIN * (self.sag(pair[0]) + self.sag(pair[1])) + self.tolerance(pair)
    }

    pub fn find(&self) -> Vec<Fit> {
        let model = self.model;
        let curved: Vec<TriangleId> = model.triangles_where(|id, _| self.sag(id) > 0.0);
        let describe = |&id: &TriangleId| (self.part(id), 0.5 * self.allowed_gap([id; 2]));
        let (groups, margins): (Vec<u32>, Vec<f64>) = curved.par_iter().with_min_len(8192).map(describe).unzip();
        let shape = |slot: usize| (model.corners(curved[slot]), margins[slot]);
        let mut pairs = elements::pairs_across(&groups, shape, |first, second| {
            let pair = [curved[first], curved[second]];
            let is_beside = self.normal(pair[0]).dot(self.normal(pair[1])).abs() > SIDE_BY_SIDE_COSINE;
            (is_beside && elements::may_be_near(model.corners(pair[0]), model.corners(pair[1]), self.allowed_gap(pair)))
                .then_some(pair)
        });
        pairs.par_sort_unstable_by_key(|&pair| (self.faces(pair), pair));
        let mut curved = curved;
        curved.par_sort_by_key(|id| self.facets.faces[id.index()]);
        let face = |number: u32| {
            let [start, end] =
                [number, number + 1].map(|bound| curved.partition_point(|id| self.facets.faces[id.index()] < bound));
            &curved[start..end]
        };
        let fit = |near: &[[TriangleId; 2]]| {
            // Most pairs that cross at a shallow angle do so in a narrow band, which hardly turns.
            let first = self.normal(near[0][0]);
            let may_fit = near.iter().any(|pair| first.cross(self.normal(pair[0])).length() > 0.5 * LEAST_TURN)
                && near.iter().any(|&pair| self.touch(pair));
            let faces = self.faces(near[0]);
            let [is_over_area, is_along_border] = may_fit.then(|| self.fitting(faces.map(face), near))?;
            (is_over_area || is_along_border).then(|| Fit { faces, is_over_area, pairs: near.to_vec() })
        };
        let groups = pairs.par_chunk_by(|&first, &second| self.faces(first) == self.faces(second));
        groups.filter_map(fit).collect()
    }

    fn touch(&self, pair: [TriangleId; 2]) -> bool {
        let [first, second] = pair.map(|id| self.model.corners(id));
        triangles_cross(first, second) || elements::may_be_near(first, second, self.tolerance(pair))
    }

    /// Whether two smooth faces fit over their area, and along a border. `near` pairs their triangles.
    fn fitting(&self, faces: [&[TriangleId]; 2], near: &[[TriangleId; 2]]) -> [bool; 2] {
        let model = self.model;
        let reach = |id| model.triangle_bounds(id).grown(COMPARED_SAGS * self.sag(id));
        // Only what lies around the near pairs can be compared.
        let around = PackedTree::new(near.len(), |slot| reach(near[slot][0]).union(reach(near[slot][1])));
        let among = |run: &[TriangleId]| {
            let wide = |&id: &TriangleId| reach(id).grown(2.0 * triangle::least_height(model.corners(id)));
            let boxes: SmallVec<[Bounds; RUN]> = run.iter().map(wide).collect();
            let is_near = |bounds: &Bounds| around.any_overlap(bounds, |_| true);
            let any = is_near(&boxes.iter().fold(Bounds::EMPTY, |all, &own| all.union(own)));
            SmallVec::<[TriangleId; RUN]>::from_iter(
                run.iter().zip(&boxes).filter(|own| any && is_near(own.1)).map(|own| *own.0),
            )
        };
        let curved: Vec<TriangleId> =
            faces.par_iter().flat_map(|face| face.par_chunks(RUN)).flat_map_iter(among).collect();
        let tree = PackedTree::new(curved.len(), |slot| reach(curved[slot]));
        let normals: Vec<Point> = curved.iter().map(|&id| self.normal(id)).collect();
        let sample = |id: TriangleId, place: Point, weight: f64, is_on_border: bool| {
            let (normal, mut best) = (self.normal(id), None::<(f64, TriangleId, Point)>);
            tree.for_each_overlap(&Bounds::around([place]).grown(COMPARED_SAGS * self.sag(id)), |slot| {
                let other = curved[slot];
                if self.part(other) != self.part(id) && normals[slot].dot(normal).abs() > SIDE_BY_SIDE_COSINE {
                    let offset = triangle::nearest_on_triangle(place, model.corners(other)) - place;
                    if best.is_none_or(|best| (offset.length(), other) < (best.0, best.1)) {
                        best = Some((offset.length(), other, offset));
                    }
                }
            });
            let (gap, other, offset) = best?;
            let pair = [id, other];
            // Beyond the border of the other face, the way to it runs along the surface.
            let is_over = gap <= 2.0 * self.tolerance(pair) || offset.dot(normal).abs() > 0.5 * gap;
            let is_compared = is_over && gap <= COMPARED_SAGS * (self.sag(id) + self.sag(other));
            is_compared.then(|| Sample {
                bend: pair.map(|id| self.facets.bend(id)).into_iter().fold(0.0, f64::max),
                is_on_border,
                weight,
                gap: gap - self.tolerance(pair),
                is_close: gap <= self.allowed_gap(pair),
                normal,
            })
        };
        let mut counts = rustc_hash::FxHashMap::default();
        let ranks: Vec<usize> = curved
            .iter()
            .map(|id| *counts.entry(self.facets.faces[id.index()]).and_modify(|count| *count += 1).or_insert(0))
            .collect();
        let within = curved.par_iter().zip(ranks).flat_map_iter(|(&id, rank)| {
            let stride = (counts[&self.facets.faces[id.index()]] / SAMPLED_PER_FACE) | 1;
            let (corners, area) = (model.corners(id), stride as f64 * triangle::area(model.corners(id)));
            let centre = triangle::centroid(corners);
            let places = corners.map(|corner| centre.lerp(corner, 0.7)).into_iter().chain([centre]);
            places.filter(move |_| rank % stride == 0).filter_map(move |place| sample(id, place, area, false))
        });
        let borders = curved.par_iter().flat_map_iter(|&id| self.facets.borders_of(id));
        let along = borders.filter_map(|&(id, ends, _)| {
            let [tail, head] = ends.map(|end| model.point(end));
            sample(id, tail.lerp(head, 0.4), tail.distance(head), true)
        });
        let mut evidence: BTreeMap<bool, Evidence> = BTreeMap::new();
        for sample in within.chain(along).collect::<Vec<Sample>>() {
            let empty = Evidence {
                close: 0.0,
                compared: 0.0,
                widest: 0.0,
                bends: 0.0,
                normals: Bounds::EMPTY,
                first_normal: sample.normal,
            };
            let known = evidence.entry(sample.is_on_border).or_insert(empty);
            known.compared += sample.weight;
            if sample.is_close {
                known.bends += sample.weight * sample.bend;
                let normal = sample.normal * sample.normal.dot(known.first_normal).signum();
                known.normals = known.normals.union(Bounds::around([normal]));
                (known.close, known.widest) = (known.close + sample.weight, known.widest.max(sample.gap));
            }
        }
        let is_fit = |known: &Evidence, is_on_border: bool| {
            // A border that only passes a grazing place is close for a short stretch too, so it has to go farther round.
            let least_turn = if is_on_border { 4.0 * LEAST_TURN } else { LEAST_TURN };
            let least_turn = least_turn.max((LEAST_BENDS * known.bends / known.close).min(TURN_OF_ANY_FIT));
            known.close >= LEAST_CLOSE_SHARE * known.compared
                && known.widest > 0.0
                && known.normals.diagonal() > least_turn
        };
        [false, true].map(|is_on_border| evidence.get(&is_on_border).is_some_and(|known| is_fit(known, is_on_border)))
    }
}
