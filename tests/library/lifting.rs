//! A wall pushes a particle that lies on it, and never pulls.

use driftkick::*;
use rstest::rstest;

fn above_floor(stream: [f64; 3], gradient: Matrix3<f64>, floor: f64) -> Bounded {
    let flow = LinearFlow::new(stream.into(), gradient).unwrap();
    Bounded::new(flow, [None, None, Some((floor, f64::INFINITY))]).unwrap()
}

fn end_of(mut simulation: Simulation, end: f64) -> Cloud {
    simulation.advance_to(end).unwrap();
    simulation.cloud()
}

/// Stokes's drag alone would not lift it.
#[rstest]
fn nonlinear_drag_lifts_a_grain(#[values("exp2", "rk4")] method: &str) -> Result<()> {
    let grain = Particle::sphere(0.17)?
        .with_density_ratio(2.65)?
        .with_radius(5e-4)?
        .with_viscosity(1e-6)?;
    let grain =
        grain.with_drag(DragLaw::SchillerNaumann)?.with_gravity(Vector3::new(0.0, 0.0, -9.81))?;
    let flow = above_floor([0.0, 0.0, 0.3], Matrix3::zeros(), 0.0);
    let cloud = Cloud::at([[0.0, 0.0, 5e-4]])?;
    let end = end_of(Simulation::new(flow, grain, method.parse()?, 1e-3, &cloud)?, 1.0);
    assert!((end.velocities()[0].z - (0.3 - grain.terminal_speed())).abs() < 1e-9);
    Ok(())
}

#[test]
fn a_vortex_draws_a_bubble_off_a_wall() -> Result<()> {
    let vortex = Matrix3::new(0.0, 0.0, -2.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0);
    let bubble = Particle::sphere(0.2)?.with_density_ratio(0.0)?;
    let cloud = Cloud::at([[-0.5, 0.0, -1.0]])?;
    let free = Simulation::new(
        LinearFlow::new(Vector3::zeros(), vortex)?,
        bubble,
        Integrator::rk4(),
        1e-3,
        &cloud,
    )?;
    let walled = Simulation::new(
        above_floor([0.0; 3], vortex, -1.0),
        bubble,
        Integrator::exp2(),
        1e-3,
        &cloud,
    )?;
    assert!((end_of(free, 1.0).positions()[0] - end_of(walled, 1.0).positions()[0]).norm() < 1e-4);
    Ok(())
}

/// Shear stands a rod on its tip, and nothing but gravity brings its centre down again.
#[rstest]
#[case::tracer(0.0, 0.0, "midpoint")]
#[case::tracer_by_rk4(0.0, 0.0, "rk4")]
#[case::settling(1e-3, -0.1, "exp2")]
#[case::settling_by_splitting(0.02, -0.005, "cp2")]
fn a_rod_vaults_off_a_wall(
    #[case] stokes: f64,
    #[case] gravity: f64,
    #[case] method: &str,
) -> Result<()> {
    let shear = Matrix3::new(0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0);
    let rod =
        Particle::spheroid(stokes, 4.0)?.with_radius(0.01)?.with_gravity(Vector3::z() * gravity)?;
    let level = UnitQuaternion::from_axis_angle(&Vector3::y_axis(), std::f64::consts::FRAC_PI_2);
    let cloud = Cloud::at([[0.0, 0.0, 0.011]])?.with_orientations(vec![level])?;
    let run =
        Simulation::new(above_floor([0.0; 3], shear, 0.0), rod, method.parse()?, 0.002, &cloud)?;
    // It is upright after a quarter of Jeffery's period, and level after half.
    let quarter = std::f64::consts::FRAC_PI_2 * 4.25;
    let height = end_of(run, 2.0 * quarter).positions()[0].z;
    assert!((height - (0.04 + gravity * stokes * quarter)).abs() < 3e-4, "{height}");
    Ok(())
}

/// With no drag, a rod that spins fast on the floor jumps, and then falls freely.
#[test]
fn a_spinning_rod_never_falls_faster_than_a_stone() -> Result<()> {
    let rod = Particle::spheroid(1e9, 4.0)?.with_radius(0.01)?.with_gravity(-Vector3::z())?;
    let level = UnitQuaternion::from_axis_angle(&Vector3::y_axis(), std::f64::consts::FRAC_PI_2);
    let cloud = Cloud::at([[0.0, 0.0, 0.01]])?.with_orientations(vec![level])?;
    let cloud = cloud.with_angular_velocities(vec![Vector3::new(0.0, 10.0, 0.0)])?;
    let floor = above_floor([0.0; 3], Matrix3::zeros(), 0.0);
    let mut run =
        Simulation::new(floor, rod, Integrator::rk4(), 1e-4, &cloud)?.with_restitution(0.0)?;
    let mut highest = 0.0f64;
    for _ in 0..100 {
        let before = run.cloud().velocities()[0].z;
        run.advance(50)?;
        assert!(run.cloud().velocities()[0].z - before > -1.05 * 5e-3);
        highest = highest.max(run.cloud().positions()[0].z);
    }
    assert!(highest > 0.045, "{highest}");
    Ok(())
}
