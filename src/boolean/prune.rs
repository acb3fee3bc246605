//! Shortens the marks of a crowded triangle to the parts that can reach the result, before they are crossed.
//!
//! Where many operands overlap, the crossings of their marks grow with the cube of their number, and nearly all are
//! hidden: inside an operand that settles the result, or under an earlier triangle of the same plane.

use super::classify::regions_of;
use super::expression::Expression;
use super::marks::{Mark, mark_pair, outline};
use super::outline::{Path, Trace};
use super::section::Section;
use super::view::{CrossingOrder, View};
use crate::geometry::Sign;
use crate::geometry::predicates::Plane;
use crate::model::rays::Ray;
use crate::model::{OperandId, Operands, RegionId, TriangleId, TriangleIndex};
use crate::snap::elements::distinct;

/// The side of an operand on which the whole result is settled, whatever the other operands do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Settles {
    Inside,
    Outside,
}

/// For each operand of one region, the side on which it settles the result.
pub struct Pruner<'a> {
    operands: &'a Operands,
    settles: Vec<Option<(Settles, RegionId)>>,
    /// Every triangle that a ray has to count.
    index: TriangleIndex,
    /// Those of them that have left no marks, but count for winding numbers all the same.
    buried: TriangleIndex,
    /// The operands that hide all that lies outside them.
    confining: Vec<OperandId>,
}

/// Notes each operand that settles the result, given whether the result is settled where this node is solid or empty.
fn find_settling(
    expression: &Expression,
    when_solid: bool,
    when_empty: bool,
    found: &mut impl FnMut(OperandId, Settles),
) {
    for (position, child) in expression.children().iter().enumerate() {
        let is_only = expression.children().len() == 1;
        let (solid, empty) = match expression {
            Expression::Union(_) | Expression::Region(..) => (when_solid, when_empty && is_only),
            Expression::Difference(_) if position > 0 => (when_empty, false),
            Expression::Difference(_) | Expression::Intersection(_) => (false, when_empty),
            _ => (false, false),
        };
        find_settling(child, solid, empty, found);
    }
    match *expression {
        Expression::Operand(operand) if when_solid => found(operand, Settles::Inside),
        Expression::Operand(operand) if when_empty => found(operand, Settles::Outside),
        _ => {}
    }
}

impl<'a> Pruner<'a> {
    pub fn new(operands: &'a Operands, expression: &Expression, [index, buried]: [TriangleIndex; 2]) -> Self {
        let mut regions = vec![Vec::new(); operands.names.len()];
        operands.model.region_ids().for_each(|region| regions[operands.owner_of_region(region).index()].push(region));
        let mut settles = vec![None; operands.names.len()];
        find_settling(expression, true, true, &mut |operand, side| {
            if let [region] = regions[operand.index()][..] {
                settles[operand.index()] = Some((side, region));
            }
        });
        let confines = |id: &OperandId| matches!(settles[id.index()], Some((Settles::Outside, _)));
        let confining = (0..settles.len()).map(OperandId::new).filter(confines).collect();
        Self { operands, settles, index, buried, confining }
    }

    /// What hides the marks of a triangle. Those that have a maker come first, in the order of their makers.
    pub fn sight(&self, triangle: TriangleId, marks: &[Mark]) -> Option<Sight<'a>> {
        let (model, own) = (&self.operands.model, self.operands.owner_of_triangle(triangle));
        let (mut view, corners) = (View::new(model, triangle, marks)?, model.corners(triangle));
        let paths: Vec<Path> = marks.iter().map(|mark| view.path(mark.ends)).collect();
        let (plane, ray) = (Plane::new(corners), Ray::new(&view.probe, view.axis, &self.index.bounds()));
        let sounding = ray.cast(model, &self.index, |id| model.region_labels(id));
        let owner_of = |id: &TriangleId| self.operands.owner_of_triangle(*id);
        let makers: Vec<TriangleId> = marks.iter().map_while(Mark::maker).collect();
        let mut near: Vec<(OperandId, TriangleId)> = makers.iter().map(|id| (owner_of(id), *id)).collect();
        // Marks in the plane do not tell which triangles made them.
        let unknown = if makers.len() < marks.len() { &self.index } else { &self.buried };
        unknown.for_each_near(corners, 0.0, |other| near.push((owner_of(&other), other)));
        near.sort_unstable();
        near.dedup();
        let around = regions_of(&sounding.windings[0]).map(|region| self.operands.owner_of_region(region));
        let owners = distinct(near.iter().map(|entry| entry.0).chain(around).chain(self.confining.iter().copied()));
        let (mut screens, mut traces, mut found) = (Vec::with_capacity(owners.len()), Vec::new(), Vec::new());
        let mut near = near.into_iter().peekable();
        for owner in owners {
            let is_usable = owner != own && sounding.through.iter().all(|id| owner_of(id) != owner);
            let settles = self.settles[owner.index()].filter(|_| is_usable);
            traces.clear();
            while let Some((_, other)) = near.next_if(|entry| entry.0 == owner) {
                let sides = plane.sides(&model.corners(other));
                let in_plane = sides.iter().filter(|&&side| side == Sign::Zero).count();
                if in_plane == 3 && other < triangle {
                    screens.push(view.cover(other));
                }
                let Some((_, region)) = settles.filter(|_| in_plane > 0 || sides != [sides[0]; 3]) else { continue };
                // A mark runs along the other normal crossed with this one, so the other's back is on its right.
                let inward = if model.patch_of(other).back == region { -view.sense } else { view.sense };
                let inward = if in_plane < 2 { inward } else { Sign::Zero };
                if let Ok(number) = makers.binary_search(&other) {
                    // It was made with the lesser triangle first.
                    let inward = if other < triangle { -inward } else { inward };
                    traces.push(Trace::new(paths[number], number as u32, inward));
                    continue;
                }
                found.clear();
                mark_pair(model, [triangle, other], &mut found);
                if found.iter().any(|mark| mark.is_covered) {
                    found.extend(outline(model, [triangle, other], 0b111));
                }
                for mark in found.iter().filter(|mark| mark.triangle == triangle) {
                    traces.push(Trace::new(view.path(mark.ends), view.add_line(mark.line), inward));
                }
            }
            screens.extend(settles.map(|(side, region)| {
                view.screen(&traces, sounding.windings[0].count(region.0), side == Settles::Inside)
            }));
        }
        Some(Sight { section: Section::new(screens, view.corners), view, paths })
    }
}

/// The screens of one triangle, and the paths of its marks.
pub struct Sight<'a> {
    view: View<'a>,
    section: Section,
    paths: Vec<Path>,
}

impl Sight<'_> {
    /// Adds parts of a mark that cover every point of it that the result's surface can reach.
    pub fn add_visible_parts(&mut self, number: usize, mark: &Mark, parts: &mut Vec<Mark>) {
        let mut order = CrossingOrder::new(&mut self.view, number as u32, &self.paths[number]);
        let stretches =
            self.section.visible_stretches(&self.paths[number], |one, other| order.is_surely_earlier(one, other));
        parts.extend(stretches.iter().map(|&stretch| self.view.part(mark, stretch)));
    }
}
