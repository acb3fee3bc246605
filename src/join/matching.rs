//! Makes the outlines on two opposite sides of a model's box one.
//!
//! Those on the high side go onto those of the low side, if they are within the sag of the facets there: corner to corner,
//! and in order along the stretches between. Each takes the other's vertices.

use rustc_hash::{FxHashMap, FxHashSet};

use super::fits::SAG_MARGIN;
use super::outlines::{Outline, Side, pair_corners};
use crate::geometry::{Bounds, Point, triangle};
use crate::model::adjacency::undirected;
use crate::model::{Model, VertexId};
use crate::scale::sag::Facets;
use crate::snap::edge_splits::{Edge, EdgeSplits};
use crate::snap::elements::distinct;
use crate::snap::imprint::Changes;
use crate::snap::repeats::{cancel_repeats, drop_collapsed};
use crate::spatial::SegmentTree;

/// A vertex that comes this near an end of an edge, as a share of the shorter edge, goes to that end.
const END_SHARE: f64 = 0.05;

/// A vertex that has to keep off an end stays as far from it as it was, up to this share of the edge there.
const END_ROOM: f64 = 0.3;

/// The move of an outline fades out over this many times its length.
const EASED_GAPS: f64 = 6.0;

/// It fails with a place at which the sides differ.
pub type Matched<T> = std::result::Result<T, Point>;

/// The greatest sag within a few rings of each vertex, since a facet that a side has trimmed shows too little.
fn sags_at_vertices(model: &Model, feature_angle: f64) -> Vec<f64> {
    let mut own = Facets::new(model, feature_angle).sags;
    let mut sags = vec![0.0f64; model.points.len()];
    for _ in 0..3 {
        for (vertices, &sag) in model.triangles.iter().zip(&own) {
            vertices.iter().for_each(|vertex| sags[vertex.index()] = sags[vertex.index()].max(sag));
        }
        for (vertices, sag) in model.triangles.iter().zip(&mut own).filter(|own| *own.1 > 0.0) {
            *sag = vertices.iter().map(|vertex| sags[vertex.index()]).fold(0.0, f64::max);
        }
    }
    sags
}

pub struct Matcher<'a> {
    model: &'a mut Model,
    bounds: Bounds,
    tolerance: f64,
    feature_angle: f64,
    /// For each vertex.
    sags: Vec<f64>,
    pub changes: Changes,
}

/// What makes two outlines one.
#[derive(Default)]
struct Plan {
    /// Each vertex of the high outline, with its partner on the low one.
    partners: Vec<[VertexId; 2]>,
    /// New vertices, on the edges of either outline.
    splits: Vec<(Edge, VertexId)>,
}

impl<'a> Matcher<'a> {
    pub fn new(model: &'a mut Model, tolerance: f64, feature_angle: f64) -> Self {
        let (bounds, sags) = (model.bounds(), sags_at_vertices(model, feature_angle));
        Self { model, bounds, tolerance, feature_angle, sags, changes: Changes::default() }
    }

    fn add_vertex(&mut self, place: Point, like: &[VertexId]) -> VertexId {
        self.sags.push(self.sag(like));
        self.model.add_point(place)
    }

    fn sag(&self, vertices: &[VertexId]) -> f64 {
        vertices.iter().map(|vertex| self.sags[vertex.index()]).fold(0.0, f64::max)
    }

    /// The widest gap between two outlines, given some vertices of each, if they are one curve with other facets.
    fn allowed_gap(&self, vertices: [&[VertexId]; 2]) -> f64 {
        // A wall that meets the side at a slant moves its outline by more than it sags.
        2.0 * SAG_MARGIN * (self.sag(vertices[0]) + self.sag(vertices[1])) + self.tolerance
    }

    fn polyline(&self, path: &[VertexId], side: Side) -> SegmentTree {
        SegmentTree::new(path.windows(2).map(|step| [step[0], step[1]].map(|end| side.image(self.model.point(end)))))
    }

    /// Gives the low and the high side along one axis the same outline.
    pub fn match_outlines(&mut self, sides @ [low_side, high_side]: [Side; 2]) -> Matched<()> {
        let outlines = sides.map(|side| Outline::new(self.model, side));
        if outlines[1].edges.is_empty() {
            let place = outlines[0].edges.first().map_or(self.bounds.centre(), |edge| self.model.point(edge[0]));
            return Err(high_side.image(place));
        }
        let anchors = self.anchors(sides, &outlines)?;
        let (low, high) = (Outline::new(self.model, low_side), &outlines[1]);
        let [high_stops, low_stops] = [0, 1].map(|side| distinct(anchors.iter().map(|pair| pair[side])));
        let partner_of = |vertex| high_stops.binary_search(&vertex).map(|slot| anchors[slot][1]).ok();
        let (mut plan, mut covered) = (Plan::default(), FxHashSet::default());
        for path in high.stretches(&high_stops) {
            let [first, middle, last] = [0, path.len() / 2, path.len() - 1].map(|slot| path[slot]);
            let [start, end] = [first, last].map(|end| partner_of(end).ok_or(self.model.point(end)));
            let mut ways = low.stretches_from(start?, |vertex| low_stops.binary_search(&vertex).is_ok());
            ways.retain(|way| Ok(way[way.len() - 1]) == end && !covered.contains(&undirected([way[0], way[1]])));
            let way = ways.into_iter().min_by_key(|way| self.mismatch([&path, way], low_side).to_bits());
            let way = way.ok_or(self.model.point(middle))?;
            covered.extend(way.windows(2).map(|step| undirected([step[0], step[1]])));
            self.match_stretch([&way, &path], sides, &mut plan)?;
        }
        if let Some(edge) = low.edges.iter().find(|edge| !covered.contains(*edge)) {
            return Err(self.model.point(edge[0]).midpoint(self.model.point(edge[1])));
        }
        self.ease([&low, high], sides, &anchors);
        self.carry_out(plan, high_side);
        Ok(())
    }

    /// The partners from which stretches are followed, as `[high, low]` and in ascending order: the corners that have
    /// one, and enough other vertices for no stretch to be closed.
    fn anchors(&mut self, sides: [Side; 2], [low, high]: &[Outline; 2]) -> Matched<Vec<[VertexId; 2]>> {
        let model = &*self.model;
        let [low_corners, high_corners] = [(low, sides[0]), (high, sides[1])]
            .map(|(own, side)| own.corners(model, self.bounds, side, self.feature_angle));
        let mut anchors = pair_corners(model, sides[0], [&low_corners, &high_corners]);
        anchors.retain(|&[own, other]| {
            let gap = sides[0].image(model.point(own)).distance(model.point(other));
            gap <= 2.0 * self.allowed_gap([&[own], &[other]])
        });
        let stops: Vec<VertexId> = anchors.iter().map(|pair| pair[0]).collect();
        let tree = SegmentTree::new(low.edges.iter().map(|edge| edge.map(|end| model.point(end))));
        let (mut wanted, mut splits) = (Vec::new(), Vec::new());
        for path in high.stretches(&stops) {
            let starts_freely = stops.binary_search(&path[0]).is_err();
            if path.last() == path.first() {
                wanted.extend(starts_freely.then(|| [path[0], path[1]]));
                wanted.push([path[path.len() / 2], path[path.len() / 2 + 1]]);
            } else if starts_freely {
                return Err(model.point(path[0]));
            }
        }
        for own @ [vertex, _] in wanted {
            let (place, wish) = (self.model.point(vertex), sides[0].image(self.model.point(vertex)));
            let (slot, closest) = tree.nearest(wish, f64::INFINITY).ok_or(place)?;
            let edge = low.edges[slot];
            (closest.distance(wish) <= self.allowed_gap([&edge, &own])).then_some(()).ok_or(place)?;
            anchors.push([vertex, self.vertex_at(closest, edge, &own, &mut splits)]);
        }
        EdgeSplits::new(self.model, splits).apply(self.model);
        anchors.sort_unstable();
        Ok(anchors)
    }

    /// How unlike two stretches are, by their points at a third and at two thirds of the way.
    fn mismatch(&self, paths: [&[VertexId]; 2], side: Side) -> f64 {
        let at = |path: &[VertexId], share: f64| {
            let ends = |step: &[VertexId]| [step[0], step[1]].map(|end| side.image(self.model.point(end)));
            let length = |[tail, head]: [Point; 2]| tail.distance(head);
            let mut left = share * path.windows(2).map(ends).map(length).sum::<f64>();
            let reached = path.windows(2).map(ends).find(|&edge| {
                left -= length(edge);
                left <= 0.0
            });
            reached.map_or(Point::ZERO, |edge| triangle::point_along(edge, 1.0 + left / length(edge)))
        };
        [1.0 / 3.0, 2.0 / 3.0].iter().map(|&share| at(paths[0], share).distance(at(paths[1], share))).sum()
    }

    /// An end of a low edge if that is near a place on it, or else a new vertex there. `own` is the high stretch around.
    fn vertex_at(
        &mut self,
        place: Point,
        edge: Edge,
        own: &[VertexId],
        splits: &mut Vec<(Edge, VertexId)>,
    ) -> VertexId {
        let length = |ends: &[VertexId]| self.model.point(ends[0]).distance(self.model.point(ends[1]));
        let shortest = own.windows(2).map(length).fold(length(&edge), f64::min);
        let reach = (END_SHARE * shortest).min(self.allowed_gap([&edge, own])).max(self.tolerance);
        let distance = |end: VertexId| self.model.point(end).distance(place);
        let end = if distance(edge[0]) <= distance(edge[1]) { edge[0] } else { edge[1] };
        if distance(end) <= reach {
            return end;
        }
        let vertex = self.add_vertex(place, &edge);
        splits.push((undirected(edge), vertex));
        vertex
    }

    /// The place on a low stretch for a vertex of the high one, kept off an end that lies in a further side of the box.
    /// Going there could lay one of its triangles into that side.
    fn short_of_ends(&self, nearest: (usize, Point), [low, high]: [&[VertexId]; 2], slot: usize) -> (usize, Point) {
        let at = |vertex: VertexId| self.model.point(vertex);
        let sides = |point: Point| self.bounds.sides_at(point);
        let (point, last) = (at(high[slot]), low.len() - 1);
        let ends = [(0, [low[0], low[1]], high[0]), (last - 1, [low[last], low[last - 1]], high[high.len() - 1])];
        let kept_off = ends.into_iter().find_map(|(edge, [end, next], own_end)| {
            let step = (END_ROOM * (at(next) - at(end))).clamp_length_max(point.distance(at(own_end)));
            let is_at_risk = sides(at(end)) & !sides(point) != 0 && nearest.1.distance(at(end)) < step.length();
            is_at_risk.then(|| (edge, at(end) + step))
        });
        kept_off.unwrap_or(nearest)
    }

    /// Plans that a low and a high stretch, whose ends are partners, each take the other's vertices.
    fn match_stretch(&mut self, [low, high]: [&[VertexId]; 2], sides: [Side; 2], plan: &mut Plan) -> Matched<()> {
        let around = |path: &[VertexId], slot: usize| path[slot.saturating_sub(1)..path.len().min(slot + 2)].to_vec();
        let lines = [low, high].map(|path| self.polyline(path, sides[0]));
        let nearest = |line: usize, place: Point| lines[line].nearest(place, f64::INFINITY).ok_or(place);
        let flat = |model: &Model, vertex| sides[0].image(model.point(vertex));
        let ends = [[low[0], high[0]], [low[low.len() - 1], high[high.len() - 1]]];
        for (own, other) in [(0, 1), (1, 0)] {
            let [path, far] = [[low, high][own], [low, high][other]];
            for (slot, &vertex) in path.iter().enumerate() {
                let place = flat(self.model, vertex);
                let (edge, closest) = nearest(other, place)?;
                // What lies between a corner and its partner is as far off as they are.
                let is_by_corner = ends.iter().any(|pair| {
                    let [first, second] = pair.map(|end| flat(self.model, end));
                    place.distance(first).min(place.distance(second)) <= first.distance(second)
                });
                let is_near = closest.distance(place) <= self.allowed_gap([&around(path, slot), &far[edge..edge + 2]]);
                (is_near || is_by_corner).then_some(()).ok_or(self.model.point(vertex))?;
            }
        }
        // The low vertices up to this one are done, and the last partner lies this far beyond it.
        let (mut done, mut beyond, mut partner) = (0, 0.0, low[0]);
        plan.partners.push([high[0], partner]);
        for slot in 1..high.len() {
            let is_last = slot + 1 == high.len();
            let (edge, closest) = match is_last {
                true => (low.len() - 2, self.model.point(low[low.len() - 1])),
                false => self.short_of_ends(nearest(0, flat(self.model, high[slot]))?, [low, high], slot),
            };
            let along = closest.distance(self.model.point(low[edge]));
            // A vertex that would go back along the stretch joins the one before it.
            if is_last || (edge, along) > (done, beyond + self.tolerance) {
                let next = self.vertex_at(closest, [low[edge], low[edge + 1]], &around(high, slot), &mut plan.splits);
                let reached = edge + usize::from(next == low[edge + 1]);
                for &passed in low[..=reached].iter().skip(done + 1).filter(|&&passed| passed != next) {
                    let ends = [high[slot - 1], high[slot]];
                    let place = sides[1].image(self.model.point(passed));
                    let on_edge = triangle::nearest_on_segment(place, ends.map(|end| self.model.point(end)));
                    self.changes.add_if_apart(place, on_edge.distance(place));
                    let image = self.add_vertex(place, &[passed]);
                    plan.splits.push((undirected(ends), image));
                }
                if next != low[done] {
                    (done, beyond, partner) = (reached, if next == low[reached] { 0.0 } else { along }, next);
                }
            }
            plan.partners.push([high[slot], partner]);
        }
        Ok(())
    }

    /// Takes the vertices that lie close behind the high outline part of its way along, lest ledges form between them.
    fn ease(&mut self, outlines: [&Outline; 2], sides: [Side; 2], anchors: &[[VertexId; 2]]) {
        let (model, bounds) = (&*self.model, self.bounds);
        let ends = |edge: &Edge| edge.map(|end| sides[1].image(model.point(end)));
        let trees = outlines.map(|outline| SegmentTree::new(outline.edges.iter().map(ends)));
        let nearest = |side: usize, point: Point| trees[side].nearest(point, f64::INFINITY).map(|found| found.1);
        let farthest = EASED_GAPS * 2.0 * self.allowed_gap([&outlines[0].vertices(), &outlines[1].vertices()]);
        let eased = |&point: &Point| {
            let depth = sides[1].level - point[sides[1].axis];
            (0.0 < depth && depth < farthest && point[sides[0].axis] != sides[0].level).then_some(())?;
            let room = (point - bounds.low).min(bounds.high - point);
            // On another side only a corner has a say, so that the opposite side gets the same.
            let (start, end) = match (0..3).find(|&axis| room[axis] == 0.0) {
                Some(axis) => {
                    let corners = anchors.iter().map(|pair| pair.map(|end| sides[1].image(model.point(end))));
                    let own = corners.filter(|pair| pair.iter().all(|end| end[axis] == point[axis]));
                    own.min_by_key(|pair| pair[0].distance(point).to_bits())?.into()
                }
                None => nearest(1, point).and_then(|start| Some((start, nearest(0, start)?)))?,
            };
            let share = 1.0 - point.distance(start) / (EASED_GAPS * start.distance(end));
            (share > 0.0).then(|| point + (share * (end - start)).clamp(-0.5 * room, 0.5 * room))
        };
        self.model.points = model.points.iter().map(|point| eased(point).unwrap_or(*point)).collect();
    }

    fn carry_out(&mut self, Plan { partners, splits }: Plan, side: Side) {
        let (model, mut images) = (&mut *self.model, FxHashMap::default());
        let mut survivors: Vec<VertexId> = (0..model.points.len()).map(VertexId::new).collect();
        for [vertex, partner] in partners {
            survivors[vertex.index()] = *images.entry(partner).or_insert(vertex);
            // Another axis has to treat both alike.
            let sag = self.sags[vertex.index()].max(self.sags[partner.index()]);
            [vertex, partner].iter().for_each(|own| self.sags[own.index()] = sag);
            let place = side.image(model.point(partner));
            let old = std::mem::replace(&mut model.points[vertex.index()], place);
            self.changes.add_if_apart(place, old.distance(place));
        }
        EdgeSplits::new(model, splits).apply(model);
        model.rename_vertices(|vertex| survivors[vertex.index()]);
        if !drop_collapsed(model).is_empty() {
            cancel_repeats(model);
        }
    }
}
