#![no_main]

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

// Hardly any change to an archive gets past its checksums, so other input is taken as the model inside one.
libfuzzer_sys::fuzz_target!(|content: &[u8]| {
    if content.starts_with(b"PK") {
        return meshwright_fuzz::read_as("3mf", content);
    }
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    archive.start_file("3D/3dmodel.model", options).unwrap();
    archive.write_all(content).unwrap();
    meshwright_fuzz::read_as("3mf", archive.finish().unwrap().get_ref());
});
