//! What a format cannot hold of a model, and how the formats without regions store it.

use std::borrow::Cow;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::digits::fitted;
use super::sets::Sets;
use super::volume::Elements;
use super::{Format, WriteOptions, abaqus, msh, names, nastran};
use crate::error::{Error, Result};
use crate::geometry::predicates::orient3d;
use crate::geometry::{Point, Sign};
use crate::model::{Model, Patch, validity};
use crate::note::Note;
use crate::words::{counted, grouped, place, significant};

/// A warning for each thing that writing would lose.
pub fn of(mesh: Elements, format: Format, options: &WriteOptions) -> Result<Vec<Note>> {
    use Format::*;
    let model = mesh.model;
    let is_binary_stl = format == Stl && !options.ascii;
    let mut notes = Vec::new();
    if is_binary_stl {
        notes.extend(rounding(model)?);
    } else if format == Abaqus {
        check_fields(mesh, abaqus::NUMBER_WIDTH)?;
    } else if format == Nastran {
        check_fields(mesh, nastran::NUMBER_WIDTH)?;
        let elements = mesh.tetrahedra.len() + model.triangles.len() + 2 * model.wire_edges.len();
        if elements.max(model.points.len()) > nastran::GREATEST_ID {
            let cause = format!("Nastran cannot number more than {} nodes or elements", grouped(nastran::GREATEST_ID));
            return Err(Error::output(cause, "make a coarser mesh, or write another format"));
        }
    }
    let mut warn = |kind, count, what: String| {
        notes.push(Note::warning(kind, count, format!("{what}; .vtu and .msh keep everything")));
    };

    let regions = model.region_names.len();
    if regions > 1 && !mesh.is_volume() && matches!(format, Stl | Obj | Off | Ply | Medit | Nastran) {
        warn("regions_not_written", regions, format!("this format cannot tell the {regions} regions apart"));
    }
    if matches!(format, Stl | Off | Ply | Medit) {
        let wire_edges = if format == Medit { 0 } else { model.wire_edges.len() };
        for (count, noun) in [(wire_edges, "wire edge"), (model.loose_points.len(), "loose point")] {
            if count > 0 {
                warn(
                    "parts_not_written",
                    count,
                    format!("left out {}, which this format cannot hold", counted(count, noun)),
                );
            }
        }
        if regions > 0 && !mesh.is_volume() && !model.patches.iter().all(Patch::bounds_volume) {
            let count = model.triangle_ids().filter(|&id| !model.patch_of(id).bounds_volume()).count();
            if count > 0 {
                let what = format!("this format cannot tell {} from the solid", counted(count, "sheet triangle"));
                warn("sheets_not_marked", count, what);
            }
        }
    }
    if is_binary_stl || matches!(format, Off | Ply) {
        // One name, or names made up from the regions', mark no boundary that the user chose.
        let names: FxHashSet<&str> = model.patches.iter().map(|patch| patch.name.as_str()).collect();
        if names.len() > 1 && regions <= 1 && names.iter().any(|name| !name.is_empty() && !name.ends_with("_skin")) {
            warn("patches_not_written", names.len(), format!("this format cannot name the {} patches", names.len()));
        }
    }
    let changed = if is_binary_stl { Vec::new() } else { changed_names(mesh, format) };
    if let Some([meant, written]) = changed.first() {
        let count = counted(changed.len(), "name");
        let message = format!("changed {count} to suit the format, such as {meant:?} to {written:?}");
        notes.push(Note::warning("names_changed", changed.len(), message));
    }
    Ok(notes)
}

/// The names that a format spells otherwise, as meant and as written.
fn changed_names(mesh: Elements, format: Format) -> Vec<[String; 2]> {
    use Format::*;
    let model = mesh.model;
    let of_sets = |spelling| Sets::new(model, spelling).changed().map(|pair| pair.map(String::from)).collect();
    let spell: fn(&str) -> Cow<'_, str> = match format {
        Stl | Obj | Medit => names::one_line,
        Vtu => names::legal_in_xml,
        Msh | Geo => return of_sets(msh::SPELLING),
        Abaqus => return of_sets(abaqus::spelling(mesh)),
        Nastran => return of_sets(nastran::SPELLING),
        _ => return Vec::new(),
    };
    let region_names = model.region_names.iter().filter(|_| format == Vtu || mesh.is_volume());
    let all_names = model.patches.iter().map(|patch| &patch.name).chain(region_names);
    all_names.filter(|&name| spell(name) != **name).map(|name| [name.clone(), spell(name).into_owned()]).collect()
}

/// Refuses a mesh that would not stay valid with the digits that fit in a field of this width.
fn check_fields(mesh: Elements, width: usize) -> Result<()> {
    let as_read = |value: f64| fitted(value, width).parse().unwrap_or(value);
    let points: Vec<Point> = mesh.model.points.par_iter().map(|point| point.map(as_read)).collect();
    if points == mesh.model.points {
        return Ok(());
    }
    let fault = if mesh.is_volume() {
        let mut cells = mesh.tetrahedra.iter().map(|cell| cell.corners.map(|corner| points[corner.index()]));
        cells.find(|&[a, b, c, d]| orient3d(a, b, c, d) != Sign::Positive).map(|corners| corners[0])
    } else {
        let faults = validity::faults(&Model { points, ..mesh.model.clone() });
        faults.first().filter(|_| validity::faults(mesh.model).is_empty()).map(|fault| fault.place)
    };
    fault.map_or(Ok(()), |near| {
        let cause =
            format!("the format's {width} characters for a number are too few for the detail at {}", place(near));
        Err(Error::output(cause, "move the model nearer to the origin, or write .msh or .vtu"))
    })
}

fn rounding(model: &Model) -> Result<Option<Note>> {
    let moves = model.points.iter().map(|&point| (point.distance(point.as_vec3().as_dvec3()), point));
    let moves = moves.filter(|(distance, _)| *distance > 0.0);
    let Some((distance, place)) = moves.clone().max_by(|first, second| first.0.total_cmp(&second.0)) else {
        return Ok(None);
    };
    if distance.is_infinite() {
        let help = "write text STL with --ascii, or another format";
        return Err(Error::output("the coordinates are too large for the single precision of binary STL", help));
    }
    let count = moves.count();
    let message = format!(
        "single precision moved {} by up to {}; --ascii keeps every digit",
        counted(count, "vertex"),
        significant(distance, 2)
    );
    Ok(Some(Note::warning("rounded_to_single", count, message).at(place).by(distance)))
}
