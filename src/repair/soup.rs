//! Inside and outside by generalised winding number (Jacobson et al. 2013), for surfaces with no clean border.

use glam::IVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::changes::{Change, Changes};
use super::winding::{WindingTree, samples, spread};
use crate::geometry::marching::{bisect, nodes_of, polygons};
use crate::geometry::{Bounds, Point, triangle};
use crate::model::{Model, PatchId};
use crate::spatial::PackedTree;

/// Triangles by their corners, with their patch.
pub type Faces = Vec<([Point; 3], PatchId)>;

const PROBES: usize = 1500;

/// A soup has an inside only if the median winding number there is above this. Beside a lone sheet it is below 0.5.
const LEAST_CORE: f64 = 0.65;

/// A rebuilt surface has to pass within a cell of this share of the soup. The rest may be buried.
const LEAST_COVERED: f64 = 0.7;

/// No more than this share of a rebuilt surface may be over two cells from the soup.
const MOST_INVENTED: f64 = 0.1;

/// The fewest and the most cells along the diagonal of the grid on which a soup is rebuilt.
const CELLS: [f64; 2] = [64.0, 90.0];

/// Points in and around a surface, with its winding number at each.
pub struct Probes {
    windings: Vec<(Point, f64)>,
    /// The usual winding number inside, up to 1. It is less where much of the surface is missing.
    core: f64,
}

impl Probes {
    pub fn new(field: &WindingTree) -> Self {
        let bounds = field.bounds();
        let in_box = (0..PROBES).map(|index| bounds.low + (bounds.high - bounds.low) * spread(index));
        // Few points of the box fall within thin walls, so as many are put at all depths behind the surface.
        let beneath = samples(field.triangles().iter().copied(), PROBES).into_iter().enumerate();
        let depth = |index: usize| bounds.diagonal() * 0.5f64.powf(3.0 + 5.0 * spread(index).z);
        let points: Vec<Point> =
            in_box.chain(beneath.map(|(index, (point, normal))| point - depth(index) * normal)).collect();
        let windings: Vec<_> = points.into_par_iter().map(|point| (point, field.winding(point))).collect();
        let mut inner: Vec<f64> = windings.iter().map(|probe| probe.1).filter(|&winding| winding > 0.3).collect();
        inner.sort_by(f64::total_cmp);
        Self { windings, core: inner.get(inner.len() / 2).map_or(0.0, |median| median.min(1.0)) }
    }

    /// The winding number that divides inside from outside.
    pub fn level(&self) -> f64 {
        0.5 * self.core.max(LEAST_CORE)
    }

    /// How many probes a closed surface puts on the wrong side, as a share of those that are surely inside.
    pub fn mismatch(&self, solid: &WindingTree) -> f64 {
        if self.core < LEAST_CORE {
            return 0.0;
        }
        let is_inside = |winding: f64| winding > 0.85 * self.core;
        let is_wrong = |&&(point, winding): &&(Point, f64)| {
            (is_inside(winding) || winding.abs() < 0.1) && is_inside(winding) != (solid.winding(point).abs() > 0.5)
        };
        let inside = self.windings.iter().filter(|probe| is_inside(probe.1)).count();
        self.windings.par_iter().filter(is_wrong).count() as f64 / inside.max(1) as f64
    }
}

/// The surface on which the winding number is half its usual value inside, with the patches of the nearest faces.
///
/// It is empty if the soup has no inside, or if it would leave out or invent too much.
pub fn contour(faces: &Faces, soup: &Model, field: &WindingTree, probes: &Probes, changes: &mut Changes) -> Faces {
    if probes.core < LEAST_CORE {
        return Vec::new();
    }
    let size = field.bounds().diagonal();
    let mean_area = faces.iter().map(|face| triangle::area(face.0)).sum::<f64>() / faces.len() as f64;
    let cell = mean_area.sqrt().clamp(size / CELLS[1], size / CELLS[0]);
    // The odd offset keeps the grid's nodes off faces that lie on the sides of the box.
    let mut grid = Grid {
        field,
        level: probes.level(),
        origin: field.bounds().low - 0.37 * cell,
        cell,
        values: FxHashMap::default(),
    };
    let cells = grid.crossed_cells(faces.iter().map(|face| triangle::centroid(face.0)));
    let triangles = grid.triangles(&cells);
    let tree = PackedTree::new(faces.len(), |index| Bounds::around(faces[index].0));
    let nearest = |corners: &[Point; 3]| {
        let point = triangle::centroid(*corners);
        let squared = |index: usize| triangle::nearest_on_triangle(point, faces[index].0).distance_squared(point);
        let index = tree.nearest(point, f64::INFINITY, squared).map_or(0, |found| found.0);
        (faces[index].1, squared(index).sqrt(), point)
    };
    let sources: Vec<_> = triangles.par_iter().map(nearest).collect();
    let gaps = gaps(soup, &triangles);
    let covered = gaps.iter().filter(|gap| gap.0 <= cell).count() as f64 / gaps.len() as f64;
    let invented = sources.iter().filter(|source| source.1 > 2.0 * cell).count() as f64 / sources.len() as f64;
    if covered < LEAST_COVERED || invented > MOST_INVENTED {
        return Vec::new();
    }
    let both_ways = sources.iter().map(|source| (source.1, source.2)).chain(gaps);
    if let Some((distance, place)) = both_ways.max_by(|first, second| first.0.total_cmp(&second.0)) {
        changes.record_many(Change::Rebuilt, soup.triangles.len(), place, distance);
    }
    triangles.into_iter().zip(sources).map(|(corners, source)| (corners, source.0)).collect()
}

/// The distance to the rebuilt surface from each of some points of the soup.
fn gaps(soup: &Model, rebuilt: &[[Point; 3]]) -> Vec<(f64, Point)> {
    let tree = PackedTree::new(rebuilt.len(), |index| Bounds::around(rebuilt[index]));
    let gap = |(point, _): (Point, Point)| {
        let squared = |index: usize| triangle::nearest_on_triangle(point, rebuilt[index]).distance_squared(point);
        (tree.nearest(point, f64::INFINITY, squared).map_or(f64::INFINITY, |found| found.1.sqrt()), point)
    };
    samples(soup.triangle_ids().map(|id| soup.corners(id)), PROBES).into_iter().map(gap).collect()
}

/// The winding number less the level, at those nodes of an endless grid that are near the surface.
struct Grid<'a> {
    field: &'a WindingTree,
    level: f64,
    origin: Point,
    cell: f64,
    values: FxHashMap<IVec3, f64>,
}

impl Grid<'_> {
    fn position(&self, node: IVec3) -> Point {
        self.origin + self.cell * node.as_dvec3()
    }

    /// Nothing beyond the box of the soup is inside, which also bounds the search.
    fn value(&self, point: Point) -> f64 {
        let is_in_box = self.field.bounds().overlaps(&Bounds::around([point]));
        if is_in_box { self.field.winding(point) - self.level } else { -self.level }
    }

    /// Follows the level surface from cell to cell, starting at those around the seeds.
    fn crossed_cells(&mut self, seeds: impl Iterator<Item = Point>) -> Vec<IVec3> {
        let mut seen = FxHashSet::default();
        let seeds = seeds.map(|seed| ((seed - self.origin) / self.cell).floor().as_ivec3());
        let mut front: Vec<IVec3> = seeds.filter(|&cell| seen.insert(cell)).collect();
        let mut crossed = Vec::new();
        while !front.is_empty() {
            let nodes = front.iter().flat_map(|&cell| nodes_of(cell));
            let mut unknown: Vec<_> =
                nodes.filter(|node| !self.values.contains_key(node)).map(<[i32; 3]>::from).collect();
            unknown.sort_unstable();
            unknown.dedup();
            let value = |node: [i32; 3]| (IVec3::from(node), self.value(self.position(node.into())));
            let values: Vec<_> = unknown.into_par_iter().map(value).collect();
            self.values.extend(values);
            front.retain(|&cell| {
                (1..8).contains(&nodes_of(cell).into_iter().filter(|node| self.values[node] > 0.0).count())
            });
            crossed.extend_from_slice(&front);
            let around =
                front.iter().flat_map(|&cell| IVec3::AXES.into_iter().flat_map(move |axis| [cell + axis, cell - axis]));
            front = around.filter(|&cell| seen.insert(cell)).collect();
        }
        crossed
    }

    /// Marching tetrahedra, whose surface is closed and never crosses itself.
    fn triangles(&self, cells: &[IVec3]) -> Vec<[Point; 3]> {
        let mut triangles: Vec<[[IVec3; 2]; 3]> = Vec::new();
        for &cell in cells {
            for polygon in polygons(cell, |node| self.values[&node] > 0.0) {
                triangles.extend((2..polygon.len()).map(|last| [polygon[0], polygon[last - 1], polygon[last]]));
            }
        }
        let mut seen = FxHashSet::default();
        let edges: Vec<[IVec3; 2]> = triangles.iter().flatten().copied().filter(|&ends| seen.insert(ends)).collect();
        let points: FxHashMap<_, _> = edges.par_iter().map(|&ends| (ends, self.crossing(ends))).collect();
        triangles.into_iter().map(|part| part.map(|ends| points[&ends])).collect()
    }

    /// Found by halving, since the winding number jumps at a triangle. It stays clear of the nodes, to avoid needles.
    fn crossing(&self, ends: [IVec3; 2]) -> Point {
        let [inside, outside] = bisect(ends.map(|node| self.position(node)), 4, |point| self.value(point) > 0.0);
        inside.midpoint(outside)
    }
}
