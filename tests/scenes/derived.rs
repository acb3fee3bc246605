//! Hulls, sums, offsets, projections and resizing, against closed forms.

use std::f64::consts::PI;

use crate::common::assert_near;
use crate::{build, exact};

#[track_caller]
fn assert_area(shape: &str, area: f64, within: f64) {
    assert_near(exact(&format!("linear_extrude(1) {shape}")).volume(), area, within);
}

const ELL: &str = "polygon([[0, 0], [10, 0], [10, 4], [4, 4], [4, 10], [0, 10]]);";

#[test]
fn a_hull_has_only_true_corners_however_it_is_turned() {
    let grid = "for (x = [0 : 2], y = [0 : 2], z = [0 : 2]) translate([x, y, z]) cube(1);";
    for turn in ["0", "[10, 20, 30]"] {
        let hull = exact(&format!("hull() rotate({turn}) {grid}"));
        assert_near(hull.volume(), 27.0, 1e-12);
        assert_eq!(hull.figure("vertices"), 8.0);
    }
    assert_near(
        exact("hull() difference() { cube(2); translate([1, 1, 1]) cube(2); }").volume(),
        8.0 - 1.0 / 6.0,
        1e-12,
    );
    assert_area(&format!("hull() {ELL}"), 82.0, 1e-12);
}

#[test]
fn a_hull_keeps_the_first_region_and_warns_when_it_is_flat() {
    let built = exact("hull() { region(\"steel\") cube(1); point([3, 0, 0]); }");
    assert_eq!(built.regions()[0].0, "steel");
    assert_near(built.volume(), 1.0 + 2.0 / 3.0, 1e-12);
    exact("cube(1); hull() wire([[0, 0, 0], [1, 0, 0], [0, 1, 0]]);").finished.complained("has no volume");
}

#[test]
fn sums_of_shapes_that_are_not_convex_fill_what_they_sweep() {
    let ell = format!("linear_extrude(1) {ELL}");
    assert_near(exact(&format!("minkowski() {{ {ell} cube(1); }}")).volume(), 2.0 * (121.0 - 36.0), 1e-12);
    assert_near(exact(&format!("minkowski() {{ {ell} {ell} }}")).volume(), 2.0 * (400.0 - 3.0 * 36.0), 1e-12);
    assert_area(&format!("minkowski() {{ {ELL} {ELL} }}"), 400.0 - 3.0 * 36.0, 1e-12);
    let hollow = "difference() { cube(9); translate([2, 2, 2]) cube(5); }";
    let grown = exact(&format!("minkowski() {{ cube(0.5); {hollow} cube(0.5); }}"));
    assert_near(grown.volume(), 1000.0 - 64.0, 1e-12);
    assert_eq!(grown.shells_and_genus(), [2, 0]);
}

#[test]
fn a_corner_that_cancels_on_another_edge_does_no_harm() {
    let squares = "square(1); translate([1, 0]) square(1); translate([0, 1]) square(1); translate([1, 1]) square(1);";
    assert_area(&format!("{{ {squares} polygon([[0, 0], [2, 2], [-1, 2]]); }}"), 5.0, 1e-12);
}

#[test]
fn a_rounded_box_has_steiners_volume_and_good_triangles() {
    let rounded = build("minkowski() { cube([4, 3, 2]); sphere(1); }", "");
    assert_near(rounded.volume(), 24.0 + 52.0 + 9.0 * PI + 4.0 / 3.0 * PI, 0.005);
    assert!(rounded.figure("quality/min") >= 0.5);
}

#[test]
fn offsets_round_sharpen_or_chamfer_their_corners() {
    assert_area(&format!("offset(delta = 1) {ELL}"), 144.0 - 36.0, 1e-12);
    assert_area(&format!("offset(1) {ELL}"), 108.0 - 5.0 * (1.0 - PI / 4.0), 1e-4);
    assert_area(&format!("offset(-1) {ELL}"), 28.0 + (1.0 - PI / 4.0), 1e-4);
    assert_area("offset(delta = 1, chamfer = true) square(2);", 16.0 - 2.0 * (2.0 - 2f64.sqrt()).powi(2), 1e-12);
    assert_area("offset(-1) offset(1) square(4);", 16.0, 1e-9);
    assert_area("offset(3) difference() { circle(5); circle(2); }", 64.0 * PI, 0.002);
    for vanishing in ["offset(-3) square(4);", "offset(delta = -9) square(4);", "offset(-2.5) circle(1);"] {
        assert_area(&format!("{{ translate([20, 0]) square(1); {vanishing} }}"), 1.0, 1e-12);
    }
}

#[test]
fn a_projection_is_the_shadow_or_the_section() {
    assert_area("projection() rotate([45, atan(sqrt(0.5)), 0]) cube(1);", 3f64.sqrt(), 1e-12);
    assert_area("projection() difference() { cube(4); translate([1, 1, -1]) cube([2, 2, 9]); }", 12.0, 1e-12);
    assert_area("projection(cut = true) translate([0, 0, -1]) cylinder(r1 = 2, r2 = 0, h = 2, $fn = 4);", 2.0, 1e-12);
    assert_area("projection(cut = true) { cube(1); translate([2, 0, -2]) cube(2); }", 5.0, 1e-12);
}

#[test]
fn resizing_measures_what_is_left_of_a_boolean_and_keeps_regions() {
    let half = "difference() { cube(4); translate([2, -1, -1]) cube(9); }";
    assert_eq!(exact(&format!("resize([6, 0, 0], auto = [false, true, false]) {half}")).bounds()[1], [6.0, 12.0, 4.0]);
    let pair = exact("resize([4, 0, 0]) { region(\"a\") cube(1); region(\"b\") translate([1, 0, 0]) cube(1); }");
    assert_eq!(pair.regions(), [("a", 2.0), ("b", 2.0)]);
    assert_area("resize([6, 0], auto = true) square([2, 1]);", 18.0, 1e-12);
    let fine = build("linear_extrude(1) resize([200, 200]) circle(1);", "--exact --chord 0.01");
    assert_near(fine.volume(), PI * 1e4, 2e-4);
}
