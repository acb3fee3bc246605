//! Points, their axes, and the corners of a triangle.

/// A position or a direction in space.
pub type Point = glam::DVec3;

/// The two coordinates that remain when looking down `axis`, in right-handed order.
#[inline]
pub fn other_axes(axis: usize) -> [usize; 2] {
    [[1, 2], [2, 0], [0, 1]][axis]
}

/// The corner after this one, around a triangle.
#[inline]
pub fn next_corner(corner: usize) -> usize {
    if corner == 2 { 0 } else { corner + 1 }
}

/// The three sides of a triangle, each from its corner to the next.
#[inline]
pub fn sides<T: Copy>([a, b, c]: [T; 3]) -> [[T; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The corner before this one, around a triangle.
#[inline]
pub fn previous_corner(corner: usize) -> usize {
    if corner == 0 { 2 } else { corner - 1 }
}
