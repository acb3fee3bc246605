//! 2D shapes, held as their boundaries.

use glam::{DAffine2, DVec2};

use super::facets::{Chord, Facets};
use crate::error::Result;
use crate::geometry::Bounds;
use crate::geometry::triangle::nearest_on_segment;
use crate::model::adjacency::Buckets;
use crate::scene::degrees::step_direction;
use crate::spatial::PackedTree;

/// Points this near to an edge, as a share of the coordinates, were made on it. The overlay snaps by a hundredth of it.
pub const ROUNDING: f64 = 1e-10;

/// Closed chains of edges that do not cross, each with the inside on its left. Chains may touch at points.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub points: Vec<DVec2>,
    pub edges: Vec<[u32; 2]>,
    /// The edges that stand for a true curve, as they were before any boolean cut them.
    pub arcs: Vec<Arc>,
}

/// A chord that stands for a piece of a circle or an ellipse.
#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub ends: [DVec2; 2],
    /// Takes the unit circle to the curve.
    pub curve: DAffine2,
}

impl Outline {
    /// One anticlockwise chain that is known not to cross itself.
    pub fn simple(points: Vec<DVec2>) -> Self {
        let count = points.len() as u32;
        Self { points, edges: (0..count).map(|index| [index, (index + 1) % count]).collect(), arcs: Vec::new() }
    }

    pub fn circle(radius: f64, facets: &Facets, chord: Chord) -> Result<Self> {
        let segments = facets.segments(radius, chord)?;
        let mut circle = Self::simple((0..segments).map(|step| radius * step_direction(step, segments)).collect());
        if facets.is_smooth() {
            let curve = DAffine2::from_scale(DVec2::splat(radius));
            circle.arcs = circle.edges.iter().map(|&edge| Arc { ends: circle.ends(edge), curve }).collect();
        }
        Ok(circle)
    }

    /// Takes those of the arcs that any of its edges lie on.
    pub fn with_arcs(mut self, arcs: Vec<Arc>) -> Self {
        self.arcs = arcs;
        self.arcs = self.arcs_of_edges().into_iter().flatten().collect();
        self
    }

    /// The arc that each edge lies on.
    pub fn arcs_of_edges(&self) -> Vec<Option<Arc>> {
        if self.arcs.is_empty() {
            return vec![None; self.edges.len()];
        }
        let in_space = |ends: [DVec2; 2]| ends.map(|end| end.extend(0.0));
        let rounding = ROUNDING * self.bounds().magnitude();
        let tree = PackedTree::new(self.arcs.len(), |index| Bounds::around(in_space(self.arcs[index].ends)));
        let arc_of = |edge: &[u32; 2]| {
            let ends = in_space(self.ends(*edge));
            let miss = |index: usize| {
                let [tail, head] =
                    ends.map(|end| nearest_on_segment(end, in_space(self.arcs[index].ends)).distance_squared(end));
                tail.max(head)
            };
            tree.nearest(ends[0].midpoint(ends[1]), rounding, miss).map(|(index, _)| self.arcs[index])
        };
        self.edges.iter().map(arc_of).collect()
    }

    /// The index of the edge that follows each. Where chains touch, each keeps to its own piece of the inside.
    pub fn successors(&self) -> Vec<usize> {
        let leaving = self.edges.iter().enumerate().map(|(index, edge)| (edge[0] as usize, index));
        let leaving = Buckets::new(self.points.len(), leaving);
        let next = |(index, edge): (usize, &[u32; 2])| {
            let turn = |other: &&usize| self.direction(index).angle_to(self.direction(**other));
            leaving.get(edge[1] as usize).iter().max_by(|a, b| turn(a).total_cmp(&turn(b))).map_or(index, |next| *next)
        };
        self.edges.iter().enumerate().map(next).collect()
    }

    /// The unit vector along the edge of this index.
    pub fn direction(&self, index: usize) -> DVec2 {
        let [tail, head] = self.ends(self.edges[index]);
        (head - tail).normalize()
    }

    /// The box around it, in the plane z = 0.
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.points.iter().map(|point| point.extend(0.0)))
    }

    pub fn ends(&self, edge: [u32; 2]) -> [DVec2; 2] {
        edge.map(|index| self.points[index as usize])
    }

    fn length(&self, edge: [u32; 2]) -> f64 {
        let [tail, head] = self.ends(edge);
        tail.distance(head)
    }

    /// The lengths of all edges, shortest first.
    pub fn sorted_lengths(&self) -> Vec<f64> {
        let mut lengths: Vec<f64> = self.edges.iter().map(|&edge| self.length(edge)).collect();
        lengths.sort_by(f64::total_cmp);
        lengths
    }

    /// Whether its edges are many and alike, so that it can be filled well without splitting them.
    pub fn is_even_curve(&self) -> bool {
        let lengths = self.sorted_lengths();
        lengths.len() >= 8 && lengths[lengths.len() - 1] <= 3.0 * lengths[0]
    }

    pub fn transformed(mut self, map: DAffine2) -> Self {
        self.points.iter_mut().for_each(|point| *point = map.transform_point2(*point) + 0.0);
        for arc in &mut self.arcs {
            *arc = Arc { ends: arc.ends.map(|end| map.transform_point2(end)), curve: map * arc.curve };
        }
        if map.matrix2.determinant() < 0.0 {
            self.edges.iter_mut().for_each(|edge| edge.reverse());
        }
        self
    }

    /// Cuts each edge at the shares of its length that `cuts` gives, in ascending order.
    pub fn divided(&self, mut cuts: impl FnMut([DVec2; 2]) -> Vec<f64>) -> Self {
        let mut divided = Self { points: self.points.clone(), edges: Vec::new(), arcs: self.arcs.clone() };
        for &[mut last, end] in &self.edges {
            let [tail, head] = self.ends([last, end]);
            for share in cuts([tail, head]) {
                let next = divided.points.len() as u32;
                divided.points.push(tail + (head - tail) * share);
                divided.edges.push([std::mem::replace(&mut last, next), next]);
            }
            divided.edges.push([last, end]);
        }
        divided
    }

    /// Drops the points that nothing uses.
    pub fn compacted(self) -> Self {
        let mut new_indices = vec![None; self.points.len()];
        let mut points = Vec::new();
        let mut renumber = |index: u32| {
            *new_indices[index as usize].get_or_insert_with(|| {
                points.push(self.points[index as usize]);
                points.len() as u32 - 1
            })
        };
        let edges = self.edges.iter().map(|edge| edge.map(&mut renumber)).collect();
        Self { points, edges, arcs: self.arcs }
    }

    /// Drops the points that booleans leave along straight edges.
    pub fn straightened(mut self) -> Self {
        let (mut before, mut after) = (vec![0; self.points.len()], vec![0; self.points.len()]);
        let mut departures = vec![0; self.points.len()];
        for &[tail, head] in &self.edges {
            (before[head as usize], after[tail as usize]) = (tail, head);
            departures[tail as usize] += 1;
        }
        let rounding =
            4.0 * f64::EPSILON * self.points.iter().map(|point| point.abs().max_element()).fold(0.0, f64::max);
        let is_needless = |index: u32| {
            let [tail, head] = self.ends([before[index as usize], after[index as usize]]);
            let (along, to_point) = (head - tail, self.points[index as usize] - tail);
            departures[index as usize] == 1 && along.perp_dot(to_point).abs() <= rounding * along.length()
        };
        let needless: Vec<bool> = (0..self.points.len() as u32).map(is_needless).collect();
        self.edges.retain(|edge| !needless[edge[0] as usize]);
        for [_, head] in &mut self.edges {
            // This ends: the chain comes round to the edge's own tail, which stays.
            while needless[*head as usize] {
                *head = after[*head as usize];
            }
        }
        self.compacted()
    }
}

/// The shares that cut something into equal pieces.
pub fn even_cuts(pieces: usize) -> Vec<f64> {
    (1..pieces).map(|cut| cut as f64 / pieces as f64).collect()
}
