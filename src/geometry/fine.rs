//! Pairs of doubles with a running error bound: about 100 bits, for the near misses that rounded input is full of.

use super::Sign;
use super::estimate::{Number, ROUNDOFF};

/// Added to the error of any product that may be inexact. It outweighs underflow, and keeps an error from vanishing.
const FLOOR: f64 = 1e-200;

/// `high + low`, to within `error`. An error of zero means that it is exact; overflow makes it NaN.
#[derive(Clone, Copy, Debug)]
pub struct Fine {
    /// The double nearest to the sum.
    pub high: f64,
    low: f64,
    error: f64,
}

/// Knuth's sum: the rounded value, and exactly what rounding lost.
#[inline]
pub fn two_sum(first: f64, second: f64) -> (f64, f64) {
    let sum = first + second;
    let taken = sum - first;
    (sum, (first - (sum - taken)) + (second - taken))
}

/// Dekker's product: the rounded value, and exactly what rounding lost.
#[inline]
fn two_product(first: f64, second: f64) -> (f64, f64) {
    let halves = |value: f64| {
        let spread = 134_217_729.0 * value;
        let high = spread - (spread - value);
        (high, value - high)
    };
    let (product, (a, b), (c, d)) = (first * second, halves(first), halves(second));
    (product, b * d - (product - a * c - b * c - a * d))
}

impl Fine {
    #[inline]
    fn new(large: f64, small: f64, error: f64) -> Self {
        let (high, low) = two_sum(large, small);
        Self { high, low, error }
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.high == 0.0 && self.error == 0.0
    }

    #[inline]
    fn is_double(&self) -> bool {
        self.low == 0.0 && self.error == 0.0
    }

    /// How far the truth may be from `high`.
    #[inline]
    pub fn slack(&self) -> f64 {
        1.01 * (self.low.abs() + self.error)
    }

    /// The sign, if it is certain.
    #[inline]
    pub fn sign(&self) -> Option<Sign> {
        if self.is_zero() { Some(Sign::Zero) } else { Sign::beyond(self.high, self.slack()) }
    }

    /// The nearest double and whether it is the value itself, if both are certain.
    pub fn rounded(&self) -> Option<(f64, bool)> {
        let (size, error) = (self.high.abs(), 1.01 * self.error);
        let is_clear = error < self.low.abs() && self.low.abs() + error < 0.499 * (size - size.next_down());
        (is_clear || (self.error == 0.0 && self.low.is_finite())).then_some((self.high + 0.0, self.low == 0.0))
    }

    /// The quotient; its error is infinite if the divisor is too uncertain.
    #[inline]
    pub fn over(&self, divisor: &Self) -> Self {
        let least = divisor.high.abs() - 2.0 * divisor.slack();
        let first = self.high / divisor.high;
        let rest = self.minus(&divisor.times(&Self::of(first)));
        let second = rest.high / divisor.high;
        let error = match least > 0.0 {
            true if rest.is_zero() => 0.0,
            true => (rest.slack() + second.abs() * divisor.slack()) / least + ROUNDOFF * second.abs() + FLOOR,
            false => f64::INFINITY,
        };
        Self::new(first, second, error)
    }
}

impl Number for Fine {
    #[inline]
    fn of(value: f64) -> Self {
        Self { high: value, low: 0.0, error: 0.0 }
    }

    #[inline]
    fn difference(first: f64, second: f64) -> Self {
        Self::new(first, -second, 0.0)
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let ((sum, lost), lows) = (two_sum(self.high, other.high), self.low + other.low);
        let rounding =
            if self.low == 0.0 && other.low == 0.0 { 0.0 } else { ROUNDOFF * (2.0 * lows.abs() + lost.abs()) };
        Self::new(sum, lost + lows, self.error + other.error + rounding)
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&Self { high: -other.high, low: -other.low, error: other.error })
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::of(0.0);
        }
        let (product, lost) = two_product(self.high, other.high);
        if self.is_double() && other.is_double() && product.abs() > FLOOR {
            return Self { high: product, low: lost, error: 0.0 };
        }
        // Each of the three small terms is at most a roundoff of the product, and they pass through four operations.
        let rounding = 9.0 * ROUNDOFF * ROUNDOFF * product.abs() + FLOOR;
        let inherited = self.error * (other.high.abs() + other.error) + other.error * self.high.abs();
        // Dekker's sum, which is exact because the product is the larger.
        let small = lost + (self.high * other.low + self.low * other.high);
        let high = product + small;
        Self { high, low: small - (high - product), error: inherited + rounding }
    }
}
