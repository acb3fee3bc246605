//! Joins what was meant to be joined: near vertices, T-junctions, and cracks whose two lips plainly belong together.

use rayon::prelude::*;

use super::changes::{Change, Changes};
use super::edits::{Edge, Splits, drop_collapsed, weld};
use crate::geometry::predicates::is_flat;
use crate::geometry::sides;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::adjacency::{Buckets, Edges};
use crate::model::{DisjointSets, Model, VertexId};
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
    weld(model, tolerance, Change::Welded, changes);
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
        let meets = |_: VertexId, point: Point, lip: &Lip, _: f64| {
            lip.points.iter().all(|end| end.distance(point) > corner.min(0.05 * lip.length()))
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
        if !borders.weld_facing_lips(model, WIDEST_CRACK * size, |id| part_areas[parts[id.index()]], changes) {
            break;
        }
    }
    close_t_junctions(model, tolerance, 0.0, changes);
    for _ in 0..ROUNDS {
        let borders = Borders::new(model, |uses| uses == 1);
        let meets = |vertex: VertexId, _: Point, lip: &Lip, gap: f64| {
            let is_apart = parts[vertex.index()] != parts[lip.ends[0].index()];
            (is_apart || gap <= WIDEST_SLIT * size)
                && gap <= 0.5 * CRACK_SHARE_OF_EDGE * lip.length()
                && borders.at(vertex).any(|own| own.runs_beside(lip))
        };
        if !borders.split_at_vertices(model, WIDEST_CRACK * size, meets, Change::Cracks, changes) {
            break;
        }
    }
}

/// The connected part that each vertex is in, and the area of each part.
fn parts_of_vertices(model: &Model) -> (Vec<usize>, Vec<f64>) {
    let mut sets = DisjointSets::new(model.points.len());
    for &[a, b, c] in &model.triangles {
        sets.merge(a.index(), b.index());
        sets.merge(a.index(), c.index());
    }
    let (parts, count) = sets.into_numbers();
    let mut areas = vec![f64::MIN_POSITIVE; count];
    for id in model.triangle_ids() {
        areas[parts[model.vertices(id)[0].index()] as usize] += triangle::area(model.corners(id));
    }
    (parts.into_iter().map(|part| part as usize).collect(), areas)
}

/// An edge at which the surface stops.
struct Lip {
    ends: Edge,
    points: [Point; 2],
    /// The unit direction in which the surface would go on.
    onward: Point,
}

impl Lip {
    fn length(&self) -> f64 {
        self.points[0].distance(self.points[1])
    }

    fn runs_beside(&self, other: &Self) -> bool {
        let along = (self.points[1] - self.points[0]).dot(other.points[1] - other.points[0]);
        along.abs() > 0.85 * self.length() * other.length() && self.onward.dot(other.onward) < SAME_WAY
    }

    /// The distance between the ends of two lips, and the other's ends in the order that matches.
    fn gap_to(&self, other: &Self) -> (f64, [VertexId; 2]) {
        let gap = |first: usize| {
            self.points[0].distance(other.points[first]).max(self.points[1].distance(other.points[1 - first]))
        };
        if gap(0) <= gap(1) { (gap(0), other.ends) } else { (gap(1), [other.ends[1], other.ends[0]]) }
    }
}

struct Borders {
    lips: Vec<Lip>,
    at_vertices: Buckets<u32>,
    tree: PackedTree,
}

impl Borders {
    /// The edges that some triangle lacks a partner on, if `accept` takes their number of distinct triangles.
    fn new(model: &Model, accept: impl Fn(usize) -> bool) -> Self {
        let (mut lips, mut apexes) = (Vec::new(), Vec::new());
        for uses in Edges::new(model).iter() {
            apexes.clear();
            apexes.extend(uses.iter().map(|edge| edge.apex(model)));
            apexes.sort_unstable();
            apexes.dedup();
            if (apexes.len() % 2 == 1 || (apexes.len() > 2 && uses.len() % 2 == 1)) && accept(apexes.len()) {
                let points @ [tail, head] = uses[0].ends.map(|end| model.point(end));
                let onward = (tail - model.point(apexes[0])).reject_from(head - tail).normalize_or_zero();
                lips.push(Lip { ends: uses[0].ends, points, onward });
            }
        }
        let ends = lips.iter().enumerate().flat_map(|(index, lip)| lip.ends.map(|end| (end.index(), index as u32)));
        let at_vertices = Buckets::new(model.points.len(), ends);
        let tree = PackedTree::new(lips.len(), |index| Bounds::around(lips[index].points));
        Self { lips, at_vertices, tree }
    }

    fn at(&self, vertex: VertexId) -> impl Iterator<Item = &Lip> {
        self.at_vertices.get(vertex.index()).iter().map(|&index| &self.lips[index as usize])
    }

    /// Puts each border vertex on the nearest lip that `meets` allows, and says whether there was any.
    fn split_at_vertices(
        &self,
        model: &mut Model,
        reach: f64,
        meets: impl Fn(VertexId, Point, &Lip, f64) -> bool + Sync,
        change: Change,
        changes: &mut Changes,
    ) -> bool {
        let nearest_lip = |vertex: VertexId| {
            self.at(vertex).next()?;
            let (point, mut found) = (model.point(vertex), Vec::new());
            self.tree.for_each_overlap(&Bounds::around([point]).grown(reach), |index| {
                let lip = &self.lips[index];
                let foot = triangle::nearest_on_segment(point, lip.points);
                let gap = foot.distance(point);
                let is_between = lip.points.iter().all(|end| end.distance(foot) > 0.5 * gap);
                if gap <= reach && is_between && !lip.ends.contains(&vertex) && meets(vertex, point, lip, gap) {
                    found.push((gap, lip.ends, vertex));
                }
            });
            found.into_iter().min_by(|first, second| first.0.total_cmp(&second.0).then(first.1.cmp(&second.1)))
        };
        let vertices = (0..model.points.len()).into_par_iter().map(VertexId::new);
        let found: Vec<(f64, Edge, VertexId)> = vertices.filter_map(nearest_lip).collect();
        if found.is_empty() {
            return false;
        }
        found.iter().for_each(|&(gap, _, vertex)| changes.record(change, model.point(vertex), gap));
        Splits::new(model, found.into_iter().map(|(_, ends, vertex)| (ends, vertex)).collect()).apply(model);
        true
    }

    /// For each lip, the nearest that could be the other side of the same edge.
    fn partners(&self, reach: f64) -> Vec<Option<usize>> {
        let partner = |(index, lip): (usize, &Lip)| {
            let reach = reach.min(CRACK_SHARE_OF_EDGE * lip.length());
            let mut best = (reach, None);
            self.tree.for_each_overlap(&Bounds::around([lip.points[0]]).grown(reach), |other| {
                let candidate = (lip.gap_to(&self.lips[other]).0, Some(other));
                if other != index && candidate < best && lip.runs_beside(&self.lips[other]) {
                    best = candidate;
                }
            });
            best.1
        };
        self.lips.par_iter().enumerate().map(partner).collect()
    }

    /// Welds the ends of lips that are each other's partner at their weighted mean, and says whether there were any.
    fn weld_facing_lips(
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
        for (index, lip) in self.lips.iter().enumerate() {
            if let Some(other) = partners[index].filter(|&other| other > index && partners[other] == Some(index)) {
                let pairs = lip.ends.into_iter().zip(lip.gap_to(&self.lips[other]).1);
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
