//! Scenes, run by the program and measured from its reports.

#[path = "../common/mod.rs"]
mod common;
mod derived;
mod enclosed;
mod examples;
mod labels;
mod language;
mod mistakes;
mod solids;

use serde_json::Value;

use common::{Finished, Sandbox};

/// A scene that has run.
struct Built {
    sandbox: Sandbox,
    finished: Finished,
    report: Value,
}

/// Runs `scene.scad` in a sandbox.
#[track_caller]
fn build_in(sandbox: Sandbox, options: &str) -> Built {
    let finished = sandbox.succeed(&format!("run scene.scad -o out.obj --report report.json {options}"));
    let report = sandbox.json("report.json");
    assert_eq!(report["valid"], true, "{}", report["faults"]);
    Built { sandbox, finished, report }
}

#[track_caller]
fn build(scene: &str, options: &str) -> Built {
    let sandbox = Sandbox::default();
    sandbox.write("scene.scad", scene);
    build_in(sandbox, options)
}

#[track_caller]
fn exact(scene: &str) -> Built {
    build(scene, "--exact")
}

impl Built {
    /// A figure of the whole model, by its path in the report.
    #[track_caller]
    fn figure(&self, path: &str) -> f64 {
        self.report["whole"].pointer(&format!("/{path}")).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {path}"))
    }

    fn volume(&self) -> f64 {
        self.figure("volume")
    }

    fn shells_and_genus(&self) -> [usize; 2] {
        ["shells", "genus"].map(|name| self.figure(name) as usize)
    }

    fn bounds(&self) -> [[f64; 3]; 2] {
        serde_json::from_value(self.report["bounds"].clone()).unwrap()
    }

    /// The name of each region or patch, with one of its figures.
    fn listed(&self, list: &str, figure: &str) -> Vec<(&str, f64)> {
        let entries = self.report[list].as_array().unwrap().iter();
        entries.map(|entry| (entry["name"].as_str().unwrap(), entry[figure].as_f64().unwrap())).collect()
    }

    fn regions(&self) -> Vec<(&str, f64)> {
        self.listed("regions", "volume")
    }

    fn patch_area(&self, name: &str) -> f64 {
        self.listed("patches", "area").iter().filter(|patch| patch.0 == name).map(|patch| patch.1).sum()
    }

    /// The words after a tag in each such line of the OBJ file.
    fn rows<T: std::str::FromStr<Err: std::fmt::Debug>>(&self, tag: &str) -> Vec<[T; 3]> {
        let text = self.sandbox.text("out.obj");
        let lines = text.lines().filter_map(|line| line.strip_prefix(tag)).map(str::split_whitespace);
        lines.map(|mut words| std::array::from_fn(|_| words.next().unwrap().parse().unwrap())).collect()
    }

    fn points(&self) -> Vec<[f64; 3]> {
        self.rows("v ")
    }

    fn centroids(&self) -> Vec<[f64; 3]> {
        let points = self.points();
        let mean = |corners: [usize; 3], axis: usize| corners.iter().map(|corner| points[corner - 1][axis] / 3.0).sum();
        self.rows("f ").into_iter().map(|corners| [0, 1, 2].map(|axis| mean(corners, axis))).collect()
    }
}
