//! Kinematic turbulence: random Fourier modes with Kolmogorov's spectrum, after Fung and others (1992).

use std::f64::consts::TAU;

use nalgebra::Vector3;

use super::{Fluid, Formula, flow_from_formula};
use crate::error::{Error, Result, not_negative};
use crate::numeric::{Random, Real, Vec3, Vector};

const MODES_IN_A_SHELL: usize = 6;

#[derive(Clone, Debug, PartialEq)]
struct Mode {
    wave: [f64; 3],
    cosine: [f64; 3],
    sine: [f64; 3],
    /// Turns per unit time, at an unsteadiness of one.
    frequency: f64,
}

/// A random flow with a −5/3 spectrum: periodic in the unit cube, unsteady, exactly divergence-free,
/// and with a root mean square speed of one.
///
/// Shell n holds six modes with whole wave numbers of length near n, and energy Eₙ ∝ n^(−5/3). Each
/// oscillates at the unsteadiness times the turnover rate 2πn·√(n·Eₙ) of its eddies. It has the
/// scales of turbulence, but no cascade, intermittency or sweeping of small eddies by large ones.
#[derive(Clone, Debug, PartialEq)]
pub struct KinematicTurbulence {
    modes: Vec<Mode>,
    unsteadiness: f64,
}

impl KinematicTurbulence {
    /// The flow with wave numbers from 1 to `shells`, and an unsteadiness of ½.
    pub fn new(shells: usize, seed: u64) -> Result<Self> {
        if !(1..=256).contains(&shells) {
            return Err(Error::invalid("shells", shells, "it must be from 1 to 256"));
        }
        let spectrum = |shell: usize| libm::pow(shell as f64, -5.0 / 3.0);
        let total = (1..=shells).map(spectrum).sum::<f64>();
        let mut modes = Vec::<Mode>::new();
        for shell in 1..=shells {
            let mut random = Random::new(seed, Random::MODES, shell as u64);
            let energy = 0.5 * spectrum(shell) / total;
            let size = shell as f64;
            while modes.len() < shell * MODES_IN_A_SHELL {
                let wave =
                    Vector3::from_fn(|_, _| (random.uniform() * (2.0 * size + 1.0)).floor() - size);
                if wave.norm().round() != size
                    || modes.iter().any(|mode| [wave, -wave].contains(&mode.wave.into()))
                {
                    continue;
                }
                let first = wave.cross(&Vector3::ith(wave.iamin(), 1.0)).normalize();
                let second = wave.normalize().cross(&first);
                let [cosine, sine] = [(); 2].map(|()| {
                    let (along, across) = random.uniform().sin_cos_turns();
                    ((first * along + second * across)
                        * (2.0 * energy / MODES_IN_A_SHELL as f64).sqrt())
                    .into()
                });
                modes.push(Mode {
                    wave: wave.into(),
                    cosine,
                    sine,
                    frequency: size * (size * energy).sqrt(),
                });
            }
        }
        Ok(KinematicTurbulence { modes, unsteadiness: 0.5 })
    }

    /// The same modes, oscillating faster or more slowly. Zero freezes the flow.
    pub fn with_unsteadiness(self, unsteadiness: f64) -> Result<Self> {
        Ok(KinematicTurbulence {
            unsteadiness: not_negative("unsteadiness", unsteadiness)?,
            ..self
        })
    }

    /// The time scale of the smallest eddies, 1/√⟨‖∇u‖²⟩. Clustering is strongest for a Stokes number near it.
    pub fn kolmogorov_time(&self) -> f64 {
        let squares = self.modes.iter().map(|mode| {
            Vector3::from(mode.wave).norm_squared() * Vector3::from(mode.cosine).norm_squared()
        });
        1.0 / (TAU * squares.sum::<f64>().sqrt())
    }

    /// The shortest period of any mode; infinite if the flow is frozen.
    pub(crate) fn shortest_period(&self) -> f64 {
        1.0 / (self.unsteadiness * self.modes.iter().map(|mode| mode.frequency).fold(0.0, f64::max))
    }
}

impl Formula for KinematicTurbulence {
    #[inline(always)]
    fn at<V: Vector, const GRADIENT: bool>(&self, position: Vec3<V>, time: f64) -> Fluid<V> {
        let mut fluid = Fluid::without_gradient(Vec3([V::zero(); 3]));
        for mode in &self.modes {
            let wave = Vec3::splat(mode.wave);
            let a = Vec3::splat(mode.cosine);
            let b = Vec3::splat(mode.sine);
            let (sine, cosine) = (wave.dot(position)
                + V::splat(mode.frequency * self.unsteadiness * time))
            .sin_cos_turns();
            fluid.velocity = a.mul_add(cosine, b.mul_add(sine, fluid.velocity));
            if GRADIENT {
                let slope = a.mul_add(sine.scale(-TAU), b * cosine.scale(TAU));
                let [u, v, w] = fluid.gradient;
                fluid.gradient = [
                    wave.mul_add(slope[0], u),
                    wave.mul_add(slope[1], v),
                    wave.mul_add(slope[2], w),
                ];
            }
        }
        fluid
    }
}

flow_from_formula!(
    KinematicTurbulence,
    |flow, batch| batch.fill(flow);
    rate: |flow, batch, during| batch.fill_with_difference(|batch| batch.fill(flow), during)
);
