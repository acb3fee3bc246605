//! Solids of revolution about the z axis. A profile's x is the radius, and its y the height.

use std::f64::consts::TAU;

use glam::{DAffine2, DVec2};

use super::check_triangles;
use super::facets::{Chord, Facets, MOST_ROWS, WALL_ASPECT, within_limit};
use super::fill::Filling;
use super::outline::{Outline, even_cuts};
use super::surfaces::Solid;
use crate::curved::Sweep;
use crate::error::{Error, Result};
use crate::model::{Model, PatchId, VertexId};
use crate::scene::degrees::{direction, step_direction};
use crate::words::significant;

/// How a profile is turned.
pub struct Lathe<'a> {
    /// The number of segments in the ring of each radius.
    pub segments: &'a dyn Fn(f64) -> usize,
    /// `None` for a full turn.
    pub degrees: Option<f64>,
    /// Whether it starts along −x.
    pub is_opposite: bool,
    /// Whether walls and caps are divided into well-shaped triangles.
    pub is_smooth: bool,
}

/// A ring is made at most this many times finer to suit a thin tube.
const MOST_STRETCH: f64 = 4.0;

pub fn rotate_extrude(profile: &Outline, degrees: f64, facets: &Facets, chord: Chord) -> Result<Solid> {
    let mut profile = profile.clone();
    let reach = profile.points.iter().map(|point| point.x.abs()).fold(0.0, f64::max);
    // Rounding may leave a point that was drawn on the axis just beside it.
    profile.points.iter_mut().filter(|point| point.x.abs() < 1e-12 * reach).for_each(|point| point.x = 0.0);
    let left = profile.points.iter().map(|point| point.x).fold(0.0, f64::min);
    if left < 0.0 && profile.points.iter().any(|point| point.x > 0.0) {
        let message = format!("the profile crosses the axis: it reaches x = {}", significant(left, 6));
        return Err(Error::input(message, "keep it on one side of x = 0, by moving it or cutting it with a `square`"));
    }
    let profile = profile.transformed(DAffine2::from_scale(DVec2::new(if left < 0.0 { -1.0 } else { 1.0 }, 1.0)));
    let mut full = facets.segments(reach, chord)?;
    if facets.is_smooth() && profile.edges.len() >= 16 {
        let lengths = profile.sorted_lengths();
        let square = TAU * reach / (WALL_ASPECT * lengths[lengths.len() / 2]);
        full *= (square / full as f64).round().clamp(1.0, MOST_STRETCH) as usize;
    }
    let share = full as f64 * degrees.abs() / 360.0;
    let segments = within_limit(if facets.is_smooth() { share.ceil() } else { share })?;
    let degrees = (degrees != 360.0).then_some(degrees);
    // OpenSCAD 2021 starts a full turn opposite to the profile, which shows when the segments are odd in number.
    let is_opposite = (left < 0.0) != degrees.is_none();
    Lathe { segments: &|_| segments, degrees, is_opposite, is_smooth: facets.is_smooth() }.turn(&profile)
}

impl Lathe<'_> {
    pub fn turn(&self, profile: &Outline) -> Result<Solid> {
        let model = self.triangles(profile)?;
        Ok(if self.is_smooth { Solid::swept(model, profile.clone(), Sweep::Revolved) } else { model.into() })
    }

    fn triangles(&self, profile: &Outline) -> Result<Model> {
        let reach = profile.points.iter().map(|point| point.x).fold(0.0, f64::max);
        let mut counts: Vec<usize> = profile.points.iter().map(|point| (self.segments)(point.x)).collect();
        let profile = profile.divided(|ends| {
            let (cuts, segments): (Vec<f64>, Vec<usize>) = self.inner_rings(ends, reach).into_iter().unzip();
            counts.extend(segments);
            cuts
        });
        check_triangles(2 * counts.iter().sum::<usize>())?;
        let mut model = Model::solid(Vec::new(), Vec::new());
        let rings: Vec<Vec<VertexId>> =
            profile.points.iter().zip(counts).map(|(&point, count)| self.ring(&mut model, point, count)).collect();
        for &edge in &profile.edges {
            let [tail, head] = edge.map(|end| &rings[end as usize][..]);
            if self.is_cap(profile.ends(edge)) {
                self.add_cap(&mut model, profile.ends(edge), [tail, head])?;
            } else {
                stitch(&mut model, tail, head);
            }
        }
        if self.degrees.is_some() {
            let face = Filling::new(&profile, self.is_smooth)?;
            for end in [0, 1] {
                let border: Vec<VertexId> = rings.iter().map(|ring| ring[end * (ring.len() - 1)]).collect();
                let outwards = self.direction(end, 1);
                face.add_to(&mut model, &border, |point| (outwards * point.x + 0.0).extend(point.y), end == 1);
            }
        }
        model.drop_unused_points();
        Ok(model)
    }

    /// Whether an edge of the profile sweeps a whole disc or annulus.
    fn is_cap(&self, [tail, head]: [DVec2; 2]) -> bool {
        self.degrees.is_none() && tail.y == head.y
    }

    /// Steps always run anticlockwise.
    fn direction(&self, step: usize, count: usize) -> DVec2 {
        let outwards = match self.degrees {
            None => step_direction(step, count),
            Some(degrees) => {
                direction(degrees * ((if degrees > 0.0 { step } else { count - step }) as f64 / count as f64))
            }
        };
        if self.is_opposite { -outwards } else { outwards }
    }

    /// The vertices at both ends of each segment; only one for a point on the axis.
    fn ring(&self, model: &mut Model, point: DVec2, count: usize) -> Vec<VertexId> {
        if point.x == 0.0 {
            return vec![model.add_point(DVec2::ZERO.extend(point.y))];
        }
        let mut add = |step| model.add_point((self.direction(step, count) * point.x + 0.0).extend(point.y));
        let mut ring: Vec<VertexId> = (0..count).map(&mut add).collect();
        ring.push(if self.degrees.is_none() { ring[0] } else { add(count) });
        ring
    }

    /// The width of a segment of a ring.
    fn width(&self, radius: f64) -> f64 {
        self.degrees.map_or(TAU, |degrees| degrees.abs().to_radians()) * radius / (self.segments)(radius) as f64
    }

    /// The rings to add along an edge of the profile: the share of the edge before each, and its segments.
    fn inner_rings(&self, [tail, head]: [DVec2; 2], reach: f64) -> Vec<(f64, usize)> {
        let (widest, length) = (tail.x.max(head.x), tail.distance(head));
        if !self.is_smooth || self.is_cap([tail, head]) || (widest == 0.0 && self.degrees.is_none()) {
            return Vec::new();
        }
        let evenly =
            |width: f64| even_cuts((length / (WALL_ASPECT * width)).ceil().min(MOST_ROWS) as usize).into_iter();
        let radius = |share: f64| tail.lerp(head, share).x;
        if widest == 0.0 {
            evenly(self.width(reach)).map(|share| (share, 0)).collect()
        } else if tail.y == head.y && tail.x.min(head.x) == 0.0 {
            // A sector is flat, so its rings can thin out towards the axis without changing the shape.
            let segments = |share: f64| ((self.segments)(widest) as f64 * radius(share) / widest).ceil() as usize;
            evenly(self.width(widest)).map(|share| (share, segments(share))).collect()
        } else {
            self.cuts([tail, head]).into_iter().map(|share| (share, (self.segments)(radius(share)))).collect()
        }
    }

    /// Where to cut a wall, so that its rows are about as tall as its segments are wide.
    fn cuts(&self, [tail, head]: [DVec2; 2]) -> Vec<f64> {
        const SAMPLES: usize = 256;
        /// Rows get no finer within this share of the widest radius, or they would never reach the axis.
        const INNERMOST: f64 = 1.0 / 16.0;
        let widest = tail.x.max(head.x);
        let mut rows_before = vec![0.0];
        for sample in 0..SAMPLES {
            let radius = tail.lerp(head, (sample as f64 + 0.5) / SAMPLES as f64).x.max(INNERMOST * widest);
            let width = self.width(radius);
            rows_before.push(rows_before[sample] + tail.distance(head) / (SAMPLES as f64 * WALL_ASPECT * width));
        }
        let cuts = even_cuts(rows_before[SAMPLES].ceil().min(MOST_ROWS) as usize);
        if tail.x == head.x {
            return cuts;
        }
        let graded = |share: f64| {
            let rows = share * rows_before[SAMPLES];
            let sample = rows_before.partition_point(|&before| before <= rows) - 1;
            let within = (rows - rows_before[sample]) / (rows_before[sample + 1] - rows_before[sample]);
            (sample as f64 + within) / SAMPLES as f64
        };
        cuts.into_iter().map(graded).collect()
    }

    fn add_cap(&self, model: &mut Model, [tail, head]: [DVec2; 2], rings: [&[VertexId]; 2]) -> Result<()> {
        let faces_down = tail.x < head.x;
        let [inner, outer] = if faces_down { rings } else { [rings[1], rings[0]] }.map(|ring| &ring[1..]);
        let border: Vec<VertexId> = outer.iter().chain(inner.iter().rev()).copied().collect();
        let mut outline = Outline::simple(outer.iter().map(|&vertex| model.point(vertex).truncate()).collect());
        let hole = Outline::simple(inner.iter().rev().map(|&vertex| model.point(vertex).truncate()).collect());
        outline.edges.extend(hole.edges.iter().map(|edge| edge.map(|end| end + outer.len() as u32)));
        outline.points.extend(hole.points);
        Filling::new(&outline, self.is_smooth)?.add_to(model, &border, |point| point.extend(tail.y), faces_down);
        Ok(())
    }
}

/// Joins two rings by triangles, always advancing on the one whose next segment comes first.
fn stitch(model: &mut Model, tail: &[VertexId], head: &[VertexId]) {
    let (tail_count, head_count) = (tail.len() - 1, head.len() - 1);
    let (mut on_tail, mut on_head) = (0, 0);
    for _ in 0..tail_count + head_count {
        let (start, end) = (tail[on_tail], head[on_head]);
        let next = if (2 * on_tail + 1) * head_count <= (2 * on_head + 1) * tail_count {
            on_tail += 1;
            tail[on_tail]
        } else {
            on_head += 1;
            head[on_head]
        };
        model.add_triangle([start, next, end], PatchId(0));
    }
}
