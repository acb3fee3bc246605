//! The limits that end a runaway scene with an error. docs/scenes.md states each.

/// Bytes in one scene file, and in all that it includes.
pub const SOURCE_BYTES: usize = 64 << 20;
/// Scene files that are included or used.
pub const SOURCE_FILES: usize = 1_000;
/// Levels of brackets, operators and child statements in the text.
pub const NESTING: usize = 2_000;
/// Calls of functions and modules that are open at once.
pub const RECURSION: usize = 10_000;
/// Values in a range that is run through.
pub const RANGE_LENGTH: usize = 1_000_000;
/// Values in a list, counting those in inner lists, or bytes in a string.
pub const VALUE_SIZE: usize = 5_000_000;
/// Expressions and statements evaluated, and values copied.
pub const STEPS: usize = 20_000_000;
/// Lines of `echo` and warnings that are kept.
pub const NOTES: usize = 1_000;
/// Different shapes, transforms and operations.
pub const SHAPES: usize = 1_000_000;
/// Levels of transforms, operations and modules around a primitive.
pub const SHAPE_DEPTH: usize = 10_000;
/// Levels of unlike operations. The kernel walks them on an ordinary thread's stack.
pub const OPERATION_DEPTH: usize = 200;
/// Primitives placed, counting each copy.
pub const PRIMITIVES: usize = 200_000;
/// Triangles in all of those.
pub const TRIANGLES: usize = 20_000_000;
/// Segments in a circle, and slices in an extrusion.
pub const SEGMENTS: usize = 100_000;
/// Edges in a 2D shape.
pub const OUTLINE_EDGES: usize = 1_000_000;
/// Pairs of convex pieces in a Minkowski sum.
pub const SUM_PIECES: usize = 50_000;
/// Pairs of their corners.
pub const SUM_POINTS: usize = 20_000_000;
/// Cells along one side of an implicit solid's bounds.
pub const CELLS_PER_SIDE: usize = 4_096;
/// Cells that an implicit surface may pass through.
pub const SURFACE_CELLS: usize = 1_000_000;
/// The largest coordinate. Exact predicates multiply many of them.
pub const COORDINATE: f64 = 1e15;
/// The least size of a primitive, and the least share of its coordinates that it may be.
pub const LEAST_SIZE: (f64, f64) = (1e-30, 1e-13);

/// The stack of the thread that runs a scene. Only the pages that are touched cost memory.
pub const STACK_BYTES: usize = 256 << 20;
