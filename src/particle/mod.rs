//! Particles and their equations of motion.

mod force;
mod history;
mod in_turn;
mod model;
mod motion;
mod nonlinear;
mod physics;
mod shape;
mod sphere;
mod spheroid;

use nalgebra::Vector3;

use crate::error::{Error, Result, all_finite, not_negative};
pub(crate) use force::{Drag, DynForce, ForceInputs, NoForce};
pub use force::{Force, Quantity, Surroundings};
pub(crate) use history::Mode;
pub(crate) use model::{ForModel, Model};
pub(crate) use motion::{Motion, Velocities};
pub(crate) use nonlinear::{SchillerNaumann, length};
pub use physics::DragLaw;
use physics::Physics;
pub(crate) use physics::relaxation_time;
pub use shape::Shape;
pub(crate) use sphere::Sphere;
pub(crate) use spheroid::Spheroid;

/// Where each quantity begins in a state. A sphere's state ends after the velocity.
pub(crate) const POSITION: usize = 0;
pub(crate) const VELOCITY: usize = 3;
pub(crate) const ORIENTATION: usize = 6;
pub(crate) const SPIN: usize = 10;

/// The eigenvalues of A: sliding across and along the symmetry axis, then turning across and about it.
pub(crate) type DragRates<S> = [S; 4];

/// A kind of particle: a small sphere or spheroid. Unless it is told more, it is heavy, and feels Stokes drag.
///
/// ```
/// use driftkick::{Particle, Vector3};
/// let fibre = Particle::spheroid(1.0, 10.0)?.with_gravity(Vector3::new(0.0, 0.0, -9.81))?;
/// assert_eq!(fibre.aspect_ratio(), 10.0);
/// # Ok::<(), driftkick::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Particle {
    stokes: f64,
    shape: Shape,
    gravity: Vector3<f64>,
    radius: f64,
    physics: Physics,
}

impl Particle {
    /// A sphere that relaxes to the fluid's velocity in the time `stokes`. Zero is a tracer.
    pub fn sphere(stokes: f64) -> Result<Self> {
        Self::spheroid(stokes, 1.0)
    }

    /// A spheroid with Brenner's drag and Jeffery's torque.
    ///
    /// `aspect_ratio` is the length along the symmetry axis over the width: above one a rod, below
    /// one a disk, and exactly one a sphere, whose rotation is not followed. `stokes` is the
    /// relaxation time averaged over all orientations.
    pub fn spheroid(stokes: f64, aspect_ratio: f64) -> Result<Self> {
        Ok(Particle {
            stokes: Self::check_relaxation_time("stokes", stokes)?,
            shape: Shape::new(aspect_ratio)?,
            gravity: Vector3::zeros(),
            radius: 0.0,
            physics: Physics::default(),
        })
    }

    pub(crate) fn check_relaxation_time(setting: &str, time: f64) -> Result<f64> {
        if not_negative(setting, time)? > 0.0 && !(1e-100..=1e100).contains(&time) {
            let need = "it must be from 1e-100 to 1e100, or 0 for a tracer";
            return Err(Error::invalid(setting, format_args!("{time:e}"), need));
        }
        Ok(time)
    }

    /// The same particle under a constant acceleration.
    pub fn with_gravity(self, gravity: Vector3<f64>) -> Result<Self> {
        all_finite("gravity", gravity.as_slice())?;
        Ok(Particle { gravity, ..self })
    }

    /// The same particle with a size, so that its surface meets a wall before its centre does.
    /// `radius` is measured across the symmetry axis. Its relaxation time stays as it is.
    pub fn with_radius(self, radius: f64) -> Result<Self> {
        Ok(Particle { radius: not_negative("radius", radius)?, ..self })
    }

    /// Across the symmetry axis. It is zero unless one was given.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The least and the greatest distance from its centre to its surface.
    pub(crate) fn reach(&self) -> (f64, f64) {
        (self.radius * self.aspect_ratio().min(1.0), self.radius * self.aspect_ratio().max(1.0))
    }

    /// The shorter of the times in which its velocity relaxes, across its axis and along it.
    pub(crate) fn sliding_time(&self) -> f64 {
        let [across, along] = self.drag().times;
        across.min(along)
    }

    pub(crate) fn drag(&self) -> Drag {
        let [across, along, ..] = if self.is_sphere() { [1.0; 4] } else { self.shape.drag_rates() };
        let per_speed =
            self.reynolds_per_speed().filter(|_| self.drag_law() == DragLaw::SchillerNaumann);
        Drag {
            times: [self.stokes / across, self.stokes / along],
            gravity: self.net_gravity().into(),
            beta: self.beta(),
            nonlinear: per_speed.map(|reynolds_per_speed| SchillerNaumann { reynolds_per_speed }),
            torque: self.physics.torque,
        }
    }

    /// The relaxation time, in the flow's unit of time.
    pub fn stokes(&self) -> f64 {
        self.stokes
    }

    /// Length over width.
    pub fn aspect_ratio(&self) -> f64 {
        self.shape.aspect_ratio
    }

    /// The acceleration of gravity.
    pub fn gravity(&self) -> Vector3<f64> {
        self.gravity
    }

    /// Tr A, the constant rate at which drag contracts phase volume: 3/St for a sphere.
    pub fn contraction_rate(&self) -> f64 {
        let [across, along, tumble, spin] = self.drag_rates();
        2.0 * across + along + 2.0 * tumble + spin
    }

    /// The fastest rate of relaxation, which limits the step of an explicit method.
    pub fn stiffness(&self) -> f64 {
        self.drag_rates().into_iter().fold(0.0, f64::max)
    }

    /// What tells one size of a species from another.
    pub(crate) fn size_bits(&self) -> [u64; 3] {
        [self.stokes, self.aspect_ratio(), self.radius].map(f64::to_bits)
    }

    pub(crate) fn without_gravity(self) -> Self {
        Particle { gravity: Vector3::zeros(), ..self }
    }

    pub(crate) fn is_sphere(&self) -> bool {
        self.aspect_ratio() == 1.0
    }

    pub(crate) fn is_tracer(&self) -> bool {
        self.stokes == 0.0
    }

    /// All zero for a tracer, whose velocities are set and not integrated.
    pub(crate) fn drag_rates(&self) -> DragRates<f64> {
        match (self.is_tracer(), self.is_sphere()) {
            (true, _) => [0.0; 4],
            (_, true) => [1.0 / self.stokes, 1.0 / self.stokes, 0.0, 0.0],
            _ => self.shape.drag_rates().map(|rate| rate / self.stokes),
        }
    }

    pub(crate) fn as_sphere(&self) -> Sphere<f64> {
        Sphere {
            drag_rate: self.drag_rates()[0],
            settling: (self.net_gravity() * self.stokes).into(),
        }
    }

    pub(crate) fn as_spheroid(&self) -> Spheroid {
        let [across, along] = self.drag().times;
        let square = self.aspect_ratio() * self.aspect_ratio();
        Spheroid {
            drag_rates: self.drag_rates(),
            settling_across: (self.net_gravity() * across).into(),
            settling_extra_along: (self.net_gravity() * (along - across)).into(),
            flatness: (1.0 - square) / (1.0 + square),
        }
    }
}
