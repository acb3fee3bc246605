//! Tells from a sample of the coordinates how far their storage may have rounded them.
//!
//! It looks at values and not at their spelling, so the answer survives a conversion to another format. The answer
//! sets the default tolerance, so round numbers, which were probably meant as they stand, count as no evidence.

use smallvec::SmallVec;

use crate::geometry::{Bounds, Point};

const SAMPLED_POINTS: usize = 200;

/// With fewer significant digits a number may well have been typed.
const FEWEST_ROUNDED_DIGITS: i32 = 5;

/// A computed double prints with more significant digits than this.
const MOST_ROUNDED_DIGITS: i32 = 14;

/// The absolute rounding error, or 0. `magnitude` is the largest absolute coordinate.
pub fn estimate(points: &[Point], magnitude: f64, is_single: bool) -> f64 {
    let sampled = points.iter().copied().step_by((points.len() / SAMPLED_POINTS) | 1);
    let mut values: Vec<f64> = sampled.clone().flat_map(|point| point.abs().to_array()).collect();
    values.retain(|&value| value > 0.0);
    let single = |value: f64| f64::from(value as f32);
    // One computed double settles it, and spares printing hundreds for each of a thousand files.
    if values.iter().any(|&value| single(value) != value && Decimal::new(value).digits() > MOST_ROUNDED_DIGITS) {
        return 0.0;
    }
    values.sort_by(f64::total_cmp);
    values.dedup();
    let decimals: Vec<Decimal> = values.iter().map(|&value| Decimal::new(value)).collect();

    let largest = magnitude as f32;
    let single_error = if largest.next_up().is_finite() { f64::from(largest.next_up() - largest) / 2.0 } else { 0.0 };
    if values.iter().all(|&value| single(value) == value) {
        let fills_a_single = |decimal: &Decimal| (decimal.value as f32).to_bits() & 0b111 != 0;
        if decimals.iter().any(|decimal| fills_a_single(decimal) && (is_single || decimal.digits() >= 12)) {
            return single_error;
        } else if is_single {
            return single_error.min(Bounds::around(sampled).diagonal() * f64::from(f32::EPSILON));
        }
    }
    let Some(printing_error) = printing_error(&decimals) else { return 0.0 };
    let were_singles = decimals.iter().all(|decimal| {
        (decimal.value - single(decimal.value)).abs() <= 0.51 * 10f64.powi(decimal.last) && decimal.value.is_normal()
    });
    if were_singles { printing_error.max(single_error) } else { printing_error }
}

/// A positive number in its shortest decimal form.
struct Decimal {
    value: f64,
    /// Whether it has the figures of what people type (`1.00001`, `9.9999`) or of halves of halves (`0.15625`).
    looks_meant: bool,
    /// The powers of ten of the first and the last figure.
    first: i32,
    last: i32,
}

impl Decimal {
    fn new(value: f64) -> Self {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format_finite(value);
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let whole = mantissa.find('.').unwrap_or(mantissa.len()) as i32;
        let all: SmallVec<[u8; 24]> = mantissa.bytes().filter(u8::is_ascii_digit).collect();
        let start = all.iter().position(|&figure| figure != b'0').unwrap_or(0);
        let figures = &all[start..=all.iter().rposition(|&figure| figure != b'0').unwrap_or(0)];
        let first = exponent.parse().unwrap_or(0) + whole - 1 - start as i32;
        let looks_meant = figures.ends_with(b"5") || figures.windows(3).any(|three| matches!(three, b"000" | b"999"));
        Self { value, looks_meant, first, last: first + 1 - figures.len() as i32 }
    }

    fn digits(&self) -> i32 {
        self.first + 1 - self.last
    }

    fn looks_rounded(&self) -> bool {
        self.digits() >= FEWEST_ROUNDED_DIGITS && self.last <= -2 && !self.looks_meant
    }
}

/// Half of the last printed digit, if most long numbers stop at the same decimal or at the same number of digits.
fn printing_error(decimals: &[Decimal]) -> Option<f64> {
    let most_digits = decimals.iter().map(Decimal::digits).max()?;
    let finest = decimals.iter().map(|decimal| decimal.last).min()?;
    let evidence: Vec<&Decimal> = decimals.iter().filter(|decimal| decimal.looks_rounded()).collect();
    let needed = if most_digits > FEWEST_ROUNDED_DIGITS { 3 } else { 12 };
    let fixed_decimals = evidence.iter().filter(|decimal| decimal.last == finest).count();
    let fixed_digits = evidence.iter().filter(|decimal| decimal.digits() == most_digits).count();
    if most_digits > MOST_ROUNDED_DIGITS || fixed_decimals.max(fixed_digits) < needed.max(evidence.len() / 3) {
        return None;
    }
    let last = if fixed_decimals >= fixed_digits { finest } else { evidence.last()?.first + 1 - most_digits };
    // Few decimals on a small part far from the origin are more likely a drawing's dimensions than rounding.
    let spread = decimals.last()?.value - decimals[0].value;
    Some(0.5 * 10f64.powi(last)).filter(|&error| error < 1e-4 * spread)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_counted_however_the_number_is_printed() {
        let cases =
            [(12500.0, 4, 2), (0.00123, -3, -5), (3.0, 0, 0), (1.25e-9, -9, -11), (4e21, 21, 21), (10.01, 1, -2)];
        for (value, first, last) in cases {
            assert_eq!((Decimal::new(value).first, Decimal::new(value).last), (first, last), "{value}");
        }
        let rounded = [0.00012347, 12.3471, 1.00001, 9.9999, 0.15625].map(|value| Decimal::new(value).looks_rounded());
        assert_eq!(rounded, [true, true, false, false, false]);
    }
}
