//! Reads VTU and VTP: text, inline or appended, raw or base64, compressed or not.

use std::borrow::Cow;

use quick_xml::events::BytesStart;

use super::arrays::{Compressor, Packing, decode_base64};
use super::dataset::{CellList, Dataset, POLYGONAL_TYPES, Piece, Types, is_label_array, is_name_array};
use crate::error::{Error, Result};
use crate::formats::allowance::Allowance;
use crate::formats::binary::{ByteOrder, Scalar};
use crate::formats::draft::Draft;
use crate::formats::text::{self, CUT_SHORT, DAMAGED, Scanner, quoted};
use crate::formats::xml::{Document, Node, to_text};
use crate::words::grouped;

/// The elements of a piece that list cells, with the attribute that counts them.
const LISTS: [(&str, &str); 5] = [
    ("Verts", "NumberOfVerts"),
    ("Lines", "NumberOfLines"),
    ("Polys", "NumberOfPolys"),
    ("Strips", "NumberOfStrips"),
    ("Cells", "NumberOfCells"),
];

enum Storage {
    Text,
    Base64,
    Appended(usize),
}

/// A `DataArray` that has not been decoded yet.
struct Array<'a> {
    parent: String,
    name: String,
    scalar: Option<Scalar>,
    components: usize,
    storage: Storage,
    content: Cow<'a, str>,
    place: Scanner<'a>,
}

struct PieceOutline<'a> {
    point_count: usize,
    cell_counts: Vec<usize>,
    arrays: Vec<Array<'a>>,
}

/// What a file says outside its appended data.
#[derive(Default)]
struct Outline<'a> {
    packing: Option<Packing>,
    pieces: Vec<PieceOutline<'a>>,
    fields: Vec<Array<'a>>,
    /// Where each appended array starts.
    offsets: Vec<usize>,
    is_raw: bool,
}

pub fn read(bytes: &[u8]) -> Result<Draft> {
    let bytes = text::decode(bytes);
    let (markup, appended) = split_appended(&bytes)?;
    let markup = to_text(markup);
    let mut document = Document::new(&markup);
    let mut outline = read_outline(&mut document, bytes.len())?;
    if appended.is_none() {
        document.check_closed()?;
    }
    let packing = outline.packing.take().ok_or_else(|| Error::input("there is no element `VTKFile`", DAMAGED))?;
    outline.offsets.sort_unstable();
    let mut decoder =
        Decoder { packing, appended: appended.unwrap_or_default(), offsets: &outline.offsets, is_raw: outline.is_raw };

    let mut dataset = Dataset::default();
    for array in outline.fields.iter().filter(|array| is_name_array(&array.name)) {
        dataset.field_data.insert(array.name.clone(), decoder.values(array)?);
    }
    for piece in &outline.pieces {
        dataset.is_single |= piece.arrays.iter().any(|array| {
            array.parent == "Points" && array.scalar == Some(Scalar::F32) && !matches!(array.storage, Storage::Text)
        });
        dataset.pieces.push(decoder.piece(piece)?);
    }
    dataset.into_draft()
}

/// Cuts off appended data, which is not XML if it is raw.
fn split_appended(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let Some(tag) = memchr::memmem::find(bytes, b"<AppendedData") else { return Ok((bytes, None)) };
    let start = memchr::memchr(b'>', &bytes[tag..]).map(|end| tag + end + 1);
    let data =
        start.zip(memchr::memmem::rfind(bytes, b"</AppendedData")).and_then(|(start, end)| bytes.get(start..end));
    let (Some(start), Some(data)) = (start, data) else {
        return Err(Error::input(format!("offset {}: the file ends inside its appended data", bytes.len()), CUT_SHORT));
    };
    Ok((&bytes[..start], Some(data.trim_ascii_start().strip_prefix(b"_").unwrap_or_default())))
}

fn read_outline<'a>(document: &mut Document<'a>, file_length: usize) -> Result<Outline<'a>> {
    let mut outline = Outline::default();
    let mut parent = String::new();
    while let Some(node) = document.next()? {
        let Node::Start(tag) = node else { continue };
        match tag.name().0 {
            "VTKFile" => outline.packing = Some(read_packing(document, &tag, file_length)?),
            "Piece" => {
                let [points] = document.attributes(&tag, ["NumberOfPoints"])?;
                let point_count = document.whole("NumberOfPoints", points.as_deref())?;
                let counts = document.attributes(&tag, LISTS.map(|list| list.1))?;
                let counts = counts
                    .iter()
                    .zip(LISTS)
                    .map(|(count, list)| document.whole(list.1, count.as_deref().or(Some("0"))));
                outline.pieces.push(PieceOutline {
                    point_count,
                    cell_counts: counts.collect::<Result<_>>()?,
                    arrays: Vec::new(),
                });
            }
            "DataArray" | "Array" => {
                let array = read_array(document, &tag, &parent)?;
                if let Storage::Appended(offset) = array.storage {
                    outline.offsets.push(offset);
                }
                match outline.pieces.last_mut() {
                    Some(piece) if parent != "FieldData" => piece.arrays.push(array),
                    _ => outline.fields.push(array),
                }
            }
            "AppendedData" => outline.is_raw = document.attributes(&tag, ["encoding"])?[0].as_deref() == Some("raw"),
            // The names that matter are short.
            name => parent = name.chars().take(16).collect(),
        }
    }
    Ok(outline)
}

fn read_packing(document: &Document, tag: &BytesStart, file_length: usize) -> Result<Packing> {
    let [kind, order, header, compressor] =
        document.attributes(tag, ["type", "byte_order", "header_type", "compressor"])?;
    let kind = kind.unwrap_or_default();
    if kind != "UnstructuredGrid" && kind != "PolyData" {
        let cause = format!("VTK data of type {} is not read", quoted(kind.as_bytes()));
        return Err(document.error(cause, "save it as an unstructured grid (.vtu) or as polygonal data (.vtp)"));
    }
    let compressor = match compressor.as_deref().unwrap_or_default() {
        "" => None,
        "vtkZLibDataCompressor" => Some(Compressor::Zlib),
        "vtkLZ4DataCompressor" => Some(Compressor::Lz4),
        "vtkLZMADataCompressor" => Some(Compressor::Lzma),
        other => {
            let cause = format!("the compressor {} is unknown", quoted(other.as_bytes()));
            return Err(document.error(cause, "save it with zlib, LZ4, LZMA or no compression"));
        }
    };
    Ok(Packing {
        order: if order.as_deref() == Some("BigEndian") { ByteOrder::Big } else { ByteOrder::Little },
        header: if header.as_deref() == Some("UInt64") { Scalar::U64 } else { Scalar::U32 },
        compressor,
        allowance: Allowance::for_file(file_length),
    })
}

fn read_array<'a>(document: &mut Document<'a>, tag: &BytesStart, parent: &str) -> Result<Array<'a>> {
    let [name, scalar, components, format, offset] =
        document.attributes(tag, ["Name", "type", "NumberOfComponents", "format", "offset"])?;
    let mut array = Array {
        parent: parent.to_owned(),
        name: name.unwrap_or_default().into_owned(),
        scalar: scalar.and_then(|name| Scalar::named(name.as_bytes())),
        components: components.and_then(|count| count.trim().parse().ok()).unwrap_or(1),
        storage: match format.as_deref() {
            Some("binary") => Storage::Base64,
            Some("appended") => Storage::Appended(document.whole("offset", offset.as_deref())?),
            _ => Storage::Text,
        },
        content: Cow::Borrowed(""),
        place: document.scanner(),
    };
    // Elements inside it hold ranges and units, not values.
    let depth = document.depth;
    while document.depth >= depth {
        match document.next()? {
            Some(Node::Text(text)) if document.depth == depth && array.content.is_empty() => array.content = text,
            Some(Node::Text(text)) if document.depth == depth => array.content.to_mut().push_str(&text),
            None => document.check_closed()?,
            _ => {}
        }
    }
    Ok(array)
}

struct Decoder<'a> {
    packing: Packing,
    appended: &'a [u8],
    offsets: &'a [usize],
    is_raw: bool,
}

impl Decoder<'_> {
    fn piece(&mut self, outline: &PieceOutline) -> Result<Piece> {
        let mut find = |parent: &str, name: Option<&str>, count: Option<usize>| {
            let mut arrays = outline.arrays.iter().filter(|array| array.parent == parent);
            let Some(array) = arrays.find(|array| name.is_none_or(|name| array.name == name)) else {
                let missing = format!("a piece lacks the {} of its `{parent}`", name.unwrap_or("array"));
                return if count == Some(0) { Ok(Vec::new()) } else { Err(Error::input(missing, DAMAGED)) };
            };
            let values = self.values(array)?;
            match count.filter(|&count| count != values.len()) {
                None => Ok(values),
                Some(count) => {
                    let (found, count) = (grouped(values.len()), grouped(count));
                    let cause = format!("an array of `{parent}` has {found} values, but the piece announces {count}");
                    Err(array.place.error(cause, DAMAGED))
                }
            }
        };
        let coordinates = find("Points", None, Some(outline.point_count.saturating_mul(3)))?;
        let mut piece = Piece { coordinates, ..Piece::default() };
        let has_cells = outline.arrays.iter().any(|array| array.parent == "Cells");
        for (index, (&count, (list, _))) in outline.cell_counts.iter().zip(LISTS).enumerate() {
            // Some programs count the cells of polygonal data under both names.
            if count == 0 || (list == "Cells" && !has_cells && !piece.lists.is_empty()) {
                continue;
            }
            let types = match POLYGONAL_TYPES.get(index) {
                Some(&code) => Types::All(code),
                None => Types::Each(find(list, Some("types"), Some(count))?),
            };
            let ends = find(list, Some("offsets"), Some(count))?;
            piece.lists.push(CellList { connectivity: find(list, Some("connectivity"), None)?, ends, types });
        }
        for array in outline.arrays.iter().filter(|array| array.parent == "CellData" && is_label_array(&array.name)) {
            if array.scalar.is_some() && array.components == 1 {
                piece.cell_data.insert(array.name.clone(), self.values(array)?);
            }
        }
        Ok(piece)
    }

    fn values(&mut self, array: &Array) -> Result<Vec<f64>> {
        let scalar = array.scalar.ok_or_else(|| array.place.error("the array's type is no number type", DAMAGED))?;
        let values = match array.storage {
            Storage::Text => return text_values(array),
            Storage::Base64 if array.content.is_empty() => Ok(Vec::new()),
            Storage::Base64 => {
                decode_base64(array.content.as_bytes()).and_then(|bytes| self.packing.values(&bytes, scalar))
            }
            Storage::Appended(offset) => {
                let next = self.offsets.get(self.offsets.partition_point(|&other| other <= offset));
                let end = next.map_or(self.appended.len(), |&next| next.min(self.appended.len()));
                let stored = self.appended.get(offset..end).unwrap_or_default();
                if self.is_raw {
                    self.packing.values(stored, scalar)
                } else {
                    self.packing.allowance.spend(stored.len() as u64)?;
                    decode_base64(stored).and_then(|bytes| self.packing.values(&bytes, scalar))
                }
            }
        };
        values.map_err(|error| array.place.locate(error.within(format!("array {}", quoted(array.name.as_bytes())))))
    }
}

fn text_values(array: &Array) -> Result<Vec<f64>> {
    let mut text = Scanner::new(array.content.as_bytes());
    let mut values = Vec::new();
    while text.more() {
        let left = text.rest().len();
        values.push(text.number().map_err(|_| {
            let mut place = array.place.clone();
            place.advance(array.content.len() - left);
            place.expected("a number")
        })?);
    }
    Ok(values)
}
