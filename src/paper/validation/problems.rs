//! The problems. An answer that is given as a number is from `tests/benchmarks/`, where SciPy solves the
//! equations as they are written in the laboratory's frame.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Vector3};

use super::known;
use crate::error::{Error, Result};
use crate::simulation::turn_to_axis;
use crate::{
    Boundary, Bounded, Cloud, DragLaw, Flow, Integrator, LinearFlow, Particle, Simulation,
};

pub(super) struct Setting {
    pub particle: Particle,
    pub integrator: Integrator,
    pub step: f64,
}

pub(super) struct Problem {
    pub name: &'static str,
    pub title: &'static str,
    pub quantity: &'static str,
    pub step: f64,
    pub tolerance: f64,
    /// A smaller change does not come from the step.
    pub floor: f64,
    pub is_relative: bool,
    pub has_closed_form: bool,
    pub particle: fn() -> Result<Particle>,
    pub solve: fn(&Setting) -> Result<Vec<f64>>,
    pub known: fn() -> Vec<f64>,
}

const ROUNDING: f64 = 1e-11;
/// Several times the error of the sum of exponentials that stands for the history force's kernel.
const KERNEL: f64 = 2e-4;

const DOWN: Vector3<f64> = Vector3::new(0.0, -1.0, 0.0);
/// The times of the settling sphere, in relaxation times.
const TIMES: [f64; 3] = [1.0, 10.0, 100.0];

const VORTEX: Problem = Problem {
    name: "vortex",
    title: "Added mass: a sphere of density ratio 1.5 and τ = 0.4 in a rigid vortex",
    quantity: "x and y at time 10",
    step: 0.002,
    tolerance: 1e-4,
    floor: ROUNDING,
    is_relative: false,
    has_closed_form: true,
    particle: || Particle::sphere(0.4)?.with_density_ratio(1.5),
    solve: in_vortex,
    known: || known::in_vortex(0.75, 0.4, false, 10.0),
};

const ROD: Problem = Problem {
    name: "settling-rod",
    title: "Fluid-inertia torque: a rod of aspect ratio 5 and radius 4 µm, as dense as water, in air",
    quantity: "degrees turned from 45° in 0.3 s",
    step: 2e-5,
    tolerance: 1e-4,
    floor: ROUNDING,
    is_relative: true,
    has_closed_form: false,
    particle: || crystal(4e-6, 5.0),
    solve: angle_turned,
    known: || vec![1.74608],
};

pub(super) const PROBLEMS: [Problem; 10] = [
    VORTEX,
    Problem {
        name: "vortex-history",
        title: "History force: the same sphere in the same vortex",
        tolerance: 1e-3,
        floor: KERNEL,
        particle: || (VORTEX.particle)()?.with_history(),
        known: || known::in_vortex(0.75, 0.4, true, 10.0),
        ..VORTEX
    },
    Problem {
        name: "settling-history",
        title: "History force: a sphere of density ratio 2.5 settles from rest",
        quantity: "speed over the terminal one at 1, 10 and 100 τ",
        step: 0.005,
        tolerance: 1e-3,
        floor: KERNEL,
        particle: || {
            Particle::sphere(1.0)?.with_density_ratio(2.5)?.with_history()?.with_gravity(2.0 * DOWN)
        },
        solve: |setting| speeds(setting, &TIMES),
        known: || TIMES.map(|time| known::settling_with_history(0.5, time)).into(),
        ..VORTEX
    },
    Problem {
        name: "terminal-velocity",
        title: "Schiller–Naumann drag: a sphere that Stokes drag would let reach Re = 100",
        quantity: "terminal Reynolds number",
        step: 0.025,
        tolerance: 1e-6,
        is_relative: true,
        particle: fast_sphere,
        solve: |setting| speeds(setting, &[40.0]),
        known: || vec![known::terminal_reynolds(100.0)],
        ..VORTEX
    },
    Problem {
        name: "acceleration",
        title: "Schiller–Naumann drag: the same sphere, from rest",
        quantity: "Reynolds number after one τ",
        step: 0.00125,
        tolerance: 1e-4,
        particle: fast_sphere,
        solve: |setting| speeds(setting, &[1.0]),
        known: || vec![35.2371831],
        ..ROD
    },
    ROD,
    Problem {
        name: "settling-disk",
        title: "Fluid-inertia torque: a disk of aspect ratio 0.2 and radius 15 µm, in the same way",
        particle: || crystal(15e-6, 0.2),
        known: || vec![-5.60362],
        ..ROD
    },
    Problem {
        name: "jeffery-drift",
        title: "Particle inertia: a rod of aspect ratio 5 and τ = 0.1 drifts across Jeffery's orbits in shear",
        quantity: "orbit constant at time 100, from 0.75",
        step: 0.002,
        tolerance: 1e-4,
        particle: || Particle::spheroid(0.1, 5.0),
        solve: orbit_constant,
        known: || vec![0.825539],
        ..ROD
    },
    Problem {
        name: "impaction",
        title: "Walls: a sphere of τ = 0.5 in a stagnation flow",
        quantity: "time and speed of its impact",
        particle: || Particle::sphere(0.5),
        solve: impact,
        known: || known::impact(0.5),
        ..VORTEX
    },
    Problem {
        name: "cellular-settling",
        title: "Gravity: spheres of τ = 0.1 settle through cellular vortices",
        quantity: "mean speed over that in still fluid",
        step: 0.002,
        tolerance: 1e-4,
        particle: || Particle::sphere(0.1)?.with_gravity(5.0 * DOWN),
        solve: through_vortices,
        known: || vec![1.209612],
        ..ROD
    },
];

/// Its Reynolds number equals its speed.
fn fast_sphere() -> Result<Particle> {
    let sphere = Particle::sphere(1.0)?.with_radius(0.5)?.with_viscosity(1.0)?;
    sphere.with_drag(DragLaw::SchillerNaumann)?.with_gravity(100.0 * DOWN)
}

/// The answers have no buoyancy, so gravity is raised to make up for it.
fn crystal(radius: f64, aspect_ratio: f64) -> Result<Particle> {
    let density_ratio = 1000.0 / 1.2;
    let particle = Particle::physical(radius, aspect_ratio, density_ratio, 1.5e-5)?;
    particle.with_inertial_torque()?.with_gravity(DOWN * 9.81 / (1.0 - 1.0 / density_ratio))
}

impl Setting {
    fn start(&self, flow: impl Flow + 'static, cloud: &Cloud) -> Result<Simulation> {
        Simulation::new(flow, self.particle, self.integrator.clone(), self.step, cloud)
    }

    /// The axis at time `end` of a spheroid that starts at rest in a shear.
    fn axis_after(&self, start: Vector3<f64>, shear: f64, end: f64) -> Result<Vector3<f64>> {
        let cloud = Cloud::at([Vector3::zeros()])?.with_orientations(turn_to_axis(start))?;
        let mut simulation = self.start(LinearFlow::shear(shear)?, &cloud)?;
        simulation.advance_to(end)?;
        Ok(simulation.cloud().orientations()[0] * Vector3::z())
    }
}

fn in_vortex(setting: &Setting) -> Result<Vec<f64>> {
    let vortex = LinearFlow::new(Vector3::zeros(), Vector3::z().cross_matrix())?;
    let mut simulation =
        setting.start(vortex, &Cloud::at([Vector3::x()])?)?.with_fluid_velocity()?;
    simulation.advance_to(10.0)?;
    Ok(simulation.cloud().positions()[0].as_slice()[..2].to_vec())
}

fn speeds(setting: &Setting, times: &[f64]) -> Result<Vec<f64>> {
    let mut simulation = setting.start(LinearFlow::shear(0.0)?, &Cloud::at([Vector3::zeros()])?)?;
    let speed = |&time: &f64| {
        simulation.advance_to(time).map(|()| simulation.cloud().velocities()[0].dot(&DOWN))
    };
    times.iter().map(speed).collect()
}

fn angle_turned(setting: &Setting) -> Result<Vec<f64>> {
    let axis = setting.axis_after(Vector3::x() + DOWN, 0.0, 0.3)?;
    Ok(vec![libm::acos(axis.dot(&DOWN)).to_degrees() - 45.0])
}

fn orbit_constant(setting: &Setting) -> Result<Vec<f64>> {
    let axis = setting.axis_after(Vector3::new(0.0, 0.6, 0.8), 1.0, 100.0)?;
    Ok(vec![libm::hypot(axis.x / setting.particle.aspect_ratio(), axis.y) / axis.z.abs()])
}

fn impact(setting: &Setting) -> Result<Vec<f64>> {
    let strain =
        LinearFlow::new(Vector3::zeros(), Matrix3::from_diagonal(&Vector3::new(-1.0, 1.0, 0.0)))?;
    let flow = Bounded::new(strain, [Some((0.0, f64::INFINITY)), None, None])?;
    let simulation = setting.start(flow, &Cloud::at([Vector3::x()])?)?.with_fluid_velocity()?;
    let mut simulation = simulation.with_boundaries([Boundary::Stick; 3]).recording_impacts();
    simulation.advance_to(2.0)?;
    let impact = simulation.cloud().impacts()[0]
        .ok_or(Error::Failed("the sphere never met the wall".into()))?;
    Ok(vec![impact.time, -impact.velocity.x])
}

/// Maxey and Corrsin's (1986) flow, with a sphere in the middle of each of 16 × 16 squares.
fn through_vortices(setting: &Setting) -> Result<Vec<f64>> {
    const SIDE: u32 = 16;
    const END: f64 = 20.0;
    let flow = |at: Vector3<f64>, _: f64| {
        let (sin_x, cos_x) = libm::sincos(at.x);
        let (sin_y, cos_y) = libm::sincos(at.y);
        Vector3::new(sin_x * cos_y, -cos_x * sin_y, 0.0)
    };
    let middle = |square: u32| (f64::from(square) + 0.5) * TAU / f64::from(SIDE);
    let start =
        Cloud::at((0..SIDE * SIDE).map(|index| [middle(index % SIDE), middle(index / SIDE), 0.0]))?;
    let mut simulation = setting.start(flow, &start)?.with_fluid_velocity()?;
    simulation.advance_to(END)?;
    let depth = |cloud: &Cloud| {
        cloud.positions().iter().sum::<Vector3<f64>>().dot(&DOWN) / cloud.len() as f64
    };
    Ok(vec![
        (depth(&simulation.cloud()) - depth(&start)) / (END * setting.particle.terminal_speed()),
    ])
}
