//! The Stokes number that each integrator really simulates, read off from a sphere in a rigid vortex.

use nalgebra::Complex;
use serde::Serialize;

use crate::error::Result;
use crate::paper::by_name;
use crate::{Cloud, Integrator, LinearFlow, Particle, Simulation, Vector3};

/// The fluid turns by one radian in a unit of time.
const STEP: f64 = 0.05;
const STOKES: [f64; 7] = [3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3];
/// A simulated Stokes number within this share of the true one is right.
const TOLERANCE: f64 = 0.1;

/// The rate at which a sphere spirals out: the real part of the root of τs² + s = i that is near i.
fn true_growth(stokes: f64) -> f64 {
    let square = Complex::new(1.0, 4.0 * stokes);
    let root = ((square.norm_sqr().sqrt() + square.re) / 2.0).sqrt();
    (root - 1.0) / (2.0 * stokes)
}

/// The Stokes number whose true rate is the one that `integrator` gives.
fn simulated_stokes(integrator: &Integrator, stokes: f64) -> Result<f64> {
    let vortex = LinearFlow::new(Vector3::zeros(), Vector3::z().cross_matrix())?;
    let cloud = Cloud::at([Vector3::x()])?;
    let mut simulation =
        Simulation::new(vortex, Particle::sphere(stokes)?, integrator.clone(), STEP, &cloud)?;
    // The first stretch lets the sphere forget its start.
    let path = simulation.record(20.0, (10.0 / STEP).round() as u64)?.path(0);
    let growth = libm::log(path[2].norm() / path[1].norm()) / 10.0;
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if true_growth(middle) < growth => (middle, high),
        middle => (low, middle),
    };
    Ok((0..30).fold((0.0, 1.0), halve).0)
}

#[derive(Serialize)]
pub(crate) struct Simulated {
    #[serde(serialize_with = "by_name")]
    pub integrator: Integrator,
    /// The true Stokes numbers, and the simulated ones.
    pub points: Vec<(f64, f64)>,
    /// The least true one from which on all are right.
    right_from: Option<f64>,
    /// For a splitting, the share of the step that the simulated one never falls below.
    floor: Option<f64>,
}

#[derive(Serialize)]
pub(crate) struct Vortex {
    pub step: f64,
    tolerance: f64,
    pub methods: Vec<Simulated>,
}

impl Vortex {
    pub(crate) fn find() -> Result<Self> {
        let method = |integrator: Integrator| {
            let point = |&stokes: &f64| Ok((stokes, simulated_stokes(&integrator, stokes)?));
            let points: Vec<(f64, f64)> = STOKES.iter().map(point).collect::<Result<_>>()?;
            let right = points
                .iter()
                .rev()
                .take_while(|(stokes, found)| (found / stokes - 1.0).abs() < TOLERANCE);
            let right_from = right.last().map(|point| point.0);
            let floor = integrator.simulated_stokes(f64::MIN_POSITIVE, 1.0);
            Ok(Simulated { integrator, points, right_from, floor })
        };
        let integrators = [Integrator::cp1()].into_iter().chain(super::inertia::contenders());
        Ok(Vortex {
            step: STEP,
            tolerance: TOLERANCE,
            methods: integrators.map(method).collect::<Result<_>>()?,
        })
    }
}
