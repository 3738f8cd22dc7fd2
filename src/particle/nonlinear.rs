//! Schiller and Naumann's drag, on any number type.

use crate::numeric::{Real, Vec3, polynomial};

const POWER: f64 = 0.687;

#[derive(Clone, Copy)]
pub(crate) struct SchillerNaumann {
    pub reynolds_per_speed: f64,
}

/// x^0.687 to twelve digits, for x from 10⁻⁸ to 10⁸. Below that it is too small to matter.
///
/// Vectors have no power function, but they have square roots, which give x^(11/16). What is left is so
/// near to one that two short series give it.
#[inline(always)]
fn power<T: Real>(x: T) -> T {
    let half = x.sqrt();
    let eighth = half.sqrt().sqrt();
    let sixteenth = eighth.sqrt();
    let root = sixteenth.sqrt().sqrt();
    let one = T::splat(1.0);
    let ratio = (root - one) / (root + one);
    let logarithm =
        ratio * polynomial(ratio * ratio, [1.0, 3.0, 5.0, 7.0, 9.0, 11.0].map(|odd| 128.0 / odd));
    let rest = polynomial(
        logarithm.scale(POWER - 11.0 / 16.0),
        [1.0, 1.0, 2.0, 6.0, 24.0].map(f64::recip),
    );
    half * eighth * sixteenth * rest
}

/// The length of a vector. The tiny term keeps its derivative finite at zero.
#[inline(always)]
pub(crate) fn length<T: Real>(vector: Vec3<T>) -> T {
    (vector.dot(vector) + T::splat(1e-200)).sqrt()
}

impl SchillerNaumann {
    /// The drag over Stokes's, less one.
    #[inline(always)]
    pub(crate) fn excess<T: Real>(self, speed: T) -> T {
        power(speed.scale(self.reynolds_per_speed)).scale(0.15)
    }

    /// The speed s for which s·(1 + `weight`·excess) is `linear`, by Newton's method from `guess`.
    #[inline(always)]
    pub(crate) fn balance<T: Real>(self, linear: T, weight: T, guess: T, iterations: u32) -> T {
        let mut speed = guess;
        for _ in 0..iterations {
            let excess = weight * self.excess(speed);
            speed = (linear + (speed * excess).scale(POWER))
                / (T::splat(1.0) + excess.scale(1.0 + POWER));
        }
        speed
    }
}
