//! Runs the real TetGen, Gmsh and CalculiX. A test says so and passes when its program is not installed, unless
//! `MESHWRIGHT_REQUIRE_MESHERS` is set.

mod cad;
#[path = "../common/mod.rs"]
mod common;
mod filling;
#[cfg(unix)]
mod processes;
mod solving;
mod volumes;

use std::process::Command;

use common::{Finished, Sandbox};

fn is_installed(program: &str) -> bool {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let file_name = format!("{program}{}", std::env::consts::EXE_SUFFIX);
    let found = std::env::split_paths(&folders).any(|folder| folder.join(&file_name).is_file());
    if !found {
        common::skip(&format!("{program} is not installed"), "MESHWRIGHT_REQUIRE_MESHERS");
    }
    found
}

fn installed_meshers() -> impl Iterator<Item = &'static str> {
    ["tetgen", "gmsh"].into_iter().filter(|mesher| is_installed(mesher))
}

/// Runs another program in the sandbox, and expects it to succeed.
#[track_caller]
fn tool(sandbox: &Sandbox, line: &str) -> Finished {
    let mut words = line.split(' ');
    let output = Command::new(words.next().unwrap()).args(words).current_dir(sandbox.path("")).output();
    Finished::from(output.unwrap()).exited(0)
}
