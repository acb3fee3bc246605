//! Improving and remeshing of generated shapes, with the checks before and after.

use std::f64::consts::TAU;

use criterion::{BatchSize, Criterion};
use meshwright::{Input, Job, Length, Model, Operation, Options};

pub fn benchmarks(criterion: &mut Criterion) {
    let with = |change: fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        options
    };
    let cases = [
        ("slivers", ring(256, 4, 0.0), Options::default()),
        ("slivers_to_0.7", ring(256, 4, 0.0), with(|options| options.min_quality = 0.7)),
        ("a_few_needles", ring(512, 192, 0.24), Options::default()),
        ("size", ring(96, 36, 0.0), with(|options| options.size = Some(Length::Units(0.05)))),
    ];
    let mut group = criterion.benchmark_group("improve");
    group.sample_size(10);
    for (name, model, options) in cases {
        let run = |model| {
            Job::new(Operation::Improve, [Input::model(model)]).options(options.clone()).run().expect("it is valid")
        };
        group.bench_function(name, |bencher| bencher.iter_batched(|| model.clone(), run, BatchSize::LargeInput));
    }
    group.finish();
}

/// A torus on a grid whose points are shifted by up to `jitter` cells.
fn ring(around: u32, across: u32, jitter: f64) -> Model {
    let mut random = fastrand::Rng::with_seed(1);
    let mut angle =
        |step: u32, steps: u32| TAU * (f64::from(step) + jitter * (2.0 * random.f64() - 1.0)) / f64::from(steps);
    let cells = (0..around).flat_map(|step| (0..across).map(move |turn| (step, turn)));
    let point = |(step, turn)| {
        let (long, short) = (angle(step, around), angle(turn, across));
        [(2.5 + short.cos()) * long.cos(), (2.5 + short.cos()) * long.sin(), short.sin()]
    };
    let points: Vec<[f64; 3]> = cells.clone().map(point).collect();
    let halves = cells.flat_map(|(step, turn)| {
        let corner = |(on, up)| (step + on) % around * across + (turn + up) % across;
        let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(corner);
        [[a, b, c], [a, c, d]]
    });
    Model::from_triangles(&points, &halves.collect::<Vec<_>>()).expect("the numbers are in range")
}
