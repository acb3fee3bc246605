//! A constrained triangulation of one triangle on exact predicates, as near to Delaunay as doubles can tell.
//!
//! Every step returns `None` if it runs past its bound, which exact predicates never let happen.

use std::collections::VecDeque;

use super::names::{Line, Name};
use super::planar::{HalfEdge, Planar, next, previous};
use super::sites::{SegmentId, SiteId, Sites};
use crate::geometry::Sign;
use crate::model::{Model, TriangleId};

/// A segment to be drawn between two sites.
#[derive(Clone, Copy)]
pub struct Segment {
    pub ends: [SiteId; 2],
    pub line: Line,
    /// Its ends are the other way round than those of its mark.
    pub is_reversed: bool,
    /// No other runs along any part of it.
    pub is_alone: bool,
}

/// Its buffers are kept from one triangle to the next.
pub struct Triangulator<'a> {
    pub sites: Sites<'a>,
    pub planar: Planar,
    pub segments: Vec<Segment>,
    triangle: TriangleId,
    last_edge: HalfEdge,
    dice: u32,
    doubtful: Vec<HalfEdge>,
    in_the_way: VecDeque<[SiteId; 2]>,
    cleared: Vec<[SiteId; 2]>,
}

/// How far a segment gets from a site.
enum Reach {
    Site(SiteId),
    /// It crosses this edge, which another segment runs along.
    Blocked(HalfEdge, SegmentId),
}

impl<'a> Triangulator<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            sites: Sites::new(model),
            planar: Planar::default(),
            segments: Vec::new(),
            triangle: TriangleId(0),
            last_edge: 0,
            dice: 0,
            doubtful: Vec::new(),
            in_the_way: VecDeque::new(),
            cleared: Vec::new(),
        }
    }

    pub fn reset(&mut self, model: &Model, triangle: TriangleId) -> Option<()> {
        self.sites.reset(model.corners(triangle))?;
        for (vertex, edge_bits) in model.vertices(triangle).into_iter().zip([0b101, 0b011, 0b110]) {
            self.sites.add(Name::Vertex(vertex), edge_bits);
        }
        self.planar.reset();
        self.segments.clear();
        (self.triangle, self.last_edge, self.dice) = (triangle, 0, 0);
        Some(())
    }

    /// Inserts a site, or returns the one that is already at its place.
    pub fn insert_site(&mut self, site: SiteId) -> Option<SiteId> {
        let mut edge = self.last_edge;
        'walk: for _ in 0..100 * self.planar.faces().len() + 100 {
            // A walk that always tries the edges in one order can circle for ever.
            self.dice = self.dice.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let edges = if self.dice >> 31 == 0 {
                [next(edge), previous(edge), edge]
            } else {
                [previous(edge), next(edge), edge]
            };
            let mut on = [None; 2];
            for edge_to_try in edges {
                match self.sites.orient(self.planar.tail(edge_to_try), self.planar.head(edge_to_try), site) {
                    Sign::Negative => {
                        edge = self.planar.twin(edge_to_try)?;
                        continue 'walk;
                    }
                    Sign::Zero => on = [Some(edge_to_try), on[0]],
                    Sign::Positive => {}
                }
            }
            self.last_edge = edge;
            match on {
                [Some(one), Some(other)] => {
                    return Some(self.planar.tail(if next(one) == other { other } else { one }));
                }
                [Some(edge), None] => self.planar.split_edge(edge, site, &mut self.doubtful),
                _ => self.doubtful.extend(self.planar.split_face(edge, site)),
            }
            self.restore_delaunay();
            return Some(site);
        }
        None
    }

    /// Draws a segment between inserted sites, adding a site wherever it crosses an earlier one.
    pub fn insert_segment(&mut self, segment: SegmentId) -> Option<()> {
        let Segment { ends: [mut from, goal], line, .. } = self.segments[segment as usize];
        self.sites.put_on(from, segment);
        self.sites.put_on(goal, segment);
        for _ in 0..2 * (self.planar.faces().len() + self.segments.len()) + 4 {
            if from == goal {
                return Some(());
            }
            if let Some(edge) = self.planar.find(from, goal) {
                self.constrain(edge, segment);
                return Some(());
            }
            match self.trace(from, segment)? {
                Reach::Site(to) => {
                    self.sites.put_on(to, segment);
                    self.clear_the_way([from, to], segment)?;
                    from = to;
                }
                Reach::Blocked(edge, other) => {
                    let site =
                        self.sites.add(Name::crossing(self.triangle, line, self.segments[other as usize].line), 0);
                    self.sites.put_on(site, other);
                    self.sites.put_on(site, segment);
                    self.planar.split_edge(edge, site, &mut self.doubtful);
                    self.restore_delaunay();
                }
            }
        }
        None
    }

    fn constrain(&mut self, edge: HalfEdge, segment: SegmentId) {
        match self.planar.segment(edge) {
            Some(earlier) => {
                [earlier, segment].into_iter().for_each(|own| self.segments[own as usize].is_alone = false)
            }
            None => self.planar.constrain(edge, segment),
        }
    }

    /// Positive to the left of a segment.
    #[inline]
    fn side(&mut self, segment: SegmentId, site: SiteId) -> Sign {
        let [tail, head] = self.segments[segment as usize].ends;
        self.sites.orient(tail, head, site)
    }

    /// Follows a segment from a site on it to the next site or constraint, and lists the edges that it crosses.
    fn trace(&mut self, from: SiteId, segment: SegmentId) -> Option<Reach> {
        self.in_the_way.clear();
        let ([tail, head], planar, sites) = (self.segments[segment as usize].ends, &self.planar, &mut self.sites);
        let (wedge, right, left) = planar.fan(from).find_map(|edge| {
            let right = Some(sites.orient(tail, head, planar.head(edge))).filter(|&side| side != Sign::Positive)?;
            let left = Some(sites.orient(tail, head, planar.apex(edge))).filter(|&side| side != Sign::Negative)?;
            Some((edge, right, left))
        })?;
        if right == Sign::Zero || left == Sign::Zero {
            return Some(Reach::Site(if right == Sign::Zero { planar.head(wedge) } else { planar.apex(wedge) }));
        }
        let mut edge = next(wedge);
        for _ in 0..self.planar.faces().len() {
            if let Some(other) = self.planar.segment(edge) {
                return Some(Reach::Blocked(edge, other));
            }
            self.in_the_way.push_back([self.planar.tail(edge), self.planar.head(edge)]);
            let twin = self.planar.twin(edge)?;
            edge = match self.side(segment, self.planar.apex(twin)) {
                Sign::Zero => return Some(Reach::Site(self.planar.apex(twin))),
                Sign::Negative => previous(twin),
                Sign::Positive => next(twin),
            };
        }
        None
    }

    /// Flips the traced edges until `ends` is an edge (Sloan, 1993), and constrains it.
    fn clear_the_way(&mut self, ends: [SiteId; 2], segment: SegmentId) -> Option<()> {
        self.cleared.clear();
        for _ in 0..(self.in_the_way.len() + 2).saturating_pow(3) {
            let Some([tail, head]) = self.in_the_way.pop_front() else { break };
            let edge = self.planar.find(tail, head)?;
            let twin = self.planar.twin(edge)?;
            if !self.can_flip(edge, twin) {
                self.in_the_way.push_back([tail, head]);
                continue;
            }
            self.planar.flip(edge, twin);
            let flipped = [self.planar.tail(edge), self.planar.head(edge)];
            if self.side(segment, flipped[0]) * self.side(segment, flipped[1]) == Sign::Negative {
                self.in_the_way.push_back(flipped);
            } else {
                self.cleared.push(flipped);
            }
        }
        self.constrain(self.planar.find(ends[0], ends[1])?, segment);
        self.doubtful.extend(self.cleared.iter().filter_map(|&[tail, head]| self.planar.find(tail, head)));
        self.restore_delaunay();
        Some(())
    }

    fn can_flip(&mut self, edge: HalfEdge, twin: HalfEdge) -> bool {
        let (left, right) = (self.planar.apex(edge), self.planar.apex(twin));
        self.sites.orient(right, left, self.planar.tail(edge)) == Sign::Positive
            && self.sites.orient(left, right, self.planar.head(edge)) == Sign::Positive
    }

    /// Lawson's flips. Each lowers the lifted surface, so they end; the shape alone depends on them.
    fn restore_delaunay(&mut self) {
        for _ in 0..64 * self.planar.faces().len() {
            let Some(edge) = self.doubtful.pop() else { break };
            let (None, Some(twin)) = (self.planar.segment(edge), self.planar.twin(edge)) else { continue };
            let face = [self.planar.tail(edge), self.planar.head(edge), self.planar.apex(edge)];
            if self.sites.is_in_circle(face, self.planar.apex(twin)) && self.can_flip(edge, twin) {
                self.doubtful.extend(self.planar.flip(edge, twin));
            }
        }
        self.doubtful.clear();
    }
}
