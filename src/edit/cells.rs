//! Cuts space into cells around the triangles that need work, so that each cell can be edited on its own.
//!
//! A cell owns the vertices that lie well inside its box and within a few rings of its work. It edits the triangles
//! whose corners it all owns; whatever else is near them is its frozen halo. Boxes are convex and do not overlap, so
//! two cells can neither touch the same vertex nor make triangles that cross. The cells depend on the mesh alone.

use std::num::NonZeroU32;
use std::sync::atomic::{AtomicU32, Ordering};

use rayon::prelude::*;

use super::mesh::{Access, Crease, Face, Mesh, Vertex};
use super::placing::HEAVY_STAR;
use super::setting::Setting;
use crate::geometry::{Bounds, Point};
use crate::model::adjacency::Buckets;
use crate::model::{TriangleId, VertexId};
use crate::spatial::{CellBits, CellRange, Grid, PackedTree, gathered};

/// The triangles that change lie within one deviation of the reference before and after, so within two of each other.
const HALO_DEVIATIONS: f64 = 2.5;
/// A cut is made only if it leaves at most this share of the work for a later round.
const MOST_STRADDLING: f64 = 0.1;
/// The first cut through much work may leave more, as without it all but one core would idle.
const MOST_STRADDLING_AT_FIRST: f64 = 0.3;
const MUCH_WORK: usize = 2000;
/// No cut may pass through the neighbours of this share of the work.
const MOST_FROZEN: f64 = 0.7;
/// Work is cut into about this many cells, which is enough to keep eight cores busy,
const WANTED_CELLS: usize = 12;
/// with no fewer and no more triangles to work on than this.
const LOADS: [usize; 2] = [48, 16_000];
/// A cut is chosen on about this many triangles.
const JURY: usize = 512;
const NOBODY: u32 = u32::MAX;

/// The vertices that a cell owns, the triangles that it may edit, and the box around its halo.
type Claim = (Vec<VertexId>, Vec<TriangleId>, Bounds);

pub struct Cell {
    /// First those that it may edit, then the halo.
    pub faces: Vec<TriangleId>,
    pub editable: usize,
    /// The vertices of its triangles in ascending order, each with whether the cell owns it.
    pub vertices: Vec<(VertexId, bool)>,
    pub room: Bounds,
    /// How many triangles it has to work on.
    pub load: usize,
    pub is_whole: bool,
}

impl Cell {
    pub fn whole(mesh: &Mesh, load: usize) -> Self {
        let (faces, vertices) = (mesh.face_ids().collect(), mesh.vertex_ids().map(|id| (id, true)).collect());
        Self { faces, editable: mesh.face_count(), vertices, room: Bounds::EVERYTHING, load, is_whole: true }
    }

    /// A mesh of its triangles, numbered by their positions here.
    pub fn excerpt(&self, mesh: &Mesh) -> Mesh {
        let mut numbers = vec![None::<NonZeroU32>; mesh.points.len()];
        self.vertices.iter().zip(1..).for_each(|(own, number)| numbers[own.0.index()] = NonZeroU32::new(number));
        let own_id = |id: VertexId| numbers[id.index()].map(|number| VertexId(number.get() - 1));
        let vertex = |&(id, _): &(VertexId, bool)| {
            let old = mesh.vertex(id);
            let mut creases = Vec::with_capacity(old.creases.len());
            creases.extend(old.creases.iter().filter_map(|crease| Some(crease.to(own_id(crease.far)?))));
            Vertex { star: Default::default(), creases, ..*old }
        };
        let face = |&id: &TriangleId| {
            let ([a, b, c], corner) = (mesh.face(id).vertices, |id| own_id(id).expect("a cell has all its corners"));
            Face { vertices: [corner(a), corner(b), corner(c)], ..*mesh.face(id) }
        };
        // The halo of one sliver of a fan is the whole fan.
        let vertices = self.vertices.par_iter().with_min_len(8192);
        let (points, faces) = (vertices.clone().map(|own| mesh.point(own.0)), self.faces.par_iter().with_min_len(8192));
        let mut part = Mesh::from_parts(points.collect(), vertices.map(vertex).collect(), faces.map(face).collect());
        part.access = self.vertices.iter().map(|own| if own.1 { Access::Free } else { Access::Frozen }).collect();
        for vertex in part.faces[self.editable..].iter().flat_map(|face| face.vertices) {
            part.access[vertex.index()] = part.access[vertex.index()].max(Access::Border);
        }
        part
    }

    /// The id in the whole mesh of a triangle of the excerpt, if new ones start at `first_new`.
    pub fn face_id(&self, own: TriangleId, first_new: usize) -> TriangleId {
        self.faces
            .get(own.index())
            .copied()
            .unwrap_or_else(|| TriangleId::new(first_new + own.index() - self.faces.len()))
    }

    /// Gives an edited excerpt the ids of the whole mesh, in which its new vertices and triangles start at these.
    pub fn renumber(&self, part: &mut Mesh, [first_vertex, first_face]: [usize; 2]) {
        let new_vertex = |own: VertexId| VertexId::new(first_vertex + own.index() - self.vertices.len());
        let vertex_id = |own: VertexId| self.vertices.get(own.index()).map_or_else(|| new_vertex(own), |known| known.0);
        part.faces
            .iter_mut()
            .filter(|face| face.exists())
            .for_each(|face| face.vertices = face.vertices.map(vertex_id));
        for vertex in &mut part.vertices {
            vertex.star.iter_mut().for_each(|id| *id = self.face_id(*id, first_face));
            vertex.creases.iter_mut().for_each(|crease: &mut Crease| crease.far = vertex_id(crease.far));
        }
    }

    /// Puts a renumbered excerpt back.
    pub fn merge(&self, mut part: Mesh, mesh: &mut Mesh) {
        mesh.face_count = mesh.face_count + part.face_count - self.faces.len();
        self.faces[..self.editable].iter().zip(&part.faces).for_each(|(id, face)| mesh.faces[id.index()] = *face);
        mesh.faces.extend_from_slice(&part.faces[self.faces.len()..]);
        mesh.points.extend_from_slice(&part.points[self.vertices.len()..]);
        mesh.vertices.extend(part.vertices.drain(self.vertices.len()..));
        for ((vertex, point), &(id, is_owned)) in part.vertices.into_iter().zip(part.points).zip(&self.vertices) {
            if is_owned {
                (mesh.vertices[id.index()], mesh.points[id.index()]) = (vertex, point);
            }
        }
    }
}

/// Finds the cells of one round.
pub struct Planner<'a> {
    pub mesh: &'a Mesh,
    pub setting: &'a Setting<'a>,
    /// How far from its work a cell may edit.
    pub rings: usize,
    pub may_cut: bool,
}

impl Planner<'_> {
    pub fn cells(&self, work: Vec<TriangleId>) -> Vec<Cell> {
        let load = if self.may_cut { (work.len() / WANTED_CELLS).clamp(LOADS[0], LOADS[1]) } else { usize::MAX };
        let rooms = self.divide(work, Bounds::EVERYTHING, load);
        if let [(_, work)] = &rooms[..]
            && 4 * work.len() > self.mesh.face_count()
        {
            return vec![Cell::whole(self.mesh, work.len())];
        }
        let owners: Vec<AtomicU32> = self.mesh.vertex_ids().map(|_| AtomicU32::new(NOBODY)).collect();
        let owner = |vertex: VertexId| owners[vertex.index()].load(Ordering::Relaxed);
        let claim = |(number, (room, work)): (usize, &(Bounds, Vec<TriangleId>))| {
            let owned = self.claim(work, room, number as u32, &owners);
            let mut faces: Vec<TriangleId> = Vec::new();
            for &vertex in &owned {
                let is_own = |face: &Face| {
                    face.vertices[0] == vertex && face.vertices.iter().all(|&id| owner(id) == number as u32)
                };
                faces.extend(self.mesh.star(vertex).iter().filter(|&&id| is_own(self.mesh.face(id))));
            }
            let bounds = faces.iter().fold(Bounds::EMPTY, |all, &id| all.union(self.halo_bounds(id)));
            (owned, faces, bounds)
        };
        let claims: Vec<Claim> = rooms.par_iter().enumerate().map(claim).collect();
        let is_unowned = |id: TriangleId| {
            let [a, b, c] = self.mesh.face(id).vertices.map(owner);
            a == NOBODY || a != b || b != c
        };
        let near = self.near_claims(&claims, is_unowned);
        let finish = |(number, ((owned, mut faces, _), (room, work))): (usize, (Claim, (Bounds, Vec<TriangleId>)))| {
            let is_owned = |vertex: VertexId| owner(vertex) == number as u32;
            let (editable, mut halo) = (faces.len(), self.halo(&faces, near.get(number)));
            let stars = owned.iter().flat_map(|&vertex| self.mesh.star(vertex));
            halo.extend(stars.filter(|&&id| !self.mesh.face(id).vertices.into_iter().all(is_owned)));
            halo.par_sort_unstable();
            halo.dedup();
            let mut vertices = owned;
            let mut is_listed = vec![false; self.mesh.points.len()];
            let is_new =
                |vertex: &VertexId| !std::mem::replace(&mut is_listed[vertex.index()], true) && !is_owned(*vertex);
            vertices.extend(halo.iter().flat_map(|&id| self.mesh.face(id).vertices).filter(is_new));
            vertices.par_sort_unstable();
            faces.extend(halo);
            let vertices = vertices.into_iter().map(|vertex| (vertex, is_owned(vertex))).collect();
            Cell { faces, editable, vertices, room, load: work.len(), is_whole: false }
        };
        claims.into_par_iter().zip(rooms).enumerate().map(finish).filter(|cell| cell.editable > 0).collect()
    }

    /// For each claim, the wanted triangles that may lie in its halo.
    fn near_claims(&self, claims: &[Claim], is_wanted: impl Fn(TriangleId) -> bool + Sync) -> Buckets<TriangleId> {
        let (mesh, reached) = (self.mesh, PackedTree::new(claims.len(), |number| claims[number].2));
        let editable: Vec<TriangleId> = claims.iter().flat_map(|claim| &claim.1).copied().collect();
        // Late rounds claim little, so a grid rules out most.
        let sieve = (4 * editable.len() < mesh.face_count()).then(|| {
            let grid = Grid::fitted(reached.bounds(), editable.len(), |index| self.halo_bounds(editable[index]));
            let ranges: Vec<CellRange> =
                editable.par_iter().with_min_len(4096).map(|&id| grid.range(&self.halo_bounds(id))).collect();
            let mut cells = CellBits::new(grid.whole());
            let ((), at_vertices) = rayon::join(
                || ranges.iter().for_each(|&range| cells.insert(range)),
                || mesh.map_vertices(|vertex| grid.cell(mesh.point(vertex))),
            );
            (cells, at_vertices)
        });
        let pairs = gathered(mesh.face_slots(), 4096, |index, found| {
            let id = TriangleId::new(index);
            let [a, b, c] = mesh.face(id).vertices.map(VertexId::index);
            let passes = |(cells, at): &(CellBits, Vec<_>)| cells.touches(CellRange::around([at[a], at[b], at[c]]));
            if mesh.face(id).exists() && sieve.as_ref().is_none_or(passes) && is_wanted(id) {
                let bounds = mesh.bounds(id);
                reached.for_each_overlap(&bounds, |number| {
                    found.extend(claims[number].2.overlaps(&bounds).then_some((number as u32, id)));
                });
            }
        });
        Buckets::new(claims.len(), pairs.iter().map(|&(number, id)| (number as usize, id)))
    }

    fn halo_bounds(&self, id: TriangleId) -> Bounds {
        self.mesh.bounds(id).grown(self.halo_width(id))
    }

    fn halo_width(&self, id: TriangleId) -> f64 {
        HALO_DEVIATIONS * self.setting.greatest_deviation(self.mesh.face(id).zone)
    }

    /// Those of the candidates that may lie near the editable triangles.
    fn halo(&self, editable: &[TriangleId], candidates: &[TriangleId]) -> Vec<TriangleId> {
        if 2 * candidates.len() <= editable.len() {
            return candidates.to_vec();
        }
        // Triangles come vertex by vertex, and one box serves those of each.
        let few = |faces: &[TriangleId]| faces.iter().fold(Bounds::EMPTY, |all, &id| all.union(self.halo_bounds(id)));
        let boxes: Vec<Bounds> = editable
            .par_chunk_by(|&a, &b| self.mesh.face(a).vertices[0] == self.mesh.face(b).vertices[0])
            .map(few)
            .collect();
        let tree = PackedTree::new(boxes.len(), |index| boxes[index]);
        gathered(candidates.len(), 2048, |index, found| {
            found.extend(tree.any_overlap(&self.mesh.bounds(candidates[index]), |_| true).then_some(candidates[index]));
        })
    }

    /// Takes the vertices within the rings of some triangles that lie well inside a room.
    fn claim(&self, work: &[TriangleId], room: &Bounds, number: u32, owners: &[AtomicU32]) -> Vec<VertexId> {
        let mesh = self.mesh;
        let widest = HALO_DEVIATIONS * self.setting.greatest_anywhere();
        let take = |&vertex: &VertexId| {
            let point = mesh.point(vertex);
            let has_room =
                |margin: f64| (point - margin).cmpgt(room.low).all() && (point + margin).cmplt(room.high).all();
            let is_inside = || {
                has_room(widest)
                    || has_room(mesh.star(vertex).iter().map(|&id| self.halo_width(id)).fold(0.0, f64::max))
            };
            let owner = &owners[vertex.index()];
            owner.load(Ordering::Relaxed) != number && is_inside() && owner.swap(number, Ordering::Relaxed) != number
        };
        let mut owned: Vec<VertexId> = work.iter().flat_map(|&id| mesh.face(id).vertices).filter(take).collect();
        let mut start = 0;
        for _ in 0..self.rings {
            let stars = owned[start..].iter().flat_map(|&vertex| mesh.star(vertex));
            let ring: Vec<VertexId> = stars.flat_map(|&id| mesh.face(id).vertices).filter(take).collect();
            start = owned.len();
            owned.extend(ring);
        }
        owned.par_sort_unstable();
        owned
    }

    /// Halves a room again and again. What one round leaves lies along its cuts, so the next round cuts elsewhere.
    fn divide(&self, work: Vec<TriangleId>, room: Bounds, load: usize) -> Vec<(Bounds, Vec<TriangleId>)> {
        let is_first = room == Bounds::EVERYTHING && work.len() > MUCH_WORK;
        let most_straddling = if is_first { MOST_STRADDLING_AT_FIRST } else { MOST_STRADDLING };
        let Some((axis, level)) = (work.len() > load).then(|| self.best_cut(&work, most_straddling)).flatten() else {
            return vec![(room, work)];
        };
        let (below, above): (Vec<_>, Vec<_>) =
            work.into_iter().partition(|&id| self.mesh.bounds(id).centre()[axis] < level);
        let (mut lower, mut upper) = (room, room);
        (lower.high[axis], upper.low[axis]) = (level.next_down(), level);
        let (mut rooms, more) = rayon::join(|| self.divide(below, lower, load), || self.divide(above, upper, load));
        rooms.extend(more);
        rooms
    }

    /// The plane near the middle of the work that the fewest of its triangles come close to.
    fn best_cut(&self, work: &[TriangleId], most_straddling: f64) -> Option<(usize, f64)> {
        let widened = |&id: &TriangleId| {
            let Bounds { low, high } = self.halo_bounds(id);
            let margin: Point = 0.5 * (self.mesh.bounds(id).high - self.mesh.bounds(id).low);
            Bounds { low: low - margin, high: high + margin }
        };
        let jury: Vec<Bounds> = work.iter().step_by(work.len() / JURY + 1).map(widened).collect();
        // A cut between the two faces of a plate meets none of the work, and yet freezes all of it.
        let stars = |&id: &TriangleId| {
            let around = self
                .mesh
                .face(id)
                .vertices
                .into_iter()
                .flat_map(|vertex| self.mesh.star(vertex).iter().take(HEAVY_STAR));
            around.fold(Bounds::EMPTY, |all, &other| all.union(self.mesh.bounds(other)))
        };
        let stars: Vec<Bounds> = work.iter().step_by(work.len() / JURY + 1).map(stars).collect();
        let mut cuts = Vec::new();
        for axis in 0..3 {
            let mut centres: Vec<f64> = jury.iter().map(|bounds| bounds.centre()[axis]).collect();
            centres.sort_unstable_by(f64::total_cmp);
            for position in [0.5, 0.44, 0.56, 0.37, 0.63].map(|share| (share * (centres.len() - 1) as f64) as usize) {
                let level = centres[position].midpoint(centres[position + 1]);
                let straddles = |bounds: &&Bounds| (bounds.low[axis]..=bounds.high[axis]).contains(&level);
                if (stars.iter().filter(straddles).count() as f64) < MOST_FROZEN * stars.len() as f64 {
                    cuts.push((jury.iter().filter(straddles).count(), axis, level));
                }
            }
        }
        let (straddling, axis, level) = cuts.into_iter().min_by_key(|cut| cut.0)?;
        (straddling as f64 <= most_straddling * jury.len() as f64).then_some((axis, level))
    }
}
