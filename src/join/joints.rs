//! One join: where two sites can meet, and whether that is legal.

use super::freedom::{Freedom, Freedoms, LEAST_SINE};
use super::plane::{Plane, nearest_shares, point_along, rounding_at, share_along, weights};
use super::seams::JoinLimits;
use super::sites::{Site, Surface};
use crate::geometry::predicates::orient3d;
use crate::geometry::triangle::least_height;
use crate::geometry::{Point, Sign, triangle};
use crate::model::{Model, VertexId};

/// The share of the allowed deviation that joining may use; the rest is for improving.
const DEVIATION_SHARE: f64 = 0.5;

/// No triangle turns by an angle with a smaller cosine, about 18°.
const LEAST_TURN_COSINE: f64 = 0.95;

/// The pieces of a split triangle are at least this many times thicker than the needle that the split prevents.
const LEAST_GAIN: f64 = 1.5;

/// Two sites that lie within `radius` of each other. Where one is a vertex, that is the first.
pub struct Candidate {
    pub sites: [Site; 2],
    pub gap: f64,
    pub radius: f64,
}

/// The points where two sites come nearest, unless that is on the border of one or they have a vertex in common.
pub fn places(model: &Model, sites: [Site; 2]) -> Option<[Point; 2]> {
    if sites[0].vertices().iter().any(|vertex| sites[1].vertices().contains(vertex)) {
        return None;
    }
    let at = |vertex| model.point(vertex);
    match sites {
        [Site::Vertex(first), Site::Vertex(second)] => Some([at(first), at(second)]),
        [Site::Vertex(vertex), Site::Edge(ends)] => {
            let share = share_along(at(vertex), ends.map(at));
            (0.0 < share && share < 1.0).then(|| [at(vertex), point_along(ends.map(at), share)])
        }
        [Site::Vertex(vertex), Site::Face(corners)] => {
            let (point, plane) = (at(vertex), Plane::of(corners.map(at))?);
            let is_inside = weights(point, corners.map(at)).iter().all(|&weight| weight > 0.0);
            is_inside.then(|| [point, point - plane.normal * plane.height(point)])
        }
        [Site::Edge(first), Site::Edge(second)] => {
            let shares = nearest_shares(first.map(at), second.map(at))?;
            Some([point_along(first.map(at), shares[0]), point_along(second.map(at), shares[1])])
        }
        _ => None,
    }
}

/// Makes a join if it is legal, and says whether it did.
pub fn try_join(surface: &mut Surface, candidate: &Candidate, limits: &JoinLimits) -> bool {
    let &Candidate { sites, radius, .. } = candidate;
    let Some(nearest) = places(surface.model, sites) else { return false };
    if matches!(sites[0], Site::Vertex(_)) && nearest[0].distance(nearest[1]) <= rounding_at(&nearest) {
        // They meet already, and no later join may part them.
        surface.settled.extend(sites.into_iter().filter_map(vertex_of));
        return false;
    }
    // Two edges that miss each other near an end of one are joined at that end, if they can be.
    let mut choices = Vec::new();
    if let [Site::Edge(first), Site::Edge(second)] = sites {
        let [a, b, c, d] = [first[0], first[1], second[0], second[1]].map(|end| surface.model.point(end));
        if orient3d(a, b, c, d) == Sign::Zero {
            return false;
        }
        for (end, side) in first.map(|end| (end, 0)).into_iter().chain(second.map(|end| (end, 1))) {
            if surface.model.point(end).distance(nearest[side]) <= radius {
                choices.push([Site::Vertex(end), sites[1 - side]]);
            }
        }
    }
    choices.push(sites);
    let legal = |sites| Some((sites, legal_target(surface, sites, radius, limits)?));
    let Some((sites, target)) = choices.into_iter().find_map(legal) else { return false };
    // A vertex that stays keeps its id, since it may carry a wire.
    let staying = sites.into_iter().filter_map(vertex_of).find(|&vertex| surface.model.point(vertex) == target);
    let edited: Vec<Site> = sites.into_iter().filter(|&site| is_edited(surface, site)).collect();
    let joint = staying.unwrap_or_else(|| surface.add_vertex(target));
    surface.settled.insert(joint);
    edited.into_iter().filter(|&site| site != Site::Vertex(joint)).for_each(|site| surface.put(site, joint));
    true
}

fn vertex_of(site: Site) -> Option<VertexId> {
    if let Site::Vertex(vertex) = site { Some(vertex) } else { None }
}

/// An axis-aligned face holds a point exactly, so the boolean inserts that itself, with better triangles.
fn is_edited(surface: &Surface, site: Site) -> bool {
    let Site::Face(corners) = site else { return true };
    Plane::of(corners.map(|corner| surface.model.point(corner))).is_none_or(|plane| plane.axis().is_none())
}

/// Where two sites can meet, if anywhere.
fn legal_target(surface: &Surface, sites: [Site; 2], radius: f64, limits: &JoinLimits) -> Option<Point> {
    let places = places(surface.model, sites)?;
    let planes = [surface.planes(sites[0])?, surface.planes(sites[1])?];
    if planes.iter().any(|planes| planes.is_empty()) {
        return None;
    }
    let gap = places[0].distance(places[1]);
    let freedoms = Freedoms { surface, feature_angle: limits.feature_angle_degrees.to_radians() };
    let [firsts, seconds] = [0, 1].map(|side| freedoms.of(sites[side], places[side]));
    let mut choices = firsts.iter().flat_map(|first| seconds.iter().map(move |second| [first, second]));
    choices.find_map(|choice| {
        let target = choice[0].common_point(choice[1], 0.5 * (places[0] + places[1]))?;
        let is_free = !choice.iter().any(|freedom| matches!(freedom, Freedom::Curved(_)));
        let mut edited = sites.into_iter().filter(|&site| is_edited(surface, site));
        (places.iter().all(|place| place.distance(target) <= 2.0 * radius)
            && (is_free || keeps_seam(surface, sites, [&planes[0], &planes[1]], target, limits.max_deviation))
            && edited
                .all(|site| keeps_triangles(surface, site, target, gap) && !cuts_again(surface, site, target, radius)))
        .then_some(target)
    })
}

/// Whether no triangle at a site folds, loses half its height to a move, or is split into a needle as bad as the one
/// that `gap` would make.
fn keeps_triangles(surface: &Surface, site: Site, target: Point, gap: f64) -> bool {
    surface.triangles(site).iter().all(|&id| {
        let corners = surface.model.corners(id);
        let height = least_height(corners);
        let thinnest =
            if matches!(site, Site::Vertex(_)) { 0.5 * height } else { (LEAST_GAIN * gap).max(0.01 * height) };
        let normal = triangle::scaled_normal(corners).normalize();
        surface.pieces(id, site, target).into_iter().all(|piece| {
            least_height(piece) >= thinnest
                && Plane::of(piece).is_some_and(|new| new.normal.dot(normal) >= LEAST_TURN_COSINE)
        })
    })
}

/// Whether an edge that a split adds would cross the seam again farther on, making as many needles as are prevented.
fn cuts_again(surface: &Surface, site: Site, target: Point, radius: f64) -> bool {
    let pierces = |end: Point, face: [Point; 3]| {
        Plane::of(face).is_some_and(|plane| {
            let share = plane.height(target) / (plane.height(target) - plane.height(end));
            let hit = point_along([target, end], share);
            (0.0..1.0).contains(&share)
                && hit.distance(target).min(hit.distance(end)) > 2.0 * radius
                && weights(hit, face).iter().all(|&weight| weight >= 0.0)
        })
    };
    surface.triangles(site).into_iter().any(|id| {
        let gains_edge = |corner: &VertexId| match site {
            Site::Vertex(_) => false,
            Site::Edge(ends) => !ends.contains(corner),
            Site::Face(_) => true,
        };
        let mut ends = surface.model.vertices(id).into_iter().filter(gains_edge).map(|end| surface.model.point(end));
        ends.any(|end| surface.cutters(id).iter().any(|&face| pierces(end, face)))
    })
}

/// Whether a join that bends a surface keeps the seam within the deviation, and a clean crossing.
fn keeps_seam(surface: &Surface, sites: [Site; 2], planes: [&[Plane]; 2], target: Point, max_deviation: f64) -> bool {
    let sines = planes[0].iter().flat_map(|first| planes[1].iter().map(|second| first.sine(second)));
    let sine = sines.fold(1.0, f64::min);
    let deviation = |side: usize| {
        let triangles = surface.triangles(sites[side]).into_iter().zip(planes[side]);
        triangles.map(|(id, plane)| surface.deviation(id) + plane.height(target).abs()).fold(0.0, f64::max)
    };
    // A site whose neighbours all lie on one side would come to touch the other surface in a point.
    let passes_through = |side: usize| {
        let normal: Point = planes[1 - side].iter().map(|plane| plane.normal).sum();
        let corners = surface.triangles(sites[side]).into_iter().flat_map(|id| surface.model.vertices(id));
        let around = corners.filter(|&vertex| sites[side] != Site::Vertex(vertex));
        let heights: Vec<f64> = around.map(|vertex| (surface.model.point(vertex) - target).dot(normal)).collect();
        heights.iter().any(|&height| height > 0.0) && heights.iter().any(|&height| height < 0.0)
    };
    // Where surfaces cross at a shallow angle, the seam moves farther than either of them.
    sine >= LEAST_SINE
        && deviation(0) + deviation(1) <= DEVIATION_SHARE * max_deviation * sine
        && passes_through(0)
        && passes_through(1)
}
