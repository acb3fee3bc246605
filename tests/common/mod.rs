//! Runs the program in a folder of its own, and measures its files without the library's help.
#![allow(dead_code, reason = "each test binary uses a different part")]

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_meshwright");

/// A file of the project, such as `meshes/cube.stl`.
pub fn project_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// Says that a test is skipped, or fails it if the environment has `requirement` set.
pub fn skip(reason: &str, requirement: &str) {
    assert!(std::env::var_os(requirement).is_none(), "{reason}");
    // The test harness hides what the printing macros write.
    let line = format!("skipped {}: {reason}\n", std::thread::current().name().unwrap_or_default());
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// A temporary folder that is the program's working directory.
pub struct Sandbox {
    folder: tempfile::TempDir,
}

impl Default for Sandbox {
    fn default() -> Self {
        Self { folder: tempfile::tempdir().unwrap() }
    }
}

impl Sandbox {
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    /// Copies in a file of the project, under its own name.
    pub fn copy(&self, name: &str) -> &Self {
        self.write(name.rsplit('/').next().unwrap(), fs::read(project_file(name)).unwrap())
    }

    /// Writes a box as OBJ.
    pub fn cuboid(&self, name: &str, low: [f64; 3], high: [f64; 3]) -> &Self {
        let ends = [low, high];
        let corner =
            |bits: usize| format!("v {} {} {}\n", ends[bits & 1][0], ends[bits >> 1 & 1][1], ends[bits >> 2][2]);
        let faces = "f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n";
        self.write(name, (0..8).map(corner).collect::<String>() + faces)
    }

    #[track_caller]
    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    #[track_caller]
    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.bytes(name)).unwrap()
    }

    /// The sorted names in a folder, hidden ones too.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The volume that the triangles of an OBJ file enclose.
    #[track_caller]
    pub fn obj_volume(&self, name: &str) -> f64 {
        let text = self.text(name);
        let rows = |tag| -> Vec<Vec<f64>> {
            let lines = text.lines().filter_map(|line| line.strip_prefix(tag));
            lines.map(|line| line.split_whitespace().map(|word| word.parse().unwrap()).collect()).collect()
        };
        let points = rows("v ");
        let determinant = |face: &Vec<f64>| -> f64 {
            let [a, b, c] = [0, 1, 2].map(|corner| &points[face[corner] as usize - 1]);
            (0..3).map(|x| a[x] * (b[(x + 1) % 3] * c[(x + 2) % 3] - b[(x + 2) % 3] * c[(x + 1) % 3])).sum()
        };
        rows("f ").iter().map(determinant).sum::<f64>() / 6.0
    }

    /// The program with the words of `line` as its arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(line.split_whitespace()).current_dir(self.folder.path()).env_remove("RUST_BACKTRACE");
        command
    }

    pub fn run(&self, line: &str) -> Finished {
        self.command(line).output().unwrap().into()
    }

    #[track_caller]
    pub fn succeed(&self, line: &str) -> Finished {
        self.run(line).exited(0)
    }
}

/// What a run of the program left.
#[derive(Debug)]
pub struct Finished {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { code: output.status.code(), stdout, stderr }
    }
}

impl Finished {
    #[track_caller]
    pub fn exited(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn printed(self, words: &str) -> Self {
        assert!(self.stdout.contains(words), "`{words}` is not in:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub fn complained(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "`{words}` is not in:\n{}", self.stderr);
        self
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}
