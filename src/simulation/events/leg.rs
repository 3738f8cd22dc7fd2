//! One particle's path from some moment of a step on, as long as no event interrupts it.

use arrayvec::ArrayVec;

use crate::flow::Fluid;
use crate::integrator::{Field, Stepper};
use crate::numeric::Vec3;
use crate::particle::{Motion, POSITION, Surroundings, VELOCITY};
use crate::simulation::course::{Course, Sampler};
use crate::simulation::walls::Wall;

/// A moment of a leg.
#[derive(Clone, Copy)]
pub(super) struct Point<const N: usize> {
    /// The time since the leg's start, as a share of a whole step.
    pub share: f64,
    pub state: [f64; N],
    pub memory: [f64; N],
}

impl<const N: usize> Point<N> {
    pub(super) fn is_finite(&self) -> bool {
        self.state.iter().all(|value| value.is_finite())
    }
}

/// A wall that the particle lies on at the start of the leg.
struct Contact<'a> {
    wall: &'a Wall,
    /// Whether the particle was pressed to it at every look-up so far.
    held: bool,
}

/// The fluid, with the push of those walls added. That is just what keeps the particle out of them,
/// so it lifts off by itself when nothing presses it.
struct Supported<'a, 'b> {
    sampler: &'a mut Sampler<'b>,
    course: &'a Course<'a>,
    contacts: ArrayVec<Contact<'a>, 6>,
}

impl Field<f64> for Supported<'_, '_> {
    fn look_up<M: Motion<f64, N>, const N: usize>(
        &mut self,
        motion: &M,
        state: &[f64; N],
        since_start: f64,
        halfway: Option<[f64; 2]>,
    ) -> Fluid<f64> {
        let mut fluid = self.sampler.look_up(motion, state, since_start, halfway);
        if self.contacts.is_empty() {
            return fluid;
        }
        if self.course.particle.is_tracer() {
            for Contact { wall, held } in &mut self.contacts {
                let velocity = &mut fluid.velocity.0[wall.axis];
                let presses = *velocity * wall.inward * self.course.work.step < 0.0;
                *velocity = if presses { 0.0 } else { *velocity };
                *held &= presses;
            }
            return fluid;
        }
        let drag = self.course.particle.drag();
        let position = Vec3::read(state, POSITION);
        let at = Surroundings::new(
            0.0,
            position,
            Vec3::read(state, VELOCITY),
            motion.axis(state),
            &fluid,
        );
        fluid.velocity = drag.with_force(at, halfway, |at| {
            let mut along = *at;
            self.contacts.iter().for_each(|contact| along.velocity[contact.wall.axis] = 0.0);
            let free = drag.acceleration(&along);
            let mut push = [0.0; 3];
            for Contact { wall, held } in &mut self.contacts {
                let presses = free[wall.axis] * wall.inward < 0.0;
                push[wall.axis] -= if presses { free[wall.axis] } else { 0.0 };
                *held &= presses;
            }
            push
        });
        fluid
    }
}

pub(super) struct Leg<'a, 'b, M, const N: usize> {
    motion: &'a M,
    field: Supported<'a, 'b>,
    pub course: &'a Course<'a>,
    pub start: Point<N>,
}

impl<'a, 'b, M: Motion<f64, N>, const N: usize> Leg<'a, 'b, M, N> {
    pub(super) fn new(
        motion: &'a M,
        course: &'a Course<'a>,
        sampler: &'a mut Sampler<'b>,
        time: f64,
        state: [f64; N],
    ) -> Self {
        sampler.time = time;
        let bearing =
            course.walls.all.iter().filter(|wall| wall.bears(&state, course.particle.is_tracer()));
        let contacts = bearing.map(|wall| Contact { wall, held: true }).collect();
        let field = Supported { sampler, course, contacts };
        let mut leg =
            Leg { motion, field, course, start: Point { share: 0.0, state, memory: [0.0; N] } };
        leg.start.state = leg.with_tracers_velocity(state, 0.0);
        leg
    }

    pub(super) fn is_free(&self) -> bool {
        self.field.contacts.is_empty()
    }

    pub(super) fn lies_on(&self, wall: &Wall) -> bool {
        self.field.contacts.iter().any(|contact| std::ptr::eq(contact.wall, wall))
    }

    fn with_tracers_velocity(&mut self, mut state: [f64; N], since_start: f64) -> [f64; N] {
        if self.course.particle.is_tracer() {
            let fluid = self.field.around(self.motion, &state, since_start);
            self.motion.equilibrate(&mut state, &fluid);
        }
        state
    }

    /// Where one step of that length from the start takes the particle.
    #[inline(never)]
    pub(super) fn after(&mut self, share: f64) -> Point<N> {
        let Course { integrator, particle, work, .. } = self.course;
        let duration = share * work.step;
        let shorter = (share != 1.0).then(|| Stepper::for_particle(integrator, duration, particle));
        let stepper = shorter.as_ref().unwrap_or(&self.course.stepper);
        let Point { mut state, mut memory, .. } = self.start;
        self.field.contacts.iter_mut().for_each(|contact| contact.held = true);
        stepper.step(self.motion, &mut self.field, &mut state, &mut memory, true);
        for Contact { wall, held } in &self.field.contacts {
            if *held || wall.gap(&state).width <= 0.0 {
                let leaving = if *held { 0.0 } else { wall.gap(&state).rate.max(0.0) };
                wall.place_against(&mut state);
                wall.set_gap_rate(&mut state, leaving);
            }
        }
        Point { share, state: self.with_tracers_velocity(state, duration), memory }
    }

    /// Whether the flow has data at a point.
    pub(super) fn has_data(&mut self, point: &Point<N>) -> bool {
        let since_start = point.share * self.course.work.step;
        let fluid = self.field.around(self.motion, &point.state, since_start);
        point.is_finite() && fluid.velocity.0.iter().all(|value| value.is_finite())
    }
}
