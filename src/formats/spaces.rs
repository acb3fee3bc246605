//! The pieces of space that a mesher has to fill or leave empty, and which of them each part lies in.

use rustc_hash::FxHashSet;

use crate::geometry::probe::Probe;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::adjacency::Buckets;
use crate::model::cells::Cells;
use crate::model::validity::{self, Fault};
use crate::model::{DisjointSets, Model, PatchId, RegionId, TriangleId, VertexId};
use crate::spatial::PackedTree;

/// Spaces count from 0, which is the unbounded one. Any other whose region is the outside is a cavity.
pub struct Spaces {
    /// The region of each space.
    pub regions: Vec<RegionId>,
    /// The spaces behind and in front of each triangle.
    pub triangles: Vec<[u32; 2]>,
    /// The space around each wire edge and each loose point; none for one that is part of a triangle.
    pub wire_edges: Vec<Option<u32>>,
    pub loose_points: Vec<Option<u32>>,
    cells: Option<Cells>,
}

impl Spaces {
    /// The connected pieces of a valid model, or else its first fault.
    pub fn of_valid(model: &Model) -> Result<Self, Fault> {
        if model.triangles.is_empty() {
            return Ok(Self::of_regions(model));
        } else if let Some(fault) = validity::faults(model).into_iter().next() {
            return Err(fault);
        }
        let cells = Cells::new(model);
        let triangles: Vec<[u32; 2]> = model.triangle_ids().map(|id| cells.cells(id)).collect();
        // A space that only sheets enclose is of the region around them.
        let mut regions = vec![None; cells.cell_count()];
        regions[0] = Some(RegionId::OUTSIDE);
        let mut joined = DisjointSets::new(regions.len());
        let sides = || model.triangle_ids().map(|id| model.patch_of(id)).zip(&triangles);
        for (_, &[back, front]) in sides().filter(|(patch, _)| !patch.bounds_volume()) {
            joined.merge(back as usize, front as usize);
        }
        for (patch, &[back, front]) in sides().filter(|(patch, _)| patch.bounds_volume()) {
            regions[joined.find(back as usize)] = Some(patch.back);
            regions[joined.find(front as usize)] = Some(patch.front);
        }
        let regions = (0..regions.len()).map(|space| regions[joined.find(space)].unwrap_or_default()).collect();

        let on_surface = parts_of_triangles(model);
        let locate = |[tail, head]: [VertexId; 2]| {
            let middle = Probe::at(model.point(tail).midpoint(model.point(head)));
            (!on_surface.contains(&[tail.min(head), tail.max(head)])).then(|| cells.cell_at(model, &middle))
        };
        Ok(Self {
            regions,
            triangles,
            wire_edges: model.wire_edges.iter().map(|edge| locate(edge.ends)).collect(),
            loose_points: model.loose_points.iter().map(|point| locate([point.vertex; 2])).collect(),
            cells: Some(cells),
        })
    }

    /// One space for each region, by the labels alone.
    pub fn of_regions(model: &Model) -> Self {
        let around = |patch: PatchId| Some(model.patches[patch.index()].back.0);
        Self {
            regions: std::iter::once(RegionId::OUTSIDE).chain(model.region_ids()).collect(),
            triangles: model.triangle_ids().map(|id| model.region_labels(id)).collect(),
            wire_edges: model.wire_edges.iter().map(|edge| around(edge.patch)).collect(),
            loose_points: model.loose_points.iter().map(|point| around(point.patch)).collect(),
            cells: None,
        }
    }

    pub fn is_filled(&self, space: u32) -> bool {
        self.regions[space as usize] != RegionId::OUTSIDE
    }

    /// A point well inside each bounded space, with its region. A space too thin to hold a point has none.
    pub fn inner_points(&self, model: &Model) -> Vec<(Option<Point>, RegionId)> {
        /// The largest walls of a space are the likeliest to have room behind them.
        const WALLS_TRIED: usize = 6;
        let Some(cells) = &self.cells else { return Vec::new() };
        let corners = |index: usize| model.corners(TriangleId::new(index));
        let tree = PackedTree::new(model.triangles.len(), |index| Bounds::around(corners(index)));
        let clearance = |point: Point| {
            let distance = |index| triangle::nearest_on_triangle(point, corners(index)).distance_squared(point);
            tree.nearest(point, f64::INFINITY, distance).map_or(0.0, |(_, squared)| squared.sqrt())
        };
        // Halves the step away from a wall until it lands in the space, and not much nearer to any other wall.
        let step_in = |space: u32, side: usize| {
            let (wall, sign) = (corners(side / 2), [-1.0, 1.0][side % 2]);
            let inward = sign * triangle::scaled_normal(wall).normalize_or_zero();
            let steps =
                (0..f64::MANTISSA_DIGITS).map(|halvings| triangle::area(wall).sqrt() / (1u64 << halvings) as f64);
            steps.map(|step| (step, triangle::centroid(wall) + step * inward)).find_map(|(step, point)| {
                let room = clearance(point);
                (room > 0.3 * step && cells.cell_at(model, &Probe::at(point)) == space).then_some((room, point))
            })
        };
        let sides = self.triangles.as_flattened().iter().map(|&space| space as usize).zip(0..);
        let walls: Buckets<usize> = Buckets::new(self.regions.len(), sides);
        let inner_point = |space: usize| {
            let mut walls: Vec<(f64, usize)> =
                walls.get(space).iter().map(|&side| (triangle::area(corners(side / 2)), side)).collect();
            walls.sort_by(|first, second| second.0.total_cmp(&first.0));
            let found = walls.iter().filter_map(|&(_, side)| step_in(space as u32, side)).take(WALLS_TRIED);
            found.max_by(|first, second| first.0.total_cmp(&second.0)).map(|(_, point)| point)
        };
        (1..self.regions.len()).map(|space| (inner_point(space), self.regions[space])).collect()
    }
}

/// The wire edges that are edges of triangles, lesser end first, and twice over each loose point that is a corner.
pub fn parts_of_triangles(model: &Model) -> FxHashSet<[VertexId; 2]> {
    let ordered = |[tail, head]: [VertexId; 2]| [tail.min(head), tail.max(head)];
    let wires = model.wire_edges.iter().map(|edge| ordered(edge.ends));
    let parts: FxHashSet<[VertexId; 2]> =
        wires.chain(model.loose_points.iter().map(|point| [point.vertex; 2])).collect();
    if parts.is_empty() {
        return parts;
    }
    let of_triangles = model.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a], [a, a], [b, b], [c, c]]);
    of_triangles.map(ordered).filter(|part| parts.contains(part)).collect()
}
