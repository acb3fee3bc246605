//! What every fuzz target does: a file either loads as a model that can be measured, or is refused.

use std::io::Write;

use meshwright::Model;

pub fn read_as(extension: &str, content: &[u8]) {
    let mut file = tempfile::Builder::new().suffix(&format!(".{extension}")).tempfile().unwrap();
    file.write_all(content).unwrap();
    if let Ok((model, _)) = Model::read(file.path()) {
        // These look up every vertex, patch and region that a triangle refers to.
        assert!(!model.volume().is_nan() && model.area() >= 0.0);
    }
}
