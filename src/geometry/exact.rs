//! Exact sums and products of doubles, with no overflow or underflow.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::Sign;
use super::estimate::Number;
use super::fine::two_sum;

/// Enough for a point made by three planes of ordinary coordinates, so that only rare values reach the heap.
type Limbs = SmallVec<[u64; 10]>;

/// `±limbs · 2^(64 · exponent)`, least limb first, with no zero limb at either end.
#[derive(Clone, Debug, Default)]
pub struct Exact {
    limbs: Limbs,
    exponent: i32,
    negative: bool,
}

impl Exact {
    #[inline]
    pub fn sign(&self) -> Sign {
        match (self.limbs.is_empty(), self.negative) {
            (true, _) => Sign::Zero,
            (_, true) => Sign::Negative,
            (_, false) => Sign::Positive,
        }
    }

    pub fn negate(&mut self) {
        self.negative = !self.negative;
    }

    #[inline]
    fn zeroed(length: usize, exponent: i32, negative: bool) -> Self {
        let limbs =
            if length <= 10 { Limbs::from_buf_and_len([0; 10], length) } else { smallvec::smallvec![0; length] };
        Self { limbs, exponent, negative }
    }

    #[inline]
    fn trim(&mut self) {
        let limbs = &mut self.limbs[..];
        let end = limbs.iter().rposition(|&limb| limb != 0).map_or(0, |last| last + 1);
        let start = limbs[..end].iter().position(|&limb| limb != 0).unwrap_or(0);
        if start > 0 {
            limbs.copy_within(start..end, 0);
            self.exponent += start as i32;
        }
        self.limbs.truncate(end - start);
    }

    #[inline]
    fn top(&self) -> i32 {
        self.exponent + self.limbs.len() as i32
    }

    /// Compares magnitudes. Neither may be zero.
    #[inline]
    fn compare_size(&self, other: &Self) -> Ordering {
        self.top().cmp(&other.top()).then_with(|| self.limbs.iter().rev().cmp(other.limbs.iter().rev()))
    }

    fn signed_sum(&self, other: &Self, other_negative: bool) -> Self {
        if other.limbs.is_empty() {
            return self.clone();
        }
        if self.limbs.is_empty() {
            return Self { negative: other_negative, ..other.clone() };
        }
        let subtract = self.negative != other_negative;
        let (large, small, negative) = match subtract && self.compare_size(other).is_lt() {
            true => (other, self, other_negative),
            false => (self, other, self.negative),
        };
        let exponent = self.exponent.min(other.exponent);
        let mut sum = Self::zeroed((self.top().max(other.top()) + 1 - exponent) as usize, exponent, negative);
        let limbs = &mut sum.limbs[..];
        for (limb, &value) in limbs[(large.exponent - exponent) as usize..].iter_mut().zip(&large.limbs) {
            *limb = value;
        }
        let mut carry = false;
        let terms = small.limbs.iter().copied().chain(std::iter::repeat(0));
        for (limb, term) in limbs[(small.exponent - exponent) as usize..].iter_mut().zip(terms) {
            (*limb, carry) = if subtract { limb.borrowing_sub(term, carry) } else { limb.carrying_add(term, carry) };
        }
        sum.trim();
        sum
    }

    /// The leading digits, to a relative 2^-52, and the limb that they are counted from. The value may not be zero.
    fn leading(&self) -> (f64, i32) {
        let mut limbs = self.limbs.iter().rev();
        let mut next = || limbs.next().map_or(0.0, |&limb| limb as f64);
        let size = next() + next() / LIMB;
        (if self.negative { -size } else { size }, self.top())
    }

    /// The quotient to a few units in the last place.
    fn rough_quotient(&self, divisor: &Self) -> f64 {
        if self.limbs.is_empty() {
            return 0.0;
        }
        let ((above, above_limb), (below, below_limb)) = (self.leading(), divisor.leading());
        let shift = above_limb - below_limb;
        let factor = if shift < 0 { 1.0 / LIMB } else { LIMB };
        (0..shift.abs().min(20)).fold(above / below, |value, _| value * factor)
    }

    /// The double nearest to the quotient, ties to even, and whether it is the quotient itself.
    ///
    /// Equal quotients give equal doubles however they were reached, which is what lets triangles be cut one by one.
    pub fn rounded_quotient(&self, divisor: &Self) -> (f64, bool) {
        let mut guess = self.rough_quotient(divisor);
        if self.limbs.is_empty() {
            return (0.0, true);
        }
        if guess.abs() < 1e-250 {
            // Corrections to so small a guess would underflow, so it is rounded at a larger scale.
            let larger = Self { exponent: self.exponent + 8, ..self.clone() };
            let (value, is_exact) = larger.rounded_quotient(divisor);
            let scale = LIMB.powi(8);
            return (value / scale + 0.0, is_exact && value / scale * scale == value);
        }
        let remainder = self.minus(&divisor.times(&Self::of(guess)));
        if remainder.limbs.is_empty() {
            return (guess, true);
        }
        let correction = remainder.rough_quotient(divisor);
        let rest = correction - (guess + correction - guess);
        guess += correction;
        let neighbour = if rest > 0.0 { guess.next_up() } else { guess.next_down() };
        let share = rest / (neighbour - guess);
        if share < 1e-6 {
            return (guess, self.minus(&divisor.times(&Self::of(guess))).limbs.is_empty());
        }
        if share < 0.499 {
            return (guess, false);
        }
        let middle = Self::of(guess).plus(&Self::of(neighbour)).times(&Self::of(0.5));
        let past_middle = self.minus(&divisor.times(&middle)).sign() * divisor.sign() * Sign::of(rest);
        let moves = past_middle == Sign::Positive || (past_middle == Sign::Zero && neighbour.to_bits() & 1 == 0);
        (if moves { neighbour } else { guess }, false)
    }
}

const LIMB: f64 = 18_446_744_073_709_551_616.0;

impl Number for Exact {
    #[inline]
    fn of(value: f64) -> Self {
        let bits = value.to_bits();
        let biased = (bits >> 52 & 0x7ff) as i32;
        let digits = bits & ((1 << 52) - 1) | u64::from(biased != 0) << 52;
        let shift = biased.max(1) - 1075;
        let wide = u128::from(digits) << shift.rem_euclid(64);
        let (low, high) = (wide as u64, (wide >> 64) as u64);
        let mut buffer = [0; 10];
        [buffer[0], buffer[1]] = if low == 0 { [high, 0] } else { [low, high] };
        Self {
            limbs: Limbs::from_buf_and_len(buffer, usize::from(low != 0) + usize::from(high != 0)),
            exponent: shift.div_euclid(64) + i32::from(low == 0),
            negative: value < 0.0,
        }
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self.signed_sum(other, other.negative)
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self.signed_sum(other, !other.negative)
    }

    fn times(&self, other: &Self) -> Self {
        let (left, right) = (&self.limbs[..], &other.limbs[..]);
        if left.is_empty() || right.is_empty() {
            return Self::default();
        }
        let mut product =
            Self::zeroed(left.len() + right.len(), self.exponent + other.exponent, self.negative != other.negative);
        let limbs = &mut product.limbs[..];
        for (row, &factor) in left.iter().enumerate() {
            let mut carry = 0;
            for (limb, &term) in limbs[row..].iter_mut().zip(right) {
                (*limb, carry) = factor.carrying_mul_add(term, carry, *limb);
            }
            limbs[row + right.len()] = carry;
        }
        product.trim();
        product
    }

    #[inline]
    fn difference(first: f64, second: f64) -> Self {
        let (rounded, lost) = two_sum(first, -second);
        if lost == 0.0 { Self::of(rounded) } else { Self::of(rounded).plus(&Self::of(lost)) }
    }
}

#[cfg(test)]
pub mod tests {
    use dashu_ratio::RBig;

    use super::*;

    pub fn rational(value: f64) -> RBig {
        RBig::try_from(value).unwrap()
    }

    pub fn sign_of(value: &RBig) -> Sign {
        [Sign::Negative, Sign::Zero, Sign::Positive][(value.cmp(&RBig::ZERO) as i8 + 1) as usize]
    }

    #[test]
    fn quotients_of_polynomials_round_as_big_rationals_do() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..6000 {
            let [a, b, c, d, e] = [(); 5].map(|()| match round % 3 {
                0 => f64::from(random.i32(-4..5)),
                1 => random.f64() - 0.5,
                _ => (random.f64() - 0.5) * 2f64.powi(random.i32(-150..150)),
            });
            let above = Exact::difference(a, b).times(&Exact::of(c)).plus(&Exact::of(d));
            let below = Exact::of(e).times(&Exact::of(a)).minus(&Exact::of(b));
            let true_above = (rational(a) - rational(b)) * rational(c) + rational(d);
            let true_below = rational(e) * rational(a) - rational(b);
            assert_eq!((above.sign(), below.sign()), (sign_of(&true_above), sign_of(&true_below)));
            if below.sign() != Sign::Zero {
                let truth = true_above / true_below;
                let (found, is_exact) = above.rounded_quotient(&below);
                let miss = |value: f64| (rational(value) - &truth) * (rational(value) - &truth);
                assert!(miss(found) <= miss(found.next_up()) && miss(found) <= miss(found.next_down()));
                assert_eq!(is_exact, rational(found) == truth);
            }
        }
    }

    #[test]
    fn a_tie_rounds_to_even_whatever_the_divisor() {
        for divisor in [1.0, 3.0, -7.1].map(Exact::of) {
            for (odd_halves, expected) in [(1.0, 1.0), (3.0, 1.0 + 2.0 * f64::EPSILON)] {
                let tie = Exact::of(1.0).plus(&Exact::of(odd_halves * f64::EPSILON / 2.0));
                assert_eq!(tie.times(&divisor).rounded_quotient(&divisor), (expected, false));
            }
        }
    }
}
