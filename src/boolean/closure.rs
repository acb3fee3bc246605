//! Makes sure that untrusted operands are closed, since an open surface has no inside.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::model::adjacency::Edges;
use crate::model::validity::{Fault, FaultKind, unclosed_edges};
use crate::model::{DisjointSets, Operands, VertexId, point_key};
use crate::words::{self, counted};

/// The operands with their edges. If they close only once equal points are one vertex, they are welded so.
pub fn closed(operands: &Operands) -> Result<(Cow<'_, Operands>, Edges)> {
    let edges = Edges::new(&operands.model);
    if unclosed_edges(&operands.model, &edges).is_empty() {
        return Ok((Cow::Borrowed(operands), edges));
    }
    let mut welded = operands.clone();
    let mut firsts = FxHashMap::default();
    let targets: Vec<VertexId> = (0..)
        .map(VertexId)
        .zip(&welded.model.points)
        .map(|(id, &point)| *firsts.entry(point_key(point)).or_insert(id))
        .collect();
    welded.model.rename_vertices(|vertex| targets[vertex.index()]);
    let edges = Edges::new(&welded.model);
    match unclosed_edges(&welded.model, &edges) {
        faults if faults.is_empty() => Ok((Cow::Owned(welded), edges)),
        faults => Err(refusal(&welded, faults)),
    }
}

fn refusal(operands: &Operands, mut faults: Vec<Fault>) -> Error {
    let owner = |fault: &Fault| operands.owner_of_triangle(fault.triangles[0]);
    let (culprit, kind) = faults
        .iter()
        .map(|fault| (owner(fault), fault.kind))
        .min()
        .unwrap_or((Default::default(), FaultKind::OpenEdge));
    faults.retain(|fault| (owner(fault), fault.kind) == (culprit, kind));
    let edge_count = faults.len();
    let mut borders = DisjointSets::new(operands.model.points.len());
    faults.iter().filter_map(|fault| fault.edge).for_each(|[tail, head]| _ = borders.merge(tail.index(), head.index()));
    let mut border = |fault: &Fault| fault.edge.map(|ends| borders.find(ends[0].index()));
    faults.sort_by_cached_key(&mut border);
    faults.dedup_by_key(|fault| border(fault));
    let places: Vec<String> = faults.iter().take(3).map(|fault| words::place(fault.place)).collect();
    let places = places.join(", ") + if faults.len() > 3 { " and elsewhere" } else { "" };
    let cause = match kind {
        FaultKind::OpenEdge => format!(
            "the surface is open: it has {} with {}, at {places}",
            counted(faults.len(), "hole"),
            counted(edge_count, "edge")
        ),
        _ => format!(
            "the triangles disagree about which side is inside along {}, at {places}",
            counted(edge_count, "edge")
        ),
    };
    let help = "leave out --exact to have it repaired, or declare an open surface with --sheet, or sheet() in a scene";
    let error = Error::input(cause, help);
    match operands.names[culprit.index()].as_str() {
        "" => error,
        name => error.within(name),
    }
}
