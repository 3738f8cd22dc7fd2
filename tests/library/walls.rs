//! Particles at walls, against closed forms.

use std::f64::consts::{PI, SQRT_2};

use driftkick::statistics::mean_error;
use driftkick::*;
use rstest::rstest;

use crate::slope;

const NO_DRAG: f64 = 1e100;
const DOWN: Vector3<f64> = Vector3::new(0.0, 0.0, -1.0);

/// A linear flow above the plane z = 0.
fn above_floor(stream: [f64; 3], gradient: Matrix3<f64>) -> Bounded {
    let flow = LinearFlow::new(stream.into(), gradient).unwrap();
    Bounded::new(flow, [None, None, Some((0.0, f64::INFINITY))]).unwrap()
}

fn still() -> Bounded {
    above_floor([0.0; 3], Matrix3::zeros())
}

/// At rest at height 1, under unit gravity.
fn ball(particle: Particle, method: &str, step: f64) -> Simulation {
    let particle = particle.with_gravity(DOWN).unwrap();
    let cloud = Cloud::at([[0.0, 0.0, 1.0]]).unwrap();
    let simulation = Simulation::new(still(), particle, method.parse().unwrap(), step, &cloud);
    simulation.unwrap().recording_impacts()
}

fn sphere(stokes: f64) -> Particle {
    Particle::sphere(stokes).unwrap()
}

fn at(mut simulation: Simulation, end: f64) -> Cloud {
    simulation.advance_to(end).unwrap();
    simulation.cloud()
}

#[rstest]
fn a_ball_without_drag_keeps_its_energy(
    #[values("cp2", "ss2", "rk2", "ab2", "rk4", "etd2", "exp2", "exp3")] method: &str,
    #[values(1e9, NO_DRAG)] stokes: f64,
) {
    let cloud = at(ball(sphere(stokes), method, 0.01), 100.0);
    let energy = cloud.positions()[0].z + cloud.velocities()[0].norm_squared() / 2.0;
    assert!((energy - 1.0).abs() < 1e-6, "{energy}");
    // It lands at every odd multiple of √2.
    assert!((cloud.impacts()[0].unwrap().time - 69.0 * SQRT_2).abs() < 1e-4);
}

#[rstest]
fn bounces_that_die_out_end_at_rest(
    #[values("cp2", "ss2", "rk4", "ab2", "exp2", "exp3")] method: &str,
    #[values((10.0, 1.0), (NO_DRAG, 0.7), (NO_DRAG, 0.0))] (stokes, restitution): (f64, f64),
) {
    let cloud = at(ball(sphere(stokes), method, 0.1).with_restitution(restitution).unwrap(), 400.0);
    assert_eq!((cloud.positions()[0], cloud.velocities()[0]), (Vector3::zeros(), Vector3::zeros()));
    assert_eq!(cloud.statuses(), [Status::Active]);
}

#[rstest]
fn with_little_inertia_a_particle_settles_and_stays(
    #[values("cp2", "etd2", "exp2", "exp3")] method: &str,
    #[values(1e-2, 1e-6)] stokes: f64,
) {
    let particle = sphere(stokes).with_gravity(DOWN / stokes).unwrap();
    let cloud = Cloud::at([[0.0, 0.0, 1.03]]).unwrap();
    let flow = above_floor([1.0, 0.0, 0.0], Matrix3::zeros());
    let simulation = Simulation::new(flow, particle, method.parse().unwrap(), 0.1, &cloud).unwrap();
    let cloud = at(simulation.with_fluid_velocity().unwrap(), 2.0);
    assert!((cloud.positions()[0] - Vector3::new(2.0, 0.0, 0.0)).norm() < 1e-9, "{cloud:?}");
    assert_eq!((cloud.positions()[0].z, cloud.velocities()[0].z), (0.0, 0.0));
}

#[test]
fn a_bounce_keeps_the_share_that_restitution_gives() {
    let simulation = ball(sphere(NO_DRAG), "ss2", 0.1).with_restitution(0.5).unwrap();
    let top = at(simulation, 1.5 * SQRT_2);
    assert!((top.positions()[0].z - 0.25).abs() < 1e-12 && top.velocities()[0].norm() < 1e-12);
}

#[rstest]
fn a_ball_leaves_with_the_speed_of_its_fall(
    #[values("cp2", "ss2", "ab2", "rk4", "exp3")] method: &str,
) {
    let cloud = at(ball(sphere(NO_DRAG), method, 0.1).with_boundaries([Boundary::Leave; 3]), 3.0);
    let impact = cloud.impacts()[0].unwrap();
    assert_eq!((cloud.statuses()[0], impact.velocity), (Status::Left, cloud.velocities()[0]));
    assert!(
        (impact.time - SQRT_2).abs() < 1e-12 && (impact.velocity - DOWN * SQRT_2).norm() < 1e-12
    );
}

#[rstest]
fn each_face_has_its_own_rule() {
    let flow =
        Bounded::new(LinearFlow::shear(0.0).unwrap(), [Some((0.0, 1.0)), None, None]).unwrap();
    let cloud = Cloud::at([[0.5; 3]; 2])
        .unwrap()
        .with_velocities([[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0]])
        .unwrap();
    let simulation =
        Simulation::new(flow, sphere(NO_DRAG), Integrator::cp2(), 0.3, &cloud).unwrap();
    let faces = [[Boundary::Reflect, Boundary::Stick]; 3];
    let cloud = at(simulation.with_faces(faces).recording_impacts(), 2.0);
    assert_eq!(cloud.statuses(), [Status::Stuck; 2]);
    let times = [0, 1].map(|index| cloud.impacts()[index].unwrap().time);
    assert!((times[0] - 1.5).abs() < 1e-12 && (times[1] - 0.5).abs() < 1e-12, "{times:?}");
}

/// Thrown at the floor against a force that would bring it back within the same step.
#[rstest]
fn a_path_that_dips_through_a_wall_has_crossed_it(
    #[values("cp2", "ab2", "rk4", "exp2", "exp3")] method: &str,
    #[values(0.45, 0.55)] height: f64,
    #[values(0, 2)] steps_before: u32,
) {
    // The lowest point is at height − 0.5, in the middle of a step of 2.
    let lead = 2.0 * f64::from(steps_before) + 1.0;
    let cloud = Cloud::at([[0.0, 0.0, height - 0.5 + lead * lead / 2.0]]).unwrap();
    let cloud = cloud.with_velocities([DOWN * lead]).unwrap();
    let particle = sphere(NO_DRAG).with_gravity(-DOWN).unwrap();
    let simulation =
        Simulation::new(still(), particle, method.parse().unwrap(), 2.0, &cloud).unwrap();
    let cloud = at(simulation.with_boundaries([Boundary::Stick; 3]).recording_impacts(), 8.0);
    match cloud.impacts()[0] {
        Some(impact) => {
            assert!((impact.time - lead + 0.1_f64.sqrt()).abs() < 1e-10 && height < 0.5)
        }
        None => assert!(height > 0.5),
    }
}

#[rstest]
fn a_tracer_that_dips_through_an_opening_has_left(
    #[values("rk2", "ab2", "rk4", "exp3")] method: Integrator,
) {
    let swing = |_, time: f64| Vector3::z() * (time - 5.0);
    let flow = Bounded::new(swing, [None, None, Some((0.0, 99.0))]).unwrap();
    let cloud = Cloud::at([[0.0, 0.0, 12.45], [0.0, 0.0, 12.55]]).unwrap();
    let simulation = Simulation::new(flow, sphere(0.0), method, 2.0, &cloud).unwrap();
    let cloud = at(simulation.with_boundaries([Boundary::Leave; 3]), 8.0);
    assert_eq!(cloud.statuses(), [Status::Left, Status::Active]);
    assert!((cloud.velocities()[0].z + 0.1_f64.sqrt()).abs() < 1e-10);
}

/// The cubic through the step's ends goes far through the wall, but the particle stops within 0.01.
#[rstest]
fn a_fast_particle_that_drag_stops_in_time_does_not_hit(
    #[values("etd2", "exp2", "exp3")] method: Integrator,
) {
    let cloud = Cloud::at([[0.0, 0.0, 0.011], [0.0, 0.0, 0.009]])
        .unwrap()
        .with_velocities([DOWN * 10.0; 2]);
    let simulation = Simulation::new(still(), sphere(1e-3), method, 1.0, &cloud.unwrap()).unwrap();
    let cloud = at(simulation.with_boundaries([Boundary::Stick; 3]).recording_impacts(), 2.0);
    assert_eq!(cloud.statuses(), [Status::Active, Status::Stuck]);
    assert!((cloud.impacts()[1].unwrap().velocity - DOWN).norm() < 1e-9);
}

/// In u = (x, 0, −z), from height 1 with the fluid's velocity: τz″ + z′ + z = 0.
fn impaction(stokes: f64, method: &Integrator, step: f64) -> Option<Impact> {
    let flow = above_floor([0.0; 3], Matrix3::from_diagonal(&Vector3::new(1.0, 0.0, -1.0)));
    let cloud = Cloud::at([[0.0, 0.0, 1.0]]).unwrap();
    let simulation = Simulation::new(flow, sphere(stokes), method.clone(), step, &cloud).unwrap();
    let simulation = simulation.with_boundaries([Boundary::Stick; 3]).recording_impacts();
    at(simulation.with_fluid_velocity().unwrap(), 15.0).impacts()[0]
}

#[test]
fn impaction_has_each_integrators_order() {
    for method in Integrator::all() {
        let errors = [0.04, 0.02, 0.01, 0.005].map(|step| {
            let impact = impaction(0.5, &method, step).unwrap();
            (step, (impact.time - PI / 2.0).abs() + (impact.velocity.z + (-PI / 2.0).exp()).abs())
        });
        assert!(slope(&errors) > f64::from(method.order()) - 0.2, "{method}: {errors:?}");
        assert_eq!(impaction(0.24, &method, 0.01), None, "{method}");
        assert!(impaction(0.27, &method, 0.01).is_some(), "{method}");
    }
}

/// One step of this length overshoots the wall, which the fluid itself never reaches.
#[rstest]
fn a_fluid_that_rests_at_a_wall_deposits_no_tracer(
    #[values("fe1", "rk2", "ab2", "exp3")] method: Integrator,
) {
    assert_eq!(impaction(0.0, &method, 1.5), None);
}

/// Between walls in the paper's flow, with gravity.
fn between_walls(
    particle: Particle,
    method: &str,
    step: f64,
    ids: std::ops::Range<u64>,
) -> Simulation {
    let flow = Bounded::new(TaylorGreen::default(), [None, None, Some((0.1, 0.6))]).unwrap();
    let cloud = Cloud::in_box(ids, [0.5, 0.5, 0.35], [1.0, 1.0, 0.3], 1).unwrap();
    let particle = particle.with_gravity(3.0 * DOWN).unwrap();
    Simulation::new(flow, particle, method.parse().unwrap(), step, &cloud).unwrap()
}

#[rstest]
fn bounces_and_sliding_keep_order_two(
    #[values("cp2", "ss2", "rk2", "ab2", "rk4", "etd2", "exp2", "exp3")] method: &str,
    #[values(1.0, 3.0)] aspect_ratio: f64,
    #[values(1.0, 0.0)] restitution: f64,
) {
    let particle = Particle::spheroid(0.5, aspect_ratio).unwrap();
    let integrator: Integrator = method.parse().unwrap();
    if !integrator.supports(&particle) {
        return;
    }
    let run = |method, step| {
        at(
            between_walls(particle, method, step, 0..40)
                .with_restitution(restitution)
                .unwrap()
                .recording_impacts(),
            1.0,
        )
    };
    let exact = run("rk4", 1.0 / 2048.0);
    assert!(exact.impacts().iter().flatten().count() > 25);
    let errors = [64.0, 128.0, 256.0].map(|count| {
        (1.0 / count, mean_error(exact.positions(), run(method, 1.0 / count).positions()).unwrap())
    });
    // A particle lifts off a wall with a kink in its acceleration, which costs any higher order.
    let order = if restitution == 1.0 { integrator.order() } else { 2 };
    assert!(slope(&errors) > f64::from(order) - 0.25, "{}: {errors:?}", slope(&errors));
}

#[rstest]
fn a_resting_particle_lifts_off_when_the_flow_outweighs_it(
    #[values("cp2", "rk4", "exp2", "exp3")] method: Integrator,
) {
    // The fluid rises at t, and the particle settles at 1, so it lifts off at t = 1.
    let flow =
        Bounded::new(|_, time: f64| Vector3::z() * time, [None, None, Some((0.0, 99.0))]).unwrap();
    let particle = sphere(1.0).with_gravity(DOWN).unwrap();
    let mut simulation =
        Simulation::new(flow, particle, method, 0.007, &Cloud::at([[0.0; 3]]).unwrap()).unwrap();
    assert_eq!(simulation.record(0.99, 1000).unwrap().path(0)[1].z, 0.0);
    let height = at(simulation, 2.0).positions()[0].z;
    assert!((height - (0.5 - (-1.0_f64).exp())).abs() < 2e-5, "{height}");
}

#[rstest]
fn a_tracer_that_is_carried_to_a_wall_slides_along_it(
    #[values("cp2", "ab2", "exp3")] method: Integrator,
) {
    let flow = above_floor([1.0, 0.0, -1.0], Matrix3::zeros());
    let cloud = Cloud::at([[0.0, 0.0, 0.25]]).unwrap();
    let cloud = at(Simulation::new(flow, sphere(0.0), method, 0.1, &cloud).unwrap(), 1.0);
    assert!(
        (cloud.positions()[0] - Vector3::x()).norm() < 1e-12
            && cloud.velocities()[0] == Vector3::x()
    );
}

/// The rod is ten times as long as it is wide, and does not turn in still fluid without drag.
#[rstest]
#[case(1.0, 0.0, 0.02)]
#[case(10.0, 0.0, 0.2)]
#[case(10.0, PI / 2.0, 0.02)]
#[case(10.0, PI / 3.0, 0.02 * 25.75_f64.sqrt())]
fn a_particle_meets_a_wall_with_its_surface(
    #[case] aspect_ratio: f64,
    #[case] tilt: f64,
    #[case] reach: f64,
    #[values(Boundary::Stick, Boundary::Reflect)] rule: Boundary,
) {
    let particle = Particle::spheroid(NO_DRAG, aspect_ratio).unwrap().with_radius(0.02).unwrap();
    let turn = UnitQuaternion::from_axis_angle(&Vector3::x_axis(), tilt);
    let cloud = Cloud::at([[0.0, 0.0, 1.0]]).unwrap().with_orientations([turn]).unwrap();
    let simulation = Simulation::new(
        still(),
        particle.with_gravity(DOWN).unwrap(),
        Integrator::cp2(),
        0.1,
        &cloud,
    );
    let simulation = simulation.unwrap().with_boundaries([rule; 3]).with_restitution(0.0).unwrap();
    let cloud = at(simulation.recording_impacts(), 3.0);
    assert!((cloud.positions()[0].z - reach).abs() < 1e-12, "{cloud:?}");
    assert!((cloud.impacts()[0].unwrap().time - (2.0 * (1.0 - reach)).sqrt()).abs() < 1e-10);
}

#[rstest]
fn a_method_past_its_limit_deposits_nothing(
    #[values(Boundary::Stick, Boundary::Leave, Boundary::Reflect)] rule: Boundary,
) {
    let mut simulation =
        between_walls(sphere(0.01), "rk2", 0.05, 0..300).with_boundaries([rule; 3]);
    assert!(matches!(simulation.advance_to(5.0), Err(Error::Unstable { .. })));
}

#[rstest]
fn events_change_no_bit_with_simd_threads_neighbours_or_pauses(
    #[values("cp2", "ab2", "exp2", "exp3")] method: &str,
    #[values((0.0, 1.0), (0.0, 3.0), (0.02, 1.0), (0.3, 1.0), (0.3, 3.0))] (stokes, ratio): (
        f64,
        f64,
    ),
) {
    let particle = Particle::spheroid(stokes, ratio).unwrap().with_radius(0.01).unwrap();
    if !method.parse::<Integrator>().unwrap().supports(&particle) {
        return;
    }
    let run = |simd: Simd, threads: usize, ids: std::ops::Range<u64>, legs: &[u64]| {
        let bounds = [Some((-0.2, 1.1)), Some((-0.1, 1.2)), Some((0.1, 0.6))];
        let flow = Bounded::new(TaylorGreen::default(), bounds).unwrap();
        let cloud = Cloud::in_box(ids.clone(), [0.5, 0.5, 0.35], [1.0, 1.0, 0.3], 1).unwrap();
        let cloud = cloud.with_release_times(ids.map(|id| (id % 50) as f64 * 0.013)).unwrap();
        let faces =
            [[Boundary::Stick, Boundary::Leave], [Boundary::Leave; 2], [Boundary::Reflect; 2]];
        let particle = particle.with_gravity(3.0 * DOWN).unwrap();
        let simulation =
            Simulation::new(flow, particle, method.parse().unwrap(), 0.015, &cloud).unwrap();
        let simulation =
            simulation.with_simd(simd).with_faces(faces).with_restitution(0.5).unwrap();
        let mut simulation = simulation.recording_impacts().with_fluid_velocity().unwrap();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| legs.iter().for_each(|&steps| simulation.advance(steps).unwrap()));
        simulation.cloud()
    };
    let expected = run(Simd::default(), 1, 0..301, &[100]);
    assert!(expected.impacts().iter().flatten().count() > 100);
    for simd in Simd::available() {
        assert!(run(simd, 2, 0..301, &[1, 0, 13, 26, 1, 59]) == expected, "{simd}");
    }
    assert_eq!(
        run(Simd::default(), 1, 280..293, &[100]).positions(),
        &expected.positions()[280..293]
    );
}

#[rstest]
fn a_tracers_impact_on_missing_data_does_not_depend_on_pauses(
    #[values("midpoint", "fe1")] method: &str,
) {
    let axes = [(); 3].map(|()| Axis::periodic(16, 0.0, 1.0).unwrap());
    let velocity = |[i, ..]: [usize; 3]| Vector3::x() * if i == 10 { f64::NAN } else { 1.0 };
    let flow = Grid::from_fn(axes, velocity).unwrap().interpolate(Interpolation::Tp1).unwrap();
    let cloud = Cloud::in_cube(50, [0.2; 3], 0.2, 1).unwrap();
    let run = Simulation::new(flow, sphere(0.0), method.parse().unwrap(), 0.02, &cloud);
    let mut paused = run.unwrap().recording_impacts();
    let unbroken = at(paused.clone(), 1.0);
    (0..50).for_each(|_| paused.advance(1).unwrap());
    assert!(unbroken.impacts().iter().all(Option::is_some));
    assert_eq!(paused.cloud().impacts(), unbroken.impacts());
}
