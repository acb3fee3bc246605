//! Draws covered triangles on the earlier triangles that they lie on, but for the inner edges of a flat face.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use super::marks::{Mark, outline};
use super::touches::Touches;
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::{Model, TriangleId};
use crate::spatial::{gathered, tabulated};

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
    // A bit for each side that is left out.
    let inner = tabulated(model.triangles.len(), |_| AtomicU8::new(0));
    let label = |edge: &EdgeUse| (host(edge.triangle), model.triangle_patches[edge.triangle.index()]);
    edges.for_each(|uses| {
        if matches!(uses, [first, second] if first.forward != second.forward && label(first) == label(second)) {
            uses.iter().for_each(|edge| _ = inner[edge.triangle.index()].fetch_or(1 << edge.side, Relaxed));
        }
    });
    marks.extend(gathered(covers.len(), 1024, |number, found| {
        let sides = !inner[covers[number][1].index()].load(Relaxed);
        found.extend(outline(model, covers[number], sides).filter(|mark| !touches.take(mark)));
    }));
}
