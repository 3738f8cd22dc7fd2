//! The CPU time that a given accuracy takes, in gridded turbulence whose true paths are known.

use std::path::Path;
use std::sync::Arc;

use driftkick::Interpolation::{Bspline3, Bspline5, Tp3};
use driftkick::statistics::mean_error;
use driftkick::{
    Cloud, Flow, Grid, Integrator, KinematicTurbulence, Particle, Result, Simulation, Vector3,
};

use crate::cpu_seconds;
use crate::turns::Numba;

/// The shortest wave has eight nodes.
const SHELLS: usize = 8;
const NODES: usize = 64;
const PARTICLES: usize = 10_000;
/// In Kolmogorov times.
const STOKES: [f64; 3] = [0.01, 0.1, 1.0];
const DURATION: f64 = 10.0;
/// The mean error to reach, in sides of the box: a sixteenth of a cell.
const TARGET: f64 = 1e-3;

/// A method's CPU seconds and mean errors, for ever more steps.
struct Curve {
    name: String,
    points: Vec<(f64, f64)>,
}

impl Curve {
    /// The steps rise by a tenth at a time, until the error has met the target and no longer falls with them.
    fn of(name: String, mut run: impl FnMut(u64) -> Result<(f64, f64)>) -> Result<Self> {
        let mut points = Vec::<(f64, f64)>::new();
        for steps in std::iter::successors(Some(8), |steps| Some(steps + steps / 10 + 1))
            .take_while(|&steps| steps < 1500)
        {
            let (seconds, error) = run(steps)?;
            if error < 30.0 * TARGET {
                let mut times = [seconds, run(steps)?.0, run(steps)?.0];
                times.sort_by(f64::total_cmp);
                points.push((times[1], error));
            }
            if error < TARGET / 10.0
                || points.iter().rev().nth(3).is_some_and(|earlier| error > 0.9 * earlier.1)
            {
                break;
            }
        }
        Ok(Curve { name, points })
    }

    fn seconds_to_target(&self) -> f64 {
        self.points.iter().find(|point| point.1 <= TARGET).map_or(f64::INFINITY, |point| point.0)
    }
}

fn save<'a>(path: &Path, vectors: impl IntoIterator<Item = &'a Vector3<f64>>) {
    let bytes: Vec<u8> =
        vectors.into_iter().flatten().flat_map(|number| number.to_ne_bytes()).collect();
    std::fs::write(path, bytes).expect("the temporary folder can be written");
}

fn fastest(curves: &[Curve]) -> Option<&Curve> {
    curves.iter().min_by(|a, b| a.seconds_to_target().total_cmp(&b.seconds_to_target()))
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
    let mut numba = Numba::start(
        &[&folder.path().to_string_lossy(), &NODES.to_string(), &end.to_string()],
        PARTICLES,
    );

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
        let mut ours = Vec::new();
        for scheme in [Tp3, Bspline3, Bspline5] {
            let field: Arc<dyn Flow> = Arc::new(grid.interpolate(scheme)?);
            for method in [Integrator::exp2(), Integrator::exp3()] {
                ours.push(Curve::of(format!("{scheme}+{method}"), |steps| {
                    let (seconds, found) = timed(field.clone(), method.clone(), steps)?;
                    Ok((
                        seconds,
                        found.map_or(Ok(f64::NAN), |found| {
                            mean_error(truth.positions(), found.positions())
                        })?,
                    ))
                })?);
            }
        }
        let mut theirs = Vec::new();
        for method in ["midpoint", "rk4"] {
            let Some(numba) = &mut numba else { continue };
            theirs.push(Curve::of(format!("numba, {method}"), |steps| {
                // A step beyond the limit of stability would only take the loop out of its array.
                let is_stable =
                    end / (steps as f64) < stokes * if method == "rk4" { 2.785 } else { 2.0 };
                let answer = if is_stable {
                    numba.ask(&format!("{method} {stokes} {steps}"))
                } else {
                    vec![f64::NAN; 2]
                };
                Ok((answer[0], answer[1]))
            })?);
        }
        let [best, peer] = [&ours, &theirs].map(|curves| {
            fastest(curves)
                .map_or(("-", f64::NAN), |curve| (&curve.name, curve.seconds_to_target()))
        });
        println!(
            "stokes {share}: {} takes {:.4} s, and {} {:.4} s: {:.1} times as long",
            best.0,
            best.1,
            peer.0,
            peer.1,
            peer.1 / best.1
        );
        ours.retain(|curve| curve.name.ends_with("exp3"));
        panels.push((share, ours.into_iter().chain(theirs).collect::<Vec<_>>()));
    }
    #[cfg(feature = "plot")]
    draw(&panels)?;
    Ok(())
}

#[cfg(feature = "plot")]
fn draw(panels: &[(f64, Vec<Curve>)]) -> Result<()> {
    use driftkick::plot::{Chart, Figure};
    let chart = |(share, curves): &(f64, Vec<Curve>)| {
        let chart =
            Chart::new(&format!("stokes = {share} Kolmogorov times"), "CPU seconds", "mean error");
        let chart = chart.log_x().log_y().square().x_range(2e-3, 3.0).y_range(5e-5, 4e-2);
        let chart = curves
            .iter()
            .fold(chart, |chart, curve| chart.line(&curve.name, curve.points.iter().copied()));
        chart.guide("the target", [(2e-3, TARGET), (3.0, TARGET)])
    };
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("accuracy.svg");
    println!("The curves are in {}", path.display());
    Figure::new(panels.iter().map(chart), 3).save(path)
}
