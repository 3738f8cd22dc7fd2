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
/// The best methods are timed again with so many, at the same steps.
const CROWD: usize = 100_000;
/// In Kolmogorov times.
const STOKES: [f64; 3] = [0.01, 0.1, 1.0];
const DURATION: f64 = 10.0;
/// The mean error to reach, in sides of the box: a sixteenth of a cell.
const TARGET: f64 = 1e-3;

struct Curve {
    name: String,
    /// What a run gives for ever more steps.
    points: Vec<(f64, f64)>,
    /// The fewest steps that meet the target, and their seconds.
    enough: Option<(u64, f64)>,
}

impl Curve {
    /// `run` gives the CPU seconds and the mean error with so many steps.
    /// The steps rise by a tenth at a time, until the error is far below the target or no longer falls.
    fn of(name: String, run: impl Fn(u64) -> Result<(f64, f64)>) -> Result<Self> {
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
        Ok(Curve { name, points, enough })
    }
}

fn save<'a>(path: &Path, vectors: impl IntoIterator<Item = &'a Vector3<f64>>) {
    let bytes: Vec<u8> =
        vectors.into_iter().flatten().flat_map(|number| number.to_ne_bytes()).collect();
    std::fs::write(path, bytes).expect("the temporary folder can be written");
}

/// The curve that meets the target soonest, with its steps.
fn fastest(curves: &[Curve]) -> Option<(&Curve, u64)> {
    let meeting = curves.iter().filter_map(|curve| Some((curve, curve.enough?)));
    meeting.min_by(|a, b| a.1.1.total_cmp(&b.1.1)).map(|(curve, (steps, _))| (curve, steps))
}

/// Particles that start with the fluid, and the peer, which reads them and the grid from `folder`.
fn set_up(
    flow: &dyn Flow,
    end: f64,
    count: usize,
    folder: &Path,
) -> Result<(Cloud, Option<RefCell<Numba>>)> {
    let cloud = Cloud::in_cube(count, [0.5; 3], 1.0, 1)?;
    let velocities: Vec<_> = cloud.positions().iter().map(|&at| flow.velocity(at, 0.0)).collect();
    let cloud = cloud.with_velocities(velocities)?;
    let node = |index: usize| {
        Vector3::new(index / NODES / NODES, index / NODES % NODES, index % NODES).cast::<f64>()
    };
    let nodes: Vec<_> =
        (0..NODES.pow(3)).map(|index| flow.velocity(node(index) / NODES as f64, 0.0)).collect();
    save(&folder.join("grid"), &nodes);
    save(&folder.join("start"), cloud.positions());
    save(&folder.join("velocity"), cloud.velocities());
    // Where the errors matter, the true positions replace these.
    save(&folder.join("truth"), cloud.positions());
    let numba =
        Numba::start(&[&folder.to_string_lossy(), &NODES.to_string(), &end.to_string()], count);
    Ok((cloud, numba.map(RefCell::new)))
}

pub fn accuracy() -> Result<()> {
    let flow = KinematicTurbulence::new(SHELLS, 1)?.with_unsteadiness(0.0)?;
    let end = DURATION * flow.kolmogorov_time();
    let grid = Grid::sample(&flow, NODES)?;
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let (cloud, numba) = set_up(&flow, end, PARTICLES, folder.path())?;
    let crowd_folder = tempfile::tempdir().expect("there is a temporary folder");
    let (crowd, crowd_numba) = set_up(&flow, end, CROWD, crowd_folder.path())?;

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
                ours.push(Curve::of(name, run)?);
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
            theirs.push(Curve::of(format!("numba, {method}"), run)?);
        }
        if let Some(((best, steps), (peer, their_steps))) = fastest(&ours).zip(fastest(&theirs)) {
            println!(
                "stokes {share}: {} with {their_steps} steps, over {} with {steps}",
                peer.name, best.name
            );
            let (scheme, method) = best.name.split_once('+').expect("it names both");
            let question =
                format!("{} {stokes} {their_steps}", peer.name.trim_start_matches("numba, "));
            for (cloud, numba) in [(&cloud, &numba), (&crowd, &crowd_numba)] {
                let Some(numba) = numba else { continue };
                let field = grid.interpolate(scheme.parse()?)?;
                let first = Simulation::new(
                    field,
                    Particle::sphere(stokes)?,
                    method.parse()?,
                    end / steps as f64,
                    cloud,
                )?;
                let turn = |_| {
                    let mut simulation = first.clone();
                    let theirs = numba.borrow_mut().ask(&question)[0];
                    let solving = cpu_seconds(|| grid.interpolate(scheme.parse()?))?;
                    let stepping = cpu_seconds(|| simulation.advance(steps))?;
                    Ok((theirs / stepping, theirs / (solving + stepping)))
                };
                let (alone, whole): (Vec<f64>, Vec<f64>) =
                    (0..7).map(turn).collect::<Result<_>>()?;
                println!(
                    "  {} particles: {} for the steps, {} with our spline's solve",
                    cloud.len(),
                    spread(alone),
                    spread(whole)
                );
            }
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
