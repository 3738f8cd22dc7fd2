//! The fluid at each particle, and what it does to the particle.

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::course::{Buffers, Course, Sampler, Work};
use super::layout::vector;
use super::support::Support;
use super::{Simulation, Status};
use crate::error::Result;
use crate::flow::{Batch, Flow};
use crate::integrator::{Field, history_force};
use crate::numeric::Vec3;
use crate::particle::{ForModel, Model, Motion, POSITION, VELOCITY};

/// With a step of so many relaxation times, the drag would magnify the velocity's error. The acceleration
/// is then nearer to that of the fluid along the path.
const STIFF: f64 = 3.0;

/// The fluid at one particle, and that particle's acceleration.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The fluid's velocity. It is NaN in missing data, as are the others.
    pub fluid_velocity: Vector3<f64>,
    /// Entry (i, j) is ∂uᵢ/∂xⱼ.
    pub gradient: Matrix3<f64>,
    /// That of the particle. It is zero unless the particle is active.
    pub acceleration: Vector3<f64>,
}

struct Sampling<'a> {
    simulation: &'a Simulation,
    course: &'a Course<'a>,
    places: &'a [u32],
}

impl ForModel for Sampling<'_> {
    type Output = Vec<Sample>;

    fn run<M: Model<N>, const N: usize>(self, model: M) -> Vec<Sample> {
        let sample = |buffers: &mut Buffers, &place: &u32| self.sample(&model, buffers, place);
        self.places.par_iter().map_init(|| Buffers::new(self.course), sample).collect()
    }
}

impl Sampling<'_> {
    fn sample<const N: usize>(
        &self,
        motion: &impl Motion<f64, N>,
        buffers: &mut Buffers,
        place: u32,
    ) -> Sample {
        let Sampling { simulation, course, .. } = *self;
        let Course { work, particle, layout, .. } = course;
        let row = simulation.row(place);
        let time = simulation.time();
        let position = vector(row, POSITION);
        let velocity = vector(row, VELOCITY);
        let (fluid_velocity, gradient) = Batch::at_point(work.flow, position, time, true);
        let mut sample = Sample { fluid_velocity, gradient, acceleration: Vector3::zeros() };
        let support = Support::of(course, row);
        // A short last step does not mend what the long ones left.
        let age = layout.release_time(row).map_or(f64::INFINITY, |release| time - release);
        let is_stiff =
            simulation.longest_step.min(age) > STIFF * particle.sliding_time() && support.is_free();
        if simulation.statuses[place as usize] != Status::Active {
            return sample;
        } else if particle.is_tracer() || is_stiff && !particle.has_history() {
            let (rate, _) =
                Batch::rate_at_point(work.flow, position, time, [work.origin, work.time(1)]);
            let carrying = if particle.is_tracer() { fluid_velocity } else { velocity };
            return Sample { acceleration: rate + gradient * carrying, ..sample };
        }
        let state = std::array::from_fn(|entry| row[entry]);
        let mut field = Sampler::new(course, buffers);
        field.time = work.origin;
        field.supports()[0] = support;
        field.set_supported(!support.is_free());
        let fluid = field.around(motion, &state, time - work.origin);
        sample.acceleration = vector(&motion.rate(&state, &fluid), VELOCITY);
        if particle.has_history() {
            let slip = Vec3((velocity - fluid_velocity).into());
            let mut force = history_force(particle, course.modes, &row[layout.past()], slip).0;
            // A wall that the particle lies on bears this force too.
            support.walls(course).for_each(|(_, wall)| force[wall.axis] = 0.0);
            sample.acceleration += Vector3::from(force);
        }
        sample
    }
}

impl Simulation {
    /// The flow now, and the start of a step that it also serves: the last one, or else the next.
    pub(super) fn flow_now(&self) -> Result<(std::sync::Arc<dyn Flow>, f64)> {
        let now = self.time();
        let start = if self.longest_step > 0.0 { now - self.last_step } else { now };
        let other = if self.longest_step > 0.0 { start } else { now };
        let window = self.flow.window(other.min(now), other.max(now))?;
        Ok((window.map_or(self.flow.clone(), |window| window.flow), start))
    }

    /// The fluid at each particle, and the particle's acceleration, in the order of [`Simulation::cloud`].
    pub fn samples(&self) -> Result<Vec<Sample>> {
        let (flow, origin) = self.flow_now()?;
        let step = if self.longest_step > 0.0 { self.last_step } else { self.step };
        let mut course = self.course(
            self.particle,
            Work { flow: &*flow, origin, step, steps: 0..0, equilibrate: false },
        );
        course.take_forces_explicitly();
        Ok(self.particle.with_model(Sampling {
            simulation: self,
            course: &course,
            places: &self.places(),
        }))
    }
}
