//! Splits a face of more than three corners into triangles on the same vertices, by clipping ears.
//!
//! A face of `n` corners always gives `n − 2` triangles with its own border, even if it is bent, touches itself
//! along a slit to a hole, or crosses itself. A constrained Delaunay triangulation would refuse those.

use crate::geometry::predicates::turn;
use crate::geometry::{Point, Sign};
use crate::model::VertexId;

/// How many corners may be tested against ears in one file: a few seconds' work.
const MOST_TESTS: u64 = 1_000_000_000;

#[derive(Clone, Copy)]
struct Corner {
    vertex: VertexId,
    place: [f64; 2],
    previous: usize,
    next: usize,
    is_clipped: bool,
}

/// Scratch space that serves all the faces of a file.
#[derive(Default)]
pub struct Splitter {
    corners: Vec<Corner>,
    /// The corners that were not convex at the start. Only they can lie in an ear.
    dents: Vec<usize>,
    tests: u64,
}

impl Splitter {
    /// Replaces a fan around a face's first corner by triangles that lie inside the face. It is false if it gave up.
    pub fn split(&mut self, points: &[Point], fan: &mut [[VertexId; 3]]) -> bool {
        self.project(points, fan);
        let count = self.corners.len();
        let mut dents = std::mem::take(&mut self.dents);
        dents.clear();
        dents.extend((0..count).filter(|&corner| self.turn(corner) != Sign::Positive));
        self.dents = dents;
        if self.dents.is_empty() {
            return true;
        }
        let mut corner = 1;
        for (index, triangle) in fan.iter_mut().enumerate() {
            let Some(ear) = self.next_ear(corner, count - index) else { return false };
            let Corner { previous, next, .. } = self.corners[ear];
            *triangle = [previous, ear, next].map(|corner| self.corners[corner].vertex);
            self.corners[ear].is_clipped = true;
            (self.corners[previous].next, self.corners[next].previous) = (next, previous);
            // Skipping a corner clips all around the face, instead of making a fan of needles.
            corner = self.corners[next].next;
        }
        true
    }

    /// Lays the face in the coordinate plane where it is largest, running anticlockwise.
    fn project(&mut self, points: &[Point], fan: &[[VertexId; 3]]) {
        let point = |vertex: VertexId| points[vertex.index()];
        let normal: Point = fan.iter().map(|&[a, b, c]| (point(b) - point(a)).cross(point(c) - point(a))).sum();
        let axis = normal.abs().max_position();
        let [x, y] = if normal[axis] > 0.0 { [1, 2] } else { [2, 1] }.map(|step| (axis + step) % 3);
        let count = fan.len() + 2;
        let vertices = fan[0][..2].iter().chain(fan.iter().map(|triangle| &triangle[2]));
        self.corners.clear();
        self.corners.extend(vertices.enumerate().map(|(index, &vertex)| Corner {
            vertex,
            place: [point(vertex)[x], point(vertex)[y]],
            previous: (index + count - 1) % count,
            next: (index + 1) % count,
            is_clipped: false,
        }));
    }

    fn ear(&self, corner: usize) -> [[f64; 2]; 3] {
        let Corner { previous, next, .. } = self.corners[corner];
        [previous, corner, next].map(|corner| self.corners[corner].place)
    }

    fn turn(&self, corner: usize) -> Sign {
        let [a, b, c] = self.ear(corner);
        turn(a, b, c)
    }

    /// The first of the `left` corners that can be clipped. If none can, a flat one does the least harm.
    fn next_ear(&mut self, start: usize, left: usize) -> Option<usize> {
        // An orientation costs about as much as this many of the box tests that most dents get.
        const TURN_COST: u64 = 8;
        let (mut corner, mut flat) = (start, None);
        for _ in 0..left {
            let turn = self.turn(corner);
            self.tests += TURN_COST + if turn == Sign::Positive { self.dents.len() as u64 } else { 0 };
            if self.tests > MOST_TESTS {
                return None;
            } else if turn == Sign::Positive && self.is_empty(self.ear(corner)) {
                return Some(corner);
            } else if turn == Sign::Zero {
                flat = flat.or(Some(corner));
            }
            corner = self.corners[corner].next;
        }
        flat.or(Some(start))
    }

    fn is_empty(&self, [a, b, c]: [[f64; 2]; 3]) -> bool {
        let [across, along] = [0, 1].map(|axis| a[axis].min(b[axis]).min(c[axis])..=a[axis].max(b[axis]).max(c[axis]));
        !self.dents.iter().map(|&dent| &self.corners[dent]).any(|&Corner { place, is_clipped, .. }| {
            across.contains(&place[0])
                && along.contains(&place[1])
                && !is_clipped
                && ![a, b, c].contains(&place)
                && [[a, b], [b, c], [c, a]].iter().all(|&[tail, head]| turn(tail, head, place) != Sign::Negative)
        })
    }
}
