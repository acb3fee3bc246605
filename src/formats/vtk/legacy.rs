//! Reads VTK's legacy format up to version 5.1, text and binary.

use super::dataset::{CellList, Dataset, POLYGONAL_TYPES, Piece, Types, is_label_array, is_name_array};
use crate::error::Result;
use crate::formats::binary::{ByteOrder, Scalar, as_index};
use crate::formats::draft::Draft;
use crate::formats::text::{self, DAMAGED, Scanner, is, quoted};

pub fn read(bytes: &[u8]) -> Result<Draft> {
    let bytes = text::decode(bytes);
    let mut reader = Reader { text: Scanner::new(&bytes), dataset: Dataset::default(), piece: Piece::default() };
    reader.header()?;
    let mut lists: [Option<CellList>; 5] = Default::default();
    // Whether attributes belong to cells, and how many of those or of points there are.
    let mut attributes = None;
    let mut has_points = false;
    while reader.text.more() {
        let before = reader.text.clone();
        let keyword = reader.text.word().to_ascii_uppercase();
        let polygonal = ["VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"].iter().position(|name| is(&keyword, name));
        match (keyword.as_slice(), polygonal, attributes) {
            (b"POINTS", ..) => {
                let (count, kind) = (reader.text.count("points")?, reader.text.word());
                reader.dataset.is_single = reader.text.is_binary && is(kind, "float");
                reader.piece.coordinates = reader.values(3 * count, kind)?;
                has_points = true;
            }
            (_, Some(index), _) => lists[index] = Some(reader.cells(Types::All(POLYGONAL_TYPES[index]))?),
            (b"CELLS", ..) => lists[4] = Some(reader.cells(Types::Each(Vec::new()))?),
            (b"CELL_TYPES", ..) => {
                let count = reader.text.count("cell types")?;
                let cells = lists[4].as_mut().ok_or_else(|| before.expected("`CELLS`"))?;
                cells.types = Types::Each(reader.values(count, b"int")?);
            }
            (b"CELL_DATA" | b"POINT_DATA", ..) => {
                let count = usize::try_from(reader.text.integer()?).unwrap_or(0);
                attributes = Some((keyword == b"CELL_DATA", count));
            }
            (b"METADATA", ..) => reader.skip_metadata(),
            (b"FIELD", ..) => reader.field(attributes.is_some_and(|(of_cells, _)| of_cells))?,
            (_, _, Some((of_cells, count))) => reader.attribute(&keyword, of_cells, count)?,
            _ => return Err(before.expected("a keyword such as `POINTS`")),
        }
    }
    if !has_points {
        return Err(reader.text.expected("`POINTS`"));
    }
    reader.piece.lists = lists.into_iter().flatten().collect();
    reader.dataset.pieces.push(reader.piece);
    reader.dataset.into_draft()
}

struct Reader<'a> {
    text: Scanner<'a>,
    dataset: Dataset,
    piece: Piece,
}

impl Reader<'_> {
    fn header(&mut self) -> Result<()> {
        let text = &mut self.text;
        if !(text.more() && text.rest()[0] == b'#') {
            return Err(text.expected("`# vtk DataFile`"));
        }
        text.line();
        // The title may be any line, even an empty one.
        let mut untitled = text.clone();
        if !((untitled.accept("ASCII") || untitled.accept("BINARY")) && untitled.accept("DATASET")) {
            text.more();
            text.line();
        }
        if !text.accept("ASCII") {
            text.keyword("BINARY").map_err(|_| text.expected("`ASCII` or `BINARY`"))?;
            text.is_binary = true;
        }
        text.keyword("DATASET")?;
        if !text.accept("POLYDATA") && !text.accept("UNSTRUCTURED_GRID") {
            let cause = format!("VTK data of type {} is not read", quoted(text.word()));
            return Err(text.error(cause, "save it as an unstructured grid or as polygonal data"));
        }
        Ok(())
    }

    /// The values that follow the present line.
    fn values(&mut self, count: usize, kind: &[u8]) -> Result<Vec<f64>> {
        let text = &mut self.text;
        let scalar =
            Scalar::named(kind).ok_or_else(|| text.error(format!("{} is no number type", quoted(kind)), DAMAGED))?;
        if text.is_binary {
            text.line();
            return Ok(scalar.decode_all(text.take(count.saturating_mul(scalar.size()))?, ByteOrder::Big));
        }
        let mut values = Vec::with_capacity(count.min(text.rest().len() / 2));
        for _ in 0..count {
            values.push(if matches!(scalar, Scalar::F32 | Scalar::F64) {
                text.number()?
            } else {
                text.integer()? as f64
            });
        }
        Ok(values)
    }

    fn cells(&mut self, types: Types) -> Result<CellList> {
        let (count, size) = (self.text.count("cells")?, self.text.count("vertex numbers")?);
        if self.text.clone().accept("OFFSETS") {
            let mut array = |keyword: &str, count: usize| {
                if self.text.accept("METADATA") {
                    self.skip_metadata();
                }
                self.text.keyword(keyword)?;
                let kind = self.text.word();
                self.values(count, kind)
            };
            let ends = array("OFFSETS", count)?.split_off(count.min(1));
            return Ok(CellList { connectivity: array("CONNECTIVITY", size)?, ends, types });
        }
        // Before version 5, each cell starts with its length.
        let mut values = self.values(size, b"int")?;
        let (mut ends, mut start, mut end) = (Vec::new(), 0, 0);
        while let Some(length) = values.get(start).and_then(|&length| as_index(length, size - start)) {
            values.copy_within(start + 1..start + 1 + length, end);
            (start, end) = (start + 1 + length, end + length);
            ends.push(end as f64);
        }
        if start != size || ends.len() != count {
            return Err(self.text.error("the cells before this do not add up to the counts of their list", DAMAGED));
        }
        values.truncate(end);
        Ok(CellList { connectivity: values, ends, types })
    }

    /// Metadata ends with an empty line, unless more of it follows.
    fn skip_metadata(&mut self) {
        self.text.line();
        let goes_on = |text: &Scanner| {
            ["COMPONENT_NAMES", "INFORMATION", "NAME", "DATA"].iter().any(|key| text.clone().accept(key))
        };
        while !self.text.line().is_empty() || (self.text.more() && goes_on(&self.text)) {}
    }

    fn attribute(&mut self, keyword: &[u8], of_cells: bool, count: usize) -> Result<()> {
        let name = text::unescape_percents(self.text.word());
        let colour: &[u8] = if self.text.is_binary { b"unsigned_char" } else { b"float" };
        let (tuples, components, kind) = match keyword {
            b"SCALARS" => {
                let kind = self.text.word();
                let components = if self.text.more_in_line() { self.text.count("components")? } else { 1 };
                if self.text.clone().accept("LOOKUP_TABLE") {
                    self.text.word();
                    self.text.word();
                }
                (count, components, kind)
            }
            b"COLOR_SCALARS" => (count, self.text.count("components")?, colour),
            b"LOOKUP_TABLE" => (self.text.count("colours")?, 4, colour),
            b"TEXTURE_COORDINATES" => (count, self.text.count("components")?, self.text.word()),
            b"GLOBAL_IDS" | b"PEDIGREE_IDS" | b"EDGE_FLAGS" => (count, 1, self.text.word()),
            b"VECTORS" | b"NORMALS" => (count, 3, self.text.word()),
            b"TENSORS6" => (count, 6, self.text.word()),
            b"TENSORS" => (count, 9, self.text.word()),
            _ => return Err(self.text.error(format!("{} is no keyword of VTK", quoted(keyword)), DAMAGED)),
        };
        self.array(name, tuples, components, kind, of_cells)
    }

    fn field(&mut self, of_cells: bool) -> Result<()> {
        self.text.word();
        for _ in 0..self.text.count("arrays")? {
            if self.text.accept("METADATA") {
                self.skip_metadata();
            }
            if !self.text.accept("NULL_ARRAY") {
                let name = text::unescape_percents(self.text.word());
                let [components, tuples] =
                    [self.text.integer()?, self.text.integer()?].map(|count| count.max(0) as usize);
                let kind = self.text.word();
                self.array(name, tuples, components, kind, of_cells)?;
            }
        }
        Ok(())
    }

    /// Keeps an array that holds labels or names, and passes over any other.
    fn array(&mut self, name: String, tuples: usize, components: usize, kind: &[u8], of_cells: bool) -> Result<()> {
        let count = tuples.saturating_mul(components);
        if is(kind, "bit") && self.text.is_binary {
            self.values(count.div_ceil(8), b"char")?;
        } else if is(kind, "bit") {
            self.values(count, b"char")?;
        } else if is(kind, "string") || is(kind, "utf8_string") {
            self.skip_strings(count)?;
        } else if of_cells && components == 1 && is_label_array(&name) {
            let values = self.values(count, kind)?;
            self.piece.cell_data.insert(name, values);
        } else if is_name_array(&name) {
            let values = self.values(count, kind)?;
            self.dataset.field_data.insert(name, values);
        } else {
            self.values(count, kind)?;
        }
        Ok(())
    }

    fn skip_strings(&mut self, count: usize) -> Result<()> {
        let text = &mut self.text;
        text.line();
        for _ in 0..text.check_count(count.try_into().unwrap_or(i64::MAX), "strings")? {
            if !text.is_binary {
                text.line();
                continue;
            }
            // The first two bits tell how many bytes the length has.
            let first = text.take(1)?[0];
            let rest = text.take([7, 3, 1, 0][usize::from(first >> 6)])?;
            let length = rest.iter().fold(u64::from(first & 0x3f), |length, &byte| length << 8 | u64::from(byte));
            text.take(length.try_into().unwrap_or(usize::MAX))?;
        }
        Ok(())
    }
}
