//! Notices operands that were given as solids, but are open surfaces that close each other.

use rayon::prelude::*;

use crate::geometry::Point;
use crate::model::adjacency::Edges;
use crate::model::{Model, Operand, TriangleIndex};
use crate::note::Note;
use crate::words::listed;

/// A rim lies on a surface if it is this near, as a share of its edges' length: two exports of one curve differ so.
const NEARNESS: f64 = 0.05;

/// So many edges of a rim are enough to judge it by.
const MOST_SAMPLES: usize = 200;

/// A warning that points to `enclose`, if most of the rim of some open operand lies on other open operands.
///
/// Sheets among solids are what `assemble` is for, so they count only if there is no solid at all.
pub fn on_shared_rims(operands: &[&Operand]) -> Option<Note> {
    let is_solid = |operand: &Operand| !operand.model.region_names.is_empty();
    let has_solids = operands.iter().any(|operand| is_solid(operand));
    let candidates = operands.par_iter().filter(|operand| operands.len() > 1 && is_solid(operand) == has_solids);
    let open: Vec<(&Operand, Vec<[Point; 2]>)> =
        candidates.map(|&operand| (operand, rim(&operand.model))).filter(|entry| !entry.1.is_empty()).collect();
    if open.len() < 2 {
        return None;
    }
    let indexes: Vec<TriangleIndex> = open.par_iter().map(|entry| TriangleIndex::of_all(&entry.0.model)).collect();
    let lies_on_another = |own: usize, [tail, head]: [Point; 2]| {
        let (middle, reach) = (tail.midpoint(head), NEARNESS * tail.distance(head));
        (0..open.len())
            .any(|other| other != own && indexes[other].closest(&open[other].0.model, middle, reach).is_some())
    };
    let meeting_place = |own: usize| {
        let samples = open[own].1.iter().step_by(open[own].1.len().div_ceil(MOST_SAMPLES));
        let met: Vec<_> = samples.clone().filter(|&&edge| lies_on_another(own, edge)).collect();
        (2 * met.len() > samples.len()).then(|| (open[own].0.name.as_str(), met[0][0]))
    };
    let met: Vec<(&str, Point)> = (0..open.len()).into_par_iter().filter_map(meeting_place).collect();
    let place = met.first()?.1;
    let message = format!(
        "the rims of {} lie on other open surfaces; if they bound volumes together, use `meshwright enclose`",
        listed(met.iter().map(|entry| entry.0))
    );
    Some(Note::warning("rims_meet", met.len(), message).at(place))
}

/// The edges that have one triangle, also once equal points are one vertex.
fn rim(model: &Model) -> Vec<[Point; 2]> {
    let free_edges = |model: &Model| -> Vec<[Point; 2]> {
        let edges = Edges::new(model);
        edges.iter().filter(|uses| uses.len() == 1).map(|uses| uses[0].ends.map(|end| model.point(end))).collect()
    };
    if free_edges(model).is_empty() {
        return Vec::new();
    }
    let mut welded = model.clone();
    welded.merge_equal_points();
    free_edges(&welded)
}
