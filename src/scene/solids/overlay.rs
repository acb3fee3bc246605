//! Booleans in the plane: cut edges where they meet, count how often they wind around each face, keep a boundary.
//!
//! Crossing points are rounded, which can make new crossings, so cutting is repeated until exact predicates find
//! none. Snapping what is nearer than a few thousand ulps makes that end in two or three rounds.

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::outline::Outline;
use crate::error::{Error, Result};
use crate::geometry::constrained::Constrained;
use crate::geometry::predicates::turn;
use crate::geometry::{Bounds, Sign};
use crate::scene::limits;
use crate::spatial::PackedTree;
use crate::words::grouped;

/// Points and edges snap together within this share of the largest coordinate.
const SNAP_SHARE: f64 = 1e-12;
const MOST_ROUNDS: usize = 32;

/// An edge, and by how much the winding number on its left exceeds that on its right.
pub type WeightedEdge = ([u32; 2], i32);

impl Outline {
    /// What lies inside an odd number of the paths, which may cross and run either way.
    pub fn polygon(points: &[DVec2], paths: &[Vec<u32>]) -> Result<Self> {
        let edges = paths.iter().flat_map(|path| path.iter().zip(path.iter().cycle().skip(1)));
        let edges = edges.map(|(&tail, &head)| ([tail, head].map(|index| points[index as usize]), 1));
        overlay(edges.collect(), |winding| winding % 2 != 0)
    }

    pub fn union(parts: &[Self]) -> Result<Self> {
        Self::combine(parts, 1, |winding| winding > 0)
    }

    pub fn intersection(parts: &[Self]) -> Result<Self> {
        Self::combine(parts, 1, |winding| winding >= parts.len().max(1) as i32)
    }

    pub fn difference(parts: &[Self]) -> Result<Self> {
        Self::combine(parts, -1, |winding| winding > 0)
    }

    /// The inside of the first part counts 1, and that of each other part `weight`.
    fn combine(parts: &[Self], weight: i32, is_inside: impl Fn(i32) -> bool) -> Result<Self> {
        let edges = parts.iter().enumerate().flat_map(|(index, part)| {
            part.edges.iter().map(move |&edge| (part.ends(edge), if index == 0 { 1 } else { weight }))
        });
        let combined = overlay(edges.collect(), is_inside)?;
        let combined = if parts.len() > 1 { combined.straightened() } else { combined };
        Ok(combined.with_arcs(parts.iter().flat_map(|part| &part.arcs).copied().collect()))
    }
}

fn too_fine() -> Error {
    let message = "this 2D shape has details too small for its coordinates";
    Error::input(message, "draw it nearer to the origin, in units that suit its size")
}

/// A triangulation of the plane that holds some edges which do not cross.
pub fn triangulated(points: &[DVec2], edges: &[WeightedEdge]) -> Result<Constrained> {
    Constrained::with_edges(points, edges.iter().map(|(ends, _)| *ends)).ok_or_else(too_fine)
}

/// The boundary of the faces whose winding number is accepted. The edges must form closed chains.
pub fn overlay(edges: Vec<([DVec2; 2], i32)>, is_inside: impl Fn(i32) -> bool) -> Result<Outline> {
    check_edges(edges.len())?;
    let magnitude = edges.iter().flat_map(|(ends, _)| ends).map(|point| point.abs().max_element()).fold(0.0, f64::max);
    let mut points = Points { snap: SNAP_SHARE * magnitude, list: Vec::new(), cells: FxHashMap::default() };
    let mut edges = merged(edges.into_iter().map(|(ends, weight)| (ends.map(|end| points.add(end)), weight)).collect());
    for _ in 0..MOST_ROUNDS {
        let cuts = find_cuts(&edges, &mut points)?;
        if cuts.is_empty() {
            // A point whose edges have all cancelled was never cut at, and may lie on another edge.
            let (ends, weights): (Vec<_>, Vec<_>) = edges.into_iter().unzip();
            let all = Outline { points: points.list, edges: ends, arcs: Vec::new() }.compacted();
            let edges: Vec<WeightedEdge> = all.edges.iter().copied().zip(weights).collect();
            let boundary = triangulated(&all.points, &edges)?.boundary(&edges, is_inside);
            return Ok(Outline { edges: boundary, ..all }.compacted());
        }
        edges = merged(cut(&edges, cuts, &points.list));
    }
    Err(too_fine())
}

pub fn check_edges(count: usize) -> Result<()> {
    if count > limits::OUTLINE_EDGES {
        let message = format!("this 2D shape passes the limit of {} edges", grouped(limits::OUTLINE_EDGES));
        return Err(Error::input(message, "lower `$fn`, or use fewer shapes"));
    }
    Ok(())
}

/// Points that are all more than twice the snapping distance apart.
struct Points {
    snap: f64,
    list: Vec<DVec2>,
    /// Squares as wide as that spacing, so each holds at most one point.
    cells: FxHashMap<[i64; 2], u32>,
}

impl Points {
    fn add(&mut self, point: DVec2) -> u32 {
        let spacing = 2.0 * self.snap;
        let [x, y] = (point / spacing).floor().as_i64vec2().to_array();
        let around = [0, -1, 1].into_iter().flat_map(|right| [0, -1, 1].map(|up| [x + right, y + up]));
        let is_near = |index: &u32| (self.list[*index as usize] - point).abs().max_element() <= spacing;
        around.filter_map(|cell| self.cells.get(&cell).copied()).find(is_near).unwrap_or_else(|| {
            self.cells.insert([x, y], self.list.len() as u32);
            // Anything this small is noise from rounding, and would underflow in the predicates.
            self.list.push(point.map(|value| if value.abs() < 1e-3 * self.snap { 0.0 } else { value }));
            self.list.len() as u32 - 1
        })
    }

    fn ends(&self, edge: [u32; 2]) -> [DVec2; 2] {
        edge.map(|index| self.list[index as usize])
    }

    /// Whether a point lies beside an edge, between its ends and within the snapping distance.
    fn is_beside(&self, index: u32, edge: [u32; 2]) -> bool {
        let ([tail, head], point) = (self.ends(edge), self.list[index as usize]);
        let along = head - tail;
        along.dot(point - tail) > 0.0
            && along.dot(point - head) < 0.0
            && along.perp_dot(point - tail).abs() <= self.snap * along.length()
    }
}

/// Adds up the edges between the same points, and drops those that cancel.
fn merged(mut edges: Vec<WeightedEdge>) -> Vec<WeightedEdge> {
    for (ends, weight) in edges.iter_mut().filter(|([tail, head], _)| tail > head) {
        ends.reverse();
        *weight = -*weight;
    }
    edges.sort_unstable();
    let sums = edges.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|edge| edge.1).sum()));
    sums.filter(|&([tail, head], weight)| tail != head && weight != 0).collect()
}

/// Each edge's index with a point at which it must be cut.
fn find_cuts(edges: &[WeightedEdge], points: &mut Points) -> Result<Vec<(usize, u32)>> {
    let bounds_of = |edge| Bounds::around(points.ends(edge).map(|end| end.extend(0.0))).grown(points.snap);
    let boxes: Vec<Bounds> = edges.iter().map(|(edge, _)| bounds_of(*edge)).collect();
    let tree = PackedTree::new(boxes.len(), |index| boxes[index]);
    let mut cuts = Vec::new();
    for (index, &(edge, _)) in edges.iter().enumerate() {
        tree.for_each_overlap(&boxes[index], |other_index| {
            if other_index <= index {
                return;
            }
            let (other, count) = (edges[other_index].0, cuts.len());
            for (index, edge, ends) in [(index, edge, other), (other_index, other, edge)] {
                cuts.extend(ends.into_iter().filter(|&end| points.is_beside(end, edge)).map(|end| (index, end)));
            }
            if cuts.len() == count
                && let Some(point) = crossing(points.ends(edge), points.ends(other))
            {
                let point = points.add(point);
                cuts.extend([(index, point), (other_index, point)]);
            }
        });
        check_edges(cuts.len() / 2)?;
    }
    Ok(cuts)
}

/// Where two edges cross, away from their ends.
fn crossing(first: [DVec2; 2], second: [DVec2; 2]) -> Option<DVec2> {
    let separates = |[tail, head]: [DVec2; 2], ends: [DVec2; 2]| {
        let [one, other] = ends.map(|end| turn(tail.into(), head.into(), end.into()));
        one != Sign::Zero && one == -other
    };
    if !separates(first, second) || !separates(second, first) {
        return None;
    }
    let [before, after] = first.map(|end| (second[1] - second[0]).perp_dot(end - second[0]).abs());
    let point = first[0] + (first[1] - first[0]) * (before / (before + after));
    // Clamping keeps the point exactly on an edge that is parallel to an axis.
    Some(point.clamp(second[0].min(second[1]), second[0].max(second[1])))
}

fn cut(edges: &[WeightedEdge], mut cuts: Vec<(usize, u32)>, points: &[DVec2]) -> Vec<WeightedEdge> {
    let reach = |&(edge, point): &(usize, u32)| {
        let [tail, head] = edges[edge].0.map(|end| points[end as usize]);
        (head - tail).dot(points[point as usize] - tail)
    };
    cuts.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| reach(a).total_cmp(&reach(b))).then(a.1.cmp(&b.1)));
    let mut cuts = cuts.into_iter().peekable();
    let mut pieces = Vec::new();
    for (index, &([mut last, head], weight)) in edges.iter().enumerate() {
        while let Some((_, point)) = cuts.next_if(|(edge, _)| *edge == index) {
            pieces.push(([std::mem::replace(&mut last, point), point], weight));
        }
        pieces.push(([last, head], weight));
    }
    pieces
}
