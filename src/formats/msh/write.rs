//! Writes MSH 4.1 and 2.2 as text.

use std::collections::BTreeSet;
use std::io::{self, Write};

use smallvec::SmallVec;

use super::{Layout, MshVersion, SECTION, VERSION};
use crate::formats::digits::WriteNumbers;
use crate::formats::volume::Elements;
use crate::geometry::Bounds;
use crate::model::VertexId;
use crate::model::adjacency::Buckets;

/// Gmsh's codes for a point, a line, a triangle and a tetrahedron, of the first and of the second order.
const ELEMENT_TYPES: [[u8; 4]; 2] = [[15, 1, 2, 4], [15, 8, 9, 11]];

/// An entity of any dimension, with the corners of its elements in a row.
struct Block<'a> {
    dimension: usize,
    tag: usize,
    /// Its physical group, among the layout's sets.
    set: usize,
    corners: &'a [VertexId],
}

impl Block<'_> {
    fn elements(&self) -> std::slice::Chunks<'_, VertexId> {
        self.corners.chunks(self.dimension + 1)
    }
}

struct Writer<'a> {
    mesh: Elements<'a>,
    layout: &'a Layout<'a>,
    blocks: Vec<Block<'a>>,
    /// The nodes of each block: those that no block of a lower dimension or tag uses.
    nodes: Vec<Vec<VertexId>>,
    /// Each node's place in the file. ElmerGrid and gmshToFoam take that for its tag.
    places: Vec<VertexId>,
}

/// If there are tetrahedra, the layout has one volume for each region.
pub fn write(mesh: Elements, layout: &Layout, out: &mut impl Write) -> io::Result<()> {
    let cells = mesh.tetrahedra.iter().map(|cell| (cell.region.index(), cell.corners));
    let cells = Buckets::new(mesh.model.region_names.len() + 1, cells);
    let mut blocks = Vec::new();
    for (dimension, entities) in layout.entities.iter().enumerate() {
        blocks.extend(entities.iter().zip(1..).map(|(entity, tag)| Block {
            dimension,
            tag,
            set: layout.sets.index(dimension, entity.patch),
            corners: &entity.corners,
        }));
    }
    blocks.extend(layout.volumes.iter().zip(1..).map(|(volume, tag)| {
        let region = volume.region.index();
        Block { dimension: 3, tag, set: region - 1, corners: cells.get(region).as_flattened() }
    }));
    let writer = Writer::new(mesh, layout, blocks);

    writeln!(out, "$MeshFormat\n{} 0 8\n$EndMeshFormat", layout.version)?;
    writer.names(out)?;
    writer.sides(out)?;
    if layout.version == MshVersion::V2_2 {
        writer.old_nodes(out)?;
        writer.old_elements(out)?;
    } else {
        writer.entities(out)?;
        writer.nodes(out)?;
        writer.elements(out)?;
    }
    writer.periodic(out)
}

impl<'a> Writer<'a> {
    fn new(mesh: Elements<'a>, layout: &'a Layout, blocks: Vec<Block<'a>>) -> Self {
        let mut owners = vec![None; mesh.model.points.len()];
        for (index, block) in blocks.iter().enumerate() {
            let nodes = block.elements().flat_map(|corners| mesh.nodes(corners));
            nodes.for_each(|node| _ = owners[node.index()].get_or_insert(index));
        }
        let mut nodes = vec![Vec::new(); blocks.len()];
        for (node, owner) in owners.iter().enumerate().filter_map(|(node, owner)| Some((node, (*owner)?))) {
            nodes[owner].push(VertexId::new(node));
        }
        let mut places = vec![VertexId(0); owners.len()];
        nodes.iter().flatten().zip(0..).for_each(|(node, place)| places[node.index()] = VertexId(place));
        Self { mesh, layout, blocks, nodes, places }
    }

    /// An element's nodes by their places in the file, and in Gmsh's order.
    fn nodes_of(&self, corners: &[VertexId]) -> SmallVec<[VertexId; 10]> {
        let mut nodes = self.mesh.nodes(corners);
        nodes.iter_mut().for_each(|node| *node = self.places[node.index()]);
        if nodes.len() == 10 {
            nodes.swap(8, 9);
        }
        nodes
    }

    fn element_type(&self, block: &Block) -> u8 {
        ELEMENT_TYPES[usize::from(self.mesh.midside.is_some())][block.dimension]
    }

    fn node_count(&self) -> usize {
        self.nodes.iter().map(Vec::len).sum()
    }

    fn element_count(&self) -> usize {
        self.blocks.iter().map(|block| block.elements().len()).sum()
    }

    fn names(&self, out: &mut impl Write) -> io::Result<()> {
        let name = |block: &Block| &self.layout.sets.all[block.set].written;
        let named = self.blocks.iter().filter(|block| !name(block).is_empty());
        let names: BTreeSet<_> =
            named.map(|block| (block.dimension, self.layout.physical_tag(block.set), name(block))).collect();
        writeln!(out, "$PhysicalNames\n{}", names.len())?;
        names.iter().try_for_each(|(dimension, tag, name)| writeln!(out, "{dimension} {tag} \"{name}\""))?;
        writeln!(out, "$EndPhysicalNames")
    }

    fn sides(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "${SECTION}\n{VERSION}")?;
        for (dimension, entities) in self.layout.entities.iter().enumerate() {
            for (entity, tag) in entities.iter().zip(1..) {
                let patch = &self.mesh.model.patches[entity.patch.index()];
                writeln!(out, "sides {dimension} {tag} {} {} {}", entity.patch.0 + 1, patch.back.0, patch.front.0)?;
            }
        }
        for set in self.layout.sets.all.iter().filter(|set| set.written != set.meant) {
            // No name may look like the end of the section.
            let pair = serde_json::to_string(&[&set.written, &set.meant])?.replace('$', "\\u0024");
            writeln!(out, "spelling {} {pair}", set.dimension)?;
        }
        writeln!(out, "$End{SECTION}")
    }

    fn entities(&self, out: &mut impl Write) -> io::Result<()> {
        let Layout { entities: [points, curves, surfaces], volumes, .. } = self.layout;
        writeln!(out, "$Entities\n{} {} {} {}", points.len(), curves.len(), surfaces.len(), volumes.len())?;
        let around = |corners: &[VertexId]| Bounds::around(corners.iter().map(|&vertex| self.mesh.model.point(vertex)));
        for block in &self.blocks {
            let boundary = if block.dimension == 3 { &volumes[block.tag - 1].boundary[..] } else { &[] };
            let walls = boundary.iter().map(|tag| around(&surfaces[tag.unsigned_abs() as usize - 1].corners));
            let bounds = walls.fold(around(block.corners), Bounds::union);
            let physical = self.layout.physical_tag(block.set);
            write!(out, "{} ", block.tag)?;
            out.point(bounds.low)?;
            if block.dimension == 0 {
                writeln!(out, " 1 {physical}")?;
                continue;
            }
            write!(out, " ")?;
            out.point(bounds.high)?;
            write!(out, " 1 {physical} {}", boundary.len())?;
            boundary.iter().try_for_each(|tag| write!(out, " {tag}"))?;
            writeln!(out)?;
        }
        writeln!(out, "$EndEntities")
    }

    fn nodes(&self, out: &mut impl Write) -> io::Result<()> {
        let count = self.node_count();
        writeln!(out, "$Nodes\n{} {count} {} {count}", self.blocks.len(), count.min(1))?;
        for (block, nodes) in self.blocks.iter().zip(&self.nodes) {
            writeln!(out, "{} {} 0 {}", block.dimension, block.tag, nodes.len())?;
            nodes.iter().try_for_each(|node| out.vertex_line("", &[self.places[node.index()]], 1))?;
            nodes.iter().try_for_each(|&node| out.point_line("", self.mesh.model.point(node)))?;
        }
        writeln!(out, "$EndNodes")
    }

    fn old_nodes(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "$Nodes\n{}", self.node_count())?;
        for (&node, tag) in self.nodes.iter().flatten().zip(1usize..) {
            out.integer(tag)?;
            out.point_line(" ", self.mesh.model.point(node))?;
        }
        writeln!(out, "$EndNodes")
    }

    fn elements(&self, out: &mut impl Write) -> io::Result<()> {
        let (filled, count) = (self.blocks.iter().filter(|block| !block.corners.is_empty()), self.element_count());
        writeln!(out, "$Elements\n{} {count} {} {count}", filled.clone().count(), count.min(1))?;
        let mut tags = 1usize..;
        for block in filled {
            writeln!(out, "{} {} {} {}", block.dimension, block.tag, self.element_type(block), block.elements().len())?;
            for (corners, tag) in block.elements().zip(&mut tags) {
                out.integer(tag)?;
                out.vertex_line(" ", &self.nodes_of(corners), 1)?;
            }
        }
        writeln!(out, "$EndElements")
    }

    fn old_elements(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "$Elements\n{}", self.element_count())?;
        let mut tags = 1usize..;
        for block in &self.blocks {
            let labels =
                format!(" {} 2 {} {} ", self.element_type(block), self.layout.physical_tag(block.set), block.tag);
            for (corners, tag) in block.elements().zip(&mut tags) {
                out.integer(tag)?;
                out.vertex_line(&labels, &self.nodes_of(corners), 1)?;
            }
        }
        writeln!(out, "$EndElements")
    }

    /// Each link has the shift from the original to its copy as a 4 × 4 matrix, and then the pairs of nodes.
    fn periodic(&self, out: &mut impl Write) -> io::Result<()> {
        if self.layout.links.is_empty() {
            return Ok(());
        }
        writeln!(out, "$Periodic\n{}", self.layout.links.len())?;
        for link in &self.layout.links {
            let [x, y, z] = [0, 1, 2].map(|axis| if axis == link.sides.axis { link.sides.period } else { 0.0 });
            let start = if self.layout.version == MshVersion::V2_2 { "Affine" } else { "16" };
            writeln!(out, "2 {} {}\n{start} 1 0 0 {x:?} 0 1 0 {y:?} 0 0 1 {z:?} 0 0 0 1", link.copy, link.original)?;
            let triangles = self.layout.entities[2][link.copy - 1].corners.chunks(3);
            let pairs: BTreeSet<[VertexId; 2]> = (triangles.flat_map(|corners| self.mesh.nodes(corners)))
                .map(|node| [node, link.sides.partners[&node]].map(|node| self.places[node.index()]))
                .collect();
            writeln!(out, "{}", pairs.len())?;
            pairs.iter().try_for_each(|pair| out.vertex_line("", pair, 1))?;
        }
        writeln!(out, "$EndPeriodic")
    }
}
