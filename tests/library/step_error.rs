//! A monitored simulation warns of a step that gives a wrong result, names one that gives the right one, and
//! is otherwise quiet.

use std::f64::consts::TAU;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use driftkick::*;
use rstest::rstest;

const GRAVITY: Vector3<f64> = Vector3::new(0.0, 0.0, -9.81);

/// The particles at the end, and any step that is named.
fn run(simulation: Result<Simulation>, end: f64) -> (Cloud, Option<f64>) {
    let mut simulation = simulation.unwrap().monitored();
    simulation.advance_to(end).unwrap();
    let named = simulation.warnings().into_iter().find_map(|warning| match warning {
        Warning::StepError { sound_step, .. } => Some(sound_step),
        _ => None,
    });
    (simulation.cloud(), named)
}

fn origin() -> Cloud {
    Cloud::at([[0.0; 3]]).unwrap()
}

/// The speed at which a rod settles, over that of one which is broadside.
fn settling_rod(step: f64) -> (f64, Option<f64>) {
    let rod =
        Particle::physical(1.2e-5, 5.0, 1000.0, 1.5e-5).and_then(|rod| rod.with_gravity(GRAVITY));
    let tilted = origin()
        .with_orientations([UnitQuaternion::from_euler_angles(0.0, TAU / 8.0, 0.0)])
        .unwrap();
    let rod = rod.unwrap().with_inertial_torque().unwrap();
    let (cloud, named) = run(
        Simulation::new(LinearFlow::shear(0.0).unwrap(), rod, Integrator::exp2(), step, &tilted),
        3.0,
    );
    // Oberbeck's drag across the axis of a prolate spheroid.
    let e = f64::sqrt(1.0 - 1.0 / 25.0);
    let drag = 16.0 * e.powi(3) / (2.0 * e + (3.0 * e * e - 1.0) * ((1.0 + e) / (1.0 - e)).ln())
        * TAU
        * 6e-5
        * 1.5e-5;
    let weight = 999.0 * 9.81 * 2.0 / 3.0 * TAU * 1.2e-5 * 1.2e-5 * 6e-5;
    (-cloud.velocities()[0].z * drag / weight, named)
}

/// How far a bubble moves in u = cos(2πt/0.1), over the closed form.
fn shaken_bubble(step: f64) -> (f64, Option<f64>) {
    let rate = TAU / 0.1;
    let times: Vec<f64> = (0..=2000).map(|index| f64::from(index) / 1000.0).collect();
    let snapshot = move |index| {
        LinearFlow::new(Vector3::x() * (rate * index as f64 / 1000.0).cos(), Matrix3::zeros())
    };
    let flow = Snapshots::new(&times, InTime::Linear, snapshot).unwrap();
    let bubble = Particle::sphere(0.5).unwrap().with_density_ratio(0.0).unwrap();
    let (cloud, named) =
        run(Simulation::new(flow, bubble, Integrator::exp2(), step, &origin()), 2.0);
    // v′ = 3u′ − (v − u)/τ from rest, after whole periods.
    let free = 3.0 - 2.0 / (1.0 + 0.25 * rate * rate);
    (cloud.positions()[0].x / (-0.5 * free * (1.0 - f64::exp(-4.0))), named)
}

/// How far a sphere is deflected by v = 0.3 cos 2πx as it crosses that at speed 10, over the closed form.
fn fast_crossing(step: f64) -> (f64, Option<f64>) {
    let flow = |at: Vector3<f64>, _| Vector3::new(10.0, 0.3 * (TAU * at.x).cos(), 0.0);
    let cloud = origin().with_velocities([[10.0, 0.3, 0.0]]).unwrap();
    let (cloud, named) = run(
        Simulation::new(flow, Particle::sphere(0.5).unwrap(), Integrator::cp2(), step, &cloud),
        5.0,
    );
    let free = 0.3 - 0.3 / (1.0 + 25.0 * TAU * TAU);
    (cloud.positions()[0].y / (0.5 * free * (1.0 - f64::exp(-10.0))), named)
}

/// How far a grain of 1 mm is lifted in a second, over Euler's method with a million steps.
fn lifted_grain(step: f64) -> (f64, Option<f64>) {
    let grain = Particle::physical(5e-4, 1.0, 2.65, 1e-6)
        .and_then(|own| own.with_drag(DragLaw::SchillerNaumann));
    let flow = LinearFlow::new(Vector3::z() * 0.3, Matrix3::zeros()).unwrap();
    let grain = grain.unwrap().with_gravity(GRAVITY).unwrap();
    let (cloud, named) =
        run(Simulation::new(flow, grain, Integrator::exp2(), step, &origin()), 1.05);
    let (height, _) = (0..1_050_000).fold((0.0, 0.0), |(height, speed): (f64, f64), _| {
        let drag = (0.3 - speed) / 0.175 * (1.0 + 0.15 * (1000.0 * (0.3 - speed)).powf(0.687));
        (height + 1e-6 * speed, speed + 1e-6 * (drag - 9.81 * 1.65 / 3.15))
    });
    (cloud.positions()[0].z / height, named)
}

#[rstest]
#[case(settling_rod, 0.1)]
#[case(settling_rod, 0.3)]
#[case(shaken_bubble, 0.1)]
#[case(fast_crossing, 0.1)]
#[case(fast_crossing, 0.2)]
#[case(lifted_grain, 0.525)]
fn a_step_that_is_too_long_is_told_and_the_one_named_will_do(
    #[case] problem: fn(f64) -> (f64, Option<f64>),
    #[case] step: f64,
) {
    let (wrong, named) = problem(step);
    assert!((wrong - 1.0).abs() > 0.05, "{wrong}");
    let named = named.unwrap();
    let (right, again) = problem(named);
    assert!((right - 1.0).abs() < 0.005 && again.is_none(), "{named}: {right}, {again:?}");
    assert!(named >= step / 150.0, "{named}");
}

#[rstest]
fn a_long_chaotic_run_with_a_sound_step_is_quiet(
    #[values(1, 40)] count: usize,
    #[values((0.0, 1.0, "exp3"), (0.0, 5.0, "rk4"), (0.1, 1.0, "cp2"), (1e-3, 3.0, "exp2"))] kind: (
        f64,
        f64,
        &str,
    ),
) {
    let flow = KinematicTurbulence::new(3, 1).unwrap().with_unsteadiness(0.5).unwrap();
    let particle = Particle::spheroid(kind.0, kind.1).unwrap();
    let start = Simulation::new(
        flow,
        particle,
        kind.2.parse().unwrap(),
        0.004,
        &Cloud::in_cube(count, [0.5; 3], 1.0, 1).unwrap(),
    );
    assert_eq!(run(start, 200.0).1, None);
}

#[rstest]
fn the_checks_change_no_bit_and_do_not_depend_on_pauses(#[values(300, 5000)] count: usize) {
    let cloud = Cloud::in_cube(count, [0.5; 3], 1.0, 1).unwrap();
    let start = Simulation::new(
        Abc::new([1.0; 3]).unwrap(),
        Particle::sphere(0.01).unwrap(),
        Integrator::exp3(),
        0.1,
        &cloud,
    );
    let mut plain = start.unwrap();
    let [mut whole, mut paused] = [(); 2].map(|()| plain.clone().monitored());
    plain.advance(700).and(whole.advance(700)).unwrap();
    (0..100).for_each(|_| paused.advance(7).unwrap());
    assert!(whole.cloud() == plain.cloud() && plain.warnings().is_empty());
    assert!(whole.warnings() == paused.warnings() && whole.warnings().len() == 1);
}

#[rstest]
#[case(20_000, 200)]
#[case(1000, 5000)]
#[case(32, 100_000)]
fn the_checks_add_under_three_percent_to_the_flow_evaluations(
    #[case] count: usize,
    #[case] steps: u64,
) {
    let evaluations = Arc::new(AtomicU64::new(0));
    let counter = evaluations.clone();
    let flow = move |at: Vector3<f64>, _| {
        counter.fetch_add(1, Ordering::Relaxed);
        Vector3::new(-at.y, at.x, 0.0)
    };
    let cloud = Cloud::in_cube(count, [0.0; 3], 1.0, 1).unwrap();
    let mut plain =
        Simulation::new(flow, Particle::sphere(0.0).unwrap(), Integrator::exp3(), 0.01, &cloud)
            .unwrap();
    let mut monitored = plain.clone().monitored();
    let [without, with] = [&mut plain, &mut monitored].map(|simulation| {
        simulation.advance(steps).unwrap();
        evaluations.swap(0, Ordering::Relaxed) as f64
    });
    assert!(without < with && with < 1.03 * without, "{}", with / without);
}

/// They wait for 150 or 6000 steps, and then go ten radians round a vortex.
#[rstest]
fn particles_that_are_released_late_are_checked_too(
    #[values(1, 5000)] count: usize,
    #[values((0.5, true), (0.0125, false))] case: (f64, bool),
) {
    let (step, is_wrong) = case;
    let vortex = LinearFlow::new(Vector3::zeros(), Vector3::z().cross_matrix()).unwrap();
    let cloud =
        Cloud::at(vec![[1.0, 0.0, 0.0]; count]).unwrap().with_release_times(vec![75.0; count]);
    let start = Simulation::new(
        vortex,
        Particle::sphere(0.0).unwrap(),
        Integrator::rk2(),
        step,
        &cloud.unwrap(),
    );
    let (cloud, named) = run(start, 85.0);
    let error = (cloud.positions()[0].norm() - 1.0).abs();
    assert_eq!((error > 0.005, named.is_some()), (is_wrong, is_wrong), "{error}");
}
