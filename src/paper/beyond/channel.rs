//! Whether the interpolation changes how particles gather at the walls of a channel.

use std::f64::consts::TAU;
use std::sync::Arc;

use serde::Serialize;

use super::channel_flow::ChannelFlow;
use crate::error::Result;
use crate::paper::estimate::{Answer, Estimate};
use crate::{Axis, Cloud, Flow, Grid, Integrator, Interpolation, Particle, Simulation, Vector3};

/// The cells along x, y and z.
const CELLS: [usize; 3] = [16, 24, 16];
/// How strongly the cells shrink towards the walls.
const STRETCH: f64 = 1.2;
/// Particles are counted within this distance of a wall.
const LAYER: f64 = 0.02;
const STOKES: [f64; 3] = [0.0, 0.3, 1.0];
const STEP: f64 = 0.05;
const STEPS: u64 = 600;
/// They are spread over the second half of the run.
const FRAMES: u64 = 10;
/// A run whose uniform layer has a wider relative interval than this is too small to tell anything.
const RESOLUTION: f64 = 0.2;

/// What one way of storing and interpolating the flow gives.
#[derive(Debug, Serialize)]
pub struct WallRow {
    /// An interpolation, or `exact`.
    pub scheme: String,
    pub is_staggered: bool,
    /// The root mean square error of the velocity towards the wall within the layer, over that velocity.
    pub normal_error: f64,
    /// For each Stokes number, the particles in the layer over those of a uniform cloud. Tracers come first.
    pub build_up: Vec<Estimate>,
    /// For each, the relative difference from the exact flow.
    pub change: Vec<Estimate>,
    /// Whether the tracers' build-up differs from one by more than chance allows, over all the rows.
    pub unmixes_tracers: bool,
    /// The same for some inertial kind's change.
    pub changes_build_up: bool,
}

/// It is public only for this crate's tests, and may change in any release.
#[derive(Debug, Serialize)]
pub struct Channel {
    /// The exact flow comes first.
    pub rows: Vec<WallRow>,
    /// Under every scheme, within the noise.
    pub tracers_stay_mixed: Answer,
    pub(crate) stokes: [f64; 3],
    cells: [usize; 3],
    first_cell: f64,
    layer: f64,
    particles: usize,
    step: f64,
    duration: f64,
    frames: u64,
}

/// A name, whether its grid is staggered, and the flow.
type Candidate = (String, bool, Arc<dyn Flow>);

fn axes() -> Result<[Axis; 3]> {
    let face = |index: usize| {
        libm::tanh(STRETCH * (2.0 * index as f64 / CELLS[1] as f64 - 1.0)) / libm::tanh(STRETCH)
    };
    let faces: Vec<f64> = (0..=CELLS[1]).map(face).collect();
    let [x, z] = ChannelFlow::PERIODS;
    Ok([
        Axis::periodic(CELLS[0], 0.0, x)?,
        Axis::stretched(&faces, None)?,
        Axis::periodic(CELLS[2], 0.0, z)?,
    ])
}

/// Particles that start crowded towards the walls, where few would otherwise be counted, and the weight of
/// each, which makes them stand for a uniform cloud.
fn start(particles: usize, seed: u64) -> Result<(Cloud, Vec<f64>)> {
    let [x, z] = ChannelFlow::PERIODS;
    let uniform = Cloud::in_box(0..particles as u64, [0.0; 3], [x, 2.0, z], seed)?;
    // With y = sin(πs/2) for an even s, a particle stands for dy/ds of them.
    let turned = |point: &Vector3<f64>| libm::sincos(TAU / 4.0 * point.y);
    let places =
        uniform.positions().iter().map(|point| Vector3::new(point.x, turned(point).0, point.z));
    let weights = uniform.positions().iter().map(|point| TAU / 4.0 * turned(point).1);
    Ok((Cloud::at(places)?, weights.collect()))
}

/// For each particle, its weight times the share of the frames that it spends in the layer, over the
/// layer's share of the volume.
fn stays(
    flow: Arc<dyn Flow>,
    stokes: f64,
    (cloud, weights): &(Cloud, Vec<f64>),
) -> Result<Vec<f64>> {
    let simulation =
        Simulation::new(flow, Particle::sphere(stokes)?, Integrator::exp3(), STEP, cloud)?;
    let mut simulation = simulation.with_fluid_velocity()?;
    let mut stays = vec![0.0; cloud.len()];
    simulation.advance(STEPS / 2)?;
    for _ in 0..FRAMES {
        simulation.advance(STEPS / 2 / FRAMES)?;
        for ((stay, weight), position) in
            stays.iter_mut().zip(weights).zip(simulation.cloud().positions())
        {
            *stay += f64::from(position.y.abs() > 1.0 - LAYER) * weight / (FRAMES as f64 * LAYER);
        }
    }
    Ok(stays)
}

fn normal_error(flow: &dyn Flow, exact: &dyn Flow, cloud: &Cloud) -> f64 {
    // The cloud is crowded at the walls, so the distances from the wall are spaced evenly instead.
    let count = cloud.len().min(1000);
    let probe = |(index, at): (usize, &Vector3<f64>)| {
        Vector3::new(at.x, 1.0 - LAYER * (index as f64 + 0.5) / count as f64, at.z)
    };
    let probes = cloud.positions()[..count].iter().enumerate().map(probe);
    let pairs: Vec<_> =
        probes.map(|at| (flow.velocity(at, 0.0).y, exact.velocity(at, 0.0).y)).collect();
    let misses: f64 = pairs.iter().map(|(own, truth)| (own - truth) * (own - truth)).sum();
    (misses / pairs.iter().map(|(_, truth)| truth * truth).sum::<f64>()).sqrt()
}

impl Channel {
    pub(crate) fn find(particles: usize, seed: u64) -> Result<Self> {
        use Interpolation::*;
        let exact = ChannelFlow.between_walls()?;
        let axes = axes()?;
        let collocated = Grid::sample_on(&exact, axes.clone(), 0.0)?.with_no_slip("y")?;
        let staggered = Grid::sample_on_faces(&exact, axes.clone(), 0.0)?.with_no_slip("y")?;
        let mut flows: Vec<Candidate> = vec![("exact".into(), false, Arc::new(exact.clone()))];
        for (grid, schemes) in
            [(collocated, &[Tp1, Tp3, Mrbf2, Bspline3, Spline2][..]), (staggered, &[Tp1, Spline2])]
        {
            for &scheme in schemes {
                flows.push((
                    scheme.to_string(),
                    grid.is_staggered(),
                    Arc::new(grid.interpolate(scheme)?),
                ));
            }
        }
        let start = start(particles, seed)?;
        let run = |flow: &Arc<dyn Flow>| {
            STOKES.iter().map(|&own| stays(flow.clone(), own, &start)).collect()
        };
        let found: Vec<Vec<Vec<f64>>> =
            flows.iter().map(|(_, _, flow)| run(flow)).collect::<Result<_>>()?;

        let comparisons = (flows.len() - 1) * (STOKES.len() - 1);
        let row = |((scheme, is_staggered, flow), kinds): (&Candidate, &Vec<Vec<f64>>)| {
            let change = |(own, truth): (&Vec<f64>, &Vec<f64>)| {
                let differences = own.iter().zip(truth).map(|(own, truth)| own - truth);
                Estimate::mean_of(differences).over(Estimate::mean_of(truth.iter().copied()).value)
            };
            let build_up: Vec<_> =
                kinds.iter().map(|own| Estimate::mean_of(own.iter().copied())).collect();
            let change: Vec<_> = kinds.iter().zip(&found[0]).map(change).collect();
            WallRow {
                scheme: scheme.clone(),
                is_staggered: *is_staggered,
                normal_error: normal_error(&**flow, &exact, &start.0),
                unmixes_tracers: build_up[0]
                    .minus(Estimate::new(1.0, 0.0))
                    .among(flows.len())
                    .sign()
                    .is_some(),
                changes_build_up: change[1..]
                    .iter()
                    .any(|own| own.among(comparisons).sign().is_some()),
                build_up,
                change,
            }
        };
        let rows: Vec<WallRow> = flows.iter().zip(&found).map(row).collect();
        let tracers_stay_mixed = match rows.iter().any(|row| row.unmixes_tracers) {
            _ if !(f64::MIN_POSITIVE..RESOLUTION).contains(&rows[0].build_up[0].interval) => {
                Answer::TooSmall
            }
            true => Answer::No,
            false => Answer::Yes,
        };
        Ok(Channel {
            rows,
            tracers_stay_mixed,
            stokes: STOKES,
            cells: CELLS,
            first_cell: axes[1].end_cells()[0],
            layer: LAYER,
            particles,
            step: STEP,
            duration: STEP * STEPS as f64,
            frames: FRAMES,
        })
    }
}
