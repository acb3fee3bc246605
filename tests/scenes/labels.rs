//! Regions, patches, sheets, wires and points.

use crate::common::assert_near;
use crate::{build, exact};

#[test]
fn regions_side_by_side_stay_apart_through_modules_and_transforms() {
    let built = exact(
        "module layer(name, z) translate([0, 0, z]) region(name) cube([2, 2, 1]);
        mirror([1, 0, 0]) { layer(\"steel\", 0); layer(\"rubber\", 1); layer(\"steel\", 2); }
        cube(1); translate([0.5, 0, 0]) cube(1);",
    );
    assert_eq!(built.regions(), [("steel", 8.0), ("rubber", 4.0), ("scene", 1.5)]);
}

#[test]
fn an_assembly_names_its_parts_and_can_be_halved() {
    let built = exact(
        "module core() cube(2, center = true);
        intersection() { assembly() { cube(4, center = true); core(); } halfspace([1, 0, 0]); }",
    );
    assert_eq!(built.regions(), [("cube", 28.0), ("core", 4.0)]);
}

#[test]
fn a_union_fuses_regions_and_says_so() {
    let built = exact("union() { region(\"a\") cube(1); region(\"b\") translate([1, 0, 0]) cube(1); }");
    assert_eq!(built.regions(), [("a", 2.0)]);
    built.finished.complained("fuses its regions");
}

#[test]
fn the_innermost_patch_names_the_wall_of_a_hole() {
    let built =
        exact("patch(\"skin\") difference() { cube(3); patch(\"bore\") translate([1, 1, -1]) cube([1, 1, 5]); }");
    assert_near(built.patch_area("bore"), 12.0, 1e-12);
    assert_near(built.patch_area("skin"), 52.0, 1e-12);
}

#[test]
fn loose_parts_beside_a_solid_are_embedded() {
    let built = exact(
        "cube(10); point([5, 5, 8]); wire([[1, 1, 1], [4, 5, 1], [4, 5, 3]]);
        sheet() translate([2, 7, 2]) rotate([90, 0, 0]) square([3, 2]);",
    );
    assert_eq!(built.regions(), [("scene", 1000.0)]);
    assert_eq!(
        ["sheet_area", "wire_length", "points"].map(|name| built.figure(&format!("loose/{name}"))),
        [6.0, 7.0, 1.0]
    );
}

#[test]
fn booleans_keep_loose_parts_only_when_non_regular() {
    let frame = "difference() { sheet() square(4, center = true); cube(2, center = true); }";
    assert_near(build(frame, "--exact --non-regular").figure("loose/sheet_area"), 12.0, 1e-12);
    assert_eq!(exact(frame).figure("triangles"), 0.0);
}

#[test]
fn the_sheet_of_a_solid_is_its_skin() {
    let built = exact("sheet() difference() { cube(2); translate([1, 1, 1]) cube(2); }");
    assert_near(built.figure("loose/sheet_area"), 24.0, 1e-12);
    assert_eq!(built.volume(), 0.0);
}
