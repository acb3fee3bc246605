//! Triangles, wire edges and loose points as one list, and the search for pairs of them.

use rayon::prelude::*;

use super::plane::Plane;
use crate::geometry::sides;
use crate::geometry::{Bounds, Point};
use crate::model::adjacency::Buckets;
use crate::model::{Model, VertexId};
use crate::spatial::{CellBits, CellRange, Grid, PackedTree, TriangleTree, gathered};

/// The corners of an element. A wire edge repeats its head, and a loose point itself.
pub type Element = [VertexId; 3];

/// How many elements there are: first the triangles, then the wire edges, then the loose points.
pub fn count(model: &Model) -> usize {
    model.triangles.len() + model.wire_edges.len() + model.loose_points.len()
}

#[inline]
pub fn get(model: &Model, index: usize) -> Element {
    let Some(index) = index.checked_sub(model.triangles.len()) else { return model.triangles[index] };
    match model.wire_edges.get(index) {
        Some(edge) => [edge.ends[0], edge.ends[1], edge.ends[1]],
        None => [model.loose_points[index - model.wire_edges.len()].vertex; 3],
    }
}

#[inline]
pub fn corners(model: &Model, index: usize) -> [Point; 3] {
    let [a, b, c] = get(model, index);
    [model.point(a), model.point(b), model.point(c)]
}

#[inline]
pub fn is_triangle([a, b, c]: Element) -> bool {
    a != b && b != c && c != a
}

/// The items in ascending order, each once.
pub fn distinct<T: Ord + Send>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.par_sort_unstable();
    items.dedup();
    items
}

/// False only if two elements are farther apart than `margin`.
pub fn may_be_near(first: [Point; 3], second: [Point; 3], margin: f64) -> bool {
    let separates = |own: [Point; 3], other: [Point; 3]| {
        let Some(plane) = Plane::of(own) else { return false };
        // Measuring both keeps the test sound for a needle, whose normal is mostly noise.
        let is_clear_along = |direction: Point| {
            let height = |at: Point| (at - plane.origin).dot(direction);
            let heights = |[a, b, c]: [Point; 3]| Point::new(height(a), height(b), height(c));
            let (own, other) = (heights(own), heights(other));
            let gap = (other.min_element() - own.max_element()).max(own.min_element() - other.max_element());
            gap > 0.0 && gap * gap > margin * margin * direction.length_squared()
        };
        is_clear_along(plane.normal) || sides(own).iter().any(|&[a, b]| is_clear_along((b - a).cross(plane.normal)))
    };
    !separates(first, second) && !separates(second, first)
}

/// What `test` makes of each pair of items from different groups that may be within the sum of their margins, in a fixed order. It is given the
/// item of the lesser group first.
///
/// Only items in the cells of a grid that two groups reach are indexed, so groups that lie apart cost two passes.
pub fn pairs_across<T: Send>(
    groups: &[u32],
    shape: impl Fn(usize) -> ([Point; 3], f64) + Sync,
    test: impl Fn(usize, usize) -> Option<T> + Sync,
) -> Vec<T> {
    let bounds = |item: usize| {
        let (corners, margin) = shape(item);
        Bounds::of_triangle(corners).grown(margin)
    };
    let contested = contested_items(groups, &bounds);
    let members = by_group(groups, contested.iter().copied());
    let members_of = |group: usize| members.get(group).par_iter().with_min_len(1024).map(|&item| item as usize);
    let occupied: Vec<usize> = (0..members.count()).filter(|&group| !members.get(group).is_empty()).collect();
    let group_bounds: Vec<Bounds> = (occupied.par_iter())
        .map(|&group| members_of(group).map(bounds).reduce(|| Bounds::EMPTY, Bounds::union))
        .collect();
    let group_tree = PackedTree::new(occupied.len(), |slot| group_bounds[slot]);
    let index = |slot: usize| {
        let mut later = Bounds::EMPTY;
        group_tree.for_each_overlap(&group_bounds[slot], |other| {
            if other > slot {
                later = later.union(group_bounds[other]);
            }
        });
        let items: Vec<usize> = members_of(occupied[slot]).filter(|&item| bounds(item).overlaps(&later)).collect();
        let tree =
            (!items.is_empty()).then(|| TriangleTree::of_shapes(items.len(), &|position| shape(items[position])));
        tree.map(|tree| (tree, items))
    };
    let indexes: Vec<_> = (0..occupied.len()).into_par_iter().map(index).collect();
    let search = |item: usize| {
        let ((corners, margin), mut found) = (shape(item), Vec::new());
        group_tree.for_each_overlap(&Bounds::around(corners).grown(margin), |slot| {
            if let Some((tree, items)) = indexes[slot].as_ref().filter(|_| occupied[slot] < groups[item] as usize) {
                tree.for_each_near(corners, margin, |position| found.extend(test(items[position], item)));
            }
        });
        found
    };
    contested.into_par_iter().map(|item| item as usize).filter(|&item| groups[item] > 0).flat_map_iter(search).collect()
}

fn by_group(groups: &[u32], items: impl Iterator<Item = u32> + Clone) -> Buckets<u32> {
    let group_count = groups.iter().max().map_or(0, |&last| last as usize + 1);
    Buckets::new(group_count, items.map(|item| (groups[item as usize] as usize, item)))
}

/// The items whose boxes reach a cell of a coarse grid that those of two groups do.
fn contested_items(groups: &[u32], bounds: &(dyn Fn(usize) -> Bounds + Sync)) -> Vec<u32> {
    if groups.iter().all(|&group| group == groups[0]) {
        return Vec::new();
    }
    // The outermost cells reach to infinity, so a sample is enough to place the grid.
    let sample = (0..groups.len()).step_by(groups.len() / 1024 + 1).map(bounds).fold(Bounds::EMPTY, Bounds::union);
    let (grid, items) = (Grid::fitted(sample, groups.len(), bounds), 0..groups.len() as u32);
    let range = |item: u32| grid.range(&bounds(item as usize));
    let (ranges, members): (Vec<CellRange>, _) = rayon::join(
        || items.clone().into_par_iter().with_min_len(4096).map(range).collect(),
        || by_group(groups, items.clone()),
    );
    let cells_of = |group: usize| CellBits::of(members.get(group).iter().map(|&item| ranges[item as usize]));
    let (mut reached, mut contested) = (CellBits::new(grid.whole()), CellBits::new(grid.whole()));
    for cells in (0..members.count()).into_par_iter().map(cells_of).collect::<Vec<_>>() {
        reached.claim(&cells, &mut contested);
    }
    gathered(ranges.len(), 4096, |item, found| found.extend(contested.touches(ranges[item]).then_some(item as u32)))
}
