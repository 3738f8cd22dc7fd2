//! One particle's path from some moment of a step on, as long as no event interrupts it.

use crate::integrator::{Field, SlipMethod, Stepper};
use crate::particle::Motion;
use crate::simulation::course::{Course, Sampler};
use crate::simulation::support::Support;
use crate::simulation::walls::Wall;

/// A moment of a leg.
#[derive(Clone, Copy)]
pub(super) struct Point<const N: usize> {
    /// The time since the leg's start, as a share of a whole step.
    pub share: f64,
    pub state: [f64; N],
    pub memory: [f64; N],
    pub support: Support,
}

impl<const N: usize> Point<N> {
    pub(super) fn is_finite(&self) -> bool {
        self.state.iter().all(|value| value.is_finite())
    }
}

pub(super) struct Leg<'a, 'b, M, const N: usize> {
    motion: &'a M,
    field: &'a mut Sampler<'b>,
    pub course: &'a Course<'a>,
    pub start: Point<N>,
    /// The share of the point that was worked out last.
    latest: f64,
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
        let support = Support::of(course, &state);
        sampler.supports()[0] = support;
        sampler.set_supported(!support.is_free());
        let start = Point { share: 0.0, state, memory: [0.0; N], support };
        let mut leg = Leg { motion, field: sampler, course, start, latest: 0.0 };
        leg.start.state = leg.with_tracers_velocity(state, 0.0);
        leg
    }

    pub(super) fn lies_on(&self, wall: &Wall) -> bool {
        self.start.support.walls(self.course).any(|(_, bearing)| std::ptr::eq(bearing, wall))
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
        let Point { mut state, mut memory, .. } = self.start;
        self.field.supports()[0] = self.start.support;
        if let Some(whole) = &self.course.slip_method {
            let shorter =
                (share != 1.0).then(|| SlipMethod::new(duration, particle, self.course.modes));
            shorter.as_ref().unwrap_or(whole).step(self.field, &mut state, &mut memory, true);
        } else {
            let shorter =
                (share != 1.0).then(|| Stepper::for_particle(integrator, duration, particle));
            let stepper = shorter.as_ref().unwrap_or(&self.course.stepper);
            stepper.step(self.motion, self.field, &mut state, &mut memory, true);
        }
        self.latest = share;
        let support = self.field.supports()[0];
        support.settle(self.course, &mut state);
        Point { share, state: self.with_tracers_velocity(state, duration), memory, support }
    }

    /// Ends the leg at `point`. A particle's past is too long to keep with every point that is tried.
    pub(super) fn end_at(mut self, point: &Point<N>) {
        if self.course.slip_method.is_some() && point.share > 0.0 {
            if self.latest != point.share {
                self.after(point.share);
            }
            self.field.move_past_on();
        }
    }

    /// Whether the flow has data at a point.
    pub(super) fn has_data(&mut self, point: &Point<N>) -> bool {
        let since_start = point.share * self.course.work.step;
        let fluid = self.field.around(self.motion, &point.state, since_start);
        point.is_finite() && fluid.velocity.0.iter().all(|value| value.is_finite())
    }
}
