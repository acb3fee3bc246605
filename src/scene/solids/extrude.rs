//! `linear_extrude`.

use glam::DVec2;

use super::check_triangles;
use super::facets::{Chord, Facets, MOST_ROWS, WALL_ASPECT, within_limit};
use super::fill::Filling;
use super::outline::{Outline, even_cuts};
use super::surfaces::Solid;
use crate::curved::Sweep;
use crate::error::Result;
use crate::model::{Model, PatchId, VertexId};
use crate::scene::degrees::direction;
use crate::scene::shape::Bits;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Extrusion {
    /// The heights of the bottom and the top.
    pub ends: Bits<[f64; 2]>,
    /// In degrees, clockwise seen from above.
    pub twist: Bits<f64>,
    /// Of the top.
    pub scale: Bits<DVec2>,
    pub slices: Option<usize>,
    pub facets: Facets,
}

impl Extrusion {
    pub fn build(&self, outline: &Outline, chord: Chord) -> Result<Solid> {
        let model = self.triangles(outline, chord)?;
        let sweep = Sweep::Extruded { ends: self.ends.0, twist: -self.twist.0.to_radians(), scale: self.scale.0 };
        // Slices that the scene has stated stay flat, and a wall that ends in a ridge has no smooth form.
        let is_free = self.slices.is_none() && self.facets.is_smooth();
        let has_ridge = self.scale.0.min_element() == 0.0 && !self.is_uniform();
        Ok(if sweep.keeps_lines_flat() || (is_free && !has_ridge) {
            Solid::swept(model, outline.clone(), sweep)
        } else {
            model.into()
        })
    }

    fn triangles(&self, outline: &Outline, chord: Chord) -> Result<Model> {
        let (outline, slices, is_refined) = match (self.slices, &self.facets) {
            (Some(slices), _) => (outline.clone(), slices as f64, false),
            (None, Facets::Smooth) => self.smooth_division(outline, chord)?,
            (None, _) => (outline.clone(), self.faceted_slices(outline), false),
        };
        let slices = within_limit(slices)?;
        check_triangles(2 * slices * outline.edges.len())?;
        let [bottom, top] = self.ends.0;
        let place = |point: DVec2, slice: usize| {
            let share = slice as f64 / slices as f64;
            let (scale, height) = match slice == slices {
                true => (self.scale.0, top),
                false => (1.0 + (self.scale.0 - 1.0) * share, bottom + (top - bottom) * share),
            };
            (scale * direction(-self.twist.0 * share).rotate(point) + 0.0).extend(height)
        };
        let mut model = Model::solid(Vec::new(), Vec::new());
        let layers: Vec<Vec<VertexId>> = (0..=slices)
            .map(|slice| outline.points.iter().map(|&point| model.add_point(place(point, slice))).collect())
            .collect();
        for (lower, upper) in layers.iter().zip(&layers[1..]) {
            for edge in &outline.edges {
                self.add_wall(&mut model, edge.map(|end| lower[end as usize]), edge.map(|end| upper[end as usize]));
            }
        }
        let cap = Filling::new(&outline, is_refined)?;
        cap.add_to(&mut model, &layers[0], |point| place(point, 0), true);
        if self.scale.0.min_element() > 0.0 {
            cap.add_to(&mut model, &layers[slices], |point| place(point, slices), false);
        } else {
            model.merge_equal_points();
            model.retain_triangles(|_, [a, b, c]| a != b && b != c && c != a);
        }
        model.drop_unused_points();
        Ok(model)
    }

    //  d --- c
    //  |     |     Split along the shorter diagonal, as OpenSCAD does; a tie goes with the twist.
    //  a --- b
    fn add_wall(&self, model: &mut Model, [a, b]: [VertexId; 2], [d, c]: [VertexId; 2]) {
        let across = |from, to| model.point(from).truncate().distance_squared(model.point(to).truncate());
        let (rising, falling) = (across(a, c), across(b, d));
        let is_tie = (rising - falling).abs() <= 1e-9 * (rising + falling);
        let is_rising = if is_tie { self.twist.0 >= 0.0 } else { rising < falling };
        for triangle in if is_rising { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] } {
            model.add_triangle(triangle, PatchId(0));
        }
    }

    fn height(&self) -> f64 {
        self.ends.0[1] - self.ends.0[0]
    }

    fn is_uniform(&self) -> bool {
        self.scale.0.x == self.scale.0.y
    }

    /// The number of slices that OpenSCAD 2021 makes.
    fn faceted_slices(&self, outline: &Outline) -> f64 {
        let (twist, scale) = (self.twist.0.abs(), self.scale.0);
        let farthest = |scale: DVec2| outline.points.iter().map(|point| (*point * scale).length()).fold(0.0, f64::max);
        let (for_twist, for_stretch) = match &self.facets {
            Facets::Spacing { angle, size } => {
                let pieces = |travel: f64| (travel.hypot(self.height()) / size.0).ceil();
                let taper = if self.is_uniform() { scale.x.min(1.0 / scale.x) } else { 1.0 };
                let travel = farthest(DVec2::ONE) * spiral_length(twist.to_radians(), taper);
                ((twist / angle.0).ceil().min(pieces(travel)), pieces(farthest(scale - 1.0)))
            }
            Facets::Count(count) => ((twist / 360.0 * count.0).ceil(), count.0),
            Facets::Smooth => (1.0, 1.0),
        };
        for_twist.max((twist / 120.0).ceil()).max(if self.is_uniform() { 1.0 } else { for_stretch })
    }

    /// The outline and the slices that hold the chord tolerance, and whether the caps can be shaped well.
    fn smooth_division(&self, outline: &Outline, chord: Chord) -> Result<(Outline, f64, bool)> {
        let (twist, scale) = (self.twist.0.abs(), self.scale.0);
        let lengths = outline.sorted_lengths();
        if twist == 0.0 && self.is_uniform() {
            // Edges of unlike lengths need a graded mesh, which improving makes.
            let is_curve = outline.is_even_curve();
            let rows = self.height() / (WALL_ASPECT * lengths[lengths.len() / 2]);
            return Ok((outline.clone(), if is_curve { rows.ceil().min(MOST_ROWS) } else { 1.0 }, is_curve));
        }
        let growth = scale.max_element().max(1.0);
        let radius = growth * outline.points.iter().map(|point| point.length()).fold(0.0, f64::max);
        let turns = twist / 360.0 * Facets::Smooth.segments(radius, chord)? as f64;
        // A cell that is `width` wide and is warped by an angle sags by a quarter of their product.
        let warp = twist.to_radians() + (scale.x - scale.y).abs() / growth;
        let square_width = (2.0 * chord.at(radius) * self.height() / warp).sqrt();
        let slices = within_limit(turns.max((self.height() / square_width).min(MOST_ROWS)).ceil())? as f64;
        let width = 2.0 * chord.at(radius) * slices / (warp * growth);
        check_triangles((2.0 * slices * lengths.iter().sum::<f64>() / width) as usize)?;
        let divided = outline.divided(|[tail, head]| even_cuts((tail.distance(head) / width).ceil() as usize));
        Ok((divided, slices, true))
    }
}

/// The length of an Archimedean spiral that turns by an angle while its radius grows from `taper` to 1.
fn spiral_length(radians: f64, taper: f64) -> f64 {
    if taper == 1.0 || radians == 0.0 {
        return radians;
    }
    let end = radians / (1.0 - taper);
    let from_centre = |angle: f64| (angle * angle.hypot(1.0) + angle.asinh()) / (2.0 * end);
    from_centre(end) - from_centre(end - radians)
}
