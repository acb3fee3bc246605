//! Makes surfaces that nearly touch share their vertices and edges, so that films between them cancel.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::changes::{Change, Changes};
use super::edits::{Edge, Splits, cancel_repeats, drop_collapsed, edge, replace_triangles, triangle_tree, weld};
use super::planar::Polygon;
use crate::geometry::sides;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::adjacency::Buckets;
use crate::model::adjacency::is_collapsed;
use crate::model::{Model, TriangleId, VertexId, point_key};

const ROUNDS: usize = 6;

/// Where two triangles come within reach of each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Contact {
    VertexEdge(VertexId, Edge),
    VertexFace(VertexId, TriangleId),
    EdgeEdge(Edge, Edge),
}

/// Joins whatever lies within the tolerance of the triangles at `around`, or of any if that is `None`.
///
/// Closed regions stay closed, but triangles may cross afterwards.
pub fn snap(model: &mut Model, tolerance: f64, around: Option<Vec<Point>>, changes: &mut Changes) {
    let mut active: Option<FxHashSet<_>> = around.map(|points| points.into_iter().map(point_key).collect());
    let most_triangles = 20 * model.triangles.len() + 10_000;
    for round in 0..=ROUNDS {
        model.drop_unused_points();
        let welded = weld(model, tolerance, Change::Snapped, changes);
        drop_collapsed(model);
        for place in cancel_repeats(model) {
            changes.record(Change::RepeatedTriangles, place, 0.0);
        }
        if round == ROUNDS || model.triangles.len() > most_triangles {
            break;
        }
        if let Some(active) = &mut active {
            active.extend(welded.into_iter().map(point_key));
        }
        // With less reach than welding has, and less each round, two vertices cannot keep splitting each other's edges.
        let reach = 0.5 * tolerance * 0.8f64.powi(round as i32);
        let is_active = |point: &Point| active.as_ref().is_none_or(|active| active.contains(&point_key(*point)));
        let contacts = find_contacts(model, reach, &model.points.iter().map(is_active).collect::<Vec<_>>());
        if contacts.is_empty() {
            break;
        }
        active = Some(imprint(model, &contacts, changes).into_iter().map(point_key).collect());
    }
    model.drop_unused_points();
}

fn find_contacts(model: &Model, reach: f64, active: &[bool]) -> Vec<Contact> {
    let tree = triangle_tree(model);
    let is_active = |id: &TriangleId| model.vertices(*id).iter().any(|vertex| active[vertex.index()]);
    let contacts_of = |first: TriangleId| {
        let mut found = Vec::new();
        tree.for_each_overlap(&Bounds::around(model.corners(first)).grown(reach), |index| {
            let second = TriangleId::new(index);
            if second >= first || !is_active(&second) {
                add_contacts(model, [first, second], reach, &mut found);
            }
        });
        found.sort_unstable();
        found.dedup();
        found
    };
    let triangles = (0..model.triangles.len()).into_par_iter().map(TriangleId::new);
    let mut contacts: Vec<Contact> = triangles.filter(is_active).flat_map_iter(contacts_of).collect();
    contacts.par_sort_unstable();
    contacts.dedup();
    contacts
}

fn add_contacts(model: &Model, [first, second]: [TriangleId; 2], reach: f64, found: &mut Vec<Contact>) {
    let corners = [first, second].map(|id| model.corners(id));
    if is_clear_of(corners[0], corners[1], reach) || is_clear_of(corners[1], corners[0], reach) {
        return;
    }
    let is_near = |vertex: VertexId, ends: Edge| {
        let point = model.point(vertex);
        triangle::nearest_on_segment(point, ends.map(|end| model.point(end))).distance_squared(point) <= reach * reach
    };
    let edges = |id: TriangleId| sides(model.vertices(id)).map(|[tail, head]| edge(tail, head));
    for (own, other) in [(first, second), (second, first)] {
        for vertex in model.vertices(own) {
            let is_shared = model.vertices(other).contains(&vertex);
            if is_shared && own != other {
                continue;
            }
            let (point, before) = (model.point(vertex), found.len());
            let near = edges(other).into_iter().filter(|ends| !ends.contains(&vertex) && is_near(vertex, *ends));
            found.extend(near.map(|ends| Contact::VertexEdge(vertex, ends)));
            let is_on_face = || triangle::nearest_on_triangle(point, model.corners(other)).distance(point) <= reach;
            if !is_shared && found.len() == before && is_on_face() {
                found.push(Contact::VertexFace(vertex, other));
            }
        }
    }
    for one in edges(first) {
        for other in edges(second).into_iter().filter(|other| !other.iter().any(|end| one.contains(end))) {
            if passing_points(model, one, other).is_some_and(|[a, b]| a.distance(b) <= reach)
                && !one.iter().any(|&end| is_near(end, other))
                && !other.iter().any(|&end| is_near(end, one))
            {
                found.push(Contact::EdgeEdge(one.min(other), one.max(other)));
            }
        }
    }
}

/// Whether all of `other` lies out of reach beyond the plane or a side of `own`.
fn is_clear_of(own: [Point; 3], other: [Point; 3], reach: f64) -> bool {
    let normal = triangle::scaled_normal(own);
    let is_beyond = |origin: Point, direction: Point| {
        let least = other.iter().map(|&corner| (corner - origin).dot(direction)).fold(f64::INFINITY, f64::min);
        least > 0.0 && least * least > reach * reach * direction.length_squared()
    };
    is_beyond(own[0], normal)
        || is_beyond(own[0], -normal)
        || sides(own).iter().any(|&[tail, head]| is_beyond(tail, (head - tail).cross(normal)))
}

/// The points where two edges pass each other, if those lie between the ends of both.
fn passing_points(model: &Model, first: Edge, second: Edge) -> Option<[Point; 2]> {
    let ([a, b], [c, d]) = (first.map(|end| model.point(end)), second.map(|end| model.point(end)));
    let across = (b - a).cross(d - c);
    let shares = [d - c, b - a].map(|along| (c - a).cross(along).dot(across) / across.length_squared());
    let is_between = shares.iter().all(|&share| share > 0.0 && share < 1.0);
    is_between.then(|| [a + (b - a) * shares[0], c + (d - c) * shares[1]])
}

/// Puts a vertex of both sides at each contact, and returns where.
fn imprint(model: &mut Model, contacts: &[Contact], changes: &mut Changes) -> Vec<Point> {
    let (mut on_edges, mut on_faces, mut places) = (Vec::new(), Vec::new(), Vec::new());
    for &contact in contacts {
        let (vertex, foot) = match contact {
            Contact::VertexEdge(vertex, ends) => {
                on_edges.push((ends, vertex));
                (vertex, triangle::nearest_on_segment(model.point(vertex), ends.map(|end| model.point(end))))
            }
            Contact::VertexFace(vertex, face) => {
                on_faces.push((face.index(), vertex));
                (vertex, triangle::nearest_on_triangle(model.point(vertex), model.corners(face)))
            }
            Contact::EdgeEdge(first, second) => {
                let Some([one, other]) = passing_points(model, first, second) else { continue };
                let vertex = model.add_point(one.midpoint(other));
                on_edges.extend([(first, vertex), (second, vertex)]);
                (vertex, one)
            }
        };
        changes.record(Change::Snapped, foot, foot.distance(model.point(vertex)));
        places.push(model.point(vertex));
    }
    let splits = Splits::new(model, on_edges);
    let on_faces = Buckets::new(model.triangles.len(), on_faces.into_iter());
    let mut edges = splits.pieces();
    let whole = model.triangles.iter().flat_map(|&vertices| sides(vertices)).map(|[tail, head]| edge(tail, head));
    edges.extend(whole.filter(|&ends| splits.between(ends).is_empty()));
    let later_neighbours = Buckets::new(model.points.len(), edges.iter().map(|ends| (ends[0].index(), ends[1])));
    replace_triangles(model, |model, id| {
        let inner = on_faces.get(id.index());
        let is_touched = !inner.is_empty() || splits.touches(model.vertices(id));
        is_touched.then(|| retriangulate(model, id, &splits, inner, &later_neighbours))
    });
    places
}

/// Divides a triangle at its new vertices, following the edges that other triangles have between them.
fn retriangulate(
    model: &Model,
    id: TriangleId,
    splits: &Splits,
    inner: &[VertexId],
    later_neighbours: &Buckets<VertexId>,
) -> Vec<[VertexId; 3]> {
    let vertices = model.vertices(id);
    let ring: Vec<_> =
        sides(vertices).into_iter().flat_map(|side| [vec![side[0]], splits.between(side)].concat()).collect();
    let border: Vec<_> = (0..ring.len()).map(|index| [ring[index], ring[(index + 1) % ring.len()]]).collect();
    let members: FxHashSet<_> = ring.iter().chain(inner).collect();
    let from = |&tail: &VertexId| later_neighbours.get(tail.index()).iter().map(move |&head| [tail, head]);
    let inner_edges: Vec<_> =
        ring.iter().chain(inner).flat_map(from).filter(|ends| members.contains(&ends[1])).collect();
    let normal = triangle::scaled_normal(model.corners(id));
    let polygon =
        Polygon { points: &model.points, normal, border: &border, inner_vertices: inner, inner_edges: &inner_edges };
    let mut parts = polygon.triangulate().unwrap_or_else(|| splits.divide(model, vertices));
    parts.retain(|&part| !is_collapsed(part));
    parts
}
