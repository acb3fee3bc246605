//! Triangles, wire edges and loose points as one list, and the search for pairs of them.

use rayon::prelude::*;

use super::plane::Plane;
use crate::geometry::sides;
use crate::geometry::{Bounds, Point};
use crate::model::adjacency::Buckets;
use crate::model::{Model, VertexId};
use crate::spatial::{PackedTree, TriangleTree};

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
    get(model, index).map(|vertex| model.point(vertex))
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
/// Only items inside the box of another group are indexed, so groups that lie apart cost two passes.
pub fn pairs_across<T: Send>(
    groups: &[u32],
    shape: impl Fn(usize) -> ([Point; 3], f64) + Sync,
    test: impl Fn(usize, usize) -> Option<T> + Sync,
) -> Vec<T> {
    let bounds = |item: usize| Bounds::around(shape(item).0).grown(shape(item).1);
    let group_count = groups.iter().max().map_or(0, |&last| last as usize + 1);
    let members = Buckets::new(group_count, groups.iter().zip(0u32..).map(|(&group, item)| (group as usize, item)));
    let members_of = |group: usize| members.get(group).par_iter().with_min_len(1024).map(|&item| item as usize);
    let occupied: Vec<usize> = (0..group_count).filter(|&group| !members.get(group).is_empty()).collect();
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
    (0..groups.len()).into_par_iter().filter(|&item| groups[item] > 0).flat_map_iter(search).collect()
}
