//! The sum of the Lyapunov exponents, on which the paper's argument rests.

use serde::Serialize;

use super::turbulence::exact_flow;
use crate::error::Result;
use crate::paper::by_name;
use crate::{Cloud, Integrator, Particle, Simulation};

const STOKES: f64 = 0.04;
const STEP: f64 = 0.01;
/// A relative error below this is rounding.
const ROUNDING: f64 = 1e-12;

#[derive(Serialize)]
pub(crate) struct Spectrum {
    #[serde(serialize_with = "by_name")]
    pub integrator: Integrator,
    pub largest: f64,
    pub sum: f64,
    pub relative_error: f64,
    pub dimension: f64,
    is_exact: bool,
}

/// For spheres in turbulence.
#[derive(Serialize)]
pub(crate) struct Spectra {
    stokes: f64,
    step: f64,
    /// The true sum.
    exact: f64,
    pub rows: Vec<Spectrum>,
}

impl Spectra {
    pub(crate) fn find(seed: u64) -> Result<Self> {
        use Integrator as I;
        let cloud = Cloud::in_cube(16, [0.5; 3], 1.0, seed)?;
        let sphere = Particle::sphere(STOKES)?;
        let exact = -sphere.contraction_rate();
        let spectrum = |integrator: Integrator| {
            let simulation =
                Simulation::new(exact_flow()?, sphere, integrator.clone(), STEP, &cloud)?;
            let found = simulation.lyapunov(1000)?;
            let relative_error = (found.sum() / exact - 1.0).abs();
            Ok(Spectrum {
                integrator,
                largest: found.exponents[0],
                sum: found.sum(),
                relative_error,
                dimension: found.dimension(),
                is_exact: relative_error < ROUNDING,
            })
        };
        let integrators =
            [I::fe1(), I::ab2(), I::rk2(), I::rk4(), I::etd2(), I::lt1(), I::ss2(), I::cp2()];
        let rows = integrators.into_iter().map(spectrum).collect::<Result<_>>()?;
        Ok(Spectra { stokes: STOKES, step: STEP, exact, rows })
    }
}
