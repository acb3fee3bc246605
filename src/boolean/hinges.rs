//! What ties the fields of a pruned triangle to those of others: the seams inside it, and the names along its border.

use super::cut::{Cut, Field};
use super::names::Name;
use super::planar::{HalfEdge, Planar};
use super::triangulate::Triangulator;
use crate::model::TriangleId;

/// A seam inside a triangle, along which just one other passes through it.
#[derive(Clone, Copy, Debug)]
pub struct Hinge {
    pub other: TriangleId,
    /// The same in both triangles.
    pub ends: [Name; 2],
    /// Behind the other triangle, and in front of it.
    pub fields: [Field; 2],
}

fn half_edges(cut: &Cut) -> impl Iterator<Item = HalfEdge> {
    0..3 * cut.pieces.len() as HalfEdge
}

/// The names of a half-edge's ends, and the field on its left.
fn named(planar: &Planar, cut: &Cut, edge: HalfEdge) -> ([Name; 2], Field) {
    ([planar.tail(edge), planar.head(edge)].map(|site| cut.names[site as usize]), cut.pieces[edge as usize / 3].field)
}

/// The hinges, on the wanted triangles, of the cut that was made last.
pub fn hinges(
    Triangulator { planar, segments, .. }: &Triangulator,
    cut: &Cut,
    is_wanted: impl Fn(TriangleId) -> bool,
) -> Vec<Hinge> {
    let hinge = |edge: HalfEdge| {
        let segment = segments[planar.segment(edge)? as usize];
        let is_whole = segment.is_alone && segment.ends == [planar.tail(edge), planar.head(edge)];
        let other = segment.line.face().filter(|&other| is_whole && is_wanted(other))?;
        let twin = planar.twin(edge)?;
        let [along, back] = if segment.is_reversed { [twin, edge] } else { [edge, twin] };
        let ((ends, left), (_, right)) = (named(planar, cut, along), named(planar, cut, back));
        // A mark has the back of a greater triangle on its right, and that of a lesser on its left.
        Some(Hinge { other, ends, fields: if other < cut.triangle { [left, right] } else { [right, left] } })
    };
    let mut hinges: Vec<Hinge> = half_edges(cut).filter_map(hinge).collect();
    hinges.sort_by_key(|hinge| hinge.other);
    hinges
}

/// The [`Cut::named_border`] of the cut that was made last.
pub fn named_border(Triangulator { planar, .. }: &Triangulator, cut: &Cut) -> Vec<([Name; 2], Field)> {
    let is_open = |&edge: &HalfEdge| planar.twin(edge).is_none() && planar.segment(edge).is_none();
    let mut border: Vec<_> = half_edges(cut).filter(is_open).map(|edge| named(planar, cut, edge)).collect();
    border.sort_unstable();
    border
}
