//! How a spheroid's axis moves, which raises and lowers one that lies on a wall.

use nalgebra::{UnitQuaternion, Vector3};

use super::layout::{quaternion, vector};
use crate::flow::Fluid;
use crate::particle::{Motion, ORIENTATION, Particle, SPIN};

/// The entries of a spheroid's state, and those of them that hold its orientation and angular velocity.
const STATE: usize = SPIN + 3;
pub(super) const TURNING: usize = STATE - ORIENTATION;

/// The direction of the symmetry axis, with its first two derivatives in time.
#[derive(Clone, Copy)]
pub(super) struct AxisMotion {
    pub axis: Vector3<f64>,
    pub rate: Vector3<f64>,
    pub acceleration: Vector3<f64>,
}

impl AxisMotion {
    /// That of a spheroid's `state`, whose angular velocity changes at `spin_rate`.
    pub(super) fn of_state(state: &[f64], spin_rate: Vector3<f64>) -> Self {
        let rotation = UnitQuaternion::new_unchecked(quaternion(state));
        let spin = vector(state, SPIN);
        let rate = spin.cross(&Vector3::z());
        AxisMotion {
            axis: rotation * Vector3::z(),
            rate: rotation * rate,
            acceleration: rotation * (spin_rate.cross(&Vector3::z()) + spin.cross(&rate)),
        }
    }

    /// That which `fluid` gives a spheroid. It is `None` if turning cannot move the particle's surface.
    pub(super) fn of(
        particle: &Particle,
        turning: [f64; TURNING],
        fluid: &Fluid<f64>,
    ) -> Option<Self> {
        if particle.is_sphere() || particle.radius() == 0.0 {
            return None;
        }
        let spheroid = particle.as_spheroid();
        let mut state = [0.0; STATE];
        state[ORIENTATION..].copy_from_slice(&turning);
        if particle.is_tracer() {
            spheroid.equilibrate(&mut state, fluid);
            return Some(AxisMotion::of_state(&state, Vector3::zeros()));
        }
        Some(AxisMotion::of_state(&state, vector(&spheroid.rate(&state, fluid), SPIN)))
    }
}
