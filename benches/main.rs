//! Particle-steps per CPU second, and ratios to the peers. `docs/performance.md` has the method.
//!
//! `cargo bench -- WORD` runs only the sections whose names contain WORD. `PEERS` may name a Python
//! that has the packages of `requirements.txt`.

mod accuracy;
mod grids;
mod turns;

use std::process::Command;
use std::sync::Arc;
use std::time::Instant;

use cpu_time::ProcessTime;
use driftkick::{
    Cloud, Flow, Grid, Integrator, Interpolation, Particle, Result, Simulation, TaylorGreen,
    Vector3,
};

/// The peers' job.
const PARTICLES: usize = 100_000;
const STEPS: u64 = 40;
const STEP: f64 = 0.025;

type Field = Arc<dyn Flow>;

fn field(scheme: Option<Interpolation>, nodes: usize) -> Result<Field> {
    Ok(match scheme {
        None => Arc::new(TaylorGreen::default()),
        Some(scheme) => {
            Arc::new(Grid::sample(&TaylorGreen::default(), nodes)?.interpolate(scheme)?)
        }
    })
}

/// The interpolation and the nodes of one of the peers' cases.
fn grid_of(case: &str) -> (Option<Interpolation>, usize) {
    let schemes = [("linear", Interpolation::Tp1), ("cubic", Interpolation::Tp3)];
    let scheme = schemes.into_iter().find(|(kind, _)| case.starts_with(kind));
    (scheme.map(|(_, scheme)| scheme), if case.ends_with("256") { 256 } else { 10 })
}

fn field_of(case: &str) -> Result<Field> {
    let (scheme, nodes) = grid_of(case);
    field(scheme, nodes)
}

fn start(
    flow: &Field,
    aspect_ratio: f64,
    integrator: &Integrator,
    count: usize,
) -> Result<Simulation> {
    Simulation::new(
        flow.clone(),
        Particle::spheroid(1.0, aspect_ratio)?,
        integrator.clone(),
        STEP,
        &Cloud::in_cube(count, [0.5; 3], 1.0, 1)?,
    )
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .expect("threads can be started")
        .install(work)
}

fn cpu_seconds<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<f64> {
    let clock = ProcessTime::now();
    on_threads(1, work).map(|_kept| clock.elapsed().as_secs_f64())
}

/// Millions of particle-steps per CPU second on one thread: the best of several runs.
fn rate(flow: &Field, aspect_ratio: f64, integrator: &Integrator, count: usize) -> Result<f64> {
    let first = start(flow, aspect_ratio, integrator, count)?;
    let mut best = 0.0f64;
    for _ in 0..4 {
        let mut simulation = first.clone();
        best = best
            .max(count as f64 * STEPS as f64 / cpu_seconds(|| simulation.advance(STEPS))? / 1e6);
    }
    Ok(best)
}

/// What `peers.py` prints for one case, if the peers are installed and this one can do the case.
fn peer(name: &str, case: &str, count: usize) -> Option<f64> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers.py");
    let output = Command::new(std::env::var_os("PEERS")?)
        .args([script, name, case])
        .env("PARTICLES", count.to_string())
        .output();
    let output = output.expect("PEERS names a Python");
    let value = String::from_utf8_lossy(&output.stdout).trim().rsplit(',').next()?.parse().ok();
    let complaint = String::from_utf8_lossy(&output.stderr);
    if value.is_none() && !complaint.starts_with("the cases of") {
        eprintln!("{name} failed: {}", complaint.lines().last().unwrap_or_default());
    }
    value
}

fn against(peers: &[&str], cases: &[&str], count: usize) -> Result<()> {
    for &case in cases {
        let ours = rate(&field_of(case)?, 1.0, &"midpoint".parse()?, count)?;
        let ratios = peers.iter().filter_map(|name| {
            peer(name, case, count).map(|theirs| {
                format!("  {:.2} x {name}'s {:.2}", ours * 1e6 / theirs, theirs / 1e6)
            })
        });
        println!("{case:10} {ours:7.1}{}", ratios.collect::<String>());
    }
    Ok(())
}

/// Each of `integrators` with each of `schemes`, for spheres and for spheroids.
fn table(
    nodes: usize,
    schemes: &[Option<Interpolation>],
    integrators: &[Integrator],
    count: usize,
) -> Result<()> {
    println!(
        "{:17}{}",
        "",
        integrators
            .iter()
            .map(|integrator| format!("{:>9.8}", integrator.to_string()))
            .collect::<String>()
    );
    for &scheme in schemes {
        let flow = field(scheme, nodes)?;
        let name = scheme.map_or("exact".to_owned(), |scheme| scheme.to_string());
        for (kind, aspect_ratio) in [("sphere", 1.0), ("spheroid", 5.0)] {
            let particle = Particle::spheroid(1.0, aspect_ratio)?;
            let cell = |integrator: &Integrator| match integrator.supports(&particle) {
                true => {
                    rate(&flow, aspect_ratio, integrator, count).map(|rate| format!("{rate:9.1}"))
                }
                false => Ok(format!("{:>9}", "-")),
            };
            println!(
                "{name:8} {kind:8}{}",
                integrators.iter().map(cell).collect::<Result<String>>()?
            );
        }
    }
    Ok(())
}

fn best_wall_seconds(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    (0..5).try_fold(f64::INFINITY, |best, _| {
        let clock = Instant::now();
        work().map(|()| best.min(clock.elapsed().as_secs_f64()))
    })
}

fn threads() -> Result<()> {
    for (scheme, nodes) in
        [(None, 0), (Some(Interpolation::Tp3), 10), (Some(Interpolation::Tp3), 256)]
    {
        let first = start(&field(scheme, nodes)?, 1.0, &Integrator::cp2(), 4 * PARTICLES)?;
        let seconds = |threads| {
            best_wall_seconds(|| on_threads(threads, || first.clone().advance(2 * STEPS)))
        };
        println!(
            "{scheme:?} on {nodes}³: two threads are {:.2} times as fast as one",
            seconds(1)? / seconds(2)?
        );
    }
    Ok(())
}

fn transport() -> Result<()> {
    let weight = |index: usize| {
        let mixed = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 11) as f64
            / (1u64 << 53) as f64
    };
    for (case, [nx, ny, nz]) in [("emd400", [10, 10, 4]), ("emd2000", [20, 10, 10])] {
        let centre = |cell: usize| {
            Vector3::from(
                [(cell / (ny * nz), nx), (cell / nz % ny, ny), (cell % nz, nz)]
                    .map(|(index, side)| (index as f64 + 0.5) / side as f64),
            )
        };
        let [from, to] = [0, nx * ny * nz].map(|first| {
            (0..nx * ny * nz).map(|cell| (centre(cell), weight(first + cell))).collect::<Vec<_>>()
        });
        let distance = driftkick::statistics::wasserstein(&from, &to)?;
        let seconds =
            best_wall_seconds(|| driftkick::statistics::wasserstein(&from, &to).map(drop))?;
        let pot = peer("pot", case, 1).zip(peer("pot-value", case, 1));
        let versus = pot.map(|(theirs, value)| {
            format!(
                "  {:.1} x POT's speed, and off by {:.0e}",
                theirs / seconds,
                (distance / value - 1.0).abs()
            )
        });
        println!("{case:8} {seconds:.4} s{}", versus.unwrap_or_default());
    }
    Ok(())
}

fn main() -> Result<()> {
    let cases = ["analytic", "linear10", "cubic10", "linear256", "cubic256"];
    let on_grids =
        Interpolation::ALL.iter().copied().filter(|&own| own != Interpolation::MrbfScattered);
    let schemes: Vec<_> = [None].into_iter().chain(on_grids.map(Some)).collect();
    let sections: [(&str, &dyn Fn() -> Result<()>); 15] = [
        ("numba: the peers' job", &|| turns::against_numba(&cases, PARTICLES, 7)),
        ("accuracy: the time to reach a mean error", &accuracy::accuracy),
        ("forces: on 32^3 nodes with TP3", &turns::forces),
        ("monitor: a run that checks its step, over one that does not", &turns::monitor),
        ("others: the same job", &|| against(&["jax", "parcels", "vtk"], &cases, PARTICLES)),
        ("crowd: 2*10^6 particles", &|| turns::against_numba(&cases[3..], 2_000_000, 1)),
        ("schemes: on 10^3 nodes", &|| table(10, &schemes, &[Integrator::cp2()], PARTICLES)),
        ("large: on 256^3 nodes", &|| {
            table(256, &schemes[1..], &[Integrator::cp2()], PARTICLES / 4)
        }),
        ("integrators: on 10^3 nodes", &|| table(10, &schemes, &Integrator::all(), PARTICLES / 25)),
        ("walls: each scheme beside TP3", &grids::walls),
        ("prepare: one snapshot of 256^3 nodes", &grids::prepare),
        ("scattered", &grids::scattered),
        ("threads", &threads),
        ("command: the peers' job, through `driftkick run`", &|| {
            turns::by_command(&cases, PARTICLES)
        }),
        ("transport", &transport),
    ];
    let words: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    println!(
        "Rates are millions of particle-steps per CPU second, with {} instructions.",
        driftkick::Simd::default()
    );
    for (name, section) in sections
        .iter()
        .filter(|(name, _)| words.is_empty() || words.iter().any(|word| name.contains(word)))
    {
        println!("\n{name}");
        section()?;
    }
    Ok(())
}
