//! `enclose()`.

use crate::common::{Sandbox, assert_near};
use crate::{build, build_in, exact};

const LEVEL: &str = "translate([-1, -1, 1]) square(6);";

#[test]
fn surfaces_that_overshoot_become_named_regions_which_can_be_moved_and_cut() {
    let tank = format!(
        "enclose(regions = [[\"water\", [1, 1, 0.5]]], voids = [[2, 2, 3]]) {{
            patch(\"wall\") cube(4);
            patch(\"level\") {LEVEL}
            translate([1.5, 1.5, 2.5]) cube(1);
        }}"
    );
    let built = exact(&format!("difference() {{ scale(2) {tank} translate([-1, -1, -1]) cube([2, 10, 10]); }}"));
    assert_eq!(built.regions().iter().map(|region| region.0).collect::<Vec<_>>(), ["water", "region_1"]);
    assert_near(built.regions()[0].1, 7.0 * 8.0 * 2.0, 1e-12);
    assert_near(built.regions()[1].1, 7.0 * 8.0 * 6.0 - 8.0, 1e-12);
    assert_near(built.patch_area("level"), 56.0, 1e-12);
    assert_near(built.patch_area("region_1_skin"), 24.0 + 48.0, 1e-12);
}

#[test]
fn a_sheet_that_ends_inside_stays_and_a_lone_region_keeps_its_name() {
    let built =
        build("enclose([[\"rock\", [1, 1, 3]]]) { cube(4); patch(\"fault\") translate([2, 2, 1]) square(6); }", "");
    assert_eq!(built.regions().len(), 1);
    assert_eq!(built.regions()[0].0, "rock");
    assert_near(built.patch_area("fault"), 4.0, 1e-9);

    built.sandbox.succeed("run scene.scad -o faulted.vtu");
    built.sandbox.write("scene.scad", "scale(2) import(\"faulted.vtu\");");
    assert_near(build_in(built.sandbox, "").patch_area("fault"), 16.0, 1e-9);
}

#[test]
fn a_point_that_is_not_enclosed_is_an_error_at_its_line() {
    let sandbox = Sandbox::default();
    sandbox.write("scene.scad", format!("\nenclose([[\"water\", [9, 9, 9]]]) {{ cube(4); {LEVEL} }}"));
    sandbox.run("run scene.scad -o out.vtu").exited(3).complained("scene.scad:2:1").complained("water");
}
