//! 3MF. Each mesh that the build places is a region, and lengths stay in the unit of the root model.

mod namespaces;
mod package;
mod part;

use std::collections::BTreeSet;

use glam::DAffine3;
use package::Package;
use part::{Object, Part, Placement, Purpose, TriangleSet};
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
    let set_items = |object: &Object| object.sets.iter().map(|set| set_size(set) + set.name.len() + 1).sum::<usize>();
    let placed: usize = assembly
        .instances
        .iter()
        .map(|instance| size(instance.object) + set_items(instance.object) + instance.name.len())
        .sum();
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
    let overlaps = assembly.instances.iter().map(|instance| add_instance(&mut draft, instance)).sum();
    if overlaps > 0 {
        let triangles = counted(overlaps, "triangle");
        let message = format!("triangle sets overlap on {triangles}; each keeps the name of its smallest set");
        draft.notes.push(Note::warning("groups_overlap", overlaps, message));
    }
    let unknown: BTreeSet<&String> = parts.values().flat_map(|part| &part.unknown_extensions).collect();
    if let Some(first) = unknown.first() {
        let message =
            format!("it requires the 3MF extension {first:?}, which is not read; the shape may be incomplete");
        draft.notes.push(Note::warning("unknown_extension", unknown.len(), message));
    }
    draft.skipped(assembly.supports, format!("{} for printing", counted(assembly.supports, "support")));
    draft.skipped(other_shapes, format!("{} of a 3MF extension, such as a lattice", counted(other_shapes, "shape")));
    draft.unit = Some(parts[&root].unit);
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
        let scale = self.parts[&entry].unit.measured_in(self.parts[&from].unit);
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

fn set_size(set: &TriangleSet) -> usize {
    set.ranges.iter().map(|range| range.end() - range.start() + 1).sum()
}

/// Returns how many of its triangles are in more than one set.
fn add_instance(draft: &mut Draft, &Instance { object, name, transform }: &Instance) -> usize {
    let model = &mut draft.model;
    let patch = match object.purpose {
        Purpose::Surface => Patch::loose(name),
        _ => Patch { name: String::new(), back: model.add_region(name), front: RegionId::OUTSIDE },
    };
    let (back, first, start) = (patch.back, model.points.len() as u32, model.triangles.len());
    let patch = model.add_patch(patch);
    model.points.extend(object.points.iter().map(|&point| transform.transform_point3(point)));
    // A mirror image would be inside out.
    let is_mirrored = transform.matrix3.determinant() < 0.0;
    for &[a, b, c] in &object.triangles {
        model.add_triangle(if is_mirrored { [a, c, b] } else { [a, b, c] }.map(|id| VertexId(first + id.0)), patch);
    }
    let mut sets: Vec<&TriangleSet> = object.sets.iter().collect();
    sets.sort_by_cached_key(|set| std::cmp::Reverse(set_size(set)));
    let mut shared = BTreeSet::new();
    for set in sets {
        let own = draft.patch(Patch { name: set.name.clone(), back, front: RegionId::OUTSIDE });
        for triangle in set.ranges.iter().cloned().flatten() {
            if ![patch, own].contains(&std::mem::replace(&mut draft.model.triangle_patches[start + triangle], own)) {
                shared.insert(triangle);
            }
        }
    }
    shared.len()
}
