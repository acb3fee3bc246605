//! Dual numbers, which carry their derivatives in space: forward automatic differentiation.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::geometry::Point;

/// The value of a function at a point, with its gradient there.
#[derive(Clone, Copy, Debug)]
pub struct Dual {
    pub value: f64,
    pub gradient: Point,
}

impl Dual {
    pub fn constant(value: f64) -> Self {
        Self::linear(value, Point::ZERO)
    }

    pub fn linear(value: f64, gradient: Point) -> Self {
        Self { value, gradient }
    }

    /// The chain rule: a function of this one, given by its value and its derivative here.
    pub fn chained(self, value: f64, slope: f64) -> Self {
        Self { value, gradient: self.gradient * slope }
    }

    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        self.chained(root, 0.5 / root)
    }

    /// The cosine and the sine of radians.
    pub fn cos_sin(self) -> [Self; 2] {
        let (sine, cosine) = self.value.sin_cos();
        [self.chained(cosine, -sine), self.chained(sine, cosine)]
    }

    /// The length of a vector. At zero, where it has no derivative, it is taken along the first axis.
    pub fn length<const N: usize>(vector: [Self; N]) -> Self {
        let square = vector.into_iter().fold(Self::constant(0.0), |sum, part| sum + part * part);
        if square.value == 0.0 { vector[0] } else { square.sqrt() }
    }
}

impl Default for Dual {
    fn default() -> Self {
        Self::constant(0.0)
    }
}

impl Add for Dual {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, gradient: self.gradient + other.gradient }
    }
}

impl Add<f64> for Dual {
    type Output = Self;

    fn add(self, constant: f64) -> Self {
        Self { value: self.value + constant, ..self }
    }
}

impl Neg for Dual {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Sub for Dual {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Sub<f64> for Dual {
    type Output = Self;

    fn sub(self, constant: f64) -> Self {
        self + -constant
    }
}

impl Mul<f64> for Dual {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, gradient: self.gradient * factor }
    }
}

impl Mul for Dual {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { value: self.value * other.value, gradient: self.gradient * other.value + other.gradient * self.value }
    }
}

impl Div for Dual {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let inverse = other.value.recip();
        self * other.chained(inverse, -inverse * inverse)
    }
}
