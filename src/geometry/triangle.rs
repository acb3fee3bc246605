//! Floating-point measures of one triangle. None of them may decide topology.

use super::Point;

/// The normal, twice as long as the area.
#[inline]
pub fn scaled_normal([a, b, c]: [Point; 3]) -> Point {
    (b - a).cross(c - a)
}

#[inline]
pub fn area(corners: [Point; 3]) -> f64 {
    0.5 * scaled_normal(corners).length()
}

#[inline]
pub fn centroid([a, b, c]: [Point; 3]) -> Point {
    (a + b + c) / 3.0
}

#[inline]
pub fn longest_edge([a, b, c]: [Point; 3]) -> f64 {
    a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a)).sqrt()
}

/// The least distance from a corner to the line through the other two.
#[inline]
pub fn least_height(corners: [Point; 3]) -> f64 {
    let longest = longest_edge(corners);
    if longest > 0.0 { scaled_normal(corners).length() / longest } else { 0.0 }
}

/// Whether the [`least_height`] is below a length.
#[inline]
pub fn is_lower_than(corners: [Point; 3], length: f64) -> bool {
    // Most are far higher, which needs no root.
    let sides = Point::from(squared_sides(corners)).element_sum();
    scaled_normal(corners).length_squared() <= length * length * sides && least_height(corners) < length
}

/// The quality factor, twice the inradius over the circumradius: 1 when equilateral, 0 when flat.
///
/// It is computed as `16 area² / (perimeter · abc)`, which stays accurate for needles where `s − a` would cancel.
#[inline]
pub fn quality([a, b, c]: [Point; 3]) -> f64 {
    quality_from(squared_sides([a, b, c]), scaled_normal([a, b, c]).length_squared())
}

#[inline]
pub fn squared_sides([a, b, c]: [Point; 3]) -> [f64; 3] {
    [a.distance_squared(b), b.distance_squared(c), c.distance_squared(a)]
}

/// The [`quality`], from the squared lengths of the sides and of the [`scaled_normal`].
#[inline]
pub fn quality_from(sides: [f64; 3], normal: f64) -> f64 {
    let [first, second, third] = [sides[0].sqrt(), sides[1].sqrt(), sides[2].sqrt()];
    let denominator = (first + second + third) * first * second * third;
    // With no branch around the division, a loop takes two triangles at once.
    let quality = (4.0 * normal / denominator).min(1.0);
    f64::from_bits(quality.to_bits() & 0u64.wrapping_sub(u64::from(denominator > 0.0)))
}

/// The angle between two directions in radians, accurate near 0 and near π.
#[inline]
pub fn angle_between(first: Point, second: Point) -> f64 {
    first.cross(second).length().atan2(first.dot(second))
}

/// The point of a segment that is nearest to `point`.
#[inline]
pub fn nearest_on_segment(point: Point, [tail, head]: [Point; 2]) -> Point {
    let along = head - tail;
    let reach = (point - tail).dot(along);
    if reach <= 0.0 {
        tail
    } else if reach >= along.length_squared() {
        head
    } else {
        tail + along * (reach / along.length_squared())
    }
}

/// The point of a triangle that is nearest to `point`. The triangle may be flat.
#[inline]
pub fn nearest_on_triangle(point: Point, [a, b, c]: [Point; 3]) -> Point {
    let normal = scaled_normal([a, b, c]);
    let mut nearest = None;
    let mut least = f64::INFINITY;
    for [tail, head] in [[a, b], [b, c], [c, a]] {
        if (head - tail).cross(point - tail).dot(normal) <= 0.0 {
            let candidate = nearest_on_segment(point, [tail, head]);
            let distance = candidate.distance_squared(point);
            if distance < least {
                (nearest, least) = (Some(candidate), distance);
            }
        }
    }
    nearest.unwrap_or_else(|| point - normal * ((point - a).dot(normal) / normal.length_squared()))
}

/// Where a point falls along a segment: 0 at the tail, 1 at the head.
#[inline]
pub fn share_along(point: Point, [tail, head]: [Point; 2]) -> f64 {
    (point - tail).dot(head - tail) / tail.distance_squared(head)
}

/// The point at a share of a segment. Unlike `lerp`, it keeps a coordinate that both ends have.
#[inline]
pub fn point_along([tail, head]: [Point; 2], share: f64) -> Point {
    tail + (head - tail) * share
}

/// The shares at which two segments come nearest, if that is inside both.
pub fn nearest_shares(first: [Point; 2], second: [Point; 2]) -> Option<[f64; 2]> {
    let (along_first, along_second, between) = (first[1] - first[0], second[1] - second[0], second[0] - first[0]);
    let normal = along_first.cross(along_second);
    let share = between.cross(along_second).dot(normal) / normal.length_squared();
    // Projecting keeps the two points opposite each other when the segments are almost parallel.
    let shares = [share, share_along(point_along(first, share), second)];
    shares.iter().all(|&share| 0.0 < share && share < 1.0).then_some(shares)
}

/// The barycentric weights of a point's projection onto a triangle's plane.
pub fn weights(point: Point, [a, b, c]: [Point; 3]) -> [f64; 3] {
    let normal = scaled_normal([a, b, c]);
    [[b, c], [c, a], [a, b]].map(|[tail, head]| (head - tail).cross(point - tail).dot(normal) / normal.length_squared())
}

/// The solid angle under which a triangle is seen, positive from behind it (Van Oosterom and Strackee, 1983).
#[inline]
pub fn solid_angle(eye: Point, corners: [Point; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| corner - eye);
    let [to_a, to_b, to_c] = [a, b, c].map(Point::length);
    2.0 * a.dot(b.cross(c)).atan2(to_a * to_b * to_c + a.dot(b) * to_c + b.dot(c) * to_a + c.dot(a) * to_b)
}

/// Where a line passes through the closed triangle, in steps of `direction` from `origin`; it may be negative.
///
/// Two triangles judge the edge that they share alike, so no line slips between them.
#[inline]
pub fn ray_hit(corners: [Point; 3], origin: Point, direction: Point) -> Option<f64> {
    let [a, b, c] = corners.map(|corner| corner - origin);
    let sides = Point::new(direction.dot(a.cross(b)), direction.dot(b.cross(c)), direction.dot(c.cross(a)));
    if sides.min_element() < 0.0 && sides.max_element() > 0.0 {
        return None;
    }
    let normal = scaled_normal(corners);
    Some(normal.dot(a) / normal.dot(direction)).filter(|steps| steps.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    const RIGHT: [Point; 3] = [Point::ZERO, Point::X, Point::Y];

    #[test]
    fn quality_matches_closed_forms() {
        assert!((quality([Point::X, Point::Y, Point::Z]) - 1.0).abs() < 1e-15);
        assert!((quality(RIGHT) - 2.0 * (2f64.sqrt() - 1.0)).abs() < 1e-15);
        assert!((quality([Point::ZERO, Point::X, Point::Y * 1e-12]) / 2e-12 - 1.0).abs() < 1e-9);
    }

    #[test]
    fn an_octant_is_seen_and_hit_from_the_origin() {
        let octant = [Point::X, Point::Y, Point::Z];
        assert!((solid_angle(Point::ZERO, octant) - std::f64::consts::FRAC_PI_2).abs() < 1e-15);
        let hits = [Point::new(1.0, 1.0, 2.0), Point::NEG_X, Point::new(1.0, -0.5, 1.0)];
        assert_eq!(hits.map(|direction| ray_hit(octant, Point::ZERO, direction)), [Some(0.25), Some(-1.0), None]);
    }

    #[test]
    fn nearest_points_lie_on_the_face_an_edge_or_a_corner() {
        assert_eq!(nearest_on_triangle(Point::new(0.25, 0.25, 3.0), RIGHT), Point::new(0.25, 0.25, 0.0));
        assert_eq!(nearest_on_triangle(Point::new(1.0, 1.0, 1.0), RIGHT), Point::new(0.5, 0.5, 0.0));
        assert_eq!(nearest_on_triangle(Point::new(3.0, -1.0, 0.0), RIGHT), Point::X);
    }
}
