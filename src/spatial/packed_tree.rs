//! A static R-tree, packed along a Hilbert curve, with eight boxes to a node laid out for vector compares.

use glam::Vec3;
use rayon::prelude::*;
use wide::f32x8;

use super::box_lanes::{Node, SmallBox, SmallRay, excluded};
use super::curve::curve_order;
use super::parallel::joined;
use super::search::{Group, Hubs, Proceed, WIDTH, lanes};
use super::sweep::Sweep;
use crate::geometry::{Bounds, Point};

/// The first, second and third hub of each item of a leaf.
type LeafHubs = [[Group; WIDTH]; 3];

/// Finds the boxes, of a set that does not change, that overlap a box or each other. It may report a near miss.
pub struct PackedTree {
    /// Leaves first. The children of node `n` are `8n..8n + 8` on the level below, or in `items`.
    levels: Vec<Vec<Node>>,
    items: Vec<u32>,
    bounds: Bounds,
    origin: Point,
    scale: f64,
}

impl PackedTree {
    pub fn new(count: usize, bounds_of: impl Fn(usize) -> Bounds + Sync) -> Self {
        Self::grouped(count, bounds_of, |_| Group::NONE)
    }

    /// A tree whose [`pairs`](Self::pairs) leave out those within a group.
    pub fn grouped(
        count: usize,
        bounds_of: impl Fn(usize) -> Bounds + Sync,
        group_of: impl Fn(usize) -> Group + Sync,
    ) -> Self {
        let indices = || (0..count).into_par_iter().with_min_len(2048);
        let bounds = indices().map(&bounds_of).reduce(|| Bounds::EMPTY, Bounds::union);
        let scale = Some(1.0 / bounds.diagonal()).filter(|scale| scale.is_normal()).unwrap_or(1.0);
        let origin = Some(bounds.centre()).filter(|centre| centre.is_finite()).unwrap_or_default();
        let mut tree = Self { levels: Vec::new(), items: Vec::new(), bounds, origin, scale };
        let boxes: Vec<SmallBox> = indices().map(|index| tree.in_frame(&bounds_of(index))).collect();
        let centre = |index: usize| (Vec3::from(boxes[index].low) + Vec3::from(boxes[index].high)).as_dvec3();
        let doubled = Bounds { low: 2.0 * scale * (bounds.low - origin), high: 2.0 * scale * (bounds.high - origin) };
        tree.items = curve_order(count, doubled, centre);
        let leaf = |items: &[u32]| Node::new(items.iter().map(|&item| (boxes[item as usize], group_of(item as usize))));
        let mut level: Vec<Node> = tree.items.par_chunks(WIDTH).with_min_len(256).map(leaf).collect();
        while level.len() > 1 {
            let parents = level
                .par_chunks(WIDTH)
                .with_min_len(256)
                .map(|nodes| Node::new(nodes.iter().map(Node::summary)))
                .collect();
            tree.levels.push(std::mem::replace(&mut level, parents));
        }
        tree.levels.push(if level.is_empty() { vec![Node::new(std::iter::empty())] } else { level });
        tree
    }

    /// The map is monotone and serves boxes and queries alike, so rounding to single precision loses no overlap.
    #[inline]
    fn in_frame(&self, bounds: &Bounds) -> SmallBox {
        let map = |point: Point| ((point - self.origin) * self.scale).as_vec3().to_array();
        SmallBox { low: map(bounds.low), high: map(bounds.high) }
    }

    /// The same tree, with item `n` now called `numbers[n]`.
    pub(super) fn renumbered(mut self, numbers: &[u32]) -> Self {
        self.items.iter_mut().for_each(|item| *item = numbers[*item as usize]);
        self
    }

    pub(super) fn items(&self) -> &[u32] {
        &self.items
    }

    /// The group of one of the [`items`](Self::items).
    pub(super) fn group_at(&self, rank: usize) -> Group {
        self.levels[0][rank / WIDTH].groups[rank % WIDTH]
    }

    /// The box around all items.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// Visits the index of each box that overlaps or touches `query`.
    #[inline]
    pub fn for_each_overlap(&self, query: &Bounds, mut visit: impl FnMut(usize)) {
        self.any_overlap(query, |item| {
            visit(item);
            false
        });
    }

    fn descend(&self, level: usize, node: usize, query: &SmallBox, test: &mut impl FnMut(usize) -> bool) -> bool {
        lanes(self.levels[level][node].overlapping(query)).any(|lane| match level {
            0 => test(self.items[node * WIDTH + lane] as usize),
            _ => self.descend(level - 1, node * WIDTH + lane, query, test),
        })
    }

    /// Whether any box that overlaps or touches `query` passes a test. It stops at the first.
    #[inline]
    pub fn any_overlap(&self, query: &Bounds, mut test: impl FnMut(usize) -> bool) -> bool {
        self.descend(self.levels.len() - 1, 0, &self.in_frame(query), &mut test)
    }

    /// The item that a ray hits first, up to a distance of `limit`, and that distance; of equals the lesser item.
    ///
    /// `direction` is a unit vector, and `hit` gives the distance to an item if the ray hits it.
    pub fn first_along(
        &self,
        origin: Point,
        direction: Point,
        limit: f64,
        mut hit: impl FnMut(usize) -> Option<f64>,
    ) -> Option<(usize, f64)> {
        let start = ((origin - self.origin) * self.scale).as_vec3();
        // A direction too small to have a reciprocal moves the ray by less than the margin.
        let pace = direction.as_vec3().recip().clamp(Vec3::splat(-1e20), Vec3::splat(1e20));
        let ray = SmallRay { start, pace, margin: 1e-6 * (1.0 + start.abs().max_element()) };
        let mut best = (usize::MAX, limit);
        self.pursue(self.levels.len() - 1, 0, &ray, &mut best, &mut hit);
        (best.0 != usize::MAX).then_some(best)
    }

    fn pursue(
        &self,
        level: usize,
        index: usize,
        ray: &SmallRay,
        best: &mut (usize, f64),
        hit: &mut impl FnMut(usize) -> Option<f64>,
    ) {
        let (entries, met) = self.levels[level][index].entries(ray);
        let mut waiting = met & self.used_lanes(level, index);
        while let Some(lane) = lanes(waiting).min_by_key(|&lane| entries[lane].abs().to_bits())
            && f64::from(entries[lane]) <= best.1 * self.scale
        {
            waiting &= !(1 << lane);
            if level > 0 {
                self.pursue(level - 1, index * WIDTH + lane, ray, best, hit);
                continue;
            }
            let item = self.items[index * WIDTH + lane] as usize;
            if let Some(distance) = hit(item).filter(|&distance| (distance, item) < (best.1, best.0)) {
                *best = (item, distance);
            }
        }
    }

    #[inline]
    fn used_lanes(&self, level: usize, index: usize) -> u32 {
        let below = if level == 0 { self.items.len() } else { self.levels[level - 1].len() };
        (1 << (below - index * WIDTH).min(WIDTH)) - 1
    }

    /// Visits the index of each box that a sweep touches.
    pub(super) fn for_each_along(&self, sweep: &Sweep, visit: &mut impl FnMut(usize)) {
        let (top, query) = (self.levels.len() - 1, self.in_frame(&sweep.bounds()));
        if self.levels[top][0].overlapping(&query) != 0 {
            let map = |point: Point| (point - self.origin) * self.scale;
            let [apex, base] = [sweep.apex, sweep.base].map(|end| Bounds { low: map(end.low), high: map(end.high) });
            // The margin covers the rounding of the tree's boxes, which lie within 1 of its origin, and of the test.
            let local = Sweep { apex, base }.grown(2e-7 + 1e-14 * apex.union(base).magnitude());
            self.follow(top, 0, (&query, &local.box_test()), visit);
        }
    }

    fn follow(
        &self,
        level: usize,
        index: usize,
        (query, meets): (&SmallBox, &impl Fn(&Bounds) -> bool),
        visit: &mut impl FnMut(usize),
    ) {
        let node = &self.levels[level][index];
        for lane in lanes(node.overlapping(query)) {
            let SmallBox { low, high } = node.child(lane);
            match meets(&Bounds { low: Vec3::from(low).as_dvec3(), high: Vec3::from(high).as_dvec3() }) {
                true if level == 0 => visit(self.items[index * WIDTH + lane] as usize),
                true => self.follow(level - 1, index * WIDTH + lane, (query, meets), visit),
                false => {}
            }
        }
    }

    /// The item nearest to a point and its squared distance, if any is within `limit` (a length, which may be infinite).
    pub fn nearest(
        &self,
        point: Point,
        limit: f64,
        mut squared_distance: impl FnMut(usize) -> f64,
    ) -> Option<(usize, f64)> {
        let mut best = (usize::MAX, limit * limit);
        let local = self.in_frame(&Bounds { low: point, high: point }).low;
        self.approach(self.levels.len() - 1, 0, local, &mut best, &mut squared_distance);
        (best.0 != usize::MAX).then_some(best)
    }

    fn approach(
        &self,
        level: usize,
        index: usize,
        point: [f32; 3],
        best: &mut (usize, f64),
        measure: &mut impl FnMut(usize) -> f64,
    ) {
        let node = &self.levels[level][index];
        let squared_gap = |axis: usize| {
            // The margin covers the rounding of the box and of the point, so the gap is never overstated.
            let (at, margin) = (f32x8::splat(point[axis]), f32x8::splat(4e-7 * (1.0 + point[axis].abs())));
            let gap =
                (f32x8::from_array(node.low[axis]) - at).fast_max(at - f32x8::from_array(node.high[axis])) - margin;
            let gap = gap.fast_max(f32x8::ZERO);
            gap * gap
        };
        let gaps = (squared_gap(0) + squared_gap(1) + squared_gap(2)).to_array();
        let mut waiting = self.used_lanes(level, index);
        while let Some(lane) = lanes(waiting).min_by_key(|&lane| gaps[lane].to_bits()) {
            if f64::from(gaps[lane].min(f32::MAX)) > best.1 * self.scale * self.scale {
                return;
            }
            waiting &= !(1 << lane);
            if level > 0 {
                self.approach(level - 1, index * WIDTH + lane, point, best, measure);
                continue;
            }
            let item = self.items[index * WIDTH + lane] as usize;
            let distance = measure(item);
            if (distance, item) < (best.1, best.0) {
                *best = (item, distance);
            }
        }
    }

    /// Calls `visit(lesser, greater, found)` once for each pair of overlapping boxes, in parallel, and gathers what it
    /// pushes. The order does not depend on the number of threads.
    pub fn pairs<T: Send>(&self, visit: impl Fn(usize, usize, &mut Vec<T>) + Sync) -> Vec<T> {
        self.pairs_while(None, &|_, _| true, visit)
    }

    /// As [`pairs`](Self::pairs), but it leaves out those with a hub in common, and the rest once `proceed` says no.
    pub fn pairs_while<T: Send>(
        &self,
        hubs: Option<Hubs>,
        proceed: Proceed,
        visit: impl Fn(usize, usize, &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let hubs = hubs.map_or(Vec::new(), |hubs| self.hubs_of_leaves(hubs));
        let (mut level, mut tasks) = (self.levels.len() - 1, vec![[0, 0]]);
        while level > 1 && tasks.len() < 512 {
            let mut below = Vec::new();
            tasks.iter().for_each(|&nodes| self.child_pairs(level, nodes, &[], |pair| below.push(pair)));
            (level, tasks) = (level - 1, below);
        }
        let total = tasks.len();
        let gather = |mut found, nodes| {
            if proceed(1, total) {
                let visit = &mut |first, second| visit(first, second, &mut found);
                self.join(level, nodes, &hubs, &|| proceed(0, total), visit);
            }
            found
        };
        let parts: Vec<Vec<T>> = tasks.into_par_iter().with_max_len(total / 128 + 1).fold(Vec::new, gather).collect();
        joined(parts)
    }

    fn hubs_of_leaves(&self, hubs: Hubs) -> Vec<LeafHubs> {
        let of_leaf = |items: &[u32]| {
            let mut rows = [[Group::NONE; WIDTH]; 3];
            for (lane, &item) in items.iter().enumerate() {
                [rows[0][lane], rows[1][lane], rows[2][lane]] = hubs(item as usize);
            }
            rows
        };
        self.items.par_chunks(WIDTH).with_min_len(256).map(of_leaf).collect()
    }

    fn join(
        &self,
        level: usize,
        nodes: [usize; 2],
        hubs: &[LeafHubs],
        proceed: &impl Fn() -> bool,
        visit: &mut impl FnMut(usize, usize),
    ) {
        if level == 2 && !proceed() {
            return;
        }
        if level > 0 {
            return self.child_pairs(level, nodes, &[], |pair| self.join(level - 1, pair, hubs, proceed, visit));
        }
        self.child_pairs(0, nodes, hubs, |[first, second]| {
            let (first, second) = (self.items[first] as usize, self.items[second] as usize);
            visit(first.min(second), first.max(second));
        });
    }

    /// `hubs` are those of the level's nodes, or empty.
    #[inline]
    fn child_pairs(
        &self,
        level: usize,
        [first, second]: [usize; 2],
        hubs: &[LeafHubs],
        mut visit: impl FnMut([usize; 2]),
    ) {
        let (one, other) = (&self.levels[level][first], &self.levels[level][second]);
        let near_other = match self.levels.get(level + 1) {
            Some(parents) if first != second => one.overlapping(&parents[second / WIDTH].child(second % WIDTH)),
            _ => (1 << WIDTH) - 1,
        };
        // One bit for each pair, as the end of every short loop is a branch that is guessed wrong.
        let mut pairs = 0u64;
        for lane in lanes(near_other) {
            // Within one node each pair comes once; a subtree is paired with itself, and an item is not.
            let mut wanted = if first == second { u32::MAX << (lane + usize::from(level == 0)) } else { u32::MAX };
            wanted &= !excluded(&[other.groups], [one.groups[lane]]);
            if let Some([a, b, c]) = hubs.get(first) {
                wanted &= !excluded(&hubs[second], [a[lane], b[lane], c[lane]]);
            }
            pairs |= u64::from(other.overlapping(&one.child(lane)) & wanted) << (WIDTH * lane);
        }
        while pairs != 0 {
            let bit = pairs.trailing_zeros() as usize;
            pairs &= pairs - 1;
            visit([first * WIDTH + bit / WIDTH, second * WIDTH + bit % WIDTH]);
        }
    }
}

#[cfg(test)]
mod tests {
    use rstar::primitives::{GeomWithData, Rectangle};
    use rstar::{AABB, PointDistance, RTree};

    use super::*;

    #[test]
    fn overlaps_pairs_and_nearest_boxes_agree_with_rstar() {
        let mut random = fastrand::Rng::with_seed(5);
        for count in [0, 1, 8, 9, 700, 5000] {
            // Whole numbers far from the origin: many boxes touch, and none nearly does.
            let mut corner = |limit| Point::from([(); 3].map(|()| f64::from(random.u8(..limit))));
            let boxes: Vec<Bounds> = (0..count)
                .map(|_| (corner(60) + 1e9, corner(5)))
                .map(|(low, size)| Bounds { low, high: low + size })
                .collect();
            let rectangle =
                |index: usize| Rectangle::from_corners(boxes[index].low.to_array(), boxes[index].high.to_array());
            let oracle = RTree::bulk_load((0..count).map(|index| GeomWithData::new(rectangle(index), index)).collect());
            let group = |index: usize| if index % 4 == 3 { Group::NONE } else { Group(index as u32 % 4) };
            let tree = PackedTree::grouped(count, |index| boxes[index], group);
            let mut expected_pairs = Vec::new();
            for (index, query) in boxes.iter().enumerate() {
                let envelope = AABB::from_corners(query.low.to_array(), query.high.to_array());
                let mut expected: Vec<usize> =
                    oracle.locate_in_envelope_intersecting(envelope).map(|hit| hit.data).collect();
                let mut found = Vec::new();
                tree.for_each_overlap(query, |hit| found.push(hit));
                found.sort_unstable();
                expected.sort_unstable();
                assert_eq!(found, expected);
                let partners =
                    expected.into_iter().filter(|&other| other > index && !group(other).excludes(group(index)));
                expected_pairs.extend(partners.map(|other| (index, other)));
                let point = (query.low + Point::new(7.3, -5.1, 20.7)).to_array();
                let nearest = tree.nearest(point.into(), f64::INFINITY, |hit| rectangle(hit).distance_2(&point));
                assert_eq!(nearest.map(|hit| hit.1), oracle.nearest_neighbor(point).map(|hit| hit.distance_2(&point)));
            }
            let mut pairs = tree.pairs(|first, second, found| found.push((first, second)));
            pairs.sort_unstable();
            assert_eq!(pairs, expected_pairs);
            let hubs = |index: usize| [Group(index as u32 % 5), Group::NONE, group(index / 7)];
            let mut pairs =
                tree.pairs_while(Some(&hubs), &|_, _| true, |first, second, found| found.push((first, second)));
            pairs.sort_unstable();
            expected_pairs
                .retain(|&(one, other)| !hubs(one).iter().any(|a| hubs(other).iter().any(|&b| a.excludes(b))));
            assert_eq!(pairs, expected_pairs);
        }
    }
}
