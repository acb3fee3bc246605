//! `--tetrahedra`, with its slivers, its second order and its periodic sides.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;

use crate::common::{Sandbox, assert_near};
use crate::{installed_meshers, is_installed, tool};

/// The nodes of an MSH 2.2 file, and the nodes of its elements of each type.
struct Mesh {
    points: BTreeMap<usize, DVec3>,
    elements: BTreeMap<usize, Vec<Vec<DVec3>>>,
}

fn rows(text: &str, section: &str) -> Vec<Vec<f64>> {
    let lines = text.split(&format!("${section}\n")).nth(1).unwrap().lines().skip(1);
    let numbers = |line: &str| line.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    lines.take_while(|line| !line.starts_with('$')).map(numbers).collect()
}

impl Mesh {
    fn parse(text: &str) -> Self {
        let points: BTreeMap<_, _> =
            rows(text, "Nodes").iter().map(|row| (row[0] as usize, DVec3::from_slice(&row[1..]))).collect();
        let mut elements = BTreeMap::<_, Vec<_>>::new();
        for row in rows(text, "Elements") {
            elements
                .entry(row[1] as usize)
                .or_default()
                .push(row[5..].iter().map(|&tag| points[&(tag as usize)]).collect());
        }
        Self { points, elements }
    }
}

/// The Jacobian determinant of Gmsh's ten-node tetrahedron at some barycentric coordinates.
fn jacobian(nodes: &[DVec3], at: [f64; 4]) -> f64 {
    let mut slopes: [DVec3; 4] = std::array::from_fn(|corner| nodes[corner] * (4.0 * at[corner] - 1.0));
    for ([tail, head], &node) in [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]].into_iter().zip(&nodes[4..]) {
        slopes[tail] += 4.0 * at[head] * node;
        slopes[head] += 4.0 * at[tail] * node;
    }
    (slopes[1] - slopes[0]).dot((slopes[2] - slopes[0]).cross(slopes[3] - slopes[0]))
}

fn assert_none_inverted(cells: &[Vec<DVec3>]) {
    let steps = (0..125).map(|index| [index % 5, index / 5 % 5, index / 25]).filter(|[a, b, c]| a + b + c <= 4);
    for at in steps.map(|[a, b, c]| [4 - a - b - c, a, b, c].map(|step| f64::from(step) / 4.0)) {
        assert!(cells.iter().all(|nodes| jacobian(nodes, at) > 0.0));
    }
}

#[test]
fn second_order_nodes_lie_on_the_ball_and_its_rim() {
    for mesher in installed_meshers() {
        let sandbox = Sandbox::default();
        sandbox.write("dome.scad", "intersection() { sphere(5); translate([-6, -6, 1]) cube(12); }");
        sandbox
            .succeed(&format!("run dome.scad --tetrahedra --order 2 --mesher {mesher} --msh-version 2.2 -o out.msh"));
        let mesh = Mesh::parse(&sandbox.text("out.msh"));
        for nodes in mesh.elements[&9].iter().filter(|nodes| nodes.iter().any(|node| node.z != 1.0)) {
            nodes[3..].iter().for_each(|node| assert_near(node.length(), 5.0, 1e-9));
        }
        assert_none_inverted(&mesh.elements[&11]);
    }
}

#[test]
fn a_sharp_wedge_is_reported_with_its_place() {
    for mesher in installed_meshers() {
        let sandbox = Sandbox::default();
        sandbox.write("wedge.scad", "linear_extrude(4) polygon([[0, 0], [10, 0], [10, 10 * tan(6)]]);");
        let line = format!("run wedge.scad --tetrahedra --size 1 --mesher {mesher} -o out.vtu --report out.json");
        sandbox.succeed(&line).complained("--min-dihedral 10 is missed");
        let report = sandbox.json("out.json");
        let worst = report["tetrahedra"]["worst_places"].as_array().unwrap();
        assert!(worst.iter().any(|worst| worst["place"][0].as_f64().unwrap() < 1.0));
        assert!(report["tetrahedra"]["least_dihedral_angle"].as_f64().unwrap() < 6.001);
        assert_ne!(sandbox.run(&format!("{line} --strict")).code, Some(0));
        assert!(!sandbox.succeed(&format!("{line} --min-dihedral 0")).stderr.contains("--min-dihedral"));
    }
}

const CELL: &str = r#"intersection() { assembly() { region("matrix") cube([1, 1, 0.5]);
    region("fibre") for (x = [0, 1]) translate([x, 0.4, -0.1]) cylinder(r = 0.2, h = 0.7); } cube([1, 1, 0.5]); }"#;

/// Each node on a high side is paired with the one opposite it, and nothing else is.
fn assert_all_pairs(text: &str) {
    let points = Mesh::parse(text).points;
    let pairs: BTreeSet<_> = rows(text, "Periodic")
        .iter()
        .filter(|row| row.len() == 2)
        .map(|row| [row[0] as usize, row[1] as usize])
        .collect();
    let mut expected = BTreeSet::new();
    for shift in [DVec3::X, DVec3::Y, DVec3::Z / 2.0] {
        let side = |level: f64| points.iter().filter(move |(_, point)| point.dot(shift) == level);
        assert_eq!(side(0.0).count(), side(shift.length_squared()).count());
        for (&high, &point) in side(shift.length_squared()) {
            expected.insert([high, *side(0.0).find(|(_, low)| **low == point - shift).unwrap().0]);
        }
    }
    assert!(pairs == expected && pairs.len() > 50);
}

#[test]
fn filling_keeps_every_periodic_pair() {
    for (mesher, order) in installed_meshers().zip([2, 1]) {
        let sandbox = Sandbox::default();
        sandbox.write("cell.scad", CELL);
        let line = format!(
            "run cell.scad --periodic xyz --size 0.2 --max-deviation 0.02 --tetrahedra --order {order} --mesher {mesher}"
        );
        sandbox.succeed(&format!("{line} --msh-version 2.2 -o old.msh -o out.vtu"));
        assert_all_pairs(&sandbox.text("old.msh"));
        assert!(sandbox.text("out.vtu").contains("periodic_partner"));
        if order == 1 && is_installed("gmsh") {
            sandbox.succeed(&format!("{line} -o new.msh"));
            for name in ["old", "new"] {
                let script = format!("Mesh.IgnorePeriodicity = 0; Merge \"{name}.msh\"; Save \"again.msh\";\n");
                tool(sandbox.write("again.geo", script), "gmsh again.geo -format msh22 -");
                assert_all_pairs(&sandbox.text("again.msh"));
            }
        }
    }
}
