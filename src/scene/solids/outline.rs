//! 2D shapes, held as their boundaries.

use glam::{DAffine2, DVec2};

use super::overlay::overlay;
use crate::error::Result;
use crate::scene::degrees::step_direction;

/// Closed chains of edges that do not cross, each with the inside on its left. Chains may touch at points.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub points: Vec<DVec2>,
    pub edges: Vec<[u32; 2]>,
}

impl Outline {
    /// One anticlockwise chain that is known not to cross itself.
    pub fn simple(points: Vec<DVec2>) -> Self {
        let count = points.len() as u32;
        Self { points, edges: (0..count).map(|index| [index, (index + 1) % count]).collect() }
    }

    pub fn circle(radius: f64, segments: usize) -> Self {
        Self::simple((0..segments).map(|step| radius * step_direction(step, segments)).collect())
    }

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
        Ok(if parts.len() > 1 { combined.straightened() } else { combined })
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
        if map.matrix2.determinant() < 0.0 {
            self.edges.iter_mut().for_each(|edge| edge.reverse());
        }
        self
    }

    /// Cuts each edge at the shares of its length that `cuts` gives, in ascending order.
    pub fn divided(&self, mut cuts: impl FnMut([DVec2; 2]) -> Vec<f64>) -> Self {
        let mut divided = Self { points: self.points.clone(), edges: Vec::new() };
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
        Self { points, edges }
    }

    /// Drops the points that booleans leave along straight edges.
    fn straightened(mut self) -> Self {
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
