use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use driftkick::statistics::mean_error;
use driftkick::*;
use rstest::rstest;

use crate::{simulate, slope};

fn methods() -> Vec<Integrator> {
    let own = ["rk2(3/4)", "K(1/2) D(1) K(1/2)", "D(0.3) K(0.6) D(0.7) K(0.4)"];
    Integrator::all().into_iter().chain(own.map(|text| text.parse().unwrap())).collect()
}

struct Pulsing;

impl Flow for Pulsing {
    fn velocity(&self, position: Vector3<f64>, time: f64) -> Vector3<f64> {
        TaylorGreen::default().velocity(position, 0.0) * (5.0 * time).cos()
    }

    fn gradient(&self, position: Vector3<f64>, time: f64) -> Matrix3<f64> {
        TaylorGreen::default().gradient(position, 0.0) * (5.0 * time).cos()
    }
}

#[rstest]
fn every_method_has_its_declared_order(
    #[values(1.0, 0.3, 4.0)] aspect_ratio: f64,
    #[values(1.0, 0.0)] stokes: f64,
    #[values(false, true)] unsteady: bool,
) {
    let flow: Arc<dyn Flow> =
        if unsteady { Arc::new(Pulsing) } else { Arc::new(TaylorGreen::default()) };
    let particle = Particle::spheroid(stokes, aspect_ratio)
        .unwrap()
        .with_gravity(Vector3::new(0.0, 0.3, -1.0))
        .unwrap();
    let cloud = Cloud::in_cube(8, [0.5; 3], 1.0, 1).unwrap();
    let exact = simulate(flow.clone(), particle, "rk4", 1.0 / 4096.0, &cloud, 0.5);
    for method in methods().into_iter().filter(|method| method.supports(&particle)) {
        let errors = [128.0, 256.0, 512.0].map(|count| {
            let found =
                simulate(flow.clone(), particle, &method.to_string(), 1.0 / count, &cloud, 0.5);
            let turns = found
                .orientations()
                .iter()
                .zip(exact.orientations())
                .map(|(a, b)| (a.coords - b.coords).norm());
            (
                1.0 / count,
                mean_error(exact.positions(), found.positions()).unwrap()
                    + turns.sum::<f64>() / 8.0,
            )
        });
        let stands_for_rk4 = method == Integrator::exp3() && aspect_ratio != 1.0;
        let order = if stands_for_rk4 { 4 } else { method.order() };
        assert!(
            (slope(&errors) - f64::from(order)).abs() < 0.15,
            "{method}: {} from {errors:?}",
            slope(&errors)
        );
    }
}

#[test]
fn every_method_evaluates_the_flow_as_often_as_it_declares() {
    let cloud = Cloud::in_cube(32, [0.5; 3], 1.0, 1).unwrap();
    for method in methods() {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = calls.clone();
        let flow = move |_, _| {
            counter.fetch_add(1, Ordering::Relaxed);
            Vector3::x()
        };
        let mut simulation =
            Simulation::new(flow, Particle::sphere(1.0).unwrap(), method.clone(), 0.1, &cloud)
                .unwrap();
        simulation.advance(1).unwrap();
        calls.store(0, Ordering::Relaxed);
        simulation.advance(5).unwrap();
        assert_eq!(calls.load(Ordering::Relaxed), 32 * 5 * method.evaluations(), "{method}");
    }
}

#[test]
fn every_method_is_stable_up_to_its_declared_limit_and_reported_beyond() {
    let stream = LinearFlow::new(Vector3::x(), Matrix3::zeros()).unwrap();
    let cloud = Cloud::at([[0.0; 3]]).unwrap();
    for method in methods() {
        let run = |step: f64| {
            let mut simulation =
                Simulation::new(stream, Particle::sphere(1.0)?, method.clone(), step, &cloud)?;
            simulation.advance(1000).map(|()| simulation.cloud().velocities()[0].x)
        };
        let limit = method.stability_limit();
        assert!((run(0.98 * limit.min(1e6)).unwrap() - 1.0).abs() < 1e-6, "{method}");
        assert!(
            limit.is_infinite() || matches!(run(1.02 * limit), Err(Error::Unstable { .. })),
            "{method}"
        );
    }
}

#[rstest]
fn a_sphere_relaxes_to_a_stream_and_settles_as_in_closed_form(
    #[values("cp2", "ss2", "rk2", "ab2", "rk4", "etd2")] method: &str,
) {
    let stokes = 0.7;
    let gravity = Vector3::new(0.0, 0.0, -2.0);
    let end = 1.00025;
    let particle = Particle::sphere(stokes).unwrap().with_gravity(gravity).unwrap();
    let stream = LinearFlow::new(Vector3::x(), Matrix3::zeros()).unwrap();
    let cloud = simulate(stream, particle, method, 1e-3, &Cloud::at([[0.0; 3]]).unwrap(), end);
    let terminal = Vector3::x() + gravity * stokes;
    let share = 1.0 - (-end / stokes).exp();
    assert!((cloud.velocities()[0] - terminal * share).norm() < 1e-6);
    assert!((cloud.positions()[0] - terminal * (end - stokes * share)).norm() < 1e-6);
}

#[test]
fn a_method_reads_back_from_its_name_and_from_its_stages() {
    for method in methods() {
        assert_eq!(method.to_string().to_uppercase().parse::<Integrator>().unwrap(), method);
    }
    assert_eq!("D(1 - sqrt6/6) K(1) D(√6/6)".parse::<Integrator>().unwrap(), Integrator::cp1());
    assert_eq!(Integrator::rk2_with(2.0 / 3.0).unwrap(), Integrator::rk2());
    let stages = Integrator::cp2().stages().unwrap().to_vec();
    assert_eq!(Integrator::splitting(stages).unwrap().to_string(), "cp2");
}

#[rstest]
fn only_the_exponential_method_keeps_order_two_for_tiny_stokes_numbers(
    #[values(1e-5, 1e-9, 1e-30)] stokes: f64,
) {
    // So small a sphere is a tracer, to within about its Stokes number.
    let cloud = Cloud::in_cube(32, [0.5; 3], 1.0, 1).unwrap();
    let exact = simulate(
        Pulsing,
        Particle::sphere(if stokes > 1e-6 { stokes } else { 0.0 }).unwrap(),
        "rk4",
        1e-5,
        &cloud,
        0.25,
    );
    for (method, order) in [("etd2", 2.0), ("cp2", 1.0), ("ss2", 1.0)] {
        let error = |step| {
            mean_error(
                exact.positions(),
                simulate(Pulsing, Particle::sphere(stokes).unwrap(), method, step, &cloud, 0.25)
                    .positions(),
            )
        };
        let errors = [128.0, 256.0, 512.0].map(|count| (1.0 / count, error(1.0 / count).unwrap()));
        assert!((slope(&errors) - order).abs() < 0.1, "{method}: {errors:?}");
    }
    let rods = Simulation::new(
        Pulsing,
        Particle::spheroid(1.0, 2.0).unwrap(),
        Integrator::etd2(),
        0.1,
        &cloud,
    );
    crate::bad_input::assert_names(rods, "integrator");
}

#[rstest]
fn digits_that_stand_apart_are_not_joined(#[values("rk2(1 1/2)", "rk2(1/2*3)")] name: &str) {
    assert!(name.parse::<Integrator>().is_err());
    assert!("1 - 5 * sqrt6 / 12".parse::<Fraction>().is_ok());
}
