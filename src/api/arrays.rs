//! Builds a [`Model`] from plain arrays, with checks, and reads it back.

use crate::error::{Error, Result};
use crate::formats;
use crate::geometry::Point;
use crate::model::{LoosePoint, Model, Patch, PatchId, RegionId, VertexId, WireEdge};
use crate::words;

/// The label that some triangles, wire edges or loose points share.
///
/// Regions count from 1, and 0 is the outside. A triangle's normal points from `back` to `front`. Sheets, wires and
/// points bound no volume: both their sides are the region that they lie in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PatchLabel<'a> {
    /// Empty when none was given. Patches with different sides may share a name.
    pub name: &'a str,
    /// The region behind its triangles.
    pub back: u32,
    /// The region in front of its triangles.
    pub front: u32,
}

/// Puts a labelled [`Model`] together, one patch at a time.
///
/// [`build`](Self::build) checks the numbers, not the geometry: a damaged surface is a model too, which a
/// [`Job`](crate::Job) can repair.
///
/// ```
/// use meshwright::ModelBuilder;
///
/// let corners = [[0.0, 0.0, 0.0], [6.0, 0.0, 0.0], [0.0, 6.0, 0.0], [0.0, 0.0, 6.0], [1.0, 1.0, 1.0]];
/// let model = ModelBuilder::new(&corners)
///     .region("steel")
///     .triangles("base", 1, 0, &[[0, 2, 1]])
///     .triangles("sides", 1, 0, &[[0, 1, 3], [1, 2, 3], [2, 0, 3]])
///     .loose_points("probe", 1, &[4])
///     .build()?;
/// assert_eq!(model.volume(), 36.0);
/// assert_eq!(model.patches().map(|patch| patch.name).collect::<Vec<_>>(), ["base", "sides", "probe"]);
/// # Ok::<(), meshwright::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ModelBuilder {
    model: Model,
}

impl ModelBuilder {
    /// Starts from the points that everything else refers to by index, from 0.
    pub fn new(points: &[[f64; 3]]) -> Self {
        Self { model: Model { points: points.iter().copied().map(Point::from).collect(), ..Model::default() } }
    }

    /// Adds a region. The first is number 1.
    pub fn region(mut self, name: &str) -> Self {
        self.model.add_region(name);
        self
    }

    /// Adds a patch of triangles whose normals point from region `back` to region `front`; 0 is the outside.
    ///
    /// With the same region on both sides, it is a sheet.
    pub fn triangles(self, name: &str, back: u32, front: u32, triangles: &[[u32; 3]]) -> Self {
        let patch = self.model.patches.len() as u32;
        self.patch(name, back, front).labelled_triangles(triangles.iter().map(|&corners| (corners, patch)))
    }

    /// Adds a wire that lies in a region, or outside every region for 0.
    pub fn wire(self, name: &str, region: u32, edges: &[[u32; 2]]) -> Self {
        let patch = self.model.patches.len() as u32;
        self.patch(name, region, region).labelled_wire_edges(edges.iter().map(|&ends| (ends, patch)))
    }

    /// Adds points that a volume mesh has to contain. They lie in a region, or outside every region for 0.
    pub fn loose_points(self, name: &str, region: u32, points: &[u32]) -> Self {
        let patch = self.model.patches.len() as u32;
        self.patch(name, region, region).labelled_loose_points(points.iter().map(|&point| (point, patch)))
    }

    /// Adds a patch with nothing in it yet. The `labelled_` methods refer to patches by their order, from 0.
    pub fn patch(mut self, name: &str, back: u32, front: u32) -> Self {
        self.model.add_patch(Patch { name: name.to_owned(), back: RegionId(back), front: RegionId(front) });
        self
    }

    /// Adds triangles, each with its patch, and keeps their order.
    pub fn labelled_triangles(mut self, triangles: impl IntoIterator<Item = ([u32; 3], u32)>) -> Self {
        let mut lists = (self.model.triangles, self.model.triangle_patches);
        lists.extend(triangles.into_iter().map(|(corners, patch)| (corners.map(VertexId), PatchId(patch))));
        (self.model.triangles, self.model.triangle_patches) = lists;
        self
    }

    /// Adds straight pieces of wire, each with its patch.
    pub fn labelled_wire_edges(mut self, edges: impl IntoIterator<Item = ([u32; 2], u32)>) -> Self {
        let edge = |(ends, patch): ([u32; 2], u32)| WireEdge { ends: ends.map(VertexId), patch: PatchId(patch) };
        self.model.wire_edges.extend(edges.into_iter().map(edge));
        self
    }

    /// Adds loose points, each with its patch.
    pub fn labelled_loose_points(mut self, points: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let point = |(point, patch)| LoosePoint { vertex: VertexId(point), patch: PatchId(patch) };
        self.model.loose_points.extend(points.into_iter().map(point));
        self
    }

    /// Refuses coordinates that are not finite or lie beyond ±1e60, and indices, patches or regions that do not exist.
    pub fn build(self) -> Result<Model> {
        let model = self.model;
        if let Some(index) = model.points.iter().position(|point| !point.to_array().into_iter().all(formats::is_usable))
        {
            let message = format!("point {index} is {}", words::place(model.points[index]));
            return Err(Error::input(message, formats::UNUSABLE_HELP));
        }
        check_indices("triangle", model.triangles.iter().copied(), &model)?;
        check_indices("wire edge", model.wire_edges.iter().map(|edge| edge.ends), &model)?;
        check_indices("loose point", model.loose_points.iter().map(|point| [point.vertex]), &model)?;
        let loose = (model.wire_edges.iter().map(|edge| &edge.patch))
            .chain(model.loose_points.iter().map(|point| &point.patch));
        let patches = model.patches.len();
        if let Some(patch) = model.triangle_patches.iter().chain(loose).find(|patch| patch.index() >= patches) {
            let message = format!("patch {} is used, but there are {patches}", patch.0);
            return Err(Error::input(message, "add each patch; they count from 0"));
        }
        let regions = model.region_names.len();
        if let Some(patch) = model.patches.iter().find(|patch| patch.back.max(patch.front).index() > regions) {
            let region = patch.back.max(patch.front).0;
            let message = format!("patch `{}` refers to region {region}, but there are {regions}", patch.name);
            return Err(Error::input(message, "add each region; they count from 1, and 0 is the outside"));
        }
        Ok(model)
    }
}

fn check_indices<const N: usize>(noun: &str, items: impl Iterator<Item = [VertexId; N]>, model: &Model) -> Result<()> {
    let count = model.points.len();
    for (index, vertices) in items.enumerate() {
        if let Some(vertex) = vertices.iter().find(|vertex| vertex.index() >= count) {
            let message = format!("{noun} {index} refers to point {}, but there are {count}", vertex.0);
            return Err(Error::input(message, "indices count from 0"));
        }
    }
    Ok(())
}

impl Model {
    /// One solid, from points and the triangles around it, anticlockwise as seen from outside.
    ///
    /// [`ModelBuilder`] makes models with more labels.
    ///
    /// ```
    /// let corners = [[0.0, 0.0, 0.0], [6.0, 0.0, 0.0], [0.0, 6.0, 0.0], [0.0, 0.0, 6.0]];
    /// let model = meshwright::Model::from_triangles(&corners, &[[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
    /// assert_eq!(model.volume(), 36.0);
    /// assert_eq!(model.points(), corners);
    /// # Ok::<(), meshwright::Error>(())
    /// ```
    pub fn from_triangles(points: &[[f64; 3]], triangles: &[[u32; 3]]) -> Result<Self> {
        ModelBuilder::new(points).region("").triangles("", 1, 0, triangles).build()
    }

    /// The diagonal of the axis-aligned box around all points.
    pub fn diagonal(&self) -> f64 {
        self.bounds().diagonal()
    }

    /// The coordinates of each point.
    pub fn points(&self) -> &[[f64; 3]] {
        bytemuck::cast_slice(&self.points)
    }

    /// The corners of each triangle, as indices into [`points`](Self::points).
    pub fn triangles(&self) -> &[[u32; 3]] {
        bytemuck::cast_slice(&self.triangles)
    }

    /// The patch of each triangle, as an index into [`patches`](Self::patches).
    pub fn triangle_patches(&self) -> &[u32] {
        bytemuck::cast_slice(&self.triangle_patches)
    }

    /// The label of each patch.
    pub fn patches(&self) -> impl ExactSizeIterator<Item = PatchLabel<'_>> {
        self.patches.iter().map(|patch| PatchLabel { name: &patch.name, back: patch.back.0, front: patch.front.0 })
    }

    /// The name of each region, from region 1 on.
    pub fn region_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.region_names.iter().map(String::as_str)
    }

    /// The ends of each straight piece of wire, with its patch.
    pub fn wire_edges(&self) -> impl ExactSizeIterator<Item = ([u32; 2], u32)> {
        self.wire_edges.iter().map(|edge| (edge.ends.map(|end| end.0), edge.patch.0))
    }

    /// The index of each loose point, with its patch.
    pub fn loose_points(&self) -> impl ExactSizeIterator<Item = (u32, u32)> {
        self.loose_points.iter().map(|point| (point.vertex.0, point.patch.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CORNERS: [[f64; 3]; 4] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

    #[test]
    fn every_kind_of_part_reads_back() {
        let builder = ModelBuilder::new(&CORNERS).region("air").triangles("fin", 1, 1, &[[0, 1, 2]]);
        let model = builder.wire("lead", 0, &[[2, 3]]).loose_points("probe", 1, &[3]).build().unwrap();
        assert_eq!((model.triangles(), model.triangle_patches()), (&[[0, 1, 2]][..], &[0][..]));
        assert_eq!(Vec::from_iter(model.wire_edges()), [([2, 3], 1)]);
        assert_eq!(Vec::from_iter(model.loose_points()), [(3, 2)]);
        assert_eq!(Vec::from_iter(model.region_names()), ["air"]);
        assert_eq!(model.patches().nth(1), Some(PatchLabel { name: "lead", back: 0, front: 0 }));
    }

    #[test]
    fn bad_arrays_are_refused_with_their_place() {
        let message = |builder: ModelBuilder| builder.build().unwrap_err().to_string();
        let start = || ModelBuilder::new(&CORNERS);
        assert_eq!(message(ModelBuilder::new(&[[0.0; 3], [0.0, f64::NAN, 0.0]])), "point 1 is (0, NaN, 0)");
        assert_eq!(message(ModelBuilder::new(&[[0.0, 0.0, -1e61]])), "point 0 is (0, 0, -1e61)");
        assert_eq!(message(start().triangles("", 0, 0, &[[0, 1, 4]])), "triangle 0 refers to point 4, but there are 4");
        assert!(message(start().wire("", 0, &[[0, 1], [1, 9]])).starts_with("wire edge 1 "));
        assert!(message(start().loose_points("", 0, &[4])).starts_with("loose point 0 "));
        assert!(message(start().labelled_triangles([([0, 1, 2], 0)])).starts_with("patch 0 "));
        assert!(message(start().region("a").triangles("top", 1, 2, &[])).contains("`top` refers to region 2"));
    }
}
