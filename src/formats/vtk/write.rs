//! Writes VTU, with labels as cell data and names as field data.

use std::collections::BTreeMap;
use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;

use super::{PATCH_PREFIX, REGION_PREFIX, VERSION, VERSION_ARRAY};
use crate::formats::names::xml_attribute;
use crate::formats::periodic::OppositeSides;
use crate::formats::volume::{Elements, Tetrahedron, tetrahedron_quality};
use crate::geometry::triangle;
use crate::model::{Model, Patch, PatchId, VertexId};

/// Writes the tetrahedra, then the model's triangles, wire edges and loose points.
pub fn write(mesh: Elements, periodic: &[OppositeSides], out: &mut impl Write) -> io::Result<()> {
    let Elements { model, tetrahedra, .. } = mesh;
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
    write_cells(mesh, out)?;
    if !periodic.is_empty() {
        write_partners(model, periodic, out)?;
    }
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

fn write_cells(mesh: Elements, out: &mut impl Write) -> io::Result<()> {
    let Elements { model, tetrahedra, midside } = mesh;
    let labelled = [2, 1, 0].into_iter().flat_map(|dimension| mesh.labelled(dimension)).map(|(corners, _)| corners);
    let elements = tetrahedra.iter().map(|cell| &cell.corners[..]).chain(labelled);
    let corners: Vec<VertexId> = elements.flat_map(|corners| mesh.nodes(corners)).collect();
    // The number of nodes and VTK's code for each kind of cell, and how many there are.
    let kinds: [(i64, u8); 4] =
        if midside.is_some() { [(10, 24), (6, 22), (3, 21), (1, 1)] } else { [(4, 10), (3, 5), (2, 3), (1, 1)] };
    let counts = [tetrahedra.len(), model.triangles.len(), model.wire_edges.len(), model.loose_points.len()];
    let cells = kinds.into_iter().zip(counts).flat_map(|(kind, count)| std::iter::repeat_n(kind, count));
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

/// For each point and each axis, the point on the opposite side, or −1.
fn write_partners(model: &Model, periodic: &[OppositeSides], out: &mut impl Write) -> io::Result<()> {
    let mut partners = vec![[-1; 3]; model.points.len()];
    for OppositeSides { axis, partners: pairs, .. } in periodic {
        for (high, low) in pairs {
            (partners[high.index()][*axis], partners[low.index()][*axis]) = (low.0 as i32, high.0 as i32);
        }
    }
    writeln!(out, "<PointData>")?;
    write_array(out, r#"type="Int32" Name="periodic_partner" NumberOfComponents="3""#, &partners)?;
    writeln!(out, "</PointData>")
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
