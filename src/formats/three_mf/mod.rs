//! 3MF. Each mesh that the build places is a region, and lengths stay in the unit of the root model.

mod package;
mod part;

use glam::DAffine3;
use package::Package;
use part::{Object, Part, Placement, Purpose};
use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::text::DAMAGED;
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::model::{Patch, RegionId, VertexId};
use crate::note::Note;
use crate::words::{counted, grouped};

/// Limits on what components may multiply a small file into.
const DEEPEST_NESTING: usize = 64;
const MOST_PLACEMENTS: usize = 1_000_000;
const MOST_COPIED_ITEMS: usize = 100_000_000;

/// An object where the build puts it.
struct Instance<'a> {
    object: &'a Object,
    /// Its own name, or else that of the nearest object around it.
    name: &'a str,
    transform: DAffine3,
}

struct Assembly<'a> {
    package: &'a Package<'a>,
    parts: &'a FxHashMap<usize, Part>,
    instances: Vec<Instance<'a>>,
    placements: usize,
    supports: usize,
}

pub fn read(bytes: &[u8]) -> Result<Draft> {
    let mut package = Package::open(bytes)?;
    let root = package.root()?;
    let parts = read_parts(&mut package, root)?;
    let mut assembly = Assembly { package: &package, parts: &parts, instances: Vec::new(), placements: 0, supports: 0 };
    for item in &parts[&root].build {
        assembly.place(item, root, "", DAffine3::IDENTITY, 0)?;
    }
    let objects = || parts.values().flat_map(|part| part.objects.values());
    let size = |object: &Object| object.points.len() + object.triangles.len();
    let placed: usize = assembly.instances.iter().map(|instance| size(instance.object) + instance.name.len()).sum();
    if placed > objects().map(size).sum::<usize>() + MOST_COPIED_ITEMS {
        let cause =
            format!("its components make more than {} copies of vertices and triangles", grouped(MOST_COPIED_ITEMS));
        return Err(Error::input(cause, "export fewer copies in one file"));
    }
    let other_shapes = parts.values().map(|part| part.other_shapes).sum();
    if assembly.instances.is_empty() && (other_shapes > 0 || objects().any(|object| size(object) > 0)) {
        return Err(Error::input(
            "its build places no triangle mesh",
            "put the objects on the build plate and export it as a mesh",
        ));
    }

    let mut draft = Draft::default();
    assembly.instances.iter().for_each(|instance| add_instance(&mut draft, instance));
    draft.skipped(assembly.supports, format!("{} for printing", counted(assembly.supports, "support")));
    draft.skipped(other_shapes, format!("{} of a 3MF extension, such as a lattice", counted(other_shapes, "shape")));
    let (unit, millimetres) = parts[&root].unit;
    if millimetres != 1.0 {
        draft.notes.push(Note::change("unit", 1, format!("its unit is the {unit}; lengths were not converted")));
    }
    Ok(draft)
}

/// The root and every part that it leads to, by their entries.
fn read_parts(package: &mut Package, root: usize) -> Result<FxHashMap<usize, Part>> {
    let (mut parts, mut waiting) = (FxHashMap::default(), vec![root]);
    while let Some(entry) = waiting.pop() {
        if parts.contains_key(&entry) {
            continue;
        }
        let part = package.parse(entry, part::read)?;
        let placements = part.build.iter().chain(part.objects.values().flat_map(|object| &object.components));
        for path in placements.filter_map(|placement| placement.path.as_ref()) {
            waiting.push(package.find(path)?);
        }
        parts.insert(entry, part);
    }
    Ok(parts)
}

impl<'a> Assembly<'a> {
    fn place(
        &mut self,
        placement: &Placement,
        from: usize,
        name: &'a str,
        outer: DAffine3,
        depth: usize,
    ) -> Result<()> {
        self.placements += 1;
        if depth > DEEPEST_NESTING {
            let cause = format!(
                "object {} contains itself, or lies more than {DEEPEST_NESTING} components deep",
                placement.object
            );
            return Err(Error::input(cause, DAMAGED));
        } else if self.placements > MOST_PLACEMENTS {
            let cause = format!("its components place more than {} objects", grouped(MOST_PLACEMENTS));
            return Err(Error::input(cause, "export fewer copies in one file"));
        }
        let entry = placement.path.as_ref().map_or(Ok(from), |path| self.package.find(path))?;
        let object = (self.parts[&entry].objects.get(&placement.object))
            .ok_or_else(|| Error::input(format!("object {} is placed but never defined", placement.object), DAMAGED))?;
        let scale = self.parts[&entry].unit.1 / self.parts[&from].unit.1;
        let transform = outer * placement.transform * DAffine3::from_scale(Point::splat(scale));
        let name = if object.name.is_empty() { name } else { &object.name };
        if object.purpose == Purpose::Other {
            self.supports += 1;
            return Ok(());
        } else if !object.triangles.is_empty() {
            self.instances.push(Instance { object, name, transform });
        }
        object.components.iter().try_for_each(|component| self.place(component, entry, name, transform, depth + 1))
    }
}

fn add_instance(draft: &mut Draft, &Instance { object, name, transform }: &Instance) {
    let model = &mut draft.model;
    let patch = match object.purpose {
        Purpose::Surface => Patch::loose(name),
        _ => Patch { name: String::new(), back: model.add_region(name), front: RegionId::OUTSIDE },
    };
    let (patch, first) = (model.add_patch(patch), model.points.len() as u32);
    model.points.extend(object.points.iter().map(|&point| transform.transform_point3(point)));
    // A mirror image would be inside out.
    let is_mirrored = transform.matrix3.determinant() < 0.0;
    for &[a, b, c] in &object.triangles {
        model.add_triangle(if is_mirrored { [a, c, b] } else { [a, b, c] }.map(|id| VertexId(first + id.0)), patch);
    }
}
