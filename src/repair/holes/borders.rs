//! The closed loops of edges at which the skin stops.

use std::f64::consts::TAU;

use crate::geometry::{Bounds, Point, triangle};
use crate::model::VertexId;
use crate::model::adjacency::Buckets;
use crate::model::{Model, TriangleId};
use crate::repair::pieces::Surface;

/// One edge of a border, running the way that the triangles of a fill will run.
#[derive(Clone, Copy, Debug)]
pub struct Rim {
    pub ends: [VertexId; 2],
    pub points: [Point; 2],
    /// The triangle of the skin that ends here.
    pub triangle: TriangleId,
    /// That triangle's outward unit normal.
    pub normal: Point,
}

impl Rim {
    pub fn along(&self) -> Point {
        self.points[1] - self.points[0]
    }

    /// The unit direction in which the skin would go on.
    pub fn onward(&self) -> Point {
        self.normal.cross(self.along()).normalize_or_zero()
    }
}

/// A closed loop of rims. It may pass a vertex more than once.
#[derive(Clone, Debug)]
pub struct Border {
    pub rims: Vec<Rim>,
    pub bounds: Bounds,
    pub length: f64,
    /// The sum of normal times area, which is the same for any fill.
    pub vector_area: Point,
    pub centre: Point,
}

impl Border {
    fn new(rims: Vec<Rim>) -> Self {
        let origin = rims[0].points[0];
        let length: f64 = rims.iter().map(|rim| rim.along().length()).sum();
        let moment: Point =
            rims.iter().map(|rim| rim.along().length() * (rim.points[0].midpoint(rim.points[1]) - origin)).sum();
        Self {
            bounds: Bounds::around(rims.iter().map(|rim| rim.points[0])),
            vector_area: rims.iter().map(|rim| 0.5 * (rim.points[0] - origin).cross(rim.along())).sum(),
            centre: origin + moment / length.max(f64::MIN_POSITIVE),
            length,
            rims,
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
        self.rims.iter().map(|rim| (rim.points[0] - other.centre).dot(normal).abs()).fold(0.0, f64::max)
    }

    /// Whether it goes round a point, seen along its normal.
    pub fn surrounds(&self, point: Point) -> bool {
        let normal = self.normal();
        let turn = |rim: &Rim| {
            let [tail, head] = rim.points.map(|end| (end - point).reject_from_normalized(normal));
            tail.cross(head).dot(normal).atan2(tail.dot(head))
        };
        self.rims.iter().map(turn).sum::<f64>() > 0.5 * TAU
    }
}

pub fn trace(surface: &Surface) -> Vec<Border> {
    let rims = rims(surface);
    let next = link(&surface.model, &rims);
    let (mut is_taken, mut borders) = (vec![false; rims.len()], Vec::new());
    for start in 0..rims.len() {
        let (mut ring, mut index) = (Vec::new(), start);
        while !std::mem::replace(&mut is_taken[index], true) {
            ring.push(rims[index]);
            index = next[index];
        }
        if !ring.is_empty() {
            borders.push(Border::new(ring));
        }
    }
    borders
}

fn rims(surface: &Surface) -> Vec<Rim> {
    let mut rims = Vec::new();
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
            let rim = Rim { ends, points: ends.map(|end| surface.model.point(end)), triangle: edge.triangle, normal };
            rims.extend(std::iter::repeat_n(rim, flow.unsigned_abs() as usize));
        }
    }
    rims
}

/// The rim that follows each. Where several meet at a vertex, it is the one across the same gap in the skin.
fn link(model: &Model, rims: &[Rim]) -> Vec<usize> {
    let at_end = |end: usize| {
        Buckets::new(
            model.points.len(),
            rims.iter().enumerate().map(move |(index, rim)| (rim.ends[end].index(), index)),
        )
    };
    let (leaving, arriving) = (at_end(0), at_end(1));
    let (mut next, mut is_follower) = (vec![usize::MAX; rims.len()], vec![false; rims.len()]);
    for vertex in 0..model.points.len() {
        let (ins, outs) = (arriving.get(vertex), leaving.get(vertex));
        let normal = ins.iter().chain(outs).map(|&index| rims[index].normal).sum::<Point>().normalize_or_zero();
        let gap = |from: &Rim, to: &Rim| {
            let [back, forth] = [-from.along(), to.along()].map(|side| side.reject_from_normalized(normal));
            let angle = forth.cross(back).dot(normal).atan2(forth.dot(back)).rem_euclid(TAU);
            angle + if from.triangle == to.triangle { TAU } else { 0.0 }
        };
        let mut pairs = Vec::new();
        ins.iter().for_each(|&from| pairs.extend(outs.iter().map(|&to| (gap(&rims[from], &rims[to]), from, to))));
        pairs.sort_by(|first, second| first.0.total_cmp(&second.0));
        for (_, from, to) in pairs {
            if next[from] == usize::MAX && !is_follower[to] {
                (next[from], is_follower[to]) = (to, true);
            }
        }
    }
    next
}
