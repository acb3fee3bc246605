//! One arrangement of all operands: every triangle that matters, cut wherever another meets it.

use rayon::prelude::*;

use super::covers::draw_covered_triangles;
use super::cut::{Cut, cut_triangles};
use super::expression::Expression;
use super::localise::Zones;
use super::marks::{Mark, mark_triangles};
use super::prune::Pruner;
use super::strands::Strands;
use super::touches::Touches;
use crate::error::Result;
use crate::geometry::predicates::is_flat;
use crate::model::footprints::Footprints;
use crate::model::meter::Meter;
use crate::model::{Model, Operands, TriangleId, TriangleIndex};
use crate::spatial::{CellBits, Group, joined, tabulated};
use crate::watch::Watch;

/// What becomes of an input triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It stays in one piece.
    Whole,
    /// It stays in one piece too, but others meet it at its corners or along its edges.
    Touched,
    Cut,
    /// The result is the same on all sides of it, so it is never cut.
    Buried,
    /// An earlier triangle of the same plane holds all of it.
    Covered,
    /// It is flat, or a sheet that the result cannot keep.
    Ignored,
}

/// Which pairs of triangles are known not to cross.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust<'a> {
    Nothing,
    /// Each operand is valid on its own.
    EachOperand,
    /// Each operand is valid on its own but for these triangles, which ascend. Operands may share vertices.
    AllBut(&'a [TriangleId]),
}

/// How much of the arrangement is needed.
pub struct Scope<'a> {
    pub trust: Trust<'a>,
    /// If given, triangles that cannot reach its value are buried.
    pub expression: Option<&'a Expression>,
    /// For each patch, whether its parts take part.
    pub active_patches: &'a [bool],
    pub watch: Watch<'a>,
}

pub struct Arrangement<'a> {
    pub operands: &'a Operands,
    pub footprints: Footprints<'a>,
    /// The cells where the result may have a surface.
    pub open_cells: CellBits,
    pub fates: Vec<Fate>,
    /// The triangles that are touched, cut or covered, in ascending order.
    pub marked: Vec<TriangleId>,
    pub marks: Vec<Mark>,
    pub touches: Touches,
    /// In ascending order of their triangles.
    pub cuts: Vec<Cut>,
    pub strands: Strands,
    pub flat_count: usize,
    pub trust: Trust<'a>,
    pub expression: Option<&'a Expression>,
    pub watch: Watch<'a>,
}

impl<'a> Arrangement<'a> {
    pub fn new(operands: &'a Operands, scope: &Scope<'a>) -> Result<Self> {
        let (model, watch) = (&operands.model, scope.watch);
        let footprints = Footprints::new(model);
        let mut strands = Strands::new(model, scope.active_patches);
        let only_contested = scope.trust != Trust::Nothing && strands.is_empty();
        // It takes a third operand to bury a cell that two contest.
        let burying = scope.expression.filter(|_| !only_contested || operands.names.len() > 2);
        let mut zones = Zones::new(operands, &footprints, burying);
        if let Trust::AllBut(suspects) = scope.trust {
            suspects.iter().for_each(|id| zones.contested.insert(footprints.range(*id)));
        }
        let (mut fates, candidates, flat_count) = first_fates(model, &footprints, &zones, scope, only_contested);

        let group = |id| match scope.trust {
            Trust::Nothing => Group::NONE,
            Trust::AllBut(suspects) if suspects.binary_search(&id).is_ok() => Group::NONE,
            _ => Group(operands.owner_of_triangle(id).0),
        };
        let index = TriangleIndex::new(model, candidates, group);
        let touches = Touches::new(model);
        let mut marks = mark_triangles(model, &index, &touches, &Meter::new(watch, "intersecting", [0.0, 1.0]));
        watch.check()?;
        strands.cut(model, &index, &mut marks);
        let mut marked = index.into_triangles();
        draw_covered_triangles(model, &mut marks, &touches);
        marked.iter().filter(|&&id| touches.any_on(id)).for_each(|id| fates[id.index()] = Fate::Touched);
        for mark in &marks {
            let fate = &mut fates[mark.triangle.index()];
            *fate = if mark.is_covered || *fate == Fate::Covered { Fate::Covered } else { Fate::Cut };
        }
        marked.retain(|id| fates[id.index()] != Fate::Whole);
        let index_of = |test: fn(Fate) -> bool| {
            TriangleIndex::new(model, model.triangles_where(|id, _| test(fates[id.index()])), |_| Group::NONE)
        };
        let indices = || [index_of(|fate| fate != Fate::Ignored), index_of(|fate| fate == Fate::Buried)];
        let pruner = scope.expression.map(|expression| || Pruner::new(operands, expression, indices()));
        let cuts = cut_triangles(model, (&marks, &touches), |id| fates[id.index()] == Fate::Cut, pruner, watch)?;
        Ok(Self {
            operands,
            footprints,
            open_cells: zones.open,
            fates,
            marked,
            marks,
            touches,
            cuts,
            strands,
            flat_count,
            trust: scope.trust,
            expression: scope.expression,
            watch,
        })
    }

    pub fn model(&self) -> &'a Model {
        &self.operands.model
    }

    /// For each triangle that is cut, its position in `cuts`. The rest get 0, as zeroed pages cost nothing until used.
    pub fn cut_numbers(&self) -> Vec<u32> {
        let mut numbers = vec![0; self.fates.len()];
        self.cuts.iter().zip(0..).for_each(|(cut, number)| numbers[cut.triangle.index()] = number);
        numbers
    }

    /// Whether a ray has to count a triangle.
    pub fn is_surface(&self, triangle: TriangleId) -> bool {
        self.fates[triangle.index()] != Fate::Ignored
    }
}

/// The fate of each triangle before any is marked, those that may be, and how many were ignored for being flat.
///
/// Where nothing is contested nothing is cut, so a hidden triangle there may stay whole.
fn first_fates(
    model: &Model,
    footprints: &Footprints,
    zones: &Zones,
    scope: &Scope,
    only_contested: bool,
) -> (Vec<Fate>, Vec<TriangleId>, usize) {
    const BLOCK: usize = 1 << 13;
    let is_active = |index: usize| scope.active_patches[model.triangle_patches[index].index()];
    let mut fates = match scope.active_patches.contains(&false) {
        true => tabulated(model.triangles.len(), |index| if is_active(index) { Fate::Whole } else { Fate::Ignored }),
        false => tabulated(model.triangles.len(), |_| Fate::Whole),
    };
    let in_block = |(number, fates): (usize, &mut [Fate])| {
        let (first, mut candidates, mut flat_count) = (number * BLOCK, Vec::new(), 0);
        for run in footprints.runs(first..first + fates.len()) {
            let fates = &mut fates[run.triangles.start - first..run.triangles.end - first];
            let active = run.ids().zip(fates).filter(|own| *own.1 == Fate::Whole);
            if !run.may_touch(&zones.open) {
                active.for_each(|(_, fate)| *fate = Fate::Buried);
            } else if !only_contested || run.may_touch(&zones.contested) {
                for (id, fate) in active {
                    match footprints.range(id) {
                        cells if !zones.open.touches(cells) => *fate = Fate::Buried,
                        cells if only_contested && !zones.contested.touches(cells) => {}
                        _ if is_flat(model.corners(id)) => (*fate, flat_count) = (Fate::Ignored, flat_count + 1),
                        _ => candidates.push(id),
                    }
                }
            }
        }
        (candidates, flat_count)
    };
    let (candidates, flat_counts): (Vec<_>, Vec<usize>) =
        fates.par_chunks_mut(BLOCK).enumerate().with_max_len(4).map(in_block).unzip();
    (fates, joined(candidates), flat_counts.iter().sum())
}
