//! Puts the fins and cracks that were found in a solid back into it, as sheets.

use super::changes::{Change, Changes};
use super::regions::Builder;
use super::soup::Faces;
use super::untangle::{Obstacles, make_meshable, snap};
use super::winding::samples;
use crate::boolean;
use crate::geometry::{Point, triangle};
use crate::model::{Model, RegionId, TriangleIndex};
use crate::snap::repeats::cancel_repeats;
use crate::watch::Watch;

/// An open surface that stays this near to the skin, as a share of its own size, is a stray copy of the skin.
const SCRAP_SHARE: f64 = 0.15;

/// Adds the sheets to a valid model, with the names of their patches. The model stays valid.
///
/// Lone triangles and scraps that lie on the skin are dropped, and so are all sheets if they would stop a mesher.
pub fn add_sheets(
    model: &mut Model,
    sheets: Vec<Faces>,
    names: Vec<String>,
    tolerance: f64,
    changes: &mut Changes,
    watch: Watch,
) {
    if sheets.is_empty() {
        return;
    }
    let index = TriangleIndex::of_all(model);
    let is_scrap = |sheet: &Faces| {
        let corners = sheet.iter().map(|face| face.0);
        let reach = tolerance + SCRAP_SHARE * corners.clone().map(triangle::area).sum::<f64>().sqrt();
        sheet.len() == 1 || samples(corners, 32).iter().all(|&(point, _)| index.closest(model, point, reach).is_some())
    };
    let (mut scraps, sheets): (Vec<Faces>, Vec<Faces>) = sheets.into_iter().partition(is_scrap);
    if !sheets.is_empty() {
        let mut account = Changes::default();
        if let Some(whole) = with_sheets(model, &sheets, names, tolerance, &mut account, watch) {
            *model = whole;
            changes.absorb(account);
            sheets.iter().for_each(|sheet| changes.record(Change::Sheets, place(sheet), 0.0));
        } else {
            scraps.extend(sheets);
        }
    }
    scraps.iter().for_each(|scrap| changes.record_many(Change::Scraps, scrap.len(), place(scrap), 0.0));
}

fn with_sheets(
    solid: &Model,
    sheets: &[Faces],
    names: Vec<String>,
    tolerance: f64,
    changes: &mut Changes,
    watch: Watch,
) -> Option<Model> {
    let mut whole = solid.clone();
    let mut builder = Builder::with_names(&mut whole, names);
    sheets.iter().for_each(|sheet| builder.add(sheet, RegionId::OUTSIDE));
    cancel_repeats(&mut whole);
    let added = whole.triangle_ids().filter(|&id| !whole.patch_of(id).bounds_volume()).collect();
    snap(&mut whole, added, tolerance, changes);
    // Besides cutting, this finds the region that each sheet lies in.
    let mut whole = boolean::resolve(&whole, watch).ok()?.model;
    make_meshable(&mut whole, tolerance, changes, watch).ok()?;
    (Obstacles::of(&whole).count() <= Obstacles::of(solid).count()).then_some(whole)
}

pub fn place(sheet: &Faces) -> Point {
    triangle::centroid(sheet[0].0)
}
