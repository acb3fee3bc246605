//! The part of a model that is worked on, so that a few bad triangles in a large mesh cost little.

use std::borrow::Cow;

use rayon::prelude::*;

use super::distance;
use crate::geometry::{Bounds, Point};
use crate::model::{Model, TriangleId, VertexId};
use crate::spatial::PackedTree;

/// A smaller model is worked on whole.
const LEAST_TRIANGLES_TO_CROP: usize = 10_000;

/// Some triangles of a model with all its wires and points, and the same part of the reference.
pub struct Site<'a> {
    pub whole: &'a Model,
    pub whole_reference: &'a Model,
    pub part: Cow<'a, Model>,
    /// `None` where the part is its own reference.
    reference: Option<Cow<'a, Model>>,
    /// For each vertex of the part, whether its triangles are there only to be kept clear of. Empty if none is.
    frozen: Vec<bool>,
    /// For each vertex of the part, its id in the whole; and for each triangle of the whole, whether the part has it.
    origins: Vec<VertexId>,
    is_taken: Vec<bool>,
}

impl<'a> Site<'a> {
    pub fn everywhere(whole: &'a Model, reference: Option<&'a Model>) -> Self {
        Self {
            whole,
            whole_reference: reference.unwrap_or(whole),
            part: Cow::Borrowed(whole),
            reference: reference.map(Cow::Borrowed),
            frozen: Vec::new(),
            origins: Vec::new(),
            is_taken: Vec::new(),
        }
    }

    /// The triangles within so many rings of some vertices, and around them all others within `reach`.
    ///
    /// Whatever differs from the reference is taken too, so what is left out is the same in both.
    pub fn around(whole: &'a Model, reference: Option<&'a Model>, seeds: Vec<bool>, rings: usize, reach: f64) -> Self {
        if whole.triangles.len() < LEAST_TRIANGLES_TO_CROP {
            return Self::everywhere(whole, reference);
        }
        let is_active = grown(whole, seeds, rings);
        let active: Vec<TriangleId> = whole.triangle_ids().filter(|id| is_active[id.index()]).collect();
        if 2 * active.len() > whole.triangles.len() {
            return Self::everywhere(whole, reference);
        }
        let mut boxes: Vec<Bounds> = active.iter().map(|&id| whole.triangle_bounds(id)).collect();
        let twins = reference.map_or(Vec::new(), |reference| distance::twins(whole, reference));
        let mut is_wanted = vec![true; reference.map_or(0, |reference| reference.triangles.len())];
        for (id, twin) in whole.triangle_ids().zip(&twins) {
            match twin {
                Some(twin) => is_wanted[twin.index()] = false,
                None => boxes.push(whole.triangle_bounds(id)),
            }
        }
        if let Some(reference) = reference {
            let unshared = reference.triangle_ids().filter(|id| is_wanted[id.index()]);
            boxes.extend(unshared.map(|id| reference.triangle_bounds(id)));
        }
        let tree = PackedTree::new(boxes.len(), |index| boxes[index].grown(reach));
        let is_near = |index| {
            let mut is_near = false;
            tree.for_each_overlap(&whole.triangle_bounds(TriangleId::new(index)), |_| is_near = true);
            is_near
        };
        let is_taken: Vec<bool> = (0..whole.triangles.len()).into_par_iter().map(is_near).collect();
        for (twin, &is_taken) in twins.iter().zip(&is_taken) {
            twin.inspect(|twin| is_wanted[twin.index()] = is_taken);
        }
        let reference_part = reference.map(|reference| Cow::Owned(excerpt(reference, &is_wanted).0));
        let (part, origins) = excerpt(whole, &is_taken);
        let mut is_frozen = vec![false; whole.points.len()];
        for id in whole.triangle_ids().filter(|id| !is_active[id.index()]) {
            whole.vertices(id).iter().for_each(|vertex| is_frozen[vertex.index()] = true);
        }
        Self {
            part: Cow::Owned(part),
            reference: reference_part,
            frozen: origins.iter().map(|origin| is_frozen[origin.index()]).collect(),
            origins,
            is_taken,
            ..Self::everywhere(whole, reference)
        }
    }

    pub fn reference(&self) -> &Model {
        self.reference.as_ref().unwrap_or(&self.part)
    }

    pub fn is_own_reference(&self) -> bool {
        self.reference.is_none()
    }

    pub fn is_cropped(&self) -> bool {
        !self.is_taken.is_empty()
    }

    #[inline]
    pub fn is_frozen(&self, vertex: VertexId) -> bool {
        self.frozen.get(vertex.index()).is_some_and(|&is_frozen| is_frozen)
    }

    /// The points of the whole, where an edited part has put them, and then the part's new points.
    pub fn points_with(&self, edited: &Model) -> Vec<Point> {
        if !self.is_cropped() {
            return edited.points.clone();
        }
        let (old, new) = edited.points.split_at(self.origins.len());
        let mut points = [&self.whole.points, new].concat();
        self.origins.iter().zip(old).for_each(|(origin, &point)| points[origin.index()] = point);
        points
    }

    /// The whole with an edited part in its place. The edited part has the part's points, and then any new ones.
    pub fn merged(&self, edited: &Model) -> Model {
        let mut model = edited.clone();
        if self.is_cropped() {
            model.points = self.points_with(edited);
            let offset = self.whole.points.len() - self.origins.len();
            model.rename_vertices(|id| {
                self.origins.get(id.index()).copied().unwrap_or(VertexId::new(id.index() + offset))
            });
            let rest = self.whole.triangle_ids().filter(|id| !self.is_taken[id.index()]);
            model.triangles.splice(0..0, rest.clone().map(|id| self.whole.vertices(id)));
            model.triangle_patches.splice(0..0, rest.map(|id| self.whole.triangle_patches[id.index()]));
        }
        model.drop_unused_points();
        model
    }
}

/// For each triangle, whether it lies within so many rings of the marked vertices.
fn grown(model: &Model, mut is_marked: Vec<bool>, rings: usize) -> Vec<bool> {
    let mut is_reached = Vec::new();
    for _ in 0..rings {
        let touches = |triangle: &[VertexId; 3]| triangle.iter().any(|vertex| is_marked[vertex.index()]);
        is_reached = model.triangles.par_iter().with_min_len(4096).map(touches).collect();
        for (triangle, _) in model.triangles.iter().zip(&is_reached).filter(|(_, is_reached)| **is_reached) {
            triangle.iter().for_each(|vertex| is_marked[vertex.index()] = true);
        }
    }
    is_reached
}

/// A model of some triangles only, and the id that each of its vertices had.
fn excerpt(model: &Model, is_wanted: &[bool]) -> (Model, Vec<VertexId>) {
    let mut part = model.clone();
    part.retain_triangles(|id, _| is_wanted[id.index()]);
    let is_kept = part.drop_unused_points();
    part.points.shrink_to_fit();
    part.triangles.shrink_to_fit();
    (part, (0..is_kept.len()).filter(|&index| is_kept[index]).map(VertexId::new).collect())
}
