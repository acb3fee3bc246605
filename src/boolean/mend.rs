//! Which welds and splits undo what rounding spoilt. Each keeps every region closed, whatever it does to the shape.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Draft, History};
use crate::geometry::{Point, next_corner, previous_corner, sides, triangle};
use crate::model::adjacency::{face_key, is_collapsed, undirected};
use crate::model::validity::Fault;
use crate::model::{TriangleId, VertexId, point_key};
use crate::snap::edge_splits::{Edge, EdgeSplits, Route};
use crate::snap::elements::distinct;
use crate::snap::weld::weld;

/// An edge that would pass through more vertices than this waits for the next pass.
const LONGEST_ROUTE: usize = 64;

impl Draft {
    /// Drops what has shrunk to an edge or a point, and pairs of triangles that have closed onto each other.
    ///
    /// Returns the places of those pairs. `moved` are the triangles with a moved vertex, before and after.
    pub fn drop_collapsed(&mut self, moved: &mut Vec<TriangleId>) -> Vec<Point> {
        let (mut doomed, mut films) = (Vec::new(), Vec::new());
        let mut keyed = Vec::new();
        for &id in &*moved {
            let [a, b, c] = self.model.vertices(id);
            match is_collapsed([a, b, c]) {
                true => doomed.push(id),
                false => {
                    keyed.push((face_key([a, b, c]), u8::from(a < b) + u8::from(b < c) + u8::from(c < a) == 2, id))
                }
            }
        }
        keyed.par_sort_unstable();
        for same in keyed.chunk_by(|first, second| first.0 == second.0).filter(|same| same.len() == 2) {
            let labels = |entry: &([VertexId; 3], bool, TriangleId)| {
                let [back, front] = self.model.region_labels(entry.2);
                if entry.1 { [back, front] } else { [front, back] }
            };
            let ([back, front], other) = (labels(&same[0]), labels(&same[1]));
            if back != front && other == [front, back] {
                doomed.extend([same[0].2, same[1].2]);
                films.push(triangle::centroid(self.model.corners(same[0].2)));
            }
        }
        let wire_count = self.model.wire_edges.len();
        self.model.wire_edges.retain(|edge| edge.ends[0] != edge.ends[1]);
        if !doomed.is_empty() || wire_count != self.model.wire_edges.len() {
            doomed.sort_unstable();
            self.model.remove_triangles(&doomed);
            self.compact();
            *moved = self.triangles_from(History::Moved);
        }
        films
    }

    /// Collapses the edges of some triangles that are shorter than `reach`, and says whether there were any.
    ///
    /// The triangles and vertices that this leaves over have yet to be dropped.
    pub fn collapse_short_edges(&mut self, triangles: &[TriangleId], reach: f64) -> bool {
        let model = &self.model;
        let edges = triangles.iter().flat_map(|&id| sides(model.vertices(id)));
        let short = distinct(
            edges.map(undirected).filter(|&[tail, head]| model.point(tail).distance(model.point(head)) < reach),
        );
        // A cluster keeps its least vertex, which is an input vertex if it has one.
        let vertices = distinct(short.as_flattened().iter().copied());
        let pairs = short.iter().map(|ends| ends.map(|end| vertices.partition_point(|&vertex| vertex < end))).collect();
        if !short.is_empty() {
            let survivors = weld(&model.points, &vertices, pairs, |_| 2.0 * reach);
            let merged = vertices.iter().filter(|vertex| survivors[vertex.index()] != **vertex);
            merged.for_each(|vertex| self.histories[survivors[vertex.index()].index()] = History::Moved);
            self.model.rename_vertices(|vertex| survivors[vertex.index()]);
        }
        !short.is_empty()
    }

    //         apex
    //   tail ------ head   =>   tail -- apex -- head
    //       \      /                \    |    /
    //        other                     other
    /// Removes those of some triangles that are lower than `reach`, by routing their long edge through their apex.
    pub fn flip_flat_triangles(&mut self, triangles: &[TriangleId], reach: f64) -> bool {
        let model = &mut self.model;
        let long_edge = |&id: &TriangleId| {
            let (vertices, [a, b, c]) = (model.vertices(id), model.corners(id));
            let lengths = Point::new(a.distance(b), b.distance(c), c.distance(a));
            let side = lengths.max_position();
            let edge = undirected([vertices[side], vertices[next_corner(side)]]);
            (triangle::least_height([a, b, c]) < reach).then_some((
                lengths[side].to_bits(),
                edge,
                vertices[previous_corner(side)],
            ))
        };
        let mut flat: Vec<_> = triangles.par_iter().with_min_len(512).filter_map(long_edge).collect();
        flat.par_sort_unstable();
        flat.dedup_by_key(|entry| entry.1);
        // Flat triangles lie side by side along a crease. Shortest first, each route takes in those of the other two sides.
        let mut routes: FxHashMap<Edge, Route> = FxHashMap::with_capacity_and_hasher(flat.len(), Default::default());
        for (_, edge @ [tail, head], apex) in flat {
            let beside = [tail, head].into_iter().filter_map(|end| routes.get(&undirected([end, apex])));
            let route: Route = beside.flatten().copied().chain([apex]).collect();
            let is_near = |&vertex: &VertexId| {
                !edge.contains(&vertex)
                    && triangle::least_height([tail, head, vertex].map(|own| model.point(own))) < reach
            };
            if route.len() <= LONGEST_ROUTE && route.iter().all(is_near) {
                routes.insert(edge, route);
            }
        }
        let splits = routes.iter().flat_map(|(&edge, route)| route.iter().map(move |&vertex| (edge, vertex))).collect();
        for corner in EdgeSplits::new(model, splits).apply(model) {
            self.histories[corner.index()] = self.histories[corner.index()].max(History::Seam);
        }
        routes.values().flatten().for_each(|vertex| self.histories[vertex.index()] = History::Moved);
        !routes.is_empty()
    }

    /// Moves the faulty parts' vertices to a grid, and with them every vertex that has the same grid point.
    pub fn snap(&mut self, faults: &[Fault], spacing: f64) {
        let on_grid = |point: Point| (point / spacing).round() * spacing;
        let of_fault = |fault: &Fault| {
            fault
                .triangles
                .iter()
                .flat_map(|&id| self.model.vertices(id))
                .chain(fault.edge.into_iter().flatten())
                .collect::<Vec<_>>()
        };
        let targets: FxHashSet<[u64; 3]> =
            faults.iter().flat_map(of_fault).map(|vertex| point_key(on_grid(self.model.point(vertex)))).collect();
        self.move_points(|point| {
            Some(on_grid(point)).filter(|&target| targets.contains(&point_key(target))).unwrap_or(point)
        });
    }

    /// Moves points, and merges those that come to one place.
    pub fn move_points(&mut self, map: impl Fn(Point) -> Point) {
        let mut arrivals = FxHashMap::default();
        for (vertex, point) in self.model.points.iter_mut().enumerate() {
            let target = map(*point);
            if std::mem::replace(point, target) != target {
                self.histories[vertex] = History::Moved;
                arrivals.entry(point_key(target)).or_insert(VertexId::new(vertex));
            }
        }
        let arrival = |(vertex, point): (usize, &Point)| {
            arrivals.get(&point_key(*point)).copied().unwrap_or(VertexId::new(vertex))
        };
        let targets: Vec<VertexId> = self.model.points.iter().enumerate().map(arrival).collect();
        self.model.rename_vertices(|vertex| targets[vertex.index()]);
        self.compact();
    }
}
