//! A formula in x, y and z, worked out at a point or bounded over a box.

use crate::curved::{Dual, LevelFunction};
use crate::geometry::{Bounds, Point};
use crate::scene::degrees::direction;
use crate::scene::shape::Bits;

/// One step of a stack machine.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Constant(Bits<f64>),
    Coordinate(usize),
    Negate,
    Absolute,
    SquareRoot,
    Exponential,
    Logarithm,
    /// In degrees, as everywhere in a scene.
    Sine,
    Cosine,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Least,
    Greatest,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Formula {
    pub steps: Vec<Step>,
}

/// The least and the greatest value.
pub type Interval = [f64; 2];

const ANYTHING: Interval = [f64::NEG_INFINITY, f64::INFINITY];

impl Formula {
    /// The value at a point; not a number where the formula is undefined.
    pub fn at(&self, point: Point) -> f64 {
        self.run(|value| value, |axis| point[axis], apply)
    }

    /// Whether it chooses between branches anywhere, which can put a crease in its surface.
    pub fn has_branches(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Absolute | Step::Least | Step::Greatest))
    }

    /// Bounds on the values in a box; everything if the formula may be undefined there.
    pub fn over(&self, bounds: Bounds) -> Interval {
        let mut is_defined = true;
        let range = self.run(
            |value| [value; 2],
            |axis| [bounds.low[axis], bounds.high[axis]],
            |step, first, second| {
                let range = enclose(step, first, second);
                is_defined &= range.is_some();
                range.unwrap_or(ANYTHING)
            },
        );
        if is_defined { range } else { ANYTHING }
    }

    /// A step of one input is given it twice.
    fn run<T: Copy + Default>(
        &self,
        constant: impl Fn(f64) -> T,
        coordinate: impl Fn(usize) -> T,
        mut apply: impl FnMut(&Step, T, T) -> T,
    ) -> T {
        let mut stack = smallvec::SmallVec::<[T; 16]>::new();
        for step in &self.steps {
            let value = match step {
                Step::Constant(value) => constant(value.0),
                Step::Coordinate(axis) => coordinate(*axis),
                _ => {
                    let last = stack.pop().unwrap_or_default();
                    let first = if step.takes_two() { stack.pop().unwrap_or_default() } else { last };
                    apply(step, first, last)
                }
            };
            stack.push(value);
        }
        stack.pop().unwrap_or_default()
    }
}

impl LevelFunction for Formula {
    fn at(&self, point: [Dual; 3]) -> Dual {
        self.run(Dual::constant, |axis| point[axis], differentiate)
    }
}

impl Step {
    fn takes_two(&self) -> bool {
        matches!(
            self,
            Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Power | Self::Least | Self::Greatest
        )
    }
}

fn apply(step: &Step, first: f64, second: f64) -> f64 {
    match step {
        Step::Constant(_) | Step::Coordinate(_) => first,
        Step::Negate => -first,
        Step::Absolute => first.abs(),
        Step::SquareRoot => first.sqrt(),
        Step::Exponential => first.exp(),
        Step::Logarithm => first.ln(),
        Step::Sine => direction(first).y,
        Step::Cosine => direction(first).x,
        Step::Add => first + second,
        Step::Subtract => first - second,
        Step::Multiply => first * second,
        Step::Divide => first / second,
        Step::Power if second.fract() == 0.0 && second.abs() <= 16.0 => first.powi(second as i32),
        Step::Power => first.powf(second),
        Step::Least => first.min(second),
        Step::Greatest => first.max(second),
    }
}

fn differentiate(step: &Step, first: Dual, second: Dual) -> Dual {
    let (input, value) = (first.value, apply(step, first.value, second.value));
    let logarithm = || first.chained(input.ln(), input.recip());
    let dual = match step {
        Step::Constant(_) | Step::Coordinate(_) => first,
        Step::Negate => -first,
        Step::Absolute => first * input.signum(),
        Step::SquareRoot => first.sqrt(),
        Step::Exponential => first.chained(value, value),
        Step::Logarithm => logarithm(),
        Step::Sine => (first * 1f64.to_radians()).cos_sin()[1],
        Step::Cosine => (first * 1f64.to_radians()).cos_sin()[0],
        Step::Add => first + second,
        Step::Subtract => first - second,
        Step::Multiply => first * second,
        Step::Divide => first / second,
        Step::Power if second.gradient == Point::ZERO => {
            first.chained(value, second.value * apply(step, input, second.value - 1.0))
        }
        Step::Power => (logarithm() * second).chained(value, value),
        Step::Least | Step::Greatest if value == input => first,
        Step::Least | Step::Greatest => second,
    };
    Dual { value, ..dual }
}

/// Bounds on a step's values: those at the ends of its inputs, and at any turning point between.
fn enclose(step: &Step, first: Interval, second: Interval) -> Option<Interval> {
    let holds_zero = |[low, high]: Interval| low <= 0.0 && high >= 0.0;
    let passes = |degrees: f64| ((first[1] - degrees) / 360.0).floor() >= ((first[0] - degrees) / 360.0).ceil();
    let wave = |crest: f64| [passes(crest).then_some(1.0), passes(crest + 180.0).then_some(-1.0)];
    let is_fixed = second[0] == second[1];
    let turning_values = match step {
        Step::Divide if holds_zero(second) => return None,
        Step::Power if first[0] <= 0.0 && (!is_fixed || (second[0] < 0.0 && holds_zero(first))) => return None,
        Step::Power | Step::Absolute => [holds_zero(first).then_some(0.0), None],
        Step::Sine => wave(90.0),
        Step::Cosine => wave(0.0),
        _ => [None; 2],
    };
    let corners = [[0, 0], [0, 1], [1, 0], [1, 1]].map(|[one, other]| apply(step, first[one], second[other]));
    if corners.iter().any(|value| value.is_nan()) {
        return None;
    }
    let values = corners.into_iter().chain(turning_values.into_iter().flatten());
    let [low, high] =
        values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)]);
    // Library functions are monotonic only to within rounding. A constant stays one, so that `x^(-2)` is understood.
    let slack = if low == high { 0.0 } else { 1e-14 };
    Some([low * (1.0 - slack * low.signum()), high * (1.0 + slack * high.signum())])
}
