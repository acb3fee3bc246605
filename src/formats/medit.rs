//! Medit's MESH, as text. The references of faces are patches, and those of cells are regions.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::digits::WriteNumbers;
use super::draft::{Draft, Shape};
use super::facing::outward;
use super::labels::{Labels, add_regions, numbered_patch};
use super::names::one_line;
use super::text::{self, DAMAGED, Scanner, is, quoted};
use super::volume::Elements;
use crate::error::Result;
use crate::geometry::Point;
use crate::model::Patch;
use crate::note::Note;

/// Starts a comment after `End` that names a reference. There no other program can take a name for a keyword.
const NAME_COMMENT: &str = "# meshwright:";

/// The keyword, the shape, and the numbers of corners and of nodes.
const ELEMENTS: [(&str, Shape, usize, usize); 14] = [
    ("Edges", Shape::Wire, 2, 2),
    ("EdgesP2", Shape::Wire, 2, 3),
    ("Triangles", Shape::Face, 3, 3),
    ("TrianglesP2", Shape::Face, 3, 6),
    ("Quadrilaterals", Shape::Face, 4, 4),
    ("QuadrilateralsQ2", Shape::Face, 4, 9),
    ("Tetrahedra", Shape::Solid, 4, 4),
    ("TetrahedraP2", Shape::Solid, 4, 10),
    ("Pyramids", Shape::Solid, 5, 5),
    ("Prisms", Shape::Solid, 6, 6),
    ("Pentahedra", Shape::Solid, 6, 6),
    ("Hexahedra", Shape::Solid, 8, 8),
    ("Hexaedra", Shape::Solid, 8, 8),
    ("HexahedraQ2", Shape::Solid, 8, 27),
];

pub fn read(bytes: &[u8]) -> Result<Draft> {
    let bytes = text::decode(bytes);
    let mut text = Scanner::with_comments(&bytes);
    text.keyword("MeshVersionFormatted")?;
    text.integer()?;
    let mut draft = Draft::default();
    let (mut faces, mut cells, mut dimension) = (Labels::new(), Labels::new(), 3);
    let mut nodes = Vec::new();
    while !text.accept("End") {
        if !text.more() && draft.model.is_empty() && cells.keys.is_empty() {
            return Err(text.expected("`End`"));
        } else if !text.more() {
            draft.notes.push(Note::warning("no_end", 1, "the keyword `End` is missing, so the file may be cut short"));
            break;
        } else if !text.rest()[0].is_ascii_alphabetic() {
            return Err(text.expected("a keyword, as the last count is used up"));
        }
        let keyword = text.word();
        if is(keyword, "Dimension") {
            dimension = text.integer()?;
            if !matches!(dimension, 2 | 3) {
                return Err(text.error(format!("the dimension is {dimension}"), DAMAGED));
            }
        } else if is(keyword, "Vertices") {
            for _ in 0..text.count("vertices")? {
                let (x, y) = (text.coordinate()?, text.coordinate()?);
                draft.model.points.push(Point::new(x, y, if dimension == 3 { text.coordinate()? } else { 0.0 }));
                text.integer()?;
            }
        } else if let Some(&(_, shape, corners, size)) = ELEMENTS.iter().find(|element| is(keyword, element.0)) {
            for _ in 0..text.count("elements")? {
                nodes.clear();
                for _ in 0..size {
                    nodes.push(text.vertex(1, draft.model.points.len())?);
                }
                let reference = text.integer()?;
                let label =
                    if shape == Shape::Solid { cells.number(reference) } else { faces.number((reference, shape)) };
                draft.add_element(shape, &nodes, corners, label);
            }
        } else if ELEMENTS
            .iter()
            .any(|element| keyword.strip_prefix(element.0.as_bytes()).is_some_and(|order| order.len() == 2))
        {
            return Err(text.error(format!("{} are not read", quoted(keyword)), "export the mesh with order 1 or 2"));
        } else {
            // Normals, ridges and the like say nothing more about the shape.
            while text.more() && !text.rest()[0].is_ascii_alphabetic() {
                text.rest_of_line();
            }
        }
    }

    let [names, region_names] = read_names(&mut text, &mut draft);
    let patches = faces.keys.iter().map(|&(reference, shape)| {
        let name = names.get(&reference).cloned();
        // Meshers number every feature edge, so only a name makes a wire of one that lies on the surface.
        let patch = match shape {
            Shape::Wire => Patch::loose(name.unwrap_or_default()),
            _ => Patch::skin(name.unwrap_or_else(|| numbered_patch(reference))),
        };
        (reference, patch)
    });
    let regions = cells.keys.iter().map(|reference| (*reference, region_names.get(reference).cloned()));
    let regions = add_regions(&mut draft.model, regions.collect());
    draft.resolve_labels(patches.collect(), &cells.keys.iter().map(|reference| regions[reference]).collect::<Vec<_>>());
    draft.lists_feature_edges = names.is_empty();
    Ok(draft)
}

/// The names of patches and of regions.
fn read_names(text: &mut Scanner, draft: &mut Draft) -> [FxHashMap<i64, String>; 2] {
    let mut names: [FxHashMap<i64, String>; 2] = Default::default();
    while !text.rest().is_empty() {
        if let Some(mut line) = text.line().strip_prefix(NAME_COMMENT.as_bytes()).map(Scanner::new)
            && let Some(kind) = ["patch", "region"].iter().position(|kind| line.accept(kind))
            && let Ok(reference) = line.integer()
        {
            names[kind].insert(reference, draft.name(line.rest_of_line()));
        }
    }
    names
}

pub fn write(mesh: Elements, out: &mut impl Write) -> io::Result<()> {
    let model = mesh.model;
    let points = if model.triangles.is_empty() && model.wire_edges.is_empty() { &[][..] } else { &model.points };
    // Version 2 means double precision.
    writeln!(out, "MeshVersionFormatted 2\nDimension 3\nVertices\n{}", points.len())?;
    for &point in points {
        out.point(point)?;
        out.write_all(b" 0\n")?;
    }
    let order = if mesh.midside.is_some() { "P2" } else { "" };
    writeln!(out, "Triangles{order}\n{}", model.triangles.len())?;
    for (id, patch) in model.triangle_ids().zip(&model.triangle_patches) {
        out.vertices(&mesh.nodes(&outward(model, id)), 1)?;
        writeln!(out, " {}", patch.0 + 1)?;
    }
    if !model.wire_edges.is_empty() {
        writeln!(out, "Edges{order}\n{}", model.wire_edges.len())?;
    }
    for edge in &model.wire_edges {
        out.vertices(&mesh.nodes(&edge.ends), 1)?;
        writeln!(out, " {}", edge.patch.0 + 1)?;
    }
    if mesh.is_volume() {
        writeln!(out, "Tetrahedra{order}\n{}", mesh.tetrahedra.len())?;
    }
    for cell in mesh.tetrahedra {
        out.vertices(&mesh.nodes(&cell.corners), 1)?;
        writeln!(out, " {}", cell.region.0)?;
    }
    writeln!(out, "End")?;
    for (patch, reference) in model.patches.iter().zip(1..) {
        writeln!(out, "{NAME_COMMENT} patch {reference} {}", one_line(&patch.name))?;
    }
    let mut regions = model.region_names.iter().zip(1..).filter(|_| mesh.is_volume());
    regions.try_for_each(|(name, reference)| writeln!(out, "{NAME_COMMENT} region {reference} {}", one_line(name)))
}
