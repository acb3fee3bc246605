//! Benchmarks of each stage, through the public API: `cargo bench -- exact`.

mod formats;
mod improve;
mod pipeline;
mod repair;

criterion::criterion_group!(stages, formats::benchmarks, repair::benchmarks, pipeline::benchmarks, improve::benchmarks);
criterion::criterion_main!(stages);
