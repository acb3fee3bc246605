//! A job that hangs, dies or is told to stop.

use std::process::{Command, Stdio};

use crate::common::{Finished, PROGRAM, Sandbox};
use crate::two_cubes;

/// Reading `stuck.obj` never ends, as nobody writes to it.
fn with_a_stuck_file() -> Sandbox {
    let sandbox = two_cubes();
    assert!(Command::new("mkfifo").arg(sandbox.path("stuck.obj")).status().unwrap().success());
    sandbox
}

#[test]
fn the_time_limit_ends_a_stage_that_is_stuck() {
    let sandbox = with_a_stuck_file();
    sandbox.run("repair stuck.obj --time-limit 0.1 -o out.vtu").exited(3).complained("--time-limit");
    assert!(!sandbox.path("out.vtu").exists());
}

#[test]
fn a_job_that_hangs_does_not_reach_the_next() {
    let sandbox = with_a_stuck_file();
    let job = |name: &str| format!("[[job]]\ncommand = 'repair'\ninput = '{name}.obj'\noutput = '{name}.vtu'\n");
    sandbox.write("jobs.toml", [job("a"), job("stuck"), "time-limit = 0.1\n".into(), job("b")].concat());
    sandbox.run("batch jobs.toml --report all.json").exited(1).printed("2 done, 0 skipped, 1 failed");
    assert!(sandbox.json("all.json")["jobs"][1]["error"].as_str().unwrap().contains("--time-limit"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_job_that_runs_out_of_memory_is_a_row_of_the_table() {
    let sandbox = Sandbox::default();
    sandbox.write("ball.scad", "n = 8; sphere(1, $fn = n);");
    let line = "run ball.scad --sweep n=8,4000,12 --exact --threads 1 -o {n}.ply --report all.json";
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit -c 0; ulimit -d 900000; exec \"$0\" {line}"), PROGRAM]);
    Finished::from(shell.current_dir(sandbox.path("")).output().unwrap()).exited(1).printed("2 done");
    assert_eq!(sandbox.json("all.json")["jobs"][1]["error"], "the job ran out of memory");
}

#[test]
fn a_signal_ends_a_stuck_job_as_that_signal() {
    use std::os::unix::process::ExitStatusExt;
    let sandbox = with_a_stuck_file();
    let mut child = sandbox.command("repair stuck.obj -o out.vtu").stderr(Stdio::null()).spawn().unwrap();
    // Opening returns once the program has begun to read.
    let _open = std::fs::File::options().write(true).open(sandbox.path("stuck.obj")).unwrap();
    assert!(Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().signal(), Some(15));
}
