//! The closed loops of edges at which the skin stops.

use std::f64::consts::TAU;

use crate::geometry::{Bounds, Point, triangle};
use crate::model::VertexId;
use crate::model::adjacency::Buckets;
use crate::model::{Model, TriangleId};
use crate::repair::pieces::Pieces;

/// One edge of a border, running the way that the triangles of a fill will run.
#[derive(Clone, Copy, Debug)]
pub struct BoundaryEdge {
    pub ends: [VertexId; 2],
    pub points: [Point; 2],
    /// The triangle of the skin that ends here.
    pub triangle: TriangleId,
    /// That triangle's outward unit normal.
    pub normal: Point,
}

impl BoundaryEdge {
    pub fn along(&self) -> Point {
        self.points[1] - self.points[0]
    }

    /// The unit direction in which the skin would go on.
    pub fn onward(&self) -> Point {
        self.normal.cross(self.along()).normalize_or_zero()
    }
}

/// A closed loop of edges. It may pass a vertex more than once.
#[derive(Clone, Debug)]
pub struct Border {
    pub edges: Vec<BoundaryEdge>,
    pub bounds: Bounds,
    pub length: f64,
    /// The sum of normal times area, which is the same for any fill.
    pub vector_area: Point,
    pub centre: Point,
}

impl Border {
    fn new(edges: Vec<BoundaryEdge>) -> Self {
        let origin = edges[0].points[0];
        let length: f64 = edges.iter().map(|edge| edge.along().length()).sum();
        let moment: Point =
            edges.iter().map(|edge| edge.along().length() * (edge.points[0].midpoint(edge.points[1]) - origin)).sum();
        Self {
            bounds: Bounds::around(edges.iter().map(|edge| edge.points[0])),
            vector_area: edges.iter().map(|edge| 0.5 * (edge.points[0] - origin).cross(edge.along())).sum(),
            centre: origin + moment / length.max(f64::MIN_POSITIVE),
            length,
            edges,
        }
    }

    pub fn normal(&self) -> Point {
        self.vector_area.normalize_or_zero()
    }

    /// The radius of a round hole, and the width of a slot.
    pub fn width(&self) -> f64 {
        2.0 * self.vector_area.length() / self.length
    }

    /// How far it strays from the plane of another border.
    pub fn height_over(&self, other: &Self) -> f64 {
        let normal = other.normal();
        self.edges.iter().map(|edge| (edge.points[0] - other.centre).dot(normal).abs()).fold(0.0, f64::max)
    }

    /// Whether it goes round a point, seen along its normal.
    pub fn surrounds(&self, point: Point) -> bool {
        let normal = self.normal();
        let turn = |edge: &BoundaryEdge| {
            let [tail, head] = edge.points.map(|end| (end - point).reject_from_normalized(normal));
            tail.cross(head).dot(normal).atan2(tail.dot(head))
        };
        self.edges.iter().map(turn).sum::<f64>() > 0.5 * TAU
    }
}

pub fn trace(surface: &Pieces) -> Vec<Border> {
    let edges = edges(surface);
    let next = link(&surface.model, &edges);
    let (mut is_taken, mut borders) = (vec![false; edges.len()], Vec::new());
    for start in 0..edges.len() {
        let (mut ring, mut index) = (Vec::new(), start);
        while !std::mem::replace(&mut is_taken[index], true) {
            ring.push(edges[index]);
            index = next[index];
        }
        if !ring.is_empty() {
            borders.push(Border::new(ring));
        }
    }
    borders
}

fn edges(surface: &Pieces) -> Vec<BoundaryEdge> {
    let mut edges = Vec::new();
    for uses in surface.edges.iter() {
        let flow: i32 = uses.iter().map(|edge| surface.flow(edge)).sum();
        let flow_of_piece = |triangle: TriangleId| -> i32 {
            let own = uses.iter().filter(|edge| surface.piece_of(edge.triangle) == surface.piece_of(triangle));
            own.map(|edge| surface.flow(edge)).sum()
        };
        let ending = uses.iter().find(|edge| surface.flow(edge) * flow > 0 && flow_of_piece(edge.triangle) * flow > 0);
        if let Some(edge) = ending {
            let ends = if flow > 0 { [edge.ends[1], edge.ends[0]] } else { edge.ends };
            let sign = f64::from(surface.pieces[surface.piece_of(edge.triangle)].weight.signum());
            let normal = sign * triangle::scaled_normal(surface.model.corners(edge.triangle)).normalize_or_zero();
            let edge = BoundaryEdge {
                ends,
                points: ends.map(|end| surface.model.point(end)),
                triangle: edge.triangle,
                normal,
            };
            edges.extend(std::iter::repeat_n(edge, flow.unsigned_abs() as usize));
        }
    }
    edges
}

/// The edge that follows each. Where several meet at a vertex, it is the one across the same gap in the skin.
fn link(model: &Model, edges: &[BoundaryEdge]) -> Vec<usize> {
    let at_end = |end: usize| {
        Buckets::new(
            model.points.len(),
            edges.iter().enumerate().map(move |(index, edge)| (edge.ends[end].index(), index)),
        )
    };
    let (leaving, arriving) = (at_end(0), at_end(1));
    let (mut next, mut is_follower) = (vec![usize::MAX; edges.len()], vec![false; edges.len()]);
    for vertex in 0..model.points.len() {
        let (ins, outs) = (arriving.get(vertex), leaving.get(vertex));
        let normal = ins.iter().chain(outs).map(|&index| edges[index].normal).sum::<Point>().normalize_or_zero();
        let gap = |from: &BoundaryEdge, to: &BoundaryEdge| {
            let [back, forth] = [-from.along(), to.along()].map(|side| side.reject_from_normalized(normal));
            let angle = forth.cross(back).dot(normal).atan2(forth.dot(back)).rem_euclid(TAU);
            angle + if from.triangle == to.triangle { TAU } else { 0.0 }
        };
        let mut pairs = Vec::new();
        ins.iter().for_each(|&from| pairs.extend(outs.iter().map(|&to| (gap(&edges[from], &edges[to]), from, to))));
        pairs.sort_by(|first, second| first.0.total_cmp(&second.0));
        for (_, from, to) in pairs {
            if next[from] == usize::MAX && !is_follower[to] {
                (next[from], is_follower[to]) = (to, true);
            }
        }
    }
    next
}
