//! A force of the user's own.

use driftkick::statistics::mean_error;
use driftkick::*;
use rstest::rstest;

use crate::slope;

/// A lift across the slip, (u − v) × vorticity, as Saffman's and Magnus's are.
struct Lift(f64);

impl Force for Lift {
    #[inline(always)]
    fn acceleration<T: Quantity>(&self, at: &Surroundings<T>) -> [T; 3] {
        let [u, v, w] = at.gradient;
        let curl = [w[1] - v[2], u[2] - w[0], v[0] - u[1]];
        let slip = [0, 1, 2]
            .map(|axis| (at.fluid_velocity[axis] - at.velocity[axis]) * T::constant(self.0));
        [(1, 2), (2, 0), (0, 1)].map(|(j, k)| slip[j] * curl[k] - slip[k] * curl[j])
    }
}

/// A thrust along the particle's own axis, which grows with time.
struct Swimmer;

impl Force for Swimmer {
    const NEEDS_GRADIENT: bool = false;

    #[inline(always)]
    fn acceleration<T: Quantity>(&self, at: &Surroundings<T>) -> [T; 3] {
        at.axis.map(|part| part * T::constant(at.time).map(f64::exp))
    }
}

fn start(particle: Particle, method: &Integrator, step: f64, cloud: &Cloud) -> Simulation {
    let simulation = Simulation::new(TaylorGreen::default(), particle, method.clone(), step, cloud);
    simulation.unwrap().with_force((Lift(0.3), Swimmer)).unwrap()
}

fn at(mut simulation: Simulation, end: f64) -> Cloud {
    simulation.advance_to(end).unwrap();
    simulation.cloud()
}

/// On the axis of a rigid vortex with no drag, the lift turns the slip as a magnetic field would.
#[test]
fn it_gives_its_closed_form() {
    let spin = |position: Vector3<f64>, _| Vector3::z().cross(&position) / 2.0;
    let cloud = Cloud::at([[0.0; 3]]).unwrap().with_velocities([Vector3::x()]).unwrap();
    let simulation =
        Simulation::new(spin, Particle::sphere(1e100).unwrap(), Integrator::rk4(), 0.01, &cloud);
    // With the factor 2, z″ = 2i·z′ + z, whose double root gives z = t·exp(it).
    let found = at(simulation.unwrap().with_force(Lift(2.0)).unwrap(), 1.0).positions()[0];
    assert!((found - Vector3::new(f64::cos(1.0), f64::sin(1.0), 0.0)).norm() < 1e-7, "{found}");
}

#[rstest]
fn every_method_keeps_its_order(#[values(1.0, 4.0)] aspect_ratio: f64) {
    let particle =
        Particle::spheroid(1.0, aspect_ratio).unwrap().with_gravity(Vector3::y()).unwrap();
    let cloud = Cloud::in_cube(8, [0.5; 3], 1.0, 1).unwrap();
    let exact = at(start(particle, &Integrator::rk4(), 1.0 / 4096.0, &cloud), 0.5);
    for method in Integrator::all().into_iter().filter(|method| method.supports(&particle)) {
        let errors = [128.0, 256.0, 512.0].map(|count| {
            let found = at(start(particle, &method, 1.0 / count, &cloud), 0.5);
            (1.0 / count, mean_error(exact.positions(), found.positions()).unwrap())
        });
        assert!(slope(&errors) > f64::from(method.order()) - 0.15, "{method}: {errors:?}");
    }
}

#[rstest]
fn it_changes_no_bit_with_simd_and_reaches_the_jacobian(
    #[values("cp2", "exp2", "exp3")] method: Integrator,
) {
    let particle = Particle::sphere(0.5).unwrap();
    let cloud = Cloud::in_cube(37, [0.5; 3], 1.0, 1).unwrap();
    let run = |cloud: &Cloud, simd| at(start(particle, &method, 0.05, cloud).with_simd(simd), 0.5);
    let expected = run(&cloud, Simd::default());
    assert!(Simd::available().into_iter().all(|simd| run(&cloud, simd) == expected));

    let moved = |offset: f64| {
        run(&Cloud::at([cloud.positions()[0] + offset * Vector3::y()]).unwrap(), Simd::default())
            .positions()[0]
    };
    let jacobian = start(particle, &method, 0.05, &cloud).jacobian(0, 10).unwrap();
    assert!(
        (jacobian.fixed_view::<3, 1>(0, 1) - (moved(1e-6) - moved(-1e-6)) / 2e-6).norm() < 1e-6
    );
}

#[test]
fn it_is_refused_where_it_would_do_nothing() {
    let cloud = Cloud::at([[0.0; 3]]).unwrap();
    let forced = start(Particle::sphere(1.0).unwrap(), &Integrator::cp2(), 0.1, &cloud);
    crate::bad_input::assert_names(forced.with_force(Swimmer), "force");
    let tracer = Simulation::new(
        TaylorGreen::default(),
        Particle::sphere(0.0).unwrap(),
        Integrator::cp2(),
        0.1,
        &cloud,
    );
    crate::bad_input::assert_names(tracer.unwrap().with_force(Swimmer), "force");
}
