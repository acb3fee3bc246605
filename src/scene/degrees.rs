//! Trigonometry in degrees that is exact at right angles, and alike in all eight octants.

use glam::DVec2;

/// The cosine and the sine.
pub fn direction(degrees: f64) -> DVec2 {
    let within_turn = degrees.abs() % 360.0;
    let within_quarter = within_turn % 90.0;
    let octant = |angle: f64| match angle {
        30.0 => DVec2::new(0.75f64.sqrt(), 0.5),
        45.0 => DVec2::splat(std::f64::consts::FRAC_1_SQRT_2),
        _ => DVec2::from_angle(angle.to_radians()),
    };
    let swapped = |point: DVec2| DVec2::new(point.y, point.x);
    let first = if within_quarter <= 45.0 { octant(within_quarter) } else { swapped(octant(90.0 - within_quarter)) };
    let quarters = ((within_turn - within_quarter) / 90.0) as usize;
    let turned = (0..quarters).fold(first, |point, _| point.perp());
    // Adding zero turns -0 into +0.
    DVec2::new(turned.x, turned.y * degrees.signum()) + 0.0
}

/// The direction of one of `count` equal steps around a circle. Mirror images agree to the last bit.
pub fn step_direction(step: usize, count: usize) -> DVec2 {
    let (quarters, rest) = (4 * step / count, 4 * step % count);
    let nearer = direction(90.0 * rest.min(count - rest) as f64 / count as f64);
    let first = if 2 * rest <= count { nearer } else { DVec2::new(nearer.y, nearer.x) };
    (0..quarters % 4).fold(first, |point, _| point.perp()) + 0.0
}

/// An angle from an inverse function in degrees. One that is whole but for rounding is made whole.
pub fn from_radians(radians: f64) -> f64 {
    let degrees = radians.to_degrees();
    if (degrees - degrees.round()).abs() <= 4.0 * f64::EPSILON * degrees.abs() { degrees.round() } else { degrees }
}
