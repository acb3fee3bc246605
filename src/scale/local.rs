//! How far the surface may stray at each place. Widths are measured only where they are asked for, and once.

use std::sync::atomic::{AtomicU32, Ordering};

use super::DEVIATION_SHARE;
use super::shells::{Shells, Zone};
use super::widths::{Chord, Gauge};
use crate::curved::CurvedSurfaces;
use crate::geometry::{Point, triangle};
use crate::model::{Model, TriangleId, TriangleIndex, VertexId};

/// The default deviation, as a share of the width of a wall or a gap.
const WIDTH_SHARE: f64 = 0.025;
/// A feature can vanish if both its sides reach its middle within the deviation,
const VANISHING_DEVIATIONS: f64 = 2.0;
/// and it does not stretch for this many deviations.
const EXTENT_DEVIATIONS: f64 = 10.0;
/// Exports in single precision are noisy at about this share of a shell's deviation, so no bound is tighter.
const LEAST_SHARE: f64 = 0.004;

/// A seam moves farther than the surfaces that meet in it, by one over the sine of their angle.
const SLACK_PER_SAG: f64 = 4.0;

/// The user's bound, or the default.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DeviationLimit {
    /// One length for the whole model.
    Everywhere(f64),
    /// What shell sizes and widths allow, up to this length.
    Local(f64),
}

impl DeviationLimit {
    pub fn greatest(self) -> f64 {
        let (Self::Everywhere(length) | Self::Local(length)) = self;
        length
    }

    /// The bound on a shell of this diagonal, where it has no thin wall or gap.
    pub fn on_shell(self, diagonal: f64) -> f64 {
        match self {
            Self::Everywhere(length) => length,
            Self::Local(length) => length.min(DEVIATION_SHARE * diagonal),
        }
    }
}

/// A model with its index and its local lengths.
pub struct LocalScale<'a> {
    pub model: &'a Model,
    pub index: TriangleIndex,
    pub shells: Shells,
    pub limit: DeviationLimit,
    /// For each triangle, the bits of its bound as a share of its shell's; 0 until it is measured.
    shares: Vec<AtomicU32>,
    /// For each triangle, how far it or one beside it lies from a true surface; empty if there is none.
    slacks: Vec<f64>,
}

impl<'a> LocalScale<'a> {
    pub fn new(model: &'a Model, limit: DeviationLimit) -> Self {
        let (index, shells) = rayon::join(|| TriangleIndex::of_all(model), || Shells::new(model));
        Self {
            model,
            index,
            shells,
            limit,
            shares: model.triangle_ids().map(|_| AtomicU32::new(0)).collect(),
            slacks: Vec::new(),
        }
    }

    /// Allows for the way from facets to the true surfaces that they stand for, which is no deviation.
    pub fn allow_for(&mut self, curved: &CurvedSurfaces) {
        let (model, mut at_vertices) = (self.model, vec![0.0f64; self.model.points.len()]);
        for (id, surface) in model.triangle_ids().zip(curved.assign(model)) {
            let sag = surface.map_or(0.0, |surface| curved[surface].sag(model.corners(id)));
            model
                .vertices(id)
                .iter()
                .for_each(|vertex| at_vertices[vertex.index()] = at_vertices[vertex.index()].max(sag));
        }
        let slack = |corners: &[VertexId; 3]| {
            SLACK_PER_SAG * corners.iter().map(|id| at_vertices[id.index()]).fold(0.0, f64::max)
        };
        self.slacks = model.triangles.iter().map(slack).collect();
    }

    #[inline]
    pub fn slack(&self, id: TriangleId) -> f64 {
        self.slacks.get(id.index()).copied().unwrap_or(0.0)
    }

    #[inline]
    pub fn zone_deviation(&self, zone: &Zone) -> f64 {
        self.limit.on_shell(zone.bounds.diagonal())
    }

    /// The bound on a triangle's shell, which its own never exceeds.
    #[inline]
    pub fn shell_deviation(&self, id: TriangleId) -> f64 {
        self.zone_deviation(self.shells.zone(id))
    }

    /// How far the surface may stray from a triangle.
    pub fn deviation(&self, id: TriangleId) -> f64 {
        if let DeviationLimit::Everywhere(length) = self.limit {
            return length;
        }
        let (cell, greatest) = (&self.shares[id.index()], self.shell_deviation(id));
        if cell.load(Ordering::Relaxed) == 0 {
            let width = self.least_width(id, greatest / WIDTH_SHARE);
            cell.store(((WIDTH_SHARE * width / greatest).clamp(LEAST_SHARE, 1.0) as f32).to_bits(), Ordering::Relaxed);
        }
        greatest * f64::from(f32::from_bits(cell.load(Ordering::Relaxed)))
    }

    fn least_width(&self, id: TriangleId, limit: f64) -> f64 {
        let corners = self.model.corners(id);
        let centre = triangle::centroid(corners);
        let outer = corners.into_iter().filter(|corner| corner.distance(centre) > 0.25 * limit);
        let places = std::iter::once(centre).chain(outer.map(|corner| centre.lerp(corner, 0.75)));
        places
            .flat_map(|place| self.walls_and_gaps(id, place, limit))
            .map(|chord| chord.width)
            .fold(f64::INFINITY, f64::min)
    }

    /// The chords within `limit` from a point of a triangle, less those of wedges and of features that could vanish.
    pub fn walls_and_gaps(&self, id: TriangleId, place: Point, limit: f64) -> impl Iterator<Item = Chord> {
        let gauge = Gauge { model: self.model, index: &self.index };
        let deviation = DEVIATION_SHARE * self.shells.zone(id).bounds.diagonal();
        let counts = move |chord: &Chord| {
            let could_vanish =
                chord.width < VANISHING_DEVIATIONS * deviation && !gauge.extends(chord, EXTENT_DEVIATIONS * deviation);
            self.shells.zone(id).body != self.shells.zone(chord.far).body || !(could_vanish || gauge.closes(chord))
        };
        gauge.chords(id, place, limit).filter(counts)
    }
}
