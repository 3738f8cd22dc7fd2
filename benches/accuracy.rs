//! The CPU time that a given accuracy takes, in gridded turbulence whose true paths are known.

use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

use driftkick::Interpolation::{Bspline3, Bspline5, Tp3};
use driftkick::statistics::mean_error;
use driftkick::{
    Cloud, Flow, Grid, Integrator, KinematicTurbulence, Particle, Result, Simulation, Vector3,
};

use crate::cpu_seconds;
use crate::turns::{Numba, spread};

/// The shortest wave has eight nodes.
const SHELLS: usize = 8;
const NODES: usize = 64;
const PARTICLES: usize = 10_000;
/// In Kolmogorov times.
const STOKES: [f64; 3] = [0.01, 0.1, 1.0];
const DURATION: f64 = 10.0;
/// The mean error to reach, in sides of the box: a sixteenth of a cell.
const TARGET: f64 = 1e-3;

/// The CPU seconds and the mean error of one method with so many steps.
type Run<'a> = Box<dyn Fn(u64) -> Result<(f64, f64)> + 'a>;

struct Curve<'a> {
    name: String,
    run: Run<'a>,
    /// What that gives for ever more steps.
    points: Vec<(f64, f64)>,
    /// The fewest steps that meet the target, and their seconds.
    enough: Option<(u64, f64)>,
}

impl<'a> Curve<'a> {
    /// The steps rise by a tenth at a time, until the error is far below the target or no longer falls.
    fn of(name: String, run: Run<'a>) -> Result<Self> {
        let mut points = Vec::<(f64, f64)>::new();
        let mut enough = None;
        let counts = std::iter::successors(Some(8), |steps| Some(steps + steps / 10 + 1));
        for steps in counts.take_while(|&steps| steps < 1500) {
            let (seconds, error) = run(steps)?;
            if error < 30.0 * TARGET {
                let seconds = seconds.min(run(steps)?.0).min(run(steps)?.0);
                points.push((seconds, error));
                enough = enough.or((error <= TARGET).then_some((steps, seconds)));
            }
            if error < TARGET / 10.0
                || points.iter().rev().nth(3).is_some_and(|earlier| error > 0.9 * earlier.1)
            {
                break;
            }
        }
        Ok(Curve { name, run, points, enough })
    }
}

fn save<'a>(path: &Path, vectors: impl IntoIterator<Item = &'a Vector3<f64>>) {
    let bytes: Vec<u8> =
        vectors.into_iter().flatten().flat_map(|number| number.to_ne_bytes()).collect();
    std::fs::write(path, bytes).expect("the temporary folder can be written");
}

/// The curve that meets the target soonest, with its steps.
fn fastest<'a, 'b>(curves: &'a [Curve<'b>]) -> Option<(&'a Curve<'b>, u64)> {
    let meeting = curves.iter().filter_map(|curve| Some((curve, curve.enough?)));
    meeting.min_by(|a, b| a.1.1.total_cmp(&b.1.1)).map(|(curve, (steps, _))| (curve, steps))
}

pub fn accuracy() -> Result<()> {
    let flow = KinematicTurbulence::new(SHELLS, 1)?.with_unsteadiness(0.0)?;
    let end = DURATION * flow.kolmogorov_time();
    let grid = Grid::sample(&flow, NODES)?;
    let cloud = Cloud::in_cube(PARTICLES, [0.5; 3], 1.0, 1)?;
    let velocities: Vec<_> = cloud.positions().iter().map(|&at| flow.velocity(at, 0.0)).collect();
    let cloud = cloud.with_velocities(velocities)?;

    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let node = |index: usize| {
        Vector3::new(index / NODES / NODES, index / NODES % NODES, index % NODES).cast::<f64>()
    };
    let nodes: Vec<_> =
        (0..NODES.pow(3)).map(|index| flow.velocity(node(index) / NODES as f64, 0.0)).collect();
    save(&folder.path().join("grid"), &nodes);
    save(&folder.path().join("start"), cloud.positions());
    save(&folder.path().join("velocity"), cloud.velocities());
    let numba = Numba::start(
        &[&folder.path().to_string_lossy(), &NODES.to_string(), &end.to_string()],
        PARTICLES,
    )
    .map(RefCell::new);

    let mut panels = Vec::new();
    for share in STOKES {
        let stokes = share * flow.kolmogorov_time();
        let timed =
            |flow: Arc<dyn Flow>, method: Integrator, steps: u64| -> Result<(f64, Option<Cloud>)> {
                let mut simulation = Simulation::new(
                    flow,
                    Particle::sphere(stokes)?,
                    method,
                    end / steps as f64,
                    &cloud,
                )?;
                let seconds = cpu_seconds(|| simulation.advance(steps));
                Ok(seconds.map_or((f64::NAN, None), |seconds| (seconds, Some(simulation.cloud()))))
            };
        let truth =
            timed(Arc::new(flow.clone()), Integrator::rk4(), 2000)?.1.expect("this step is stable");
        save(&folder.path().join("truth"), truth.positions());
        let timed = &timed;
        let truth = &truth;
        let mut ours = Vec::new();
        for scheme in [Tp3, Bspline3, Bspline5] {
            for method in [Integrator::exp2(), Integrator::exp3()] {
                let name = format!("{scheme}+{method}");
                let field: Arc<dyn Flow> = Arc::new(grid.interpolate(scheme)?);
                let run = move |steps| {
                    let (seconds, found) = timed(field.clone(), method.clone(), steps)?;
                    let error = found.map(|found| mean_error(truth.positions(), found.positions()));
                    Ok((seconds, error.unwrap_or(Ok(f64::NAN))?))
                };
                ours.push(Curve::of(name, Box::new(run))?);
            }
        }
        let mut theirs = Vec::new();
        for (method, longest_step) in [("midpoint", 2.0 * stokes), ("rk4", 2.785 * stokes)] {
            let Some(numba) = &numba else { continue };
            let run = move |steps| {
                // An unstable step would only take the loop out of its array.
                if end / steps as f64 >= longest_step {
                    return Ok((f64::NAN, f64::NAN));
                }
                let answer = numba.borrow_mut().ask(&format!("{method} {stokes} {steps}"));
                Ok((answer[0], answer[1]))
            };
            theirs.push(Curve::of(format!("numba, {method}"), Box::new(run))?);
        }
        if let Some(((best, steps), (peer, their_steps))) = fastest(&ours).zip(fastest(&theirs)) {
            let ratios = (0..15).map(|_| Ok((peer.run)(their_steps)?.0 / (best.run)(steps)?.0));
            println!(
                "stokes {share}: {} with {their_steps} steps takes {} times as long as {} with {steps}",
                peer.name,
                spread(ratios.collect::<Result<Vec<_>>>()?),
                best.name
            );
        }
        ours.retain(|curve| curve.name.ends_with("exp3"));
        panels.push((
            share,
            ours.into_iter()
                .chain(theirs)
                .map(|curve| (curve.name, curve.points))
                .collect::<Vec<_>>(),
        ));
    }
    #[cfg(feature = "plot")]
    draw(&panels)?;
    Ok(())
}

#[cfg(feature = "plot")]
type Line = (String, Vec<(f64, f64)>);

#[cfg(feature = "plot")]
fn draw(panels: &[(f64, Vec<Line>)]) -> Result<()> {
    use driftkick::plot::{Chart, Figure};
    let chart = |(share, curves): &(f64, Vec<Line>)| {
        let chart =
            Chart::new(&format!("stokes = {share} Kolmogorov times"), "CPU seconds", "mean error");
        let chart = chart.log_x().log_y().square().x_range(2e-3, 3.0).y_range(5e-5, 4e-2);
        let chart = curves
            .iter()
            .fold(chart, |chart, (name, points)| chart.line(name, points.iter().copied()));
        chart.guide("the target", [(2e-3, TARGET), (3.0, TARGET)])
    };
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("accuracy.svg");
    println!("The curves are in {}", path.display());
    Figure::new(panels.iter().map(chart), 3).save(path)
}
