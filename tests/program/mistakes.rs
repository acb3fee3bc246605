//! Slips that users make: no file is lost to one, and each is named.

use serde_json::json;

use crate::common::{Sandbox, assert_near};
use crate::two_cubes;

#[test]
fn no_side_output_replaces_an_input_or_an_output() {
    let sandbox = two_cubes();
    sandbox.succeed("convert a.obj -o a.msh");
    sandbox.write("scene.json", "n = 1; cube(n);").write("parts.scad", "import(\"a.msh\");");
    let before = ["a.obj", "a.msh", "scene.json"].map(|name| sandbox.bytes(name));
    for line in [
        "check a.obj --mark ./a.obj",
        "check a.msh --mark a.geo",
        "assemble a.obj b.obj -o out.vtu --mark a.obj",
        "assemble a.obj b.obj -o out.vtu --mark out.vtu",
        "run scene.json -o out.vtu --report scene.json",
        "run scene.json --sweep n=1,2 -o {n}.vtu --report scene.json",
        "run parts.scad -o a.geo",
    ] {
        sandbox.run(line).exited(2).complained("would replace");
    }
    assert_eq!(before, ["a.obj", "a.msh", "scene.json"].map(|name| sandbox.bytes(name)));
}

#[cfg(unix)]
#[test]
fn a_link_does_not_hide_an_input() {
    let sandbox = two_cubes();
    std::os::unix::fs::symlink("a.obj", sandbox.path("report.json")).unwrap();
    sandbox.run("quality a.obj --report report.json").exited(2).complained("would replace a.obj");
}

#[test]
fn an_output_onto_an_input_says_so() {
    two_cubes().succeed("union a.obj b.obj -o b.obj").complained("replaces the input b.obj");
}

#[test]
fn an_empty_result_says_why() {
    let sandbox = two_cubes();
    sandbox.cuboid("far.obj", [5.0; 3], [6.0; 3]).cuboid("huge.obj", [-1000.0; 3], [1000.0; 3]);
    sandbox.cuboid("host.obj", [-1.0; 3], [3.0; 3]).cuboid("beside.obj", [2.0, 0.0, 0.0], [4.0, 2.0, 2.0]);
    for flags in ["-o out.vtu", "-o out.vtu --exact"] {
        sandbox.succeed(&format!("intersection a.obj far.obj {flags}")).complained("a and far do not meet");
        sandbox.succeed(&format!("intersection a.obj beside.obj {flags}")).complained("no volume in common");
        sandbox.succeed(&format!("difference a.obj host.obj {flags}")).complained("swapped");
        sandbox.succeed(&format!("difference a.obj huge.obj {flags}")).complained("--scale a=1000");
    }
}

#[test]
fn a_scale_puts_an_operand_in_the_units_of_the_others() {
    let sandbox = two_cubes();
    sandbox
        .cuboid("metres.obj", [0.0; 3], [0.002; 3])
        .succeed("difference metres.obj b.obj --scale metres=1000 -o out.obj");
    assert_near(sandbox.obj_volume("out.obj"), 7.0, 1e-9);
    sandbox.succeed("quality a.obj --scale 10").printed("20 × 20 × 20");
    sandbox.run("union a.obj b.obj --scale c=2 -o out.obj").exited(2).complained("no operand has that name");
}

#[test]
fn a_decimal_comma_is_named() {
    let sandbox = two_cubes();
    sandbox.run("improve a.obj --min-quality 0,7 -o out.vtu").exited(2).complained("not a comma: write 0.7");
    sandbox.run("improve a.obj --size a=1,5% -o out.vtu").exited(2).complained("write 1.5%");
}

#[test]
fn summaries_and_reports_give_the_dimensions_and_the_settings() {
    let sandbox = Sandbox::default();
    sandbox.write("brick.scad", "width = 1; cube([width, 2, 3]);");
    sandbox.succeed("run brick.scad -D width=1.5 --size 50% -o out.vtu --report out.json").printed("1.5 × 2 × 3");
    let report = sandbox.json("out.json");
    assert_eq!(report["dimensions"], json!([1.5, 2.0, 3.0]));
    assert_eq!((&report["settings"]["size"], &report["settings"]["min_quality"]), (&json!("50%"), &json!(0.5)));
    assert_eq!(report["settings"]["variables"]["width"], 1.5);
}

#[test]
fn a_warning_is_told_even_if_a_later_stage_fails() {
    let sandbox = two_cubes();
    sandbox.cuboid("near.obj", [2.001, 0.0, 0.0], [4.0, 2.0, 2.0]);
    sandbox
        .run("assemble a.obj near.obj --size nothing=1 -o out.vtu")
        .exited(2)
        .complained("warning:")
        .complained("--tolerance");
}

#[test]
fn strict_judges_the_file_in_the_precision_that_it_has() {
    let sandbox = Sandbox::default();
    // Single precision has steps of 0.002 here, so the plate loses a third of its thickness.
    sandbox.cuboid("plate.obj", [0.0, 0.0, 2e4], [4.0, 4.0, 20_000.002_9]).succeed("quality plate.obj --report q.json");
    let floor = 0.9 * sandbox.json("q.json")["whole"]["quality"]["min"].as_f64().unwrap();
    let line = format!("repair plate.obj --tolerance 0 --min-quality {floor} --strict --report r.json -o out");
    sandbox.succeed(&format!("{line}.vtu"));
    sandbox.run(&format!("{line}.stl")).exited(1).complained("in single precision");
    assert!(sandbox.json("r.json")["whole"]["quality"]["min"].as_f64().unwrap() < floor);
}

#[test]
fn rounding_is_held_to_the_bound_of_a_small_part_in_a_large_box() {
    let sandbox = Sandbox::default();
    sandbox.cuboid("air.obj", [0.0; 3], [4e4; 3]).cuboid("grain.obj", [20_000.000_9; 3], [20_000.2; 3]);
    let line = "difference air.obj grain.obj --tolerance 0 --strict -o out";
    sandbox.succeed(&format!("{line}.ply"));
    sandbox.run(&format!("{line}.stl")).exited(1).complained("too far for --max-deviation");
}

#[test]
fn strict_never_passes_what_check_refuses_and_exact_warns_of_it() {
    let sandbox = two_cubes();
    let wedge = "v 0 0 0\nv 10 0 0\nv 0 10 0\nv 0 0 0.001\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n";
    sandbox.write("wedge.obj", wedge).cuboid("far.obj", [20.0; 3], [21.0; 3]);
    sandbox.succeed("union wedge.obj far.obj --exact -o out.obj").complained("0.1°");
    sandbox.run("check out.obj").exited(1);
    sandbox
        .run("union wedge.obj far.obj --exact --strict --min-quality 0 -o out.obj")
        .exited(1)
        .complained("sharp fold");
    // The result is ready, but OFF cannot say which regions its faces part.
    sandbox.succeed("assemble a.obj b.obj --strict -o out.vtu");
    let strict = sandbox.run("assemble a.obj b.obj --strict -o out.off").code;
    assert_eq!(strict, sandbox.run("check out.off").code);
}
