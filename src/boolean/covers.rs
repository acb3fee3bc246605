//! Keeps the inner edges of a flat face off the earlier triangle that it lies on, where they would part nothing.

use rayon::prelude::*;

use super::marks::Mark;
use super::names::Line;
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::{Model, TriangleId};

/// Drops the marks of each edge between two triangles of one patch that one triangle covers, and nothing else meets.
///
/// The same lies on both sides of such an edge, and no piece that can be kept has a vertex on it.
pub fn drop_covered_edges(model: &Model, marks: &mut Vec<Mark>) {
    if !marks.iter().any(|mark| mark.is_covered) {
        return;
    }
    // For each triangle with a mark: the triangle that covers it, if that is its only mark.
    let mut hosts: Vec<Option<Option<TriangleId>>> = vec![None; model.triangles.len()];
    for mark in &*marks {
        let known = &mut hosts[mark.triangle.index()];
        *known = Some(match (*known, mark.line) {
            (None, Line::Face(host)) if mark.is_covered => Some(host),
            _ => None,
        });
    }
    let host = |id: TriangleId| hosts[id.index()].flatten();
    let edges = Edges::among(model, model.triangles_where(|id, _| host(id).is_some()).iter().copied(), |_| true);
    let is_inner = |mark: &Mark| {
        let Line::Edge([tail, head]) = mark.line else { return false };
        let [first, second] = edges.between(tail, head) else { return false };
        let label = |edge: &EdgeUse| (host(edge.triangle), model.triangle_patches[edge.triangle.index()]);
        first.forward != second.forward && label(first) == label(second) && label(first).0 == Some(mark.triangle)
    };
    let mut goes = marks.par_iter().with_min_len(4096).map(is_inner).collect::<Vec<bool>>().into_iter();
    marks.retain(|_| goes.next() == Some(false));
}
