//! What is written reads back, or comes with a warning.

use std::collections::BTreeSet;

use super::{note_kinds, samples};
use crate::formats::{Loaded, MshVersion, WriteOptions, read, write};
use crate::geometry::Point;
use crate::model::samples::{ball, cuboid, mapped, sheet, subdivided, turned};
use crate::model::{LoosePoint, Model, Patch, RegionId, VertexId, WireEdge, point_key};
use crate::note::Note;

const TEXT_STL: WriteOptions =
    WriteOptions { ascii: true, facets: false, msh_version: MshVersion::V4_1, periodic: [false; 3] };

fn written(model: &Model, name: &str, options: WriteOptions) -> (tempfile::TempDir, Vec<Note>) {
    let folder = tempfile::tempdir().unwrap();
    let notes = write(model, &folder.path().join(name), &options).unwrap();
    (folder, notes)
}

fn round_trip(model: &Model, name: &str, options: WriteOptions) -> (Loaded, Vec<Note>) {
    let (folder, notes) = written(model, name, options);
    (read(&folder.path().join(name)).unwrap(), notes)
}

pub fn triangle_set(model: &Model) -> BTreeSet<[[u64; 3]; 3]> {
    model.triangle_ids().map(|id| model.corners(id).map(point_key)).collect()
}

/// A core inside a jacket, which also holds a crack, a wire and a point.
pub fn assembly() -> Model {
    let mut model = cuboid([0, 0, 0], [9, 9, 9]);
    model.append(&cuboid([1, 1, 1], [3, 3, 3]));
    model.append(&sheet([[5, 5, 5], [7, 5, 5], [7, 7, 5], [5, 7, 5]]));
    let inside = |name: &str| Patch { name: name.into(), back: RegionId(1), front: RegionId(1) };
    model.region_names = vec!["l'air \"sec\"".into(), "noyau\n$EndMeshwright <fer> & 100% é".into()];
    model.patches[1] = Patch { name: "Vertices #1\\".into(), back: RegionId(2), front: RegionId(1) };
    model.patches[2] = inside("crack\nf 1 2 3");
    let [tail, head, vertex] = [2.0, 4.0, 6.0].map(|x| model.add_point(Point::new(x, 7.0, 7.1)));
    let (wire, probe) = (model.add_patch(inside("crack f 1 2 3")), model.add_patch(inside("")));
    model.wire_edges.push(WireEdge { ends: [tail, head], patch: wire });
    model.loose_points.push(LoosePoint { vertex, patch: probe });
    model
}

#[test]
fn every_digit_survives_every_format() {
    // It is large enough to fill the buffers of the binary PLY reader and writer more than once.
    let model = mapped(turned(ball([1, 2, 3], 1.0, 6), 17.0), |point| point * Point::new(1e-9, 1.0, 1e22));
    let expected = triangle_set(&model);
    for name in ["a.stl", "a.obj", "a.off", "a.PLY", "a.vtu", "a.msh", "a.mesh"] {
        let (loaded, notes) = round_trip(&model, name, TEXT_STL);
        assert!(triangle_set(&loaded.model) == expected && loaded.model.points.len() == model.points.len(), "{name}");
        assert_eq!((loaded.precision, notes, loaded.notes), (0.0, vec![], vec![]), "{name}");
    }
}

#[test]
fn binary_stl_says_when_it_rounds() {
    let model = turned(cuboid([0, 0, 0], [1, 1, 1]), 17.0);
    let (loaded, notes) = round_trip(&model, "a.stl", WriteOptions::default());
    assert_eq!(note_kinds(&notes), ["rounded_to_single"]);
    assert_eq!(triangle_set(&loaded.model), triangle_set(&mapped(model, |point| point.as_vec3().as_dvec3())));
    assert_eq!(loaded.precision, 2f64.powi(-24));
    assert_eq!(round_trip(&loaded.model, "b.stl", WriteOptions::default()).1, []);
}

/// MSH numbers the vertices anew.
fn with_sorted_points(mut model: Model) -> Model {
    let old = model.points.clone();
    model.points.sort_by_key(|&point| point_key(point));
    let new = model.points.clone();
    model.rename_vertices(|id| VertexId::new(new.iter().position(|&point| point == old[id.index()]).unwrap()));
    model
}

#[test]
fn vtu_and_msh_keep_every_label() {
    assert_eq!(round_trip(&assembly(), "a.vtu", WriteOptions::default()).0.model, assembly());
    for msh_version in [MshVersion::V2_2, MshVersion::V4_1] {
        let model = round_trip(&assembly(), "a.msh", WriteOptions { msh_version, ..WriteOptions::default() }).0.model;
        assert_eq!(with_sorted_points(model), with_sorted_points(assembly()), "{msh_version}");
    }
}

/// The files in `stored` were written by released versions. They are never made again, only added to.
#[test]
fn files_of_earlier_releases_still_open() {
    for path in samples("stored") {
        assert_eq!(read(&path).unwrap().model, assembly(), "{path:?}");
        let text = std::fs::read_to_string(&path).unwrap();
        let newer = text.replace("$Meshwright\n1", "$Meshwright\n2").replacen(">1</DataArray>", ">2</DataArray>", 1);
        assert!(super::parse_as(&path, newer).unwrap_err().help().contains("newer"), "{path:?}");
    }
}

#[test]
fn other_formats_say_what_they_lose_and_keep_names_as_text() {
    let cases = [
        ("a.obj", "regions_not_written names_changed"),
        ("a.stl", "regions_not_written parts_not_written parts_not_written sheets_not_marked names_changed"),
        ("a.mesh", "regions_not_written parts_not_written sheets_not_marked names_changed"),
    ];
    for (name, expected) in cases {
        let (loaded, notes) = round_trip(&assembly(), name, TEXT_STL);
        assert_eq!(note_kinds(&notes).join(" "), expected);
        assert_eq!(triangle_set(&loaded.model), triangle_set(&assembly()));
        let names: Vec<&str> = loaded.model.patches.iter().map(|patch| patch.name.as_str()).collect();
        assert_eq!(names[..3], ["", "Vertices #1/", "crack f 1 2 3"]);
    }
}

#[test]
fn obj_keeps_sheets_wires_and_points_apart_from_the_solid() {
    let model = round_trip(&assembly(), "a.obj", TEXT_STL).0.model;
    assert_eq!((model.wire_edges.len(), model.loose_points.len()), (1, 1));
    assert_eq!(model.triangle_ids().filter(|&id| !model.patch_of(id).bounds_volume()).count(), 2);
}

#[test]
fn a_skin_faces_outwards_whichever_side_its_region_is_on() {
    let mut model = cuboid([0, 0, 0], [1, 2, 3]);
    model.triangles.iter_mut().for_each(|triangle| triangle.swap(0, 1));
    (model.patches[0].back, model.patches[0].front) = (RegionId::OUTSIDE, RegionId::FIRST);
    for name in ["a.stl", "a.obj", "a.off", "a.ply", "a.vtu", "a.msh", "a.mesh"] {
        assert_eq!(round_trip(&model, name, WriteOptions::default()).0.model.volume(), 6.0, "{name}");
    }
}

#[test]
fn an_empty_model_reads_back_with_a_warning() {
    for name in ["a.stl", "a.obj", "a.off", "a.ply", "a.vtu", "a.msh", "a.mesh"] {
        for options in [TEXT_STL, WriteOptions::default()] {
            let loaded = round_trip(&Model::default(), name, options).0;
            assert_eq!((loaded.model, note_kinds(&loaded.notes)), (Model::default(), vec!["empty_file"]), "{name}");
        }
    }
}

#[test]
fn poly_has_a_point_in_each_cavity_and_in_each_piece() {
    let mut model = cuboid([0, 0, 0], [9, 9, 9]);
    let mut cavity = cuboid([1e-6; 3], [8.999999; 3]);
    cavity.triangles.iter_mut().for_each(|triangle| triangle.swap(0, 1));
    model.append(&cavity);
    model.append(&cuboid([4, 4, 4], [5, 5, 5]));
    model.region_names.truncate(1);
    model.patches.fill(Patch::skin(""));
    let (folder, notes) = written(&model, "a.poly", WriteOptions::default());
    let text = std::fs::read_to_string(folder.path().join("a.poly")).unwrap();
    let rows: Vec<Vec<f64>> =
        text.lines().rev().take(5).map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect()).collect();
    let depth = |row: &[f64]| 4.5 - (Point::from_slice(&row[1..]) - 4.5).abs().max_element();
    assert_eq!((notes, rows[4][0], rows[2][0], rows[1][4], rows[0][4]), (vec![], 1.0, 2.0, 1.0, 1.0));
    assert!((0.1..3.9).contains(&depth(&rows[3])), "the cavity");
    assert!((1e-7..9e-7).contains(&depth(&rows[1])), "the shell");
    assert!((4.1..=4.5).contains(&depth(&rows[0])), "the island");
}

#[test]
fn facets_make_a_finely_split_box_six_polygons() {
    let mut model = turned(subdivided(&subdivided(&cuboid([0, 0, 0], [4, 4, 4]))), 17.0);
    let count_lines = |model: &Model| {
        let (folder, _) = written(model, "a.poly", WriteOptions { facets: true, ..WriteOptions::default() });
        let text = std::fs::read_to_string(folder.path().join("a.poly")).unwrap();
        let lines: Vec<&str> = text.lines().filter(|line| !line.starts_with('#')).collect();
        let nodes: usize = lines[0].split(' ').next().unwrap().parse().unwrap();
        (nodes, lines[nodes + 1].to_owned())
    };
    // Eight corners, and three more vertices on each of twelve edges.
    assert_eq!(count_lines(&model), (44, "6 1".to_owned()));
    let patch = model.add_patch(Patch::loose("probe"));
    let face_centre = turned(cuboid([2, 2, 0], [3, 3, 3]), 17.0).points[0];
    let vertex = VertexId::new(model.points.iter().position(|&point| point == face_centre).unwrap());
    model.loose_points.push(LoosePoint { vertex, patch });
    assert_eq!(count_lines(&model), (45, "6 1".to_owned()));
}

#[test]
fn a_geo_is_kept_if_its_msh_cannot_be_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.geo");
    std::fs::write(&path, "old").unwrap();
    std::fs::create_dir(folder.path().join("a.msh")).unwrap();
    assert!(write(&assembly(), &path, &WriteOptions::default()).is_err());
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}
