use std::f64::consts::{FRAC_PI_2, TAU};

use driftkick::*;
use rstest::rstest;

use crate::simulate;

fn still() -> LinearFlow {
    LinearFlow::shear(0.0).unwrap()
}

#[rstest]
fn a_small_spheroid_in_shear_has_jefferys_period(
    #[values(1e-3, 0.2, 1.0 + 1e-9, 5.0, 1e3)] ratio: f64,
    #[values((0.0, "rk4"), (1e-7, "ss2"))] (stokes, method): (f64, &str),
) {
    let rate = 2.0;
    let step = if stokes == 0.0 { 1e-2 } else { 1e-3 };
    let period = TAU * (ratio + 1.0 / ratio) / rate;
    // The axis starts where it turns fastest, so that its angle is a sharp clock.
    let across = if ratio > 1.0 { -Vector3::x() } else { Vector3::y() };
    let cloud = Cloud::at([[0.0; 3]])
        .unwrap()
        .with_orientations([UnitQuaternion::new(across * FRAC_PI_2)])
        .unwrap();
    let particle = Particle::spheroid(stokes, ratio).unwrap();
    let mut simulation = Simulation::new(
        LinearFlow::shear(rate).unwrap(),
        particle,
        method.parse().unwrap(),
        step,
        &cloud,
    )
    .unwrap();
    let start = cloud.orientations()[0] * Vector3::z();
    let mut alignment = |time: f64| {
        simulation.advance_to(time).unwrap();
        (simulation.cloud().orientations()[0] * Vector3::z()).dot(&start)
    };
    // It lies across its first direction at a quarter of the period, and is back after a whole one.
    assert!(alignment(0.2495 * period) > 0.0 && alignment(0.2505 * period) < 0.0);
    assert!(alignment(0.7495 * period) < 0.0 && alignment(0.7505 * period) > 0.0);
    assert!(alignment(period) > 0.999);
}

#[rstest]
fn the_free_top_is_exact(#[values(1e-3, 0.5, 1.0 + 1e-9, 3.0, 1e3)] ratio: f64) {
    let particle = Particle::spheroid(1e100, ratio).unwrap();
    let cloud = Cloud::at([[0.0; 3]; 2])
        .unwrap()
        .with_angular_velocities([[1.0, -2.0, 3.0], [0.0; 3]])
        .unwrap();
    let inertia = Vector3::new(1.0 + ratio * ratio, 1.0 + ratio * ratio, 2.0);
    let invariants = |cloud: &Cloud| {
        let spin = cloud.angular_velocities()[0];
        (
            spin.dot(&inertia.component_mul(&spin)),
            cloud.orientations()[0] * inertia.component_mul(&spin),
        )
    };
    let start = simulate(still(), particle, "cp2", 1.0, &cloud, 0.0);
    let first = invariants(&start);
    let last = invariants(&simulate(still(), particle, "cp2", 0.7, &cloud, 700.0));
    assert!((last.0 / first.0 - 1.0).abs() < 1e-11, "energy");
    assert!((last.1 - first.1).norm() < 1e-11 * first.1.norm(), "angular momentum");

    let leap = simulate(still(), particle, "lt1", 2.0, &cloud, 2.0);
    let crawl = simulate(still(), particle, "rk4", 1e-4, &cloud, 2.0);
    assert!((leap.orientations()[0].coords - crawl.orientations()[0].coords).norm() < 1e-11);
    assert!((leap.angular_velocities()[0] - crawl.angular_velocities()[0]).norm() < 1e-11);
    assert_eq!(leap.orientations()[1], start.orientations()[1]);
}

#[rstest]
fn paths_are_smooth_through_the_sphere(#[values(-1e-4, -1e-8, 1e-8, 1e-4)] excess: f64) {
    let cloud = Cloud::in_cube(50, [0.5; 3], 1.0, 1).unwrap();
    let run = |ratio| {
        simulate(
            TaylorGreen::default(),
            Particle::spheroid(1.0, ratio).unwrap(),
            "cp2",
            0.01,
            &cloud,
            1.0,
        )
    };
    let change =
        statistics::mean_error(run(1.0).positions(), run(1.0 + excess).positions()).unwrap();
    assert!((0.001..1.0).contains(&(change / excess.abs())), "{change}");
}

#[rstest]
fn the_mean_settling_speed_is_stokes_times_gravity(
    #[values(1e-3, 0.1, 10.0, 1e3)] ratio: f64,
    #[values("cp2", "rk4")] method: &str,
) {
    let particle = Particle::spheroid(0.5, ratio).unwrap().with_gravity(Vector3::z()).unwrap();
    let turns = [Vector3::zeros(), Vector3::x(), Vector3::y()]
        .map(|axis| UnitQuaternion::new(axis * FRAC_PI_2));
    let cloud = Cloud::at([[0.0; 3]; 3]).unwrap().with_orientations(turns).unwrap();
    let speeds: Vec<f64> = simulate(still(), particle, method, 0.01, &cloud, 30.0)
        .velocities()
        .iter()
        .map(|velocity| velocity.z)
        .collect();
    let (across, along) = Shape::new(ratio).unwrap().resistance();
    assert!((speeds.iter().sum::<f64>() / 3.0 - 0.5).abs() < 1e-12, "{speeds:?}");
    assert!((speeds[0] / speeds[1] - across / along).abs() < 1e-12);
}

#[test]
fn random_orientations_are_uniform() {
    let cloud = Cloud::in_cube(40_000, [0.0; 3], 1.0, 1).unwrap();
    let cloud = simulate(still(), Particle::spheroid(1.0, 2.0).unwrap(), "cp2", 1.0, &cloud, 0.0);
    let matrices =
        || cloud.orientations().iter().map(|turn| turn.to_rotation_matrix().into_inner());
    // Each entry is uniform on [-1, 1]. The bounds are five standard errors.
    assert!((matrices().sum::<Matrix3<f64>>() / 4e4).amax() < 0.0145);
    assert!(
        (matrices().map(|matrix| matrix.component_mul(&matrix)).sum::<Matrix3<f64>>() / 4e4)
            .add_scalar(-1.0 / 3.0)
            .amax()
            < 0.0075
    );
}
