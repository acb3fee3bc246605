//! Repair of a ball of 65,024 triangles with each kind of damage, with the final check.

use std::f64::consts::PI;

use criterion::{BatchSize, Criterion};
use meshwright::{Input, Job, Model, Operation};

type Corners = [[f64; 3]; 3];

const RINGS: u32 = 128;

pub fn benchmarks(criterion: &mut Criterion) {
    let mut random = fastrand::Rng::with_seed(1);
    let whole = ball([0.0; 3]);
    let is_in_hole = |[x, y, z]: [f64; 3]| (5.0 * x).sin() * (5.0 * y).sin() * (5.0 * z).sin() > 0.4;
    let turned = |&[a, b, c]: &Corners| if random.bool() { [a, b, c] } else { [a, c, b] };
    let mixed: Vec<Corners> = whole.iter().map(turned).collect();
    let cases = [
        ("valid", whole.clone()),
        ("mixed_and_doubled", [&whole[..], &mixed[..]].concat()),
        ("holes", whole.iter().copied().filter(|corners| !is_in_hole(corners[0])).collect()),
        ("a_tenth_missing", whole.iter().copied().filter(|_| random.f64() > 0.1).collect()),
        ("noise_within_tolerance", shaken(&whole, 1e-7, &mut random)),
        ("cracks", shaken(&whole, 2e-5, &mut random)),
        ("overlapping_copy", [whole.clone(), ball([0.5, 0.2, 0.1])].concat()),
        ("no_clean_border", shaken(&whole, 1e-2, &mut random)),
    ];
    let mut group = criterion.benchmark_group("repair");
    group.sample_size(10);
    for (name, triangles) in cases {
        let model = welded(&triangles);
        let run = |model| Job::new(Operation::Repair, [Input::model(model)]).run().expect("the damage can be repaired");
        group.bench_function(name, |bencher| bencher.iter_batched(|| model.clone(), run, BatchSize::LargeInput));
    }
    group.finish();
}

fn ball(centre: [f64; 3]) -> Vec<Corners> {
    let point = |ring: u32, step: u32| {
        let [polar, azimuth] = [ring, step % (2 * RINGS)].map(|index| PI * f64::from(index) / f64::from(RINGS));
        let radius = if ring == RINGS { 0.0 } else { polar.sin() };
        [centre[0] + radius * azimuth.cos(), centre[1] + radius * azimuth.sin(), centre[2] + polar.cos()]
    };
    let cells = (0..RINGS).flat_map(|ring| (0..2 * RINGS).map(move |step| (ring, step)));
    let halves = cells.flat_map(|(ring, step)| {
        let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(down, on)| point(ring + down, step + on));
        [[a, b, c], [a, c, d]]
    });
    halves.filter(|[a, b, c]| b != c && c != a).collect()
}

/// Moves each corner of each triangle on its own.
fn shaken(triangles: &[Corners], noise: f64, random: &mut fastrand::Rng) -> Vec<Corners> {
    let mut shake = |point: [f64; 3]| point.map(|value| value + noise * (2.0 * random.f64() - 1.0));
    triangles.iter().map(|corners| corners.map(&mut shake)).collect()
}

fn welded(triangles: &[Corners]) -> Model {
    let (mut numbers, mut points) = (std::collections::HashMap::new(), Vec::new());
    let mut number = |point: [f64; 3]| {
        *numbers.entry(point.map(f64::to_bits)).or_insert_with(|| {
            points.push(point);
            points.len() as u32 - 1
        })
    };
    let triangles: Vec<[u32; 3]> = triangles.iter().map(|corners| corners.map(&mut number)).collect();
    Model::from_triangles(&points, &triangles).expect("the numbers are in range")
}
