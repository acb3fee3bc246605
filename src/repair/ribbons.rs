//! Redraws the long, narrow faces that an export has divided along one side only.
//!
//! Such a face is a fan of slivers however its edges are flipped, and the noise of the file folds them over each other.
//! It needs corners along its other side too.
//!
//! ```text
//!  hub -----------------------+        hub ----------o-----------+
//!   | \ `-.`--.__`---...___   |   =>    | \  `-.   / | \   .-' / |
//!   o--o----o-------o------`--o         o--o----o-o--o--o-o---o--o    the rim
//! ```

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::changes::{Change, Changes};
use crate::geometry::constrained::Polygon;
use crate::geometry::triangle::{least_height, longest_edge, point_along, scaled_normal};
use crate::geometry::{Point, sides};
use crate::model::adjacency::{EdgeUse, Edges, undirected};
use crate::model::validity::faults;
use crate::model::{Model, TriangleId, VertexId};
use crate::snap::edge_splits::{Edge, EdgeSplits};
use crate::snap::plane::Plane;

/// Dividing an edge can make a coarser fan of the face beyond it, which the next round redraws.
const MOST_ROUNDS: usize = 8;
/// Fewer slivers than this are left to the edits that remove needles.
const LEAST_SLIVERS: usize = 16;
/// A face less than this many tolerances wide may be the edge of a film.
const LEAST_WIDTH: f64 = 4.0;
/// An edge of more than this many widths is long, and a vertex within as many lies beside the rim.
const NEAR_WIDTHS: f64 = 8.0;

/// Redraws the faces that hold a fan of slivers thinner than the tolerance.
///
/// The surface moves by less than the tolerance, and may come to cross what lies nearer than that.
pub fn redraw_ribbons(model: &mut Model, tolerance: f64, changes: &mut Changes) {
    for _ in 0..MOST_ROUNDS {
        let ribbons = find(model, || Cow::Owned(Edges::new(model)), tolerance);
        if !redraw(model, &ribbons, tolerance, changes) {
            break;
        }
    }
}

/// The same for a valid model; `None` if it has no ribbon to redraw, or would not stay valid.
pub fn redrawn_validly(model: &Model, edges: &Edges, tolerance: f64, changes: &mut Changes) -> Option<Model> {
    let ribbons = Some(find(model, || Cow::Borrowed(edges), tolerance)).filter(|found| !found.is_empty())?;
    let (mut redrawn, mut own) = (model.clone(), Changes::default());
    redraw(&mut redrawn, &ribbons, tolerance, &mut own).then_some(())?;
    redraw_ribbons(&mut redrawn, tolerance, &mut own);
    faults(&redrawn).is_empty().then(|| {
        changes.absorb(own);
        redrawn
    })
}

/// Says whether it changed the model.
fn redraw(model: &mut Model, ribbons: &[Ribbon], tolerance: f64, changes: &mut Changes) -> bool {
    let mut chains: FxHashMap<Edge, Vec<VertexId>> = FxHashMap::default();
    let mut is_replaced = vec![false; model.triangles.len()];
    for ribbon in ribbons {
        let (first_new, mut added, mut border) = (model.points.len(), Vec::new(), Vec::new());
        for &side in &ribbon.border {
            let edge = undirected(side);
            let mut chain = chains.get(&edge).cloned().unwrap_or_else(|| ribbon.divide(model, edge));
            added.extend((chain.len() > 2).then(|| (edge, chain.clone())));
            if side != edge {
                chain.reverse();
            }
            border.extend(chain.windows(2).map(|ends| [ends[0], ends[1]]));
        }
        let Some(triangles) = (!added.is_empty()).then(|| ribbon.redrawn(model, &border, tolerance)).flatten() else {
            model.points.truncate(first_new);
            continue;
        };
        let patch = model.triangle_patches[ribbon.triangles[0].index()];
        triangles.into_iter().for_each(|vertices| _ = model.add_triangle(vertices, patch));
        ribbon.triangles.iter().for_each(|id| is_replaced[id.index()] = true);
        changes.record(Change::Ribbons, ribbon.rim[0].midpoint(ribbon.rim[1]), ribbon.unevenness);
        chains.extend(added);
    }
    if !chains.is_empty() {
        model.retain_triangles(|id, _| is_replaced.get(id.index()) != Some(&true));
        let inner =
            chains.iter().flat_map(|(&edge, chain)| chain[1..chain.len() - 1].iter().map(move |&new| (edge, new)));
        EdgeSplits::new(model, inner.collect()).apply(model);
    }
    !chains.is_empty()
}

/// A fan of slivers, and the long triangles that lie in one plane with it.
struct Ribbon {
    triangles: Vec<TriangleId>,
    border: Vec<[VertexId; 2]>,
    normal: Point,
    /// The ends of the fan's rim, and how far its hub is from their line.
    rim: [Point; 2],
    width: f64,
    /// How far apart the other side needs corners.
    spacing: f64,
    /// How far its vertices spread about its plane.
    unevenness: f64,
}

/// Ribbons that have no triangle in common.
fn find<'a>(model: &Model, edges: impl FnOnce() -> Cow<'a, Edges>, tolerance: f64) -> Vec<Ribbon> {
    let mut slivers = model.triangles_where(|id, _| least_height(model.corners(id)) < tolerance);
    if slivers.len() < LEAST_SLIVERS {
        return Vec::new();
    }
    slivers.sort_by_cached_key(|&id| std::cmp::Reverse(longest_edge(model.corners(id)).to_bits()));
    let wires = model.loose_spans().into_iter().map(undirected).collect();
    let is_taken = vec![false; model.triangles.len()];
    let mut finder = Finder { model, edges: &edges(), wires, tolerance, is_taken };
    slivers.into_iter().filter_map(|id| finder.ribbon_around(id)).collect()
}

struct Finder<'a> {
    model: &'a Model,
    edges: &'a Edges,
    wires: FxHashSet<Edge>,
    tolerance: f64,
    is_taken: Vec<bool>,
}

impl Finder<'_> {
    /// The uses of an edge that has one triangle of one patch on each side, and no wire.
    fn plain_edge(&self, [tail, head]: [VertexId; 2]) -> Option<[EdgeUse; 2]> {
        let [first, second] = *self.edges.between(tail, head) else { return None };
        let patch = |edge: EdgeUse| self.model.triangle_patches[edge.triangle.index()];
        let is_plain =
            first.forward != second.forward && patch(first) == patch(second) && !self.wires.contains(&first.ends);
        is_plain.then_some([first, second])
    }

    /// The triangle across a plain edge, and its far corner, unless it is taken.
    fn across(&self, own: TriangleId, edge: [VertexId; 2]) -> Option<(TriangleId, VertexId)> {
        let other = self.plain_edge(edge)?.into_iter().find(|other| other.triangle != own)?;
        (!self.is_taken[other.triangle.index()]).then(|| (other.triangle, other.apex(self.model)))
    }

    fn take(&mut self, id: TriangleId, taken: &mut Vec<TriangleId>) {
        self.is_taken[id.index()] = true;
        taken.push(id);
    }

    /// Takes the slivers that fan out from one hub with this one. Returns them with the hub and the ends of their rim.
    fn fan_around(&mut self, seed: TriangleId) -> Option<(Vec<TriangleId>, [Point; 3])> {
        let model = self.model;
        let length = |[tail, head]: [VertexId; 2]| model.point(tail).distance(model.point(head));
        let [a, b, c] = model.vertices(seed);
        let [hub, first, last] =
            [[a, b, c], [b, c, a], [c, a, b]].into_iter().min_by_key(|own| length([own[1], own[2]]).to_bits())?;
        let mut fan = Vec::new();
        self.take(seed, &mut fan);
        let [first, last] = [first, last].map(|mut end| {
            let mut own = seed;
            // Each step takes a triangle, so it ends.
            while let Some((next, far)) = self.across(own, [hub, end])
                && least_height(model.corners(next)) < self.tolerance
                && length([end, far]) < length([hub, end]).min(length([hub, far]))
            {
                self.take(next, &mut fan);
                (own, end) = (next, far);
            }
            end
        });
        Some((fan, [hub, first, last].map(|vertex| model.point(vertex))))
    }

    fn ribbon_around(&mut self, seed: TriangleId) -> Option<Ribbon> {
        (!self.is_taken[seed.index()]).then_some(())?;
        let (model, (mut triangles, outline @ [_, first, last])) = (self.model, self.fan_around(seed)?);
        let (plane, width) = (Plane::of(outline)?, scaled_normal(outline).length() / first.distance(last));
        if triangles.len() < LEAST_SLIVERS || width < LEAST_WIDTH * self.tolerance {
            return None;
        }
        // The slivers then become as many times wider than the tolerance as the face is wider than they are.
        let spacing = first.distance(last) / triangles.len() as f64 * (width / self.tolerance).sqrt();
        let mut done = 0;
        // Each triangle is listed once, so it ends.
        while let Some(&own) = triangles.get(done) {
            for side in sides(model.vertices(own))
                .into_iter()
                .filter(|&side| model.span_bounds(side).diagonal() > NEAR_WIDTHS * width)
            {
                if let Some((next, far)) = self.across(own, side)
                    && plane.height(model.point(far)).abs() < 0.5 * self.tolerance
                    && (scaled_normal(model.corners(next)).dot(plane.normal) > 0.0
                        || least_height(model.corners(next)) < self.tolerance)
                {
                    self.take(next, &mut triangles);
                }
            }
            done += 1;
        }
        let heights = triangles.iter().flat_map(|&id| model.corners(id)).map(|corner| plane.height(corner));
        let unevenness = heights.clone().fold(0.0, f64::max) - heights.fold(0.0, f64::min);
        let all_sides = || triangles.iter().flat_map(|&id| sides(model.vertices(id)));
        let known: FxHashSet<[VertexId; 2]> = all_sides().collect();
        let border = all_sides()
            .filter(|&[tail, head]| !known.contains(&[head, tail]) || self.plain_edge([tail, head]).is_none())
            .collect();
        let ribbon = Ribbon { triangles, border, normal: plane.normal, rim: [first, last], width, spacing, unevenness };
        (unevenness < self.tolerance).then_some(ribbon)
    }
}

impl Ribbon {
    /// The vertices along an edge of the border: its ends, and new ones between those if it is long and beside the rim.
    fn divide(&self, model: &mut Model, edge: Edge) -> Vec<VertexId> {
        let ([first, last], ends) = (self.rim, edge.map(|end| model.point(end)));
        let is_beside =
            ends.iter().all(|&end| (end - first).reject_from(last - first).length() < NEAR_WIDTHS * self.width);
        let pieces = if is_beside { (ends[0].distance(ends[1]) / self.spacing) as usize } else { 1 };
        let pieces = pieces.min(self.triangles.len());
        let inner = (1..pieces).map(|piece| model.add_point(point_along(ends, piece as f64 / pieces as f64)));
        std::iter::once(edge[0]).chain(inner).chain([edge[1]]).collect()
    }

    /// Its triangles within a new border, if that at least halves the slivers.
    fn redrawn(&self, model: &Model, border: &[[VertexId; 2]], tolerance: f64) -> Option<Vec<[VertexId; 3]>> {
        let old: Vec<[VertexId; 3]> = self.triangles.iter().map(|&id| model.vertices(id)).collect();
        let (points, normal) = (&model.points, self.normal);
        let new =
            Polygon { points, normal, border, inner_vertices: old.as_flattened(), inner_edges: &[] }.triangulate()?;
        let count_slivers = |all: &[[VertexId; 3]]| {
            all.iter().filter(|own| least_height(own.map(|vertex| model.point(vertex))) < tolerance).count()
        };
        (2 * count_slivers(&new) <= count_slivers(&old)).then_some(new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::{assert_valid, turned};
    use crate::repair::{RepairLimits, repair};

    /// A bar of triangular section, 5,000 long and about 1 wide. Two of its edges have 500 pieces, and the third has one.
    fn bar(noise: f64) -> Model {
        const PIECES: u32 = 500;
        let mut random = fastrand::Rng::with_seed(1);
        let mut points = vec![Point::Z, Point::new(5000.0, 0.0, 1.0)];
        for (step, y) in (0..=PIECES).flat_map(|step| [(step, -0.5), (step, 0.5)]) {
            points.push(Point::new(10.0 * f64::from(step), y, noise * (random.f64() - 0.5)));
        }
        let (left, right) = (|step: u32| 2 + 2 * step, |step: u32| 3 + 2 * step);
        let mut triangles =
            vec![[0, right(0), left(0)], [1, left(PIECES), right(PIECES)], [0, left(PIECES), 1], [0, 1, right(PIECES)]];
        for (a, b, c, d) in (0..PIECES).map(|step| (left(step), left(step + 1), right(step + 1), right(step))) {
            triangles.extend([[a, c, b], [a, d, c], [0, a, b], [0, c, d]]);
        }
        turned(Model::solid(points, triangles.into_iter().map(|corners| corners.map(VertexId)).collect()), 31.0)
    }

    #[test]
    fn a_bar_with_one_undivided_edge_loses_its_slivers_and_keeps_its_shape() {
        let (mut model, tolerance) = (bar(0.004), 0.01);
        assert!(model.triangle_ids().filter(|&id| least_height(model.corners(id)) < tolerance).count() > 500);
        // An open end makes it a damaged model.
        model.retain_triangles(|id, _| id.0 != 1);
        let notes =
            repair(&mut model, &RepairLimits { tolerance, ..RepairLimits::default() }, Default::default()).unwrap();
        assert_valid(&model);
        assert_eq!(notes.iter().find(|note| note.kind == "ribbons_redrawn").map(|note| note.count), Some(2));
        assert!(model.triangle_ids().all(|id| least_height(model.corners(id)) > tolerance));
        assert!((model.volume() / 2500.0 - 1.0).abs() < 2e-3 && model.triangles.len() < 2200);
    }

    #[test]
    fn a_valid_bar_is_redrawn_only_for_improving() {
        for precedes_improving in [false, true] {
            let (mut model, limits) =
                (bar(0.0), RepairLimits { tolerance: 0.01, precedes_improving, ..RepairLimits::default() });
            let notes = repair(&mut model, &limits, Default::default()).unwrap();
            assert_eq!([notes.is_empty(), model == bar(0.0)], [!precedes_improving; 2]);
            assert!((model.volume() / 2500.0 - 1.0).abs() < 1e-9);
        }
    }
}
