//! The model while a reader fills it, and the checks that every file gets at the end.

use rustc_hash::FxHashMap;

use super::polygon::Splitter;
use super::text::{UNUSABLE_HELP, is_usable};
use super::{Loaded, precision};
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::model::{LoosePoint, Model, Patch, PatchId, RegionId, VertexId, WireEdge};
use crate::note::Note;
use crate::words::{counted, grouped, place};

/// Each corner of each triangle needs a 32-bit number.
pub const MOST_ITEMS: usize = 1_000_000_000;

/// What a reader has found so far. The reader checks vertex numbers, as only it knows their place in the file.
#[derive(Default)]
pub struct Draft {
    pub model: Model,
    pub notes: Vec<Note>,
    /// Whether the coordinates were stored in single precision.
    pub is_single: bool,
    /// The first triangle and the number of corners of each larger face. It is a fan until all points are known.
    polygons: Vec<(usize, usize)>,
    patch_ids: FxHashMap<Patch, PatchId>,
    short_faces: usize,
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
            [] | [_] | [_, _] => self.short_faces += 1,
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
        self.model.wire_edges.extend(vertices.array_windows().map(|&ends| WireEdge { ends, patch }));
    }

    pub fn add_loose_points(&mut self, vertices: &[VertexId], patch: PatchId) {
        self.model.loose_points.extend(vertices.iter().map(|&vertex| LoosePoint { vertex, patch }));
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
        self.split_polygons()?;
        self.skipped(self.short_faces, format!("{} with fewer than three corners", counted(self.short_faces, "face")));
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
        if model.region_names.is_empty() && model.patches.iter().any(|patch| patch.back != RegionId::OUTSIDE) {
            model.add_region("");
        }
        let precision = precision::estimate(&model.points, magnitude, self.is_single);
        Ok(Loaded { model, precision, notes })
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
