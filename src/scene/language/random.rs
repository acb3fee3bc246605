//! `rands`. With a seed it gives OpenSCAD 2021.01's numbers; without one it goes on from the last seed, or from 0.

use super::Interpreter;
use super::value::{Value, check_size};
use crate::scene::syntax::{Checked, Span};

impl Interpreter<'_> {
    /// `None` when it is not defined for these arguments.
    pub(super) fn rands(&mut self, arguments: &[Value], span: Span) -> Checked<Option<Value>> {
        let finite = |value: &Value| value.number().filter(|number| number.is_finite());
        let numbers: Option<Vec<f64>> = arguments.iter().map(finite).collect();
        let Some(&[first, second, count, ref seed @ ..]) = numbers.as_deref().filter(|numbers| numbers.len() <= 4)
        else {
            return Ok(None);
        };
        let (least, width, count) = (first.min(second), (second - first).abs(), count.abs() as usize);
        check_size(count, span)?;
        self.spend(count, span)?;
        if let [seed] = seed {
            self.random.reseed(hashed(*seed));
        }
        let mut draw = || {
            let (low, high) = (f64::from(self.random.next_u32()), f64::from(self.random.next_u32()));
            (low + high * 2f64.powi(32)) * 2f64.powi(-64)
        };
        let values = (0..count).map(|_| Value::Number(if width == 0.0 { least } else { draw() * width + least }));
        Value::list(values.collect(), span).map(Some)
    }
}

/// The number, as a fraction, modulo the prime 2³¹ − 1. Python hashes numbers so.
fn hashed(seed: f64) -> u32 {
    const PRIME: u64 = (1 << 31) - 1;
    let bits = seed.abs().to_bits();
    let (exponent, fraction) = ((bits >> 52) as i64, bits & ((1 << 52) - 1));
    let whole = if exponent == 0 { fraction << 1 } else { fraction | 1 << 52 };
    // 2³¹ is 1 modulo the prime, so only the exponent's remainder matters.
    let residue = (((whole % PRIME) << (exponent - 1075).rem_euclid(31)) % PRIME) as u32;
    if seed < 0.0 { residue.wrapping_neg() } else { residue }
}
