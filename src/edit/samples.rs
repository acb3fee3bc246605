//! The vertices of the reference, each filed under the triangle that lies nearest to it.
//!
//! An edit that cuts off a peak leaves every new edge near the reference, and only the peak's own vertex can tell.

use rayon::prelude::*;

use super::mesh::Mesh;
use super::operations::Edit;
use crate::geometry::Point;
use crate::geometry::triangle::nearest_on_triangle;
use crate::model::{Model, TriangleId, TriangleIndex};
use crate::spatial::Group;

const END: u32 = u32::MAX;

/// Where a sample would go.
#[derive(Clone, Copy, Debug)]
pub enum Home {
    /// To the edit's new triangle at this position.
    New(usize),
    /// To a triangle that the edit leaves alone.
    Outside(TriangleId),
}

/// Linked lists in one array: first the link that follows each sample, then the head of each triangle's list.
#[derive(Default)]
pub struct DistanceSamples {
    points: Vec<Point>,
    links: Vec<u32>,
    history: Option<Vec<(usize, u32)>>,
}

impl DistanceSamples {
    fn at(points: Vec<Point>) -> Self {
        Self { links: vec![END; points.len()], points, history: None }
    }

    /// `twins` has, for each triangle of the model, the same one of the reference.
    pub fn new(model: &Model, reference: &Model, twins: &[Option<TriangleId>]) -> Self {
        let mut homes = vec![None; reference.points.len()];
        for (id, twin) in model.triangle_ids().zip(twins) {
            twin.iter().flat_map(|&twin| reference.vertices(twin)).for_each(|vertex| homes[vertex.index()] = Some(id));
        }
        let mut lost: Vec<_> = reference.triangles.iter().flatten().filter(|id| homes[id.index()].is_none()).collect();
        lost.sort_unstable();
        lost.dedup();
        let changed = model.triangle_ids().filter(|id| twins[id.index()].is_none());
        let index = TriangleIndex::new(model, changed.collect(), |_| Group::NONE);
        let found: Vec<_> =
            lost.par_iter().map(|&&id| index.closest(model, reference.point(id), f64::INFINITY)).collect();
        lost.iter().zip(found).for_each(|(id, found)| homes[id.index()] = found.map(|found| found.0));
        let mut samples = Self::at(reference.points.clone());
        (0..)
            .zip(homes)
            .filter_map(|(sample, home)| Some((sample, home?)))
            .for_each(|(id, face)| samples.file(id, face));
        samples
    }

    /// The samples of some triangles, filed under their positions in the list, and the id that each has here.
    pub fn excerpt(&self, faces: &[TriangleId]) -> (Self, Vec<u32>) {
        let of_face = |(position, &face)| self.under(face).map(move |sample| (sample, TriangleId::new(position)));
        let (ids, homes): (Vec<u32>, Vec<TriangleId>) = faces.iter().enumerate().flat_map(of_face).unzip();
        let mut part = Self::at(ids.iter().map(|&id| self.points[id as usize]).collect());
        (0..).zip(homes).for_each(|(sample, face)| part.file(sample, face));
        (part, ids)
    }

    /// Each sample with the triangle that it is filed under.
    pub fn homes(&self) -> impl Iterator<Item = (u32, TriangleId)> {
        let faces = (0..self.links.len() - self.points.len()).map(TriangleId::new);
        faces.flat_map(|face| self.under(face).map(move |sample| (sample, face)))
    }

    pub fn clear(&mut self, face: TriangleId) {
        self.set_link(self.head(face), END);
    }

    fn head(&self, face: TriangleId) -> usize {
        self.points.len() + face.index()
    }

    fn link(&self, at: usize) -> Option<u32> {
        self.links.get(at).copied().filter(|&link| link != END)
    }

    fn set_link(&mut self, at: usize, link: u32) {
        if at >= self.links.len() {
            self.links.resize(at + 1, END);
        }
        let old = std::mem::replace(&mut self.links[at], link);
        if let Some(history) = &mut self.history {
            history.push((at, old));
        }
    }

    pub fn file(&mut self, sample: u32, face: TriangleId) {
        self.set_link(sample as usize, self.link(self.head(face)).unwrap_or(END));
        self.set_link(self.head(face), sample);
    }

    fn under(&self, face: TriangleId) -> impl Iterator<Item = u32> {
        std::iter::successors(self.link(self.head(face)), |&sample| self.link(sample as usize))
    }

    /// Finds a home for each sample of the edit's old triangles, and says whether all are within the limit.
    pub fn rehouse(&self, mesh: &Mesh, edit: &Edit, limit: f64, homes: &mut Vec<(u32, Home)>) -> bool {
        homes.clear();
        for (position, &old) in edit.old.iter().enumerate() {
            for sample in self.under(old) {
                let point = self.points[sample as usize];
                let (mut home, mut least) = (Home::New(0), f64::INFINITY);
                for index in (position..edit.new.len()).chain(0..position.min(edit.new.len())) {
                    let corners = edit.corners(mesh, &edit.new[index]);
                    let distance = if corners.contains(&point) { 0.0 } else { squared_distance(point, corners) };
                    if distance < least {
                        (home, least) = (Home::New(index), distance);
                    }
                    if least == 0.0 {
                        break;
                    }
                }
                if least > limit * limit || edit.new.is_empty() {
                    let around = mesh.face(old).vertices.into_iter().flat_map(|vertex| mesh.star(vertex));
                    let mut others = around.filter(|id| !edit.old.contains(id));
                    match others.find(|&&id| squared_distance(point, mesh.corners(id)) <= limit * limit) {
                        Some(&id) => home = Home::Outside(id),
                        None => return false,
                    }
                }
                homes.push((sample, home));
            }
        }
        true
    }

    /// Moves the samples once the edit is made, and its new triangles have these ids.
    pub fn settle(&mut self, edit: &Edit, new: &[TriangleId], homes: &[(u32, Home)]) {
        if homes.is_empty() {
            return;
        }
        edit.old.iter().for_each(|&old| self.clear(old));
        for &(sample, home) in homes {
            self.file(
                sample,
                match home {
                    Home::New(index) => new[index],
                    Home::Outside(id) => id,
                },
            );
        }
    }

    /// As [`Mesh::mark`].
    pub fn mark(&mut self) -> usize {
        self.history.get_or_insert_default().len()
    }

    pub fn forget_history(&mut self) {
        self.history = None;
    }

    pub fn go_back(&mut self, mark: usize) {
        for (at, link) in self.history.get_or_insert_default().drain(mark..).rev() {
            self.links[at] = link;
        }
    }
}

fn squared_distance(point: Point, corners: [Point; 3]) -> f64 {
    nearest_on_triangle(point, corners).distance_squared(point)
}
