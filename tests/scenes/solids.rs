//! Primitives, transforms, extrusions, half-spaces and implicit solids.

use std::f64::consts::{PI, TAU};

use crate::common::assert_near;
use crate::{build, exact};

/// Of a regular polygon in the unit circle.
fn area(sides: f64) -> f64 {
    sides / 2.0 * (TAU / sides).sin()
}

#[test]
fn facet_settings_give_openscads_polyhedra() {
    // Three rings, at 30°, 90° and 150° from the pole.
    let sphere = 2.0 * area(5.0) * 0.75f64.sqrt() * (1.0 + 0.5 + 0.25) / 3.0;
    for (scene, volume) in [
        ("sphere(1, $fn = 5);", sphere),
        ("cylinder(r = 10, h = 1, $fa = 12);", 100.0 * area(30.0)),
        ("cylinder(r = 2, h = 1, $fs = 2);", 4.0 * area(7.0)),
        ("$fs = 2; cylinder(d1 = 1, d2 = 0, h = 3);", 0.25 * area(5.0)),
        ("rotate_extrude($fn = 7) translate([2, 0]) square(1);", 5.0 * area(7.0)),
        ("rotate_extrude(-100, $fn = 10) translate([-3, 0]) square(1);", 5.0 * 50f64.to_radians().sin()),
        ("linear_extrude(3, scale = 0, $fn = 6) circle(1);", area(6.0)),
    ] {
        assert_near(exact(scene).volume(), volume, 1e-12);
    }
    // As OpenSCAD 2021.01 gives them.
    assert_near(exact("linear_extrude(10, twist = 90, $fn = 16) square([8, 1]);").volume(), 119.4275, 1e-5);
    assert_near(
        exact("linear_extrude(10, twist = 90, scale = 2, $fs = 1, $fa = 1) square([8, 1]);").volume(),
        186.7321,
        1e-5,
    );
}

#[test]
fn smooth_solids_are_well_shaped_and_near_their_true_volume() {
    for (scene, volume, worst) in [
        ("sphere(1);", 4.0 / 3.0 * PI, 0.8),
        ("cylinder(r = 1, h = 3);", 3.0 * PI, 0.5),
        ("cylinder(r1 = 1, r2 = 0.5, h = 3);", 1.75 * PI, 0.5),
        ("cylinder(r1 = 1, r2 = 0, h = 2);", 2.0 / 3.0 * PI, 0.35),
        ("torus(2, 1);", 4.0 * PI * PI, 0.5),
        ("rotate_extrude(90) square([2, 3]);", 3.0 * PI, 0.4),
        ("linear_extrude(3) difference() { circle(2); circle(1); }", 9.0 * PI, 0.5),
        ("linear_extrude(10, twist = 90) square(4, center = true);", 160.0, 0.4),
        ("implicit(\"x^2 + y^2 + z^2 - 1\", 1, 0.1);", 4.0 / 3.0 * PI, 0.2),
    ] {
        let built = exact(scene);
        assert_near(built.volume(), volume, 0.006);
        assert!(built.figure("quality/min") > worst, "{scene} {}", built.figure("quality/min"));
    }
}

#[test]
fn the_chord_tolerance_holds_after_scaling() {
    for (option, chord) in [("0.1", 0.1), ("0.02", 0.02), ("0.1%", 0.02 * 3f64.sqrt())] {
        let ball = build("scale(5) rotate(20) sphere(2);", &format!("--exact --chord {option}"));
        let sag = ball.centroids().iter().map(|[x, y, z]| 10.0 - x.hypot(*y).hypot(*z)).fold(0.0, f64::max);
        assert!((0.5 * chord..chord).contains(&sag), "{sag} for {chord}");
    }
}

#[test]
fn a_sphere_sits_on_a_cylinder_of_its_radius_without_slivers() {
    let capsule = exact("cylinder(r = 1.3, h = 2); sphere(1.3); translate([0, 0, 2]) sphere(1.3);");
    assert!(capsule.figure("quality/min") > 0.7);
}

#[test]
fn right_angle_turns_and_mirrors_are_exact() {
    for (transform, bounds) in [
        ("rotate([90, 180, -270])", [[0.0, -1.0, -2.0], [3.0, 0.0, 0.0]]),
        ("rotate(120, [1, 1, 1])", [[0.0; 3], [3.0, 1.0, 2.0]]),
        ("mirror([1, 1, 0])", [[-2.0, -1.0, 0.0], [0.0, 0.0, 3.0]]),
        ("multmatrix([[0, 1, 0, 5], [1, 0, 0, 0], [0, 0, 1, 0]])", [[5.0, 0.0, 0.0], [7.0, 1.0, 3.0]]),
    ] {
        let built = exact(&format!("{transform} cube([1, 2, 3]);"));
        assert_eq!((built.bounds(), built.volume()), (bounds, 6.0), "{transform}");
    }
}

#[test]
fn flush_faces_stay_flush_under_any_transform() {
    for transform in ["translate([0.1, 0.2, 0.7]) scale(1)", "rotate([10, 20, 30])"] {
        let tube = exact(&format!("{transform} difference() {{ cube(3); translate([1, 1, 0]) cube([1, 1, 3]); }}"));
        assert_near(tube.figure("area"), 64.0, 1e-12);
        assert_eq!(tube.shells_and_genus(), [1, 1]);
    }
}

#[test]
fn a_shared_subtree_still_makes_contact_inside_and_out() {
    let row = build(
        "module pair() { cube(1); translate([1 + 1e-8, 0, 0]) cube(1); }
        for (i = [0 : 2]) translate([i * (2 + 3e-8), 0, 0]) pair();",
        "",
    );
    assert_near(row.figure("area"), 26.0, 1e-6);
    assert_eq!(row.shells_and_genus(), [1, 0]);
}

#[test]
fn a_sponge_of_shared_subtrees_has_its_known_volume() {
    let sponge = exact(
        "module sponge(level) if (level == 0) cube(1); else
            for (x = [0 : 2], y = [0 : 2], z = [0 : 2]) if (len([for (c = [x, y, z]) if (c == 1) c]) < 2)
                translate(3^(level - 1) * [x, y, z]) sponge(level - 1);
        sponge(2);",
    );
    assert_near(sponge.volume(), 400.0, 1e-12);
    assert_eq!(sponge.shells_and_genus(), [1, 81]);
}

#[test]
fn planar_booleans_survive_shared_edges_and_concurrent_crossings() {
    // 48 triangles, each between the centre, a tip and a notch.
    let star = 24.0 * 2f64.sqrt() / 37.5f64.to_radians().cos() * 7.5f64.to_radians().sin();
    for (shape, area, topology) in [
        ("for (a = [0 : 15 : 80]) rotate(a) square(2, center = true);", star, [1, 0]),
        ("rotate(17) { square(1); } rotate(17) translate([1, 0]) square(1);", 2.0, [1, 0]),
        ("polygon([[0, 0], [2, 2], [2, 0], [0, 2]]);", 2.0, [2, 0]),
        ("polygon([[0, 0], [9, 0], [0, 9], [1, 1], [4, 1], [1, 4]], [[0, 1, 2], [3, 4, 5]]);", 36.0, [1, 1]),
        ("difference() { square(3); square(1); mirror([1, 0]) translate([-3, 1]) square([1, 2]); }", 6.0, [1, 0]),
        ("intersection() { square(2); translate([1, 1]) square(2); square([9, 1.5]); }", 0.5, [1, 0]),
    ] {
        let prism = exact(&format!("linear_extrude(1) {{ {shape} }}"));
        assert_near(prism.volume(), area, 1e-11);
        assert_eq!(prism.shells_and_genus(), topology, "{shape}");
    }
}

#[test]
fn a_polyhedron_may_have_concave_faces_that_run_either_way() {
    let scene = "outline = [[2, 0], [2, 1], [1, 1], [1, 2], [0, 2], [0, 0]];
        faces = [[0, 1, 2, 3, 4, 5], [11, 10, 9, 8, 7, 6], for (i = [0 : 5]) let (j = (i + 1) % 6) [i, i + 6, j + 6, j]];
        is_reversed = false;
        polyhedron([for (z = [0, 1], p = outline) [p.x, p.y, z]],
            [for (f = faces) is_reversed ? [for (i = [1 : len(f)]) f[len(f) - i]] : f]);";
    let (usual, reversed) = (exact(scene), build(scene, "--exact -D is_reversed=true"));
    assert_eq!([usual.volume(), usual.figure("area"), reversed.volume()], [3.0, 14.0, 3.0]);
    assert_eq!(usual.finished.stderr, "");
    reversed.finished.complained("they were reversed");
}

#[test]
fn half_spaces_work_anywhere_in_a_bounded_tree() {
    let slab = "module slab(n, w) difference() { halfspace(n, w); halfspace(n, -w); }";
    for (scene, volume) in [
        ("difference() { cube(2, center = true); halfspace([1, 1, 1]); }", 4.0),
        ("intersection() { cube(4); translate([0, 0, 1]) scale([1, 1, -2]) halfspace(point = [7, 7, -1]); }", 16.0),
        ("intersection() { slab([1, 0, 0], 1); slab([0, 1, 0], 2); slab([0, 0, 1], 3); }", 48.0),
        // A cross, which no box shows to be bounded.
        (
            "intersection() { slab([0, 0, 1], 1); difference() {
                union() { slab([1, 0, 0], 1); slab([0, 1, 0], 1); }
                for (a = [0 : 90 : 270]) rotate(a) halfspace([-1, 0, 0], -3); } }",
            40.0,
        ),
    ] {
        assert_near(exact(&format!("{slab} {scene}")).volume(), volume, 1e-12);
    }
}

#[test]
fn implicit_solids_keep_their_handles_and_are_cut_sharply_at_their_bounds() {
    let ring = exact("r = 0.5; implicit(\"(sqrt(x^2 + y^2) - 1)^2 + z^2 - r^2\", [2, 2, 1], 0.125);");
    assert_near(ring.volume(), 0.5 * PI * PI, 0.02);
    assert_eq!(ring.shells_and_genus(), [1, 1]);
    let wedge = exact("implicit(\"x + y\", [[-1, -1, 0], [1, 1, 3]], 0.5);");
    assert_near(wedge.volume(), 6.0, 1e-12);
    wedge.finished.complained("beyond its `bounds`");
}
