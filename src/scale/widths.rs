//! The widths of walls and gaps, measured by rays along the normal.

use crate::geometry::{Point, triangle};
use crate::model::{Model, TriangleId, TriangleIndex};

/// Faces at more than about 15° to each other form a corner, not a wall or a gap.
const PARALLEL_COSINE: f64 = 0.966;
/// Faces at less than about a quarter of a degree are taken never to meet.
const LEAST_TAPER: f64 = 0.004;
/// A wedge is followed for this many halvings of its width before it counts as closing.
const HALVINGS_OF_A_WEDGE: usize = 3;

/// The way straight across a wall or a gap.
#[derive(Clone, Copy, Debug)]
pub struct Chord {
    pub start: Point,
    /// Of unit length, and normal to the surface at the start.
    pub direction: Point,
    pub width: f64,
    pub far: TriangleId,
}

#[derive(Clone, Copy)]
pub struct Gauge<'a> {
    pub model: &'a Model,
    pub index: &'a TriangleIndex,
}

impl Gauge<'_> {
    fn normal(&self, id: TriangleId) -> Point {
        triangle::scaled_normal(self.model.corners(id)).normalize_or_zero()
    }

    /// The chords within `limit` from a point of a triangle, on both its sides.
    pub fn chords(self, id: TriangleId, start: Point, limit: f64) -> impl Iterator<Item = Chord> {
        let normal = self.normal(id);
        [normal, -normal].into_iter().filter_map(move |direction| self.chord(id, start, direction, limit))
    }

    fn chord(&self, id: TriangleId, start: Point, direction: Point, limit: f64) -> Option<Chord> {
        let (far, width) = self.index.first_along(self.model, start, direction, limit, |other, _| other != id)?;
        (self.normal(far).dot(direction).abs() > PARALLEL_COSINE).then_some(Chord { start, direction, width, far })
    }

    /// The chord across the same wall or gap, a step along it.
    fn beside(&self, chord: &Chord, step: Point) -> Option<Chord> {
        let (id, start) = self.index.closest(self.model, chord.start + step, 0.5 * step.length())?;
        let normal = self.normal(id);
        let direction = normal * normal.dot(chord.direction).signum();
        let next = self.chord(id, start, direction, 2.0 * chord.width)?;
        (direction.dot(chord.direction) > 0.7).then_some(next)
    }

    /// Whether the width keeps halving in the direction in which it falls, as in a wedge that closes at a seam.
    pub fn closes(&self, chord: &Chord) -> bool {
        let narrower = |chord: &Chord| {
            let far_normal = self.normal(chord.far);
            let taper = far_normal / far_normal.dot(chord.direction) - chord.direction;
            let step = (taper.length() > LEAST_TAPER).then(|| taper * (0.5 * chord.width / taper.length_squared()))?;
            self.beside(chord, step).filter(|next| next.width < 0.8 * chord.width)
        };
        std::iter::successors(Some(*chord), narrower).nth(HALVINGS_OF_A_WEDGE).is_some()
    }

    /// Whether the width is about the same at this distance in two directions at right angles, as it is not on a rod.
    pub fn extends(&self, chord: &Chord, distance: f64) -> bool {
        let (first, second) = chord.direction.any_orthonormal_pair();
        let is_alike =
            |way: &Point| self.beside(chord, distance * *way).is_some_and(|next| next.width > 0.5 * chord.width);
        [first, second].into_iter().all(|way| [way, -way].iter().any(is_alike))
    }
}
