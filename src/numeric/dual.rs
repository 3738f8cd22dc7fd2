//! Dual numbers: a value and its derivative along one direction.

use std::f64::consts::TAU;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Number, Real};

#[derive(Clone, Copy)]
pub(crate) struct Dual<T> {
    pub value: T,
    pub slope: T,
}

impl<T: Number> Add for Dual<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Dual { value: self.value + other.value, slope: self.slope + other.slope }
    }
}

impl<T: Number> Sub for Dual<T> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Dual { value: self.value - other.value, slope: self.slope - other.slope }
    }
}

impl<T: Number> Neg for Dual<T> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Dual { value: -self.value, slope: -self.slope }
    }
}

impl<T: Number> Mul for Dual<T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let slope = self.value.mul_add(other.slope, self.slope * other.value);
        Dual { value: self.value * other.value, slope }
    }
}

impl<T: Real> Div for Dual<T> {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let value = self.value / other.value;
        Dual { value, slope: (self.slope - value * other.slope) / other.value }
    }
}

impl<T: Number> Number for Dual<T> {
    type Scalar = T::Scalar;

    #[inline(always)]
    fn splat(value: T::Scalar) -> Self {
        Dual { value: T::splat(value), slope: T::zero() }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        let slope = self.value.mul_add(factor.slope, self.slope.mul_add(factor.value, term.slope));
        Dual { value: self.value.mul_add(factor.value, term.value), slope }
    }

    #[inline(always)]
    fn scale(self, factor: T::Scalar) -> Self {
        Dual { value: self.value.scale(factor), slope: self.slope.scale(factor) }
    }
}

impl<T: Real> Real for Dual<T> {
    #[inline(always)]
    fn sqrt(self) -> Self {
        let value = self.value.sqrt();
        Dual { value, slope: self.slope / (value + value) }
    }

    /// The derivative is a central difference.
    fn apply(self, function: impl Fn(f64) -> f64) -> Self {
        let derivative = |x: f64| {
            let offset = 6e-6 * if x == 0.0 { 1.0 } else { x.abs() };
            (function(x + offset) - function(x - offset)) / (2.0 * offset)
        };
        Dual {
            value: self.value.apply(&function),
            slope: self.slope * self.value.apply(derivative),
        }
    }

    #[inline(always)]
    fn sin_cos_turns(self) -> (Self, Self) {
        let (sine, cosine) = self.value.sin_cos_turns();
        let rate = self.slope.scale(TAU);
        (Dual { value: sine, slope: cosine * rate }, Dual { value: cosine, slope: -sine * rate })
    }
}
