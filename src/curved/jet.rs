//! Numbers that carry their first and second derivatives in space: forward automatic differentiation.

use std::ops::{Add, Div, Mul, Neg, Sub};

use glam::DMat3;

use crate::geometry::Point;

/// The value of a function at a point, with its gradient and its Hessian there.
#[derive(Clone, Copy, Debug)]
pub struct Jet {
    pub value: f64,
    pub gradient: Point,
    pub hessian: DMat3,
}

pub fn outer_product(column: Point, row: Point) -> DMat3 {
    DMat3::from_cols(column * row.x, column * row.y, column * row.z)
}

impl Jet {
    pub fn constant(value: f64) -> Self {
        Self::linear(value, Point::ZERO)
    }

    pub fn linear(value: f64, gradient: Point) -> Self {
        Self { value, gradient, hessian: DMat3::ZERO }
    }

    /// The chain rule: a function of this one, given by its value and its two derivatives here.
    pub fn chained(self, [value, slope, bend]: [f64; 3]) -> Self {
        let hessian = self.hessian * slope + outer_product(self.gradient, self.gradient) * bend;
        Self { value, gradient: self.gradient * slope, hessian }
    }

    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        self.chained([root, 0.5 / root, -0.25 / (root * self.value)])
    }

    /// The cosine and the sine of radians.
    pub fn cos_sin(self) -> [Self; 2] {
        let (sine, cosine) = self.value.sin_cos();
        [self.chained([cosine, -sine, -cosine]), self.chained([sine, cosine, -sine])]
    }

    /// The length of a vector. At zero, where it has no derivative, it is taken along the first axis.
    pub fn length<const N: usize>(vector: [Self; N]) -> Self {
        let square = vector.into_iter().fold(Self::constant(0.0), |sum, part| sum + part * part);
        if square.value == 0.0 { vector[0] } else { square.sqrt() }
    }
}

impl Default for Jet {
    fn default() -> Self {
        Self::constant(0.0)
    }
}

impl Add for Jet {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            gradient: self.gradient + other.gradient,
            hessian: self.hessian + other.hessian,
        }
    }
}

impl Add<f64> for Jet {
    type Output = Self;

    fn add(self, constant: f64) -> Self {
        Self { value: self.value + constant, ..self }
    }
}

impl Neg for Jet {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Sub for Jet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Sub<f64> for Jet {
    type Output = Self;

    fn sub(self, constant: f64) -> Self {
        self + -constant
    }
}

impl Mul<f64> for Jet {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, gradient: self.gradient * factor, hessian: self.hessian * factor }
    }
}

impl Mul for Jet {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let mixed = outer_product(self.gradient, other.gradient);
        Self {
            value: self.value * other.value,
            gradient: self.gradient * other.value + other.gradient * self.value,
            hessian: self.hessian * other.value + other.hessian * self.value + mixed + mixed.transpose(),
        }
    }
}

impl Div for Jet {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let inverse = other.value.recip();
        self * other.chained([inverse, -inverse * inverse, 2.0 * inverse.powi(3)])
    }
}
