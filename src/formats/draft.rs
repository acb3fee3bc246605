//! The model while a reader fills it, and the checks that every file gets at the end.

use rustc_hash::{FxHashMap, FxHashSet};

use super::polygon::Splitter;
use super::solids::Solids;
use super::spaces::parts_of_triangles;
use super::text::{UNUSABLE_HELP, is_usable};
use super::{Loaded, Unit, precision};
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::model::{LoosePoint, Model, Patch, PatchId, RegionId, VertexId, WireEdge};
use crate::note::Note;
use crate::words::{counted, grouped, place};

/// Each corner of each triangle needs a 32-bit number.
pub const MOST_ITEMS: usize = 1_000_000_000;

/// The kinds of element in the formats for finite-element meshes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Points,
    Wire,
    Face,
    Strip,
    Solid,
}

impl Shape {
    pub fn dimension(self) -> i64 {
        match self {
            Self::Points => 0,
            Self::Wire => 1,
            Self::Face | Self::Strip => 2,
            Self::Solid => 3,
        }
    }
}

/// What a reader has found so far. The reader checks vertex numbers, as only it knows their place in the file.
#[derive(Default)]
pub struct Draft {
    pub model: Model,
    pub notes: Vec<Note>,
    /// Whether the coordinates were stored in single precision.
    pub is_single: bool,
    /// The unit of the coordinates, if the file states one.
    pub unit: Option<Unit>,
    pub solids: Solids,
    /// Whether unnamed lines and points on the surface are only the mesher's record of the geometry's edges and corners.
    pub lists_feature_edges: bool,
    curved_elements: usize,
    /// The first triangle and the number of corners of each larger face. It is a fan until all points are known.
    polygons: Vec<(usize, usize)>,
    patch_ids: FxHashMap<Patch, PatchId>,
    short_elements: usize,
    legacy_names: Vec<String>,
}

impl Draft {
    /// The patch with this name and these sides; it is added if it is new.
    pub fn patch(&mut self, patch: Patch) -> PatchId {
        *self.patch_ids.entry(patch).or_insert_with_key(|patch| self.model.add_patch(patch.clone()))
    }

    /// Decodes a name as UTF-8, or else in the Western code page.
    pub fn name(&mut self, bytes: &[u8]) -> String {
        str::from_utf8(bytes).map(str::to_owned).unwrap_or_else(|_| {
            let name = encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned();
            self.legacy_names.push(name.clone());
            name
        })
    }

    #[inline]
    pub fn add_face(&mut self, corners: &[VertexId], patch: PatchId) {
        match corners {
            &[a, b, c] => _ = self.model.add_triangle([a, b, c], patch),
            [] | [_] | [_, _] => self.short_elements += 1,
            [first, rest @ ..] => {
                self.polygons.push((self.model.triangles.len(), corners.len()));
                for pair in rest.windows(2) {
                    self.model.add_triangle([*first, pair[0], pair[1]], patch);
                }
            }
        }
    }

    /// Adds a triangle for each three vertices in a row, all facing as the first does.
    pub fn add_strip(&mut self, vertices: &[VertexId], patch: PatchId) {
        for (index, &[a, b, c]) in vertices.array_windows().enumerate() {
            // A repeated vertex is how a strip turns a corner; it is no triangle.
            if a != b && b != c && c != a {
                self.model.add_triangle(if index % 2 == 0 { [a, b, c] } else { [b, a, c] }, patch);
            }
        }
    }

    pub fn add_wire(&mut self, vertices: &[VertexId], patch: PatchId) {
        self.short_elements += usize::from(vertices.len() < 2);
        self.model.wire_edges.extend(vertices.array_windows().map(|&ends| WireEdge { ends, patch }));
    }

    pub fn add_loose_points(&mut self, vertices: &[VertexId], patch: PatchId) {
        self.model.loose_points.extend(vertices.iter().map(|&vertex| LoosePoint { vertex, patch }));
    }

    /// Adds an element whose first nodes are its corners. Its label means nothing until [`Self::resolve_labels`].
    #[inline]
    pub fn add_element(&mut self, shape: Shape, nodes: &[VertexId], corner_count: usize, label: u32) {
        self.curved_elements += usize::from(nodes.len() > corner_count);
        let corners = &nodes[..corner_count];
        match shape {
            Shape::Face => self.add_face(corners, PatchId(label)),
            Shape::Strip => self.add_strip(corners, PatchId(label)),
            Shape::Wire => self.add_wire(corners, PatchId(label)),
            Shape::Points => self.add_loose_points(corners, PatchId(label)),
            Shape::Solid => self.solids.add(corners, RegionId(label)),
        }
    }

    /// Gives each label of faces, wires and points its patch, and each label of solids its region. Patches are put in
    /// the order of the numbers that come with them.
    pub fn resolve_labels(&mut self, patches: Vec<(i64, Patch)>, regions: &[RegionId]) {
        let mut ids = vec![PatchId(0); patches.len()];
        let mut patches: Vec<_> = patches.into_iter().enumerate().collect();
        patches.sort_by_key(|(_, (number, _))| *number);
        patches.into_iter().for_each(|(label, (_, patch))| ids[label] = self.patch(patch));
        let Model { triangle_patches, wire_edges, loose_points, .. } = &mut self.model;
        triangle_patches.iter_mut().for_each(|patch| *patch = ids[patch.index()]);
        wire_edges.iter_mut().for_each(|edge| edge.patch = ids[edge.patch.index()]);
        loose_points.iter_mut().for_each(|point| point.patch = ids[point.patch.index()]);
        self.solids.regions.iter_mut().for_each(|region| *region = regions[region.index()]);
    }

    /// Warns that something in the file was not read.
    pub fn skipped(&mut self, count: usize, what: impl std::fmt::Display) {
        if count > 0 {
            self.notes.push(Note::warning("not_read", count, format!("skipped {what}")));
        }
    }

    pub fn finish(mut self) -> Result<Loaded> {
        if self.model.points.len().max(self.model.triangles.len()) > MOST_ITEMS {
            let cause = format!("the file has more than {} vertices or triangles", grouped(MOST_ITEMS));
            return Err(Error::input(cause, "split the model into several files"));
        }
        let magnitude = magnitude(&self.model.points)?;
        if self.model.region_names.is_empty() && self.model.patches.iter().any(|patch| patch.back != RegionId::OUTSIDE)
        {
            self.model.add_region("");
        }
        self.split_polygons()?;
        self.keep_surface()?;
        self.skipped(
            self.short_elements,
            format!("{} with too few vertices for a face or a wire", counted(self.short_elements, "element")),
        );
        let Self { mut model, mut notes, legacy_names, .. } = self;
        if let Some(first) = legacy_names.first() {
            let message = format!("read names that are not UTF-8 as Windows-1252, such as {first:?}");
            notes.push(Note::change("names_decoded", legacy_names.len(), message));
        }
        if model.is_empty() {
            if !model.points.is_empty() {
                let cause = format!("the file has {} but no faces", counted(model.points.len(), "vertex"));
                return Err(Error::input(cause, "it is a point cloud, or is cut short; export a surface mesh"));
            }
            model = Model::default();
            notes.push(Note::warning("empty_file", 0, "the file is well formed but holds no triangles"));
        }
        let precision = precision::estimate(&model.points, magnitude, self.is_single);
        Ok(Loaded { model, precision, notes, unit: self.unit, has_separate_solids: false })
    }

    /// Reduces a finite-element mesh to its labelled surface, with straight edges.
    fn keep_surface(&mut self) -> Result<()> {
        let notes_before = self.notes.len();
        let mut tell = |kind, count: usize, message: String| {
            self.notes.extend((count > 0).then(|| Note::change(kind, count, message)));
        };
        let (cells, curved) = (self.solids.regions.len(), self.curved_elements);
        tell(
            "corners_only",
            curved,
            format!("read only the corners of {} of higher order", counted(curved, "element")),
        );
        if cells > 0 {
            let inner = self.solids.add_boundaries(&mut self.model)?;
            tell("volume_mesh", cells, format!("read the boundary and the interfaces of {}", counted(cells, "cell")));
            tell(
                "inner_faces",
                inner,
                format!("left out {} listed twice, or unlabelled inside a region", counted(inner, "triangle")),
            );
        }
        if self.lists_feature_edges {
            let count = drop_feature_edges(&mut self.model, cells > 0);
            let elements = counted(count, "unlabelled element");
            tell(
                "feature_edges",
                count,
                format!("left out {elements} that only mark edges and corners of the surface"),
            );
        }
        if self.notes.len() > notes_before {
            self.model.drop_unused_points();
            self.model.drop_unused_labels();
        }
        Ok(())
    }

    fn split_polygons(&mut self) -> Result<()> {
        let mut splitter = Splitter::default();
        for &(first, corners) in &self.polygons {
            let fan = &mut self.model.triangles[first..first + corners - 2];
            if !splitter.split(&self.model.points, fan) {
                let near = place(self.model.points[fan[0][0].index()]);
                let cause =
                    format!("the concave face of {} at {near} is too large to split", counted(corners, "corner"));
                return Err(Error::input(cause, "export the model as triangles"));
            }
        }
        Ok(())
    }
}

/// Drops the unnamed wire edges and points that are part of something larger, and returns how many.
fn drop_feature_edges(model: &mut Model, has_cells: bool) -> usize {
    let on_surface = parts_of_triangles(model);
    let lists_vertices = has_cells && model.loose_points.len() >= model.points.len();
    let Model { patches, wire_edges, loose_points, .. } = model;
    let before = wire_edges.len() + loose_points.len();
    let on_wires: FxHashSet<VertexId> = wire_edges.iter().flat_map(|edge| edge.ends).collect();
    let is_named = |patch: PatchId| !patches[patch.index()].name.is_empty();
    wire_edges.retain(|&WireEdge { ends: [tail, head], patch }| {
        is_named(patch) || !on_surface.contains(&[tail.min(head), tail.max(head)])
    });
    loose_points.retain(|&LoosePoint { vertex, patch }| {
        is_named(patch) || !(lists_vertices || on_surface.contains(&[vertex; 2]) || on_wires.contains(&vertex))
    });
    before - wire_edges.len() - loose_points.len()
}

/// The largest absolute coordinate, once all are known to be usable.
fn magnitude(points: &[Point]) -> Result<f64> {
    // The bits of a double without its sign are ordered as its size is, with NaN above all.
    let coordinates: &[f64] = bytemuck::cast_slice(points);
    let largest = f64::from_bits(coordinates.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0));
    if is_usable(largest) {
        return Ok(largest);
    }
    let index = coordinates.iter().position(|&value| !is_usable(value)).unwrap_or(0);
    let cause = format!("vertex {} has a coordinate that is {:e}", grouped(index / 3 + 1), coordinates[index]);
    Err(Error::input(cause, UNUSABLE_HELP))
}
