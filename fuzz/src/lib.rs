//! What every fuzz target does: a file is either refused, or loads as a model that can be measured and written.

use meshwright::{Input, Model, Options};

pub fn read_as(extension: &str, content: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("in").with_extension(extension), folder.path().join("out.msh"));
    std::fs::write(&input, content).unwrap();
    if let Ok((model, _)) = Model::read(input) {
        // These look up every vertex, patch and region that a triangle refers to.
        assert!(!model.volume().is_nan() && model.area() >= 0.0);
        model.write(&output, &Options::default()).unwrap();
        assert_eq!(Model::read(output).unwrap().0.triangles().len(), model.triangles().len());
    }
}

/// Checks and rewrites a CAD file as if for Gmsh, which is then not found: its own readers are not ours to fuzz.
pub fn prepare_for_gmsh(extension: &str, content: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let (input, mut options) = (folder.path().join("in").with_extension(extension), Options::default());
    options.mesher_path = Some(folder.path().join("gmsh"));
    std::fs::write(&input, content).unwrap();
    assert!(!Input::file(input).load_with(&options).unwrap_err().help().is_empty());
}
