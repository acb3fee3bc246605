//! Measures the components of an arrangement.

use super::arrangement::Arrangement;
use super::components::Components;
use crate::geometry::{Point, triangle};

/// The size of a component.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub triangles: usize,
    pub area: f64,
    /// What it adds to the volume of whatever lies behind it.
    pub volume: f64,
    /// A point on it.
    pub place: Point,
}

/// The extent of each component from 1.
pub fn extents(arrangement: &Arrangement, components: &Components) -> Vec<Extent> {
    let (model, origin) = (arrangement.model(), arrangement.footprints.bounds.centre());
    let mut extents = vec![Extent::default(); components.samples.len() + 1];
    let mut add = |component: usize, corners: [Point; 3]| {
        let (extent, normal) = (&mut extents[component], triangle::scaled_normal(corners));
        extent.triangles += 1;
        extent.area += 0.5 * normal.length();
        extent.volume += normal.dot(corners[0] - origin) / 6.0;
        extent.place = triangle::centroid(corners);
    };
    model.triangle_ids().for_each(|id| add(components.of_triangles()[id.index()] as usize, model.corners(id)));
    for (number, cut) in arrangement.cuts.iter().enumerate() {
        let points: Vec<Point> = cut.names.iter().map(|name| name.recipe(model).near()).collect();
        for piece in &cut.pieces {
            add(components.of_field(number, piece.field), piece.sites.map(|site| points[site as usize]));
        }
    }
    extents.split_off(1)
}
