//! Booleans and assemblies at the default options reach the quality floor: a sample of `scripts/random_pairs.py`.

use std::f64::consts::TAU;

use fastrand::Rng;
use glam::{DQuat, DVec3};
use meshwright::{Input, Job, Length, Model, Operation, Options, Outcome, Report, ShortfallCause};

/// A solid of revolution about z, from the radius and height of each ring. It ends in a tip or a flat fan.
fn revolved(rings: &[[f64; 2]], sides: u32, place: impl Fn(DVec3) -> DVec3) -> Model {
    let mut points = Vec::new();
    let mut number_ring = |&[radius, z]: &[f64; 2]| -> Vec<u32> {
        let (first, count) = (points.len() as u32, if radius == 0.0 { 1 } else { sides });
        let angles = (0..count).map(|side| TAU * f64::from(side) / f64::from(sides));
        points.extend(angles.map(|angle| place(DVec3::new(radius * angle.cos(), radius * angle.sin(), z)).to_array()));
        (0..=sides).map(|side| first + side % count).collect()
    };
    let rings: Vec<Vec<u32>> = rings.iter().map(&mut number_ring).collect();
    let (bottom, top) = (&rings[0], &rings[rings.len() - 1]);
    let mut triangles = Vec::new();
    for side in 0..sides as usize {
        triangles.extend([[bottom[0], bottom[side + 1], bottom[side]], [top[0], top[side], top[side + 1]]]);
        for pair in rings.windows(2) {
            let [a, b, c, d] = [pair[0][side], pair[0][side + 1], pair[1][side + 1], pair[1][side]];
            triangles.extend([[a, b, c], [a, c, d]]);
        }
    }
    triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    Model::from_triangles(&points, &triangles).unwrap()
}

/// A box, a ball, a rod or a cone, in any pose near the origin.
fn random_solid(random: &mut Rng) -> Model {
    let mut vector = || DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5;
    let (turn, offset) = (DQuat::from_scaled_axis(6.0 * vector()), 0.8 * vector());
    let (radius, height) = (0.4 + 0.5 * random.f64(), 0.5 + random.f64());
    let meridian =
        (0..=12).map(|step| TAU * f64::from(step) / 24.0).map(|angle| [angle.sin().max(1e-9) - 1e-9, -angle.cos()]);
    let (rings, sides) = match random.u8(..4) {
        0 => (vec![[radius, -height], [radius, height]], 4),
        1 => (meridian.map(|ring| ring.map(|value| radius * value)).collect(), 24),
        2 => (vec![[radius, -height], [radius, height]], 32),
        _ => (vec![[radius, -height], [0.0, height]], 32),
    };
    revolved(&rings, sides, |point| turn * point + offset)
}

fn run(operation: Operation, models: impl IntoIterator<Item = Model>, options: Options) -> Outcome {
    let inputs = models.into_iter().zip(["a", "b"]).map(|(model, name)| Input::model(model).named(name));
    let outcome = Job::new(operation, inputs).options(options).run().unwrap();
    assert!(Report::new([&outcome]).is_ready());
    outcome
}

#[test]
fn random_pairs_reach_the_floor_apart_from_acute_corners() {
    let operations = [Operation::Union, Operation::Intersection, Operation::Difference];
    for (seed, operation) in (0..24).zip(operations.into_iter().cycle()) {
        let mut random = Rng::with_seed(seed);
        let pair = [random_solid(&mut random), random_solid(&mut random)];
        let mut exactly = Options::default();
        exactly.exact = true;
        let (exact, outcome) = (run(operation, pair.clone(), exactly), run(operation, pair, Options::default()));
        let shortfalls = outcome.shortfalls();
        assert!(shortfalls.iter().all(|one| one.cause == ShortfallCause::AcuteCorner), "seed {seed}: {shortfalls:?}");
        assert_eq!(shortfalls.is_empty(), outcome.model().worst_quality() >= 0.5, "seed {seed}");
        let (volume, expected) = (outcome.model().volume(), exact.model().volume());
        assert!((volume - expected).abs() <= 0.005 * expected, "seed {seed}: {volume} is not {expected}");
    }
}

#[test]
fn a_size_reaches_across_a_curved_interface() {
    let core = revolved(&[[1.0, 0.0], [1.0, 2.0]], 64, |point| point);
    let jacket = revolved(&[[1.5, 0.0], [1.5, 2.0]], 64, |point| point);
    let mut options = Options::default();
    options.size = Some(Length::Units(0.2));
    let outcome = run(Operation::Assemble, [core, jacket], options);
    assert!(outcome.model().worst_quality() >= 0.5);
    let points = outcome.model().points();
    let length = |from: u32, to: u32| DVec3::from(points[from as usize]).distance(points[to as usize].into());
    assert!(
        outcome.model().triangles().iter().all(|&[a, b, c]| length(a, b).max(length(b, c)).max(length(c, a)) < 0.35)
    );
}
