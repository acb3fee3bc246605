//! Meshes the set where a formula is negative, by halving space and marching tetrahedra.
//!
//! A grid node that is near the surface is first moved onto it, as in Labelle and Shewchuk's isosurface stuffing
//! (2007). It then counts as outside, like any zero, and the edges that reach it all share it as their vertex. That
//! is what keeps needles out of the mesh.

use glam::IVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::formula::Formula;
use crate::error::{Error, Result};
use crate::geometry::marching::{Crossing, Node, bisect, nodes_of, polygons};
use crate::geometry::{Bounds, Point};
use crate::model::{Model, PatchId, VertexId};
use crate::scene::limits;
use crate::scene::shape::Bits;
use crate::words::grouped;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Implicit {
    pub formula: Formula,
    pub bounds: Bits<[Point; 2]>,
    /// The width of a cell.
    pub size: Bits<f64>,
}

/// A closed mesh, which reaches a little beyond the bounds wherever the solid does.
pub struct ImplicitMesh {
    pub model: Model,
    /// A place within the bounds where the formula is not a number, which counts as outside.
    pub undefined_at: Option<Point>,
}

/// How far a node may move, in cells. The tetrahedra are 1/√3 of a cell thick, so none can turn inside out.
const MOST_MOVE: f64 = 0.28;
/// Layers of cells beyond the bounds. The mesh is closed in the outermost.
const MARGIN: i32 = 3;
/// Evaluations of single steps while halving space: about ten seconds' work.
const MOST_WORK: usize = 2_000_000_000;

fn sorted(mut nodes: Vec<Node>) -> Vec<Node> {
    nodes.par_sort_unstable_by_key(|node| node.to_array());
    nodes.dedup();
    nodes
}

impl Implicit {
    pub fn bounds(&self) -> Bounds {
        Bounds { low: self.bounds.0[0], high: self.bounds.0[1] }
    }

    pub fn build(&self) -> Result<ImplicitMesh> {
        let bounds = self.bounds();
        let cells = (bounds.high - bounds.low) / self.size.0;
        if cells.max_element() > limits::CELLS_PER_SIDE as f64 {
            return Err(too_many_cells(limits::CELLS_PER_SIDE, "along a side"));
        }
        let reach = (cells / 2.0).ceil().as_ivec3() + MARGIN;
        let grid = Grid { formula: &self.formula, centre: bounds.centre(), size: self.size.0, reach };
        let nodes = sorted(grid.cells_near_surface()?.into_iter().flat_map(nodes_of).collect());
        let is_within = |point: &Point| bounds.overlaps(&Bounds::around([*point]));
        let undefined_at =
            nodes.iter().map(|&node| grid.place(node)).filter(is_within).find(|&point| self.formula.at(point).is_nan());
        let crossings = grid.crossings(&nodes);
        let mut march = March::new(&grid, &crossings);
        // Moving a node changes every cell around it.
        let ends = sorted(crossings.iter().flat_map(|(edge, _)| *edge).collect());
        for cell in sorted(ends.iter().flat_map(|&node| nodes_of(node - 1)).collect()) {
            march.add_cell(cell);
        }
        Ok(ImplicitMesh { model: march.finish(), undefined_at })
    }
}

fn too_many_cells(limit: usize, place: &str) -> Error {
    let message = format!("this implicit solid passes the limit of {} cells {place}", grouped(limit));
    Error::input(message, "give a larger `size`, tighter `bounds` or a simpler formula")
}

/// Nodes from `-reach` to `reach`, around the centre of the bounds.
struct Grid<'a> {
    formula: &'a Formula,
    centre: Point,
    size: f64,
    reach: IVec3,
}

impl Grid<'_> {
    fn place(&self, node: Node) -> Point {
        self.centre + node.as_dvec3() * self.size
    }

    fn is_on_wall(&self, node: Node) -> bool {
        node.abs().cmpge(self.reach).any()
    }

    fn is_inside(&self, node: Node) -> bool {
        !self.is_on_wall(node) && self.formula.at(self.place(node)) < 0.0
    }

    /// The cells that interval arithmetic cannot show to be wholly in or out.
    fn cells_near_surface(&self) -> Result<Vec<Node>> {
        let mut cells = Vec::new();
        let mut blocks = vec![[-self.reach, self.reach]];
        let most_cells = limits::SURFACE_CELLS.min(MOST_WORK / (100 * self.formula.steps.len()));
        while let Some([low, high]) = blocks.pop() {
            let [least, greatest] = self.formula.over(Bounds { low: self.place(low), high: self.place(high) });
            if least >= 0.0 || (greatest < 0.0 && !self.is_on_wall(low) && !self.is_on_wall(high)) {
                continue;
            }
            let axis = (high - low).max_position();
            if high[axis] - low[axis] > 1 {
                let (mut middle_low, mut middle_high) = (low, high);
                middle_low[axis] = low[axis].midpoint(high[axis]);
                middle_high[axis] = middle_low[axis];
                blocks.extend([[low, middle_high], [middle_low, high]]);
            } else if cells.len() < most_cells {
                cells.push(low);
            } else {
                return Err(too_many_cells(most_cells, "near its surface"));
            }
        }
        Ok(cells)
    }

    /// The edges from these nodes that the surface crosses, each with the place.
    fn crossings(&self, nodes: &[Node]) -> Vec<(Crossing, Point)> {
        let from = |&node: &Node| {
            let is_inside = self.is_inside(node);
            let others = nodes_of(node).into_iter().skip(1).filter(move |&other| self.is_inside(other) != is_inside);
            others.map(move |other| if is_inside { [node, other] } else { [other, node] })
        };
        nodes.par_iter().flat_map_iter(from).map(|edge| (edge, self.root(edge))).collect()
    }

    /// Where the surface crosses an edge, by bisection, which needs no smoothness.
    fn root(&self, edge: Crossing) -> Point {
        let [inside, outside] = edge.map(|node| self.place(node));
        if self.is_on_wall(edge[1]) {
            return inside.midpoint(outside);
        }
        if self.formula.at(outside) == 0.0 {
            return outside;
        }
        bisect([inside, outside], f64::MANTISSA_DIGITS, |point| self.formula.at(point) < 0.0)[1]
    }
}

/// The mesh as it grows.
struct March<'a> {
    grid: &'a Grid<'a>,
    roots: FxHashMap<Crossing, Point>,
    /// The nodes that move onto the surface, and where to.
    moved: FxHashMap<Node, Point>,
    /// By edge; that of a moved node is under the node twice.
    vertices: FxHashMap<Crossing, VertexId>,
    model: Model,
}

impl<'a> March<'a> {
    fn new(grid: &'a Grid<'a>, crossings: &[(Crossing, Point)]) -> Self {
        let mut moved: FxHashMap<Node, Point> = FxHashMap::default();
        for &(edge, root) in crossings {
            for node in edge {
                let distance = |point: Point| point.distance(grid.place(node));
                if distance(root) < moved.get(&node).map_or(MOST_MOVE * grid.size, |&nearest| distance(nearest)) {
                    moved.insert(node, root);
                }
            }
        }
        let (roots, model) = (crossings.iter().copied().collect(), Model::solid(Vec::new(), Vec::new()));
        Self { grid, roots, moved, vertices: FxHashMap::default(), model }
    }

    fn vertex(&mut self, edge: Crossing) -> VertexId {
        let moved = self.moved.get(&edge[1]).copied();
        *self.vertices.entry(if moved.is_some() { [edge[1]; 2] } else { edge }).or_insert_with(|| {
            self.model.add_point(moved.or(self.roots.get(&edge).copied()).unwrap_or_else(|| self.grid.root(edge)))
        })
    }

    fn add_cell(&mut self, cell: Node) {
        let polygons: Vec<_> =
            polygons(cell, |node| !self.moved.contains_key(&node) && self.grid.is_inside(node)).collect();
        polygons.iter().for_each(|polygon| self.add_polygon(polygon));
    }

    fn add_polygon(&mut self, edges: &[Crossing]) {
        let mut corners: Vec<VertexId> = edges.iter().map(|&edge| self.vertex(edge)).collect();
        corners.dedup();
        if corners.first() == corners.last() {
            corners.pop();
        }
        let length = |from, to| self.model.point(from).distance(self.model.point(to));
        if matches!(corners[..], [a, b, c, d] if length(b, d) < length(a, c)) {
            corners.rotate_left(1);
        }
        for index in 2..corners.len() {
            self.model.add_triangle([corners[0], corners[index - 1], corners[index]], PatchId(0));
        }
    }

    /// Drops the triangles on moved nodes that have the solid on both sides; they were made twice.
    fn finish(self) -> Model {
        let mut model = self.model;
        let key = |mut triangle: [VertexId; 3]| {
            triangle.sort_unstable();
            triangle
        };
        let mut counts: FxHashMap<[VertexId; 3], u8> = FxHashMap::default();
        model.triangles.iter().for_each(|&triangle| *counts.entry(key(triangle)).or_default() += 1);
        model.retain_triangles(|_, triangle| counts[&key(triangle)] == 1);
        model.drop_unused_points();
        model
    }
}
