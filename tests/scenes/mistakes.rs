//! Errors and limits.

use crate::common::{Finished, Sandbox};

#[track_caller]
fn refused(scene: &str) -> Finished {
    let sandbox = Sandbox::default();
    let finished = sandbox.write("scene.scad", scene).run("run scene.scad -o out.obj").exited(2);
    assert_eq!(sandbox.list(""), ["scene.scad"]);
    finished.complained("help: ")
}

#[test]
fn an_error_gives_the_place_the_line_the_callers_and_a_remedy() {
    let expected = "scene.scad:2:22: the variable `widht` is not set
  2 | module limb() { cube(widht); }
    |                      ^
  called from scene.scad:3
  help: did you mean `width`?";
    refused("width = 1;\nmodule limb() { cube(widht); }\nlimb();").complained(expected);
}

#[test]
fn nothing_outside_the_subset_is_skipped() {
    for (scene, complaint) in [
        ("cube(1);\n  text(\"a\");", "2:3: `text` is not supported"),
        ("offset(1) cube(1);", "only 2D shapes can be offset"),
        ("linear_extrude(1) projection() square(1);", "a 2D shape, where a solid is needed"),
        ("minkowski() { cube(1); point(); }", "takes only solids"),
        ("a = 2; cube((a)(3));", "2 is not a function"),
        ("echo(search(\"ab\", [\"ab\"]));", "put it in a list of its own"),
        ("cube(size = 1, size = 2);", "`size` is given twice"),
        ("cubee(1);", "did you mean `cube`?"),
        ("cylinder(h = 1, radius = 2);", "1:17: `cylinder` has no parameter `radius`"),
        ("cube(1, 2, 3);", "at most 2 unnamed arguments"),
        ("cube(1) sphere(2);", "`cube` takes no children"),
        ("cube([1, -2, 3]);", "cannot be [1, -2, 3]"),
        ("sizes = [1]; sphere(sizes[1]);", "`r` of `sphere` cannot be undef"),
        ("translate([0 / 0, 0, 0]) cube(1);", "cannot be [nan, 0, 0]"),
        ("module m(a) cube(2 * a); m();", "`*` is not defined for 2 and undef"),
        ("circle(1);", "a 2D shape, where a solid is needed"),
        ("cube(1); square(1);", "1:10: this is a 2D shape"),
        ("linear_extrude(1) cube(1);", "only 2D shapes"),
        ("rotate_extrude() circle(1);", "crosses the axis"),
        ("polyhedron([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 3]]);", "item 0 of `faces`"),
        ("import(\"missing.stl\");", "missing.stl"),
        ("include <scene.scad>", "includes itself"),
        ("assert(1 > 2, \"too thin\");", "too thin"),
        ("implicit(\"x^2 + w\", 1);", "`w` is not set"),
        ("halfspace();", "unbounded"),
        ("difference() { halfspace(); cube(1); }", "unbounded"),
        ("cube(2mm);", "numbers have no units"),
        ("cube(1); /* sphere(1);", "1:10: this comment never ends"),
        ("union() { cube(1);", "1:9: this `{` is never closed"),
    ] {
        refused(scene).complained(complaint);
    }
}

#[test]
fn runaway_scenes_meet_stated_limits() {
    let deep_call = format!("function f(n) = {}f(n){}; x = f(0);", "[".repeat(900), "]".repeat(900));
    for (scene, complaint) in [
        ("function f(n) = f(n + 1); cube(f(0));", "10,000 calls"),
        ("module m() { cube(1); m(); } m();", "10,000 calls"),
        (&deep_call, "recursion is too deep"),
        (&format!("x = {}1;", "(".repeat(100_000)), "2,000 levels"),
        (&format!("x = {}1;", "1 + ".repeat(100_000)), "2,000 levels"),
        (&"{".repeat(100_000), "2,000 levels"),
        ("for (i = [0 : 1e12]) cube(1);", "1,000,000 values"),
        ("v = [each [1 : 1e4]]; for (i = v, j = v) x(v == v); module x(a) {}", "20,000,000 steps"),
        ("function f(v, n) = n == 0 ? v : f([v, v], n - 1); echo(f(1, 99));", "5,000,000 items"),
        ("f = function (n) f(n); cube(f(0));", "10,000 calls"),
        ("echo([for (i = 0; true; i = i) if (false) i]);", "20,000,000 steps"),
        ("echo(rands(0, 1, 1e12));", "5,000,000 items"),
        ("minkowski() { torus(5, 1); torus(5, 2); }", "50,000 convex pieces"),
        ("sphere(1, $fn = 1e9);", "100,000 segments"),
        ("sphere(1, $fn = 1e5);", "20,000,000 triangles"),
        ("implicit(\"x\", 1, 1e-6);", "4,096 cells"),
        ("scale(1e10) scale(1e10) cube(1);", "limit of 1e15"),
        ("translate([1e15, 0, 0]) cube(1e-3);", "too small for its coordinates"),
    ] {
        refused(scene).complained(complaint);
    }
}
