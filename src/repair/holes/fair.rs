//! Bends a fill like a thin plate that is clamped to the skin around it.

use super::borders::BoundaryEdge;
use super::refine::Fill;
use crate::geometry::{Point, triangle};

/// Where the skin meets the unbent fill at more than this, the border is a sharp edge and the plate is only hinged.
const SHARPEST_CLAMP_DEGREES: f64 = 80.0;

/// The curvature at one vertex, as a weighted sum of the steps to its neighbours.
#[derive(Clone, Default)]
struct Curvature {
    neighbours: Vec<(usize, f64)>,
    /// Its value before bending.
    value: Point,
    /// The sum of weight times squared step, which is in proportion to the vertex's area.
    extent: f64,
}

/// Moves the inner vertices so that the integral of the squared mean curvature is least.
///
/// Mean-value weights (Floater 2003) are positive and vanish on a plane, so vertices do not slide along the fill.
pub fn fair(fill: &mut Fill, edges: &[BoundaryEdge], bends: &[f64]) {
    let fixed = fill.numbers.len();
    if fill.points.len() == fixed {
        return;
    }
    let curvatures = curvatures(fill, edges, bends);
    let order = banded_order(&curvatures, fixed);
    let mut ranks = vec![usize::MAX; fill.points.len()];
    order.iter().enumerate().for_each(|(rank, &vertex)| ranks[vertex] = rank);
    let mut system = NormalEquations { rows: vec![Vec::new(); order.len()], sums: vec![Point::ZERO; order.len()] };
    for (vertex, curvature) in curvatures.iter().enumerate().filter(|(_, curvature)| curvature.extent > 0.0) {
        let own = -curvature.neighbours.iter().map(|term| term.1).sum::<f64>();
        let terms = curvature.neighbours.iter().copied().chain([(vertex, own)]);
        let free: Vec<_> = terms.filter(|term| term.0 >= fixed).map(|(other, weight)| (ranks[other], weight)).collect();
        system.add(&free, -curvature.value, curvature.extent.recip());
    }
    let size = crate::geometry::Bounds::around(fill.points.iter().copied()).diagonal();
    let shifts = system.solve();
    if shifts.iter().all(|shift| shift.length() < size) {
        order.iter().zip(shifts).for_each(|(&vertex, shift)| fill.points[vertex] += shift);
    }
}

fn curvatures(fill: &Fill, edges: &[BoundaryEdge], bends: &[f64]) -> Vec<Curvature> {
    let mut curvatures = vec![Curvature::default(); fill.points.len()];
    for &[a, b, c] in &fill.triangles {
        for [own, next, last] in [[a, b, c], [b, c, a], [c, a, b]] {
            let steps = [next, last].map(|other| fill.points[other] - fill.points[own]);
            let spread = (0.5 * triangle::angle_between(steps[0], steps[1])).tan().min(20.0);
            for (other, step) in [next, last].into_iter().zip(steps) {
                let weight = spread / step.length();
                curvatures[own].neighbours.push((other, weight));
                curvatures[own].value += weight * step;
                curvatures[own].extent += weight * step.length_squared();
            }
        }
    }
    // The skin beyond an edge stands in as two right-angled triangles: they pull each end back along the skin's slope.
    let mut is_hinged = vec![false; fill.points.len()];
    for (edge, &bend) in edges.iter().zip(bends) {
        let [tail, head] = edge.ends.map(|end| fill.numbers[&end]);
        let (length, along) = (edge.along().length(), edge.along().normalize_or_zero());
        for (own, along) in [(tail, along), (head, -along)] {
            curvatures[own].value += along - edge.onward();
            curvatures[own].extent += 2.0 * length;
            is_hinged[own] |= bend > SHARPEST_CLAMP_DEGREES;
        }
    }
    let normals = vertex_normals(fill, edges);
    for (vertex, normal) in normals.into_iter().enumerate() {
        // Only the part across the surface is curvature; the stand-ins leave a part along it.
        curvatures[vertex].value = curvatures[vertex].value.project_onto_normalized(normal);
        if is_hinged[vertex] {
            curvatures[vertex].extent = 0.0;
        }
    }
    curvatures
}

/// At each border vertex, the mean of the normals of the skin and of the fill.
fn vertex_normals(fill: &Fill, edges: &[BoundaryEdge]) -> Vec<Point> {
    let mut sums = vec![[Point::ZERO; 2]; fill.numbers.len()];
    for edge in edges {
        edge.ends.iter().for_each(|end| sums[fill.numbers[end]][0] += edge.normal);
    }
    for vertices in &fill.triangles {
        let normal = triangle::scaled_normal(vertices.map(|vertex| fill.points[vertex]));
        vertices.iter().filter(|&&vertex| vertex < fill.numbers.len()).for_each(|&vertex| sums[vertex][1] += normal);
    }
    sums.into_iter()
        .map(|[skin, own]| (skin.normalize_or_zero() + own.normalize_or_zero()).normalize_or_zero())
        .collect()
}

/// The inner vertices in breadth-first order, which keeps the matrix close to its diagonal.
fn banded_order(curvatures: &[Curvature], fixed: usize) -> Vec<usize> {
    let (mut order, mut next) = (Vec::new(), 0);
    let mut is_seen = vec![false; curvatures.len()];
    let beside_border = curvatures[..fixed].iter().flat_map(|own| &own.neighbours).map(|term| term.0);
    for seed in beside_border.chain(fixed..curvatures.len()) {
        let mut candidates = &[(seed, 0.0)][..];
        loop {
            let fresh = |&vertex: &usize| vertex >= fixed && !std::mem::replace(&mut is_seen[vertex], true);
            order.extend(candidates.iter().map(|term| term.0).filter(fresh));
            let Some(&vertex) = order.get(next) else { break };
            (candidates, next) = (&curvatures[vertex].neighbours, next + 1);
        }
    }
    order
}

/// A least-squares problem. Each row of its matrix is stored from the diagonal leftward to its last entry.
struct NormalEquations {
    rows: Vec<Vec<f64>>,
    sums: Vec<Point>,
}

impl NormalEquations {
    /// Asks, with this weight, that a sum of unknowns times coefficients be `target`.
    fn add(&mut self, terms: &[(usize, f64)], target: Point, weight: f64) {
        for &(row, first) in terms {
            self.sums[row] += weight * first * target;
            for &(column, second) in terms.iter().filter(|term| term.0 <= row) {
                let entries = &mut self.rows[row];
                entries.resize(entries.len().max(row - column + 1), 0.0);
                entries[row - column] += weight * first * second;
            }
        }
    }

    /// By Cholesky's method, which fills in only within the rows as stored. A singular system gives NaN.
    fn solve(mut self) -> Vec<Point> {
        for index in 0..self.rows.len() {
            let (above, rest) = self.rows.split_at_mut(index);
            let row = &mut rest[0];
            row.resize(row.len().max(1), 0.0);
            for back in (1..row.len()).rev() {
                let other = &above[index - back];
                let known: f64 = row[back + 1..].iter().zip(&other[1..]).map(|(a, b)| a * b).sum();
                row[back] = (row[back] - known) / other[0];
            }
            row[0] = (row[0] - row[1..].iter().map(|entry| entry * entry).sum::<f64>()).sqrt();
            let known: Point = (1..row.len()).map(|back| row[back] * self.sums[index - back]).sum();
            self.sums[index] = (self.sums[index] - known) / row[0];
        }
        for (index, row) in self.rows.iter().enumerate().rev() {
            let value = self.sums[index] / row[0];
            self.sums[index] = value;
            (1..row.len()).for_each(|back| self.sums[index - back] -= row[back] * value);
        }
        self.sums
    }
}
