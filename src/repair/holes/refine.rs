//! Divides a fill until its triangles are the size of its border's edges (Liepa 2003).

use std::f64::consts::SQRT_2;

use rustc_hash::FxHashMap;

use super::borders::BoundaryEdge;
use crate::edit::features::{self, Licence};
use crate::edit::mesh::{Crease, CreaseKind, Mesh};
use crate::edit::operations;
use crate::edit::rules::Rules;
use crate::geometry::triangle::least_height;
use crate::geometry::{Point, triangle};
use crate::model::{Model, TriangleId, VertexId};

/// Bounds the time that fairing takes. A hole that would need more gets larger triangles away from its border.
const MOST_VERTICES: f64 = 10_000.0;

const ROUNDS: usize = 16;

/// The triangles in one hole, on vertices of their own. Those of the border come first.
pub struct Fill {
    pub points: Vec<Point>,
    pub triangles: Vec<[usize; 3]>,
    /// The number here of each border vertex of the model.
    pub numbers: FxHashMap<VertexId, usize>,
    /// The edge length wanted at each point of the border.
    sizes: Vec<f64>,
    border: Vec<[usize; 2]>,
}

impl Fill {
    pub fn new(model: &Model, edges: &[BoundaryEdge], triangles: &[[VertexId; 3]]) -> Self {
        let (mut numbers, mut points) = (FxHashMap::default(), Vec::new());
        for edge in edges {
            numbers.entry(edge.ends[0]).or_insert_with(|| {
                points.push(model.point(edge.ends[0]));
                points.len() - 1
            });
        }
        let mut sizes = vec![0.0; points.len()];
        for edge in edges {
            edge.ends.iter().for_each(|end| sizes[numbers[end]] += 0.5 * edge.along().length());
        }
        let border = edges.iter().map(|edge| edge.ends.map(|end| numbers[&end])).collect();
        let triangles: Vec<[usize; 3]> = triangles.iter().map(|vertices| vertices.map(|id| numbers[&id])).collect();
        Self { points, triangles, numbers, sizes, border }
    }

    pub fn corners(&self) -> Vec<[Point; 3]> {
        self.triangles.iter().map(|vertices| vertices.map(|index| self.points[index])).collect()
    }

    pub fn refine(&mut self) {
        let model =
            Model::solid(self.points.clone(), self.triangles.iter().map(|all| all.map(VertexId::new)).collect());
        let (mut mesh, rules) = (Mesh::new(&model), Rules::new(model.bounds(), std::iter::empty(), 0.0));
        mesh.set_scales(self.sizes.clone());
        // A fill may run along an edge twice, or on both sides of its border.
        features::mark_labelled(&mut mesh, &model, &[]);
        for ends in self.border.iter().map(|ends| ends.map(VertexId::new)) {
            mesh.set_crease(ends, Some(Crease::new(ends[1], CreaseKind::Junction)));
        }
        let least_size = (model.area() / MOST_VERTICES).sqrt();
        for _ in 0..ROUNDS {
            let count = mesh.face_slots();
            (0..count).for_each(|index| split_if_large(&mut mesh, &rules, TriangleId::new(index), least_size));
            if mesh.face_slots() == count {
                break;
            }
            let edges = mesh.face_ids().flat_map(|id| mesh.face(id).edges()).collect();
            relax(&mut mesh, &rules, edges);
        }
        let refined = mesh.to_surface();
        self.triangles = refined.triangles.iter().map(|all| all.map(VertexId::index)).collect();
        self.points = refined.points;
    }
}

fn split_if_large(mesh: &mut Mesh, rules: &Rules, id: TriangleId, least_size: f64) {
    let (face, corners) = (*mesh.face(id), mesh.corners(id));
    let centre = triangle::centroid(corners);
    let size = (face.vertices.iter().map(|&vertex| mesh.vertex(vertex).scale).sum::<f64>() / 3.0).max(least_size);
    if corners.iter().all(|corner| SQRT_2 * corner.distance(centre) > size) && least_height(corners) > 0.3 * size {
        let middle = mesh.next_vertex();
        mesh.add_vertex(centre, id, size);
        operations::put(mesh, &face.vertices, middle);
        relax(mesh, rules, face.edges().to_vec());
    }
}

/// Flips edges until they are Delaunay. On a curved surface that need not end, so the number of flips is bounded.
fn relax(mesh: &mut Mesh, rules: &Rules, mut pending: Vec<[VertexId; 2]>) {
    for _ in 0..10 * pending.len() + 200 {
        let Some(edge) = pending.pop() else { break };
        if operations::is_encroached(mesh, edge)
            && let Some(flip) = operations::flip(mesh, rules, edge, Licence::Keep)
        {
            operations::apply(mesh, &flip, |face| face);
            pending.extend(flip.new.iter().flat_map(|face| face.edges()));
        }
    }
}
