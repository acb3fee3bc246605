#![no_main]

libfuzzer_sys::fuzz_target!(|content: &[u8]| meshwright_fuzz::read_as("obj.gz", content));
