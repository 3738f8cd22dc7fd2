//! Particles that start late, and tracers that run backwards.

use driftkick::statistics::mean_error;
use driftkick::*;
use rstest::rstest;

use crate::simulate;

#[rstest]
fn a_particle_starts_at_its_own_time(
    #[values("cp2", "ab2", "rk4", "exp2", "exp3")] method: Integrator,
    #[values(0.0, 0.5)] stokes: f64,
    #[values(false, true)] with_fluid: bool,
) {
    let times = [0.0, 0.0033, 0.5, 0.7777, 1.0, 1.5];
    let cloud = Cloud::at([[0.0; 3]; 6]).unwrap().with_release_times(times).unwrap();
    let stream = LinearFlow::new(Vector3::x(), Matrix3::zeros()).unwrap();
    let mut simulation =
        Simulation::new(stream, Particle::sphere(stokes).unwrap(), method, 0.005, &cloud).unwrap();
    if with_fluid {
        simulation = simulation.with_fluid_velocity().unwrap();
    }
    assert_eq!(simulation.cloud().statuses()[..2], [Status::Active, Status::Waiting]);
    simulation.advance_to(1.0).unwrap();
    let cloud = simulation.cloud();
    assert_eq!(cloud.statuses()[4..], [Status::Active, Status::Waiting]);
    for (index, time) in times.into_iter().enumerate().take(5) {
        let age = 1.0 - time;
        let lacking = if with_fluid || stokes == 0.0 { 0.0 } else { (-age / stokes).exp() };
        let behind = if with_fluid { 0.0 } else { stokes * (1.0 - lacking) };
        assert!((cloud.positions()[index].x - age + behind).abs() < 2e-5, "{cloud:?}");
        assert!((cloud.velocities()[index].x - 1.0 + lacking).abs() < 5e-5, "{cloud:?}");
    }
    assert_eq!(cloud.positions()[5], Vector3::zeros());
}

#[rstest]
fn tracers_run_back_to_where_they_came_from(
    #[values("cp2", "ab2", "rk4", "exp2", "exp3")] method: Integrator,
) {
    let flow = || {
        let times: Vec<f64> = (0..=10).map(|index| f64::from(index) / 10.0).collect();
        let snapshot = |index: usize| Abc::new([0.2, 0.1 * index as f64, 0.3]);
        Snapshots::new(&times, InTime::Cubic, snapshot).unwrap()
    };
    let tracer = Particle::sphere(0.0).unwrap();
    let start = Cloud::in_cube(20, [0.5; 3], 1.0, 1).unwrap();
    let end = simulate(flow(), tracer, "rk4", 1e-3, &start, 1.0);
    let mut back =
        Simulation::new(flow(), tracer, method, -0.0013, &end).unwrap().starting_at(1.0).unwrap();
    assert!(back.advance_to(1.5).is_err());
    back.advance_to(0.0).unwrap();
    assert!(mean_error(start.positions(), end.positions()).unwrap() > 0.1);
    assert!(mean_error(start.positions(), back.cloud().positions()).unwrap() < 2e-5);
}

#[test]
fn a_tracer_that_runs_backwards_leaves_where_the_fluid_enters() {
    let stream = LinearFlow::new(Vector3::x(), Matrix3::zeros()).unwrap();
    let flow = Bounded::new(stream, [Some((0.0, 1.0)), None, None]).unwrap();
    let cloud = Cloud::at([[0.25; 3]]).unwrap().with_release_times([-0.13]).unwrap();
    let simulation =
        Simulation::new(flow, Particle::sphere(0.0).unwrap(), Integrator::exp3(), -0.1, &cloud);
    let mut simulation =
        simulation.unwrap().with_boundaries([Boundary::Leave; 3]).recording_impacts();
    simulation.advance_to(-1.0).unwrap();
    let impact = simulation.cloud().impacts()[0].unwrap();
    assert!((impact.time + 0.38).abs() < 1e-12 && impact.position.x == 0.0, "{impact:?}");
}

#[test]
fn a_particle_with_inertia_cannot_run_backwards() {
    let cloud = Cloud::at([[0.0; 3]]).unwrap();
    let sphere = Particle::sphere(0.1).unwrap();
    let refusal = Simulation::new(TaylorGreen::default(), sphere, Integrator::exp3(), -0.1, &cloud);
    assert!(refusal.unwrap_err().to_string().contains("drag forgets"));
}
