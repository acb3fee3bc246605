//! The answer of a predicate.

use std::ops::{Mul, Neg};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(i8)]
pub enum Sign {
    Negative = -1,
    Zero = 0,
    Positive = 1,
}

impl Sign {
    #[inline]
    pub fn of(value: f64) -> Self {
        Self::from_integer(i8::from(value > 0.0) - i8::from(value < 0.0))
    }

    /// The sign of a value known only to within `error`, if that settles it. It is never zero.
    #[inline]
    pub fn beyond(value: f64, error: f64) -> Option<Self> {
        (value.abs() > error).then_some(if value > 0.0 { Self::Positive } else { Self::Negative })
    }

    #[inline]
    fn from_integer(value: i8) -> Self {
        match value {
            0 => Self::Zero,
            1 => Self::Positive,
            _ => Self::Negative,
        }
    }

    /// This sign, or the tie-break if it is zero.
    #[inline]
    pub fn or(self, tie_break: impl FnOnce() -> Self) -> Self {
        if self == Self::Zero { tie_break() } else { self }
    }

    pub fn ordering(self) -> std::cmp::Ordering {
        self.cmp(&Self::Zero)
    }
}

impl Neg for Sign {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::from_integer(-(self as i8))
    }
}

impl Mul for Sign {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::from_integer(self as i8 * other as i8)
    }
}
