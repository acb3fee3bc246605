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
use crate::spatial::{CellBits, Group};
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
    pub footprints: Footprints,
    /// The cells where the result may have a surface.
    pub open_cells: CellBits,
    pub fates: Vec<Fate>,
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
        let mut zones = Zones::new(operands, &footprints, scope.expression);
        if let Trust::AllBut(suspects) = scope.trust {
            suspects.iter().for_each(|id| zones.contested.insert(footprints.ranges[id.index()]));
        }
        let mut strands = Strands::new(model, scope.active_patches);
        let only_contested = scope.trust != Trust::Nothing && strands.is_empty();
        let mut fates: Vec<Fate> = (footprints.ranges.par_iter().enumerate().with_min_len(8192))
            .map(|(index, &cells)| match TriangleId::new(index) {
                _ if !scope.active_patches[model.triangle_patches[index].index()] => Fate::Ignored,
                _ if !zones.open.touches(cells) => Fate::Buried,
                _ if only_contested && !zones.contested.touches(cells) => Fate::Whole,
                id if is_flat(model.corners(id)) => Fate::Ignored,
                // For now, this says only that it may be cut.
                _ => Fate::Cut,
            })
            .collect();
        let candidates = model.triangles_where(|id, _| fates[id.index()] == Fate::Cut);
        candidates.iter().for_each(|id| fates[id.index()] = Fate::Whole);
        let is_active = |id: TriangleId| scope.active_patches[model.triangle_patches[id.index()].index()];
        let flat_count = model.triangles_where(|id, _| fates[id.index()] == Fate::Ignored && is_active(id)).len();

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
        drop(index);
        draw_covered_triangles(model, &mut marks, &touches);
        model.triangles_where(|id, _| touches.any_on(id)).iter().for_each(|id| fates[id.index()] = Fate::Touched);
        for mark in &marks {
            let fate = &mut fates[mark.triangle.index()];
            *fate = if mark.is_covered || *fate == Fate::Covered { Fate::Covered } else { Fate::Cut };
        }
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
