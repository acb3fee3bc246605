//! Contact on curved faces: two exports of one surface, and wires, points and sheets that end on a curved wall.
//!
//! The part with the coarser facets takes the other's shape. Its vertices go onto the other along their normals, and
//! both are then imprinted as seen along those normals, so that they have the same triangles.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::fits::{Fit, Fits, SAG_MARGIN};
use crate::geometry::{Bounds, Point, sides, triangle};
use crate::model::adjacency::triangles_at_vertices;
use crate::model::{Model, Operands, TriangleId, VertexId};
use crate::note::Note;
use crate::scale::Tolerance;
use crate::scale::sag::{Facets, weighted_normal};
use crate::snap::elements;
use crate::snap::imprint::{Changes, Member, approach, imprint};
use crate::snap::parts::Parts;
use crate::snap::reach::Reach;
use crate::spatial::PackedTree;
use crate::words;

/// Along the surface, things merge within this share of the gap across it,
const REACH_PER_GAP: f64 = 0.05;
/// and within this share of their shortest edge.
const REACH_PER_EDGE: f64 = 0.1;
/// More steps of coarseness than any two parts differ by.
const SHAFT_PRECEDENCE: f64 = 1e6;

/// Makes curved faces that fit coincide. Without a note, nothing has changed.
///
/// The parts share no vertex afterwards, though they have equal ones, so that flat contact can follow.
pub fn make_curved_contact(
    operands: &mut Operands,
    parts: &Parts,
    tolerance: &Tolerance,
    feature_angle: f64,
) -> Option<Note> {
    if tolerance.greatest <= 0.0 || parts.kinds.len() < 2 {
        return None;
    }
    let (facets, tolerances) = (&Facets::new(&operands.model, feature_angle), tolerance.at_vertices(operands));
    let model = &mut operands.model;
    let fits = Fits { model, parts, facets, tolerances: &tolerances };
    let (pairs, is_shaft) = around_shafts(fits.find());
    let mut meeting: Vec<[VertexId; 2]> = pairs.iter().map(|pair| pair.map(|id| model.vertices(id)[0])).collect();
    let mut gaps: FxHashMap<Member, f64> = FxHashMap::default();
    let mut widen =
        |member: Member, gap: f64| _ = gaps.entry(member).and_modify(|known| *known = known.max(gap)).or_insert(gap);
    for &pair in &pairs {
        pair.into_iter().for_each(|id| widen((model.vertices(id), Some(id)), fits.allowed_gap(pair)));
    }
    let mut loose_slack = Vec::new();
    for (end, id, slack) in ends_on_walls(model, parts, facets, &tolerances) {
        widen(end, slack.length());
        widen((model.vertices(id), Some(id)), slack.length());
        meeting.push([end.0[0], model.vertices(id)[0]]);
        loose_slack.extend(end.0.map(|vertex| (vertex, slack)));
    }
    let mut zone: Vec<(Member, f64)> = gaps.into_iter().collect();
    zone.sort_unstable_by_key(|own| own.0);
    if zone.is_empty() {
        return None;
    }
    let (mut parts, mut reach) = (parts.clone(), reach_of(model, &zone, facets, tolerances));
    loose_slack.into_iter().for_each(|(vertex, slack)| _ = reach.slack.entry(vertex).or_insert(slack));

    let mut has_shaft = vec![false; parts.kinds.len()];
    let mut sags = vec![(0.0, 0.0); parts.kinds.len()];
    for &id in pairs.as_flattened() {
        let part = parts.of(model.vertices(id)[0]) as usize;
        has_shaft[part] |= is_shaft(facets.faces[id.index()]);
        let sum = &mut sags[part];
        *sum = (sum.0 + facets.sags[id.index()], sum.1 + 1.0);
    }
    // Sags are compared in steps of 9%, so that noise does not rank equal parts.
    let coarseness = |part: usize| (8.0 * (sags[part].0 / f64::max(sags[part].1, 1.0)).log2()).round();
    parts.rank_by(|part| coarseness(part as usize) - if has_shaft[part as usize] { SHAFT_PRECEDENCE } else { 0.0 });
    let in_order = |[first, second]: [u32; 2]| [first.min(second), first.max(second)];
    parts.in_contact =
        Some(elements::distinct(meeting.into_iter().map(|ends| in_order(ends.map(|end| parts.of(end))))));
    let (zone, mut changes): (Vec<Member>, _) = (zone.into_iter().map(|own| own.0).collect(), Changes::default());
    project_along_normals(model, &zone, &parts, &reach, &mut changes);
    let part_of: Vec<u32> = model.triangles.iter().map(|corners| parts.of(corners[0])).collect();
    if let Some(imprinted) = imprint(model, &zone, Some(&parts), &reach, &mut changes) {
        separate(model, |id| part_of[imprinted.origins[id.index()].index()]);
    }
    changes.note("curved_contact_made", |count, distance| {
        let places = words::counted(count, "place");
        format!("made parts touch on curved faces at {places}, across at most {distance}, which is within the sag of their facets")
    })
}

/// The pairs of triangles to bring together, and whether a face is a shaft: one that several others lie on, as a bolt
/// through two plates. Those all take the shaft's shape, which also makes them meet each other.
fn around_shafts(fits: Vec<Fit>) -> (Vec<[TriangleId; 2]>, impl Fn(u32) -> bool) {
    let mut partners: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    for &Fit { faces: [first, second], .. } in fits.iter().filter(|fit| fit.is_over_area) {
        partners.entry(first).or_default().push(second);
        partners.entry(second).or_default().push(first);
    }
    let share_a_shaft = |fit: &Fit| match fit.faces.map(|face| partners.get(&face)) {
        [Some(first), Some(second)] => first.iter().any(|shaft| second.contains(shaft)),
        _ => false,
    };
    let pairs =
        fits.into_iter().filter(|fit| fit.is_over_area || !share_a_shaft(fit)).flat_map(|fit| fit.pairs).collect();
    (pairs, move |face| partners.get(&face).is_some_and(|others| others.len() > 1))
}

/// The points, wire edges and free borders that end within the sag of a curved facet of another part: each with such a
/// facet, and the facet's normal times that sag.
fn ends_on_walls(
    model: &Model,
    parts: &Parts,
    facets: &Facets,
    tolerances: &[f64],
) -> Vec<(Member, TriangleId, Point)> {
    let free = facets.borders.iter().filter(|border| border.2).map(|border| border.1);
    let spans: Vec<[VertexId; 2]> = free.chain(model.loose_spans()).collect();
    if spans.is_empty() {
        return Vec::new();
    }
    let walls: Vec<TriangleId> = model
        .triangle_ids()
        .filter(|id| facets.sags[id.index()] > 0.0 && model.patch_of(*id).bounds_volume())
        .collect();
    let gap = |id: TriangleId| SAG_MARGIN * facets.sags[id.index()];
    let tree = PackedTree::new(walls.len(), |slot| model.triangle_bounds(walls[slot]).grown(gap(walls[slot])));
    let distance = |point: Point, id| triangle::nearest_on_triangle(point, model.corners(id)).distance(point);
    let walls_of = |&[tail, head]: &[VertexId; 2]| {
        let (corners, mut near) = ([tail, head, head].map(|end| model.point(end)), Vec::new());
        tree.for_each_overlap(&Bounds::around(corners), |slot| {
            let id = walls[slot];
            let is_other = parts.of(model.vertices(id)[0]) != parts.of(tail);
            near.extend((is_other && elements::may_be_near(model.corners(id), corners, gap(id))).then_some(id));
        });
        let is_near = |point: Point| near.iter().any(|&id| distance(point, id) <= gap(id));
        let is_apart =
            |point: Point| near.iter().all(|&id| distance(point, id) > tolerances[model.vertices(id)[0].index()]);
        // An edge lies on the wall if all of it is near. Otherwise only an end may.
        let lies_on = [0.0, 0.5, 1.0].map(|share| corners[0].lerp(corners[1], share));
        let ends = match lies_on.into_iter().all(is_near) {
            true => vec![[tail, head, head]],
            false => [tail, head].into_iter().filter(|&end| is_near(model.point(end))).map(|end| [end; 3]).collect(),
        };
        let misses = [0.0, 0.3, 1.0].into_iter().any(|share| is_apart(corners[0].lerp(corners[1], share)));
        let mut found = Vec::new();
        for end in ends.into_iter().filter(|_| misses) {
            let mut near = near.clone();
            near.sort_by(|&a, &b| {
                distance(model.point(end[0]), a).total_cmp(&distance(model.point(end[0]), b)).then(a.cmp(&b))
            });
            found.extend(
                near.into_iter().map(|id| {
                    ((end, None), id, gap(id) * triangle::scaled_normal(model.corners(id)).normalize_or_zero())
                }),
            );
        }
        found
    };
    spans.par_iter().flat_map_iter(walls_of).collect()
}

/// How far each vertex of the zone may go across the surface and along it.
fn reach_of(model: &Model, zone: &[(Member, f64)], facets: &Facets, mut tolerances: Vec<f64>) -> Reach {
    // For each vertex, its widest gap, its shortest edge and a triangle of the zone.
    let mut around: FxHashMap<VertexId, (f64, f64, TriangleId)> = FxHashMap::default();
    for &((element, triangle), gap) in zone {
        let Some(id) = triangle else { continue };
        let shortest =
            sides(model.corners(id)).map(|[tail, head]| tail.distance(head)).into_iter().fold(f64::INFINITY, f64::min);
        for vertex in element {
            let known = around.entry(vertex).or_insert((gap, shortest, id));
            *known = (known.0.max(gap), known.1.min(shortest), known.2);
        }
    }
    let stars = triangles_at_vertices(model);
    let direction = |vertex: VertexId, own: TriangleId| {
        let (mut smooth, mut others) = (Point::ZERO, Point::ZERO);
        for &id in stars.get(vertex.index()) {
            let corner = model.vertices(id).iter().position(|&corner| corner == vertex).unwrap_or(0);
            let is_own = facets.faces[id.index()] == facets.faces[own.index()];
            *(if is_own { &mut smooth } else { &mut others }) += weighted_normal(model.corners(id), corner);
        }
        // On a border it keeps to the face beyond, so that an end cap stays flat; and goes farther for that.
        let normal = smooth.normalize_or_zero();
        let in_face = normal.reject_from_normalized(others.normalize_or_zero());
        if in_face.length() > 0.5 { in_face / in_face.length_squared() } else { normal }
    };
    let slack = around.iter().map(|(&vertex, &(gap, _, id))| (vertex, gap * direction(vertex, id))).collect();
    for (vertex, (gap, shortest, _)) in around {
        let own = &mut tolerances[vertex.index()];
        *own = (REACH_PER_GAP * gap).min(REACH_PER_EDGE * shortest).max(2.0 * *own);
    }
    for &((element, _), gap) in zone.iter().filter(|own| own.0.1.is_none()) {
        element.iter().for_each(|end| tolerances[end.index()] = tolerances[end.index()].max(REACH_PER_GAP * gap));
    }
    let mut reach = Reach::exactly(tolerances);
    reach.slack = slack;
    reach
}

/// Moves each vertex of the zone onto the nearest triangle of a part that ranks higher, if its slack reaches one.
fn project_along_normals(model: &mut Model, zone: &[Member], parts: &Parts, reach: &Reach, changes: &mut Changes) {
    let faces: Vec<TriangleId> = zone.iter().filter_map(|member| member.1).collect();
    let tree = PackedTree::new(faces.len(), |slot| model.triangle_bounds(faces[slot]));
    let vertices = elements::distinct(zone.iter().flat_map(|member| member.0).map(|vertex| (parts.of(vertex), vertex)));
    for members in vertices.chunk_by(|first, second| first.0 == second.0) {
        let target = |&(part, vertex): &(u32, VertexId)| {
            let (point, mut best) = (model.point(vertex), None::<(f64, Point)>);
            tree.for_each_overlap(&reach.bounds(vertex, point).grown(reach.at(vertex)), |slot| {
                let corners = model.corners(faces[slot]);
                let moved = approach(point, reach.slack_at(vertex), corners);
                let closest = triangle::nearest_on_triangle(moved, corners);
                let miss = closest.distance(moved);
                let other = parts.of(model.vertices(faces[slot])[0]);
                if other < part
                    && parts.may_meet(other, part)
                    && miss <= reach.at(vertex)
                    && best.is_none_or(|best| miss < best.0)
                {
                    // The way along the slack keeps a cap flat to the last bit.
                    best = Some((miss, moved));
                }
            });
            best.map_or(point, |best| best.1)
        };
        let targets: Vec<Point> = members.par_iter().with_min_len(64).map(target).collect();
        for (&(_, vertex), target) in members.iter().zip(targets) {
            let start = std::mem::replace(&mut model.points[vertex.index()], target);
            if start != target {
                changes.add(target, start.distance(target));
            }
        }
    }
}

/// Gives each part its own copy of the vertices that it shares with others.
fn separate(model: &mut Model, part_of: impl Fn(TriangleId) -> u32) {
    let (mut owners, mut copies) = (vec![None; model.points.len()], FxHashMap::default());
    for id in model.triangle_ids() {
        let (part, mut corners) = (part_of(id), model.vertices(id));
        for vertex in corners.iter_mut().filter(|vertex| *owners[vertex.index()].get_or_insert(part) != part) {
            *vertex = *copies.entry((*vertex, part)).or_insert_with(|| model.add_point(model.point(*vertex)));
        }
        model.triangles[id.index()] = corners;
    }
}
