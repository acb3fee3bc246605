//! Rules out, on a coarse grid, the triangles that cannot reach the result and those that no other operand comes near.

use std::ops::Range;

use rayon::prelude::*;

use super::expression::Expression;
use crate::geometry::predicates::{clear_turn_around, project, shifted_turn, turn};
use crate::geometry::{Sign, next_corner};
use crate::model::adjacency::Buckets;
use crate::model::footprints::Footprints;
use crate::model::{Model, OperandId, Operands, RegionId, TriangleId};
use crate::spatial::{CellBits, CellRange, Row};

/// The cells that matter to an expression.
pub struct Zones {
    /// Where the result may have a surface. Elsewhere it is surely empty, or surely one region.
    pub open: CellBits,
    /// Where the surfaces of two operands may meet.
    pub contested: CellBits,
}

impl Zones {
    /// Without an expression, every cell is open.
    pub fn new(operands: &Operands, footprints: &Footprints, expression: Option<&Expression>) -> Self {
        let whole = footprints.grid.whole();
        let traces = operand_traces(operands, footprints, expression.is_some());
        let (mut open, mut contested) = (CellBits::new(whole), CellBits::new(whole));
        traces.iter().for_each(|trace| open.claim(&trace.surface, &mut contested));
        if let Some(expression) = expression {
            let result = Fill::of(expression, operands, &traces);
            for row in whole.rows() {
                *open.row_mut(row) &= result.possible.row(row) & !result.uniform.row(row);
            }
        }
        Self { open, contested }
    }
}

/// What is known of a solid, cell by cell.
struct Fill {
    possible: CellBits,
    certain: CellBits,
    /// Certain, and all of one region.
    uniform: CellBits,
}

impl Fill {
    fn empty(range: CellRange) -> Self {
        Self { possible: CellBits::new(range), certain: CellBits::new(range), uniform: CellBits::new(range) }
    }

    /// A part is dropped as soon as it is taken in, since each may be as large as the whole grid.
    fn of(expression: &Expression, operands: &Operands, traces: &[Trace]) -> Self {
        if let Expression::Operand(operand) = expression {
            return traces[operand.index()].fill(operands, *operand);
        }
        let mut parts = expression.children().iter().map(|child| Self::of(child, operands, traces));
        if !matches!(expression, Expression::Intersection(_) | Expression::Difference(_)) {
            let ranges = expression.operands().into_iter().map(|operand| traces[operand.index()].surface.range());
            let mut all = Self::empty(ranges.fold(CellRange::EMPTY, CellRange::union));
            for part in parts {
                all.possible.combine(&part.possible, |own, other| own | other);
                all.certain.combine(&part.certain, |own, other| own | other);
            }
            if !matches!(expression, Expression::Assembly(_)) {
                all.uniform.combine(&all.certain, |_, certain| certain);
            }
            return all;
        }
        let mut first = parts.next().unwrap_or_else(|| Self::empty(CellRange::EMPTY));
        for part in parts {
            if matches!(expression, Expression::Difference(_)) {
                first.possible.combine(&part.certain, |own, other| own & !other);
                first.certain.combine(&part.possible, |own, other| own & !other);
            } else {
                for row in first.possible.range().rows() {
                    *first.possible.row_mut(row) &= part.possible.row(row);
                    *first.certain.row_mut(row) &= part.certain.row(row);
                }
            }
        }
        first.uniform.combine(&first.certain, |own, other| own & other);
        first
    }
}

/// Where the line along a row's far edge enters or leaves a solid, and in which cell the triangle starts.
#[derive(Clone, Copy, Default)]
struct Passage {
    row: [u8; 2],
    cell: u8,
    entering: i8,
}

/// Row by row, and along each. Counting sorts keep the order of the pass before.
fn in_order(passages: Vec<Passage>) -> Vec<Passage> {
    fn by(passages: Vec<Passage>, key: impl Fn(&Passage) -> u8 + Copy) -> Vec<Passage> {
        Buckets::new(Row::BITS as usize, passages.iter().map(move |own| (key(own).into(), *own))).into_items()
    }
    by(by(by(passages, |own| own.cell), |own| own.row[0]), |own| own.row[1])
}

/// The cells that a surface may touch, and where it crosses the rows.
struct Trace {
    surface: CellBits,
    passages: Vec<Passage>,
}

impl Trace {
    fn merged(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let range = parts.iter().map(|part| part.surface.range()).fold(CellRange::EMPTY, CellRange::union);
        let mut all = Self { surface: CellBits::new(range), passages: Vec::new() };
        for part in parts {
            all.surface.combine(&part.surface, |own, other| own | other);
            all.passages.extend(part.passages);
        }
        all
    }

    fn fill(&self, operands: &Operands, operand: OperandId) -> Fill {
        let range = self.surface.range();
        if operands.region_operands.iter().filter(|&&owner| owner == operand).nth(1).is_some() {
            // One count cannot tell several regions apart.
            let mut fill = Fill::empty(range);
            fill.possible.insert(range);
            return fill;
        }
        let mut certain = CellBits::new(range);
        for row in self.passages.chunk_by(|first, second| first.row == second.row) {
            let (mut winding, mut inside) = (0, 0);
            for passage in row {
                winding += i32::from(passage.entering);
                let onward = Row::MAX << passage.cell;
                inside = if winding > 0 { inside | onward } else { inside & !onward };
            }
            *certain.row_mut(row[0].row) = inside & !self.surface.row(row[0].row);
        }
        let mut possible = self.surface.clone();
        possible.combine(&certain, |own, other| own | other);
        Fill { possible, uniform: certain.clone(), certain }
    }
}

fn operand_traces(operands: &Operands, footprints: &Footprints, with_passages: bool) -> Vec<Trace> {
    const LONGEST_SPAN: usize = 1 << 15;
    let mut spans: Vec<Vec<Range<usize>>> = vec![Vec::new(); operands.names.len()];
    let mut start = 0;
    for same_patch in operands.model.triangle_patches.chunk_by(|a, b| a == b).flat_map(|span| span.chunks(LONGEST_SPAN))
    {
        let own = &mut spans[operands.patch_operands[same_patch[0].index()].index()];
        match own.last_mut() {
            Some(last) if last.end == start && last.len() < LONGEST_SPAN => last.end += same_patch.len(),
            _ => own.push(start..start + same_patch.len()),
        }
        start += same_patch.len();
    }
    let limits = with_passages.then(|| [1, 2].map(|axis| footprints.grid.upper_limits(axis)));
    let of_span = |span: Range<usize>| trace_span(operands, footprints, span, limits.as_ref());
    let of_operand = |own: Vec<Range<usize>>| {
        let Trace { surface, passages } = Trace::merged(own.into_par_iter().with_max_len(1).map(of_span).collect());
        Trace { surface, passages: in_order(passages) }
    };
    spans.into_par_iter().map(of_operand).collect()
}

fn trace_span(
    operands: &Operands,
    footprints: &Footprints,
    span: Range<usize>,
    limits: Option<&[Vec<f64>; 2]>,
) -> Trace {
    let range = footprints.runs(span.clone()).map(|run| run.cells).fold(CellRange::EMPTY, CellRange::union);
    let (mut surface, mut passages, mut previous) = (CellBits::new(range), Vec::new(), CellRange::EMPTY);
    // A row's line runs just past its far edge, so only what reaches into the next rows can cross it.
    let may_pass = |range: CellRange| (range.low[1] < range.high[1]) & (range.low[2] < range.high[2]);
    for run in footprints.runs(span) {
        // In a very fine mesh a whole run touches hardly more cells than its triangles do.
        let is_small = (0..3).all(|axis| run.cells.length(axis) <= 2);
        if is_small {
            surface.insert(run.cells);
            if !may_pass(run.cells) {
                continue;
            }
        }
        for id in run.ids() {
            let range = footprints.range(id);
            if !is_small && std::mem::replace(&mut previous, range) != range {
                surface.insert(range);
            }
            if let Some(limits) = limits.filter(|_| may_pass(range)) {
                add_passages(&operands.model, id, range, limits, &mut passages);
            }
        }
    }
    Trace { surface, passages }
}

#[inline]
fn add_passages(model: &Model, id: TriangleId, range: CellRange, limits: &[Vec<f64>; 2], passages: &mut Vec<Passage>) {
    let patch = model.patch_of(id);
    let outward = i8::from(patch.back != RegionId::OUTSIDE) - i8::from(patch.front != RegionId::OUTSIDE);
    let [a, b, c] = model.corners(id);
    let corners = [project(a, 0), project(b, 0), project(c, 0)];
    for z in range.low[2]..range.high[2] {
        for y in range.low[1]..range.high[1] {
            if let Some(facing) = covers(&corners, [limits[0][usize::from(y)], limits[1][usize::from(z)]]) {
                passages.push(Passage { row: [y, z], cell: range.low[0], entering: -outward * facing as i8 });
            }
        }
    }
}

/// The turn of a triangle that holds the point shifted by (ε, ε²).
#[inline]
fn covers(corners: &[[f64; 2]; 3], point: [f64; 2]) -> Option<Sign> {
    let seen = |corner: usize| [corners[corner][0] - point[0], corners[corner][1] - point[1]];
    clear_turn_around([seen(0), seen(1), seen(2)], 0.0).unwrap_or_else(|| covers_exactly(corners, point))
}

#[inline(never)]
fn covers_exactly(corners: &[[f64; 2]; 3], point: [f64; 2]) -> Option<Sign> {
    let side = |edge: usize| {
        let (tail, head) = (corners[edge], corners[next_corner(edge)]);
        turn(tail, head, point).or(|| shifted_turn(tail, head))
    };
    Some(side(0)).filter(|&first| first != Sign::Zero && side(1) == first && side(2) == first)
}
