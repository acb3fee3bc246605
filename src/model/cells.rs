//! The connected pieces into which a valid surface divides space.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::adjacency::{EdgeUse, Edges};
use super::footprints::Footprints;
use super::rays::{Ray, Winding};
use super::shared_sets::SharedSets;
use super::{Model, Patch, PatchId, RegionId, TriangleId, TriangleIndex};
use crate::geometry::implicit::Recipe;
use crate::geometry::predicates::{orient2d, orient3d, viewing_axis};
use crate::geometry::probe::Probe;
use crate::geometry::{Point, Sign};
use crate::spatial::Group;

/// One face of a triangle: `2 · triangle` is its back, and the next number its front.
#[inline]
fn side(triangle: TriangleId, is_front: bool) -> usize {
    2 * triangle.index() + usize::from(is_front)
}

/// The triangles on an edge in the order in which they stand around it, anticlockwise seen from its greater vertex.
pub fn radial_order(model: &Model, uses: &[EdgeUse]) -> SmallVec<[EdgeUse; 4]> {
    let mut order: SmallVec<[EdgeUse; 4]> = uses.into();
    if uses.len() > 2 {
        let [tail, head] = uses[0].ends.map(|end| model.point(end));
        let apex = |edge: &EdgeUse| model.point(edge.apex(model));
        let start = apex(&uses[0]);
        let view = viewing_axis([tail, head, start]);
        let is_in_second_half = |point: Point| match orient3d(tail, head, start, point) {
            Sign::Zero => view.is_some_and(|(axis, turn)| orient2d(tail, head, point, axis) != turn),
            sign => sign == Sign::Negative,
        };
        order[1..].sort_by(|first, second| {
            let (first, second) = (apex(first), apex(second));
            is_in_second_half(first)
                .cmp(&is_in_second_half(second))
                .then_with(|| orient3d(tail, head, second, first).ordering())
        });
    }
    order
}

/// The closed shell that each side of a triangle belongs to, and the cell of space that it faces.
///
/// A cell is bounded by one outer shell and one more for each cavity or island in it. Cell 0 is the unbounded one.
pub struct Cells {
    side_shells: Vec<u32>,
    shell_cells: Vec<u32>,
    /// All points of a cell, and no others, are wound around alike by the shells.
    cell_windings: FxHashMap<Winding, u32>,
    index: TriangleIndex,
}

impl Cells {
    /// The model may have no flat or crossing triangles.
    pub fn new(model: &Model) -> Self {
        Self::with(model, &Edges::new(model), |_| TriangleIndex::of_all(model))
    }

    /// Cells that only the sides of triangles can be asked for, as the index holds no more than their rays needed.
    pub(super) fn of_sides(model: &Model, edges: &Edges) -> Self {
        Self::with(model, edges, |triangles| {
            let footprints = Footprints::new(model);
            let line = |&id: &TriangleId| {
                let mut line = Probe::in_triangle(model.corners(id)).bounds();
                let (axis, _) = viewing_axis(model.corners(id))?;
                (line.low[axis], line.high[axis]) = (f64::NEG_INFINITY, f64::INFINITY);
                Some(footprints.grid.range(&line))
            };
            TriangleIndex::new(model, footprints.triangles_near(triangles.iter().filter_map(line)), |_| Group::NONE)
        })
    }

    /// `index_for` is told the triangles from which rays will be cast.
    pub(super) fn with(model: &Model, edges: &Edges, index_for: impl FnOnce(&[TriangleId]) -> TriangleIndex) -> Self {
        let sides = SharedSets::new(2 * model.triangles.len(), |side| side);
        edges.for_each(|uses| {
            // A triangle that runs forward along the edge faces anticlockwise.
            let link = |edge: &EdgeUse, next: &EdgeUse| {
                sides.merge(side(edge.triangle, edge.forward), side(next.triangle, !next.forward));
            };
            if let [first, second] = uses {
                link(first, second);
                return link(second, first);
            }
            let order = radial_order(model, uses);
            order.iter().zip(order.iter().cycle().skip(1)).for_each(|(edge, next)| link(edge, next));
        });
        let (side_shells, first_sides) = sides.into_numbers();
        let index = index_for(&Vec::from_iter(first_sides.iter().map(|side| TriangleId(side / 2))));
        let mut cells = Self { side_shells, shell_cells: Vec::new(), cell_windings: FxHashMap::default(), index };
        let windings: Vec<Winding> =
            first_sides.into_par_iter().map(|side| cells.winding_beside(model, side as usize)).collect();
        cells.cell_windings.insert(Winding::default(), 0);
        for winding in windings {
            let next = cells.cell_windings.len() as u32;
            cells.shell_cells.push(*cells.cell_windings.entry(winding).or_insert(next));
        }
        cells
    }

    fn winding_beside(&self, model: &Model, side: usize) -> Winding {
        let corners = model.corners(TriangleId::new(side / 2));
        let Some((axis, facing)) = viewing_axis(corners) else { return Winding::default() };
        let [before, after] = self.windings(model, &Probe::in_triangle(corners), axis);
        if (side % 2 == 1) == (facing == Sign::Positive) { after } else { before }
    }

    fn windings(&self, model: &Model, probe: &Probe, axis: usize) -> [Winding; 2] {
        Ray::new(probe, axis, &self.index.bounds()).cast(model, &self.index, |triangle| self.shells(triangle)).windings
    }

    /// All triangles of the model.
    pub fn index(&self) -> &TriangleIndex {
        &self.index
    }

    pub fn cell_count(&self) -> usize {
        self.cell_windings.len()
    }

    /// The shells behind and in front of a triangle.
    #[inline]
    pub fn shells(&self, triangle: TriangleId) -> [u32; 2] {
        [false, true].map(|is_front| self.side_shells[side(triangle, is_front)])
    }

    /// The cells behind and in front of a triangle.
    #[inline]
    pub fn cells(&self, triangle: TriangleId) -> [u32; 2] {
        self.shells(triangle).map(|shell| self.shell_cells[shell as usize])
    }

    /// The cell around a probe; for one on the surface, one of the cells that meet there.
    pub fn cell_at(&self, model: &Model, probe: &Probe) -> u32 {
        let [_, after] = self.windings(model, probe, 0);
        self.cell_windings.get(&after).copied().unwrap_or(0)
    }

    /// Gives each side of everything the region that `region_of` makes of its cell and its old region.
    pub fn relabel(&self, model: &mut Model, region_of: impl Fn(u32, RegionId) -> RegionId) {
        let spans = model.loose_spans();
        let span_regions: Vec<RegionId> = (spans.iter().zip(model.loose_patches()))
            .map(|(ends, patch)| {
                let [tail, head] = ends.map(|end| Recipe::Given(model.point(end)));
                let (probe, old) = (Probe::new([tail, head, head], None), model.patches[patch.index()].back);
                // One that lies on a face takes a region beside the face, its old one if it can.
                let mut beside = Vec::new();
                self.index.for_each_overlap(&probe.bounds(), |id| {
                    if probe.is_on_triangle(model.corners(id)) {
                        beside.extend(
                            self.cells(id).into_iter().zip([model.patch_of(id).back, model.patch_of(id).front]),
                        );
                    }
                });
                let ranked = beside.iter().map(|&(cell, was)| (was != old, region_of(cell, was)));
                let best = ranked.filter(|entry| entry.1 != RegionId::OUTSIDE).min();
                best.map_or_else(|| region_of(self.cell_at(model, &probe), old), |entry| entry.1)
            })
            .collect();
        let (old, mut known) = (std::mem::take(&mut model.patches), FxHashMap::default());
        let mut relabel = |patch: &mut PatchId, [back, front]: [RegionId; 2]| {
            *patch = *known.entry((*patch, back, front)).or_insert_with(|| {
                model.patches.push(Patch { name: old[patch.index()].name.clone(), back, front });
                PatchId::new(model.patches.len() - 1)
            });
        };
        for (index, patch) in model.triangle_patches.iter_mut().enumerate() {
            let ([back, front], was) = (self.cells(TriangleId::new(index)), &old[patch.index()]);
            relabel(patch, [region_of(back, was.back), region_of(front, was.front)]);
        }
        let wires = model.wire_edges.iter_mut().map(|edge| &mut edge.patch);
        let loose = wires.chain(model.loose_points.iter_mut().map(|point| &mut point.patch));
        loose.zip(span_regions).for_each(|(patch, region)| relabel(patch, [region; 2]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::cuboid;

    #[test]
    fn nested_boxes_and_boxes_on_one_edge_each_enclose_a_cell() {
        let mut model = cuboid([0, 0, 0], [9, 9, 9]);
        model.append(&cuboid([1, 1, 1], [2, 2, 2]));
        model.append(&cuboid([2, 2, 1], [3, 3, 2]));
        model.merge_equal_points();
        let cells = Cells::new(&model);
        assert_eq!((cells.cell_count(), cells.shell_cells.len()), (4, 5));
        let at = |x: f64| cells.cell_at(&model, &Probe::at(Point::new(x, x, 1.5)));
        assert_eq!(cells.cells(TriangleId(0)), [at(5.0), 0]);
        assert_eq!(cells.cells(TriangleId(12)), [at(1.5), at(5.0)]);
        assert_eq!(cells.cells(TriangleId(24)), [at(2.5), at(0.5)]);
    }
}
