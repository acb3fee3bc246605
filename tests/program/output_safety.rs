//! Whatever happens to a run, each output is either the old file or the whole new one.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::common::{Finished, PROGRAM, Sandbox, skip};

const FORMATS: [&str; 9] = ["stl", "obj", "off", "ply", "vtu", "msh", "geo", "poly", "mesh"];

fn with_a_sphere() -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.copy("meshes/sphere.stl");
    sandbox
}

/// Lets no file grow beyond a few kilobytes. The write that tries kills the program, unless it ignores the signal;
/// then the write fails, as on a full disk.
fn run_short_of_space(sandbox: &Sandbox, survives: bool, line: &str) -> Finished {
    let trap = if survives { "trap '' XFSZ;" } else { "" };
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{trap} ulimit -c 0; ulimit -f 8; exec \"$0\" {line}"), PROGRAM]);
    shell.current_dir(sandbox.path("")).output().unwrap().into()
}

#[test]
fn a_full_disk_leaves_the_old_file_and_no_litter() {
    for format in FORMATS {
        let (sandbox, name) = (with_a_sphere(), format!("out.{format}"));
        sandbox.write(&name, "old");
        run_short_of_space(&sandbox, true, &format!("convert sphere.stl -o {name}"))
            .exited(2)
            .complained("error: out.");
        assert_eq!((sandbox.text(&name), sandbox.list("")), ("old".into(), vec![name, "sphere.stl".into()]));
    }
}

#[test]
fn a_kill_in_mid_write_leaves_the_old_file() {
    for format in FORMATS {
        let (sandbox, name) = (with_a_sphere(), format!("out.{format}"));
        sandbox.write(&name, "old");
        assert_eq!(run_short_of_space(&sandbox, false, &format!("convert sphere.stl -o {name}")).code, None);
        assert_eq!(sandbox.text(&name), "old");
    }
}

#[test]
fn a_report_is_as_safe_as_a_mesh() {
    for name in ["r.html", "r.png"] {
        let sandbox = with_a_sphere();
        sandbox.write(name, "old");
        run_short_of_space(&sandbox, true, &format!("quality sphere.stl --report {name}")).exited(2).complained(name);
        assert_eq!(sandbox.text(name), "old");
    }
}

#[test]
fn a_closed_pipe_changes_neither_the_files_nor_the_exit_code() {
    let sandbox = with_a_sphere();
    sandbox.copy("meshes/damaged.stl").succeed("convert sphere.stl -o expected.obj");
    for (line, code) in [
        ("convert sphere.stl --size 1 -o out.obj", 0),
        ("check damaged.stl --json", 1),
        ("check missing.stl", 2),
        ("completions zsh", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = sandbox.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(code), "{line}");
    }
    assert!(sandbox.bytes("out.obj") == sandbox.bytes("expected.obj"));
}

#[cfg(target_os = "linux")]
#[test]
fn json_that_cannot_be_printed_is_a_failure() {
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let output = with_a_sphere().command("quality sphere.stl --json").stdout(full).output().unwrap();
    Finished::from(output).exited(2).complained("standard output");
}

#[test]
fn an_unwritable_folder_stops_the_run_before_any_output_changes() {
    const NOBODY: u32 = 65534;
    let sandbox = with_a_sphere();
    sandbox.write("first.obj", "old").write("locked/out.obj", "old");
    let set_mode = |name, mode| fs::set_permissions(sandbox.path(name), fs::Permissions::from_mode(mode)).unwrap();
    set_mode("", 0o777);
    set_mode("locked", 0o555);
    let mut command = sandbox.command("convert sphere.stl -o first.obj -o locked/out.obj");
    if sandbox.path("").metadata().unwrap().uid() == 0 {
        // Root may write anywhere.
        command.uid(NOBODY);
    }
    let output = command.output();
    set_mode("locked", 0o755);
    let Ok(output) = output else { return skip("only root can reach the program", "MESHWRIGHT_REQUIRE_OTHER_USER") };
    Finished::from(output).exited(2).complained("locked/out.obj").complained("permission denied");
    assert_eq!([sandbox.text("first.obj"), sandbox.text("locked/out.obj")], ["old", "old"]);
}
