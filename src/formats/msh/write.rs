//! Writes MSH 4.1 as text.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::{Layout, SECTION, VERSION};
use crate::formats::Tetrahedron;
use crate::formats::digits::WriteNumbers;
use crate::geometry::Bounds;
use crate::model::adjacency::Buckets;
use crate::model::{Model, VertexId};

/// Gmsh's codes for a point, a line, a triangle and a tetrahedron.
const ELEMENT_TYPES: [u8; 4] = [15, 1, 2, 4];

/// An entity of any dimension, with the corners of its elements in a row.
struct Block<'a> {
    dimension: usize,
    tag: usize,
    physical: usize,
    corners: &'a [VertexId],
}

/// Writes a model. If it comes with tetrahedra, the layout has one volume for each region.
pub fn write(model: &Model, layout: &Layout, tetrahedra: &[Tetrahedron], out: &mut impl Write) -> io::Result<()> {
    let cells =
        Buckets::new(model.region_names.len() + 1, tetrahedra.iter().map(|cell| (cell.region.index(), cell.corners)));
    let mut blocks = Vec::new();
    for (dimension, entities) in layout.entities.iter().enumerate() {
        blocks.extend(entities.iter().zip(1..).map(|(entity, tag)| Block {
            dimension,
            tag,
            physical: layout.patch_tags[entity.patch.index()],
            corners: &entity.corners,
        }));
    }
    blocks.extend(layout.volumes.iter().zip(1..).map(|(volume, tag)| {
        let physical = volume.region.index();
        Block { dimension: 3, tag, physical, corners: cells.get(physical).as_flattened() }
    }));

    writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
    write_names(layout, &blocks, out)?;
    write_sides(model, layout, out)?;
    write_entities(model, layout, &blocks, out)?;
    write_nodes(model, &blocks, out)?;
    write_elements(&blocks, out)
}

fn write_names(layout: &Layout, blocks: &[Block], out: &mut impl Write) -> io::Result<()> {
    let mut names = BTreeMap::new();
    for block in blocks {
        let name = &if block.dimension == 3 { &layout.region_names } else { &layout.patch_names }[block.physical - 1];
        if !name.is_empty() {
            names.insert((block.dimension, block.physical), name);
        }
    }
    writeln!(out, "$PhysicalNames\n{}", names.len())?;
    names.iter().try_for_each(|((dimension, tag), name)| writeln!(out, "{dimension} {tag} \"{name}\""))?;
    writeln!(out, "$EndPhysicalNames")
}

fn write_sides(model: &Model, layout: &Layout, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "${SECTION}\n{VERSION}")?;
    let regions = layout.region_names.iter().zip(&model.region_names);
    let mut spellings: BTreeSet<(usize, [&String; 2])> =
        regions.map(|(written, meant)| (3, [written, meant])).collect();
    for (dimension, entities) in layout.entities.iter().enumerate() {
        for (entity, tag) in entities.iter().zip(1..) {
            let patch = &model.patches[entity.patch.index()];
            writeln!(out, "sides {dimension} {tag} {} {} {}", entity.patch.0 + 1, patch.back.0, patch.front.0)?;
            spellings.insert((dimension, [&layout.patch_names[entity.patch.index()], &patch.name]));
        }
    }
    for (dimension, pair) in spellings.iter().filter(|(_, [written, meant])| written != meant) {
        // No name may look like the end of the section.
        writeln!(out, "spelling {dimension} {}", serde_json::to_string(pair)?.replace('$', "\\u0024"))?;
    }
    writeln!(out, "$End{SECTION}")
}

fn write_entities(model: &Model, layout: &Layout, blocks: &[Block], out: &mut impl Write) -> io::Result<()> {
    let [points, curves, surfaces] = &layout.entities;
    writeln!(out, "$Entities\n{} {} {} {}", points.len(), curves.len(), surfaces.len(), layout.volumes.len())?;
    let around = |corners: &[VertexId]| Bounds::around(corners.iter().map(|&vertex| model.point(vertex)));
    for block in blocks {
        let boundary = if block.dimension == 3 { &layout.volumes[block.tag - 1].boundary[..] } else { &[] };
        let walls = boundary.iter().map(|tag| around(&surfaces[tag.unsigned_abs() as usize - 1].corners));
        let bounds = walls.fold(around(block.corners), Bounds::union);
        write!(out, "{} ", block.tag)?;
        out.point(bounds.low)?;
        if block.dimension == 0 {
            writeln!(out, " 1 {}", block.physical)?;
            continue;
        }
        write!(out, " ")?;
        out.point(bounds.high)?;
        write!(out, " 1 {} {}", block.physical, boundary.len())?;
        boundary.iter().try_for_each(|tag| write!(out, " {tag}"))?;
        writeln!(out)?;
    }
    writeln!(out, "$EndEntities")
}

/// Each node goes with the first entity that uses it, which is one of the lowest dimension.
fn write_nodes(model: &Model, blocks: &[Block], out: &mut impl Write) -> io::Result<()> {
    let mut owners = vec![None; model.points.len()];
    for (index, block) in blocks.iter().enumerate() {
        block.corners.iter().for_each(|vertex| _ = owners[vertex.index()].get_or_insert(index));
    }
    let used = owners.iter().enumerate().filter_map(|(index, owner)| owner.map(|owner| (owner, VertexId::new(index))));
    let tags = used.clone().map(|(_, vertex)| vertex.0 + 1);
    let (least, greatest) = (tags.clone().next().unwrap_or(0), tags.clone().next_back().unwrap_or(0));
    writeln!(out, "$Nodes\n{} {} {least} {greatest}", blocks.len(), tags.count())?;
    let nodes = Buckets::new(blocks.len(), used);
    for (index, block) in blocks.iter().enumerate() {
        writeln!(out, "{} {} 0 {}", block.dimension, block.tag, nodes.get(index).len())?;
        nodes.get(index).iter().try_for_each(|&vertex| out.vertex_line("", &[vertex], 1))?;
        nodes.get(index).iter().try_for_each(|&vertex| out.point_line("", model.point(vertex)))?;
    }
    writeln!(out, "$EndNodes")
}

fn write_elements(blocks: &[Block], out: &mut impl Write) -> io::Result<()> {
    let filled = blocks.iter().filter(|block| !block.corners.is_empty());
    let count: usize = blocks.iter().map(|block| block.corners.len() / (block.dimension + 1)).sum();
    writeln!(out, "$Elements\n{} {count} {} {count}", filled.clone().count(), count.min(1))?;
    let mut tags = 1usize..;
    for block in filled {
        let elements = block.corners.chunks(block.dimension + 1);
        writeln!(out, "{} {} {} {}", block.dimension, block.tag, ELEMENT_TYPES[block.dimension], elements.len())?;
        for (corners, tag) in elements.zip(&mut tags) {
            out.integer(tag)?;
            out.vertex_line(" ", corners, 1)?;
        }
    }
    writeln!(out, "$EndElements")
}
