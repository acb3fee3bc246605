//! A tree of slivers, bundled by where both their ends lie, so that a bundle is as thin as its slivers are together.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::parallel::joined;
use super::search::{Group, WIDTH, lanes};
use super::sweep::Sweep;
use super::sweep_lanes::{Query, SweepLanes};
use crate::geometry::triangle::nearest_on_segment;
use crate::geometry::{Bounds, Point};

/// Down to this level bundles are cut in the middle of their extent; then by count, which bounds the depth.
const DEEPEST_CUT_BY_EXTENT: usize = 20;

/// Below this, sharing the building between threads costs more than it saves.
const PARALLEL_FROM: usize = 2048;

/// One sliver, or a bundle of them.
#[derive(Clone, Copy)]
pub struct Sliver {
    pub sweep: Sweep,
    pub kin: Kin,
}

/// The slivers that a search leaves out.
#[derive(Clone, Copy)]
pub struct Kin {
    pub group: Group,
    /// Slivers of one fan have their apex, a single point, in common; that alone does not make them a pair.
    pub fan: Group,
}

impl Kin {
    const NONE: Self = Self { group: Group::NONE, fan: Group::NONE };
}

impl Sliver {
    fn union(self, other: Self) -> Self {
        let sweep = self.sweep.union(other.sweep);
        let common = |first: Group, second: Group| if first == second { first } else { Group::NONE };
        Self {
            sweep,
            kin: Kin { group: common(self.kin.group, other.kin.group), fan: common(self.kin.fan, other.kin.fan) },
        }
    }
}

struct Node {
    sweeps: SweepLanes,
    groups: [Group; WIDTH],
    fans: [Group; WIDTH],
    /// In a leaf the item in each lane; otherwise the rank, in the tree's order, after the lane's last sliver.
    marks: [u32; WIDTH],
    count: usize,
    /// The rank of its first sliver.
    start: u32,
    /// None in a leaf.
    children: Vec<Node>,
}

/// An item with the centres of its apex and base.
#[derive(Clone, Copy)]
struct Keyed {
    key: [f32; 6],
    item: u32,
}

impl Node {
    fn build(keyed: &mut [Keyed], start: u32, depth: usize, sliver_of: &(impl Fn(usize) -> Sliver + Sync)) -> Self {
        let none = [Group::NONE; WIDTH];
        let (sweeps, marks, children) = (SweepLanes::EMPTY, [0; WIDTH], Vec::new());
        let mut node = Self { sweeps, groups: none, fans: none, marks, count: 0, start, children };
        if keyed.len() <= WIDTH {
            keyed.iter().for_each(|entry| node.push(&sliver_of(entry.item as usize), entry.item));
            return node;
        }
        let is_large = keyed.len() >= PARALLEL_FROM;
        let mut parts: Vec<(&mut [Keyed], u32)> = vec![(keyed, start)];
        while let Some(largest) = (0..parts.len()).max_by_key(|&part| parts[part].0.len())
            && parts.len() < WIDTH
            && parts[largest].0.len() > WIDTH
        {
            let (whole, start) = std::mem::take(&mut parts[largest]);
            let middle = bisect(whole, depth < DEEPEST_CUT_BY_EXTENT);
            let (first, second) = whole.split_at_mut(middle);
            parts[largest] = (first, start);
            parts.insert(largest + 1, (second, start + middle as u32));
        }
        let ends: SmallVec<[u32; WIDTH]> = parts.iter().map(|(part, start)| start + part.len() as u32).collect();
        let build = |(part, start)| Self::build(part, start, depth + 1, sliver_of);
        let children: Vec<Self> =
            if is_large { parts.into_par_iter().map(build).collect() } else { parts.into_iter().map(build).collect() };
        children.iter().zip(ends).for_each(|(child, end)| node.push(&child.bundle(), end));
        Self { children, ..node }
    }

    fn push(&mut self, sliver: &Sliver, mark: u32) {
        self.sweeps.set(self.count, &sliver.sweep);
        (self.groups[self.count], self.fans[self.count], self.marks[self.count]) =
            (sliver.kin.group, sliver.kin.fan, mark);
        self.count += 1;
    }

    #[inline]
    fn lane(&self, lane: usize) -> Sliver {
        Sliver { sweep: self.sweeps.get(lane), kin: Kin { group: self.groups[lane], fan: self.fans[lane] } }
    }

    fn bundle(&self) -> Sliver {
        (1..self.count).fold(self.lane(0), |bundle, lane| bundle.union(self.lane(lane)))
    }

    #[inline]
    fn lanes_where(&self, test: impl Fn(usize) -> bool) -> u32 {
        (0..WIDTH).fold(0, |bits, lane| bits | u32::from(test(lane)) << lane) & ((1 << self.count) - 1)
    }

    /// The wanted lanes that may hold a partner of a sliver.
    #[inline]
    fn partners(&self, Kin { group, fan }: Kin, query: &Query, wanted: u32) -> u32 {
        let hits = self.sweeps.hits(query, wanted & self.lanes_where(|lane| !group.excludes(self.groups[lane])));
        hits.overlapping & (hits.aligned | self.lanes_where(|lane| !fan.excludes(self.fans[lane])))
    }

    /// Gathers the leaves from rank `start` on that may hold partners of a bundle.
    fn gather_partners<'a>(&'a self, bundle: &Sliver, query: &Query, start: u32, found: &mut Vec<&'a Self>) {
        if self.children.is_empty() {
            return found.push(self);
        }
        for lane in lanes(self.partners(bundle.kin, query, self.lanes_where(|lane| self.marks[lane] > start))) {
            self.children[lane].gather_partners(bundle, query, start, found);
        }
    }

    fn gather_leaves<'a>(&'a self, found: &mut Vec<&'a Self>) {
        found.extend(self.children.is_empty().then_some(self));
        self.children.iter().for_each(|child| child.gather_leaves(found));
    }

    /// Stops at the first item that passes the test.
    fn any(&self, query: &Query, kin: Kin, test: &mut impl FnMut(usize) -> bool) -> bool {
        lanes(self.partners(kin, query, u32::MAX)).any(|lane| match self.children.get(lane) {
            Some(child) => child.any(query, kin, test),
            None => test(self.marks[lane] as usize),
        })
    }

    fn descend(&self, query: &Query, kin: Kin, visit: &mut impl FnMut(usize)) {
        self.any(query, kin, &mut |item| {
            visit(item);
            false
        });
    }

    /// `around` gives the query for all that is within a squared distance of the point.
    fn approach(
        &self,
        (point, around): (Point, &impl Fn(f64) -> Query),
        best: &mut (usize, f64),
        measure: &mut impl FnMut(usize) -> f64,
    ) {
        let (mut reach, mut waiting) = (best.1, self.sweeps.hits(&around(best.1), (1 << self.count) - 1).overlapping);
        let mut gaps = [0.0; WIDTH];
        for lane in lanes(waiting) {
            let Sweep { apex, base } = self.sweeps.get(lane);
            gaps[lane] = nearest_on_segment(point, [apex.centre(), base.centre()]).distance_squared(point);
        }
        while let Some(lane) = lanes(waiting).min_by_key(|&lane| gaps[lane].to_bits()) {
            waiting &= !(1 << lane);
            match self.children.get(lane) {
                Some(child) => child.approach((point, around), best, measure),
                None => {
                    let item = self.marks[lane] as usize;
                    let distance = measure(item);
                    *best = if (distance, item) < (best.1, best.0) { (item, distance) } else { *best };
                }
            }
            if best.1 < reach {
                (reach, waiting) = (best.1, self.sweeps.hits(&around(best.1), waiting).overlapping);
            }
        }
    }
}

/// The coordinate in which the ends of some slivers differ most, and the middle of its range.
fn widest_spread(keyed: &[Keyed]) -> (usize, f32) {
    let (mut low, mut high) = (keyed[0].key, keyed[0].key);
    for entry in keyed {
        for (axis, value) in entry.key.into_iter().enumerate() {
            low[axis] = if value < low[axis] { value } else { low[axis] };
            high[axis] = if value > high[axis] { value } else { high[axis] };
        }
    }
    let axis = (0..6).max_by_key(|&axis| (high[axis] - low[axis]).to_bits()).unwrap_or(0);
    (axis, 0.5 * (low[axis] + high[axis]))
}

/// Puts the slivers with the `count` least values of a coordinate first.
fn put_least_first(keyed: &mut [Keyed], axis: usize, count: usize) {
    keyed.select_nth_unstable_by(count, |a, b| a.key[axis].total_cmp(&b.key[axis]).then(a.item.cmp(&b.item)));
}

/// An order of some segments in which each aligned run of a power of two lies close together at both ends.
pub fn bundle_order(count: usize, ends_of: impl Fn(usize) -> [Point; 2]) -> Vec<u32> {
    let origin = if count > 0 { ends_of(0)[0] } else { Point::ZERO };
    let keyed = |item: usize| {
        let [tail, head] = ends_of(item);
        let axis = (head - tail).abs().max_position();
        let ends = if tail[axis] < head[axis] { [tail, head] } else { [head, tail] };
        Keyed { key: bytemuck::cast(ends.map(|end| (end - origin).as_vec3())), item: item as u32 }
    };
    let mut keyed: Vec<Keyed> = (0..count).map(keyed).collect();
    for half in (1..count.next_power_of_two().ilog2()).rev().map(|power| 1 << power) {
        for run in keyed.chunks_mut(2 * half).filter(|run| run.len() > half) {
            put_least_first(run, widest_spread(run).0, half);
        }
    }
    keyed.into_iter().map(|entry| entry.item).collect()
}

/// Reorders at least two slivers into two parts, across their widest spread.
fn bisect(keyed: &mut [Keyed], by_extent: bool) -> usize {
    let ((axis, middle), mut count) = (widest_spread(keyed), 0);
    for position in 0..keyed.len() {
        let is_low = keyed[position].key[axis] < middle;
        keyed.swap(count, position);
        count += usize::from(is_low);
    }
    if by_extent && count > 0 && count < keyed.len() {
        return count;
    }
    put_least_first(keyed, axis, keyed.len() / 2);
    keyed.len() / 2
}

/// Finds the slivers, of a set that does not change, that overlap a box, a sweep or each other.
pub struct SliverTree {
    root: Node,
    bounds: Bounds,
}

impl SliverTree {
    /// There has to be at least one item.
    pub fn new(items: &[u32], sliver_of: impl Fn(usize) -> Sliver + Sync) -> Self {
        let origin = sliver_of(items[0] as usize).sweep.apex.low;
        let keyed = |&item: &u32| {
            let Sweep { apex, base } = sliver_of(item as usize).sweep;
            Keyed { key: bytemuck::cast([apex, base].map(|end| (end.centre() - origin).as_vec3())), item }
        };
        let mut keyed: Vec<Keyed> = items.par_iter().with_min_len(PARALLEL_FROM).map(keyed).collect();
        let root = Node::build(&mut keyed, 0, 0, &sliver_of);
        Self { bounds: root.bundle().sweep.bounds(), root }
    }

    /// A box around all items.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    pub fn any_overlap(&self, query: &Bounds, mut test: impl FnMut(usize) -> bool) -> bool {
        query.overlaps(&self.bounds)
            && self.root.any(&Query::of_box(query, self.bounds.magnitude()), Kin::NONE, &mut test)
    }

    /// Of a `fan` whose hub is the sweep's apex, it leaves out the slivers that run another way.
    pub fn for_each_along(&self, sweep: &Sweep, fan: Group, mut visit: impl FnMut(usize)) {
        if sweep.bounds().overlaps(&self.bounds) {
            self.root.descend(
                &Query::of_sweep(sweep, self.bounds.union(sweep.bounds()).magnitude()),
                Kin { fan, ..Kin::NONE },
                &mut visit,
            );
        }
    }

    /// Visits each sliver outside `group` that is within `margin` of a triangle.
    #[inline]
    pub fn for_each_near(&self, corners: [Point; 3], margin: f64, group: Group, mut visit: impl FnMut(usize)) {
        let bounds = Bounds::around(corners).grown(margin);
        if bounds.overlaps(&self.bounds) {
            self.root.descend(
                &Query::of_triangle(corners, margin, self.bounds.union(bounds).magnitude()),
                Kin { group, ..Kin::NONE },
                &mut visit,
            );
        }
    }

    /// Replaces `best`, an item and its squared distance, by any that is nearer to the point.
    pub fn approach(&self, point: Point, best: &mut (usize, f64), measure: &mut impl FnMut(usize) -> f64) {
        let magnitude = self.bounds.magnitude();
        let around = |squared: f64| {
            let reach = (1.0 + 1e-9) * squared.sqrt() + 4.0 * f64::EPSILON * point.abs().max_element();
            Query::of_box(&Bounds { low: point, high: point }.grown(reach), magnitude)
        };
        self.root.approach((point, &around), best, measure);
    }

    /// Calls `visit` once for each pair that may overlap, in parallel, and gathers what it pushes. The order does not
    /// depend on the number of threads. `proceed` is told of so many more slivers.
    pub fn pairs<T: Send>(
        &self,
        proceed: impl Fn(usize) -> bool + Sync,
        visit: impl Fn(usize, usize, &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        const LEAVES_IN_A_TASK: usize = 32;
        let (magnitude, mut leaves) = (self.bounds.magnitude(), Vec::new());
        self.root.gather_leaves(&mut leaves);
        let gather = |task: &[&Node]| {
            let mut found = Vec::new();
            if !proceed(task.iter().map(|leaf| leaf.count).sum()) {
                return found;
            }
            let mut others = Vec::new();
            for leaf in task {
                let bundle = leaf.bundle();
                others.clear();
                self.root.gather_partners(&bundle, &Query::of_sweep(&bundle.sweep, magnitude), leaf.start, &mut others);
                for lane in (0..leaf.count).filter(|_| !others.is_empty()) {
                    let (sliver, item) = (leaf.lane(lane), leaf.marks[lane] as usize);
                    let query = Query::of_sweep(&sliver.sweep, magnitude);
                    for other in &others {
                        let wanted = if other.start == leaf.start { u32::MAX << (lane + 1) } else { u32::MAX };
                        for partner in
                            lanes(other.partners(sliver.kin, &query, wanted)).map(|lane| other.marks[lane] as usize)
                        {
                            visit(item.min(partner), item.max(partner), &mut found);
                        }
                    }
                }
            }
            found
        };
        let parts: Vec<Vec<T>> = leaves.par_chunks(LEAVES_IN_A_TASK).with_max_len(1).map(gather).collect();
        joined(parts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_with_one_middle_are_bundled_by_direction_whichever_way_they_run() {
        let ends = |item: usize| {
            let reach = Point::new(1.0, [0.5, -0.5][item % 2], 1e-3 * item as f64) * [1.0, -1.0][item / 2 % 2];
            [-reach, reach]
        };
        let order = bundle_order(64, ends);
        assert!(order.chunks(32).all(|half| half.iter().all(|item| item % 2 == half[0] % 2)));
        assert_eq!(order.iter().sum::<u32>(), 63 * 32);
    }
}
