//! The points within one triangle that is being cut, and the tiered exact test on them.

use glam::DVec2;

use super::names::{EdgeName, Line, Name};
use crate::geometry::implicit::{ExactPoint, FinePoint};
use crate::geometry::predicates::{Plane, project, turn, turn_of_estimates, viewing_axis};
use crate::geometry::{Point, Sign, sides, triangle};
use crate::model::{Model, TriangleId};

/// A point's number within its triangle; the corners are 0, 1 and 2.
pub type SiteId = u32;

/// A segment's number within its triangle.
pub type SegmentId = u32;

const NONE: u32 = u32::MAX;

struct Site {
    name: Name,
    /// Seen down the viewing axis, to within `slack`.
    seen: [f64; 2],
    slack: f64,
    /// In a frame that keeps angles, which serves the shape of the pieces only.
    flat: [f64; 2],
    /// The triangle's edges and some of the segments that it is known to lie on; they make most zeros free.
    edge_bits: u8,
    segments: [SegmentId; 3],
    /// Where its finer forms are kept, once they have been needed.
    fine: u32,
    exact: u32,
}

pub struct Sites<'a> {
    model: &'a Model,
    sites: Vec<Site>,
    fine: Vec<FinePoint>,
    exact: Vec<ExactPoint>,
    axis: usize,
    sense: Sign,
    corners: [Point; 3],
    frame: [Point; 2],
    /// An estimate looser than this is replaced by the nearest doubles at once.
    loosest: f64,
}

impl<'a> Sites<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (corners, frame) = ([Point::ZERO; 3], [Point::ZERO; 2]);
        Self {
            model,
            sites: Vec::new(),
            fine: Vec::new(),
            exact: Vec::new(),
            axis: 0,
            sense: Sign::Zero,
            corners,
            frame,
            loosest: 0.0,
        }
    }

    /// Starts over in another triangle, which may not be flat.
    pub fn reset(&mut self, corners: [Point; 3]) -> Option<()> {
        (self.axis, self.sense) = viewing_axis(corners)?;
        let along = corners[1] - corners[0];
        let across = triangle::scaled_normal(corners).normalize_or_zero().cross(along);
        let scale = 1.0 / along.length_squared();
        (self.corners, self.frame) = (corners, [along * scale, across * scale]);
        self.loosest = 1e-11 * (corners[0].abs() + along.abs()).max_element();
        self.sites.clear();
        self.fine.clear();
        self.exact.clear();
        Some(())
    }

    pub fn add(&mut self, name: Name, edge_bits: u8) -> SiteId {
        let (near, slack) = name.recipe(self.model).estimate_within(self.loosest);
        let flat = [self.frame[0].dot(near - self.corners[0]), self.frame[1].dot(near - self.corners[0])];
        self.sites.push(Site {
            name,
            seen: project(near, self.axis),
            slack,
            flat,
            edge_bits,
            segments: [NONE; 3],
            fine: NONE,
            exact: NONE,
        });
        self.sites.len() as SiteId - 1
    }

    pub fn names(&self) -> Vec<Name> {
        self.sites.iter().map(|site| site.name).collect()
    }

    #[inline]
    pub fn flat(&self, site: SiteId) -> [f64; 2] {
        self.sites[site as usize].flat
    }

    /// Remembers that a site lies on a segment's line.
    pub fn put_on(&mut self, site: SiteId, segment: SegmentId) {
        let known = &mut self.sites[site as usize].segments;
        if !known.contains(&segment) {
            *known = [segment, known[0], known[1]];
        }
    }

    /// Positive if the three turn as the triangle does.
    #[inline]
    pub fn orient(&mut self, a: SiteId, b: SiteId, c: SiteId) -> Sign {
        let [first, second, third] = [&self.sites[a as usize], &self.sites[b as usize], &self.sites[c as usize]];
        let quick = turn_of_estimates([first.seen, second.seen, third.seen], [first.slack, second.slack, third.slack]);
        self.sense * quick.unwrap_or_else(|| self.orient_exactly([a, b, c]))
    }

    #[inline(never)]
    fn orient_exactly(&mut self, ids: [SiteId; 3]) -> Sign {
        let [a, b, c] = ids.map(|id| &self.sites[id as usize]);
        let is_common =
            |segment: &SegmentId| *segment != NONE && b.segments.contains(segment) && c.segments.contains(segment);
        let is_repeated = ids[0] == ids[1] || ids[1] == ids[2] || ids[2] == ids[0];
        if is_repeated || a.edge_bits & b.edge_bits & c.edge_bits != 0 || a.segments.iter().any(is_common) {
            return Sign::Zero;
        }
        if a.slack + b.slack + c.slack == 0.0 {
            return turn(a.seen, b.seen, c.seen);
        }
        let names = [a.name, b.name, c.name];
        let fine = ids.map(|id| self.fine_form(id));
        let quick = FinePoint::orient2d(fine.map(|slot| &self.fine[slot]), self.axis);
        let named = quick.or_else(|| self.share_a_line(names).then_some(Sign::Zero));
        named.or_else(|| self.orient_along_a_line(ids)).unwrap_or_else(|| {
            let exact = ids.map(|id| self.exact_form(id));
            ExactPoint::orient2d(exact.map(|slot| &self.exact[slot]), self.axis)
        })
    }

    /// If the nearest two are named by one line, the turn is their order along it times the side of the third. Pairs of
    /// doubles can tell each of those near misses, where they cannot tell the product.
    fn orient_along_a_line(&mut self, mut ids: [SiteId; 3]) -> Option<Sign> {
        let seen = ids.map(|id| DVec2::from(self.sites[id as usize].seen));
        ids.rotate_left(Point::from(sides(seen).map(|[tail, head]| tail.distance_squared(head))).min_position());
        let names = [ids[0], ids[1]].map(|id| self.sites[id as usize].name);
        let line = common_edge(&names).map(Line::Edge).or_else(|| self.common_faces(&names).next().map(Line::Face))?;
        let heading = line.heading(self.model, self.corners);
        let along = Point::from(heading.map(|part| part.high.abs())).max_position();
        let sense = heading[along].sign().filter(|&sense| sense != Sign::Zero)?;
        let fine = ids.map(|id| self.fine_form(id));
        let [tail, head, apex] = fine.map(|slot| self.fine[slot]);
        let order = head.compare(&tail, along).unwrap_or_else(|| {
            let [tail, head] = [ids[0], ids[1]].map(|id| self.exact_form(id));
            self.exact[head].compare(&self.exact[tail], along)
        });
        if order == Sign::Zero {
            Some(order)
        } else {
            Some(order * sense * apex.side_of_line(&tail, &heading, self.axis)?)
        }
    }

    /// The other triangles in whose planes some sites lie by their names.
    fn common_faces(&self, names: &[Name]) -> impl Iterator<Item = TriangleId> {
        names.iter().flat_map(Name::faces).copied().filter(move |&face| {
            names.iter().all(|name| name.is_in_plane_of(self.model, face)) && self.model.corners(face) != self.corners
        })
    }

    /// Whether three sites are named by one edge, or by a plane that cuts this one.
    fn share_a_line(&self, names: [Name; 3]) -> bool {
        let cuts = |face| Plane::new(self.corners).sides(&self.model.corners(face)) != [Sign::Zero; 3];
        common_edge(&names).is_some() || self.common_faces(&names).any(cuts)
    }

    fn fine_form(&mut self, id: SiteId) -> usize {
        let site = &mut self.sites[id as usize];
        if site.fine == NONE {
            let point = site.name.recipe(self.model).fine();
            let (near, slack) = point.estimate();
            if slack < site.slack {
                (site.seen, site.slack) = (project(near, self.axis), slack);
            }
            site.fine = self.fine.len() as u32;
            self.fine.push(point);
        }
        site.fine as usize
    }

    fn exact_form(&mut self, id: SiteId) -> usize {
        let site = &mut self.sites[id as usize];
        if site.exact == NONE {
            site.exact = self.exact.len() as u32;
            self.exact.push(site.name.recipe(self.model).exact());
        }
        site.exact as usize
    }

    /// Whether `d` is clearly inside the circle through the other three. Doubt counts as no, so flipping cannot cycle.
    #[inline]
    pub fn is_in_circle(&self, [a, b, c]: [SiteId; 3], d: SiteId) -> bool {
        // Measured from `a`, on the edge to be flipped, so that a far `d` does not drown a tiny flat triangle.
        let centre = self.flat(a);
        let offset = |site: SiteId| [self.flat(site)[0] - centre[0], self.flat(site)[1] - centre[1]];
        let (a, b, c) = (offset(b), offset(d), offset(c));
        let (mut value, mut size) = (0.0, 0.0);
        for [p, q, r] in [[a, b, c], [b, c, a], [c, a, b]] {
            let (lift, left, right) = (p[0] * p[0] + p[1] * p[1], q[0] * r[1], q[1] * r[0]);
            value += lift * (left - right);
            size += lift * (left.abs() + right.abs());
        }
        value > 1e-12 * size + 1e-290
    }
}

/// An edge on which some sites lie by their names.
fn common_edge(names: &[Name]) -> Option<EdgeName> {
    names.iter().flat_map(Name::edges).copied().find(|&edge| names.iter().all(|name| name.is_on(edge)))
}
