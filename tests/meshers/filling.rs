//! The tetrahedra follow every region, cavity, sheet, wire and point.

use glam::DVec3;
use meshwright::{Model, ModelBuilder, Options};

use crate::common::{Sandbox, assert_near};
use crate::{installed_meshers, is_installed, tool};

const CORE: &str = "noyau \"fer\" $(é); x";

fn box_points(low: [f64; 3], high: [f64; 3]) -> Vec<[f64; 3]> {
    (0..8).map(|bits| std::array::from_fn(|axis| if bits >> axis & 1 == 0 { low[axis] } else { high[axis] })).collect()
}

fn box_triangles(first: u32) -> Vec<[u32; 3]> {
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(|ids| ids.map(|id| first + id)).collect()
}

/// A block of air with a cavity, and a core in two pieces, one of them in the cavity. The air has a crack, a wire
/// that starts at a corner of the core, and a probe; another wire runs across a face.
fn write_model(sandbox: &Sandbox, name: &str, options: &Options) {
    let boxes = [([0.0; 3], [10.0; 3]), ([1.0; 3], [3.0; 3]), ([5.0; 3], [9.0; 3]), ([6.0; 3], [7.0; 3])];
    let mut points: Vec<[f64; 3]> = boxes.into_iter().flat_map(|(low, high)| box_points(low, high)).collect();
    points.extend([[5.0, 1.0, 2.0], [8.0, 1.0, 2.0], [8.0, 3.0, 2.0], [5.0, 3.0, 2.0]]);
    points.extend([[3.0, 3.0, 7.0], [3.0, 8.0, 7.0], [2.0, 7.5, 2.5]]);
    let model = ModelBuilder::new(&points)
        .region("air")
        .region(CORE)
        .triangles("far field", 1, 0, &box_triangles(0))
        .triangles("contact", 2, 1, &box_triangles(8))
        .triangles("cavity", 0, 1, &box_triangles(16))
        .triangles("island", 2, 0, &box_triangles(24))
        .triangles("crack", 1, 1, &[[32, 33, 34], [32, 34, 35]])
        .wire("lead", 1, &[[15, 36], [36, 37]])
        .wire("seam", 1, &[[0, 3]])
        .loose_points("probe", 1, &[38]);
    model.build().unwrap().write(sandbox.path(name), options).unwrap();
}

/// The area of the triangles and the length of the wires with a name.
pub fn size_of_patch(model: &Model, name: &str) -> f64 {
    let is_named = |patch: u32| model.patches().nth(patch as usize).unwrap().name == name;
    let point = |index: u32| DVec3::from(model.points()[index as usize]);
    let triangles = model.triangles().iter().zip(model.triangle_patches()).filter(|(_, patch)| is_named(**patch));
    let areas = triangles.map(|(&[a, b, c], _)| (point(b) - point(a)).cross(point(c) - point(a)).length() / 2.0);
    let wires = model.wire_edges().filter(|(_, patch)| is_named(*patch));
    areas.chain(wires.map(|([tail, head], _)| point(tail).distance(point(head)))).sum()
}

/// The nodes of the tetrahedra in an MSH file, and those of its other elements.
fn tetrahedra_of_msh(text: &str) -> (Vec<Vec<u64>>, Vec<Vec<u64>>) {
    let section = text.split("$Elements\n").nth(1).unwrap().lines().skip(1).take_while(|line| !line.starts_with('$'));
    let mut rows = section.map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<u64>>());
    let mut elements = Vec::new();
    while let Some(block) = rows.next() {
        elements.extend(rows.by_ref().take(block[3] as usize).map(|row| row[1..].to_vec()));
    }
    elements.into_iter().partition(|nodes| nodes.len() == 4)
}

fn keeps_regions_cavities_and_embedded_parts(mesher: &str, flags: &str) {
    if !is_installed(mesher) {
        return;
    }
    let sandbox = Sandbox::default();
    write_model(&sandbox, "in.vtu", &Options::default());
    sandbox
        .succeed(&format!("tetrahedralize in.vtu -o out.msh -o out.vtu --report out.json --mesher {mesher} {flags}"));
    let report = sandbox.json("out.json");
    for (region, (name, volume)) in report["regions"].as_array().unwrap().iter().zip([("air", 928.0), (CORE, 9.0)]) {
        assert_eq!(region["name"], name);
        assert_near(region["volume"].as_f64().unwrap(), volume, 1e-12);
    }
    let (tetrahedra, parts) = tetrahedra_of_msh(&sandbox.text("out.msh"));
    assert_eq!(report["tetrahedra"], tetrahedra.len());
    assert!(parts.iter().all(|part| tetrahedra.iter().any(|cell| part.iter().all(|node| cell.contains(node)))));
    for name in ["out.msh", "out.vtu"] {
        let model = Model::read(sandbox.path(name)).unwrap().0;
        assert_eq!(Vec::from_iter(model.region_names()), ["air", CORE]);
        assert_near(model.volume(), 937.0, 1e-12);
        for (patch, size) in
            [("contact", 24.0), ("cavity", 96.0), ("crack", 6.0), ("lead", 9.0), ("seam", 200f64.sqrt())]
        {
            assert_near(size_of_patch(&model, patch), size, 1e-12);
        }
        let probes = Vec::from_iter(model.loose_points().map(|(point, _)| model.points()[point as usize]));
        assert_eq!(probes, [[2.0, 7.5, 2.5]]);
    }
}

#[test]
fn tetgen_keeps_regions_cavities_and_embedded_parts() {
    keeps_regions_cavities_and_embedded_parts("tetgen", "");
}

#[test]
fn tetgen_keeps_them_when_it_refines_the_surface() {
    keeps_regions_cavities_and_embedded_parts("tetgen", "--size 2");
}

#[test]
fn gmsh_keeps_regions_cavities_and_embedded_parts() {
    keeps_regions_cavities_and_embedded_parts("gmsh", "");
}

#[test]
fn a_size_holds_on_the_surface_with_either_mesher() {
    for mesher in installed_meshers() {
        let sandbox = Sandbox::default();
        sandbox.cuboid("bar.obj", [0.0; 3], [10.0, 1.0, 1.0]);
        sandbox.succeed(&format!("tetrahedralize bar.obj --size 0.5 --mesher {mesher} -o out.vtu"));
        let model = Model::read(sandbox.path("out.vtu")).unwrap().0;
        let corners = model.triangles().iter().map(|ids| ids.map(|id| DVec3::from(model.points()[id as usize])));
        let lengths = corners.flat_map(|[a, b, c]| [a.distance(b), b.distance(c), c.distance(a)]);
        assert!((0.4..0.8).contains(&lengths.fold(0.0, f64::max)));
        assert_near(model.volume(), 10.0, 1e-12);
    }
}

#[test]
fn both_meshers_fill_an_assembly() {
    for mesher in installed_meshers() {
        let sandbox = Sandbox::default();
        sandbox.cuboid("base.obj", [0.0; 3], [4.0, 4.0, 1.0]).cuboid("post.obj", [1.0; 3], [2.0, 3.0, 4.0]);
        sandbox.succeed("assemble base.obj post.obj -o both.msh");
        sandbox.succeed(&format!("tetrahedralize both.msh -o out.vtu --report out.json --mesher {mesher}"));
        let regions = &sandbox.json("out.json")["regions"];
        assert_near(regions[0]["volume"].as_f64().unwrap(), 16.0, 1e-9);
        assert_near(regions[1]["volume"].as_f64().unwrap(), 6.0, 1e-9);
        assert_near(size_of_patch(&Model::read(sandbox.path("out.vtu")).unwrap().0, "base_post"), 2.0, 1e-9);
    }
}

#[test]
fn tetgen_fills_facets_with_holes() {
    if !is_installed("tetgen") {
        return;
    }
    let sandbox = Sandbox::default();
    sandbox.cuboid("plate.obj", [0.0; 3], [5.0, 5.0, 1.0]).cuboid("drill.obj", [1.0, 1.0, -1.0], [2.0, 3.0, 2.0]);
    sandbox.succeed("difference plate.obj drill.obj --exact --facets -o out.poly");
    assert!(sandbox.text("out.poly").contains("\n10 1\n"), "six sides and four walls");
    tool(&sandbox, "tetgen -pAQg out.poly");
    assert_near(Model::read(sandbox.path("out.1.mesh")).unwrap().0.volume(), 23.0, 1e-12);
}

#[test]
fn gmsh_leaves_a_cavity_empty_that_has_the_name_of_the_skin() {
    if !is_installed("gmsh") {
        return;
    }
    let sandbox = Sandbox::default();
    let inner = "translate([1, 1, 1]) cube(2);";
    let touching =
        "polyhedron([[2, 2, 0], [1, 1, 3], [3, 1, 3], [1, 3, 3]], [[0, 1, 2], [0, 2, 3], [0, 3, 1], [1, 3, 2]]);";
    for (cavity, volume, version) in [(inner, 56.0, "4.1"), (inner, 56.0, "2.2"), (touching, 62.0, "4.1")] {
        sandbox.write("hollow.scad", format!("difference() {{ cube(4); {cavity} }}"));
        sandbox.succeed(&format!("run hollow.scad --exact --msh-version {version} -o hollow.geo"));
        tool(&sandbox, "gmsh -3 hollow.geo -o filled.mesh");
        assert_near(Model::read(sandbox.path("filled.mesh")).unwrap().0.volume(), volume, 1e-12);
    }
}
