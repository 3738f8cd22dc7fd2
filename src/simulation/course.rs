//! All that the particles share while they take some steps.

use std::ops::Range;

use super::layout::Layout;
use super::support::Support;
use super::walls::Walls;
use crate::flow::batch::{load, store};
use crate::flow::{Batch, Flow, Fluid};
use crate::integrator::{Field, Integrator, Stepper};
use crate::numeric::{Lanes, MAX_LANES, Simd, Vec3};
use crate::particle::{Motion, Movers, POSITION, Particle, Push, Surroundings, VELOCITY};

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

/// Kept apart from the sampler, whose own fields can then stay in registers.
pub(super) struct Buffers {
    batch: Batch,
    movers: Movers,
    supports: Supports,
}

impl Buffers {
    pub(super) fn new(course: &Course) -> Self {
        let zeros = [[0.0; MAX_LANES]; 3];
        let movers =
            Movers { velocity: zeros, axis: zeros, drag: course.particle.drag(), halfway: None };
        Buffers { batch: Batch::new(course.simd), movers, supports: [Support::default(); _] }
    }

    /// Adds the force and the walls' support to the fluid's velocities.
    #[inline(never)]
    fn push(&mut self, course: &Course, lanes: usize) {
        let Buffers { batch, movers, supports } = self;
        if let Some(force) = course.force {
            force.on_block(batch, movers);
        }
        for (lane, support) in supports[..lanes].iter_mut().enumerate() {
            if !support.is_free() {
                let velocity = load(&movers.velocity, lane);
                let axis = load(&movers.axis, lane);
                // A wall's push depends on neither the time nor the place.
                let at = Surroundings::new(
                    0.0,
                    Vec3([0.0; 3]),
                    velocity,
                    axis,
                    &batch.fluid(lane, false),
                );
                batch.set_velocity(lane, support.added_to_fluid(course, at, movers.halfway));
            }
        }
    }
}

impl<'a> Sampler<'a> {
    #[inline(always)]
    pub(super) fn new(course: &'a Course<'a>, buffers: &'a mut Buffers) -> Self {
        Sampler {
            flow: course.work.flow,
            course,
            force_needs_gradient: course.force.is_some_and(Push::needs_gradient),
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
        let Buffers { batch, movers, .. } = &mut *self.buffers;
        let with_gradient = M::NEEDS_GRADIENT || self.force_needs_gradient;
        batch.ask(self.flow, Vec3::read(state, POSITION), self.time + since_start, with_gradient);
        if self.is_pushed {
            std::hint::cold_path();
            store(Vec3::read(state, VELOCITY), &mut movers.velocity, 0);
            store(motion.axis(state), &mut movers.axis, 0);
            movers.halfway = halfway;
            self.buffers.push(self.course, L::WIDTH);
        }
        self.buffers.batch.fluid(0, M::NEEDS_GRADIENT)
    }
}
