//! Where each triangle lies on a coarse grid, for picking out the few that matter from millions.

use rayon::prelude::*;

use super::{Model, TriangleId, VertexId};
use crate::geometry::Bounds;
use crate::spatial::{CellBits, CellRange, Grid, gathered};

/// The cells of each triangle's box.
pub struct Footprints {
    pub bounds: Bounds,
    pub grid: Grid,
    pub ranges: Vec<CellRange>,
}

impl Footprints {
    pub fn new(model: &Model) -> Self {
        let bounds = model.bounds();
        let grid = Grid::fitted(bounds, model.triangles.len(), |index| model.triangle_bounds(TriangleId::new(index)));
        let cells: Vec<[u8; 4]> = model.points.par_iter().with_min_len(8192).map(|&point| grid.cell(point)).collect();
        let range =
            |&[a, b, c]: &[VertexId; 3]| CellRange::around([cells[a.index()], cells[b.index()], cells[c.index()]]);
        Self { bounds, grid, ranges: model.triangles.par_iter().with_min_len(8192).map(range).collect() }
    }

    /// The triangles whose boxes have a cell in common with any of the ranges.
    pub fn triangles_near(&self, model: &Model, ranges: impl Iterator<Item = CellRange>) -> Vec<TriangleId> {
        let mut cells = CellBits::new(self.grid.whole());
        ranges.for_each(|range| cells.insert(range));
        model.triangles_where(|id, _| cells.touches(self.ranges[id.index()]))
    }
}

impl Model {
    /// The triangles that pass a test, in order, found in parallel.
    pub(crate) fn triangles_where(&self, test: impl Fn(TriangleId, [VertexId; 3]) -> bool + Sync) -> Vec<TriangleId> {
        gathered(self.triangles.len(), 1 << 13, |index, found| {
            if test(TriangleId::new(index), self.triangles[index]) {
                found.push(TriangleId::new(index));
            }
        })
    }
}
