//! Arithmetic that formulas are written in once, and its quick form: doubles with a running error bound.

use super::Point;

/// Half the spacing of doubles at 1: the relative error of one rounded operation.
pub const ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// More than underflow can add to a determinant of coordinates up to 1e60, which is the most that a file may hold.
pub const UNDERFLOW: f64 = 1e-250;

/// A ring that holds every double.
pub trait Number: Sized {
    fn of(value: f64) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;

    #[inline]
    fn difference(first: f64, second: f64) -> Self {
        Self::of(first).minus(&Self::of(second))
    }
}

#[inline(always)]
pub fn offset<N: Number>(head: Point, tail: Point) -> [N; 3] {
    [N::difference(head.x, tail.x), N::difference(head.y, tail.y), N::difference(head.z, tail.z)]
}

/// `a·d − b·c`.
#[inline(always)]
pub fn determinant<N: Number>([a, b]: [&N; 2], [c, d]: [&N; 2]) -> N {
    a.times(d).minus(&b.times(c))
}

#[inline(always)]
pub fn cross<N: Number>([a, b, c]: &[N; 3], [x, y, z]: &[N; 3]) -> [N; 3] {
    [determinant([b, c], [y, z]), determinant([c, a], [z, x]), determinant([a, b], [x, y])]
}

#[inline(always)]
pub fn dot<N: Number>([a, b, c]: &[N; 3], [x, y, z]: &[N; 3]) -> N {
    a.times(x).plus(&b.times(y)).plus(&c.times(z))
}

#[inline(always)]
pub fn normal<N: Number>([a, b, c]: [Point; 3]) -> [N; 3] {
    cross(&offset(b, a), &offset(c, a))
}

/// A value that is within `error` of the truth, but for the rounding of `error` itself, which users allow for.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub error: f64,
}

impl Estimate {
    #[inline]
    fn rounded(value: f64, inherited: f64) -> Self {
        Self { value, error: inherited + ROUNDOFF * value.abs() }
    }

    /// The quotient; its error is infinite if the divisor is too uncertain.
    #[inline]
    pub fn over(self, divisor: Self) -> Self {
        let value = self.value / divisor.value;
        let least = divisor.value.abs() - 2.0 * divisor.error;
        let error = if least > 0.0 { (self.error + value.abs() * divisor.error) / least } else { f64::INFINITY };
        Self::rounded(value, error)
    }
}

impl Number for Estimate {
    #[inline]
    fn of(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        Self::rounded(self.value + other.value, self.error + other.error)
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        Self::rounded(self.value - other.value, self.error + other.error)
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        // The constant covers a product that underflows, and keeps later products clear of slow subnormal numbers.
        let inherited = self.error * (other.value.abs() + other.error) + other.error * self.value.abs() + 1e-150;
        Self::rounded(self.value * other.value, inherited)
    }
}
