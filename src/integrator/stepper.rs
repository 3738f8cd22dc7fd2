//! The one interface through which a simulation steps particles, whatever the method.

use std::borrow::Cow;
use std::sync::Arc;

use super::slip::{SlipMethod, history_force};
use super::{Integrator, Scheme, SlipEvaluator, StepMap};
use crate::numeric::{Lanes, Vec3};
use crate::particle::{Mode, Motion, Particle};

/// What a method keeps of each particle from one step to the next.
#[derive(Clone, Copy)]
pub(crate) struct Memory {
    /// Whether it keeps an array as long as the state, which a first step does without.
    pub is_multistep: bool,
    /// How many numbers it keeps in the history buffer. Those start at zero, and outlast any event.
    pub history: usize,
}

/// An integrator, ready to step one kind of particle with one step size.
#[derive(Clone)]
pub(crate) struct Stepper {
    integrator: Integrator,
    particle: Particle,
    step: f64,
    method: Family,
}

#[derive(Clone)]
enum Family {
    /// It takes all forces besides linear drag and gravity explicitly.
    Linear(StepMap<f64>),
    /// It solves for the slip, which has these modes.
    Slip(SlipMethod, Arc<[Mode]>),
}

/// The step of one family of methods.
pub(crate) trait Step: Copy {
    /// Whether it writes the history buffer.
    const HAS_HISTORY: bool = false;

    /// `memory` is that of a multistep method, and is not read on a `first` step.
    fn step<L: Lanes, M: Motion<L, N>, const N: usize>(
        self,
        motion: &M,
        flow: &mut impl SlipEvaluator<L>,
        state: &mut [L; N],
        memory: &mut [L; N],
        first: bool,
    );
}

/// Work that is compiled once for each family of methods. A loop that held them all would be short of registers.
pub(crate) trait ForStep {
    fn run(self, method: impl Step);
}

#[derive(Clone, Copy)]
struct Linear<'a, const EXPONENTIAL: bool>(&'a StepMap<f64>);

impl<const EXPONENTIAL: bool> Step for Linear<'_, EXPONENTIAL> {
    #[inline(always)]
    fn step<L: Lanes, M: Motion<L, N>, const N: usize>(
        self,
        motion: &M,
        flow: &mut impl SlipEvaluator<L>,
        state: &mut [L; N],
        memory: &mut [L; N],
        first: bool,
    ) {
        self.0.step_of::<EXPONENTIAL, _, _, N>(motion, flow, state, memory, first);
    }
}

impl Step for &SlipMethod {
    const HAS_HISTORY: bool = true;

    #[inline(always)]
    fn step<L: Lanes, M: Motion<L, N>, const N: usize>(
        self,
        _: &M,
        flow: &mut impl SlipEvaluator<L>,
        state: &mut [L; N],
        memory: &mut [L; N],
        first: bool,
    ) {
        SlipMethod::step(self, flow, state, memory, first);
    }
}

impl Stepper {
    pub(crate) fn new(integrator: &Integrator, particle: &Particle, step: f64) -> Self {
        let method = if integrator.scheme == Scheme::Exp2 && particle.has_fluid_inertia() {
            let modes = particle.modes(step);
            Family::Slip(SlipMethod::new(step, particle, &modes), modes.into())
        } else {
            Family::Linear(StepMap::for_particle(integrator, step, particle))
        };
        Stepper { integrator: integrator.clone(), particle: *particle, step, method }
    }

    /// The same with another step size. It can go on from this one's history.
    pub(crate) fn with_step(&self, step: f64) -> Cow<'_, Self> {
        if step == self.step {
            return Cow::Borrowed(self);
        }
        let Stepper { integrator, particle, .. } = self;
        let method = match &self.method {
            Family::Linear(_) => Family::Linear(StepMap::for_particle(integrator, step, particle)),
            Family::Slip(_, modes) => {
                Family::Slip(SlipMethod::new(step, particle, modes), modes.clone())
            }
        };
        Cow::Owned(Stepper { integrator: integrator.clone(), particle: *particle, step, method })
    }

    /// The order of the method that really moves its particles.
    pub(crate) fn order(&self) -> u32 {
        self.integrator.standing_for(&self.particle).order()
    }

    pub(crate) fn step(&self) -> f64 {
        self.step
    }

    pub(crate) fn particle(&self) -> &Particle {
        &self.particle
    }

    pub(crate) fn memory(&self) -> Memory {
        let history = match &self.method {
            Family::Linear(_) => 0,
            Family::Slip(method, _) => method.history_length(),
        };
        Memory {
            is_multistep: self.integrator.standing_for(&self.particle).is_multistep(),
            history,
        }
    }

    /// Whether it takes added mass and nonlinear drag itself, so that the evaluator must leave them out.
    pub(crate) fn solves_for_slip(&self) -> bool {
        matches!(self.method, Family::Slip(..))
    }

    /// The acceleration by the history force, for one particle with this history and this slip.
    pub(crate) fn history_force(&self, history: &[f64], slip: Vec3<f64>) -> Option<Vec3<f64>> {
        let Family::Slip(_, modes) = &self.method else { return None };
        self.particle.has_history().then(|| history_force(&self.particle, modes, history, slip))
    }

    /// The one place that chooses a family of methods, for particles of the model `M`.
    #[inline(always)]
    pub(crate) fn with_method<M: Motion<f64, N>, const N: usize>(&self, work: impl ForStep) {
        match &self.method {
            Family::Linear(map) if map.is_exponential() => work.run(Linear::<true>(map)),
            Family::Linear(map) => work.run(Linear::<false>(map)),
            Family::Slip(method, _) if const { !M::TURNS } => work.run(method),
            Family::Slip(..) => unreachable!("only spheres have added mass or nonlinear drag"),
        }
    }
}
