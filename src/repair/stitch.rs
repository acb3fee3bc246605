//! Joins what was meant to be joined: near vertices, T-junctions, and cracks whose two edges plainly belong together.

use rayon::prelude::*;

use super::changes::{Change, Changes};
use crate::geometry::predicates::is_flat;
use crate::geometry::sides;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::adjacency::{Buckets, Edges};
use crate::model::{DisjointSets, Model, VertexId};
use crate::snap::edge_splits::{Edge, EdgeSplits};
use crate::snap::repeats::drop_collapsed;
use crate::snap::weld::{near_pairs, weld};
use crate::spatial::PackedTree;

/// Each round can bring new neighbours together, but few are left after the second.
const ROUNDS: usize = 6;

/// No crack is wider than this share of the model's diagonal,
const WIDEST_CRACK: f64 = 0.02;
/// nor than this share of the edges along it.
const CRACK_SHARE_OF_EDGE: f64 = 0.3;

/// A slit within one part is pulled shut only up to this share of the diagonal. Filling a wider one moves nothing.
const WIDEST_SLIT: f64 = 1e-5;

/// A vertex within this many tolerances of an edge's end is more likely a copy of that end than a T-junction.
const CORNER_TOLERANCES: f64 = 100.0;

/// Borders that leave their triangles in the same direction, to within this cosine, are two faces of a thin wall.
const SAME_WAY: f64 = 0.9;

/// Welds within the tolerance, removes flat triangles and closes the T-junctions that this leaves or finds.
pub fn stitch(model: &mut Model, tolerance: f64, changes: &mut Changes) {
    model.drop_unused_points();
    let vertices: Vec<VertexId> = (0..model.points.len()).map(VertexId::new).collect();
    let survivors =
        weld(&model.points, &vertices, near_pairs(&model.points, &vertices, |_| tolerance), |_| 2.0 * tolerance);
    for (&vertex, &kept) in vertices.iter().zip(&survivors).filter(|(vertex, kept)| vertex != kept) {
        changes.record(Change::Welded, model.point(kept), model.point(vertex).distance(model.point(kept)));
    }
    model.rename_vertices(|vertex| survivors[vertex.index()]);
    let flat: Vec<bool> = model.triangle_ids().map(|id| is_flat(model.corners(id))).collect();
    for id in model.triangle_ids().filter(|id| flat[id.index()]) {
        changes.record(Change::FlatTriangles, triangle::centroid(model.corners(id)), 0.0);
    }
    model.retain_triangles(|id, _| !flat[id.index()]);
    drop_collapsed(model);
    model.drop_unused_points();
    close_t_junctions(model, tolerance, CORNER_TOLERANCES * tolerance, changes);
}

/// Puts border vertices on the border edges within the tolerance, unless they are within `corner` of a long one's end.
fn close_t_junctions(model: &mut Model, tolerance: f64, corner: f64, changes: &mut Changes) {
    for _ in 0..ROUNDS {
        let borders = Borders::new(model, |_| true);
        let meets = |_: VertexId, point: Point, edge: &OpenEdge, _: f64| {
            edge.points.iter().all(|end| end.distance(point) > corner.min(0.05 * edge.length()))
        };
        if !borders.split_at_vertices(model, tolerance, meets, Change::TJunctions, changes) {
            break;
        }
    }
}

/// Closes cracks that are wider than the tolerance, in a surface that is to bound a solid.
pub fn close_cracks(model: &mut Model, tolerance: f64, changes: &mut Changes) {
    let size = model.bounds().diagonal();
    let (parts, part_areas) = parts_of_vertices(model);
    for _ in 0..ROUNDS {
        let borders = Borders::new(model, |uses| uses == 1);
        if !borders.weld_facing_edges(model, WIDEST_CRACK * size, |id| part_areas[parts[id.index()]], changes) {
            break;
        }
    }
    close_t_junctions(model, tolerance, 0.0, changes);
    for _ in 0..ROUNDS {
        let borders = Borders::new(model, |uses| uses == 1);
        let meets = |vertex: VertexId, _: Point, edge: &OpenEdge, gap: f64| {
            let is_apart = parts[vertex.index()] != parts[edge.ends[0].index()];
            (is_apart || gap <= WIDEST_SLIT * size)
                && gap <= 0.5 * CRACK_SHARE_OF_EDGE * edge.length()
                && borders.at(vertex).any(|own| own.runs_beside(edge))
        };
        if !borders.split_at_vertices(model, WIDEST_CRACK * size, meets, Change::Cracks, changes) {
            break;
        }
    }
}

/// The connected part that each vertex is in, and the area of each part.
fn parts_of_vertices(model: &Model) -> (Vec<usize>, Vec<f64>) {
    let (parts, count) = crate::scale::bodies(model);
    let mut areas = vec![f64::MIN_POSITIVE; count];
    for id in model.triangle_ids() {
        areas[parts[model.vertices(id)[0].index()] as usize] += triangle::area(model.corners(id));
    }
    (parts.into_iter().map(|part| part as usize).collect(), areas)
}

/// An edge at which the surface stops.
struct OpenEdge {
    ends: Edge,
    points: [Point; 2],
    /// The unit direction in which the surface would go on.
    onward: Point,
}

impl OpenEdge {
    fn length(&self) -> f64 {
        self.points[0].distance(self.points[1])
    }

    fn runs_beside(&self, other: &Self) -> bool {
        let along = (self.points[1] - self.points[0]).dot(other.points[1] - other.points[0]);
        along.abs() > 0.85 * self.length() * other.length() && self.onward.dot(other.onward) < SAME_WAY
    }

    /// The distance between the ends of two edges, and the other's ends in the order that matches.
    fn gap_to(&self, other: &Self) -> (f64, [VertexId; 2]) {
        let gap = |first: usize| {
            self.points[0].distance(other.points[first]).max(self.points[1].distance(other.points[1 - first]))
        };
        if gap(0) <= gap(1) { (gap(0), other.ends) } else { (gap(1), [other.ends[1], other.ends[0]]) }
    }
}

struct Borders {
    edges: Vec<OpenEdge>,
    at_vertices: Buckets<u32>,
    tree: PackedTree,
}

impl Borders {
    /// The edges that some triangle lacks a partner on, if `accept` takes their number of distinct triangles.
    fn new(model: &Model, accept: impl Fn(usize) -> bool) -> Self {
        let (mut edges, mut apexes) = (Vec::new(), Vec::new());
        for uses in Edges::new(model).iter() {
            apexes.clear();
            apexes.extend(uses.iter().map(|edge| edge.apex(model)));
            apexes.sort_unstable();
            apexes.dedup();
            if (apexes.len() % 2 == 1 || (apexes.len() > 2 && uses.len() % 2 == 1)) && accept(apexes.len()) {
                let points @ [tail, head] = uses[0].ends.map(|end| model.point(end));
                let onward = (tail - model.point(apexes[0])).reject_from(head - tail).normalize_or_zero();
                edges.push(OpenEdge { ends: uses[0].ends, points, onward });
            }
        }
        let ends = edges.iter().enumerate().flat_map(|(index, edge)| edge.ends.map(|end| (end.index(), index as u32)));
        let at_vertices = Buckets::new(model.points.len(), ends);
        let tree = PackedTree::new(edges.len(), |index| Bounds::around(edges[index].points));
        Self { edges, at_vertices, tree }
    }

    fn at(&self, vertex: VertexId) -> impl Iterator<Item = &OpenEdge> {
        self.at_vertices.get(vertex.index()).iter().map(|&index| &self.edges[index as usize])
    }

    /// Puts each border vertex on the nearest edge that `meets` allows, and says whether there was any.
    fn split_at_vertices(
        &self,
        model: &mut Model,
        reach: f64,
        meets: impl Fn(VertexId, Point, &OpenEdge, f64) -> bool + Sync,
        change: Change,
        changes: &mut Changes,
    ) -> bool {
        let nearest_edge = |vertex: VertexId| {
            self.at(vertex).next()?;
            let (point, mut found) = (model.point(vertex), Vec::new());
            self.tree.for_each_overlap(&Bounds::around([point]).grown(reach), |index| {
                let edge = &self.edges[index];
                let foot = triangle::nearest_on_segment(point, edge.points);
                let gap = foot.distance(point);
                let is_between = edge.points.iter().all(|end| end.distance(foot) > 0.5 * gap);
                if gap <= reach && is_between && !edge.ends.contains(&vertex) && meets(vertex, point, edge, gap) {
                    found.push((gap, edge.ends, vertex));
                }
            });
            found.into_iter().min_by(|first, second| first.0.total_cmp(&second.0).then(first.1.cmp(&second.1)))
        };
        let vertices = (0..model.points.len()).into_par_iter().map(VertexId::new);
        let found: Vec<(f64, Edge, VertexId)> = vertices.filter_map(nearest_edge).collect();
        if found.is_empty() {
            return false;
        }
        found.iter().for_each(|&(gap, _, vertex)| changes.record(change, model.point(vertex), gap));
        EdgeSplits::new(model, found.into_iter().map(|(_, ends, vertex)| (ends, vertex)).collect()).apply(model);
        true
    }

    /// For each edge, the nearest that could be the other side of the same edge.
    fn partners(&self, reach: f64) -> Vec<Option<usize>> {
        let partner = |(index, edge): (usize, &OpenEdge)| {
            let reach = reach.min(CRACK_SHARE_OF_EDGE * edge.length());
            let mut best = (reach, None);
            self.tree.for_each_overlap(&Bounds::around([edge.points[0]]).grown(reach), |other| {
                let candidate = (edge.gap_to(&self.edges[other]).0, Some(other));
                if other != index && candidate < best && edge.runs_beside(&self.edges[other]) {
                    best = candidate;
                }
            });
            best.1
        };
        self.edges.par_iter().enumerate().map(partner).collect()
    }

    /// Welds the ends of edges that are each other's partner at their weighted mean, and says whether there were any.
    fn weld_facing_edges(
        &self,
        model: &mut Model,
        reach: f64,
        weight: impl Fn(VertexId) -> f64,
        changes: &mut Changes,
    ) -> bool {
        let mut shortest = vec![f64::INFINITY; model.points.len()];
        for [tail, head] in model.triangles.iter().flat_map(|&vertices| sides(vertices)) {
            let length = model.point(tail).distance(model.point(head));
            [tail, head].iter().for_each(|end| shortest[end.index()] = shortest[end.index()].min(length));
        }
        // A gap as wide as the edges next to it is a row of missing triangles, not a crack.
        let is_narrow = |(a, b): &(VertexId, VertexId)| {
            model.point(*a).distance(model.point(*b)) < 0.7 * shortest[a.index()].max(shortest[b.index()])
        };
        let partners = self.partners(reach);
        let (mut sets, mut any) = (DisjointSets::new(model.points.len()), false);
        for (index, edge) in self.edges.iter().enumerate() {
            if let Some(other) = partners[index].filter(|&other| other > index && partners[other] == Some(index)) {
                let pairs = edge.ends.into_iter().zip(edge.gap_to(&self.edges[other]).1);
                if pairs.clone().all(|pair| is_narrow(&pair)) {
                    pairs.for_each(|(a, b)| any |= sets.merge(a.index(), b.index()));
                }
            }
        }
        let firsts: Vec<usize> = (0..model.points.len()).map(|index| sets.find(index)).collect();
        let mut sums = vec![(Point::ZERO, 0.0); firsts.len()];
        for (index, &first) in firsts.iter().enumerate() {
            let weight = weight(VertexId::new(index));
            sums[first].0 += weight * (model.points[index] - model.points[first]);
            sums[first].1 += weight;
        }
        for (index, &first) in firsts.iter().enumerate() {
            let shift = if index == first { sums[first].0 / sums[first].1 } else { Point::ZERO };
            let target = model.points[first] + shift;
            if index != first || shift != Point::ZERO {
                changes.record(Change::Cracks, target, target.distance(model.points[index]));
            }
            model.points[index] = target;
        }
        model.rename_vertices(|id| VertexId::new(firsts[id.index()]));
        drop_collapsed(model);
        any
    }
}
