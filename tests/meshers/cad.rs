//! STEP, IGES and BREP files, which Gmsh makes for each test.

use std::f64::consts::PI;

use glam::DVec3;
use meshwright::{Input, Length, Model, Options, Report};

use crate::common::{Sandbox, assert_near};
use crate::filling::size_of_patch;
use crate::{is_installed, tool};

/// A drilled block that touches a plain one, and a hollow ball.
const PARTS: &str = "Box(1) = {0, 0, 0, 2, 3, 4}; Cylinder(2) = {1, 1, -1, 0, 0, 6, 0.5};
    BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;}; Box(4) = {2, 0, 0, 1, 3, 4};
    Sphere(5) = {10, 0, 0, 1}; Sphere(6) = {10, 0, 0, 0.5}; BooleanDifference(7) = {Volume{5}; Delete;}{Volume{6}; Delete;};";
const VOLUME: f64 = 36.0 - PI + 7.0 / 6.0 * PI;

fn made(script: &str) -> Option<Sandbox> {
    let sandbox = is_installed("gmsh").then(Sandbox::default)?;
    sandbox.write("make.geo", format!("SetFactory(\"OpenCASCADE\");\n{script}\n"));
    tool(&sandbox, "gmsh make.geo -");
    Some(sandbox)
}

#[test]
fn each_solid_is_a_region_and_those_that_touch_share_a_face() {
    let Some(sandbox) = made(&format!("{PARTS} Save \"parts.step\"; Coherence; Save \"parts.brep\";")) else { return };
    // Neither a script nor a format string may come of a name.
    let odd_name = "\";Abort;%s$(x).STP";
    sandbox.write(odd_name, sandbox.text("parts.step").to_lowercase().replace('\n', "\r"));
    for name in ["parts.step", "parts.brep", odd_name] {
        let run = sandbox.succeed(&format!("assemble {name} --min-quality 0 -o out.vtu"));
        assert_eq!(run.stderr, "");
        let model = Model::read(sandbox.path("out.vtu")).unwrap().0;
        assert_eq!(model.region_names().count(), 3);
        assert_near(model.volume(), VOLUME, 1e-3);
        let interface = model.patches().find(|patch| patch.back.min(patch.front) > 0).unwrap();
        assert_near(size_of_patch(&model, interface.name), 12.0, 1e-9);
    }
}

#[test]
fn loose_faces_are_sewn_and_none_is_lost() {
    let shapes = "Box(1) = {0, 0, 0, 2, 3, 4}; Box(2) = {0.5, 0.5, 0.5, 1, 1, 1}; Cylinder(3) = {5, 0, 0, 0, 0, 1, 1};
        BooleanDifference(4) = {Volume{1}; Delete;}{Volume{2}; Delete;}; Delete { Volume{3, 4}; }";
    let Some(sandbox) = made(&format!("{shapes} Save \"faces.step\";")) else { return };
    sandbox.succeed("repair faces.step -o out.obj");
    assert_near(sandbox.obj_volume("out.obj"), 23.0 + PI, 1e-3);
}

#[test]
fn solids_and_faces_keep_their_names() {
    let Some(sandbox) = made("Box(1) = {0, 0, 0, 2, 3, 4}; Box(2) = {5, 0, 0, 1, 1, 1}; Save \"boxes.step\";") else {
        return;
    };
    // Each box has its faces in the order x, y, z; the low side first.
    let mut text = sandbox.text("boxes.step");
    for name in ["left", "NONE", r"c\X2\00F4\X0\t\X\E9", "Face4", "", "lid", "left"] {
        text = text.replacen("ADVANCED_FACE('',", &format!("ADVANCED_FACE( '{name}',"), 1);
    }
    sandbox.write("named.step", text.replace("MANIFOLD_SOLID_BREP(''", "MANIFOLD_SOLID_BREP('it''s 100%s'"));
    let (model, notes) = Model::read(sandbox.path("named.step")).unwrap();
    assert_eq!((Vec::from_iter(model.region_names()), notes), (vec!["it's 100%s", "it's 100%s_2"], vec![]));
    assert_eq!(["left", "côté", "lid", ""].map(|name| size_of_patch(&model, name)), [13.0, 8.0, 6.0, 31.0]);
}

#[test]
fn facets_stay_within_the_chord_in_the_unit_asked_for() {
    let Some(sandbox) = made("Sphere(1) = {0, 0, 0, 100}; Save \"ball.step\";") else { return };
    for chord in [3e-3, 3e-4] {
        let mut options = Options::default();
        (options.units, options.chord) = ("m".parse().ok(), Some(Length::Units(chord)));
        let loaded = Input::file(sandbox.path("ball.step")).load_with(&options).unwrap();
        assert!(Report::new([&loaded]).is_ready());
        let corners = loaded
            .model()
            .triangles()
            .iter()
            .map(|ids| ids.map(|id| DVec3::from(loaded.model().points()[id as usize])));
        let sag = corners
            .flat_map(|[a, b, c]| [a.midpoint(b), b.midpoint(c), c.midpoint(a), (a + b + c) / 3.0])
            .map(|point| 0.1 - point.length())
            .fold(0.0, f64::max);
        assert!((0.2 * chord..chord).contains(&sag), "{sag} for {chord}");
    }
    sandbox.run("convert ball.step --chord 1e-9 -o out.obj").exited(2).complained("larger --chord");
}

#[test]
fn damage_is_never_passed_over() {
    let Some(sandbox) = made("Box(1) = {0, 0, 0, 2, 3, 4}; Save \"box.step\"; Save \"box.brep\";") else { return };
    for name in ["box.step", "box.brep"] {
        let bytes = sandbox.bytes(name);
        sandbox.write(&format!("cut_{name}"), &bytes[..bytes.len() - 40]);
        sandbox.run(&format!("convert cut_{name} -o out.obj")).exited(2).complained("cut short");
    }
    sandbox.write("script.iges", "Box(1) = {0, 0, 0, 1, 1, 1};\n").run("convert script.iges -o out.obj").exited(2);
    sandbox.write("faulty.step", sandbox.text("box.step").replacen("PLANE('',", "PLANE('' ]", 1));
    let run = sandbox.run("convert faulty.step -o out.obj");
    assert!(run.code == Some(2) || run.stderr.contains("warning"), "{run:?}");
}
