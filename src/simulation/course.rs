//! All that the particles share while they take some steps.

use std::ops::Range;

use super::layout::Layout;
use super::walls::Walls;
use crate::flow::batch::store;
use crate::flow::{Batch, Flow, Fluid};
use crate::integrator::{Field, Integrator, Stepper};
use crate::numeric::{Lanes, MAX_LANES, Simd, Vec3};
use crate::particle::{Motion, Movers, POSITION, Particle, Push, VELOCITY};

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
}

pub(super) struct Course<'a> {
    pub work: Work<'a>,
    pub particle: Particle,
    pub force: Option<&'a dyn Push>,
    pub integrator: &'a Integrator,
    /// For a whole step.
    pub stepper: Stepper<f64>,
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
    /// Whether anything but steps can happen to a particle.
    pub(super) fn has_events(&self) -> bool {
        !self.walls.all.is_empty() || self.has_gaps || self.layout.has_release
    }
}

/// The flow and any further force, as the integrators see them.
pub(super) struct Sampler<'a> {
    flow: &'a dyn Flow,
    force: Option<&'a dyn Push>,
    force_needs_gradient: bool,
    buffers: &'a mut Buffers,
    /// That of the step's start.
    pub time: f64,
}

/// Kept apart from the sampler, whose own fields can then stay in registers.
pub(super) struct Buffers {
    batch: Batch,
    movers: Movers,
}

impl Buffers {
    pub(super) fn new(course: &Course) -> Self {
        let zeros = [[0.0; MAX_LANES]; 3];
        let movers =
            Movers { velocity: zeros, axis: zeros, drag: course.particle.drag(), halfway: None };
        Buffers { batch: Batch::new(course.simd), movers }
    }
}

impl<'a> Sampler<'a> {
    #[inline(always)]
    pub(super) fn new(course: &Course<'a>, buffers: &'a mut Buffers) -> Self {
        let force = course.force;
        let force_needs_gradient = force.is_some_and(Push::needs_gradient);
        Sampler { flow: course.work.flow, force, force_needs_gradient, buffers, time: 0.0 }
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
        let Buffers { batch, movers } = &mut *self.buffers;
        let with_gradient = M::NEEDS_GRADIENT || self.force_needs_gradient;
        batch.ask(self.flow, Vec3::read(state, POSITION), self.time + since_start, with_gradient);
        if let Some(force) = self.force {
            std::hint::cold_path();
            store(Vec3::read(state, VELOCITY), &mut movers.velocity, 0);
            store(motion.axis(state), &mut movers.axis, 0);
            movers.halfway = halfway;
            force.on_block(batch, movers);
        }
        batch.fluid(0, M::NEEDS_GRADIENT)
    }
}
