//! A spheroid's resistance, from its aspect ratio.

use std::f64::consts::PI;

use super::DragRates;
use crate::error::{Error, Result, positive};

/// The constants of a spheroid with semi-axes (1, 1, λ): the paper's Table 9, corrected.
///
/// With Δ(s) = (1 + s)·√(λ² + s), each is λ times an integral over s from 0 to ∞.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// λ.
    pub aspect_ratio: f64,
    /// χ₀, from 1/Δ.
    pub chi: f64,
    /// α₀ = β₀, from 1/((1 + s)·Δ).
    pub alpha: f64,
    /// γ₀, from 1/((λ² + s)·Δ).
    pub gamma: f64,
}

impl Shape {
    /// The constants for an aspect ratio from 10⁻⁶ to 10⁶.
    pub fn new(aspect_ratio: f64) -> Result<Self> {
        let ratio = positive("aspect_ratio", aspect_ratio)?;
        if !(1e-6..=1e6).contains(&ratio) {
            return Err(Error::invalid(
                "aspect_ratio",
                format_args!("{ratio:e}"),
                "it must be from 1e-6 to 1e6",
            ));
        }
        // The squared eccentricity, negative for a disk. χ₀/2 = artanh(e)/e = Σ e²ⁿ/(2n + 1).
        let excess = (ratio - 1.0) * (ratio + 1.0);
        let e2 = excess / (ratio * ratio);
        if e2.abs() < 0.5 {
            // The closed forms cancel near a sphere, so sum (χ₀/2 − 1)/e² instead.
            let tail = (0..60).rfold(0.0, |sum, n| sum * e2 + 1.0 / f64::from(2 * n + 3));
            let gamma = 2.0 * tail / (ratio * ratio);
            return Ok(Shape {
                aspect_ratio,
                chi: 2.0 + 2.0 * e2 * tail,
                alpha: 1.0 - gamma / 2.0,
                gamma,
            });
        }
        let angle = if ratio > 1.0 { libm::acosh(ratio) } else { libm::acos(ratio) };
        let chi = 2.0 * ratio * angle / excess.abs().sqrt();
        Ok(Shape {
            aspect_ratio,
            chi,
            alpha: (ratio * ratio - chi / 2.0) / excess,
            gamma: (chi - 2.0) / excess,
        })
    }

    /// The resistance to sliding across the symmetry axis and along it: K_xx and K_zz, 6π for a sphere.
    pub fn resistance(&self) -> (f64, f64) {
        let Shape { aspect_ratio: ratio, chi, alpha, gamma } = *self;
        (16.0 * PI * ratio / (chi + alpha), 16.0 * PI * ratio / (chi + ratio * ratio * gamma))
    }

    /// F in the torque of the fluid's inertia, F·ρ·a³·(n·w)(n × w) for the longest semi-axis a, the symmetry
    /// axis n and the slip w (Dabade, Marath and Subramanian, 2015). It is zero for a sphere.
    pub fn inertial_torque(&self) -> f64 {
        let ratio = self.aspect_ratio;
        let e2 = (ratio - 1.0) * (ratio + 1.0) / (ratio * ratio);
        // Everything is a series in e², so that near a sphere the terms that cancel can be left out.
        // Elsewhere χ₀/2 stands for the whole of its series.
        let is_round = e2.abs() < 0.5;
        let half_chi: Vec<f64> = if is_round {
            (0..80).map(|n| 1.0 / f64::from(2 * n + 1)).collect()
        } else {
            vec![self.chi / 2.0]
        };
        let in_half_chi = |coefficients: &[&[f64]], cancelled: usize| {
            let mut sum = vec![0.0; 64];
            for own in coefficients.iter().rev() {
                let term = |power: usize| {
                    let product =
                        half_chi.iter().zip(sum[..=power].iter().rev()).map(|(a, b)| a * b);
                    product.sum::<f64>() + own.get(power).unwrap_or(&0.0)
                };
                sum = (0..sum.len()).map(term).collect();
            }
            sum[if is_round { cancelled } else { 0 }..]
                .iter()
                .rfold(0.0, |value, term| value * e2 + term)
        };
        let above: [&[f64]; 3] = [
            &[-420.0, -2240.0, -4249.0, 2152.0],
            &[420.0, 3360.0, 1890.0, -1470.0],
            &[0.0, -1260.0, 1995.0, -2730.0, 1995.0],
        ];
        let first = in_half_chi(&[&[-1.0], &[1.0, 1.0]], 1);
        let second = in_half_chi(&[&[-1.0], &[1.0, -3.0]], 1);
        let factor = PI * in_half_chi(&above, 3) / (315.0 * first * first * second);
        factor * libm::pow(ratio.min(1.0), 3.0)
    }

    /// The rates of relaxation at a Stokes number of one.
    pub(super) fn drag_rates(&self) -> DragRates<f64> {
        let Shape { aspect_ratio: ratio, chi, alpha, gamma } = *self;
        // 6πλ·St₀, with St = St₀·χ₀/2.
        let mass = 12.0 * PI * ratio / chi;
        let (across, along) = self.resistance();
        let torque = |denominator: f64| 16.0 * PI * ratio / (3.0 * denominator);
        let tumble = 5.0 * torque(alpha + ratio * ratio * gamma);
        let spin = 2.5 * torque(alpha);
        [across, along, tumble, spin].map(|resistance| resistance / mass)
    }
}
