//! What a format cannot hold of a model, and how the formats without regions store it.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::{Format, WriteOptions, msh, names};
use crate::error::{Error, Result};
use crate::model::{Model, Patch, RegionId, TriangleId, VertexId};
use crate::note::Note;
use crate::words::{counted, significant};

/// A triangle as formats without regions store it: a skin faces outwards, whichever side its region is on.
#[inline]
pub fn outward(model: &Model, triangle: TriangleId) -> [VertexId; 3] {
    let [a, b, c] = model.vertices(triangle);
    if faces_inward(model.patch_of(triangle)) { [a, c, b] } else { [a, b, c] }
}

pub fn faces_inward(patch: &Patch) -> bool {
    patch.back == RegionId::OUTSIDE && patch.front != RegionId::OUTSIDE
}

/// A warning for each thing that writing would lose.
pub fn of(model: &Model, format: Format, options: &WriteOptions) -> Result<Vec<Note>> {
    use Format::*;
    let is_binary_stl = format == Stl && !options.ascii;
    let mut notes = Vec::new();
    if is_binary_stl {
        notes.extend(rounding(model)?);
    }
    let mut warn = |kind, count, what: String| {
        notes.push(Note::warning(kind, count, format!("{what}; .vtu and .msh keep everything")));
    };

    let regions = model.region_names.len();
    if regions > 1 && matches!(format, Stl | Obj | Off | Ply | Medit) {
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
        if regions > 0 && !model.patches.iter().all(Patch::bounds_volume) {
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
    let spell: fn(&str) -> Cow<'_, str> = match format {
        Stl | Obj | Medit if !is_binary_stl => names::one_line,
        Msh | Geo => msh::physical_name,
        Vtu => names::legal_in_xml,
        _ => return Ok(notes),
    };
    let region_names = model.region_names.iter().filter(|_| matches!(format, Vtu | Msh | Geo));
    let all_names = model.patches.iter().map(|patch| &patch.name).chain(region_names);
    let changed: Vec<&String> = all_names.filter(|&name| spell(name) != **name).collect();
    if let Some(first) = changed.first() {
        let (count, spelt) = (counted(changed.len(), "name"), spell(first));
        let message = format!("changed {count} to suit the format, such as {first:?} to {spelt:?}");
        notes.push(Note::warning("names_changed", changed.len(), message));
    }
    Ok(notes)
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
