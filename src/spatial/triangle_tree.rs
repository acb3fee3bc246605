//! Finds triangles that lie near each other, in near-linear time also for the slivers and fans of CAD exports.
//!
//! The boxes of slivers that lie askew to the axes overlap by the million. So those go into a tree of their own.

use rayon::prelude::*;

use super::packed_tree::PackedTree;
use super::parallel::joined;
use super::search::{Group, Hubs, Proceed};
use super::sliver_tree::{Kin, Sliver, SliverTree};
use super::sweep::{Sweep, is_askew_sliver, needless_overlaps};
use crate::geometry::{Bounds, Point};

/// A second tree costs about as much as this many overlaps for each triangle, and this many in all.
const OVERLAPS_PER_TRIANGLE: usize = 6;
const LEAST_OVERLAPS: usize = 4000;

/// A triangle as the tree sees it. A segment or a point repeats a corner.
#[derive(Clone, Copy, Debug)]
pub struct Element {
    pub corners: [Point; 3],
    /// Equal for corners that are one vertex.
    pub vertices: [u32; 3],
    /// It counts as this much larger on all sides.
    pub margin: f64,
    /// Elements of one group are not paired with each other.
    pub group: Group,
}

/// Gives the corners and the margin of each item.
type Shapes<'a> = &'a (dyn Fn(usize) -> ([Point; 3], f64) + Sync);

impl Element {
    /// Elements that share no vertex.
    fn of_shapes(shape_of: Shapes) -> impl Fn(usize) -> Self + Sync {
        move |item| {
            let ((corners, margin), vertices) = (shape_of(item), [0, 1, 2].map(|corner| (3 * item + corner) as u32));
            Self { corners, vertices, margin, group: Group::NONE }
        }
    }

    #[inline]
    fn bounds(&self) -> Bounds {
        Bounds::of_triangle(self.corners).grown(self.margin)
    }

    fn sliver(&self) -> Sliver {
        let (sweep, apex) = Sweep::around(self.corners);
        let fan = if self.margin == 0.0 { Group(self.vertices[apex]) } else { Group::NONE };
        Sliver { sweep: sweep.grown(self.margin), kin: Kin { group: self.group, fan } }
    }
}

/// A static index of triangles. Every search finds all that it should, and may report a near miss.
pub struct TriangleTree {
    compact: PackedTree,
    slivers: Option<SliverTree>,
    count: usize,
}

impl TriangleTree {
    pub fn new(count: usize, element_of: impl Fn(usize) -> Element + Sync) -> Self {
        let overlaps = needless_overlaps(count, |item| element_of(item).corners);
        Self::with_slivers_apart(overlaps > LEAST_OVERLAPS + OVERLAPS_PER_TRIANGLE * count, count, element_of)
    }

    fn with_slivers_apart(are_apart: bool, count: usize, element_of: impl Fn(usize) -> Element + Sync) -> Self {
        let is_sliver = |item: usize| is_askew_sliver(element_of(item).corners);
        if !(are_apart && (0..count).any(is_sliver)) {
            let compact = PackedTree::grouped(
                count,
                #[inline(always)]
                |item| element_of(item).bounds(),
                #[inline(always)]
                |item| element_of(item).group,
            );
            return Self { compact, slivers: None, count };
        }
        let (slivers, others): (Vec<u32>, Vec<u32>) =
            (0..count as u32).into_par_iter().with_min_len(4096).partition(|&item| is_sliver(item as usize));
        let other = |position: usize| element_of(others[position] as usize);
        let (slivers, compact) = rayon::join(
            || SliverTree::new(&slivers, |item| element_of(item).sliver()),
            || PackedTree::grouped(others.len(), |position| other(position).bounds(), |position| other(position).group),
        );
        Self { compact: compact.renumbered(&others), slivers: Some(slivers), count }
    }

    /// A tree that is only searched, of corners with their margins.
    pub fn of_shapes(count: usize, shape_of: Shapes) -> Self {
        Self::new(count, Element::of_shapes(shape_of))
    }

    /// The same for edges of this tree's triangles. Every edge is thin, so only the triangles tell if they crowd.
    pub fn of_edges(&self, count: usize, shape_of: Shapes) -> Self {
        Self::with_slivers_apart(self.slivers.is_some(), count, Element::of_shapes(shape_of))
    }

    /// A box around all items.
    pub fn bounds(&self) -> Bounds {
        self.compact.bounds().union(self.slivers.as_ref().map_or(Bounds::EMPTY, SliverTree::bounds))
    }

    /// Visits each item that touches a box.
    #[inline]
    pub fn for_each_overlap(&self, query: &Bounds, mut visit: impl FnMut(usize)) {
        self.any_overlap(query, |item| {
            visit(item);
            false
        });
    }

    /// Whether any of those passes a test. It stops at the first.
    #[inline]
    pub fn any_overlap(&self, query: &Bounds, mut test: impl FnMut(usize) -> bool) -> bool {
        self.compact.any_overlap(query, &mut test)
            || self.slivers.as_ref().is_some_and(|slivers| slivers.any_overlap(query, test))
    }

    /// Visits each item within `margin` of a triangle, which may be a sliver, or a segment with a corner repeated.
    pub fn for_each_near(&self, corners: [Point; 3], margin: f64, visit: impl FnMut(usize)) {
        self.for_each_near_but_at_hubs(corners, [Group::NONE; 3], margin, visit);
    }

    /// The same, but it may leave out the elements that are near only at a shared vertex that `hubs` has for its corner.
    pub fn for_each_near_but_at_hubs(
        &self,
        corners: [Point; 3],
        hubs: [Group; 3],
        margin: f64,
        mut visit: impl FnMut(usize),
    ) {
        if !is_askew_sliver(corners) {
            self.compact.for_each_overlap(&Bounds::around(corners).grown(margin), &mut visit);
            return self
                .slivers
                .iter()
                .for_each(|slivers| slivers.for_each_near(corners, margin, Group::NONE, &mut visit));
        }
        let (sweep, apex) = Sweep::around(corners);
        let sweep = sweep.grown(margin);
        self.compact.for_each_along(&sweep, &mut visit);
        if let Some(slivers) = &self.slivers {
            slivers.for_each_along(&sweep, hubs[apex], visit);
        }
    }

    /// As [`PackedTree::first_along`].
    pub fn first_along(
        &self,
        origin: Point,
        direction: Point,
        limit: f64,
        mut hit: impl FnMut(usize) -> Option<f64>,
    ) -> Option<(usize, f64)> {
        let mut best = self.compact.first_along(origin, direction, limit, &mut hit).unwrap_or((usize::MAX, limit));
        if let Some(slivers) = &self.slivers {
            let farthest = origin.distance(slivers.bounds().centre()) + slivers.bounds().diagonal();
            let end = origin + best.1.min(farthest) * direction;
            slivers.for_each_along(&Sweep::around([origin, end, end]).0, Group::NONE, |item| {
                if let Some(distance) = hit(item).filter(|&distance| (distance, item) < (best.1, best.0)) {
                    best = (item, distance);
                }
            });
        }
        (best.0 != usize::MAX).then_some(best)
    }

    /// As [`PackedTree::nearest`].
    pub fn nearest(
        &self,
        point: Point,
        limit: f64,
        mut squared_distance: impl FnMut(usize) -> f64,
    ) -> Option<(usize, f64)> {
        let mut best = self.compact.nearest(point, limit, &mut squared_distance).unwrap_or((usize::MAX, limit * limit));
        if let Some(slivers) = &self.slivers {
            slivers.approach(point, &mut best, &mut squared_distance);
        }
        (best.0 != usize::MAX).then_some(best)
    }

    /// Calls `visit(lesser, greater, found)` once for each pair that touches, in parallel, and gathers what it pushes, in
    /// an order that does not depend on the number of threads. It leaves out the rest once `proceed` says no.
    ///
    /// Two elements without a margin that touch only in a shared vertex may be left out, and two with a hub in common
    /// are. `shape_of` gives the corners and the margin of each element once more.
    pub fn pairs_while<T: Send>(
        &self,
        shape_of: impl Fn(usize) -> ([Point; 3], f64) + Sync,
        hubs: Option<Hubs>,
        proceed: Proceed,
        visit: impl Fn(usize, usize, &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let Some(slivers) = &self.slivers else { return self.compact.pairs_while(hubs, proceed, visit) };
        let visit = |first: usize, second: usize, found: &mut Vec<T>| {
            let share_one = |[one, other]: [[Group; 3]; 2]| one.iter().any(|a| other.iter().any(|&b| a.excludes(b)));
            if !hubs.is_some_and(|hubs| share_one([hubs(first), hubs(second)])) {
                visit(first, second, found);
            }
        };
        // Progress is counted in items, of which each step of the packed tree stands for its share.
        let compact = self.compact.items();
        let among_compact = |steps: usize, total: usize| proceed(steps * compact.len() / total, self.count);
        // The compact triangle asks, as a whole bundle of slivers that passes close by is then ruled out at once.
        let task = compact.len() / 256 + 1;
        let with_slivers = |(number, items): (usize, &[u32])| {
            let (mut found, goes_on) = (Vec::new(), proceed(0, self.count));
            for (rank, item) in (number * task..).zip(items.iter().filter(|_| goes_on).map(|&item| item as usize)) {
                let ((corners, margin), group) = (shape_of(item), self.compact.group_at(rank));
                slivers
                    .for_each_near(corners, margin, group, |other| visit(item.min(other), item.max(other), &mut found));
            }
            found
        };
        let mixed = || compact.par_chunks(task).enumerate().with_max_len(4).map(with_slivers).collect::<Vec<_>>();
        let (mut parts, alike) = rayon::join(mixed, || {
            [
                self.compact.pairs_while(hubs, &among_compact, visit),
                slivers.pairs(|steps| proceed(steps, self.count), visit),
            ]
        });
        parts.extend(alike);
        joined(parts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::meeting::cross_beyond_shared;
    use crate::geometry::predicates::is_flat;
    use crate::geometry::triangle::{nearest_on_triangle, ray_hit};

    /// Slivers, fans and some fat triangles on a lattice, where many just touch.
    fn lattice_soup(seed: u64, scale: f64, shift: f64) -> Vec<Element> {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut cell = |limit: i32| glam::IVec3::from([(); 3].map(|()| random.i32(0..limit)));
        let mut elements = Vec::new();
        for number in 0..700 {
            let apex = if number % 2 == 0 { 90 * cell(2) } else { cell(91) };
            let base = if number % 3 == 0 { 45 * cell(3) + cell(3) } else { cell(91) };
            let third =
                if number % 7 == 0 { (apex + base) / 2 } else { base } + cell(if number % 10 == 0 { 40 } else { 3 });
            let cells = [[apex, base, third], [third, apex, base], [base, third, apex]][number % 11 % 3];
            let corners = cells.map(|cell| scale * (cell.as_dvec3() + shift));
            let vertices = cells.map(|cell| (cell.x << 16 | cell.y << 8 | cell.z) as u32);
            let group = if number % 5 == 0 { Group(0) } else { Group::NONE };
            elements.extend((!is_flat(corners)).then_some(Element { corners, vertices, margin: 0.0, group }));
        }
        elements
    }

    #[test]
    fn no_search_among_slivers_misses_what_trying_everything_finds() {
        for (seed, (scale, shift)) in (0..).zip([(1.0, 0.0), (0.1, -45.0), (1e-3, 1e12), (1e-140, 0.0), (1e55, 7.0)]) {
            let elements = lattice_soup(seed, scale, shift);
            let tree = TriangleTree::new(elements.len(), |item| elements[item]);
            assert!(tree.slivers.is_some());
            let mut pairs = tree.pairs_while(
                |item| (elements[item].corners, 0.0),
                None,
                &|_, _| true,
                |first, second, found| found.push((first, second)),
            );
            pairs.sort_unstable();
            assert!(pairs.windows(2).all(|pair| pair[0] != pair[1]));
            for (second, own) in elements.iter().enumerate() {
                let (mut near, mut at_corner) = (Vec::new(), Vec::new());
                tree.for_each_near(own.corners, 0.0, |item| near.push(item));
                tree.for_each_overlap(&Bounds::around([own.corners[1]]), |item| at_corner.push(item));
                for (first, other) in elements[..second].iter().enumerate() {
                    let is_shared = |one: usize, another: usize| own.vertices[one] == other.vertices[another];
                    let crosses = cross_beyond_shared(&own.corners, &other.corners, is_shared);
                    let (is_listed, is_wanted) =
                        (pairs.binary_search(&(first, second)).is_ok(), !own.group.excludes(other.group));
                    assert!(if is_wanted { is_listed || !crosses } else { !is_listed });
                    assert!(!crosses || near.contains(&first));
                    assert!(!other.vertices.contains(&own.vertices[1]) || at_corner.contains(&first));
                }
                let point = own.corners[0].lerp(own.corners[1], 0.7) + 3.0 * scale;
                let distance = |item: usize| nearest_on_triangle(point, elements[item].corners).distance_squared(point);
                if shift < 1e6 && (0.1..=1.0).contains(&scale) {
                    let least = (0..elements.len()).map(distance).fold(f64::INFINITY, f64::min);
                    assert_eq!(tree.nearest(point, f64::INFINITY, distance).unwrap().1, least);
                    let direction = [Point::NEG_X, Point::new(0.6, 0.0, 0.8), Point::new(-0.48, 0.64, 0.6)][second % 3];
                    let hit =
                        |item: usize| ray_hit(elements[item].corners, point + 0.01, direction).filter(|&at| at > 0.0);
                    let first = (0..elements.len()).filter_map(hit).min_by(f64::total_cmp);
                    assert_eq!(tree.first_along(point + 0.01, direction, f64::INFINITY, hit).map(|hit| hit.1), first);
                }
            }
        }
    }

    #[test]
    fn a_tilted_rod_has_few_pairs_for_each_triangle_however_fine_it_is() {
        use crate::model::samples::{rod, turned};
        for sides in [500, 5000] {
            let model = turned(rod(1.0, -2.0, 2.0, sides), 31.0);
            let element = |item: usize| {
                let vertices = model.triangles[item];
                let corners = vertices.map(|vertex| model.point(vertex));
                Element { corners, vertices: vertices.map(|vertex| vertex.0), margin: 0.0, group: Group::NONE }
            };
            let pairs = TriangleTree::new(model.triangles.len(), element).pairs_while(
                |item| (element(item).corners, 0.0),
                None,
                &|_, _| true,
                |_, _, found| found.push(()),
            );
            assert!(pairs.len() < 20 * model.triangles.len(), "{} pairs for {sides} sides", pairs.len());
        }
    }
}
