//! How the integrators fare as the particles' inertia shrinks.

use serde::Serialize;

use crate::error::Result;
use crate::paper::by_name;
use crate::statistics::{fitted_power, mean_error};
use crate::{Cloud, Integrator, Particle, Simulation, TaylorGreen};

const PARTICLES: usize = 128;
/// A Stokes number far below every step.
const STIFF: f64 = 1e-5;

pub(super) fn contenders() -> [Integrator; 5] {
    [
        Integrator::ss2(),
        Integrator::cp2(),
        Integrator::etd2(),
        Integrator::exp2(),
        Integrator::exp3(),
    ]
}

/// Spheres at rest in the paper's flow.
fn start(stokes: f64, integrator: &Integrator, step: f64, seed: u64) -> Result<Simulation> {
    let cloud = Cloud::in_cube(PARTICLES, [0.5; 3], 1.0, seed)?;
    Simulation::new(
        TaylorGreen::default(),
        Particle::sphere(stokes)?,
        integrator.clone(),
        step,
        &cloud,
    )
}

pub(super) fn finish(mut simulation: Simulation, end: f64) -> Result<Cloud> {
    simulation.advance_to(end).map(|()| simulation.cloud())
}

/// For each integrator, each step with its mean error.
fn stiff_errors(
    stokes: f64,
    integrators: &[Integrator],
    seed: u64,
) -> Result<Vec<Vec<(f64, f64)>>> {
    let run = |integrator: &Integrator, step| finish(start(stokes, integrator, step, seed)?, 0.5);
    let reference = run(&Integrator::rk4(), stokes / 2.0)?;
    let errors = |integrator| {
        let steps = (5..10).map(|halvings| 1.0 / f64::from(1 << halvings));
        let error = |step| mean_error(reference.positions(), run(integrator, step)?.positions());
        steps.map(|step| Ok((step, error(step)?))).collect()
    };
    integrators.iter().map(errors).collect()
}

/// The mean error at each step, of spheres with a Stokes number far below all of them.
pub fn stiff_convergence(
    stokes: f64,
    integrator: &Integrator,
    seed: u64,
) -> Result<Vec<(f64, f64)>> {
    Ok(stiff_errors(stokes, std::slice::from_ref(integrator), seed)?.concat())
}

#[derive(Serialize)]
pub(crate) struct StiffCurve {
    #[serde(serialize_with = "by_name")]
    pub integrator: Integrator,
    pub errors: Vec<(f64, f64)>,
    /// Fitted to all of the steps.
    order: f64,
    nominal_order: u32,
    keeps_order: bool,
}

/// The orders of convergence when every step is far above the Stokes number.
#[derive(Serialize)]
pub(crate) struct Stiff {
    pub stokes: f64,
    pub curves: Vec<StiffCurve>,
}

impl Stiff {
    pub(crate) fn find(seed: u64) -> Result<Self> {
        let curve = |(integrator, errors): (Integrator, Vec<(f64, f64)>)| {
            let order = fitted_power(errors.iter().copied());
            let nominal_order = integrator.order();
            let keeps_order = order > f64::from(nominal_order) - 0.5;
            StiffCurve { integrator, errors, order, nominal_order, keeps_order }
        };
        let errors = stiff_errors(STIFF, &contenders(), seed)?;
        Ok(Stiff {
            stokes: STIFF,
            curves: contenders().into_iter().zip(errors).map(curve).collect(),
        })
    }
}
