//! Gives surfaces that lie on each other the same vertices and edges.
//!
//! This is snap rounding on a surface: near vertices merge, an edge bends through every vertex that it passes closely,
//! edges that cross get a common vertex, and a vertex over a face becomes part of it. On curved faces the same is done
//! as seen along the normal, across the slack of each vertex.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::elements::{self, Element};
use super::parts::Parts;
use super::plane::{Confined, Plane};
use super::reach::Reach;
use super::retriangulate::{Marks, retriangulate};
use super::weld::{near_pairs, weld};
use crate::geometry::predicates::{is_flat, orient3d};
use crate::geometry::sides;
use crate::geometry::triangle::{nearest_shares, point_along, share_along, weights};
use crate::geometry::{Point, Sign, triangle};
use crate::model::adjacency::Buckets;
use crate::model::adjacency::undirected;
use crate::model::{Model, TriangleId, VertexId};
use crate::note::Note;
use crate::spatial::TriangleTree;
use crate::words;

/// Faces at an angle with a smaller sine, about 15°, count as one: their common line is too uncertain to project onto.
pub const DISTINCT_SINE: f64 = 0.25;

/// The part of a vertex or an edge that may meet anything, even its own part.
const SHARED: u32 = u32::MAX;

/// A tally of the gaps that were closed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Changes {
    pub count: usize,
    pub widest: f64,
    pub place: Point,
}

impl Changes {
    pub fn add(&mut self, place: Point, distance: f64) {
        // A gap too small to compute is still not none.
        let distance = distance.max(0.5 * f64::EPSILON * place.abs().max_element());
        if self.count == 0 || distance > self.widest {
            (self.widest, self.place) = (distance, place);
        }
        self.count += 1;
    }

    pub fn add_if_apart(&mut self, place: Point, distance: f64) {
        if distance > 0.0 {
            self.add(place, distance);
        }
    }

    /// A note, unless nothing changed. `message` is given the count and the widest gap.
    pub fn note(&self, kind: &'static str, message: impl Fn(usize, String) -> String) -> Option<Note> {
        let message = message(self.count, words::significant(self.widest, 2));
        (self.count > 0).then(|| Note::change(kind, self.count, message).at(self.place).by(self.widest))
    }
}

/// An element to imprint, with the triangle that it is, unless it is a wire, a point or only the edge of a triangle.
pub type Member = (Element, Option<TriangleId>);

/// The elements of a model at some positions.
pub fn members(model: &Model, zone: &[usize]) -> Vec<Member> {
    let triangle = |index: usize| (index < model.triangles.len()).then(|| TriangleId::new(index));
    zone.iter().map(|&index| (elements::get(model, index), triangle(index))).collect()
}

/// What imprinting did to the triangles.
pub struct Imprinted {
    /// For each, the one that it was or is a piece of.
    pub origins: Vec<TriangleId>,
    /// Those that have a corner which was added, or which others were merged with.
    pub changed: Vec<TriangleId>,
}

/// Imprints some elements on one another; with `parts`, only on those of other parts.
///
/// Every region stays combinatorially closed. If all contacts are exact already, the model is left as it is.
pub fn imprint(
    model: &mut Model,
    zone: &[Member],
    parts: Option<&Parts>,
    reach: &Reach,
    changes: &mut Changes,
) -> Option<Imprinted> {
    let (point_count, change_count) = (model.points.len(), changes.count);
    let mut labels = parts.map_or_else(|| vec![SHARED; point_count], |parts| parts.of_vertices.clone());
    let survivors = merge_vertices(model, zone, &mut labels, reach, changes);
    let mut imprint = Imprint::new(model, zone, &survivors, parts, reach);
    imprint.attach_vertices(model, &labels, changes);
    imprint.cross_edges(model, changes);
    if changes.count == change_count {
        model.points.truncate(point_count);
        return None;
    }
    let was_renamed: Vec<bool> =
        model.triangles.iter().map(|all| all.iter().any(|id| survivors[id.index()] != *id)).collect();
    model.rename_vertices(|vertex| survivors[vertex.index()]);
    let (origins, kept) = retriangulate(model, &imprint.marks);
    model.drop_unused_points();
    let changed =
        model.triangle_ids().filter(|id| id.index() >= kept || was_renamed[origins[id.index()].index()]).collect();
    Some(Imprinted { origins, changed })
}

/// Merges near vertices, and returns the one that stands for each.
fn merge_vertices(
    model: &Model,
    zone: &[Member],
    labels: &mut [u32],
    reach: &Reach,
    changes: &mut Changes,
) -> Vec<VertexId> {
    let uses = zone.iter().enumerate().flat_map(|(slot, member)| member.0.map(|vertex| (vertex.index(), slot)));
    let elements_at = Buckets::new(model.points.len(), uses);
    let plane_count = |vertex: VertexId| {
        let planes = elements_at
            .get(vertex.index())
            .iter()
            .filter_map(|&at| Plane::of(zone[at].0.map(|corner| model.point(corner))));
        let start = Confined::new(model.point(vertex));
        planes.fold(start, |confined, plane| confined.onto(&plane, DISTINCT_SINE).unwrap_or(confined)).plane_count()
    };
    // The first of a set survives: a corner before a point on an edge, and that before one in a face.
    let mut vertices = elements::distinct(zone.iter().flat_map(|member| member.0));
    vertices.par_sort_by_cached_key(|&vertex| (3 - plane_count(vertex), labels[vertex.index()]));
    let pairs = near_pairs(&model.points, &vertices, |vertex| reach.at(vertex));
    let survivors = weld(&model.points, &vertices, pairs, |kept| 2.0 * reach.at(kept));
    for vertex in vertices {
        let kept = survivors[vertex.index()];
        if labels[vertex.index()] != labels[kept.index()] {
            labels[kept.index()] = SHARED;
        }
        if model.point(vertex) != model.point(kept) {
            changes.add(model.point(kept), model.point(vertex).distance(model.point(kept)));
        }
    }
    survivors
}

/// Where a point comes nearest to an element's plane or line, if it goes along its slack.
pub fn approach(point: Point, slack: Point, corners: [Point; 3]) -> Point {
    if slack == Point::ZERO {
        return point;
    }
    let along = corners[1] - corners[0];
    let normal = Plane::of(corners).map_or_else(|| along.cross(slack).cross(along), |plane| plane.normal);
    let share = (corners[0] - point).dot(normal) / slack.dot(normal);
    if share.is_nan() { point } else { point + slack * share.clamp(-1.0, 1.0) }
}

/// An edge or a face that a point lies on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Support {
    Edge([VertexId; 2]),
    /// By its position in the zone.
    Face(usize),
}

struct Imprint<'a> {
    zone: &'a [Member],
    parts: Option<&'a Parts>,
    reach: &'a Reach,
    /// The elements of the zone after merging, each with its part.
    members: Vec<(Element, u32)>,
    tree: TriangleTree,
    edge_parts: FxHashMap<[VertexId; 2], u32>,
    on_edges: FxHashSet<([VertexId; 2], VertexId)>,
    marks: Marks,
}

/// The shares at which two edges pass each other within `radius`, or cross as seen along the slack of the first.
fn passing(first: [Point; 2], slack: [Point; 2], second: [Point; 2], radius: f64) -> Option<[f64; 2]> {
    let gap = |shares: [f64; 2]| point_along(first, shares[0]).distance(point_along(second, shares[1]));
    if slack.contains(&Point::ZERO) {
        return nearest_shares(first, second).filter(|&shares| gap(shares) <= radius);
    }
    let slack = [slack[0], slack[1] * slack[0].dot(slack[1]).signum()];
    let (along, other, between) = (first[1] - first[0], second[1] - second[0], second[0] - first[0]);
    // The direction turns along the edge, so the share is found by iterating.
    let (mut shares, mut view) = ([0.5f64; 2], Point::ZERO);
    for _ in 0..4 {
        view = point_along(slack, shares[0].clamp(0.0, 1.0));
        shares = [other, along].map(|edge| between.cross(edge).dot(view) / along.cross(other).dot(view));
    }
    (shares.iter().all(|&share| 0.0 < share && share < 1.0) && gap(shares) <= radius + view.length()).then_some(shares)
}

impl<'a> Imprint<'a> {
    fn new(
        model: &Model,
        zone: &'a [Member],
        survivors: &[VertexId],
        parts: Option<&'a Parts>,
        reach: &'a Reach,
    ) -> Self {
        let members: Vec<(Element, u32)> = (zone.iter().map(|member| member.0))
            .map(|old| (old.map(|vertex| survivors[vertex.index()]), parts.map_or(SHARED, |parts| parts.of(old[0]))))
            .collect();
        let tree = TriangleTree::of_shapes(members.len(), &|slot| {
            (members[slot].0.map(|vertex| model.point(vertex)), reach.across(&members[slot].0))
        });
        let mut edge_parts = FxHashMap::default();
        for &(element, part) in &members {
            for edge in sides(element).map(undirected).into_iter().filter(|edge| edge[0] != edge[1]) {
                let known = edge_parts.entry(edge).or_insert(part);
                *known = if *known == part { part } else { SHARED };
            }
        }
        let marks = Marks { edges: elements::distinct(edge_parts.keys().copied()), ..Marks::default() };
        Self { zone, parts, reach, members, tree, edge_parts, on_edges: FxHashSet::default(), marks }
    }

    fn may_meet(&self, first: u32, second: u32) -> bool {
        first == SHARED || second == SHARED || self.parts.is_some_and(|parts| parts.may_meet(first, second))
    }

    /// The edges and faces within `radius` of a vertex of the given part, each with the place where it meets them.
    fn supports(&self, model: &Model, vertex: VertexId, part: u32, radius: f64) -> SmallVec<[(Support, Point); 4]> {
        let mut found = SmallVec::<[(Support, Point); 4]>::new();
        self.tree.for_each_overlap(&self.reach.bounds(vertex, model.point(vertex)), |slot| {
            let (element, element_part) = self.members[slot];
            if !self.may_meet(part, element_part) {
                return;
            }
            let (corners, known) = (element.map(|corner| model.point(corner)), found.len());
            let point = approach(model.point(vertex), self.reach.slack_at(vertex), corners);
            for edge in sides(element).map(undirected).into_iter().filter(|edge| !edge.contains(&vertex)) {
                let ends = edge.map(|end| model.point(end));
                let share = share_along(point, ends);
                let is_between = 0.0 < share && share < 1.0;
                if is_between && point.distance(point_along(ends, share)) <= radius.min(self.reach.across(&edge)) {
                    found.push((Support::Edge(edge), point));
                }
            }
            if found.len() == known
                && elements::is_triangle(element)
                && !element.contains(&vertex)
                && point.distance(triangle::nearest_on_triangle(point, corners))
                    <= radius.min(self.reach.across(&element))
                && weights(point, corners).iter().all(|&weight| weight > 0.0)
            {
                found.push((Support::Face(slot), point));
            }
        });
        found.sort_by_key(|support| support.0);
        found.dedup_by_key(|support| support.0);
        found
    }

    fn attach(&mut self, model: &Model, vertex: VertexId, (support, place): (Support, Point)) {
        match support {
            Support::Edge(edge) if !edge.contains(&vertex) && self.on_edges.insert((edge, vertex)) => {
                let share = share_along(place, edge.map(|end| model.point(end)));
                let chain = self.marks.chains.entry(edge).or_default();
                chain.insert(chain.partition_point(|&known| known < (share, vertex)), (share, vertex));
            }
            Support::Edge(_) => {}
            Support::Face(slot) => {
                self.zone[slot]
                    .1
                    .into_iter()
                    .for_each(|id| self.marks.inside.entry(id).or_default().push((vertex, place)));
            }
        }
    }

    /// The vertex-edge and vertex-face joins.
    fn attach_vertices(&mut self, model: &Model, labels: &[u32], changes: &mut Changes) {
        let vertices = elements::distinct(self.members.iter().flat_map(|member| member.0));
        let supports_of = |&vertex: &VertexId| {
            let supports = self.supports(model, vertex, labels[vertex.index()], self.reach.at(vertex));
            supports.into_iter().map(move |support| (vertex, support))
        };
        let found: Vec<_> = vertices.par_iter().flat_map_iter(supports_of).collect();
        for (vertex, support) in found {
            let point = model.point(vertex);
            let [a, b, c] = match support.0 {
                Support::Edge([tail, head]) => [tail, head, head],
                Support::Face(slot) => self.members[slot].0,
            }
            .map(|corner| model.point(corner));
            if !(if b == c { is_flat([a, b, point]) } else { orient3d(a, b, c, point) == Sign::Zero }) {
                changes.add(point, point.distance(triangle::nearest_on_triangle(point, [a, b, c])));
            }
            self.attach(model, vertex, support);
        }
    }

    /// The pairs of edges that pass each other within reach, with the edge of the higher part first.
    fn crossings(&self, model: &Model) -> Vec<([[VertexId; 2]; 2], [f64; 2])> {
        let mut edges: Vec<_> = self.marks.edges.iter().map(|edge| (self.edge_parts[edge], *edge)).collect();
        edges.par_sort_unstable();
        let ends = |edge: [VertexId; 2]| edge.map(|end| model.point(end));
        let corners = |[tail, head]: [VertexId; 2]| [tail, head, head].map(|end| model.point(end));
        let tree = self.tree.of_edges(edges.len(), &|slot| (corners(edges[slot].1), 0.0));
        let crossings_of = |slot: usize| {
            let ((part, first), mut found) = (edges[slot], Vec::new());
            let (radius, slack) = (self.reach.across(&first), first.map(|end| self.reach.slack_at(end)));
            let margin = radius + slack[0].length().max(slack[1].length());
            tree.for_each_near(corners(first), margin, |other| {
                let (other_part, second) = edges[other];
                if slot < other
                    && self.may_meet(part, other_part)
                    && !first.iter().any(|end| second.contains(end))
                    && let Some(shares) =
                        passing(ends(first), slack, ends(second), radius.min(self.reach.across(&second)))
                {
                    found.push(([first, second], shares));
                }
            });
            found
        };
        (0..edges.len()).into_par_iter().flat_map_iter(crossings_of).collect()
    }

    /// The edge-edge joins.
    fn cross_edges(&mut self, model: &mut Model, changes: &mut Changes) {
        for (edges, shares) in self.crossings(model) {
            // Two straight edges are close along one stretch only, and a common vertex joins all of that.
            if self.share_a_vertex(edges) {
                continue;
            }
            let [first, second] = edges.map(|edge| edge.map(|end| model.point(end)));
            let mut point = point_along(first, shares[0]);
            if orient3d(first[0], first[1], second[0], second[1]) != Sign::Zero {
                changes.add(point, point.distance(point_along(second, shares[1])));
            }
            // Keeping a coordinate that an edge holds constant keeps axis-aligned faces exactly flat.
            for axis in (0..3).filter(|&axis| second[0][axis] == second[1][axis] && first[0][axis] != first[1][axis]) {
                point[axis] = second[0][axis];
            }
            let radius = self.reach.across(&edges[0]).min(self.reach.across(&edges[1]));
            let neighbours = (0..2).flat_map(|side| self.neighbours_on(edges[side], shares[side]));
            let nearest = neighbours.map(|vertex| (point.distance(model.point(vertex)).to_bits(), vertex)).min();
            let vertex = match nearest.filter(|&(distance, _)| f64::from_bits(distance) <= radius) {
                Some((_, vertex)) => vertex,
                None => {
                    let vertex = model.add_point(point);
                    // A third surface may lie here too.
                    self.supports(model, vertex, SHARED, radius)
                        .into_iter()
                        .for_each(|at| self.attach(model, vertex, at));
                    vertex
                }
            };
            let is_seen_along_normal = !self.reach.slack.is_empty();
            for (edge, share) in edges.into_iter().zip(shares) {
                let own = point_along(edge.map(|end| model.point(end)), share);
                self.attach(
                    model,
                    vertex,
                    (Support::Edge(edge), if is_seen_along_normal { own } else { model.point(vertex) }),
                );
            }
        }
    }

    fn share_a_vertex(&self, mut edges: [[VertexId; 2]; 2]) -> bool {
        edges.sort_by_key(|&edge| self.marks.chain(edge).len());
        let [sparse, dense] = edges;
        let mut vertices = sparse.into_iter().chain(self.marks.chain(sparse).iter().map(|link| link.1));
        vertices.any(|vertex| dense.contains(&vertex) || self.on_edges.contains(&(dense, vertex)))
    }

    /// The vertices before and after a share of an edge.
    fn neighbours_on(&self, edge: [VertexId; 2], share: f64) -> [VertexId; 2] {
        let chain = self.marks.chain(edge);
        let (before, after) = chain.split_at(chain.partition_point(|link| link.0 < share));
        [before.last().map_or(edge[0], |link| link.1), after.first().map_or(edge[1], |link| link.1)]
    }
}
