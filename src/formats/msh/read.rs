//! Reads MSH 2.2 and 4.1, text and binary.

use super::groups::{Groups, Part};
use super::input::Input;
use super::{SECTION, VERSION};
use crate::error::{Error, Result};
use crate::formats::draft::{Draft, Shape};
use crate::formats::text::{self, CUT_SHORT, DAMAGED, Scanner, quoted};
use crate::model::VertexId;

pub fn read(bytes: &[u8]) -> Result<Draft> {
    let bytes = text::decode(bytes);
    let mut text = Scanner::new(&bytes);
    while text.accept("$Comments") {
        skip_section(&mut text, b"Comments")?;
    }
    if !text.accept("$MeshFormat") {
        let help = "only Gmsh's MSH 2.2 and 4.1 are read, not version 1 or Fluent's format of the same extension";
        return Err(Error::input(text.expected("`$MeshFormat`").to_string(), help));
    }
    let mut reader =
        Reader { input: Input::new(text)?, draft: Draft::default(), groups: Groups::new(), nodes: Vec::new() };
    reader.input.text.keyword("$EndMeshFormat")?;
    let mut has_elements = false;
    while reader.input.text.more() {
        let before = reader.input.text.clone();
        let name = reader.input.text.word().strip_prefix(b"$").ok_or_else(|| before.expected("a section"))?;
        match name {
            b"PhysicalNames" => reader.physical_names()?,
            b"Entities" if !reader.input.is_old => reader.entities(false)?,
            b"PartitionedEntities" if !reader.input.is_old => reader.entities(true)?,
            b"Nodes" | b"ParametricNodes" if !reader.draft.model.points.is_empty() => {
                return Err(before.error("the file has a second section of nodes", "open it in Gmsh and save it again"));
            }
            b"Nodes" | b"ParametricNodes" => reader.nodes(name != b"Nodes")?,
            b"Elements" if reader.input.is_old => reader.old_elements()?,
            b"Elements" => reader.elements()?,
            _ if name == SECTION.as_bytes() => reader.own_section()?,
            _ => {
                skip_section(&mut reader.input.text, name)?;
                continue;
            }
        }
        reader.input.text.keyword(&format!("$End{}", name.escape_ascii()))?;
        has_elements |= name == b"Elements";
    }
    if !has_elements {
        return Err(reader.input.text.expected("`$Elements`"));
    }
    reader.groups.label(&mut reader.draft);
    Ok(reader.draft)
}

fn skip_section(text: &mut Scanner, name: &[u8]) -> Result<()> {
    let end = [b"$End", name].concat();
    let length = memchr::memmem::find(text.rest(), &end)
        .ok_or_else(|| text.error(format!("the section {} never ends", quoted(name)), CUT_SHORT))?;
    text.advance(length + end.len());
    Ok(())
}

/// What one of Gmsh's element types is.
#[derive(Clone, Copy)]
struct ElementType {
    shape: Shape,
    corners: usize,
    nodes: usize,
}

impl ElementType {
    fn new(code: i64, text: &Scanner) -> Result<Self> {
        /// The code and the number of nodes of each order.
        type Orders = &'static [(i64, usize)];
        /// Each shape, with its number of corners.
        const TYPES: [(Shape, usize, Orders); 8] = [
            (Shape::Face, 3, &[(2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21)]),
            (Shape::Solid, 4, &[(4, 4), (11, 10), (29, 20), (137, 16), (30, 35), (32, 22), (31, 56), (33, 28)]),
            (Shape::Face, 4, &[(3, 4), (10, 9), (16, 8), (36, 16), (37, 25), (38, 36), (39, 12), (40, 16), (41, 20)]),
            (Shape::Wire, 2, &[(1, 2), (8, 3), (26, 4), (27, 5), (28, 6)]),
            (Shape::Points, 1, &[(15, 1)]),
            (Shape::Solid, 8, &[(5, 8), (12, 27), (17, 20), (92, 64), (93, 125), (99, 32), (100, 44)]),
            (Shape::Solid, 6, &[(6, 6), (13, 18), (18, 15), (90, 40), (91, 75), (111, 24), (112, 33)]),
            (Shape::Solid, 5, &[(7, 5), (14, 14), (19, 13), (118, 30), (119, 55), (125, 21), (126, 29)]),
        ];
        let found = TYPES.iter().find_map(|&(shape, corners, orders)| {
            orders.iter().find(|order| order.0 == code).map(|&(_, nodes)| Self { shape, corners, nodes })
        });
        found.ok_or_else(|| text.error(format!("element type {code} is not read"), "save the mesh with order 1 or 2"))
    }
}

struct Reader<'a> {
    input: Input<'a>,
    draft: Draft,
    groups: Groups,
    /// The nodes of the element in hand.
    nodes: Vec<VertexId>,
}

impl Reader<'_> {
    fn physical_names(&mut self) -> Result<()> {
        let text = &mut self.input.text;
        for _ in 0..text.count("names")? {
            let key = (text.integer()?, text.integer()?);
            let name = match text.rest_of_line() {
                [b'"', name @ .., b'"'] => name,
                name => name,
            };
            self.groups.names.insert(key, self.draft.name(name));
        }
        Ok(())
    }

    fn own_section(&mut self) -> Result<()> {
        let text = &mut self.input.text;
        let version = text.integer()?;
        if version > VERSION {
            let cause = format!("its labels are of format {version}, and this release reads only format {VERSION}");
            return Err(text.error(cause, "read it with a newer meshwright"));
        }
        while text.more() && text.rest()[0] != b'$' {
            if text.accept("sides") {
                let entity = (text.integer()?, text.integer()?);
                self.groups.sides.insert(entity, (text.integer()?, [text.integer()?, text.integer()?]));
            } else if text.accept("spelling") {
                // Gmsh may have broken up a long line when it saved the file again; then the name stays as written.
                let dimension = text.integer()?;
                if let Ok([written, meant]) = serde_json::from_slice::<[String; 2]>(text.rest_of_line()) {
                    self.groups.spellings.insert((dimension, written), meant);
                }
            }
            text.rest_of_line();
        }
        Ok(())
    }

    fn entities(&mut self, is_partitioned: bool) -> Result<()> {
        let input = &mut self.input;
        input.start_data();
        if is_partitioned {
            input.size()?;
            for _ in 0..2 * input.count("ghost entities")? {
                input.integer()?;
            }
        }
        let counts = (0..4).map(|_| input.count("entities")).collect::<Result<Vec<_>>>()?;
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let tag = input.integer()?;
                let mut parent = (dimension, tag);
                if is_partitioned {
                    parent = (input.integer()?, input.integer()?);
                    input.list()?;
                }
                for _ in 0..if dimension == 0 { 3 } else { 6 } {
                    input.number()?;
                }
                // A sign gives an orientation. A wall between two partitions has the groups of the volume around it.
                let physicals = input.list()?.into_iter().map(i64::abs).filter(|_| parent.0 == dimension).collect();
                self.groups.physicals.insert(Part { dimension, entity: tag, physical: 0 }, physicals);
                let boundary = if dimension > 0 { input.list()? } else { Vec::new() };
                if dimension == 3 {
                    self.groups.volumes.insert(tag, (parent.1, boundary));
                }
            }
        }
        Ok(())
    }

    fn nodes(&mut self, is_parametric: bool) -> Result<()> {
        let input = &mut self.input;
        let mut nodes = Vec::new();
        if input.is_old {
            let count = input.text.count("nodes")?;
            input.start_data();
            for _ in 0..count {
                nodes.push((input.integer()?, input.point()?));
                if is_parametric {
                    let (dimension, _) = (input.integer()?, input.integer()?);
                    (0..dimension % 3).try_for_each(|_| input.number().map(drop))?;
                }
            }
        } else {
            let (blocks, total) = block_header(input, "nodes")?;
            for _ in 0..blocks {
                let (dimension, _, is_parametric) = (input.integer()?, input.integer()?, input.integer()? != 0);
                let start = nodes.len();
                for _ in 0..input.count("nodes")? {
                    nodes.push((input.size()?, Default::default()));
                }
                for (_, point) in &mut nodes[start..] {
                    *point = input.point()?;
                    (0..if is_parametric { dimension } else { 0 }).try_for_each(|_| input.number().map(drop))?;
                }
            }
            check_total(input, "nodes", total, nodes.len())?;
        }
        self.draft.model.points = input.number_nodes(nodes)?;
        Ok(())
    }

    #[inline]
    fn read_nodes(&mut self, kind: ElementType) -> Result<()> {
        self.nodes.clear();
        for _ in 0..kind.nodes {
            self.nodes.push(self.input.node()?);
        }
        Ok(())
    }

    fn elements(&mut self) -> Result<()> {
        let (blocks, total) = block_header(&mut self.input, "elements")?;
        let mut found = 0;
        for _ in 0..blocks {
            let (_, entity) = (self.input.integer()?, self.input.integer()?);
            let kind = ElementType::new(self.input.integer()?, &self.input.text)?;
            let count = self.input.count("elements")?;
            let part = Part { dimension: kind.shape.dimension(), entity, physical: 0 };
            for _ in 0..count {
                self.input.size()?;
                self.read_nodes(kind)?;
                self.draft.add_element(kind.shape, &self.nodes, kind.corners, self.groups.number(part));
            }
            found += count;
        }
        check_total(&self.input, "elements", total, found)
    }

    fn old_elements(&mut self) -> Result<()> {
        let mut left = self.input.text.count("elements")?;
        self.input.start_data();
        let (mut last_part, mut last_nodes) = (None::<Part>, Vec::new());
        while left > 0 {
            // Text gives each element's number before its type. Binary gives the type once for a run of elements.
            let (first, second, tag_count) = (self.input.integer()?, self.input.integer()?, self.input.integer()?);
            let (code, run) = if self.input.is_binary() { (first, second) } else { (second, 1) };
            let kind = ElementType::new(code, &self.input.text)?;
            left = (usize::try_from(run).ok().and_then(|run| left.checked_sub(run)))
                .ok_or_else(|| self.input.text.error("there are more elements than the section announces", DAMAGED))?;
            for _ in 0..run {
                if self.input.is_binary() {
                    self.input.integer()?;
                }
                let mut tags = [0; 3];
                for index in 0..tag_count {
                    tags[index.min(2) as usize] = self.input.integer()?;
                }
                self.read_nodes(kind)?;
                let part = Part { dimension: kind.shape.dimension(), entity: tags[1], physical: tags[0].abs() };
                // An element in several physical groups is repeated for each.
                match last_part {
                    Some(last) if last != part && last.entity == part.entity && last_nodes == self.nodes => {
                        self.groups.add_physical(last, part.physical);
                    }
                    _ => {
                        self.draft.add_element(kind.shape, &self.nodes, kind.corners, self.groups.number(part));
                        std::mem::swap(&mut last_nodes, &mut self.nodes);
                        last_part = Some(part);
                    }
                }
            }
        }
        Ok(())
    }
}

/// The numbers of blocks and of things in all of them. The least and the greatest tag follow, and are of no use.
fn block_header(input: &mut Input, things: &str) -> Result<(usize, usize)> {
    input.start_data();
    let counts = (input.count("blocks")?, input.count(things)?);
    input.size()?;
    input.size()?;
    Ok(counts)
}

fn check_total(input: &Input, things: &str, total: usize, found: usize) -> Result<()> {
    if total == found {
        return Ok(());
    }
    Err(input.text.error(format!("the section announces {total} {things}, but its blocks hold {found}"), DAMAGED))
}
