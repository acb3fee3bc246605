//! The smooth faces of a model, and how far their facets may lie from the curved surface that they stand for.

use rayon::prelude::*;

use crate::geometry::{Point, sides, triangle};
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::shared_sets::SharedSets;
use crate::model::{Model, TriangleId, VertexId};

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

/// An edge of two triangles.
struct Hinge {
    triangles: [TriangleId; 2],
    bend: f64,
    length: f64,
}

impl Hinge {
    #[inline]
    fn new(model: &Model, uses: &[EdgeUse]) -> Option<Self> {
        let [first, second] = uses else { return None };
        let [tail, head] = first.ends.map(|end| model.point(end));
        let [one, other] =
            [first, second].map(|edge| triangle::scaled_normal([tail, head, model.point(edge.apex(model))]));
        let (triangles, bend) = ([first.triangle, second.triangle], triangle::angle_between(one, -other));
        Some(Self { triangles, bend, length: tail.distance(head) })
    }
}

impl Facets {
    /// The flag of a border tells that no other triangle is on it.
    pub fn new(model: &Model, feature_angle: f64) -> Self {
        let edges = Edges::new(model);
        let ids = || (0..model.triangles.len()).into_par_iter().with_min_len(4096).map(TriangleId::new);
        let [faces, facets] = [(); 2].map(|()| SharedSets::new(model.triangles.len(), |id| id));
        let hinge = |uses: &[EdgeUse]| {
            let hinge = Hinge::new(model, uses).filter(|hinge| hinge.bend < feature_angle)?;
            let [first, second] = hinge.triangles.map(TriangleId::index);
            faces.merge(first, second);
            if hinge.bend <= LEAST_BEND {
                facets.merge(first, second);
            }
            Some(hinge)
        };
        let sort = |(mut hinges, mut borders): (Vec<Hinge>, Vec<_>), uses: &[EdgeUse]| {
            match hinge(uses) {
                Some(hinge) => hinges.extend((hinge.bend > LEAST_BEND).then_some(hinge)),
                None => borders.extend(uses.iter().map(|edge| (edge.triangle, edge.ends, uses.len() == 1))),
            }
            (hinges, borders)
        };
        let (hinges, borders): (Vec<_>, Vec<_>) = edges.par_iter().fold(Default::default, sort).unzip();
        let mut borders = borders.concat();
        borders.sort_by_key(|border| border.0);

        // A facet may have been trimmed into many triangles. Twice its area over its perimeter is about its width.
        let (facets, firsts) = facets.into_numbers();
        let (facet, count) = (|id: TriangleId| facets[id.index()] as usize, firsts.len());
        let twice_areas: Vec<f64> = ids().map(|id| triangle::scaled_normal(model.corners(id)).length()).collect();
        let (mut areas, mut perimeters) = (vec![0.0; count], vec![0.0; count]);
        model.triangle_ids().for_each(|id| areas[facet(id)] += twice_areas[id.index()]);
        for hinge in hinges.iter().flatten() {
            hinge.triangles.iter().for_each(|&id| perimeters[facet(id)] += hinge.length);
        }
        borders.iter().for_each(|&(id, ends, _)| perimeters[facet(id)] += model.span_bounds(ends).diagonal());
        let widths: Vec<f64> = ids().map(|id| areas[facet(id)] / perimeters[facet(id)]).collect();

        let (mut sags, mut is_narrow) = (vec![0.0; model.triangles.len()], vec![false; count]);
        for &Hinge { triangles, bend, length } in hinges.iter().flatten() {
            let [one, other] = triangles.map(|id| (twice_areas[id.index()] / length).max(widths[id.index()]));
            let width = one.midpoint(other).min(2.0 * one.min(other));
            for id in triangles {
                // An edge that bends by θ between facets of width w sags by about wθ/8.
                sags[id.index()] += width * bend / 8.0;
                is_narrow[facet(id)] |= widths[id.index()] < WIDEST_FACET * width;
            }
        }
        let mut greatest = vec![0.0f64; count];
        model.triangle_ids().for_each(|id| greatest[facet(id)] = greatest[facet(id)].max(sags[id.index()]));
        model.triangle_ids().filter(|&id| is_narrow[facet(id)]).for_each(|id| sags[id.index()] = greatest[facet(id)]);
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
