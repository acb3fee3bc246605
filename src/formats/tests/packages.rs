//! Compressed files, the namespaces of 3MF, and units.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::{note_kinds, parse_as, samples};
use crate::formats::{Loaded, ReadOptions, Unit, mixed_units, read, read_with, stem};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_format_reads_the_same_through_gzip() {
    let folder = tempfile::tempdir().unwrap();
    for path in [samples("box"), samples("stack")].concat() {
        let packed = folder.path().join(format!("{}.GZ", path.file_name().unwrap().display()));
        let bytes = std::fs::read(&path).unwrap();
        let (first, second) = bytes.split_at(bytes.len() / 2);
        std::fs::write(&packed, [gzip(first), gzip(second)].concat()).unwrap();
        assert_eq!(read(&packed).unwrap().model, read(&path).unwrap().model, "{path:?}");
        assert_eq!(stem(&packed), stem(&path));
    }
}

#[test]
fn gzip_that_is_cut_short_or_swells_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.obj.gz");
    let whole = gzip(b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    let cases = [
        (whole[..whole.len() - 3].to_vec(), "ends early"),
        (gzip(&vec![b' '; 1 << 20]).repeat(257), "more than 256 MiB"),
    ];
    for (bytes, words) in cases {
        std::fs::write(&path, bytes).unwrap();
        assert!(read(&path).unwrap_err().to_string().contains(words), "{words}");
    }
}

/// A tetrahedron of volume 1, with other things put in the marked places.
fn three_mf(places: &[(&str, &str)]) -> crate::Result<Loaded> {
    let model = r#"<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" xmlns:v="urn:vendor"
        xmlns:t="http://schemas.microsoft.com/3dmanufacturing/trianglesets/2021/07" {model}><resources>
        <object id="1" {object}><mesh><vertices><vertex x="0" y="0" z="0"/>{vertices}<vertex x="1" y="0" z="0"/>
        <vertex x="0" y="2" z="0"/><vertex x="0" y="0" z="3"/></vertices><triangles><triangle v1="0" v2="2" v3="1"/>
        <triangle v1="0" v2="1" v3="3"/><triangle v1="1" v2="2" v3="3"/><triangle v1="2" v2="0" v3="3"/></triangles>
        {sets}</mesh></object></resources><build><item objectid="1" {item}/></build></model>"#;
    let text = ["model", "object", "vertices", "sets", "item"].iter().fold(model.to_owned(), |text, mark| {
        text.replace(&format!("{{{mark}}}"), places.iter().find(|place| place.0 == *mark).map_or("", |place| place.1))
    });
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("3D/3dmodel.model", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(text.as_bytes()).unwrap();
    parse_as("a.3mf", archive.finish().unwrap().into_inner())
}

#[test]
fn other_namespaces_do_not_change_a_3mf() {
    let vertices =
        r#"<v:vertex x="9" y="9" z="9"/><v:old><vertex x="9" y="9" z="9"/></v:old><vertex xmlns="urn:other"/>"#;
    let item = r#"v:transform="2 0 0 0 2 0 0 0 2 0 0 0" v:path="/elsewhere.model""#;
    let loaded = three_mf(&[
        ("model", r#"v:unit="inch""#),
        ("object", r#"v:type="support""#),
        ("vertices", vertices),
        ("item", item),
    ]);
    let Loaded { model, notes, unit, .. } = loaded.unwrap();
    assert_eq!((model.volume(), model.points.len(), notes, unit), (1.0, 4, vec![], Some(Unit::Millimetre)));
    assert_eq!(
        note_kinds(&three_mf(&[("model", r#"requiredextensions="t v""#)]).unwrap().notes),
        ["unknown_extension"]
    );
    assert_eq!(three_mf(&[("model", r#"requiredextensions="t""#)]).unwrap().notes, []);
}

#[test]
fn triangle_sets_are_patches() {
    let sets = r#"<t:trianglesets><t:triangleset name="inlet"><t:ref index="1"/></t:triangleset>
        <t:triangleset name="wall"><t:refrange startindex="1" endindex="3"/></t:triangleset></t:trianglesets>"#;
    let Loaded { model, notes, .. } = three_mf(&[("sets", sets)]).unwrap();
    let names: Vec<&str> = model.triangle_ids().map(|id| model.patch_of(id).name.as_str()).collect();
    assert_eq!((names, note_kinds(&notes)), (vec!["", "inlet", "wall", "wall"], vec!["groups_overlap"]));
    assert!(three_mf(&[("sets", &sets.replace("\"3\"", "\"4\""))]).unwrap_err().to_string().contains("its mesh has 4"));
}

#[test]
fn only_a_stated_unit_is_converted() {
    let options = ReadOptions { units: Some(Unit::Millimetre), ..ReadOptions::default() };
    let path = |name: &str| samples("box").into_iter().find(|path| path.ends_with(name)).unwrap();
    let [inches, plain] = ["inches.3mf", "text.ply"].map(|name| read_with(&path(name), &options).unwrap());
    assert!((inches.model.volume() / (6.0 * 25.4f64.powi(3)) - 1.0).abs() < 1e-14);
    assert_eq!((plain.model.volume(), plain.unit), (6.0, None));

    let unconverted = read(&path("inches.3mf")).unwrap().unit;
    assert_eq!(mixed_units(&[("a", inches.unit), ("b", plain.unit), ("c", inches.unit)]), None);
    let warning = mixed_units(&[("a", inches.unit), ("b", plain.unit), ("c", unconverted)]).unwrap();
    assert!(warning.warning && warning.message.contains("of a is the millimetre and that of c is the inch"));
}
