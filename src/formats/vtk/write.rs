//! Writes VTU, with labels as cell data and names as field data.

use std::collections::BTreeMap;
use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;

use super::{PATCH_PREFIX, REGION_PREFIX, VERSION, VERSION_ARRAY};
use crate::formats::names::xml_attribute;
use crate::formats::{Tetrahedron, tetrahedron_quality};
use crate::geometry::triangle;
use crate::model::{Model, Patch, PatchId, VertexId};

/// Writes the tetrahedra, then the model's triangles, wire edges and loose points.
pub fn write(model: &Model, tetrahedra: &[Tetrahedron], out: &mut impl Write) -> io::Result<()> {
    let order = if cfg!(target_endian = "little") { "LittleEndian" } else { "BigEndian" };
    let cell_count = tetrahedra.len() + patches(model).count();
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="{order}" header_type="UInt64">"#)?;
    writeln!(out, "<UnstructuredGrid>")?;
    write_names(model, out)?;
    writeln!(out, r#"<Piece NumberOfPoints="{}" NumberOfCells="{cell_count}">"#, model.points.len())?;
    writeln!(out, "<Points>")?;
    write_array(out, r#"type="Float64" Name="Points" NumberOfComponents="3""#, &model.points)?;
    writeln!(out, "</Points>")?;
    write_cells(model, tetrahedra, out)?;
    write_labels(model, tetrahedra, out)?;
    writeln!(out, "</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

fn patches(model: &Model) -> impl Iterator<Item = PatchId> {
    let wires = model.wire_edges.iter().map(|edge| edge.patch);
    model.triangle_patches.iter().copied().chain(wires).chain(model.loose_points.iter().map(|point| point.patch))
}

/// Names go in the names of integer arrays, because meshio refuses a file with an array of strings.
fn write_names(model: &Model, out: &mut impl Write) -> io::Result<()> {
    let mut arrays = BTreeMap::from([(VERSION_ARRAY.to_owned(), vec![VERSION.to_string()])]);
    let regions = model.region_names.iter().map(|name| (REGION_PREFIX, name)).zip(1u32..);
    let patches = model.patches.iter().map(|patch| (PATCH_PREFIX, &patch.name)).zip(1..);
    for ((prefix, name), number) in regions.chain(patches) {
        arrays.entry(format!("{prefix}{}", xml_attribute(name))).or_default().push(number.to_string());
    }
    writeln!(out, "<FieldData>")?;
    for (name, numbers) in arrays {
        let (count, numbers) = (numbers.len(), numbers.join(" "));
        let attributes = format!(r#"type="Int32" Name="{name}" NumberOfTuples="{count}" format="ascii""#);
        writeln!(out, "<DataArray {attributes}>{numbers}</DataArray>")?;
    }
    writeln!(out, "</FieldData>")
}

fn write_cells(model: &Model, tetrahedra: &[Tetrahedron], out: &mut impl Write) -> io::Result<()> {
    let corners: Vec<VertexId> = (tetrahedra.iter().flat_map(|cell| cell.corners))
        .chain(model.triangles.as_flattened().iter().copied())
        .chain(model.wire_edges.iter().flat_map(|edge| edge.ends))
        .chain(model.loose_points.iter().map(|point| point.vertex))
        .collect();
    // How many cells there are of each kind, with their number of corners and VTK's code for them.
    let kinds: [(usize, i64, u8); 4] = [
        (tetrahedra.len(), 4, 10),
        (model.triangles.len(), 3, 5),
        (model.wire_edges.len(), 2, 3),
        (model.loose_points.len(), 1, 1),
    ];
    let cells = kinds.iter().flat_map(|&(count, size, code)| std::iter::repeat_n((size, code), count));
    let ends = cells.clone().scan(0, |end, (size, _)| {
        *end += size;
        Some(*end)
    });
    writeln!(out, "<Cells>")?;
    write_array(out, r#"type="Int32" Name="connectivity""#, &corners)?;
    write_array(out, r#"type="Int64" Name="offsets""#, &ends.collect::<Vec<_>>())?;
    write_array(out, r#"type="UInt8" Name="types""#, &cells.map(|(_, code)| code).collect::<Vec<_>>())?;
    writeln!(out, "</Cells>")
}

fn write_labels(model: &Model, tetrahedra: &[Tetrahedron], out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "<CellData>")?;
    let mut labels = |name: &str, of_cell: fn(&Tetrahedron) -> u32, of_patch: fn(PatchId, &Patch) -> u32| {
        let surface = patches(model).map(|id| of_patch(id, &model.patches[id.index()]));
        let values: Vec<u32> = tetrahedra.iter().map(of_cell).chain(surface).collect();
        write_array(out, &format!(r#"type="Int32" Name="{name}""#), &values)
    };
    labels("region_back", |cell| cell.region.0, |_, patch| patch.back.0)?;
    labels("region_front", |cell| cell.region.0, |_, patch| patch.front.0)?;
    labels("patch", |_| 0, |id, _| id.0 + 1)?;
    if !tetrahedra.is_empty() {
        labels("region", |cell| cell.region.0, |_, _| 0)?;
    }
    let qualities: Vec<f64> =
        (tetrahedra.iter().map(|cell| tetrahedron_quality(cell.corners.map(|id| model.point(id)))))
            .chain(model.triangle_ids().map(|id| triangle::quality(model.corners(id))))
            .chain(std::iter::repeat_n(1.0, model.wire_edges.len() + model.loose_points.len()))
            .collect();
    write_array(out, r#"type="Float64" Name="quality""#, &qualities)?;
    writeln!(out, "</CellData>")
}

fn write_array(out: &mut impl Write, attributes: &str, values: &[impl bytemuck::Pod]) -> io::Result<()> {
    let bytes: &[u8] = bytemuck::cast_slice(values);
    writeln!(out, r#"<DataArray {attributes} format="binary">"#)?;
    let mut encoder = EncoderWriter::new(out, &STANDARD);
    encoder.write_all(&(bytes.len() as u64).to_ne_bytes())?;
    encoder.write_all(bytes)?;
    writeln!(encoder.finish()?, "\n</DataArray>")
}
