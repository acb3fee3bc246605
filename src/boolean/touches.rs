//! The marks that fall on a triangle's own corners and edges. Flush parts leave them by the thousand, and they cut nothing.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use super::marks::Mark;
use super::names::{Line, Name};
use crate::geometry::meeting::Spot;
use crate::geometry::next_corner;
use crate::model::adjacency::undirected;
use crate::model::{Model, TriangleId};
use crate::spatial::tabulated;

/// For each triangle, a bit for each corner that is touched, and then one for each edge that is touched all along.
pub struct Touches(Vec<AtomicU8>);

const FIRST_EDGE_BIT: usize = 3;

impl Touches {
    pub fn new(model: &Model) -> Self {
        Self(tabulated(model.triangles.len(), |_| AtomicU8::new(0)))
    }

    /// Keeps a mark if it is of this kind, and says whether it was.
    #[inline]
    pub fn take(&self, mark: &Mark) -> bool {
        let ([first @ Spot::Corner(tail), second @ Spot::Corner(head)], false) = (mark.spots, mark.is_covered) else {
            return false;
        };
        let along = if tail == head { 0 } else { first.edge_bits() & second.edge_bits() };
        self.0[mark.triangle.index()].fetch_or(1 << tail | 1 << head | along << FIRST_EDGE_BIT, Relaxed);
        true
    }

    #[inline]
    fn bits(&self, triangle: TriangleId) -> u8 {
        self.0[triangle.index()].load(Relaxed)
    }

    #[inline]
    pub fn any_on(&self, triangle: TriangleId) -> bool {
        self.bits(triangle) != 0
    }

    #[inline]
    pub fn is_seam(&self, triangle: TriangleId, edge: usize) -> bool {
        self.bits(triangle) >> (FIRST_EDGE_BIT + edge) & 1 == 1
    }

    /// The vertices of a triangle that are touched.
    pub fn corners(&self, model: &Model, triangle: TriangleId) -> impl Iterator<Item = Name> {
        let touched = (0..3).filter(move |corner| self.bits(triangle) >> corner & 1 == 1);
        touched.map(move |corner| Name::Vertex(model.vertices(triangle)[corner]))
    }

    /// A mark along each edge of a triangle that is touched all along.
    pub fn seams(&self, model: &Model, triangle: TriangleId) -> impl Iterator<Item = Mark> + Clone {
        (0..3).filter(move |&edge| self.is_seam(triangle, edge)).map(move |edge| {
            let corners = [edge, next_corner(edge)];
            let (ends, spots) = (
                corners.map(|corner| model.vertices(triangle)[corner]),
                corners.map(|corner| Spot::Corner(corner as u8)),
            );
            Mark {
                triangle,
                ends: ends.map(Name::Vertex),
                spots,
                line: Line::Edge(undirected(ends)),
                is_covered: false,
            }
        })
    }
}
