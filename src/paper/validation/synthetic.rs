//! Random clouds whose collision kernel, or tumbling rate, is known. Times are in Kolmogorov times.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;
use serde::Serialize;

use crate::error::{Result, choose};
use crate::numeric::Random;
use crate::statistics::{Encounters, Measured, Region, TimeMean, Turning};
use crate::{Cloud, Flow, Integrator, Particle, Simulation};

/// A measurement agrees if it is within so many standard errors.
const STANDARD_ERRORS: f64 = 3.0;

type Measure = fn(u64) -> Result<(f64, Measured)>;

/// Each with its name and its description.
const CLOUDS: [(&str, &str, Measure); 3] = [
    (
        "saffman-turner",
        "Saffman and Turner's kernel, over R³: tracers in Gaussian gradients",
        saffman_turner,
    ),
    (
        "abrahamson",
        "Abrahamson's kernel, over R²: two clouds with independent Gaussian velocities",
        abrahamson,
    ),
    (
        "tumbling",
        "Mean square tumbling rate: rods of aspect ratio 5 in Gaussian gradients",
        tumbling,
    ),
];

/// A statistic as `stats` measures it, beside its closed form.
#[derive(Clone, Debug, Serialize)]
pub struct Synthetic {
    /// A short name.
    pub name: &'static str,
    title: &'static str,
    /// The closed form.
    pub known: f64,
    /// The measurement.
    pub found: f64,
    /// Its standard error.
    pub error: f64,
    standard_errors: f64,
    /// Whether they agree.
    pub passes: bool,
}

impl Synthetic {
    /// Measures the cloud that has this name.
    pub fn named(name: &str, seed: u64) -> Result<Self> {
        let (name, title, measure) = choose("cloud", name, CLOUDS.map(|cloud| (cloud.0, cloud)))?;
        let (known, Measured { value, error }) = measure(seed)?;
        let passes = (value - known).abs() <= STANDARD_ERRORS * error;
        Ok(Synthetic {
            name,
            title,
            known,
            found: value,
            error,
            standard_errors: STANDARD_ERRORS,
            passes,
        })
    }

    pub(crate) fn all(seed: u64) -> Result<Vec<Self>> {
        CLOUDS.iter().map(|(name, ..)| Self::named(name, seed)).collect()
    }
}

/// Isotropic and free of divergence, with ⟨S:S⟩ = ⟨Ω:Ω⟩ = ½.
fn gaussian_gradient(seed: u64, index: u64) -> Matrix3<f64> {
    let mut random = Random::new(seed, Random::VELOCITY, index);
    let any = Matrix3::from_fn(|_, _| random.normal());
    let strain = any.symmetric_part() - Matrix3::identity() * any.trace() / 3.0;
    strain / 10f64.sqrt() + (any - any.symmetric_part()) / 6f64.sqrt()
}

fn uniform_cloud(ids: std::ops::Range<u64>, seed: u64) -> Result<Cloud> {
    Cloud::in_box(ids, [0.5; 3], [1.0; 3], seed)
}

/// Each frame is a uniform cloud in a linear flow of its own.
fn saffman_turner(seed: u64) -> Result<(f64, Measured)> {
    const FRAMES: u64 = 2000;
    const COUNT: u64 = 400;
    const CONTACT: f64 = 0.1;
    let region = Region::new([0.0; 3], [1.0; 3], [false; 3])?;
    let kernel = |frame: u64| {
        let gradient = gaussian_gradient(seed, frame);
        let cloud = uniform_cloud(frame * COUNT..(frame + 1) * COUNT, seed)?;
        let velocities: Vec<_> =
            cloud.positions().iter().map(|position| gradient * position).collect();
        Ok(Encounters::within(CONTACT, &cloud.with_velocities(velocities)?, &region)?.kernel)
    };
    let mut mean = TimeMean::default();
    for kernel in (0..FRAMES).into_par_iter().map(kernel).collect::<Result<Vec<_>>>()? {
        mean.add(kernel.times(1.0 / (CONTACT * CONTACT * CONTACT)), 1.0);
    }
    Ok(((8.0 * PI / 15.0).sqrt(), mean.mean().unwrap_or_default()))
}

fn abrahamson(seed: u64) -> Result<(f64, Measured)> {
    const COUNT: u64 = 40_000;
    const CONTACT: f64 = 0.02;
    const SPREADS: [f64; 2] = [1.0, 0.5];
    let cloud = |kind: u64| {
        let mut random = Random::new(seed, Random::VELOCITY, kind);
        let velocities =
            (0..COUNT).map(|_| Vector3::from_fn(|_, _| random.normal() * SPREADS[kind as usize]));
        uniform_cloud(kind * COUNT..(kind + 1) * COUNT, seed)?.with_velocities(velocities)
    };
    let found = Encounters::between(CONTACT, &cloud(0)?, &cloud(1)?, &Region::unit_cube())?;
    let known = (8.0 * PI * (SPREADS[0] * SPREADS[0] + SPREADS[1] * SPREADS[1])).sqrt();
    Ok((known, found.kernel.times(1.0 / (CONTACT * CONTACT))))
}

/// A fluid at rest, with a gradient of its own at each whole number along x.
struct Gradients(u64);

impl Flow for Gradients {
    fn velocity(&self, _: Vector3<f64>, _: f64) -> Vector3<f64> {
        Vector3::zeros()
    }

    fn gradient(&self, position: Vector3<f64>, _: f64) -> Matrix3<f64> {
        gaussian_gradient(self.0, position.x as u64)
    }
}

fn tumbling(seed: u64) -> Result<(f64, Measured)> {
    const RATIO: f64 = 5.0;
    let cloud = Cloud::at((0..50_000).map(|index| [f64::from(index), 0.0, 0.0]))?;
    let simulation = Simulation::new(
        Gradients(seed),
        Particle::spheroid(0.0, RATIO)?,
        Integrator::rk4(),
        1.0,
        &cloud,
    )?;
    let shape = (RATIO * RATIO - 1.0) / (RATIO * RATIO + 1.0);
    Ok((
        1.0 / 6.0 + shape * shape / 10.0,
        Turning::of(&simulation.with_fluid_velocity()?.cloud())?.tumbling,
    ))
}
