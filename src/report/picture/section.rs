//! A plane section, filled with the colours of the regions that it cuts.

use rustc_hash::FxHashSet;

use super::canvas::{Canvas, Pen};
use super::enclosure::{Enclosure, cut_segments};
use super::raster::{Raster, View};
use crate::geometry::{Bounds, Point};
use crate::model::{Model, RegionId};
use crate::report::palette::{Colour, INK, PAPER, RULE, label_colour};

/// The plane lies this share of the model off its middle, where faces and edges are apt to lie.
const OFF_MIDDLE: f64 = 1.3e-5;

/// A plane normal to an axis.
pub struct Section {
    pub axis: usize,
    /// Where it lies, for a caption.
    pub position: f64,
    /// The regions that it cuts, in order.
    pub regions: Vec<RegionId>,
    level: f64,
}

impl Section {
    /// Of the three planes through the middle of the contents, the one that cuts most regions, and then most surface.
    pub fn through(model: &Model, enclosure: &Enclosure) -> Self {
        let contents = Bounds::around(enclosure.contents(model));
        let rated = [2, 0, 1].map(|axis| {
            let position = contents.centre()[axis];
            let level = position + OFF_MIDDLE * (contents.high - contents.low)[axis];
            let (mut regions, mut length) = (FxHashSet::default(), 0.0);
            for (id, [tail, head]) in cut_segments(model, model.triangle_ids(), axis, level) {
                regions.extend([model.patch_of(id).back, model.patch_of(id).front]);
                length += if enclosure.has_triangle(id) { 0.0 } else { tail.distance(head) };
            }
            let regions: Vec<RegionId> = model.region_ids().filter(|region| regions.contains(region)).collect();
            // Rounded, so that of planes that are alike the last wins, which is the view from the front.
            ((regions.len(), (100.0 * length / contents.diagonal()) as u64), Self { axis, position, regions, level })
        });
        let [first, others @ ..] = rated;
        others.into_iter().fold(first, |best, other| if other.0 >= best.0 { other } else { best }).1
    }

    /// Where there is no material, what lies behind the plane shows in grey. Only closed regions can be filled.
    pub fn draw(&self, model: &Model, enclosure: &Enclosure, size: [usize; 2], is_filled: bool) -> Canvas {
        let towards_eye = [Point::X, Point::NEG_Y, Point::Z][self.axis];
        let view = View { towards_eye, cut: Some(Point::AXES[self.axis] * self.level) };
        let raster = Raster::new(model, view, size, &enclosure.framed(model).0, |_| true);
        let fill = |near: RegionId| (is_filled && near != RegionId::OUTSIDE).then(|| fill_colour(near, enclosure));
        let mut canvas = raster.paint_filled(|_, _| RULE.lerp(PAPER, 0.6), fill);
        let segments = cut_segments(model, model.triangle_ids(), self.axis, self.level);
        let in_picture = segments.filter_map(|(_, ends)| Some(raster.cropped(ends)?.map(|end| raster.locate(end).0)));
        canvas.stroke(&in_picture.collect::<Vec<_>>(), Pen::new(INK, 1.2));
        canvas
    }
}

/// An enclosing region is pale, so that the parts stand out.
pub fn fill_colour(region: RegionId, enclosure: &Enclosure) -> Colour {
    label_colour(region.index() - 1).lerp(PAPER, if enclosure.has_region(region) { 0.86 } else { 0.0 })
}
