//! Bad files and bad usage get exit 2, a place, a cause and a remedy, and cost nothing.

use crate::two_cubes;

#[test]
fn a_bad_file_is_named_and_the_old_output_survives() {
    let sandbox = two_cubes();
    sandbox.write("out.obj", "old").copy("meshes/sphere.stl");
    let huge = "ply\nformat binary_little_endian 1.0\nelement vertex 4000000000\nproperty float x\n\
                property float y\nproperty float z\nend_header\n";
    let files: [(&str, &[u8], &str); 7] = [
        ("empty.stl", b"", "empty"),
        ("short.stl", &sandbox.bytes("sphere.stl")[..5000], "2,048"),
        ("letter.obj", b"Dear reader,\nthis is no mesh.\n", ""),
        ("nan.obj", b"v 0 0 0\nv 1 nan 0\nv 0 1 0\nf 1 2 3\n", "line 2"),
        ("range.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n", "line 4"),
        ("huge.ply", huge.as_bytes(), "4,000,000,000"),
        ("drawing.dwg", b"AC1027", "extension"),
    ];
    for (name, content, _) in files {
        sandbox.write(name, content);
    }
    for (name, _, words) in files.into_iter().chain([("missing.stl", &b""[..], "no such file")]) {
        for line in [format!("union a.obj {name} -o out.obj"), format!("check {name}")] {
            sandbox.run(&line).exited(2).complained(&format!("error: {name}")).complained(words).complained("help: ");
        }
    }
    assert_eq!(sandbox.text("out.obj"), "old");
}

#[test]
fn options_and_paths_are_refused_before_any_input_is_read() {
    let sandbox = two_cubes();
    for (words, complaint) in [
        ("--min-quality 2", "--min-quality 2"),
        ("--min-quality nan", "--min-quality NaN"),
        ("--tolerance -1", "--tolerance -1"),
        ("--tolerance 3mm", "0.1%"),
        ("--max-deviation inf", "--max-deviation inf"),
        ("--size 0", "--size 0"),
        ("--size skin=-2%", "--size -2%"),
        ("--join 1.5", "--join 1.5"),
        ("--feature-angle 200", "--feature-angle 200"),
        ("--overlap biggest", "smaller"),
        ("--threads 0", "--threads"),
        ("--sheet c", "use one of: a, missing"),
        ("-o second.step", "second.step"),
        ("-o nowhere/out.obj", "no folder nowhere"),
        ("--report r.pdf", "r.pdf"),
        ("--report nowhere/r.json", "no folder nowhere"),
    ] {
        sandbox.run(&format!("union a.obj missing.obj -o out.obj {words}")).exited(2).complained(complaint);
    }
    sandbox.run("union a.obj -o out.obj").exited(2).complained("two operands");
    sandbox.run("union a.obj b.obj").exited(2).complained("--output");
    assert_eq!(sandbox.list(""), ["a.obj", "b.obj"]);
}

#[test]
fn a_geo_file_never_replaces_the_input_with_its_companion() {
    let sandbox = two_cubes();
    sandbox
        .write("part.msh", "old")
        .run("convert part.msh -o part.geo")
        .exited(2)
        .complained("would replace the input");
    assert_eq!(sandbox.text("part.msh"), "old");
}

#[test]
fn a_broken_promise_of_valid_input_writes_nothing() {
    let sandbox = two_cubes();
    sandbox.write("open.obj", sandbox.text("a.obj").replace("f 5 6 8 7\n", "")).write("out.obj", "old");
    sandbox.run("repair open.obj --trust-input -o out.obj").exited(3).complained("open edge at (");
    sandbox.run("union open.obj b.obj --exact -o out.obj").exited(2).complained("open");
    assert_eq!(sandbox.text("out.obj"), "old");
}
