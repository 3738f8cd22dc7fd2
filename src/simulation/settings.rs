//! What can be changed about a simulation before it runs.

use std::sync::Arc;

use super::{Boundary, Clock, Simulation};
use crate::error::{Error, Result, finite};
use crate::numeric::Simd;
use crate::particle::{DynForce, Force};

pub(crate) const FORCE_ON_TRACER: &str =
    "a tracer follows the fluid whatever acts on it; give it a relaxation time above zero";

pub(crate) fn check_restitution(restitution: f64) -> Result<f64> {
    if (0.0..=1.0).contains(&restitution) {
        return Ok(restitution);
    }
    Err(Error::invalid("restitution", restitution, "it must be from 0 to 1"))
}

impl Simulation {
    /// The same simulation with its clock set to `time`.
    pub fn starting_at(self, time: f64) -> Result<Self> {
        Ok(Simulation { clock: Clock::new(finite("start", time)?, self.clock.step), ..self })
    }

    /// The same simulation with every particle moving, and turning, as the fluid around it does. One
    /// that is waiting does so at its release.
    pub fn with_fluid_velocity(mut self) -> Result<Self> {
        (self.clock.origin, self.clock.taken) = (self.time(), 0);
        (0..self.species.len())
            .try_for_each(|species| self.take_fluid_velocity(species, |_| true))?;
        Ok(self)
    }

    /// The same simulation with another behaviour at the bounds of x, y and z.
    pub fn with_boundaries(self, boundaries: [Boundary; 3]) -> Self {
        self.with_faces(boundaries.map(|both| [both; 2]))
    }

    /// The same, with one behaviour for the lower bound of each axis and one for the upper.
    pub fn with_faces(mut self, boundaries: [[Boundary; 2]; 3]) -> Self {
        self.settings.boundaries = boundaries;
        self
    }

    /// The same simulation, in which a bounce keeps only this share of the velocity towards the wall.
    pub fn with_restitution(mut self, restitution: f64) -> Result<Self> {
        self.settings.restitution = check_restitution(restitution)?;
        Ok(self)
    }

    /// The same simulation with a force besides drag and gravity, on every species that has inertia.
    /// For two forces, give them as a pair.
    pub fn with_force(mut self, force: impl Force) -> Result<Self> {
        let need = if self.groups().all(|group| group.particle().is_tracer()) {
            FORCE_ON_TRACER
        } else if self.groups().any(|group| group.force.is_some()) {
            "the simulation has one already; give both at once, as a pair"
        } else {
            let force: Arc<dyn DynForce> = Arc::new(force);
            let inertial = self.groups_mut().filter(|group| !group.particle().is_tracer());
            inertial.for_each(|group| group.force = Some(force.clone()));
            return Ok(self);
        };
        Err(Error::invalid("force", std::any::type_name_of_val(&force), need))
    }

    /// The same simulation, whose clouds have [each particle's last impact](super::Cloud::impacts).
    pub fn recording_impacts(mut self) -> Self {
        self.settings.records_impacts = true;
        self.groups_mut().for_each(super::Group::record_impacts);
        self
    }

    /// The same simulation on another SIMD level than the widest.
    pub fn with_simd(mut self, simd: Simd) -> Self {
        self.settings.simd = simd;
        self
    }
}
