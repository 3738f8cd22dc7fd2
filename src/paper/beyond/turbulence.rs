//! Whether the interpolation changes how particles cluster in turbulence.

use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;

use crate::definition::interpolation_name;
use crate::error::Result;
use crate::paper::estimate::{Answer, Estimate};
use crate::setup::{Case, Method};
use crate::statistics::{Region, Shell};
use crate::{
    Cloud, Flow, Grid, Integrator, Interpolation, KinematicTurbulence, Particle, Simulation,
};

/// The frames at the end of a run that are averaged, and the steps between them.
const FRAMES: u64 = 8;
const APART: u64 = 10;
/// The side of the run's grid. Pairs are counted within one of its spacings.
const NODES: usize = 32;
/// A run whose counts have wider relative intervals than this is too small to tell anything.
const RESOLUTION: f64 = 0.15;

/// The flow of [`turbulence_case`].
pub(super) fn exact_flow() -> Result<KinematicTurbulence> {
    KinematicTurbulence::new(8, 1)
}

/// Tracers and four kinds of sphere in kinematic turbulence, with every interpolation.
pub fn turbulence_case() -> Result<Case> {
    Case::parse(include_str!("../cases/turbulence.toml"), "turbulence.toml")
}

/// For each kind of particle in a case like [`turbulence_case`], the number of pairs closer than one
/// grid spacing over that of a uniform cloud, averaged over the end of the run.
pub fn clustering(case: &Case, method: &Method) -> Result<Vec<f64>> {
    Ok(excesses(case, method)?.iter().map(|excess| excess.value).collect())
}

/// The same with their intervals. It is public only for this crate's tests.
pub fn excesses(case: &Case, method: &Method) -> Result<Vec<Estimate>> {
    let last = ((case.end() - case.start()) / method.step).round() as u64;
    let steps: Vec<u64> = (0..FRAMES).rev().map(|back| last.saturating_sub(back * APART)).collect();
    let frames = case.frames(method, &steps)?;
    let excess = |species: usize| {
        let clouds: Vec<_> =
            frames.iter().map(|frame| frame.species[species].positions()).collect();
        let (mean, error) = Shell::mean_excess(1.0 / NODES as f64, &clouds, &Region::unit_cube())?;
        Ok(Estimate::new(mean, error))
    };
    (0..case.particles().len()).map(excess).collect()
}

/// How much an interpolation squeezes tracers, which should keep their volume: the root mean square
/// of the logarithm of that volume after one unit of time, in a frozen snapshot of the turbulence.
/// It is free of counting noise, but does not see what leaks where an interpolant jumps.
pub fn false_compression(scheme: Option<Interpolation>, seed: u64) -> Result<f64> {
    let exact = exact_flow()?.with_unsteadiness(0.0)?;
    let cloud = Cloud::in_cube(64, [0.5; 3], 1.0, seed)?;
    let flow: Arc<dyn Flow> = match scheme {
        None => Arc::new(exact),
        Some(scheme) => Arc::new(Grid::sample(&exact, NODES)?.interpolate(scheme)?),
    };
    let simulation =
        Simulation::new(flow, Particle::sphere(0.0)?, Integrator::rk4(), 0.005, &cloud)?;
    let square = |index: usize| {
        let logarithm =
            libm::log(simulation.jacobian(index, 200)?.fixed_view::<3, 3>(0, 0).determinant());
        Ok(logarithm * logarithm)
    };
    Ok(((0..cloud.len()).map(square).sum::<Result<f64>>()? / cloud.len() as f64).sqrt())
}

/// What one interpolation gives.
#[derive(Serialize)]
pub(crate) struct SchemeClustering {
    #[serde(serialize_with = "by_name")]
    pub scheme: Option<Interpolation>,
    /// See [`clustering`]. The tracers come first.
    pub excess: Vec<Estimate>,
    /// See [`false_compression`].
    pub compression: f64,
    /// Of the inertial kinds, the largest relative difference from the exact flow.
    pub miss: Estimate,
    /// Whether some kind differs from the exact flow by more than chance allows, over all the schemes.
    pub differs: bool,
    /// The same for the tracers' difference from a uniform cloud.
    pub clusters_tracers: bool,
    /// Whether the volume changes by more than a hundredth.
    pub squeezes: bool,
}

fn by_name<S: serde::Serializer>(scheme: &Option<Interpolation>, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&interpolation_name(*scheme))
}

#[derive(Serialize)]
pub(crate) struct Turbulence {
    pub stokes: Vec<f64>,
    pub kolmogorov_time: f64,
    /// The exact flow comes first.
    pub rows: Vec<SchemeClustering>,
    /// Whether every interpolation gives the exact flow's clustering, within the noise.
    pub schemes_agree: Answer,
    /// Whether tracers stay uniform under every one, within the noise.
    pub tracers_stay_uniform: Answer,
    largest_miss: Option<Estimate>,
    nodes: usize,
    frames: u64,
    particles: u64,
    step: f64,
    duration: f64,
}

impl Turbulence {
    pub(crate) fn of(case: &Case, seed: u64) -> Result<Self> {
        let measure = |method: &Method| {
            Ok((excesses(case, method)?, false_compression(method.interpolation, seed)?))
        };
        let found = case.methods().par_iter().map(measure).collect::<Result<Vec<_>>>()?;
        let truth = &found[0].0;
        let comparisons = (found.len() - 1) * (truth.len() - 1);
        let size = |a: &Estimate, b: &Estimate| a.value.abs().total_cmp(&b.value.abs());
        let row = |(method, (excess, compression)): (&Method, &(Vec<Estimate>, f64))| {
            let pairs = excess.iter().zip(truth).skip(1);
            let misses = pairs.map(|(own, exact)| own.minus(*exact).over(exact.value));
            let from_uniform = excess[0].minus(Estimate::new(1.0, 0.0));
            SchemeClustering {
                scheme: method.interpolation,
                excess: excess.clone(),
                compression: *compression,
                miss: misses.clone().max_by(size).unwrap_or(Estimate::new(0.0, 0.0)),
                differs: misses.into_iter().any(|miss| miss.among(comparisons).sign().is_some()),
                clusters_tracers: from_uniform.among(found.len()).sign().is_some(),
                squeezes: *compression > 0.01,
            }
        };
        let rows: Vec<SchemeClustering> = case.methods().iter().zip(&found).map(row).collect();
        let mut counts = rows.iter().flat_map(|row| &row.excess);
        let is_resolved = counts.all(|count| count.interval < RESOLUTION * count.value);
        let none = |strays: fn(&SchemeClustering) -> bool| match rows.iter().any(strays) {
            _ if !is_resolved => Answer::TooSmall,
            true => Answer::No,
            false => Answer::Yes,
        };
        Ok(Turbulence {
            stokes: case.particles().iter().map(Particle::stokes).collect(),
            kolmogorov_time: exact_flow()?.kolmogorov_time(),
            schemes_agree: none(|row| row.differs),
            tracers_stay_uniform: none(|row| row.clusters_tracers),
            largest_miss: rows.iter().map(|row| row.miss).max_by(size),
            rows,
            nodes: NODES,
            frames: FRAMES,
            particles: case.count() / truth.len() as u64,
            step: case.methods()[0].step,
            duration: case.end(),
        })
    }
}
