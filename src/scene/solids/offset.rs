//! `offset`, by winding numbers (Chen and McMains, 2005).
//!
//! Each edge moves along its normal. Where neighbours part, a corner fills the gap; where they overlap, they are linked
//! through the old vertex. The result is what this raw curve winds around. Edges that stand for a circle move along
//! its radii, so that they stand for a circle again.

use std::f64::consts::{PI, TAU};

use glam::{DAffine2, DVec2};

use super::facets::{Chord, Facets};
use super::outline::{Arc, Outline};
use super::overlay::{check_edges, overlay};
use crate::error::Result;
use crate::scene::degrees::direction;
use crate::scene::shape::Bits;

/// Normals that differ by less than this angle are the same, and lengths by this share.
const ROUNDING: f64 = 1e-9;
/// A sharp corner that would reach farther than this many times the distance is chamfered, as in OpenSCAD.
const LONGEST_MITRE: f64 = 1e6;
/// The facets of a round corner sag by at most this share of its radius, as in OpenSCAD.
const MOST_SAG: f64 = 0.25;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Offset {
    /// Outwards if positive.
    pub distance: Bits<f64>,
    pub corners: Corners,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Corners {
    Round(Facets),
    Sharp,
    Chamfered,
}

/// An edge with its outward normals at both ends, and the centre and new radius of the circle that it stands for.
struct Side {
    ends: [DVec2; 2],
    normals: [DVec2; 2],
    circle: Option<(DVec2, f64)>,
}

/// The raw curve as it grows.
#[derive(Default)]
struct Path {
    edges: Vec<([DVec2; 2], i32)>,
    arcs: Vec<Arc>,
}

impl Path {
    fn add(&mut self, points: &[DVec2], circle: Option<(DVec2, f64)>) {
        let curve =
            circle.map(|(centre, radius)| DAffine2::from_scale_angle_translation(DVec2::splat(radius), 0.0, centre));
        for &ends in points.array_windows() {
            self.edges.push((ends, 1));
            self.arcs.extend(curve.map(|curve| Arc { ends, curve }));
        }
    }
}

impl Offset {
    pub fn build(&self, outline: &Outline, chord: Chord) -> Result<Outline> {
        let distance = self.distance.0;
        if distance == 0.0 {
            return Ok(outline.clone());
        }
        let arcs = outline.edges.iter().zip(outline.arcs_of_edges());
        let sides: Vec<Side> = arcs.map(|(&edge, arc)| self.side(outline.ends(edge), arc)).collect();
        let mut path = Path::default();
        for (side, next) in sides.iter().zip(outline.successors()) {
            let [tail, head] = [0, 1].map(|end| side.ends[end] + distance * side.normals[end]);
            let mut points = vec![tail, head];
            let circle = side.circle.filter(|(_, radius)| *radius > ROUNDING * distance.abs());
            if let Some((centre, radius)) = circle {
                let (from, to) = ((tail - centre).normalize(), (head - centre).normalize());
                let between =
                    even_turns(from, from.perp_dot(to).atan2(from.dot(to)), Facets::Smooth.segments(radius, chord)?);
                points.splice(1..1, between.map(|direction| centre + radius * direction));
            }
            path.add(&points, circle);
            self.add_corner(&mut path, side.ends[1], [side.normals[1], sides[next].normals[0]], chord)?;
            check_edges(path.edges.len())?;
        }
        Ok(overlay(path.edges, |winding| winding > 0)?.straightened().with_arcs(path.arcs))
    }

    fn side(&self, ends @ [tail, head]: [DVec2; 2], arc: Option<Arc>) -> Side {
        let normal = -(head - tail).normalize().perp();
        let along_radii = arc.and_then(|Arc { curve, .. }| {
            let (centre, radius) = (curve.translation, curve.x_axis.length());
            let is_circle =
                curve.x_axis.perp().distance(curve.y_axis * curve.matrix2.determinant().signum()) <= ROUNDING * radius;
            let outwards = normal.dot(tail - centre).signum();
            let new_radius = radius + outwards * self.distance.0;
            let normals = ends.map(|end| (end - centre).normalize() * outwards);
            // Past the centre the radii cross, and the curve would turn right side out again.
            (is_circle && new_radius >= -ROUNDING * radius).then_some(Side {
                ends,
                normals,
                circle: Some((centre, new_radius)),
            })
        });
        along_radii.unwrap_or(Side { ends, normals: [normal; 2], circle: None })
    }

    /// Links the moved ends of two edges that meet at a vertex with these normals.
    fn add_corner(&self, path: &mut Path, vertex: DVec2, [from, to]: [DVec2; 2], chord: Chord) -> Result<()> {
        let (distance, angle) = (self.distance.0, from.perp_dot(to).atan2(from.dot(to)));
        let mut circle = None;
        let cut_off = |reach: f64| vec![from + from.perp() * reach, to - to.perp() * reach];
        let between = match &self.corners {
            _ if angle.abs() <= ROUNDING => Vec::new(),
            _ if angle * distance < 0.0 => vec![DVec2::ZERO],
            Corners::Round(Facets::Smooth) => {
                let between: Vec<_> =
                    even_turns(from, angle, Facets::Smooth.segments(distance.abs(), chord)?).collect();
                // A corner of one facet is a bend in some other curve.
                circle = (!between.is_empty()).then_some((vertex, distance.abs()));
                between
            }
            // OpenSCAD takes whole steps from the first normal, and the last step is what is left.
            Corners::Round(facets) => {
                // It goes from the segments to their sag and back, and that rounding decides a step that is half used.
                let sag = distance.abs() * (1.0 - direction(180.0 / facets.segments(distance.abs(), chord)? as f64).x);
                let segments = PI / (1.0 - (sag / distance.abs()).min(MOST_SAG)).acos();
                let step = TAU / segments;
                let turned = |count: usize| DVec2::from_angle(angle.signum() * step * count as f64).rotate(from);
                (1..(segments / TAU * angle.abs()).round() as usize).map(turned).collect()
            }
            Corners::Sharp if (angle / 2.0).cos() * LONGEST_MITRE >= 1.0 => vec![(from + to) / (1.0 + from.dot(to))],
            Corners::Sharp | Corners::Chamfered => cut_off((angle / 4.0).tan()),
        };
        let directions = [from].into_iter().chain(between).chain([to]);
        path.add(&directions.map(|direction| vertex + distance * direction).collect::<Vec<_>>(), circle);
        Ok(())
    }
}

/// The directions that divide a turn evenly, into steps no wider than those of a circle of so many segments.
fn even_turns(from: DVec2, angle: f64, segments: usize) -> impl Iterator<Item = DVec2> {
    let steps = (angle.abs() / TAU * segments as f64 - 1e-3).ceil();
    (1..steps as usize).map(move |step| DVec2::from_angle(angle * step as f64 / steps).rotate(from))
}
