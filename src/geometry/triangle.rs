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

/// The quality factor, twice the inradius over the circumradius: 1 when equilateral, 0 when flat.
///
/// It is computed as `16 area² / (perimeter · abc)`, which stays accurate for needles where `s − a` would cancel.
#[inline]
pub fn quality([a, b, c]: [Point; 3]) -> f64 {
    let [first, second, third] = [a.distance(b), b.distance(c), c.distance(a)];
    let denominator = (first + second + third) * first * second * third;
    if denominator > 0.0 { (4.0 * scaled_normal([a, b, c]).length_squared() / denominator).min(1.0) } else { 0.0 }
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
    fn nearest_points_lie_on_the_face_an_edge_or_a_corner() {
        assert_eq!(nearest_on_triangle(Point::new(0.25, 0.25, 3.0), RIGHT), Point::new(0.25, 0.25, 0.0));
        assert_eq!(nearest_on_triangle(Point::new(1.0, 1.0, 1.0), RIGHT), Point::new(0.5, 0.5, 0.0));
        assert_eq!(nearest_on_triangle(Point::new(3.0, -1.0, 0.0), RIGHT), Point::X);
    }
}
