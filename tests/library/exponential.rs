//! The exponential methods at every Stokes number, and the splittings where they go wrong.

use driftkick::statistics::mean_error;
use driftkick::*;
use rstest::rstest;

use crate::{simulate, slope};

/// From the fluid's velocity in the paper's flow, to time 1.
fn run(particle: Particle, method: &str, step: f64) -> Cloud {
    let cloud = Cloud::in_cube(32, [0.5; 3], 1.0, 1).unwrap();
    let simulation =
        Simulation::new(TaylorGreen::default(), particle, method.parse().unwrap(), step, &cloud);
    let mut simulation = simulation.unwrap().with_fluid_velocity().unwrap();
    simulation.advance_to(1.0).unwrap();
    simulation.cloud()
}

fn reference(particle: Particle) -> Cloud {
    run(particle, "rk4", (2.0 / particle.stiffness()).min(2e-4))
}

#[rstest]
fn their_order_holds_for_every_stokes_number(
    #[values(1e-6, 1e-4, 1e-3, 0.01, 0.1, 1.0, 10.0)] stokes: f64,
) {
    let particle = Particle::sphere(stokes).unwrap();
    let exact = reference(particle);
    for (method, order) in [("exp2", 2.0), ("exp3", 3.0)] {
        let clouds =
            [100.0, 200.0, 400.0].map(|count| (1.0 / count, run(particle, method, 1.0 / count)));
        for quantity in [Cloud::positions, Cloud::velocities] {
            let error = |cloud| mean_error(quantity(&exact), quantity(cloud)).unwrap();
            let errors = clouds.each_ref().map(|(step, cloud)| (*step, error(cloud)));
            assert!(slope(&errors) > order - 0.3, "{method}: {} from {errors:?}", slope(&errors));
        }
    }
}

#[rstest]
fn exp2_has_order_two_for_spheroids(
    #[values(1e-4, 0.01, 1.0, 10.0)] stokes: f64,
    #[values(0.2, 5.0)] ratio: f64,
) {
    let particle = Particle::spheroid(stokes, ratio).unwrap().with_gravity(Vector3::y()).unwrap();
    let axes = |cloud: &Cloud| {
        cloud.orientations().iter().map(|turn| turn * Vector3::z()).collect::<Vec<_>>()
    };
    let exact = reference(particle);
    let errors = [100.0, 200.0, 400.0].map(|count| {
        let found = run(particle, "exp2", 1.0 / count);
        let turned = mean_error(&axes(&exact), &axes(&found)).unwrap();
        (1.0 / count, turned + mean_error(exact.positions(), found.positions()).unwrap())
    });
    assert!(slope(&errors) > 1.7, "{} from {errors:?}", slope(&errors));
}

#[rstest]
#[case(1e-5, 100.0)]
#[case(1e-3, 100.0)]
#[case(0.03, 100.0)]
#[case(1.0, 12.0)]
#[case(7.0, 2.0)]
fn for_as_many_evaluations_exp3_beats_the_splittings(#[case] stokes: f64, #[case] gain: f64) {
    let particle = Particle::sphere(stokes).unwrap();
    let exact = reference(particle);
    let error = |method, step| {
        mean_error(exact.positions(), run(particle, method, step).positions()).unwrap()
    };
    let found = error("ss2", 0.01).min(error("cp2", 0.02)) / error("exp3", 0.01);
    println!("gain at {stokes}: {found:.1}");
    assert!(found > gain, "{found}");
}

/// The rate at which a sphere with a Stokes number of 0.001 spirals out of a rigid vortex.
fn spiralling(method: &str) -> f64 {
    let vortex = LinearFlow::new(Vector3::zeros(), Vector3::z().cross_matrix()).unwrap();
    let cloud = Cloud::at([Vector3::x()]).unwrap();
    simulate(vortex, Particle::sphere(1e-3).unwrap(), method, 0.05, &cloud, 100.0).positions()[0]
        .norm()
        .ln()
        / 100.0
}

#[rstest]
fn a_sphere_leaves_a_vortex_at_the_true_rate(#[values("exp2", "exp3")] method: &str) {
    println!("{method}: {}", spiralling(method) / 1e-3);
    assert!((spiralling(method) / 1e-3 - 1.0).abs() < 0.1);
}

#[rstest]
fn a_splitting_knows_the_stokes_number_that_it_simulates(
    #[values("lt1", "cp1", "ss2", "cp2")] method: &str,
) {
    let integrator: Integrator = method.parse().unwrap();
    let simulated = integrator.simulated_stokes(1e-3, 0.05).unwrap();
    assert!(simulated > 0.01 && (spiralling(method) / simulated - 1.0).abs() < 0.02, "{simulated}");
    assert!((integrator.simulated_stokes(1.0, 0.01).unwrap() - 1.0).abs() < 1e-4);
}

/// How far the constant of Jeffery's orbit has drifted by time 100, for a rod in unit shear.
fn orbit_drift(stokes: f64, method: &str, step: f64) -> f64 {
    let turn =
        UnitQuaternion::rotation_between(&Vector3::z(), &Vector3::new(0.0, 0.6, 0.8)).unwrap();
    let cloud = Cloud::at([[0.0; 3]]).unwrap().with_orientations([turn]).unwrap();
    let rod = Particle::spheroid(stokes, 5.0).unwrap();
    let axis = simulate(LinearFlow::shear(1.0).unwrap(), rod, method, step, &cloud, 100.0)
        .orientations()[0]
        * Vector3::z();
    (axis.x / 5.0).hypot(axis.y) / axis.z.abs() - 0.75
}

#[test]
fn a_rods_orbit_drifts_at_the_true_rate() {
    // By LSODA on the equations for the axis and the angular momentum, in the laboratory frame.
    const AT_ONE_TENTH: f64 = 0.075539;
    const AT_ONE_THOUSANDTH: f64 = 0.00071469;
    assert!((orbit_drift(0.1, "exp2", 0.005) / AT_ONE_TENTH - 1.0).abs() < 1e-3);
    let ratio = orbit_drift(1e-3, "exp2", 0.05) / AT_ONE_THOUSANDTH;
    println!("exp2: {ratio}");
    assert!((ratio - 1.0).abs() < 0.3, "{ratio}");
    assert!(orbit_drift(1e-3, "cp2", 0.05) > 10.0 * AT_ONE_THOUSANDTH);
}

#[test]
fn negative_kicks_have_a_limit() {
    let outer = 1.0 / (2.0 - 2.0_f64.cbrt());
    let inner = 1.0 - 2.0 * outer;
    let (first, second) = (outer / 2.0, 0.5 - outer / 2.0);
    let yoshida = format!(
        "D({first:.14}) K({outer:.14}) D({second:.14}) K({inner:.14}) D({second:.14}) K({outer:.14}) D({first:.14})"
    );
    let yoshida: Integrator = yoshida.parse().unwrap();
    assert!((yoshida.stability_limit() * inner + 2.0).abs() < 1e-12);
    let cloud = Cloud::in_cube(10, [0.5; 3], 1.0, 1).unwrap();
    let start = |stokes| {
        Simulation::new(
            TaylorGreen::default(),
            Particle::sphere(stokes)?,
            yoshida.clone(),
            0.01,
            &cloud,
        )
    };
    assert!(matches!(start(0.001).unwrap().advance_to(1.0), Err(Error::Unstable { .. })));
    assert!(start(0.1).unwrap().advance_to(1.0).is_ok());
}
