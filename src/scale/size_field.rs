//! The edge length wanted at each point of space: the least that any source allows, growing with distance from it.

use std::ops::Range;

use crate::geometry::{Bounds, Point, triangle};

const LEAF_SIZE: usize = 4;
/// Sources that could lower a size by less than this factor are not looked at.
const SLACK: f64 = 0.96;

/// A triangle, a segment or a point at which edges should be no longer than `size`.
#[derive(Clone, Copy, Debug)]
pub struct SizeSource {
    pub corners: [Point; 3],
    pub size: f64,
}

struct Node {
    bounds: Bounds,
    least: f64,
    sources: Range<usize>,
    /// The second child. The first follows the node itself.
    second: usize,
}

/// A tree of sources in which each node knows its least size, which a plain nearest-neighbour tree cannot prune by.
pub struct SizeField {
    sources: Vec<SizeSource>,
    nodes: Vec<Node>,
    grading: f64,
}

impl SizeField {
    /// Sizes grow by `grading` for each unit of distance.
    pub fn new(sources: Vec<SizeSource>, grading: f64) -> Self {
        let mut field = Self { sources, nodes: Vec::new(), grading };
        field.add_nodes(0..field.sources.len());
        field
    }

    pub fn into_sources(self) -> Vec<SizeSource> {
        self.sources
    }

    fn add_nodes(&mut self, range: Range<usize>) {
        let (sources, index) = (&mut self.sources[range.clone()], self.nodes.len());
        let bounds = Bounds::around(sources.iter().flat_map(|source| source.corners));
        let least = sources.iter().map(|source| source.size).fold(f64::INFINITY, f64::min);
        self.nodes.push(Node { bounds, least, sources: range.clone(), second: 0 });
        if range.len() > LEAF_SIZE {
            let centre = |source: &SizeSource| source.corners.iter().sum::<Point>();
            let spread = Bounds::around(sources.iter().map(centre));
            let (axis, half) = ((spread.high - spread.low).max_position(), range.len() / 2);
            sources.select_nth_unstable_by(half, |first, second| centre(first)[axis].total_cmp(&centre(second)[axis]));
            self.add_nodes(range.start..range.start + half);
            self.nodes[index].second = self.nodes.len();
            self.add_nodes(range.start + half..range.end);
        }
    }

    /// The size at a point, or `greatest` if that is less.
    pub fn at(&self, point: Point, greatest: f64) -> f64 {
        if self.least_within(0, point) < SLACK * greatest { self.descend(0, point, greatest) } else { greatest }
    }

    fn least_within(&self, node: usize, point: Point) -> f64 {
        let Node { bounds, least, .. } = &self.nodes[node];
        least + self.grading * (bounds.low - point).max(point - bounds.high).max(Point::ZERO).length()
    }

    fn descend(&self, index: usize, point: Point, mut best: f64) -> f64 {
        let node = &self.nodes[index];
        if node.second == 0 {
            let distance = |source: &SizeSource| triangle::nearest_on_triangle(point, source.corners).distance(point);
            let sizes =
                self.sources[node.sources.clone()].iter().map(|source| source.size + self.grading * distance(source));
            return sizes.fold(best, f64::min);
        }
        let mut children = [index + 1, node.second].map(|child| (self.least_within(child, point), child));
        if children[1].0 < children[0].0 {
            children.swap(0, 1);
        }
        for (least, child) in children {
            if least < SLACK * best {
                best = self.descend(child, point, best);
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_size_is_the_least_over_all_sources_to_within_the_slack() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut point = || Point::new(random.f64(), random.f64(), random.f64());
        let sources: Vec<SizeSource> =
            (0..300).map(|_| SizeSource { corners: [point(); 3], size: point().x }).collect();
        let field = SizeField::new(sources.clone(), 0.3);
        for place in (0..100).map(|_| 3.0 * point()) {
            let sizes = sources.iter().map(|source| source.size + 0.3 * source.corners[0].distance(place));
            let expected = sizes.fold(0.7, f64::min);
            assert!((expected..=expected / SLACK).contains(&field.at(place, 0.7)));
        }
    }
}
