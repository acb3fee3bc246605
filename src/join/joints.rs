//! One join: where two simplices can meet, and whether that is legal.

use super::locus::{LEAST_SINE, Loci, Locus};
use super::simplex::{Seams, Simplex};
use crate::edit::mesh::Mesh;
use crate::geometry::predicates::orient3d;
use crate::geometry::triangle::least_height;
use crate::geometry::triangle::{nearest_shares, point_along, share_along, weights};
use crate::geometry::{Point, Sign, triangle};
use crate::model::VertexId;
use crate::scale::DeviationLimit;
use crate::snap::plane::{Plane, rounding_at};

/// The share of the allowed deviation that joining may use; the rest is for improving.
const DEVIATION_SHARE: f64 = 0.5;

/// No triangle turns by an angle with a smaller cosine, about 18°.
const LEAST_TURN_COSINE: f64 = 0.95;

/// The pieces of a split triangle are at least this many times thicker than the needle that the split prevents.
const LEAST_GAIN: f64 = 1.5;

/// How far joining may go.
#[derive(Clone, Copy, Debug)]
pub struct JoinLimits {
    /// The share of a cutting pair's shortest edge within which things are joined.
    pub share: f64,
    pub deviation: DeviationLimit,
    pub feature_angle_degrees: f64,
    /// Whether improving follows, and removes the needles wherever joining is not worth its cost.
    pub is_optional: bool,
}

/// Two simplices that lie within `radius` of each other. Where one is a vertex, that is the first.
pub struct Candidate {
    pub simplices: [Simplex; 2],
    pub gap: f64,
    pub radius: f64,
    /// The deviation that the smaller of their operands allows.
    pub deviation: f64,
}

/// The points where two simplices come nearest, unless that is on the border of one or they have a vertex in common.
pub fn places(mesh: &Mesh, simplices: [Simplex; 2]) -> Option<[Point; 2]> {
    if simplices[0].vertices().iter().any(|vertex| simplices[1].vertices().contains(vertex)) {
        return None;
    }
    let at = |vertex| mesh.point(vertex);
    match simplices {
        [Simplex::Vertex(first), Simplex::Vertex(second)] => Some([at(first), at(second)]),
        [Simplex::Vertex(vertex), Simplex::Edge(ends)] => {
            let share = share_along(at(vertex), ends.map(at));
            (0.0 < share && share < 1.0).then(|| [at(vertex), point_along(ends.map(at), share)])
        }
        [Simplex::Vertex(vertex), Simplex::Face(corners)] => {
            let (point, plane) = (at(vertex), Plane::of(corners.map(at))?);
            let is_inside = weights(point, corners.map(at)).iter().all(|&weight| weight > 0.0);
            is_inside.then(|| [point, point - plane.normal * plane.height(point)])
        }
        [Simplex::Edge(first), Simplex::Edge(second)] => {
            let shares = nearest_shares(first.map(at), second.map(at))?;
            Some([point_along(first.map(at), shares[0]), point_along(second.map(at), shares[1])])
        }
        _ => None,
    }
}

/// Makes a join if it is legal, and says whether it did.
pub fn try_join(surface: &mut Seams, candidate: &Candidate, limits: &JoinLimits) -> bool {
    let &Candidate { simplices, radius, .. } = candidate;
    let Some(nearest) = places(&surface.mesh, simplices) else { return false };
    if matches!(simplices[0], Simplex::Vertex(_)) && nearest[0].distance(nearest[1]) <= rounding_at(&nearest) {
        // They meet already, and no later join may part them.
        surface.settled.extend(simplices.into_iter().filter_map(vertex_of));
        return false;
    }
    // Two edges that miss each other near an end of one are joined at that end, if they can be.
    let mut choices = Vec::new();
    if let [Simplex::Edge(first), Simplex::Edge(second)] = simplices {
        let [a, b, c, d] = [first[0], first[1], second[0], second[1]].map(|end| surface.mesh.point(end));
        if orient3d(a, b, c, d) == Sign::Zero {
            return false;
        }
        for (end, side) in first.map(|end| (end, 0)).into_iter().chain(second.map(|end| (end, 1))) {
            if surface.mesh.point(end).distance(nearest[side]) <= radius {
                choices.push([Simplex::Vertex(end), simplices[1 - side]]);
            }
        }
    }
    choices.push(simplices);
    let legal = |simplices| Some((simplices, legal_target(surface, simplices, candidate, limits)?));
    let Some((simplices, target)) = choices.into_iter().find_map(legal) else { return false };
    // A vertex that stays keeps its id, since it may carry a wire.
    let staying = simplices.into_iter().filter_map(vertex_of).find(|&vertex| surface.mesh.point(vertex) == target);
    let edited: Vec<Simplex> = simplices.into_iter().filter(|&simplex| is_edited(surface, simplex)).collect();
    let joint = staying.unwrap_or_else(|| surface.add_vertex(target));
    surface.settled.insert(joint);
    edited
        .into_iter()
        .filter(|&simplex| simplex != Simplex::Vertex(joint))
        .for_each(|simplex| surface.put(simplex, joint));
    true
}

fn vertex_of(simplex: Simplex) -> Option<VertexId> {
    if let Simplex::Vertex(vertex) = simplex { Some(vertex) } else { None }
}

/// An axis-aligned face holds a point exactly, so the boolean inserts that itself, with better triangles.
fn is_edited(surface: &Seams, simplex: Simplex) -> bool {
    let Simplex::Face(corners) = simplex else { return true };
    Plane::of(corners.map(|corner| surface.mesh.point(corner))).is_none_or(|plane| plane.axis().is_none())
}

/// Where two simplices can meet, if anywhere.
fn legal_target(surface: &Seams, simplices: [Simplex; 2], candidate: &Candidate, limits: &JoinLimits) -> Option<Point> {
    let &Candidate { radius, deviation, .. } = candidate;
    let places = places(&surface.mesh, simplices)?;
    let planes = [surface.planes(simplices[0])?, surface.planes(simplices[1])?];
    if planes.iter().any(|planes| planes.is_empty()) {
        return None;
    }
    let gap = places[0].distance(places[1]);
    let loci = Loci { surface, feature_angle: limits.feature_angle_degrees.to_radians() };
    let [firsts, seconds] = [0, 1].map(|side| loci.of(simplices[side], places[side]));
    let mut choices = firsts.iter().flat_map(|first| seconds.iter().map(move |second| [first, second]));
    choices.find_map(|choice| {
        let target = choice[0].common_point(choice[1], 0.5 * (places[0] + places[1]))?;
        let is_free = !choice.iter().any(|freedom| matches!(freedom, Locus::Curved(_)));
        let mut edited = simplices.into_iter().filter(|&simplex| is_edited(surface, simplex));
        (places.iter().all(|place| place.distance(target) <= 2.0 * radius)
            && (is_free || keeps_seam(surface, simplices, [&planes[0], &planes[1]], target, deviation))
            && edited.all(|simplex| {
                keeps_triangles(surface, simplex, target, gap) && !cuts_again(surface, simplex, target, radius)
            }))
        .then_some(target)
    })
}

/// Whether no triangle at a simplex folds, loses half its height to a move, or is split into a needle as bad as the one
/// that `gap` would make.
fn keeps_triangles(surface: &Seams, simplex: Simplex, target: Point, gap: f64) -> bool {
    surface.triangles(simplex).iter().all(|&id| {
        let corners = surface.mesh.corners(id);
        let height = least_height(corners);
        let thinnest =
            if matches!(simplex, Simplex::Vertex(_)) { 0.5 * height } else { (LEAST_GAIN * gap).max(0.01 * height) };
        let normal = triangle::scaled_normal(corners).normalize();
        surface.pieces(id, simplex, target).into_iter().all(|piece| {
            least_height(piece) >= thinnest
                && Plane::of(piece).is_some_and(|new| new.normal.dot(normal) >= LEAST_TURN_COSINE)
        })
    })
}

/// Whether an edge that a split adds would cross the seam again farther on, making as many needles as are prevented.
fn cuts_again(surface: &Seams, simplex: Simplex, target: Point, radius: f64) -> bool {
    let pierces = |end: Point, face: [Point; 3]| {
        Plane::of(face).is_some_and(|plane| {
            let share = plane.height(target) / (plane.height(target) - plane.height(end));
            let hit = point_along([target, end], share);
            (0.0..1.0).contains(&share)
                && hit.distance(target).min(hit.distance(end)) > 2.0 * radius
                && weights(hit, face).iter().all(|&weight| weight >= 0.0)
        })
    };
    surface.triangles(simplex).into_iter().any(|id| {
        let gains_edge = |corner: &VertexId| match simplex {
            Simplex::Vertex(_) => false,
            Simplex::Edge(ends) => !ends.contains(corner),
            Simplex::Face(_) => true,
        };
        let mut ends = surface.mesh.face(id).vertices.into_iter().filter(gains_edge).map(|end| surface.mesh.point(end));
        ends.any(|end| surface.cutters(id).iter().any(|&face| pierces(end, face)))
    })
}

/// Whether a join that bends a surface keeps the seam within the deviation, and a clean crossing.
fn keeps_seam(
    surface: &Seams,
    simplices: [Simplex; 2],
    planes: [&[Plane]; 2],
    target: Point,
    max_deviation: f64,
) -> bool {
    let sines = planes[0].iter().flat_map(|first| planes[1].iter().map(|second| first.sine(second)));
    let sine = sines.fold(1.0, f64::min);
    let deviation = |side: usize| {
        let triangles = surface.triangles(simplices[side]).into_iter().zip(planes[side]);
        triangles.map(|(id, plane)| surface.deviation(id) + plane.height(target).abs()).fold(0.0, f64::max)
    };
    // A simplex whose neighbours all lie on one side would come to touch the other surface in a point.
    let passes_through = |side: usize| {
        let normal: Point = planes[1 - side].iter().map(|plane| plane.normal).sum();
        let corners = surface.triangles(simplices[side]).into_iter().flat_map(|id| surface.mesh.face(id).vertices);
        let around = corners.filter(|&vertex| simplices[side] != Simplex::Vertex(vertex));
        let heights: Vec<f64> = around.map(|vertex| (surface.mesh.point(vertex) - target).dot(normal)).collect();
        heights.iter().any(|&height| height > 0.0) && heights.iter().any(|&height| height < 0.0)
    };
    // Where surfaces cross at a shallow angle, the seam moves farther than either of them.
    sine >= LEAST_SINE
        && deviation(0) + deviation(1) <= DEVIATION_SHARE * max_deviation * sine
        && passes_through(0)
        && passes_through(1)
}
