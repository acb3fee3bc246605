//! Turns the arrays of a VTK file, legacy or XML, into a model.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{PATCH_PREFIX, REGION_PREFIX, VERSION, VERSION_ARRAY};
use crate::error::{Error, Result};
use crate::formats::binary::as_index;
use crate::formats::draft::{Draft, Shape};
use crate::formats::labels::{Labels, add_regions, numbered_patch};
use crate::formats::text::{DAMAGED, no_such_vertex};
use crate::geometry::Point;
use crate::model::{Patch, RegionId, VertexId, point_key};
use crate::words::{counted, grouped};

/// The cell arrays that label faces and cells, the preferred first. The later ones are Gmsh's, meshio's and TetGen's.
const PATCH_ARRAYS: [&str; 4] = ["patch", "gmsh:physical", "CellEntityIds", "medit:ref"];
const REGION_ARRAYS: [&str; 9] = [
    "region",
    "region_back",
    "gmsh:physical",
    "CellEntityIds",
    "medit:ref",
    "tetgen:ref",
    "cell_scalars",
    "MaterialIds",
    "material",
];

pub fn is_label_array(name: &str) -> bool {
    name == "region_front" || PATCH_ARRAYS.contains(&name) || REGION_ARRAYS.contains(&name)
}

pub fn is_name_array(name: &str) -> bool {
    name == VERSION_ARRAY || name.starts_with(REGION_PREFIX) || name.starts_with(PATCH_PREFIX)
}

/// The codes of the four lists of polygonal data, in the order in which cell data counts them.
pub const POLYGONAL_TYPES: [u8; 4] = [2, 4, 7, 6];

pub enum Types {
    All(u8),
    Each(Vec<f64>),
}

pub struct CellList {
    pub connectivity: Vec<f64>,
    /// Where each cell ends in the connectivity.
    pub ends: Vec<f64>,
    pub types: Types,
}

#[derive(Default)]
pub struct Piece {
    pub coordinates: Vec<f64>,
    pub lists: Vec<CellList>,
    pub cell_data: BTreeMap<String, Vec<f64>>,
}

#[derive(Default)]
pub struct Dataset {
    pub pieces: Vec<Piece>,
    pub field_data: BTreeMap<String, Vec<f64>>,
    pub is_single: bool,
}

/// The labels of a face, wire or point, by their numbers in the file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Label {
    patch: i64,
    sides: Option<[i64; 2]>,
    is_face: bool,
}

/// The shape of a type of cell, and its number of corners if that is fixed. Nodes of higher order follow the corners.
#[inline]
fn shape_of(code: u8) -> Option<(Shape, Option<usize>)> {
    Some(match code {
        5 | 22 | 34 | 69 | 76 => (Shape::Face, Some(3)),
        1 | 2 => (Shape::Points, None),
        3 | 21 | 35 | 68 | 75 => (Shape::Wire, Some(2)),
        4 => (Shape::Wire, None),
        6 => (Shape::Strip, None),
        7 => (Shape::Face, None),
        8 | 9 | 23 | 28 | 30 | 70 | 77 => (Shape::Face, Some(4)),
        10 | 24 | 71 | 78 => (Shape::Solid, Some(4)),
        11 | 12 | 25 | 29 | 33 | 72 | 79 => (Shape::Solid, Some(8)),
        13 | 26 | 31 | 32 | 73 | 80 => (Shape::Solid, Some(6)),
        14 | 27 | 37 | 74 | 81 => (Shape::Solid, Some(5)),
        _ => return None,
    })
}

impl Dataset {
    pub fn into_draft(mut self) -> Result<Draft> {
        let version = self.field_data.get(VERSION_ARRAY).and_then(|values| values.first().copied());
        if let Some(version) = version.filter(|&version| version > f64::from(VERSION)) {
            let cause = format!("its labels are of format {version}, and this release reads only format {VERSION}");
            return Err(Error::input(cause, "read it with a newer meshwright"));
        }
        let mut builder = Builder { draft: Draft::default(), faces: Labels::new(), solids: Labels::new() };
        let is_from_gmsh = self.pieces.iter().any(|piece| piece.cell_data.contains_key("CellEntityIds"));
        let mut known = (self.pieces.len() > 1).then(FxHashMap::default);
        for piece in std::mem::take(&mut self.pieces) {
            // Pieces repeat the points that they share.
            let model = &mut builder.draft.model;
            let points = piece.coordinates.as_chunks().0.iter().map(|&point| Point::from(point));
            let vertices: Vec<VertexId> = match &mut known {
                Some(known) => points
                    .map(|point| *known.entry(point_key(point)).or_insert_with(|| model.add_point(point)))
                    .collect(),
                None => points.map(|point| model.add_point(point)).collect(),
            };
            builder.add_cells(&piece, &vertices)?;
        }
        let Builder { mut draft, faces, solids } = builder;
        self.label(&mut draft, &faces.keys, &solids.keys);
        draft.is_single = self.is_single;
        draft.lists_feature_edges = (is_from_gmsh || !solids.keys.is_empty()) && version.is_none();
        Ok(draft)
    }

    fn names(&self, prefix: &str) -> BTreeMap<i64, Option<String>> {
        let arrays = self.field_data.iter().filter_map(|(name, numbers)| Some((name.strip_prefix(prefix)?, numbers)));
        arrays
            .flat_map(|(name, numbers)| numbers.iter().map(move |&number| (number as i64, Some(name.to_owned()))))
            .collect()
    }

    fn label(&self, draft: &mut Draft, faces: &[Label], solids: &[i64]) {
        let (mut region_names, patch_names) = (self.names(REGION_PREFIX), self.names(PATCH_PREFIX));
        let sides = faces.iter().flat_map(|label| label.sides).flatten().filter(|&number| number > 0);
        sides.chain(solids.iter().copied()).for_each(|number| _ = region_names.entry(number).or_default());
        let regions = add_regions(&mut draft.model, region_names);
        let patches = faces.iter().map(|&Label { patch, sides, is_face }| {
            let name = patch_names.get(&patch).cloned().flatten().unwrap_or_else(|| numbered_patch(patch));
            let region = |number: i64| if number > 0 { regions[&number] } else { RegionId::OUTSIDE };
            let label = match sides {
                Some([back, front]) => {
                    Patch { name, back: region(back), front: region(if is_face { front } else { back }) }
                }
                None if is_face => Patch::skin(name),
                None => Patch::loose(name),
            };
            (patch, label)
        });
        draft.resolve_labels(patches.collect(), &solids.iter().map(|number| regions[number]).collect::<Vec<_>>());
    }
}

struct Builder {
    draft: Draft,
    faces: Labels<Label>,
    solids: Labels<i64>,
}

impl Builder {
    fn add_cells(&mut self, piece: &Piece, vertices: &[VertexId]) -> Result<()> {
        let count: usize = piece.lists.iter().map(|list| list.ends.len()).sum();
        if let Some((name, values)) = piece.cell_data.iter().find(|(_, values)| values.len() != count) {
            let (values, cells) = (counted(values.len(), "value"), counted(count, "cell"));
            return Err(Error::input(format!("the array `{name}` has {values} for {cells}"), DAMAGED));
        }
        let first_of = |names: &[&str]| {
            let mut arrays = names.iter().filter_map(|&name| piece.cell_data.get(name));
            arrays.find(|values| values.iter().all(|&value| value as i64 as f64 == value))
        };
        let patches = first_of(&PATCH_ARRAYS);
        let sides = first_of(&["region_back"]).zip(first_of(&["region_front"]));
        let regions = std::cell::LazyCell::new(|| first_of(&REGION_ARRAYS));
        let mut nodes = Vec::new();
        let mut cell = 0;
        for list in &piece.lists {
            if matches!(&list.types, Types::Each(types) if types.len() != list.ends.len()) {
                return Err(Error::input("the cells and their types differ in number", DAMAGED));
            }
            let mut start = 0;
            for index in 0..list.ends.len() {
                let found = list.read_cell(index, &mut start, vertices, &mut nodes);
                if let Some((shape, corners)) =
                    found.map_err(|error| error.within(format!("cell {}", grouped(cell))))?
                {
                    let label = if shape == Shape::Solid {
                        self.solids.number(regions.map_or(0, |regions| regions[cell] as i64))
                    } else {
                        self.faces.number(Label {
                            // Gmsh marks a cell that is in no physical group with −1.
                            patch: patches
                                .map(|patches| patches[cell] as i64)
                                .filter(|&patch| patch != -1)
                                .unwrap_or(0),
                            sides: sides.map(|(back, front)| [back[cell] as i64, front[cell] as i64]),
                            is_face: shape.dimension() == 2,
                        })
                    };
                    self.draft.add_element(shape, &nodes, corners, label);
                }
                cell += 1;
            }
            if start < list.connectivity.len() {
                return Err(Error::input("the offsets end before the connectivity does", DAMAGED));
            }
        }
        Ok(())
    }
}

impl CellList {
    /// Reads a cell's nodes, and returns its shape and its number of corners unless it is an empty cell.
    #[inline]
    fn read_cell(
        &self,
        index: usize,
        start: &mut usize,
        vertices: &[VertexId],
        nodes: &mut Vec<VertexId>,
    ) -> Result<Option<(Shape, usize)>> {
        let stored = (self.connectivity.get(*start..self.ends[index] as usize))
            .ok_or_else(|| Error::input("its offset lies outside the connectivity", DAMAGED))?;
        *start += stored.len();
        nodes.clear();
        for &node in stored {
            nodes.push(vertices[as_index(node, vertices.len()).ok_or_else(|| no_such_vertex(node, vertices.len()))?]);
        }
        let code = match &self.types {
            Types::All(code) => *code,
            Types::Each(codes) => codes[index] as u8,
        };
        if code == 0 && nodes.is_empty() {
            return Ok(None);
        }
        let (shape, corners) = shape_of(code).ok_or_else(|| {
            Error::input(
                format!("cells of type {code} are not read"),
                "extract the surface or tetrahedralize in ParaView",
            )
        })?;
        let corners = corners.unwrap_or(nodes.len());
        // The codes up to 14 are the linear cells.
        if nodes.len() < corners || (code <= 14 && nodes.len() > corners) {
            return Err(Error::input(
                format!("it has {}, but its type is {code}", counted(nodes.len(), "node")),
                DAMAGED,
            ));
        }
        // Pixels and voxels list their corners row by row.
        if matches!(code, 8 | 11) {
            nodes.chunks_mut(4).for_each(|layer| layer.swap(2, 3));
        }
        Ok(Some((shape, corners)))
    }
}
