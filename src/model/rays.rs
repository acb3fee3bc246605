//! Exact winding numbers, by casting rays along an axis.

use smallvec::SmallVec;

use super::{Model, TriangleId, TriangleIndex};
use crate::geometry::probe::Probe;
use crate::geometry::{Bounds, Sign};

/// How often each labelled surface winds around a point: `(label, count)` in ascending order, with no zero count.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Winding(SmallVec<[(u32, i32); 6]>);

impl Winding {
    /// Steps through a triangle with these labels behind and in front: `count` times against its normal.
    pub fn cross(&mut self, [back, front]: [u32; 2], count: i32) {
        for (label, change) in [(back, count), (front, -count)] {
            match self.0.binary_search_by_key(&label, |entry| entry.0) {
                Ok(at) if self.0[at].1 + change == 0 => drop(self.0.remove(at)),
                Ok(at) => self.0[at].1 += change,
                Err(at) => self.0.insert(at, (label, change)),
            }
        }
    }

    pub fn count(&self, label: u32) -> i32 {
        self.0.iter().find(|entry| entry.0 == label).map_or(0, |entry| entry.1)
    }

    /// The labels that wind around the point the wrong way.
    pub fn inverted(&self) -> impl Iterator<Item = u32> {
        self.0.iter().filter(|entry| entry.1 < 0).map(|entry| entry.0)
    }

    /// The labels that wind around the point at least once.
    pub fn enclosing(&self) -> impl Iterator<Item = u32> {
        self.0.iter().filter(|entry| entry.1 > 0).map(|entry| entry.0)
    }
}

/// What a line through a probe finds.
#[derive(Clone, Debug, Default)]
pub struct Sounding {
    /// Just before the probe and just after it, along the axis.
    pub windings: [Winding; 2],
    /// The triangles that it pierces at the probe itself, in ascending order.
    pub through: SmallVec<[TriangleId; 4]>,
}

/// A half-line from a probe along an axis.
#[derive(Clone, Copy, Debug)]
pub struct Ray<'a> {
    probe: &'a Probe,
    axis: usize,
    heading: Sign,
}

impl<'a> Ray<'a> {
    /// The ray that leaves `bounds` soonest.
    pub fn new(probe: &'a Probe, axis: usize, bounds: &Bounds) -> Self {
        let heading = if probe.bounds().low[axis] < bounds.centre()[axis] { Sign::Negative } else { Sign::Positive };
        Self { probe, axis, heading }
    }

    pub fn bounds(&self) -> Bounds {
        let mut reach = self.probe.bounds();
        match self.heading {
            Sign::Positive => reach.high[self.axis] = f64::INFINITY,
            _ => reach.low[self.axis] = f64::NEG_INFINITY,
        }
        reach
    }

    /// Counts signed crossings. `labels` gives what lies behind and in front of a triangle, and `index` has to hold
    /// every triangle that the ray meets.
    pub fn cast(&self, model: &Model, index: &TriangleIndex, labels: impl Fn(TriangleId) -> [u32; 2]) -> Sounding {
        self.cast_from(TriangleId(0), model, index, labels).unwrap_or_default()
    }

    /// As [`cast`](Self::cast), but gives up on finding that the probe lies on a triangle earlier than `own`.
    pub fn cast_from(
        &self,
        own: TriangleId,
        model: &Model,
        index: &TriangleIndex,
        labels: impl Fn(TriangleId) -> [u32; 2],
    ) -> Option<Sounding> {
        let mut is_covered = false;
        let mut beyond = Winding::default();
        let mut through = SmallVec::<[(TriangleId, i32); 4]>::new();
        index.for_each_overlap(&self.bounds(), |triangle| {
            if is_covered {
                return;
            }
            let corners = model.corners(triangle);
            let Some(facing) = self.probe.pierces(&corners, self.axis) else { return };
            let leaving = facing * self.heading;
            match self.probe.side(corners) {
                Sign::Zero if triangle < own => is_covered = true,
                Sign::Zero => through.push((triangle, leaving as i32)),
                side if side != leaving => beyond.cross(labels(triangle), leaving as i32),
                _ => {}
            }
        });
        through.sort_unstable();
        let mut behind = beyond.clone();
        through.iter().for_each(|&(triangle, count)| behind.cross(labels(triangle), count));
        let windings = if self.heading == Sign::Positive { [behind, beyond] } else { [beyond, behind] };
        (!is_covered).then(|| Sounding { windings, through: through.into_iter().map(|hit| hit.0).collect() })
    }
}

impl Model {
    /// The numbers of the regions behind and in front of a triangle, as labels for [`Ray::cast`].
    #[inline]
    pub(crate) fn region_labels(&self, triangle: TriangleId) -> [u32; 2] {
        let patch = self.patch_of(triangle);
        [patch.back.0, patch.front.0]
    }
}
