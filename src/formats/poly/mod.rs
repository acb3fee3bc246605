//! TetGen's files: the POLY that it fills, and the mesh that it makes.

mod facets;

use std::io::{self, Write};
use std::path::Path;

use super::digits::WriteNumbers;
use super::names::short_line;
use super::text::Scanner;
use super::{Tetrahedron, unreadable};
use crate::error::Result;
use crate::geometry::Point;
use crate::model::{Model, PatchId, RegionId, VertexId};

/// Writes a model whose markers are its patches' numbers from 1. `inner_points` mark regions and cavities.
pub fn write(model: &Model, inner_points: &[(Point, RegionId)], merge: bool, out: &mut impl Write) -> io::Result<()> {
    for region in model.region_ids() {
        writeln!(out, "# region {} {}", region.0, short_line(model.region_name(region)))?;
    }
    for (patch, marker) in model.patches.iter().zip(1..) {
        writeln!(out, "# marker {marker} {}", short_line(&patch.name))?;
    }
    let facets = if merge { facets::flat_facets(model) } else { Vec::new() };
    let triangles = if merge { &[][..] } else { &model.triangles };

    // TetGen would put every node into the mesh, so only those in use are written.
    let mut numbers = vec![VertexId(0); model.points.len()];
    let in_facets = facets.iter().flat_map(|facet| facet.polygons.iter().flatten());
    let loose = (model.wire_edges.iter().flat_map(|edge| &edge.ends))
        .chain(model.loose_points.iter().map(|point| &point.vertex));
    in_facets.chain(triangles.as_flattened()).chain(loose).for_each(|vertex| numbers[vertex.index()].0 = 1);
    writeln!(out, "{} 3 0 0", numbers.iter().filter(|number| number.0 > 0).count())?;
    for ((number, &point), next) in numbers.iter_mut().zip(&model.points).filter(|(number, _)| number.0 > 0).zip(1..) {
        number.0 = next;
        out.integer(next)?;
        out.point_line(" ", point)?;
    }

    writeln!(out, "{} 1", facets.len() + triangles.len() + model.wire_edges.len())?;
    for facet in &facets {
        write_facet(&facet.polygons, &facet.holes, facet.patch, &numbers, out)?;
    }
    for (triangle, &patch) in triangles.iter().zip(&model.triangle_patches) {
        write_facet(&[triangle], &[], patch, &numbers, out)?;
    }
    model.wire_edges.iter().try_for_each(|edge| write_facet(&[edge.ends], &[], edge.patch, &numbers, out))?;

    let (holes, regions): (Vec<_>, Vec<_>) = inner_points.iter().partition(|(_, region)| *region == RegionId::OUTSIDE);
    for points in [holes, regions] {
        writeln!(out, "{}", points.len())?;
        for ((point, region), number) in points.into_iter().zip(1..) {
            write!(out, "{number} ")?;
            out.point(point)?;
            // A negative bound on a tetrahedron's volume is none.
            if region == RegionId::OUTSIDE { writeln!(out) } else { writeln!(out, " {} -1", region.0) }?;
        }
    }
    Ok(())
}

fn write_facet(
    polygons: &[impl AsRef<[VertexId]>],
    holes: &[Point],
    patch: PatchId,
    numbers: &[VertexId],
    out: &mut impl Write,
) -> io::Result<()> {
    /// TetGen's buffer for a line is short, so a long polygon goes on several.
    const CORNERS_IN_A_LINE: usize = 50;
    writeln!(out, "{} {} {}", polygons.len(), holes.len(), patch.0 + 1)?;
    for polygon in polygons {
        out.integer(polygon.as_ref().len())?;
        for line in polygon.as_ref().chunks(CORNERS_IN_A_LINE) {
            for vertex in line {
                out.write_all(b" ")?;
                out.integer(numbers[vertex.index()].0)?;
            }
            out.write_all(b"\n")?;
        }
    }
    holes.iter().zip(1..).try_for_each(|(&hole, number)| out.point_line(&format!("{number} "), hole))
}

/// Reads the `.node`, `.face` and `.ele` files that `tetgen -pA` made of a POLY file. The faces get no labels.
pub fn read_tetgen_mesh(poly: &Path) -> Result<(Model, Vec<Tetrahedron>)> {
    let points = read_table(&poly.with_extension("1.node"), |text| text.point_in_line())?;
    let corner = |text: &mut Scanner| text.vertex(1, points.len());
    let faces = read_table(&poly.with_extension("1.face"), |text| Ok([corner(text)?, corner(text)?, corner(text)?]))?;
    let tetrahedra = read_table(&poly.with_extension("1.ele"), |text| {
        let corners = [corner(text)?, corner(text)?, corner(text)?, corner(text)?];
        text.need_in_line("a region")?;
        Ok(Tetrahedron { corners, region: RegionId(text.integer()?.try_into().unwrap_or(0)) })
    })?;
    Ok((Model::solid(points, faces), tetrahedra))
}

/// Reads a count, and then so many numbered rows.
fn read_table<T>(path: &Path, read_row: impl Fn(&mut Scanner) -> Result<T>) -> Result<Vec<T>> {
    let read = || {
        let bytes = std::fs::read(path).map_err(unreadable)?;
        let mut text = Scanner::with_comments(&bytes);
        let rows = (0..text.count("rows")?).map(|_| {
            text.rest_of_line();
            text.integer()?;
            read_row(&mut text)
        });
        rows.collect::<Result<Vec<T>>>()
    };
    read().map_err(|error| error.within(path.file_name().unwrap_or_default().display()))
}
