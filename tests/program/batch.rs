//! Sweeps and batch files: tables, failures, resuming and shards.

use std::fs;
use std::process::Command;

use serde_json::json;

use crate::common::{Finished, PROGRAM, Sandbox, assert_near, project_file, skip};
use crate::two_cubes;

const BRICK: &str = "width = 1; depth = 1; cube([width, depth, 1]);";
const REPAIR_EACH: &str = "[[job]]\ncommand = 'repair'\ninput = 'parts/*.obj'\noutput = 'out/{stem}.obj'\n";

/// Cubes of side 1 to `count`, and `jobs.toml`, which repairs each.
fn parts(count: u8) -> Sandbox {
    let sandbox = Sandbox::default();
    for side in 1..=count {
        sandbox.cuboid(&format!("parts/{side}.obj"), [0.0; 3], [f64::from(side); 3]);
    }
    sandbox.write("jobs.toml", REPAIR_EACH);
    sandbox
}

fn column(sandbox: &Sandbox, table: &str, field: &str) -> Vec<String> {
    let table = sandbox.json(table);
    table["jobs"].as_array().unwrap().iter().map(|job| job[field].as_str().unwrap().to_owned()).collect()
}

#[test]
fn two_sweeps_make_a_grid_with_a_report_for_each_and_a_table_of_all() {
    let sandbox = Sandbox::default();
    sandbox.write("brick.scad", BRICK).succeed(
        "run brick.scad --sweep width=0.5,2 --sweep depth=3,5 -o out/{width}x{depth}.obj --jobs 2 \
         --report out/{width}x{depth}.json --report all.json --report all.csv --report all.html",
    );
    for (name, volume) in [("0.5x3", 1.5), ("0.5x5", 2.5), ("2x3", 6.0), ("2x5", 10.0)] {
        assert_near(sandbox.obj_volume(&format!("out/{name}.obj")), volume, 1e-12);
        assert_near(sandbox.json(&format!("out/{name}.json"))["whole"]["volume"].as_f64().unwrap(), volume, 1e-12);
    }
    assert_eq!(sandbox.json("all.json")["jobs"][1]["parameters"], json!({ "width": "0.5", "depth": "5" }));
    assert_eq!(sandbox.text("all.csv").lines().count(), 5);
    assert!(sandbox.text("all.html").contains("brick width=2 depth=5"));
}

#[test]
fn a_sweep_with_tetrahedra_has_their_figures_in_each_table_and_report() {
    if Command::new("tetgen").arg("-h").output().is_err() {
        return skip("TetGen is not installed", "MESHWRIGHT_REQUIRE_MESHERS");
    }
    let sandbox = Sandbox::default();
    let line = "run brick.scad --sweep width=1,2 --tetrahedra --mesher tetgen --size 0.5 -o {width}.msh";
    sandbox
        .write("brick.scad", BRICK)
        .succeed(&format!("{line} --report {{width}}.json --report {{width}}.csv --report all.json --report all.csv"));
    let (row, filling) = (&sandbox.json("all.json")["jobs"][1], &sandbox.json("2.json")["tetrahedra"]);
    assert_near(filling["regions"][0]["volume"].as_f64().unwrap(), 2.0, 1e-12);
    assert_eq!(row["tetrahedra"], filling["tetrahedra"]);
    assert_near(row["region_volumes"]["brick"].as_f64().unwrap(), 2.0, 1e-12);
    for table in ["2.csv", "all.csv"] {
        assert!(sandbox.text(table).contains(&filling["least_dihedral_angle"].to_string()), "{table}");
    }
    sandbox.run(&format!("{line} --min-dihedral 69 --strict")).exited(1).complained("--strict: --min-dihedral 69");
}

#[test]
fn a_sweep_that_would_overwrite_its_own_files_is_refused() {
    let sandbox = Sandbox::default();
    sandbox.write("brick.scad", BRICK);
    sandbox.run("run brick.scad --sweep width=1,2 -o out.obj").exited(2).complained("would both write out.obj");
    sandbox.run("run brick.scad --sweep width=1,2 -o {widht}.obj").exited(2).complained("{widht}");
    assert_eq!(sandbox.list(""), ["brick.scad"]);
}

#[test]
fn a_failed_job_stops_only_those_that_need_it() {
    let sandbox = parts(3);
    let chain = "[[job]]\ncommand = 'convert'\ninput = 'out/*.obj'\noutput = 'out/{stem}.off'\n";
    sandbox.write("jobs.toml", [REPAIR_EACH, chain].concat()).write("parts/2.obj", "v 0 0\n");
    // A stale file from an earlier run must not be taken for this one's.
    sandbox.cuboid("out/2.obj", [0.0; 3], [9.0; 3]);
    sandbox.run("batch jobs.toml --jobs 4 --report all.json").exited(1).complained("parts/2.obj").printed("2 failed");
    assert_eq!(column(&sandbox, "all.json", "status"), ["done", "failed", "done", "done", "failed", "done"]);
    assert_near(sandbox.obj_volume("out/3.obj"), 27.0, 1e-12);
    assert!(!sandbox.path("out/2.off").exists());
}

#[test]
fn resume_runs_again_only_what_changed() {
    let sandbox = parts(5);
    let resume = || {
        sandbox.succeed("batch jobs.toml --resume --report all.json");
        column(&sandbox, "all.json", "status")
    };
    sandbox.succeed("batch jobs.toml");
    assert_eq!(resume(), ["skipped"; 5]);
    assert_eq!(sandbox.json("all.json")["jobs"][4]["volume"], 125.0);

    sandbox.cuboid("parts/1.obj", [0.0; 3], [7.0; 3]).write("out/2.obj", "edited");
    fs::remove_file(sandbox.path("out/3.obj")).unwrap();
    // What a kill while the receipt is being written would leave.
    sandbox.write("out/.meshwright/4.obj.json", &sandbox.bytes("out/.meshwright/4.obj.json")[..100]);
    assert_eq!(resume(), ["done", "done", "done", "done", "skipped"]);
    assert_near(sandbox.obj_volume("out/1.obj"), 343.0, 1e-12);

    sandbox.write("jobs.toml", format!("[defaults]\ntolerance = 0.001\n{REPAIR_EACH}"));
    assert_eq!(resume(), ["done"; 5]);
}

#[test]
fn resume_notices_a_change_in_a_file_that_a_scene_imports() {
    let sandbox = two_cubes();
    let line = "run scene.scad --sweep k=1,2 -o out{k}.obj --resume";
    sandbox.write("scene.scad", "k = 1; scale(k) import(\"a.obj\");").succeed(line);
    sandbox.succeed(line).printed("2 skipped");
    sandbox.cuboid("a.obj", [0.0; 3], [3.0; 3]).succeed(line).printed("0 skipped");
    assert_near(sandbox.obj_volume("out2.obj"), 216.0, 1e-12);
}

#[test]
fn the_shards_together_equal_the_whole() {
    let (whole, sharded) = (parts(7), parts(7));
    whole.succeed("batch jobs.toml --report all.json");
    let mut names = Vec::new();
    for shard in 1..=3 {
        sharded.succeed(&format!("batch jobs.toml --shard {shard}/3 --report {{shard}}.json"));
        names.extend(column(&sharded, &format!("{shard}.json"), "name"));
    }
    names.sort();
    assert_eq!(names, column(&whole, "all.json", "name"));
    assert!(names.iter().all(|name| whole.bytes(name) == sharded.bytes(name)));
    sharded.succeed("batch jobs.toml --resume").printed("7 skipped");
    sharded.run("batch jobs.toml --shard 0/3").exited(2).complained("from 1 to N");
}

#[cfg(unix)]
fn cluster_example(sandbox: &Sandbox, script: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.arg(project_file("scripts/cluster").join(script)).arg("jobs.toml");
    shell.env("MESHWRIGHT", PROGRAM).current_dir(sandbox.path(""));
    shell
}

#[cfg(unix)]
#[test]
fn the_slurm_example_does_every_job_of_an_array_that_starts_at_0() {
    let sandbox = parts(3);
    for task in ["0", "1"] {
        let variables = [("SLURM_ARRAY_TASK_ID", task), ("SLURM_ARRAY_TASK_MIN", "0"), ("SLURM_ARRAY_TASK_COUNT", "2")];
        Finished::from(cluster_example(&sandbox, "slurm_array.sh").envs(variables).output().unwrap()).exited(0);
    }
    sandbox.succeed("batch jobs.toml --resume").printed("3 skipped");
}

#[cfg(unix)]
#[test]
fn the_slurm_example_retries_one_shard_alone() {
    for (shards, expected) in [(None, &["3.obj"][..]), (Some("4"), &["3.obj", "7.obj"])] {
        let sandbox = parts(8);
        let variables = [("ID", "3"), ("MIN", "3"), ("MAX", "3"), ("COUNT", "1")];
        let variables = variables.map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value));
        let output = cluster_example(&sandbox, "slurm_array.sh").args(shards).envs(variables).output();
        Finished::from(output.unwrap()).exited(0);
        assert_eq!(sandbox.list("out")[1..], *expected);
    }
}

#[test]
fn the_old_output_of_a_deleted_part_gets_a_warning() {
    let sandbox = parts(2);
    let all = "[[job]]\ncommand = 'assemble'\ninput = 'out/*.obj'\noutput = 'all.vtu'\n";
    sandbox.write("jobs.toml", [REPAIR_EACH, all].concat()).succeed("batch jobs.toml");
    assert!(!sandbox.succeed("batch jobs.toml").stderr.contains("old output"));
    fs::remove_file(sandbox.path("parts/2.obj")).unwrap();
    sandbox.succeed("batch jobs.toml --resume").complained("2.obj is an old output");
}

#[cfg(unix)]
#[test]
fn the_gnu_parallel_example_does_every_job_in_its_shards() {
    if !Command::new("parallel").arg("--version").output().is_ok_and(|output| output.stdout.starts_with(b"GNU")) {
        return skip("GNU parallel is not installed", "MESHWRIGHT_REQUIRE_PARALLEL");
    }
    let sandbox = parts(3);
    let output = cluster_example(&sandbox, "gnu_parallel.sh").arg("2").output().unwrap();
    Finished::from(output).exited(0).printed("3 skipped");
    assert!(sandbox.text("index.html").contains("3.obj"));
}

#[test]
fn a_pattern_does_not_pick_up_its_own_outputs() {
    let sandbox = two_cubes();
    let each = "[[job]]\ncommand = 'convert'\ninput = '*.obj'\noutput = '{stem}-copy.obj'\n";
    let all = "[[job]]\ncommand = 'union'\ninput = '*.obj'\noutput = 'a-and-b.obj'\n";
    for (jobs, count) in [(each, "2 skipped"), (all, "1 skipped")] {
        sandbox.write("jobs.toml", jobs).succeed("batch jobs.toml");
        sandbox.succeed("batch jobs.toml --resume").printed("0 done").printed(count);
    }
}

#[test]
fn a_mistake_in_a_batch_file_is_refused_with_its_line() {
    let sandbox = parts(1);
    for (line, complaint) in [
        ("min-qualty = 0.5", "min-quality"),
        ("min-quality = 7", "out of range"),
        ("min-quality = 0,5", "TOML"),
        ("tolerance = 'fine'", "0.1%"),
        ("exact = 'yes'", "true or false"),
        ("outputs = ['b.obj']", "the same as `output`"),
        ("sweep = { gap = [1, 2] }", "only to scenes"),
        ("each = 'none/*.stl'", "matches no file"),
    ] {
        sandbox.write("jobs.toml", format!("{REPAIR_EACH}{line}\n"));
        sandbox.run("batch jobs.toml").exited(2).complained("jobs.toml: line 5").complained(complaint);
    }
    sandbox
        .write("jobs.toml", format!("schema = 2\n{REPAIR_EACH}"))
        .run("batch jobs.toml")
        .exited(2)
        .complained("newer");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_batch_file_saved_on_windows_reads_the_same() {
    let sandbox = parts(1);
    let text = format!("\u{feff}# größe\n{REPAIR_EACH}").replace('\n', "\r\n");
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into_bytes(), utf16, [b"# gr\xf6\xdfe\n", REPAIR_EACH.as_bytes()].concat()] {
        sandbox.write("jobs.toml", bytes).succeed("batch jobs.toml").printed("1 done");
    }
}

/// The fixture holds a batch file of schema 1 with what its first run wrote. Never remake it: later releases have to
/// read it as it is.
#[test]
fn a_batch_file_and_receipts_of_schema_1_still_work() {
    let sandbox = Sandbox::default();
    for folder in ["", "out/", "out/.meshwright/"] {
        let files = fs::read_dir(project_file("tests/fixtures/batch-1").join(folder)).unwrap().map(Result::unwrap);
        for file in files.filter(|file| file.path().is_file()) {
            sandbox.write(&format!("moved/{folder}{}", file.file_name().display()), fs::read(file.path()).unwrap());
        }
    }
    for (option, status) in [("--resume", "skipped"), ("", "done")] {
        sandbox.succeed(&format!("batch moved/jobs.toml {option} --report all.json"));
        assert_eq!(column(&sandbox, "all.json", "status"), [status; 4]);
        for (index, volume) in [7.0, 6.0, 9.0, 8.0].into_iter().enumerate() {
            assert_near(sandbox.json("all.json")["jobs"][index]["volume"].as_f64().unwrap(), volume, 1e-12);
        }
    }
}
