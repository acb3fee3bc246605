//! The smooth faces of a model, and how far their facets may lie from the curved surface that they stand for.

use rayon::prelude::*;

use crate::geometry::{Point, sides, triangle};
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::{DisjointSets, Model, TriangleId, VertexId};

/// Rounding tilts a facet by less than this many radians.
const LEAST_BEND: f64 = 2e-3;

/// A flat face this many times wider than the facets beside it is no facet: only its triangles at the bend sag.
const WIDEST_FACET: f64 = 2.0;

pub struct Facets {
    /// For each triangle, the number of its smooth face: the triangles that no sharp edge separates.
    pub faces: Vec<u32>,
    /// For each triangle; 0 in a flat face.
    pub sags: Vec<f64>,
    /// For each triangle, about the width of the flat facet that it is a part of.
    pub widths: Vec<f64>,
    /// The edges at which smooth faces end, once for each triangle on them, in the order of the triangles.
    pub borders: Vec<(TriangleId, [VertexId; 2], bool)>,
}

impl Facets {
    /// The flag of a border tells that no other triangle is on it.
    pub fn new(model: &Model, feature_angle: f64) -> Self {
        let edges = Edges::new(model);
        let normal = |edge: &EdgeUse| triangle::scaled_normal(model.corners(edge.triangle));
        let length = |edge: &EdgeUse| model.point(edge.ends[0]).distance(model.point(edge.ends[1]));
        let bend = |uses: &[EdgeUse]| match uses {
            [first, second] if first.forward == second.forward => {
                triangle::angle_between(normal(first), -normal(second))
            }
            [first, second] => triangle::angle_between(normal(first), normal(second)),
            _ => f64::INFINITY,
        };
        let bends: Vec<(&[EdgeUse], f64)> = edges.par_iter().map(|uses| (uses, bend(uses))).collect();
        let [mut faces, mut facets] = [(); 2].map(|()| DisjointSets::new(model.triangles.len()));
        let mut borders = Vec::new();
        for &(uses, bend) in &bends {
            if bend >= feature_angle {
                borders.extend(uses.iter().map(|edge| (edge.triangle, edge.ends, uses.len() == 1)));
                continue;
            }
            let [first, second] = [0, 1].map(|side| uses[side].triangle.index());
            faces.merge(first, second);
            if bend <= LEAST_BEND {
                facets.merge(first, second);
            }
        }
        // A facet may have been trimmed into many triangles. Twice its area over its perimeter is about its width.
        let (facets, count) = facets.into_numbers();
        let facet = |id: TriangleId| facets[id.index()] as usize;
        let (mut areas, mut perimeters) = (vec![0.0; count], vec![0.0; count]);
        let outlines = bends.iter().filter(|edge| edge.1 > LEAST_BEND).flat_map(|edge| edge.0);
        rayon::join(
            || model.triangle_ids().for_each(|id| areas[facet(id)] += triangle::area(model.corners(id))),
            || outlines.for_each(|edge| perimeters[facet(edge.triangle)] += length(edge)),
        );
        let ids = (0..model.triangles.len()).into_par_iter().with_min_len(4096).map(TriangleId::new);
        let widths: Vec<f64> = ids.map(|id| 2.0 * areas[facet(id)] / perimeters[facet(id)]).collect();

        let is_gentle = |bend: f64| LEAST_BEND < bend && bend < feature_angle;
        let width_across = |&(uses, bend): &(&[EdgeUse], f64)| {
            if !is_gentle(bend) {
                return 0.0;
            }
            let width = |edge: &EdgeUse| (normal(edge).length() / length(edge)).max(widths[edge.triangle.index()]);
            let (one, other) = (width(&uses[0]), width(&uses[1]));
            one.midpoint(other).min(2.0 * one.min(other))
        };
        let across: Vec<f64> = bends.par_iter().with_min_len(4096).map(width_across).collect();
        let (mut sags, mut is_narrow) = (vec![0.0; model.triangles.len()], vec![false; count]);
        for (&(uses, bend), width) in bends.iter().zip(across).filter(|(edge, _)| is_gentle(edge.1)) {
            for edge in uses {
                // An edge that bends by θ between facets of width w sags by about wθ/8.
                sags[edge.triangle.index()] += width * bend / 8.0;
                is_narrow[facet(edge.triangle)] |= widths[edge.triangle.index()] < WIDEST_FACET * width;
            }
        }
        let mut greatest = vec![0.0f64; count];
        model.triangle_ids().for_each(|id| greatest[facet(id)] = greatest[facet(id)].max(sags[id.index()]));
        model.triangle_ids().filter(|&id| is_narrow[facet(id)]).for_each(|id| sags[id.index()] = greatest[facet(id)]);
        borders.sort_by_key(|border| border.0);
        Self { faces: faces.into_numbers().0, sags, widths, borders }
    }

    /// About the angle between a triangle's facet and those beside it.
    pub fn bend(&self, id: TriangleId) -> f64 {
        8.0 * self.sags[id.index()] / self.widths[id.index()]
    }

    pub fn borders_of(&self, id: TriangleId) -> impl Iterator<Item = &(TriangleId, [VertexId; 2], bool)> {
        let start = self.borders.partition_point(|border| border.0 < id);
        self.borders[start..].iter().take_while(move |border| border.0 == id)
    }
}

/// A triangle's unit normal times its angle at a corner. Their sum around a vertex does not depend on the diagonals.
pub fn weighted_normal(corners: [Point; 3], corner: usize) -> Point {
    let [[tail, next], _, [last, _]] = sides([0, 1, 2].map(|step| corners[(corner + step) % 3]));
    triangle::scaled_normal(corners).normalize_or_zero() * triangle::angle_between(next - tail, last - tail)
}
