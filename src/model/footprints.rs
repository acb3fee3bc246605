//! Where each triangle lies on a coarse grid, for picking out the few that matter from millions.

use std::ops::Range;

use rayon::prelude::*;

use super::{Model, TriangleId, VertexId};
use crate::geometry::Bounds;
use crate::spatial::{CellBits, CellRange, Grid, gathered, tabulated};

/// So many triangles in a row mostly lie together, and one test can settle them all.
const RUN: usize = 16;

/// A run that covers more rows than this is scattered, or coarse, and its triangles are cheaper to test one by one.
const MOST_ROWS: usize = 2 * RUN;

/// The cells of each triangle's box.
pub struct Footprints<'a> {
    model: &'a Model,
    pub bounds: Bounds,
    pub grid: Grid,
    /// The cell of each vertex.
    cells: Vec<[u8; 4]>,
    /// The cells around each [`RUN`] triangles.
    runs: Vec<CellRange>,
}

/// Some triangles in a row, and the cells around them.
pub struct Run {
    pub triangles: Range<usize>,
    pub cells: CellRange,
}

impl Run {
    #[inline]
    pub fn ids(&self) -> impl Iterator<Item = TriangleId> + use<> {
        self.triangles.clone().map(TriangleId::new)
    }

    /// False only if none of its triangles touches the cells.
    #[inline]
    pub fn may_touch(&self, cells: &CellBits) -> bool {
        self.cells.row_count() > MOST_ROWS || cells.touches(self.cells)
    }
}

impl<'a> Footprints<'a> {
    pub fn new(model: &'a Model) -> Self {
        let bounds = model.bounds();
        let grid = Grid::fitted(bounds, model.triangles.len(), |index| model.triangle_bounds(TriangleId::new(index)));
        let cells = tabulated(model.points.len(), |vertex| grid.cell(model.points[vertex]));
        let runs = model.triangles.par_chunks(RUN).with_min_len(512).map(|run| around(&cells, run)).collect();
        Self { model, bounds, grid, cells, runs }
    }

    #[inline]
    pub fn range(&self, triangle: TriangleId) -> CellRange {
        around(&self.cells, &[self.model.vertices(triangle)])
    }

    /// The triangles of a span, run by run.
    #[inline]
    pub fn runs(&self, span: Range<usize>) -> impl Iterator<Item = Run> {
        (span.start / RUN..span.end.div_ceil(RUN)).map(move |number| {
            let triangles = span.start.max(number * RUN)..span.end.min((number + 1) * RUN);
            match triangles.len() {
                RUN => Run { triangles, cells: self.runs[number] },
                _ => Run { cells: around(&self.cells, &self.model.triangles[triangles.clone()]), triangles },
            }
        })
    }

    /// The triangles whose boxes have a cell in common with any of the ranges.
    pub fn triangles_near(&self, ranges: impl Iterator<Item = CellRange>) -> Vec<TriangleId> {
        let mut cells = CellBits::new(self.grid.whole());
        ranges.for_each(|range| cells.insert(range));
        gathered(self.runs.len(), 512, |number, found| {
            let triangles = number * RUN..self.model.triangles.len().min((number + 1) * RUN);
            let run = Run { triangles, cells: self.runs[number] };
            if run.may_touch(&cells) {
                found.extend(run.ids().filter(|&id| cells.touches(self.range(id))));
            }
        })
    }
}

#[inline(always)]
fn around(cells: &[[u8; 4]], triangles: &[[VertexId; 3]]) -> CellRange {
    let range = |&[a, b, c]: &[VertexId; 3]| CellRange::around([cells[a.index()], cells[b.index()], cells[c.index()]]);
    triangles.iter().map(range).fold(CellRange::EMPTY, CellRange::union)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::ball;

    #[test]
    fn runs_lose_no_triangle_in_any_order() {
        let (mut model, mut random) = (ball([0, 0, 0], 1.0, 6), fastrand::Rng::with_seed(8));
        model.triangles.truncate(model.triangles.len() - 5);
        for _ in 0..2 {
            let footprints = Footprints::new(&model);
            let range = |id: TriangleId| footprints.grid.range(&model.triangle_bounds(id));
            let places = [0, 777, model.triangles.len() - 1].map(TriangleId::new).map(range);
            let meets = |own: CellRange, other| (0..3).all(|axis| own.intersection(other).length(axis) > 0);
            let expected = model.triangles_where(|id, _| places.iter().any(|&place| meets(place, range(id))));
            assert_eq!(footprints.triangles_near(places.into_iter()), expected);
            let runs: Vec<Run> = footprints.runs(7..1001).collect();
            assert!(runs.iter().flat_map(Run::ids).eq((7..1001).map(TriangleId)));
            assert!(runs.iter().all(|run| run.ids().map(range).reduce(CellRange::union) == Some(run.cells)));
            random.shuffle(&mut model.triangles);
        }
    }
}
