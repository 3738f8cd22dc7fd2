//! All that the particles share while they take some steps.

use std::ops::Range;

use super::layout::Layout;
use super::pasts::Pasts;
use super::support::Support;
use super::turn::{TURNING, Turn};
use super::walls::Walls;
use crate::flow::batch::{load, store};
use crate::flow::{Batch, Flow, Fluid};
use crate::integrator::{Field, FieldApart, Integrator, Past, SlipMethod, Stepper};
use crate::numeric::{Lanes, MAX_LANES, Simd, Vec3};
use crate::particle::{
    Drag, Mode, Motion, Movers, NoForce, ORIENTATION, POSITION, Particle, Push, Surroundings,
    VELOCITY,
};

/// Times this close, as a share of the step, are the same.
pub(super) const SAME_TIME: f64 = 1e-9;

/// What to do to every particle.
pub(super) struct Work<'a> {
    pub flow: &'a dyn Flow,
    /// Step n starts at `origin + n · step`. The step is negative if time runs backwards.
    pub origin: f64,
    pub step: f64,
    pub steps: Range<u64>,
    /// Whether to end by setting the velocities to the fluid's.
    pub equilibrate: bool,
}

impl Work<'_> {
    pub(super) fn time(&self, step: u64) -> f64 {
        self.origin + step as f64 * self.step
    }

    /// An event may have started a leg within a step.
    fn end_of_step_at(&self, time: f64) -> f64 {
        self.time(((time - self.origin) / self.step + SAME_TIME) as u64 + 1)
    }
}

pub(super) struct Course<'a> {
    pub work: Work<'a>,
    pub particle: Particle,
    /// There is one too if the drag has more to add than is linear.
    pub force: Option<&'a dyn Push>,
    /// What is added to the fluid for.
    pub drag: Drag,
    /// The whole drag, if the slip method takes its further parts itself. A wall must bear those too.
    pub drag_apart: Option<Drag>,
    pub integrator: &'a Integrator,
    /// For a whole step.
    pub stepper: Stepper<f64>,
    /// It takes the stepper's place for a particle that is moved by its slip, which has these modes.
    pub slip_method: Option<SlipMethod>,
    pub modes: &'a [Mode],
    pub layout: Layout,
    pub simd: Simd,
    pub walls: Walls,
    pub restitution: f64,
    pub has_gaps: bool,
    /// Whether a particle takes the fluid's velocity when it is released.
    pub releases_with_fluid: bool,
    pub exceeds_stability_limit: bool,
}

impl Course<'_> {
    /// Has all that the particle feels, but for any history, added to the fluid that is looked up.
    pub(super) fn take_forces_explicitly(&mut self) {
        self.drag = self.particle.drag();
        self.drag_apart = None;
        self.force = self.force.or(self.particle.feels_more_than_drag().then_some(&NoForce));
    }

    /// Whether anything but steps can happen to a particle.
    pub(super) fn has_events(&self) -> bool {
        !self.walls.all.is_empty() || self.has_gaps || self.layout.has_release
    }
}

/// The flow, any further force and the walls' support, as the integrators see them.
pub(super) struct Sampler<'a> {
    flow: &'a dyn Flow,
    course: &'a Course<'a>,
    force_needs_gradient: bool,
    /// Whether there is a force, or a particle that lies on a wall.
    is_pushed: bool,
    buffers: &'a mut Buffers,
    /// That of the step's start.
    pub time: f64,
}

pub(super) type Supports = [Support; MAX_LANES];

/// The supports, and the pasts from which the next step starts and from which the last one did.
pub(super) type PerLane<'a> = (&'a mut Supports, &'a mut [Pasts; 2]);

/// Kept apart from the sampler, whose own fields can then stay in registers.
pub(super) struct Buffers {
    batch: Batch,
    movers: Movers,
    supports: Supports,
    /// A spheroid's orientation and angular velocity, by which it presses on a wall.
    turning: [[f64; MAX_LANES]; TURNING],
    /// Before a step, and after it. They are empty unless the particles are moved by their slip.
    pasts: [Pasts; 2],
}

impl Buffers {
    pub(super) fn new(course: &Course) -> Self {
        let zeros = [[0.0; MAX_LANES]; 3];
        Buffers {
            batch: Batch::new(course.simd),
            movers: Movers {
                velocity: zeros,
                axis: zeros,
                rate: zeros,
                drag: course.drag,
                halfway: None,
            },
            supports: [Support::default(); _],
            turning: [[0.0; MAX_LANES]; _],
            pasts: [(); 2].map(|()| Pasts::new(course.layout.past)),
        }
    }

    /// Adds the force and the walls' support to the fluid's velocities.
    #[inline(never)]
    fn push(&mut self, course: &Course, lanes: usize, start: f64) {
        let Buffers { batch, movers, supports, turning, .. } = self;
        let is_supported = supports[..lanes].iter().any(|support| !support.is_free());
        let drag_apart = course.drag_apart.filter(|_| is_supported);
        if drag_apart.unwrap_or(movers.drag).beta > 0.0 {
            movers.rate = batch.rate(course.work.flow, [start, course.work.end_of_step_at(start)]);
        }
        // A wall's push depends on neither the time nor the place.
        let around = |batch: &Batch, lane: usize| {
            let velocity = load(&movers.velocity, lane);
            let axis = load(&movers.axis, lane);
            Surroundings::new(0.0, Vec3([0.0; 3]), velocity, axis, &batch.fluid(lane, true))
        };
        let true_velocities = *batch.velocities();
        if let Some(force) = course.force {
            force.on_block(batch, movers);
        }
        for (lane, support) in supports[..lanes].iter_mut().enumerate() {
            if support.is_free() {
                continue;
            }
            let further = |at: &Surroundings<f64>| {
                let mut at = *at;
                at.fluid_velocity = load(&true_velocities, lane).0;
                drag_apart
                    .map_or(Vec3([0.0; 3]), |drag| drag.further(&at, load(&movers.rate, lane)))
            };
            let turning = turning.each_ref().map(|entry| entry[lane]);
            let turn = Turn::of(&course.particle, turning, &batch.fluid(lane, true));
            let at = around(batch, lane);
            batch.set_velocity(
                lane,
                support.added_to_fluid(course, at, turn, movers.halfway, further),
            );
        }
    }
}

impl<'a> Sampler<'a> {
    #[inline(always)]
    pub(super) fn new(course: &'a Course<'a>, buffers: &'a mut Buffers) -> Self {
        Sampler {
            flow: course.work.flow,
            course,
            force_needs_gradient: course.force.is_some_and(Push::needs_gradient)
                || course.particle.beta() > 0.0,
            is_pushed: course.force.is_some(),
            buffers,
            time: 0.0,
        }
    }

    /// That of each lane.
    #[inline(always)]
    pub(super) fn supports(&mut self) -> &mut Supports {
        &mut self.buffers.supports
    }

    #[inline(always)]
    pub(super) fn lanes(&mut self) -> PerLane<'_> {
        (&mut self.buffers.supports, &mut self.buffers.pasts)
    }

    /// Makes the past after a step the one before the next.
    #[inline(always)]
    pub(super) fn move_past_on(&mut self) {
        self.buffers.pasts.swap(0, 1);
    }

    /// Says whether any of them is in use.
    #[inline(always)]
    pub(super) fn set_supported(&mut self, is_supported: bool) {
        self.is_pushed = is_supported || self.course.force.is_some();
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

impl<L: Lanes> Field<L> for Sampler<'_> {
    #[inline(always)]
    fn look_up<M: Motion<L, N>, const N: usize>(
        &mut self,
        motion: &M,
        state: &[L; N],
        since_start: f64,
        halfway: Option<[f64; 2]>,
    ) -> Fluid<L> {
        let Buffers { batch, movers, turning, .. } = &mut *self.buffers;
        let with_gradient = M::NEEDS_GRADIENT || self.force_needs_gradient;
        batch.ask(self.flow, Vec3::read(state, POSITION), self.time + since_start, with_gradient);
        if self.is_pushed {
            std::hint::cold_path();
            store(Vec3::read(state, VELOCITY), &mut movers.velocity, 0);
            store(motion.axis(state), &mut movers.axis, 0);
            for (entry, lanes) in state.iter().skip(ORIENTATION).zip(turning) {
                entry.store(lanes);
            }
            movers.halfway = halfway;
            self.buffers.push(self.course, L::WIDTH, self.time);
        }
        self.buffers.batch.fluid(0, M::NEEDS_GRADIENT)
    }
}

impl<L: Lanes> FieldApart<L> for Sampler<'_> {
    #[inline(always)]
    fn look_up_apart(
        &mut self,
        position: Vec3<L>,
        velocity: Vec3<L>,
        since_start: f64,
    ) -> (Fluid<L>, Vec3<L>) {
        let Buffers { batch, movers, .. } = &mut *self.buffers;
        batch.ask(self.flow, position, self.time + since_start, self.force_needs_gradient);
        let fluid = batch.fluid(0, self.force_needs_gradient);
        if !self.is_pushed {
            return (fluid, Vec3([L::zero(); 3]));
        }
        store(velocity, &mut movers.velocity, 0);
        store(Vec3::<L>::splat([0.0, 0.0, 1.0]), &mut movers.axis, 0);
        self.buffers.push(self.course, L::WIDTH, self.time);
        let added = load(self.buffers.batch.velocities(), 0) - fluid.velocity;
        (fluid, added * L::splat(1.0 / self.course.particle.stokes()))
    }

    #[inline(always)]
    fn pasts(&mut self) -> (&Past, &mut Past) {
        let [before, after] = &mut self.buffers.pasts;
        (before.vectors(), after.vectors())
    }
}
