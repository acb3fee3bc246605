//! Reading and writing each format, in bytes of the file per second.

use std::f64::consts::TAU;

use criterion::{Criterion, Throughput};
use meshwright::{Model, Options};

/// A torus of a million triangles, in single precision so that binary STL needs no rounding.
fn torus() -> Model {
    const AROUND: u32 = 1000;
    const ACROSS: u32 = 500;
    let grid = || (0..AROUND).flat_map(|ring| (0..ACROSS).map(move |step| (ring, step)));
    let points = grid().map(|(ring, step)| {
        let (turn, twist) = (TAU * f64::from(ring) / f64::from(AROUND), TAU * f64::from(step) / f64::from(ACROSS));
        let radius = 3.0 + twist.cos();
        [radius * turn.cos(), radius * turn.sin(), twist.sin()].map(|value| f64::from(value as f32))
    });
    let triangles = grid().flat_map(|(ring, step)| {
        let [a, b, c, d] =
            [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(x, y)| (ring + x) % AROUND * ACROSS + (step + y) % ACROSS);
        [[a, b, c], [a, c, d]]
    });
    Model::from_triangles(&Vec::from_iter(points), &Vec::from_iter(triangles)).unwrap()
}

pub fn benchmarks(criterion: &mut Criterion) {
    let (model, folder) = (torus(), tempfile::tempdir().unwrap());
    let mut group = criterion.benchmark_group("formats");
    group.sample_size(10);
    for name in ["binary.ply", "binary.stl", "binary.vtu", "text.stl", "text.obj", "text.off", "text.msh", "text.mesh"]
    {
        let mut options = Options::default();
        options.ascii = name == "text.stl";
        let path = folder.path().join(name);
        model.write(&path, &options).unwrap();
        group.throughput(Throughput::BytesDecimal(path.metadata().unwrap().len()));
        group.bench_function(format!("read {name}"), |timer| timer.iter(|| Model::read(&path).unwrap()));
        group.bench_function(format!("write {name}"), |timer| timer.iter(|| model.write(&path, &options).unwrap()));
    }
}
