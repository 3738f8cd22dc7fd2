//! A force of your own: Saffman's lift on a sphere that settles through a shear.
//!
//! Run it with `cargo run --example saffman_lift`.

use driftkick::{
    Cloud, Force, Integrator, LinearFlow, Particle, Quantity, Simulation, Surroundings,
};

/// The force 6.46·ρ·a²·√(ν/|ω|)·(u − v) × ω, for the radius a and the vorticity ω.
struct SaffmanLift {
    /// 6.46·ρ·a²·√ν, over the sphere's mass with its added mass.
    strength: f64,
}

impl Force for SaffmanLift {
    #[inline(always)]
    fn acceleration<T: Quantity>(&self, at: &Surroundings<T>) -> [T; 3] {
        let [du, dv, dw] = at.gradient;
        let [wx, wy, wz] = [dw[1] - dv[2], du[2] - dw[0], dv[0] - du[1]];
        let [u, v] = [at.fluid_velocity, at.velocity];
        let [sx, sy, sz] = [u[0] - v[0], u[1] - v[1], u[2] - v[2]];
        // The small term keeps the force at zero where there is no vorticity.
        let size = (wx * wx + wy * wy + wz * wz + T::constant(1e-200)).square_root();
        let factor = T::constant(self.strength) / size.square_root();
        [factor * (sy * wz - sz * wy), factor * (sz * wx - sx * wz), factor * (sx * wy - sy * wx)]
    }
}

fn main() -> driftkick::Result<()> {
    // A grain of silt in water that rises along x, faster at a greater y.
    let radius = 30e-6;
    let density_ratio = 2.5;
    let viscosity: f64 = 1e-6;
    let shear: f64 = 20.0;
    let grain = Particle::physical(radius, 1.0, density_ratio, viscosity)?;
    let grain = grain.with_gravity([-9.81, 0.0, 0.0].into())?;
    let mass = 4.0 / 3.0 * std::f64::consts::PI * radius.powi(3) * (density_ratio + 0.5);
    let strength = 6.46 * radius * radius * viscosity.sqrt() / mass;

    let cloud = Cloud::at([[0.0; 3]])?;
    let run = Simulation::new(LinearFlow::shear(shear)?, grain, Integrator::exp2(), 1e-4, &cloud)?;
    let mut run = run.with_force(SaffmanLift { strength })?;
    run.advance_to(0.05)?;
    let drift = run.cloud().velocities()[0].y;

    // In the steady state, drag balances lift across the stream, and along it gravity, lift and the
    // change of speed from crossing the shear.
    let lift = strength * shear.sqrt() * grain.stokes();
    let expected = lift * grain.terminal_speed() / (1.0 + lift * (lift - shear * grain.stokes()));
    println!(
        "It drifts towards the faster water at {drift:.6e} m/s; the closed form is {expected:.6e}."
    );
    assert!((drift / expected - 1.0).abs() < 1e-6);
    Ok(())
}

#[test]
fn the_drift_is_that_of_the_closed_form() {
    main().unwrap();
}
