//! Added mass, nonlinear drag, history and the fluid-inertia torque, beyond the report's benchmarks.

use std::f64::consts::PI;

use driftkick::statistics::mean_error;
use driftkick::*;
use rstest::rstest;

use crate::bad_input::assert_names;
use crate::{simulate, slope};

fn particle(kind: &str) -> Particle {
    let sphere = |ratio| Particle::sphere(0.2).unwrap().with_density_ratio(ratio).unwrap();
    let sized = |particle: Particle| particle.with_radius(0.01)?.with_viscosity(1e-3);
    let particle = match kind {
        "bubble" => Ok(sphere(0.0)),
        "history" => sphere(2.5).with_history(),
        "nonlinear" => sized(sphere(5.0)).and_then(|one| one.with_drag(DragLaw::SchillerNaumann)),
        _ => Particle::physical(0.01, 0.3, 20.0, 1e-3).and_then(Particle::with_inertial_torque),
    };
    particle.unwrap().with_gravity([0.0, -0.5, 0.0].into()).unwrap()
}

#[rstest]
#[case(0.2, 2.12894597)]
#[case(0.5, 1.63779844)]
#[case(2.0, -0.95728030)]
#[case(5.0, -0.64318367)]
fn the_torque_has_its_published_shape_factor(#[case] ratio: f64, #[case] factor: f64) {
    assert!((Shape::new(ratio).unwrap().inertial_torque() - factor).abs() < 1e-8);
}

#[rstest]
fn the_torque_is_smooth_through_the_sphere(#[values(-1e-4, -1e-8, 1e-8, 1e-4)] excess: f64) {
    let slope = Shape::new(1.0 + excess).unwrap().inertial_torque() / excess;
    assert!((slope / (-811.0 * PI / 560.0) - 1.0).abs() < 1e-3, "{slope}");
}

#[rstest]
fn exp2_has_order_two_in_an_unsteady_flow(#[values("bubble", "nonlinear", "crystal")] kind: &str) {
    let flow = KinematicTurbulence::new(2, 1).unwrap();
    let cloud = Cloud::in_cube(8, [0.5; 3], 1.0, 1).unwrap();
    let end = |method, step| simulate(flow.clone(), particle(kind), method, step, &cloud, 0.25);
    // RK4 takes the forces as they are written, and EXP2 solves for the slip.
    let exact = end("rk4", 1.0 / 8192.0);
    let errors = [128.0, 256.0, 512.0].map(|count| {
        (1.0 / count, mean_error(exact.positions(), end("exp2", 1.0 / count).positions()).unwrap())
    });
    assert!(slope(&errors) > 1.8 && errors[2].1 < 1e-3, "{errors:?}");
}

#[rstest]
fn no_bit_depends_on_simd_neighbours_or_pauses(
    #[values("bubble", "history", "nonlinear", "crystal")] kind: &str,
) {
    let grid =
        Grid::sample(&TaylorGreen::default(), 10).unwrap().interpolate(Interpolation::Tp3).unwrap();
    let flow = std::sync::Arc::new(Bounded::new(grid, [None, Some((0.0, 0.7)), None]).unwrap());
    let run = |simd: Simd, ids: std::ops::Range<u64>, legs: &[u64]| {
        let cloud = Cloud::in_box(ids, [0.35; 3], [0.6; 3], 7).unwrap();
        let simulation =
            Simulation::new(flow.clone(), particle(kind), Integrator::exp2(), 0.02, &cloud);
        let mut simulation = simulation.unwrap().with_simd(simd).recording_impacts();
        legs.iter().for_each(|&steps| simulation.advance(steps).unwrap());
        simulation.cloud()
    };
    let expected = run(Simd::default(), 0..1100, &[70]);
    assert!(expected.impacts().iter().flatten().count() > 3);
    assert!(expected.positions().iter().all(|position| (0.0..=0.7).contains(&position.y)));
    for simd in Simd::available() {
        assert!(run(simd, 0..1100, &[1, 0, 40, 29]) == expected, "{simd}");
    }
    assert_eq!(run(Simd::default(), 290..293, &[70]).positions(), &expected.positions()[290..293]);
}

/// With b² = 3β = 4 and τ = 1, the slip's transform is 1/(√s + 1)².
#[rstest]
fn a_slip_at_the_start_fades_as_its_closed_form_says(#[values(0.1, 1.0, 10.0)] time: f64) {
    let sphere =
        Particle::sphere(1.0).unwrap().with_density_ratio(0.625).unwrap().with_history().unwrap();
    let cloud = Cloud::at([[0.0; 3]]).unwrap().with_velocities([Vector3::x()]).unwrap();
    let found = simulate(LinearFlow::shear(0.0).unwrap(), sphere, "exp2", 0.01, &cloud, time)
        .velocities()[0]
        .x;
    let known =
        (1.0 + 2.0 * time) * time.exp() * libm::erfc(time.sqrt()) - 2.0 * (time / PI).sqrt();
    assert!((found - known).abs() < 1e-4, "{found} against {known}");
}

/// The fluid's acceleration is then all in time, and a bubble takes on three times as much.
#[rstest]
fn a_series_of_snapshots_has_its_acceleration(
    #[values("exp2", "exp3", "rk4", "cp2")] method: &str,
) {
    let snapshot = |index: usize| {
        let uniform = move |_: Vector3<f64>, _: f64| Vector3::x() * index as f64 / 4.0;
        Grid::sample(&uniform, 4)?.interpolate(Interpolation::Tp1)
    };
    let flow = Snapshots::new(&[0.0, 0.25, 0.5, 0.75, 1.0], InTime::Linear, snapshot).unwrap();
    let bubble = Particle::sphere(0.5).unwrap().with_density_ratio(0.0).unwrap();
    let end = simulate(flow, bubble, method, 0.005, &Cloud::at([[0.0; 3]]).unwrap(), 1.0);
    let known = 1.0 + (3.0 - 1.0) * 0.5 * (1.0 - f64::exp(-2.0));
    assert!((end.velocities()[0].x - known).abs() < 1e-4, "{}", end.velocities()[0].x);
}

#[rstest]
fn a_particle_comes_to_rest_on_a_floor(#[values("history", "nonlinear")] kind: &str) {
    let flow =
        Bounded::new(LinearFlow::shear(0.0).unwrap(), [None, Some((0.0, 1.0)), None]).unwrap();
    let run = Simulation::new(
        flow,
        particle(kind),
        Integrator::exp2(),
        0.01,
        &Cloud::at([[0.0, 0.1, 0.0]]).unwrap(),
    );
    let mut run = run.unwrap().with_restitution(0.3).unwrap();
    run.advance_to(10.0).unwrap();
    assert_eq!(run.cloud().positions()[0].y, particle(kind).radius());
    assert!(run.samples().unwrap()[0].acceleration.norm() < 1e-12);
}

#[test]
fn what_is_not_modelled_is_refused_by_name() {
    let rod = Particle::physical(1e-5, 4.0, 800.0, 1e-5).unwrap();
    assert_names(rod.with_history(), "history");
    assert_names(rod.with_drag(DragLaw::SchillerNaumann), "drag");
    assert_names(rod.with_density_ratio(2.0), "density_ratio");
    assert_names(Particle::sphere(1.0).unwrap().with_history(), "history");
    assert_names(Particle::sphere(1.0).unwrap().with_drag(DragLaw::SchillerNaumann), "drag");
    assert_names(Particle::spheroid(1.0, 4.0).unwrap().with_inertial_torque(), "inertial_torque");
    let cloud = Cloud::at([[0.0; 3]]).unwrap();
    let by_cp2 = Simulation::new(
        TaylorGreen::default(),
        particle("history"),
        Integrator::cp2(),
        0.1,
        &cloud,
    );
    assert_names(by_cp2, "integrator");
}

#[rstest]
fn a_stiff_spheres_exponents_sum_to_the_drags_rate(#[values("etd2", "exp2")] method: Integrator) {
    let cloud = Cloud::in_cube(8, [0.5; 3], 1.0, 1).unwrap();
    let flow = KinematicTurbulence::new(3, 1).unwrap();
    let run = |stokes, method| {
        Simulation::new(flow.clone(), Particle::sphere(stokes).unwrap(), method, 0.01, &cloud)
    };
    let stiff = run(1e-4, method).unwrap().settled_lyapunov(50_000).unwrap();
    assert!(stiff.has_settled && (stiff.sum() / -30_000.0 - 1.0).abs() < 1e-3, "{stiff:?}");
    let tracer = run(0.0, Integrator::rk4()).unwrap().lyapunov(20_000).unwrap();
    assert!(
        (stiff.exponents[0] - tracer.exponents[0]).abs() < 3.0 * stiff.errors[0],
        "{stiff:?} {tracer:?}"
    );
}

/// A small change of the velocity decays at the slope of the drag: across the fall, and along it.
#[test]
fn the_fast_exponents_of_nonlinear_drag_are_its_slopes() -> Result<()> {
    let drop = Particle::sphere(0.005)?.with_radius(2e-4)?.with_viscosity(1e-6)?;
    let drop =
        drop.with_drag(DragLaw::SchillerNaumann)?.with_gravity(Vector3::new(0.0, 0.0, -200.0))?;
    let run = Simulation::new(
        Abc::new([0.01; 3])?,
        drop,
        Integrator::exp2(),
        1e-3,
        &Cloud::at([[0.3; 3]])?,
    )?;
    let excess = 0.15 * (400.0 * drop.terminal_speed()).powf(0.687);
    let exponents = run.settled_lyapunov(4000)?.exponents;
    for (found, slope) in exponents[3..].iter().zip([1.0, 1.0, 1.687]) {
        assert!((found * 0.005 / (1.0 + slope * excess) + 1.0).abs() < 0.02, "{exponents:?}");
    }
    Ok(())
}

#[test]
fn a_short_last_step_does_not_spoil_the_acceleration() -> Result<()> {
    let at = |end: f64, step: f64| -> Result<Vector3<f64>> {
        let cloud = Cloud::at([[0.3, 0.2, 0.1]])?;
        let run = Simulation::new(
            TaylorGreen::default(),
            Particle::sphere(1e-4)?,
            Integrator::exp2(),
            step,
            &cloud,
        )?;
        let mut run = run.with_fluid_velocity()?;
        run.advance_to(end)?;
        Ok(run.samples()?[0].acceleration)
    };
    let resolved = at(0.5001, 1e-5)?;
    assert!((at(0.5001, 0.01)? - resolved).norm() < 0.02 * resolved.norm());
    Ok(())
}

#[rstest]
fn a_particle_that_has_just_set_out_has_the_drags_acceleration(
    #[values(0.0, 1.0)] release: f64,
) -> Result<()> {
    let stream = LinearFlow::new(Vector3::x(), Matrix3::zeros())?;
    let cloud = Cloud::at([[0.0; 3]])?.with_release_times([release])?;
    let mut run = Simulation::new(stream, Particle::sphere(0.1)?, Integrator::exp2(), 0.5, &cloud)?;
    run.advance_to(release + 0.01)?;
    assert!((run.samples()?[0].acceleration.x - 10.0 * f64::exp(-0.1)).abs() < 1e-9);
    Ok(())
}
