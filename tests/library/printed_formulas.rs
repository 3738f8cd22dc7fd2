//! The paper's misprinted equations, each against what the library does.

use std::f64::consts::PI;

use driftkick::*;

use crate::simulate;

const TINY: f64 = 1e-7;

/// A spheroid in shear, before and after a tiny step.
fn nudge(stokes: f64, ratio: f64) -> (Cloud, Cloud) {
    let cloud = Cloud::at([[0.0, 1.0, 0.0]])
        .and_then(|cloud| cloud.with_angular_velocities([[1.0, 2.0, 3.0]]))
        .unwrap();
    let run = |end| {
        simulate(
            LinearFlow::shear(1.0).unwrap(),
            Particle::spheroid(stokes, ratio).unwrap(),
            "rk4",
            TINY,
            &cloud,
            end,
        )
    };
    (run(0.0), run(TINY))
}

#[test]
fn a_drift_keeps_the_velocity_and_a_kick_subtracts_the_equilibrium() {
    let stream = LinearFlow::new(Vector3::x() * 2.0, Matrix3::zeros()).unwrap();
    let cloud = Cloud::at([[0.0; 3]]).unwrap().with_velocities([Vector3::x()]).unwrap();
    let speed = |method, step| {
        simulate(stream, Particle::sphere(1.0).unwrap(), method, step, &cloud, 1.0).velocities()[0]
            .x
    };
    let with_sign = |sign: f64| (-1f64).exp() * (1.0 + sign * 2.0) + 2.0;
    for found in [speed("lt1", 1.0), speed("rk4", 1e-3)] {
        assert!((found - with_sign(-1.0)).abs() < 1e-12 && (found - with_sign(1.0)).abs() > 1.0);
    }
}

#[test]
fn the_hat_map_is_the_usual_one() {
    let (before, after) = nudge(1.0, 3.0);
    let matrix = |cloud: &Cloud| cloud.orientations()[0].to_rotation_matrix().into_inner();
    let hat = matrix(&before).transpose() * (matrix(&after) - matrix(&before)) / TINY;
    assert!((hat - Vector3::new(1.0, 2.0, 3.0).cross_matrix()).amax() < 1e-5);
    assert!((hat - Matrix3::new(0.0, -1.0, 2.0, 1.0, 0.0, -3.0, -2.0, 3.0, 0.0)).amax() > 1.0);
}

#[test]
fn the_resistance_is_q_k_q_transposed_and_st_is_st0_times_half_chi() {
    for ratio in [0.1, 5.0] {
        let (before, after) = nudge(1.0, ratio);
        let shape = Shape::new(ratio).unwrap();
        let turn = before.orientations()[0].to_rotation_matrix().into_inner();
        let (across, along) = shape.resistance();
        let body = Matrix3::from_diagonal(&Vector3::new(across, across, along))
            / (6.0 * PI * ratio * 2.0 / shape.chi);
        let acceleration = after.velocities()[0] / TINY;
        assert!((acceleration - turn * body * turn.transpose() * Vector3::x()).norm() < 1e-5);
        assert!((acceleration - turn.transpose() * body * turn * Vector3::x()).norm() > 1e-2);
    }
}

#[test]
fn the_torque_enters_with_a_plus_and_damps_its_own_component() {
    let ratio = 3.0;
    let square = 9.0;
    let (before, after) = nudge(1.0, ratio);
    let shape = Shape::new(ratio).unwrap();
    let turn = before.orientations()[0].to_rotation_matrix().into_inner();
    let gradient =
        turn.transpose() * LinearFlow::shear(1.0).unwrap().gradient(Vector3::zeros(), 0.0) * turn;
    let strain = gradient.symmetric_part();
    let rotation = gradient - gradient.symmetric_part();
    let spin = before.angular_velocities()[0];
    let inertia = Vector3::new(1.0 + square, 1.0 + square, 2.0);
    let rate = |sign: f64, [first, second]: [usize; 2]| {
        let across = 16.0 * PI * ratio / (3.0 * (shape.alpha + square * shape.gamma));
        let torque = Vector3::new(
            across
                * ((1.0 - square) * strain[(1, 2)]
                    + (1.0 + square) * (rotation[(2, 1)] - spin[first])),
            across
                * ((square - 1.0) * strain[(2, 0)]
                    + (1.0 + square) * (rotation[(0, 2)] - spin[second])),
            16.0 * PI * ratio / (3.0 * shape.alpha) * (rotation[(1, 0)] - spin.z),
        );
        (inertia.component_mul(&spin).cross(&spin)
            + sign * 5.0 * torque / (12.0 * PI * ratio / shape.chi))
            .component_div(&inertia)
    };
    let found = (after.angular_velocities()[0] - spin) / TINY;
    assert!((found - rate(1.0, [0, 1])).norm() < 1e-4);
    assert!((found - rate(-1.0, [0, 1])).norm() > 1.0 && (found - rate(1.0, [1, 2])).norm() > 1.0);
}

/// An unforced steady flow has curl((u·∇)u) = ν·curl ∇²u, and here ∇²u is a multiple of u.
#[test]
fn taylor_green_is_not_a_steady_navier_stokes_flow_for_any_viscosity() {
    let flow = TaylorGreen::default();
    let point = Vector3::new(0.33, 0.21, 0.14);
    let curl = |gradient: Matrix3<f64>| {
        Vector3::new(
            gradient.m32 - gradient.m23,
            gradient.m13 - gradient.m31,
            gradient.m21 - gradient.m12,
        )
    };
    let advection = move |point, time| flow.gradient(point, time) * flow.velocity(point, time);
    let sides = |point| (curl(advection.gradient(point, 0.0)), curl(flow.gradient(point, 0.0)));
    // Half a period on, the right side has changed sign and the left has not, so both must vanish.
    let here = sides(point);
    let there = sides(point + Vector3::x() * 0.5);
    assert!((here.0 - there.0).norm() < 1e-6 && (here.1 + there.1).norm() < 1e-12);
    assert!(here.0.norm() > 1.0);
}
