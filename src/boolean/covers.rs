//! Draws covered triangles on the earlier triangles that they lie on, but for the inner edges of a flat face.

use rayon::prelude::*;

use super::marks::{Mark, outline};
use super::names::EdgeName;
use super::touches::Touches;
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::{Model, TriangleId};

/// It leaves out each edge between two triangles of one patch that one triangle covers, and nothing else meets.
///
/// The same lies on both sides of such an edge, and no piece that can be kept has a vertex on it.
pub fn draw_covered_triangles(model: &Model, marks: &mut Vec<Mark>, touches: &Touches) {
    let covers: Vec<[TriangleId; 2]> = marks.iter().filter_map(|mark| Some([mark.host()?, mark.triangle])).collect();
    if covers.is_empty() {
        return;
    }
    // For each triangle with a mark: the triangle that covers it, if that is its only mark.
    let mut hosts: Vec<Option<Option<TriangleId>>> = vec![None; model.triangles.len()];
    for mark in &*marks {
        let known = &mut hosts[mark.triangle.index()];
        *known = Some(mark.host().filter(|_| known.is_none() && !touches.any_on(mark.triangle)));
    }
    covers.iter().for_each(|[host, _]| hosts[host.index()] = None);
    let host = |id: TriangleId| hosts[id.index()].flatten();
    let edges = Edges::among(model, model.triangles_where(|id, _| host(id).is_some()).iter().copied(), |_| true);
    let is_inner = |[tail, head]: EdgeName, own: TriangleId| {
        let [first, second] = edges.between(tail, head) else { return false };
        let label = |edge: &EdgeUse| (host(edge.triangle), model.triangle_patches[edge.triangle.index()]);
        first.forward != second.forward && label(first) == label(second) && label(first).0 == Some(own)
    };
    let draw = |&pair: &[TriangleId; 2]| outline(model, pair, move |edge| !is_inner(edge, pair[0]));
    marks.par_extend(covers.par_iter().with_min_len(1024).flat_map_iter(draw).filter(|mark| !touches.take(mark)));
}
