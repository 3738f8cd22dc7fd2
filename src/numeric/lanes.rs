//! Numbers that hold one value for each of several particles.

use std::ops::Div;

use super::{Number, Real, polynomial};

/// The most lanes that a [`Vector`] has.
pub(crate) const MAX_VECTOR: usize = 8;
/// The most lanes that any type has.
pub(crate) const MAX_LANES: usize = 4 * MAX_VECTOR;

/// Adding 1.5·2⁵² rounds a number to an integer, and leaves that in the low bits.
pub(super) const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// Chebyshev fits in r² on |r| ≤ ¼, of sin(2πr)/r and of cos(2πr), both good to 2·10⁻¹⁷.
const SINE: [f64; 9] = [
    std::f64::consts::TAU,
    -41.341702240399755,
    81.60524927607362,
    -76.70585975282492,
    42.058693925428685,
    -15.0946416761179,
    3.8199280942271643,
    -0.7177337921413454,
    0.10089695501646812,
];
const COSINE: [f64; 9] = [
    1.0,
    -19.739208802178716,
    64.93939402266777,
    -85.45681720652034,
    60.24464134967237,
    -26.4262553864964,
    7.903488624557531,
    -1.7134856385866277,
    0.2730491551892733,
];

/// `WIDTH` independent `f64`s.
pub(crate) trait Lanes: Number<Scalar = f64> + Div<Output = Self> {
    const WIDTH: usize;

    /// The first `WIDTH` values.
    fn load(values: &[f64]) -> Self;
    fn store(self, values: &mut [f64]);
    fn floor(self) -> Self;
    fn root(self) -> Self;
    /// `if self > bound { self } else { bound }`, so a NaN becomes `bound`.
    fn at_least(self, bound: Self) -> Self;
    /// `if self < bound { self } else { bound }`.
    fn at_most(self, bound: Self) -> Self;
    /// Changes the sign where the lowest bit of `parity` is set.
    fn negate_where_odd(self, parity: Self) -> Self;
}

/// A vector's lanes in memory, from where each can be spread over a quad by a plain load.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Spread([f64; MAX_VECTOR]);

impl Spread {
    #[inline(always)]
    pub(crate) fn of<V: Vector>(vector: V) -> Self {
        Spread(vector.to_array())
    }

    #[inline(always)]
    pub(crate) fn splat<L: Lanes>(&self, lane: usize) -> L {
        L::splat(self.0[lane])
    }
}

/// Four neighbouring values of one particle's stencil.
pub(crate) trait Quad: Lanes {
    fn widen(values: &[f32]) -> Self;
}

/// One register of particles.
pub(crate) trait Vector: Lanes {
    type Quad: Quad;

    /// Turns one quad for each particle into four vectors of particles.
    fn transpose(quad: impl FnMut(usize) -> Self::Quad) -> [Self; 4];

    #[inline(always)]
    fn to_array(self) -> [f64; MAX_VECTOR] {
        let mut values = [0.0; MAX_VECTOR];
        self.store(&mut values);
        values
    }
}

/// Work that is written once and compiled for every [`Simd`](super::Simd) level.
pub(crate) trait Kernel {
    type Output;

    /// Implementations must be `#[inline(always)]`.
    fn run<V: Vector>(self) -> Self::Output;
}

impl<L: Lanes> Real for L {
    #[inline(always)]
    fn sqrt(self) -> Self {
        self.root()
    }

    #[inline(always)]
    fn apply(self, function: impl Fn(f64) -> f64) -> Self {
        let mut lanes = [0.0; MAX_LANES];
        self.store(&mut lanes);
        for lane in &mut lanes[..L::WIDTH] {
            *lane = function(*lane);
        }
        L::load(&lanes)
    }

    #[inline(always)]
    fn sin_cos_turns(self) -> (Self, Self) {
        let shifted = self.mul_add(L::splat(2.0), L::splat(ROUNDER));
        let half_turns = shifted - L::splat(ROUNDER);
        let rest = half_turns.mul_add(L::splat(-0.5), self);
        let square = rest * rest;
        let sine = polynomial(square, SINE) * rest;
        let cosine = polynomial(square, COSINE);
        (sine.negate_where_odd(shifted), cosine.negate_where_odd(shifted))
    }
}

impl Lanes for f64 {
    const WIDTH: usize = 1;

    #[inline(always)]
    fn load(values: &[f64]) -> f64 {
        values[0]
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        values[0] = self;
    }

    #[inline(always)]
    fn floor(self) -> f64 {
        f64::floor(self)
    }

    #[inline(always)]
    fn root(self) -> f64 {
        f64::sqrt(self)
    }

    #[inline(always)]
    fn at_least(self, bound: f64) -> f64 {
        if self > bound { self } else { bound }
    }

    #[inline(always)]
    fn at_most(self, bound: f64) -> f64 {
        if self < bound { self } else { bound }
    }

    #[inline(always)]
    fn negate_where_odd(self, parity: f64) -> f64 {
        f64::from_bits(self.to_bits() ^ (parity.to_bits() << 63))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sine_and_cosine_are_good_to_rounding() {
        for index in -40_000..40_000 {
            let turns = f64::from(index) / 8191.0;
            let angle = std::f64::consts::TAU * (turns - turns.round());
            let (sine, cosine) = turns.sin_cos_turns();
            assert!((sine - libm::sin(angle)).abs() < 7e-16, "sine of {turns}");
            assert!((cosine - libm::cos(angle)).abs() < 7e-16, "cosine of {turns}");
        }
    }
}
