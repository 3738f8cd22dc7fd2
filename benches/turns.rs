//! Ratios from runs that take turns, so that a machine whose speed drifts slows both alike.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Instant;

use driftkick::{DragLaw, Integrator, Interpolation, Particle, Result, Simulation};

use crate::{STEP, cpu_seconds, field, field_of, grid_of, start};

/// Long enough for the particles to reach their usual speed, and to be sorted several times.
const STEPS: u64 = 200;

/// The numba loop, waiting in a process of its own.
pub struct Numba {
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Numba {
    /// `None` unless `PEERS` names a Python. `turns.py` explains the arguments.
    pub fn start(arguments: &[&str], particles: usize) -> Option<Self> {
        let mut command = Command::new(std::env::var_os("PEERS")?);
        command
            .args(["-B", concat!(env!("CARGO_MANIFEST_DIR"), "/benches/turns.py")])
            .args(arguments);
        command.env("PARTICLES", particles.to_string()).env("STEPS", STEPS.to_string());
        let mut process = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("PEERS names a Python");
        let answers = BufReader::new(process.stdout.take().expect("it has a pipe"));
        Some(Numba { answers, process })
    }

    pub fn ask(&mut self, line: &str) -> Vec<f64> {
        let mut answer = String::new();
        writeln!(self.process.stdin.as_ref().expect("it has a pipe"), "{line}")
            .expect("the peer listens");
        assert!(
            self.answers.read_line(&mut answer).is_ok_and(|length| length > 0),
            "the peer failed"
        );
        answer.split_whitespace().map(|word| word.parse().unwrap_or(f64::NAN)).collect()
    }
}

impl Drop for Numba {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        self.process.wait().expect("the peer was started");
    }
}

/// The median, with the least and the greatest.
pub fn spread(values: impl IntoIterator<Item = f64>) -> String {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    match values[..] {
        [least, .., most] => format!("{:.2} ({least:.2} to {most:.2})", values[values.len() / 2]),
        _ => values.first().map_or("-".to_owned(), |only| format!("{only:.2}")),
    }
}

fn seconds(first: &Simulation) -> Result<f64> {
    let mut simulation = first.clone();
    cpu_seconds(|| simulation.advance(STEPS))
}

pub fn against_numba(cases: &[&str], count: usize, turns: usize) -> Result<()> {
    for &case in cases {
        let first = start(&field_of(case)?, 1.0, &"midpoint".parse()?, count)?;
        take_turns(case, count, turns, || seconds(&first))?;
    }
    Ok(())
}

fn take_turns(
    case: &str,
    count: usize,
    turns: usize,
    ours: impl Fn() -> Result<f64>,
) -> Result<()> {
    let mut numba = Numba::start(&[case], count);
    let turn = |_| Ok((numba.as_mut().map(|numba| numba.ask("")[0]), ours()?));
    let times = (0..turns).map(turn).collect::<Result<Vec<_>>>()?;
    let rates = times.iter().map(|(_, ours)| count as f64 * STEPS as f64 / ours / 1e6);
    let ratios = times.iter().filter_map(|&(theirs, ours)| Some(theirs? / ours));
    println!("{case:10} rate {}, and {} times numba's", spread(rates), spread(ratios));
    Ok(())
}

/// By the wall clock, less that of a run of one step, which has the same set-up and output.
pub fn by_command(cases: &[&str], count: usize) -> Result<()> {
    let Some(binary) = option_env!("CARGO_BIN_EXE_driftkick").filter(|_| cfg!(feature = "cli"))
    else {
        return Ok(());
    };
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    for &case in cases {
        let (scheme, nodes) = grid_of(case);
        let scheme = scheme.map_or("exact".to_owned(), |scheme| scheme.to_string());
        let run = |steps: u64| {
            let text = format!(
                "flow = {{ analytic = 'taylor-green', nodes = {nodes} }}\n\
                 particles = {{ count = {count}, stokes = 1 }}\n\
                 method = {{ integrator = 'midpoint', interpolation = '{scheme}' }}\n\
                 time = {{ step = {STEP}, end = {} }}\n\
                 output.path = 'p.parquet'",
                STEP * steps as f64
            );
            std::fs::write(folder.path().join("case.toml"), text).expect("the case can be written");
            let mut command = Command::new(binary);
            command
                .args(["run", "case.toml", "--overwrite", "--threads", "1"])
                .current_dir(&folder);
            let clock = Instant::now();
            assert!(command.output().expect("the command starts").status.success());
            clock.elapsed().as_secs_f64()
        };
        take_turns(case, count, 7, || {
            // On a virtual machine, the first run after a pause waits much longer for its memory.
            run(1);
            Ok(run(STEPS + 1) - run(1))
        })?;
    }
    Ok(())
}

/// A step with added mass, nonlinear drag or the history force,
/// over a plain one by the usual method and by the same method.
pub fn forces() -> Result<()> {
    let flow = field(Some(Interpolation::Tp3), 32)?;
    let cloud = driftkick::Cloud::in_cube(20_000, [0.5; 3], 1.0, 1)?;
    let run = |particle, method| Simulation::new(flow.clone(), particle, method, STEP, &cloud);
    let sphere = Particle::sphere(0.1)?;
    let grain = sphere.with_density_ratio(2.5)?;
    let drop =
        sphere.with_radius(0.01)?.with_viscosity(1e-3)?.with_drag(DragLaw::SchillerNaumann)?;
    let plain = [run(sphere, Integrator::cp2())?, run(sphere, Integrator::exp2())?];
    for (name, particle) in
        [("added mass", grain), ("history", grain.with_history()?), ("nonlinear drag", drop)]
    {
        let forced = run(particle, Integrator::exp2())?;
        let ratio = |plain| {
            (0..7)
                .map(|_| Ok(seconds(&forced)? / seconds(plain)?))
                .collect::<Result<Vec<_>>>()
                .map(spread)
        };
        println!(
            "{name:15} takes {} times cp2's step, and {} times exp2's",
            ratio(&plain[0])?,
            ratio(&plain[1])?
        );
    }
    Ok(())
}

/// A run that checks its step, over one that does not.
pub fn monitor() -> Result<()> {
    for (count, steps) in [(100_000, 200), (1000, 20_000), (32, 500_000)] {
        for case in ["analytic", "cubic10"] {
            let cloud = driftkick::Cloud::in_cube(count, [0.5; 3], 1.0, 1)?;
            let plain = Simulation::new(
                field_of(case)?,
                Particle::sphere(0.1)?,
                Integrator::exp3(),
                0.01,
                &cloud,
            )?;
            let seconds =
                |mut simulation: Simulation| cpu_seconds(move || simulation.advance(steps));
            // The difference is far below the machine's drift, so each side counts by its best turn.
            let [mut with, mut without] = [f64::INFINITY; 2];
            for _ in 0..40 {
                with = with.min(seconds(plain.clone().monitored())?);
                without = without.min(seconds(plain.clone())?);
            }
            println!("{case:10} {count:6} particles, {steps:6} steps: {:.3}", with / without);
        }
    }
    Ok(())
}
