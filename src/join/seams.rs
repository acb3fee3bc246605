//! Joins near points and edges where operands cut each other, so that cutting makes no needles.

use rayon::prelude::*;

use super::elements::{self, sides, undirected};
use super::freedom::{Freedom, Freedoms, LEAST_SINE};
use super::plane::{Plane, least_height, longest_edge, nearest_shares, point_along, rounding_at, share_along, weights};
use super::sites::{Site, Surface};
use crate::geometry::meeting::triangles_cross;
use crate::geometry::predicates::orient3d;
use crate::geometry::{Bounds, Point, Sign, triangle};
use crate::model::{Model, OperandId, Operands, TriangleId};
use crate::note::Note;
use crate::words;

/// The share of the allowed deviation that joining may use; the rest is for improving.
const DEVIATION_SHARE: f64 = 0.5;

/// No triangle turns by an angle with a smaller cosine, about 18°.
const LEAST_TURN_COSINE: f64 = 0.95;

/// A face this many times longer than the triangles at a vertex is not split for it: the long new edges would cross the
/// seam elsewhere, and make as many needles as they prevent.
const LARGE_FACE: f64 = 4.0;

/// How far joining may go.
#[derive(Clone, Copy, Debug)]
pub struct JoinLimits {
    /// The share of a cutting pair's shortest edge within which things are joined.
    pub share: f64,
    pub max_deviation: f64,
    pub feature_angle_degrees: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    PointPoint,
    VertexEdge,
    VertexFace,
    EdgeEdge,
}

/// Vertices come first, as joining one settles all its edges. Splits make new edges, which get a second chance.
const PASSES: [Kind; 6] =
    [Kind::PointPoint, Kind::VertexEdge, Kind::VertexFace, Kind::EdgeEdge, Kind::VertexEdge, Kind::EdgeEdge];

/// Joins near points and edges where operands cut each other. Without notes, nothing has changed.
///
/// No vertex leaves its freedom, and the seams stay within `limits.max_deviation` of where they were.
pub fn join_seams(operands: &mut Operands, limits: &JoinLimits) -> Vec<Note> {
    let Operands { model, patch_operands, .. } = operands;
    let mut pairs = cutting_pairs(model, patch_operands, &model.triangle_ids().collect::<Vec<_>>());
    if pairs.is_empty() || limits.share <= 0.0 {
        return Vec::new();
    }
    let mut seam = elements::distinct(pairs.as_flattened().iter().copied());
    let mut surface = Surface::new(model);
    pin_tilted_contacts(&mut surface, &pairs);
    let mut counts = [0; 4];
    for kind in PASSES {
        let (triangle_count, known) = (surface.model.triangles.len(), counts);
        for candidate in candidates(surface.model, &pairs, kind, limits.share) {
            counts[kind as usize] += usize::from(try_join(&mut surface, &candidate, limits));
        }
        if counts != known {
            seam.extend((triangle_count..surface.model.triangles.len()).map(TriangleId::new));
            pairs = cutting_pairs(surface.model, patch_operands, &seam);
        }
    }
    let (total, [point_point, vertex_edge, vertex_face, edge_edge]) = (counts.iter().sum(), counts.map(words::grouped));
    if total == 0 {
        return Vec::new();
    }
    model.drop_unused_points();
    let message = format!(
        "made {} along the seams: {point_point} point-point, {vertex_edge} vertex-edge, {edge_edge} edge-edge, \
         {vertex_face} vertex-face",
        words::counted(total, "join")
    );
    vec![Note::change("seams_joined", total, message)]
}

/// The pairs among `triangles` that belong to different operands and cut each other.
fn cutting_pairs(model: &Model, patch_operands: &[OperandId], triangles: &[TriangleId]) -> Vec<[TriangleId; 2]> {
    let groups: Vec<u32> =
        triangles.iter().map(|id| patch_operands[model.triangle_patches[id.index()].index()].0).collect();
    let corners = |slot: usize| model.corners(triangles[slot]);
    elements::pairs_across(
        &groups,
        |slot| Bounds::around(corners(slot)),
        |first, second| {
            let [a, b] = [first, second].map(corners);
            let cuts = least_height(a) > 0.0 && least_height(b) > 0.0 && triangles_cross(a, b);
            cuts.then_some([triangles[first], triangles[second]])
        },
    )
}

/// Pins the triangles that touch exactly on a tilted plane, since any new point there would be rounded off it.
fn pin_tilted_contacts(surface: &mut Surface, pairs: &[[TriangleId; 2]]) {
    let model = &*surface.model;
    let rests_on = |own: TriangleId, other: TriangleId| {
        let face @ [a, b, c] = model.corners(other);
        let is_on_it = |point: &Point| !face.contains(point) && orient3d(a, b, c, *point) == Sign::Zero;
        Plane::of(face).is_some_and(|plane| plane.axis().is_none()) && model.corners(own).iter().any(is_on_it)
    };
    let touching = pairs.iter().filter(|&&[first, second]| rests_on(first, second) || rests_on(second, first));
    surface.pinned.extend(touching.flatten().flat_map(|&id| model.vertices(id)));
}

/// Two sites that lie within `radius` of each other.
struct Candidate {
    sites: [Site; 2],
    gap: f64,
    radius: f64,
}

/// The joins of one kind that the pairs ask for, the nearest first.
fn candidates(model: &Model, pairs: &[[TriangleId; 2]], kind: Kind, share: f64) -> Vec<Candidate> {
    let of_pair = |&[first, second]: &[TriangleId; 2]| {
        let lengths = [first, second].into_iter().flat_map(|id| sides(model.corners(id))).map(|[a, b]| a.distance(b));
        let radius = share * lengths.fold(f64::INFINITY, f64::min);
        let vertices = |id| model.vertices(id).map(Site::Vertex);
        let edges = |id| sides(model.vertices(id)).map(|side| Site::Edge(undirected(side)));
        let mut found = Vec::new();
        let mut combine = |firsts: &[Site], seconds: &[Site]| {
            for sites in firsts.iter().flat_map(|&first| seconds.iter().map(move |&second| [first, second])) {
                let gap = places(model, sites).map_or(f64::INFINITY, |[from, to]| from.distance(to));
                found.extend((gap <= radius).then_some(Candidate { sites, gap, radius }));
            }
        };
        let both_ways = [(first, second), (second, first)];
        match kind {
            Kind::PointPoint => combine(&vertices(first), &vertices(second)),
            Kind::VertexEdge => both_ways.into_iter().for_each(|(own, other)| combine(&vertices(own), &edges(other))),
            Kind::VertexFace => {
                both_ways
                    .into_iter()
                    .for_each(|(own, other)| combine(&vertices(own), &[Site::Face(model.vertices(other))]));
            }
            Kind::EdgeEdge => combine(&edges(first), &edges(second)),
        }
        found
    };
    let mut all: Vec<Candidate> = pairs.par_iter().flat_map_iter(of_pair).collect();
    all.sort_unstable_by(|a, b| {
        a.gap.total_cmp(&b.gap).then(a.sites.cmp(&b.sites)).then(b.radius.total_cmp(&a.radius))
    });
    all.dedup_by_key(|candidate| candidate.sites);
    all
}

/// The points where two sites come nearest, unless that is on the border of one or they have a vertex in common.
fn places(model: &Model, sites: [Site; 2]) -> Option<[Point; 2]> {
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
fn try_join(surface: &mut Surface, candidate: &Candidate, limits: &JoinLimits) -> bool {
    let &Candidate { mut sites, radius, .. } = candidate;
    let Some(nearest) = places(surface.model, sites) else { return false };
    if nearest[0].distance(nearest[1]) <= rounding_at(&nearest) {
        // They meet already, and no later join may part them.
        if let Site::Vertex(vertex) = sites[0] {
            surface.pinned.insert(vertex);
        }
        if let Site::Vertex(vertex) = sites[1] {
            surface.pinned.insert(vertex);
        }
        return false;
    }
    if let [Site::Edge(first), Site::Edge(second)] = sites {
        let ends = first.map(|end| (end, 0)).into_iter().chain(second.map(|end| (end, 1)));
        let mut near_ends = ends.filter(|&(end, side)| surface.model.point(end).distance(nearest[side]) <= radius);
        if let Some((end, side)) = near_ends.next() {
            sites = [Site::Vertex(end), sites[1 - side]];
        }
    }
    let leaves_face_whole = is_large_face(surface, sites);
    let Some(target) = legal_target(surface, sites, radius, leaves_face_whole, limits) else { return false };
    if let Site::Vertex(vertex) = sites[0]
        && surface.model.point(vertex) == target
    {
        // It may carry a wire, or an earlier join.
        surface.pinned.insert(vertex);
        surface.put(sites[1], vertex);
    } else if let Site::Vertex(vertex) = sites[1]
        && surface.model.point(vertex) == target
    {
        surface.pinned.insert(vertex);
        surface.put(sites[0], vertex);
    } else {
        let joint = surface.add_vertex(target);
        sites[..if leaves_face_whole { 1 } else { 2 }].iter().for_each(|&site| surface.put(site, joint));
    }
    true
}

fn is_large_face(surface: &Surface, sites: [Site; 2]) -> bool {
    let size =
        |site| surface.triangles(site).iter().map(|&id| longest_edge(surface.model.corners(id))).fold(0.0, f64::max);
    matches!(sites[1], Site::Face(_)) && size(sites[1]) > LARGE_FACE * size(sites[0])
}

/// Where two sites can meet, if anywhere.
fn legal_target(
    surface: &Surface,
    sites: [Site; 2],
    radius: f64,
    leaves_face_whole: bool,
    limits: &JoinLimits,
) -> Option<Point> {
    let places = places(surface.model, sites)?;
    let planes = [surface.planes(sites[0])?, surface.planes(sites[1])?];
    // Without a vertex of its own, only an axis-aligned face holds a point exactly.
    if planes.iter().any(|planes| planes.is_empty()) || (leaves_face_whole && planes[1][0].axis().is_none()) {
        return None;
    }
    let gap = places[0].distance(places[1]);
    let freedoms = Freedoms { surface, feature_angle: limits.feature_angle_degrees.to_radians() };
    let [firsts, seconds] = [0, 1].map(|side| freedoms.of(sites[side], places[side]));
    let mut choices = firsts.iter().flat_map(|first| seconds.iter().map(move |second| [first, second]));
    choices.find_map(|choice| {
        let target = choice[0].common_point(choice[1], 0.5 * (places[0] + places[1]))?;
        let edited = &sites[..if leaves_face_whole { 1 } else { 2 }];
        let is_free = !choice.iter().any(|freedom| matches!(freedom, Freedom::Curved(_)));
        (places.iter().all(|place| place.distance(target) <= 2.0 * radius)
            && edited.iter().all(|&site| keeps_triangles(surface, site, target, gap.max(0.25 * radius)))
            && (is_free || keeps_seam(surface, sites, [&planes[0], &planes[1]], target, limits.max_deviation)))
        .then_some(target)
    })
}

/// Whether no triangle at a site folds or becomes a needle. A piece may be as thin as the needle that is prevented.
fn keeps_triangles(surface: &Surface, site: Site, target: Point, prevented: f64) -> bool {
    surface.triangles(site).iter().all(|&id| {
        let corners = surface.model.corners(id);
        let half = 0.5 * least_height(corners);
        let thinnest = if matches!(site, Site::Vertex(_)) { half } else { half.min(prevented) };
        let normal = triangle::scaled_normal(corners).normalize();
        surface.pieces(id, site, target).into_iter().all(|piece| {
            least_height(piece) >= thinnest
                && Plane::of(piece).is_some_and(|new| new.normal.dot(normal) >= LEAST_TURN_COSINE)
        })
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
