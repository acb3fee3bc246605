//! A mesher as a process: found, started, stopped and blamed.

use std::process::Command;
use std::time::Duration;

use crate::common::{Finished, Sandbox};
use crate::{is_installed, tool};

fn with_box() -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.cuboid("in.obj", [0.0; 3], [1.0; 3]).write("out.msh", "old");
    sandbox
}

fn install(sandbox: &Sandbox, name: &str, script: &str) {
    // Another program makes it executable: a file that this process has had open may still count as busy.
    sandbox.write("script", script).write(name, "");
    tool(sandbox, &format!("install -m 755 script {name}"));
}

fn wait_until(is_done: impl Fn() -> bool) {
    assert!((0..6000).any(|_| is_done() || {
        std::thread::sleep(Duration::from_millis(10));
        false
    }));
}

#[test]
fn a_missing_program_is_named_with_its_package() {
    let sandbox = with_box();
    sandbox.write("in.step", "ISO-10303-21;END-ISO-10303-21;");
    for (line, help) in [("tetrahedralize in.obj --mesher gmsh", "apt install gmsh"), ("convert in.step", "as STL")] {
        let output = sandbox.command(&format!("{line} -o out.msh")).env("PATH", "").output().unwrap();
        Finished::from(output).exited(2).complained("Gmsh is not installed").complained(help);
    }
}

#[test]
fn a_failure_is_put_down_to_its_cause() {
    let sandbox = with_box();
    let one_tetrahedron = r"printf '4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n' > surface.1.node
        echo 0 > surface.1.face; printf '1\n1 1 2 3 4 1\n' > surface.1.ele";
    let cases = [
        ("echo 'Error: no luck'; exit 7", 3, "Error: no luck", true),
        ("true", 3, "left no readable mesh", true),
        (one_tetrahedron, 3, "encloses 1", true),
        ("echo \"ModuleNotFoundError: No module named 'gmsh'\" >&2; exit 1", 2, "Python environment", false),
        ("exec env no-such-python", 2, "interpreter is missing", false),
        ("echo 'OSError: libGLU.so.1: cannot open shared object file'; exit 1", 2, "libGLU", false),
        ("kill -KILL $$", 3, "memory", false),
    ];
    for (script, code, complaint, blames_the_model) in cases {
        install(&sandbox, "mock", &format!("#!/bin/sh\n{script}\n"));
        let run =
            sandbox.run("tetrahedralize in.obj -o out.msh --mesher-path ./mock").exited(code).complained(complaint);
        assert_eq!((run.stderr.contains("slivers"), sandbox.text("out.msh").as_str()), (blames_the_model, "old"));
    }
}

#[test]
fn a_launcher_gets_the_python_beside_it() {
    let sandbox = with_box();
    install(&sandbox, "bin/python", "#!/bin/sh\necho 'Error: the right python'; exit 1\n");
    install(&sandbox, "bin/gmsh", "#!/usr/bin/env python\n");
    sandbox.run("tetrahedralize in.obj -o out.msh --mesher-path bin/gmsh").complained("the right python");
}

#[test]
fn the_mesher_and_its_folder_end_with_the_run() {
    for signal in ["TERM", "KILL"] {
        let sandbox = with_box();
        // The pipe stays open for as long as the mock's own child lives.
        tool(&sandbox, "mkfifo alive");
        install(&sandbox, "mock", "#!/bin/sh\nsleep 600 > \"$TMPDIR/../alive\" &\nwait\n");
        std::fs::create_dir(sandbox.path("scratch")).unwrap();
        let mut command = sandbox.command("tetrahedralize in.obj -o out.msh --mesher-path ./mock");
        let mut run = command.env("TMPDIR", sandbox.path("scratch")).spawn().unwrap();
        let alive = std::fs::File::open(sandbox.path("alive")).unwrap();
        assert_eq!(sandbox.list("scratch").len(), 1);
        let listener = std::thread::spawn(move || std::io::read_to_string(alive));

        assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", run.id())]).status().unwrap().success());
        assert!(!run.wait().unwrap().success());
        wait_until(|| listener.is_finished() && sandbox.list("scratch").is_empty());
    }
}

#[test]
fn the_users_gmsh_options_do_not_count() {
    if !is_installed("gmsh") {
        return;
    }
    let sandbox = with_box();
    sandbox.write("home/.gmsh-options", "Mesh.ScalingFactor = 2; Mesh.ElementOrder = 2; Mesh.MeshSizeMax = 0.2;");
    sandbox.succeed("tetrahedralize in.obj --mesher gmsh -o plain.msh");
    let mut command = sandbox.command("tetrahedralize in.obj --mesher gmsh -o out.msh");
    Finished::from(command.envs(["HOME", "GMSH_HOME"].map(|name| (name, sandbox.path("home")))).output().unwrap())
        .exited(0);
    assert_eq!(sandbox.text("out.msh"), sandbox.text("plain.msh"));
}
