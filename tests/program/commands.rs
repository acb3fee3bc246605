//! Each command and option does what its help says.

use serde_json::{Value, json};

use crate::common::{Sandbox, assert_near};
use crate::two_cubes;

fn each(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn samples() -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.copy("meshes/cube.stl").copy("meshes/sphere.stl").copy("meshes/rod.stl").copy("meshes/damaged.stl");
    sandbox
}

#[test]
fn booleans_of_two_cubes_have_the_known_volumes() {
    let sandbox = two_cubes();
    for (command, volume) in [("union", 15.0), ("intersection", 1.0), ("difference", 7.0)] {
        for options in ["", "--exact", "--exact --trust-input", "--trust-input", "--join 0 --min-quality 0"] {
            sandbox.succeed(&format!("{command} a.obj b.obj {options} -o out.obj"));
            assert_near(sandbox.obj_volume("out.obj"), volume, 1e-12);
            sandbox.succeed("check out.obj");
        }
    }
}

#[test]
fn the_first_example_meets_its_floor_in_every_file_and_on_any_number_of_threads() {
    let sandbox = samples();
    for threads in [1, 2] {
        let files = format!("-o {threads}.vtu -o {threads}.stl --report {threads}.json");
        sandbox.succeed(&format!("difference cube.stl sphere.stl --strict --threads {threads} {files}"));
    }
    assert!(sandbox.bytes("1.vtu") == sandbox.bytes("2.vtu") && sandbox.bytes("1.stl") == sandbox.bytes("2.stl"));
    sandbox.succeed("check 1.stl");
    let report = sandbox.json("1.json");
    assert!(number(&report["run"]["before"]["whole"]["quality"]["min"]) < 0.1);
    assert!(number(&report["whole"]["quality"]["min"]) >= 0.5);
    // The default is 0.1% of the diagonal of the first operand alone.
    assert_near(number(&report["run"]["max_deviation"]), 0.1 * 3f64.sqrt(), 1e-12);
    assert!(number(&report["run"]["deviation"]) <= 0.1 * 3f64.sqrt());
}

#[test]
fn a_percentage_refers_to_the_box_that_must_hold_the_result() {
    let sandbox = two_cubes();
    for (command, side) in [("union", 3.0), ("assemble", 3.0), ("difference", 2.0), ("intersection", 1.0)] {
        sandbox.succeed(&format!("{command} a.obj b.obj --max-deviation 1% -o out.vtu --report r.json"));
        assert_near(number(&sandbox.json("r.json")["run"]["max_deviation"]), 0.01 * side * 3f64.sqrt(), 1e-12);
    }
}

#[test]
fn an_assembly_keeps_its_names_and_can_be_drilled() {
    let sandbox = two_cubes();
    sandbox.cuboid("drill.obj", [0.25, 0.25, -1.0], [0.75, 0.75, 3.0]);
    sandbox.succeed("assemble iron=a.obj b.obj --overlap last -o both.vtu");
    sandbox.succeed("difference both.vtu drill.obj -o drilled.vtu --report r.json");
    let regions = &sandbox.json("r.json")["regions"];
    assert_eq!(each(regions, "name"), json!(["iron", "b"]));
    assert_near(number(&regions[0]["volume"]), 6.5, 1e-12);
    assert_near(number(&regions[1]["volume"]), 8.0, 1e-12);
    assert_ne!(sandbox.run("assemble a.obj b.obj --overlap error -o no.vtu").code, Some(0));
}

#[test]
fn an_equals_sign_in_a_path_is_not_a_name() {
    let sandbox = Sandbox::default();
    sandbox.cuboid("gap=1/x=2.obj", [0.0; 3], [1.0; 3]);
    for (operand, name) in [("gap=1/x=2.obj", "x=2"), ("core=gap=1/x=2.obj", "core")] {
        let printed: Value = serde_json::from_str(&sandbox.succeed(&format!("check {operand} --json")).stdout).unwrap();
        assert_eq!(printed["regions"][0]["name"], name);
    }
}

#[test]
fn size_may_name_a_generated_patch() {
    let sandbox = two_cubes();
    sandbox.cuboid("c.obj", [2.0, 0.0, 0.0], [4.0, 2.0, 2.0]);
    sandbox.succeed("assemble a.obj c.obj --size a_c=0.25 -o out.vtu --report r.json");
    let report = sandbox.json("r.json");
    let wall = report["patches"].as_array().unwrap().iter().find(|patch| patch["name"] == "a_c").unwrap();
    let equilateral = 3f64.sqrt() / 4.0 * 0.25 * 0.25;
    assert_near(number(&wall["triangles"]), 4.0 / equilateral, 0.4);
    sandbox.run("assemble a.obj c.obj --size ac=0.25 -o out.vtu").exited(2).complained("`ac`").complained("a_c");
}

#[test]
fn strict_fails_on_a_missed_floor_but_still_writes() {
    let sandbox = two_cubes();
    // The tip of this wedge is under 3°, which allows a quality of 0.1 at best.
    sandbox.write("wedge.off", "OFF 4 4 0\n0 0 0\n20 0 0\n20 1 0\n20 0 1\n3 0 2 1\n3 0 1 3\n3 1 2 3\n3 2 0 3\n");
    sandbox.succeed("improve wedge.off --max-deviation 0 -o lax.obj").complained("missed by 3 triangles");
    sandbox.run("improve wedge.off --max-deviation 0 --strict -o strict.obj").exited(1).complained("--strict");
    assert_eq!(sandbox.bytes("lax.obj"), sandbox.bytes("strict.obj"));
}

#[test]
fn an_empty_result_is_a_valid_file_and_a_warning() {
    let sandbox = two_cubes();
    sandbox.cuboid("far.obj", [5.0; 3], [6.0; 3]);
    for options in ["", "--exact"] {
        let finished = sandbox.succeed(&format!("intersection a.obj far.obj {options} -o out.stl --report r.html"));
        assert_eq!(finished.stderr.matches("empty").count(), 1, "{}", finished.stderr);
        assert_eq!(sandbox.bytes("out.stl").len(), 84);
    }
}

#[test]
fn the_summary_says_where_solids_touch() {
    let sandbox = two_cubes();
    sandbox.cuboid("corner.obj", [2.0; 3], [4.0; 3]);
    for options in ["", "--exact"] {
        let finished = sandbox.succeed(&format!("union a.obj corner.obj {options} -o out.obj")).printed("(2, 2, 2)");
        assert_eq!(finished.stdout.matches("touch").count(), 1, "{}", finished.stdout);
    }
}

#[test]
fn check_fails_on_a_damaged_mesh_until_it_is_repaired() {
    let sandbox = samples();
    sandbox.run("check damaged.stl --mark faults.obj").exited(1).printed("open edges");
    assert!(sandbox.text("faults.obj").contains("open_edge"));
    assert_eq!(sandbox.run("check damaged.stl --quiet").exited(1).stdout, "");
    sandbox.succeed("repair damaged.stl -o ball.obj").printed("damaged.stl: ");
    sandbox.succeed("check ball.obj").printed("ready to mesh");
    assert_near(sandbox.obj_volume("ball.obj"), 4.0 / 3.0 * std::f64::consts::PI * 125e3, 0.05);
}

#[test]
fn convert_copies_even_a_damaged_mesh() {
    let sandbox = samples();
    sandbox.succeed("convert damaged.stl -o copy.PLY -o text.stl --ascii");
    assert!(sandbox.text("text.stl").starts_with("solid"));
    let printed: Value =
        serde_json::from_str(&sandbox.succeed("quality damaged.stl copy.PLY text.stl --json").stdout).unwrap();
    let wholes = each(&printed["models"], "whole");
    assert_eq!(each(&wholes, "triangles"), json!([497, 497, 497]));
    assert_eq!((&printed["schema"], &wholes[0]["area"]), (&json!(1), &wholes[2]["area"]));
}

#[test]
fn smoothing_centres_a_vertex_in_its_face() {
    let sandbox = two_cubes();
    let fan = "v 0.2 0.3 2\nf 5 6 9\nf 6 8 9\nf 8 7 9\nf 7 5 9";
    sandbox.write("fan.obj", sandbox.text("a.obj").replace("f 5 6 8 7", fan));
    sandbox.succeed("smooth fan.obj -o out.obj --report r.json");
    assert_near(number(&sandbox.json("r.json")["whole"]["quality"]["min"]), 2.0 * 2f64.sqrt() - 2.0, 1e-3);
    assert_near(sandbox.obj_volume("out.obj"), 8.0, 1e-12);
}

#[test]
fn repair_drops_an_unlabelled_crack_unless_asked_to_keep_it() {
    let sandbox = Sandbox::default();
    let tetrahedron = "v 0 0 0\nv 9 0 0\nv 0 9 0\nv 0 0 9\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n";
    sandbox.write("cracked.obj", format!("{tetrahedron}v 1 1 1\nv 3 1 1\nv 3 3 1\nv 1 3 1\nf 5 6 7\nf 5 7 8\n"));
    for (flag, area) in [("", 0.0), ("--non-regular", 4.0)] {
        sandbox.succeed(format!("repair cracked.obj -o out.vtu --report r.json {flag}").trim());
        assert_near(number(&sandbox.json("r.json")["whole"]["loose"]["sheet_area"]), area, 1e-12);
    }
}

#[test]
fn a_declared_sheet_stays_open() {
    let sandbox = Sandbox::default();
    sandbox.write("fin.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n");
    sandbox.run("check fin.obj").exited(1);
    sandbox.succeed("check fin.obj --sheet fin");
    sandbox.succeed("improve fin.obj --sheet fin --size 0.2 -o out.vtu --report r.json");
    assert_near(number(&sandbox.json("r.json")["whole"]["loose"]["sheet_area"]), 1.0, 1e-12);
}

#[test]
fn pipes_get_neither_colour_nor_bars_and_quiet_gets_only_warnings() {
    let sandbox = two_cubes();
    let finished = sandbox.succeed("union a.obj b.obj -o out.obj --verbose").printed("verify");
    assert!(!finished.stdout.contains('\x1b') && finished.stderr.is_empty());
    let finished = sandbox.succeed("union a.obj b.obj -o out.obj --quiet --exact --size 1");
    assert_eq!((&*finished.stdout, &*finished.stderr), ("", "warning: --size has no effect under --exact\n"));
}

#[test]
fn completions_and_manual_pages_know_the_options() {
    let sandbox = Sandbox::default();
    sandbox.succeed("completions bash").printed("--min-quality");
    sandbox.succeed("man").printed(".TH meshwright 1");
    sandbox.succeed("man pages");
    assert!(sandbox.text("pages/meshwright-assemble.1").contains("overlap"));
}
