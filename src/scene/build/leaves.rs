//! Builds primitives, extrusions and imports, and the 2D shapes under them.

use glam::{DAffine2, DAffine3};

use super::part::Part;
use super::{Builder, Context};
use crate::curved::Faceting;
use crate::error::Result;
use crate::geometry::{Bounds, Point};
use crate::model::Model;
use crate::note::Note;
use crate::scene::shape::{Kind, ShapeId};
use crate::scene::solids::{self, HalfSpace, Implicit, Outline, Solid};
use crate::scene::syntax::{Checked, Span};

impl Builder<'_> {
    /// A shape that has a [noun](Kind::noun).
    pub(super) fn primitive(&mut self, id: ShapeId, context: &Context) -> Checked<Part> {
        let (kind, span) = (&self.shapes[id].shape.kind, self.shapes[id].span);
        let label = format!("{} at {}", kind.noun().unwrap_or_default(), self.sources.line(span));
        let chord = self.chord(context);
        let solid = match kind {
            Kind::Cube(corners) => Ok(solids::cuboid(Bounds::around(corners.0)).into()),
            Kind::Sphere { radius, facets } => solids::sphere(radius.0, facets, chord),
            Kind::Cylinder { ends, facets } => solids::cylinder(ends.0, facets, chord),
            Kind::Torus { radii, facets } => solids::torus(radii.0, facets, chord),
            Kind::Polyhedron { points, faces } => {
                solids::polyhedron(&points.0, faces).map(|model| self.right_side_out(model, span, context).into())
            }
            Kind::Wire(points) => Ok(solids::wire(&points.0).into()),
            Kind::Point(point) => Ok(solids::loose_point(point.0).into()),
            Kind::Import { path, is_centred } => {
                return self.import(path, *is_centred, label, context).map_err(|error| span.blame(error));
            }
            Kind::Implicit(implicit) => return self.implicit(implicit, label, span, context),
            Kind::HalfSpace { point, normal } => {
                let patch = context.patch.unwrap_or_default().to_owned();
                return Ok(Part::Cell(vec![HalfSpace { point: point.0, normal: normal.0, patch }], span));
            }
            _ => self.swept(id, context)?,
        };
        let is_sound = matches!(kind, Kind::Cube(_) | Kind::Sphere { .. } | Kind::Cylinder { .. } | Kind::Torus { .. });
        Ok(self.placed_solid(solid.map_err(|error| span.blame(error))?, label, is_sound, context))
    }

    fn placed_solid(&self, solid: Solid, label: String, is_sound: bool, context: &Context) -> Part {
        let faceting = if self.settings.exact { Faceting::default() } else { solid.faceting() };
        labelled(solid.model, label, is_sound, 0.0, context).with_faceting(faceting)
    }

    /// A 2D shape as a sheet.
    pub(super) fn flat(&mut self, id: ShapeId, context: &Context) -> Checked<Part> {
        let span = self.shapes[id].span;
        let outline = Outline::union(&[self.outline(id, context)?]);
        let model = outline.and_then(|outline| solids::flat_sheet(&outline)).map_err(|error| span.blame(error))?;
        Ok(labelled(model, format!("sheet at {}", self.sources.line(span)), false, 0.0, context))
    }

    fn swept(&mut self, id: ShapeId, context: &Context) -> Checked<Result<Solid>> {
        let node = &self.shapes[id];
        let growth =
            if let Kind::LinearExtrude(extrusion) = &node.shape.kind { extrusion.scale.0.max_element() } else { 1.0 };
        let inner = context.under(&DAffine3::from_scale(Point::splat(growth.max(1.0))));
        let outline = Outline::union(&self.outlines(id, &inner)?).map_err(|error| node.span.blame(error))?;
        Ok(match &node.shape.kind {
            Kind::LinearExtrude(extrusion) if !outline.edges.is_empty() => {
                extrusion.build(&outline, self.chord(context))
            }
            Kind::RotateExtrude { angle, facets } if !outline.edges.is_empty() => {
                solids::rotate_extrude(&outline, angle.0, facets, self.chord(context))
            }
            _ => {
                self.warn("empty_shape", node.span, "there is nothing to extrude");
                Ok(Model::default().into())
            }
        })
    }

    pub(super) fn outlines(&mut self, parent: ShapeId, context: &Context) -> Checked<Vec<Outline>> {
        self.shapes[parent].shape.children.iter().map(|&child| self.outline(child, context)).collect()
    }

    fn outline(&mut self, id: ShapeId, context: &Context) -> Checked<Outline> {
        let (node, key) = (&self.shapes[id], (id, context.stretch.to_bits()));
        if let Some(known) = self.outlines.get(&key) {
            return Ok(known.clone());
        }
        self.watch.check().map_err(|error| node.span.blame(error))?;
        let united =
            |mut parts: Vec<Outline>| if parts.len() == 1 { Ok(parts.swap_remove(0)) } else { Outline::union(&parts) };
        let outline = match &node.shape.kind {
            Kind::Circle { radius, facets } => Outline::circle(radius.0, facets, self.chord(context)),
            Kind::Polygon { points, paths } => Outline::polygon(&points.0, paths),
            Kind::Intersection => Outline::intersection(&self.outlines(id, context)?),
            Kind::Difference => Outline::difference(&self.outlines(id, context)?),
            Kind::Hull | Kind::Minkowski | Kind::Offset(_) | Kind::Resize { .. } | Kind::Projection { .. } => {
                let outline = self.derived_outline(id, context)?;
                super::check_reach(outline.bounds()).map(|()| outline)
            }
            Kind::Transform(map) => {
                let in_plane = self.in_plane(&map.0, node.span)?;
                let outline =
                    united(self.outlines(id, &context.under(&map.0))?).map(|outline| outline.transformed(in_plane));
                outline.and_then(|outline| {
                    super::check_reach(outline.bounds())?;
                    Ok(outline)
                })
            }
            Kind::Patch(_) if node.dimension.is_some() => {
                return Err(node.span.mistake(
                    "a patch cannot be named inside a 2D shape",
                    "put `patch` around the extrusion or the sheet",
                ));
            }
            _ => united(self.outlines(id, context)?),
        }
        .map_err(|error| node.span.blame(error))?;
        if node.uses > 1 {
            self.outlines.insert(key, outline.clone());
        }
        Ok(outline)
    }

    /// What a transform does to a 2D shape, which stays in its plane.
    fn in_plane(&mut self, map: &DAffine3, span: Span) -> Checked<DAffine2> {
        let in_plane = DAffine2::from_cols(map.x_axis.truncate(), map.y_axis.truncate(), map.translation.truncate());
        if in_plane.matrix2.determinant() == 0.0 {
            return Err(span.mistake("this turns a 2D shape edge on", "turn it after extruding it"));
        }
        if crate::scene::shape::leaves_plane(map) {
            self.warn("projected", span, "this moves a 2D shape out of its plane; it is projected back");
        }
        Ok(in_plane)
    }

    /// OpenSCAD accepts a polyhedron whose faces all run the wrong way, so many scenes have one.
    fn right_side_out(&mut self, mut model: Model, span: Span, context: &Context) -> Model {
        if !context.is_sheet && model.volume() < 0.0 {
            model.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
            self.warn("flipped", span, "the polyhedron's faces run anticlockwise from outside; they were reversed");
        }
        model
    }

    fn implicit(&mut self, implicit: &Implicit, label: String, span: Span, context: &Context) -> Checked<Part> {
        let mesh = implicit.build().map_err(|error| span.blame(error))?;
        if let Some(point) = mesh.undefined_at {
            let message =
                format!("the formula is not a number at {}, which counts as outside", crate::words::place(point));
            self.warn("undefined_formula", span, &message);
        }
        let (bounds, reached) = (implicit.bounds(), mesh.model.bounds());
        let solid = Solid::implicit(mesh.model, &implicit.formula);
        if solid.keeps_facets() && !self.settings.exact {
            let message = format!("{label}: its creases are rounded to the cell, and it keeps its facets");
            self.notes.push(Note::change("implicit_creased", 1, message));
        }
        let solid = self.placed_solid(solid, label.clone(), false, context);
        if solid.is_empty() {
            self.warn("empty_shape", span, "the formula is negative nowhere on its grid; check `bounds` and `size`");
        }
        if bounds.union(reached) == bounds {
            return Ok(solid);
        }
        self.warn("cut_by_bounds", span, "the implicit solid reaches beyond its `bounds`, and is cut there");
        Ok(Part::intersection(vec![solid, labelled(solids::cuboid(bounds), label, true, 0.0, context)]))
    }
}

pub(super) fn labelled(mut model: Model, label: String, is_sound: bool, precision: f64, context: &Context) -> Part {
    if let Some(name) = context.patch {
        model.patches.iter_mut().for_each(|patch| patch.name = name.to_owned());
        model.drop_unused_labels();
    }
    Part::leaf(model, label, is_sound, precision)
}
