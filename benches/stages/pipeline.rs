//! The stages of a union of two rings, each read from the run's own record.

use std::f64::consts::TAU;
use std::time::Duration;

use criterion::{Criterion, Throughput};
use meshwright::{Input, Job, Model, Operation, Options};

pub fn benchmarks(criterion: &mut Criterion) {
    let mut exact = Options::default();
    exact.exact = true;
    let mut trusting = exact.clone();
    trusting.trust_input = true;
    time_stages(criterion, "exact_trusted", &trusting, 200, &["boolean"]);
    time_stages(criterion, "exact", &exact, 200, &["boolean"]);
    time_stages(
        criterion,
        "default",
        &Options::default(),
        40,
        &["contact", "boolean", "join", "smooth", "improve", "verify"],
    );
}

fn time_stages(criterion: &mut Criterion, name: &str, options: &Options, across: u32, stages: &[&str]) {
    let rings = [
        ring(across, |[x, y, z]| [x, y, z]),
        ring(across, |[x, y, z]| [x + 0.3, 0.6 * y - 0.8 * z, 0.8 * y + 0.6 * z + 0.1]),
    ];
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10).throughput(Throughput::Elements(2 * rings[0].triangles().len() as u64));
    for &stage in stages {
        let seconds = || {
            let job = Job::new(Operation::Union, rings.clone().map(Input::model)).options(options.clone());
            let outcome = job.run().expect("two rings can be united");
            outcome.stage_times().filter(|entry| entry.0 == stage).map(|entry| entry.1).sum::<f64>()
        };
        group.bench_function(stage, |bencher| {
            bencher.iter_custom(|runs| Duration::from_secs_f64((0..runs).map(|_| seconds()).sum()))
        });
    }
    group.finish();
}

/// A torus of `6 · across²` triangles.
fn ring(across: u32, place: impl Fn([f64; 3]) -> [f64; 3]) -> Model {
    let around = 3 * across;
    let cells = || (0..around).flat_map(|step| (0..across).map(move |turn| (step, turn)));
    let point = |(step, turn): (u32, u32)| {
        let (long, short) = (TAU * f64::from(step) / f64::from(around), TAU * f64::from(turn) / f64::from(across));
        let reach = 1.0 + 0.4 * short.cos();
        place([reach * long.cos(), reach * long.sin(), 0.4 * short.sin()])
    };
    let halves = |(step, turn): (u32, u32)| {
        let [a, b, c, d] =
            [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(on, up)| (step + on) % around * across + (turn + up) % across);
        [[a, b, c], [a, c, d]]
    };
    let (points, triangles): (Vec<_>, Vec<_>) = (cells().map(point).collect(), cells().flat_map(halves).collect());
    Model::from_triangles(&points, &triangles).expect("the numbers are in range")
}
