//! Turns shapes into meshes in world coordinates, and a tree of operations on them.

mod ahead;
mod confine;
mod derived;
mod enclosed;
mod imports;
mod leaves;
mod operands;
mod part;

use std::path::PathBuf;

use glam::{DAffine3, DMat3};
use rustc_hash::{FxHashMap, FxHashSet};

use self::confine::confine;
use self::operands::Flattened;
use self::part::{Operation, Part};
use super::language::Description;
use super::shape::{Dimension, Kind, ShapeId, Shapes};
use super::solids::{Chord, Outline, check_triangles};
use super::syntax::{Checked, Sources, Span};
use super::{Extent, Scene, SceneSettings, limits};
use crate::error::{Error, Result};
use crate::formats::Loaded;
use crate::geometry::Bounds;
use crate::model::Model;
use crate::note::Note;
use crate::watch::Watch;
use crate::words::grouped;

/// Subtrees are evaluated before a tilt only this many tilts deep, or a long chain of them would take quadratic time.
const MOST_NESTED_TILTS: usize = 4;

/// Builds a scene. Solids that are in no region go into one named `title`.
pub fn build(
    description: Description,
    title: &str,
    settings: &SceneSettings,
    sources: &Sources,
    watch: Watch,
) -> Checked<Scene> {
    let Description { shapes, root, notes, variables } = description;
    if shapes[root].dimension == Some(Dimension::Two) {
        return Err(shapes.too_flat(root));
    }
    let mut builder = Builder {
        shapes: &shapes,
        settings,
        sources,
        watch,
        sums: FxHashMap::default(),
        size: None,
        needs_size: false,
        parts: FxHashMap::default(),
        outlines: FxHashMap::default(),
        imports: FxHashMap::default(),
        placed: [0, 0],
        notes: Vec::new(),
        lasting_notes: notes,
        warned: FxHashSet::default(),
    };
    let (mut part, mut bounds) = builder.whole(root, title)?;
    if builder.needs_size {
        builder.size = Some(bounds.diagonal());
        drop(part);
        (part, bounds) = builder.whole(root, title)?;
    }
    let has_loose_parts = keeps_loose_parts(&part);
    let flattened = Flattened::new(part).map_err(|error| shapes[root].span.blame(error))?;
    let curved = flattened.curved();
    let Flattened { operands, sound, precision, expression, .. } = flattened;
    let on_units = Vec::from_iter(builder.on_units());
    let notes = [builder.lasting_notes, on_units, builder.notes].concat();
    Ok(Scene { operands, sound, expression, bounds, has_loose_parts, notes, precision, curved, variables })
}

/// Whether sheets, wires or points simply stand in the scene, and none is the operand of a boolean.
fn keeps_loose_parts(part: &Part) -> bool {
    let is_loose_leaf = |part: &Part| matches!(part, Part::Leaf(_)) && part.is_loose();
    let members = if let Part::Combined(Operation::Group, parts) = part { parts } else { std::slice::from_ref(part) };
    members.iter().any(is_loose_leaf)
        && members.iter().all(|member| is_loose_leaf(member) || !member.any(&is_loose_leaf))
}

/// What a shape inherits from those around it.
#[derive(Clone, Copy)]
struct Context<'a> {
    to_world: DAffine3,
    /// About how much longer anything becomes on its way to world coordinates.
    stretch: f64,
    patch: Option<&'a str>,
    is_sheet: bool,
    tilts: usize,
}

impl Context<'_> {
    fn under(&self, map: &DAffine3) -> Self {
        let to_world = self.to_world * *map;
        // Rounded up to a few steps in each octave, so that turned copies share one mesh.
        let stretch = ((16.0 * stretch_of(to_world.matrix3).log2() - 0.01).ceil() / 16.0).exp2();
        Self { to_world, stretch, ..*self }
    }
}

/// A bound on the largest singular value, by Gershgorin's circles. It is exact for a turn after a scaling.
fn stretch_of(matrix: DMat3) -> f64 {
    let square = matrix.transpose() * matrix;
    (square.x_axis.abs() + square.y_axis.abs() + square.z_axis.abs()).max_element().sqrt()
}

/// Whether a map takes some axis to a direction along none.
fn tilts(map: &DAffine3) -> bool {
    map.matrix3.to_cols_array().iter().filter(|entry| **entry != 0.0).count() > 3
}

fn check_reach(bounds: Bounds) -> Result<()> {
    if bounds.magnitude() <= limits::COORDINATE {
        return Ok(());
    }
    Err(Error::input(format!("this moves a coordinate past the limit of {:e}", limits::COORDINATE), "use larger units"))
}

/// Refuses coordinates that are too large, and meshes that are too small for them.
fn check_scale(part: &Part) -> Result<()> {
    let (least, least_share) = limits::LEAST_SIZE;
    match part {
        Part::Leaf(leaf) => {
            check_reach(leaf.bounds)?;
            if !leaf.model.triangles.is_empty()
                && leaf.bounds.diagonal() < least.max(least_share * leaf.bounds.magnitude())
            {
                let help = "model it nearer to the origin, in units that suit its size";
                return Err(Error::input(format!("{} is too small for its coordinates", leaf.label), help));
            }
            Ok(())
        }
        Part::Cell(half_spaces, _) => check_reach(Bounds::around(half_spaces.iter().map(|half| half.point))),
        _ => part.children().iter().try_for_each(check_scale),
    }
}

/// Two shapes and their Minkowski sum, each as solids that may overlap.
type Sum = ([Vec<Model>; 2], Vec<Model>);

struct Builder<'a> {
    shapes: &'a Shapes,
    settings: &'a SceneSettings,
    sources: &'a Sources,
    watch: Watch<'a>,
    /// The last sum at each place. The second pass mostly adds the same again.
    sums: FxHashMap<(ShapeId, usize), Sum>,
    /// The diagonal of the result's box. It is known in the second pass, which is made only if something needs it.
    size: Option<f64>,
    needs_size: bool,
    /// Shapes that are used again, by their id and the bits of the stretch, the patch and whether they are sheets.
    parts: FxHashMap<(ShapeId, u64, Option<&'a str>, bool), Part>,
    outlines: FxHashMap<(ShapeId, u64), Outline>,
    /// By the path and the bits of the chord tolerance, which matters to CAD files.
    imports: FxHashMap<(PathBuf, Option<u64>), Loaded>,
    /// The primitives and triangles so far.
    placed: [usize; 2],
    /// Those of this pass.
    notes: Vec<Note>,
    lasting_notes: Vec<Note>,
    warned: FxHashSet<(Span, &'static str)>,
}

impl<'a> Builder<'a> {
    fn whole(&mut self, root: ShapeId, title: &str) -> Checked<(Part, Bounds)> {
        self.placed = [0, 0];
        self.notes.clear();
        self.warned.clear();
        let context = Context { to_world: DAffine3::IDENTITY, stretch: 1.0, patch: None, is_sheet: false, tilts: 0 };
        let part = self.part(root, &context)?.titled(title);
        self.parts.clear();
        self.outlines.clear();
        let tolerance = match self.settings.tolerance {
            Extent::Length(length) => length,
            Extent::Share(share) => share * self.size().unwrap_or(0.0),
            Extent::Automatic => 0.0,
        };
        confine(part, tolerance, self.sources)
    }

    fn size(&mut self) -> Option<f64> {
        self.needs_size = true;
        self.size
    }

    fn chord(&mut self, context: &Context) -> Chord {
        let length = match self.settings.chord {
            Extent::Automatic => None,
            Extent::Length(length) => Some(length),
            Extent::Share(share) => self.size().filter(|size| *size > 0.0).map(|size| share * size),
        };
        Chord(length.map(|length| length / context.stretch))
    }

    /// Warns once about a place.
    fn warn(&mut self, kind: &'static str, span: Span, message: &str) {
        if self.warned.insert((span, kind)) {
            self.notes.push(Note::warning(kind, 1, format!("{}: {message}", self.sources.line(span))));
        }
    }

    /// Counts a part that has been made or copied.
    fn counted(&mut self, part: Part, span: Span) -> Checked<Part> {
        let [primitives, triangles] = part.size();
        self.placed = [self.placed[0] + primitives, self.placed[1] + triangles];
        if self.placed[0] > limits::PRIMITIVES {
            let message = format!("the scene passes the limit of {} primitives", grouped(limits::PRIMITIVES));
            return Err(span.mistake(message, "place fewer copies"));
        }
        check_triangles(self.placed[1]).map_err(|error| span.blame(error))?;
        Ok(part)
    }

    /// A shape in its own coordinates. One that is used again is built once.
    fn part(&mut self, id: ShapeId, context: &Context<'a>) -> Checked<Part> {
        let node = &self.shapes[id];
        if node.dimension.is_none() {
            return Ok(Part::Empty);
        }
        self.watch.check().map_err(|error| node.span.blame(error))?;
        let key = (id, context.stretch.to_bits(), context.patch, context.is_sheet);
        if let Some(known) = self.parts.get(&key) {
            return self.counted(known.clone(), node.span);
        }
        let mut part = self.fresh_part(id, context)?;
        if node.uses > 1 {
            part = self.simplified(part, node.span, context);
            self.parts.insert(key, part.clone());
        }
        Ok(part)
    }

    fn parts(&mut self, parent: ShapeId, context: &Context<'a>) -> Checked<Vec<Part>> {
        self.shapes[parent].shape.children.iter().map(|&child| self.part(child, context)).collect()
    }

    fn fresh_part(&mut self, id: ShapeId, context: &Context<'a>) -> Checked<Part> {
        let node = &self.shapes[id];
        let (kind, span) = (&node.shape.kind, node.span);
        let is_flat = node.dimension == Some(Dimension::Two);
        if is_flat
            && (node.is_plain || !matches!(kind, Kind::Transform(_) | Kind::Group(_) | Kind::Union | Kind::Patch(_)))
        {
            let sheet = self.flat(id, context)?;
            return self.counted(sheet, span);
        }
        let solid = &Context { is_sheet: false, ..*context };
        let part = match kind {
            Kind::Transform(map) => return self.transformed(id, &map.0, context),
            Kind::Group(_) => return Ok(Part::group(self.parts(id, context)?)),
            Kind::Union if is_flat => return Ok(Part::group(self.parts(id, context)?)),
            Kind::Patch(name) => return Ok(Part::group(self.parts(id, &Context { patch: Some(name), ..*context })?)),
            Kind::Sheet => return Ok(Part::group(self.parts(id, &Context { is_sheet: true, ..*context })?)),
            Kind::Union => {
                let parts = self.parts(id, solid)?;
                self.union(parts, span)
            }
            Kind::Intersection => {
                let parts = self.parts(id, solid)?;
                if parts.iter().skip(1).any(Part::has_regions) && !parts[0].has_regions() {
                    self.warn("regions_fused", span, "an intersection keeps only the regions of its first child");
                }
                Part::intersection(parts)
            }
            Kind::Difference => Part::difference(self.parts(id, solid)?),
            Kind::Resize { size, follows } => self.resized(id, size.0, *follows, solid)?,
            Kind::Hull | Kind::Minkowski => self.grown(id, solid)?,
            Kind::Enclose(points) => self.enclosed(id, points, solid)?,
            Kind::Assembly => {
                let parts = self.parts(id, solid)?.into_iter().zip(&node.shape.children);
                Part::group(parts.map(|(part, &child)| part.titled(&self.shapes.title(child))).collect())
            }
            Kind::Region(name) => {
                let part = Part::group(self.parts(id, solid)?);
                if part.is_loose() {
                    return Err(span.mistake("sheets, wires and points make no region", "name them with `patch`"));
                }
                part.in_region(name)
            }
            _ => {
                let primitive = self.primitive(id, context)?;
                check_scale(&primitive).map_err(|error| span.blame(error))?;
                self.counted(primitive, span)?
            }
        };
        if context.is_sheet && !part.is_loose() { self.skin(part, span, solid) } else { Ok(part) }
    }

    fn transformed(&mut self, id: ShapeId, map: &DAffine3, context: &Context<'a>) -> Checked<Part> {
        let span = self.shapes[id].span;
        let inner = Context { tilts: context.tilts + usize::from(tilts(map)), ..context.under(map) };
        let mut part = Part::group(self.parts(id, &inner)?);
        if tilts(map) && inner.tilts <= MOST_NESTED_TILTS {
            part = self.simplified(part, span, &inner);
        }
        part.transform(map, stretch_of(map.matrix3));
        check_scale(&part).map_err(|error| span.blame(error))?;
        Ok(part)
    }

    /// `union()` fuses regions into the first that has a name.
    fn union(&mut self, parts: Vec<Part>, span: Span) -> Part {
        match self.fused_name(&parts, "union", span) {
            Some(name) => Part::union(parts).in_region(&name),
            None => Part::union(parts),
        }
    }

    /// The name of the one region that a module makes of its children's: the first that the scene gave.
    fn fused_name(&mut self, parts: &[Part], module: &str, span: Span) -> Option<String> {
        let mut names = Vec::new();
        parts.iter().for_each(|part| part.collect_region_names(&mut names));
        let name = names.first()?;
        if names.iter().any(|other| other != name) {
            self.warn(
                "regions_fused",
                span,
                &format!("`{module}` fuses its regions into {name:?}; `assembly` would keep them"),
            );
        }
        Some(name.clone())
    }

    /// The surface of a solid, as a sheet.
    fn skin(&mut self, part: Part, span: Span, context: &Context) -> Checked<Part> {
        let mut part = self.evaluated(part, span, context)?;
        if let Part::Leaf(leaf) = &mut part {
            leaf.model.make_sheet();
        }
        Ok(part)
    }
}
