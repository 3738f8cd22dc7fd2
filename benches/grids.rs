//! The schemes for stretched, staggered and scattered data.

use std::f64::consts::PI;

use driftkick::Interpolation::*;
use driftkick::{
    Axis, Cloud, Flow, Grid, Integrator, Particle, Result, ScatteredPoints, Simulation, TaylorGreen,
};

use crate::cpu_seconds;

/// Periodic along x and z, with Chebyshev's nodes or even ones along y.
fn channel(cells: usize, is_stretched: bool) -> Result<[Axis; 3]> {
    let node = |index: usize| 0.5 - 0.5 * (PI * index as f64 / cells as f64).cos();
    let across = match is_stretched {
        true => Axis::stretched(&(0..=cells).map(node).collect::<Vec<_>>(), None)?,
        false => Axis::bounded(cells + 1, 0.0, 1.0 / cells as f64)?,
    };
    Ok([Axis::periodic(cells, 0.0, 1.0)?, across, Axis::periodic(cells, 0.0, 1.0)?])
}

/// Spheres that meet no wall, so that the time is that of the interpolation.
fn spheres(flow: impl Flow + 'static, count: usize) -> Result<Simulation> {
    let cloud = Cloud::in_cube(count, [0.5; 3], 0.9, 1)?;
    Simulation::new(flow, Particle::sphere(1.0)?, Integrator::cp2(), 0.002, &cloud)
}

/// The schemes take turns, and each keeps its best time.
pub fn walls() -> Result<()> {
    let flow = TaylorGreen::default();
    let grids = [
        ("periodic, 32³", Grid::sample(&flow, 32)?),
        ("even walls, 32³", Grid::sample_on(&flow, channel(32, false)?, 0.0)?),
        ("stretched walls, 32³", Grid::sample_on(&flow, channel(32, true)?, 0.0)?),
        ("stretched walls, 256³", Grid::sample_on(&flow, channel(256, true)?, 0.0)?),
    ];
    for (name, grid) in grids {
        let start = |scheme| spheres(grid.interpolate(scheme)?, 20_000);
        let runs = [start(Tp3)?, start(Bspline3)?, start(Spline2)?];
        let mut best = [f64::INFINITY; 3];
        for (index, run) in runs.iter().enumerate().cycle().take(24) {
            let mut run = run.clone();
            best[index] = best[index].min(cpu_seconds(|| run.advance(40))?);
        }
        let [bspline, spline] = [best[1] / best[0], best[2] / best[0]];
        println!("{name:22} bspline3 takes {bspline:.2} and spline2 {spline:.2} times as long");
    }
    Ok(())
}

pub fn prepare() -> Result<()> {
    let report = |name: &str, grid: Grid, scheme| {
        let seconds = |_| cpu_seconds(|| grid.interpolate(scheme));
        let best =
            (0..3).map(seconds).try_fold(f64::INFINITY, |best, own| own.map(|own| best.min(own)));
        best.map(|best| println!("{scheme}, {name}: {best:.2} CPU s"))
    };
    report("periodic", Grid::sample(&TaylorGreen::default(), 256)?, Bspline3)?;
    for (name, noise) in [("no divergence", 0.0), ("a solver's residual", 1e-6), ("noise", 1.0)] {
        // Apart from the noise, no component varies along its own axis.
        let value = |component: usize, [i, j, k]: [usize; 3]| {
            [j + k, 0, i + j][component] as f64 / 512.0
                + noise * ((7 * i + j * j + 3 * k) % 17) as f64
        };
        report(
            &format!("staggered, with {name}"),
            Grid::staggered(channel(256, true)?, value)?,
            Spline2,
        )?;
    }
    Ok(())
}

pub fn scattered() -> Result<()> {
    let cloud = Cloud::in_cube(8000, [0.5; 3], 1.0, 2)?;
    let velocities: Vec<_> =
        cloud.positions().iter().map(|&at| TaylorGreen::default().velocity(at, 0.0)).collect();
    let flow =
        ScatteredPoints::new(cloud.positions(), &velocities, [Some(1.0); 3])?.interpolate()?;
    let mut run = spheres(flow, 20_000)?;
    let mut on_grid =
        spheres(Grid::sample(&TaylorGreen::default(), 20)?.interpolate(Tp3)?, 20_000)?;
    let first = cpu_seconds(|| run.advance(1))?;
    let ratio = cpu_seconds(|| run.advance(20))? / cpu_seconds(|| on_grid.advance(20))?;
    println!(
        "8000 points: {first:.2} CPU s for the first step, and then {ratio:.0} times as long as TP3"
    );
    Ok(())
}
