//! A part of a surface that is wound one way, and how it counts towards the solid.

use crate::model::TriangleId;

/// What the file says about which side of a piece is outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Facing {
    Given,
    Mixed,
    BothWays,
}

/// Triangles joined by edges that have no third triangle.
#[derive(Clone, Debug)]
pub struct Piece {
    pub triangles: Vec<TriangleId>,
    pub area: f64,
    pub facing: Facing,
    /// How many times the file has it, less the times it has it reversed.
    pub given: i32,
    /// How many times it is in the skin: negative if reversed, and 0 if it is no part of it.
    pub weight: i32,
    /// Whether it has an edge with nothing beyond.
    pub has_free_border: bool,
    /// The side from which it is plainly seen from afar: 1 for the front, -1 for the back, else 0.
    pub seen_from: i32,
}
