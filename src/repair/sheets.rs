//! Puts the fins and cracks that were found in a solid back into it, as sheets.

use super::changes::{Change, Changes};
use super::close::Faces;
use super::edits::{cancel_repeats, triangle_tree};
use super::field::samples;
use super::regions::Builder;
use super::untangle::{Obstacles, make_meshable};
use crate::boolean;
use crate::geometry::{Point, triangle};
use crate::model::{Model, RegionId, TriangleId};

/// An open surface that stays this near to the skin, as a share of its own size, is a stray copy of the skin.
const SCRAP_SHARE: f64 = 0.15;

/// Adds the sheets to a valid model, with the names of their patches. The model stays valid.
///
/// Lone triangles and scraps that lie on the skin are dropped, and so are all sheets if they would stop a mesher.
pub fn add_sheets(model: &mut Model, sheets: Vec<Faces>, names: Vec<String>, tolerance: f64, changes: &mut Changes) {
    if sheets.is_empty() {
        return;
    }
    let tree = triangle_tree(model);
    let is_scrap = |sheet: &Faces| {
        let corners = sheet.iter().map(|face| face.0);
        let reach = tolerance + SCRAP_SHARE * corners.clone().map(triangle::area).sum::<f64>().sqrt();
        sheet.len() == 1
            || samples(corners, 32).iter().all(|&(point, _)| {
                let foot = |index: usize| triangle::nearest_on_triangle(point, model.corners(TriangleId::new(index)));
                tree.nearest(point, reach, |index| foot(index).distance_squared(point)).is_some()
            })
    };
    let (mut scraps, sheets): (Vec<Faces>, Vec<Faces>) = sheets.into_iter().partition(is_scrap);
    if !sheets.is_empty() {
        let mut account = Changes::default();
        if let Some(whole) = with_sheets(model, &sheets, names, tolerance, &mut account) {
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
) -> Option<Model> {
    let mut whole = solid.clone();
    let mut builder = Builder::with_names(&mut whole, names);
    sheets.iter().for_each(|sheet| builder.add(sheet, RegionId::OUTSIDE));
    cancel_repeats(&mut whole);
    super::snap::snap(&mut whole, tolerance, Some(sheets.iter().flatten().flat_map(|face| face.0).collect()), changes);
    // Besides cutting, this finds the region that each sheet lies in.
    let mut whole = boolean::resolve(&whole).ok()?.model;
    (make_meshable(&mut whole, tolerance, changes).count() <= Obstacles::of(solid).count()).then_some(whole)
}

pub fn place(sheet: &Faces) -> Point {
    triangle::centroid(sheet[0].0)
}
