//! The exact check behind the promise: what would stop a mesher, and where.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::adjacency::{EdgeUse, Edges};
use super::cells::Cells;
pub use super::fault::{Fault, FaultKind};
use super::footprints::Footprints;
use super::loose_faults::loose_faults;
use super::meter::Meter;
use super::pinches::pinches_beyond;
pub use super::pinches::{Pinches, pinches};
use super::stars::plain_vertices;
use super::{Model, RegionId, TriangleId, TriangleIndex};
use crate::error::Result;
use crate::geometry::Bounds;
use crate::geometry::predicates::is_flat;
use crate::spatial::{Group, gathered};
use crate::watch::Watch;

/// TetGen and Gmsh both reject facets that meet at less than this.
pub const SHARPEST_FOLD_DEGREES: f64 = 0.1;

/// Everything that breaks the promise, by exact predicates, in a fixed order. Sharp folds are not among them.
///
/// Vertices are told apart by id, so two at one place are a crossing. Shells are judged only if all else is well.
pub fn faults(model: &Model) -> Vec<Fault> {
    let edges = Edges::new(model);
    faults_until_stopped(model, &edges, &plain_vertices(model, &edges), Watch::default())
}

/// As [`faults`], given all the edges of the model. It reports its progress, and stops when told to.
pub fn faults_watched(model: &Model, edges: &Edges, watch: Watch) -> Result<Vec<Fault>> {
    let found = faults_until_stopped(model, edges, &plain_vertices(model, edges), watch);
    watch.check().map(|()| found)
}

/// As [`faults_watched`], with the pinches. The faults are all there only if the watch has not been stopped.
pub fn faults_and_pinches(model: &Model, edges: &Edges, watch: Watch) -> (Vec<Fault>, Pinches) {
    let is_plain = plain_vertices(model, edges);
    rayon::join(|| faults_until_stopped(model, edges, &is_plain, watch), || pinches_beyond(model, edges, &is_plain))
}

fn faults_until_stopped(model: &Model, edges: &Edges, is_plain: &[bool], watch: Watch) -> Vec<Fault> {
    let mut found = unclosed_edges(model, edges);
    let meter = Meter::new(watch, "checking", [0.2, 0.9]);
    // The triangles at a plain vertex are all seen to turn.
    let flat = model.triangles_where(|id, [a, _, _]| !is_plain[a.index()] && is_flat(model.corners(id)));
    let all = (model.triangle_ids().collect(), flat);
    let (crossings, index) = metered_crossings(model, all, |_| Group::NONE, Some(is_plain), |_, _| true, &meter);
    found.extend(crossings);
    found.extend(loose_faults(model, &index));
    if found.is_empty() && !watch.should_stop() {
        found = misplaced_shells(model, &Cells::with(model, edges, |_| index));
    }
    found
}

/// The faults that editing some triangles of a valid model can have made, but for shells that turned inside out.
pub fn faults_near(model: &Model, suspects: &[TriangleId]) -> Vec<Fault> {
    let mut is_edited = vec![false; model.points.len()];
    suspects.iter().flat_map(|&id| model.vertices(id)).for_each(|vertex| is_edited[vertex.index()] = true);
    let around = model.triangles_where(|_, vertices| vertices.iter().any(|vertex| is_edited[vertex.index()]));
    let mut found = unclosed_edges(model, &Edges::touching(model, &around, |vertex| is_edited[vertex.index()]));
    found.extend(crossings_near(model, suspects));
    found
}

/// The flat, repeated and crossing parts, given that no two triangles but the suspects are among them.
pub fn crossings_near(model: &Model, suspects: &[TriangleId]) -> Vec<Fault> {
    let has_strands = !model.wire_edges.is_empty() || !model.loose_points.is_empty();
    let mut found = if has_strands { loose_faults(model, &TriangleIndex::of_all(model)) } else { Vec::new() };
    if !suspects.is_empty() {
        let (footprints, mut is_suspect) = (Footprints::new(model), vec![false; model.triangles.len()]);
        suspects.iter().for_each(|id| is_suspect[id.index()] = true);
        let near = footprints.triangles_near(suspects.iter().map(|&id| footprints.range(id)));
        found.extend(crossings_of_suspects(model, near, &is_suspect, |_, _| true));
    }
    found
}

/// As [`flat_and_crossing`], given that no triangle but a suspect is flat, and no two others cross.
pub fn crossings_of_suspects(
    model: &Model,
    triangles: Vec<TriangleId>,
    is_suspect: &[bool],
    may_cross: impl Fn(TriangleId, TriangleId) -> bool + Sync,
) -> Vec<Fault> {
    let suspects: Vec<TriangleId> = triangles.iter().copied().filter(|id| is_suspect[id.index()]).collect();
    let group = |id: TriangleId| if is_suspect[id.index()] { Group::NONE } else { Group(0) };
    if triangles.len() <= 8 * suspects.len() {
        return flat_and_crossing(model, triangles, group, may_cross).0;
    }
    // For so many others, asking is cheaper than being indexed.
    let (mut found, index) = flat_and_crossing(model, suspects, group, &may_cross);
    let runs: Vec<&[TriangleId]> = triangles.chunks(8).collect();
    found.extend(gathered(runs.len(), 128, |number, found| {
        let others = runs[number].iter().copied().filter(|id| !is_suspect[id.index()]);
        // Triangles in a row mostly lie together, and one search can rule them all out.
        let bounds = others.clone().map(|id| model.triangle_bounds(id)).fold(Bounds::EMPTY, Bounds::union);
        if bounds.is_empty() || index.find_overlap(&bounds, |_| true).is_none() {
            return;
        }
        for own in others {
            index.for_each_that_may_cross(model, own, |other| {
                let pair @ [first, second] = [own.min(other), own.max(other)];
                if may_cross(first, second) && model.triangles_cross(first, second) {
                    found.push(fault_of_pair(model, pair));
                }
            });
        }
    }));
    found.sort_by(|first, second| {
        (first.triangles.len(), &first.triangles).cmp(&(second.triangles.len(), &second.triangles))
    });
    found
}

/// The edges at which some region's boundary does not close up.
pub fn unclosed_edges(model: &Model, edges: &Edges) -> Vec<Fault> {
    edges.gather(|uses, found| {
        if let Some(kind) = closure_fault(model, uses) {
            found.push(Fault::on_edge(kind, model, uses));
        }
    })
}

#[inline]
fn closure_fault(model: &Model, uses: &[EdgeUse]) -> Option<FaultKind> {
    let patch = |edge: &EdgeUse| model.triangle_patches[edge.triangle.index()];
    if matches!(uses, [first, second] if first.forward != second.forward && patch(first) == patch(second))
        || uses[0].ends[0] == uses[0].ends[1]
    {
        return None;
    }
    let mut passes: SmallVec<[(u32, i32); 8]> = SmallVec::new();
    for edge in uses {
        let ([back, front], direction) = (model.region_labels(edge.triangle), if edge.forward { 1 } else { -1 });
        passes.extend([(back, direction), (front, -direction)]);
    }
    passes.sort_unstable();
    let balances = passes.chunk_by(|a, b| a.0 == b.0).map(|region| region.iter().map(|pass| pass.1).sum::<i32>());
    let kind = |balance: i32| if balance % 2 == 0 { FaultKind::MisorientedEdge } else { FaultKind::OpenEdge };
    balances.filter(|&balance| balance != 0).map(kind).min()
}

/// The flat, repeated and crossing ones among some triangles, and an index of those that are not flat.
///
/// Triangles of one group are known not to cross each other, and so are the pairs that `may_cross` refuses.
pub fn flat_and_crossing(
    model: &Model,
    triangles: Vec<TriangleId>,
    group_of: impl Fn(TriangleId) -> Group + Sync,
    may_cross: impl Fn(TriangleId, TriangleId) -> bool + Sync,
) -> (Vec<Fault>, TriangleIndex) {
    let flat = triangles.par_iter().with_min_len(4096).copied().filter(|&id| is_flat(model.corners(id))).collect();
    metered_crossings(
        model,
        (triangles, flat),
        group_of,
        None,
        may_cross,
        &Meter::new(Watch::default(), "checking", [0.0, 1.0]),
    )
}

/// `flat` are those of the triangles that are. Two that share a plain vertex need no test.
fn metered_crossings(
    model: &Model,
    (mut triangles, flat): (Vec<TriangleId>, Vec<TriangleId>),
    group_of: impl Fn(TriangleId) -> Group + Sync,
    is_plain: Option<&[bool]>,
    may_cross: impl Fn(TriangleId, TriangleId) -> bool + Sync,
    meter: &Meter,
) -> (Vec<Fault>, TriangleIndex) {
    triangles.retain(|id| flat.binary_search(id).is_err());
    let index = TriangleIndex::new(model, triangles, group_of);
    let mut pairs = index.metered_pairs(model, is_plain, meter, |first, second, found| {
        if may_cross(first, second) && model.triangles_cross(first, second) {
            found.push([first, second]);
        }
    });
    pairs.sort_unstable();
    let pair_faults = pairs.into_iter().map(|pair| fault_of_pair(model, pair));
    let flat_faults = flat.into_iter().map(|id| Fault::of_triangles(FaultKind::FlatTriangle, model, vec![id]));
    (flat_faults.chain(pair_faults).collect(), index)
}

fn fault_of_pair(model: &Model, [first, second]: [TriangleId; 2]) -> Fault {
    let is_repeated = model.vertices(first).iter().all(|vertex| model.vertices(second).contains(vertex));
    let kind = if is_repeated { FaultKind::RepeatedTriangle } else { FaultKind::Crossing };
    Fault::of_triangles(kind, model, vec![first, second])
}

/// One fault for each shell that claims another region than the cell it faces has. `edges` are all those of the model.
pub fn inside_out_shells(model: &Model, edges: &Edges) -> Vec<Fault> {
    misplaced_shells(model, &Cells::of_sides(model, edges))
}

fn misplaced_shells(model: &Model, cells: &Cells) -> Vec<Fault> {
    let mut regions = vec![None; cells.cell_count()];
    regions[0] = Some(RegionId::OUTSIDE);
    let mut wrong = Vec::new();
    for id in model.triangle_ids().filter(|&id| model.patch_of(id).bounds_volume()) {
        let (patch, shells) = (model.patch_of(id), cells.shells(id));
        let agrees = |(cell, region): (u32, RegionId)| *regions[cell as usize].get_or_insert(region) == region;
        if !cells.cells(id).into_iter().zip([patch.back, patch.front]).all(agrees) {
            wrong.push((shells[0].min(shells[1]), id));
        }
    }
    wrong.sort_unstable();
    let shells = wrong.chunk_by(|a, b| a.0 == b.0).map(|shell| shell.iter().map(|entry| entry.1).collect());
    shells.map(|triangles| Fault::of_triangles(FaultKind::InsideOut, model, triangles)).collect()
}

/// The edges where two triangles meet at less than [`SHARPEST_FOLD_DEGREES`].
pub fn sharp_folds(model: &Model) -> Vec<Fault> {
    sharp_folds_among(model, &Edges::new(model))
}

/// As [`sharp_folds`], of some edges only.
pub fn sharp_folds_among(model: &Model, edges: &Edges) -> Vec<Fault> {
    let tangent = SHARPEST_FOLD_DEGREES.to_radians().tan();
    edges.gather(|uses, found| {
        let (tail, head) = (model.point(uses[0].ends[0]), model.point(uses[0].ends[1]));
        let wing = |edge: &EdgeUse| (head - tail).cross(model.point(edge.apex(model)) - tail);
        // Nearly all edges open by a right angle or more, which needs no lengths.
        if matches!(uses, [first, second] if wing(first).dot(wing(second)) <= 0.0) {
            return;
        }
        for (position, first) in uses.iter().enumerate() {
            for second in &uses[position + 1..] {
                let (one, other) = (wing(first).normalize_or_zero(), wing(second).normalize_or_zero());
                if one.cross(other).length() < tangent * one.dot(other) {
                    found.push(Fault::on_edge(FaultKind::SharpFold, model, &[*first, *second]));
                }
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Point;
    use crate::model::PatchId;
    use crate::model::samples::{ball, cuboid, mapped, rod, turned};

    fn kinds(model: &Model) -> Vec<FaultKind> {
        let mut kinds: Vec<FaultKind> = faults(model).iter().map(|fault| fault.kind).collect();
        kinds.dedup();
        kinds
    }

    #[test]
    fn each_kind_of_damage_is_named() {
        let cube = turned(cuboid([0, 0, 0], [2, 2, 2]), 17.0);
        let damaged = |damage: fn(&mut Model)| {
            let mut model = cube.clone();
            damage(&mut model);
            kinds(&model)
        };
        assert_eq!(kinds(&cube), []);
        assert_eq!(damaged(|model| model.retain_triangles(|id, _| id.0 != 3)), [FaultKind::OpenEdge]);
        assert_eq!(damaged(|model| model.triangles[3].reverse()), [FaultKind::MisorientedEdge]);
        assert_eq!(
            damaged(|model| model.triangles.iter_mut().for_each(|corners| corners.reverse())),
            [FaultKind::InsideOut]
        );
        assert_eq!(damaged(|model| model.append(&ball([0, 0, 0], 1.0, 1))), [FaultKind::Crossing]);
        assert_eq!(damaged(|model| model.append(&ball([1, 1, 1], 0.2, 1))), [FaultKind::InsideOut]);
        assert!(damaged(|model| model.points[1] = model.points[0]).contains(&FaultKind::FlatTriangle));
        assert!(damaged(|model| model.triangles[1] = model.triangles[0]).contains(&FaultKind::RepeatedTriangle));
    }

    #[test]
    fn a_few_suspects_in_a_fan_are_found_to_cross_what_the_whole_check_finds() {
        let mut crossings = 0;
        for (degrees, shift) in
            [(31.0, Point::new(0.0, 0.3, 0.0)), (31.0, Point::new(-0.3, 0.0, -1.0)), (0.0, Point::Y)]
        {
            let mut model = rod(1.0, -2.0, 2.0, 3000);
            let is_moved = |vertex: usize| vertex % 50 == 7;
            (0..model.points.len())
                .filter(|&vertex| is_moved(vertex))
                .for_each(|vertex| model.points[vertex] += 0.02 * shift);
            let model = turned(model, degrees);
            let is_suspect: Vec<bool> =
                model.triangles.iter().map(|own| own.iter().any(|id| is_moved(id.index()))).collect();
            let found = crossings_of_suspects(&model, model.triangle_ids().collect(), &is_suspect, |_, _| true);
            assert_eq!(
                found,
                flat_and_crossing(&model, model.triangle_ids().collect(), |_| Group::NONE, |_, _| true).0
            );
            crossings += found.len();
        }
        assert!(crossings > 100);
    }

    #[test]
    fn the_shells_alone_are_judged_as_in_the_whole_check() {
        let mut model = turned(ball([0, 0, 0], 4.0, 4), 17.0);
        for (centre, is_cavity) in [([1, 0, 0], true), ([-2, 1, 0], false), ([9, 0, 0], false), ([0, 9, 0], true)] {
            let mut shell = ball(centre, 0.5, 2);
            shell.triangles.iter_mut().filter(|_| is_cavity).for_each(|vertices| vertices.reverse());
            let first = model.triangle_patches.len();
            model.append(&shell);
            model.triangle_patches[first..].fill(PatchId(0));
        }
        let found = inside_out_shells(&model, &Edges::new(&model));
        assert_eq!((found.len(), &found), (2, &faults(&model)));
    }

    #[test]
    fn a_lens_thinner_than_a_tenth_of_a_degree_folds_at_its_rim() {
        let lens = |height: f64| mapped(ball([0, 0, 0], 1.0, 0), |point| point * Point::new(1.0, 1.0, height));
        assert_eq!((sharp_folds(&lens(5e-4)).len(), sharp_folds(&lens(7e-4)).len()), (4, 0));
    }
}
