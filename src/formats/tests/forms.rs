//! Each form in which people have their files.

use std::fmt::Write;

use super::{note_kinds, parse_as, samples};
use crate::formats::read;
use crate::geometry::triangle;
use crate::model::samples::{assert_valid, ball, mapped};
use crate::model::{Model, Patch, RegionId};

fn area_where(model: &Model, chosen: impl Fn(&Patch) -> bool) -> f64 {
    model.triangle_ids().filter(|&id| chosen(model.patch_of(id))).map(|id| triangle::area(model.corners(id))).sum()
}

fn names(model: &Model) -> Vec<&str> {
    model.patches.iter().map(|patch| patch.name.as_str()).collect()
}

#[test]
fn a_text_stl_needs_no_endfacet() {
    let text =
        std::fs::read_to_string(samples("box").iter().find(|path| path.ends_with("two_solids.stl")).unwrap()).unwrap();
    assert!(text.contains("endfacet"));
    assert_eq!(parse_as("a.stl", text.replace("endfacet", "")).unwrap().model, parse_as("a.stl", &text).unwrap().model);
    assert!(parse_as("a.stl", text.replace("endfacet", "endfacade")).is_err());
}

#[test]
fn the_records_that_meshers_keep_are_no_wires_or_points() {
    let corners = "0 0 0\n1 0 0\n0 1 0\n0 0 1\n";
    let of_gmsh = format!(
        "# vtk DataFile Version 2.0\nmesh\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 double\n{corners}\
         CELLS 3 10\n1 0\n2 0 1\n4 0 1 2 3\nCELL_TYPES 3\n1 3 10\n\
         CELL_DATA 3\nSCALARS CellEntityIds int 1\nLOOKUP_TABLE default\n-1 -1 1\n"
    );
    let nodes: String =
        corners.lines().chain(["0.2 0.2 0.2"]).zip(1..).map(|(point, tag)| format!("{tag} {point}\n")).collect();
    let start = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n{nodes}$EndNodes\n$Elements\n");
    let vertices: String = (1..=5).map(|node| format!("{node} 15 2 {0} {0} {node}\n", node % 3)).collect();
    let cells = "6 4 2 1 1 1 2 3 5\n7 4 2 1 1 1 2 5 4\n8 4 2 1 1 1 5 3 4\n9 4 2 1 1 5 2 3 4\n";
    let of_mmg = format!("{start}9\n{vertices}{cells}$EndElements\n");
    let incomplete =
        |code: u8, count: usize| format!("{start}1\n1 {code} 2 1 1 1 2 3 4{}\n$EndElements\n", " 5".repeat(count - 4));
    for (name, text) in
        [("a.vtk", of_gmsh), ("a.msh", of_mmg), ("a.msh", incomplete(137, 16)), ("a.msh", incomplete(32, 22))]
    {
        let model = parse_as(name, &text).unwrap().model;
        assert_eq!((model.triangles.len(), model.wire_edges.len(), model.loose_points.len()), (4, 0, 0), "{text}");
        assert!((model.volume() - 1.0 / 6.0).abs() < 1e-15);
    }
}

#[test]
fn every_form_of_the_box_is_the_box() {
    for path in samples("box") {
        let loaded = read(&path).unwrap();
        let model = &loaded.model;
        assert_eq!((model.points.len(), model.triangles.len(), model.region_names.len()), (8, 12, 1), "{path:?}");
        assert!((model.volume() - 6.0).abs() < 1e-14 && (model.area() - 22.0).abs() < 1e-14, "{path:?}");
        assert_eq!(model.bounds().low.to_array(), [0.0; 3], "{path:?}");
        assert_valid(model);
        let warns = loaded.notes.iter().any(|note| note.warning);
        assert_eq!(warns, path.to_string_lossy().ends_with("_count.stl"), "{path:?}: {:?}", loaded.notes);
    }
}

#[test]
fn every_volume_mesh_of_the_stack_gives_two_regions_and_their_interface() {
    for path in samples("stack") {
        let model = read(&path).unwrap().model;
        let volumes = model.region_volumes();
        assert!(
            volumes.len() == 3 && (volumes[1] - 2.0).abs() + (volumes[2] - 4.0).abs() < 1e-12,
            "{path:?}: {volumes:?}"
        );
        let interface = area_where(&model, |patch| patch.back.min(patch.front) != RegionId::OUTSIDE);
        assert!((interface - 2.0).abs() + (model.area() - 24.0).abs() < 1e-12, "{path:?}");
        assert!(model.wire_edges.is_empty() && model.loose_points.is_empty(), "{path:?}");
        assert_valid(&model);
        if path.extension().unwrap() == "msh" {
            assert_eq!(model.region_names, ["lower", "upper half"], "{path:?}");
            assert_eq!(area_where(&model, |patch| patch.name == "lid"), 2.0, "{path:?}");
        } else {
            assert_eq!(model.region_names, ["region_7", "region_9"], "{path:?}");
        }
    }
}

#[test]
fn text_reads_the_same_in_any_encoding_and_with_any_line_ends() {
    for path in [samples("box"), samples("stack")].concat() {
        let Some(text) = std::fs::read_to_string(&path).ok().filter(|text| !text.contains('\0')) else { continue };
        let utf_16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let marked = format!("\u{feff}{text}");
        let variants: [Vec<u8>; 7] = [
            utf_16(&marked, u16::to_le_bytes),
            utf_16(&marked, u16::to_be_bytes),
            utf_16(&text, u16::to_le_bytes),
            marked.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect(),
            marked.clone().into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
        ];
        let expected = read(&path).unwrap().model;
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(
                parse_as(&path, variant).map(|loaded| loaded.model).as_ref(),
                Ok(&expected),
                "{path:?}, {index}"
            );
        }
        if !text.contains('\\') {
            let spaced = parse_as(&path, text.replace("0 ", "0\t ").replace("1\n", "1 \n\n")).unwrap().model;
            assert_eq!((spaced.points, spaced.triangles), (expected.points, expected.triangles), "{path:?}");
        }
    }
}

#[test]
fn solids_groups_and_objects_give_their_names() {
    let model = |name: &str| read(samples("box").iter().find(|path| path.ends_with(name)).unwrap()).unwrap().model;
    assert_eq!(names(&model("two_solids.stl")), ["ends", "side walls"]);
    assert_eq!(names(&model("windows_1252.obj")), ["pièce"]);
    assert_eq!(names(&model("utf_16.obj")), ["pièce"]);
    assert_eq!(model("sub_part.3mf").region_names, ["box"]);
}

#[test]
fn concave_faces_keep_their_area_from_any_corner() {
    let arrow = vec![[0, 0], [2, 1], [4, 0], [2, 4]];
    let comb =
        vec![[0, 0], [2, 0], [5, 0], [5, 3], [4, 3], [4, 1], [3, 1], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]];
    let keyhole = vec![[0, 0], [3, 0], [3, 3], [0, 3], [0, 0], [1, 1], [1, 2], [2, 2], [2, 1], [1, 1]];
    for (mut corners, area) in [(arrow, 6.0), (comb, 11.0), (keyhole, 8.0)] {
        for turn in 0..2 * corners.len() {
            if turn == corners.len() {
                corners.reverse()
            } else {
                corners.rotate_left(1)
            }
            let mut text = String::new();
            corners.iter().for_each(|[x, z]| writeln!(text, "v {x} 7 {z}").unwrap());
            text.push('f');
            (1..=corners.len()).for_each(|number| write!(text, " {number}").unwrap());
            let model = parse_as("face.obj", &text).unwrap().model;
            assert_eq!((model.triangles.len(), model.area()), (corners.len() - 2, area), "{text}");
            assert!(model.worst_quality() > 0.0, "{text}");
        }
    }
}

#[test]
fn prisms_pyramids_and_inverted_cells_give_an_outward_boundary() {
    let text = "MeshVersionFormatted 2 Dimension 3 Vertices 7
        0 0 0 0  1 0 0 0  0 1 0 0  0 0 1 0  1 0 1 0  0 1 1 0  0.5 -3 0.5 0
        Prisms 1  1 3 2 4 6 5  1
        Pyramids 1  1 2 5 4 7  2
        End";
    let model = parse_as("cells.mesh", text).unwrap().model;
    assert_eq!((model.region_volumes(), model.triangles.len()), (vec![0.0, 0.5, 1.0], 12));
    assert_valid(&model);
}

#[test]
fn a_meshers_own_edges_and_repeated_faces_are_left_out() {
    let points = "MeshVersionFormatted 2 Dimension 3 Vertices 4  0 0 0 0  1 0 0 0  0 1 0 0  0 0 1 0";
    let surface = parse_as("a.mesh", format!("{points} Triangles 1  1 2 3 1  Edges 2  1 2 5  1 4 5  End")).unwrap();
    assert_eq!((surface.model.wire_edges.len(), note_kinds(&surface.notes)), (1, vec!["feature_edges"]));
    let volume =
        parse_as("a.mesh", format!("{points} Triangles 2  1 2 3 1  3 2 1 2  Tetrahedra 1  1 2 3 4 1 End")).unwrap();
    assert_eq!((volume.model.triangles.len(), note_kinds(&volume.notes)), (4, vec!["volume_mesh", "inner_faces"]));
    assert_valid(&volume.model);
}

#[test]
fn an_element_in_two_groups_is_read_once() {
    let text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n9 1 1 0\n$EndNodes
        $Elements\n3\n1 2 2 5 1 1 2 3\n2 2 2 6 1 1 2 3\n3 2 2 5 2 2 9 3\n$EndElements";
    let loaded = parse_as("groups.msh", text).unwrap();
    assert_eq!((loaded.model.area(), names(&loaded.model)), (1.0, vec!["patch_5", "patch_6"]));
    assert_eq!(note_kinds(&loaded.notes), ["groups_overlap"]);
}

#[test]
fn a_ply_line_may_have_too_many_values_but_not_too_few() {
    let header = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z
        element face 1\nproperty list uchar int vertex_indices\nend_header\n";
    let loaded = parse_as("a.ply", format!("{header}0 0 0 9\n2 0 0 9\n0 1 0\n3 0 1 2 7 7\n")).unwrap();
    assert_eq!((loaded.model.area(), loaded.notes[0].count), (1.0, 3));
    let error = parse_as("a.ply", format!("{header}0 0\n2 0 0\n0 1 0\n3 0 1 2\n")).unwrap_err();
    assert!(error.to_string().starts_with("line 11: the line before has fewer values"));
}

fn precision(model: &Model, print: impl Fn(f64) -> String) -> f64 {
    let lines = model.points.iter().map(|point| format!("v {}\n", point.to_array().map(&print).join(" ")));
    parse_as("ball.obj", lines.collect::<String>() + "f 1 2 3\n").unwrap().precision
}

#[test]
fn precision_is_the_last_digit_that_was_kept() {
    let model = ball([0.1, 0.2, 0.3], 20.0, 3);
    let is_near = |found: f64, expected: f64| (found / expected - 1.0).abs() < 1e-9;
    assert_eq!(precision(&model, |value| value.to_string()), 0.0);
    assert!(is_near(precision(&model, |value| format!("{value:.6}")), 5e-7));
    assert!(is_near(precision(&model, |value| format!("{value:.5e}")), 5e-5));
    // From 16 to 32, singles are 2⁻¹⁹ apart.
    assert_eq!(precision(&model, |value| f64::from(value as f32).to_string()), 2f64.powi(-20));
    assert_eq!(precision(&model, |value| format!("{:.8e}", value as f32)), 2f64.powi(-20));
}

#[test]
fn round_numbers_imply_no_rounding() {
    let model = ball([0, 0, 0], 40.0, 3);
    for (step, shift) in [(1.0, 1_234_567.0), (0.5, 0.0), (1.0 / 64.0, 100.0), (1e-9, 0.0), (1.0, 1e-5), (0.1, 2000.0)]
    {
        let grid = mapped(model.clone(), |point| point.round() * step + shift);
        assert_eq!(precision(&grid, |value| format!("{value:.10}")), 0.0, "{step} {shift}");
    }
}
