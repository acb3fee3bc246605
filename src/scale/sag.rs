//! The smooth faces of a model, and how far their facets may lie from the curved surface that they stand for.

use glam::{DVec2, Vec3};

use crate::geometry::{Point, sides, triangle};
use crate::model::adjacency::{triangles_at_vertices, undirected};
use crate::model::neighbours::{NO_NEIGHBOUR, neighbours};
use crate::model::{DisjointSets, Model, TriangleId, VertexId};
use crate::spatial::{gathered, tabulated};

/// Rounding tilts a facet by less than this many radians.
const LEAST_BEND: f32 = 2e-3;

/// A flat face this many times wider than the facets beside it is no facet: only its triangles at the bend sag.
const WIDEST_FACET: f64 = 2.0;

/// A triangle, its edge, and whether no other triangle is on that.
type Border = (TriangleId, [VertexId; 2], bool);

pub struct Facets {
    /// For each triangle, the number of its smooth face: the triangles that no sharp edge separates.
    pub faces: Vec<u32>,
    /// For each triangle; 0 in a flat face.
    pub sags: Vec<f64>,
    /// For each triangle, about the width of the flat facet that it is a part of.
    pub widths: Vec<f64>,
    /// The edges at which smooth faces end, once for each triangle on them, in the order of the triangles.
    pub borders: Vec<Border>,
}

/// The triangle across one side of another, and the angle between the two. At a border that is infinite.
#[derive(Clone, Copy)]
struct Hinge {
    across: TriangleId,
    bend: f32,
}

impl Hinge {
    const BORDER: Self = Self { across: NO_NEIGHBOUR, bend: f32::INFINITY };

    /// The normals are of unit length, or zero if doubles cannot tell them.
    #[inline]
    fn new(across: TriangleId, [one, other]: [Vec3; 2], feature_angle: f64) -> Self {
        let chord = if one == Vec3::ZERO || other == Vec3::ZERO { 0.0 } else { one.distance(other) };
        let bend = if chord < 0.1 { chord } else { 2.0 * (0.5 * chord).min(1.0).asin() };
        if f64::from(bend) < feature_angle { Self { across, bend } } else { Self::BORDER }
    }

    fn is_border(self) -> bool {
        self.across == NO_NEIGHBOUR
    }

    fn is_flat(self) -> bool {
        self.bend <= LEAST_BEND
    }
}

fn in_parallel<T: Send>(model: &Model, value: impl Fn(TriangleId) -> T + Sync + Send) -> Vec<T> {
    tabulated(model.triangles.len(), move |index| value(TriangleId::new(index)))
}

/// The hinges of each triangle, and the borders.
fn hinges(model: &Model, feature_angle: f64) -> (Vec<[Hinge; 3]>, Vec<Border>) {
    let unit_normal = |id| triangle::scaled_normal(model.corners(id)).normalize_or_zero().as_vec3();
    let (stars, normals) = rayon::join(|| triangles_at_vertices(model), || in_parallel(model, unit_normal));
    let across = neighbours(model, &stars);
    let others_on = |id: TriangleId, ends: [VertexId; 2]| {
        let [first, second] = ends.map(|end| stars.get(end.index()));
        let is_on =
            move |&other: &TriangleId| other != id && ends.iter().all(|end| model.vertices(other).contains(end));
        if first.len() < second.len() { first } else { second }.iter().copied().filter(is_on)
    };
    let hinge = |id: TriangleId, side: usize| {
        let (other, own) = (across[id.index()][side], normals[id.index()]);
        if other != NO_NEIGHBOUR {
            return Hinge::new(other, [own, normals[other.index()]], feature_angle);
        }
        // Two triangles of a sheet may face opposite ways.
        let mut others = others_on(id, sides(model.vertices(id))[side]);
        match (others.next(), others.next()) {
            (Some(other), None) => Hinge::new(other, [own, -normals[other.index()]], feature_angle),
            _ => Hinge::BORDER,
        }
    };
    let hinges = in_parallel(model, |id| [hinge(id, 0), hinge(id, 1), hinge(id, 2)]);
    let mut borders = gathered(hinges.len(), 1 << 14, |index, found| {
        let id = TriangleId::new(index);
        for side in (0..3).filter(|&side| hinges[index][side].is_border()) {
            let ends = undirected(sides(model.vertices(id))[side]);
            found.push((id, ends, others_on(id, ends).next().is_none()));
        }
    });
    borders.sort_unstable();
    (hinges, borders)
}

/// The number of each triangle's set, where some hinges link them, and how many sets there are.
fn linked(hinges: &[[Hinge; 3]], links: impl Fn(Hinge) -> bool) -> (Vec<u32>, usize) {
    let mut sets = DisjointSets::new(hinges.len());
    for (index, own) in hinges.iter().enumerate() {
        for hinge in own.iter().filter(|&&hinge| hinge.across.index() < index && links(hinge)) {
            sets.merge(index, hinge.across.index());
        }
    }
    sets.into_numbers()
}

/// The sag and the width of each triangle's facet.
fn measure(model: &Model, hinges: &[[Hinge; 3]]) -> (Vec<f64>, Vec<f64>) {
    let bent_sides = |id: TriangleId| {
        let ([a, b, c], own) = (model.corners(id), &hinges[id.index()]);
        let lengths = [a.distance(b), b.distance(c), c.distance(a)];
        (0..3).filter(|&side| !own[side].is_flat()).map(move |side| (own[side], lengths[side]))
    };
    // A facet may have been trimmed into many triangles. Twice its area over its perimeter is about its width.
    let twice_area_and_perimeter =
        |id| DVec2::new(triangle::scaled_normal(model.corners(id)).length(), bent_sides(id).map(|side| side.1).sum());
    let ((facets, count), sizes) =
        rayon::join(|| linked(hinges, Hinge::is_flat), || in_parallel(model, twice_area_and_perimeter));
    let (facet, mut sums) = (|id: TriangleId| facets[id.index()] as usize, vec![DVec2::ZERO; count]);
    model.triangle_ids().for_each(|id| sums[facet(id)] += sizes[id.index()]);
    let widths = in_parallel(model, |id| sums[facet(id)].x / sums[facet(id)].y);
    drop(sums);

    let sag_and_is_narrow = |id: TriangleId| {
        let (mut sag, mut is_narrow) = (0.0, false);
        for (hinge, length) in bent_sides(id).filter(|side| !side.0.is_border()) {
            let across = |id: TriangleId| (sizes[id.index()].x / length).max(widths[id.index()]);
            let (one, other) = (across(id), across(hinge.across));
            let width = one.midpoint(other).min(2.0 * one.min(other));
            // An edge that bends by θ between facets of width w sags by about wθ/8.
            sag += width * f64::from(hinge.bend) / 8.0;
            is_narrow |= widths[id.index()] < WIDEST_FACET * width;
        }
        (sag, is_narrow)
    };
    let (own, mut of_facets) = (in_parallel(model, sag_and_is_narrow), vec![(0.0f64, false); count]);
    drop(sizes);
    for (id, &(sag, is_narrow)) in model.triangle_ids().zip(&own) {
        let known = &mut of_facets[facet(id)];
        *known = (known.0.max(sag), known.1 | is_narrow);
    }
    let sag = |id| if let (greatest, true) = of_facets[facet(id)] { greatest } else { own[id.index()].0 };
    (in_parallel(model, sag), widths)
}

impl Facets {
    pub fn new(model: &Model, feature_angle: f64) -> Self {
        let (hinges, borders) = hinges(model, feature_angle);
        let ((faces, _), (sags, widths)) = rayon::join(|| linked(&hinges, |_| true), || measure(model, &hinges));
        Self { faces, sags, widths, borders }
    }

    /// About the angle between a triangle's facet and those beside it.
    pub fn bend(&self, id: TriangleId) -> f64 {
        8.0 * self.sags[id.index()] / self.widths[id.index()]
    }

    pub fn borders_of(&self, id: TriangleId) -> impl Iterator<Item = &Border> {
        let start = self.borders.partition_point(|border| border.0 < id);
        self.borders[start..].iter().take_while(move |border| border.0 == id)
    }
}

/// A triangle's unit normal times its angle at a corner. Their sum around a vertex does not depend on the diagonals.
pub fn weighted_normal(corners: [Point; 3], corner: usize) -> Point {
    let [[tail, next], _, [last, _]] = sides([0, 1, 2].map(|step| corners[(corner + step) % 3]));
    triangle::scaled_normal(corners).normalize_or_zero() * triangle::angle_between(next - tail, last - tail)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::rod;

    #[test]
    fn the_wall_of_a_rod_is_one_face_with_the_sag_of_its_chords_however_its_triangles_face() {
        let mut tube = rod(2.0, 0.0, 5.0, 40);
        let wall = tube.triangles_where(|id, _| triangle::scaled_normal(tube.corners(id)).z == 0.0);
        tube.retain_triangles(|id, _| wall.contains(&id));
        let expected = 2.0 * (1.0 - (std::f64::consts::PI / 40.0).cos());
        for _ in 0..2 {
            let facets = Facets::new(&tube, 0.6);
            assert!(facets.faces.iter().all(|&face| face == 0));
            assert!(facets.sags.iter().all(|sag| (sag / expected - 1.0).abs() < 0.01), "{:?}", facets.sags);
            assert!(facets.borders.len() == 80 && facets.borders.iter().all(|border| border.2));
            tube.triangles.iter_mut().step_by(3).for_each(|vertices| vertices.reverse());
        }
    }
}
