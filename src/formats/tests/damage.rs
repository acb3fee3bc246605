//! Damaged and absurd files get an error that says where, and never a panic or a huge allocation.

use std::io::{Cursor, Write};

use super::{parse_as, samples};
use crate::error::ErrorKind;
use crate::formats::read;
use crate::model::Model;

fn assert_consistent(model: &Model) {
    let wire_ends = model.wire_edges.iter().flat_map(|edge| &edge.ends);
    let mut vertices = model.triangles.as_flattened().iter().chain(wire_ends);
    assert!(vertices.all(|vertex| vertex.index() < model.points.len()));
    assert!(model.points.iter().all(|point| point.is_finite()));
    assert_eq!(model.triangles.len(), model.triangle_patches.len());
    assert!(model.triangle_patches.iter().all(|patch| patch.index() < model.patches.len()));
    assert!(model.patches.iter().all(|patch| patch.back.max(patch.front).index() <= model.region_names.len()));
}

#[test]
fn a_file_cut_short_never_loses_triangles_in_silence() {
    // An OBJ has nothing that marks its end, and neither has a list of solids or of VTK's sections.
    let has_open_end =
        |name: &str| [".obj", "two_solids.stl", "low_count.stl", ".vtk"].iter().any(|end| name.ends_with(end));
    for path in [samples("box"), samples("stack"), samples("stored")].concat() {
        let (bytes, whole) = (std::fs::read(&path).unwrap(), read(&path).unwrap().model);
        for length in (0..bytes.len()).step_by(1 + bytes.len() / 1000) {
            let Ok(loaded) = parse_as(&path, &bytes[..length]) else { continue };
            assert_consistent(&loaded.model);
            let is_told = loaded.model.triangles == whole.triangles || loaded.notes.iter().any(|note| note.warning);
            assert!(is_told || has_open_end(path.to_str().unwrap()), "{path:?} cut to {length} bytes");
        }
    }
}

#[test]
fn mutated_files_load_or_are_refused() {
    const WORDS: [&[u8]; 9] =
        [b"-1", b"0", b"4294967295", b"9223372036854775807", b"nan", b"1e308", b"\n", b"\xff\xff\xff\x7f", b"\0\0\0\0"];
    let mut random = fastrand::Rng::with_seed(1);
    for path in [samples("box"), samples("stack"), samples("stored")].concat() {
        let original = std::fs::read(&path).unwrap();
        for _ in 0..400 {
            let mut bytes = original.clone();
            for _ in 0..random.usize(1..4) {
                let (start, word) = (random.usize(..bytes.len()), WORDS[random.usize(..WORDS.len())]);
                let mut replace =
                    |length: usize, new: &[u8]| _ = bytes.splice(start..bytes.len().min(start + length), new.to_vec());
                match random.u8(..4) {
                    0 => replace(1, &[random.u8(..)]),
                    1 => replace(1, &[random.u8(b'0'..=b'9')]),
                    2 => replace(word.len(), word),
                    _ => replace(random.usize(..12), word),
                }
            }
            match parse_as(&path, &bytes) {
                Ok(loaded) => assert_consistent(&loaded.model),
                Err(error) => assert!(error.kind() == ErrorKind::Input && !error.help().is_empty()),
            }
        }
    }
}

#[test]
fn errors_give_the_place_and_the_cause() {
    let ply = "ply\nformat binary_little_endian 1.0\nelement vertex 4000000000\n\
        property float x\nproperty float y\nproperty float z\nend_header\n";
    let stl = format!("{:80}\0\x14\0\0{}", "solid", "\0".repeat(120));
    let vtu = r#"<VTKFile type="UnstructuredGrid"><Piece NumberOfPoints="9"><Points>
        <DataArray type="Float64">0 0 0</DataArray></Points></Piece></VTKFile>"#;
    let cases = [
        ("a.obj", "", "the file is empty (0 bytes)"),
        ("a.obj", "<html>\n", "line 1: `<html>` is no statement of an OBJ mesh"),
        ("a.obj", "v 0 0 0\r\nv 1 nan 0\r\n", "line 2: a coordinate is NaN"),
        ("a.obj", "v 0 0 1e61\n", "line 1: a coordinate is 1e61"),
        ("a.obj", "v 0 0 \\\n0\nv 1 0\nv 1 1 1", "line 3: expected three coordinates, but the line ends"),
        ("a.obj", "v 0 0 0\nf 1 1 9\nf 1 1 1\n", "line 2: vertex index 9 is out of range: the file has 1 vertices"),
        ("a.obj", "v 0 0 0\nv 1 1 1\n", "the file has 2 vertices but no faces"),
        ("a.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n", "line 5: the header announces 3 vertices, but the file ends after 2"),
        ("a.ply", ply, "offset 124: the file announces 4,000,000,000 vertices, but only 0 bytes follow"),
        ("a.stl", &stl, "the header announces 5,120 triangles, but the file ends after 2"),
        ("a.stl", "Dear reader", "line 1: expected `solid`, which starts a text STL, but found `Dear`"),
        ("a.msh", "$MeshFormat\n4 0 8\n", "line 2: MSH version `4` is not read"),
        ("a.vtu", vtu, "line 2: an array of `Points` has 3 values, but the piece announces 27"),
    ];
    for (name, content, message) in cases {
        assert_eq!(parse_as(name, content).unwrap_err().to_string(), message);
    }
}

fn three_mf(objects: &str) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("3D/3dmodel.model", zip::write::SimpleFileOptions::default()).unwrap();
    write!(archive, r#"<model><resources>{objects}</resources><build><item objectid="0"/></build></model>"#).unwrap();
    archive.finish().unwrap().into_inner()
}

#[test]
fn small_files_that_would_grow_without_bound_are_refused() {
    let message = |name: &str, content: &[u8]| parse_as(name, content).unwrap_err().to_string();
    let doubling = |id: usize, inner: usize| {
        format!(r#"<object id="{id}">{}</object>"#, format!(r#"<component objectid="{inner}"/>"#).repeat(2))
    };
    assert!(message("a.3mf", &three_mf(&doubling(0, 0))).contains("contains itself"));
    let tower: String = (0..50).map(|id| doubling(id, id + 1)).collect();
    assert!(message("a.3mf", &three_mf(&(tower + r#"<object id="50"/>"#))).contains("more than 1,000,000 objects"));
    assert!(message("a.vtu", "<a>".repeat(1000).as_bytes()).contains("nested more than 256 deep"));

    let start = r#"<VTKFile type="PolyData" compressor="vtkZLibDataCompressor"><Piece NumberOfPoints="1"><Points>
        <DataArray type="Float64" format="appended" offset="0"/></Points></Piece><AppendedData encoding="raw">_"#;
    let one_block_of_four_gigabytes = [1, u32::MAX, 0, 0].map(u32::to_le_bytes);
    let bomb = [start.as_bytes(), one_block_of_four_gigabytes.as_flattened(), b"</AppendedData>"].concat();
    assert!(message("a.vtp", &bomb).contains("more than 256 MiB"));
}
