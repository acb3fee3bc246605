//! The numbers and the node tags of an MSH file, text or binary.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::formats::binary::{ByteOrder, Scalar};
use crate::formats::text::{DAMAGED, Scanner, quoted};
use crate::geometry::Point;
use crate::model::VertexId;

pub struct Input<'a> {
    pub text: Scanner<'a>,
    /// Version 2, rather than 4.1.
    pub is_old: bool,
    /// None for text.
    order: Option<ByteOrder>,
    /// Whether counts and tags take 64 bits.
    is_wide: bool,
    /// The tag of the first node and the number of nodes, if their tags run without a gap.
    dense: (i64, usize),
    sparse: FxHashMap<i64, VertexId>,
}

impl<'a> Input<'a> {
    /// Reads the content of `$MeshFormat`.
    pub fn new(mut text: Scanner<'a>) -> Result<Self> {
        let version = text.word();
        let is_old = version == b"2" || version.starts_with(b"2.");
        if !is_old && version != b"4.1" {
            let help = "save it from Gmsh with `-format msh41` or `-format msh22`";
            return Err(text.error(format!("MSH version {} is not read", quoted(version)), help));
        }
        let (is_binary, size) = (text.integer()? != 0, text.integer()?);
        let mut order = None;
        if is_binary {
            text.line();
            text.is_binary = true;
            order = match (text.take(4)?, size) {
                ([1, 0, 0, 0], 4 | 8) => Some(ByteOrder::Little),
                ([0, 0, 0, 1], 4 | 8) => Some(ByteOrder::Big),
                _ => return Err(text.error("the byte order or the size of numbers makes no sense", DAMAGED)),
            };
        }
        Ok(Self { text, is_old, order, is_wide: size == 8 && !is_old, dense: (0, 0), sparse: FxHashMap::default() })
    }

    pub fn is_binary(&self) -> bool {
        self.order.is_some()
    }

    /// Moves to where binary data starts.
    pub fn start_data(&mut self) {
        if self.is_binary() {
            self.text.line();
        }
    }

    #[inline]
    pub fn integer(&mut self) -> Result<i64> {
        match self.order {
            None => self.text.integer(),
            Some(order) => Ok(Scalar::I32.decode(self.text.take(4)?, order) as i64),
        }
    }

    /// A count, or the tag of a node or an element.
    #[inline]
    pub fn size(&mut self) -> Result<i64> {
        match self.order {
            Some(order) if self.is_wide => Ok(Scalar::I64.decode(self.text.take(8)?, order) as i64),
            _ => self.integer(),
        }
    }

    pub fn count(&mut self, things: &str) -> Result<usize> {
        let count = self.size()?;
        self.text.check_count(count, things)
    }

    /// A count, and so many integers.
    pub fn list(&mut self) -> Result<Vec<i64>> {
        (0..self.count("tags")?).map(|_| self.integer()).collect()
    }

    #[inline]
    pub fn number(&mut self) -> Result<f64> {
        match self.order {
            None => self.text.number(),
            Some(order) => Ok(Scalar::F64.decode(self.text.take(8)?, order)),
        }
    }

    #[inline]
    pub fn point(&mut self) -> Result<Point> {
        if self.is_binary() {
            return Ok(Point::new(self.number()?, self.number()?, self.number()?));
        }
        Ok(Point::new(self.text.coordinate()?, self.text.coordinate()?, self.text.coordinate()?))
    }

    /// Numbers the nodes in the order of their tags, and returns their points.
    pub fn number_nodes(&mut self, mut nodes: Vec<(i64, Point)>) -> Result<Vec<Point>> {
        nodes.sort_by_key(|node| node.0);
        if let Some([(tag, _), _]) = nodes.array_windows().find(|[first, second]| first.0 == second.0) {
            return Err(self.text.error(format!("two nodes have the tag {tag}"), DAMAGED));
        }
        match nodes[..] {
            [(first, _), .., (last, _)] if last.abs_diff(first) < nodes.len() as u64 => {
                self.dense = (first, nodes.len())
            }
            _ => self.sparse = nodes.iter().zip(0..).map(|(node, index)| (node.0, VertexId(index))).collect(),
        }
        Ok(nodes.into_iter().map(|node| node.1).collect())
    }

    #[inline]
    pub fn node(&mut self) -> Result<VertexId> {
        let tag = self.size()?;
        let index = tag.wrapping_sub(self.dense.0) as u64;
        if index < self.dense.1 as u64 {
            return Ok(VertexId(index as u32));
        }
        let missing = || self.text.error(format!("node index {tag} is out of range: no node has that tag"), DAMAGED);
        self.sparse.get(&tag).copied().ok_or_else(missing)
    }
}
