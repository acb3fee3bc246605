//! Triangles that span borders without any new vertex.

use super::borders::{Border, BoundaryEdge};
use crate::geometry::constrained::Polygon;
use crate::geometry::sides;
use crate::geometry::{Point, triangle};
use crate::model::VertexId;
use crate::model::adjacency::is_collapsed;
use crate::repair::pieces::Pieces;

/// The search for the best triangles takes the cube of a border's length, so a longer one is divided first.
const LONGEST_SEARCH: usize = 120;

/// The Delaunay triangles of a border and its islands as seen along its normal, if they do not cross in that view.
pub fn in_projection(surface: &Pieces, borders: &[&Border]) -> Option<Vec<[VertexId; 3]>> {
    let border: Vec<_> = borders.iter().flat_map(|border| &border.edges).map(|edge| edge.ends).collect();
    let (points, normal) = (&surface.model.points, borders[0].vector_area);
    Polygon { points, normal, border: &border, inner_vertices: &[], inner_edges: &[] }.triangulate()
}

/// Triangles of little area that bend little against each other and the skin (after Liepa 2003).
pub fn in_space(surface: &Pieces, border: &Border) -> Vec<[VertexId; 3]> {
    if border.edges.len() > LONGEST_SEARCH
        && let Some(triangles) = in_projection(surface, &[border])
    {
        return triangles;
    }
    let (mut pending, mut triangles) = (vec![border.edges.clone()], Vec::new());
    while let Some(edges) = pending.pop() {
        if edges.len() <= LONGEST_SEARCH {
            triangles.extend(cheapest(surface, &edges));
            continue;
        }
        let (first, second) = narrowest_neck(&edges);
        let chord = |from: usize, to: usize| BoundaryEdge {
            ends: [edges[from].ends[0], edges[to].ends[0]],
            points: [edges[from].points[0], edges[to].points[0]],
            normal: (edges[from].normal + edges[to].normal).normalize_or_zero(),
            ..edges[from]
        };
        pending.push([&edges[first..second], &[chord(second, first)]].concat());
        pending.push([&edges[second..], &edges[..first], &[chord(first, second)]].concat());
    }
    triangles.retain(|&vertices| !is_collapsed(vertices));
    triangles
}

/// The two vertices that are nearest for the number of edges between them, across the hole and not across the skin.
fn narrowest_neck(edges: &[BoundaryEdge]) -> (usize, usize) {
    const TRIED: usize = 400;
    let (count, stride) = (edges.len(), edges.len().div_ceil(TRIED));
    let onward: Vec<Point> = edges.iter().map(BoundaryEdge::onward).collect();
    let mut best = (f64::INFINITY, (0, count / 2));
    for first in (0..count).step_by(stride) {
        for second in (first + count / 8..count.min(first + count - count / 8)).step_by(stride) {
            let chord = edges[second].points[0] - edges[first].points[0];
            let is_over_skin = chord.dot(onward[first]) < 0.0 || chord.dot(onward[second]) > 0.0;
            let apart = (second - first).min(count + first - second) as f64;
            let score = chord.length() / apart * if is_over_skin { 1e3 } else { 1.0 };
            if score < best.0 && score > 0.0 {
                best = (score, (first, second));
            }
        }
    }
    best.1
}

/// The best way found to fill between a chord and the edges that it cuts off.
#[derive(Clone, Copy, Default)]
struct Span {
    cost: f64,
    apex: usize,
    /// The unit normal of the triangle on the chord.
    normal: Point,
}

fn cheapest(surface: &Pieces, edges: &[BoundaryEdge]) -> Vec<[VertexId; 3]> {
    let count = edges.len();
    let (vertex, point) = (|index: usize| edges[index].ends[0], |index: usize| edges[index].points[0]);
    let size = edges.iter().map(|edge| edge.points[0].distance(point(0))).fold(0.0, f64::max);
    let forbidden = 1e3 * size * size;
    // The square root makes one crisp edge cheaper than many slight bends; the last term keeps off folds.
    let bend = |first: Point, second: Point, length: f64| {
        let cosine = first.dot(second);
        0.25 * size * length * ((1.0 - cosine).max(0.0).sqrt() + 50.0 * (-0.8 - cosine).max(0.0))
    };
    let mut spans = vec![Span::default(); count * count];
    (0..count - 1).for_each(|index| spans[index * count + index + 1].normal = edges[index].normal);
    for (first, last) in (2..count).flat_map(|reach| (0..count - reach).map(move |first| (first, first + reach))) {
        let (is_whole, chord) = (last - first == count - 1, point(first).distance(point(last)));
        let mut best = Span { cost: f64::INFINITY, apex: first + 1, normal: Point::ZERO };
        for apex in first + 1..last {
            let (left, right) = (spans[first * count + apex], spans[apex * count + last]);
            if left.cost + right.cost >= best.cost {
                continue;
            }
            let corners = [point(first), point(apex), point(last)];
            let [to_apex, from_apex, _] = sides(corners).map(|[tail, head]| tail.distance(head));
            let (normal, doubled_area) = triangle::scaled_normal(corners).normalize_and_length();
            let is_sliver = doubled_area <= 1e-7 * size * chord.max(to_apex).max(from_apex);
            let normal = if is_sliver { left.normal } else { normal };
            let mut cost = left.cost + right.cost + 0.5 * doubled_area + 0.02 * chord * chord;
            cost += bend(normal, left.normal, to_apex) + bend(normal, right.normal, from_apex);
            cost += if is_whole { bend(normal, edges[last].normal, chord) } else { 0.0 };
            cost += if is_sliver { forbidden } else { 0.0 };
            if cost < best.cost {
                best = Span { cost, apex, normal };
            }
        }
        if !is_whole && !surface.edges.between(vertex(first), vertex(last)).is_empty() {
            best.cost += size * chord;
        }
        spans[first * count + last] = best;
    }
    let (mut pending, mut triangles) = (vec![(0, count - 1)], Vec::new());
    while let Some((first, last)) = pending.pop() {
        if last > first + 1 {
            let apex = spans[first * count + last].apex;
            triangles.push([first, apex, last].map(vertex));
            pending.extend([(first, apex), (apex, last)]);
        }
    }
    triangles
}

/// A band of triangles between two borders that run side by side, advancing along the one that makes the shorter rung.
pub fn band(first: &Border, second: &Border) -> Vec<[VertexId; 3]> {
    let nearest = |border: &Border, point: Point| {
        let distance = |index: usize| border.edges[index].points[0].distance_squared(point);
        (0..border.edges.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    };
    let second_start = nearest(second, first.edges[0].points[0]);
    let first_start = nearest(first, second.edges[second_start].points[0]);
    let mut ahead = first.edges[first_start..].iter().chain(&first.edges[..first_start]).peekable();
    let mut behind = second.edges[second_start..].iter().chain(&second.edges[..second_start]).rev().peekable();
    let mut rung = [first.edges[first_start], second.edges[second_start]].map(|edge| (edge.ends[0], edge.points[0]));
    let mut triangles = Vec::new();
    for _ in 0..first.edges.len() + second.edges.len() {
        let other_rung = behind.peek().map_or(f64::INFINITY, |edge| edge.points[0].distance(rung[0].1));
        if let Some(edge) = ahead.next_if(|edge| edge.points[1].distance(rung[1].1) <= other_rung) {
            triangles.push([edge.ends[0], edge.ends[1], rung[1].0]);
            rung[0] = (edge.ends[1], edge.points[1]);
        } else if let Some(edge) = behind.next() {
            triangles.push([edge.ends[0], edge.ends[1], rung[0].0]);
            rung[1] = (edge.ends[0], edge.points[0]);
        }
    }
    triangles.retain(|&vertices| !is_collapsed(vertices));
    triangles
}
