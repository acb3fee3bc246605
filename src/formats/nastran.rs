//! Nastran's bulk data. Each region and each patch has a property id, and its name stands in a comment.

use std::io::{self, Write};

use super::digits::fitted;
use super::facing::outward;
use super::names::short_line;
use super::sets::{Sets, Spelling};
use super::volume::Elements;
use crate::model::VertexId;

/// The width of a large field.
pub const NUMBER_WIDTH: usize = 16;

/// The greatest number of a grid point or an element.
pub const GREATEST_ID: usize = 99_999_999;

pub const SPELLING: Spelling = Spelling { spell: short_line, ignores_case: false, keeps_regions_apart: true };

/// A set's property id is its place among the sets, so a region's is its number.
pub fn write(mesh: Elements, sets: &Sets, out: &mut impl Write) -> io::Result<()> {
    let model = mesh.model;
    writeln!(out, "$ A mesh by meshwright. Properties and materials are left to the job.")?;
    for (set, property) in sets.all.iter().zip(1..).filter(|(set, _)| set.dimension > 0) {
        writeln!(out, "$ {} {property} {}", if set.dimension == 3 { "region" } else { "patch" }, set.written)?;
    }
    for point in &model.loose_points {
        writeln!(out, "$ grid {} {}", point.vertex.0 + 1, sets.all[sets.index(0, point.patch)].written)?;
    }
    writeln!(out, "BEGIN BULK")?;
    for (point, number) in model.points.iter().zip(1..) {
        let [x, y, z] = point.to_array().map(|value| fitted(value, NUMBER_WIDTH));
        writeln!(out, "GRID*   {number:>16}{:16}{x:>16}{y:>16}\n*       {z:>16}", "")?;
    }
    let mut count = 0;
    let mut element = |card: &str, set: usize, nodes: &[VertexId]| {
        count += 1;
        write_card(card, [count, set + 1].into_iter().chain(nodes.iter().map(|node| node.index() + 1)), out)
    };
    for cell in mesh.tetrahedra {
        element("CTETRA", cell.region.index() - 1, &mesh.nodes(&cell.corners))?;
    }
    let card = if mesh.midside.is_some() { "CTRIA6" } else { "CTRIA3" };
    for (id, &patch) in model.triangle_ids().zip(&model.triangle_patches) {
        element(card, sets.index(2, patch), &mesh.nodes(&outward(model, id)))?;
    }
    for edge in &model.wire_edges {
        // A rod has no mid-side node, so two stand for an edge of the second order.
        let mut path = mesh.nodes(&edge.ends);
        path[1..].reverse();
        path.windows(2).try_for_each(|ends| element("CROD", sets.index(1, edge.patch), ends))?;
    }
    writeln!(out, "ENDDATA")
}

/// Small fields: eight to a line, and `+` starts a continuation.
fn write_card(card: &str, fields: impl Iterator<Item = usize>, out: &mut impl Write) -> io::Result<()> {
    write!(out, "{card:8}")?;
    for (index, field) in fields.enumerate() {
        if index == 8 {
            write!(out, "+\n{:8}", "+")?;
        }
        write!(out, "{field:>8}")?;
    }
    writeln!(out)
}
