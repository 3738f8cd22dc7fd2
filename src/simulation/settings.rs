//! What can be changed about a simulation before it runs.

use std::sync::Arc;

use super::course::Work;
use super::layout::{Layout, vector};
use super::{Boundary, Simulation};
use crate::error::{Error, Result, finite};
use crate::numeric::Simd;
use crate::particle::{Force, VELOCITY};

pub(crate) fn check_restitution(restitution: f64) -> Result<f64> {
    if (0.0..=1.0).contains(&restitution) {
        return Ok(restitution);
    }
    Err(Error::invalid("restitution", restitution, "it must be from 0 to 1"))
}

impl Simulation {
    /// The same simulation with its clock set to `time`.
    pub fn starting_at(self, time: f64) -> Result<Self> {
        Ok(Simulation { origin: finite("start", time)?, steps_taken: 0, longest_step: 0.0, ..self })
    }

    /// The same simulation with every particle moving, and turning, as the fluid around it does. One
    /// that is waiting does so at its release.
    pub fn with_fluid_velocity(mut self) -> Result<Self> {
        self.origin = self.time();
        self.steps_taken = 0;
        self.releases_with_fluid = true;
        let (flow, _) = self.stretch(self.origin, self.step, 0..0)?;
        let work = Work {
            flow: &*flow,
            origin: self.origin,
            step: self.step,
            steps: 0..0,
            equilibrate: true,
        };
        self.sweep(self.particle.without_gravity(), work);
        let rows = self.rows.chunks_exact(self.layout.stride());
        self.first_speed = rows.map(|row| vector(row, VELOCITY).norm()).fold(0.0, f64::max);
        Ok(self)
    }

    /// The same simulation with another behaviour at the bounds of x, y and z.
    pub fn with_boundaries(self, boundaries: [Boundary; 3]) -> Self {
        self.with_faces(boundaries.map(|both| [both; 2]))
    }

    /// The same, with one behaviour for the lower bound of each axis and one for the upper.
    pub fn with_faces(self, boundaries: [[Boundary; 2]; 3]) -> Self {
        Simulation { boundaries, ..self }
    }

    /// The same simulation, in which a bounce keeps only this share of the velocity towards the wall.
    pub fn with_restitution(self, restitution: f64) -> Result<Self> {
        Ok(Simulation { restitution: check_restitution(restitution)?, ..self })
    }

    /// The same simulation with a force besides drag and gravity. For two, give them as a pair.
    pub fn with_force(self, force: impl Force) -> Result<Self> {
        let need = if self.particle.is_tracer() {
            "a tracer follows the fluid whatever acts on it; give `stokes` above zero"
        } else if self.force.is_some() {
            "the simulation has one already; give both at once, as a pair"
        } else {
            return Ok(Simulation { force: Some(Arc::new(force)), ..self });
        };
        Err(Error::invalid("force", std::any::type_name_of_val(&force), need))
    }

    /// The same simulation, whose clouds have [each particle's last impact](super::Cloud::impacts).
    pub fn recording_impacts(mut self) -> Self {
        let layout = Layout { has_impact: true, ..self.layout };
        let mut rows = vec![f64::NAN; layout.stride() * self.ids.len()];
        let old = self.rows.chunks_exact(self.layout.stride());
        for (row, old) in rows.chunks_exact_mut(layout.stride()).zip(old) {
            row[..old.len()].copy_from_slice(old);
        }
        self.rows = rows;
        Simulation { layout, ..self }
    }

    /// The same simulation on another SIMD level than the widest.
    pub fn with_simd(self, simd: Simd) -> Self {
        Simulation { simd, ..self }
    }
}
