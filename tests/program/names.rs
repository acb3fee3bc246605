//! Regions from surfaces, and faces named by where they are.

use serde_json::Value;

use crate::common::{Sandbox, assert_near};
use crate::two_cubes;

/// The sum of a figure over the regions or patches of one name.
fn total(report: &Value, list: &str, name: &str, figure: &str) -> f64 {
    let named = report[list].as_array().unwrap().iter().filter(|item| item["name"] == name);
    named.map(|item| item[figure].as_f64().unwrap()).sum()
}

#[test]
fn patches_are_named_in_every_command() {
    let sandbox = two_cubes();
    sandbox.write("a.scad", "cube(2);");
    for line in ["union a.obj b.obj", "difference a.obj b.obj --exact", "repair a.obj", "improve a.obj", "run a.scad"] {
        sandbox.succeed(&format!("{line} --patch floor=zmin -o out.vtu --report out.json"));
        assert_near(total(&sandbox.json("out.json"), "patches", "floor", "area"), 4.0, 1e-12);
    }
    sandbox.succeed("difference a.obj b.obj --patch notch=from:b --size notch=0.2 -o out.vtu --report out.json");
    assert_near(total(&sandbox.json("out.json"), "patches", "notch", "area"), 3.0, 1e-12);
    assert!(total(&sandbox.json("out.json"), "patches", "notch", "triangles") > 75.0);
}

#[test]
fn a_batch_file_names_regions_and_patches_with_tables() {
    let sandbox = two_cubes();
    let job = "[[job]]\ncommand = 'enclose'\ninput = ['a.obj', 'b.obj']\noutput = 'out.vtu'\nreport = 'out.json'\n\
        region = { ends = [[0.5, 0.5, 0.5], [2.5, 2.5, 2.5]] }\nvoid = [1.5, 1.5, 1.5]\npatch = { top = 'zmax' }\n";
    sandbox.write("jobs.toml", job).succeed("batch jobs.toml");
    let report = sandbox.json("out.json");
    assert_near(total(&report, "regions", "ends", "volume"), 14.0, 1e-12);
    assert_near(report["whole"]["volume"].as_f64().unwrap(), 14.0, 1e-12);
    assert_near(total(&report, "patches", "top", "area"), 4.0, 1e-12);
}

#[test]
fn a_leak_is_exit_3_and_a_wire() {
    let sandbox = Sandbox::default();
    let closed = sandbox.cuboid("cup.obj", [0.0; 3], [2.0; 3]).text("cup.obj");
    sandbox.write("cup.obj", closed.replace("f 5 6 8 7\n", ""));
    sandbox.run("enclose cup.obj --region tea=1,1,1 --mark leak.obj -o out.vtu").exited(3).complained("tea");
    assert!(sandbox.text("leak.obj").contains("\nl ") && !sandbox.path("out.vtu").exists());
}
