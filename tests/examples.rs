//! Runs the commands in README.md and docs/ as they are written: each page in order, in a folder with the sample meshes.
//!
//! In a `sh` block, the lines that start with one of `PROGRAMS` are run. A block whose first line is a comment with only
//! a file's name, such as `// magnets.scad`, is written to that file.
#![cfg(unix)]

mod common;

use std::fs;
use std::path::Path;
use std::process::Command;

use common::{Finished, PROGRAM, Sandbox, project_file, skip};
use rayon::prelude::*;

/// Other programs install, build or measure, which a test should not.
const PROGRAMS: [&str; 3] = ["meshwright", "tetgen", "gmsh"];

fn copy_folder(sandbox: &Sandbox, folder: &str) {
    for entry in fs::read_dir(project_file(folder)).unwrap().map(Result::unwrap) {
        let name = format!("{folder}/{}", entry.file_name().display());
        if entry.path().is_dir() {
            copy_folder(sandbox, &name);
        } else {
            sandbox.write(&name, fs::read(entry.path()).unwrap());
        }
    }
}

fn file_name(block: &str) -> Option<&str> {
    let first = block.lines().next()?;
    let name = first.strip_prefix("// ").or(first.strip_prefix("# "))?;
    (Path::new(name).extension().is_some() && !name.contains([' ', '/']) && !name.ends_with('.')).then_some(name)
}

fn run(sandbox: &Sandbox, line: &str) -> Finished {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let folders = Path::new(PROGRAM).parent().map(Path::to_owned).into_iter().chain(std::env::split_paths(&folders));
    let mut shell = Command::new("sh");
    shell.args(["-c", line]).env("PATH", std::env::join_paths(folders).unwrap()).env("HOME", sandbox.path(""));
    shell.current_dir(sandbox.path("")).output().unwrap().into()
}

/// How each command of a page went: `Err` tells of a failure.
fn run_page(page: &Path) -> Vec<Result<(), String>> {
    let (sandbox, text) = (Sandbox::default(), fs::read_to_string(page).unwrap());
    copy_folder(&sandbox, "meshes");
    let mut results = Vec::new();
    for (language, block) in text.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if let Some(name) = file_name(block) {
            sandbox.write(name, block);
        }
        let block = if language == "sh" { block.replace("\\\n", " ") } else { String::new() };
        let is_run = |line: &&str| line.split(' ').next().is_some_and(|word| PROGRAMS.contains(&word));
        for line in block.lines().filter(|line| is_run(line) || line.starts_with("mkdir -p ~")) {
            let done = run(&sandbox, line);
            let has_found_faults = done.code == Some(1) && line.starts_with("meshwright check meshes/damaged");
            let is_fine = done.code == Some(0) || has_found_faults;
            results.push(if is_fine { Ok(()) } else { Err(format!("{}: {line}\n{}", page.display(), done.stderr)) });
        }
    }
    results
}

#[test]
fn every_command_in_the_manual_runs() {
    if run(&Sandbox::default(), "command -v tetgen && command -v gmsh").code != Some(0) {
        return skip("TetGen and Gmsh are not both installed", "MESHWRIGHT_REQUIRE_MESHERS");
    }
    let mut pages: Vec<_> = glob::glob(&project_file("docs/**/*.md").to_string_lossy()).unwrap().flatten().collect();
    pages.push(project_file("README.md"));
    let results: Vec<_> = pages.par_iter().flat_map(|page| run_page(page)).collect();
    let failures: Vec<&str> = results.iter().filter_map(|result| result.as_ref().err()).map(String::as_str).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(results.len() > 20, "only {} commands were found", results.len());
}
