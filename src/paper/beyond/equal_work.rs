//! The integrators' errors for equally many flow evaluations, in the exact flow and on grids.

use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;

use super::inertia::{contenders, finish};
use crate::error::Result;
use crate::paper::by_name;
use crate::statistics::mean_error;
use crate::{Cloud, Flow, Grid, Integrator, Interpolation, Particle, Simulation, TaylorGreen};

const PARTICLES: usize = 64;
const STOKES: [f64; 6] = [1e-4, 0.01, 0.03, 0.1, 1.0, 7.0];
/// The flow evaluations that each method gets for one unit of time.
const EVALUATIONS: f64 = 100.0;
const NODES: usize = 32;
const SCHEMES: [Interpolation; 4] =
    [Interpolation::Tp1, Interpolation::Tp3, Interpolation::Mrbf2, Interpolation::Spline3];
/// A smaller ratio of errors is no gain worth having.
const LEAST_GAIN: f64 = 1.5;

#[derive(Clone, Serialize)]
struct IntegratorError {
    #[serde(serialize_with = "by_name")]
    integrator: Integrator,
    error: f64,
}

/// The error of the better of SS2 and CP2 over that of EXP3.
#[derive(Serialize)]
struct Gain {
    /// Against a fine run in the same flow, so that only the step counts.
    of_step: f64,
    /// Against the exact flow, so that the interpolation counts too.
    overall: f64,
    is_worthwhile: bool,
}

#[derive(Serialize)]
struct AtStokes {
    stokes: f64,
    /// In the exact flow.
    errors: Vec<IntegratorError>,
    best: Option<IntegratorError>,
    /// In the exact flow, and then with each interpolation.
    gains: Vec<Gain>,
}

/// After one unit of time, from the fluid's velocity.
#[derive(Serialize)]
pub(crate) struct EqualWork {
    evaluations: f64,
    particles: usize,
    nodes: usize,
    least_gain: f64,
    /// Each flow's name, and the least Stokes number at which the overall gain is not worthwhile.
    flows: Vec<(String, Option<f64>)>,
    rows: Vec<AtStokes>,
}

fn gain(errors: &[IntegratorError]) -> f64 {
    let least = |is_meant: fn(&Integrator) -> bool| {
        let meant = errors.iter().filter(|found| is_meant(&found.integrator));
        meant.map(|found| found.error).fold(f64::INFINITY, f64::min)
    };
    least(|method| method.stages().is_some()) / least(|method| *method == Integrator::exp3())
}

impl AtStokes {
    fn find(stokes: f64, flows: &[Arc<dyn Flow>], cloud: &Cloud) -> Result<Self> {
        let run = |flow: &Arc<dyn Flow>, integrator: &Integrator, step| {
            let start = Simulation::new(
                flow.clone(),
                Particle::sphere(stokes)?,
                integrator.clone(),
                step,
                cloud,
            )?;
            finish(start.with_fluid_velocity()?, 1.0)
        };
        let fine = |flow| run(flow, &Integrator::rk4(), stokes.min(2e-4));
        let references = flows.iter().map(fine).collect::<Result<Vec<_>>>()?;
        let mut row = AtStokes { stokes, errors: Vec::new(), best: None, gains: Vec::new() };
        for (flow, reference) in flows.iter().zip(&references) {
            let mut of_step = Vec::new();
            let mut overall = Vec::new();
            for integrator in contenders() {
                let found = run(flow, &integrator, integrator.evaluations() as f64 / EVALUATIONS)?;
                for (errors, truth) in [(&mut of_step, reference), (&mut overall, &references[0])] {
                    let error = mean_error(truth.positions(), found.positions())?;
                    errors.push(IntegratorError { integrator: integrator.clone(), error });
                }
            }
            let overall = gain(&overall);
            row.gains.push(Gain {
                of_step: gain(&of_step),
                overall,
                is_worthwhile: overall >= LEAST_GAIN,
            });
            if row.errors.is_empty() {
                row.errors = of_step;
            }
        }
        row.best = row.errors.iter().min_by(|a, b| a.error.total_cmp(&b.error)).cloned();
        Ok(row)
    }
}

impl EqualWork {
    pub(crate) fn find(seed: u64) -> Result<Self> {
        let grid = Grid::sample(&TaylorGreen::default(), NODES)?;
        let mut flows: Vec<Arc<dyn Flow>> = vec![Arc::new(TaylorGreen::default())];
        for scheme in SCHEMES {
            flows.push(Arc::new(grid.interpolate(scheme)?));
        }
        let cloud = Cloud::in_cube(PARTICLES, [0.5; 3], 1.0, seed)?;
        let rows: Vec<AtStokes> = STOKES
            .into_par_iter()
            .map(|stokes| AtStokes::find(stokes, &flows, &cloud))
            .collect::<Result<_>>()?;
        let names =
            [None].into_iter().chain(SCHEMES.map(Some)).map(crate::definition::interpolation_name);
        let ends = |flow: usize| {
            rows.iter().find(|row| !row.gains[flow].is_worthwhile).map(|row| row.stokes)
        };
        Ok(EqualWork {
            evaluations: EVALUATIONS,
            particles: PARTICLES,
            nodes: NODES,
            least_gain: LEAST_GAIN,
            flows: names.zip((0..).map(ends)).collect(),
            rows,
        })
    }
}
