//! The common part of half-spaces, found by clipping a box.
//!
//! Rounded planes that were meant to meet in one corner do not. Here a corner that is within rounding of a plane
//! counts as on it, so that 20 half-spaces give an icosahedron of 12 corners.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::primitives::{BOX_FACES, box_corners};
use crate::geometry::{Bounds, Point};
use crate::model::{Model, Patch, VertexId};

/// The share of the box's largest coordinate within which a corner is on a plane.
const ROUNDING: f64 = 1e-12;

/// What lies behind a plane.
#[derive(Clone, Debug)]
pub struct HalfSpace {
    pub point: Point,
    /// Of unit length, and pointing outwards.
    pub normal: Point,
    pub patch: String,
}

/// A convex polyhedron. Each face has its patch's name and its corners, anticlockwise from outside.
struct Polytope<'a> {
    points: Vec<Point>,
    faces: Vec<(&'a str, Vec<u32>)>,
}

/// The part of a box that lies in all the half-spaces.
pub fn clip_box(bounds: Bounds, half_spaces: &[HalfSpace]) -> Model {
    let faces = BOX_FACES.iter().map(|face| ("", face.to_vec())).collect();
    let mut polytope = Polytope { points: box_corners(bounds), faces };
    half_spaces.iter().for_each(|half_space| polytope.clip(half_space, ROUNDING * bounds.magnitude()));
    let mut model = Model::solid(polytope.points, Vec::new());
    for (name, corners) in polytope.faces {
        let patch = model.add_patch(Patch::skin(name));
        for pair in corners[1..].windows(2) {
            model.add_triangle([corners[0], pair[0], pair[1]].map(VertexId), patch);
        }
    }
    model.drop_unused_points();
    model.drop_unused_labels();
    model
}

fn edges(corners: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&tail, &head)| [tail, head])
}

impl<'a> Polytope<'a> {
    fn clip(&mut self, half_space: &'a HalfSpace, rounding: f64) {
        let HalfSpace { point: origin, normal, patch } = half_space;
        // Projecting puts a point exactly on a plane that is normal to an axis.
        let is_across = normal.abs().cmpeq(Point::ONE);
        let height_of = |point: &Point| Some(normal.dot(*point - *origin)).filter(|height| height.abs() > rounding);
        let heights: Vec<f64> = self.points.iter().map(|point| height_of(point).unwrap_or(0.0)).collect();
        let height = |corner: u32| heights.get(corner as usize).copied().unwrap_or(0.0);
        if !self.faces.iter().flat_map(|(_, corners)| corners).any(|&corner| height(corner) > 0.0) {
            return;
        }
        self.faces.retain(|(_, corners)| corners.iter().any(|&corner| height(corner) < 0.0));
        let mut cuts = FxHashMap::default();
        let mut rim = FxHashSet::default();
        for (_, corners) in &mut self.faces {
            let mut kept = Vec::new();
            for [tail, head] in edges(corners) {
                kept.extend((height(tail) <= 0.0).then_some(tail));
                if height(tail).min(height(head)) < 0.0 && height(tail).max(height(head)) > 0.0 {
                    kept.push(*cuts.entry([tail.min(head), tail.max(head)]).or_insert_with(|| {
                        let [from, to] = [tail, head].map(|end| self.points[end as usize]);
                        let cut = from + (to - from) * (height(tail) / (height(tail) - height(head)));
                        self.points.push(Point::select(is_across, *origin, cut));
                        self.points.len() as u32 - 1
                    }));
                }
            }
            rim.extend(edges(&kept).filter(|edge| edge.map(height) == [0.0; 2]));
            *corners = kept;
        }
        let open = rim.iter().filter(|&&[tail, head]| !rim.contains(&[head, tail]));
        let mut next: BTreeMap<u32, u32> = open.map(|&[tail, head]| (head, tail)).collect();
        while let Some((first, second)) = next.pop_first() {
            let rest = std::iter::successors(Some(second), |corner| next.remove(corner));
            let mut corners: Vec<u32> = rest.collect();
            corners.retain(|&corner| corner != first);
            corners.insert(0, first);
            self.faces.push((patch, corners));
        }
    }
}
