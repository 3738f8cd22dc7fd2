//! One particle's path from some moment of a step on, as long as no event interrupts it.

use crate::integrator::{Evaluator, ForStep, Step};
use crate::particle::Motion;
use crate::simulation::contact::Contact;
use crate::simulation::plan::StepPlan;
use crate::simulation::sampler::Sampler;
use crate::simulation::walls::Wall;

/// A moment of a leg.
#[derive(Clone, Copy)]
pub(super) struct Point<const N: usize> {
    /// The time since the leg's start, as a share of a whole step.
    pub share: f64,
    pub state: [f64; N],
    pub memory: [f64; N],
    pub contact: Contact,
}

impl<const N: usize> Point<N> {
    pub(super) fn is_finite(&self) -> bool {
        self.state.iter().all(|value| value.is_finite())
    }
}

/// One step of one particle, which does without the memory of any step before.
struct FirstStep<'a, 'b, M, const N: usize> {
    motion: &'a M,
    sampler: &'a mut Sampler<'b>,
    state: &'a mut [f64; N],
    memory: &'a mut [f64; N],
}

impl<M: Motion<f64, N>, const N: usize> ForStep for FirstStep<'_, '_, M, N> {
    fn run(self, method: impl Step) {
        method.step(self.motion, self.sampler, self.state, self.memory, true);
    }
}

pub(super) struct Leg<'a, 'b, M, const N: usize> {
    motion: &'a M,
    sampler: &'a mut Sampler<'b>,
    pub plan: &'a StepPlan<'a>,
    pub start: Point<N>,
    /// The share of the point that was worked out last.
    latest: f64,
}

impl<'a, 'b, M: Motion<f64, N>, const N: usize> Leg<'a, 'b, M, N> {
    pub(super) fn new(
        motion: &'a M,
        plan: &'a StepPlan<'a>,
        sampler: &'a mut Sampler<'b>,
        time: f64,
        state: [f64; N],
    ) -> Self {
        sampler.time = time;
        let contact = Contact::of(plan, &state);
        sampler.contacts()[0] = contact;
        sampler.set_in_contact(!contact.is_free());
        let start = Point { share: 0.0, state, memory: [0.0; N], contact };
        let mut leg = Leg { motion, sampler, plan, start, latest: 0.0 };
        leg.start.state = leg.with_tracers_velocity(state, 0.0);
        leg
    }

    pub(super) fn lies_on(&self, wall: &Wall) -> bool {
        self.start.contact.walls(self.plan).any(|(_, bearing)| std::ptr::eq(bearing, wall))
    }

    fn with_tracers_velocity(&mut self, mut state: [f64; N], since_start: f64) -> [f64; N] {
        if self.plan.particle.is_tracer() {
            let fluid = self.sampler.fluid_at(self.motion, &state, since_start);
            self.motion.equilibrate(&mut state, &fluid);
        }
        state
    }

    /// Where one step of that length from the start takes the particle.
    #[inline(never)]
    pub(super) fn after(&mut self, share: f64) -> Point<N> {
        let StepPlan { stepper, work, .. } = self.plan;
        let duration = share * work.step;
        let Point { mut state, mut memory, .. } = self.start;
        self.sampler.contacts()[0] = self.start.contact;
        stepper.with_step(duration).with_method::<M, N>(FirstStep {
            motion: self.motion,
            sampler: self.sampler,
            state: &mut state,
            memory: &mut memory,
        });
        self.latest = share;
        let contact = self.sampler.contacts()[0];
        contact.settle(self.plan, &mut state);
        Point { share, state: self.with_tracers_velocity(state, duration), memory, contact }
    }

    /// Ends the leg at `point`. A particle's history is too long to keep with every point that is tried.
    pub(super) fn end_at(mut self, point: &Point<N>) {
        if self.plan.layout.memory.history > 0 && point.share > 0.0 {
            if self.latest != point.share {
                self.after(point.share);
            }
            self.sampler.commit_history();
        }
    }

    /// Whether the flow has data at a point.
    pub(super) fn has_data(&mut self, point: &Point<N>) -> bool {
        let since_start = point.share * self.plan.work.step;
        let fluid = self.sampler.fluid_at(self.motion, &point.state, since_start);
        point.is_finite() && fluid.velocity.0.iter().all(|value| value.is_finite())
    }
}
