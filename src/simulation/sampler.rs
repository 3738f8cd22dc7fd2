//! Evaluating the flow and the forces for a block of particles.

use super::axis_motion::{AxisMotion, TURNING};
use super::contact::Contact;
use super::history::HistoryBuffer;
use super::plan::StepPlan;
use crate::flow::batch::{load, store};
use crate::flow::{Batch, Flow, Fluid};
use crate::integrator::{Evaluator, History, SlipEvaluator};
use crate::numeric::{Lanes, MAX_LANES, Vec3};
use crate::particle::{
    DynForce, ForceInputs, Motion, ORIENTATION, POSITION, Surroundings, VELOCITY,
};

/// The flow, any other force and the walls' contact force, as the integrators see them.
pub(super) struct Sampler<'a> {
    flow: &'a dyn Flow,
    plan: &'a StepPlan<'a>,
    force_needs_gradient: bool,
    /// Whether there is a force, or a particle that lies on a wall.
    has_forces: bool,
    buffers: &'a mut Buffers,
    /// That of the step's start.
    pub time: f64,
}

pub(super) type Contacts = [Contact; MAX_LANES];

/// The contacts, and the histories from which the next step starts and from which the last one did.
pub(super) type PerLane<'a> = (&'a mut Contacts, &'a mut [HistoryBuffer; 2]);

/// Kept apart from the sampler, whose own fields can then stay in registers.
pub(super) struct Buffers {
    batch: Batch,
    inputs: ForceInputs,
    contacts: Contacts,
    /// A spheroid's orientation and angular velocity, by which it presses on a wall.
    turning: [[f64; MAX_LANES]; TURNING],
    /// Before a step, and after it. They are empty unless the particles are moved by their slip.
    histories: [HistoryBuffer; 2],
}

impl Buffers {
    pub(super) fn new(plan: &StepPlan) -> Self {
        let zeros = [[0.0; MAX_LANES]; 3];
        Buffers {
            batch: Batch::new(plan.simd),
            inputs: ForceInputs {
                velocity: zeros,
                axis: zeros,
                rate: zeros,
                drag: plan.drag,
                halfway: None,
            },
            contacts: [Contact::default(); _],
            turning: [[0.0; MAX_LANES]; _],
            histories: [(); 2].map(|()| HistoryBuffer::new(plan.layout.memory.history)),
        }
    }

    /// Adds the force and the walls' contact force to the fluid's velocities.
    #[inline(never)]
    fn add_forces(&mut self, plan: &StepPlan, lanes: usize, start: f64) {
        let Buffers { batch, inputs, contacts, turning, .. } = self;
        let is_in_contact = contacts[..lanes].iter().any(|contact| !contact.is_free());
        let drag_apart = plan.drag_apart.filter(|_| is_in_contact);
        if drag_apart.unwrap_or(inputs.drag).beta > 0.0 {
            inputs.rate = batch.rate(plan.work.flow, [start, plan.work.end_of_step_at(start)]);
        }
        // A contact force depends on neither the time nor the place.
        let around = |batch: &Batch, lane: usize| {
            let velocity = load(&inputs.velocity, lane);
            let axis = load(&inputs.axis, lane);
            Surroundings::new(0.0, Vec3([0.0; 3]), velocity, axis, &batch.fluid(lane, true))
        };
        let true_velocities = *batch.velocities();
        if let Some(force) = plan.force {
            force.on_block(batch, inputs);
        }
        for (lane, contact) in contacts[..lanes].iter_mut().enumerate() {
            if contact.is_free() {
                continue;
            }
            let further = |at: &Surroundings<f64>| {
                let mut at = *at;
                at.fluid_velocity = load(&true_velocities, lane).0;
                drag_apart.map_or(Vec3([0.0; 3]), |drag| {
                    drag.fluid_inertia(&at, load(&inputs.rate, lane))
                })
            };
            let turning = turning.each_ref().map(|entry| entry[lane]);
            let turn = AxisMotion::of(&plan.particle, turning, &batch.fluid(lane, true));
            let at = around(batch, lane);
            batch.set_velocity(
                lane,
                contact.added_to_fluid(plan, at, turn, inputs.halfway, further),
            );
        }
    }
}

impl<'a> Sampler<'a> {
    #[inline(always)]
    pub(super) fn new(plan: &'a StepPlan<'a>, buffers: &'a mut Buffers) -> Self {
        Sampler {
            flow: plan.work.flow,
            plan,
            force_needs_gradient: plan.force.is_some_and(DynForce::needs_gradient)
                || plan.particle.beta() > 0.0,
            has_forces: plan.force.is_some(),
            buffers,
            time: 0.0,
        }
    }

    /// That of each lane.
    #[inline(always)]
    pub(super) fn contacts(&mut self) -> &mut Contacts {
        &mut self.buffers.contacts
    }

    #[inline(always)]
    pub(super) fn lanes(&mut self) -> PerLane<'_> {
        (&mut self.buffers.contacts, &mut self.buffers.histories)
    }

    /// Makes the history after a step the one before the next.
    #[inline(always)]
    pub(super) fn commit_history(&mut self) {
        self.buffers.histories.swap(0, 1);
    }

    /// Says whether any of them is in use.
    #[inline(always)]
    pub(super) fn set_in_contact(&mut self, is_in_contact: bool) {
        self.has_forces = is_in_contact || self.plan.force.is_some();
    }

    /// The fluid as it is, with no force added.
    #[inline(always)]
    pub(super) fn plain<L: Lanes, M: Motion<L, N>, const N: usize>(
        &mut self,
        _: &M,
        state: &[L; N],
    ) -> Fluid<L> {
        let batch = &mut self.buffers.batch;
        batch.ask(self.flow, Vec3::read(state, POSITION), self.time, M::NEEDS_GRADIENT);
        batch.fluid(0, M::NEEDS_GRADIENT)
    }
}

impl<L: Lanes> Evaluator<L> for Sampler<'_> {
    #[inline(always)]
    fn evaluate<M: Motion<L, N>, const N: usize>(
        &mut self,
        motion: &M,
        state: &[L; N],
        since_start: f64,
        halfway: Option<[f64; 2]>,
    ) -> Fluid<L> {
        let Buffers { batch, inputs, turning, .. } = &mut *self.buffers;
        let with_gradient = M::NEEDS_GRADIENT || self.force_needs_gradient;
        batch.ask(self.flow, Vec3::read(state, POSITION), self.time + since_start, with_gradient);
        if self.has_forces {
            std::hint::cold_path();
            store(Vec3::read(state, VELOCITY), &mut inputs.velocity, 0);
            store(motion.axis(state), &mut inputs.axis, 0);
            for (entry, lanes) in state.iter().skip(ORIENTATION).zip(turning) {
                entry.store(lanes);
            }
            inputs.halfway = halfway;
            self.buffers.add_forces(self.plan, L::WIDTH, self.time);
        }
        self.buffers.batch.fluid(0, M::NEEDS_GRADIENT)
    }
}

impl<L: Lanes> SlipEvaluator<L> for Sampler<'_> {
    #[inline(always)]
    fn evaluate_apart(
        &mut self,
        position: Vec3<L>,
        velocity: Vec3<L>,
        since_start: f64,
    ) -> (Fluid<L>, Vec3<L>) {
        let Buffers { batch, inputs, .. } = &mut *self.buffers;
        batch.ask(self.flow, position, self.time + since_start, self.force_needs_gradient);
        let fluid = batch.fluid(0, self.force_needs_gradient);
        if !self.has_forces {
            return (fluid, Vec3([L::zero(); 3]));
        }
        store(velocity, &mut inputs.velocity, 0);
        store(Vec3::<L>::splat([0.0, 0.0, 1.0]), &mut inputs.axis, 0);
        self.buffers.add_forces(self.plan, L::WIDTH, self.time);
        let added = load(self.buffers.batch.velocities(), 0) - fluid.velocity;
        (fluid, added * L::splat(1.0 / self.plan.particle.stokes()))
    }

    #[inline(always)]
    fn histories(&mut self) -> (&History, &mut History) {
        let [before, after] = &mut self.buffers.histories;
        (before.vectors(), after.vectors())
    }
}
