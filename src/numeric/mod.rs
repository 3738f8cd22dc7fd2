//! The number types that the physics is generic over.
//!
//! | Trait | Can also | Types |
//! |---|---|---|
//! | [`Number`] | add and multiply | all of the below, and exact series |
//! | [`Real`] | divide, take roots and sines | the lanes, and dual numbers |
//! | [`Lanes`] | round, compare, load and store | `f64`, SIMD registers, [`Four`] of either |
//! | [`Vector`] | gather rows of a grid | what one register holds |
//!
//! Every operation on lanes is an exactly specified IEEE operation, so a lane's bits do not depend
//! on its type. Generic code is `#[inline(always)]`, closures too: only code that is inlined into
//! [`Simd::run`] is compiled with the processor's wide instructions.

pub(crate) mod dense;
mod dual;
mod four;
pub(crate) mod fourier;
mod fraction;
mod lanes;
mod line_map;
#[allow(unsafe_code)]
mod paging;
mod portable;
mod random;
mod simd;
#[allow(unsafe_code)]
pub(crate) mod system;
mod vec3;
#[allow(unsafe_code)]
mod windows;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod x86;

use std::ops::{Add, Div, Mul, Neg, Sub};

use nalgebra::Vector3;

pub(crate) use dual::Dual;
pub(crate) use four::Four;
pub use fraction::Fraction;
pub(crate) use lanes::{Kernel, Lanes, MAX_LANES, MAX_VECTOR, Quad, Spread, Vector};
pub(crate) use line_map::{LineMap, PANEL, Panel, Row};
pub(crate) use paging::{huge_zeros, prefetch};
pub(crate) use random::Random;
pub use simd::Simd;
pub(crate) use vec3::Vec3;
pub(crate) use windows::{Loadable, StencilShape, Stencilled, Windows};

/// A commutative ring: enough for a sphere's equation of motion and for every integrator.
pub(crate) trait Number:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    /// The type of what all particles share: the step, the drag rate, a scheme's coefficients.
    type Scalar: Scalar;

    fn splat(value: Self::Scalar) -> Self;

    /// `self · factor + term`, rounded once.
    fn mul_add(self, factor: Self, term: Self) -> Self;

    #[inline(always)]
    fn scale(self, factor: Self::Scalar) -> Self {
        self * Self::splat(factor)
    }

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(Self::Scalar::integer(0))
    }
}

/// A coefficient, worked out once for a whole run.
pub(crate) trait Scalar: Number<Scalar = Self> + Div<Output = Self> {
    fn integer(value: i32) -> Self;

    /// `exp(self) − 1`.
    fn exp_m1(self) -> Self;

    /// Σ selfⁿ/(n + `order`)!, of which exponential integrators are made.
    fn phi(self, order: i32) -> Self;

    /// φ₂/φ₁ − ½, in a form that does not cancel.
    fn phi_skew(self) -> Self {
        small_phi_skew(self)
    }
}

fn small_phi_skew<S: Scalar>(x: S) -> S {
    x * (x.phi(3) - x.phi(2) / S::integer(2)) / x.phi(1)
}

/// A floating-point number, or several.
pub(crate) trait Real: Number<Scalar = f64> + Div<Output = Self> {
    fn sqrt(self) -> Self;

    /// The sine and cosine of `2π · self`. Counting in turns makes the range reduction exact.
    fn sin_cos_turns(self) -> (Self, Self);

    /// Any function of one number, taken lane by lane.
    fn apply(self, function: impl Fn(f64) -> f64) -> Self;
}

/// `coefficients[0] + coefficients[1]·x + …` by Horner's rule.
#[inline(always)]
pub(crate) fn polynomial<T: Number<Scalar = f64>, const N: usize>(
    x: T,
    coefficients: [f64; N],
) -> T {
    let mut sum = T::splat(coefficients[N - 1]);
    for index in (0..N - 1).rev() {
        sum = sum.mul_add(x, T::splat(coefficients[index]));
    }
    sum
}

/// The Taylor series of [`Scalar::phi`], through the given power.
pub(crate) fn phi_series<S: Scalar>(x: S, order: i32, power: i32) -> S {
    let one = S::integer(1);
    (1..=power).rfold(one, |tail, n| one + tail * x / S::integer(n + order))
        / S::integer((1..=order).product())
}

/// `std::array::from_fn` for up to seven entries, and certain to be inlined.
#[inline(always)]
pub(crate) fn array<T: Number, const N: usize>(mut entry: impl FnMut(usize) -> T) -> [T; N] {
    let mut entries = [T::zero(); N];
    unrolled!(index in N, entries[index] = entry(index));
    entries
}

/// `unrolled!(index in COUNT, body)` runs the body for 0, 1, … up to the count (at most 7) with no loop,
/// so that the compiler sees constant indices, keeps small arrays in registers and drops the entries
/// that nobody reads.
macro_rules! unrolled {
    ($index:ident in $count:tt, $body:expr) => {
        $crate::numeric::each_turn::<$count>(
            #[inline(always)]
            |$index| $body,
        )
    };
}
pub(crate) use unrolled;

#[inline(always)]
pub(crate) fn each_turn<const COUNT: usize>(mut body: impl FnMut(usize)) {
    const { assert!(COUNT <= 7) };
    macro_rules! turns {
        ($($index:literal)*) => {$(if const { COUNT > $index } { body($index) })*};
    }
    turns!(0 1 2 3 4 5 6);
}

/// Gauss's three points from `from` to `to`, each with its share of the mean. It is exact up to degree five.
pub(crate) fn gauss_rule(from: f64, to: f64) -> [(f64, f64); 3] {
    let centre = from.midpoint(to);
    let reach = (to - from) * 0.15f64.sqrt();
    [(centre - reach, 5.0 / 18.0), (centre, 8.0 / 18.0), (centre + reach, 5.0 / 18.0)]
}

/// The lower and upper corner of the box around some points.
pub(crate) fn hull(points: &[Vector3<f64>]) -> (Vector3<f64>, Vector3<f64>) {
    points
        .iter()
        .fold((points[0], points[0]), |(low, high), point| (low.inf(point), high.sup(point)))
}

impl Number for f64 {
    type Scalar = f64;

    #[inline(always)]
    fn splat(value: f64) -> f64 {
        value
    }

    #[inline(always)]
    fn mul_add(self, factor: f64, term: f64) -> f64 {
        f64::mul_add(self, factor, term)
    }
}

impl Scalar for f64 {
    #[inline(always)]
    fn integer(value: i32) -> f64 {
        value.into()
    }

    fn exp_m1(self) -> f64 {
        libm::expm1(self)
    }

    fn phi_skew(self) -> f64 {
        if self.abs() < 1.0 { small_phi_skew(self) } else { self.phi(2) / self.phi(1) - 0.5 }
    }

    fn phi(self, order: i32) -> f64 {
        if self.abs() < 2.0 {
            return phi_series(self, order, 25);
        }
        (1..order)
            .fold((self.exp_m1() / self, 1.0), |(phi, factorial), n| {
                ((phi - 1.0 / factorial) / self, factorial * f64::from(n + 1))
            })
            .0
    }
}

/// One significant digit of 1, 2 or 5, and no more than `value`.
pub(crate) fn round_down(value: f64) -> f64 {
    let text = format!("{value:.12e}");
    let digit =
        [5, 2, 1].into_iter().find(|&digit| text.as_bytes()[0] >= b'0' + digit).unwrap_or(1);
    text.split_once('e')
        .and_then(|(_, power)| format!("{digit}e{power}").parse().ok())
        .unwrap_or(1.0)
}
