//! Shapes that need their children's geometry first: hulls, sums, offsets, projections and resizing.

use glam::{DAffine2, DAffine3};

use super::leaves::labelled;
use super::part::Part;
use super::{Builder, Context, check_scale};
use crate::boolean::{self, Expression, Rules};
use crate::error::Result;
use crate::geometry::{Bounds, Point};
use crate::model::{Model, Operand, OperandId, Operands};
use crate::scene::Extent;
use crate::scene::shape::{Kind, ShapeId};
use crate::scene::solids::{self, Outline};
use crate::scene::syntax::{Checked, Span};
use crate::watch::Watch;

impl<'a> Builder<'a> {
    /// `hull` or `minkowski` in space.
    pub(super) fn grown(&mut self, id: ShapeId, context: &Context<'a>) -> Checked<Part> {
        let (span, is_hull) = (self.shapes[id].span, self.shapes[id].shape.kind == Kind::Hull);
        let module = if is_hull { "hull" } else { "minkowski" };
        let before = self.placed;
        let children = self.parts(id, context)?;
        let name = self.fused_name(&children, module, span);
        let mut precision = 0.0;
        children.iter().for_each(|child| {
            child.visit(&mut |part| {
                if let Part::Leaf(leaf) = part {
                    precision = leaf.precision.max(precision)
                }
            })
        });
        let model = if is_hull {
            let models = self.models(Part::union(children), span, context, Self::evaluated)?;
            solids::hull(&models.into_iter().flat_map(|model| model.points).collect::<Vec<_>>())
        } else {
            self.sum(id, children, context)?
        };
        if model.is_empty() {
            self.warn("empty_shape", span, &format!("this `{module}` has no volume, so it is empty"));
        }
        self.placed = before;
        let part = labelled(model, format!("{module} at {}", self.sources.line(span)), false, precision, context);
        check_scale(&part).map_err(|error| span.blame(error))?;
        let part = self.counted(part, span)?;
        Ok(match name {
            Some(name) => part.in_region(&name),
            None => part,
        })
    }

    /// Meshes whose union is the part. All of these modules may take the members of a union one by one.
    fn models(
        &mut self,
        part: Part,
        span: Span,
        context: &Context,
        evaluate: fn(&mut Self, Part, Span, &Context) -> Checked<Part>,
    ) -> Checked<Vec<Model>> {
        let (mut pieces, mut models) = (Vec::new(), Vec::new());
        part.fuse_into(&mut pieces);
        for piece in pieces {
            if let Part::Leaf(leaf) = evaluate(self, Part::union(vec![piece]), span, context)? {
                models.push(leaf.model);
            }
        }
        Ok(models)
    }

    /// As [`models`](Self::models), where they must be valid solids.
    fn solids(&mut self, part: Part, span: Span, context: &Context) -> Checked<Vec<Model>> {
        if part.any(&|part| matches!(part, Part::Leaf(_)) && part.is_loose()) {
            return Err(span.mistake("this takes only solids", "move the sheets, wires and points out of it"));
        }
        self.models(part, span, context, Self::validated)
    }

    fn sum(&mut self, id: ShapeId, children: Vec<Part>, context: &Context) -> Checked<Model> {
        let span = self.shapes[id].span;
        let mut total = Vec::new();
        for (index, child) in children.into_iter().enumerate() {
            let next = self.solids(child, span, context)?;
            if total.is_empty() || next.is_empty() {
                total.extend(next);
                continue;
            }
            let summands = [total, next];
            total = match self.sums.get(&(id, index)).filter(|(known, _)| *known == summands) {
                Some((_, sum)) => sum.clone(),
                None => self.sum_of_two(&summands).map_err(|error| span.blame(error))?,
            };
            self.sums.insert((id, index), (summands, total.clone()));
        }
        united(total, self.watch).map_err(|error| span.blame(error))
    }

    fn sum_of_two(&self, [firsts, seconds]: &[Vec<Model>; 2]) -> Result<Vec<Model>> {
        let mut sums = Vec::new();
        for pair in firsts.iter().flat_map(|first| seconds.iter().map(move |second| [first, second])) {
            sums.push(united(solids::minkowski(pair, self.watch)?, self.watch)?);
            solids::check_triangles(sums.iter().map(|sum| sum.triangles.len()).sum())?;
        }
        Ok(sums)
    }

    /// `resize` in space.
    pub(super) fn resized(
        &mut self,
        id: ShapeId,
        size: Point,
        follows: [bool; 3],
        context: &Context<'a>,
    ) -> Checked<Part> {
        let span = self.shapes[id].span;
        let build = |this: &mut Self, context: &Context<'a>| {
            let part = Part::group(this.parts(id, context)?);
            let (placed, notes) = (this.placed, this.notes.len());
            let models = this.models(part.clone(), span, context, Self::evaluated)?;
            // They were made only to be measured.
            this.placed = placed;
            this.notes.truncate(notes);
            let bounds = models.iter().map(Model::bounds).fold(Bounds::EMPTY, Bounds::union);
            Ok((part, DAffine3::from_scale(resizing(bounds, size, follows))))
        };
        let (mut part, mut map) = build(self, context)?;
        if self.needs_finer_facets(context, &map) {
            (part, map) = build(self, &context.under(&map))?;
        }
        part.transform(&map, map.matrix3.diagonal().max_element());
        check_scale(&part).map_err(|error| span.blame(error))?;
        Ok(part)
    }

    /// Whether children that were built to be measured would miss `--chord` once they are resized.
    fn needs_finer_facets(&self, context: &Context, map: &DAffine3) -> bool {
        self.settings.chord != Extent::Automatic && context.under(map).stretch > context.stretch
    }

    /// One of these modules in the plane.
    pub(super) fn derived_outline(&mut self, id: ShapeId, context: &Context) -> Checked<Outline> {
        let node = &self.shapes[id];
        let blame = |error| node.span.blame(error);
        if let Kind::Projection { is_cut } = node.shape.kind {
            let (before, context) = (self.placed, Context { patch: None, is_sheet: false, ..*context });
            let children = Part::union(self.parts(id, &context)?);
            let solids = self.solids(children, node.span, &context)?;
            self.placed = before;
            let outlines: Result<Vec<_>> =
                solids.iter().map(if is_cut { solids::section } else { solids::shadow }).collect();
            return outlines.and_then(|outlines| Outline::union(&outlines)).map_err(blame);
        }
        let mut children = self.outlines(id, context)?;
        children.retain(|child| !child.edges.is_empty());
        match &node.shape.kind {
            Kind::Hull => {
                let hull = solids::flat_hull(children.iter().flat_map(|child| &child.points).copied().collect());
                Outline::union(&[hull.with_arcs(children.into_iter().flat_map(|child| child.arcs).collect())])
            }
            Kind::Offset(offset) => {
                Outline::union(&children).and_then(|outline| offset.build(&outline, self.chord(context)))
            }
            Kind::Resize { size, follows } => {
                let factors = |children: &[Outline]| {
                    resizing(children.iter().map(Outline::bounds).fold(Bounds::EMPTY, Bounds::union), size.0, *follows)
                };
                let map = DAffine3::from_scale(factors(&children));
                if self.needs_finer_facets(context, &map) {
                    children = self.outlines(id, &context.under(&map))?;
                }
                Outline::union(&children)
                    .map(|outline| outline.transformed(DAffine2::from_scale(factors(&children).truncate())))
            }
            _ => {
                let mut children = children.into_iter();
                let first = children.next().unwrap_or_default();
                children.try_fold(first, |sum, next| solids::flat_minkowski([&sum, &next]))
            }
        }
        .map_err(blame)
    }
}

/// The factors that give a box a size. A side of no length stays so.
fn resizing(bounds: Bounds, size: Point, follows: [bool; 3]) -> Point {
    let sides = bounds.high - bounds.low;
    let given = |axis: usize| (size[axis] > 0.0 && sides[axis] > 0.0).then(|| size[axis] / sides[axis]);
    let leading = given(size.max_position());
    Point::from([0, 1, 2].map(|axis| given(axis).or(leading.filter(|_| follows[axis])).unwrap_or(1.0)))
}

/// The exact union of valid solids, without names.
fn united(mut solids: Vec<Model>, watch: Watch) -> Result<Model> {
    if solids.len() > 1 {
        let expression = Expression::Union((0..solids.len()).map(OperandId::new).map(Expression::Operand).collect());
        let operands = Operands::gather(solids.into_iter().map(|model| Operand { name: String::new(), model }));
        solids = vec![
            boolean::evaluate_watched(&operands, &expression, &Rules { trusted: true, ..Rules::default() }, watch)?
                .model,
        ];
    }
    Ok(solids.pop().map(|solid| Model::solid(solid.points, solid.triangles)).unwrap_or_default())
}
