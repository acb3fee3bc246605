//! Divides a fill until its triangles are the size of its border's edges (Liepa 2003).

use std::f64::consts::{PI, SQRT_2};

use rustc_hash::FxHashMap;

use super::borders::Rim;
use crate::geometry::sides;
use crate::geometry::triangle::least_height;
use crate::geometry::{Point, triangle};
use crate::model::{Model, VertexId};

/// Bounds the time that fairing takes. A hole that would need more gets larger triangles away from its border.
const MOST_VERTICES: f64 = 10_000.0;

const ROUNDS: usize = 16;

/// The triangles in one hole, on vertices of their own. Those of the border come first.
pub struct Fill {
    pub points: Vec<Point>,
    pub triangles: Vec<[usize; 3]>,
    /// The number here of each border vertex of the model.
    pub numbers: FxHashMap<VertexId, usize>,
    /// The edge length wanted at each point.
    sizes: Vec<f64>,
    /// The triangle that runs along each directed edge.
    owners: FxHashMap<[usize; 2], usize>,
    is_border: rustc_hash::FxHashSet<[usize; 2]>,
}

impl Fill {
    pub fn new(model: &Model, rims: &[Rim], triangles: &[[VertexId; 3]]) -> Self {
        let (mut numbers, mut points) = (FxHashMap::default(), Vec::new());
        for rim in rims {
            numbers.entry(rim.ends[0]).or_insert_with(|| {
                points.push(model.point(rim.ends[0]));
                points.len() - 1
            });
        }
        let mut sizes = vec![0.0; points.len()];
        for rim in rims {
            rim.ends.iter().for_each(|end| sizes[numbers[end]] += 0.5 * rim.along().length());
        }
        let is_border = rims.iter().map(|rim| rim.ends.map(|end| numbers[&end])).collect();
        let triangles: Vec<[usize; 3]> = triangles.iter().map(|vertices| vertices.map(|id| numbers[&id])).collect();
        let owners =
            triangles.iter().enumerate().flat_map(|(index, &own)| sides(own).map(|side| (side, index))).collect();
        Self { points, triangles, numbers, sizes, owners, is_border }
    }

    pub fn corners(&self) -> Vec<[Point; 3]> {
        self.triangles.iter().map(|vertices| vertices.map(|index| self.points[index])).collect()
    }

    pub fn refine(&mut self) {
        // A fill that runs along an edge twice has no well-defined flips.
        if self.owners.len() < 3 * self.triangles.len() {
            return;
        }
        let least_size = (self.corners().into_iter().map(triangle::area).sum::<f64>() / MOST_VERTICES).sqrt();
        for _ in 0..ROUNDS {
            let count = self.triangles.len();
            (0..count).for_each(|index| self.split_if_large(index, least_size));
            if self.triangles.len() == count {
                break;
            }
            self.relax(self.triangles.iter().flat_map(|&vertices| sides(vertices)).collect());
        }
    }

    fn split_if_large(&mut self, index: usize, least_size: f64) {
        let vertices @ [a, b, c] = self.triangles[index];
        let corners = vertices.map(|vertex| self.points[vertex]);
        let centre = triangle::centroid(corners);
        let size = ((self.sizes[a] + self.sizes[b] + self.sizes[c]) / 3.0).max(least_size);
        if corners.iter().all(|corner| SQRT_2 * corner.distance(centre) > size) && least_height(corners) > 0.3 * size {
            let middle = self.points.len();
            self.points.push(centre);
            self.sizes.push(size);
            self.set(index, [a, b, middle]);
            self.set(self.triangles.len(), [b, c, middle]);
            self.set(self.triangles.len(), [c, a, middle]);
            self.relax(sides(vertices).to_vec());
        }
    }

    fn set(&mut self, index: usize, vertices: [usize; 3]) {
        self.triangles.resize(self.triangles.len().max(index + 1), vertices);
        self.triangles[index] = vertices;
        self.owners.extend(sides(vertices).map(|side| (side, index)));
    }

    /// Flips edges until they are Delaunay. On a curved surface that need not end, so the number of flips is bounded.
    fn relax(&mut self, mut pending: Vec<[usize; 2]>) {
        for _ in 0..10 * pending.len() + 200 {
            let Some([tail, head]) = pending.pop() else { break };
            let (Some(&first), Some(&second)) = (self.owners.get(&[tail, head]), self.owners.get(&[head, tail])) else {
                continue;
            };
            let [left, right] = [first, second].map(|index| self.triangles[index].iter().sum::<usize>() - tail - head);
            let is_fixed = self.is_border.contains(&[tail, head]) || self.is_border.contains(&[head, tail]);
            let is_taken = self.owners.contains_key(&[left, right]) || self.owners.contains_key(&[right, left]);
            let angle_at = |apex: usize| {
                triangle::angle_between(self.points[tail] - self.points[apex], self.points[head] - self.points[apex])
            };
            if left != right && !is_fixed && !is_taken && angle_at(left) + angle_at(right) > PI + 1e-9 {
                self.owners.remove(&[tail, head]);
                self.owners.remove(&[head, tail]);
                self.set(first, [tail, right, left]);
                self.set(second, [head, left, right]);
                pending.extend([[tail, right], [right, head], [head, left], [left, tail]]);
            }
        }
    }
}
