//! Benchmarks of each stage, through the public API: `cargo bench -- boolean`.

mod formats;
mod pipeline;
mod repair;

criterion::criterion_group!(stages, formats::benchmarks, repair::benchmarks, pipeline::benchmarks);
criterion::criterion_main!(stages);
