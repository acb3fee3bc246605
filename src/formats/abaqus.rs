//! Abaqus's INP, which CalculiX reads too. It holds the mesh and its sets, and is meant to be included by a job.

use std::borrow::Cow;
use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::digits::{WriteNumbers, fitted};
use super::facing::outward;
use super::sets::{Sets, Spelling};
use super::volume::Elements;
use crate::model::adjacency::{Buckets, face_key};
use crate::model::{RegionId, TriangleId, VertexId};

/// CalculiX reads no more characters of a number.
pub const NUMBER_WIDTH: usize = 20;

/// CalculiX takes 79 characters. This leaves room for an ending that makes a name unique.
const LONGEST_NAME: usize = 64;

/// Abaqus allows 16 numbers in a line, and CalculiX 132 characters.
const NUMBERS_IN_A_LINE: usize = 10;

/// Abaqus's number for the face opposite each corner of a tetrahedron.
const FACE_NUMBERS: [usize; 4] = [3, 4, 2, 1];

/// Of a volume mesh only the regions are sets of elements, so there a patch may share a region's name.
pub fn spelling(mesh: Elements) -> Spelling {
    Spelling { spell: label, ignores_case: true, keeps_regions_apart: mesh.is_volume() }
}

/// A label starts with a letter, and has only ASCII letters, digits, `_` and `-`.
fn label(name: &str) -> Cow<'_, str> {
    let plain = |letter: char| if letter.is_ascii_alphanumeric() || letter == '-' { letter } else { '_' };
    let start = match name.chars().next() {
        None => "unnamed",
        Some(first) if first.is_ascii_alphabetic() => "",
        Some(_) => "n",
    };
    start.chars().chain(name.chars().map(plain)).take(LONGEST_NAME).collect()
}

pub fn write(mesh: Elements, sets: &Sets, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "** A mesh by meshwright. Use it in a job with *INCLUDE.\n*NODE")?;
    for (point, number) in mesh.model.points.iter().zip(1..) {
        let [x, y, z] = point.to_array().map(|value| fitted(value, NUMBER_WIDTH));
        writeln!(out, "{number}, {x}, {y}, {z}")?;
    }
    if mesh.is_volume() {
        write_tetrahedra(mesh, sets, out)?;
        write_faces_of_tetrahedra(mesh, sets, out)?;
    } else {
        write_shells_and_trusses(mesh, sets, out)?;
    }
    write_node_sets(mesh, sets, out)
}

/// A tetrahedron's number is its place in the mesh, as in the other formats.
fn write_tetrahedra(mesh: Elements, sets: &Sets, out: &mut impl Write) -> io::Result<()> {
    let regions = mesh.tetrahedra.iter().map(|cell| cell.region.index() - 1);
    let cells: Buckets<usize> = Buckets::new(mesh.model.region_names.len(), regions.zip(0..));
    let kind = if mesh.midside.is_some() { "C3D10" } else { "C3D4" };
    for (index, set) in sets.all.iter().enumerate().filter(|(_, set)| set.dimension == 3) {
        writeln!(out, "*ELEMENT, TYPE={kind}, ELSET={}", set.written)?;
        for &cell in cells.get(index) {
            write_element(cell + 1, &mesh.nodes(&mesh.tetrahedra[cell].corners), out)?;
        }
    }
    Ok(())
}

/// An interface is taken from the region with the lower number, and a sheet from its back.
fn write_faces_of_tetrahedra(mesh: Elements, sets: &Sets, out: &mut impl Write) -> io::Result<()> {
    let model = mesh.model;
    let triangles: FxHashMap<_, _> = model.triangle_ids().map(|id| (face_key(model.vertices(id)), id)).collect();
    let mut faces = Vec::new();
    for (cell, element) in mesh.tetrahedra.iter().zip(1usize..) {
        for (face, side) in cell.faces().into_iter().zip(FACE_NUMBERS) {
            let Some(&id) = triangles.get(&face_key(face)) else { continue };
            let (patch, [a, b, c]) = (model.patch_of(id), model.vertices(id));
            let other = if patch.back == cell.region { patch.front } else { patch.back };
            let is_behind = [[a, b, c], [b, c, a], [c, a, b]].contains(&face);
            if other == RegionId::OUTSIDE || cell.region < other || (cell.region == other && is_behind) {
                faces.push((sets.index(2, model.triangle_patches[id.index()]), (element, side)));
            }
        }
    }
    let faces = Buckets::new(sets.all.len(), faces.iter().copied());
    for (index, set) in sets.all.iter().enumerate().filter(|(_, set)| set.dimension == 2) {
        writeln!(out, "*SURFACE, NAME={}, TYPE=ELEMENT", set.written)?;
        faces.get(index).iter().try_for_each(|(element, side)| writeln!(out, "{element}, S{side}"))?;
    }
    Ok(())
}

/// Without tetrahedra, a region's set holds the triangles around it.
fn write_shells_and_trusses(mesh: Elements, sets: &Sets, out: &mut impl Write) -> io::Result<()> {
    let model = mesh.model;
    let triangles =
        model.triangle_ids().zip(&model.triangle_patches).map(|(id, &patch)| (sets.index(2, patch), id.index()));
    let wires = model.wire_edges.iter().enumerate().map(|(index, edge)| (sets.index(1, edge.patch), index));
    let bounding = model.triangle_ids().filter(|&id| model.patch_of(id).bounds_volume());
    let walls = bounding.flat_map(|id| {
        let regions = [model.patch_of(id).back, model.patch_of(id).front].into_iter();
        regions.filter(|&region| region != RegionId::OUTSIDE).map(move |region| (region.index() - 1, id.index()))
    });
    let members = Buckets::new(sets.all.len(), triangles.chain(wires).chain(walls));
    // Regions come last, as they refer to elements.
    for dimension in [2, 1, 3] {
        for (index, set) in sets.all.iter().enumerate().filter(|(_, set)| set.dimension == dimension) {
            let (name, members) = (&set.written, members.get(index));
            if dimension == 2 {
                writeln!(out, "*ELEMENT, TYPE=S3, ELSET={name}")?;
                for &index in members {
                    write_element(index + 1, &outward(model, TriangleId::new(index)), out)?;
                }
                writeln!(out, "*SURFACE, NAME={name}, TYPE=ELEMENT\n{name}, SPOS")?;
            } else if dimension == 1 {
                writeln!(out, "*ELEMENT, TYPE=T3D2, ELSET={name}")?;
                for &index in members {
                    write_element(model.triangles.len() + index + 1, &model.wire_edges[index].ends, out)?;
                }
            } else {
                writeln!(out, "*ELSET, ELSET={name}")?;
                write_numbers(members, out)?;
            }
        }
    }
    Ok(())
}

fn write_node_sets(mesh: Elements, sets: &Sets, out: &mut impl Write) -> io::Result<()> {
    let mut members = vec![Vec::new(); sets.all.len()];
    for dimension in 0..3 {
        for (corners, patch) in mesh.labelled(dimension) {
            members[sets.index(dimension, patch)].extend(mesh.nodes(corners).iter().map(|node| node.index()));
        }
    }
    for (set, mut nodes) in sets.all.iter().zip(members).filter(|(set, _)| set.dimension < 3) {
        nodes.sort_unstable();
        nodes.dedup();
        writeln!(out, "*NSET, NSET={}", set.written)?;
        write_numbers(&nodes, out)?;
    }
    Ok(())
}

fn write_element(number: usize, nodes: &[VertexId], out: &mut impl Write) -> io::Result<()> {
    out.integer(number)?;
    for node in nodes {
        out.write_all(b", ")?;
        out.integer(node.0 + 1)?;
    }
    writeln!(out)
}

fn write_numbers(indices: &[usize], out: &mut impl Write) -> io::Result<()> {
    indices.chunks(NUMBERS_IN_A_LINE).try_for_each(|line| {
        writeln!(out, "{}", line.iter().map(|index| (index + 1).to_string()).collect::<Vec<_>>().join(", "))
    })
}
