//! Gives opposite sides of a model's box the same triangles.
//!
//! The outlines on the high side go onto those of the low side, if they are within the sag of the facets there. Each takes
//! the other's vertices, and the high side then gets a copy of the low side's triangles.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fits::SAG_MARGIN;
use crate::error::{Error, Result};
use crate::geometry::triangle::{self, nearest_on_segment};
use crate::geometry::{Bounds, Point};
use crate::model::adjacency::{Edges, undirected};
use crate::model::{Model, TriangleId, TriangleIndex, VertexId};
use crate::note::Note;
use crate::scale::sag::Facets;
use crate::snap::edge_splits::{Edge, EdgeSplits};
use crate::snap::imprint::Changes;
use crate::snap::repeats::{drop_collapsed, reversed};
use crate::spatial::{Group, PackedTree};
use crate::words;

/// A vertex that comes this near an end of an edge, as a share of the shorter edge, goes to that end.
const END_SHARE: f64 = 0.05;
/// The way along one outline may be this much longer than the edge of the other that it stands for.
const LONGEST_DETOUR: f64 = 1.2;

/// Makes the sides along some axes match. Outlines that turn by more than the feature angle have a corner there.
pub fn match_sides(model: &mut Model, axes: [bool; 3], tolerance: f64, feature_angle: f64) -> Result<Option<Note>> {
    let (bounds, mut changes) = (model.bounds(), Changes::default());
    let axes = || (0..3).filter(move |&axis| axes[axis]);
    for (axis, level) in axes().flat_map(|axis| [(axis, bounds.low[axis]), (axis, bounds.high[axis])]) {
        model
            .points
            .iter_mut()
            .filter(|point| (point[axis] - level).abs() <= tolerance)
            .for_each(|point| point[axis] = level);
    }
    for axis in axes() {
        let sides = Sides { axis, levels: [bounds.low[axis], bounds.high[axis]], tolerance, feature_angle };
        sides.make_match(model, &mut changes).map_err(|place| {
            let name = ["x", "y", "z"][axis];
            Error::no_valid_result(
                format!("--periodic {name}: the sides {name}min and {name}max differ at {}", words::place(place)),
                "whatever reaches one side has to reach the other at the same place; or give a larger --tolerance",
            )
        })?;
    }
    Ok(changes.note("sides_matched", |count, distance| {
        format!("made opposite sides match at {}, moving them by at most {distance}", words::counted(count, "place"))
    }))
}

struct Sides {
    axis: usize,
    /// Low, then high.
    levels: [f64; 2],
    tolerance: f64,
    feature_angle: f64,
}

/// The edges at which the patches of one side end.
struct Outline {
    edges: Vec<Edge>,
    neighbours: FxHashMap<VertexId, Vec<VertexId>>,
}

impl Sides {
    fn holds(&self, model: &Model, side: usize, id: TriangleId) -> bool {
        model.corners(id).iter().all(|corner| corner[self.axis] == self.levels[side])
    }

    fn on_side(&self, mut point: Point, side: usize) -> Point {
        point[self.axis] = self.levels[side];
        point
    }

    fn outline(&self, model: &Model, side: usize) -> Outline {
        let edges = Edges::among(model, model.triangle_ids(), |ends| {
            ends.iter().all(|&end| model.point(end)[self.axis] == self.levels[side])
        });
        let patch = |id: TriangleId| self.holds(model, side, id).then(|| model.patch_of(id));
        let ends_patch = |uses: &&[crate::model::adjacency::EdgeUse]| {
            uses.iter().any(|edge| patch(edge.triangle).is_some())
                && (uses.len() != 2 || patch(uses[0].triangle) != patch(uses[1].triangle))
        };
        let edges: Vec<Edge> = edges.iter().filter(ends_patch).map(|uses| uses[0].ends).collect();
        let mut neighbours: FxHashMap<VertexId, Vec<VertexId>> = FxHashMap::default();
        for &[tail, head] in &edges {
            [[tail, head], [head, tail]]
                .into_iter()
                .for_each(|[near, far]| neighbours.entry(near).or_default().push(far));
        }
        Outline { edges, neighbours }
    }

    /// By how much an outline turns at a vertex; `None` at a corner.
    fn turn(&self, model: &Model, outline: &Outline, vertex: VertexId) -> Option<f64> {
        let [before, after] = outline.neighbours[&vertex][..] else { return None };
        let [before, point, after] = [before, vertex, after].map(|id| model.point(id));
        Some(triangle::angle_between(point - before, after - point)).filter(|&turn| turn < self.feature_angle)
    }

    /// The widest gap between two outlines, given some vertices of each, if they are one curve with other facets.
    fn allowed_gap(&self, sags: &[f64], vertices: [&[VertexId]; 2]) -> f64 {
        let sag =
            |own: &[VertexId]| own.iter().filter_map(|vertex| sags.get(vertex.index())).copied().fold(0.0, f64::max);
        // A wall that meets the side at a slant moves its outline by more than it sags.
        2.0 * SAG_MARGIN * (sag(vertices[0]) + sag(vertices[1])) + self.tolerance
    }

    /// Fails with a place at which the sides differ.
    fn make_match(&self, model: &mut Model, changes: &mut Changes) -> std::result::Result<(), Point> {
        let (low, high) = (self.outline(model, 0), self.outline(model, 1));
        let mut sags = vec![0.0f64; model.points.len()];
        for (vertices, sag) in model.triangles.iter().zip(Facets::new(model, self.feature_angle).sags) {
            vertices.iter().for_each(|vertex| sags[vertex.index()] = sags[vertex.index()].max(sag));
        }
        let partners = self.project(model, &low, &high, &sags)?;
        let low = self.outline(model, 0);
        let mut images: FxHashMap<VertexId, VertexId> = FxHashMap::default();
        let mut survivors: Vec<VertexId> = (0..model.points.len()).map(VertexId::new).collect();
        for &(vertex, partner) in &partners {
            survivors[vertex.index()] = *images.entry(partner).or_insert(vertex);
        }
        let partner_of: FxHashMap<VertexId, VertexId> = partners.iter().copied().collect();
        let (mut splits, mut is_covered) = (Vec::new(), FxHashSet::default());
        for &edge in &high.edges {
            let ends = edge.map(|end| model.point(end));
            let path = shortest_path(model, &low, edge.map(|end| partner_of[&end])).ok_or(ends[0].midpoint(ends[1]))?;
            is_covered.extend(path.windows(2).map(|step| undirected([step[0], step[1]])));
            for &passed in path.iter().skip(1).rev().skip(1) {
                let place = self.on_side(model.point(passed), 1);
                let gap = nearest_on_segment(place, ends).distance(place);
                (gap <= self.allowed_gap(&sags, [&edge, &[passed]])).then_some(()).ok_or(place)?;
                let image = *images.entry(passed).or_insert_with(|| model.add_point(place));
                splits.push((undirected(edge.map(|end| survivors[end.index()])), image));
                changes.add_if_apart(place, gap);
            }
        }
        if let Some(edge) = low.edges.iter().find(|edge| !is_covered.contains(*edge)) {
            return Err(model.point(edge[0]).midpoint(model.point(edge[1])));
        }
        self.copy_faces(model, &mut images)?;
        for (vertex, partner) in partners {
            let place = self.on_side(model.point(partner), 1);
            changes.add_if_apart(place, std::mem::replace(&mut model.points[vertex.index()], place).distance(place));
        }
        model.rename_vertices(|vertex| survivors.get(vertex.index()).copied().unwrap_or(vertex));
        drop_collapsed(model);
        // The copies have no edge that is to be split, as those all pass a vertex of the low outline.
        EdgeSplits::new(model, splits).apply(model);
        model.drop_unused_points();
        Ok(())
    }

    /// Finds or makes a vertex of the low outline for each of the high one.
    fn project(
        &self,
        model: &mut Model,
        low: &Outline,
        high: &Outline,
        sags: &[f64],
    ) -> std::result::Result<Vec<(VertexId, VertexId)>, Point> {
        let tree = PackedTree::new(low.edges.len(), |index| model.span_bounds(low.edges[index]));
        let mut vertices: Vec<VertexId> = high.neighbours.keys().copied().collect();
        vertices.sort_unstable();
        if vertices.is_empty() {
            return Err(self.on_side(low.edges.first().map_or(model.bounds().centre(), |edge| model.point(edge[0])), 1));
        }
        let (mut partners, mut splits) = (Vec::new(), Vec::new());
        for vertex in vertices {
            let (place, wish) = (model.point(vertex), self.on_side(model.point(vertex), 0));
            let on = |index: usize| nearest_on_segment(wish, low.edges[index].map(|end| model.point(end)));
            let (index, _) =
                tree.nearest(wish, f64::INFINITY, |index| on(index).distance_squared(wish)).ok_or(place)?;
            let (edge, closest, own) =
                (low.edges[index], on(index), high.neighbours[&vertex].iter().map(|&far| [vertex, far]));
            let gap = self.allowed_gap(sags, [&edge, &[vertex]]);
            (closest.distance(wish) <= gap).then_some(()).ok_or(place)?;
            let shortest =
                own.chain([edge]).map(|ends| model.span_bounds(ends).diagonal()).fold(f64::INFINITY, f64::min);
            let mut ends: Vec<VertexId> = edge.to_vec();
            let mut reach = (END_SHARE * shortest).min(gap).max(self.tolerance) + closest.distance(wish);
            if self.turn(model, high, vertex).is_none() {
                // A corner goes to a corner, though an edge may be nearer.
                let mut corners = Vec::new();
                tree.for_each_overlap(&Bounds::around([wish]).grown(2.0 * gap), |index| {
                    corners.extend(low.edges[index])
                });
                corners.retain(|&end| {
                    self.turn(model, low, end).is_none() && model.point(end).distance(wish) <= 2.0 * gap
                });
                (ends, reach) = if corners.is_empty() { (ends, reach) } else { (corners, 2.0 * gap) };
            }
            let distance = |end: &VertexId| model.point(*end).distance(wish);
            let end = ends
                .into_iter()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .filter(|end| distance(end) <= reach);
            partners.push((
                vertex,
                end.unwrap_or_else(|| {
                    splits.push((edge, model.add_point(closest)));
                    splits[splits.len() - 1].1
                }),
            ));
        }
        EdgeSplits::new(model, splits).apply(model);
        Ok(partners)
    }

    /// Puts copies of the low side's triangles in place of the high side's, each in the patch that it covers there.
    fn copy_faces(
        &self,
        model: &mut Model,
        images: &mut FxHashMap<VertexId, VertexId>,
    ) -> std::result::Result<(), Point> {
        let [low, high] =
            [0, 1].map(|side| model.triangle_ids().filter(|&id| self.holds(model, side, id)).collect::<Vec<_>>());
        let index = TriangleIndex::new(model, high.clone(), |_| Group::NONE);
        let mut sets = crate::model::DisjointSets::new(model.triangles.len());
        let outline: FxHashSet<Edge> = self.outline(model, 0).edges.into_iter().collect();
        for uses in Edges::among(model, low.iter().copied(), |ends| !outline.contains(&ends)).iter() {
            uses.iter().for_each(|edge| _ = sets.merge(uses[0].triangle.index(), edge.triangle.index()));
        }
        // The widest triangle of an area speaks for it, since a sliver may lie over the wrong patch.
        let mut by_width = low.clone();
        by_width.sort_by_cached_key(|&id| Reverse(triangle::least_height(model.corners(id)).to_bits()));
        let mut covered: FxHashMap<usize, TriangleId> = FxHashMap::default();
        for id in by_width {
            let centre = self.on_side(triangle::centroid(model.corners(id)), 1);
            if let std::collections::hash_map::Entry::Vacant(entry) = covered.entry(sets.find(id.index())) {
                entry.insert(
                    index.closest(model, centre, 0.3 * triangle::least_height(model.corners(id))).ok_or(centre)?.0,
                );
            }
        }
        for id in low {
            let old = covered[&sets.find(id.index())];
            let is_alike =
                triangle::scaled_normal(model.corners(id)).dot(triangle::scaled_normal(model.corners(old))) > 0.0;
            let copy = model.vertices(id).map(|vertex| {
                *images.entry(vertex).or_insert_with(|| model.add_point(self.on_side(model.point(vertex), 1)))
            });
            model.add_triangle(if is_alike { copy } else { reversed(copy) }, model.triangle_patches[old.index()]);
        }
        model.retain_triangles(|id, _| high.binary_search(&id).is_err());
        Ok(())
    }
}

/// The vertices on the shortest way along an outline, unless that is a detour.
fn shortest_path(model: &Model, outline: &Outline, [start, goal]: [VertexId; 2]) -> Option<Vec<VertexId>> {
    let longest = LONGEST_DETOUR * model.point(start).distance(model.point(goal));
    let (mut front, mut came_from) = (BinaryHeap::from([Reverse((0u64, start, start))]), FxHashMap::default());
    while let Some(Reverse((length, vertex, previous))) = front.pop() {
        if came_from.contains_key(&vertex) {
            continue;
        }
        came_from.insert(vertex, previous);
        if vertex == goal {
            let mut path: Vec<VertexId> =
                std::iter::successors(Some(goal), |at| (*at != start).then(|| came_from[at])).collect();
            path.reverse();
            return Some(path);
        }
        let step = |&far: &VertexId| (f64::from_bits(length) + model.point(vertex).distance(model.point(far)), far);
        let steps = outline.neighbours.get(&vertex)?.iter().map(step).filter(|step| step.0 <= longest);
        front.extend(steps.map(|(length, far)| Reverse((length.to_bits(), far, vertex))));
    }
    None
}
