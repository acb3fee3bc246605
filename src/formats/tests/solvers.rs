//! What solvers expect of the files that are written for them.

use std::collections::BTreeSet;

use super::round_trips::assembly;
use super::{note_kinds, parse_as};
use crate::formats::{MshVersion, Tetrahedron, VolumeMesh, WriteOptions, edges_of, write, write_volume};
use crate::geometry::Point;
use crate::model::samples::{cuboid, mapped};
use crate::model::{Model, Patch, RegionId, VertexId};
use crate::note::Note;

fn text_of(name: &str, write: impl FnOnce(&std::path::Path) -> crate::Result<Vec<Note>>) -> (String, Vec<Note>) {
    let folder = tempfile::tempdir().unwrap();
    let notes = write(&folder.path().join(name)).unwrap();
    (std::fs::read_to_string(folder.path().join(name)).unwrap(), notes)
}

fn section<'a>(text: &'a str, name: &str) -> Vec<&'a str> {
    text.split(&format!("${name}\n"))
        .nth(1)
        .unwrap()
        .lines()
        .skip(1)
        .take_while(|line| !line.starts_with('$'))
        .collect()
}

/// Two tetrahedra of the second order that share the face `wall`.
fn two_cells(names: [&str; 2]) -> VolumeMesh {
    let points = vec![Point::ZERO, Point::X, Point::Y, Point::Z, -Point::Z];
    let mut surface = Model { points, region_names: names.map(String::from).into(), ..Model::default() };
    let cells = [([0, 1, 2, 3], 1), ([0, 2, 1, 4], 2)]
        .map(|(ids, region)| Tetrahedron { corners: ids.map(VertexId), region: RegionId(region) });
    let wall = surface.add_patch(Patch { name: "wall".into(), back: RegionId(2), front: RegionId(1) });
    surface.add_triangle([0, 1, 2].map(VertexId), wall);
    for cell in cells {
        let skin = surface.add_patch(Patch { name: "skin".into(), back: cell.region, front: RegionId::OUTSIDE });
        cell.faces()[..3].iter().for_each(|&face| _ = surface.add_triangle(face, skin));
    }
    let mut mesh = VolumeMesh { surface, cells: cells.into(), midside: Default::default() };
    for edge in cells.iter().flat_map(|cell| edges_of(&cell.corners)) {
        let middle = mesh.surface.point(edge[0]).midpoint(mesh.surface.point(edge[1]));
        mesh.midside.entry(edge).or_insert_with(|| mesh.surface.add_point(middle));
    }
    mesh
}

#[test]
fn msh_numbers_its_nodes_in_order_and_gives_no_two_groups_one_name() {
    let mut model = assembly();
    (model.region_names[0], model.patches[0].name, model.patches[4].name) = ("air".into(), "air".into(), "air".into());
    for msh_version in [MshVersion::V2_2, MshVersion::V4_1] {
        let (text, notes) =
            text_of("a.msh", |path| write(&model, path, &WriteOptions { msh_version, ..Default::default() }));
        let rows =
            section(&text, "Nodes").into_iter().filter(|row| msh_version == MshVersion::V2_2 || !row.contains(' '));
        assert!(rows.map(|row| row.split(' ').next().unwrap().parse::<usize>().unwrap()).eq(1..=model.points.len()));
        let groups = section(&text, "PhysicalNames");
        let column =
            |index: usize| groups.iter().map(|row| row.splitn(3, ' ').nth(index).unwrap()).collect::<BTreeSet<_>>();
        assert!(
            ["\"air\"", "\"air_surface\"", "\"air_point\""].iter().all(|name| column(2).contains(name)),
            "{groups:?}"
        );
        assert_eq!((column(2).len(), note_kinds(&notes)), (groups.len(), vec!["names_changed"]));
        assert_eq!(column(1).len() == groups.len(), msh_version == MshVersion::V2_2);
        assert_eq!(parse_as("a.msh", &text).unwrap().model.patches, model.patches);
    }
}

#[test]
fn second_order_meshes_read_back_with_their_names() {
    let mesh = two_cells(["upper half", "lower"]);
    for (name, msh_version) in [("a.vtu", "4.1"), ("a.msh", "4.1"), ("a.msh", "2.2"), ("a.mesh", "4.1")] {
        let options = WriteOptions { msh_version: msh_version.parse().unwrap(), ..Default::default() };
        let (text, notes) = text_of(name, |path| write_volume(&mesh, path, &options));
        let model = parse_as(name, text).unwrap().model;
        let names: BTreeSet<&str> = model.patches.iter().map(|patch| patch.name.as_str()).collect();
        assert_eq!((notes, &model.region_names, names), (vec![], &mesh.surface.region_names, ["skin", "wall"].into()));
        assert!(model.points.len() == 5 && (model.volume() - 1.0 / 3.0).abs() < 1e-15, "{name}");
    }
    assert_eq!(VolumeMesh::from_arrays(mesh.surface.clone(), &mesh.tetrahedra(), &mesh.regions()), Ok(mesh));
}

#[test]
fn abaqus_gets_labels_that_it_can_tell_apart_and_faces_of_one_side() {
    let (text, notes) =
        text_of("a.inp", |path| write_volume(&two_cells(["Wall\n*STEP", "wall__step"]), path, &Default::default()));
    assert_eq!(note_kinds(&notes), ["names_changed"]);
    let expected = "*ELEMENT, TYPE=C3D10, ELSET=Wall__STEP_2\n1, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11\n\
        *ELEMENT, TYPE=C3D10, ELSET=wall__step\n2, 1, 3, 2, 5, 8, 7, 6, 12, 13, 14\n\
        *SURFACE, NAME=wall, TYPE=ELEMENT\n1, S1\n";
    assert!(text.contains(expected) && text.contains("*NSET, NSET=wall\n1, 2, 3, 6, 7, 8\n"), "{text}");

    let (text, _) = text_of("a.inp", |path| write(&assembly(), path, &Default::default()));
    let keywords: Vec<&str> =
        text.lines().filter_map(|line| line.strip_prefix('*')?.split(',').next()).skip(1).collect();
    let count = |keyword| keywords.iter().filter(|&&other| other == keyword).count();
    assert_eq!((["NODE", "ELEMENT", "SURFACE", "ELSET", "NSET"].map(count), keywords.len()), ([1, 4, 3, 2, 5], 15));
}

#[test]
fn nastran_cards_keep_to_their_columns() {
    let (text, _) =
        text_of("a.bdf", |path| write_volume(&two_cells(["upper", "lower\nENDDATA"]), path, &Default::default()));
    let expected = [
        "$ region 2 lower ENDDATA\n$ patch 3 wall\n",
        "GRID*                  7                             0.5             0.5\n*                    0.0\n",
        "CTETRA         2       2       1       3       2       5       8       7+\n+              6      12      13      14\n",
        "CTRIA6         3       3       1       2       3       6       7       8\n",
    ];
    assert!(expected.iter().all(|cards| text.contains(cards)), "{text}");
}

#[test]
fn a_detail_that_short_fields_would_flatten_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let speck = mapped(cuboid([0, 0, 0], [1, 1, 1]), |point| point * 2e-15 - 1.0);
    assert!(write(&speck, &folder.path().join("a.bdf"), &Default::default()).unwrap_err().help().contains("origin"));
    assert_eq!(write(&speck, &folder.path().join("a.inp"), &Default::default()), Ok(vec![]));
}

#[test]
fn sides_that_differ_are_not_written_as_periodic() {
    let folder = tempfile::tempdir().unwrap();
    let mut wedge = cuboid([0, 0, 0], [2, 2, 2]);
    wedge.points.iter_mut().filter(|point| point.x == 2.0).for_each(|point| point.y *= 0.5);
    let options = WriteOptions { periodic: [true, false, false], ..Default::default() };
    let error = write(&wedge, &folder.path().join("a.msh"), &options).unwrap_err();
    assert!(error.to_string().contains("has no copy on the opposite side along x"), "{error}");
}
