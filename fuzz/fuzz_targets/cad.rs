#![no_main]

libfuzzer_sys::fuzz_target!(|content: &[u8]| {
    ["step", "iges", "brep"].into_iter().for_each(|extension| meshwright_fuzz::prepare_for_gmsh(extension, content));
});
