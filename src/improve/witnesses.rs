//! The vertices of the reference, each filed under the triangle that lies nearest to it.
//!
//! An edit that cuts off a peak leaves every new edge near the reference, and only the peak's own vertex can tell.

use rayon::prelude::*;

use super::edits::Edit;
use super::mesh::Mesh;
use super::site::Site;
use crate::geometry::Point;
use crate::geometry::triangle::nearest_on_triangle;
use crate::model::TriangleId;
use crate::spatial::PackedTree;

const END: u32 = u32::MAX;

/// Where a witness would go.
#[derive(Clone, Copy, Debug)]
pub enum Home {
    /// To the edit's new triangle at this position.
    New(usize),
    /// To a triangle that the edit leaves alone.
    Outside(TriangleId),
}

/// Linked lists in one array: first the link that follows each witness, then the head of each triangle's list.
pub struct Witnesses<'a> {
    points: &'a [Point],
    links: Vec<u32>,
    history: Option<Vec<(usize, u32)>>,
}

impl<'a> Witnesses<'a> {
    /// `mesh` is the site's part, unedited.
    pub fn new(site: &'a Site, mesh: &Mesh) -> Self {
        let (model, reference) = (&site.part, site.reference());
        let points = &reference.points[..];
        let mut witnesses = Self { points, links: vec![END; points.len() + mesh.face_slots()], history: None };
        let homes: Vec<Option<TriangleId>> = if site.is_own_reference() {
            mesh.vertex_ids().map(|vertex| mesh.star(vertex).first().copied()).collect()
        } else {
            let tree = PackedTree::new(model.triangles.len(), |index| model.triangle_bounds(TriangleId::new(index)));
            let mut is_on_surface = vec![false; points.len()];
            reference.triangles.as_flattened().iter().for_each(|vertex| is_on_surface[vertex.index()] = true);
            let nearest = |point: Point| {
                let distance = |index| squared_distance(point, model.corners(TriangleId::new(index)));
                tree.nearest(point, f64::INFINITY, distance).map(|(index, _)| TriangleId::new(index))
            };
            points
                .par_iter()
                .zip(is_on_surface)
                .map(|(&point, is_on)| is_on.then(|| nearest(point)).flatten())
                .collect()
        };
        for (witness, home) in (0..).zip(homes) {
            home.inspect(|&face| witnesses.file(witness, face));
        }
        witnesses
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

    fn file(&mut self, witness: u32, face: TriangleId) {
        self.set_link(witness as usize, self.link(self.head(face)).unwrap_or(END));
        self.set_link(self.head(face), witness);
    }

    fn under(&self, face: TriangleId) -> impl Iterator<Item = u32> {
        std::iter::successors(self.link(self.head(face)), |&witness| self.link(witness as usize))
    }

    /// Finds a home for each witness of the edit's old triangles, and says whether all are within the limit.
    pub fn rehouse(&self, mesh: &Mesh, edit: &Edit, limit: f64, homes: &mut Vec<(u32, Home)>) -> bool {
        homes.clear();
        for (position, &old) in edit.old.iter().enumerate() {
            for witness in self.under(old) {
                let point = self.points[witness as usize];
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
                homes.push((witness, home));
            }
        }
        true
    }

    /// Moves the witnesses once the edit is made, and its new triangles have these ids.
    pub fn settle(&mut self, edit: &Edit, new: &[TriangleId], homes: &[(u32, Home)]) {
        if homes.is_empty() {
            return;
        }
        edit.old.iter().for_each(|&old| self.set_link(self.head(old), END));
        for &(witness, home) in homes {
            self.file(
                witness,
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
