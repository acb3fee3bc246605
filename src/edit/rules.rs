//! The measures that every edit is judged by: which lengths are negligible, and what a bad triangle costs.

use std::sync::Arc;

use super::licence::Licence;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::VertexId;
use crate::scale::ZoneId;

/// The share of the best quality that a corner allows with which its triangle is good enough.
const CORNER_SHARE: f64 = 0.93;

pub const THINNEST_PER_FLATNESS: f64 = 4.0;

#[derive(Clone, Debug)]
pub struct Rules {
    /// Triangles below this are worked on.
    pub floor: f64,
    /// Triangles below this are penalised. It lies above the floor, so that edits leave a margin.
    pub aim: f64,
    /// Whether a triangle in an acute corner counts as good if it is about as good as it can be.
    pub excuses_corners: bool,
    /// The cosine of the feature angle.
    pub corner_cosine: f64,
    /// What computing a point in double precision may be off by.
    pub rounding: f64,
    /// Under the licence for debris, triangles narrower than this may turn over.
    pub debris_width: f64,
    /// For each zone.
    flatness: Arc<[f64]>,
}

impl Rules {
    /// `bounds` holds the whole model.
    pub fn new(bounds: Bounds, flatness: impl Iterator<Item = f64>, feature_angle: f64) -> Self {
        let rounding = rounding(bounds);
        Self {
            floor: 0.0,
            aim: 0.0,
            excuses_corners: false,
            corner_cosine: feature_angle.cos(),
            rounding,
            debris_width: 0.0,
            flatness: flatness.map(|flatness| flatness.max(rounding)).collect(),
        }
    }

    /// Points this near a plane or a line lie on it.
    #[inline]
    pub fn flatness(&self, zone: ZoneId) -> f64 {
        self.flatness.get(zone.index()).copied().unwrap_or(self.rounding)
    }

    /// Triangles narrower than this are degenerate: they have no direction that can be trusted.
    #[inline]
    pub fn thinnest(&self, zone: ZoneId) -> f64 {
        THINNEST_PER_FLATNESS * self.flatness(zone)
    }

    pub fn set_floor(&mut self, floor: f64, excuses_corners: bool) {
        (self.floor, self.excuses_corners) = (floor, excuses_corners);
        self.aim = floor + (0.1 * floor).min(0.15 * (1.0 - floor));
    }

    /// No triangle is marked up from or to a score above this.
    pub fn plain_score(&self) -> f64 {
        self.aim.max(1.01 * self.floor / CORNER_SHARE)
    }

    /// What a triangle costs: nothing from the aim up, and without bound as it flattens.
    #[inline]
    pub fn penalty(&self, score: f64) -> f64 {
        if score >= self.aim { 0.0 } else { (self.aim / score.max(1e-30)).ln().powi(2) }
    }

    /// The quality of a triangle, marked up if it fills a corner between sharp edges that allows no better.
    #[inline]
    pub fn score(&self, vertices: [VertexId; 3], corners: [Point; 3], is_sharp: impl Fn([VertexId; 2]) -> bool) -> f64 {
        let quality = triangle::quality(corners);
        if quality >= self.aim || !self.excuses_corners {
            return quality;
        }
        match best_in_corner(vertices, corners, is_sharp) {
            Some(best) if best > 0.0 && CORNER_SHARE * best < self.floor => {
                // A corner that allows the floor, if only just, still has to reach it.
                let enough = if best > self.floor { self.floor } else { CORNER_SHARE * best };
                quality * self.floor / enough
            }
            _ => quality,
        }
    }

    /// Whether the way that a triangle of this width faces is of no account under a licence.
    #[inline]
    pub fn may_turn_over(&self, licence: Licence, zone: ZoneId, width: impl Fn() -> f64) -> bool {
        match licence {
            Licence::Degenerate => width() < self.thinnest(zone),
            Licence::Debris => width() < self.debris_width,
            _ => false,
        }
    }
}

/// What an export of a shell in single precision may be off by, but always a small share of its deviation.
pub fn export_noise(shell: Bounds, deviation: f64) -> f64 {
    (2.0 * f64::from(f32::EPSILON) * shell.magnitude()).min(1e-6 * shell.diagonal()).min(2e-3 * deviation)
}

/// What computing a point within a box may be off by.
pub fn rounding(bounds: Bounds) -> f64 {
    32.0 * f64::EPSILON * bounds.magnitude()
}

/// The best quality that a triangle could have, if its least angle lies between two kept edges.
pub fn best_in_corner(
    vertices: [VertexId; 3],
    corners: [Point; 3],
    is_kept: impl Fn([VertexId; 2]) -> bool,
) -> Option<f64> {
    let opposite = |corner: usize| corners[(corner + 1) % 3].distance_squared(corners[(corner + 2) % 3]);
    let tip = (1..3).fold(0, |tip, corner| if opposite(corner) < opposite(tip) { corner } else { tip });
    let [next, last] = [(tip + 1) % 3, (tip + 2) % 3];
    (is_kept([vertices[tip], vertices[next]]) && is_kept([vertices[tip], vertices[last]]))
        .then(|| best_with_angle(triangle::angle_between(corners[next] - corners[tip], corners[last] - corners[tip])))
}

/// The quality of the isosceles triangle with this angle at its tip; no other with such an angle is better.
pub fn best_with_angle(angle: f64) -> f64 {
    let sine = (0.5 * angle).sin();
    4.0 * sine * (1.0 - sine)
}
