//! The scenes in meshes/scenes/, against closed forms.

use std::f64::consts::PI;

use crate::common::{Sandbox, assert_near, project_file};
use crate::{Built, build};

fn example(name: &str, options: &str) -> Built {
    build(&std::fs::read_to_string(project_file(&format!("meshes/scenes/{name}.scad"))).unwrap(), options)
}

#[test]
fn the_chair_is_one_solid_without_inner_walls() {
    let chair = example("chair", "");
    assert_near(chair.volume(), 2.0 * 40.0 * 40.0 * 4.0 + 4.0 * 4.0 * 4.0 * 40.0, 1e-12);
    assert_near(chair.figure("area"), 2.0 * 3840.0 + 4.0 * 672.0 - 2.0 * (160.0 + 4.0 * 16.0), 1e-12);
    assert_eq!(chair.shells_and_genus(), [1, 0]);
}

#[test]
fn twenty_half_spaces_make_an_icosahedron_of_twenty_facets() {
    let icosahedron = example("icosahedron", "--facets -o out.poly");
    assert_near(icosahedron.volume(), 5.0 / 12.0 * (3.0 + 5f64.sqrt()) * 8.0, 1e-12);
    assert_eq!(icosahedron.shells_and_genus(), [1, 0]);
    let poly = icosahedron.sandbox.text("out.poly");
    let counts: Vec<_> =
        poly.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!([counts[0], counts[13]], ["12", "20"]);
}

#[test]
fn the_goblet_has_the_volume_of_its_ellipsoids_and_stem() {
    let half_ellipsoid = |radius: f64, depth: f64| 2.0 / 3.0 * PI * radius * radius * depth;
    let beside_stem = |radius: f64, depth| half_ellipsoid(radius, depth) * (1.0 - 16.0 / (radius * radius)).powf(1.5);
    let goblet = example("goblet", "--exact");
    let expected = PI * 16.0 * 120.0 + beside_stem(35.0, 55.0) + beside_stem(30.0, 9.0) - half_ellipsoid(32.0, 52.0);
    assert_near(goblet.volume(), expected, 0.006);
    assert_eq!(goblet.shells_and_genus(), [1, 0]);
}

#[test]
fn eleven_fused_balls_make_a_ring() {
    let lens = PI * (4.0 + 1.5) * 0.5 * 0.5 / 12.0;
    let balls = example("balls", "--exact");
    assert_near(balls.volume(), 11.0 * (4.0 / 3.0 * PI - lens), 0.006);
    assert_eq!(balls.shells_and_genus(), [1, 1]);
}

#[test]
fn the_polynomial_solid_has_its_vertices_on_the_true_surface() {
    let solid = example("polynomial", "--exact");
    // 8 Γ(5/4)³ / Γ(7/4)
    assert_near(solid.volume(), 8.0 * 0.906_402_477f64.powi(3) / 0.919_062_527, 0.003);
    assert_eq!(solid.shells_and_genus(), [1, 0]);
    solid.points().iter().for_each(|point| assert_near(point.iter().map(|value| value.powi(4)).sum(), 1.0, 1e-12));
}

#[test]
fn a_sweep_over_the_gap_takes_iron_and_gives_air() {
    let sandbox = Sandbox::default();
    sandbox.copy("meshes/scenes/gapped_core.scad");
    sandbox.succeed("run gapped_core.scad --exact --sweep gap=0,0.5,2 -o core_{gap}.vtu --report core_{gap}.json");
    let coil = 24.0 * (15.0 * 15.0 - 11.0 * 11.0) * 32.0 * (PI / 32.0).sin();
    for gap in [0.0, 0.5, 2.0] {
        let iron = 12.0 * (60.0 * 60.0 - 36.0 * 36.0 - 12.0 * gap);
        let is_ring = u8::from(gap == 0.0);
        let expected =
            [("iron", iron, 1, is_ring), ("coil", coil, 1, 1), ("air", 924_000.0 - iron - coil, 3, 1 + is_ring)];
        let report = sandbox.json(&format!("core_{gap}.json"));
        assert_eq!(report["regions"].as_array().unwrap().len(), 3);
        for (index, (name, volume, shells, genus)) in expected.into_iter().enumerate() {
            let region = &report["regions"][index];
            assert_near(region["volume"].as_f64().unwrap(), volume, 1e-12);
            assert_eq!(
                (&region["name"], &region["shells"], &region["genus"]),
                (&name.into(), &shells.into(), &genus.into())
            );
        }
    }
}

#[test]
fn the_aquifer_has_three_layers_and_a_fault_in_them() {
    let aquifer = example("aquifer", "");
    for ((name, volume), (expected, height)) in
        aquifer.regions().into_iter().zip([("clay", 14.0), ("sand", 12.0), ("bedrock", 14.0)])
    {
        assert_eq!(name, expected);
        assert_near(volume, 100.0 * 60.0 * height, 1e-4);
    }
    assert_near(aquifer.patch_area("fault"), 30.0 * (25.0 - 5.0 / 100f64.to_radians().sin()), 1e-3);
}

#[test]
fn the_fibres_of_the_cell_take_their_share() {
    let cell = example("fibre_cell", "--exact");
    assert_near(cell.volume(), 1.0, 1e-12);
    assert_near(cell.regions()[0].1, 0.4, 0.002);
}
