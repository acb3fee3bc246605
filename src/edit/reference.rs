//! The surface that edits have to stay near, with the local searches that keep asking it cheap.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::geometry::triangle::{nearest_on_segment, nearest_on_triangle, scaled_normal};
use crate::geometry::{Point, next_corner, previous_corner};
use crate::model::adjacency::triangles_at_vertices;
use crate::model::neighbours::{NO_NEIGHBOUR, neighbours};
use crate::model::{Model, TriangleId};
use crate::scale::LocalScale;

/// A walk that takes longer than this is slower than asking the tree.
const LONGEST_DESCENT: usize = 12;
const LONGEST_SECTION: usize = 4096;
const MOST_HALVINGS: u32 = 9;

pub struct Reference<'a> {
    pub model: &'a Model,
    pub scale: LocalScale<'a>,
    pub across: Vec<[TriangleId; 3]>,
    /// The bits of what [`deviation_around`](Self::deviation_around) has found; 0 until it is asked.
    deviations: Vec<AtomicU64>,
}

/// A point of the reference, and its triangle.
#[derive(Clone, Copy, Debug)]
pub struct Closest {
    pub triangle: TriangleId,
    pub point: Point,
}

impl<'a> Reference<'a> {
    /// `across` has the neighbours of each triangle, if they are known.
    pub fn new(scale: LocalScale<'a>, across: Option<Vec<[TriangleId; 3]>>) -> Self {
        let model = scale.model;
        let across = across.unwrap_or_else(|| neighbours(model, &triangles_at_vertices(model)));
        Self { model, scale, across, deviations: model.triangle_ids().map(|_| AtomicU64::new(0)).collect() }
    }

    /// The least deviation of a triangle and of those beside it, onto which an edit may reach.
    #[inline]
    pub fn deviation_around(&self, id: TriangleId) -> f64 {
        let cell = &self.deviations[id.index()];
        if cell.load(Ordering::Relaxed) == 0 {
            let around = self.across[id.index()].into_iter().filter(|&other| other != NO_NEIGHBOUR);
            let least = around.map(|other| self.scale.deviation(other)).fold(self.scale.deviation(id), f64::min);
            cell.store(least.to_bits(), Ordering::Relaxed);
        }
        f64::from_bits(cell.load(Ordering::Relaxed))
    }

    pub fn normal(&self, triangle: TriangleId) -> Point {
        scaled_normal(self.model.corners(triangle))
    }

    fn closest_on(&self, triangle: TriangleId, point: Point) -> Closest {
        Closest { triangle, point: nearest_on_triangle(point, self.model.corners(triangle)) }
    }

    fn is_within(&self, point: Point, triangle: TriangleId, limit: f64) -> bool {
        self.closest_on(triangle, point).point.distance_squared(point) <= limit * limit
    }

    /// The nearest point, if it is within the limit.
    pub fn nearest(&self, point: Point, limit: f64) -> Option<Closest> {
        self.scale.index.closest(self.model, point, limit).map(|(triangle, point)| Closest { triangle, point })
    }

    /// A point within the limit that is nearer than those around it, looked for from a triangle close by.
    pub fn closest_from(&self, point: Point, start: TriangleId, limit: f64) -> Option<Closest> {
        let (mut current, mut previous) = (start, NO_NEIGHBOUR);
        for _ in 0..LONGEST_DESCENT {
            let Some(corners) = (current != NO_NEIGHBOUR).then(|| self.model.corners(current)) else { break };
            let normal = scaled_normal(corners);
            let inward =
                |tail: usize, head: usize| (corners[head] - corners[tail]).cross(point - corners[tail]).dot(normal);
            let inward = [inward(0, 1), inward(1, 2), inward(2, 0)];
            let side = (1..3).fold(0, |least, side| if inward[side] < inward[least] { side } else { least });
            let next = self.across[current.index()][side];
            if inward[side] >= 0.0 || next == previous {
                let closest = match inward[side] > 0.0 {
                    true => Closest {
                        triangle: current,
                        point: point - normal * ((point - corners[0]).dot(normal) / normal.length_squared()),
                    },
                    false => self.closest_on(current, point),
                };
                if closest.point.distance_squared(point) <= limit * limit {
                    return Some(closest);
                }
                break;
            }
            (previous, current) = (current, next);
        }
        self.nearest(point, limit)
    }

    /// Whether a segment stays within the limit of the reference, and the reference beneath it within the limit of it.
    /// Its tail is known to be within the limit of `near_tail`.
    ///
    /// Between two triangle meshes the greatest distance lies at a vertex or where two edges pass each other. So this
    /// cuts the reference by the plane through the segment and `up`, and measures where the cut crosses an edge.
    pub fn runs_along(&self, segment: [Point; 2], up: Point, near_tail: TriangleId, limit: f64) -> bool {
        let across = (segment[1] - segment[0]).cross(up);
        if self.follow_section(segment, across, near_tail, limit) == Some(true) {
            return true;
        }
        // From a vertex of the reference the cut may set off the wrong way, so try again from the middle.
        let Some(Closest { triangle: middle, .. }) =
            self.closest_from(segment[0].midpoint(segment[1]), near_tail, limit)
        else {
            return false;
        };
        [0, 1].into_iter().all(|end| {
            self.follow_section([segment[1 - end], segment[end]], across, middle, limit).unwrap_or_else(|| {
                self.covers([segment[0].midpoint(segment[1]), segment[end]], middle, limit, MOST_HALVINGS)
            })
        })
    }

    /// Follows the cut from a triangle to the head of the segment. `None` if it loses its way.
    fn follow_section(&self, segment: [Point; 2], across: Point, start: TriangleId, limit: f64) -> Option<bool> {
        let [tail, head] = segment;
        let (mut current, mut previous) = (start, NO_NEIGHBOUR);
        for _ in 0..LONGEST_SECTION {
            if self.is_within(head, current, limit) {
                return Some(true);
            }
            let corners = self.model.corners(current);
            let height = |corner: usize| across.dot(corners[corner] - head);
            let heights = [height(0), height(1), height(2)];
            let is_above = [heights[0] > 0.0, heights[1] > 0.0, heights[2] > 0.0];
            let lone = (0..3).find(|&corner| {
                is_above[corner] != is_above[next_corner(corner)]
                    && is_above[corner] != is_above[previous_corner(corner)]
            })?;
            let exit = |side: usize, far: usize| {
                let crossing = corners[lone].lerp(corners[far], heights[lone] / (heights[lone] - heights[far]));
                (self.across[current.index()][side], crossing)
            };
            let (first, second) = (exit(lone, next_corner(lone)), exit(previous_corner(lone), previous_corner(lone)));
            let takes_first = if previous == NO_NEIGHBOUR {
                (first.1 - second.1).dot(head - tail) > 0.0
            } else {
                second.0 == previous
            };
            let (next, crossing) = if takes_first { first } else { second };
            if next == NO_NEIGHBOUR || (crossing - tail).dot(head - tail) < 0.0 {
                return None;
            }
            if nearest_on_segment(crossing, segment).distance_squared(crossing) > limit * limit {
                return Some(false);
            }
            (previous, current) = (current, next);
        }
        None
    }

    /// Whether a segment lies within the limit of the reference, given a triangle that its tail does.
    ///
    /// The distance to one triangle is convex, so a piece is near if both its ends are near the same triangle.
    fn covers(&self, [tail, head]: [Point; 2], near_tail: TriangleId, limit: f64, halvings: u32) -> bool {
        if self.is_within(head, near_tail, limit) {
            return true;
        }
        let middle = tail.midpoint(head);
        halvings > 0
            && self.nearest(middle, limit).is_some_and(|closest| {
                self.covers([middle, head], closest.triangle, limit, halvings - 1)
                    && self.covers([middle, tail], closest.triangle, limit, halvings - 1)
            })
    }
}
