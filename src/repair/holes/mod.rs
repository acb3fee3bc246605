//! Finds the holes in a skin and spans them: flat ones in their plane, others as smoothly as their border allows.

mod borders;
mod fair;
mod refine;
mod span;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::borders::{Border, BoundaryEdge};
use super::changes::Change;
use super::pieces::Pieces;
use crate::geometry::sides;
use crate::geometry::{Point, triangle};
use crate::model::{Model, TriangleId, VertexId};
use crate::spatial::PackedTree;

/// A border is flat if it stays within the tolerance of a plane, or within this share of its size.
const FLAT_SHARE: f64 = 1e-4;

/// A fill of more triangles than this is not searched for flat faces.
const MOST_IN_FLAT_FACES: usize = 500;

/// One or more borders, and the triangles that close them without a new vertex.
pub struct Hole {
    edges: Vec<BoundaryEdge>,
    pub triangles: Vec<[VertexId; 3]>,
    /// What filling it is called.
    pub kind: Change,
    pub area: f64,
    /// The mean angle in degrees between skin and fill: 0 if it carries the skin on, 180 if it lies back upon it.
    pub bend: f64,
    pub centre: Point,
    pub across: f64,
}

impl Hole {
    fn new(model: &Model, borders: &[&Border], triangles: Vec<[VertexId; 3]>, kind: Change) -> Self {
        let edges: Vec<BoundaryEdge> = borders.iter().flat_map(|border| &border.edges).copied().collect();
        let bends = bends(model, &edges, &triangles);
        let length: f64 = borders.iter().map(|border| border.length).sum();
        let bend = edges.iter().zip(bends).map(|(edge, bend)| bend * edge.along().length()).sum::<f64>() / length;
        let area: f64 = triangles.iter().map(|vertices| triangle::area(vertices.map(|id| model.point(id)))).sum();
        // The triangles in the notches of a jagged border carry the skin on, whatever the rest of the fill does.
        let whole: Point = borders.iter().map(|border| border.vector_area).sum();
        let against_whole =
            |edge: &BoundaryEdge| triangle::angle_between(edge.normal, whole).to_degrees() * edge.along().length();
        let is_lid = kind != Change::Gaps && whole.length() > 0.5 * area;
        let bend = if is_lid { bend.max(edges.iter().map(against_whole).sum::<f64>() / length) } else { bend };
        Self { edges, triangles, kind, area, bend, centre: borders[0].centre, across: borders[0].bounds.diagonal() }
    }

    /// The triangles of the skin around it.
    pub fn neighbours(&self) -> impl Iterator<Item = TriangleId> {
        self.edges.iter().map(|edge| edge.triangle)
    }

    pub fn border_points(&self) -> impl Iterator<Item = Point> {
        self.edges.iter().map(|edge| edge.points[0])
    }

    /// The area that the fill decides about. A strip across the edge of a plate decides about all that it goes round.
    pub fn reach(&self) -> f64 {
        if self.bend > 45.0 && self.kind == Change::CurvedHoles {
            self.area.max(0.25 * self.across * self.across)
        } else {
            self.area
        }
    }

    /// The way across the fill, which for a band between two borders is far less than its area suggests.
    pub fn span(&self) -> f64 {
        let length: f64 = self.edges.iter().map(|edge| edge.along().length()).sum();
        if self.kind == Change::Gaps { 2.0 * self.area / length } else { self.reach().sqrt() }
    }

    /// Whether each triangle of the fill lies in one plane with another, as where whole flat faces are missing.
    pub fn is_of_flat_faces(&self, model: &Model) -> bool {
        let normal =
            |vertices: &[VertexId; 3]| triangle::scaled_normal(vertices.map(|id| model.point(id))).normalize_or_zero();
        let normals: Vec<Point> = self.triangles.iter().take(MOST_IN_FLAT_FACES + 1).map(normal).collect();
        normals.len() <= MOST_IN_FLAT_FACES
            && normals.iter().all(|own| normals.iter().filter(|other| other.distance(*own) < 1e-3).count() > 1)
    }

    /// Whether the fill is flat, or each of its triangles carries on the plane of one beside the hole.
    pub fn is_certain(&self, model: &Model) -> bool {
        let carries_on = |vertices: &[VertexId; 3]| {
            let normal = triangle::scaled_normal(vertices.map(|id| model.point(id))).normalize_or_zero();
            self.edges.iter().any(|edge| edge.normal.distance(normal) < 1e-3 && vertices.contains(&edge.ends[0]))
        };
        self.kind == Change::FlatHoles || self.triangles.iter().all(carries_on)
    }

    /// The finished fill. A curved one gets triangles of the size of its border's edges, and the skin's slope there.
    pub fn fill(&self, model: &Model) -> Vec<[Point; 3]> {
        let coarse: Vec<_> = self.triangles.iter().map(|vertices| vertices.map(|id| model.point(id))).collect();
        if self.kind == Change::FlatHoles || is_made_of_planes(&coarse) {
            return coarse;
        }
        let mut fill = refine::Fill::new(model, &self.edges, &self.triangles);
        fill.refine();
        fair::fair(&mut fill, &self.edges, &bends(model, &self.edges, &self.triangles));
        fill.corners()
    }
}

/// The angle in degrees between the skin and the fill at each edge.
fn bends(model: &Model, edges: &[BoundaryEdge], triangles: &[[VertexId; 3]]) -> Vec<f64> {
    let mut normals = FxHashMap::default();
    for &vertices in triangles {
        let normal = triangle::scaled_normal(vertices.map(|id| model.point(id)));
        normals.extend(sides(vertices).map(|side| (side, normal)));
    }
    let bend = |edge: &BoundaryEdge| {
        normals.get(&edge.ends).map_or(0.0, |&normal| triangle::angle_between(normal, edge.normal))
    };
    edges.iter().map(|edge| bend(edge).to_degrees()).collect()
}

/// Whether a fill is a few flat faces, as where a hole lies across a sharp edge. Smoothing would only spoil those.
fn is_made_of_planes(triangles: &[[Point; 3]]) -> bool {
    let most = (triangles.len() / 2).min(4);
    let mut normals: Vec<Point> = Vec::new();
    triangles.iter().all(|&corners| {
        let normal = triangle::scaled_normal(corners).normalize_or_zero();
        if !normals.iter().any(|known| known.distance(normal) < 1e-3) {
            normals.push(normal);
        }
        normals.len() <= most
    })
}

/// Spans every border of the skin.
pub fn find_holes(surface: &Pieces, tolerance: f64) -> Vec<Hole> {
    let mut borders = borders::trace(surface);
    borders.sort_by(|first, second| second.vector_area.length().total_cmp(&first.vector_area.length()));
    let tree = PackedTree::new(borders.len(), |index| borders[index].bounds);
    let mut finder = Finder { surface, borders: &borders, tree, tolerance, is_taken: vec![false; borders.len()] };
    let mut holes: Vec<Hole> = (0..borders.len()).filter_map(|index| finder.flat_with_islands(index)).collect();
    let alone = |index: usize| (!finder.is_taken[index]).then(|| finder.alone(index));
    let mut caps: Vec<Option<Hole>> = (0..borders.len()).into_par_iter().map(alone).collect();
    for index in 0..borders.len() {
        holes.extend(finder.bridged(index, &mut caps).or_else(|| caps[index].take()));
    }
    holes
}

/// Groups the borders, which come largest first, into holes.
struct Finder<'a> {
    surface: &'a Pieces,
    borders: &'a [Border],
    tree: PackedTree,
    tolerance: f64,
    is_taken: Vec<bool>,
}

impl Finder<'_> {
    fn flatness(&self, border: &Border) -> f64 {
        self.tolerance.max(FLAT_SHARE * border.bounds.diagonal())
    }

    fn is_flat(&self, border: &Border) -> bool {
        border.normal() != Point::ZERO && border.height_over(border) <= self.flatness(border)
    }

    /// The smaller borders nearby that are still free and run the other way round, largest first.
    fn opposed(&self, index: usize, margin: f64) -> Vec<usize> {
        let (outer, mut found) = (&self.borders[index], Vec::new());
        self.tree.for_each_overlap(&outer.bounds.grown(margin), |other| {
            if other > index && !self.is_taken[other] && self.borders[other].normal().dot(outer.normal()) < -0.3 {
                found.push(other);
            }
        });
        found.sort_unstable();
        found
    }

    /// Whether a border lies inside one of `islands`, and so belongs to a hole of its own.
    fn is_nested(&self, border: usize, islands: &[usize]) -> bool {
        let inner = &self.borders[border];
        let mut around = islands.iter().map(|&island| &self.borders[island]);
        around.any(|island| {
            island.bounds.grown(self.tolerance).overlaps(&inner.bounds) && island.surrounds(inner.edges[0].points[0])
        })
    }

    fn group(&self, index: usize, islands: &[usize]) -> Vec<&Border> {
        std::iter::once(&index).chain(islands).map(|&member| &self.borders[member]).collect()
    }

    fn flat_with_islands(&mut self, index: usize) -> Option<Hole> {
        let outer = &self.borders[index];
        if self.is_taken[index] || !self.is_flat(outer) {
            return None;
        }
        let mut islands = Vec::new();
        for other in self.opposed(index, self.flatness(outer)) {
            let inner = &self.borders[other];
            let is_within = || {
                inner.edges.iter().step_by(inner.edges.len().div_ceil(8)).all(|edge| outer.surrounds(edge.points[0]))
            };
            if inner.height_over(outer) <= self.flatness(outer) && is_within() && !self.is_nested(other, &islands) {
                islands.push(other);
            }
        }
        islands.first()?;
        let group = self.group(index, &islands);
        let hole =
            Hole::new(&self.surface.model, &group, span::in_projection(self.surface, &group)?, Change::FlatHoles);
        islands.iter().chain([&index]).for_each(|&member| self.is_taken[member] = true);
        Some(hole)
    }

    fn alone(&self, index: usize) -> Hole {
        let border = &self.borders[index];
        let is_flat = self.is_flat(border);
        let in_plane =
            (is_flat && border.edges.len() > 3).then(|| span::in_projection(self.surface, &[border])).flatten();
        let triangles = in_plane.unwrap_or_else(|| span::in_space(self.surface, border));
        Hole::new(
            &self.surface.model,
            &[border],
            triangles,
            if is_flat { Change::FlatHoles } else { Change::CurvedHoles },
        )
    }

    /// Joins a border to those that face it across a gap or lie in it as islands, if that beats capping each.
    fn bridged(&mut self, index: usize, caps: &mut [Option<Hole>]) -> Option<Hole> {
        let (model, outer, own) = (&self.surface.model, &self.borders[index], caps[index].as_ref()?);
        let (mut islands, mut best_band) = (Vec::new(), None);
        for other in self.opposed(index, outer.width()) {
            let (inner, cap) = (&self.borders[other], caps[other].as_ref()?);
            // A stray piece in a hole has nothing else to belong to; other borders have to be close for their size.
            let reach = if cap.bend > 135.0 { 0.6 * outer.width() } else { inner.width() };
            let probes = inner.edges.iter().step_by(inner.edges.len().div_ceil(8));
            if probes.into_iter().any(|edge| distance_to(model, own, edge.points[0]) > reach)
                || self.is_nested(other, &islands)
            {
                continue;
            }
            let band = Hole::new(model, &[outer, inner], span::band(outer, inner), Change::Gaps);
            let capped_bend = (own.bend * outer.length + cap.bend * inner.length) / (outer.length + inner.length);
            let is_stray = cap.bend > 135.0 && own.bend < 90.0 && outer.surrounds(inner.centre);
            if is_stray || (band.area < 0.7 * (own.area + cap.area) && band.bend < (capped_bend + 25.0).min(135.0)) {
                islands.push(other);
                best_band.get_or_insert(band);
            }
        }
        let band = best_band?;
        let group = self.group(index, &islands);
        let ring = span::in_projection(self.surface, &group).map(|parts| Hole::new(model, &group, parts, Change::Gaps));
        let hole = ring.filter(|ring| islands.len() > 1 || ring.area < 1.05 * band.area).unwrap_or_else(|| {
            islands.truncate(1);
            band
        });
        for &member in islands.iter().chain([&index]) {
            (caps[member], self.is_taken[member]) = (None, true);
        }
        Some(hole)
    }
}

fn distance_to(model: &Model, hole: &Hole, point: Point) -> f64 {
    let feet =
        hole.triangles.iter().map(|vertices| triangle::nearest_on_triangle(point, vertices.map(|id| model.point(id))));
    feet.map(|foot| foot.distance(point)).fold(f64::INFINITY, f64::min)
}
