//! Shortens the marks of a crowded triangle to the parts that can reach the result, before they are crossed.
//!
//! Where many operands overlap, the crossings of their marks grow with the cube of their number, and nearly all are
//! hidden: inside an operand that settles the result, or under an earlier triangle of the same plane.

use super::expression::Expression;
use super::marks::{Mark, mark_pair, outline};
use super::names::Line;
use super::outline::Path;
use super::section::{Screen, Section};
use super::view::{CrossingOrder, View};
use crate::geometry::Sign;
use crate::geometry::predicates::Plane;
use crate::model::rays::Ray;
use crate::model::{OperandId, Operands, RegionId, TriangleId, TriangleIndex};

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
    pub fn new(operands: &'a Operands, expression: &Expression, index: TriangleIndex) -> Self {
        let mut regions = vec![Vec::new(); operands.names.len()];
        operands.model.region_ids().for_each(|region| regions[operands.owner_of_region(region).index()].push(region));
        let mut settles = vec![None; operands.names.len()];
        find_settling(expression, true, true, &mut |operand, side| {
            if let [region] = regions[operand.index()][..] {
                settles[operand.index()] = Some((side, region));
            }
        });
        Self { operands, settles, index }
    }

    /// What hides the marks of a triangle. Those that have a maker come first, in the order of their makers.
    pub fn sight(&self, triangle: TriangleId, marks: &[Mark]) -> Option<Sight<'a>> {
        let (model, own) = (&self.operands.model, self.operands.owner_of_triangle(triangle));
        let (mut view, corners) = (View::new(model, triangle)?, model.corners(triangle));
        let paths: Vec<Path> = marks.iter().map(|mark| view.path(mark.ends)).collect();
        let (plane, ray) = (Plane::new(corners), Ray::new(&view.probe, view.axis, &self.index.bounds()));
        let sounding = ray.cast(model, &self.index, |id| model.region_labels(id));
        let owner_of = |id: &TriangleId| self.operands.owner_of_triangle(*id);
        let mut near = Vec::with_capacity(4 * marks.len());
        self.index
            .for_each_near(corners, 0.0, |other| near.push(u64::from(owner_of(&other).0) << 32 | u64::from(other.0)));
        near.sort_unstable();
        let by_owner = near.chunk_by(|first, second| first >> 32 == second >> 32);
        let (mut screens, mut traces, mut found) =
            (Vec::with_capacity(by_owner.clone().count()), Vec::new(), Vec::new());
        let makers: Vec<TriangleId> = marks.iter().map_while(Mark::maker).collect();
        for others in by_owner {
            let owner = OperandId((others[0] >> 32) as u32);
            let is_usable = owner != own && sounding.through.iter().all(|id| owner_of(id) != owner);
            let settles = self.settles[owner.index()].filter(|_| is_usable);
            traces.clear();
            for other in others.iter().map(|&key| TriangleId(key as u32)) {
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
                    traces.push(view.trace(
                        paths[number],
                        Line::Face(other),
                        if other < triangle { -inward } else { inward },
                    ));
                    continue;
                }
                // The marks in hand lack the buried triangles, which count for winding numbers all the same.
                found.clear();
                mark_pair(model, [triangle, other], &mut found);
                if found.iter().any(|mark| mark.is_covered) {
                    found.extend(outline(model, [triangle, other], |_| true));
                }
                for mark in found.iter().filter(|mark| mark.triangle == triangle) {
                    let path = view.path(mark.ends);
                    traces.push(view.trace(path, mark.line, inward));
                }
            }
            screens.extend(settles.map(|(side, region)| {
                Screen::new(view.outline(&traces), sounding.windings[0].count(region.0), side == Settles::Inside)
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
        let mut order = CrossingOrder::new(&mut self.view, mark.line, &self.paths[number]);
        let stretches =
            self.section.visible_stretches(&self.paths[number], |one, other| order.is_surely_earlier(one, other));
        parts.extend(stretches.iter().map(|&stretch| self.view.part(mark, stretch)));
    }
}
