//! What every fuzz target does: a file is either refused, or loads as a model that can be measured and written.

use meshwright::{Model, Options};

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
