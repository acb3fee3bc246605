//! Splits triangles at the vertices imprinted on them, so that surfaces in contact get the same triangles.
//!
//! Each triangle is cut in a flat copy of itself, on whose sides the imprinted vertices lie exactly. Whatever the
//! vertices do in space, the pieces therefore have the same border as their neighbours, and regions stay closed.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::elements::{self};
use crate::geometry::Point;
use crate::geometry::constrained::Constrained;
use crate::geometry::sides;
use crate::geometry::triangle::least_height;
use crate::geometry::triangle::longest_edge;
use crate::geometry::triangle::{share_along, weights};
use crate::model::adjacency::Buckets;
use crate::model::adjacency::undirected;
use crate::model::{Model, TriangleId, VertexId, WireEdge};

/// The flat copy has whole coordinates up to this, and shares along its sides are multiples of `SHARE_STEP`. Together
/// they fill 52 bits, so a point on a side is computed without rounding.
const COPY_SIZE: f64 = 4096.0;
const SHARE_STEP: f64 = 1.0 / (1u64 << 40) as f64;

/// What was imprinted on edges and faces.
#[derive(Default)]
pub struct Marks {
    /// The edges that are drawn on any face that holds two of their vertices in a row.
    pub edges: Vec<[VertexId; 2]>,
    /// The vertices on an edge with their shares, in order from its lesser end.
    pub chains: FxHashMap<[VertexId; 2], Vec<(f64, VertexId)>>,
    /// The vertices within a triangle, each with the place where it meets that.
    pub inside: FxHashMap<TriangleId, Vec<(VertexId, Point)>>,
}

impl Marks {
    pub fn chain(&self, edge: [VertexId; 2]) -> &[(f64, VertexId)] {
        self.chains.get(&edge).map_or(&[], Vec::as_slice)
    }

    /// The pieces of an edge, from its tail to its head.
    fn links(&self, ends: [VertexId; 2]) -> Vec<[VertexId; 2]> {
        let edge = undirected(ends);
        let mut path: Vec<VertexId> = self.chain(edge).iter().map(|link| link.1).collect();
        if edge != ends {
            path.reverse();
        }
        let (tails, heads) = ([ends[0]].into_iter().chain(path.clone()), path.into_iter().chain([ends[1]]));
        tails.zip(heads).map(|(tail, head)| [tail, head]).filter(|link| link[0] != link[1]).collect()
    }
}

/// The triangles of one area that no imprinted edge runs through.
type Cell = SmallVec<[[VertexId; 3]; 2]>;

/// Splits all marked triangles and wire edges, and drops those that have collapsed.
///
/// Returns the triangle that each one now was a part of, and how many at the start were not cut.
pub fn retriangulate(model: &mut Model, marks: &Marks) -> (Vec<TriangleId>, usize) {
    let links = elements::distinct(marks.edges.iter().flat_map(|&edge| marks.links(edge)).map(undirected));
    let links = Buckets::new(model.points.len(), links.iter().map(|link| (link[0].index(), link[1])));
    // A marked edge or triangle has a marked vertex, which is quicker to ask.
    let mut has_marks = vec![false; model.points.len()];
    let marked_vertices =
        marks.chains.keys().map(|edge| edge[0]).chain(marks.inside.keys().map(|&id| model.vertices(id)[0]));
    marked_vertices.for_each(|vertex| has_marks[vertex.index()] = true);
    let marked = model.triangles_where(|id, vertices| {
        vertices.iter().any(|vertex| has_marks[vertex.index()])
            && elements::is_triangle(vertices)
            && (marks.inside.contains_key(&id)
                || sides(vertices).iter().any(|&side| marks.chains.contains_key(&undirected(side))))
    });
    let cut: Vec<(TriangleId, Vec<Cell>)> =
        marked.into_par_iter().map(|id| (id, cells(model, id, marks, &links))).collect();

    // Cells with the same border are one area of contact. The first decides how it is filled.
    let mut fillings: FxHashMap<Border, (&Cell, bool)> = FxHashMap::default();
    let mut origins: Vec<TriangleId> = model.triangle_ids().collect();
    let mut is_replaced = vec![false; model.triangles.len()];
    for (id, cells) in &cut {
        is_replaced[id.index()] = true;
        let patch = model.triangle_patches[id.index()];
        for (cell, (border, is_reversed)) in cells.iter().filter_map(|cell| Some((cell, border(cell)?))) {
            let (filling, was_reversed) = *fillings.entry(border).or_insert((cell, is_reversed));
            for &[a, b, c] in filling {
                model.add_triangle(if is_reversed == was_reversed { [a, b, c] } else { [a, c, b] }, patch);
                origins.push(*id);
            }
        }
    }
    let stays =
        |id: TriangleId| elements::is_triangle(model.vertices(id)) && is_replaced.get(id.index()) != Some(&true);
    let staying: Vec<bool> = model.triangle_ids().map(stays).collect();
    model.retain_triangles(|id, _| staying[id.index()]);
    let origins = origins.into_iter().zip(&staying).filter_map(|(origin, stays)| stays.then_some(origin)).collect();
    let pieces = |edge: &WireEdge| {
        let patch = edge.patch;
        marks.links(edge.ends).into_iter().map(move |ends| WireEdge { ends, patch })
    };
    model.wire_edges = model.wire_edges.iter().flat_map(pieces).collect();
    (origins, staying[..is_replaced.len()].iter().filter(|&&stays| stays).count())
}

/// Edges in ascending order, each with the number of times it is run through forward.
type Border = SmallVec<[([VertexId; 2], i32); 4]>;

/// The border of a cell in a form that does not depend on its direction, and whether that is reversed.
fn border(cell: &Cell) -> Option<(Border, bool)> {
    let mut uses: SmallVec<[[VertexId; 2]; 12]> = cell.iter().flat_map(|&triangle| sides(triangle)).collect();
    uses.sort_unstable_by_key(|&side| undirected(side));
    let mut border: Border = (uses.chunk_by(|&first, &second| undirected(first) == undirected(second)))
        .map(|same| (undirected(same[0]), same.iter().map(|side| if side[0] < side[1] { 1 } else { -1 }).sum()))
        .filter(|&(_, count)| count != 0)
        .collect();
    let is_reversed = border.first()?.1 < 0;
    if is_reversed {
        border.iter_mut().for_each(|(_, count)| *count = -*count);
    }
    Some((border, is_reversed))
}

/// Cuts one triangle along the links between its vertices.
fn cells(model: &Model, id: TriangleId, marks: &Marks, links: &Buckets<VertexId>) -> Vec<Cell> {
    let places = flat_places(model, id, marks);
    let mut copy = Constrained::new(places.iter().map(|place| place.1.truncate()));
    let mut handles: Vec<(VertexId, u32)> = places.iter().map(|place| place.0).zip(0..).collect();
    handles.sort_unstable();
    let handles_of = |vertex: VertexId| {
        handles[handles.partition_point(|known| known.0 < vertex)..].iter().take_while(move |known| known.0 == vertex)
    };
    // A vertex on two sides pinches the triangle; what lies between its two places collapses.
    let pinches = handles.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| (pair[0].1, pair[1].1));
    let drawn = handles.iter().flat_map(|&(vertex, from)| {
        links.get(vertex.index()).iter().flat_map(move |&other| handles_of(other).map(move |&(_, to)| (from, to)))
    });
    for (from, to) in pinches.chain(drawn).filter(|(from, to)| from != to) {
        // Links that cross in the copy are a hair apart in space. Leaving one out leaves a sliver to be absorbed.
        copy.constrain([from, to]);
    }
    let in_space = |cell: Vec<[u32; 3]>| {
        let triangles = cell.into_iter().map(|corners| corners.map(|corner| places[corner as usize].0));
        triangles.filter(|&triangle| elements::is_triangle(triangle)).collect()
    };
    copy.cells().into_iter().map(in_space).collect()
}

/// A triangle's corners and imprinted vertices, with their places in its flat copy.
fn flat_places(model: &Model, id: TriangleId, marks: &Marks) -> Vec<(VertexId, Point)> {
    let (vertices, corners) = (model.vertices(id), model.corners(id));
    let flat = flat_corners(corners);
    let mut places: Vec<(VertexId, Point)> = vertices.into_iter().zip(flat).collect();
    for (side, [tail, head]) in sides(vertices).into_iter().zip(sides(flat)) {
        let (from, to) = if side[0] < side[1] { (tail, head) } else { (head, tail) };
        let chain = marks.chain(undirected(side));
        let mut last = 0.0;
        for (position, &(share, vertex)) in chain.iter().enumerate() {
            let room = 1.0 - (chain.len() - position) as f64 * SHARE_STEP;
            last = ((share / SHARE_STEP).round() * SHARE_STEP).max(last + SHARE_STEP).min(room);
            places.push((vertex, from + (to - from) * last));
        }
    }
    if let Some(inside) = marks.inside.get(&id) {
        let on_border = elements::distinct(places.iter().map(|place| place.0));
        for &(vertex, place) in inside.iter().filter(|own| on_border.binary_search(&own.0).is_err()) {
            let weights = Point::from(weights(place, corners).map(|weight| weight.max(16.0 * SHARE_STEP)));
            places.push((
                vertex,
                (flat[0] * weights.x + flat[1] * weights.y + flat[2] * weights.z) / weights.element_sum(),
            ));
        }
    }
    places
}

/// A counterclockwise triangle of nearly the same shape, with whole coordinates.
fn flat_corners(corners: [Point; 3]) -> [Point; 3] {
    let lengths = sides(corners).map(|[tail, head]| tail.distance_squared(head));
    let base = (0..3).max_by(|&first, &second| lengths[first].total_cmp(&lengths[second])).unwrap_or(0);
    let [tail, head, apex] = [0, 1, 2].map(|step| (base + step) % 3);
    let whole = |share: f64, least: f64| (share * COPY_SIZE).round().max(least).min(COPY_SIZE);
    let mut flat = [Point::ZERO; 3];
    flat[head].x = COPY_SIZE;
    flat[apex].x = whole(share_along(corners[apex], [corners[tail], corners[head]]), 0.0);
    flat[apex].y = whole(least_height(corners) / longest_edge(corners), 1.0);
    flat
}
